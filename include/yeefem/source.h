/**
 * @file
 * Sources: the currents that drive a run.
 *
 * A step from t to t + tau takes its current at t + tau/2. Sources add up, and stay for the life of
 * the stepper. They can be added between any two steps, but not by a function that a source calls.
 * What falls on a perfect conductor is dropped. A host's function is called during the steps, so
 * it and its @p user must outlive them; if it returns non-zero, the step is not taken and the run
 * ends with ::YEEFEM_STOPPED.
 */
#ifndef YEEFEM_SOURCE_H
#define YEEFEM_SOURCE_H

#include <yeefem/base.h>

#ifdef __cplusplus
extern "C" {
#endif

/**
 * What a source's field is. The last two are the data of the second-order equation
 *
 *     eps E'' + sigma E' + curl(nu curl E) = f,     n x (nu curl E) = g on the boundary
 *
 * with the outward normal n. They are taken at whole steps, and summed into a current that is zero
 * when the source's first step begins.
 */
typedef enum {
    YEEFEM_SOURCE_CURRENT = 0,         /**< A current density J in A/m^2, on cells. */
    YEEFEM_SOURCE_SURFACE_CURRENT = 1, /**< A current in A/m, on facets; its tangential part. */
    YEEFEM_SOURCE_VOLUME_LOAD = 2,     /**< `f = -dJ/dt` in A/(m^2 s), on cells. */
    YEEFEM_SOURCE_BOUNDARY_LOAD = 3    /**< g in A/(m s), on facets. */
} yeefem_source_kind;

/** How a load j, tested with the full space, reaches E. The two differ only on reduced edges. */
typedef enum {
    /** `R inverse(M) j`: keeps the order of convergence where a load jumps or acts on facets. */
    YEEFEM_LOAD_LIFTED = 0,
    /** `W P^T j`: keeps charge local, and is reciprocal to reading E. */
    YEEFEM_LOAD_DIRECT = 1
} yeefem_load_form;

/**
 * Adds a source that is any function of place and time, on the cells or the facets of @p tag. It is
 * integrated anew for each step up to @p end_time (s), which may be infinite, and is zero from then
 * on. A value that is not finite ends the run with ::YEEFEM_ERROR_ARGUMENT, naming the point.
 */
YEEFEM_API yeefem_status yeefem_stepper_add_source(yeefem_stepper *stepper, yeefem_source_kind kind,
                                                   yeefem_load_form form, int32_t tag,
                                                   yeefem_field_function field, void *user,
                                                   double end_time);

#ifdef __cplusplus
}
#endif

#endif
