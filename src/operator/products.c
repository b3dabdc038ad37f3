/* The operator's matrices for a host's own loop: products with them, and their export. */
#include "levels/substeps.h"
#include "matrix/matrix.h"
#include "model/declared_laws.h"
#include "model/wires.h"
#include "operator/operator.h"
#include "patch/backend.h"
#include "plan/bloch.h"

#include <string.h>

/* What one call needs to run W or K on the kernels. */
typedef struct kernel_product {
    yf_arena arena;
    struct kernel_product *next;
    yf_engine engine;
    yf_substeps *substeps;
    void *field;
} kernel_product;

/* The steps' plan has no metal edges and no periodic images, but K has their rows. So K has a plan
   of its own, on the space without its walls. */
typedef struct {
    yeefem_space space; /* which lies in its arena */
    yf_plan *plan;
} bare_problem;

/* No call waits for another's work. If two build the same thing at once, the first to finish keeps
   it, and there are as many kernel products as have been in use at once. */
struct yf_products {
    yf_lock lock;
    kernel_product *idle[2]; /* for W and for K; under the lock */
    _Atomic(bare_problem *) bare;
    _Atomic(yeefem_matrix *) matrices[YF_MATRIX_KIND_COUNT];
};

struct yf_products *yf_products_create(yf_arena *arena) {
    return YF_ZEROED(arena, struct yf_products, 1);
}

static kernel_product *take_idle(struct yf_products *products, bool curl) {
    yf_lock_acquire(&products->lock);
    kernel_product *product = products->idle[curl];
    if (product)
        products->idle[curl] = product->next;
    yf_lock_release(&products->lock);
    return product;
}

static void put_back(struct yf_products *products, bool curl, kernel_product *product) {
    yf_lock_acquire(&products->lock);
    product->next = products->idle[curl];
    products->idle[curl] = product;
    yf_lock_release(&products->lock);
}

static void release_bare(bare_problem *bare) {
    if (!bare)
        return;
    yf_plan_release(bare->plan);
    yf_arena_release(&bare->space.arena);
}

void yf_products_release(struct yf_products *products) {
    for (int curl = 0; curl < 2; curl++)
        while (products->idle[curl])
            yf_arena_release(&take_idle(products, curl)->arena);
    release_bare(products->bare);
    for (int kind = 0; kind < YF_MATRIX_KIND_COUNT; kind++)
        yeefem_matrix_release(products->matrices[kind]);
}

static yeefem_status make_bare_problem(const yeefem_operator *op) {
    yeefem_mesh *mesh = op->space->mesh;
    yf_arena arena = yf_arena_make(&mesh->runtime);
    bare_problem *bare = YF_NEW(&arena, bare_problem, 1), *none = NULL;
    uint8_t *flags = YF_NEW(&arena, uint8_t, mesh->edge_count);
    if (!bare || !flags)
        return yf_release_after(&arena, YEEFEM_ERROR_MEMORY);
    memset(flags, YF_EDGE_REDUCED, (size_t)mesh->edge_count);
    *bare = (bare_problem){.space = {.arena = arena,
                                     .model = op->space->model,
                                     .mesh = mesh,
                                     .edge_flags = flags,
                                     .adjustment_of = op->space->adjustment_of,
                                     .adjustments = op->space->adjustments,
                                     .corrected_cells = op->space->corrected_cells}};
    const yf_plan_options options = {.backend = &yf_patch_backend,
                                     .purpose = YF_PLAN_CURL,
                                     .length = op->typical_length,
                                     .precision = op->precision,
                                     .kernel = op->kernel};
    const yeefem_status status = yf_plan_create(&bare->space, &options, &bare->plan);
    if (status != YEEFEM_OK || !atomic_compare_exchange_strong(&op->products->bare, &none, bare))
        release_bare(bare);
    return status;
}

static yeefem_status prepare(const yeefem_operator *op, bool curl, kernel_product *product) {
    if (curl && !atomic_load(&op->products->bare))
        YF_TRY(make_bare_problem(op));
    const yf_plan *plan = curl ? atomic_load(&op->products->bare)->plan : op->plan;
    YF_TRY(yf_engine_init(plan, !curl && op->levels, &product->arena, &product->engine));
    YF_TRY(
        yf_substeps_create(curl ? NULL : op->levels, 0, plan, &product->arena, &product->substeps));
    product->field = yf_engine_vector(&product->engine, &product->arena);
    return product->field ? YEEFEM_OK : YEEFEM_ERROR_MEMORY;
}

static yeefem_status make_product(const yeefem_operator *op, bool curl, kernel_product **out) {
    yf_arena arena = yf_arena_make(yf_space_runtime(op->space));
    kernel_product *product = YF_NEW(&arena, kernel_product, 1);
    YF_REQUIRE_MEMORY(product);
    *product = (kernel_product){.arena = arena};
    const yeefem_status status = prepare(op, curl, product);
    if (status == YEEFEM_OK)
        *out = product;
    else
        yf_arena_release(&product->arena);
    return status;
}

/* A power of two that brings the largest entry near 1, for single precision. */
static double scale_for(const yeefem_operator *op, int64_t length, const double *x) {
    double largest = 0;
    for (int64_t i = 0; op->precision == YEEFEM_SINGLE && i < length; i++)
        largest = fabs(x[i]) > largest ? fabs(x[i]) : largest;
    return largest > 1e-300 && largest < INFINITY ? 1 / yf_power_of_two_near(largest) : 1;
}

/* K sees each edge's mean, and gives each of its unknowns an equal part. */
typedef struct {
    const yeefem_space *space;
    const kernel_product *product;
    const double *x;
    double *y;
    double scale;
} curl_job;

static void store_means(void *argument, yf_range range) {
    const curl_job *job = argument;
    const yf_plan *plan = job->product->engine.plan;
    for (yf_index edge = (yf_index)range.begin; edge < range.end; edge++) {
        const double *own = job->x + yf_first_dof(job->space, edge);
        yf_plan_set(plan, job->product->field, (size_t)plan->backend->edge_places(plan, edge).mean,
                    job->scale / 2 * (own[0] + own[!yf_is_reduced(job->space, edge)]));
    }
}

static void fetch_parts(void *argument, yf_range range) {
    const curl_job *job = argument;
    const yf_plan *plan = job->product->engine.plan;
    for (yf_index edge = (yf_index)range.begin; edge < range.end; edge++) {
        const double load = yf_plan_get(plan, job->product->field,
                                        (size_t)plan->backend->edge_places(plan, edge).mean);
        const int count = 2 - yf_is_reduced(job->space, edge);
        double *own = job->y + yf_first_dof(job->space, edge);
        own[0] = own[count - 1] = load * job->scale / count;
    }
}

static void apply_curl_curl(curl_job job) {
    const yf_engine *engine = &job.product->engine;
    const yf_runtime *runtime = yf_space_runtime(job.space);
    const yf_index edges = job.space->mesh->edge_count;
    yf_parallel_ranges(runtime, edges, 16384, store_means, &job);
    /* The bare plan's W is 1: it only adds up the load's copies. */
    yf_engine_sweep(
        engine,
        (yf_sweep){.field = job.product->field, .curl_factor = 1, .result = job.product->field});
    job.scale = 1 / (job.scale * yf_flux_mass_scale(engine->plan));
    yf_parallel_ranges(runtime, edges, 16384, fetch_parts, &job);
}

static void apply_mass_inverse(const kernel_product *product, bool imaginary, const double *x,
                               double scale, double *y) {
    const yf_plan *plan = product->engine.plan;
    const double *k = product->engine.bloch_vector;
    if (plan->is_complex)
        yf_store_load_part((yf_vector_part){plan, k, false}, x, scale, product->engine.load);
    else
        plan->backend->store_load(plan, x, imaginary ? 0 : scale, product->engine.load);
    yf_engine_sweep(&product->engine, (yf_sweep){.result = product->field});
    yf_substeps_filter(product->substeps, 0, product->field);
    scale = 1 / (scale * plan->mass_unit);
    if (plan->is_complex)
        yf_fetch_field_part((yf_vector_part){plan, k, imaginary}, product->field, scale, y);
    else
        plan->backend->fetch_field(plan, product->field, scale, y);
}

static yeefem_status check_length(const double *x, int64_t length, int64_t columns) {
    return yf_check_array("yeefem_operator_apply", "x", x, length, columns,
                          "one for each column of the matrix");
}

static yeefem_status apply_by_kernels(const yeefem_operator *op, yeefem_matrix_kind kind,
                                      int64_t length, const double *x, double *y) {
    const bool curl = kind == YEEFEM_MATRIX_CURL_CURL;
    YF_TRY(check_length(x, length, op->space->dof_count));
    kernel_product *product = take_idle(op->products, curl);
    const yeefem_status made = product ? YEEFEM_OK : make_product(op, curl, &product);
    const yeefem_status status = yf_agree(op->space->mesh->comm, made);
    if (made == YEEFEM_OK && status != YEEFEM_OK)
        put_back(op->products, curl, product);
    if (made != YEEFEM_OK || status != YEEFEM_OK)
        return status;
    double scale = scale_for(op, length, x);
    if (product->substeps)
        (void)yf_min(op->space->mesh->comm, 1,
                     &scale); /* a broken transport fails the call later */
    if (curl)
        apply_curl_curl((curl_job){op->space, product, x, y, scale});
    else
        apply_mass_inverse(product, yf_is_imaginary_kind(kind), x, scale, y);
    put_back(op->products, curl, product);
    return YEEFEM_OK;
}

static yeefem_status assemble_matrix(const yeefem_operator *op, yeefem_matrix_kind kind,
                                     yeefem_matrix **out) {
    const yf_index cells = op->corrected_cells ? op->space->mesh->cell_count : 0;
    yf_arena scratch = yf_arena_make(yf_space_runtime(op->space));
    double *theta = YF_NEW(&scratch, double, cells);
    for (yf_index cell = 0; theta && cell < cells; cell++)
        theta[cell] = yf_cell_theta(op, cell);
    return yf_release_after(&scratch, theta ? yf_matrix_assemble(op->space, kind, op->time_step,
                                                                 cells ? theta : NULL, out)
                                            : YEEFEM_ERROR_MEMORY);
}

static yeefem_status apply_by_rows(const yeefem_operator *op, yeefem_matrix_kind kind,
                                   int64_t length, const double *x, double *y) {
    if (!atomic_load(&op->products->matrices[kind])) {
        yeefem_matrix *own = NULL, *none = NULL;
        YF_TRY(assemble_matrix(op, kind, &own));
        if (!atomic_compare_exchange_strong(&op->products->matrices[kind], &none, own))
            yeefem_matrix_release(own);
    }
    const yeefem_matrix *matrix = atomic_load(&op->products->matrices[kind]);
    YF_TRY(check_length(x, length, matrix->csr.column_count));
    yf_arena scratch = yf_arena_make(yf_space_runtime(op->space));
    const double *input = x == y ? yf_duplicate(&scratch, x, length, sizeof *x) : x;
    if (input)
        yf_matrix_multiply(matrix, input, y);
    yf_arena_release(&scratch);
    return input ? YEEFEM_OK : YEEFEM_ERROR_MEMORY;
}

/* P, R, G and C: they take no material, and in general are not square. */
static bool is_geometric(yeefem_matrix_kind kind) {
    return kind >= YEEFEM_MATRIX_PROLONGATION && kind <= YEEFEM_MATRIX_CURL;
}

yeefem_status yf_operator_check_kind(const yeefem_operator *op, yeefem_matrix_kind kind) {
    if ((unsigned)kind >= YF_MATRIX_KIND_COUNT)
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT, "%d is no yeefem_matrix_kind", (int)kind);
    if (op->space->model->pml_slots && !is_geometric(kind))
        return YF_FAIL(YEEFEM_ERROR_UNSUPPORTED,
                       "a PML is not described by the scheme's matrices; use a stepper, or an "
                       "absorbing wall");
    const yeefem_model *model = op->space->model;
    if ((model->law_count > 0 || yf_has_wire_port(model)) && !is_geometric(kind) &&
        kind != YEEFEM_MATRIX_CURL_CURL && kind != YEEFEM_MATRIX_FLUX_MASS)
        return YF_FAIL(YEEFEM_ERROR_UNSUPPORTED,
                       "%s is not described by the scheme's mass and loss matrices; use a stepper",
                       model->law_count > 0 ? model->laws[0].name : "a wire port");
    return YEEFEM_OK;
}

yeefem_status yeefem_operator_apply_impl(const yeefem_operator *op, yeefem_matrix_kind kind,
                                         int64_t length, const double *x, double *y) {
    YF_REQUIRE_ASSEMBLED(op);
    YF_REQUIRE(y);
    YF_TRY(yf_operator_check_kind(op, kind));
    if (is_geometric(kind))
        return YF_FAIL(
            YEEFEM_ERROR_UNSUPPORTED,
            "yeefem_operator_apply has one length for x and y, so it takes neither P, R, "
            "G nor C; export the matrix and use yeefem_matrix_apply");
    const bool by_kernels =
        kind < YEEFEM_MATRIX_LOSS || kind == YEEFEM_MATRIX_IMAGINARY_MASS_INVERSE;
    if (!by_kernels && kind != YEEFEM_MATRIX_LOSS)
        YF_TRY(yf_require_serial(op->space->mesh->comm,
                                 "a product with a matrix other than W, K and L"));
    const yeefem_status status = by_kernels ? apply_by_kernels(op, kind, length, x, y)
                                            : apply_by_rows(op, kind, length, x, y);
    return status == YEEFEM_OK
               ? yf_share_unknowns(op->space->shared_edges, op->space->edge_offsets, y)
               : status;
}

yeefem_status yeefem_operator_export_matrix(const yeefem_operator *op, yeefem_matrix_kind kind,
                                            yeefem_matrix **out) {
    YF_REQUIRE_OUT(out);
    YF_REQUIRE_ASSEMBLED(op);
    YF_TRY(yf_operator_check_kind(op, kind));
    if (op->levels && (kind == YEEFEM_MATRIX_MASS_INVERSE ||
                       kind == YEEFEM_MATRIX_FULL_MASS_INVERSE || yf_is_imaginary_kind(kind)))
        return YF_FAIL(YEEFEM_ERROR_UNSUPPORTED,
                       "with local time stepping the inverse mass is not assembled; apply W with "
                       "yeefem_operator_apply, or switch local time stepping off");
    YF_TRY(yf_require_serial(op->space->mesh->comm, "the export of a matrix"));
    return assemble_matrix(op, kind, out);
}
