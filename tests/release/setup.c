/* All that a host can read from a mesh, a space and an operator. */
#include "scene.h"

#include <stdio.h>
#include <stdlib.h>

void report_mesh(const simulation *sim, const yeefem_mesh *mesh) {
    const int64_t n = yeefem_mesh_dimension(mesh), cells = yeefem_mesh_cell_count(mesh);
    const int64_t coordinates = n * yeefem_mesh_vertex_count(mesh);
    const int64_t facets = yeefem_mesh_facet_count(mesh), corners = yeefem_mesh_corner_count(mesh);
    const int64_t ends = 2 * yeefem_mesh_edge_count(mesh);
    double *values = new_numbers(coordinates + n * cells);
    int64_t *numbers = new_numbers(4 * facets + ends + corners);
    int32_t *tags = new_numbers(cells + facets);
    must(yeefem_mesh_get_vertices(mesh, coordinates, values));
    report(sim, "vertices", coordinates, values);
    must(yeefem_mesh_get_cell_volumes(mesh, cells, values));
    report(sim, "volumes", cells, values);
    must(yeefem_mesh_get_cells(mesh, corners, numbers));
    must(yeefem_mesh_get_edges(mesh, ends, numbers + corners));
    must(yeefem_mesh_get_facets(mesh, (2 * n - 2) * facets, numbers + corners + ends));
    report_fixed(sim, "topology", 8 * (corners + ends + (2 * n - 2) * facets), numbers);
    must(yeefem_mesh_get_first_tags(mesh, YEEFEM_CELLS, cells, tags));
    must(yeefem_mesh_get_first_tags(mesh, YEEFEM_FACETS, facets, tags + cells));
    report_fixed(sim, "tags", 4 * (cells + facets), tags);
    must(yeefem_mesh_get_centres(mesh, YEEFEM_CELLS, n * cells, values));
    must(yeefem_mesh_find_cells(mesh, n * cells, values, cells, numbers));
    report_fixed(sim, "found-cells", 8 * cells, numbers);
    must(yeefem_mesh_get_partition(mesh, 3, cells, NULL, tags));
    report_bits(sim, "partition", 4 * cells, tags);
    yeefem_mesh_report found = {.size = sizeof found};
    must(yeefem_mesh_get_report(mesh, &found));
    report(sim, "quality", 3,
           (double[]){found.worst_quality, found.least_height, found.median_height});
    report_fixed(sim, "findings", 32,
                 (int64_t[]){found.part_count, found.boundary_facet_count,
                             found.touching_facet_count, found.sliver_count});
    free(values), free(numbers), free(tags);
}

static void report_space(simulation *sim) {
    const int64_t edges = yeefem_mesh_edge_count(sim->mesh);
    const int64_t dofs = yeefem_space_dof_count(sim->space);
    int64_t *offsets = new_numbers(edges + 1);
    double *full = new_numbers(2 * edges), *reduced = new_numbers(dofs);
    must(yeefem_space_get_edge_offsets(sim->space, edges + 1, offsets));
    report_fixed(sim, "offsets", 8 * (edges + 1), offsets);
    must(yeefem_space_get_cell_load(sim->space, BODY, smooth_vector, sim, 0, 2 * edges, full));
    must(yeefem_space_restrict_load(sim->space, 2 * edges, full, dofs, reduced));
    report(sim, "cell-load", dofs, reduced);
    must(yeefem_space_get_facet_load(sim->space, YMAX, smooth_vector, sim, 0, 2 * edges, full));
    must(yeefem_space_restrict(sim->space, 2 * edges, full, dofs, reduced));
    must(yeefem_space_prolong(sim->space, dofs, reduced, 2 * edges, full));
    report(sim, "facet-load", 2 * edges, full);
    free(offsets), free(full), free(reduced);
}

/* These come from an operator of their own, which has not been given the release's time step. */
static void report_choices(const simulation *sim) {
    const int64_t cells = yeefem_mesh_cell_count(sim->mesh);
    double steps[3], *theta = new_numbers(cells);
    int32_t *levels = new_numbers(cells);
    int64_t cell = 0;
    yeefem_operator *op = make_operator(sim);
    must(yeefem_operator_get_step_limit(op, &steps[0]));
    must(yeefem_operator_get_paper_step_limit(op, &steps[1]));
    must(yeefem_operator_get_limiting_cell(op, &cell));
    must(yeefem_operator_assemble(op));
    steps[2] = yeefem_operator_time_step(op);
    /* operator.h lets the automatic step lie between 0.94 and 0.97 of the limit. */
    report_within(sim, "step-limits", 0.03, 3, steps);
    report_bits(sim, "limiting-cell", sizeof cell, &cell);
    must(yeefem_operator_get_dispersion_theta(op, cells, theta));
    report_bits(sim, "theta", 8 * cells, theta);
    must(yeefem_operator_get_cell_levels(op, cells, levels));
    report_bits(sim, "levels", 4 * cells, levels);
    report_fixed(sim, "has-levels", 1, &(bool){yeefem_operator_level_count(op) > 1});
    yeefem_operator_release(op);
    free(theta), free(levels);
}

static void report_matrix(const simulation *sim, yeefem_matrix_kind kind) {
    yeefem_matrix *matrix = NULL;
    must(yeefem_operator_export_matrix(sim->op, kind, &matrix));
    const int64_t rows = yeefem_matrix_row_count(matrix);
    const int64_t columns = yeefem_matrix_column_count(matrix);
    const int64_t entries = yeefem_matrix_entry_count(matrix);
    int64_t *starts = new_numbers(rows + 1), *indices = new_numbers(entries);
    double *values = new_numbers(entries), *x = new_numbers(columns), *y = new_numbers(rows);
    char name[32];
    for (int64_t i = 0; i < columns; i++)
        x[i] = (double)(i * i % 17) - 8;
    must(yeefem_matrix_get_csr(matrix, rows + 1, starts, entries, indices, values));
    snprintf(name, sizeof name, "entries-%d", (int)kind);
    report_bits(sim, name, 8 * entries, values);
    must(yeefem_matrix_apply(matrix, columns, x, rows, y));
    snprintf(name, sizeof name, "exported-%d", (int)kind);
    report(sim, name, rows, y);
    if (kind < YEEFEM_MATRIX_PROLONGATION || kind == YEEFEM_MATRIX_FLUX_MASS)
        must(yeefem_operator_apply(sim->op, kind, rows, y, x));
    else
        must(yeefem_matrix_apply_transpose(matrix, rows, y, columns, x));
    snprintf(name, sizeof name, "applied-%d", (int)kind);
    report(sim, name, columns, x);
    yeefem_matrix_release(matrix);
    free(starts), free(indices), free(values), free(x), free(y);
}

static void report_vertex_block(const simulation *sim) {
    const int64_t vertex = yeefem_mesh_vertex_count(sim->mesh) / 2;
    int64_t size = 0;
    must(yeefem_operator_get_vertex_block_size(sim->op, vertex, &size));
    int64_t *ends = new_numbers(size);
    double *inverse = new_numbers(size * size);
    must(yeefem_operator_get_vertex_block(sim->op, vertex, size, ends, size * size, inverse));
    report(sim, "vertex-block", size * size, inverse);
    free(ends), free(inverse);
}

void report_setup(simulation *sim) {
    report_choices(sim);
    if (!has(sim, MATRICES))
        return;
    report_mesh(sim, sim->mesh);
    report_space(sim);
    report_vertex_block(sim);
    for (int kind = YEEFEM_MATRIX_MASS_INVERSE; kind <= YEEFEM_MATRIX_FLUX_MASS; kind++)
        report_matrix(sim, (yeefem_matrix_kind)kind);
}
