#include "source/incidence.h"

/* An error function, since its transform in time falls fastest. */
double yf_smooth_step(double x, double low, double high) {
    const double steepness = 2.5;
    if (x <= low || x >= high)
        return x > low;
    return 0.5 + 0.5 * erf(steepness * (2 * x - low - high) / (high - low)) / erf(steepness);
}

yf_cdouble yf_incidence_solve(const yf_incidence *incidence, double frequency, yf_stack_wave *out) {
    const double omega = 2 * YF_PI * frequency;
    yf_stack_solve(&incidence->stack, incidence->sense, omega,
                   omega * incidence->slowness + incidence->wavenumber, out);
    const yf_layer_wave *entrance =
        out->layers + (incidence->sense > 0 ? 0 : out->stack->count - 1);
    return yf_turn(incidence->sense * creal(entrance->normal_wavenumber) * incidence->reference);
}

void yf_incidence_field(const yf_incidence *incidence, const yf_stack_wave *wave, yf_cdouble factor,
                        int layer, double height, yf_cdouble out[3]) {
    yf_cdouble magnetic[3];
    yf_stack_field(wave, layer, height, out, magnetic);
    for (int axis = 0; axis < 3; axis++)
        out[axis] = incidence->amplitudes[axis == YF_AXIS_S ? YF_S_WAVE : YF_P_WAVE] *
                    yf_cmul(factor, out[axis]);
}
