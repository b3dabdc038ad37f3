/* Ports as a model keeps them. */
#ifndef YF_MODEL_PORT_H
#define YF_MODEL_PORT_H

#include "base/fingerprint.h"
#include "mesh/mesh.h"

enum { YF_MAX_FACET_ENDS = 2 * YF_MAX_FACET_CORNERS };

/* The profile, at any scale, on the ends of the edges of the facet's outline. */
typedef struct yf_port_facet {
    yf_index facet;
    double profile[YF_MAX_FACET_ENDS];
    double weights[YF_MAX_FACET_ENDS]; /* of a wave port: with E on those ends, its voltage */
    double sheet; /* the conductance of a resistive sheet that was there before the port */
} yf_port_facet;

/* Checkpoints hold these numbers. */
typedef enum {
    YF_PORT_LUMPED,
    YF_PORT_COAXIAL,
    YF_PORT_TE,
    YF_PORT_TM,
    YF_PORT_WAVE,
    YF_PORT_WIRE
} yf_port_kind;

typedef struct yf_port {
    yf_port_kind kind;
    int32_t tag;
    double resistance;
    double conductance; /* of its sheet */
    double length_unit; /* when it was declared */
    double voltage;     /* of a lumped port's profile, across each part */
    double cutoff, medium_impedance, medium_index; /* of a waveguide */
    /* Of a wave port, whose profile has the voltage 1. */
    int32_t mode;
    bool line;
    double frequency, effective_index;
    uint64_t face_hash;
    yf_fingerprint fingerprint;
    int64_t first_facet; /* among the model's port_facets */
    yf_index facet_count;
} yf_port;

static inline bool yf_is_waveguide(const yf_port *port) {
    return port->kind == YF_PORT_TE || port->kind == YF_PORT_TM;
}

/* Whether its waves refer to a mode, and not to its resistance. */
static inline bool yf_has_mode(const yf_port *port) {
    return port->kind != YF_PORT_LUMPED && port->kind != YF_PORT_COAXIAL &&
           port->kind != YF_PORT_WIRE;
}

#endif
