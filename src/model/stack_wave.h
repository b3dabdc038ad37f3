/* A plane wave of one frequency in a stack, for fields that go as exp(i omega t).

   Vectors are in the frame (t, s, n): n is the stack's normal, t the direction of the wave along
   the layers, and s = n x t. The s wave has E along s, and the p wave has H along s, so that its E
   is along s x direction. Both come in with an E of 1 and the phase 0 at the origin. Their fields
   have no component in common, so one vector holds both. */
#ifndef YF_MODEL_STACK_WAVE_H
#define YF_MODEL_STACK_WAVE_H

#include "fit/dense.h"
#include "model/stack.h"

enum { YF_S_WAVE, YF_P_WAVE };
enum { YF_AXIS_T, YF_AXIS_S, YF_AXIS_N };

/* The amplitudes are those of E along s and of H along s. Each is taken at the face where that wave
   enters the layer, so that none grows. */
typedef struct yf_layer_wave {
    yf_cdouble eps, inverse_eps, normal_wavenumber;
    yf_cdouble forward[2], backward[2];
} yf_layer_wave;

typedef struct yf_stack_wave {
    const yf_stack *stack;
    int sense; /* 1 if it comes from the low end, and -1 from the high one */
    double omega, tangential_wavenumber;
    yf_layer_wave layers[YF_MOST_STACK_LAYERS];
} yf_stack_wave;

yf_cdouble yf_stack_permittivity(const yf_stack_medium *medium, double omega);

/* The half-space from which a wave comes. */
static inline const yf_stack_medium *yf_stack_entrance(const yf_stack *stack, int sense) {
    return &stack->layers[sense > 0 ? 0 : stack->count - 1].medium;
}

/* The wave must propagate in the half-space from which it comes, whose loss is left out. */
void yf_stack_solve(const yf_stack *stack, int sense, double omega, double tangential_wavenumber,
                    yf_stack_wave *out);

/* The fields at a height within a layer, where the coordinate along t is 0. */
void yf_stack_field(const yf_stack_wave *wave, int layer, double height, yf_cdouble electric[3],
                    yf_cdouble magnetic[3]);

/* The rows of `axes` become t, s and n for a direction. If that is along n, t is any axis across
   it, which lies in the plane of a 2D mesh. */
void yf_stack_axes(const double normal[3], const double direction[3], double axes[3][3]);

static inline yf_cdouble yf_turn(double angle) {
    return yf_cdouble_of(cos(angle), sin(angle));
}

#endif
