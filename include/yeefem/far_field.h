/**
 * @file
 * Far fields: what the sources and scatterers inside a closed surface radiate into an unbounded,
 * uniform medium or the two half-spaces around some layers, at one frequency. At a large distance r
 * (m) from the origin of the coordinates,
 *
 *     E = F exp(-i k r) / r   in 3D,        E = F exp(-i k r) / sqrt(r)   in 2D,
 *
 * where the *pattern* F is a complex vector that depends on the direction. Like the transforms that
 * it comes from it has a factor of seconds. Directions are vectors of any length but zero.
 */
#ifndef YEEFEM_FAR_FIELD_H
#define YEEFEM_FAR_FIELD_H

#include <yeefem/monitor.h>

#ifdef __cplusplus
extern "C" {
#endif

/** The equivalent currents on a closed surface, at one frequency. */
typedef struct yeefem_far_field yeefem_far_field;

/** What a flat wall stands for in a far field. */
typedef enum {
    YEEFEM_MIRROR_GROUND = 0,  /**< It goes on for ever, and nothing radiates behind it. */
    YEEFEM_MIRROR_SYMMETRY = 1 /**< The device's other half lies behind it, and radiates too. */
} yeefem_mirror_kind;

/**
 * Lets the surface of a @p flux monitor end on a flat outer wall, which is electric or magnetic.
 * Far fields that are made from it afterwards have the images of its currents in that wall. Real
 * metal counts as perfect there, and the wall may hold ports. The monitor is usually that of a cell
 * tag; those of its facets that are ports or real metal on the outer boundary are then left out.
 *
 * A monitor can have a mirror for each dimension, at right angles to each other. Any other angle,
 * and a wall of another or of both kinds, is ::YEEFEM_ERROR_UNSUPPORTED. A wall that is not flat is
 * ::YEEFEM_ERROR_ARGUMENT. This may come before or after the run, and a checkpoint does not hold
 * it.
 */
YEEFEM_API yeefem_status yeefem_monitor_add_mirror(yeefem_monitor *flux, int32_t facet_tag,
                                                   yeefem_mirror_kind kind);

/**
 * Lets the surface of a @p flux monitor cross flat layers, such as a substrate with its films. Far
 * fields that are made from it afterwards are those in the half-spaces above and below the layers,
 * each with its own k and impedance. The pattern is zero behind a wall, and in a half-space that
 * absorbs: one whose loss tangent is above 0.001, or whose permittivity is negative.
 *
 * The library reads the layers from the cells that touch the surface or lie outside its bounding
 * box. They must be isotropic, and may conduct, have poles, run into the PML and end on a wall;
 * anything else there is ::YEEFEM_ERROR_UNSUPPORTED. A mirror must be upright on the layers, or be
 * the ground under them. This may come before or after the run, and a checkpoint does not hold it.
 */
YEEFEM_API yeefem_status yeefem_monitor_add_layers(yeefem_monitor *flux);

/**
 * Checks that the surface of a @p flux monitor can give a far field, so that a host learns it
 * before the run. The surface must be closed, in one piece and counted outward, or this is
 * ::YEEFEM_ERROR_ARGUMENT. It must lie in one isotropic, lossless medium or in the monitor's
 * layers, clear of metal and sheets, or this is ::YEEFEM_ERROR_UNSUPPORTED. It may be an absorbing
 * wall or the inner face of a PML. With mirrors it must lie in front of them, and be closed
 * together with its images.
 */
YEEFEM_API yeefem_status yeefem_far_field_check(const yeefem_monitor *flux);

/**
 * Makes the far field of a @p flux monitor's transforms as they are now, at frequency number
 * @p index, which must be above 0 Hz. Later steps do not change it. Fails as
 * yeefem_far_field_check() and yeefem_monitor_get_spectrum() do, and with ::YEEFEM_ERROR_MEMORY.
 */
YEEFEM_API yeefem_status yeefem_far_field_create(const yeefem_monitor *flux, int64_t index,
                                                 yeefem_far_field **out);

/**
 * Writes the pattern F (V s) for each of some @p directions: the real and the imaginary part of one
 * Cartesian component after another: three in 3D, two in the plane, and one for E along z.
 */
YEEFEM_API yeefem_status yeefem_far_field_get_pattern(const yeefem_far_field *far_field,
                                                      int64_t directions_length,
                                                      const double *directions, int64_t length,
                                                      double *pattern);

/**
 * The radiated power (W s^2): the integral of `|F|^2 / (2 impedance)` over all directions. The
 * first call evaluates F in about `2 (k R + 8)^2` directions in 3D, for a surface of radius R; with
 * k R above 10000 it is ::YEEFEM_ERROR_TOO_LARGE. It can fail with ::YEEFEM_ERROR_MEMORY.
 */
YEEFEM_API yeefem_status yeefem_far_field_get_power(yeefem_far_field *far_field, double *power);

/**
 * The part of that power which goes into one half-space of the monitor's layers: the one into which
 * @p direction points. Guided waves and what the layers absorb are in neither. Fails as
 * yeefem_far_field_get_power() does, and with ::YEEFEM_ERROR_STATE for a far field without layers.
 */
YEEFEM_API yeefem_status yeefem_far_field_get_half_space_power(yeefem_far_field *far_field,
                                                               int64_t length,
                                                               const double *direction,
                                                               double *power);

/**
 * Writes for each of some @p directions `|F|^2 / impedance` over its mean in all directions: a
 * ratio, not dB. Fails as yeefem_far_field_get_power() does, and with ::YEEFEM_ERROR_STATE if
 * nothing radiates.
 */
YEEFEM_API yeefem_status yeefem_far_field_get_directivity(yeefem_far_field *far_field,
                                                          int64_t directions_length,
                                                          const double *directions, int64_t length,
                                                          double *directivities);

/**
 * Gives a far field the power that fed it: that of the excited ports of the @p run that it was made
 * from, which must not have stepped since. Each wall of symmetry doubles it. What other ports
 * absorb counts as loss. Fails with ::YEEFEM_ERROR_ARGUMENT for another run or unless its port
 * spectra have the far field's frequency, and with ::YEEFEM_ERROR_STATE if they show no power going
 * in, if a pulse has not ended, or if the run has a dipole, a shaped source or a plane wave.
 */
YEEFEM_API yeefem_status yeefem_far_field_set_feed(yeefem_far_field *far_field,
                                                   const yeefem_stepper *run);

/**
 * The radiated power over that which the ports accept, the @p radiation efficiency; and over that
 * which comes in to them, the @p total efficiency. Fails as yeefem_far_field_get_power() does, and
 * with ::YEEFEM_ERROR_STATE before yeefem_far_field_set_feed().
 */
YEEFEM_API yeefem_status yeefem_far_field_get_efficiency(yeefem_far_field *far_field,
                                                         double *radiation, double *total);

/**
 * Writes for each of some @p directions the directivity times the radiation efficiency: a ratio,
 * not dB. Fails with ::YEEFEM_ERROR_STATE before yeefem_far_field_set_feed().
 */
YEEFEM_API yeefem_status yeefem_far_field_get_gain(const yeefem_far_field *far_field,
                                                   int64_t directions_length,
                                                   const double *directions, int64_t length,
                                                   double *gains);

/** Like yeefem_far_field_get_gain(), with the total efficiency: what the ports reflect is lost. */
YEEFEM_API yeefem_status yeefem_far_field_get_realized_gain(const yeefem_far_field *far_field,
                                                            int64_t directions_length,
                                                            const double *directions,
                                                            int64_t length, double *gains);

/**
 * Writes for each of some @p directions the bistatic radar cross-section `4 pi |F / incident|^2`
 * (m^2), or in 2D the scattering width `2 pi |F / incident|^2` (m). @p incident is the magnitude of
 * the transform of the incident wave's E (V s/m), and positive. With layers, multiply by the
 * impedance from which the wave comes over that of the direction, to get a ratio of powers.
 */
YEEFEM_API yeefem_status yeefem_far_field_get_cross_section(const yeefem_far_field *far_field,
                                                            double incident,
                                                            int64_t directions_length,
                                                            const double *directions,
                                                            int64_t length, double *cross_sections);

/** Gives up the caller's hold on a far field. NULL is allowed. */
YEEFEM_API void yeefem_far_field_release(yeefem_far_field *far_field);

#ifdef __cplusplus
}
#endif

#endif
