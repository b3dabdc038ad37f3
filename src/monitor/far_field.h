/* A far field as point currents in a uniform medium or in a stack. Lengths are the model's. */
#ifndef YF_FAR_FIELD_H
#define YF_FAR_FIELD_H

#include "fit/dense.h"
#include "mesh/z_edges.h"
#include "monitor/monitor.h"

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
    yf_components components;     /* of E */
    double frequency, time;       /* of the transforms that it was made from */
    uintptr_t run;                /* the address of their stepper, which may be gone */
    double wavenumber, impedance; /* without a stack */
    yf_stack stack;
    double half_space_powers[2]; /* the low one, then the high one; known with `power` */
    yf_mirrors mirrors;          /* the currents include their images */
    yf_feed feed;
    double centre[3], radius; /* of a ball that holds the currents */
    /* Those of n x H come first, then those of E x n. */
    int64_t electric_count, count;
    yf_point_current *currents;
    double power; /* negative until it is known */
};

/* Collective. Fails, with words that begin with `need`, unless the surface lies in one plain
 * medium. */
yeefem_status yf_find_surface_medium(const yeefem_monitor *flux, const yf_flux_surface *surface,
                                     const char *need, double *eps, double *nu);

/* Collective. Gives the far field the currents on a part of the monitor's surface, with their
   images in the far field's mirrors. With `by_edges` those of E x n stand at the edges, like those
   of n x H; a plane wave through a flat surface then has the flux's own power. */
yeefem_status yf_gather_currents(const yeefem_monitor *flux, const yf_flux_surface *surface,
                                 const yf_spectral_line *line, bool by_edges, yf_arena *scratch,
                                 yeefem_far_field *far_field);

/* impedance (N - u (u . N)) - u x L for the unit vector u, with the phase of the origin. */
void yf_radiation_vector(const yeefem_far_field *far_field, const double direction[3],
                         yf_cdouble out[3]);

/* The same in a stack, and the wavenumber and impedance of the direction's half-space. False if
 * nothing radiates there. */
bool yf_layered_radiation_vector(const yeefem_far_field *far_field, const double direction[3],
                                 double *wavenumber, double *impedance, yf_cdouble out[3]);

/* That of a half-space; 0 if it absorbs or is behind a wall. */
double yf_half_space_wavenumber(const yf_stack *stack, bool high, double omega);

/* The mean of |F|^2 / impedance over some directions, also behind a ground mirror. `room` has a
 * number for each. */
double yf_mean_intensity(const yeefem_far_field *far_field, int count, const double *directions,
                         double *room);

/* Point i of Gauss's rule of `count` points on [-1, 1]. Returns its weight. */
double yf_gauss_point(int count, int i, double *point);

/* The integrals of |F|^2 / (2 impedance) over both half-spaces. The currents radiate harmonics up
 * to `degree`. */
yeefem_status yf_integrate_half_spaces(yeefem_far_field *far_field, int degree, double powers[2]);

/* A mirror that is the stack's ground has no images, since the stack's waves hold those. */
static inline bool yf_is_stack_end(const yf_stack *stack, const yf_mirror *mirror) {
    return stack->count > 0 && fabs(yf_dot(stack->normal, mirror->normal)) > YF_ALIGNED;
}

#endif
