/* Problems that take each path through the kernels, on the sample meshes, and short ways to run
   them. A failure fails the test. */
#ifndef TEST_SCENES_H
#define TEST_SCENES_H

#include "support/meshes.h"

typedef enum {
    SCENE_CAVITY,         /* vacuum in metal, all reduced */
    SCENE_TENSORS,        /* tensors for eps and mu, all unreduced */
    SCENE_WEAK_LOSS,      /* loss on reduced edges */
    SCENE_GOOD_CONDUCTOR, /* loss on unreduced edges, and an absorbing wall */
    SCENE_RANDOM_MASK,    /* loss and eps that vary by cell, on any edges */
    SCENE_PERIODIC,       /* along x and y, with loss */
    SCENE_COUNT
} scene;

/* The mesh has a sample's tags. Releases it. */
yeefem_space *scene_space(yeefem_mesh *mesh, scene which);

/* An assembled operator. A time step of 0 is automatic. */
yeefem_operator *operator_on(yeefem_space *space, yeefem_precision precision, double time_step);

/* A stepper that starts from a random E. */
yeefem_stepper *random_stepper(yeefem_operator *op, uint64_t seed);

/* The caller frees these. */
double *electric_of(const yeefem_stepper *stepper);
double *magnetic_of(const yeefem_stepper *stepper);

double energy_of(yeefem_stepper *stepper);

#endif
