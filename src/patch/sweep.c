/* Runs a plan's kernels on the threads. Every sum has a fixed order, so results do not depend on
   their number. */
#include "patch/schedule.h"

#include <string.h>

struct yf_workspace {
    const yf_patch_plan *plan;
    const yf_kernels *kernels;
    size_t value_bytes;
    int32_t task_count;
    yf_schedule early, late; /* the patches before the plan's first late one, and the rest */
    yf_schedule correction;  /* all, for the dispersion correction */
    atomic_uchar *claims;    /* for each patch, who has taken it in this round */
    int32_t *deferred;       /* the patches whose second half comes in a round of its own */
    void **scratch;          /* for each task */
    double *patch_sums;      /* two for each patch */
    void *plain, *means;     /* vectors of the ends' layout, if there is one */
    void *loss;              /* a vector, if the plan has a loss pass */
    void *phases;            /* of the images */
    double *bloch_vector;    /* which those are for */
};

typedef struct job job;
typedef void (*patch_function)(const job *, const yf_patch *, int32_t task);

struct job {
    const yf_workspace *room;
    const yf_layout *layout;
    const yf_kernels *kernels;
    patch_function function;
    /* The patches: by a schedule; or else `count` of `list`, or of all, evenly. */
    const yf_schedule *schedule;
    const int32_t *list;
    int32_t count, tasks;

    yf_sweep sweep;
    bool correction;     /* the sweep is over the layout of the ends */
    atomic_bool *failed; /* written only when a field is not finite */
    const void *x, *z;
    void *y;
    double a, b, c;
};

static void run_even_share(void *argument, int32_t task) {
    const job *work = argument;
    const int64_t count = work->count;
    for (int64_t i = count * task / work->tasks; i < count * (task + 1) / work->tasks; i++)
        work->function(work, &work->layout->patches[work->list ? work->list[i] : i], task);
}

enum { UNCLAIMED, OWNED, STOLEN };

static int claim_of(const job *work, int32_t p) {
    return atomic_load_explicit(&work->room->claims[p], memory_order_relaxed);
}

/* Runs the patch if nobody has taken it, and returns the claim that it had. */
static int try_patch(const job *work, int32_t p, unsigned char claim, int32_t task) {
    unsigned char found = UNCLAIMED;
    if (atomic_compare_exchange_strong_explicit(&work->room->claims[p], &found, claim,
                                                memory_order_relaxed, memory_order_relaxed))
        work->function(work, &work->layout->patches[p], task);
    return found;
}

/* Cores differ in speed, so a task that is done steals from the end of the next few that have
   begun. No patch needs a later one in this round, so their owners need not wait. */
static void run_scheduled_share(void *argument, int32_t task) {
    enum { MOST_VICTIMS = 8 };
    const job *work = argument;
    const int32_t *starts = work->schedule->starts;
    for (int32_t p = starts[task]; p < starts[task + 1]; p++)
        if (try_patch(work, p, OWNED, task) != UNCLAIMED)
            break;
    for (int32_t i = 1; i < work->tasks && i <= MOST_VICTIMS; i++) {
        const int32_t *range = starts + (task + i) % work->tasks;
        for (int32_t p = range[1] - 1; p > range[0] && claim_of(work, range[0]) == OWNED; p--)
            if (try_patch(work, p, STOLEN, task) == OWNED)
                break;
    }
}

/* Whether the task that has this patch does both halves at once. */
static bool is_fused(const job *work, int32_t p, int32_t owner) {
    const int32_t *starts = work->schedule->starts;
    return claim_of(work, p) == OWNED &&
           yf_is_fused(&work->layout->patches[p], starts[owner], starts[0]);
}

static job job_on_all(const yf_workspace *room) {
    const yf_layout *layout = &room->plan->layout;
    return (job){
        .room = room, .layout = layout, .kernels = room->kernels, .count = layout->patch_count};
}

static void run(job work, patch_function function) {
    const int32_t tasks = work.room->task_count;
    work.function = function;
    work.tasks = work.schedule || work.count > tasks ? tasks : work.count;
    yf_parallel(yf_space_runtime(work.room->plan->common.space), work.tasks,
                work.schedule ? run_scheduled_share : run_even_share, &work);
}

/* A vector's part for this patch, from `place` on. */
static void *part_of(const job *work, const yf_patch *patch, void *vector, int32_t place) {
    return (char *)vector + ((size_t)patch->base + (size_t)place) * work->room->value_bytes;
}

static const void *read_part(const job *work, const yf_patch *patch, const void *vector) {
    return (const char *)vector + (size_t)patch->base * work->room->value_bytes;
}

static int64_t numbers_in(const job *work, const yf_patch *patch) {
    return (int64_t)patch->at.size * yf_value_width(&work->room->plan->common);
}

static void find_loss(const job *work, const yf_patch *patch, int32_t task) {
    if (patch->loss_batch_count > 0)
        work->kernels->find_loss(work->layout, patch, &work->sweep, work->room->scratch[task]);
}

static void solve(const job *work, const yf_patch *patch, int32_t task) {
    const yf_layout *layout = &work->room->plan->layout;
    if (patch - work->layout->patches >= work->room->plan->first_patches[YF_STAGE_IDLE])
        return;
    if (!(work->correction ? work->kernels->correct : work->kernels->solve)(
            layout, &layout->patches[patch - work->layout->patches], &work->sweep,
            work->room->scratch[task]))
        atomic_store_explicit(work->failed, true, memory_order_relaxed);
}

/* If the second half follows at once, only what other patches will pull leaves the cache. */
static void start_sweep(const job *work, const yf_patch *patch, int32_t task) {
    void *scratch = work->room->scratch[task];
    const bool fused =
        work->sweep.result && is_fused(work, (int32_t)(patch - work->layout->patches), task);
    const int32_t from = fused ? patch->at.cut : 0;
    const int32_t to = fused ? patch->at.vertex_overlap : patch->at.size;
    (work->correction ? work->kernels->find_means
                      : work->kernels->find_load)(work->layout, patch, &work->sweep, scratch);
    memcpy(part_of(work, patch, work->sweep.load, from),
           (char *)scratch + (size_t)from * work->room->value_bytes,
           (size_t)(to - from) * work->room->value_bytes);
    if (fused)
        solve(work, patch, task);
}

static void solve_stored(const job *work, const yf_patch *patch, int32_t task) {
    memcpy(work->room->scratch[task], read_part(work, patch, work->sweep.load),
           (size_t)patch->at.size * work->room->value_bytes);
    solve(work, patch, task);
}

static void finish(const job *work, const yf_patch *patch, int32_t task) {
    (void)task;
    work->kernels->finish(patch, work->sweep.result);
}

static void run_both_halves(job work, const yf_schedule *schedule) {
    const yf_workspace *room = work.room;
    const int32_t *starts = schedule->starts;
    for (int32_t p = starts[0]; p < starts[room->task_count]; p++)
        atomic_init(&room->claims[p], UNCLAIMED);
    work.schedule = schedule;
    const bool first_half = work.sweep.field || work.correction;
    run(work, first_half ? start_sweep : solve_stored);
    if (!first_half || !work.sweep.result)
        return;
    work.count = 0;
    for (int32_t task = 0; task < room->task_count; task++)
        for (int32_t p = starts[task]; p < starts[task + 1]; p++)
            if (!is_fused(&work, p, task))
                room->deferred[work.count++] = p;
    work.schedule = NULL;
    work.list = room->deferred;
    run(work, solve_stored);
}

static bool sweep_part(const yf_workspace *room, yf_sweep sweep, bool last) {
    const yf_schedule *schedule = last ? &room->late : &room->early;
    atomic_bool failed = false;

    sweep.loss = sweep.loss_factor != 0 ? room->loss : NULL;
    sweep.theta = room->plan->common.theta;
    sweep.plain = sweep.theta != 0 ? room->plain : NULL;
    sweep.phases = room->phases;
    job all = job_on_all(room);
    all.failed = &failed;
    all.sweep = sweep;

    if (!last && sweep.loss)
        run(all, find_loss);
    if (schedule->starts[0] < schedule->starts[room->task_count])
        run_both_halves(all, schedule);
    if (last && sweep.result && sweep.plain) {
        job correction = all;
        correction.correction = true;
        correction.layout = all.layout->ends;
        correction.sweep.load = room->means;
        run_both_halves(correction, &room->correction);
    }
    if (last && sweep.result && all.count > 1)
        run(all, finish);
    return !atomic_load_explicit(&failed, memory_order_relaxed);
}

static double *sums_of(const job *work, const yf_patch *patch) {
    return work->room->patch_sums + 2 * (patch - work->layout->patches);
}

typedef struct {
    const yf_workspace *room;
    int which;
    double sum;
} summation;

static void add_patch_sums(void *argument, int32_t task) {
    (void)task;
    summation *sum = argument;
    for (int32_t p = 0; p < sum->room->plan->layout.patch_count; p++)
        sum->sum += sum->room->patch_sums[2 * p + sum->which];
}

/* As a task, where an overflow springs no trap. */
static double total(const yf_workspace *room, int which) {
    summation sum = {room, which, 0};
    yf_parallel(yf_space_runtime(room->plan->common.space), 1, add_patch_sums, &sum);
    return sum.sum;
}

static void dots(const job *work, const yf_patch *patch, int32_t task) {
    (void)task;
    work->kernels->import(patch, work->y);
    const void *loads[2] = {work->x, work->z};
    for (int i = 0; i < 2 && loads[i]; i++)
        sums_of(work, patch)[i] =
            work->kernels->dot(numbers_in(work, patch), read_part(work, patch, work->y),
                               read_part(work, patch, loads[i]));
}

static void find_dots(const yf_workspace *room, void *field, int count, void *const *loads,
                      double *out) {
    job work = job_on_all(room);
    work.y = field;
    work.x = loads[0];
    work.z = count > 1 ? loads[1] : NULL;
    run(work, dots);
    for (int i = 0; i < count; i++)
        out[i] = total(room, i);
}

static void combine(const job *work, const yf_patch *patch, int32_t task) {
    (void)task;
    work->kernels->combine(numbers_in(work, patch), work->a, read_part(work, patch, work->x),
                           work->b, part_of(work, patch, work->y, 0), work->c,
                           read_part(work, patch, work->z));
}

static void combine_vectors(const yf_workspace *room, double a, const void *x, double b, void *y,
                            double c, const void *z) {
    job work = job_on_all(room);
    work.a = a, work.b = b, work.c = c;
    work.x = x, work.y = y, work.z = z;
    run(work, combine);
}

static void multiply(const job *work, const yf_patch *patch, int32_t task) {
    (void)task;
    work->kernels->multiply(numbers_in(work, patch), read_part(work, patch, work->x),
                            read_part(work, patch, work->z), part_of(work, patch, work->y, 0));
}

static void multiply_vectors(const yf_workspace *room, const void *x, const void *z, void *y) {
    job work = job_on_all(room);
    work.x = x, work.y = y, work.z = z;
    run(work, multiply);
}

static void energy(const job *work, const yf_patch *patch, int32_t task) {
    *sums_of(work, patch) =
        work->kernels->energy(work->layout, patch, work->y, work->a, work->room->scratch[task]);
}

static double find_energy(const yf_workspace *room, void *state, double flux_weight) {
    job work = job_on_all(room);
    work.y = state;
    work.a = flux_weight;
    run(work, energy);
    return total(room, 0);
}

static void clear(const job *work, const yf_patch *patch, int32_t task) {
    (void)task;
    memset(part_of(work, patch, work->y, 0), 0, (size_t)patch->at.size * work->room->value_bytes);
}

/* Each part is first touched by a thread that will use it. */
static void clear_vector(const yf_workspace *room, void *vector) {
    job work = job_on_all(room);
    work.y = vector;
    run(work, clear);
}

static yeefem_status prepare_correction(yf_arena *arena, yf_workspace *room) {
    const yf_patch_plan *plan = room->plan;
    const yf_layout *ends = plan->layout.ends;
    room->plain = yf_allocate(arena, ends->vector_size, room->value_bytes);
    room->means = yf_allocate(arena, ends->vector_size, room->value_bytes);
    YF_REQUIRE_MEMORY(room->plain && room->means);
    return yf_schedule_create(plan, true, 0, ends->patch_count, room->task_count, arena,
                              &room->correction);
}

static void find_phases(const yf_workspace *room, const double k[3]) {
    const yf_patch_plan *plan = room->plan;
    memcpy(room->bloch_vector, k, sizeof(double[3]));
    for (int64_t i = 0; i < plan->image_count; i++)
        yf_plan_set_complex(&plan->common, room->phases, 2 * (size_t)i,
                            yf_bloch_phase(k, plan->image_shifts[i]));
}

static void set_bloch_vector(const yf_workspace *room, const double k[3]) {
    const double *known = room->bloch_vector;
    if (k[0] != known[0] || k[1] != known[1] || k[2] != known[2])
        find_phases(room, k);
}

static yeefem_status prepare_phases(yf_arena *arena, yf_workspace *room) {
    room->phases = yf_allocate(arena, room->plan->image_count, room->value_bytes);
    room->bloch_vector = YF_NEW(arena, double, 3);
    YF_REQUIRE_MEMORY(room->phases && room->bloch_vector);
    find_phases(room, room->plan->common.space->model->bloch_vector);
    return YEEFEM_OK;
}

static yeefem_status prepare(const yf_patch_plan *plan, yf_arena *arena, yf_workspace *out) {
    const yf_layout *layout = &plan->layout;
    const int32_t tasks = plan->common.task_count;
    const yeefem_precision precision =
        plan->common.number_bytes == sizeof(float) ? YEEFEM_SINGLE : YEEFEM_DOUBLE;
    *out = (yf_workspace){.plan = plan,
                          .kernels = (plan->common.is_complex
                                          ? yf_complex_kernels_for
                                          : yf_kernels_for)(plan->common.kernel, precision),
                          .value_bytes = yf_value_bytes(&plan->common),
                          .task_count = tasks,
                          .claims = YF_NEW(arena, atomic_uchar, layout->patch_count),
                          .deferred = YF_NEW(arena, int32_t, layout->patch_count),
                          .scratch = YF_NEW(arena, void *, tasks),
                          .patch_sums = YF_NEW(arena, double, 2 * (int64_t)layout->patch_count)};
    YF_REQUIRE_MEMORY(out->claims && out->deferred && out->scratch && out->patch_sums);
    for (int32_t task = 0; task < tasks; task++) {
        out->scratch[task] = yf_allocate(arena, (int64_t)yf_scratch_size(layout), out->value_bytes);
        YF_REQUIRE_MEMORY(out->scratch[task]);
    }
    const int32_t first_late = plan->first_patches[YF_STAGE_LATE];
    YF_TRY(yf_schedule_create(plan, false, 0, first_late, tasks, arena, &out->early));
    YF_TRY(
        yf_schedule_create(plan, false, first_late, layout->patch_count, tasks, arena, &out->late));
    if (layout->ends)
        YF_TRY(prepare_correction(arena, out));
    if (plan->common.is_complex)
        YF_TRY(prepare_phases(arena, out));
    if (!plan->common.has_reduced_loss || plan->common.purpose == YF_PLAN_LOSSLESS)
        return YEEFEM_OK;
    out->loss = yf_allocate(arena, layout->vector_size, out->value_bytes);
    if (out->loss)
        clear_vector(out, out->loss);
    return out->loss ? YEEFEM_OK : YEEFEM_ERROR_MEMORY;
}

static yeefem_status create_workspace(const yf_plan *common, yf_arena *arena, yf_workspace **out) {
    *out = YF_NEW(arena, yf_workspace, 1);
    return *out ? prepare(yf_as_patch_plan(common), arena, *out) : YEEFEM_ERROR_MEMORY;
}

const yf_backend yf_patch_backend = {.create = yf_patch_create,
                                     .edge_places = yf_patch_edge_places,
                                     .pending_part = yf_patch_pending_part,
                                     .slot = yf_patch_slot,
                                     .flux_functional = yf_patch_flux_functional,
                                     .store_fluxes = yf_patch_store_fluxes,
                                     .end_states = yf_patch_end_states,
                                     .cell_states = yf_patch_cell_states,
                                     .ghost_places = yf_patch_ghost_places,
                                     .add_diagonal = yf_patch_add_diagonal,
                                     .store_field = yf_patch_store_field,
                                     .fetch_field = yf_patch_fetch_field,
                                     .store_load = yf_patch_store_load,
                                     .create_workspace = create_workspace,
                                     .set_bloch_vector = set_bloch_vector,
                                     .clear = clear_vector,
                                     .sweep = sweep_part,
                                     .dots = find_dots,
                                     .combine = combine_vectors,
                                     .multiply = multiply_vectors,
                                     .energy = find_energy};
