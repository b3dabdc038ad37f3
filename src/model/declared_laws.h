/* Laws that the host has declared on materials and surfaces. The model keeps only their parameters,
   and law/law.h says what they do. */
#ifndef YF_MODEL_DECLARED_LAWS_H
#define YF_MODEL_DECLARED_LAWS_H

#include "model/model.h"

enum { YF_MAX_LAW_PARAMETERS = 48, YF_MAX_DECLARED_TERMS = 15 /* on one cell or facet */ };

typedef struct yf_declared_law {
    const struct yf_law *law;
    const char
        *name; /* such as "a lumped element". Checkpoints hold its hash, so it may not change. */
    bool on_facets;
    int term_count; /* the most that the law gives */
    int parameter_count;
    double parameters[YF_MAX_LAW_PARAMETERS];
    int32_t owner; /* the model sets it: a group of cell tags, or a surface */
} yf_declared_law;

/* Collective. The law acts in parallel with what the cells or facets of the tag have. It takes the
   place of a wall, and goes when the host sets their material, wall or sheet again. */
yeefem_status yf_model_declare_law(yeefem_model *model, int32_t tag, const yf_declared_law *law);

/* The first law of a cell or a facet after `last`, which is NULL at first; or NULL. */
const yf_declared_law *yf_next_law(const yeefem_model *model, bool on_facets, yf_index item,
                                   const yf_declared_law *last);

uint64_t yf_hash_law(const yf_declared_law *law);

void yf_model_drop_laws(yeefem_model *model, bool on_facets, int32_t owner);

#endif
