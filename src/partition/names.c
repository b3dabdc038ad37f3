/* The names of tags, from the meshes that a subdomain is made of. */
#include "partition/migration.h"

#include <string.h>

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
        YF_REQUIRE_MEMORY(bytes);
        memcpy(bytes + length, (int32_t[]){entry->dimension, entry->tag}, NAME_HEAD);
        memcpy(bytes + length + NAME_HEAD, entry->name, text);
        length += NAME_HEAD + text;
    }
    return yf_gather(mesh->comm, (int64_t)length, 1, bytes, scratch, inbox);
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
    YF_REQUIRE_MEMORY(mesh->names && entry.name);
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
    return yf_release_after(&scratch, status);
}
