/* Reads a checkpoint's file one part at a time. */
#ifndef YF_CHECKPOINT_PART_FILE_H
#define YF_CHECKPOINT_PART_FILE_H

#include "base/arena.h"

typedef struct yf_part_file {
    const char *path;
    int descriptor;
    int64_t size; /* 0 if it is not known */
} yf_part_file;

yeefem_status yf_part_file_open(const char *path, yf_part_file *out);
void yf_part_file_close(const yf_part_file *file);

/* The length is 0 at the end. Of what is no whole part it gives enough to say what is wrong. */
yeefem_status yf_read_part(const yf_part_file *file, yf_arena *scratch, uint8_t **bytes,
                           int64_t *length);

#endif
