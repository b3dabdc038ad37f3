/* Meshes and operators for local time stepping. A failure fails the test. */
#ifndef TEST_LEVELS_H
#define TEST_LEVELS_H

#include "support/scenes.h"

/* A sample in which the cells around the vertex (centre, centre, centre) are `factor` times
   smaller. It stays periodic in x and y, so a centre of 0 pinches all four corners at z = 0. */
yeefem_mesh *pinched_mesh(yeefem_context *context, mesh_sample sample, int divisions, double centre,
                          double factor);

/* With local time stepping, and not yet assembled. */
yeefem_operator *levelled_operator(yeefem_space *space);

/* Assembled, with an unchecked step of `share` times its limit; 0 is automatic. */
yeefem_operator *levelled_at(yeefem_space *space, double share);

/* The factor by which the norm of a random E grows in so many steps. */
double growth_of(yeefem_operator *op, int64_t steps);

#endif
