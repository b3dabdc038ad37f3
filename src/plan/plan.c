/* Makes a plan, stage by stage. */
#include "plan/builder.h"
#include "plan/star.h"
#include "subdomain/subdomain.h"

/* A patch's field and load, which have about one number for each end, should stay in the
   second-level cache. A small mesh gets smaller patches, so that threads can share it. None of this
   depends on their number. */
enum { PATCH_BYTES = 104000, FEWEST_PATCHES = 8, SMALLEST_PATCH_ENDS = 8192 };

static yeefem_status choose_units(yf_plan *plan, double length) {
    const yeefem_model *model = plan->space->model;
    if (!(length > 1e-60 && length < 1e60))
        return YF_FAIL(YEEFEM_ERROR_UNSUPPORTED,
                       "the edges are below 1e-60 or above 1e60 in length; set a length unit");
    plan->time_unit = yf_power_of_two_near(length * sqrt(model->eps0 * model->mu0));
    plan->mass_unit =
        yf_power_of_two_near(model->eps0 * (model->mesh->dimension == 3 ? length : 1));
    return YEEFEM_OK;
}

static yf_index patch_vertices(const yf_builder *builder) {
    int64_t weight = 1;
    for (yf_index ordinal = 0; ordinal < builder->vertex_count; ordinal++)
        weight += builder->info[ordinal].size;
    const int64_t most = PATCH_BYTES / (int64_t)builder->plan->number_bytes;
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
        if (oversized == YF_NONE)
            return YEEFEM_OK;
        const yf_index *ordinals = builder->patch_vertex_start + oversized;
        if (ordinals[1] - ordinals[0] == 1)
            return yf_refuse_crowded(builder, ordinals[0]);
    }
}

static yeefem_status build(yf_builder *builder) {
    YF_TRY(choose_units(builder->plan, builder->options->length));
    YF_TRY(yf_order_vertices(builder));
    YF_TRY(yf_assemble_symbolically(builder));
    YF_TRY(yf_list_stencils(builder));
    YF_TRY(lay_out_patches(builder));
    YF_TRY(yf_link_patches(builder));
    return yf_fill_tables(builder);
}

yeefem_status yf_plan_create(const yeefem_space *space, const yf_plan_options *options,
                             yf_plan **out) {
    const yf_runtime *runtime = yf_space_runtime(space);
    yf_arena arena = yf_arena_make(runtime);
    yf_plan *plan = YF_NEW(&arena, yf_plan, 1);
    if (!plan)
        return YEEFEM_ERROR_MEMORY;
    const size_t bytes = options->precision == YEEFEM_SINGLE ? sizeof(float) : sizeof(double);
    *plan = (yf_plan){.arena = arena,
                      .space = space,
                      .purpose = options->purpose,
                      .kernels = yf_kernels_for(options->kernel, options->precision),
                      .layout.lanes = (int32_t)(YF_ROW_BYTES / bytes),
                      .number_bytes = bytes};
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
        *out = plan;
    else
        yf_plan_release(plan);
    return status;
}

void yf_plan_release(yf_plan *plan) {
    if (plan)
        yf_arena_release(&plan->arena);
}
