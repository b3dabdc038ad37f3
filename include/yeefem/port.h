/**
 * @file
 * Ports: their declaration, their sources and their signals. network.h makes S-parameters of them.
 *
 * A port is a set of facets with a field profile e. Its voltage V is the part of the tangential E
 * along that profile, so that `E = V e` has the voltage V. The facets are a resistive sheet, which
 * acts as a resistor R in series with a source of the voltage Vs. The current into the model is
 * `I = (Vs - V) / R`, and `V I` is the power that goes in. In 2D currents and powers are per metre
 * of depth, and resistances in ohm m.
 *
 * Ports are declared on the model, and numbered from 0 in that order. A port replaces a wall on its
 * facets, and lies in parallel with a resistive sheet. One on a periodic wall, or on facets of
 * another port, is ::YEEFEM_ERROR_UNSUPPORTED. Declare ports last: making a stepper fails with
 * ::YEEFEM_ERROR_STATE if a port's facets, a waveguide port's medium or, in 2D, the length unit
 * have changed since. It fails with ::YEEFEM_ERROR_ARGUMENT if a profile runs along metal.
 *
 * Transforms are sums of `x(t) exp(-2 pi i f t) tau`, with f in Hz. A complex number is its real
 * part, then its imaginary part.
 */
#ifndef YEEFEM_PORT_H
#define YEEFEM_PORT_H

#include <yeefem/network.h>
#include <yeefem/waveform.h>

#ifdef __cplusplus
extern "C" {
#endif

/** The kind of a waveguide's mode. A TEM mode is either, with a cut-off of 0. */
typedef enum {
    YEEFEM_MODE_TE = 0, /**< Its impedance is `sqrt(mu / eps) / sqrt(1 - (cutoff / f)^2)`. */
    YEEFEM_MODE_TM = 1  /**< Its impedance is `sqrt(mu / eps) * sqrt(1 - (cutoff / f)^2)`. */
} yeefem_mode_kind;

/**
 * Declares a lumped port of @p resistance ohms on a rectangle, or in 2D a line, inside the mesh or
 * on its boundary. Its field is uniform along @p direction, which points from the positive terminal
 * to the negative one. @p length is the mesh's dimension. Facets that leave a gap between the
 * terminals are ::YEEFEM_ERROR_ARGUMENT.
 */
YEEFEM_API yeefem_status yeefem_model_add_lumped_port(yeefem_model *model, int32_t facet_tag,
                                                      double resistance, int64_t length,
                                                      const double *direction);

/**
 * Adds a part to a port from yeefem_model_add_lumped_port(), in parallel with those that it has:
 * the second slot of a coplanar line, or the second side of a stripline. The arguments are as for
 * the first part, so @p direction points from the positive terminal to the negative one. The port
 * as a whole keeps its resistance, and all its parts are sheets of one conductance.
 *
 * Fails with ::YEEFEM_ERROR_UNSUPPORTED for another kind of port, and with ::YEEFEM_ERROR_STATE if
 * the port's facets or, in 2D, the length unit have changed since it was declared.
 */
YEEFEM_API yeefem_status yeefem_model_add_port_part(yeefem_model *model, int32_t port,
                                                    int32_t facet_tag, int64_t length,
                                                    const double *direction);

/**
 * Declares a lumped port of @p resistance ohms on a flat ring, or a sector of one, around the point
 * @p centre. Its field is radial and falls as 1/r; the inner conductor is the positive terminal.
 * @p length is 3. Fails with ::YEEFEM_ERROR_UNSUPPORTED in 2D.
 */
YEEFEM_API yeefem_status yeefem_model_add_coaxial_port(yeefem_model *model, int32_t facet_tag,
                                                       double resistance, int64_t length,
                                                       const double *centre);

/**
 * Declares a port for one mode of a waveguide that ends on the facets of a tag. Its resistance is
 * the mode's impedance at @p frequency. At other frequencies it reflects a little, which a
 * ::yeefem_network removes once every port has had its run.
 *
 * Fails with ::YEEFEM_ERROR_UNSUPPORTED unless the facets lie on the outer boundary, in front of
 * one isotropic medium without loss, poles or PML.
 *
 * @param model The model.
 * @param facet_tag The guide's cross-section.
 * @param kind The kind of the mode.
 * @param cutoff The mode's cut-off (Hz) in that medium.
 * @param frequency Where the port is matched (Hz): above the cut-off, in the middle of the band.
 * @param profile The mode's transverse E, at any scale. It is called only now, with the time 0, and
 *   scaled so that the integral of its square is 1.
 * @param user For @p profile.
 */
YEEFEM_API yeefem_status yeefem_model_add_waveguide_port(yeefem_model *model, int32_t facet_tag,
                                                         yeefem_mode_kind kind, double cutoff,
                                                         double frequency,
                                                         yeefem_field_function profile, void *user);

/**
 * Adds `amplitude waveform(t)` to a port's source voltage Vs (V). Half of it travels into a matched
 * line. This is a source like those of source.h.
 */
YEEFEM_API yeefem_status yeefem_stepper_excite_port(yeefem_stepper *stepper, int32_t port,
                                                    double amplitude,
                                                    const yeefem_waveform *waveform);

/** A port's voltage (V) and current (A) at the stepper's time. It allocates nothing. */
YEEFEM_API yeefem_status yeefem_stepper_get_port_signals(const yeefem_stepper *stepper,
                                                         int32_t port, double *voltage,
                                                         double *current);

/**
 * Starts new transforms of every port's voltage and current at @p length ascending @p frequencies;
 * with none it ends and frees them. They are sampled in the middle of each step. A frequency that
 * is negative or has fewer than 2 steps a period is ::YEEFEM_ERROR_ARGUMENT. From a function that a
 * source calls this is ::YEEFEM_ERROR_STATE.
 */
YEEFEM_API yeefem_status yeefem_stepper_start_port_spectra(yeefem_stepper *stepper, int64_t length,
                                                           const double *frequencies);

/**
 * Keeps the ports' signals of the last @p steps steps, from now on: at least 32, or 0 to end that.
 * A network that takes the run then fits damped oscillations to what was kept after the pulses had
 * ended, and adds to the spectra how they would ring on. So a run of a device with a high Q can end
 * early. It needs 8 bytes a step for each port, and 16 for a wave port. From a function that a
 * source calls this is ::YEEFEM_ERROR_STATE.
 */
YEEFEM_API yeefem_status yeefem_stepper_keep_port_ringing(yeefem_stepper *stepper, int64_t steps);

/**
 * Writes a port's transforms so far, in V s and A s: a complex number for each frequency to each
 * array. Without transforms this is ::YEEFEM_ERROR_STATE.
 */
YEEFEM_API yeefem_status yeefem_stepper_get_port_spectrum(const yeefem_stepper *stepper,
                                                          int32_t port, int64_t length,
                                                          double *voltages, double *currents);

#ifdef __cplusplus
}
#endif

#endif
