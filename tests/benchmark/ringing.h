/* How far a cavity's resonances are from the exact ones, time error included. */
#ifndef BENCHMARK_RINGING_H
#define BENCHMARK_RINGING_H

#include "benchmark/measure.h"

/* Rings the run from its random field. `exact` has the first distinct angular frequencies and then
   the next one. errors[k] is the relative error, with its sign, of the worst of the modes that are
   nearest to exact[k]; infinite if there is none. Returns the worst in size. */
double resonance_errors(simulation run, int count, const double *exact, double *errors);

/* Of the unit ball: the first three and the fourth. */
extern const double ball_frequencies[4];

/* A run on the coarsest mesh of the ball whose first three resonances have at most this error. */
simulation ball_within(const char *folder, void (*configure)(yeefem_operator *op), double error);

/* The time to step through 100 time units. */
double seconds_for_100_units(simulation run);

#endif
