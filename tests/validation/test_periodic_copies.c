/* One periodic structure gives one field, however many periods the mesh holds, wherever its seams
   cut, and in 2D as in 3D. The cells are unit boxes, and the structure is LENGTH long along x. */
#include "support/affine.h"
#include "support/check.h"
#include "support/runs.h"

#include <math.h>
#include <stdbool.h>
#include <stdlib.h>

enum { LENGTH = 8, STEPS = 100, POINTS = 40 };
enum { POST = 1, CONDUCTOR, SLAB };
enum { XMIN = 1, XMAX, SHEET = 7, PATCH, FIN };

typedef enum { ABSORBING, LAYER, JOINED, ENDING_COUNT } ending;

typedef struct {
    yeefem_cell_type type;
    ending ends;       /* along x */
    int period;        /* across x */
    bool flat;         /* nothing varies along z, and E has no part along it */
    int copies, shift; /* the mesh has so many periods, and starts at y = z = shift */
    int32_t tag;       /* the one that is being given */
} lattice;

static int dimension_of(const lattice *of) {
    return of->type < YEEFEM_TETRAHEDRON ? 2 : 3;
}

/* The same place in the first period. */
static void fold(const lattice *of, const double *point, double out[3]) {
    out[0] = point[0];
    out[1] = fmod(point[1] + 1e-9, of->period);
    out[2] = of->flat ? 0.5 : fmod(point[2] + 1e-9, of->period);
}

/* The post and the conductor share cells. The slab runs into the far end. */
static int32_t in_cells(void *user, int64_t count, const double *points, uint8_t *inside) {
    const lattice *of = user;
    for (int64_t p = 0; p < count; p++) {
        double u[3];
        fold(of, points + p * dimension_of(of), u);
        inside[p] = of->tag == POST        ? u[0] > 2 && u[0] < 4 && u[1] < 1 && u[2] < 1
                    : of->tag == CONDUCTOR ? u[0] > 3 && u[0] < 5 && u[1] < 2
                                           : u[0] > 5 && u[1] < 1;
    }
    return 0;
}

/* Without a shift the patch ends at the seams, and the fin lies in one. */
static int32_t on_facets(void *user, int64_t count, const double *points, uint8_t *inside) {
    const lattice *of = user;
    for (int64_t p = 0; p < count; p++) {
        double u[3];
        fold(of, points + p * dimension_of(of), u);
        inside[p] = of->tag == SHEET   ? fabs(u[0] - 2) < 1e-6
                    : of->tag == PATCH ? fabs(u[0] - 5) < 1e-6 && u[1] < 1 && u[2] < 1
                                       : u[1] < 1e-6 && u[0] > 1 && u[0] < 3 && u[2] < 1;
    }
    return 0;
}

static yeefem_mesh *mesh_of(lattice of) {
    const int across = of.period * of.copies, deep = of.flat ? 1 : across;
    yeefem_mesh *mesh = NULL;
    assert_ok(yeefem_mesh_create_box(NULL, of.type, (double[]){0, of.shift, of.shift},
                                     (double[]){LENGTH, of.shift + across, of.shift + deep},
                                     (int64_t[]){LENGTH, across, deep}, &mesh));
    for (of.tag = POST; of.tag <= SLAB; of.tag++)
        assert_ok(yeefem_mesh_tag_cells_in(mesh, of.tag, in_cells, &of));
    for (of.tag = SHEET; of.tag <= FIN; of.tag++)
        assert_ok(yeefem_mesh_tag_facets_in(mesh, of.tag, 0, on_facets, &of));
    return mesh;
}

static yeefem_model *model_of(const lattice *of) {
    const int dimension = dimension_of(of);
    yeefem_model *model = vacuum_on(mesh_of(*of));
    assert_ok(yeefem_model_set_boundary(model, YEEFEM_ALL_TAGS, YEEFEM_BOUNDARY_ABSORBING));
    for (int axis = of->ends == JOINED ? 0 : 1; axis < dimension; axis++)
        assert_ok(yeefem_model_set_periodic(model, 2 * axis + 1, 2 * axis + 2, 0, NULL));
    if (of->ends == LAYER)
        assert_ok(yeefem_model_set_pml_shell(model, 2 * dimension, (double[6]){0, 2}));
    assert_ok(yeefem_model_set_material(model, CONDUCTOR, 1.5, 2, 0.3));
    assert_ok(yeefem_model_set_tensor(model, POST, YEEFEM_PERMITTIVITY, 9,
                                      (double[]){3, 0.5, 0, 0.5, 2, 0, 0, 0, 4}));
    assert_ok(yeefem_model_add_lorentz_pole(model, POST, 1, 2, 0.1));
    assert_ok(yeefem_model_add_drude_pole(model, SLAB, 0.7, 0.05));
    assert_ok(yeefem_model_set_resistive_sheet(model, SHEET, 3));
    for (int32_t tag = PATCH; tag <= FIN && of->period > 1; tag++)
        assert_ok(yeefem_model_set_boundary(model, tag, YEEFEM_BOUNDARY_PEC));
    return model;
}

static int32_t starting_field(void *user, double time, int64_t count, const double *points,
                              double *values) {
    (void)time;
    const lattice *of = user;
    const double turn = 6.283185307179586;
    const int d = dimension_of(of);
    for (int64_t p = 0; p < count * d; p += d) {
        const double x = turn * points[p] / LENGTH, y = turn * points[p + 1] / of->period;
        const double z = of->flat ? 0 : turn * points[p + 2] / of->period;
        values[p] = sin(x + y) + cos(z);
        values[p + 1] = cos(2 * x) + sin(x + z + 1) * cos(y);
        if (d == 3)
            values[p + 2] = of->flat ? 0 : sin(x) + sin(y + z);
    }
    return 0;
}

/* E after the run, at the same places of the structure in any mesh; the z parts are 0 in 2D. */
static void run_lattice(lattice of, double fields[POINTS][3]) {
    const trial run = trial_start(
        model_of(&of), (trial_settings){.reduction = YEEFEM_REDUCE_CONSISTENT, .time_step = 0.2});
    double *dofs = interpolant_of(run.space, starting_field, &of);
    assert_ok(yeefem_stepper_set_electric(run.stepper, run.dof_count, dofs));
    assert_ok(yeefem_stepper_advance(run.stepper, STEPS));
    assert_ok(yeefem_stepper_get_electric(run.stepper, run.dof_count, dofs));
    const int d = dimension_of(&of);
    uint64_t seed = 1;
    for (int p = 0; p < POINTS; p++) {
        double point[3] = {LENGTH * (1 + random_signed(&seed)) / 2};
        for (int i = 1; i < 3; i++) {
            point[i] = of.period * (1 + random_signed(&seed)) / 2;
            point[i] += point[i] < of.shift ? of.period : 0;
        }
        point[2] = of.flat ? of.shift + 0.3 : point[2];
        fields[p][2] = 0;
        assert_ok(yeefem_space_evaluate(run.space, YEEFEM_FIELD_E, run.dof_count, dofs, d, point, d,
                                        fields[p]));
    }
    free(dofs);
    trial_end(&run);
}

static void assert_same_field(lattice first, lattice second) {
    double fields[2][POINTS][3];
    run_lattice(first, fields[0]);
    run_lattice(second, fields[1]);
    assert_between(relative_difference(3 * POINTS, (double *)fields[0], (double *)fields[1]), 0,
                   1e-12);
}

static lattice one_period(int type, int ends, int period) {
    return (lattice){.type = (yeefem_cell_type)type,
                     .ends = (ending)ends,
                     .period = period,
                     .flat = type < YEEFEM_TETRAHEDRON,
                     .copies = 1};
}

static void one_cell_across_is_as_good_as_three(void **state) {
    (void)state;
    for (int type = YEEFEM_TRIANGLE; type <= YEEFEM_PRISM; type++)
        for (int ends = 0; ends < ENDING_COUNT; ends++) {
            lattice three = one_period(type, ends, 1);
            three.copies = 3;
            assert_same_field(one_period(type, ends, 1), three);
        }
}

static void a_seam_may_cut_metal_sheets_poles_and_a_pml_anywhere(void **state) {
    (void)state;
    for (int type = YEEFEM_TRIANGLE; type <= YEEFEM_PRISM; type++)
        for (int ends = 0; ends < ENDING_COUNT; ends++)
            for (int period = 2; period <= 3; period++) {
                lattice moved = one_period(type, ends, period);
                moved.shift = period - 1;
                moved.copies = period == 2 ? 2 : 1;
                assert_same_field(one_period(type, ends, period), moved);
            }
}

/* A PML is tuned in another way on prisms than on triangles. */
static void a_plane_model_is_one_periodic_layer_of_a_solid_one(void **state) {
    (void)state;
    for (int ends = 0; ends < ENDING_COUNT; ends++) {
        lattice solid = one_period(YEEFEM_HEXAHEDRON, ends, 3);
        solid.flat = true;
        assert_same_field(one_period(YEEFEM_QUADRILATERAL, ends, 3), solid);
        solid.type = YEEFEM_PRISM;
        if (ends != LAYER)
            assert_same_field(one_period(YEEFEM_TRIANGLE, ends, 3), solid);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(one_cell_across_is_as_good_as_three),
        cmocka_unit_test(a_seam_may_cut_metal_sheets_poles_and_a_pml_anywhere),
        cmocka_unit_test(a_plane_model_is_one_periodic_layer_of_a_solid_one),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
