/* The eigenproblem of a section's modes, in edge and nodal elements of second order.

   For fields that go as exp(i (omega t - beta z)), let p = E_z / (i beta) and u = E_t + grad p.
   Then H_t is the effective index times nu (z x u), and a mode x = (u, p) solves A x = -beta^2 B x
   with

       x . A x = integral of nu (curl u)^2 - k^2 eps |u - grad p|^2
       x . B x = integral of nu |u|^2 - k^2 eps p^2

   If the shift s is above k^2 times every medium's squared index, A + s B is positive definite in u
   and negative definite in p, and so needs no pivoting. The eigenvalues of inverse(A + s B) B are
   1 / (s - beta^2): the propagating modes come first, then the fields without E_t at beta = 0, and
   then the evanescent modes.

   The gradients in u have unknowns of their own, a potential, in place of those of a spanning
   tree's edges. Their curl is then zero without rounding, which would swamp k^2 at a low frequency.
 */
#ifndef YF_MODE_PROBLEM_H
#define YF_MODE_PROBLEM_H

#include "port/section.h"
#include "port/sparse_factor.h"

typedef struct yf_mode_problem {
    yf_face face;
    yf_section section;
    yf_connectivity connectivity;
    yf_sparse_factor factor; /* of A + s B */
    double shift;
    double *shifted, *b;
    bool *longitudinal; /* for each unknown: whether it is one of p */
} yf_mode_problem;

/* Makes all but the matrices, for the face that the problem has. */
yeefem_status yf_lay_out_modes(yf_mode_problem *problem, yf_arena *arena);

/* For the face's frequency, which may have changed since. */
yeefem_status yf_factorise_modes(yf_mode_problem *problem);

/* A triangle or a segment, with the gradients of its barycentric coordinates. */
typedef struct yf_simplex {
    double corners[3][2], gradients[3][2], measure;
} yf_simplex;

/* A segment's third corner is ignored. */
yf_simplex yf_simplex_of(int corner_count, const double *first, const double *second,
                         const double *third);
yf_simplex yf_element_simplex(const yf_section *section, yf_index element);
void yf_barycentric(const yf_simplex *simplex, const double point[2], double out[3]);

typedef struct yf_section_point {
    yf_index element;
    const yf_face_facet *facet;
    yf_simplex simplex;
    double barycentric[3], position[2];
    double weight;
} yf_section_point;

typedef struct yf_mode_field {
    double u[2], e[2]; /* e is E_t */
    double curl, p;
} yf_mode_field;

/* The weight is 0. */
yf_section_point yf_point_in_element(const yf_mode_problem *problem, yf_index element,
                                     const double position[2]);

/* The points of a rule that is exact for products of two fields. */
int64_t yf_quadrature_count(const yf_mode_problem *problem);
yf_section_point yf_quadrature_point(const yf_mode_problem *problem, int64_t number);

yf_mode_field yf_field_at(const yf_mode_problem *problem, const yf_section_point *at,
                          const double *x);

#endif
