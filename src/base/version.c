#include <yeefem/version.h>

#define QUOTE(token) #token
#define DOTTED(major, minor, patch) QUOTE(major) "." QUOTE(minor) "." QUOTE(patch)

int32_t yeefem_version(void) {
    return YEEFEM_VERSION;
}

const char *yeefem_version_string(void) {
    return DOTTED(YEEFEM_VERSION_MAJOR, YEEFEM_VERSION_MINOR, YEEFEM_VERSION_PATCH);
}
