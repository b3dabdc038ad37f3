/**
 * @file
 * The version of the headers and of the library. A program runs with any library of the same major
 * version whose minor version is at least that of the headers that it was compiled with.
 */
#ifndef YEEFEM_VERSION_H
#define YEEFEM_VERSION_H

#include <yeefem/base.h>

/** Rises with an incompatible change, and with it the soname. */
#define YEEFEM_VERSION_MAJOR 1
/** Rises when calls or enumerators are added. */
#define YEEFEM_VERSION_MINOR 1
/** Rises with fixes. */
#define YEEFEM_VERSION_PATCH 0

/** A version as one number that orders versions, in `#if` too. */
#define YEEFEM_MAKE_VERSION(major, minor, patch) (10000 * (major) + 100 * (minor) + (patch))

/** The version of these headers, as by ::YEEFEM_MAKE_VERSION. */
#define YEEFEM_VERSION \
    YEEFEM_MAKE_VERSION(YEEFEM_VERSION_MAJOR, YEEFEM_VERSION_MINOR, YEEFEM_VERSION_PATCH)

#ifdef __cplusplus
extern "C" {
#endif

/** The version of the library that is running, as by ::YEEFEM_MAKE_VERSION. */
YEEFEM_API int32_t yeefem_version(void);

/** That version as "major.minor.patch". The library owns the text, which never changes. */
YEEFEM_API const char *yeefem_version_string(void);

#ifdef __cplusplus
}
#endif

#endif
