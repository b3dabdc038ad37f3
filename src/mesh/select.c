/* Reading tags: which there are, their names, and what has them. */
#include "mesh/subdomain.h"
#include "mesh/tags.h"

#include <stdio.h>
#include <string.h>

static bool is_entity(const yeefem_mesh *mesh, yeefem_entity entity) {
    return mesh && (entity == YEEFEM_CELLS || entity == YEEFEM_FACETS);
}

static yf_tag_name *name_entry(const yeefem_mesh *mesh, yeefem_entity entity, int32_t tag) {
    for (yf_tag_name *entry = mesh->names; entry < mesh->names + mesh->name_count; entry++)
        if (entry->dimension == yf_entity_dimension(mesh, entity) && entry->tag == tag)
            return entry;
    return NULL;
}

const char *yeefem_mesh_tag_name(const yeefem_mesh *mesh, yeefem_entity entity, int32_t tag) {
    const yf_tag_name *entry = is_entity(mesh, entity) ? name_entry(mesh, entity, tag) : NULL;
    return entry ? entry->name : NULL;
}

typedef struct {
    char text[384];
} tag_listing;

static tag_listing list_for_message(const yeefem_mesh *mesh, yeefem_entity entity) {
    enum { LONGEST_ITEM = 96 };
    const yf_tags *tags = yf_entity_tags(mesh, entity);
    tag_listing out = {"none"};
    size_t length = 0;
    for (int32_t i = 0; i < tags->tag_count; i++) {
        const size_t room = sizeof out.text - length;
        if (room < LONGEST_ITEM) {
            (void)snprintf(out.text + length, room, " and %d more", tags->tag_count - i);
            break;
        }
        const char *name = yeefem_mesh_tag_name(mesh, entity, tags->tags[i]);
        length +=
            (size_t)snprintf(out.text + length, room, "%s%d%s%.48s%s", i > 0 ? ", " : "",
                             tags->tags[i], name ? " \"" : "", name ? name : "", name ? "\"" : "");
    }
    return out;
}

yeefem_status yf_check_tag(const yeefem_mesh *mesh, yeefem_entity entity, int32_t tag) {
    const yf_tags *tags = yf_entity_tags(mesh, entity);
    const int32_t place = yf_lower_bound(tags->tag_count, tags->tags, tag);
    if (place < tags->tag_count && tags->tags[place] == tag)
        return YEEFEM_OK;
    const char *noun = yf_entity_noun(entity);
    return YF_FAIL(YEEFEM_ERROR_ARGUMENT, "the mesh has no %s tag %d; its %s tags are %s", noun,
                   tag, noun, list_for_message(mesh, entity).text);
}

/* Counts the items of a tag, and lists them in either list that is given. */
static yf_index list_items(const yeefem_mesh *mesh, yeefem_entity entity, int32_t tag,
                           yf_index *narrow, int64_t *wide) {
    const yf_tags *tags = yf_entity_tags(mesh, entity);
    const bool cells = entity == YEEFEM_CELLS;
    const yf_index total = cells ? mesh->cell_count : mesh->surface_count;
    yf_index count = 0;
    for (yf_index i = 0, end = 0; i < total; i = end) {
        const yf_index first = cells ? i : mesh->surfaces[i];
        end = cells ? yf_end_of_group(tags, i, total) : i + 1;
        if (tag == YEEFEM_ALL_TAGS ? !cells && !yf_is_outer(mesh, first)
                                   : !yf_has_tag(tags, first, tag))
            continue;
        for (yf_index k = 0; narrow && k < end - i; k++)
            narrow[count + k] = first + k;
        for (yf_index k = 0; wide && k < end - i; k++)
            wide[count + k] = first + k;
        count += end - i;
    }
    return count;
}

int64_t yeefem_mesh_tagged_count(const yeefem_mesh *mesh, yeefem_entity entity, int32_t tag) {
    return is_entity(mesh, entity) ? list_items(mesh, entity, tag, NULL, NULL) : 0;
}

static yeefem_status select_items(const yeefem_mesh *mesh, yeefem_entity entity, int32_t tag,
                                  yf_arena *arena, yf_index *count, yf_index **items) {
    if (tag != YEEFEM_ALL_TAGS)
        YF_TRY(yf_check_tag(mesh, entity, tag));
    const yf_index total = (yf_index)yeefem_mesh_tagged_count(mesh, entity, tag);
    yf_index *list = YF_NEW(arena, yf_index, total);
    YF_REQUIRE_MEMORY(list);
    list_items(mesh, entity, tag, list, NULL);
    *count = total;
    *items = list;
    return YEEFEM_OK;
}

yeefem_status yf_mesh_select_cells(const yeefem_mesh *mesh, int32_t tag, yf_arena *arena,
                                   yf_index *count, yf_index **cells) {
    return select_items(mesh, YEEFEM_CELLS, tag, arena, count, cells);
}

yeefem_status yf_mesh_select_facets(const yeefem_mesh *mesh, int32_t tag, yf_arena *arena,
                                    yf_index *count, yf_index **facets) {
    return select_items(mesh, YEEFEM_FACETS, tag, arena, count, facets);
}

yeefem_status yeefem_mesh_get_tagged(const yeefem_mesh *mesh, yeefem_entity entity, int32_t tag,
                                     int64_t length, int64_t *numbers) {
    YF_REQUIRE(mesh);
    YF_TRY(yf_check_entity(entity));
    if (tag != YEEFEM_ALL_TAGS)
        YF_TRY(yf_check_tag(mesh, entity, tag));
    YF_REQUIRE_ARRAY(numbers, length, yeefem_mesh_tagged_count(mesh, entity, tag),
                     "yeefem_mesh_tagged_count");
    list_items(mesh, entity, tag, NULL, numbers);
    return YEEFEM_OK;
}

int64_t yeefem_mesh_tag_count(const yeefem_mesh *mesh, yeefem_entity entity) {
    return is_entity(mesh, entity) ? yf_entity_tags(mesh, entity)->tag_count : 0;
}

yeefem_status yeefem_mesh_list_tags(const yeefem_mesh *mesh, yeefem_entity entity, int64_t length,
                                    int32_t *tags) {
    YF_REQUIRE(mesh);
    YF_TRY(yf_check_entity(entity));
    YF_REQUIRE_ARRAY(tags, length, yeefem_mesh_tag_count(mesh, entity), "yeefem_mesh_tag_count");
    for (int64_t i = 0; i < length; i++)
        tags[i] = yf_entity_tags(mesh, entity)->tags[i];
    return YEEFEM_OK;
}

yeefem_status yeefem_mesh_get_first_tags(const yeefem_mesh *mesh, yeefem_entity entity,
                                         int64_t length, int32_t *tags) {
    YF_REQUIRE(mesh);
    YF_TRY(yf_check_entity(entity));
    YF_REQUIRE_ARRAY(tags, length, yf_entity_count(mesh, entity), "one for each cell or facet");
    for (yf_index item = 0; item < length; item++)
        tags[item] = yf_first_tag(yf_entity_tags(mesh, entity), item);
    return YEEFEM_OK;
}

/* The entry with this name whose tag is not `except`, or NULL. */
static const yf_tag_name *find_name(const yeefem_mesh *mesh, yeefem_entity entity, const char *name,
                                    int32_t except) {
    for (const yf_tag_name *entry = mesh->names; entry < mesh->names + mesh->name_count; entry++)
        if (entry->dimension == yf_entity_dimension(mesh, entity) && entry->tag != except &&
            strcmp(entry->name, name) == 0)
            return entry;
    return NULL;
}

yeefem_status yeefem_mesh_find_tag(const yeefem_mesh *mesh, yeefem_entity entity, const char *name,
                                   int32_t *tag) {
    YF_REQUIRE(mesh);
    YF_REQUIRE(name);
    YF_REQUIRE(tag);
    YF_TRY(yf_check_entity(entity));
    const char *noun = yf_entity_noun(entity);
    const yf_tag_name *entry = find_name(mesh, entity, name, YF_NONE);
    if (!entry)
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT,
                       "the mesh has no %s tag named \"%.64s\"; its %s tags are %s", noun, name,
                       noun, list_for_message(mesh, entity).text);
    const yf_tag_name *other = find_name(mesh, entity, name, entry->tag);
    if (other)
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT,
                       "the %s tags %d and %d are both named \"%.64s\": use their numbers", noun,
                       entry->tag, other->tag, name);
    *tag = entry->tag;
    return YEEFEM_OK;
}

yeefem_status yeefem_mesh_set_tag_name_impl(yeefem_mesh *mesh, yeefem_entity entity, int32_t tag,
                                            const char *name) {
    YF_REQUIRE(mesh);
    YF_REQUIRE(name);
    YF_TRY(yf_check_entity(entity));
    YF_TRY(yf_check_tag(mesh, entity, tag));
    if (name[0] == '\0')
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT, "the name for tag %d is empty", tag);
    const yf_tag_name *other = find_name(mesh, entity, name, tag);
    if (other)
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT, "%s tag %d is named \"%.64s\" already",
                       yf_entity_noun(entity), other->tag, name);
    yf_tag_name *names = yf_reserve(&mesh->arena, mesh->names, mesh->name_count + 1, sizeof *names);
    YF_REQUIRE_MEMORY(names);
    mesh->names = names;
    const char *copy = yf_duplicate(&mesh->arena, name, (int64_t)strlen(name) + 1, 1);
    YF_REQUIRE_MEMORY(copy);
    YF_TRY(yf_agree(mesh->comm, YEEFEM_OK));
    yf_tag_name *entry = name_entry(mesh, entity, tag);
    if (!entry)
        entry = &names[mesh->name_count++];
    *entry = (yf_tag_name){yf_entity_dimension(mesh, entity), tag, copy};
    return YEEFEM_OK;
}
