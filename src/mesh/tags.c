#include "mesh/tags.h"

#include "mesh/geometry.h"
#include "mesh/sort.h"

#include <string.h>

/* The group `from` with `tag` is the group `to`, which is never 0. */
typedef struct {
    int32_t from, tag, to;
} group_step;

struct yf_tag_editor {
    yeefem_entity entity;
    yf_index item_count;
    yf_arena arena;
    yf_tags tags;
    group_step *steps; /* a hash table, at most half full */
    int64_t step_count, step_capacity;
};

yeefem_status yf_check_entity(yeefem_entity entity) {
    if (entity != YEEFEM_CELLS && entity != YEEFEM_FACETS)
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT,
                       "the entity is %d and must be YEEFEM_CELLS or YEEFEM_FACETS", (int)entity);
    return YEEFEM_OK;
}

/* The step, or the empty place for it. */
static group_step *find_step(const yf_tag_editor *editor, int32_t from, int32_t tag) {
    const uint64_t key = (uint64_t)from * UINT64_C(0x100000001B3) + (uint64_t)tag;
    for (uint64_t slot = key * UINT64_C(0x9E3779B97F4A7C15) >> 32;; slot++) {
        group_step *step = &editor->steps[slot & (uint64_t)(editor->step_capacity - 1)];
        if (step->to == 0 || (step->from == from && step->tag == tag))
            return step;
    }
}

static yeefem_status grow_steps(yf_tag_editor *editor) {
    group_step *old = editor->steps;
    const int64_t old_capacity = editor->step_capacity;
    editor->step_capacity = old ? 2 * old_capacity : 64;
    editor->steps = YF_ZEROED(&editor->arena, group_step, editor->step_capacity);
    YF_REQUIRE_MEMORY(editor->steps);
    for (int64_t i = 0; old && i < old_capacity; i++)
        if (old[i].to != 0)
            *find_step(editor, old[i].from, old[i].tag) = old[i];
    yf_free(&editor->arena, old);
    return YEEFEM_OK;
}

static size_t group_bytes(int32_t group_count) {
    return group_count <= YF_NARROW_GROUPS ? sizeof(uint8_t) : sizeof(int32_t);
}

static yeefem_status widen_groups(yf_tag_editor *editor) {
    int32_t *wide = YF_NEW(&editor->arena, int32_t, editor->item_count);
    YF_REQUIRE_MEMORY(wide);
    for (yf_index item = 0; item < editor->item_count; item++)
        wide[item] = yf_group_of(&editor->tags, item);
    yf_free(&editor->arena, editor->tags.groups);
    editor->tags.groups = wide;
    return YEEFEM_OK;
}

/* Appends the group of the item's tags and one more. */
static yeefem_status add_group(yf_tag_editor *editor, yf_index item, int32_t tag) {
    yf_tags *tags = &editor->tags;
    const bool untagged = editor->entity == YEEFEM_CELLS && yf_first_tag(tags, item) == 0;
    const int32_t first = tags->group_start[yf_group_of(tags, item)];
    const int32_t kept = untagged ? 0 : tags->group_start[yf_group_of(tags, item) + 1] - first;
    const int32_t end = tags->group_start[tags->group_count];
    if (kept == YF_MAX_TAGS || end > INT32_MAX - 2 * YF_MAX_TAGS)
        return YF_FAIL(YEEFEM_ERROR_TOO_LARGE, "%s %d has too many tags: the limit is %d",
                       yf_entity_noun(editor->entity), item, YF_MAX_TAGS);
    tags->group_start =
        yf_reserve(&editor->arena, tags->group_start, tags->group_count + 2, sizeof(int32_t));
    tags->group_tags =
        yf_reserve(&editor->arena, tags->group_tags, end + kept + 1, sizeof(int32_t));
    YF_REQUIRE_MEMORY(tags->group_start && tags->group_tags);
    memcpy(tags->group_tags + end, tags->group_tags + first, (size_t)kept * sizeof(int32_t));
    tags->group_tags[end + kept] = tag;
    if (tags->group_count == YF_NARROW_GROUPS)
        YF_TRY(widen_groups(editor));
    tags->group_start[++tags->group_count] = end + kept + 1;
    return YEEFEM_OK;
}

yeefem_status yf_give_tag(yf_tag_editor *editor, int64_t item, int32_t tag) {
    const char *noun = yf_entity_noun(editor->entity);
    if (item < 0 || item >= editor->item_count)
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT, "%s %" PRId64 " is out of range: the mesh has %d",
                       noun, item, editor->item_count);
    if (tag < 0)
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT,
                       "the tag %d of %s %" PRId64 " is negative, which no tag may be", tag, noun,
                       item);
    const int32_t group = yf_group_of(&editor->tags, (yf_index)item);
    const bool no_tag = editor->entity == YEEFEM_CELLS && tag == 0 && group != 0;
    if (no_tag || yf_has_tag(&editor->tags, (yf_index)item, tag))
        return YEEFEM_OK;
    if (2 * editor->step_count >= editor->step_capacity)
        YF_TRY(grow_steps(editor));
    group_step *step = find_step(editor, group, tag);
    if (step->to == 0) {
        YF_TRY(add_group(editor, (yf_index)item, tag));
        *step = (group_step){group, tag, editor->tags.group_count - 1};
        editor->step_count++;
    }
    if (editor->tags.group_count <= YF_NARROW_GROUPS)
        ((uint8_t *)editor->tags.groups)[item] = (uint8_t)step->to;
    else
        ((int32_t *)editor->tags.groups)[item] = step->to;
    return YEEFEM_OK;
}

yeefem_status yf_inherit_tags(yf_tag_editor *editor, const yf_tags *tags, yf_index parent,
                              int64_t child) {
    const int32_t *start = tags->group_start + yf_group_of(tags, parent);
    for (int32_t i = start[0]; i < start[1]; i++)
        YF_TRY(yf_give_tag(editor, child, tags->group_tags[i]));
    return YEEFEM_OK;
}

void yf_repeat_tags(yf_tag_editor *editor, yf_index first, yf_index repeat, yf_index end) {
    const size_t size = group_bytes(editor->tags.group_count);
    uint8_t *groups = editor->tags.groups;
    while (repeat < end) {
        const yf_index count = repeat - first < end - repeat ? repeat - first : end - repeat;
        memcpy(groups + size * repeat, groups + size * first, size * count);
        repeat += count;
    }
}

yf_index yf_end_of_group(const yf_tags *tags, yf_index item, yf_index end) {
    if (tags->is_uniform)
        return end;
    if (tags->group_count <= YF_NARROW_GROUPS)
        return (yf_index)yf_end_of_run(tags->groups, item, end);
    const int32_t group = yf_group_of(tags, item);
    while (item < end && yf_group_of(tags, item) == group)
        item++;
    return item;
}

/* A mesh that is being built has no tags yet, not even the empty group. */
static yeefem_status copy_tags(yf_tag_editor *editor, const yf_tags *old) {
    yf_arena *arena = &editor->arena;
    yf_tags *tags = &editor->tags;
    if (old->group_count == 0) {
        tags->group_count = 1;
        tags->groups = YF_ZEROED(arena, uint8_t, editor->item_count);
        tags->group_start = YF_ZEROED(arena, int32_t, 2);
        tags->group_tags = YF_NEW(arena, int32_t, 0);
    } else {
        const int32_t count = tags->group_count = old->group_count;
        tags->groups = yf_duplicate(arena, old->groups, editor->item_count, group_bytes(count));
        tags->group_start = yf_duplicate(arena, old->group_start, count + 1, sizeof(int32_t));
        tags->group_tags =
            yf_duplicate(arena, old->group_tags, old->group_start[count], sizeof(int32_t));
    }
    return tags->groups && tags->group_start && tags->group_tags ? YEEFEM_OK : YEEFEM_ERROR_MEMORY;
}

static yeefem_status list_tags_in_use(yf_tag_editor *editor) {
    yf_tags *tags = &editor->tags;
    bool *used = YF_ZEROED(&editor->arena, bool, tags->group_count);
    tags->tags = YF_NEW(&editor->arena, int32_t, tags->group_start[tags->group_count]);
    YF_REQUIRE_MEMORY(used && tags->tags);
    yf_index runs = 0;
    for (yf_index item = 0; item < editor->item_count;
         item = yf_end_of_group(tags, item, editor->item_count), runs++)
        used[yf_group_of(tags, item)] = true;
    tags->is_uniform = runs == 1;
    int32_t count = 0;
    for (int32_t group = 0; group < tags->group_count; group++)
        for (int32_t i = tags->group_start[group]; used[group] && i < tags->group_start[group + 1];
             i++)
            tags->tags[count++] = tags->group_tags[i];
    yf_sort_integers(count, tags->tags);
    for (int32_t i = 0; i < count; i++)
        if (i == 0 || tags->tags[i] != tags->tags[tags->tag_count - 1])
            tags->tags[tags->tag_count++] = tags->tags[i];
    yf_free(&editor->arena, used);
    return YEEFEM_OK;
}

yeefem_status yf_share_tag_list(const yeefem_mesh *mesh, yf_arena *arena, yf_tags *tags) {
    if (!mesh->subdomain)
        return YEEFEM_OK;
    yf_inbox inbox;
    YF_TRY(yf_gather(mesh->comm, tags->tag_count, sizeof(int32_t), tags->tags, arena, &inbox));
    yf_free(arena, inbox.starts);
    yf_free(arena, tags->tags);
    tags->tags = inbox.items;
    tags->tag_count = 0;
    yf_sort_integers(inbox.count, tags->tags);
    for (int64_t i = 0; i < inbox.count; i++)
        if (i == 0 || tags->tags[i] != tags->tags[tags->tag_count - 1])
            tags->tags[tags->tag_count++] = tags->tags[i];
    return YEEFEM_OK;
}

/* Merges the tagged facets with the mesh's surfaces. */
static yeefem_status list_surfaces(const yeefem_mesh *mesh, yf_tag_editor *editor, yf_index *count,
                                   yf_index **list) {
    const yf_index *known = mesh->surfaces;
    *list = YF_NEW(&editor->arena, yf_index, mesh->surface_count);
    YF_REQUIRE_MEMORY(*list);
    for (yf_index facet = 0, next = 0; facet < mesh->facet_count;) {
        const yf_index end = yf_end_of_group(&editor->tags, facet, mesh->facet_count);
        const bool tagged = yf_group_of(&editor->tags, facet) != 0;
        *list =
            yf_reserve(&editor->arena, *list,
                       (int64_t)*count + mesh->surface_count - next + (tagged ? end - facet : 0),
                       sizeof(yf_index));
        YF_REQUIRE_MEMORY(*list);
        for (; tagged && facet < end; facet++)
            (*list)[(*count)++] = facet;
        for (; next < mesh->surface_count && known[next] < end; next++)
            if (!tagged)
                (*list)[(*count)++] = known[next];
        facet = end;
    }
    return YEEFEM_OK;
}

static yeefem_status edit(yeefem_mesh *mesh, yf_tag_editor *editor, yf_tag_change change,
                          const void *job) {
    yf_tags *tags = editor->entity == YEEFEM_CELLS ? &mesh->cell_tags : &mesh->facet_tags;
    YF_TRY(copy_tags(editor, tags));
    YF_TRY(change(editor, mesh, job));
    YF_TRY(list_tags_in_use(editor));
    yf_index surface_count = 0, *surfaces = NULL;
    if (editor->entity == YEEFEM_FACETS)
        YF_TRY(list_surfaces(mesh, editor, &surface_count, &surfaces));
    YF_TRY(yf_share_tag_list(mesh, &editor->arena, &editor->tags));
    if (surfaces) {
        yf_free(&mesh->arena, mesh->surfaces);
        mesh->surfaces = surfaces;
        mesh->surface_count = surface_count;
    }
    yf_free(&editor->arena, editor->steps);
    yf_free(&mesh->arena, tags->groups);
    yf_free(&mesh->arena, tags->group_start);
    yf_free(&mesh->arena, tags->group_tags);
    yf_free(&mesh->arena, tags->tags);
    *tags = editor->tags;
    yf_arena_adopt(&mesh->arena, &editor->arena);
    return YEEFEM_OK;
}

yeefem_status yf_edit_tags(yeefem_mesh *mesh, yeefem_entity entity, yf_tag_change change,
                           const void *job) {
    if (atomic_load(&mesh->model_count) > 0)
        return YF_FAIL(YEEFEM_ERROR_STATE,
                       "tags cannot change while a model of the mesh exists: tag the mesh first");
    yf_tag_editor editor = {.entity = entity,
                            .item_count = yf_entity_count(mesh, entity),
                            .arena = yf_arena_make(&mesh->runtime)};
    return yf_release_after(&editor.arena, edit(mesh, &editor, change, job));
}

static yeefem_status tag_listed_facet(yf_tag_editor *editor, const yeefem_mesh *mesh,
                                      const yf_facet_list *list, int64_t i) {
    const int64_t *listed = list->vertices + i * list->stride;
    int count = list->stride;
    while (count > mesh->dimension && listed[count - 1] == YF_NONE)
        count--;
    yf_index vertices[YF_MAX_FACET_CORNERS];
    for (int c = 0; c < count; c++) {
        if (listed[c] >= 0 && listed[c] < mesh->vertex_count)
            vertices[c] = (yf_index)listed[c];
        else if (list->skip_strays)
            return YEEFEM_OK;
        else
            return YF_FAIL(YEEFEM_ERROR_MESH,
                           "vertex %" PRId64 " of listed facet %" PRId64
                           " is out of range: the mesh has %d",
                           listed[c], i, mesh->vertex_count);
    }
    const yf_index facet = yf_mesh_find_facet(mesh, count, vertices);
    if (facet != YF_NONE)
        return yf_give_tag(editor, facet, list->tags[i]);
    if (list->skip_strays)
        return YEEFEM_OK;
    double centre[3];
    yf_mean_position(mesh, count, vertices, centre);
    return YF_FAIL(YEEFEM_ERROR_MESH,
                   "listed facet %" PRId64 ", with tag %d at %s, is not a side of any cell", i,
                   list->tags[i], yf_point_text(mesh->dimension, centre).text);
}

static yeefem_status tag_listed_facets(yf_tag_editor *editor, const yeefem_mesh *mesh,
                                       const void *job) {
    const yf_facet_list *list = job;
    for (int64_t i = 0; i < list->count; i++)
        YF_TRY(tag_listed_facet(editor, mesh, list, i));
    return YEEFEM_OK;
}

yeefem_status yf_tag_listed_facets(yeefem_mesh *mesh, const yf_facet_list *list) {
    return yf_edit_tags(mesh, YEEFEM_FACETS, tag_listed_facets, list);
}
