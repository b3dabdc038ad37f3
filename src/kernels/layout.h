/* The data that the kernels run over. It is the same for every instruction set.

   The vertices are split into patches that fit in the cache. A cell or an edge belongs to the
   earliest patch among its vertices. So when the patches are visited in order, a patch's cells
   complete the load on all edges at its vertices, and both halves of a step can follow each other
   while the patch is in the cache.

   Tables are in rows of one cache line: 8 doubles or 16 floats, the lanes, each for another cell or
   vertex. An edge has its line integral, the mean. Each end of an unreduced edge also has a share:
   half its unknown, so that the two add up to the mean. Places, slots and offsets in the state
   count a complex value as one. */
#ifndef YF_LAYOUT_H
#define YF_LAYOUT_H

#include "law/term_counts.h"
#include "plan/stencil_shapes.h"

#include <stdbool.h>
#include <stddef.h>

enum { YF_ROW_BYTES = 64, YF_LOCAL_LIMIT = 65536 };

/* A place in a patch's part of a vector. */
typedef uint16_t yf_local;

/* Stencils of one kind, in groups that fill a row. Each group has:
   - indices: a row for each edge; if `flipped`, then a row in which bit k negates edge k;
   - coefficients: the lower triangle of the flux mass by rows, then for each term the rows
     u, c, gamma and psi;
   - state: the fluxes, then the terms' states. */
typedef struct yf_element_batch {
    uint8_t kind;
    bool flipped;
    yf_term_counts terms;
    int32_t group_count;
    size_t indices, coefficients, state; /* offsets of the first group, in numbers */
} yf_element_batch;

static inline int yf_cell_term_rows(int flux_count, int order) {
    return flux_count + 2 * order + order * order;
}

static inline int yf_element_coefficient_rows(const yf_element_batch *elements) {
    const int fluxes = yf_stencil_shapes[elements->kind].flux_count;
    int rows = fluxes * (fluxes + 1) / 2;
    for (int term = 0; term < elements->terms.at_least[0]; term++)
        rows += yf_cell_term_rows(fluxes, yf_term_order(&elements->terms, term));
    return rows;
}

static inline int yf_element_state_rows(const yf_element_batch *elements) {
    return yf_stencil_shapes[elements->kind].flux_count + yf_state_count(&elements->terms);
}

/* One vertex to a lane, with `size` rows of indices for its edge ends, which are ordered so that
   the block is a band matrix. A band is stored by rows, each ending with its diagonal entry.
   - coefficients: the block as L D L^T, with 1 / D on the diagonal; then for each term the rows
     d, c, gamma, psi and storage, and its matrix as a band unless `proportional`;
   - state: for each term, the states of one end after another.
   A batch of the loss pass has only a band, not factorised. */
typedef struct yf_vertex_batch {
    int32_t size, bandwidth;
    int32_t shares;        /* where its rows of shares are in the patch's vector, or YF_NONE */
    bool proportional;     /* each term's matrix is the block itself */
    bool partly_corrected; /* not in all its cells: a band with their mass comes last */
    yf_term_counts terms;
    size_t indices, coefficients, state;
} yf_vertex_batch;

/* The rows of a band before row k. */
static inline size_t yf_band_rows(int32_t k, int32_t bandwidth) {
    const size_t width = (size_t)(k < bandwidth ? k : bandwidth);
    return (size_t)k * (width + 1) - width * (width + 1) / 2;
}

static inline int yf_vertex_term_rows(int order) {
    return 1 + 3 * order + order * order;
}

/* The rows of the block and its terms. */
static inline size_t yf_corrected_mass_row(const yf_vertex_batch *batch) {
    const size_t band = yf_band_rows(batch->size, batch->bandwidth);
    size_t rows = band;
    for (int term = 0; term < batch->terms.at_least[0]; term++)
        rows += (size_t)yf_vertex_term_rows(yf_term_order(&batch->terms, term)) +
                (batch->proportional ? 0 : band);
    return rows;
}

static inline size_t yf_batch_coefficient_rows(const yf_vertex_batch *batch) {
    return yf_corrected_mass_row(batch) +
           (batch->partly_corrected ? yf_band_rows(batch->size, batch->bandwidth) : 0);
}

/* A patch's part of a vector has these sections, in order. A field is valid in the sections that
   the patch owns, up to `cell_overlap`. A load is the sum of all copies of an edge. */
typedef struct yf_sections {
    /* The shares start at 0. */
    int32_t inner;          /* reduced edges that no other patch writes to */
    int32_t unreduced;      /* the means of such unreduced edges */
    int32_t cut;            /* unreduced edges with an end in a later patch */
    int32_t cut_reduced;    /* reduced ones */
    int32_t cell_overlap;   /* later patches' edges of this one's cells */
    int32_t vertex_overlap; /* earlier patches' edges at this one's vertices */
    int32_t spare;          /* stands for metal edges and empty lanes: a field is 0 here */
    int32_t size;           /* whole rows, with the images */
} yf_sections;

/* With a Bloch vector, a cell or a vertex at a periodic wall reads and writes an image of an edge:
   a place after `spare` that has the value times a phase. So the loops know of no phases. */
typedef struct yf_images {
    int32_t place, count;
    size_t first; /* among the layout's originals, and among the phases */
} yf_images;

typedef struct yf_patch {
    yf_index base; /* where its part of a vector starts */
    yf_sections at;
    yf_images cell_images, vertex_images;
    /* For each place from `cut` to `spare`, one in the whole vector: for a cut edge its copy in
       the later patch's vertex overlap, and for an overlap edge the owner's. */
    yf_index *links;
    /* The other patches' parts of the load on its edges, in a fixed order of summation. */
    int32_t pull_count;
    yf_index *pull_sources;
    yf_local *pull_targets;
    int32_t earliest; /* the first patch that it pulls from, or itself */

    int32_t element_batch_count;
    yf_element_batch *element_batches;
    int32_t batch_count, loss_batch_count;
    yf_vertex_batch *batches; /* those of the loss pass follow the others */
    bool meets_loss;          /* a later neighbour has such batches */
    int32_t
        first_corrected; /* the batches from here to batch_count have the dispersion correction */
    int32_t idle_count;
    yf_local *idle; /* shares of reduced edges, which stay 0 */

    /* Vertices with diagonal blocks are in no batch. If there are any, each of the patch's own
       edges has a coefficient: what those vertices add to W. */
    bool has_diagonal;
    size_t diagonal;

    /* Slots number all that can take a load: each lane of each batch's rows, then, if
       `has_diagonal`, each own edge. */
    yf_index first_slot, first_diagonal_slot, end_slot;
} yf_patch;

typedef struct yf_layout {
    int32_t lanes;
    int32_t patch_count;
    yf_patch *patches;
    yf_local *indices;
    void *coefficients;
    yf_local *originals; /* the place of which each image is one */
    yf_index vector_size;

    int32_t largest_part; /* of a vector, of this layout or that of the ends */
    int32_t largest_size; /* of a batch */

    /* The dispersion correction's own layout, or NULL. Its patches are the same, with stencils but
       no batches. Its vectors have the rows of the corrected batches in place of edges. */
    struct yf_layout *ends;
    double corner_weight; /* of a cell's lumped mass in M - Mc */
} yf_layout;

#endif
