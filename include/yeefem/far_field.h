/**
 * @file
 * Far fields: what the sources and scatterers inside a closed surface radiate into an unbounded,
 * uniform medium, at one frequency. At a large distance r (m) from the origin of the coordinates,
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

/**
 * Checks that the surface of a @p flux monitor can give a far field, so that a host learns it
 * before the run. The surface must be closed, in one piece and counted outward, or this is
 * ::YEEFEM_ERROR_ARGUMENT. It must lie in one isotropic, lossless medium, clear of metal and
 * sheets, or this is ::YEEFEM_ERROR_UNSUPPORTED. It may be an absorbing wall or the inner face of a
 * PML.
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
 * Cartesian component after another, so twice as many numbers as the directions have.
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
 * Writes for each of some @p directions `|F|^2` over its mean in all directions: a ratio, not dB.
 * Fails as yeefem_far_field_get_power() does, and with ::YEEFEM_ERROR_STATE if nothing radiates.
 */
YEEFEM_API yeefem_status yeefem_far_field_get_directivity(yeefem_far_field *far_field,
                                                          int64_t directions_length,
                                                          const double *directions, int64_t length,
                                                          double *directivities);

/**
 * Writes for each of some @p directions the bistatic radar cross-section `4 pi |F / incident|^2`
 * (m^2), or in 2D the scattering width `2 pi |F / incident|^2` (m). @p incident is the magnitude of
 * the transform of the incident wave's E (V s/m), and positive.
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
