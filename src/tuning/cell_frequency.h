/* How fast each cell can oscillate by itself, which says what it asks of the time step. */
#ifndef YF_TUNING_CELL_FREQUENCY_H
#define YF_TUNING_CELL_FREQUENCY_H

#include "mesh/geometry.h"
#include "plan/star_block.h"

/* As yf_cell_volume but for rounding, and several times quicker for a tetrahedron. */
static inline double yf_quick_volume(const yeefem_mesh *mesh, yf_index cell) {
    if (mesh->cell_types[cell] != YEEFEM_TETRAHEDRON)
        return yf_cell_volume(mesh, cell);
    const yf_index *vertices = yf_cell_vertices(mesh, cell);
    double sides[3][3], normal[3];
    for (int k = 0; k < 3; k++)
        yf_subtract(yf_vertex_position(mesh, vertices[k + 1]),
                    yf_vertex_position(mesh, vertices[0]), sides[k]);
    yf_cross(sides[0], sides[1], normal);
    return fabs(yf_dot(normal, sides[2])) / 6;
}

/* A rough omega^2 for each cell, good for sorting them. Collective. */
yeefem_status yf_estimate_frequencies(const yeefem_space *space, double *squares);

/* Collective. Roughly how many times sooner local time stepping would cover a span of time. */
yeefem_status yf_estimate_level_saving(const yeefem_space *space, const double *squares,
                                       double *saving);

/* The oscillations of one cell's B against the masses of the blocks at its vertices, while all
   other fluxes are free. nu is the sum of the three modes' `nu`. */
typedef struct yf_cell_modes {
    double squares[3]; /* omega^2 */
    yf_tensor nu[3];
} yf_cell_modes;

enum { YF_MOST_BLOCK_CORNERS = 2 * YF_MOST_BLOCK_ENDS };

/* Room for one task. */
typedef struct yf_mode_workspace {
    yf_star_corner corners[YF_MOST_BLOCK_CORNERS];
    yf_star_block block;
} yf_mode_workspace;

/* False if a vertex of the cell has too many neighbours for the workspace. */
bool yf_find_cell_modes(const yeefem_space *space, yf_index cell, yf_mode_workspace *work,
                        yf_cell_modes *out);

#endif
