/**
 * @file
 * Gratings: a plane wave onto a periodic cell at any angle, and the orders into which it is
 * diffracted. The cell has periodic walls in all directions but one, its *normal*.
 *
 * The Bloch vector fixes the wave's k along the cell, so its angle depends on the frequency:
 * `sin(angle) = |k| c / (2 pi frequency)`. Below the *light line*, where that sine is 1, no wave
 * comes in.
 */
#ifndef YEEFEM_DIFFRACTION_H
#define YEEFEM_DIFFRACTION_H

#include <yeefem/monitor.h>
#include <yeefem/waveform.h>

#ifdef __cplusplus
extern "C" {
#endif

/**
 * Writes the wave vector @p k of a plane wave with a @p frequency (Hz) and a @p direction, in a
 * medium with the refractive @p index. It is in radians per unit of the mesh's coordinates, as
 * yeefem_model_set_bloch_vector() takes it, so set the length unit first. Both arrays have
 * @p length numbers, the mesh's dimension.
 */
YEEFEM_API yeefem_status yeefem_model_get_wave_vector(const yeefem_model *model, double frequency,
                                                      double index, int64_t length,
                                                      const double *direction, double *k);

/**
 * Like yeefem_stepper_add_plane_wave(), onto a periodic cell. The cells of @p cell_tag are all
 * those beyond some surface across the cell, the PML too. Those before it must be one medium
 * without loss or poles, and hold only the reflected waves.
 *
 * The wave has @p direction at the one frequency where that agrees with the stepper's Bloch vector,
 * and there it follows that call's formula. At other frequencies it keeps its parts with E across
 * and in the plane of incidence. It has the waveform's whole spectrum from that frequency up, and
 * at least from twice the light line; below, it fades to nothing at the light line. That takes
 * time: the nearer to grazing @p direction is, the longer is the delay. Normal incidence needs no
 * Bloch vector. Of complex fields it drives both parts, so that the real part is the real wave.
 *
 * Fails with ::YEEFEM_ERROR_ARGUMENT if the direction agrees with the Bloch vector at no frequency
 * of the waveform, and otherwise as yeefem_stepper_add_layered_plane_wave() does.
 */
YEEFEM_API yeefem_status yeefem_stepper_add_periodic_plane_wave(
    yeefem_stepper *stepper, int32_t cell_tag, int64_t length, const double *direction,
    const double *amplitude, const yeefem_waveform *waveform, double *delay);

/**
 * The plane waves that leave a periodic cell on one side, at one frequency. An *order* is one whole
 * number m in 2D, and two numbers m and n in 3D. Its k along the cell is the incident wave's plus
 * `m b1 + n b2`, where b1 and b2 are reciprocal to the lattice's vectors. Those are the two
 * shortest translations of the walls: for a box, the periods along x and then y.
 */
typedef struct yeefem_diffraction yeefem_diffraction;

/** A side of a periodic cell. */
typedef enum {
    YEEFEM_REFLECTED = 0,  /**< The one from which the wave comes. */
    YEEFEM_TRANSMITTED = 1 /**< The other. */
} yeefem_diffraction_side;

/**
 * Finds the orders from a @p flux monitor's transforms at frequency number @p index. The surface
 * must cross the cell once, on that @p side of the structure, in one medium without loss or poles.
 * It may face either way, and is best flat. The result does not depend on the monitor afterwards.
 *
 * Fails with ::YEEFEM_ERROR_STATE unless the stepper has one periodic plane wave, which has ended.
 * Fails with ::YEEFEM_ERROR_ARGUMENT for a frequency below the light line, or at which the wave has
 * less than 0.003 of its peak. It also fails as yeefem_monitor_get_spectrum() does.
 */
YEEFEM_API yeefem_status yeefem_diffraction_create(const yeefem_monitor *flux, int64_t index,
                                                   yeefem_diffraction_side side,
                                                   yeefem_diffraction **out);

/** The number of orders that propagate. It is 0 beyond the angle of total reflection. */
YEEFEM_API int64_t yeefem_diffraction_order_count(const yeefem_diffraction *diffraction);

/** Writes those orders, ascending by m and then by n: one number for each in 2D, and two in 3D. */
YEEFEM_API yeefem_status yeefem_diffraction_get_orders(const yeefem_diffraction *diffraction,
                                                       int64_t length, int64_t *orders);

/**
 * The power of an @p order over that of the incident wave; 0 if it does not propagate. A @p length
 * of 0 gives the sum of all: the reflectance or the transmittance.
 */
YEEFEM_API yeefem_status yeefem_diffraction_get_efficiency(const yeefem_diffraction *diffraction,
                                                           int64_t length, const int64_t *order,
                                                           double *efficiency);

/** The unit vector along which an @p order travels. It must propagate. */
YEEFEM_API yeefem_status yeefem_diffraction_get_direction(const yeefem_diffraction *diffraction,
                                                          int64_t order_length,
                                                          const int64_t *order, int64_t length,
                                                          double *direction);

/**
 * The E of an @p order that propagates, over that of the incident wave: the real and the imaginary
 * part of one component after another. Both waves are taken at the origin, as if each went on in
 * its own medium.
 */
YEEFEM_API yeefem_status yeefem_diffraction_get_amplitude(const yeefem_diffraction *diffraction,
                                                          int64_t order_length,
                                                          const int64_t *order, int64_t length,
                                                          double *amplitude);

/**
 * Two powers that would be zero in open space, over that of the incident wave. The @p echo comes
 * back through the surface: the PML reflects it, most of all of orders that graze it. An efficiency
 * can be off by twice its square root. The @p evanescent power is what orders that do not propagate
 * carry through the surface, of either sign, because their tails reach the PML. The efficiencies
 * lack it. A run that was too short adds to both, and a coarse mesh to the echo.
 */
YEEFEM_API yeefem_status yeefem_diffraction_get_stray_powers(const yeefem_diffraction *diffraction,
                                                             double *echo, double *evanescent);

/** Frees the orders. NULL is allowed. */
YEEFEM_API void yeefem_diffraction_release(yeefem_diffraction *diffraction);

#ifdef __cplusplus
}
#endif

#endif
