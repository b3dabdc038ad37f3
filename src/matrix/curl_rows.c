/* The gradient, the curl, the flux mass, and the curl-curl matrix that the last two make. */
#include "matrix/terms.h"
#include "space/adjustment.h"

/* Adds `value` times the edge's line integral, which is the mean of its unknowns. */
static void add_line_integral(const yeefem_space *space, yf_index edge, double value, yf_row *row) {
    const yf_index first = yf_first_dof(space, edge);
    const yf_index count = yf_first_dof(space, edge + 1) - first;
    for (yf_index i = 0; i < count; i++)
        yf_row_add(row, first + i, value / count);
}

static void cell_flux_mass(const yeefem_space *space, yf_index cell,
                           double out[YF_MAX_FACETS][YF_MAX_FACETS]) {
    yf_medium medium;
    yf_scheme_medium(space, cell, &medium);
    yf_scheme_flux_mass(space, cell, &medium.nu, out);
}

void yf_gradient_row(const void *source, yf_index dof, yf_row *row) {
    const yeefem_space *space = ((const yf_assembly *)source)->space;
    const yf_index *vertices = yf_edge_vertices(space->mesh, yf_ends_of_dof(space, dof).edge);
    yf_row_add(row, vertices[0], -1);
    yf_row_add(row, vertices[1], 1);
}

void yf_curl_row(const void *source, yf_index flux, yf_row *row) {
    const yeefem_space *space = ((const yf_assembly *)source)->space;
    const yeefem_mesh *mesh = space->mesh;
    const bool on_facets = yf_has_facet_fluxes(mesh);
    const yf_index cell = on_facets ? yf_facet_cell(mesh, flux, 0) : flux;
    const int side = on_facets ? yf_cell_side(mesh, cell, flux) : 0;
    int curl[YF_MAX_FACETS][YF_MAX_EDGES];
    yf_cell_curl(mesh, cell, curl);
    for (int k = 0; k < yf_cell_shape(mesh, cell)->edge_count; k++)
        if (curl[side][k] != 0)
            add_line_integral(space, yf_cell_edges(mesh, cell)[k], curl[side][k], row);
}

void yf_flux_mass_row(const void *source, yf_index flux, yf_row *row) {
    const yeefem_space *space = ((const yf_assembly *)source)->space;
    const yeefem_mesh *mesh = space->mesh;
    double mass[YF_MAX_FACETS][YF_MAX_FACETS];
    if (!yf_has_facet_fluxes(mesh)) {
        cell_flux_mass(space, flux, mass);
        yf_row_add(row, flux, mass[0][0]);
        return;
    }
    for (int higher = 0; higher < 2; higher++) {
        const yf_index cell = yf_facet_cell(mesh, flux, higher);
        if (cell == YF_NONE)
            continue;
        cell_flux_mass(space, cell, mass);
        const int side = yf_cell_side(mesh, cell, flux);
        for (int f = 0; f < yf_cell_shape(mesh, cell)->facet_count; f++) {
            const yf_index other = yf_cell_facets(mesh, cell)[f];
            const int other_higher = yf_facet_cell(mesh, other, 0) != cell;
            yf_row_add(row, other, higher == other_higher ? mass[side][f] : -mass[side][f]);
        }
    }
}

/* The row of a cell's C^T N C for one of its edges. */
static void cell_curl_curl(const yeefem_space *space, yf_index cell, int edge,
                           double out[YF_MAX_EDGES]) {
    const yf_shape *shape = yf_cell_shape(space->mesh, cell);
    int curl[YF_MAX_FACETS][YF_MAX_EDGES];
    double mass[YF_MAX_FACETS][YF_MAX_FACETS];
    yf_cell_curl(space->mesh, cell, curl);
    cell_flux_mass(space, cell, mass);
    for (int f = 0; f < yf_flux_count(space->mesh, cell); f++) {
        double circulation = 0;
        for (int g = 0; g < yf_flux_count(space->mesh, cell); g++)
            circulation += mass[f][g] * curl[g][edge];
        for (int k = 0; k < shape->edge_count; k++)
            out[k] += circulation * curl[f][k];
    }
}

void yf_curl_curl_row(const void *source, yf_index dof, yf_row *row) {
    const yeefem_space *space = ((const yf_assembly *)source)->space;
    const yeefem_mesh *mesh = space->mesh;
    const yf_dof_ends ends = yf_ends_of_dof(space, dof);
    const double part = yf_is_reduced(space, ends.edge) ? 1 : 0.5;
    const yf_index vertex = yf_end_vertex(mesh, ends.first);
    for (yf_index i = 0; i < yf_count_cells_at(mesh, vertex); i++) {
        const yf_index cell = yf_cell_at(mesh, vertex, i);
        const int edge_count = yf_cell_shape(mesh, cell)->edge_count;
        const yf_index *edges = yf_cell_edges(mesh, cell);
        const int edge = yf_local_number(edge_count, edges, ends.edge);
        if (edge == YF_NONE)
            continue;
        double values[YF_MAX_EDGES] = {0};
        if (row->values)
            cell_curl_curl(space, cell, edge, values);
        for (int k = 0; k < edge_count; k++)
            add_line_integral(space, edges[k], values[k] * part, row);
    }
}
