/* A layered background: flat, isotropic layers without end, as some cells of a model show them.
   Heights are along the normal, in the model's lengths. */
#ifndef YF_MODEL_STACK_H
#define YF_MODEL_STACK_H

#include "model/model.h"

enum { YF_MOST_STACK_LAYERS = 128 };

/* The sine of an angle that counts as none. */
#define YF_ALIGNED 1e-4

typedef struct yf_stack_medium {
    double eps, nu, sigma;
    int pole_count;
    yf_pole poles[YF_MAX_POLES];
} yf_stack_medium;

typedef struct yf_stack_layer {
    double low, high;
    yf_stack_medium medium;
} yf_stack_layer;

typedef enum { YF_STACK_OPEN, YF_STACK_METAL, YF_STACK_MAGNETIC } yf_stack_end;

/* The layers ascend. One at an open end is a half-space, whose heights are those of its cells. */
typedef struct yf_stack {
    double normal[3];
    yf_stack_end ends[2]; /* the low one, then the high one */
    double tolerance;     /* heights this near are equal */
    int count;
    yf_stack_layer *layers;
} yf_stack;

/* Collective. Reads the stack from the cells that are marked in `background`, and fails, naming a
   place, if they are not layered. `what` names them, as in "the cells outside the lit region". If
   they hold one medium, the normal is that of the wall that the unit vector `direction` points at,
   or else that direction. */
yeefem_status yf_stack_read(const yeefem_model *model, const bool *background, const char *what,
                            const double direction[3], yf_arena *arena, yf_stack *out);

/* At an interface it is either layer. */
int yf_stack_layer_at(const yf_stack *stack, double height);

/* Of a point in the mesh's coordinates. */
static inline double yf_stack_height(const yf_stack *stack, const yeefem_model *model,
                                     const double point[3]) {
    return yf_dot(stack->normal, point) * model->length_unit;
}

/* The least and the greatest height of a cell's corners. */
void yf_stack_span(const yf_stack *stack, const yeefem_model *model, yf_index cell, double span[2]);

#endif
