/**
 * @file
 * Sources: the currents that drive a run.
 *
 * A step from t to t + tau takes its current at t + tau/2. Sources add up, and stay for the life of
 * the stepper. They can be added between any two steps; from a function that a source calls, that
 * is ::YEEFEM_ERROR_STATE. What falls on a perfect conductor is dropped. A host's function is
 * called during the steps, so it and its @p user must outlive them; if it returns non-zero, the
 * step is not taken and the run ends with ::YEEFEM_STOPPED. It can go on afterwards.
 *
 * A waveform's times are the stepper's, so a source that is added late misses what has passed. A
 * waveform whose frequency, or whose Gaussian's `0.483 / width`, has fewer than 2 steps a period is
 * ::YEEFEM_ERROR_ARGUMENT. Each call can fail with ::YEEFEM_ERROR_MEMORY.
 */
#ifndef YEEFEM_SOURCE_H
#define YEEFEM_SOURCE_H

#include <yeefem/waveform.h>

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

/**
 * Adds the source `shape(x) waveform(t)`. @p shape is called only now, with the time 0, and a step
 * pays only for the edges where it is not zero.
 */
YEEFEM_API yeefem_status yeefem_stepper_add_shaped_source(yeefem_stepper *stepper,
                                                          yeefem_source_kind kind,
                                                          yeefem_load_form form, int32_t tag,
                                                          yeefem_field_function shape, void *user,
                                                          const yeefem_waveform *waveform);

/**
 * Adds a short current element at a point: `J = moment waveform(t) delta(x - position)`, with
 * @p moment in A m. Both arrays have @p length numbers, the mesh's dimension. The load is direct,
 * and the cells that meet at the point share it, across a periodic wall too. Fails with
 * ::YEEFEM_ERROR_ARGUMENT for a point outside the mesh.
 *
 * With E along z, @p moment is one number, the current in A. Or @p length is 3, @p moment points
 * along z, and the z of @p position is 0.
 */
YEEFEM_API yeefem_status yeefem_stepper_add_electric_dipole(yeefem_stepper *stepper, int64_t length,
                                                            const double *position,
                                                            const double *moment,
                                                            const yeefem_waveform *waveform);

/**
 * Adds a small current loop at a point: the magnetisation `M = moment waveform(t) delta(x -
 * position)`, whose current is `curl M`. @p moment is current times area, in A m^2, with as many
 * numbers as H has. In the cell that holds the point, what the library calls H is `nu B`: the
 * true H plus M, spread over the cell.
 */
YEEFEM_API yeefem_status yeefem_stepper_add_magnetic_dipole(
    yeefem_stepper *stepper, int64_t position_length, const double *position, int64_t moment_length,
    const double *moment, const yeefem_waveform *waveform);

/**
 * Lights the cells of @p cell_tag with the plane wave
 *
 *     E = amplitude waveform(t - delay - d . x / c)
 *
 * where d is @p direction made a unit vector, x is in m, and c is the speed of light around those
 * cells. They hold the total field, and the others the scattered field. The cells that share an
 * edge with them, the *border*, hold a mixture: keep probes out of it.
 *
 * @p direction and @p amplitude (V/m) have @p length numbers, the mesh's dimension, and must be at
 * right angles; with E along z they are as for yeefem_stepper_add_electric_dipole(). The library
 * sets the delay (s) so that the wave reaches the border just after the waveform's start, whatever
 * the stepper's time, and writes it to @p delay unless that is NULL. Give a pulse zero mean:
 * another leaves a static B in the border, so that the energy does not decay.
 *
 * Fails with ::YEEFEM_ERROR_UNSUPPORTED, naming a cell, unless the border is one isotropic medium
 * without loss, poles or PML, and every wall that it meets agrees with the wave: metal normal to E,
 * a magnetic wall normal to H, or periodic walls whose translation is normal to d. It fails
 * likewise if the surface of a flux monitor has an edge of the border.
 */
YEEFEM_API yeefem_status yeefem_stepper_add_plane_wave(yeefem_stepper *stepper, int32_t cell_tag,
                                                       int64_t length, const double *direction,
                                                       const double *amplitude,
                                                       const yeefem_waveform *waveform,
                                                       double *delay);

/**
 * Like yeefem_stepper_add_plane_wave(), onto a background of flat layers, such as a substrate with
 * its films. The library reads the layers from the cells outside the region. The background's own
 * reflected and transmitted waves are part of what lights the region, so the cells outside hold
 * only what the objects in it scatter. The formula is that of the incident wave, with the c of the
 * half-space from which it comes. Beyond a critical angle the delay is some periods longer.
 *
 * The layers must be isotropic, and may conduct, have poles and run into the PML. The first must
 * have neither loss nor poles, and the last may end on a wall. A pulse must have zero mean, and a
 * host's waveform an end; it is called only now. A ramped sine starts more gently than its formula.
 * Anything else is ::YEEFEM_ERROR_UNSUPPORTED, and so are sheets, wires and ports outside the
 * region, and a border that does not resolve a layer's skin depth. More than 128 layers, or layers
 * that ring for some ten thousand periods, are ::YEEFEM_ERROR_TOO_LARGE.
 */
YEEFEM_API yeefem_status yeefem_stepper_add_layered_plane_wave(
    yeefem_stepper *stepper, int32_t cell_tag, int64_t length, const double *direction,
    const double *amplitude, const yeefem_waveform *waveform, double *delay);

/**
 * Fills in the current j (A) at @p time, the middle of the coming step. @p load comes zeroed. The
 * function may read the stepper, whose fields are still those of the step's start.
 */
typedef int32_t (*yeefem_load_function)(void *user, double time, int64_t length, double *load);

/**
 * Like a ::yeefem_load_function, for a few entries: it writes up to @p capacity @p indices and
 * @p values, and their number to @p count. They may come in any order, and repeats add up.
 */
typedef int32_t (*yeefem_sparse_load_function)(void *user, double time, int64_t capacity,
                                               int64_t *indices, double *values, int64_t *count);

/**
 * Adds a load vector that the host fills for each step up to @p end_time (s), which may be
 * infinite. A direct load has one entry for each unknown, and a lifted one those of the full space.
 * Entries on periodic images of one edge add up. An entry that is not finite ends the run with
 * ::YEEFEM_ERROR_ARGUMENT. On a subdomain each rank gives the whole load, on ghosts too; the loads
 * of the ranks are not added up.
 */
YEEFEM_API yeefem_status yeefem_stepper_add_load(yeefem_stepper *stepper, yeefem_load_form form,
                                                 yeefem_load_function function, void *user,
                                                 double end_time);

/**
 * Like yeefem_stepper_add_load(), for at most @p capacity entries that can move from step to step,
 * as those of particles do. A step pays for the entries that it is given.
 */
YEEFEM_API yeefem_status yeefem_stepper_add_sparse_load(yeefem_stepper *stepper,
                                                        yeefem_load_form form, int64_t capacity,
                                                        yeefem_sparse_load_function function,
                                                        void *user, double end_time);

#ifdef __cplusplus
}
#endif

#endif
