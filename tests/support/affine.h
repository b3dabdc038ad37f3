/* Affine fields, whose interpolants, norms and loads are known, and the spaces to hold them. */
#ifndef TEST_AFFINE_H
#define TEST_AFFINE_H

#include <yeefem/yeefem.h>

/* Component i is constant[i] + gradient[i] . x */
typedef struct {
    int dimension, components;
    double constant[3], gradient[3][3];
} affine_field;

/* A yeefem_field_function whose `user` is an affine_field. */
int32_t affine_values(void *user, double time, int64_t count, const double *points, double *values);

/* A vector field with random coefficients, its gradient times `slope`. */
affine_field affine_random(int dimension, double slope, uint64_t seed);
/* Its curl, which has one component in 2D. */
affine_field affine_curl(const affine_field *field);

/* These take over the caller's hold on their first argument. */
yeefem_model *vacuum_on(yeefem_mesh *mesh);
yeefem_space *space_on(yeefem_model *model, yeefem_reduction reduction);

/* The vector of E for a field. The caller frees it. */
double *interpolant_of(const yeefem_space *space, yeefem_field_function field, void *user);

#endif
