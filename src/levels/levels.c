/* The levels' plans and bounds. */
#include "levels/levels.h"

#include "engine/lanczos.h"
#include "ghost/cells.h"
#include "levels/substeps.h"

#include <string.h>

typedef struct {
    uint8_t *cells, *corrected, *vertices;
} level_masks;

static yeefem_status mark_vertices(const yeefem_space *space, const level_masks *masks) {
    for (yf_index cell = 0; cell < space->mesh->cell_count; cell++)
        if (masks->cells[cell])
            yf_mark_corners(space, cell, masks->vertices);
    return yf_fill_ghost_vertices(space->mesh, space->vertex_master, masks->vertices);
}

/* A level's load lies at the vertices of its cells. The dispersion correction carries it through
   the corrected cells at those vertices, so the plan has them too. */
static yeefem_status find_masks(const yf_levels *levels, int level, const yeefem_space *space,
                                const uint8_t *corrected, const level_masks *masks) {
    const yeefem_mesh *mesh = space->mesh;
    memset(masks->vertices, 0, (size_t)mesh->vertex_count);
    for (yf_index cell = 0; cell < mesh->cell_count; cell++)
        masks->cells[cell] = levels->cell_levels[cell] >= level;
    YF_TRY(mark_vertices(space, masks));
    if (!corrected)
        return YEEFEM_OK;
    for (yf_index cell = 0; cell < mesh->cell_count; cell++) {
        masks->corrected[cell] =
            yf_has_marked_corner(space, cell, masks->vertices) ? corrected[cell] : YF_UNCORRECTED;
        if (masks->corrected[cell] && !masks->cells[cell])
            masks->cells[cell] = YF_CELL_MASS_ONLY;
    }
    return mark_vertices(space, masks);
}

static yeefem_status make_plans(yf_levels *levels, const yeefem_space *space,
                                yf_plan_options options, yf_arena *scratch) {
    const yeefem_mesh *mesh = space->mesh;
    const uint8_t *corrected = options.corrected_cells;
    const level_masks masks = {YF_NEW(scratch, uint8_t, mesh->cell_count),
                               YF_NEW(scratch, uint8_t, mesh->cell_count),
                               YF_NEW(scratch, uint8_t, mesh->vertex_count)};
    YF_REQUIRE_MEMORY(masks.cells && masks.corrected && masks.vertices);
    options.edges_only = true;
    options.breadth_first = !levels->round_bounds;
    options.cell_mask = masks.cells;
    options.vertex_mask = masks.vertices;
    options.corrected_cells = corrected ? masks.corrected : NULL;
    for (int l = levels->count; l > 0; l--) {
        YF_TRY(find_masks(levels, l, space, corrected, &masks));
        yf_plan **plan = &levels->fine[l - 1].plan;
        yf_plan_release(*plan);
        *plan = NULL;
        YF_TRY(yf_plan_create(space, &options, plan));
        (*plan)->theta = levels->theta;
    }
    return YEEFEM_OK;
}

yeefem_status yf_levels_make_plans(yf_levels *levels, const yeefem_space *space,
                                   yf_plan_options options) {
    yf_arena scratch = yf_arena_make(yf_space_runtime(space));
    return yf_release_after(&scratch, make_plans(levels, space, options, &scratch));
}

static yeefem_status measure(const yf_levels *levels, int index, yf_arena *arena, double *value) {
    const yf_plan *plan = levels->fine[index].plan;
    yf_lanczos lanczos;
    YF_TRY(yf_lanczos_init(plan, arena, &lanczos));
    YF_TRY(yf_add_levels(&lanczos, levels, index + 1, arena));
    YF_TRY(yf_agree(plan->space->mesh->comm, YEEFEM_OK));
    lanczos.curl_factor = 1;
    *value = yf_lanczos_run(&lanczos, NULL);
    return YEEFEM_OK;
}

yeefem_status yf_levels_raise_bounds(yf_levels *levels, double *growth) {
    *growth = 1;
    for (int i = levels->count - 1; i >= 0; i--) {
        yf_level *level = &levels->fine[i];
        yf_arena scratch = yf_arena_make(yf_space_runtime(level->plan->space));
        double value = 0;
        YF_TRY(yf_release_after(&scratch, measure(levels, i, &scratch, &value)));
        /* A few eigenvalues may miss the deeper level's peak; loss or rounding could move one
           there. */
        if (i + 1 < levels->count)
            value = fmax(value, level[1].bound / 4);
        if (value * sqrt(YF_BOUND_MARGIN) < level->bound)
            continue;
        if (level->bound > 0)
            *growth = fmax(*growth, YF_BOUND_MARGIN * value / level->bound);
        level->bound =
            YF_BOUND_MARGIN *
            (levels->round_bounds && value > 0 ? exp2(ceil(64 * log2(value)) / 64) : value);
    }
    return YEEFEM_OK;
}

void yf_levels_release(yf_levels *levels) {
    if (!levels)
        return;
    for (int i = 0; i < levels->count; i++)
        yf_plan_release(levels->fine[i].plan);
    yf_arena_release(&levels->arena);
}
