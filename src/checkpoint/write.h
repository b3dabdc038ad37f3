/* Writing one part of a checkpoint: the records of all that a portion owns. Part 0 also has the
   plug-ins' states, as far as they have no items. The parts, one after another in any order, are
   the checkpoint. */
#ifndef YF_CHECKPOINT_WRITE_H
#define YF_CHECKPOINT_WRITE_H

#include "checkpoint/problem.h"

/* Takes the next bytes. */
typedef void (*yf_byte_sink)(void *user, const void *bytes, size_t size);

typedef struct yf_part_writer yf_part_writer;

/* Collective. Does all that can fail, so that a destination is only touched when writing will go
   through. */
yeefem_status yf_part_writer_create(yf_problem *problem, int64_t part, int64_t part_count,
                                    yf_arena *arena, yf_part_writer **out);
void yf_write_part(yf_part_writer *writer, yf_byte_sink sink, void *user);
/* `bytes` has room for yf_part_size. */
void yf_write_part_to(yf_part_writer *writer, void *bytes);

int64_t yf_part_size(yf_problem *problem, int64_t part);

#endif
