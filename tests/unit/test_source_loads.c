/* Shaped sources, dipoles and the host's load vectors. */
#include "stepper/stepper.h"
#include "support/affine.h"
#include "support/allocator.h"
#include "support/check.h"
#include "support/scenes.h"
#include "support/sources.h"
#include "support/sparse.h"

#include <stdlib.h>

/* Releases both. */
static void assert_same_run(yeefem_stepper *a, yeefem_stepper *b, double tolerance) {
    assert_ok(yeefem_stepper_advance(a, 12));
    assert_ok(yeefem_stepper_advance(b, 12));
    double *first = electric_of(a), *second = electric_of(b);
    assert_near(relative_difference(a->op->space->dof_count, first, second), 0, tolerance);
    free(first);
    free(second);
    yeefem_stepper_release(a);
    yeefem_stepper_release(b);
}

static yeefem_stepper *twin_of(const yeefem_stepper *stepper) {
    yeefem_stepper *twin = NULL;
    assert_ok(yeefem_stepper_create(stepper->op, &twin));
    return twin;
}

static yeefem_stepper *scene_stepper(mesh_sample sample, scene which, yeefem_precision precision) {
    yeefem_mesh *mesh =
        which == SCENE_PERIODIC ? sample_mesh(NULL, sample, 2) : rough_mesh(NULL, sample, 2, 3);
    return stepper_on_space(scene_space(mesh, which), precision, 0);
}

typedef struct {
    affine_field shape;
    yeefem_waveform *waveform;
    const double *load;
    int64_t length;
} product;

static int32_t product_field(void *user, double time, int64_t count, const double *points,
                             double *values) {
    product *source = user;
    affine_values(&source->shape, time, count, points, values);
    for (int64_t i = 0; i < count * source->shape.dimension; i++)
        values[i] *= waveform_at(source->waveform, time);
    return 0;
}

static int32_t product_load(void *user, double time, int64_t length, double *load) {
    const product *source = user;
    for (int64_t i = 0; i < length; i++)
        load[i] += source->load[i] * waveform_at(source->waveform, time);
    return 0;
}

/* Each entry twice, backwards, with half its value. */
static int32_t product_entries(void *user, double time, int64_t capacity, int64_t *indices,
                               double *values, int64_t *count) {
    const product *source = user;
    for (*count = 0; *count < capacity; ++*count) {
        indices[*count] = source->length - 1 - *count % source->length;
        values[*count] = source->load[indices[*count]] * waveform_at(source->waveform, time) / 2;
    }
    return 0;
}

static product product_on(const yeefem_stepper *stepper) {
    product source = {.shape = affine_random(stepper->op->space->mesh->dimension, 1, 5)};
    const double tau = stepper->op->time_step;
    assert_ok(yeefem_waveform_create_gaussian(NULL, tau, -5 * tau, &source.waveform));
    return source;
}

static void shaped_source_is_its_product_for_every_kind_and_form(void **state) {
    (void)state;
    for (int choice = 0; choice < 8; choice++) {
        const yeefem_source_kind kind = choice / 2;
        const yeefem_load_form form = choice % 2;
        yeefem_stepper *a = scene_stepper(choice, SCENE_RANDOM_MASK, YEEFEM_DOUBLE);
        yeefem_stepper *b = twin_of(a);
        product source = product_on(a);
        assert_ok(yeefem_stepper_add_shaped_source(a, kind, form, 2, affine_values, &source.shape,
                                                   source.waveform));
        assert_ok(yeefem_stepper_add_source(b, kind, form, 2, product_field, &source,
                                            yeefem_waveform_end_time(source.waveform)));
        assert_same_run(a, b, 1e-12);
        yeefem_waveform_release(source.waveform);
    }
}

/* The host's vector is the load of a current density. All three ways to give it are added to one
   stepper, so that they must also add up. */
static void compare_host_loads(yeefem_stepper *a, yeefem_load_form form, double tolerance) {
    const yeefem_space *space = a->op->space;
    yeefem_stepper *b = twin_of(a);
    product source = product_on(a);
    const int64_t ends = yf_end_count(space->mesh);
    double *full = new_doubles(2 * ends);
    assert_ok(yeefem_space_get_cell_load(space, 1, affine_values, &source.shape, 0, ends, full));
    assert_ok(yeefem_space_restrict_load(space, ends, full, space->dof_count, full + ends));
    source.load = form == YEEFEM_LOAD_DIRECT ? full + ends : full;
    source.length = form == YEEFEM_LOAD_DIRECT ? space->dof_count : ends;
    assert_ok(yeefem_stepper_add_sparse_load(a, form, 2 * source.length, product_entries, &source,
                                             INFINITY));
    assert_ok(yeefem_stepper_add_load(a, form, product_load, &source, INFINITY));
    for (int i = 0; i < 4; i++)
        assert_ok(yeefem_stepper_add_shaped_source(i == 0 ? a : b, YEEFEM_SOURCE_CURRENT, form, 1,
                                                   affine_values, &source.shape, source.waveform));
    assert_same_run(a, b, tolerance);
    free(full);
    yeefem_waveform_release(source.waveform);
}

static void host_loads_act_like_the_density_that_they_come_from(void **state) {
    (void)state;
    const mesh_sample samples[] = {SAMPLE_TRIANGLES, SAMPLE_TETRAHEDRA, SAMPLE_HEXAHEDRA};
    for (scene which = 0; which < SCENE_COUNT; which++)
        for (int i = 0; i < 3; i++) {
            compare_host_loads(scene_stepper(samples[i], which, YEEFEM_DOUBLE), YEEFEM_LOAD_DIRECT,
                               1e-12);
            compare_host_loads(scene_stepper(samples[i], which, YEEFEM_SINGLE), YEEFEM_LOAD_LIFTED,
                               1e-4);
        }
}

static void first_step_is_minus_tau_w_times_the_current_at_its_middle(void **state) {
    (void)state;
    for (scene which = 0; which < SCENE_COUNT; which++) {
        yeefem_stepper *stepper = scene_stepper(SAMPLE_PRISMS_AND_HEXAHEDRA, which, YEEFEM_DOUBLE);
        const int64_t n = stepper->op->space->dof_count;
        const double tau = stepper->op->time_step;
        product source = product_on(stepper);
        double *load = random_vector(n, 1), *expected = new_doubles(n);
        source.load = load;
        assert_ok(yeefem_stepper_add_load(stepper, YEEFEM_LOAD_DIRECT, product_load, &source, tau));
        assert_ok(yeefem_stepper_step(stepper));
        assert_ok(
            yeefem_operator_apply(stepper->op, YEEFEM_MATRIX_MASS_INVERSE, n, load, expected));
        for (int64_t i = 0; i < n; i++)
            expected[i] *= -tau * exp(-0.25);
        double *found = electric_of(stepper);
        assert_near(relative_difference(n, found, expected), 0, 1e-12);
        free(found);
        free(load);
        free(expected);
        yeefem_waveform_release(source.waveform);
        yeefem_stepper_release(stepper);
    }
}

static void dipole_pulse_of_zero_mean_leaves_no_static_field(void **state) {
    (void)state;
    for (int kind = 0; kind < 3; kind++) {
        yeefem_model *model = vacuum_on(sample_mesh(NULL, SAMPLE_TRIANGLES, 4));
        assert_ok(yeefem_model_set_boundary(model, YEEFEM_ALL_TAGS, YEEFEM_BOUNDARY_ABSORBING));
        yeefem_stepper *stepper = stepper_on_model(model, YEEFEM_REDUCE_AUTO, YEEFEM_DOUBLE);
        yeefem_waveform *pulse = NULL;
        assert_ok(kind == 0   ? yeefem_waveform_create_gaussian(NULL, 1.5, 0, &pulse)
                  : kind == 1 ? yeefem_waveform_create_modulated_gaussian(NULL, 0.1, 1.5, 0, &pulse)
                              : yeefem_waveform_create_ricker(NULL, 0.2, 0, &pulse));
        assert_ok(yeefem_stepper_add_electric_dipole(stepper, 2, (double[]){0.4, 0.55},
                                                     (double[]){1, 2}, pulse));
        yeefem_waveform_release(pulse);
        advance_to(stepper, 100);
        assert_between(electric_norm(stepper, YEEFEM_ALL_TAGS, NULL, NULL), kind == 0 ? 1 : 0,
                       kind == 0 ? 100 : 1e-13);
        yeefem_stepper_release(stepper);
    }
}

static double probe_line(yeefem_stepper *stepper, yeefem_field field, const double *point,
                         const double *along, int count) {
    yeefem_monitor *probe = NULL;
    double values[3] = {0};
    assert_ok(yeefem_monitor_create_probe(stepper, field, stepper->op->space->mesh->dimension,
                                          point, &probe));
    assert_ok(yeefem_stepper_advance(stepper, 20));
    assert_ok(yeefem_monitor_get_values(probe, count, values));
    yeefem_monitor_release(probe);
    yeefem_stepper_release(stepper);
    return yf_dot(values, along);
}

/* p . E of the magnetic dipole m equals m . curl E of the electric dipole p. */
static void electric_and_magnetic_dipoles_are_reciprocal(void **state) {
    (void)state;
    const double here[] = {0.3, 0.4, 0.7}, there[] = {0.5, 0.6, 0.2}, p[] = {1, -2, 3};
    const double m[] = {0.5, 2, -1};
    for (mesh_sample sample = 0; sample < SAMPLE_COUNT; sample++) {
        yeefem_stepper *a = scene_stepper(sample, SCENE_WEAK_LOSS, YEEFEM_DOUBLE), *b = twin_of(a);
        const int dimension = a->op->space->mesh->dimension, axial = dimension == 3 ? 3 : 1;
        yeefem_waveform *pulse = product_on(a).waveform;
        assert_ok(yeefem_stepper_add_electric_dipole(a, dimension, here, p, pulse));
        assert_ok(yeefem_stepper_add_magnetic_dipole(b, dimension, there, axial, m, pulse));
        yeefem_waveform_release(pulse);
        const double curl = probe_line(a, YEEFEM_FIELD_CURL_E, there, m, axial);
        assert_near(probe_line(b, YEEFEM_FIELD_E, here, p, dimension) / curl, 1, 1e-9);
    }
}

static int32_t bad_entry(void *user, double time, int64_t capacity, int64_t *indices,
                         double *values, int64_t *count) {
    (void)time;
    const int fault = *(const int *)user;
    *count = fault == 0 ? capacity + 1 : 1;
    indices[0] = fault == 1 ? -1 : 0;
    values[0] = fault == 2 ? NAN : 0;
    return fault == 3;
}

static void failed_step_changes_nothing_and_names_its_cause(void **state) {
    (void)state;
    yeefem_stepper *a = scene_stepper(SAMPLE_TRIANGLES, SCENE_CAVITY, YEEFEM_DOUBLE);
    yeefem_stepper *b = twin_of(a);
    product source = product_on(a);
    for (int i = 0; i < 2; i++)
        assert_ok(yeefem_stepper_add_source(i ? a : b, YEEFEM_SOURCE_VOLUME_LOAD,
                                            YEEFEM_LOAD_LIFTED, 1, product_field, &source, 1));
    int fault = 0;
    assert_ok(yeefem_stepper_add_sparse_load(a, YEEFEM_LOAD_LIFTED, 1, bad_entry, &fault, 1));
    const char *const words[] = {"capacity", "indices[0]", "values", "stopped"};
    for (; fault < 4; fault++)
        assert_refused(yeefem_stepper_step(a), fault < 3 ? YEEFEM_ERROR_ARGUMENT : YEEFEM_STOPPED,
                       words[fault]);
    assert_refused(yeefem_stepper_add_electric_dipole(a, 2, (double[]){2, 0}, (double[]){1, 0},
                                                      source.waveform),
                   YEEFEM_ERROR_ARGUMENT, "outside the mesh");
    assert_refused(yeefem_stepper_add_source(a, 4, YEEFEM_LOAD_LIFTED, 1, product_field, NULL, 1),
                   YEEFEM_ERROR_ARGUMENT, "kind");
    assert_same_run(a, b, 0);
    yeefem_waveform_release(source.waveform);
}

/* Each kind is added with its first allocation failing, then its second, and so on. */
static yeefem_status add_kind(yeefem_stepper *stepper, int kind, product *source) {
    const double point[] = {0.3, 0.4};
    switch (kind) {
    case 0:
        return yeefem_stepper_add_source(stepper, YEEFEM_SOURCE_VOLUME_LOAD, YEEFEM_LOAD_DIRECT, 1,
                                         product_field, source, 1);
    case 1:
        return yeefem_stepper_add_shaped_source(stepper, YEEFEM_SOURCE_CURRENT, YEEFEM_LOAD_DIRECT,
                                                1, affine_values, &source->shape, source->waveform);
    case 2:
        return yeefem_stepper_add_electric_dipole(stepper, 2, point, point, source->waveform);
    case 3:
        return yeefem_stepper_add_plane_wave(stepper, 1, 2, (double[]){1, 0}, (double[]){0, 1},
                                             source->waveform, NULL);
    case 4:
        return yeefem_stepper_add_load(stepper, YEEFEM_LOAD_DIRECT, product_load, source, 1);
    default:
        return yeefem_stepper_add_sparse_load(stepper, YEEFEM_LOAD_DIRECT, 3, product_entries,
                                              source, 1);
    }
}

static void failed_allocations_leave_no_trace_and_steps_allocate_nothing(void **state) {
    (void)state;
    test_allocator allocator = {0};
    yeefem_context *context = counting_context(&allocator);
    yeefem_stepper *a = stepper_on_space(
        scene_space(sample_mesh(context, SAMPLE_TRIANGLES, 4), SCENE_CAVITY), YEEFEM_DOUBLE, 0);
    yeefem_stepper *b = twin_of(a);
    product source = product_on(a);
    source.length = a->op->space->dof_count;
    double *load = random_vector(source.length, 1);
    source.load = load;
    for (int kind = 0; kind < 6; kind++) {
        yeefem_status status = YEEFEM_ERROR_MEMORY;
        for (int64_t failing = 1; status == YEEFEM_ERROR_MEMORY; failing++) {
            allocator.failing = allocator.calls + failing;
            status = add_kind(a, kind, &source);
        }
        allocator.failing = 0;
        assert_ok(status);
        assert_ok(add_kind(b, kind, &source));
    }
    const int64_t calls = allocator.calls;
    assert_same_run(a, b, 0);
    assert_int_equal(allocator.calls, calls);
    free(load);
    yeefem_waveform_release(source.waveform);
    yeefem_context_release(context);
    assert_int_equal(allocator.live, 0);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(shaped_source_is_its_product_for_every_kind_and_form),
        cmocka_unit_test(host_loads_act_like_the_density_that_they_come_from),
        cmocka_unit_test(first_step_is_minus_tau_w_times_the_current_at_its_middle),
        cmocka_unit_test(dipole_pulse_of_zero_mean_leaves_no_static_field),
        cmocka_unit_test(electric_and_magnetic_dipoles_are_reciprocal),
        cmocka_unit_test(failed_step_changes_nothing_and_names_its_cause),
        cmocka_unit_test(failed_allocations_leave_no_trace_and_steps_allocate_nothing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
