/* The square lattice of dielectric rods, eps 8.9 and radius 0.2, and its first four bands. A
   failure fails the test. */
#ifndef TEST_RODS_H
#define TEST_RODS_H

#include <yeefem/yeefem.h>

/* On the path from Gamma through X and M, in four steps along each leg. */
enum { ROD_POINTS = 12 };

/* The largest relative error at a point. Each band must have a resonance, and each resonance up to
   the fourth band a band. Releases them. */
double rod_point_error(yeefem_polarization polarization, int point, yeefem_resonances *found);

/* A cell with 2 `layers` edges along a side. */
yeefem_mesh *rod_mesh(int layers);

/* The largest over the path, with tuning on. The mesh has the tags of rod_mesh. Releases it. */
double rod_band_error(yeefem_mesh *mesh, yeefem_polarization polarization,
                      yeefem_precision precision);

#endif
