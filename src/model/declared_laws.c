/* The model's laws are sorted by their owners, those of cells first, since a board may have
   hundreds and every corner asks for its own. An owner's are in the order of their declaration. */
#include "model/declared_laws.h"

#include "base/hash.h"

#include <string.h>

static int32_t owner_of(const yeefem_model *model, bool on_facets, yf_index item) {
    return on_facets ? yf_surface_number(model->mesh, item) : yf_cell_group(model->mesh, item);
}

/* The place of the owner's first law, or where that would be. */
static int32_t first_place(const yeefem_model *model, bool on_facets, int32_t owner) {
    int32_t low = 0, high = model->law_count;
    while (low < high) {
        const int32_t middle = low + (high - low) / 2;
        const yf_declared_law *law = &model->laws[middle];
        if (law->on_facets == on_facets ? law->owner < owner : on_facets)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

const yf_declared_law *yf_next_law(const yeefem_model *model, bool on_facets, yf_index item,
                                   const yf_declared_law *last) {
    if (model->law_count == 0 || (on_facets && yf_model_partner(model, item) != YF_NONE))
        return NULL;
    const int32_t owner = owner_of(model, on_facets, item);
    const yf_declared_law *law =
        last ? last + 1 : model->laws + first_place(model, on_facets, owner);
    return law < model->laws + model->law_count && law->on_facets == on_facets &&
                   law->owner == owner
               ? law
               : NULL;
}

bool yf_facet_is_metal(const yeefem_model *model, yf_index facet) {
    const yf_declared_law *law = yf_next_law(model, true, facet, NULL);
    return law ? law->role == YF_LAW_METAL : yf_model_boundary(model, facet) == YEEFEM_BOUNDARY_PEC;
}

uint64_t yf_hash_law(const yf_declared_law *law) {
    return yf_hash_numbers(yf_hash_text(law->name), law->parameter_count, law->parameters);
}

/* Moves the laws from the place `from` on to the place `to`. */
static void shift_laws(yeefem_model *model, int32_t from, int32_t to) {
    if (from != to)
        memmove(model->laws + to, model->laws + from,
                (size_t)(model->law_count - from) * sizeof *model->laws);
    model->law_count += to - from;
}

void yf_model_drop_laws(yeefem_model *model, bool on_facets, int32_t owner) {
    shift_laws(model, first_place(model, on_facets, owner + 1),
               first_place(model, on_facets, owner));
}

void yf_model_drop_wall_law(yeefem_model *model, int32_t surface) {
    const int32_t place = first_place(model, true, surface);
    if (place < model->law_count && model->laws[place].role != YF_LAW_IN_PARALLEL)
        yf_model_drop_laws(model, true, surface);
}

static yeefem_status check_room(const yeefem_model *model, int32_t tag, const yf_declared_law *law,
                                yf_index item) {
    int terms = law->term_count;
    for (const yf_declared_law *old = NULL; (old = yf_next_law(model, law->on_facets, item, old));)
        if (law->role == YF_LAW_IN_PARALLEL && old->role == YF_LAW_IN_PARALLEL)
            terms += old->term_count;
    if (terms > YF_MAX_DECLARED_TERMS)
        return YF_FAIL(YEEFEM_ERROR_TOO_LARGE,
                       "with %s the laws of tag %d would have %d terms, and %d are allowed",
                       law->name, (int)tag, terms, YF_MAX_DECLARED_TERMS);
    return YEEFEM_OK;
}

/* There is room for it. */
static void insert(yeefem_model *model, const yf_declared_law *law, int32_t owner) {
    if (law->role != YF_LAW_IN_PARALLEL) {
        yf_model_drop_laws(model, true, owner);
        model->surfaces[owner].conductance = 0;
    } else if (law->on_facets) {
        yf_model_drop_wall_law(model, owner);
    }
    const int32_t place = first_place(model, law->on_facets, owner + 1);
    shift_laws(model, place, place + 1);
    model->laws[place] = *law;
    model->laws[place].owner = owner;
}

static yeefem_status declare(yeefem_model *model, int32_t tag, const yf_declared_law *inner,
                             const yf_declared_law *outer, yf_arena *scratch) {
    const yeefem_mesh *mesh = model->mesh;
    const bool on_facets = inner->on_facets;
    yf_index count = 0, *items = NULL;
    YF_TRY((on_facets ? yf_mesh_select_facets : yf_mesh_select_cells)(mesh, tag, scratch, &count,
                                                                      &items));
    const int32_t owners =
        on_facets ? 2 * mesh->facet_tags.group_count : mesh->cell_tags.group_count;
    const yf_declared_law **chosen = YF_ZEROED(scratch, const yf_declared_law *, owners);
    YF_REQUIRE_MEMORY(chosen);
    int32_t added = 0;
    for (yf_index i = 0; i < count; i++) {
        const yf_declared_law *law = on_facets && yf_is_outer(mesh, items[i]) ? outer : inner;
        YF_TRY(check_room(model, tag, law, items[i]));
        added += !chosen[owner_of(model, on_facets, items[i])];
        chosen[owner_of(model, on_facets, items[i])] = law;
    }
    yf_declared_law *laws =
        yf_reserve(&model->arena, model->laws, model->law_count + added, sizeof *laws);
    YF_REQUIRE_MEMORY(laws);
    model->laws = laws;
    YF_TRY(yf_agree_on(mesh->comm, yf_hash_integer(yf_hash_law(inner), tag), inner->name));
    for (yf_index i = 0; on_facets && i < count; i++)
        yf_model_open_facet(model, items[i]);
    for (int32_t owner = 0; owner < owners; owner++)
        if (chosen[owner])
            insert(model, chosen[owner], owner);
    return YEEFEM_OK;
}

yeefem_status yf_model_declare_sided_law(yeefem_model *model, int32_t tag,
                                         const yf_declared_law *inner,
                                         const yf_declared_law *outer) {
    yf_arena scratch = yf_arena_like(&model->arena);
    return yf_release_after(&scratch, declare(model, tag, inner, outer, &scratch));
}

yeefem_status yf_model_declare_law(yeefem_model *model, int32_t tag, const yf_declared_law *law) {
    return yf_model_declare_sided_law(model, tag, law, law);
}
