#include "model/declared_laws.h"

#include "base/hash.h"

static int32_t owner_of(const yeefem_model *model, bool on_facets, yf_index item) {
    return on_facets ? yf_surface_number(model->mesh, item) : model->mesh->cell_tags.group_of[item];
}

const yf_declared_law *yf_next_law(const yeefem_model *model, bool on_facets, yf_index item,
                                   const yf_declared_law *last) {
    if (model->law_count == 0 || (on_facets && yf_model_partner(model, item) != YF_NONE))
        return NULL;
    const int32_t owner = owner_of(model, on_facets, item);
    for (const yf_declared_law *law = last ? last + 1 : model->laws;
         law < model->laws + model->law_count; law++)
        if (law->on_facets == on_facets && law->owner == owner)
            return law;
    return NULL;
}

uint64_t yf_hash_law(const yf_declared_law *law) {
    return yf_hash_numbers(yf_hash_text(law->name), law->parameter_count, law->parameters);
}

void yf_model_drop_laws(yeefem_model *model, bool on_facets, int32_t owner) {
    int32_t kept = 0;
    for (int32_t i = 0; i < model->law_count; i++)
        if (model->laws[i].on_facets != on_facets || model->laws[i].owner != owner)
            model->laws[kept++] = model->laws[i];
    model->law_count = kept;
}

static yeefem_status check_room(const yeefem_model *model, int32_t tag, const yf_declared_law *law,
                                yf_index item) {
    int terms = law->term_count;
    for (const yf_declared_law *old = NULL; (old = yf_next_law(model, law->on_facets, item, old));)
        terms += old->term_count;
    if (terms > YF_MAX_DECLARED_TERMS)
        return YF_FAIL(YEEFEM_ERROR_TOO_LARGE,
                       "with %s the laws of tag %d would have %d terms, and %d are allowed",
                       law->name, (int)tag, terms, YF_MAX_DECLARED_TERMS);
    return YEEFEM_OK;
}

static yeefem_status declare(yeefem_model *model, int32_t tag, const yf_declared_law *law,
                             yf_arena *scratch) {
    const yeefem_mesh *mesh = model->mesh;
    yf_index count = 0, *items = NULL;
    YF_TRY((law->on_facets ? yf_mesh_select_facets : yf_mesh_select_cells)(mesh, tag, scratch,
                                                                           &count, &items));
    const int32_t owners =
        law->on_facets ? 2 * mesh->facet_tags.group_count : mesh->cell_tags.group_count;
    bool *chosen = YF_ZEROED(scratch, bool, owners);
    YF_REQUIRE_MEMORY(chosen);
    int32_t added = 0;
    for (yf_index i = 0; i < count; i++) {
        YF_TRY(check_room(model, tag, law, items[i]));
        added += !chosen[owner_of(model, law->on_facets, items[i])];
        chosen[owner_of(model, law->on_facets, items[i])] = true;
    }
    yf_declared_law *laws =
        yf_reserve(&model->arena, model->laws, model->law_count + added, sizeof *laws);
    YF_REQUIRE_MEMORY(laws);
    model->laws = laws;
    YF_TRY(yf_agree_on(mesh->comm, yf_hash_integer(yf_hash_law(law), tag), law->name));
    for (yf_index i = 0; law->on_facets && i < count; i++)
        yf_model_open_facet(model, items[i]);
    for (int32_t owner = 0; owner < owners; owner++)
        if (chosen[owner]) {
            laws[model->law_count] = *law;
            laws[model->law_count++].owner = owner;
        }
    return YEEFEM_OK;
}

yeefem_status yf_model_declare_law(yeefem_model *model, int32_t tag, const yf_declared_law *law) {
    yf_arena scratch = yf_arena_like(&model->arena);
    return yf_release_after(&scratch, declare(model, tag, law, &scratch));
}
