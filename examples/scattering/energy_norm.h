/* The paper's measure of how far one run on triangles is from another, integrated exactly:

       max |d(E - E*)| / max |d E*|  +  max |curl m(E - E*)| / max |curl m E*|

   The norms are L2, the maxima are over the steps, and d and m are the difference and the mean of
   the fields before and after a step. */
#ifndef SCATTERING_ENERGY_NORM_H
#define SCATTERING_ENERGY_NORM_H

#include <yeefem/yeefem.h>

typedef struct triangles {
    int64_t count;
    double *points;
    int64_t *corners;
    int64_t *edges; /* a triangle's edge k runs between its corners k and k + 1 */
    double least_diameter;
} triangles;

triangles triangles_of(const yeefem_mesh *mesh);
void triangles_free(triangles *mesh);

/* The field before and after a step, with two unknowns for each edge. */
typedef struct field_step {
    const triangles *mesh;
    double *before, *after;
} field_step;

/* The squares of the four maxima so far. Start from zero. */
typedef struct energy_norm {
    double change_error, change, curl_error, curl;
} energy_norm;

/* The mesh of `reference` is that of `field`, or the one that yeefem_mesh_refine makes of it. */
void energy_norm_add_step(energy_norm *norm, const field_step *field, const field_step *reference);

double energy_norm_value(const energy_norm *norm);

#endif
