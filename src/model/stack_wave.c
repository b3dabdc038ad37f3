/* In each layer the field along s is a forward and a backward wave. Their ratio is carried from the
   far end to the entrance, and the amplitudes from there to the far end. Unlike a product of
   transfer matrices, that does not overflow in thick metal. */
#include "model/stack_wave.h"

#include <string.h>

/* At a critical angle the two waves of a layer become one, and where eps is zero the p wave has no
   admittance. The fields are continuous there, so a value this near will do. */
static const double NEARLY_ZERO = 1e-7;

yf_cdouble yf_stack_permittivity(const yf_stack_medium *medium, double omega) {
    double real = medium->eps, loss = medium->sigma / omega;
    for (int i = 0; i < medium->pole_count; i++) {
        double own_real = 0, own_loss = 0;
        yf_pole_value(medium->poles + i, omega, &own_real, &own_loss);
        real += own_real;
        loss += own_loss;
    }
    return yf_cdouble_of(real, -loss);
}

/* exp(-i wavenumber distance) */
static yf_cdouble travel(yf_cdouble wavenumber, double distance) {
    return exp(cimag(wavenumber) * distance) * yf_turn(-creal(wavenumber) * distance);
}

static void set_medium(const yf_stack_wave *wave, const yf_stack_medium *medium, bool lossless,
                       yf_layer_wave *out) {
    out->eps = yf_stack_permittivity(medium, wave->omega);
    out->eps = lossless ? creal(out->eps) : out->eps;
    if (cabs(out->eps) < NEARLY_ZERO * medium->eps)
        out->eps = NEARLY_ZERO * medium->eps;
    out->inverse_eps = 1 / out->eps;
    const double scale = wave->omega * wave->omega / medium->nu;
    const double least = NEARLY_ZERO * sqrt(scale * medium->eps);
    const yf_cdouble root =
        csqrt(scale * out->eps - wave->tangential_wavenumber * wave->tangential_wavenumber);
    out->normal_wavenumber =
        cabs(root) < least ? least : yf_cdouble_of(creal(root), -fabs(cimag(root)));
}

static yf_cdouble admittance(const yf_stack_wave *wave, int layer, int kind) {
    const yf_layer_wave *own = wave->layers + layer;
    return own->normal_wavenumber *
           (kind == YF_S_WAVE ? wave->stack->layers[layer].medium.nu : own->inverse_eps);
}

static yf_cdouble crossing(const yf_stack_wave *wave, int layer) {
    const yf_stack_layer *own = wave->stack->layers + layer;
    return travel(wave->layers[layer].normal_wavenumber, own->high - own->low);
}

/* Between its two passes `backward` holds a layer's reflection at its far face, and `forward` the
   transmission into the layer. */
static void find_amplitudes(yf_stack_wave *wave, int kind, yf_cdouble incident) {
    const int sense = wave->sense, count = wave->stack->count;
    const int first = sense > 0 ? 0 : count - 1, last = count - 1 - first;
    const yf_stack_end end = wave->stack->ends[sense > 0];
    wave->layers[last].backward[kind] = end == YF_STACK_OPEN                             ? 0
                                        : (end == YF_STACK_METAL) == (kind == YF_S_WAVE) ? -1
                                                                                         : 1;
    for (int i = last; i != first; i -= sense) {
        const yf_cdouble across = crossing(wave, i), before = admittance(wave, i - sense, kind);
        const yf_cdouble echo = wave->layers[i].backward[kind] * across * across;
        const yf_cdouble near = before * (1 + echo), far = admittance(wave, i, kind) * (1 - echo);
        const yf_cdouble sum = near + far != 0 ? near + far : NEARLY_ZERO * before;
        wave->layers[i - sense].backward[kind] = (near - far) / sum;
        wave->layers[i].forward[kind] = 2 * before / sum;
    }
    wave->layers[first].forward[kind] = 1;
    for (int i = first; i != last + sense; i += sense) {
        wave->layers[i].forward[kind] *= incident;
        incident = wave->layers[i].forward[kind] * crossing(wave, i);
        wave->layers[i].backward[kind] *= incident;
    }
}

void yf_stack_solve(const yf_stack *stack, int sense, double omega, double tangential_wavenumber,
                    yf_stack_wave *out) {
    const int first = sense > 0 ? 0 : stack->count - 1;
    out->stack = stack;
    out->sense = sense;
    out->omega = omega;
    out->tangential_wavenumber = tangential_wavenumber;
    for (int i = 0; i < stack->count; i++)
        set_medium(out, &stack->layers[i].medium, i == first, out->layers + i);
    const yf_stack_layer *entrance = stack->layers + first;
    const yf_cdouble phase = yf_turn(-creal(out->layers[first].normal_wavenumber) *
                                     (sense > 0 ? entrance->low : -entrance->high));
    find_amplitudes(out, YF_S_WAVE, phase);
    find_amplitudes(out, YF_P_WAVE,
                    phase * sqrt(creal(out->layers[first].eps) * entrance->medium.nu));
}

void yf_stack_field(const yf_stack_wave *wave, int layer, double height, yf_cdouble electric[3],
                    yf_cdouble magnetic[3]) {
    const yf_stack_layer *own = wave->stack->layers + layer;
    const yf_layer_wave *waves = wave->layers + layer;
    const double depths[2] = {fmax(height - own->low, 0), fmax(own->high - height, 0)};
    const yf_cdouble forward = travel(waves->normal_wavenumber, depths[wave->sense < 0]);
    const yf_cdouble backward = travel(waves->normal_wavenumber, depths[wave->sense > 0]);
    const yf_cdouble normal = wave->sense * waves->normal_wavenumber;
    for (int kind = YF_S_WAVE; kind <= YF_P_WAVE; kind++) {
        const yf_cdouble on = yf_cmul(waves->forward[kind], forward);
        const yf_cdouble back = yf_cmul(waves->backward[kind], backward);
        /* H = k x E / (omega mu), and E = -k x H / (omega eps). */
        const yf_cdouble factor =
            (kind == YF_S_WAVE ? own->medium.nu : -waves->inverse_eps) / wave->omega;
        yf_cdouble *along = kind == YF_S_WAVE ? electric : magnetic;
        yf_cdouble *across = kind == YF_S_WAVE ? magnetic : electric;
        along[YF_AXIS_S] = on + back;
        across[YF_AXIS_T] = yf_cmul(yf_cmul(factor, normal), back - on);
        across[YF_AXIS_N] = wave->tangential_wavenumber * yf_cmul(factor, on + back);
    }
}

void yf_stack_axes(const double normal[3], const double direction[3], double axes[3][3]) {
    double *side = axes[YF_AXIS_S];
    yf_cross(normal, direction, side);
    if (yf_norm(side) < 1e-9) {
        const bool upright = fabs(normal[2]) > 0.7123;
        const double axis[3] = {0, upright, !upright};
        memcpy(side, axis, sizeof axis);
        yf_add_scaled(side, -yf_dot(axis, normal), normal);
    }
    const double length = yf_norm(side);
    for (int i = 0; i < 3; i++) {
        side[i] /= length;
        axes[YF_AXIS_N][i] = normal[i];
    }
    yf_cross(side, normal, axes[YF_AXIS_T]);
}
