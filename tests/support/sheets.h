/* Metal with sharp edges, for the tests of the edge correction. A failure fails the test. */
#ifndef TEST_SHEETS_H
#define TEST_SHEETS_H

#include "support/meshes.h"

typedef struct {
    double lower[3], upper[3];
} test_box;

/* Tags the facets whose centres lie in the box, or within 1e-9 of it. */
void tag_facets_in_box(yeefem_mesh *mesh, int32_t tag, test_box box);
/* The same for cells. */
void tag_cells_in_box(yeefem_mesh *mesh, int32_t tag, test_box box);

/* As arrays_jitter(), but vertices stay in the planes x = k step, y = k step and z = k step. */
void jitter_between_planes(mesh_arrays *arrays, double fraction, double step, uint64_t seed);

#endif
