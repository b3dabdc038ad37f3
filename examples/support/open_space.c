#include "open_space.h"

#include "support.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>

static int32_t between_corners(void *user, int64_t count, const double *points, uint8_t *inside) {
    const double **corners = user;
    for (int64_t i = 0; i < count; i++) {
        inside[i] = 1;
        for (int k = 0; k < 3; k++)
            inside[i] &= points[3 * i + k] > corners[0][k] && points[3 * i + k] < corners[1][k];
    }
    return 0;
}

void tag_cells_between(yeefem_mesh *mesh, int32_t tag, const double lower[3],
                       const double upper[3]) {
    const double *corners[2] = {lower, upper};
    check(yeefem_mesh_tag_cells_in(mesh, tag, between_corners, corners));
}

void tag_cube(yeefem_mesh *mesh, int32_t tag, double half_width) {
    tag_cells_between(mesh, tag, (double[]){-half_width, -half_width, -half_width},
                      (double[]){half_width, half_width, half_width});
}

yeefem_model *open_cube(yeefem_mesh *mesh, yeefem_units units, double half_width,
                        double thickness) {
    yeefem_model *model = NULL;
    check(yeefem_model_create(mesh, units, &model));
    check(yeefem_model_set_length_unit(model, half_width));
    check(yeefem_model_set_boundary(model, YEEFEM_ALL_TAGS, YEEFEM_BOUNDARY_PEC));
    check(yeefem_model_set_pml_shell(model, 1, &thickness));
    return model;
}

yeefem_stepper *default_stepper(yeefem_model *model, double *time_step) {
    yeefem_space *space = NULL;
    yeefem_operator *op = NULL;
    yeefem_stepper *stepper = NULL;
    check(yeefem_space_create(model, YEEFEM_REDUCE_AUTO, &space));
    check(yeefem_operator_create(space, &op));
    check(yeefem_operator_assemble(op));
    check(yeefem_stepper_create(op, &stepper));
    *time_step = yeefem_operator_time_step(op);
    printf("%" PRId64 " unknowns, time step %g\n", yeefem_space_dof_count(space), *time_step);
    yeefem_operator_release(op);
    yeefem_space_release(space);
    return stepper;
}

void run_until_decayed(yeefem_stepper *stepper, double fraction, int64_t max_steps) {
    progress line = progress_start("stepping");
    double peak = 0;
    int32_t decayed = 0;
    while (!decayed) {
        if (yeefem_stepper_step_count(stepper) >= max_steps)
            give_up("the energy", "it has not decayed within the cap on steps");
        check(yeefem_stepper_advance_until_decayed(stepper, fraction, 25, &peak, &decayed));
        progress_update(&line, yeefem_stepper_step_count(stepper), max_steps);
    }
    progress_finish(&line);
    printf("the energy has decayed after %" PRId64 " steps\n", yeefem_stepper_step_count(stepper));
}

double spectral_amplitude(const yeefem_waveform *waveform, double frequency) {
    double real = 0;
    double imaginary = 0;
    check(yeefem_waveform_get_spectrum(waveform, frequency, &real, &imaginary));
    return hypot(real, imaginary);
}
