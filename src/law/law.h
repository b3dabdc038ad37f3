/* Material laws beyond eps and mu. A law is a set of terms, each a matrix in space times a scalar
   filter in time, and the kernels run any such term by the trapezoidal rule:

       M[eps] dE/dt + sum of A[t] (filter[t] E) = curl^T H - j      at each vertex
       H = nu B + sum of u[t] (filter[t] (u[t] . B))                in each cell

   A new law is one file, with a yf_law that lists its terms and a public call that declares it:
   docs/architecture.md has the recipe. Values are absolute and in the model's units, so a relative
   permittivity needs the model's eps0. The functions run on many threads, several times for each
   corner or cell. */
#ifndef YF_LAW_H
#define YF_LAW_H

#include "law/term_counts.h"
#include "model/declared_laws.h"

enum {
    YF_MAX_CORNER_TERMS = 32,
    YF_MAX_VERTEX_TERMS = 64, /* after terms with equal filters have been added up */
    YF_MAX_CELL_TERMS = 24,
    YF_MAX_FACET_TERMS = YF_MAX_DECLARED_TERMS + 1
};

/* The response d + c . inverse(s - a) b to an input that goes as exp(s t). Entries past
   the order are zero. Scale the states to about the size of the input (b is then a rate, like a),
   so that single precision holds them. */
typedef struct yf_filter {
    int order;
    double d;
    double a[YF_MAX_ORDER][YF_MAX_ORDER];
    double b[YF_MAX_ORDER];
    double c[YF_MAX_ORDER];
    double storage[YF_MAX_ORDER]; /* state z holds the energy storage / 2 * z . A z; may be 0 */
} yf_filter;

/* One step of the trapezoidal rule, for the input's mean x over the step:
   z += psi z + gamma x, and the output's mean is d x + c . (z before the step). */
typedef struct yf_discrete_filter {
    double d;
    double psi[YF_MAX_ORDER][YF_MAX_ORDER];
    double gamma[YF_MAX_ORDER];
    double c[YF_MAX_ORDER];
} yf_discrete_filter;

void yf_filter_discretise(const yf_filter *filter, double time_step, yf_discrete_filter *out);

/* What a term with this filter adds to eps within one step, over its tensor. */
double yf_instant_response(const yf_filter *filter, double time_step);

/* A total order, highest `order` first; 0 for equal filters. */
int yf_filter_compare(const yf_filter *first, const yf_filter *second);

/* The filter 1. It is the only one that may act on a reduced edge. */
extern const yf_filter yf_conduction;

/* A corner's part of a vertex term: A is the lumped mass matrix of the positive semidefinite
   `tensor`. The parts of a vertex's corners that have equal filters make one term. */
typedef struct yf_corner_term {
    yf_filter filter;
    yf_tensor tensor;
} yf_corner_term;

/* `u` weighs the cell's fluxes, as in mesh/corner.h. */
typedef struct yf_cell_term {
    yf_filter filter;
    double u[YF_MAX_FACETS];
} yf_cell_term;

/* At a sharp rim, metal's impedance along it is larger by a factor. */
typedef struct yf_rim {
    double factor;
    yf_tensor along; /* the mean of t t^T over the rim's tangents t */
} yf_rim;

/* What a law is asked about. */
typedef struct yf_law_site {
    const yeefem_model *model;
    yf_index cell;
    yf_medium medium;  /* the cell's */
    double time_step;  /* 0 when only the response at infinite frequency counts */
    const yf_rim *rim; /* at the corner's vertex, or NULL */
} yf_law_site;

/* A law that a host can declare. */
typedef struct yf_law {
    /* For the cell of `site` if `facet` is YF_NONE, and else for that facet of it. Returns the
       number of terms, at most the declaration's term_count. Each draws the current density
       tensor * (filter E). A term without states must have the filter yf_conduction. */
    int (*terms)(const yf_declared_law *declared, const yf_law_site *site, yf_index facet,
                 yf_corner_term *out);
    /* The rest is for facets, and may be NULL. A capacitance per square joins the mass matrix. */
    double (*capacitance)(const yf_declared_law *declared, const yeefem_model *model);
    /* Whether metal along this vector, at a side of the facet, is the host's mistake. */
    bool (*is_shorted_by)(const yf_declared_law *declared, const double side[3]);
} yf_law;

double yf_facet_capacitance(const yeefem_model *model, yf_index facet);

/* Each returns the number of terms. */
int yf_law_corner_terms(const yf_law_site *site, int corner,
                        yf_corner_term out[YF_MAX_CORNER_TERMS]);
int yf_law_cell_terms(const yf_law_site *site, yf_cell_term out[YF_MAX_CELL_TERMS]);

/* Room for the terms of yf_law_cell_terms, all of which have states. It may be more than they need.
 */
yf_term_counts yf_count_cell_terms(const yf_law_site *site);

/* On a facet, a term's tensor acts on the tangential E, and gives a surface current. */
int yf_law_facet_terms(const yf_law_site *site, yf_index facet,
                       yf_corner_term out[YF_MAX_FACET_TERMS]);

/* eps with the instant responses of the terms of a cell outside the PML. */
yf_tensor yf_instant_permittivity(const yf_law_site *site);

/* The current of a pole of strength 1. */
void yf_pole_filter(const yf_pole *pole, double time_step, yf_filter *out);

#endif
