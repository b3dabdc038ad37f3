/* Debye, Drude and Lorentz poles. The polarisation P of a pole of strength 1 obeys
   inertia P'' + damping P' + stiffness P = E, and its current is P'. */
#include "law/law.h"

/* A pole that follows E within this share of a step is instant to as many digits. The trapezoidal
   rule would lose a still faster one in the difference of two large numbers. */
static const double shortest_time = 1e-9;

/* The state is stiffness * P. */
static yf_filter debye(const yf_pole *pole) {
    const double rate = pole->stiffness / pole->damping;
    return (yf_filter){.order = 1,
                       .d = 1 / pole->damping,
                       .a = {{-rate}},
                       .b = {rate},
                       .c = {-1 / pole->damping},
                       .storage = {1 / pole->stiffness}};
}

/* The state is inertia * P' / time. */
static yf_filter drude(const yf_pole *pole, double time) {
    return (yf_filter){.order = 1,
                       .a = {{-pole->damping / pole->inertia}},
                       .b = {1 / time},
                       .c = {time / pole->inertia},
                       .storage = {time * time / pole->inertia}};
}

/* The states are stiffness * P and stiffness * P' / omega. */
static yf_filter lorentz(const yf_pole *pole) {
    const double omega = sqrt(pole->stiffness / pole->inertia);
    return (yf_filter){.order = 2,
                       .a = {{0, omega}, {-omega, -pole->damping / pole->inertia}},
                       .b = {0, omega},
                       .c = {0, omega / pole->stiffness},
                       .storage = {1 / pole->stiffness, 1 / pole->stiffness}};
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
