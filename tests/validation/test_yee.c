/* On a rectilinear grid the scheme is Yee's: in its fields, and in what it stores. */
#include "patch/plan.h"
#include "stepper/stepper.h"
#include "support/check.h"
#include "support/runs.h"
#include "support/scenes.h"

#include <stdlib.h>

enum { STEPS = 300 };

/* A textbook code in a metal box, with mu = 1. Each array has an entry for each node: for the edge
   that leaves it along an axis, or the face or cell of which it is the lowest corner. In 2D there
   are only Ex, Ey and Hz. */
typedef struct {
    int dimension;
    int64_t cells[3], strides[3], nodes;
    double *lines[3], *eps, *e[3], *h[3];
} yee_grid;

static int64_t place(const yee_grid *grid, int64_t node, int axis) {
    return node / grid->strides[axis] % (grid->cells[axis] + 1);
}

/* Of the cell after a node; 0 at the last. */
static double width(const yee_grid *grid, int64_t node, int axis) {
    const int64_t i = place(grid, node, axis);
    return i < grid->cells[axis] ? grid->lines[axis][i + 1] - grid->lines[axis][i] : 0;
}

static double forward(const yee_grid *grid, const double *field, int64_t node, int axis) {
    return (field[node + grid->strides[axis]] - field[node]) / width(grid, node, axis);
}

/* From the middle of one cell to that of the next. */
static double backward(const yee_grid *grid, const double *field, int64_t node, int axis) {
    if (axis == grid->dimension)
        return 0;
    const int64_t before = node - grid->strides[axis];
    return (field[node] - field[before]) * 2 /
           (width(grid, before, axis) + width(grid, node, axis));
}

static bool is_free(const yee_grid *grid, int64_t node, int axis) {
    for (int other = 0; other < grid->dimension; other++)
        if (width(grid, node, other) == 0 || (other != axis && place(grid, node, other) == 0))
            return false;
    return true;
}

/* The mean over the cells around an edge, by their cross-sections. */
static double edge_eps(const yee_grid *grid, int64_t node, int axis) {
    double sum = 0, area = 0;
    for (int quarter = 0; quarter < 1 << (grid->dimension - 1); quarter++) {
        int64_t cell = node;
        double share = 1;
        for (int k = 1; k < grid->dimension; k++) {
            const int across = (axis + k) % grid->dimension;
            cell -= (quarter >> (k - 1) & 1) * grid->strides[across];
            share *= width(grid, cell, across);
        }
        sum += share * grid->eps[cell];
        area += share;
    }
    return sum / area;
}

static void update_h(const yee_grid *grid, double dt) {
    for (int x = grid->dimension == 3 ? 0 : 2; x < 3; x++) {
        const int y = (x + 1) % 3, z = (x + 2) % 3;
        for (int64_t n = 0; n < grid->nodes; n++)
            if (width(grid, n, y) > 0 && width(grid, n, z) > 0)
                grid->h[x][n] -=
                    dt * (forward(grid, grid->e[z], n, y) - forward(grid, grid->e[y], n, z));
    }
}

static void update_e(const yee_grid *grid, double dt) {
    for (int x = 0; x < grid->dimension; x++) {
        const int y = (x + 1) % 3, z = (x + 2) % 3;
        for (int64_t n = 0; n < grid->nodes; n++)
            if (is_free(grid, n, x))
                grid->e[x][n] +=
                    dt / edge_eps(grid, n, x) *
                    (backward(grid, grid->h[z], n, y) - backward(grid, grid->h[y], n, z));
    }
}

/* Widths from 0.3 to 1.7, eps from 1 to 9, and a random E. */
static yee_grid random_grid(int64_t nx, int64_t ny, int64_t nz) {
    yee_grid grid = {.dimension = nz > 0 ? 3 : 2,
                     .cells = {nx, ny, nz},
                     .strides = {1, nx + 1, (nx + 1) * (ny + 1)},
                     .nodes = (nx + 1) * (ny + 1) * (nz + 1)};
    uint64_t seed = 1;
    for (int axis = 0; axis < 3; axis++) {
        grid.lines[axis] = new_doubles(grid.cells[axis] + 1);
        for (int64_t i = 0; i < grid.cells[axis]; i++)
            grid.lines[axis][i + 1] = grid.lines[axis][i] + 1 + 0.7 * random_signed(&seed);
        grid.e[axis] = new_doubles(grid.nodes);
        grid.h[axis] = new_doubles(grid.nodes);
    }
    grid.eps = new_doubles(grid.nodes);
    for (int64_t n = 0; n < grid.nodes; n++) {
        grid.eps[n] = 5 + 4 * random_signed(&seed);
        for (int axis = 0; axis < grid.dimension; axis++)
            grid.e[axis][n] = is_free(&grid, n, axis) ? random_signed(&seed) : 0;
    }
    return grid;
}

static void free_grid(const yee_grid *grid) {
    for (int axis = 0; axis < 3; axis++) {
        free(grid->lines[axis]);
        free(grid->e[axis]);
        free(grid->h[axis]);
    }
    free(grid->eps);
}

static yeefem_model *model_of(const yee_grid *grid) {
    const bool solid = grid->dimension == 3;
    yeefem_mesh *mesh = NULL;
    assert_ok(yeefem_mesh_create_grid(
        NULL, solid ? YEEFEM_HEXAHEDRON : YEEFEM_QUADRILATERAL, grid->cells[0] + 1, grid->lines[0],
        grid->cells[1] + 1, grid->lines[1], solid ? grid->cells[2] + 1 : 0, grid->lines[2], &mesh));
    double *eps = new_doubles(mesh->cell_count);
    for (yf_index cell = 0; cell < mesh->cell_count; cell++)
        eps[cell] = grid->eps[yf_cell_vertices(mesh, cell)[0]];
    yeefem_model *model = metal_cavity(mesh, YEEFEM_UNITS_NATURAL);
    assert_ok(yeefem_model_set_cell_values(model, YEEFEM_PERMITTIVITY, mesh->cell_count, eps));
    free(eps);
    return model;
}

/* The grid's nodes are the mesh's vertices, and an unknown is E times the edge's length. */
static double *voltages_of(const yee_grid *grid, const yeefem_mesh *mesh) {
    double *dofs = new_doubles(mesh->edge_count);
    for (int64_t n = 0; n < grid->nodes; n++)
        for (int axis = 0; axis < grid->dimension; axis++)
            if (width(grid, n, axis) > 0)
                dofs[yf_mesh_find_edge(mesh, (yf_index)n, (yf_index)(n + grid->strides[axis]))] =
                    grid->e[axis][n] * width(grid, n, axis);
    return dofs;
}

/* A flux points along z in 2D, and in 3D out of the facet's lower cell. */
static double *fluxes_of(const yee_grid *grid, const yeefem_mesh *mesh) {
    double *fluxes = new_doubles(mesh->facet_count);
    yf_index cell = 0;
    for (int x = grid->dimension == 3 ? 0 : 2; x < 3; x++)
        for (int64_t n = 0; n < grid->nodes; n++) {
            const int y = (x + 1) % 3, z = (x + 2) % 3;
            const double area = width(grid, n, y) * width(grid, n, z);
            const yf_index a = (yf_index)n, b = a + (yf_index)grid->strides[y];
            const yf_index up = (yf_index)grid->strides[z];
            if (area > 0 && grid->dimension == 2)
                fluxes[cell++] = area * grid->h[x][n];
            else if (area > 0)
                fluxes[yf_mesh_find_facet(mesh, 4, (yf_index[]){a, b, b + up, a + up})] =
                    (place(grid, n, x) == 0 ? -area : area) * grid->h[x][n];
        }
    return fluxes;
}

static void assert_equals_yee(yee_grid grid) {
    const trial run = trial_start(model_of(&grid), (trial_settings){0});
    const yeefem_mesh *mesh = run.space->mesh;
    double *start = voltages_of(&grid, mesh);
    assert_ok(yeefem_stepper_set_electric(run.stepper, mesh->edge_count, start));
    assert_ok(yeefem_stepper_advance(run.stepper, STEPS));
    for (int step = 0; step < STEPS; step++) {
        update_h(&grid, step == 0 ? run.time_step / 2 : run.time_step);
        update_e(&grid, run.time_step);
    }
    const int64_t flux_count = yeefem_space_flux_count(run.space);
    double *own[] = {trial_electric(&run), new_doubles(flux_count)};
    double *textbook[] = {voltages_of(&grid, mesh), fluxes_of(&grid, mesh)};
    assert_ok(yeefem_stepper_get_staggered_magnetic(run.stepper, flux_count, own[1]));
    for (int i = 0; i < 2; i++) {
        const double gap = relative_difference(i ? flux_count : run.dof_count, own[i], textbook[i]);
        print_message("%dD, %s: %.1e\n", grid.dimension, i ? "B" : "E", gap);
        assert_between(gap, 0, 2e-13);
        free(own[i]);
        free(textbook[i]);
    }
    free(start);
    free_grid(&grid);
    trial_end(&run);
}

static void the_fields_are_those_of_a_textbook_code_in_2d(void **state) {
    (void)state;
    assert_equals_yee(random_grid(70, 53, 0));
}

static void the_fields_are_those_of_a_textbook_code_in_3d(void **state) {
    (void)state;
    assert_equals_yee(random_grid(15, 12, 11));
}

/* The coefficients that a step reads: for the curl, and for the vertex blocks. */
typedef struct {
    double curl, blocks;
    int32_t bandwidth;
} storage;

/* For each flux and for each edge. Releases the model. */
static storage storage_of(yeefem_model *model) {
    const trial run =
        trial_start(model, (trial_settings){.time_step = 0.001, .backend = YEEFEM_BACKEND_GENERAL});
    const yf_layout *layout = &yf_as_patch_plan(run.op->plan)->layout;
    storage sum = {0};
    for (const yf_patch *patch = layout->patches; patch < layout->patches + layout->patch_count;
         patch++) {
        for (const yf_element_batch *at = patch->element_batches;
             at < patch->element_batches + patch->element_batch_count; at++)
            sum.curl += (double)at->group_count * yf_element_coefficient_rows(at) * layout->lanes;
        for (const yf_vertex_batch *at = patch->batches;
             at < patch->batches + patch->batch_count + patch->loss_batch_count; at++) {
            sum.blocks += (double)yf_batch_coefficient_rows(at) * layout->lanes;
            sum.bandwidth = at->bandwidth > sum.bandwidth ? at->bandwidth : sum.bandwidth;
        }
        sum.blocks += patch->has_diagonal ? patch->at.cell_overlap - patch->at.inner : 0;
    }
    sum.curl /= (double)yeefem_space_flux_count(run.space);
    sum.blocks /= (double)run.space->mesh->edge_count;
    print_message("%.2f for a flux, %.2f for an edge\n", sum.curl, sum.blocks);
    trial_end(&run);
    return sum;
}

static void a_grid_stores_one_number_for_an_edge_and_one_for_a_flux(void **state) {
    (void)state;
    for (int dimension = 2; dimension <= 3; dimension++) {
        const yee_grid grid = dimension == 2 ? random_grid(100, 90, 0) : random_grid(22, 20, 18);
        const storage plain = storage_of(model_of(&grid));
        assert_between(plain.curl, 0.8, 1.005);
        assert_between(plain.blocks, 0.8, dimension == 3 ? 0.825 : 1);

        yeefem_model *lossy = model_of(&grid);
        assert_ok(yeefem_model_set_tensor(lossy, YEEFEM_ALL_TAGS, YEEFEM_PERMEABILITY, 9,
                                          (double[]){2, 0, 0, 0, 3, 0, 0, 0, 4}));
        assert_ok(yeefem_model_set_tensor(lossy, YEEFEM_ALL_TAGS, YEEFEM_CONDUCTIVITY, 9,
                                          (double[]){1, 0, 0, 0, 2, 0, 0, 0, 3}));
        const storage diagonal = storage_of(lossy);
        assert_between(diagonal.curl, 0.8, 1.005);
        if (dimension == 3)
            assert_figure(diagonal.blocks, "3.63");
        assert_int_equal(diagonal.bandwidth, 0);
        free_grid(&grid);
    }
    const storage distorted =
        storage_of(metal_cavity(rough_mesh(NULL, SAMPLE_HEXAHEDRA, 20, 1), YEEFEM_UNITS_NATURAL));
    assert_between(distorted.curl, 6, 6.675);
    assert_between(distorted.blocks, 5, 6.025);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_fields_are_those_of_a_textbook_code_in_2d),
        cmocka_unit_test(the_fields_are_those_of_a_textbook_code_in_3d),
        cmocka_unit_test(a_grid_stores_one_number_for_an_edge_and_one_for_a_flux),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
