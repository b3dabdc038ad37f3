/* S-parameters from runs. Each matrix is one for each frequency, with a row for each port and a
   column for each run; a run has the number of the port that it excited. */
#ifndef YF_NETWORK_H
#define YF_NETWORK_H

#include "port/dispersion.h"
#include "port/port.h"

typedef enum { YF_NO_RUN, YF_REAL_RUN, YF_IMAGE_RUN } yf_run_kind;

/* What the host has said of a port, and what is known of its run. */
typedef struct yf_network_port {
    bool has_reference;
    int doublings;                     /* of its impedance, by walls of symmetry */
    double distance, index, impedance; /* of the line to its plane; 0 for the port's own */
    yf_run_kind run;
    double decay, ringing_error; /* negative if the run has none */
} yf_network_port;

typedef struct yf_symmetry {
    struct yf_symmetry *next;
    int32_t *images, *signs;
} yf_symmetry;

struct yeefem_network {
    yf_arena arena;
    int32_t port_count;
    yf_port *ports;
    yf_network_port *states;
    int64_t frequency_count;
    double *frequencies;
    double vacuum_delay;    /* of light over one unit of the mesh's coordinates */
    yf_mode_values *modes;  /* for each port, at each frequency */
    yf_complex *references; /* likewise; only those of ports that have one count */
    bool reciprocal;
    yf_symmetry *symmetries;
    yf_complex *voltages, *currents; /* at the ports' facets */
    yf_complex *s;                   /* over the ports that have had a run */
    yf_complex *work;
};

static inline size_t yf_network_place(const yeefem_network *network, int64_t frequency, int32_t row,
                                      int32_t column) {
    return ((size_t)frequency * network->port_count + row) * network->port_count + column;
}

static inline const yf_mode_values *yf_network_mode(const yeefem_network *network, int32_t port,
                                                    int64_t frequency) {
    return network->modes + port * network->frequency_count + frequency;
}

/* That of the whole port, if walls cut it. */
static inline double yf_own_impedance(const yeefem_network *network, int32_t port,
                                      int64_t frequency) {
    return ldexp(yf_network_mode(network, port, frequency)->impedance,
                 network->states[port].doublings);
}

/* |V + R I|^2 / (4 R) of a port in its own run, in the units of Re(V I*). */
static inline double yf_offered_power(const yeefem_network *network, int64_t frequency,
                                      int32_t port) {
    const size_t place = yf_network_place(network, frequency, port, port);
    const double resistance = network->ports[port].resistance;
    yf_complex source = network->voltages[place];
    yf_complex_add(&source, resistance, network->currents[place]);
    return (source.re * source.re + source.im * source.im) / (4 * resistance);
}

yf_complex yf_network_reference(const yeefem_network *network, int32_t port, int64_t frequency);

/* A port's voltage and current in a run, at its reference plane. */
void yf_network_signals(const yeefem_network *network, int64_t frequency, int32_t port, int32_t run,
                        yf_complex *voltage, yf_complex *current);

/* Makes the runs' images and S anew, after any change. */
void yf_network_solve(yeefem_network *network);

yeefem_status yf_require_run(const yeefem_network *network, int32_t port);

#endif
