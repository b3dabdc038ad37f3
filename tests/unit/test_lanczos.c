/* When Lanczos's method stops. */
#include "engine/lanczos.h"
#include "operator/operator.h"
#include "support/affine.h"
#include "support/check.h"
#include "support/meshes.h"
#include "support/sparse.h"

#include <math.h>
#include <stdlib.h>

static int product_count;

static void count_product(const void *user, void *field) {
    (void)user, (void)field;
    product_count++;
}

/* Of W K. */
static double top_by_lanczos(yeefem_space *space) {
    yeefem_operator *op = NULL;
    assert_ok(yeefem_operator_create(space, &op));
    assert_ok(yeefem_operator_assemble(op));
    yf_arena arena = yf_arena_make(yf_space_runtime(space));
    yf_lanczos lanczos;
    assert_ok(yf_lanczos_init(op->plan, &arena, &lanczos));
    lanczos.curl_factor = 1 / (op->plan->time_unit * op->plan->time_unit);
    lanczos.may_stop_early = true;
    lanczos.modify = count_product;
    product_count = 0;
    const double top = yf_lanczos_run(&lanczos, NULL);
    yf_arena_release(&arena);
    yeefem_operator_release(op);
    return top;
}

static double top_by_powers(const yeefem_space *space) {
    const int64_t count = yeefem_space_dof_count(space);
    yeefem_matrix *k = plain_matrix(space, YEEFEM_MATRIX_CURL_CURL, 0, 0);
    yeefem_matrix *w = plain_matrix(space, YEEFEM_MATRIX_MASS_INVERSE, 0, 0);
    double *x = random_vector(count, 1), length = 1;
    for (int round = 0; round < 600; round++) {
        double *load = matrix_times(k, x);
        free(x);
        x = matrix_times(w, load);
        free(load);
        length = sqrt(inner_product(count, x, x));
        for (int64_t i = 0; i < count; i++)
            x[i] /= length;
    }
    free(x);
    yeefem_matrix_release(k);
    yeefem_matrix_release(w);
    return length;
}

/* Two vertices crowd their neighbours, one a little more than the other. */
static void a_top_that_stands_alone_takes_few_products(void **state) {
    (void)state;
    enum { CELLS = 12 };
    mesh_arrays arrays = arrays_of_sample(SAMPLE_TRIANGLES, CELLS);
    arrays.coordinates[2 * (3 * (CELLS + 1) + 3)] += 0.90 / CELLS;
    arrays.coordinates[2 * (9 * (CELLS + 1) + 7)] += 0.89 / CELLS;
    yeefem_space *space = space_on(vacuum_on(mesh_of_arrays(NULL, &arrays)), YEEFEM_REDUCE_AUTO);
    assert_near(top_by_lanczos(space) / top_by_powers(space), 1, 1e-8);
    assert_in_range(product_count, 1, 25);
    yeefem_space_release(space);
    arrays_free(&arrays);
}

/* On a grid without metal the top is 8 / h^2, and the spectrum crowds up to it. */
static void a_crowded_top_takes_the_products_of_the_worst_case(void **state) {
    (void)state;
    enum { CELLS = 40 };
    yeefem_space *space =
        space_on(vacuum_on(unit_box(NULL, YEEFEM_QUADRILATERAL, CELLS)), YEEFEM_REDUCE_AUTO);
    assert_between(top_by_lanczos(space) / (8 * CELLS * CELLS), 0.99, 1 + 1e-12);
    assert_true(product_count >= 33);
    yeefem_space_release(space);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_top_that_stands_alone_takes_few_products),
        cmocka_unit_test(a_crowded_top_takes_the_products_of_the_worst_case),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
