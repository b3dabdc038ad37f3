/* Whole runs for the validation tests, through the public interface. */
#ifndef TEST_RUNS_H
#define TEST_RUNS_H

#include <yeefem/yeefem.h>

/* Zero is each one's default. With a `limit_share`, the step is that share of the step limit, and
   is taken unchecked. */
typedef struct {
    yeefem_reduction reduction;
    yeefem_precision precision;
    double time_step, limit_share;
    int32_t local_stepping, edge_correction, tuning;
    yeefem_backend backend;
} trial_settings;

typedef struct {
    yeefem_space *space;
    yeefem_operator *op;
    yeefem_stepper *stepper;
    int64_t dof_count;
    double time_step;
} trial;

/* Vacuum inside metal. Releases the mesh. */
yeefem_model *metal_cavity(yeefem_mesh *mesh, yeefem_units units);

/* Releases the model. */
trial trial_start(yeefem_model *model, trial_settings settings);
void trial_end(const trial *run);

void trial_set_random(const trial *run, uint64_t seed);
/* The caller frees it. */
double *trial_electric(const trial *run);
double trial_energy(const trial *run);

/* Rings the run from a random field, which holds every mode. It must have exactly `count` angular
   frequencies between 2 % of `highest` and `highest`; they are written in ascending order. */
void trial_resonances(const trial *run, double highest, int count, double *frequencies);

#endif
