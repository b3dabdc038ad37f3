#include "affine.h"

#include "check.h"

int32_t affine_values(void *user, double time, int64_t count, const double *points,
                      double *values) {
    (void)time;
    const affine_field *field = user;
    for (int64_t p = 0; p < count; p++)
        for (int i = 0; i < field->components; i++) {
            double value = field->constant[i];
            for (int j = 0; j < field->dimension; j++)
                value += field->gradient[i][j] * points[p * field->dimension + j];
            *values++ = value;
        }
    return 0;
}

affine_field affine_random(int dimension, double slope, uint64_t seed) {
    affine_field field = {.dimension = dimension, .components = dimension};
    for (int i = 0; i < dimension; i++) {
        field.constant[i] = random_signed(&seed);
        for (int j = 0; j < dimension; j++)
            field.gradient[i][j] = slope * random_signed(&seed);
    }
    return field;
}

affine_field affine_curl(const affine_field *field) {
    affine_field curl = {.dimension = field->dimension,
                         .components = field->dimension == 3 ? 3 : 1};
    for (int i = 0; i < curl.components; i++) {
        const int axis = field->dimension == 3 ? i : 2;
        const int next = (axis + 1) % 3;
        const int last = (axis + 2) % 3;
        curl.constant[i] = field->gradient[last][next] - field->gradient[next][last];
    }
    return curl;
}

yeefem_model *vacuum_on(yeefem_mesh *mesh) {
    yeefem_model *model = NULL;
    assert_ok(yeefem_model_create(mesh, YEEFEM_UNITS_NATURAL, &model));
    yeefem_mesh_release(mesh);
    return model;
}

yeefem_space *space_on(yeefem_model *model, yeefem_reduction reduction) {
    yeefem_space *space = NULL;
    assert_ok(yeefem_space_create(model, reduction, &space));
    yeefem_model_release(model);
    return space;
}

double *interpolant_of(const yeefem_space *space, yeefem_field_function field, void *user) {
    const int64_t count = yeefem_space_dof_count(space);
    double *dofs = new_doubles(count);
    assert_ok(yeefem_space_interpolate_electric(space, field, user, 0, count, dofs));
    return dofs;
}
