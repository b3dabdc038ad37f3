/* The edge correction's tensors: what they depend on, and what they must not. */
#include "support/allocator.h"
#include "support/check.h"
#include "support/sheets.h"
#include "support/thread_ranks.h"
#include "tuning/edge_correction.h"

#include <stdlib.h>
#include <string.h>

enum { SHEET = 10, BOARD = 11, MOST_CELLS = 4608 };

static const test_box half_plane = {{0.5, 0, 0}, {0.5, 0.5, 1}};

/* S and T for every cell, by its global number. */
typedef struct {
    yf_index edge_count, cell_count;
    yf_tensor tensors[MOST_CELLS][2];
} tensor_table;

static yeefem_status tabulate(yeefem_model *model, tensor_table *out) {
    yeefem_space *space = NULL;
    YF_TRY(yeefem_space_create(model, YEEFEM_REDUCE_AUTO, &space));
    const yeefem_mesh *mesh = space->mesh;
    yf_arena arena = yf_arena_make(&mesh->runtime);
    yf_edge_correction found = {0};
    const yeefem_status status = yf_find_edge_correction(space, NULL, 0, &arena, &found);
    memset(out, 0, sizeof *out);
    for (yf_index cell = 0; cell < mesh->cell_count; cell++)
        for (int k = 0; k < 2; k++)
            out->tensors[yf_global_cell(mesh, cell)][k] = yf_tensor_isotropic(1);
    for (yf_index i = 0; i < found.cell_count; i++) {
        out->tensors[yf_global_cell(mesh, found.cells[i])][0] = found.electric[i];
        out->tensors[yf_global_cell(mesh, found.cells[i])][1] = found.magnetic[i];
    }
    out->edge_count = found.edge_count;
    out->cell_count = found.cell_count;
    yf_arena_release(&arena);
    yeefem_space_release(space);
    return status;
}

static yeefem_model *model_of(yeefem_mesh *mesh, yeefem_units units) {
    yeefem_model *model = NULL;
    assert_ok(yeefem_model_create(mesh, units, &model));
    assert_ok(yeefem_model_set_boundary(model, SHEET, YEEFEM_BOUNDARY_PEC));
    yeefem_mesh_release(mesh);
    return model;
}

static yeefem_model *sheet_in(yeefem_mesh *mesh, test_box sheet) {
    tag_facets_in_box(mesh, SHEET, sheet);
    return model_of(mesh, YEEFEM_UNITS_NATURAL);
}

/* Releases the model. The caller frees the table. */
static tensor_table *table_of(yeefem_model *model) {
    tensor_table *table = calloc(1, sizeof *table);
    assert_non_null(table);
    assert_ok(tabulate(model, table));
    yeefem_model_release(model);
    return table;
}

static double difference(const yf_tensor *a, const yf_tensor *b) {
    return fabs(a->xx - b->xx) + fabs(a->yy - b->yy) + fabs(a->zz - b->zz) + fabs(a->xy - b->xy) +
           fabs(a->xz - b->xz) + fabs(a->yz - b->yz);
}

static double trace(const yf_tensor *t) {
    return t->xx + t->yy + t->zz;
}

/* The five-point scheme's energy above a half plane, in a square whose sides have the potential
   Re sqrt(z). The cells at the rim are weakened. */
static double lattice_energy(int size, double strength) {
    const int width = 2 * size + 1;
    double *u = new_doubles((int64_t)width * (size + 1)), energy = 0;
    for (int sweep = 0; sweep <= 12 * size; sweep++) {
        energy = 0;
        for (int k = 0; k < width * (size + 1); k++) {
            const int x = k % width - size, y = k / width;
            const int dx[] = {1, 0, -1, 0}, dy[] = {0, 1, 0, -1};
            double sum = 0, weights = 0;
            for (int n = 0; n < 4; n++) {
                const int a = x + dx[n], b = y + dy[n];
                if (abs(a) > size || b < 0 || b > size)
                    continue;
                /* Each of the two cells beside a link gives half of its weight. */
                double weight = 0;
                for (int side = -1; side <= 1; side += 2) {
                    const int cx = x + a + side * abs(dy[n]), cy = y + b + side * abs(dx[n]);
                    if (abs(cx) < 2 * size && cy > 0 && cy < 2 * size)
                        weight += abs(cx) == 1 && cy == 1 ? (1 - strength) / 2 : 0.5;
                }
                const double other = u[b * width + a + size];
                sum += weight * other;
                weights += weight;
                energy += weight * (other - u[k]) * (other - u[k]) / 2;
            }
            if (abs(x) == size || y == size)
                u[k] = sqrt((hypot(x, y) + x) / 2);
            else if (y > 0 || x > 0)
                u[k] += 1.8 * (sum / weights - u[k]);
        }
    }
    free(u);
    return energy;
}

/* The strength for which the upper half of a square of 48 by 48 cells holds the exact energy of
   the potential Re sqrt(z), which is asinh(1) times half its width. */
static double lattice_strength(void) {
    double low = 0.1, high = 0.4;
    for (int i = 0; i < 10; i++)
        *(lattice_energy(24, (low + high) / 2) > 24 * asinh(1) ? &low : &high) = (low + high) / 2;
    return low;
}

static void a_grids_strength_is_that_of_the_endless_lattice(void **state) {
    (void)state;
    const double expected = lattice_strength();
    for (int solid = 0; solid < 2; solid++) {
        yeefem_mesh *mesh = NULL;
        assert_ok(yeefem_mesh_create_box(NULL, solid ? YEEFEM_HEXAHEDRON : YEEFEM_QUADRILATERAL,
                                         (double[]){0, 0, 0}, (double[]){1, 1, 1},
                                         (int64_t[]){24, 24, 2}, &mesh));
        tensor_table *table = table_of(sheet_in(mesh, half_plane));
        assert_int_equal(table->cell_count, solid ? 8 : 4);
        for (int k = 0; k <= solid; k++)
            assert_near(1 - pow(table->tensors[12 * 24 + 12][k].xx, 2), expected, 0.04 * expected);
        free(table);
    }
}

static void units_turns_and_numbering_change_nothing(void **state) {
    (void)state;
    const mesh_sample samples[] = {SAMPLE_TRIANGLES_AND_QUADRILATERALS, SAMPLE_PRISMS_AND_HEXAHEDRA,
                                   SAMPLE_PRISMS_AND_TETRAHEDRA};
    for (int s = 0; s < 3; s++) {
        mesh_arrays arrays = arrays_of_sample(samples[s], 6);
        jitter_between_planes(&arrays, 0.15, 0.5, 1);
        yeefem_mesh *mesh = mesh_of_arrays(NULL, &arrays);
        tag_facets_in_box(mesh, SHEET, half_plane);
        arrays_free(&arrays);
        arrays = arrays_of_mesh(mesh);
        yeefem_model *model = model_of(mesh, YEEFEM_UNITS_NATURAL);
        assert_ok(yeefem_model_set_material(model, 2, 4, 2, 0));
        tensor_table *first = table_of(model);
        double rotation[3][3], shift[3];
        arrays_shuffle(&arrays, 2);
        arrays_move_rigidly(&arrays, 3, rotation, shift);
        model = model_of(mesh_of_arrays(NULL, &arrays), YEEFEM_UNITS_SI);
        assert_ok(yeefem_model_set_length_unit(model, 1e-6));
        assert_ok(yeefem_model_set_material(model, 2, 4, 2, 0));
        tensor_table *second = table_of(model);
        assert_true(first->cell_count > 0);
        for (int64_t k = 0; k < 2 * arrays.cell_count; k++)
            assert_near(trace(&second->tensors[k / 2][k % 2]),
                        trace(&first->tensors[arrays.cell_origins[k / 2]][k % 2]), 2e-3);
        arrays_free(&arrays);
        free(first);
        free(second);
    }
}

/* Metal on a random share of the facets makes every kind of junction, and the worst of them. */
static yeefem_model *random_metal(yeefem_context *context, mesh_sample sample, double share) {
    uint64_t seed = 7 + sample;
    yeefem_mesh *mesh = rough_mesh(context, sample, sample < SAMPLE_TETRAHEDRA ? 10 : 2, seed);
    assert_ok(yeefem_mesh_add_tag(mesh, YEEFEM_FACETS, SHEET, 1,
                                  &(int64_t){yeefem_mesh_facet_count(mesh) / 2}));
    for (int64_t facet = 0; facet < yeefem_mesh_facet_count(mesh); facet++)
        if (fabs(random_signed(&seed)) < share)
            assert_ok(yeefem_mesh_add_tag(mesh, YEEFEM_FACETS, SHEET, 1, &facet));
    yeefem_model *model = model_of(mesh, YEEFEM_UNITS_NATURAL);
    assert_ok(yeefem_model_set_material(model, 2, 10, 3, 0));
    return model;
}

static void any_metal_gives_definite_tensors_with_the_same_bits_on_threads(void **state) {
    (void)state;
    yeefem_context *context = NULL;
    assert_ok(yeefem_context_create(&context));
    assert_ok(yeefem_context_set_threads(context, 3));
    for (int k = 0; k < 2 * SAMPLE_COUNT; k++) {
        tensor_table *one = table_of(random_metal(NULL, k / 2, k % 2 ? 0.3 : 0.05));
        tensor_table *three = table_of(random_metal(context, k / 2, k % 2 ? 0.3 : 0.05));
        assert_memory_equal((const char *)one, (const char *)three, sizeof *one);
        for (int i = 0; i < 2 * MOST_CELLS && trace(&one->tensors[i / 2][0]) != 0; i++)
            for (uint64_t seed = 1, n = 0; n < 8; n++) {
                const double x[3] = {random_signed(&seed), random_signed(&seed),
                                     random_signed(&seed)};
                double image[3];
                yf_tensor_apply(&one->tensors[i / 2][i % 2], x, image);
                assert_between(yf_dot(x, image) / yf_dot(x, x), 0.63, 1.22);
            }
        free(one);
        free(three);
    }
    yeefem_context_release(context);
}

static void cells_behind_a_bend_stay_as_they_are(void **state) {
    (void)state;
    yeefem_mesh *mesh = unit_box(NULL, YEEFEM_QUADRILATERAL, 8);
    tag_facets_in_box(mesh, SHEET, (test_box){{0, 0.5}, {0.5, 0.5}});
    tensor_table *table = table_of(sheet_in(mesh, half_plane));
    assert_int_equal(table->cell_count, 3);
    assert_near(trace(&table->tensors[3 * 8 + 3][0]), 3, 0);
    free(table);
}

/* A grating of strips, one cell thick, with the rims at different places in the period. */
static tensor_table *grating(yeefem_cell_type type, int first_row) {
    yeefem_mesh *mesh = NULL;
    assert_ok(yeefem_mesh_create_box(NULL, type, (double[]){0, 0, 0}, (double[]){8, 8, 1},
                                     (int64_t[]){8, 8, 1}, &mesh));
    tag_facets_in_box(mesh, SHEET, (test_box){{4, first_row - 8, 0}, {4, first_row - 4, 1}});
    yeefem_model *model = sheet_in(mesh, (test_box){{4, first_row, 0}, {4, first_row + 4, 1}});
    assert_ok(yeefem_model_set_periodic(model, 3, 4, 0, NULL));
    assert_ok(yeefem_model_set_periodic(model, 5, 6, 0, NULL));
    return table_of(model);
}

static void a_periodic_wall_does_not_show(void **state) {
    (void)state;
    for (int boxes = 1; boxes <= 6; boxes += 5) {
        const yeefem_cell_type type = boxes == 1 ? YEEFEM_HEXAHEDRON : YEEFEM_TETRAHEDRON;
        tensor_table *inside = grating(type, 2);
        for (int first_row = 4; first_row <= 5; first_row++) {
            tensor_table *moved = grating(type, first_row);
            assert_int_equal(moved->edge_count, 2);
            for (int k = 0; k < 2 * 64 * boxes; k++) {
                const int there = (k / 2 + 8 * boxes * (first_row - 2)) % (64 * boxes);
                assert_between(
                    difference(&moved->tensors[there][k % 2], &inside->tensors[k / 2][k % 2]), 0,
                    2e-3);
            }
            free(moved);
        }
        free(inside);
    }
}

/* Such a sheet parts the wall's facets, and must count once all the same. */
static void nor_does_one_that_holds_a_sheet(void **state) {
    (void)state;
    tensor_table *tables[2];
    for (int i = 0; i < 2; i++) {
        yeefem_mesh *mesh = NULL;
        assert_ok(yeefem_mesh_create_box(NULL, YEEFEM_QUADRILATERAL, (double[]){0, 0},
                                         (double[]){12, 12}, (int64_t[]){12, 12}, &mesh));
        for (int y = 6 * i; y <= 12; y += 12)
            tag_facets_in_box(mesh, SHEET, (test_box){{4, y, 0}, {8, y, 0}});
        yeefem_model *model = model_of(mesh, YEEFEM_UNITS_NATURAL);
        assert_ok(yeefem_model_set_periodic(model, 3, 4, 0, NULL));
        assert_ok(yeefem_model_set_boundary(model, SHEET, YEEFEM_BOUNDARY_PEC));
        tables[i] = table_of(model);
    }
    assert_between(tables[1]->tensors[6 * 12 + 4][0].xx, 0.7, 0.95);
    for (int cell = 0; cell < 144; cell++)
        assert_between(
            difference(&tables[0]->tensors[cell][0], &tables[1]->tensors[(cell + 72) % 144][0]), 0,
            2e-3);
    free(tables[0]);
    free(tables[1]);
}

static void in_a_pml_only_lines_along_an_axis_are_corrected(void **state) {
    (void)state;
    for (int slanted = 0; slanted < 2; slanted++) {
        yeefem_mesh *mesh = unit_box(NULL, YEEFEM_TETRAHEDRON, 6);
        tag_facets_in_box(mesh, SHEET, half_plane);
        mesh_arrays arrays = arrays_of_mesh(mesh);
        yeefem_mesh_release(mesh);
        for (double *x = arrays.coordinates; x < arrays.coordinates + 3 * arrays.vertex_count;
             x += 3)
            x[1] += (slanted ? 0.4 : 1e-9) * x[2] * x[1] * (1 - x[1]);
        yeefem_model *model = model_of(mesh_of_arrays(NULL, &arrays), YEEFEM_UNITS_NATURAL);
        assert_ok(yeefem_model_set_pml_shell(model, 6, (double[]){0, 0, 0, 0, 0, 0.5}));
        tensor_table *table = table_of(model);
        int corrected = 0;
        for (int k = 6 * 216; k < 2 * 6 * 216; k++) {
            const yf_tensor *t = &table->tensors[k / 2][k % 2];
            assert_true(t->xy == 0 && t->xz == 0 && t->yz == 0);
            corrected += t->xx < 1;
        }
        assert_true(table->cell_count > 0);
        assert_int_equal(corrected, slanted ? 0 : table->cell_count);
        arrays_free(&arrays);
        free(table);
    }
}

typedef struct {
    yeefem_mesh *whole;
    bool periodic;
    tensor_table tables[MOST_THREAD_RANKS];
} split_job;

static yeefem_status tabulate_strip(yeefem_mesh *mesh, bool periodic, tensor_table *out) {
    yeefem_model *model = NULL;
    yeefem_status status = yeefem_model_create(mesh, YEEFEM_UNITS_NATURAL, &model);
    if (status == YEEFEM_OK)
        status = yeefem_model_set_boundary(model, SHEET, YEEFEM_BOUNDARY_PEC);
    if (status == YEEFEM_OK)
        status = yeefem_model_set_material(model, BOARD, 4, 1, 0);
    if (status == YEEFEM_OK && periodic)
        status = yeefem_model_set_periodic(model, 3, 4, 0, NULL);
    if (status == YEEFEM_OK)
        status = tabulate(model, out);
    yeefem_model_release(model);
    return status;
}

static yeefem_status tabulate_part(const yeefem_transport *transport, void *user) {
    split_job *job = user;
    yeefem_mesh *mesh = NULL;
    YF_TRY(yeefem_mesh_split(NULL, transport, job->whole, 0, NULL, job->periodic ? 3 : 0,
                             (double[]){0, 32, 0}, &mesh));
    const yeefem_status status = tabulate_strip(mesh, job->periodic, &job->tables[transport->rank]);
    yeefem_mesh_release(mesh);
    return status;
}

/* The mesh is longer than the edges' reach, so that only a part of it is gathered. */
static void subdomains_get_what_the_whole_mesh_gives(void **state) {
    (void)state;
    split_job *job = calloc(1, sizeof *job);
    tensor_table *whole = calloc(1, sizeof *whole);
    assert_true(job && whole);
    assert_ok(yeefem_mesh_create_box(NULL, YEEFEM_TETRAHEDRON, (double[]){0, 0, 0},
                                     (double[]){4, 32, 6}, (int64_t[]){4, 32, 6}, &job->whole));
    tag_facets_in_box(job->whole, SHEET, (test_box){{2, 0, 1}, {2, 5, 4}});
    tag_facets_in_box(job->whole, SHEET, (test_box){{0, 0, 0}, {0, 32, 6}});
    tag_cells_in_box(job->whole, BOARD, (test_box){{0, 0, 0}, {2, 32, 6}});
    for (int periodic = 0; periodic < 2; periodic++) {
        job->periodic = periodic;
        assert_ok(tabulate_strip(job->whole, periodic, whole));
        assert_ok(run_thread_ranks(MOST_THREAD_RANKS, tabulate_part, job));
        int compared = 0;
        for (int k = 0; k < 2 * MOST_CELLS * MOST_THREAD_RANKS; k++) {
            const yf_tensor *own =
                &job->tables[k / 2 / MOST_CELLS].tensors[k / 2 % MOST_CELLS][k % 2];
            if (own->xx == 0)
                continue;
            assert_between(difference(own, &whole->tensors[k / 2 % MOST_CELLS][k % 2]), 0, 1e-12);
            compared += trace(own) != 3;
        }
        assert_true(compared >= 2 * whole->cell_count && compared > 0);
    }
    yeefem_mesh_release(job->whole);
    free(job);
    free(whole);
}

static yeefem_status correct_a_rim(yeefem_context *context, void *table) {
    yeefem_mesh *mesh = NULL;
    YF_TRY(yeefem_mesh_create_box(context, YEEFEM_TRIANGLE, (double[]){0, 0}, (double[]){1, 1},
                                  (int64_t[]){4, 4}, &mesh));
    yeefem_status status = yeefem_mesh_add_tag(mesh, YEEFEM_FACETS, SHEET, 1, &(int64_t){20});
    if (status == YEEFEM_OK)
        status = yeefem_mesh_add_tag(mesh, YEEFEM_CELLS, BOARD, 1, &(int64_t){0});
    if (status == YEEFEM_OK)
        status = tabulate_strip(mesh, false, table);
    yeefem_mesh_release(mesh);
    return status;
}

static void each_allocation_may_fail(void **state) {
    (void)state;
    tensor_table *table = calloc(1, sizeof *table);
    assert_non_null(table);
    fail_each_allocation(correct_a_rim, table);
    assert_true(table->cell_count > 0);
    free(table);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_grids_strength_is_that_of_the_endless_lattice),
        cmocka_unit_test(units_turns_and_numbering_change_nothing),
        cmocka_unit_test(any_metal_gives_definite_tensors_with_the_same_bits_on_threads),
        cmocka_unit_test(cells_behind_a_bend_stay_as_they_are),
        cmocka_unit_test(a_periodic_wall_does_not_show),
        cmocka_unit_test(nor_does_one_that_holds_a_sheet),
        cmocka_unit_test(in_a_pml_only_lines_along_an_axis_are_corrected),
        cmocka_unit_test(subdomains_get_what_the_whole_mesh_gives),
        cmocka_unit_test(each_allocation_may_fail),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
