/* Checkpoints of a subdomain. Each rank writes one part, and looks through all parts, one at a
   time. Only rank 0 opens files. The calls are collective. */
#ifndef YF_CHECKPOINT_RANKS_H
#define YF_CHECKPOINT_RANKS_H

#include "checkpoint/restore.h"

/* Sets stepper->problem. */
yeefem_status yf_problem_from_parts(yeefem_stepper *stepper);

yeefem_status yf_write_from_ranks(yf_problem *problem, const char *path, yf_arena *scratch);

yeefem_status yf_restore_file_on_ranks(yf_restore *restore, const char *path, yf_arena *scratch);

/* Each rank gives any number of whole parts. */
yeefem_status yf_restore_buffers_on_ranks(yf_restore *restore, int64_t length, const void *bytes,
                                          yf_arena *scratch);

#endif
