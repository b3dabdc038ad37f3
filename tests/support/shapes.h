/* Meshes of shapes whose resonances are known. A failure fails the test. */
#ifndef TEST_SHAPES_H
#define TEST_SHAPES_H

#include <yeefem/yeefem.h>

/* The unit ball or disc. The core has the cell tag 2, and the rest tag 1. */
yeefem_mesh *ball_mesh(int dimension, int layers, int core_layers);

/* (-1, 1)^2 less the quadrant x > 0, y < 0; in three dimensions, that times (0, 1). `parts` edges
   span a unit length. A vertex at the distance d from the inner corner, in the maximum norm, moves
   to d^grading, so that 1 gives a uniform mesh. Cells have tag 1. `context` may be NULL. */
yeefem_mesh *l_mesh(yeefem_context *context, int dimension, int parts, double grading);

#endif
