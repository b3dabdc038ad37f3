#include "subdomain/cells.h"

#include "mesh/sort.h"
#include "subdomain/migration.h"

#include <string.h>

static yeefem_status ask(const yeefem_mesh *mesh, size_t size, yf_cell_answer answer,
                         const void *job, yf_arena *scratch, void *answers) {
    const yf_subdomain *part = mesh->subdomain;
    const yf_index own = part->own_cell_count, ghosts = mesh->cell_count - own;
    yf_inbox inbox;
    YF_TRY(yf_send(mesh, ghosts, sizeof(int64_t), part->cell_numbers + own, part->cell_ranks + own,
                   scratch, &inbox));
    char *replies = yf_allocate_zeroed(scratch, inbox.count, size);
    if (!replies)
        return YEEFEM_ERROR_MEMORY;
    for (int64_t i = 0; i < inbox.count; i++)
        answer(job, (yf_index)yf_find_number(own, part->cell_numbers, ((int64_t *)inbox.items)[i]),
               replies + (size_t)i * size);
    return yf_reply(mesh, &inbox, size, replies, ghosts, part->cell_ranks + own, answers);
}

yeefem_status yf_ask_about_ghosts(const yeefem_mesh *mesh, size_t size, yf_cell_answer answer,
                                  const void *job, void *answers) {
    if (!mesh->subdomain)
        return YEEFEM_OK;
    yf_arena scratch = yf_arena_make(&mesh->runtime);
    const yeefem_status status = ask(mesh, size, answer, job, &scratch, answers);
    yf_arena_release(&scratch);
    return status;
}

typedef struct {
    size_t size;
    char *values;
} cell_array;

static void copy_value(const void *job, yf_index cell, void *answer) {
    const cell_array *array = job;
    memcpy(answer, array->values + (size_t)cell * array->size, array->size);
}

yeefem_status yf_fill_ghosts(const yeefem_mesh *mesh, size_t size, void *values) {
    const cell_array array = {size, values};
    return yf_ask_about_ghosts(mesh, size, copy_value, &array,
                               array.values + (size_t)yf_own_cell_count(mesh) * size);
}

yeefem_status yf_share_tag_list(const yeefem_mesh *mesh, yf_arena *arena, yf_tags *tags) {
    if (!mesh->subdomain)
        return YEEFEM_OK;
    yf_inbox inbox;
    YF_TRY(yf_gather(mesh, tags->tag_count, sizeof(int32_t), tags->tags, arena, &inbox));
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

/* A name travels as its dimension, its tag and its text with the final zero. */
enum { NAME_HEAD = 2 * sizeof(int32_t) };

static yeefem_status gather_names(const yeefem_mesh *mesh, const yeefem_mesh *source,
                                  yf_arena *scratch, yf_inbox *inbox) {
    char *bytes = NULL;
    size_t length = 0;
    for (int32_t i = 0; source && i < source->name_count; i++) {
        const yf_tag_name *entry = &source->names[i];
        const size_t text = strlen(entry->name) + 1;
        bytes = yf_reserve(scratch, bytes, (int64_t)(length + NAME_HEAD + text), 1);
        if (!bytes)
            return YEEFEM_ERROR_MEMORY;
        memcpy(bytes + length, (int32_t[]){entry->dimension, entry->tag}, NAME_HEAD);
        memcpy(bytes + length + NAME_HEAD, entry->name, text);
        length += NAME_HEAD + text;
    }
    return yf_gather(mesh, (int64_t)length, 1, bytes, scratch, inbox);
}

static yeefem_status add_name(yeefem_mesh *mesh, yf_tag_name entry) {
    for (const yf_tag_name *old = mesh->names; old < mesh->names + mesh->name_count; old++) {
        if (old->dimension != entry.dimension || old->tag != entry.tag)
            continue;
        if (strcmp(old->name, entry.name) == 0)
            return YEEFEM_OK;
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT,
                       "tag %d is named \"%.64s\" on one rank and \"%.64s\" on another", entry.tag,
                       old->name, entry.name);
    }
    mesh->names = yf_reserve(&mesh->arena, mesh->names, mesh->name_count + 1, sizeof entry);
    entry.name = yf_duplicate(&mesh->arena, entry.name, (int64_t)strlen(entry.name) + 1, 1);
    if (!mesh->names || !entry.name)
        return YEEFEM_ERROR_MEMORY;
    mesh->names[mesh->name_count++] = entry;
    return YEEFEM_OK;
}

yeefem_status yf_share_names(yeefem_mesh *mesh, const yeefem_mesh *source) {
    yf_arena scratch = yf_arena_make(&mesh->runtime);
    yf_inbox inbox;
    yeefem_status status = gather_names(mesh, source, &scratch, &inbox);
    for (size_t at = 0; status == YEEFEM_OK && at < (size_t)inbox.count;) {
        int32_t head[2];
        memcpy(head, (const char *)inbox.items + at, NAME_HEAD);
        const char *name = (const char *)inbox.items + at + NAME_HEAD;
        status = add_name(mesh, (yf_tag_name){head[0], head[1], name});
        at += NAME_HEAD + strlen(name) + 1;
    }
    yf_arena_release(&scratch);
    return status;
}
