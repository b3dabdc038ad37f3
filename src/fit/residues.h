/* The linear half of fitting a permittivity: the best passive residues for given poles. Angular
   frequencies are in a unit near the band's centre. Nothing here allocates. */
#ifndef YF_RESIDUES_H
#define YF_RESIDUES_H

#include "fit/constrained.h"
#include "fit/poles.h"

enum {
    YF_MOST_ROWS = 200,
    YF_MOST_CUTS = 24,
    YF_GRID_CONSTRAINTS = 64,
    YF_POLE_CONSTRAINTS = 15,
    YF_MOST_CONSTRAINTS =
        1 + YF_GRID_CONSTRAINTS + YF_MAX_POLES * YF_POLE_CONSTRAINTS + YF_MOST_CUTS
};

/* A row of a table: eps = real - i loss at omega. */
typedef struct yf_table_row {
    double omega, real, loss;
} yf_table_row;

/* The misfit in a row is the distance from it times this. */
double yf_row_weight(const yf_table_row *row);

typedef struct yf_residue_problem {
    int row_count;
    yf_table_row rows[YF_MOST_ROWS];    /* ascending */
    double residuals[2 * YF_MOST_ROWS]; /* weighted, of the last fit */

    /* Room to work in. */
    yf_linear_row equations[2 * YF_MOST_ROWS], constraints[YF_MOST_CONSTRAINTS];
} yf_residue_problem;

/* Sets the numerators of `eps` and its value at infinity, which is at least 1. The poles have the
   strength 1 and some damping. Returns the root mean square of the misfit, or infinity if there is
   no solution. The result is passive at many frequencies, but maybe not between them. */
double yf_fit_residues(yf_residue_problem *problem, yf_permittivity *eps);

/* The same, but the result is passive at all frequencies. */
double yf_fit_passive_residues(yf_residue_problem *problem, yf_permittivity *eps);

#endif
