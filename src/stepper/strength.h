/* How strong a stepper's sources have been, for the warning that they are too faint for single
   precision. A host's function shows that only as it runs. All subdomains have the same record. */
#ifndef YF_STEPPER_STRENGTH_H
#define YF_STEPPER_STRENGTH_H

#include <yeefem/base.h>

#include <stdbool.h>

/* In V, along an edge at the source. Below it the fields elsewhere lose digits. */
#define YF_LEAST_VOLTAGE 1e-28

/* A step's size is the most that its currents add to an edge, in V. All zero is empty. */
typedef struct yf_strength {
    bool settled; /* it needs no further look */
    double peak, last;
    double level;           /* the size when it last grew markedly */
    double greatest_change; /* of the size, in one step */
    bool changing;          /* by half of that or more */
    int64_t steps;          /* since the size was first above zero */
    int64_t level_steps;    /* since the level was set */
    int64_t swings;         /* how often it has begun to change in those */
    int64_t still_steps;    /* since the size last changed */
} yf_strength;

/* Collective, once a step's currents are injected. It does nothing unless the host listens. */
yeefem_status yf_note_strength(yeefem_stepper *stepper);

/* Whether the sources have been faint, and show no sign of rising. */
bool yf_stays_faint(const yeefem_stepper *stepper);

#endif
