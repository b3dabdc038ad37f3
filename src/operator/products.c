/* The operator's matrices for a host's own loop: products with them, and their export. */
#include "levels/substeps.h"
#include "matrix/matrix.h"
#include "operator/engine.h"
#include "operator/operator.h"
#include "plan/taps.h"
#include "subdomain/collective.h"
#include "subdomain/edges.h"

#include <string.h>

typedef struct {
    bool ready;
    yf_arena arena;
    yf_engine engine;
    yf_substeps *substeps;
    void *field;
} kernel_product;

struct yf_products {
    yf_lock lock;
    kernel_product mass_inverse, curl_curl;
    /* The steps' plan has no metal edges and no periodic images, but K has their rows. So K has a
       plan of its own, on the space without its walls. */
    yeefem_space bare;
    yf_plan *bare_plan;
    yeefem_matrix *matrices[YF_MATRIX_KIND_COUNT];
};

struct yf_products *yf_products_create(yf_arena *arena) {
    return YF_ZEROED(arena, struct yf_products, 1);
}

static void drop_product(kernel_product *product) {
    yf_arena_release(&product->arena);
    product->ready = false;
}

void yf_products_release(struct yf_products *products) {
    yf_plan_release(products->bare_plan);
    drop_product(&products->mass_inverse);
    drop_product(&products->curl_curl);
    for (int kind = 0; kind < YF_MATRIX_KIND_COUNT; kind++)
        yeefem_matrix_release(products->matrices[kind]);
}

static yeefem_status make_bare_plan(const yeefem_operator *op, yf_arena *arena) {
    const yeefem_space *space = op->space;
    struct yf_products *products = op->products;
    uint8_t *flags = YF_NEW(arena, uint8_t, space->mesh->edge_count);
    if (!flags)
        return YEEFEM_ERROR_MEMORY;
    memset(flags, YF_EDGE_REDUCED, (size_t)space->mesh->edge_count);
    products->bare.model = space->model;
    products->bare.mesh = space->mesh;
    products->bare.edge_flags = flags;
    const yf_plan_options options = {
        .purpose = YF_PLAN_CURL, .precision = op->precision, .kernel = op->kernel};
    return yf_plan_create(&products->bare, &options, &products->bare_plan);
}

static yeefem_status prepare(const yeefem_operator *op, bool curl, kernel_product *product) {
    product->arena = yf_arena_make(yf_space_runtime(op->space));
    if (curl)
        YF_TRY(make_bare_plan(op, &product->arena));
    YF_TRY(yf_engine_init(curl ? op->products->bare_plan : op->plan, &product->arena,
                          &product->engine));
    YF_TRY(yf_substeps_create(curl ? NULL : op->levels, 0, op->plan, &product->arena,
                              &product->substeps));
    product->field = yf_engine_vector(&product->engine, &product->arena);
    product->ready = product->field != NULL;
    return product->ready ? YEEFEM_OK : YEEFEM_ERROR_MEMORY;
}

/* A power of two that brings the largest entry near 1, for single precision. */
static double scale_for(const yeefem_operator *op, int64_t length, const double *x) {
    double largest = 0;
    for (int64_t i = 0; op->precision == YEEFEM_SINGLE && i < length; i++)
        largest = fabs(x[i]) > largest ? fabs(x[i]) : largest;
    return largest > 1e-300 && largest < INFINITY ? ldexp(1, -ilogb(largest)) : 1;
}

/* K sees each edge's mean, and gives each of its unknowns an equal part. */
typedef struct {
    const yeefem_space *space;
    const kernel_product *product;
    const double *x;
    double *y;
    double scale;
} curl_job;

static void store_means(void *argument, int32_t task, int64_t begin, int64_t end) {
    (void)task;
    const curl_job *job = argument;
    const yf_plan *plan = job->product->engine.plan;
    const yf_index *offsets = job->space->edge_offsets;
    for (int64_t edge = begin; edge < end; edge++)
        yf_plan_set(plan, job->product->field, (size_t)plan->edge_place[edge],
                    job->scale / 2 * (job->x[offsets[edge]] + job->x[offsets[edge + 1] - 1]));
}

static void fetch_parts(void *argument, int32_t task, int64_t begin, int64_t end) {
    (void)task;
    const curl_job *job = argument;
    const yf_plan *plan = job->product->engine.plan;
    const yf_index *offsets = job->space->edge_offsets;
    for (int64_t edge = begin; edge < end; edge++) {
        const double load = yf_plan_get(plan, job->product->field, (size_t)plan->edge_place[edge]);
        job->y[offsets[edge]] = job->y[offsets[edge + 1] - 1] =
            load * job->scale / (offsets[edge + 1] - offsets[edge]);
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

static yeefem_status check_length(const double *x, int64_t length, int64_t columns) {
    return yf_check_array("yeefem_operator_apply", "x", x, length, columns,
                          "one for each column of the matrix");
}

static yeefem_status apply_by_kernels(const yeefem_operator *op, bool curl, int64_t length,
                                      const double *x, double *y) {
    YF_TRY(check_length(x, length, op->space->dof_count));
    kernel_product *product = curl ? &op->products->curl_curl : &op->products->mass_inverse;
    const yeefem_status status = product->ready ? YEEFEM_OK : prepare(op, curl, product);
    if (status != YEEFEM_OK) {
        if (curl) {
            yf_plan_release(op->products->bare_plan);
            op->products->bare_plan = NULL;
        }
        drop_product(product);
        return status;
    }
    const double scale = scale_for(op, length, x);
    if (curl) {
        apply_curl_curl((curl_job){op->space, product, x, y, scale});
        return YEEFEM_OK;
    }
    yf_store_load(op->plan, x, scale, product->engine.load);
    yf_engine_sweep(&product->engine, (yf_sweep){.result = product->field});
    yf_substeps_filter(product->substeps, 0, product->field);
    yf_fetch_field(op->plan, product->field, 1 / (scale * op->plan->mass_unit), y);
    return YEEFEM_OK;
}

static yeefem_status assemble_matrix(const yeefem_operator *op, yeefem_matrix_kind kind,
                                     yeefem_matrix **out) {
    const yf_index cells = op->corrected_cells ? op->space->mesh->cell_count : 0;
    yf_arena scratch = yf_arena_make(yf_space_runtime(op->space));
    double *theta = YF_NEW(&scratch, double, cells);
    for (yf_index cell = 0; theta && cell < cells; cell++)
        theta[cell] = op->corrected_cells[cell] ? op->theta : 0;
    const yeefem_status status =
        theta ? yf_matrix_assemble(op->space, kind, op->time_step, cells ? theta : NULL, out)
              : YEEFEM_ERROR_MEMORY;
    yf_arena_release(&scratch);
    return status;
}

static yeefem_status apply_by_rows(const yeefem_operator *op, yeefem_matrix_kind kind,
                                   int64_t length, const double *x, double *y) {
    yeefem_matrix **matrix = &op->products->matrices[kind];
    if (!*matrix)
        YF_TRY(assemble_matrix(op, kind, matrix));
    YF_TRY(check_length(x, length, (*matrix)->csr.column_count));
    yf_arena scratch = yf_arena_make(yf_space_runtime(op->space));
    const double *input = x == y ? yf_duplicate(&scratch, x, length, sizeof *x) : x;
    if (input)
        yf_matrix_multiply(*matrix, input, y);
    yf_arena_release(&scratch);
    return input ? YEEFEM_OK : YEEFEM_ERROR_MEMORY;
}

yeefem_status yf_operator_check_kind(const yeefem_operator *op, yeefem_matrix_kind kind) {
    if ((unsigned)kind >= YF_MATRIX_KIND_COUNT)
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT, "%d is no yeefem_matrix_kind", (int)kind);
    const bool geometric = kind >= YEEFEM_MATRIX_PROLONGATION && kind <= YEEFEM_MATRIX_CURL;
    if (op->space->model->pml_slots && !geometric)
        return YF_FAIL(YEEFEM_ERROR_UNSUPPORTED,
                       "a PML is not described by the scheme's matrices; use a stepper, or an "
                       "absorbing wall");
    return YEEFEM_OK;
}

yeefem_status yeefem_operator_apply(const yeefem_operator *op, yeefem_matrix_kind kind,
                                    int64_t length, const double *x, double *y) {
    YF_ON_ALL_RANKS(yf_operator_mesh(op), yeefem_operator_apply(op, kind, length, x, y));
    YF_REQUIRE_ASSEMBLED(op);
    YF_REQUIRE(y);
    YF_TRY(yf_operator_check_kind(op, kind));
    if (kind > YEEFEM_MATRIX_LOSS)
        YF_TRY(
            yf_refuse_subdomain(op->space->mesh, "a product with a matrix other than W, K and L"));
    yf_lock_acquire(&op->products->lock);
    const bool curl = kind == YEEFEM_MATRIX_CURL_CURL;
    const yeefem_status status = curl || kind == YEEFEM_MATRIX_MASS_INVERSE
                                     ? apply_by_kernels(op, curl, length, x, y)
                                     : apply_by_rows(op, kind, length, x, y);
    yf_lock_release(&op->products->lock);
    return status == YEEFEM_OK ? yf_share_unknowns(op->space, y) : status;
}

yeefem_status yeefem_operator_export_matrix(const yeefem_operator *op, yeefem_matrix_kind kind,
                                            yeefem_matrix **out) {
    YF_REQUIRE_ASSEMBLED(op);
    YF_REQUIRE(out);
    YF_TRY(yf_operator_check_kind(op, kind));
    if (op->levels &&
        (kind == YEEFEM_MATRIX_MASS_INVERSE || kind == YEEFEM_MATRIX_FULL_MASS_INVERSE))
        return YF_FAIL(YEEFEM_ERROR_UNSUPPORTED,
                       "with local time stepping the inverse mass is not assembled; apply W with "
                       "yeefem_operator_apply");
    YF_TRY(yf_refuse_subdomain(op->space->mesh, "the export of a matrix"));
    return assemble_matrix(op, kind, out);
}
