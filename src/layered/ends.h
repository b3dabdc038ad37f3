/* Some rows of a column's vertex blocks that no matrix joins to the other rows. */
#ifndef YF_LAYERED_ENDS_H
#define YF_LAYERED_ENDS_H

#include "layered/blocks.h"

typedef struct yf_end_set {
    yf_draft *draft;
    const yf_block_column *blocks;
    yf_index vertex; /* the column */
    int count, *rows;
    bool with_shares; /* the plan gives unreduced edges their shares */

    /* Each end's terms change only its own share, since their matrices are multiples of the block.
       If not, their currents are added to the ends' loads, and each end has one run. */
    bool proportional;
    int32_t run_count;       /* all ends that have runs have the same ones */
    int32_t *first_runs;     /* in the draft, for each end; YF_NONE if it has no shares */
    yf_term_counts terms;    /* room for those of any end in any plane */
    yf_acting_terms *acting; /* for each end and plane, without the last bit */
    int32_t *loads;          /* for each end, the node that has its load */

    uint8_t *corrected_vertices; /* those of the mesh; NULL without the dispersion correction */

    /* Room to work in. */
    yf_term_counts *row_terms;
    int32_t *outputs;
    yf_input *inputs;
    double *room;
} yf_end_set;

/* Adds the ends' shares, their terms and those terms' energy, and sets `loads`. */
yeefem_status yf_draft_laws(yf_end_set *set);

/* Sets `corrected_vertices`, unless that has been done. */
yeefem_status yf_mark_corrected_vertices(yf_end_set *set);

/* Adds the dispersion correction, once all ends have their changes. `coupled` is set for the edge
   columns that can no longer move directly. */
yeefem_status yf_draft_correction(yf_draft *draft, bool *coupled);

/* Adds factor * conduction * E on end i's lanes of one kind, to the first sum of a node. */
yeefem_status yf_add_conduction(yf_end_set *set, int i, int kind, double factor, int32_t node);

static inline double yf_set_entry(const yf_end_set *set, int32_t plane, int matrix, int i, int j) {
    return yf_plane_matrix(set->blocks, plane,
                           matrix)[set->rows[i] * set->blocks->size + set->rows[j]];
}

static inline int yf_set_shift(const yf_end_set *set, int i) {
    return set->blocks->shifts[set->rows[i]];
}

static inline yf_index yf_set_end(const yf_end_set *set, int i) {
    return set->blocks->ends[set->rows[i]];
}

/* Makes `room` this many zeroed columns, with an input for each. */
yeefem_status yf_clear_columns(yf_end_set *set, int64_t count);

/* Column j of `room`, indexed by the planes of end i from `yf_first_plane` on. */
static inline double *yf_room_at(const yf_end_set *set, int64_t j, int i, int32_t plane) {
    return set->room + (j * set->draft->stride + plane + yf_set_shift(set, i));
}

static inline int32_t yf_first_plane(const yf_end_set *set, int i) {
    return -yf_set_shift(set, i);
}

#endif
