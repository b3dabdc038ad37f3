#include "support/sources.h"

#include "stepper/stepper.h"
#include "support/check.h"
#include "support/scenes.h"

#include <stdlib.h>

yeefem_stepper *stepper_on_space(yeefem_space *space, yeefem_precision precision,
                                 double time_step) {
    yeefem_operator *op = operator_on(space, precision, time_step);
    yeefem_stepper *stepper = NULL;
    assert_ok(yeefem_stepper_create(op, &stepper));
    yeefem_operator_release(op);
    yeefem_space_release(space);
    return stepper;
}

void advance_to(yeefem_stepper *stepper, double time) {
    const double steps = (time - yeefem_stepper_time(stepper)) / stepper->op->time_step;
    assert_ok(yeefem_stepper_advance(stepper, (int64_t)ceil(steps)));
}

double electric_norm(const yeefem_stepper *stepper, int32_t tag, yeefem_field_function exact,
                     void *user) {
    const yeefem_space *space = stepper->op->space;
    double *dofs = electric_of(stepper), norm = 0;
    assert_ok(yeefem_space_get_error_norm(space, YEEFEM_FIELD_E, space->dof_count, dofs, tag, exact,
                                          user, yeefem_stepper_time(stepper), &norm));
    free(dofs);
    return norm;
}

void add_to_network(yeefem_network **network, yeefem_stepper *run) {
    assert_ok(*network ? yeefem_network_add_run(*network, run)
                       : yeefem_network_create(run, network));
    yeefem_stepper_release(run);
}

yeefem_waveform *ricker_at(double frequency) {
    yeefem_waveform *waveform = NULL;
    assert_ok(yeefem_waveform_create_ricker(NULL, frequency, 0, &waveform));
    return waveform;
}

double waveform_at(const yeefem_waveform *waveform, double time) {
    double value = 0;
    assert_ok(yeefem_waveform_get_value(waveform, time, &value));
    return value;
}
