/* Laws that the host has declared on materials and surfaces. The model keeps only their parameters,
   and law/law.h says what they do. */
#ifndef YF_MODEL_DECLARED_LAWS_H
#define YF_MODEL_DECLARED_LAWS_H

#include "model/model.h"

enum { YF_MAX_LAW_PARAMETERS = 48, YF_MAX_DECLARED_TERMS = 15 /* on one cell or facet */ };

typedef enum {
    YF_LAW_IN_PARALLEL, /* with the material, or with a sheet, a port and other such laws */
    YF_LAW_WALL,        /* on facets: it replaces all that they had, and the next one replaces it */
    YF_LAW_METAL        /* a wall at which the fields are nearly those at a perfect conductor */
} yf_law_role;

typedef struct yf_declared_law {
    const struct yf_law *law;
    /* Such as "a lumped element". Checkpoints hold its hash, so it may not change. */
    const char *name;
    bool on_facets;
    yf_law_role role;
    int term_count; /* the most that the law gives */
    /* The first parameters are the host's, which checkpoints compare. What is worked out
       from them may follow, and is not counted. */
    int parameter_count;
    double parameters[YF_MAX_LAW_PARAMETERS];
    int32_t owner; /* the model sets it: a group of cell tags, or a surface */
} yf_declared_law;

/* Collective. On facets the law takes the place of a wall. It goes when the host sets the material,
   wall or sheet of its tag again. */
yeefem_status yf_model_declare_law(yeefem_model *model, int32_t tag, const yf_declared_law *law);

/* The same for a law on facets that has other parameters inside the mesh. */
yeefem_status yf_model_declare_sided_law(yeefem_model *model, int32_t tag,
                                         const yf_declared_law *inner,
                                         const yf_declared_law *outer);

/* The first law of a cell or a facet after `last`, which is NULL at first; or NULL. */
const yf_declared_law *yf_next_law(const yeefem_model *model, bool on_facets, yf_index item,
                                   const yf_declared_law *last);

/* Whether the facet is a perfect conductor, or has a law with the role YF_LAW_METAL. */
bool yf_facet_is_metal(const yeefem_model *model, yf_index facet);

uint64_t yf_hash_law(const yf_declared_law *law);

void yf_model_drop_laws(yeefem_model *model, bool on_facets, int32_t owner);

/* Drops the law of a surface if it is a wall. */
void yf_model_drop_wall_law(yeefem_model *model, int32_t surface);

#endif
