#include "engine/conjugate_gradients.h"

enum { SETTLING_STEPS = 3 };

double yf_inverse_square(const yf_quadratic_form *form) {
    double sum = 0, last = 1;
    for (int step = 0, small = 0; step < form->most_steps && small < SETTLING_STEPS; step++) {
        const double square = form->precondition(form);
        if (!(square > form->least_square))
            break;
        yf_engine_combine(form->engine, 1, form->preconditioned, step > 0 ? square / last : 0,
                          form->direction, 0, form->preconditioned);
        const double curvature = form->apply(form);
        if (!(curvature > 0))
            break;
        const double length = square / curvature;
        yf_engine_combine(form->engine, -length, form->image, 1, form->residual,
                          form->less ? length : 0, form->less ? form->less : form->image);
        sum += length * square;
        small = length * square <= form->tolerance * sum ? small + 1 : 0;
        last = square;
    }
    return sum;
}
