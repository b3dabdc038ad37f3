#include "space/element.h"
#include "support/affine.h"
#include "support/check.h"
#include "support/meshes.h"

/* A factorial for each power over one for their sum on the simplex; 1 / (p + 1) on other axes. */
static double exact_moment(const yf_shape *shape, const int powers[3]) {
    double moment = 1;
    int degree = shape->simplex_axes;
    for (int axis = 0; axis < 3; axis++) {
        const bool simplex = axis < shape->simplex_axes;
        moment *= simplex ? tgamma(powers[axis] + 1) : 1.0 / (powers[axis] + 1);
        degree += simplex ? powers[axis] : 0;
    }
    return moment / tgamma(degree + 1);
}

static double moment_by(const yf_quadrature *rule, const int powers[3]) {
    double moment = 0;
    for (int q = 0; q < rule->count; q++)
        moment += rule->weights[q] * pow(rule->points[q][0], powers[0]) *
                  pow(rule->points[q][1], powers[1]) * pow(rule->points[q][2], powers[2]);
    return moment;
}

/* The integral of the monomial's derivative along x, by the divergence theorem. */
static double outflow_along_x(const yf_shape *shape, const int powers[3]) {
    double outflow = 0;
    for (int side = 0; side < shape->facet_count; side++) {
        yf_quadrature rule;
        yf_facet_quadrature(shape, side, &rule);
        outflow += rule.normal[0] * moment_by(&rule, powers);
    }
    return outflow;
}

static void rules_are_exact_to_degree_five(void **state) {
    (void)state;
    for (const yf_shape *shape = yf_shapes + 1; shape < yf_shapes + YF_SHAPE_COUNT; shape++) {
        yf_quadrature rule;
        yf_cell_quadrature(shape, &rule);
        for (int code = 0; code < (shape->dimension == 3 ? 216 : 36); code++) {
            const int powers[3] = {code % 6, code / 6 % 6, code / 36};
            if (powers[0] + powers[1] + powers[2] > 5)
                continue;
            assert_near(moment_by(&rule, powers) / exact_moment(shape, powers), 1, 1e-14);
            const int derivative[3] = {powers[0] ? powers[0] - 1 : 0, powers[1], powers[2]};
            assert_near(outflow_along_x(shape, powers), powers[0] * exact_moment(shape, derivative),
                        1e-15);
        }
    }
}

static void for_each_rough_cell(void (*check)(yf_element *element)) {
    for (int sample = 0; sample < SAMPLE_COUNT; sample++) {
        yeefem_model *model = vacuum_on(rough_mesh(NULL, (mesh_sample)sample, 2, 11));
        assert_ok(yeefem_model_set_length_unit(model, 0.25));
        for (yf_index cell = 0; cell < model->mesh->cell_count; cell++) {
            yf_element element;
            yf_element_init(&element, model, cell);
            check(&element);
        }
        yeefem_model_release(model);
    }
}

static void check_end_values(yf_element *element) {
    const yeefem_mesh *mesh = element->model->mesh;
    for (int at = 0; at < element->end_count; at++) {
        const yf_index end = element->ends[at];
        const int corner = element->end_corners[at];
        assert_int_equal(yf_end_vertex(mesh, end), yf_cell_vertices(mesh, element->cell)[corner]);
        double edge[3];
        yf_subtract(yf_vertex_position(mesh, yf_end_vertex(mesh, end | 1)),
                    yf_vertex_position(mesh, yf_end_vertex(mesh, end & ~1)), edge);
        double basis[YF_MAX_ENDS][3];
        yf_element_move(element, element->shape->reference[corner]);
        yf_element_edge_basis(element, basis);
        for (int i = 0; i < element->end_count; i++)
            assert_near(0.25 * yf_dot(basis[i], edge), i == at, 1e-13);
    }
}

static void each_edge_function_has_the_value_one_at_its_own_end(void **state) {
    (void)state;
    for_each_rough_cell(check_end_values);
}

static void check_fluxes(yf_element *element) {
    const int count = yf_flux_count(element->model->mesh, element->cell);
    for (int side = 0; side < count; side++) {
        yf_quadrature rule;
        if (count == 1)
            yf_cell_quadrature(element->shape, &rule);
        else
            yf_facet_quadrature(element->shape, side, &rule);
        double fluxes[YF_MAX_FACETS] = {0};
        for (int q = 0; q < rule.count; q++) {
            yf_element_move(element, rule.points[q]);
            double area[3] = {0, 0, rule.weights[q] * element->jacobian};
            if (count > 1)
                yf_element_area(element, &rule, q, area);
            double basis[YF_MAX_FACETS][3];
            yf_element_flux_basis(element, basis);
            for (int f = 0; f < count; f++)
                fluxes[f] += yf_dot(basis[f], area);
        }
        for (int f = 0; f < count; f++)
            assert_near(fluxes[f], f == side, 1e-13);
    }
}

static void each_flux_function_has_the_flux_one_through_its_own_facet(void **state) {
    (void)state;
    for_each_rough_cell(check_fluxes);
}

/* curl v = sum over k of grad(xi_k) x dv / dxi_k, by central differences. A simplex's functions
   are compared one by one, and those of other solids as the sum over an edge's two ends. */
static void check_curls(yf_element *element) {
    if (!element->shape->simplex && element->shape->dimension == 2)
        return;
    const double step = 1e-5;
    const double point[3] = {0.2, 0.3, element->shape->dimension == 3 ? 0.15 : 0};
    double error[YF_MAX_ENDS][3];
    yf_element_move(element, point);
    yf_element_curl_basis(element, error);
    const yf_element centre = *element;
    for (int k = 0; k < element->shape->dimension; k++)
        for (int sign = -1; sign <= 1; sign += 2) {
            double moved[3] = {point[0], point[1], point[2]};
            moved[k] += sign * step;
            double basis[YF_MAX_ENDS][3];
            yf_element_move(element, moved);
            yf_element_edge_basis(element, basis);
            for (int i = 0; i < element->end_count; i++) {
                double term[3];
                yf_cross(centre.duals[k], basis[i], term);
                yf_add_scaled(error[i], -sign / (2 * step), term);
            }
        }
    for (int i = 0; i < element->end_count; i += element->shape->simplex ? 1 : 2) {
        if (!element->shape->simplex)
            yf_add_scaled(error[i], 1, error[i + 1]);
        assert_near(yf_norm(error[i]), 0, 1e-6);
    }
}

static void the_curl_basis_is_the_curl_of_the_edge_basis(void **state) {
    (void)state;
    for_each_rough_cell(check_curls);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(rules_are_exact_to_degree_five),
        cmocka_unit_test(each_edge_function_has_the_value_one_at_its_own_end),
        cmocka_unit_test(each_flux_function_has_the_flux_one_through_its_own_facet),
        cmocka_unit_test(the_curl_basis_is_the_curl_of_the_edge_basis),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
