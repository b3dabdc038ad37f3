#include "space/load.h"
#include "support/affine.h"
#include "support/check.h"
#include "support/meshes.h"
#include "support/sparse.h"

#include <stdlib.h>

/* The integral of a . b over a box, which may be flat along one axis. Two Gauss points along each
   axis are exact for it. The component along the flat axis is left out. */
static double box_integral(affine_field *a, affine_field *b, const double lower[3],
                           const double upper[3]) {
    const int dimension = a->dimension == 3 ? 3 : 2;
    double sum = 0;
    for (int corner = 0; corner < 1 << dimension; corner++) {
        double point[3];
        double weight = 1;
        for (int axis = 0; axis < dimension; axis++) {
            const double width = upper[axis] - lower[axis];
            point[axis] = lower[axis] + width * (0.5 + (corner >> axis & 1 ? 0.5 : -0.5) / sqrt(3));
            weight *= (width > 0 ? width : 1) / 2;
        }
        double values[2][3];
        affine_values(a, 0, 1, point, values[0]);
        affine_values(b, 0, 1, point, values[1]);
        for (int axis = 0; axis < dimension; axis++)
            sum += upper[axis] > lower[axis] ? weight * values[0][axis] * values[1][axis] : 0;
    }
    return sum;
}

static void a_load_times_a_field_is_their_integral(void **state) {
    (void)state;
    for (int sample = 0; sample < SAMPLE_COUNT; sample++) {
        if (sample == SAMPLE_FAN_2D || sample == SAMPLE_FAN_3D)
            continue;
        yeefem_model *model = vacuum_on(rough_mesh(NULL, (mesh_sample)sample, 2, 3));
        assert_ok(yeefem_model_set_length_unit(model, 3));
        yeefem_space *space = space_on(model, YEEFEM_REDUCE_NONE);
        const int dimension = space->mesh->dimension;
        /* Distorted cells of other shapes hold constant fields, but not all linear ones. */
        const bool simplices = sample == SAMPLE_TRIANGLES || sample == SAMPLE_TETRAHEDRA;
        affine_field density = affine_random(dimension, 1, 1);
        affine_field field = affine_random(dimension, simplices, 2);
        const int64_t count = space->dof_count;
        double *dofs = interpolant_of(space, affine_values, &field);
        double *load = new_doubles(count);
        const double upper[3] = {1, 1, 1};
        assert_ok(yeefem_space_get_cell_load(space, 2, affine_values, &density, 0, count, load));
        assert_near(inner_product(count, load, dofs) / pow(3, dimension),
                    box_integral(&density, &field, (const double[3]){0.5, 0, 0}, upper), 1e-14);
        assert_ok(yeefem_space_get_facet_load(space, 4, affine_values, &density, 0, count, load));
        assert_near(inner_product(count, load, dofs) / pow(3, dimension - 1),
                    box_integral(&density, &field, (const double[3]){0, 1, 0}, upper), 1e-14);
        free(load);
        free(dofs);
        yeefem_space_release(space);
    }
}

/* `time` along x, in the first cell of a square of 4 by 4. */
static int32_t corner_current(void *user, double time, int64_t count, const double *points,
                              double *values) {
    (void)user;
    for (int64_t p = 0; p < 2 * count; p += 2) {
        values[p] = points[p] < 0.25 && points[p + 1] < 0.25 ? time : 0;
        values[p + 1] = 0;
    }
    return 0;
}

static yf_load corner_load(const yeefem_space *space, bool on_facets, double time,
                           yf_arena *arena) {
    yf_integrator *integrator = NULL;
    yf_load load;
    assert_ok(yf_integrator_create(space, YEEFEM_ALL_TAGS, on_facets, arena, &integrator));
    assert_ok(yf_integrator_run(integrator, corner_current, NULL, time));
    assert_ok(yf_load_support(yf_integrator_load(integrator), arena, &load));
    return load;
}

static void a_load_is_as_small_as_its_support(void **state) {
    (void)state;
    yeefem_space *space =
        space_on(vacuum_on(unit_box(NULL, YEEFEM_QUADRILATERAL, 4)), YEEFEM_REDUCE_ALL);
    yf_arena arena = yf_arena_make(yf_space_runtime(space));
    yf_load load = corner_load(space, false, 16, &arena);
    const yf_index top = yf_mesh_find_edge(space->mesh, 5, 6);
    assert_int_equal(load.count, 4);
    assert_memory_equal(load.ends, ((const yf_index[]){0, 1, 2 * top, 2 * top + 1}),
                        4 * sizeof top);
    assert_near(relative_difference(4, load.values, (const double[]){1, 1, 1, 1}), 0, 1e-15);
    load = corner_load(space, true, 2, &arena);
    assert_int_equal(load.count, 2);
    assert_near(relative_difference(2, load.values, (const double[]){1, 1}), 0, 1e-15);

    yf_integrator *integrator = NULL;
    assert_ok(yf_integrator_create(space, 3, true, &arena, &integrator));
    assert_int_equal(yf_integrator_load(integrator)->count, 2 * 4);
    for (int time = 2; time <= 4; time += 2) {
        assert_ok(yf_integrator_run(integrator, corner_current, NULL, time));
        assert_near(yf_integrator_load(integrator)->values[1], time / 2.0, 1e-15);
    }
    yf_arena_release(&arena);
    yeefem_space_release(space);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_load_times_a_field_is_their_integral),
        cmocka_unit_test(a_load_is_as_small_as_its_support),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
