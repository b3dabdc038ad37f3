/* Runs that have every kind of state, and short ways to checkpoint them. A failure fails the test.
 */
#ifndef TEST_RESUMABLE_H
#define TEST_RESUMABLE_H

#include "support/meshes.h"

typedef struct {
    int64_t size;
    uint8_t *bytes; /* the caller frees them */
} snapshot;

snapshot snapshot_of(yeefem_stepper *stepper);
yeefem_status read_snapshot(yeefem_stepper *stepper, snapshot saved);
void assert_same_snapshot(yeefem_stepper *stepper, snapshot expected);

/* On a mesh with a sample's tags: different poles on either side, loss and a metal wall. */
yeefem_model *dispersive_model(yeefem_mesh *mesh);

/* Sets E and B at random. This B has a divergence. */
void stir(yeefem_stepper *stepper, uint64_t seed);

/* A stepper with a surface current, a boundary load, and a probe that has a record and a spectrum.
 */
typedef struct {
    yeefem_stepper *stepper;
    yeefem_monitor *probe;
} watched_run;

watched_run watched_start(yeefem_operator *op);
void watched_end(watched_run run);

/* The same to the bit: time, E, B, energy, the record and the spectrum. */
void assert_same_run(watched_run first, watched_run second);

#endif
