/* What the files of the assembly share: the problem, and the rows of each matrix. */
#ifndef YF_MATRIX_TERMS_H
#define YF_MATRIX_TERMS_H

#include "matrix/rows.h"
#include "mesh/corner.h"

/* The `source` of every row function below. */
typedef struct yf_assembly {
    const yeefem_space *space;
    double time_step;
    const double *cell_theta;
} yf_assembly;

/* The edge of an unknown, and its ends that have rows: both for a reduced edge, else one. */
typedef struct yf_dof_ends {
    yf_index edge, first, count;
} yf_dof_ends;

static inline yf_dof_ends yf_ends_of_dof(const yeefem_space *space, yf_index dof) {
    yf_index edge = dof / 2;
    for (yf_index beyond = dof < space->mesh->edge_count ? dof + 1 : space->mesh->edge_count;
         edge + 1 < beyond;) {
        const yf_index middle = edge + (beyond - edge) / 2;
        *(yf_first_dof(space, middle) <= dof ? &edge : &beyond) = middle;
    }
    if (yf_is_reduced(space, edge) && !yf_has_z_edges(space->mesh))
        return (yf_dof_ends){edge, yf_end(edge, 0), 2};
    return (yf_dof_ends){edge, yf_end(edge, dof - yf_first_dof(space, edge)), 1};
}

/* The weight of an edge's end in its unknown: the entry of R. */
static inline double yf_end_share(const yeefem_space *space, yf_index end) {
    return yf_is_reduced(space, yf_end_edge(end)) && !yf_has_z_edges(space->mesh) ? 0.5 : 1;
}

/* The place of `item` among a cell's `count` vertices or edges, or YF_NONE. */
static inline int yf_local_number(int count, const yf_index *items, yf_index item) {
    for (int i = 0; i < count; i++)
        if (items[i] == item)
            return i;
    return YF_NONE;
}

/* Those of yf_corner_end. An end's sign is 1 if its edge points away from the corner, and 0 if
 there is none. */
typedef struct yf_corner_ends {
    yf_index ends[3];
    double signs[3];
} yf_corner_ends;

yf_corner_ends yf_ends_at_corner(const yeefem_mesh *mesh, yf_index cell, int corner);

/* A corner's part of M[eps + tau sigma / 2], over its ends. */
void yf_corner_full_mass(const yf_assembly *assembly, yf_index cell, int corner,
                         const yf_corner_ends *at, double out[3][3]);

/* mass_rows.c */
void yf_full_mass_row(const void *source, yf_index end, yf_row *row);
void yf_loss_row(const void *source, yf_index dof, yf_row *row);
/* The sum over the cells of theta (M - Mc)[eps], where Mc is the consistent mass. */
void yf_lumping_error_row(const void *source, yf_index end, yf_row *row);

/* curl_rows.c */
void yf_gradient_row(const void *source, yf_index dof, yf_row *row);
void yf_curl_row(const void *source, yf_index flux, yf_row *row);
void yf_flux_mass_row(const void *source, yf_index flux, yf_row *row);
void yf_curl_curl_row(const void *source, yf_index dof, yf_row *row);

/* vertex_blocks.c: the inverse of the full mass, without the dispersion correction. */
yeefem_status yf_invert_full_mass(const yf_assembly *assembly, yf_arena *arena, yf_csr *out);

/* bloch.c: the real or imaginary part of X, with the model's Bloch vector. */
yeefem_status yf_bloch_mass_inverse(const yf_assembly *assembly, bool imaginary, yf_arena *arena,
                                    yf_arena *scratch, yf_csr *out);

#endif
