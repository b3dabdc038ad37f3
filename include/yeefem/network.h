/**
 * @file
 * Networks: the S-parameters of a model's ports, and what follows from them.
 *
 * A network keeps the voltages and currents of its runs. Its planes, references and symmetries may
 * be set before or after a run is added, in any order, and all but a symmetry may be changed again.
 * A complex number is its real part, then its imaginary part, for fields that go as
 * `exp(i omega t)`.
 *
 * With ranks, the two calls that take a run are collective. Each rank then has the whole network,
 * and the other calls need no other rank.
 */
#ifndef YEEFEM_NETWORK_H
#define YEEFEM_NETWORK_H

#include <yeefem/stepper.h>

#ifdef __cplusplus
extern "C" {
#endif

/** The S-parameters of a model's ports, gathered from runs. It does not depend on them. */
typedef struct yeefem_network yeefem_network;

/** A combination of the waves at a pair of ports. */
typedef enum {
    YEEFEM_PAIR_SINGLE = 0,       /**< That of the first port alone; the second is ignored. */
    YEEFEM_PAIR_DIFFERENTIAL = 1, /**< `(first - second) / sqrt(2)`, for twice their reference. */
    YEEFEM_PAIR_COMMON = 2        /**< `(first + second) / sqrt(2)`, for half their reference. */
} yeefem_pair_mode;

/**
 * Makes a network from a first run, as yeefem_network_add_run() adds one. A lumped port's waves
 * refer to its resistance, and a waveguide port's or a wave port's to its mode's impedance at each
 * frequency. Fails with ::YEEFEM_ERROR_ARGUMENT for a frequency that is not above a port's cut-off.
 */
YEEFEM_API yeefem_status yeefem_network_create(const yeefem_stepper *run, yeefem_network **out);

/**
 * Takes the port spectra of a run in which the fields have decayed. This is ::YEEFEM_ERROR_STATE
 * unless the run has excited exactly one port since its spectra started, its pulses have ended, and
 * it has no dipole, shaped source or plane wave. A host's other sources count as a part of the
 * device. Fields that are not finite are ::YEEFEM_ERROR_UNSTABLE. The run replaces any earlier run
 * of that port. Other ports or frequencies than the first run's are ::YEEFEM_ERROR_ARGUMENT, and so
 * is a frequency at which the excitation has less than 1e-9 of its strength.
 *
 * After yeefem_stepper_keep_port_ringing() the fields need not have decayed, but fewer than 32
 * steps of free ringing are ::YEEFEM_ERROR_STATE. The call finds the run's energy, and can fail
 * with ::YEEFEM_ERROR_MEMORY.
 */
YEEFEM_API yeefem_status yeefem_network_add_run(yeefem_network *network, const yeefem_stepper *run);

/**
 * Says how far the run of a @p port had decayed: the energy that was left in the fields, as a
 * @p fraction of that which the port's source had offered a matched load. Unless the ringing was
 * continued, S may be off by the root of it, and by more at a narrow resonance. Fails with
 * ::YEEFEM_ERROR_STATE if the port has had no run, if that run was resumed from a checkpoint
 * with a host's waveform, or if another thread made a network from it at the same time.
 */
YEEFEM_API yeefem_status yeefem_network_get_decay(const yeefem_network *network, int32_t port,
                                                  double *fraction);

/**
 * Estimates the largest @p error that continuing the ringing of a @p port's run has left in its
 * column of S, at the ports' own references. Fails with ::YEEFEM_ERROR_STATE if the port has had no
 * run, or one without yeefem_stepper_keep_port_ringing().
 */
YEEFEM_API yeefem_status yeefem_network_get_ringing_error(const yeefem_network *network,
                                                          int32_t port, double *error);

/**
 * Writes the wave out of port @p to over the wave into port @p from: a complex number for each
 * frequency. Ports that have had no run count as ending in their resistance. Fails with
 * ::YEEFEM_ERROR_STATE if @p from is one of them, unless reciprocity gives the value, or if one of
 * them has been given a reference or a line of another impedance.
 */
YEEFEM_API yeefem_status yeefem_network_get_s(const yeefem_network *network, int32_t to,
                                              int32_t from, int64_t length, double *values);

/**
 * Writes a mixed-mode S-parameter: the wave @p to_mode out of the ports @p to and @p to_second,
 * over the wave @p from_mode into the ports @p from and @p from_second. Fails as
 * yeefem_network_get_s() does, and with ::YEEFEM_ERROR_STATE unless a pair's two ports have the
 * same reference.
 */
YEEFEM_API yeefem_status yeefem_network_get_mixed_s(const yeefem_network *network,
                                                    yeefem_pair_mode to_mode, int32_t to,
                                                    int32_t to_second, yeefem_pair_mode from_mode,
                                                    int32_t from, int32_t from_second,
                                                    int64_t length, double *values);

/**
 * Writes the voltage at port @p to over the current into port @p from (ohm), with all other ports
 * open: a complex number for each frequency. Fails with ::YEEFEM_ERROR_STATE unless every port has
 * had its run, with ::YEEFEM_ERROR_UNSUPPORTED at a frequency where the device has no such matrix,
 * and with ::YEEFEM_ERROR_MEMORY.
 */
YEEFEM_API yeefem_status yeefem_network_get_z(const yeefem_network *network, int32_t to,
                                              int32_t from, int64_t length, double *values);

/**
 * Like yeefem_network_get_z(), for the current into port @p to over the voltage at port @p from
 * (S), with all other ports shorted.
 */
YEEFEM_API yeefem_status yeefem_network_get_y(const yeefem_network *network, int32_t to,
                                              int32_t from, int64_t length, double *values);

/**
 * Renormalises: from now on a port's waves refer to other @p impedances (ohm), whose real parts are
 * positive. @p length is 2 for one complex number, twice the number of frequencies for one at each,
 * or 0 for the port's own again. The waves are power waves, `(V + Z I) / (2 sqrt(Re Z))` going in
 * and `(V - conj(Z) I) / (2 sqrt(Re Z))` coming out, so a conjugate match reflects nothing.
 */
YEEFEM_API yeefem_status yeefem_network_set_reference(yeefem_network *network, int32_t port,
                                                      int64_t length, const double *impedances);

/** Writes the impedance (ohm) that a port's waves refer to: a complex number for each frequency. */
YEEFEM_API yeefem_status yeefem_network_get_reference(const yeefem_network *network, int32_t port,
                                                      int64_t length, double *impedances);

/**
 * Moves a port's reference plane along a lossless line.
 *
 * @param network The network.
 * @param port The port.
 * @param distance From the port's facets into the device, in the mesh's coordinates. A negative one
 *   adds line.
 * @param index The line's effective index: the speed of light in vacuum over its phase velocity. 0
 *   takes that of the port's mode at each frequency, which a lumped port does not have.
 * @param impedance The line's impedance (ohm). 0 takes the port's own.
 */
YEEFEM_API yeefem_status yeefem_network_set_plane(yeefem_network *network, int32_t port,
                                                  double distance, double index, double impedance);

/**
 * Says how many @p electric and @p magnetic walls of symmetry cut a port in half: at most 2 in all.
 * The network then gives the impedances of the whole device. Each electric wall doubles the port's,
 * and each magnetic one halves it. S does not change at the port's own reference, and any other
 * that you give is the whole port's. The wave impedance of a mode that is no line's stays as it is.
 */
YEEFEM_API yeefem_status yeefem_network_set_port_walls(yeefem_network *network, int32_t port,
                                                       int32_t electric, int32_t magnetic);

/**
 * Says whether the device is reciprocal, as it is unless a host's source acts in it. At first it is
 * not taken to be. If it is, the wave from a port that has had no run to one that has is that of
 * the opposite way. This gives no reflection at such a port, and changes no value that a run gave.
 */
YEEFEM_API yeefem_status yeefem_network_set_reciprocal(yeefem_network *network, int32_t reciprocal);

/**
 * Says that a mirror or a rotation maps the device onto itself, and each port p onto `images[p]`.
 * `signs[p]` is 1 if it maps the port's field onto that of the image, and -1 if onto the opposite;
 * NULL means all 1. @p length is the number of ports. A port then counts as having had its run if
 * the symmetries, one after another, map a port that has had one onto it. A real run takes
 * precedence. The symmetry is taken on trust, but an image that is another kind of port or has
 * another resistance is ::YEEFEM_ERROR_ARGUMENT. Can fail with ::YEEFEM_ERROR_MEMORY.
 */
YEEFEM_API yeefem_status yeefem_network_add_symmetry(yeefem_network *network, int64_t length,
                                                     const int32_t *images, const int32_t *signs);

/**
 * Writes a Touchstone file, whose name should end in `.s2p` for two ports and so on. It holds what
 * yeefem_network_get_s() gives. It has version 1 if all ports have one reference, and else 2.0. The
 * reference of a port whose waves refer to its mode is written as 1.
 *
 * Fails with ::YEEFEM_ERROR_STATE unless every port has had its run, with
 * ::YEEFEM_ERROR_UNSUPPORTED for a host's reference that is complex or depends on the frequency,
 * which the format cannot hold, and with ::YEEFEM_ERROR_IO; an earlier file then stays whole.
 */
YEEFEM_API yeefem_status yeefem_network_write_touchstone(const yeefem_network *network,
                                                         const char *path);

/** Frees a network. NULL is allowed. */
YEEFEM_API void yeefem_network_release(yeefem_network *network);

#ifdef __cplusplus
}
#endif

#endif
