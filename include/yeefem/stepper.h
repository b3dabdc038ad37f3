/**
 * @file
 * Steppers: the fields of one run. A step takes E from time t to t + tau, and B from t - tau/2 to
 * t + tau/2:
 *
 *     B += -tau curl E
 *     E +=  tau W (curl^T nu B - L E - j)
 *
 * The calls that set and get B speak of time t, as those for E do: the mean of the half steps on
 * either side. So fields that are set at one instant start with second-order accuracy.
 * Setting E or B keeps the memory of poles and of a PML; to start afresh, make a new stepper.
 */
#ifndef YEEFEM_STEPPER_H
#define YEEFEM_STEPPER_H

#include <yeefem/base.h>

#ifdef __cplusplus
extern "C" {
#endif

/**
 * Called between steps. It may read and set the fields, but must not step or release the stepper.
 * A non-zero return ends the run with ::YEEFEM_STOPPED, after a complete step.
 */
typedef int32_t (*yeefem_step_function)(void *user, yeefem_stepper *stepper);

/** Makes a stepper at time 0 with zero fields. The operator must be assembled. */
YEEFEM_API yeefem_status yeefem_stepper_create(yeefem_operator *op, yeefem_stepper **out);

/**
 * Sets E (V) at the current time, one value for each unknown, and keeps B at that time. Values on
 * perfect conductors and on periodic images are ignored.
 */
YEEFEM_API yeefem_status yeefem_stepper_set_electric(yeefem_stepper *stepper, int64_t length,
                                                     const double *dofs);

/** Copies out E (V) at the current time, one value for each unknown. */
YEEFEM_API yeefem_status yeefem_stepper_get_electric(const yeefem_stepper *stepper, int64_t length,
                                                     double *dofs);

/**
 * Sets B (Wb) at the current time: the flux through each facet, out of its lower cell, or with H
 * along z the flux through each cell.
 */
YEEFEM_API yeefem_status yeefem_stepper_set_magnetic(yeefem_stepper *stepper, int64_t length,
                                                     const double *fluxes);

/** Copies out B (Wb) at the current time, laid out as for yeefem_stepper_set_magnetic(). */
YEEFEM_API yeefem_status yeefem_stepper_get_magnetic(const yeefem_stepper *stepper, int64_t length,
                                                     double *fluxes);

/** Copies out B (Wb) half a step before the current time, as a leapfrog holds it. */
YEEFEM_API yeefem_status yeefem_stepper_get_staggered_magnetic(const yeefem_stepper *stepper,
                                                               int64_t length, double *fluxes);

/** Sets the time (s) at which the run starts. Fails with ::YEEFEM_ERROR_STATE after a step. */
YEEFEM_API yeefem_status yeefem_stepper_set_start_time(yeefem_stepper *stepper, double time);

/** The current time (s): the start time plus the step count times the step. */
YEEFEM_API double yeefem_stepper_time(const yeefem_stepper *stepper);

/** The number of steps taken. */
YEEFEM_API int64_t yeefem_stepper_step_count(const yeefem_stepper *stepper);

/** Takes one step, as yeefem_stepper_advance() does. */
YEEFEM_API yeefem_status yeefem_stepper_step(yeefem_stepper *stepper);

/**
 * Takes @p steps steps, and allocates nothing. If it ends early the steps before stand, and the
 * step count tells how many. Fields that stop being finite end it with ::YEEFEM_ERROR_UNSTABLE and
 * the time in the message. No more steps are taken until E or B is set, which then starts from zero
 * fields. On a large grid this is faster than single steps and gives the same bits, but may take up
 * to seven more steps before it finds such fields.
 */
YEEFEM_API yeefem_status yeefem_stepper_advance(yeefem_stepper *stepper, int64_t steps);

/**
 * Has @p function called after each step whose count is a multiple of @p interval, in place of any
 * earlier one. A null @p function removes it.
 */
YEEFEM_API yeefem_status yeefem_stepper_set_callback(yeefem_stepper *stepper, int64_t interval,
                                                     yeefem_step_function function, void *user);

/**
 * The discrete energy (J) at the current time t:
 *
 *     1/2 E . (inverse(W) - tau/2 L) E + 1/2 B(t - tau/2) . nu B(t + tau/2)
 *
 * plus what poles store. Without sources it is constant to rounding, and loss only lowers it; the
 * part inside a PML follows no such law, and with pole-residue pairs that are passive only in sum
 * it can rise for a while. It solves with W: on well-formed cells that costs about 20 steps, 10 in
 * single precision and up to 80 if no edge is reduced. The solve ends after 2000 products, so on a
 * mesh full of slivers the result may be a little low. Fails with
 * ::YEEFEM_ERROR_UNSTABLE if the fields are not finite, or nearly overflow.
 */
YEEFEM_API yeefem_status yeefem_stepper_get_energy(yeefem_stepper *stepper, double *energy);

/** Gives up the caller's hold on a stepper. NULL is allowed. */
YEEFEM_API void yeefem_stepper_release(yeefem_stepper *stepper);

#ifdef __cplusplus
}
#endif

#endif
