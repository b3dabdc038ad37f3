/* Steppers for tests of sources and ports. A failure fails the test. */
#ifndef TEST_SOURCES_H
#define TEST_SOURCES_H

#include "support/monitors.h"

/* Takes over the caller's hold on the space. A time step of 0 is automatic. */
yeefem_stepper *stepper_on_space(yeefem_space *space, yeefem_precision precision, double time_step);

/* To the first step at or after a time. */
void advance_to(yeefem_stepper *stepper, double time);

/* The L2 norm of E over a tag's cells, less `exact` at the stepper's time unless that is NULL. */
double electric_norm(const yeefem_stepper *stepper, int32_t tag, yeefem_field_function exact,
                     void *user);

/* Makes the network if it is NULL. Releases the run. */
void add_to_network(yeefem_network **network, yeefem_stepper *run);

/* A Ricker pulse that starts at time 0. The caller releases it. */
yeefem_waveform *ricker_at(double frequency);
double waveform_at(const yeefem_waveform *waveform, double time);

#endif
