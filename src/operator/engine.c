#include "operator/engine.h"

#include "base/error.h"
#include "operator/schedule.h"

#include <string.h>

typedef struct job job;
typedef void (*patch_function)(const job *, const yf_patch *, int32_t task);

struct job {
    const yf_engine *engine;
    const yf_layout *layout;
    const yf_kernels *kernels;
    patch_function function;
    /* The patches: by a schedule; or else `count` of `list`, or of all from `first`, evenly. */
    const yf_schedule *schedule;
    const int32_t *list;
    int32_t first, count, tasks;

    yf_sweep sweep;
    bool correction;     /* the sweep is over the layout of the ends */
    atomic_bool *failed; /* written only when a field is not finite */
    const void *x, *z;
    void *y;
    double a, b, c;
};

static void run_task(void *argument, int32_t task) {
    const job *work = argument;
    const int32_t *starts = work->schedule ? work->schedule->starts + task : NULL;
    const int64_t count = work->count;
    const int32_t begin = starts ? starts[0] : work->first + (int32_t)(count * task / work->tasks);
    const int32_t end =
        starts ? starts[1] : work->first + (int32_t)(count * (task + 1) / work->tasks);
    for (int32_t i = begin; i < end; i++)
        work->function(work, &work->layout->patches[work->list ? work->list[i] : i], task);
}

static job job_on_all(const yf_engine *engine) {
    const yf_layout *layout = &engine->plan->layout;
    return (job){.engine = engine,
                 .layout = layout,
                 .kernels = engine->plan->kernels,
                 .count = layout->patch_count};
}

static void run(job work, patch_function function) {
    const int32_t tasks = work.engine->task_count;
    work.function = function;
    work.tasks = work.schedule || work.count > tasks ? tasks : work.count;
    yf_parallel(yf_space_runtime(work.engine->plan->space), work.tasks, run_task, &work);
}

/* A vector's part for this patch, from `place` on. */
static void *part_of(const job *work, const yf_patch *patch, void *vector, int32_t place) {
    return yf_plan_at(work->engine->plan, vector, (size_t)patch->base + (size_t)place);
}

static const void *read_part(const job *work, const yf_patch *patch, const void *vector) {
    return (const char *)vector + (size_t)patch->base * work->engine->plan->number_bytes;
}

static void find_loss(const job *work, const yf_patch *patch, int32_t task) {
    if (patch->loss_batch_count > 0)
        work->kernels->find_loss(work->layout, patch, &work->sweep, work->engine->scratch[task]);
}

static void solve(const job *work, const yf_patch *patch, int32_t task) {
    const yf_layout *layout = &work->engine->plan->layout;
    if (patch - work->layout->patches >= work->engine->plan->first_patches[YF_STAGE_IDLE])
        return;
    if (!(work->correction ? work->kernels->correct : work->kernels->solve)(
            layout, &layout->patches[patch - work->layout->patches], &work->sweep,
            work->engine->scratch[task]))
        atomic_store_explicit(work->failed, true, memory_order_relaxed);
}

/* If the second half follows at once, only what other patches will pull leaves the cache. */
static void start_sweep(const job *work, const yf_patch *patch, int32_t task) {
    const yf_plan *plan = work->engine->plan;
    void *scratch = work->engine->scratch[task];
    const int32_t *starts = work->schedule->starts;
    const bool fused = work->sweep.result && yf_is_fused(patch, starts[task], starts[0]);
    const int32_t from = fused ? patch->at.cut : 0;
    const int32_t to = fused ? patch->at.vertex_overlap : patch->at.size;
    (work->correction ? work->kernels->find_means
                      : work->kernels->find_load)(work->layout, patch, &work->sweep, scratch);
    memcpy(part_of(work, patch, work->sweep.load, from), yf_plan_at(plan, scratch, (size_t)from),
           (size_t)(to - from) * plan->number_bytes);
    if (fused)
        solve(work, patch, task);
}

static void solve_stored(const job *work, const yf_patch *patch, int32_t task) {
    memcpy(work->engine->scratch[task], read_part(work, patch, work->sweep.load),
           (size_t)patch->at.size * work->engine->plan->number_bytes);
    solve(work, patch, task);
}

static void finish(const job *work, const yf_patch *patch, int32_t task) {
    (void)task;
    work->kernels->finish(patch, work->sweep.result);
}

static void run_both_halves(job work, const yf_schedule *schedule) {
    job deferred = work;
    deferred.list = schedule->deferred;
    deferred.count = schedule->deferred_count;
    work.schedule = schedule;
    const bool first_half = work.sweep.field || work.correction;
    run(work, first_half ? start_sweep : solve_stored);
    if (first_half && work.sweep.result)
        run(deferred, solve_stored);
}

static bool sweep_range(const yf_engine *engine, yf_sweep sweep, const yf_schedule *schedule,
                        bool last) {
    atomic_bool failed = false;
    sweep.load = sweep.load ? sweep.load : engine->load;
    sweep.loss = sweep.loss_factor != 0 ? engine->loss : NULL;
    sweep.plain = engine->plain;
    sweep.theta = engine->plan->theta;
    job all = job_on_all(engine);
    all.failed = &failed;
    all.sweep = sweep;

    if (!last && sweep.loss)
        run(all, find_loss);
    if (schedule->starts[0] < schedule->starts[engine->task_count])
        run_both_halves(all, schedule);
    if (last && sweep.result && all.layout->ends) {
        job correction = all;
        correction.correction = true;
        correction.layout = all.layout->ends;
        correction.sweep.load = engine->means;
        run_both_halves(correction, &engine->correction);
    }
    if (last && sweep.result && all.count > 1)
        run(all, finish);
    return !atomic_load_explicit(&failed, memory_order_relaxed);
}

bool yf_engine_sweep_early(const yf_engine *engine, yf_sweep sweep) {
    return sweep_range(engine, sweep, &engine->early, false);
}

bool yf_engine_sweep_late(const yf_engine *engine, yf_sweep sweep) {
    return sweep_range(engine, sweep, &engine->late, true);
}

bool yf_engine_sweep(const yf_engine *engine, yf_sweep sweep) {
    const bool finite = yf_engine_sweep_early(engine, sweep);
    return yf_engine_sweep_late(engine, sweep) && finite;
}

static double *sums_of(const job *work, const yf_patch *patch) {
    return work->engine->patch_sums + 2 * (patch - work->layout->patches);
}

typedef struct {
    const yf_engine *engine;
    int which;
    double sum;
} summation;

static void add_patch_sums(void *argument, int32_t task) {
    (void)task;
    summation *sum = argument;
    for (int32_t p = 0; p < sum->engine->plan->layout.patch_count; p++)
        sum->sum += sum->engine->patch_sums[2 * p + sum->which];
}

/* As a task, where an overflow springs no trap. */
static double total(const yf_engine *engine, int which) {
    summation sum = {engine, which, 0};
    yf_parallel(yf_space_runtime(engine->plan->space), 1, add_patch_sums, &sum);
    return sum.sum;
}

static void dots(const job *work, const yf_patch *patch, int32_t task) {
    (void)task;
    work->kernels->import(patch, work->y);
    const void *loads[2] = {work->x, work->z};
    for (int i = 0; i < 2 && loads[i]; i++)
        sums_of(work, patch)[i] = work->kernels->dot(
            patch->at.size, read_part(work, patch, work->y), read_part(work, patch, loads[i]));
}

void yf_engine_dots(const yf_engine *engine, void *field, int count, void *const *loads,
                    double *out) {
    job work = job_on_all(engine);
    work.y = field;
    work.x = loads[0];
    work.z = count > 1 ? loads[1] : NULL;
    run(work, dots);
    for (int i = 0; i < count; i++)
        out[i] = total(engine, i);
}

static void combine(const job *work, const yf_patch *patch, int32_t task) {
    (void)task;
    work->kernels->combine(patch->at.size, work->a, read_part(work, patch, work->x), work->b,
                           part_of(work, patch, work->y, 0), work->c,
                           read_part(work, patch, work->z));
}

void yf_engine_combine(const yf_engine *engine, double a, const void *x, double b, void *y,
                       double c, const void *z) {
    job work = job_on_all(engine);
    work.a = a, work.b = b, work.c = c;
    work.x = x, work.y = y, work.z = z;
    run(work, combine);
}

static void multiply(const job *work, const yf_patch *patch, int32_t task) {
    (void)task;
    work->kernels->multiply(patch->at.size, read_part(work, patch, work->x),
                            read_part(work, patch, work->z), part_of(work, patch, work->y, 0));
}

void yf_engine_multiply(const yf_engine *engine, const void *x, const void *z, void *y) {
    job work = job_on_all(engine);
    work.x = x, work.y = y, work.z = z;
    run(work, multiply);
}

static void energy(const job *work, const yf_patch *patch, int32_t task) {
    *sums_of(work, patch) =
        work->kernels->energy(work->layout, patch, work->y, work->a, work->engine->scratch[task]);
}

double yf_engine_energy(const yf_engine *engine, void *state, double flux_weight) {
    job work = job_on_all(engine);
    work.y = state;
    work.a = flux_weight;
    run(work, energy);
    return total(engine, 0);
}

static void clear(const job *work, const yf_patch *patch, int32_t task) {
    (void)task;
    memset(part_of(work, patch, work->y, 0), 0,
           (size_t)patch->at.size * work->engine->plan->number_bytes);
}

/* Each part is first touched by a thread that will use it. */
void *yf_engine_vector(const yf_engine *engine, yf_arena *arena) {
    job work = job_on_all(engine);
    work.y = yf_allocate(arena, work.layout->vector_size, engine->plan->number_bytes);
    if (work.y)
        run(work, clear);
    return work.y;
}

static yeefem_status prepare_correction(yf_arena *arena, yf_engine *engine) {
    const yf_plan *plan = engine->plan;
    const yf_layout *ends = plan->layout.ends;
    engine->plain = yf_allocate(arena, ends->vector_size, plan->number_bytes);
    engine->means = yf_allocate(arena, ends->vector_size, plan->number_bytes);
    if (!engine->plain || !engine->means)
        return YEEFEM_ERROR_MEMORY;
    return yf_schedule_create(plan, true, 0, ends->patch_count, engine->task_count, arena,
                              &engine->correction);
}

yeefem_status yf_engine_init(const yf_plan *plan, yf_arena *arena, yf_engine *out) {
    const yf_layout *layout = &plan->layout;
    const int32_t tasks = yf_plan_task_count(plan);
    *out = (yf_engine){.plan = plan,
                       .task_count = tasks,
                       .scratch = YF_NEW(arena, void *, tasks),
                       .patch_sums = YF_NEW(arena, double, 2 * (int64_t)layout->patch_count)};
    if (!out->scratch || !out->patch_sums)
        return YEEFEM_ERROR_MEMORY;
    for (int32_t task = 0; task < tasks; task++) {
        out->scratch[task] =
            yf_allocate(arena, (int64_t)yf_scratch_size(layout), plan->number_bytes);
        if (!out->scratch[task])
            return YEEFEM_ERROR_MEMORY;
    }
    const int32_t first_late = plan->first_patches[YF_STAGE_LATE];
    YF_TRY(yf_schedule_create(plan, false, 0, first_late, tasks, arena, &out->early));
    YF_TRY(
        yf_schedule_create(plan, false, first_late, layout->patch_count, tasks, arena, &out->late));
    if (layout->ends)
        YF_TRY(prepare_correction(arena, out));
    const bool loss = plan->has_reduced_loss && plan->purpose != YF_PLAN_LOSSLESS;
    out->load = yf_engine_vector(out, arena);
    out->loss = loss ? yf_engine_vector(out, arena) : NULL;
    return out->load && (out->loss || !loss) ? YEEFEM_OK : YEEFEM_ERROR_MEMORY;
}
