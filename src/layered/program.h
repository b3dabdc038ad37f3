/* The data that the layered kernels run over.

   Each vertex, edge and cell of the cross-section stands for a column, whose lane k is on plane k
   or in the layer above it. A column is contiguous, and padded to whole rows. Lanes on metal, in a
   hole of the mesh and in the padding have zero coefficients.

       a vector:  the edge columns' means, then runs of shares
       a state:   a vector, the face columns' fluxes, then the filters' states

   A sweep is a list of operations. Each gathers a few columns and writes its own, so its result
   does not depend on which thread runs it. What passes between them lies in scratch columns, which
   are reused while they are in the cache. */
#ifndef YF_LAYERED_PROGRAM_H
#define YF_LAYERED_PROGRAM_H

#include "law/term_counts.h"
#include "plan/sweep.h"

#include <stddef.h>

enum { YF_COLUMN_ROW_BYTES = 32 };

typedef enum {
    YF_FROM_SCRATCH,
    YF_FROM_FIELD,
    YF_FROM_FILTERS,
    YF_FROM_OWN_LOAD, /* of a direct edge, which no other operation needs */
    YF_SOURCE_COUNT
} yf_column_source;

/* profile[k] * (the sum over its inputs of weight * source[offset + k]), for each lane k. A sum is
   a list of such groups. */
typedef struct yf_group {
    int32_t first_input;
    uint16_t input_count;
    uint8_t source;
    int32_t profile; /* among the coefficients; or -1 - k for a group of lane k alone */
} yf_group;

/* In the order in which they depend on each other. The sums of each are in brackets. */
typedef enum {
    YF_MOVE_FLUX,     /* fluxes += [curl E]; out = weight * profile * fluxes */
    YF_FILTER_CELL,   /* the terms that couple a cell's faces, from [middles] to [outputs] */
    YF_WEIGH_FLUX,    /* out = [nu B], for a face that is coupled to others */
    YF_READ_FILTER,   /* out = [the output of an end's filter] */
    YF_FIND_LOAD,     /* out = [curl^T H + L E] */
    YF_ADD_CURRENTS,  /* out = [the terms' currents at an end] + [its edge's load] */
    YF_SOLVE_END,     /* out = theta [an end's change without the dispersion correction] */
    YF_AVERAGE_CELL,  /* out = [a component of a corrected cell's mass times its mean field] */
    YF_CORRECT_LOAD,  /* out = [an end's load with the correction] */
    YF_MOVE_EDGE,     /* E += [both ends' change], which is [end 0's] + [end 1's] */
    YF_MOVE_DIRECTLY, /* likewise for diagonal blocks, but the first sum is the load */
    YF_OPERATION_KINDS
} yf_operation_kind;

enum { YF_SUM_COUNT = 3 };

typedef struct yf_operation {
    uint8_t kind;
    uint16_t group_counts[YF_SUM_COUNT];
    int32_t first_group;
    int32_t first_run, run_count;
    yf_index column; /* of the face or the edge */
    /* In the scratch, or YF_NONE. `middle` has a face's fluxes in the middle of the step. */
    int32_t out, middle;
    /* Among the coefficients. `profile` times `weight` is a diagonal nu, or a direct edge's W.
       `reduced` is 1 in the lanes of reduced edges and `unreduced` in those of the others. */
    int32_t profile, reduced, unreduced;
    double weight;
} yf_operation;

/* A loop is a sum of two columns less two others, as on a grid. Some of those may be the zeros of
   scratch column 0. A triangle has three, and then the sign of their sum. The inputs of a sum are
   its first group and the number of its groups. */
typedef enum {
    YF_NO_FORM,
    YF_FACE_LOOP,
    YF_FACE_LOOP_WITH_RUNS,
    YF_TRIANGLE,
    YF_TRIANGLE_WITH_RUNS,
    YF_FACE_SUM,
    YF_LOAD_LOOP,
    YF_LOAD_LOOP_WITH_LOSS, /* which is in the groups before the last */
    YF_CORRECTION_SUM,
    /* Slot loads can reach the rest. */
    YF_EDGE_LOOP,
    YF_EDGE_LOOP_WITH_RUNS, /* or with loss, which is its first group */
    YF_EDGE_SUM,
    YF_DIRECT_SUM,
    YF_END_SUM /* one group, times theta */
} yf_form;

static inline bool yf_is_sum(yf_form form) {
    return form == YF_FACE_SUM || form == YF_CORRECTION_SUM || form >= YF_EDGE_SUM;
}

/* What a step needs of an operation that has a common form. */
typedef struct yf_loop {
    int32_t inputs[4];
    int32_t out; /* for an edge, its place in the vector */
    int32_t profile;
    unsigned form : 4, column : 28;
    uint32_t fetch; /* a column that will be needed soon, in rows from the start of the state */
    double weight;
} yf_loop;

/* Whole rows of a column in which an edge's end has shares, or a face or a cell has terms. Each of
   its states is an array of `length` numbers. Each row has a row of each coefficient, in this
   order:
   - filters: at an end d, then for each term c, gamma and psi;
   - weights, of a face or a cell: for each term u on each face, then the factor on its output. */
typedef struct yf_run {
    int32_t begin, length;
    uint8_t side;  /* which end; for a face, 0 if its fluxes leave the terms' cell */
    int8_t order;  /* of its one term with states; 0 if it has none, and -1 if several */
    bool has_gaps; /* a row of zeros lies before and after its shares */
    bool paired;   /* the next run has the same rows and order, and goes with this one */
    yf_term_counts terms;
    yf_index shares;
    int32_t states, filters;
    int32_t weights; /* at an end of a direct edge, the profile of its W on the unreduced lanes */
    double weight;   /* and the factor on that */
} yf_run;

static inline int yf_filter_arrays(int order) {
    return order * (2 + order);
}

static inline int yf_run_filter_arrays(const yf_term_counts *terms) {
    int count = 0;
    for (int t = 0; t < terms->at_least[1]; t++)
        count += yf_filter_arrays(yf_term_order(terms, t));
    return count;
}

/* The sum over `length` lanes of weight * profile * first * second: part of the terms' energy. */
typedef struct yf_product {
    int32_t first, second, profile, length;
    bool of_filters; /* or else of the vector */
    double weight;
} yf_product;

typedef struct yf_program {
    int32_t stride;         /* the numbers in a column */
    int32_t row;            /* those in a row. As many zeros precede and follow a scratch column */
    size_t fluxes, filters; /* where they start in a state */
    bool has_shares;
    int32_t ones; /* the profile 1 */

    yf_operation *operations;
    yf_loop *loops; /* one for each */
    yf_group *groups;
    int32_t *offsets; /* of the inputs */
    void *weights;
    /* For the inputs of an end's change: whose load they are, as 3 * end column + 1 + shift. */
    int32_t *ends;
    yf_run *runs;
    void *coefficients;
    int32_t *edge_operations; /* the one that moves each edge column */
} yf_program;

/* Edge column e starts after a row of zeros. Its two ends are the end columns 2 e and 2 e + 1. */
static inline yf_index yf_edge_column_place(const yf_program *program, yf_index column) {
    return program->row + column * program->stride;
}

static inline int32_t yf_scratch_place(const yf_program *program, int32_t column) {
    return program->row + column * (program->stride + program->row);
}

enum { YF_TASK_COLUMNS = 4 };

/* One task's part in a sweep. */
typedef struct yf_column_task {
    const yf_program *program;
    const yf_sweep *sweep;
    void *scratch;
    void *own; /* YF_TASK_COLUMNS more scratch columns */
    /* Whether an edge column has a slot load at one of its vertices, and each end column's first.
     */
    const uint8_t *loaded;
    const yf_index *first_loads;
    /* If not NULL, nothing moves, and this gets fluxes . nu fluxes for each face column. */
    double *squares;
} yf_column_task;

typedef struct yf_column_kernels {
    /* False if a value of the result is not finite. */
    bool (*run)(const yf_column_task *, int32_t first, int32_t end);
    double (*add_products)(const yf_program *, const void *state, int64_t count,
                           const yf_product *);
} yf_column_kernels;

extern const yf_column_kernels yf_column_kernels_double_portable, yf_column_kernels_single_portable;
extern const yf_column_kernels yf_column_kernels_double_avx2, yf_column_kernels_single_avx2;

#endif
