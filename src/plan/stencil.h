/* A cell in the kernels' terms: its kind, its edges in the kind's order, and its fluxes. */
#ifndef YF_STENCIL_H
#define YF_STENCIL_H

#include "mesh/corner.h"
#include "plan/plan.h"
#include "plan/stencil_shapes.h"

/* A cell's class is its kind and these. Stencils of one class run together. */
enum { YF_CLASS_KIND = 7, YF_CLASS_FLIPPED = 8, YF_CLASS_TERMS = 16, YF_CLASS_SPLIT = 32 };

typedef struct yf_stencil {
    yf_stencil_kind kind;
    yf_index edges[YF_MAX_EDGES]; /* masters */
    unsigned flips;               /* bit k: edge k runs against the kind's */
    /* The kind's flux f is sign times the cell's flux sides[f], in the sense of mesh/corner.h. */
    int sides[YF_MAX_FACETS];
    int sign;
    int corners[4]; /* of a simplex, by rising vertex number, which fixes its edges' directions */
} yf_stencil;

/* Whether the kind leaves out the cell's last flux. */
static inline bool yf_lacks_last_flux(yf_stencil_kind kind) {
    return kind == YF_STENCIL_TETRAHEDRON || kind == YF_STENCIL_Z_TRIANGLE;
}

/* The kind, edges and flips alone. `side` is a facet, or -1 for the cell. */
void yf_stencil_edges(const yeefem_space *space, yf_index cell, int side, yf_stencil *out);

/* All of it, for a whole cell. */
void yf_stencil_of(const yeefem_space *space, yf_index cell, yf_stencil *out);

/* For a cell that is no simplex: 1, or -1 if it is mirrored and its facets' loops point inward. */
int yf_cell_handedness(const yeefem_space *space, yf_index cell);

/* The flux mass of a whole cell, over the kind's fluxes. */
void yf_stencil_flux_mass(const yeefem_space *space, yf_index cell, const yf_stencil *stencil,
                          const yf_tensor *nu, double out[YF_MAX_FACETS][YF_MAX_FACETS]);

/* Weights on the kind's fluxes that give the same sum as `weights` on the cell's own, if B has no
   divergence. */
void yf_stencil_weights(const yf_stencil *stencil, const double weights[YF_MAX_FACETS],
                        double out[YF_MAX_FACETS]);

/* A cell's terms by falling order, as the kernels have them. Returns their number. */
int yf_sorted_cell_terms(const yf_law_site *site, yf_cell_term out[YF_MAX_CELL_TERMS]);

/* The power of two by which the kernels divide a term's u, and so its states. */
double yf_cell_term_scale(const yf_cell_term *term, int flux_count);

#endif
