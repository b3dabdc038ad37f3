/* Complex fields, which a Bloch vector k makes: E(x + a) = E(x) exp(-i k . a).

   A complex plan gives each value two places, an even one for its real part and the next for its
   imaginary part, and likewise two slots. The backend names the first. A plan does not depend on k,
   because each value is kept where its coefficients are real: a flux in its cell, a mean on its
   master edge, and a share, a slot's load or a filter's state at its master vertex. The calls here
   move values from there to any image.

   The inner product of two vectors is the real part of the Hermitian one, in which W and K are
   symmetric. So Lanczos's method and conjugate gradients need not know of any of this. */
#ifndef YF_PLAN_BLOCH_H
#define YF_PLAN_BLOCH_H

#include "base/complex.h"
#include "plan/functional.h"
#include "space/bloch.h"

static inline int yf_value_width(const yf_plan *plan) {
    return plan->is_complex ? 2 : 1;
}

static inline yf_complex yf_plan_get_complex(const yf_plan *plan, const void *array, size_t i) {
    return (yf_complex){yf_plan_get(plan, array, i), yf_plan_get(plan, array, i + 1)};
}

static inline void yf_plan_set_complex(const yf_plan *plan, void *array, size_t i,
                                       yf_complex value) {
    yf_plan_set(plan, array, i, value.re);
    yf_plan_set(plan, array, i + 1, value.im);
}

/* A functional gives a real part. This entry belongs to the one that gives the imaginary part. */
static inline yf_entry yf_imaginary_entry(yf_entry entry) {
    return (yf_entry){entry.place ^ 1, entry.place & 1 ? -entry.weight : entry.weight};
}

/* The entries for the real part of `phase` times an entry's value. Returns their number. */
static inline int yf_turn_entry(yf_entry entry, yf_complex phase, yf_entry out[2]) {
    out[0] = (yf_entry){entry.place, entry.weight * phase.re};
    if (phase.im == 0)
        return 1;
    out[1] = yf_imaginary_entry((yf_entry){entry.place, -entry.weight * phase.im});
    return 2;
}

/* As yf_end_functional and yf_curl_functional, for the real part on a plan of either kind. */
int yf_bloch_end_functional(const yf_plan *plan, const double k[3], yf_index end, double weight,
                            yf_entry out[2]);
int yf_bloch_curl_functional(const yf_plan *plan, const double k[3], yf_index cell,
                             const double weights[YF_MAX_FACETS], yf_entry out[2 * YF_MAX_EDGES]);

/* One part of a complex vector, for the calls below. They are the backend's store_field,
   fetch_field and store_load for such a part. */
typedef struct yf_vector_part {
    const yf_plan *plan;
    const double *k;
    bool imaginary;
} yf_vector_part;

/* The other part of the master edges' values is that in `before`. */
void yf_store_field_part(yf_vector_part part, const double *dofs, const void *before, void *field);
void yf_fetch_field_part(yf_vector_part part, const void *field, double scale, double *dofs);
/* The other part is zero. */
void yf_store_load_part(yf_vector_part part, const double *dofs, double scale, void *load);

#endif
