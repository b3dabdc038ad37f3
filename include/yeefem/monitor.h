/**
 * @file
 * Monitors: results from a run. A monitor stands for some real *values*: a field at points, a
 * voltage, or the power through a surface. Those of any monitor can be read now, recorded over
 * time, and Fourier transformed as the stepper runs. A monitor that neither records nor transforms
 * adds nothing to a step.
 *
 * A monitor is part of its stepper as far as threads go, from its making to its release. Any
 * callback of the stepper may make, start, read or release one. Calls that make or set something
 * can fail with ::YEEFEM_ERROR_MEMORY; reading and stepping allocate nothing.
 *
 * On a subdomain the values are those of the whole mesh, and reading them is collective.
 */
#ifndef YEEFEM_MONITOR_H
#define YEEFEM_MONITOR_H

#include <yeefem/field.h>
#include <yeefem/mesh.h>

#ifdef __cplusplus
extern "C" {
#endif

/** Some values of one stepper's fields, with their record and their spectrum. */
typedef struct yeefem_monitor yeefem_monitor;

/**
 * Makes a monitor of a field at one or more @p points. Its values are the field's components, one
 * point after another. A point where cells meet gets the mean of those cells, across a periodic
 * wall too. A point outside the mesh is ::YEEFEM_ERROR_ARGUMENT.
 */
YEEFEM_API yeefem_status yeefem_monitor_create_probe(yeefem_stepper *stepper, yeefem_field field,
                                                     int64_t length, const double *points,
                                                     yeefem_monitor **out);

/**
 * As yeefem_monitor_create_probe(), at the centres of the cells or facets of a tag, in the order of
 * yeefem_mesh_get_tagged(): a field over a region or a surface. On a subdomain those are the
 * subdomain's, and the values are 0 except at own cells and their facets.
 */
YEEFEM_API yeefem_status yeefem_monitor_create_tag_probe(yeefem_stepper *stepper,
                                                         yeefem_field field, yeefem_entity entity,
                                                         int32_t tag, yeefem_monitor **out);

/**
 * Makes a monitor of one value: the integral of E (V) along straight lines through two or more
 * @p points, which is the potential of the first over the last. The path need not follow edges. One
 * that leaves the mesh, even through a periodic wall, is ::YEEFEM_ERROR_ARGUMENT.
 */
YEEFEM_API yeefem_status yeefem_monitor_create_voltage(yeefem_stepper *stepper, int64_t length,
                                                       const double *points, yeefem_monitor **out);

/**
 * Makes a monitor of one value: the flux of `E x H` (W) through a surface. It counts as positive:
 *
 * | @p entity | @p direction | the surface | positive |
 * |---|---|---|---|
 * | cells | none | the boundary of the tag's cells | out of those cells |
 * | facets | a vector | the tag's facets | towards the side that the vector points to |
 * | facets | none | the tag's facets, all on the outer boundary | out of the mesh |
 * | facets | none | the tag's facets, a closed surface | outward |
 *
 * For no direction @p length is 0. A surface that fits no row, or that has a facet parallel to the
 * direction, is ::YEEFEM_ERROR_ARGUMENT. It may border on a PML, but one that runs inside a PML, or
 * has an edge of a plane wave's border, is ::YEEFEM_ERROR_UNSUPPORTED. Keep it a cell away from
 * sources.
 */
YEEFEM_API yeefem_status yeefem_monitor_create_flux(yeefem_stepper *stepper, yeefem_entity entity,
                                                    int32_t tag, int64_t length,
                                                    const double *direction, yeefem_monitor **out);

/** The number of values. */
YEEFEM_API int64_t yeefem_monitor_value_count(const yeefem_monitor *monitor);

/**
 * Writes the values at the stepper's current time. B and H are at that time too: the mean of the
 * half steps on either side.
 */
YEEFEM_API yeefem_status yeefem_monitor_get_values(yeefem_monitor *monitor, int64_t length,
                                                   double *values);

/**
 * Starts a new record, with room for @p capacity samples. The values are sampled after each step
 * whose count is a multiple of @p interval, until the record is full. A capacity of 0 ends
 * recording and frees the record.
 */
YEEFEM_API yeefem_status yeefem_monitor_start_record(yeefem_monitor *monitor, int64_t interval,
                                                     int64_t capacity);

/** The number of samples in the record. */
YEEFEM_API int64_t yeefem_monitor_sample_count(const yeefem_monitor *monitor);

/** Copies out the time (s) of each sample, and the values of one sample after another. */
YEEFEM_API yeefem_status yeefem_monitor_get_record(const yeefem_monitor *monitor,
                                                   int64_t times_length, double *times,
                                                   int64_t values_length, double *values);

/**
 * Starts new Fourier transforms at @p length @p frequencies (Hz); with none it ends and frees them.
 * After each step whose count is a multiple of @p interval, the transform of a field x gains
 *
 *     x(t) exp(-2 pi i f t) interval tau
 *
 * where t is the stepper's time for E, and half a step less for B and H. So it is the amplitude of
 * a field that goes as `exp(+i omega t)`, times seconds.
 *
 * An interval of 0 is the longest that gives the highest frequency 16 samples a period, which is
 * safe if the fields hold nothing above 15 times that frequency. A frequency that is negative or
 * has fewer than 2 samples a period is ::YEEFEM_ERROR_ARGUMENT.
 */
YEEFEM_API yeefem_status yeefem_monitor_start_spectrum(yeefem_monitor *monitor, int64_t interval,
                                                       int64_t length, const double *frequencies);

/**
 * Writes the transforms so far at frequency number @p index: a real and an imaginary part for each
 * value. A flux gives the complex power, the flux of `1/2 E x conj(H)` for the transforms of E and
 * H, in W s^2. Its real part over the squared magnitude of the waveform's transform is the mean
 * power for a waveform `cos(omega t)`. Without transforms this is ::YEEFEM_ERROR_STATE.
 */
YEEFEM_API yeefem_status yeefem_monitor_get_spectrum(const yeefem_monitor *monitor, int64_t index,
                                                     int64_t length, double *values);

/** Takes a monitor off its stepper and frees it. NULL is allowed. */
YEEFEM_API void yeefem_monitor_release(yeefem_monitor *monitor);

/**
 * Steps until every source has ended and the energy is at most @p fraction of its peak, but takes
 * no more than @p max_steps steps. It looks at the energy every 128 steps, more often at the start
 * of a run, and otherwise acts as yeefem_stepper_advance() does.
 *
 * @param stepper The stepper. Its first use of the energy can fail with ::YEEFEM_ERROR_MEMORY.
 * @param fraction Between 0 and 1. Spectra are then good to about its square root.
 * @param max_steps The cap. Reaching it is no failure.
 * @param peak NULL, or the highest energy (J) so far, which is updated: 0 at first. It carries the
 * peak from one call to the next.
 * @param decayed Gets 1 if the energy has decayed, and 0 if the cap ended the run.
 */
YEEFEM_API yeefem_status yeefem_stepper_advance_until_decayed(yeefem_stepper *stepper,
                                                              double fraction, int64_t max_steps,
                                                              double *peak, int32_t *decayed);

#ifdef __cplusplus
}
#endif

#endif
