/**
 * @file
 * Ports and S-parameters.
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

#include <yeefem/waveform.h>

#ifdef __cplusplus
extern "C" {
#endif

/** The S-parameters of a model's ports, gathered from runs. It does not depend on them. */
typedef struct yeefem_network yeefem_network;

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
 * Writes a port's transforms so far, in V s and A s: a complex number for each frequency to each
 * array. Without transforms this is ::YEEFEM_ERROR_STATE.
 */
YEEFEM_API yeefem_status yeefem_stepper_get_port_spectrum(const yeefem_stepper *stepper,
                                                          int32_t port, int64_t length,
                                                          double *voltages, double *currents);

/**
 * Makes a network from a first run, as yeefem_network_add_run() adds one. A lumped port's waves
 * refer to its resistance, and a waveguide port's to its mode's impedance at each frequency. Fails
 * with ::YEEFEM_ERROR_ARGUMENT for a frequency that is not above a port's cut-off.
 */
YEEFEM_API yeefem_status yeefem_network_create(const yeefem_stepper *run, yeefem_network **out);

/**
 * Takes the port spectra of a run in which the fields have decayed. This is ::YEEFEM_ERROR_STATE
 * unless the run has excited exactly one port since its spectra started, its pulses have ended, and
 * it has no dipole, shaped source or plane wave. A host's other sources count as a part of the
 * device. Fields that are not finite are ::YEEFEM_ERROR_UNSTABLE. The run replaces any earlier run
 * of that port. Other ports or frequencies than the first run's are ::YEEFEM_ERROR_ARGUMENT, and so
 * is a frequency at which the excitation has less than 1e-9 of its strength.
 */
YEEFEM_API yeefem_status yeefem_network_add_run(yeefem_network *network, const yeefem_stepper *run);

/**
 * Writes the wave out of port @p to over the wave into port @p from: a complex number for each
 * frequency. Ports that have had no run count as ending in their resistance. Fails with
 * ::YEEFEM_ERROR_STATE if @p from is one of them.
 */
YEEFEM_API yeefem_status yeefem_network_get_s(const yeefem_network *network, int32_t to,
                                              int32_t from, int64_t length, double *values);

/**
 * Writes a Touchstone file, whose name should end in `.s2p` for two ports and so on. It has version
 * 1 if all ports have one reference, and else 2.0. A waveguide port's reference is written as 1.
 * Fails with ::YEEFEM_ERROR_STATE unless every port has had its run, and with ::YEEFEM_ERROR_IO;
 * an earlier file then stays whole.
 */
YEEFEM_API yeefem_status yeefem_network_write_touchstone(const yeefem_network *network,
                                                         const char *path);

/** Frees a network. NULL is allowed. */
YEEFEM_API void yeefem_network_release(yeefem_network *network);

#ifdef __cplusplus
}
#endif

#endif
