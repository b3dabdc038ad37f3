/**
 * @file
 * Parts that are too small to mesh: resistors, inductors and capacitors, the host's own circuits,
 * the skin of real metal, and thin wires.
 *
 * Values are in the model's units. In 2D currents are per metre of depth, so resistances are in
 * ohm m, inductances in H m and capacitances in F/m.
 */
#ifndef YEEFEM_COMPONENTS_H
#define YEEFEM_COMPONENTS_H

#include <yeefem/stepper.h>

#ifdef __cplusplus
extern "C" {
#endif

/** How the resistor, the inductor and the capacitor of a lumped element are joined. */
typedef enum {
    YEEFEM_CIRCUIT_SERIES = 0,  /**< One current flows through all. */
    YEEFEM_CIRCUIT_PARALLEL = 1 /**< One voltage lies across all. */
} yeefem_circuit;

/**
 * Puts a resistor, an inductor and a capacitor on a rectangle, or in 2D a line, inside the mesh or
 * on its boundary. The element is passive for any values, and does not shorten the step.
 *
 * It replaces a wall or a conductor on its facets, and lies in parallel with a resistive sheet, a
 * port and other elements there. Setting their wall, sheet or conductor again removes it.
 *
 * Facets that leave a gap between the terminals are ::YEEFEM_ERROR_ARGUMENT, and those of a
 * periodic wall are ::YEEFEM_ERROR_UNSUPPORTED. More than 7 elements on one facet may be
 * ::YEEFEM_ERROR_TOO_LARGE. Making a space fails with ::YEEFEM_ERROR_ARGUMENT if @p direction runs
 * along metal or a wire.
 *
 * @param model The model.
 * @param facet_tag The rectangle.
 * @param circuit Series or parallel.
 * @param resistance In ohms. A value of 0 leaves a component out, but one of the three must stay.
 * @param inductance In H.
 * @param capacitance In F.
 * @param length The mesh's dimension.
 * @param direction From one terminal to the other, as for a lumped port.
 */
YEEFEM_API yeefem_status yeefem_model_add_lumped_element(yeefem_model *model, int32_t facet_tag,
                                                         yeefem_circuit circuit, double resistance,
                                                         double inductance, double capacitance,
                                                         int64_t length, const double *direction);

/**
 * Solves the host's circuit for one step. To the circuit, the fields are current sources in
 * parallel with conductances: the voltages V and the currents I at its ports must obey
 * `I = sources - conductances V`. Both are means over the step, and I flows into the circuit at
 * each port's positive terminal. So the circuit takes the energy `V . I` times the step from the
 * fields, and one that never gives back more than it has taken cannot make the run unstable.
 *
 * The function must not call the library on this stepper. On a split mesh every rank calls it with
 * the same arguments, and the currents of rank 0 count.
 *
 * @param user As given to yeefem_stepper_set_circuit().
 * @param time The middle of the step.
 * @param count The number of ports.
 * @param sources For each port, the current (A) with all ports shorted.
 * @param conductances A symmetric positive definite matrix (S) of @p count rows, the same in every
 *   step. It is diagonal unless ports lie within a few cells of each other.
 * @param currents Gets I (A). It holds zeros at first.
 * @return 0 to go on. Any other value ends the run after this step, with ::YEEFEM_STOPPED.
 */
typedef int32_t (*yeefem_circuit_function)(void *user, double time, int64_t count,
                                           const double *sources, const double *conductances,
                                           double *currents);

/**
 * Connects a circuit of the host's, such as a diode, to @p count distinct lumped, coaxial or wire
 * @p ports. At each it lies in parallel with the port's resistor and source, and the port's signals
 * count it as a part of the device. For the circuit alone, declare the port with 1e12 ohms.
 *
 * A stepper has one circuit, which may have many separate parts. This call replaces it, and a
 * @p count of 0 removes it. @p user must last until then, or until the last step. A checkpoint
 * holds which ports the circuit has, but not its state.
 *
 * If @p function gives a current that is not finite, the step is taken without the circuit, and the
 * run ends with ::YEEFEM_ERROR_ARGUMENT. A port of a waveguide is ::YEEFEM_ERROR_UNSUPPORTED.
 */
YEEFEM_API yeefem_status yeefem_stepper_set_circuit(yeefem_stepper *stepper, int64_t count,
                                                    const int32_t *ports,
                                                    yeefem_circuit_function function, void *user);

/**
 * Makes the facets of a tag real metal, whose surface impedance has the skin effect. It is passive,
 * and right to 0.5 % within the band. With a thickness it is also exact at DC.
 *
 * On the outer boundary the metal lies behind the facets. Inside the mesh it is a sheet whose two
 * faces share the current equally, or with a thickness of 0 the one face of a solid body.
 *
 * A conductor is a wall: it replaces what its facets had, and a later wall, sheet, port or lumped
 * element replaces it. A band of more than about seven decades is ::YEEFEM_ERROR_ARGUMENT.
 *
 * @param model The model.
 * @param facet_tag The facets, or ::YEEFEM_ALL_TAGS for the outer boundary.
 * @param sigma The conductivity (S/m): 5.8e7 for copper. The metal is not magnetic.
 * @param thickness In metres, whatever the length unit. 0 is bulk metal.
 * @param roughness The root mean square of the surface's height (m), for Hammerstad's model.
 *   It may not exceed a thickness.
 * @param lowest The lower end of the band (Hz). It may be 0 if there is a thickness.
 * @param highest Its upper end.
 */
YEEFEM_API yeefem_status yeefem_model_set_conductor(yeefem_model *model, int32_t facet_tag,
                                                    double sigma, double thickness,
                                                    double roughness, double lowest,
                                                    double highest);

/**
 * Adds a round, perfectly conducting wire that is far thinner than the cells. Wires are numbered
 * from 0. One is connected to the metal, ports, lumped elements and other wires with which it
 * shares a vertex. Keep it two cells away from wires that run beside it.
 *
 * A line that leaves the mesh's edges, or shares one with itself or another wire, is
 * ::YEEFEM_ERROR_ARGUMENT. A 2D mesh is ::YEEFEM_ERROR_UNSUPPORTED. Making a space fails with
 * ::YEEFEM_ERROR_ARGUMENT if the radius exceeds two thirds of the cells' size, and with
 * ::YEEFEM_ERROR_UNSUPPORTED if the wire runs along metal or the outer boundary.
 *
 * @param model The model.
 * @param radius In metres, whatever the length unit.
 * @param length 3 for each of two or more points.
 * @param points The wire's ends and bends in their order, in the mesh's coordinates. The segments
 *   between them must lie along the mesh's edges.
 */
YEEFEM_API yeefem_status yeefem_model_add_wire(yeefem_model *model, double radius, int64_t length,
                                               const double *points);

/**
 * Declares a lumped port of @p resistance ohms in a gap of a wire, which is best one edge long. It
 * is numbered and used like those of port.h. @p points holds the positive terminal and then the
 * negative one, so @p length is 6. The edges of the gap keep both their unknowns in any space.
 *
 * Edges that lie on no wire are ::YEEFEM_ERROR_ARGUMENT, and those of another port are
 * ::YEEFEM_ERROR_UNSUPPORTED.
 */
YEEFEM_API yeefem_status yeefem_model_add_wire_port(yeefem_model *model, double resistance,
                                                    int64_t length, const double *points);

#ifdef __cplusplus
}
#endif

#endif
