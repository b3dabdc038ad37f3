/* Hashes of a medium's parts, by which subdomains find whether theirs are the same. */
#ifndef YF_MODEL_HASH_H
#define YF_MODEL_HASH_H

#include "base/hash.h"
#include "model/model.h"

static inline uint64_t yf_hash_tensor(uint64_t hash, const yf_tensor *t) {
    return yf_hash_numbers(hash, 6, (double[]){t->xx, t->yy, t->zz, t->xy, t->xz, t->yz});
}

static inline uint64_t yf_hash_pole(uint64_t hash, const yf_pole *pole) {
    return yf_hash_numbers(hash, 6,
                           (double[]){pole->strength, pole->stiffness, pole->damping, pole->inertia,
                                      pole->constant, pole->slope});
}

#endif
