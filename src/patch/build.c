/* Makes a plan, stage by stage. */
#include "patch/builder.h"
#include "plan/star.h"

/* A patch's field and load, which have about one number for each end, should stay in the
   second-level cache. A small mesh gets smaller patches, so that threads can share it. None of this
   depends on their number. */
enum { PATCH_BYTES = 104000, FEWEST_PATCHES = 8, SMALLEST_PATCH_ENDS = 8192 };

/* The least work that pays for waking a thread, in bytes of tables. */
enum { TASK_BYTES = 1 << 20 };

static yf_index patch_vertices(const yf_builder *builder) {
    int64_t weight = 1;
    for (yf_index ordinal = 0; ordinal < builder->vertex_count; ordinal++)
        weight += builder->info[ordinal].size;
    const int64_t most = PATCH_BYTES / (int64_t)yf_value_bytes(&builder->plan->common);
    int64_t ends = weight / FEWEST_PATCHES * 2;
    ends = ends < SMALLEST_PATCH_ENDS ? SMALLEST_PATCH_ENDS : ends > most ? most : ends;
    const int64_t vertices = ends * builder->vertex_count / weight;
    return (yf_index)(vertices < 1 ? 1 : vertices > most ? most : vertices);
}

yeefem_status yf_refuse_crowded(const yf_builder *builder, yf_index ordinal) {
    const yf_index vertex = builder->vertices[ordinal];
    return YF_FAIL(YEEFEM_ERROR_TOO_LARGE,
                   "%d cells meet at vertex %" PRId64 ", which is too many; remesh around it",
                   (int)yf_star_corners(builder->space, vertex, NULL),
                   yf_global_vertex(builder->mesh, vertex));
}

/* Halves the patches until each fits its 16-bit indices. */
static yeefem_status lay_out_patches(yf_builder *builder) {
    for (yf_index size = patch_vertices(builder);; size /= 2) {
        int32_t oversized = YF_NONE;
        yf_arena_release(&builder->attempt);
        YF_TRY(yf_cut_patches(builder, size));
        YF_TRY(yf_form_element_batches(builder));
        YF_TRY(yf_form_batches(builder));
        YF_TRY(yf_number_edges(builder, &oversized));
        if (oversized == YF_NONE && builder->options->corrected_cells)
            YF_TRY(yf_lay_out_ends(builder, &oversized));
        else if (oversized == YF_NONE)
            YF_TRY(yf_allocate_images(builder->plan));
        if (oversized == YF_NONE)
            return YEEFEM_OK;
        const yf_index *ordinals = builder->patch_vertex_start + oversized;
        if (ordinals[1] - ordinals[0] == 1)
            return yf_refuse_crowded(builder, ordinals[0]);
    }
}

/* These are as long as the whole mesh, and only sources and monitors need them. */
static void drop_maps(yf_patch_plan *plan) {
    void *maps[] = {plan->end_slot, plan->end_response, plan->vertex_position, plan->cell_position,
                    plan->facet_position};
    for (size_t i = 0; i < sizeof maps / sizeof *maps; i++)
        yf_free(&plan->common.arena, maps[i]);
    plan->end_slot = NULL;
    plan->end_response = NULL;
    plan->vertex_position = plan->cell_position = plan->facet_position = NULL;
}

static yeefem_status build(yf_builder *builder) {

    YF_TRY(yf_order_vertices(builder));
    YF_TRY(yf_assemble_symbolically(builder));
    YF_TRY(yf_list_stencils(builder));
    YF_TRY(lay_out_patches(builder));
    yf_free(&builder->scratch, builder->stencils); /* before the tables make the peak of memory */
    yf_free(&builder->scratch, builder->stencil_reach);
    yf_free(&builder->scratch, builder->stencil_start);
    yf_free(&builder->attempt, builder->reaches_out);
    YF_TRY(yf_link_patches(builder));
    YF_TRY(yf_fill_tables(builder));
    yf_patch_plan *plan = builder->plan;
    const int32_t tasks =
        yf_task_count(builder->runtime, (int64_t)plan->common.step_bytes, TASK_BYTES);
    plan->common.task_count = (int32_t)fmax(1, fmin(tasks, plan->layout.patch_count));
    if (builder->options->edges_only)
        drop_maps(builder->plan);
    return YEEFEM_OK;
}

yeefem_status yf_patch_create(const yeefem_space *space, const yf_plan_options *options,
                              yf_plan **out) {
    yf_plan common;
    YF_TRY(yf_plan_init(space, options, &common));
    yf_patch_plan *plan = YF_NEW(&common.arena, yf_patch_plan, 1);
    YF_REQUIRE_MEMORY(plan);
    *plan = (yf_patch_plan){.common = common,
                            .layout.lanes = (int32_t)(YF_ROW_BYTES / common.number_bytes)};
    const yf_runtime *runtime = yf_space_runtime(space);
    yf_builder builder = {.plan = plan,
                          .space = space,
                          .mesh = space->mesh,
                          .runtime = runtime,
                          .options = options,
                          .scratch = yf_arena_make(runtime),
                          .attempt = yf_arena_make(runtime)};
    const yeefem_status status = build(&builder);
    yf_arena_release(&builder.attempt);
    yf_arena_release(&builder.scratch);
    if (status == YEEFEM_OK)
        *out = &plan->common;
    else
        yf_plan_release(&plan->common);
    return status;
}
