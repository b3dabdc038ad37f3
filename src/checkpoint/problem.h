/* What a checkpoint must know of a problem, and is too slow to work out each time. */
#ifndef YF_CHECKPOINT_PROBLEM_H
#define YF_CHECKPOINT_PROBLEM_H

#include "checkpoint/aspects.h"
#include "law/term_counts.h"

/* How a stepper's mesh lies in a larger one. All zero if it is the whole. An edge, facet or cell
   belongs to the part that owns its lowest vertex. The mesh has every cell at an owned vertex, and
   owns its periodic images too. The arrays are borrowed. */
typedef struct yf_portion {
    const int64_t *vertex_numbers; /* in the whole mesh, ascending; NULL for its own */
    const uint8_t *owned_vertices; /* NULL for all */
    /* Those whose filters' states it needs, the owned ones among them; NULL for just those. */
    const uint8_t *needed_vertices;
} yf_portion;

typedef struct yf_problem {
    yeefem_stepper *stepper;
    yf_portion portion;
    /* Of what the portion owns. With several, put the sum of all here before any other call. */
    yf_aspects fingerprint;
    /* Each needed master vertex's own terms, without its batch's padding; NULL if none has any. */
    yf_term_counts *vertex_terms;
    int64_t field_bytes; /* of the edges', ends' and cells' records; 0 until they are counted */
} yf_problem;

yeefem_status yf_problem_create(yeefem_stepper *stepper, yf_portion portion, yf_arena *arena,
                                yf_problem **out);

static inline int64_t yf_vertex_number(const yf_problem *problem, yf_index vertex) {
    return problem->portion.vertex_numbers ? problem->portion.vertex_numbers[vertex] : vertex;
}

/* Whether the portion owns what has these vertices. */
static inline bool yf_owns(const yf_problem *problem, int count, const yf_index *vertices) {
    if (!problem->portion.owned_vertices)
        return true;
    yf_index lowest = vertices[0];
    for (int i = 1; i < count; i++)
        lowest = vertices[i] < lowest ? vertices[i] : lowest;
    return problem->portion.owned_vertices[lowest];
}

#endif
