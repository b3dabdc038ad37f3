/* The admittance of a metal's face, and a passive circuit that has it over a band. */
#ifndef YF_LAW_SKIN_H
#define YF_LAW_SKIN_H

#include "fit/constrained.h"

/* A layer with the field on one side of it. A depth of 0 is bulk metal. */
typedef struct yf_skin {
    double sigma, mu, depth, roughness;
} yf_skin;

enum { YF_MOST_BRANCHES = YF_MOST_UNKNOWNS - 1 };

/* The admittance of a square, for fields that go as exp(s t), is
   conductance + s capacitance + the sum of conductances[k] / (1 + s / rates[k]).
   No number is negative. With a depth, the first branch holds most of the conductance at DC. */
typedef struct yf_skin_circuit {
    double conductance, capacitance;
    int branch_count;
    double rates[YF_MOST_BRANCHES], conductances[YF_MOST_BRANCHES];
} yf_skin_circuit;

/* The magnitude of the admittance. */
double yf_skin_admittance(const yf_skin *skin, double omega);

/* With as few branches as give 0.5 % between two angular frequencies. False if there are too few.
 */
bool yf_fit_skin(const yf_skin *skin, double lowest, double highest, yf_skin_circuit *out);

#endif
