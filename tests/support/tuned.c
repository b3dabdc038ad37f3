#include "support/tuned.h"

#include "operator/operator.h"
#include "support/check.h"

#include <stdlib.h>

yeefem_mesh *slivered_mesh(yeefem_context *context, mesh_sample sample, int divisions, double gap) {
    const int places[2][3] = {{1, 2, 3}, {divisions - 2, divisions - 2, 2}};
    mesh_arrays arrays = arrays_of_sample(sample, divisions);
    for (int64_t vertex = 0; vertex < arrays.vertex_count; vertex++)
        for (int i = 0; i < 2; i++) {
            double *point = arrays.coordinates + vertex * arrays.dimension, distance = 0;
            for (int k = 0; k < arrays.dimension; k++)
                distance += fabs(point[k] * divisions - places[i][k]);
            if (distance < 1e-9)
                point[0] += (1 - gap) / divisions;
        }
    arrays_shuffle(&arrays, 1);
    yeefem_mesh *mesh = mesh_of_arrays(context, &arrays);
    arrays_free(&arrays);
    return mesh;
}

yeefem_operator *tuned_operator(yeefem_space *space) {
    yeefem_operator *op = NULL;
    assert_ok(yeefem_operator_create(space, &op));
    assert_ok(yeefem_operator_set_tuning(op, 1));
    return op;
}

trial trial_of(yeefem_space *space, yeefem_operator *op) {
    trial run = {.space = space, .op = op, .dof_count = yeefem_space_dof_count(space)};
    assert_ok(yeefem_operator_assemble(op));
    assert_ok(yeefem_stepper_create(op, &run.stepper));
    run.time_step = yeefem_operator_time_step(op);
    return run;
}

bool is_used(const yeefem_operator *op, yeefem_method method) {
    int32_t used = -1;
    assert_ok(yeefem_operator_get_method_used(op, method, &used));
    assert_between(used, 0, 1);
    return used;
}

int64_t method_cell_count(const yeefem_operator *op, yeefem_method method) {
    const int64_t length = op->space->mesh->cell_count;
    uint8_t *cells = malloc((size_t)length);
    assert_ok(yeefem_operator_get_method_cells(op, method, length, cells));
    int64_t count = 0;
    for (int64_t cell = 0; cell < length; cell++)
        count += cells[cell];
    free(cells);
    return count;
}
