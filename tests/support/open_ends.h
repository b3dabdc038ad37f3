/* Measures of an open boundary: what it reflects, and whether fields grow at it. A failure fails
   the test. */
#ifndef TEST_OPEN_ENDS_H
#define TEST_OPEN_ENDS_H

#include "support/meshes.h"

#include <complex.h>
#include <stdbool.h>

/* A guide is 32 long in x, 14 wide in y and 2.5 high, with the facet tags of a box. Its first mode
   is two plane waves at 45 degrees when their wavelength is 19.8. */
#define GUIDE_WAVENUMBER (1.4142135623730951 * 3.141592653589793 / 14)

typedef enum {
    WAVE_HEAD_ON,
    WAVE_OBLIQUE_TM, /* E lies in the plane of incidence */
    WAVE_OBLIQUE_TE  /* 3D only */
} guide_wave;

/* From Gmsh. The last 8 lengths have cell tag 2. */
yeefem_mesh *unstructured_guide(int dimension);
/* A grid of about unit steps, with each inner vertex moved by up to `jitter`. */
yeefem_mesh *grid_guide(yeefem_cell_type type, double jitter);
double mean_edge_length(const yeefem_mesh *mesh);

typedef struct {
    guide_wave wave;
    double omega; /* radians in the time in which light crosses a length of the mesh */
    double complex
        eps; /* the filling's, times mu, at omega, for fields that go as exp(-i omega t) */
    yeefem_precision precision;
} guide_probe;

/* The amplitude of the returning mode over that of the outgoing one, at x = 18. Sets the guide's
   side walls, and releases the model. */
double guide_reflection(yeefem_model *model, guide_probe probe);

typedef enum {
    SLAB_VACUUM,
    SLAB_STRIP, /* a metal strip on a grounded substrate of eps_r 10 */
    SLAB_DRUDE, /* without collisions */
    SLAB_STEEL,
    SLAB_DENSE_DRUDE,
    SLAB_LORENTZ,
    SLAB_SOIL, /* a dielectric with a Debye pole that conducts a little */
    SLAB_COUNT
} slab_kind;

extern const char *const slab_names[SLAB_COUNT];

/* A slab of tests/data/pml/slab.geo, in mm, from Gmsh. */
yeefem_mesh *unstructured_slab(int dimension);
/* The same on a disturbed grid. */
yeefem_mesh *grid_slab(yeefem_cell_type type);

/* The slab runs into a PML with metal behind it, or else into absorbing walls. Releases the mesh.
 */
yeefem_space *slab_space(yeefem_mesh *mesh, slab_kind kind, bool pml);

/* From a random E, at the automatic step: the largest norm of E in the last tenth of the steps
   over that in the second tenth. Releases the space. */
double late_growth(yeefem_space *space, yeefem_precision precision, int64_t steps);

#endif
