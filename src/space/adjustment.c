#include "space/adjustment.h"

#include <string.h>

yeefem_status yf_copy_for_adjustment(const yeefem_space *space, yf_arena *arena,
                                     yeefem_space **out) {
    yeefem_space *copy = YF_NEW(arena, yeefem_space, 1);
    yf_index *places = YF_UNSET(arena, yf_index, space->mesh->cell_count);
    YF_REQUIRE_MEMORY(copy && places);
    /* All but the count of references, which other threads may be changing. */
    const size_t start = offsetof(yeefem_space, arena);
    memcpy((char *)copy + start, (const char *)space + start, sizeof *copy - start);
    atomic_init(&copy->references, 0);
    copy->adjustment_of = places;
    copy->adjustments =
        yf_duplicate(arena, space->adjustments, space->adjustment_count, sizeof(yf_adjustment));
    YF_REQUIRE_MEMORY(copy->adjustments);
    if (space->adjustment_of)
        memcpy(places, space->adjustment_of, (size_t)space->mesh->cell_count * sizeof *places);
    *out = copy;
    return YEEFEM_OK;
}

yf_adjustment *yf_adjust_cell(yeefem_space *space, yf_index cell, yf_arena *arena) {
    if (space->adjustment_of[cell] != YF_NONE)
        return space->adjustments + space->adjustment_of[cell];
    yf_adjustment *list =
        yf_reserve(arena, space->adjustments, space->adjustment_count + 1, sizeof *list);
    if (!list)
        return NULL;
    yf_medium medium;
    yf_model_medium(space->model, cell, &medium);
    space->adjustments = list;
    space->adjustment_of[cell] = space->adjustment_count;
    list[space->adjustment_count] =
        (yf_adjustment){medium.eps, medium.nu, medium.sigma, yf_tensor_isotropic(1)};
    return list + space->adjustment_count++;
}
