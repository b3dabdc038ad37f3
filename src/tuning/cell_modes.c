/* A cell's own oscillations, from the exact blocks at its vertices. */
#include "space/adjustment.h"
#include "tuning/cell_frequency.h"

#include <string.h>

enum { POWER_ROUNDS = 8, JACOBI_ROUNDS = 6 };

typedef double flux_matrix[YF_MAX_FACETS][YF_MAX_FACETS];

/* Assembles the block at a corner's vertex with the corner's own ends in the first rows, and
   eliminates all others. What remains inverts the block's inverse on those ends. Returns their
   number, or YF_NONE if the block is too large. */
static int condense_block(const yeefem_space *space, yf_index cell, int corner,
                          yf_mode_workspace *work, yf_star_corner *own, int own_rows[3]) {
    const yf_index vertex = yf_cell_vertices(space->mesh, cell)[corner];
    if (yf_star_corners(space, vertex, NULL) > YF_MOST_BLOCK_CORNERS)
        return YF_NONE;
    const int32_t count = yf_star_corners(space, vertex, work->corners);
    yf_star_block *block = &work->block;
    block->size = 0;
    block->capacity = YF_MOST_BLOCK_ENDS;
    for (int32_t c = 0; c < count; c++)
        if (work->corners[c].cell == cell && work->corners[c].corner == corner)
            *own = work->corners[c];
    yf_find_block_rows(block, own, own_rows);
    const int kept = block->size;
    for (const yf_star_corner *at = work->corners; at < work->corners + count; at++) {
        int rows[3];
        if (!yf_add_to_block(space, at, false, block, rows))
            return YF_NONE;
    }
    for (int k = block->size - 1; k >= kept; k--)
        for (int i = 0; i < k; i++) {
            const double factor = block->mass[k][i] / block->mass[k][k];
            for (int j = 0; j <= i && factor != 0; j++)
                block->mass[i][j] -= factor * block->mass[k][j];
        }
    return kept;
}

/* Adds the corner's part of C W C^T, which takes the cell's H to the acceleration of its fluxes. */
static bool add_response(const yeefem_space *space, yf_index cell, int corner,
                         int curl[YF_MAX_FACETS][YF_MAX_EDGES], yf_mode_workspace *work,
                         flux_matrix response) {
    yf_star_corner own = {0};
    int rows[3];
    const int size = condense_block(space, cell, corner, work, &own, rows);
    if (size == YF_NONE)
        return false;
    yf_star_block *block = &work->block;
    double fluxes[3][YF_MAX_FACETS], columns[3][YF_MAX_FACETS] = {{0}};
    yf_corner_fluxes(space->mesh, &own, curl, fluxes);
    for (int k = 0; k < 3; k++)
        for (int f = 0; rows[k] != YF_NONE && f < YF_MAX_FACETS; f++)
            columns[rows[k]][f] += fluxes[k][f];
    for (int k = size - 1; k >= 0; k--) {
        for (int f = 0; f < YF_MAX_FACETS; f++)
            for (int g = 0; g < YF_MAX_FACETS; g++)
                response[f][g] += columns[k][f] * columns[k][g] / block->mass[k][k];
        for (int i = 0; i < k; i++) {
            const double factor = block->mass[k][i] / block->mass[k][k];
            for (int j = 0; j <= i; j++)
                block->mass[i][j] -= factor * block->mass[k][j];
            for (int f = 0; f < YF_MAX_FACETS; f++)
                columns[i][f] -= factor * columns[k][f];
        }
    }
    return true;
}

/* Jacobi's method. The eigenvalues end on the diagonal, and the rows of `vectors` turn with them.
 */
static void diagonalise(double a[3][3], double vectors[3][3]) {
    for (int round = 0; round < 3 * JACOBI_ROUNDS; round++) {
        const int p = round % 3, q = (p + 1) % 3;
        if (fabs(a[p][q]) <= 1e-15 * (a[p][p] + a[q][q]))
            continue;
        const double gap = (a[p][p] - a[q][q]) / (2 * a[p][q]);
        const double tangent = copysign(1, gap) / (fabs(gap) + sqrt(gap * gap + 1));
        const double c = 1 / sqrt(1 + tangent * tangent), s = c * tangent;
        for (int k = 0; k < 3; k++) {
            const double first = a[p][k], vector = vectors[p][k];
            a[p][k] = c * first + s * a[q][k];
            a[q][k] = c * a[q][k] - s * first;
            vectors[p][k] = c * vector + s * vectors[q][k];
            vectors[q][k] = c * vectors[q][k] - s * vector;
        }
        for (int k = 0; k < 3; k++) {
            const double first = a[k][p];
            a[k][p] = c * first + s * a[k][q];
            a[k][q] = c * a[k][q] - s * first;
        }
    }
}

/* Three vectors whose squares u u^T add up to a positive definite tensor, by Cholesky's method. */
static void split_tensor(const yf_tensor *t, double u[3][3]) {
    memset(u, 0, 3 * sizeof *u);
    u[0][0] = sqrt(t->xx);
    u[0][1] = t->xy / u[0][0];
    u[0][2] = t->xz / u[0][0];
    u[1][1] = sqrt(t->yy - u[0][1] * u[0][1]);
    u[1][2] = (t->yz - u[0][1] * u[0][2]) / u[1][1];
    u[2][2] = sqrt(t->zz - u[0][2] * u[0][2] - u[1][2] * u[1][2]);
}

/* In a tetrahedron B is one vector: the sum of each flux times the way from the opposite corner to
   corner 0, over three times the volume. The mesh's facet 3 - c faces its corner c. */
static void split_tetrahedron(const yeefem_space *space, yf_index cell, const yf_tensor *nu,
                              flux_matrix response, yf_cell_modes *out) {
    const yeefem_mesh *mesh = space->mesh;
    const yf_index *vertices = yf_cell_vertices(mesh, cell);
    const double scale = 9 * yf_quick_volume(mesh, cell) * space->model->length_unit;
    double u[3][3], along[3][4], a[3][3] = {{0}};
    split_tensor(nu, u);
    for (int f = 0; f < 4; f++) {
        double way[3];
        yf_subtract(yf_vertex_position(mesh, vertices[0]),
                    yf_vertex_position(mesh, vertices[3 - f]), way);
        for (int k = 0; k < 3; k++)
            along[k][f] = yf_dot(u[k], way);
    }
    for (int j = 0; j < 3; j++)
        for (int k = 0; k < 3; k++)
            for (int f = 0; f < 4; f++)
                for (int g = 0; g < 4; g++)
                    a[j][k] += along[j][f] * response[f][g] * along[k][g] / scale;
    diagonalise(a, u);
    for (int k = 0; k < 3; k++) {
        const double *v = u[k];
        out->squares[k] = a[k][k];
        out->nu[k] = (yf_tensor){v[0] * v[0], v[1] * v[1], v[2] * v[2],
                                 v[0] * v[1], v[0] * v[2], v[1] * v[2]};
    }
}

/* The largest eigenvalue of the product of two semidefinite matrices, from the traces of its
   powers, which need no starting vector and so do not depend on the numbering. */
static double highest_square(flux_matrix mass, flux_matrix response, int size) {
    flux_matrix power = {{0}};
    for (int f = 0; f < size; f++)
        for (int g = 0; g < size; g++)
            for (int k = 0; k < size; k++)
                power[f][g] += mass[f][k] * response[k][g];
    double value = 1;
    for (int round = 0; round < POWER_ROUNDS; round++) {
        flux_matrix square = {{0}};
        double trace = 0;
        for (int f = 0; f < size; f++)
            trace += power[f][f];
        if (!(trace > 0))
            return 0;
        value *= pow(trace, ldexp(1, -round));
        for (int f = 0; f < size; f++)
            for (int g = 0; g < size; g++)
                for (int k = 0; k < size; k++)
                    square[f][g] += power[f][k] / trace * (power[k][g] / trace);
        memcpy(power, square, sizeof power);
    }
    return value;
}

bool yf_find_cell_modes(const yeefem_space *space, yf_index cell, yf_mode_workspace *work,
                        yf_cell_modes *out) {
    const yf_shape *shape = yf_cell_shape(space->mesh, cell);
    int curl[YF_MAX_FACETS][YF_MAX_EDGES];
    yf_cell_curl(space->mesh, cell, curl);
    flux_matrix response = {{0}}, mass;
    for (int c = 0; c < shape->corner_count; c++)
        if (!add_response(space, cell, c, curl, work, response))
            return false;
    const yf_tensor nu = yf_scheme_coefficient(space, cell, YEEFEM_PERMEABILITY);
    if (space->mesh->cell_types[cell] == YEEFEM_TETRAHEDRON) {
        split_tetrahedron(space, cell, &nu, response, out);
        return true;
    }
    /* Any other cell is taken to be as fast in every direction as in its fastest. */
    yf_scheme_flux_mass(space, cell, &nu, mass);
    out->squares[0] = out->squares[1] = out->squares[2] =
        highest_square(mass, response, yf_flux_count(space->mesh, cell));
    out->nu[0] = out->nu[1] = out->nu[2] = yf_tensor_scaled(&nu, 1.0 / 3);
    return true;
}
