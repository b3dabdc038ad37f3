/* The capacitance of a disc and of a square plate: a curved rim, and one with corners. */
#include "support/check.h"

#include <math.h>
#include <stdlib.h>

#define PI 3.14159265358979323846

enum { METAL = 11 };

/* Potentials are the vertices' values, then a bubble for each edge: all curl-free fields. */
typedef struct {
    yeefem_operator *op;
    int64_t vertex_count, edge_count, *edges;
    double *fixed; /* 1 on metal */
    double *field, *flux;
} statics;

/* Returns twice the energy, and writes its half gradient by the potentials that are not fixed. */
static double apply(const statics *problem, const double *potentials, double *out) {
    const int64_t first = problem->vertex_count;
    for (int64_t k = 0; k < 2 * problem->edge_count; k++)
        problem->field[k] = potentials[problem->edges[k | 1]] - potentials[problem->edges[k & ~1]] +
                            (k % 2 ? -1 : 1) * potentials[first + k / 2];
    assert_ok(yeefem_operator_apply(problem->op, YEEFEM_MATRIX_FULL_MASS, 2 * problem->edge_count,
                                    problem->field, problem->flux));
    double energy = 0;
    for (int64_t i = 0; i < first + problem->edge_count; i++)
        out[i] = 0;
    for (int64_t k = 0; k < 2 * problem->edge_count; k++) {
        out[problem->edges[k | 1]] += problem->flux[k];
        out[problem->edges[k & ~1]] -= problem->flux[k];
        out[first + k / 2] += (k % 2 ? -1 : 1) * problem->flux[k];
        energy += problem->field[k] * problem->flux[k];
    }
    for (int64_t i = 0; i < first + problem->edge_count; i++)
        out[i] *= 1 - problem->fixed[i];
    return energy;
}

/* By conjugate gradients. */
static double least_energy(const statics *problem, double *potentials) {
    const int64_t count = problem->vertex_count + problem->edge_count;
    double *slope = new_doubles(3 * count), *direction = slope + count, *image = direction + count;
    double energy = apply(problem, potentials, slope), before = 1;
    for (int iteration = 0; iteration < 100; iteration++) {
        double size = 0;
        for (int64_t i = 0; i < count; i++)
            size += slope[i] * slope[i];
        for (int64_t i = 0; i < count; i++)
            direction[i] = size / before * direction[i] - slope[i];
        const double step = size / apply(problem, direction, image);
        for (int64_t i = 0; i < count; i++)
            slope[i] += step * image[i];
        energy -= step * size;
        before = size;
    }
    free(slope);
    return energy;
}

/* The plate is at 1 and the sphere, of radius 3, at 0. */
static void fix_metal(const yeefem_mesh *mesh, statics *problem, double *potentials) {
    const int64_t count = yeefem_mesh_tagged_count(mesh, YEEFEM_FACETS, METAL);
    const int64_t facets = yeefem_mesh_facet_count(mesh), vertices = problem->vertex_count;
    int64_t *tagged = calloc((size_t)(count + 4 * facets), sizeof *tagged),
            *corners = tagged + count;
    double *points = new_doubles(3 * vertices);
    assert_non_null(tagged);
    assert_ok(yeefem_mesh_get_tagged(mesh, YEEFEM_FACETS, METAL, count, tagged));
    assert_ok(yeefem_mesh_get_facets(mesh, 4 * facets, corners));
    assert_ok(yeefem_mesh_get_vertices(mesh, 3 * vertices, points));
    for (int64_t k = 0; k < 3 * count; k++) {
        const int64_t *own = corners + 4 * tagged[k / 3], a = own[k % 3], b = own[(k + 1) % 3];
        problem->fixed[a] = 1;
        potentials[a] = hypot(hypot(points[3 * a], points[3 * a + 1]), points[3 * a + 2]) < 2;
        for (int64_t e = 0; e < problem->edge_count; e++)
            if (problem->edges[2 * e] == (a < b ? a : b) &&
                problem->edges[2 * e + 1] == (a < b ? b : a))
                problem->fixed[vertices + e] = 1;
    }
    free(tagged);
    free(points);
}

/* `radius` is that of the sphere with the plate's capacitance in free space. */
static double capacitance_error(const char *path, double radius, int32_t corrected) {
    yeefem_mesh *mesh = NULL;
    yeefem_model *model = NULL;
    yeefem_space *space = NULL;
    assert_ok(yeefem_mesh_read_gmsh(NULL, path, &mesh));
    const int64_t vertices = yeefem_mesh_vertex_count(mesh), edges = yeefem_mesh_edge_count(mesh);
    statics problem = {NULL,
                       vertices,
                       edges,
                       calloc(2 * (size_t)edges, sizeof(int64_t)),
                       new_doubles(vertices + edges),
                       new_doubles(2 * edges),
                       new_doubles(2 * edges)};
    double *potentials = new_doubles(vertices + edges);
    assert_ok(yeefem_mesh_get_edges(mesh, 2 * edges, problem.edges));
    assert_ok(yeefem_model_create(mesh, YEEFEM_UNITS_NATURAL, &model));
    assert_ok(yeefem_model_set_boundary(model, METAL, YEEFEM_BOUNDARY_PEC));
    assert_ok(yeefem_space_create(model, YEEFEM_REDUCE_NONE, &space));
    assert_ok(yeefem_operator_create(space, &problem.op));
    assert_ok(yeefem_operator_set_edge_correction(problem.op, corrected));
    assert_ok(yeefem_operator_assemble(problem.op));
    fix_metal(mesh, &problem, potentials);
    const double error =
        8 * least_energy(&problem, potentials) * (1 / radius - 1.0 / 3) / (4 * PI) - 1;
    print_message("%+.2f %%\n", 100 * error);
    free(potentials), free(problem.edges), free(problem.fixed), free(problem.field),
        free(problem.flux);
    yeefem_operator_release(problem.op);
    yeefem_space_release(space);
    yeefem_model_release(model);
    yeefem_mesh_release(mesh);
    return error;
}

static void a_disc_has_the_capacitance_8_eps_r(void **state) {
    (void)state;
    assert_between(capacitance_error(TEST_DATA_DIR "/edge/disc.msh", 2 / PI, 0), 0.06, 0.2);
    assert_near(capacitance_error(TEST_DATA_DIR "/edge/disc.msh", 2 / PI, 1), 0, 0.02);
}

static void a_square_has_that_of_a_sphere_of_0_36679_of_its_side(void **state) {
    (void)state;
    assert_between(capacitance_error(TEST_DATA_DIR "/edge/square.msh", 2 * 0.36679, 0), 0.06, 0.2);
    assert_near(capacitance_error(TEST_DATA_DIR "/edge/square.msh", 2 * 0.36679, 1), 0, 0.02);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_disc_has_the_capacitance_8_eps_r),
        cmocka_unit_test(a_square_has_that_of_a_sphere_of_0_36679_of_its_side),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
