/* What a user gets from any finite-element library: K and W in compressed rows, with doubles and
   32-bit indices, on vertices sorted along a Morton curve. */
#ifndef BENCHMARK_BASELINE_H
#define BENCHMARK_BASELINE_H

#include "benchmark/measure.h"

/* A cavity in metal. */
typedef struct baseline baseline;
baseline *baseline_create(const mesh_arrays *arrays);
workload baseline_workload(baseline *run);
double baseline_bytes(const baseline *run);
void baseline_free(baseline *run);

/* Bytes a second that one core reads from memory. */
double read_bandwidth(void);

#endif
