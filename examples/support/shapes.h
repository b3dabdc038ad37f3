/* Meshes of a few shapes, in well-formed triangles and tetrahedra. Each is a handful of coarse
   cells whose edges are cut into equal parts, at most 1000. */
#ifndef EXAMPLE_SHAPES_H
#define EXAMPLE_SHAPES_H

#include <yeefem/yeefem.h>

enum { TAG_OUTSIDE = 1, TAG_CORE = 2 };

/* A host's own arrays. Move the vertices or change the tags before making a mesh of them. */
typedef struct shape_arrays {
    int dimension;
    int64_t vertex_count, cell_count;
    double *coordinates;
    int64_t *cell_vertices;
    int32_t *cell_tags; /* TAG_OUTSIDE, unless the shape has a core */
} shape_arrays;

/* The unit ball in 20 layers^3 cells, or the unit disc in 6 layers^2. Vertices lie on the radii
   k / layers. The innermost `core_layers` have TAG_CORE. */
shape_arrays shape_ball(int layers, int core_layers);
shape_arrays shape_disc(int layers, int core_layers);

/* The square (-1, 1)^2 in 8 layers^2 cells, around a disc of `core_layers` with TAG_CORE. Cells are
   best with core_layers / layers near the radius. */
shape_arrays shape_disc_in_square(int layers, int core_layers, double radius);

/* The cube (-1, 1)^3 in 48 layers^3 cells, around a ball of the radius core_layers / layers with
   TAG_CORE. From twice that distance outwards the vertices are those of a regular grid. */
shape_arrays shape_ball_in_cube(int layers, int core_layers);

/* (-1, 1)^2 less the quadrant x > 0, y < 0; in three dimensions, that times (0, 1). `parts` edges
   span a unit length. A vertex at the distance d from the inner corner, in the maximum norm, moves
   to d^grading, so that 1 gives a uniform mesh. */
shape_arrays shape_l(int dimension, int parts, double grading);

/* Makes the mesh and frees the arrays. `context` may be NULL. */
yeefem_mesh *shape_to_mesh(yeefem_context *context, shape_arrays shape);

void shape_free(shape_arrays shape);

#endif
