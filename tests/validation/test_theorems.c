/* The paper's two theorems, on a manufactured solution with a jump in sigma and with both loads.
   The solution is E = a(t) U(x) with a = sin(2 t)^4 and, for i + 1 and i + 2 taken cyclically,
   U_i = sin(2 x_(i+1) + x_(i+2)). In 2D the second term is missing. U has no divergence, so
   curl curl U is 5 U, or 4 U in 2D. */
#include "support/check.h"
#include "support/meshes.h"
#include "support/runs.h"
#include "support/sparse.h"

#include <math.h>
#include <stdlib.h>

enum { CONDUCTOR = 2, MAX_SIDES = 6 };
static const double sigma = 10;

typedef enum { RATE, CURL, VACUUM_LOAD, CONDUCTION_LOAD, BOUNDARY_LOAD } quantity;

typedef struct {
    int dimension;
    quantity which;
    int side; /* of a boundary load: its facet tag less one */
} exact_field;

static void shape_at(int d, const double *x, double u[3], double curl[3]) {
    double slope[3][3] = {{0}};
    for (int i = 0; i < d; i++) {
        const double phase = 2 * x[(i + 1) % d] + (d == 3 ? x[(i + 2) % 3] : 0);
        u[i] = sin(phase);
        slope[i][(i + 1) % d] = 2 * cos(phase);
        if (d == 3)
            slope[i][(i + 2) % 3] = cos(phase);
    }
    for (int i = 0; i < 3; i++)
        curl[i] = slope[(i + 2) % 3][(i + 1) % 3] - slope[(i + 1) % 3][(i + 2) % 3];
}

static int32_t evaluate(void *user, double time, int64_t count, const double *points,
                        double *values) {
    const exact_field *field = user;
    const int d = field->dimension;
    const double s = sin(2 * time);
    const double c = cos(2 * time);
    const double a[3] = {pow(s, 4), 8 * pow(s, 3) * c, 48 * s * s * c * c - 16 * pow(s, 4)};
    const double factors[] = {
        [RATE] = a[1], [VACUUM_LOAD] = a[2] + (d + 2) * a[0], [CONDUCTION_LOAD] = sigma * a[1]};
    double normal[3] = {0};
    normal[field->side / 2] = field->side % 2 ? 1 : -1;
    for (int64_t p = 0; p < count; p++) {
        double u[3] = {0};
        double curl[3];
        shape_at(d, points + p * d, u, curl);
        for (int i = field->which == CURL && d == 2 ? 2 : 0; i < 3; i++) {
            const int j = (i + 1) % 3;
            const int k = (i + 2) % 3;
            if (field->which == CURL)
                *values++ = a[0] * curl[i];
            else if (i < d && field->which == BOUNDARY_LOAD)
                *values++ = a[0] * (normal[j] * curl[k] - normal[k] * curl[j]);
            else if (i < d)
                *values++ = factors[field->which] * u[i];
        }
    }
    return 0;
}

/* The loads: f in two parts, then g on each side. */
typedef struct {
    int count;
    exact_field fields[2 + MAX_SIDES];
    int32_t tags[2 + MAX_SIDES];
} load_list;

static load_list loads_in(int dimension) {
    load_list loads = {2 + 2 * dimension,
                       {{dimension, VACUUM_LOAD, 0}, {dimension, CONDUCTION_LOAD, 0}},
                       {YEEFEM_ALL_TAGS, CONDUCTOR}};
    for (int side = 0; side < 2 * dimension; side++) {
        loads.fields[2 + side] = (exact_field){dimension, BOUNDARY_LOAD, side};
        loads.tags[2 + side] = side + 1;
    }
    return loads;
}

static yeefem_model *half_conducting(yeefem_mesh *mesh) {
    yeefem_model *model = NULL;
    assert_ok(yeefem_model_create(mesh, YEEFEM_UNITS_NATURAL, &model));
    assert_ok(yeefem_model_set_material(model, CONDUCTOR, 1, 1, sigma));
    return model;
}

static trial start_driven(yeefem_mesh *mesh, load_list *loads, trial_settings settings) {
    const trial run = trial_start(half_conducting(mesh), settings);
    for (int i = 0; i < loads->count; i++)
        assert_ok(yeefem_stepper_add_source(
            run.stepper, i < 2 ? YEEFEM_SOURCE_VOLUME_LOAD : YEEFEM_SOURCE_BOUNDARY_LOAD,
            YEEFEM_LOAD_LIFTED, loads->tags[i], evaluate, &loads->fields[i], INFINITY));
    return run;
}

/* The paper's Method on the full space, with Q = P R of the reduced one:
   M (E[n+1] - 2 E[n] + E[n-1]) / tau^2 + Q^T M[sigma] Q (E[n] - E[n-1]) / tau + K E[n] = f - g. */
typedef struct {
    yeefem_space *full;
    int64_t count;
    double tau;
    yeefem_matrix *inverse, *stiffness, *loss, *prolongation, *restriction;
    double *field, *rate;
} method;

static method method_start(yeefem_mesh *mesh, const trial *reduced) {
    method m = {.count = 2 * yeefem_mesh_edge_count(mesh), .tau = reduced->time_step};
    yeefem_model *model = half_conducting(mesh);
    assert_ok(yeefem_space_create(model, YEEFEM_REDUCE_NONE, &m.full));
    yeefem_model_release(model);
    m.inverse = plain_matrix(m.full, YEEFEM_MATRIX_FULL_MASS_INVERSE, m.tau, 0);
    m.stiffness = plain_matrix(m.full, YEEFEM_MATRIX_CURL_CURL, 0, 0);
    m.loss = plain_matrix(m.full, YEEFEM_MATRIX_LOSS, 0, 0);
    m.prolongation = plain_matrix(reduced->space, YEEFEM_MATRIX_PROLONGATION, 0, 0);
    m.restriction = plain_matrix(reduced->space, YEEFEM_MATRIX_RESTRICTION, 0, 0);
    m.field = new_doubles(m.count);
    m.rate = new_doubles(m.count);
    return m;
}

static void method_end(const method *m) {
    yeefem_matrix *matrices[] = {m->inverse, m->stiffness, m->loss, m->prolongation,
                                 m->restriction};
    for (int i = 0; i < 5; i++)
        yeefem_matrix_release(matrices[i]);
    yeefem_space_release(m->full);
    free(m->field);
    free(m->rate);
}

/* Q x, which is Q^T x too. */
static double *projected(const method *m, const double *x) {
    double *reduced = matrix_times(m->restriction, x);
    double *full = matrix_times(m->prolongation, reduced);
    free(reduced);
    return full;
}

/* sum += factor * term, which is freed. */
static void add_and_free(int64_t count, double *sum, double factor, double *term) {
    for (int64_t i = 0; i < count; i++)
        sum[i] += factor * term[i];
    free(term);
}

static void method_step(const method *m, load_list *loads, double time) {
    double *force = new_doubles(m->count);
    for (int i = 0; i < loads->count; i++) {
        double *load = new_doubles(m->count);
        assert_ok((i < 2 ? yeefem_space_get_cell_load : yeefem_space_get_facet_load)(
            m->full, loads->tags[i], evaluate, &loads->fields[i], time, m->count, load));
        add_and_free(m->count, force, i < 2 ? 1 : -1, load);
    }
    double *rate = projected(m, m->rate);
    double *current = matrix_times(m->loss, rate);
    add_and_free(m->count, force, -1, projected(m, current));
    add_and_free(m->count, force, -1, matrix_times(m->stiffness, m->field));
    add_and_free(m->count, m->rate, m->tau, matrix_times(m->inverse, force));
    for (int64_t i = 0; i < m->count; i++)
        m->field[i] += m->tau * m->rate[i];
    free(rate);
    free(current);
    free(force);
}

/* Over 100 steps, and relative to the largest unknown in that time. */
static double largest_difference(const trial *run, const method *m, load_list *loads) {
    double difference = 0;
    double size = 0;
    for (int step = 0; step < 100; step++) {
        method_step(m, loads, step * m->tau);
        assert_ok(yeefem_stepper_step(run->stepper));
        double *expected = matrix_times(m->restriction, m->field);
        double *found = trial_electric(run);
        for (int64_t i = 0; i < run->dof_count; i++) {
            assert_true(isfinite(found[i] - expected[i]));
            difference = fmax(difference, fabs(found[i] - expected[i]));
            size = fmax(size, fabs(expected[i]));
        }
        free(expected);
        free(found);
    }
    return difference / size;
}

static void the_reduced_run_is_the_restriction_of_the_papers_method(void **state) {
    (void)state;
    double worst = 0;
    for (int i = 0; i < 4 * SAMPLE_COUNT; i++) {
        yeefem_mesh *mesh = rough_mesh(NULL, i / 4, i / 4 < SAMPLE_TETRAHEDRA ? 6 : 2, i);
        load_list loads = loads_in(yeefem_mesh_dimension(mesh));
        const trial run = start_driven(mesh, &loads, (trial_settings){.reduction = i % 4});
        const method m = method_start(mesh, &run);
        const double difference = largest_difference(&run, &m, &loads);
        assert_between(difference, 0, 1e-12);
        worst = fmax(worst, difference);
        method_end(&m);
        trial_end(&run);
        yeefem_mesh_release(mesh);
    }
    print_message("the two differ by at most %.1e\n", worst);
}

/* The paper's norm of the error, over a step at each eighth of the time 1. Releases the mesh. */
static double energy_error(yeefem_mesh *mesh, int steps, yeefem_reduction reduction) {
    const int dimension = yeefem_mesh_dimension(mesh);
    const double tau = 1.0 / steps;
    load_list loads = loads_in(dimension);
    const trial run =
        start_driven(mesh, &loads, (trial_settings){.reduction = reduction, .time_step = tau});
    double largest[2] = {0, 0};
    for (int sample = 0; sample < 8; sample++) {
        assert_ok(yeefem_stepper_advance(run.stepper, steps / 8 - 1));
        double *before = trial_electric(&run);
        assert_ok(yeefem_stepper_step(run.stepper));
        double *after = trial_electric(&run);
        double *vectors[2] = {[RATE] = before, [CURL] = after};
        for (int64_t i = 0; i < run.dof_count; i++) {
            const double change = after[i] - before[i];
            vectors[RATE][i] = change / tau;
            vectors[CURL][i] -= change / 2;
        }
        for (quantity which = RATE; which <= CURL; which++) {
            double norm = 0;
            assert_ok(yeefem_space_get_error_norm(
                run.space, which == RATE ? YEEFEM_FIELD_E : YEEFEM_FIELD_CURL_E, run.dof_count,
                vectors[which], YEEFEM_ALL_TAGS, evaluate, &(exact_field){dimension, which, 0},
                yeefem_stepper_time(run.stepper) - tau / 2, &norm));
            largest[which] = fmax(largest[which], norm);
            free(vectors[which]);
        }
    }
    trial_end(&run);
    yeefem_mesh_release(mesh);
    return largest[RATE] + largest[CURL];
}

/* Each mesh is jittered anew, so that no smoothness of the mesh helps. The figures are those of
   docs/validation.md. Two divisions a side are short of the range where the order is 1. */
static void check_order(mesh_sample sample, int divisions, yeefem_reduction reduction,
                        const char *figures) {
    double errors[3];
    for (int level = 0; level < 3; level++)
        errors[level] = energy_error(rough_mesh(NULL, sample, divisions << level, 1),
                                     (8 * divisions) << level, reduction);
    const double orders[] = {log2(errors[0] / errors[1]), log2(errors[1] / errors[2])};
    print_message("errors %.4f %.4f %.4f, orders %.2f %.2f\n", errors[0], errors[1], errors[2],
                  orders[0], orders[1]);
    assert_figures(errors, figures);
    for (int level = 0; level < 2; level++)
        assert_between(orders[level], divisions << level == 2 ? 0.87 : 0.97, 1.15);
}

static void the_error_has_order_one_on_triangles(void **state) {
    (void)state;
    check_order(SAMPLE_TRIANGLES, 12, YEEFEM_REDUCE_NONE, "0.1382 0.0688 0.0343");
    check_order(SAMPLE_TRIANGLES, 12, YEEFEM_REDUCE_CONSISTENT, "0.2029 0.1018 0.0509");
}

static void the_error_has_order_one_on_tetrahedra(void **state) {
    (void)state;
    check_order(SAMPLE_TETRAHEDRA, 2, YEEFEM_REDUCE_NONE, "1.4007 0.6817 0.3137");
    check_order(SAMPLE_TETRAHEDRA, 2, YEEFEM_REDUCE_CONSISTENT, "1.5335 0.8294 0.4205");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_reduced_run_is_the_restriction_of_the_papers_method),
        cmocka_unit_test(the_error_has_order_one_on_triangles),
        cmocka_unit_test(the_error_has_order_one_on_tetrahedra),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
