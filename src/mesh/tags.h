/* Changing the tags of cells and facets. */
#ifndef YF_TAGS_H
#define YF_TAGS_H

#include "mesh/mesh.h"

enum { YF_MAX_TAGS = 256 /* of one cell or facet */ };

static inline const yf_tags *yf_entity_tags(const yeefem_mesh *mesh, yeefem_entity entity) {
    return entity == YEEFEM_CELLS ? &mesh->cell_tags : &mesh->facet_tags;
}

static inline yf_index yf_entity_count(const yeefem_mesh *mesh, yeefem_entity entity) {
    return entity == YEEFEM_CELLS ? mesh->cell_count : mesh->facet_count;
}

static inline const char *yf_entity_noun(yeefem_entity entity) {
    return entity == YEEFEM_CELLS ? "cell" : "facet";
}

static inline int yf_entity_dimension(const yeefem_mesh *mesh, yeefem_entity entity) {
    return entity == YEEFEM_CELLS ? mesh->dimension : mesh->dimension - 1;
}

/* Fails unless the host's value is a yeefem_entity. */
yeefem_status yf_check_entity(yeefem_entity entity);

/* Works on a copy of the tags, so that a change is whole or not at all. */
typedef struct yf_tag_editor yf_tag_editor;
typedef yeefem_status (*yf_tag_change)(yf_tag_editor *editor, const yeefem_mesh *mesh,
                                       const void *job);

/* Calls `change`, and keeps what it did if it succeeds. Refused while a model exists. */
yeefem_status yf_edit_tags(yeefem_mesh *mesh, yeefem_entity entity, yf_tag_change change,
                           const void *job);

/* Gives a tag to a cell or facet. Checks both numbers. */
yeefem_status yf_give_tag(yf_tag_editor *editor, int64_t item, int32_t tag);

/* Gives `child` the tags that `parent` has in another mesh. */
yeefem_status yf_inherit_tags(yf_tag_editor *editor, const yf_tags *tags, yf_index parent,
                              int64_t child);

/* Gives the items from `repeat` up to `end` the tags of those from `first` up to `repeat`, again
   and again, in place of their own. */
void yf_repeat_tags(yf_tag_editor *editor, yf_index first, yf_index repeat, yf_index end);

/* Facets by their vertices, `stride` for each and padded with YF_NONE. */
typedef struct yf_facet_list {
    int64_t count;
    int stride;
    const int64_t *vertices;
    const int32_t *tags;
    bool skip_strays;
} yf_facet_list;

yeefem_status yf_tag_listed_facets(yeefem_mesh *mesh, const yf_facet_list *list);

/* Collective. Makes the list of the tags in use that of the whole mesh. It lies in `arena`, as the
   old one does. */
yeefem_status yf_share_tag_list(const yeefem_mesh *mesh, yf_arena *arena, yf_tags *tags);

#endif
