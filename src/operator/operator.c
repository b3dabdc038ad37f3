/* The operator's options and its assembly. */
#include "operator/operator.h"

#include "kernels/processor.h"
#include "levels/levels.h"
#include "mesh/z_edges.h"
#include "patch/backend.h"

static void find_scales(yeefem_operator *op) {
    const yeefem_model *model = op->space->model;
    const yeefem_mesh *mesh = model->mesh;
    const yf_edge_lengths edges =
        mesh->subdomain ? mesh->subdomain->edge_lengths : yf_measure_edges(yf_host_mesh(mesh));
    const double shortest = edges.shortest * model->length_unit;
    op->typical_length = sqrt(shortest * (edges.longest * model->length_unit));
    op->crossing_time = shortest * sqrt(model->eps0 * model->mu0);
}

yeefem_status yeefem_operator_create_impl(yeefem_space *space, yeefem_operator **out) {
    YF_REQUIRE_OUT(out);
    YF_REQUIRE(space);
    yf_arena arena = yf_arena_make(yf_space_runtime(space));
    yeefem_operator *op = YF_NEW(&arena, yeefem_operator, 1);
    struct yf_products *products = op ? yf_products_create(&arena) : NULL;
    const yeefem_status status =
        products ? yf_agree(space->mesh->comm, YEEFEM_OK) : YEEFEM_ERROR_MEMORY;
    if (status != YEEFEM_OK)
        return yf_release_after(&arena, status);
    *op = (yeefem_operator){.arena = arena,
                            .host_space = space,
                            .space = space,
                            .scaling_budget = 5e-4F,
                            .methods_arena = yf_arena_make(yf_space_runtime(space)),
                            .step_check = true,
                            .grades_arena = yf_arena_make(yf_space_runtime(space)),
                            .given_theta = -1,
                            .kernel = yf_widest_kernel(),
                            .products = products};
    find_scales(op);
    atomic_init(&op->references, 1);
    yf_retain(&space->references);
    *out = op;
    return YEEFEM_OK;
}

void yeefem_operator_release(yeefem_operator *op) {
    if (!op || !yf_drop(&op->references))
        return;
    yeefem_space *space = op->host_space;
    yf_products_release(op->products);
    yf_operator_forget(op);
    yf_arena_release(&op->arena);
    yeefem_space_release(space);
}

yeefem_status yf_operator_check_open(const char *function, const yeefem_operator *op) {
    if (!op)
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT, "%s: op is null", yf_call_name(function).text);
    if (op->assembled)
        return YF_FAIL(YEEFEM_ERROR_STATE,
                       "%s: the operator is assembled and cannot change; make another",
                       yf_call_name(function).text);
    return YEEFEM_OK;
}

static void drop_plan(yeefem_operator *op) {
    yf_plan_release(op->plan);
    op->plan = NULL;
}

void yf_operator_forget(yeefem_operator *op) {
    drop_plan(op);
    yf_stepping_forget(op);
    yf_operator_forget_methods(op);
    op->lossless_limit = op->step_limit = 0;
    op->theta_chosen = false;
}

yeefem_status yeefem_operator_set_time_step_impl(yeefem_operator *op, double time_step) {
    YF_TRY(yf_operator_check_open(__func__, op));
    if (!(time_step > 0 && time_step < INFINITY))
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT, "the time step is %s; it must be positive and finite",
                       yf_number_text(time_step, 6).text);
    YF_TRY(yf_agree(op->space->mesh->comm, YEEFEM_OK));
    op->time_step = time_step;
    op->theta_chosen = false;
    return YEEFEM_OK;
}

yeefem_status yeefem_operator_set_step_check_impl(yeefem_operator *op, int32_t enabled) {
    YF_TRY(yf_operator_check_open(__func__, op));
    op->step_check = enabled != 0;
    return YEEFEM_OK;
}

yeefem_status yeefem_operator_set_precision_impl(yeefem_operator *op, yeefem_precision precision) {
    YF_TRY(yf_operator_check_open(__func__, op));
    if (precision != YEEFEM_DOUBLE && precision != YEEFEM_SINGLE)
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT, "%d is no yeefem_precision", (int)precision);
    YF_TRY(yf_agree(op->space->mesh->comm, YEEFEM_OK));
    if (precision != op->precision && op->band[0] > 0)
        yf_operator_forget(op); /* the fit of a PML depends on it */
    if (precision != op->precision) {
        drop_plan(op);
        yf_stepping_forget(op);
    }
    op->precision = precision;
    return YEEFEM_OK;
}

yeefem_status yeefem_operator_set_kernel_impl(yeefem_operator *op, yeefem_kernel kernel) {
    YF_TRY(yf_operator_check_open(__func__, op));
    YF_REQUIRE_ENUM(kernel, YEEFEM_KERNEL_AVX512, yeefem_kernel);
    const yeefem_kernel widest = yf_widest_kernel();
    if (kernel > widest)
        return YF_FAIL(YEEFEM_ERROR_UNSUPPORTED, "this processor cannot run the %s kernel",
                       kernel == YEEFEM_KERNEL_AVX2 ? "AVX2" : "AVX-512");
    YF_TRY(yf_agree(op->space->mesh->comm, YEEFEM_OK));
    op->kernel = kernel == YEEFEM_KERNEL_AUTO ? widest : kernel;
    yf_stepping_forget(op);
    if (op->plan)
        op->plan->kernel = op->kernel;
    return YEEFEM_OK;
}

yeefem_kernel yeefem_operator_kernel(const yeefem_operator *op) {
    return op ? op->kernel : YEEFEM_KERNEL_AUTO;
}

double yeefem_operator_time_step(const yeefem_operator *op) {
    return op ? op->time_step : 0;
}

yf_plan_options yf_operator_plan_options(const yeefem_operator *op, yf_plan_purpose purpose) {
    /* The dispersion correction needs every vertex solved before it changes an edge. */
    const yf_shared_edges *shared = op->corrected_cells ? NULL : op->space->shared_edges;
    return (yf_plan_options){.backend = &yf_patch_backend,
                             .purpose = purpose,
                             .length = op->typical_length,
                             .vertex_stages = shared ? shared->vertex_stages : NULL,
                             .precision = op->precision,
                             .kernel = op->kernel,
                             .corrected_cells = op->corrected_cells};
}

/* The margin covers the limit's error. The step is rounded down on a scale that only the geometry
   sets, so that the mesh's numbering and the kernel, which change that error, rarely change it. */
double yf_automatic_step(const yeefem_operator *op, double limit) {
    const double reference = op->crossing_time;
    if (limit == INFINITY)
        return reference;
    return reference * exp2(floor(32 * log2(0.97 * limit / reference)) / 32);
}

yeefem_status yeefem_operator_assemble_impl(yeefem_operator *op) {
    YF_REQUIRE(op);
    if (op->assembled)
        return YEEFEM_OK;
    YF_TRY(yf_operator_choose_theta(op));
    double limit = INFINITY;
    if (op->time_step == 0 || op->step_check || op->wanted[YEEFEM_METHOD_LOCAL_TIME_STEPPING])
        YF_TRY(yf_stepping_limit(op, &limit));
    if (op->step_check && op->time_step > limit)
        return YF_FAIL(YEEFEM_ERROR_UNSTABLE,
                       "the time step %s is above the step limit %s; set a smaller one, or none",
                       yf_number_text(op->time_step, 6).text, yf_number_text(limit, 6).text);
    yf_plan_options options = yf_operator_plan_options(op, YF_PLAN_STEP);
    options.time_step = op->time_step > 0 ? op->time_step : yf_automatic_step(op, limit);
    yf_operator_settle_theta(op, options.time_step);
    if (op->plan && op->plan->has_terms)
        drop_plan(op);
    yeefem_status status = yf_stepping_assemble(op, &options.time_step);
    if (status == YEEFEM_OK && !op->plan)
        status = yf_operator_make_plan(op, options, &op->plan);
    if (status != YEEFEM_OK || !op->plan) {
        yf_stepping_forget(op);
        return status;
    }
    YF_TRY(yf_agree(op->space->mesh->comm, YEEFEM_OK));
    op->time_step = options.time_step;
    if (op->levels)
        op->theta = op->levels->theta;
    op->plan->theta = op->theta;
    op->assembled = true;
    return YEEFEM_OK;
}
