/* Where a state has the values of each record. A value is its entry's weight times the number in
   its place. Weights are powers of two with a sign, so the way there and back is exact. */
#ifndef YF_CHECKPOINT_PLACES_H
#define YF_CHECKPOINT_PLACES_H

#include "checkpoint/format.h"
#include "checkpoint/problem.h"

enum { YF_MAX_RECORD_VALUES = YF_MAX_VERTEX_TERMS * YF_MAX_ORDER };

/* An entry on this place is not in the state: its weight is the scale of the values after it. */
#define YF_SCALE_PLACE SIZE_MAX

/* Each returns the number of entries, which is 0 if there is no such record. */
int yf_edge_record(const yf_problem *problem, yf_index edge, yf_entry out[3]);
int yf_end_record(const yf_problem *problem, yf_index end, yf_entry out[YF_MAX_RECORD_VALUES]);
int yf_cell_record(const yf_problem *problem, yf_index cell, yf_entry out[YF_MAX_RECORD_VALUES]);

/* Complex values are written as the plan keeps them, at a master, so that no bit is lost. With them
   go the translations from there to the record's own place: one for each value of an edge, and one
   for an end. Returns their number, or 0 if all are zero. An edge is given by its lower end. */
int yf_record_shifts(const yeefem_space *space, yf_record_kind kind, yf_index end,
                     double out[3][3]);

/* A cell's terms that have states, in the kernels' order. Returns their number. */
int yf_stateful_cell_terms(const yeefem_stepper *stepper, yf_index cell,
                           yf_cell_term out[YF_MAX_CELL_TERMS]);

#endif
