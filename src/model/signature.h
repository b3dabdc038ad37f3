/* Hashes of a medium's parts, by which ranks find whether theirs are the same. */
#ifndef YF_MODEL_SIGNATURE_H
#define YF_MODEL_SIGNATURE_H

#include "base/signature.h"
#include "model/model.h"

static inline uint64_t yf_sign_tensor(uint64_t signature, const yf_tensor *t) {
    return yf_sign_numbers(signature, 6, (double[]){t->xx, t->yy, t->zz, t->xy, t->xz, t->yz});
}

static inline uint64_t yf_sign_pole(uint64_t signature, const yf_pole *pole) {
    return yf_sign_numbers(
        signature, 4, (double[]){pole->strength, pole->stiffness, pole->damping, pole->inertia});
}

#endif
