/* What tells one problem from another. Each aspect is three sums over the mesh's entities, modulo
   2^64, so the fingerprints of the parts of a mesh add up to that of the whole.

   Integers go into a hash, which must be equal. Real numbers may differ by rounding between
   machines, so they go into a measure that must be near: the sum of their logarithms, in fixed
   point and with scattered weights. Checkpoints hold these sums, so their recipe may not change. */
#ifndef YF_CHECKPOINT_ASPECTS_H
#define YF_CHECKPOINT_ASPECTS_H

#include "stepper/stepper.h"

typedef enum {
    YF_ASPECT_CELLS,
    YF_ASPECT_COORDINATES,
    YF_ASPECT_TAGS,
    YF_ASPECT_UNITS,
    YF_ASPECT_MATERIALS,
    YF_ASPECT_WALLS,
    YF_ASPECT_PML,
    YF_ASPECT_REDUCTION,
    YF_ASPECT_FILTERS, /* what the states of poles and PML stand for */
    YF_ASPECT_COUNT
} yf_aspect;

enum { YF_SUM_HASH, YF_SUM_MEASURE, YF_SUM_TERMS /* of the measure */, YF_SUM_COUNT };

typedef struct yf_aspects {
    uint64_t sums[YF_ASPECT_COUNT][YF_SUM_COUNT];
} yf_aspects;

/* Adds an integer, or numbers that are not negative, to an aspect. `key` stands for what has them,
   and is used once in the aspect. */
void yf_add_integer(uint64_t sums[YF_SUM_COUNT], uint64_t key, int64_t value);
void yf_add_sizes(uint64_t sums[YF_SUM_COUNT], uint64_t key, int count, const double *values);

void yf_aspects_add(yf_aspects *sum, const yf_aspects *part);

/* Whether a plug-in has the settings of which a checkpoint kept these sums. */
bool yf_has_settings(const yf_plugin *plugin, const uint64_t kept[YF_SUM_COUNT]);

const char *yf_difference_text(yf_aspect aspect);

/* YF_ASPECT_COUNT if there is none. */
yf_aspect yf_first_difference(const yf_aspects *first, const yf_aspects *second);

#endif
