/* The levels' plans and bounds. */
#include "levels/levels.h"

#include "engine/lanczos.h"
#include "levels/substeps.h"

static yeefem_status make_plans(yf_levels *levels, const yeefem_space *space,
                                yf_plan_options options, uint8_t *cells, uint8_t *vertices) {
    const yeefem_mesh *mesh = space->mesh;
    options.edges_only = true;
    options.cell_mask = cells;
    options.vertex_mask = vertices;
    for (int l = levels->count; l > 0; l--) {
        for (yf_index cell = 0; cell < mesh->cell_count; cell++) {
            cells[cell] = levels->cell_levels[cell] >= l;
            for (int c = 0; cells[cell] && c < yf_cell_shape(mesh, cell)->corner_count; c++)
                vertices[yf_master_vertex(space, yf_cell_vertices(mesh, cell)[c])] = 1;
        }
        yf_plan **plan = &levels->fine[l - 1].plan;
        yf_plan_release(*plan);
        *plan = NULL;
        YF_TRY(yf_plan_create(space, &options, plan));
    }
    return YEEFEM_OK;
}

yeefem_status yf_levels_make_plans(yf_levels *levels, const yeefem_space *space,
                                   yf_plan_options options) {
    yf_arena scratch = yf_arena_make(yf_space_runtime(space));
    uint8_t *cells = YF_NEW(&scratch, uint8_t, space->mesh->cell_count);
    uint8_t *vertices = YF_ZEROED(&scratch, uint8_t, space->mesh->vertex_count);
    return yf_release_after(&scratch, cells && vertices
                                          ? make_plans(levels, space, options, cells, vertices)
                                          : YEEFEM_ERROR_MEMORY);
}

static yeefem_status measure(const yf_levels *levels, int index, yf_arena *arena, double *value) {
    const yf_plan *plan = levels->fine[index].plan;
    yf_lanczos lanczos;
    YF_TRY(yf_lanczos_init(plan, arena, &lanczos));
    YF_TRY(yf_add_levels(&lanczos, levels, index + 1, arena));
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
        level->bound = YF_BOUND_MARGIN * value;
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
