#include "support/levels.h"

#include "operator/operator.h"
#include "support/check.h"
#include "support/sparse.h"

#include <stdlib.h>

yeefem_mesh *pinched_mesh(yeefem_context *context, mesh_sample sample, int divisions, double centre,
                          double factor) {
    mesh_arrays arrays = arrays_of_sample(sample, divisions);
    for (int64_t vertex = 0; vertex < arrays.vertex_count; vertex++) {
        double *point = arrays.coordinates + vertex * arrays.dimension;
        double offset[3] = {0}, distance = 0;
        for (int k = 0; k < arrays.dimension; k++) {
            offset[k] = k < 2 ? remainder(point[k] - centre, 1) : point[k] - centre;
            distance = fmax(distance, fabs(offset[k]));
        }
        for (int k = 0; k < arrays.dimension && distance * divisions < 1.5; k++)
            point[k] -= offset[k] * (1 - 1 / factor);
    }
    arrays_shuffle(&arrays, 1);
    yeefem_mesh *mesh = mesh_of_arrays(context, &arrays);
    arrays_free(&arrays);
    return mesh;
}

yeefem_operator *levelled_operator(yeefem_space *space) {
    yeefem_operator *op = NULL;
    assert_ok(yeefem_operator_create(space, &op));
    assert_ok(yeefem_operator_set_local_time_stepping(op, 1));
    return op;
}

yeefem_operator *levelled_at(yeefem_space *space, double share) {
    yeefem_operator *op = levelled_operator(space);
    if (share > 0) {
        double limit = 0;
        assert_ok(yeefem_operator_get_step_limit(op, &limit));
        assert_ok(yeefem_operator_set_step_check(op, 0));
        assert_ok(yeefem_operator_set_time_step(op, share * limit));
    }
    assert_ok(yeefem_operator_assemble(op));
    return op;
}

double growth_of(yeefem_operator *op, int64_t steps) {
    yeefem_stepper *stepper = random_stepper(op, 3);
    const yeefem_status status = yeefem_stepper_advance(stepper, steps);
    const int64_t count = op->space->dof_count;
    double *dofs = electric_of(stepper);
    const double square = 3 * inner_product(count, dofs, dofs) / (double)count;
    free(dofs);
    yeefem_stepper_release(stepper);
    return status == YEEFEM_OK ? sqrt(square) : INFINITY;
}
