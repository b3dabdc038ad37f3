/* A plan of the layered backend. Other folders see only layered/backend.h. */
#ifndef YF_LAYERED_PLAN_H
#define YF_LAYERED_PLAN_H

#include "layered/backend.h"
#include "layered/columns.h"
#include "layered/program.h"

/* Bit t says that term t of an end's vertex acts on the end. One more bit follows the last term. */
typedef uint32_t yf_acting_terms;
enum { YF_MOST_ACTING_TERMS = 31 };

/* The operations from `first` up to the next part's. They run in one go. */
typedef struct yf_part {
    int32_t first, task;
    /* A pass has done with it before its task comes to any part after this one. */
    int32_t retired;
} yf_part;

typedef struct yf_visit {
    int32_t part, step; /* of a pass; a single sweep has the visits of step 0 */
} yf_visit;

typedef struct yf_layered_plan {
    yf_plan common;
    yf_program program;
    double time_step;
    const uint8_t *corrected_cells;  /* of the options, while the plan is built */
    yf_index edge_count, face_count; /* of columns */
    yf_spots spots;

    /* The end columns at vertex column v are vertex_ends[end_starts[v]] up to the next start. */
    yf_index *end_vertices, *end_starts, *vertex_ends;
    yf_index first_share;
    yf_acting_terms *acting; /* for each place from the first share on */
    /* For each face column: the operation that finds its H; and for a level one, that which
       filters its cells, or YF_NONE. */
    int32_t *face_operations, *cell_operations;

    /* In round r, task t makes the visits from starts[r * task_count + t] to the next start. */
    int32_t part_count, round_count, *starts;
    yf_part *parts;
    yf_visit *visits;
    int32_t *share_operations; /* for each row from the first share on; only with pass_steps */
    int32_t scratch_count;     /* of columns */
    int64_t product_count;
    yf_product *products;
    double cycles; /* an estimate, for a step */
} yf_layered_plan;

static inline const yf_layered_plan *yf_as_layered_plan(const yf_plan *plan) {
    return (const yf_layered_plan *)plan;
}

static inline yf_spot yf_spot_of(const yf_layered_plan *plan, yf_index edge) {
    return yf_edge_spot(&plan->spots, plan->common.space->mesh, edge);
}

/* A cell's facets in the order of their spots, which is the same all along its column. */
typedef struct yf_cell_faces {
    int count;
    int32_t lane; /* the cell's */
    int sides[YF_MAX_FACETS];
    int signs[YF_MAX_FACETS];  /* the flux out of the cell, over the column's */
    int shifts[YF_MAX_FACETS]; /* 1 for the top */
    yf_index columns[YF_MAX_FACETS];
    yf_index level_column;
} yf_cell_faces;

void yf_sorted_faces(const yf_layered_plan *plan, yf_index cell, yf_cell_faces *out);

/* A cell's terms. One that is the first to act on a single face runs with that face. */
typedef struct yf_cell_law {
    int count;
    yf_cell_term terms[YF_MAX_CELL_TERMS];
    int faces[YF_MAX_CELL_TERMS]; /* that face, or YF_NONE */
} yf_cell_law;

void yf_cell_law_of(const yf_layered_plan *plan, yf_index cell, const yf_cell_faces *faces,
                    yf_cell_law *out);

/* The entries of yf_layered_backend that say where values lie. */
yf_edge_places yf_layered_edge_places(const yf_plan *common, yf_index edge);
yf_index yf_layered_slot(const yf_plan *common, yf_index end, double *response);
int yf_layered_flux_functional(const yf_plan *common, yf_index cell,
                               const double weights[YF_MAX_FACETS], yf_entry out[YF_MAX_FACETS]);
void yf_layered_store_fluxes(const yf_plan *common, yf_index cell,
                             const double fluxes[YF_MAX_FACETS], void *state);
int yf_layered_end_states(const yf_plan *common, yf_index end, yf_filter_state out[YF_MAX_STATES]);
int yf_layered_cell_states(const yf_plan *common, yf_index cell,
                           yf_filter_state out[YF_MAX_STATES]);
int64_t yf_layered_ghost_places(const yf_plan *common, size_t *out);
void yf_layered_add_diagonal(const yf_plan *common, void *vector);
void yf_layered_store_field(const yf_plan *common, const double *dofs, double scale, void *field);
void yf_layered_fetch_field(const yf_plan *common, const void *field, double scale, double *dofs);
void yf_layered_store_load(const yf_plan *common, const double *dofs, double scale, void *load);

#endif
