/* The poles of fit/poles.h. For a strength of 1, q obeys inertia q'' + damping q' + stiffness q =
   E, and the polarisation is P = constant q + slope q'. Its current is P'. The power E P' is then
   the growth of the energy

       stiffness constant q^2 / 2 + stiffness slope q q' + (inertia constant + damping slope) q'^2 /
   2

   plus the loss (damping constant - stiffness slope) q'^2 + inertia slope q''^2.

   Neither is negative if the pole is passive by itself. Poles that are passive only in their sum
   are as stable, since the trapezoidal rule maps the frequency axis onto the unit circle and so
   keeps the sum passive. But their energy is no sum over the poles. Each then counts with the sizes
   of its squares, which is positive and vanishes with the states, but need not fall in every step.
 */
#include "law/law.h"

/* A pole that follows E within this share of a step is instant to as many digits. The trapezoidal
   rule would lose a still faster one in the difference of two large numbers. */
static const double shortest_time = 1e-9;

/* The state is stiffness * q. */
static yf_filter debye(const yf_pole *pole) {
    const double rate = pole->stiffness / pole->damping;
    return (yf_filter){.order = 1,
                       .d = pole->constant / pole->damping,
                       .a = {{-rate}},
                       .b = {rate},
                       .c = {-pole->constant / pole->damping},
                       .storage = {fabs(pole->constant) / pole->stiffness}};
}

/* The weight of q' in the current, beside the part slope / inertia of E. */
static double velocity_weight(const yf_pole *pole) {
    return pole->constant - pole->slope * pole->damping / pole->inertia;
}

/* The state is inertia * q' / time. With a negative weight it is a conductor with a Debye pole,
   whose energy has the other sign. */
static yf_filter drude(const yf_pole *pole, double time) {
    const double weight = velocity_weight(pole);
    return (yf_filter){.order = 1,
                       .d = pole->slope / pole->inertia,
                       .a = {{-pole->damping / pole->inertia}},
                       .b = {1 / time},
                       .c = {weight * time / pole->inertia},
                       .storage = {fabs(weight) * time * time / pole->inertia}};
}

/* Takes the states along the principal axes of the energy, whose matrix for the present states has
   the diagonal (storage, storage + excess) and `coupling`, of the sign of the excess, beside it. */
static void diagonalise_energy(yf_filter *filter, double excess, double coupling) {
    const double angle = atan2(2 * fabs(coupling), -fabs(excess)) / 2;
    const double axes[2][2] = {{cos(angle), sin(angle)}, {-sin(angle), cos(angle)}};
    const yf_filter old = *filter;
    for (int i = 0; i < 2; i++) {
        const double *axis = axes[i];
        filter->b[i] = axis[0] * old.b[0] + axis[1] * old.b[1];
        filter->c[i] = axis[0] * old.c[0] + axis[1] * old.c[1];
        filter->storage[i] = old.storage[0] + axis[1] * (2 * coupling * axis[0] + excess * axis[1]);
        for (int j = 0; j < 2; j++)
            filter->a[i][j] = axis[0] * (old.a[0][0] * axes[j][0] + old.a[0][1] * axes[j][1]) +
                              axis[1] * (old.a[1][0] * axes[j][0] + old.a[1][1] * axes[j][1]);
    }
}

/* Without a slope, the states are stiffness * q and stiffness * q' / omega. */
static yf_filter lorentz(const yf_pole *pole) {
    const double omega = sqrt(pole->stiffness / pole->inertia);
    const double conduction = pole->slope / pole->inertia,
                 storage = pole->constant / pole->stiffness;
    yf_filter filter = {.order = 2,
                        .d = conduction,
                        .a = {{0, omega}, {-omega, -pole->damping / pole->inertia}},
                        .b = {0, omega},
                        .c = {0 - conduction, velocity_weight(pole) * omega / pole->stiffness},
                        .storage = {storage, storage}};
    if (pole->slope != 0)
        diagonalise_energy(&filter, conduction * pole->damping / pole->stiffness,
                           pole->slope * omega / pole->stiffness);
    for (int i = 0; i < 2; i++)
        filter.storage[i] = fabs(filter.storage[i]);
    return filter;
}

void yf_pole_filter(const yf_pole *pole, double time_step, yf_filter *out) {
    const double time = shortest_time * time_step;
    yf_pole slowed = *pole;
    if (pole->inertia == 0) {
        slowed.damping = fmax(pole->damping, time * pole->stiffness);
        *out = debye(&slowed);
    } else if (pole->stiffness == 0) {
        *out = drude(pole, time_step > 0 ? time_step : 1);
    } else {
        slowed.inertia = fmax(pole->inertia, time * time * pole->stiffness);
        *out = lorentz(&slowed);
    }
}
