/* The static potential of a cross-section: 1 on the edge's own metal and 0 on any other.

   Each straight panel carries a charge density of Chebyshev polynomials over sqrt(1 - x^2), which
   has the singularity of a sheet's rim built in and a potential in closed form. */
#ifndef YF_SINGULAR_FUNCTION_H
#define YF_SINGULAR_FUNCTION_H

#include "tuning/cross_section.h"

enum {
    YF_MAX_PANELS = 48,
    YF_PANEL_TERMS = 6,
    YF_MAX_CHARGES = YF_MAX_PANELS * YF_PANEL_TERMS + 1
};

typedef struct yf_panel {
    yf_segment segment;
    double centre[2];
    double scale[2]; /* the complex factor that takes it from there to [-1, 1] */
    double terms[YF_PANEL_TERMS];
    float narrow[YF_PANEL_TERMS + 4]; /* the terms, the centre and the scale */
} yf_panel;

typedef struct yf_singular_function {
    int count;
    yf_panel panels[YF_MAX_PANELS];
    double offset;
} yf_singular_function;

typedef struct yf_charge_equations {
    double rows[YF_MAX_CHARGES * (YF_MAX_CHARGES + 1)];
} yf_charge_equations;

/* Whether the two fields have different potentials. */
bool yf_potentials_differ(const yf_cross_section *section);

/* `sheet` says that the edge is a rim. False if the equations have no solution. */
bool yf_solve_cross_section(const yf_cross_section *section, yf_static_field field, bool sheet,
                            yf_charge_equations *work, yf_singular_function *out);

double yf_singular_value(const yf_singular_function *function, const double point[2]);

/* At `count` points that lie on no panel, to single precision. */
void yf_singular_gradients(const yf_singular_function *function, int count, double points[][2],
                           double gradients[][2]);

#endif
