/* Several steps in one pass over memory, as plan/pass.h has them. The sources run ahead of the
   fields, and the monitors follow on the values that the pass has kept for them. */
#ifndef YF_STEPPER_PASSES_H
#define YF_STEPPER_PASSES_H

#include "stepper/stepper.h"

/* Gives the stepper its `watch`, if its plan takes passes. */
yeefem_status yf_prepare_passes(yeefem_stepper *stepper);

/* For a plug-in's `watch`: it reads these places of the state whenever the step count is a multiple
   of `interval`, in after_step or in the next before_step. */
void yf_watch_entries(yf_watch *watch, int64_t interval, int64_t count, const yf_entry *entries);

/* How many of the next `steps` should make one pass. yf_take_pass then takes them, unless it is 1.
 */
int yf_plan_pass(const yeefem_stepper *stepper, int64_t steps);

/* All but the host's callback. It sets `blown_up` if that happened in any of the steps. */
void yf_take_pass(yeefem_stepper *stepper, int steps);

#endif
