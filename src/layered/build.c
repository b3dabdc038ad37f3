/* Makes a plan, stage by stage. */
#include "layered/draft.h"
#include "model/pml.h"

#include <string.h>

static const char no_faster[] = "the patch backend is as fast";

static const char *obstacle_in(const yeefem_space *space, const yf_plan_options *options) {
    if (space->model->has_bloch_vector)
        return "the model has a Bloch vector";
    if (options->cell_mask || options->vertex_mask || options->shares_like ||
        (options->purpose != YF_PLAN_STEP && options->purpose != YF_PLAN_LOSSLESS))
        return "the plan is not one for steps";
    return NULL;
}

/* With few layers, a column's bookkeeping outweighs its lanes. */
static bool has_long_columns(const yf_draft *draft) {
    const yf_columns *columns = &draft->columns;
    const yeefem_mesh *mesh = draft->space->mesh;
    const bool prisms = memchr(mesh->cell_types, YEEFEM_PRISM, (size_t)mesh->cell_count) != NULL;
    return mesh->cell_count >= (int64_t)columns->cell_count * (prisms ? 11 : 7);
}

/* The patch backend's time for a step, as yf_group_cycles counts. It was measured on meshes that
   fit in the cache, where that backend does best. */
static double patch_cycles(const yf_draft *draft) {
    const yeefem_space *space = draft->space;
    const double edges = space->mesh->edge_count;
    double cycles = 16.5 * edges;
    if (draft->plan->common.purpose == YF_PLAN_STEP || !draft->plan->common.has_terms)
        cycles += 12 * (space->dof_count - edges);
    for (yf_index cell = 0; draft->plan->common.purpose == YF_PLAN_STEP &&
                            space->model->pml_slots && cell < space->mesh->cell_count;
         cell++)
        cycles += yf_in_pml(space->model, cell) ? 24 * edges / space->mesh->cell_count : 0;
    for (yf_index cell = 0; draft->plan->corrected_cells && cell < space->mesh->cell_count; cell++)
        cycles += draft->plan->corrected_cells[cell] ? 27 * edges / space->mesh->cell_count : 0;
    return draft->plan->common.number_bytes == sizeof(float) ? cycles : 1.3 * cycles;
}

static yeefem_status build(yf_draft *draft, bool if_faster) {
    yf_layered_plan *plan = draft->plan;
    yf_columns *columns = &draft->columns;
    plan->program.row = (int32_t)(YF_COLUMN_ROW_BYTES / plan->common.number_bytes);
    YF_TRY(yf_find_columns(draft->space, plan->program.row, &plan->common.arena, draft->arena,
                           columns, &draft->obstacle));
    if (!draft->obstacle && if_faster && !has_long_columns(draft))
        draft->obstacle = no_faster;
    if (draft->obstacle)
        return YEEFEM_OK;
    plan->program.stride = columns->stride;
    plan->edge_count = columns->edge_count;
    plan->face_count = columns->face_count;
    plan->spots = columns->spots;
    plan->first_share = yf_edge_column_place(&plan->program, plan->edge_count) + plan->program.row;
    draft->vector_size = plan->first_share;
    YF_TRY(yf_draft_init(draft));
    YF_TRY(yf_find_repeats(draft));
    YF_TRY(yf_draft_faces(draft));
    YF_TRY(yf_draft_edges(draft));
    if (!draft->obstacle)
        YF_TRY(yf_write_tables(draft));
    if (!draft->obstacle && if_faster && plan->cycles > patch_cycles(draft))
        draft->obstacle = no_faster;
    return YEEFEM_OK;
}

yeefem_status yf_layered_try(const yeefem_space *space, const yf_plan_options *options,
                             bool if_faster, yf_plan **out, const char **obstacle) {
    *obstacle = obstacle_in(space, options);
    if (*obstacle)
        return YEEFEM_OK;
    yf_plan common;
    YF_TRY(yf_plan_init(space, options, &common));
    common.backend = &yf_layered_backend;
    common.has_stages = false;
    common.overwrites_load = true;
    yf_layered_plan *plan = YF_NEW(&common.arena, yf_layered_plan, 1);
    YF_REQUIRE_MEMORY(plan);
    *plan = (yf_layered_plan){.common = common,
                              .time_step = options->time_step,
                              .corrected_cells = options->corrected_cells};
    yf_arena scratch = yf_arena_make(yf_space_runtime(space));
    yf_draft draft = {.plan = plan, .space = space, .arena = &scratch};
    const yeefem_status status = yf_release_after(&scratch, build(&draft, if_faster));
    *obstacle = draft.obstacle;
    if (status == YEEFEM_OK && !draft.obstacle)
        *out = &plan->common;
    else
        yf_plan_release(&plan->common);
    return status;
}
