#include "mpi/twins.h"

#include "monitor/monitor.h"
#include "support/monitors.h"

#include <stdlib.h>

static int32_t on_plane(void *user, int64_t count, const double *points, uint8_t *inside) {
    const middle_box *box = user;
    for (int64_t i = 0; i < count; i++)
        inside[i] = fabs(points[i * box->dimension] - 0.5) < 1e-9;
    return 0;
}

static void reverse_cells(mesh_arrays *arrays, const mesh_arrays *from) {
    int64_t place = arrays->corner_count;
    for (int64_t cell = 0, corner = 0; cell < from->cell_count; cell++) {
        const int count = yf_shapes[from->cell_types[cell]].corner_count;
        place -= count;
        for (int c = 0; c < count; c++)
            arrays->cell_vertices[place + c] = from->cell_vertices[corner++];
        arrays->cell_types[from->cell_count - 1 - cell] = from->cell_types[cell];
        arrays->cell_tags[from->cell_count - 1 - cell] = from->cell_tags[cell];
    }
}

yeefem_mesh *twin_mesh(twin_problem problem, bool reversed) {
    mesh_arrays arrays[2];
    for (int i = 0; i < 2; i++) {
        arrays[i] = arrays_of_sample(problem.sample, problem.divisions);
        arrays_shuffle(arrays + i, 5);
    }
    reverse_cells(arrays + 1, arrays);
    yeefem_mesh *mesh = mesh_of_arrays(NULL, arrays + reversed);
    middle_box box = {mesh->dimension, 0.25};
    assert_ok(yeefem_mesh_tag_cells_in(mesh, BOX, inside_middle_box, &box));
    assert_ok(yeefem_mesh_tag_facets_in(mesh, SKIN, 0, on_middle_box, &box));
    assert_ok(yeefem_mesh_tag_facets_in(mesh, PLANE, 0, on_plane, &box));
    arrays_free(arrays);
    arrays_free(arrays + 1);
    return mesh;
}

yeefem_stepper *twin_stepper(twin_problem problem, yeefem_mesh *mesh) {
    yeefem_model *model = NULL;
    yeefem_space *space = NULL;
    yeefem_operator *op = NULL;
    yeefem_stepper *stepper = NULL;
    assert_ok(yeefem_model_create(mesh, YEEFEM_UNITS_NATURAL, &model));
    if (problem.periodic)
        assert_ok(yeefem_model_set_periodic(model, 3, 4, mesh->dimension, (double[]){0, 1, 0}));
    if (problem.recipe)
        problem.recipe(model);
    assert_ok(yeefem_space_create(model, YEEFEM_REDUCE_AUTO, &space));
    assert_ok(yeefem_operator_create(space, &op));
    assert_ok(yeefem_operator_set_dispersion_correction(op, problem.corrected));
    assert_ok(yeefem_operator_set_time_step(op, 0.3 / problem.divisions));
    assert_ok(yeefem_operator_assemble(op));
    assert_ok(yeefem_stepper_create(op, &stepper));
    yeefem_operator_release(op);
    yeefem_space_release(space);
    yeefem_model_release(model);
    yeefem_mesh_release(mesh);
    return stepper;
}

twins twins_start(twin_problem problem, partition kind) {
    yeefem_mesh *whole = twin_mesh(problem, false);
    yeefem_mesh *part = split_mesh(whole, kind, problem.periodic, (double[]){0, 1, 0});
    yeefem_stepper *alone = twin_stepper(problem, whole);
    return (twins){{alone, twin_stepper(problem, part)}};
}

void twins_advance(twins pair, int64_t steps) {
    for (int i = WHOLE; i <= PART; i++)
        assert_ok(yeefem_stepper_advance(pair.runs[i], steps));
}

void twins_end(twins pair) {
    for (int i = WHOLE; i <= PART; i++)
        yeefem_stepper_release(pair.runs[i]);
}

yeefem_mesh *mesh_of(const yeefem_stepper *stepper) {
    return stepper->op->space->mesh;
}

void assert_same_fields(twins pair) {
    assert_between(electric_difference(pair.runs[PART], pair.runs[WHOLE]), 0, 1e-12);
    assert_between(magnetic_difference(pair.runs[PART], pair.runs[WHOLE]), 0, 1e-12);
}

double values_difference(int64_t count, const double *part, const double *whole) {
    double largest = 0, most = 0;
    for (int64_t i = 0; i < count; i++) {
        largest = fmax(largest, fabs(whole[i]));
        most = isnan(part[i] - whole[i]) ? INFINITY : fmax(most, fabs(part[i] - whole[i]));
    }
    return most / largest;
}

/* Where the whole mesh's monitor has value i of the other, or -1 for a ghost's. */
static int64_t whole_value(const yeefem_monitor *part, const yeefem_monitor *whole, int64_t i) {
    if (!part->items)
        return i;
    const yeefem_mesh *mesh = yf_monitor_mesh(part);
    const yf_index item = part->items[i / part->width];
    const bool facet = part->item_kind == YF_ITEMS_FACETS;
    if (!yf_is_near(mesh, facet, item))
        return -1;
    const yf_index cell = facet ? yf_facet_cell(mesh, item, 0) : item;
    yf_index number = (yf_index)yf_global_cell(mesh, cell);
    if (facet)
        number = yf_cell_facets(yf_monitor_mesh(whole), number)[yf_cell_side(mesh, cell, item)];
    int64_t place = 0;
    while (whole->items[place] != number)
        place++;
    return place * part->width + i % part->width;
}

/* For each value: itself, its spectral line, and its samples. The caller frees them. */
static double *readings_of(yeefem_monitor *monitor) {
    const int64_t count = yeefem_monitor_value_count(monitor);
    const int64_t samples = yeefem_monitor_sample_count(monitor);
    double *all = new_doubles((3 + samples) * count + samples);
    assert_ok(yeefem_monitor_get_values(monitor, count, all));
    assert_ok(yeefem_monitor_get_spectrum(monitor, 0, 2 * count, all + count));
    assert_ok(yeefem_monitor_get_record(monitor, samples, all + (3 + samples) * count,
                                        samples * count, all + 3 * count));
    return all;
}

void assert_same_monitor(yeefem_monitor *part, yeefem_monitor *whole, double tolerance) {
    const int64_t own = yeefem_monitor_value_count(part), all = yeefem_monitor_value_count(whole);
    const int64_t samples = yeefem_monitor_sample_count(whole);
    assert_true(samples > 0 && (part->items || own == all));
    assert_int_equal(yeefem_monitor_sample_count(part), samples);
    double *found = readings_of(part), *expected = readings_of(whole);
    double sizes[2] = {0, 0}; /* of the values, and of the spectrum */
    for (int64_t i = 0; i < (3 + samples) * all; i++) {
        double *size = sizes + (i >= all && i < 3 * all);
        *size = fmax(*size, fabs(expected[i]));
    }
    assert_true(sizes[0] > 0 && sizes[1] > 0);
    for (int64_t i = 0; i < own; i++) {
        const int64_t j = whole_value(part, whole, i);
        for (int64_t row = 0; row < 3 + samples; row++) {
            const bool line = row == 1 || row == 2;
            const double value = found[line ? own + 2 * i + row - 1 : row * own + i];
            assert_near(value, j < 0 ? 0 : expected[line ? all + 2 * j + row - 1 : row * all + j],
                        tolerance * sizes[line]);
        }
    }
    assert_memory_equal(found + (3 + samples) * own, expected + (3 + samples) * all,
                        (size_t)samples * sizeof *found);
    free(found);
    free(expected);
}

int32_t ripple(void *user, double time, int64_t count, const double *points, double *values) {
    const int dimension = ((const yeefem_mesh *)user)->dimension;
    for (int64_t i = 0; i < count * dimension; i++)
        values[i] = cos(7 * time + 3 * points[i - i % dimension + (i + 1) % dimension]);
    return 0;
}

bool is_last_rank(void) {
    return this_rank() == rank_count() - 1;
}
