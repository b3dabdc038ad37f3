#include "support/sheets.h"

#include "support/check.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
    test_box box;
    int dimension;
} region;

static int32_t in_region(void *user, int64_t count, const double *points, uint8_t *inside) {
    const region *where = user;
    for (int64_t i = 0; i < count; i++) {
        inside[i] = 1;
        for (int k = 0; k < where->dimension; k++) {
            const double x = points[where->dimension * i + k];
            inside[i] &= x > where->box.lower[k] - 1e-9 && x < where->box.upper[k] + 1e-9;
        }
    }
    return 0;
}

void tag_facets_in_box(yeefem_mesh *mesh, int32_t tag, test_box box) {
    region where = {box, yeefem_mesh_dimension(mesh)};
    assert_ok(yeefem_mesh_tag_facets_in(mesh, tag, 0, in_region, &where));
}

void tag_cells_in_box(yeefem_mesh *mesh, int32_t tag, test_box box) {
    region where = {box, yeefem_mesh_dimension(mesh)};
    assert_ok(yeefem_mesh_tag_cells_in(mesh, tag, in_region, &where));
}

void jitter_between_planes(mesh_arrays *arrays, double fraction, double step, uint64_t seed) {
    const int64_t count = arrays->dimension * arrays->vertex_count;
    double *before = new_doubles(count);
    memcpy(before, arrays->coordinates, (size_t)count * sizeof *before);
    arrays_jitter(arrays, fraction, seed);
    for (int64_t i = 0; i < count; i++)
        if (fabs(remainder(before[i], step)) < 1e-9)
            arrays->coordinates[i] = before[i];
    free(before);
}
