/* Reads a whole file, or all that a pipe delivers. */
#ifndef YF_INPUT_FILE_H
#define YF_INPUT_FILE_H

#include "base/arena.h"

/* Judges the first bytes, so that a large file of another format is refused without loading it. */
typedef yeefem_status (*yf_start_check)(yf_arena *arena, const char *path, const char *bytes,
                                        int64_t length);

/* The bytes are one block of `arena`, with no terminator. `check` may be NULL. */
yeefem_status yf_read_file(yf_arena *arena, const char *path, yf_start_check check, char **bytes,
                           int64_t *length);

#endif
