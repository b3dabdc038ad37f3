/* The blocks of a few vertices, factorised side by side. One block is a chain of short loops in
   which each operation waits for the one before; several keep the processor busy. */
#ifndef YF_PATCH_BAND_GROUP_H
#define YF_PATCH_BAND_GROUP_H

#include "plan/plan.h"

enum { YF_GROUP_LANES = 8 };

typedef struct yf_band_group {
    int32_t size, bandwidth; /* of the batch */
    int32_t sizes[YF_GROUP_LANES];
    double (*rows)[YF_GROUP_LANES]; /* a band as kernels/layout.h stores it */
} yf_band_group;

/* Makes all lanes empty. */
void yf_clear_band_group(int32_t size, int32_t bandwidth, yf_band_group *group);

/* Each row of `band` has `width` numbers: the diagonal entry, then those to the left of it. */
void yf_set_group_band(yf_band_group *group, int lane, int32_t size, int32_t width,
                       const double *band);

/* As L D L^T, with 1 / D on the diagonal. Returns the first lane whose block is not positive
   definite, or YF_NONE. */
int yf_factorise_band_group(yf_band_group *group);

/* To rows of the plan's coefficients, in which `out` is the group's first lane. */
void yf_write_band_group(yf_band_group *group, const yf_plan *plan, double diagonal_scale,
                         void *out);

#endif
