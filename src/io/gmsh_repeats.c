/* Cells that a file of version 2 lists once for each physical group. */
#include "io/gmsh_file.h"

typedef struct cell_set {
    uint64_t mask;    /* the number of slots, less one */
    yf_index *slots;  /* a cell or YF_NONE */
    int64_t *offsets; /* of each cell's corners */
} cell_set;

/* The same for any order of the corners: a negative group has them mirrored. */
static uint64_t hash_corners(const int64_t *corners, int count) {
    uint64_t hash = 0;
    for (int i = 0; i < count; i++) {
        const uint64_t spread = (uint64_t)(corners[i] + 1) * UINT64_C(0x9e3779b97f4a7c15);
        hash += spread * (spread >> 29);
    }
    return hash ^ hash >> 32;
}

static bool contains_all(const int64_t *corners, const int64_t *others, int count) {
    for (int i = 0; i < count; i++) {
        int place = 0;
        while (place < count && corners[place] != others[i])
            place++;
        if (place == count)
            return false;
    }
    return true;
}

/* The slot of the cell with these corners, or the free one where it belongs. */
static yf_index *find_slot(const cell_set *set, const yf_gmsh_elements *cells, int shape,
                           const int64_t *corners) {
    const int count = yf_gmsh_corner_count(shape);
    for (uint64_t place = hash_corners(corners, count);; place++) {
        yf_index *slot = &set->slots[place & set->mask];
        if (*slot == YF_NONE)
            return slot;
        const int64_t *others = cells->corners + set->offsets[*slot];
        if (cells->shapes[*slot] == shape && contains_all(corners, others, count) &&
            contains_all(others, corners, count))
            return slot;
    }
}

static yeefem_status merge(yf_gmsh_elements *cells, cell_set *set, yf_arena *arena,
                           yf_gmsh_tag_list *extra) {
    const int64_t listed = cells->count;
    const int64_t *corners = cells->corners;
    cells->count = cells->corner_count = 0;
    for (int64_t i = 0; i < listed; i++) {
        const int count = yf_gmsh_corner_count(cells->shapes[i]);
        const int32_t group = cells->groups[i];
        yf_index *slot = find_slot(set, cells, cells->shapes[i], corners);
        if (*slot == YF_NONE || cells->groups[*slot] == group) {
            *slot = (yf_index)cells->count;
            set->offsets[*slot] = cells->corner_count;
            yf_gmsh_keep_element(cells, i, corners, group);
        } else if (cells->groups[*slot] == 0) {
            cells->groups[*slot] = group;
        } else if (group != 0) {
            const int64_t cell = *slot;
            YF_TRY(yf_gmsh_add_tag(extra, arena, &cell, 1, group));
        }
        corners += count;
    }
    return YEEFEM_OK;
}

yeefem_status yf_gmsh_merge_repeats(yf_gmsh_elements *cells, yf_arena *arena,
                                    yf_gmsh_tag_list *extra) {
    int64_t same_group = 1;
    while (same_group < cells->count && cells->groups[same_group] == cells->groups[0])
        same_group++;
    /* A list that long is refused as too large when the mesh is built. */
    if (same_group >= cells->count || cells->count > INT32_MAX)
        return YEEFEM_OK;

    int64_t slot_count = 4;
    while (slot_count < 2 * cells->count)
        slot_count *= 2;
    cell_set set = {(uint64_t)slot_count - 1, YF_NEW(arena, yf_index, slot_count),
                    YF_NEW(arena, int64_t, cells->count)};
    YF_REQUIRE_MEMORY(set.slots && set.offsets);
    for (int64_t i = 0; i < slot_count; i++)
        set.slots[i] = YF_NONE;
    YF_TRY(merge(cells, &set, arena, extra));
    yf_free(arena, set.slots);
    yf_free(arena, set.offsets);
    return YEEFEM_OK;
}
