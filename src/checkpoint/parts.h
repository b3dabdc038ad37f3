/* Checkpoints of a subdomain. Each subdomain writes one part, and looks through all parts, one at a
   time. Only the root opens files. The calls are collective. */
#ifndef YF_CHECKPOINT_PARTS_H
#define YF_CHECKPOINT_PARTS_H

#include "checkpoint/restore.h"

/* Sets stepper->problem, once. This serves a whole mesh too. */
yeefem_status yf_prepare_problem(yeefem_stepper *stepper);

yeefem_status yf_write_from_parts(yf_problem *problem, const char *path, yf_arena *scratch);

yeefem_status yf_restore_file_in_parts(yf_restore *restore, const char *path, yf_arena *scratch);

/* Each subdomain gives any number of whole parts. */
yeefem_status yf_restore_buffers_in_parts(yf_restore *restore, int64_t length, const void *bytes,
                                          yf_arena *scratch);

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
