/* Makes a plan, stage by stage. */
#include "plan/builder.h"
#include "subdomain/subdomain.h"

/* A patch's field and load, which have about one number for each end, should stay in the
   second-level cache. A small mesh gets smaller
   patches, so that threads can share it. None of this depends on their number. */
enum { PATCH_BYTES = 104000, FEWEST_PATCHES = 8, SMALLEST_PATCH_ENDS = 8192 };

static double power_of_two_near(double value) {
    return ldexp(1, ilogb(value));
}

typedef struct {
    double shortest, longest;
} lengths;

static lengths edge_lengths(const yeefem_space *space) {
    const yeefem_mesh *mesh = space->mesh;
    const double unit = space->model->length_unit;
    if (mesh->subdomain)
        return (lengths){mesh->subdomain->shortest_edge * unit,
                         mesh->subdomain->longest_edge * unit};
    double shortest = INFINITY, longest = 0;
    for (yf_index edge = 0; edge < mesh->edge_count; edge++) {
        const yf_index *ends = mesh->edge_vertices + 2 * (size_t)edge;
        double span[3];
        yf_subtract(yf_vertex_position(mesh, ends[1]), yf_vertex_position(mesh, ends[0]), span);
        const double square = yf_dot(span, span);
        shortest = square < shortest ? square : shortest;
        longest = square > longest ? square : longest;
    }
    return (lengths){sqrt(shortest) * unit, sqrt(longest) * unit};
}

double yf_crossing_time(const yeefem_space *space) {
    return edge_lengths(space).shortest * sqrt(space->model->eps0 * space->model->mu0);
}

static yeefem_status choose_units(yf_plan *plan) {
    const yeefem_model *model = plan->space->model;
    const lengths edges = edge_lengths(plan->space);
    const double length = sqrt(edges.shortest * edges.longest);
    plan->time_unit = power_of_two_near(length * sqrt(model->eps0 * model->mu0));
    plan->mass_unit = power_of_two_near(model->eps0 * (model->mesh->dimension == 3 ? length : 1));
    if (!(length > 1e-60 && length < 1e60))
        return YF_FAIL(YEEFEM_ERROR_UNSUPPORTED,
                       "the edges are below 1e-60 or above 1e60 in length; set a length unit");
    return YEEFEM_OK;
}

static yf_index patch_vertices(const yf_builder *builder) {
    int64_t weight = 1;
    for (yf_index rank = 0; rank < builder->vertex_count; rank++)
        weight += builder->info[rank].size;
    const int64_t most = PATCH_BYTES / (int64_t)builder->plan->number_bytes;
    int64_t ends = weight / FEWEST_PATCHES * 2;
    ends = ends < SMALLEST_PATCH_ENDS ? SMALLEST_PATCH_ENDS : ends > most ? most : ends;
    const int64_t vertices = ends * builder->vertex_count / weight;
    return (yf_index)(vertices < 1 ? 1 : vertices > most ? most : vertices);
}

static yeefem_status build(yf_builder *builder) {
    YF_TRY(choose_units(builder->plan));
    YF_TRY(yf_order_vertices(builder));
    YF_TRY(yf_survey_vertices(builder));
    YF_TRY(yf_list_stencils(builder));
    bool fits = false;
    for (yf_index size = patch_vertices(builder); !fits; size /= 2) {
        if (size == 0)
            return YF_FAIL(YEEFEM_ERROR_TOO_LARGE, "a vertex has %d edges, which is too many",
                           (int)builder->largest_size);
        yf_arena_release(&builder->attempt);
        YF_TRY(yf_cut_patches(builder, size));
        YF_TRY(yf_form_runs(builder));
        YF_TRY(yf_form_batches(builder));
        YF_TRY(yf_number_edges(builder, &fits));
        if (fits && builder->options->corrected_cells)
            YF_TRY(yf_lay_out_ends(builder, &fits));
    }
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
