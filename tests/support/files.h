/* Files and locales for tests. Files are written to the working directory. */
#ifndef TEST_FILES_H
#define TEST_FILES_H

#include <stdbool.h>
#include <stddef.h>

/* The whole file with a terminator after it, which the caller frees. `size` may be NULL. */
char *read_whole_file(const char *path, size_t *size);
void write_whole_file(const char *path, const void *bytes, size_t size);

/* Switches to a locale with a decimal comma. False if the system has none and the build could make
   none. */
bool use_decimal_comma(void);

#endif
