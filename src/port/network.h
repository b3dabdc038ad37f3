/* S-parameters from runs. Each matrix is one for each frequency, with a row for each port and a
   column for each run; a run has the number of the port that it excited. */
#ifndef YF_NETWORK_H
#define YF_NETWORK_H

#include "port/port.h"

struct yeefem_network {
    yf_arena arena;
    int32_t port_count;
    yf_port *ports;
    int64_t frequency_count;
    double *frequencies;
    bool *has_run;
    yf_complex *incoming, *outgoing;
    yf_complex *s; /* s incoming = outgoing, over the ports that have had a run */
    yf_complex *work;
};

static inline size_t yf_network_place(const yeefem_network *network, int64_t frequency, int32_t row,
                                      int32_t column) {
    return ((size_t)frequency * network->port_count + row) * network->port_count + column;
}

yeefem_status yf_require_run(const yeefem_network *network, int32_t port);

#endif
