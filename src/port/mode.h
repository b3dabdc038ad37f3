/* The mode of a wave port, scaled to a voltage of 1.

   The mode of a line has the current of its signal conductors, and the voltage that gives its power
   with that current. Any other mode has the voltage that is the root of the integral of |E_t|^2. */
#ifndef YF_PORT_MODE_H
#define YF_PORT_MODE_H

#include "port/dispersion.h"
#include "port/mode_problem.h"

enum { YF_LAST_MODE = 31 };

typedef struct yf_mode {
    yf_mode_problem problem;
    double *x;
    bool *signals; /* for each conductor of a line; else NULL */
    double power;  /* x . B x */
    /* From the section's line integrals to volts, and from its impedances to ohms. */
    double volts, ohms;
    yf_mode_values values;
} yf_mode;

/* A mode with a smaller beta^2 counts as cut off. */
static inline double yf_cut_off_square(const yf_mode_problem *problem) {
    return 1e-6 * problem->shift;
}

/* Collective. The factorised problem of a port's face at a frequency. */
yeefem_status yf_pose_modes(const yeefem_model *model, const yf_port *port,
                            const yf_port_facet *parts, double frequency, yf_arena *arena,
                            yf_mode_problem *out);

/* Collective. Finds the port's mode at its frequency. Fails if it does not propagate. */
yeefem_status yf_find_mode(const yeefem_model *model, const yf_port *port,
                           const yf_port_facet *parts, yf_arena *arena, yf_mode *out);

/* Collective. The same for a port of the model, which fails if the model has changed under it. */
yeefem_status yf_find_mode_again(const yeefem_model *model, const yf_port *port, yf_arena *arena,
                                 yf_mode *out);
yeefem_status yf_check_face(const yeefem_model *model, const yf_port *port);

/* Collective. What becomes of the mode at another frequency. An index of 0 means that it is cut
   off. The problem's matrices are those of that frequency afterwards. */
yeefem_status yf_follow_mode(const yeefem_model *model, const yf_port *port, yf_mode *mode,
                             double frequency, yf_arena *arena, yf_mode_values *out);

/* The direction of n x H, for the current 1: its integral with E is the port's voltage. */
static inline void yf_mode_weight(const yf_mode *mode, const yf_section_point *at,
                                  const yf_mode_field *field, double out[2]) {
    for (int k = 0; k < 2; k++)
        out[k] =
            yf_plane_form(&at->facet->plane_nu, (double[]){k == 0, k == 1}, field->u) / mode->power;
}

/* A mode on one facet of its face. The ends are those of a yf_port_facet. */
typedef struct yf_facet_mode {
    double profile[YF_MAX_FACET_ENDS], weights[YF_MAX_FACET_ENDS];
    double diagonal; /* the weight of the line integral from corner 0 to corner 2 */
} yf_facet_mode;

/* From mode_facets.c. An eigenvector on all facets, at any scale. It keeps its weights on metal, so
   it can be compared with a mode that has no metal there. NULL if memory runs out. */
yf_facet_mode *yf_sample_mode(const yf_mode_problem *problem, double *x, yf_arena *arena);

/* The integral of E of the first across H of the second. */
double yf_facet_power(const yf_face *face, const yf_facet_mode *first, const yf_facet_mode *second);

/* Copies a sampled mode to the port's facets in this subdomain. */
void yf_copy_to_parts(const yeefem_mesh *mesh, const yf_face *face, const yf_facet_mode *all,
                      yf_index count, yf_port_facet *parts);

/* Gives the port's facets the mode's profile and weights, and the port the
   conductance of the sheet that matches it. */
yeefem_status yf_put_mode_on_facets(const yeefem_mesh *mesh, const yf_mode *mode, yf_arena *scratch,
                                    yf_port *port, yf_port_facet *parts);

#endif
