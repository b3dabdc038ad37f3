/* A far field as point currents in a uniform medium. Lengths are the model's. */
#ifndef YF_FAR_FIELD_H
#define YF_FAR_FIELD_H

#include "mesh/z_edges.h"
#include "monitor/mirror.h"
#include "monitor/transform.h"

#include <yeefem/far_field.h>

/* The integral of a surface current over a small piece. */
typedef struct yf_point_current {
    double position[3]; /* from the centre */
    yf_complex moment[3];
} yf_point_current;

/* The powers at the ports of the whole device; 0 until they are known. */
typedef struct yf_feed {
    double incident, accepted;
} yf_feed;

struct yeefem_far_field {
    yf_arena arena;
    yf_runtime runtime;
    int dimension;
    yf_components components; /* of E */
    double frequency, time;   /* of the transforms that it was made from */
    double wavenumber, impedance;
    yf_mirrors mirrors; /* the currents include their images */
    yf_feed feed;
    double centre[3], radius; /* of a ball that holds the currents */
    /* Those of n x H come first, then those of E x n. */
    int64_t electric_count, count;
    yf_point_current *currents;
    double power; /* negative until it is known */
};

#endif
