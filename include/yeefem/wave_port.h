/**
 * @file
 * Wave ports: ports that find their own mode on a flat cross-section of the outer boundary.
 *
 * The mode is that of a lossless guide which goes on for ever with the metal and the media that
 * touch the face. Metal is a perfect or a real conductor on facets, or cells whose loss tangent is
 * above 1e4. Any other rim of the face counts as a magnetic wall.
 *
 * The mode of a line, such as a coaxial line, a microstrip or a coplanar line, has the current that
 * flows in its signal conductors, and the voltage that gives its power with that current. So its
 * impedance is the line's, in ohms, or in 2D in ohm m. Any other mode is scaled so that the
 * integral of the square of its transverse E is the square of its voltage, and has its wave
 * impedance.
 *
 * A wave port is excited and read with the calls of port.h. Its source sends a wave of `Vs / 2`
 * into the guide. Its voltage and current are the mode's parts of E and H on the face, so that the
 * current is `(Vs - V) / R` only as far as the port is matched.
 */
#ifndef YEEFEM_WAVE_PORT_H
#define YEEFEM_WAVE_PORT_H

#include <yeefem/port.h>

#ifdef __cplusplus
extern "C" {
#endif

/**
 * Declares a port for one mode of the guide that ends on the facets of a tag. Declare it after the
 * walls, the PML, the materials and the length unit.
 *
 * Several ports may have the same tag, with different modes at the same frequency. The face is then
 * matched to the first of them. A ::yeefem_network removes what a port reflects, once it has had
 * its run.
 *
 * Fails with ::YEEFEM_ERROR_ARGUMENT if the mode is cut off, or if the facets cannot resolve it.
 * Fails with ::YEEFEM_ERROR_UNSUPPORTED if the face is not flat, is inside the mesh or in a PML,
 * ends on a periodic wall or has facets of another port; or if a medium in front of it has a loss
 * tangent above 0.5, a permittivity that is not positive, or no principal axis along the guide.
 *
 * @param model The model.
 * @param facet_tag The cross-section: triangles and quadrilaterals, or a straight line in 2D.
 * @param mode From 0 to 31, by falling effective index at @p frequency.
 * @param frequency Where the mode is found and the port is matched (Hz): the middle of the band.
 */
YEEFEM_API yeefem_status yeefem_model_add_wave_port(yeefem_model *model, int32_t facet_tag,
                                                    int32_t mode, double frequency);

/**
 * The effective @p index and the @p impedance (ohm) of a wave port's or a waveguide port's mode at
 * a @p frequency (Hz). At another frequency than its own, a wave port's mode is followed there.
 * Fails with ::YEEFEM_ERROR_ARGUMENT where the mode is cut off, with ::YEEFEM_ERROR_UNSUPPORTED for
 * a lumped port, with ::YEEFEM_ERROR_STATE if the model has changed under a wave port, and with
 * ::YEEFEM_ERROR_MEMORY.
 */
YEEFEM_API yeefem_status yeefem_model_get_port_mode(const yeefem_model *model, int32_t port,
                                                    double frequency, double *index,
                                                    double *impedance);

/**
 * Writes the transverse E (V/m) and H (A/m) of a wave port's mode at some @p points, for a wave of
 * 1 V that enters the mesh at the port's frequency. Each array gets three real components for each
 * point, also in 2D, and has that @p length. Both fields are zero in metal and off the face. Each
 * call finds the mode again, so ask for all points at once. Fails as yeefem_model_get_port_mode()
 * does, and with ::YEEFEM_ERROR_UNSUPPORTED for any other kind of port.
 */
YEEFEM_API yeefem_status yeefem_model_get_port_profile(const yeefem_model *model, int32_t port,
                                                       int64_t points_length, const double *points,
                                                       int64_t length, double *electric,
                                                       double *magnetic);

#ifdef __cplusplus
}
#endif

#endif
