/* Meshes for tests, as plain arrays that can be disturbed and as handles. A failure fails the test.

       mesh_arrays arrays = arrays_of_sample(SAMPLE_PRISMS_AND_TETRAHEDRA, 4);
       arrays_jitter(&arrays, 0.15, 1);
       arrays_shuffle(&arrays, 2);
       yeefem_mesh *mesh = mesh_of_arrays(NULL, &arrays);
       arrays_free(&arrays); */
#ifndef TEST_MESHES_H
#define TEST_MESHES_H

#include <yeefem/yeefem.h>

/* Each fills the unit square or cube, whose sides have the facet tags 1 to 6 for x-, x+, y-, y+, z-
   and z+. Cells with their centre at x < 1/2 have tag 1 and the others tag 2; but for the fans,
   that is a plane interface if the number of divisions is even. */
typedef enum {
    SAMPLE_TRIANGLES,
    SAMPLE_QUADRILATERALS,
    SAMPLE_TRIANGLES_AND_QUADRILATERALS,
    SAMPLE_FAN_2D, /* the last vertex, at the centre, has 4 * divisions edges */
    SAMPLE_TETRAHEDRA,
    SAMPLE_HEXAHEDRA,
    SAMPLE_PRISMS,
    SAMPLE_PRISMS_AND_HEXAHEDRA,
    SAMPLE_PRISMS_AND_TETRAHEDRA,
    SAMPLE_FAN_3D, /* the last vertex, at the centre, has 6 * divisions^2 + 2 edges */
    SAMPLE_COUNT
} mesh_sample;

typedef struct {
    int dimension;
    int64_t vertex_count, cell_count, corner_count, facet_count;
    double *coordinates; /* `dimension` for each vertex */
    int32_t *cell_types, *cell_tags;
    int64_t *cell_vertices;  /* corner_count in all */
    int64_t *facet_vertices; /* of the tagged facets: four each, padded with -1 */
    int32_t *facet_tags;
    /* The number that each vertex and cell had before any shuffle. */
    int64_t *vertex_origins, *cell_origins;
} mesh_arrays;

/* Mixtures need at least two divisions. */
mesh_arrays arrays_of_sample(mesh_sample sample, int divisions);
/* With the first tag of each cell and facet. */
mesh_arrays arrays_of_mesh(const yeefem_mesh *mesh);
void arrays_free(mesh_arrays *arrays);

/* Moves each coordinate by up to `fraction` of the least height of the vertex's cells; 0.15 is
   safe. Coordinates of 0, 1/2 in x, and 1 stay, so a sample keeps its sides and its interface. */
void arrays_jitter(mesh_arrays *arrays, double fraction, uint64_t seed);
/* Renumbers vertices and cells, and turns or mirrors the corner order of each cell. */
void arrays_shuffle(mesh_arrays *arrays, uint64_t seed);
/* x becomes matrix x + shift. */
void arrays_transform(mesh_arrays *arrays, double matrix[3][3], const double shift[3]);
/* Turns and shifts at random; in 2D about z. `rotation` gets the matrix. */
void arrays_move_rigidly(mesh_arrays *arrays, uint64_t seed, double rotation[3][3],
                         double shift[3]);

/* `context` may be NULL. The caller releases the mesh. */
yeefem_mesh *mesh_of_arrays(yeefem_context *context, const mesh_arrays *arrays);
/* A sample as it is: every cell affine. */
yeefem_mesh *sample_mesh(yeefem_context *context, mesh_sample sample, int divisions);
/* A sample, shuffled: every cell affine. */
yeefem_mesh *shuffled_mesh(mesh_sample sample, int divisions, uint64_t seed);
/* A sample, jittered and shuffled. */
yeefem_mesh *rough_mesh(yeefem_context *context, mesh_sample sample, int divisions, uint64_t seed);
/* yeefem_mesh_create_box() on the unit square or cube: cells have tag 0. */
yeefem_mesh *unit_box(yeefem_context *context, yeefem_cell_type type, int divisions);

#endif
