/* Runs a plan's program on the threads. Every sum has a fixed order, so results do not depend on
   their number. */
#include "kernels/processor.h"
#include "layered/plan.h"
#include "mesh/sort.h"

#include <string.h>

/* The numbers of a vector, and the products, that are summed together. */
enum { CHUNK = 16384, PRODUCT_CHUNK = 256 };

/* The least work in a round that goes to the threads. */
enum { LEAST_LANES = 32768 };

struct yf_workspace {
    const yf_layered_plan *plan;
    const yf_column_kernels *kernels;
    const yf_kernels *vector_kernels;
    void *scratch; /* the program's columns, then each task's own */
    uint8_t *loaded;
    yf_index *first_loads;
    int32_t *first_watched; /* for each part: a list of a pass's places */
    double *sums;           /* for each face column, or each chunk */
};

typedef struct {
    const yf_workspace *room;
    yf_pass pass;
    double *squares;
    const int32_t *starts;
    atomic_uint failed; /* a bit for each step */
} sweep_job;

static int32_t own_columns(const yf_layered_plan *plan, int32_t task) {
    return plan->scratch_count + task * (YF_TASK_COLUMNS + 1);
}

static void make_visit(sweep_job *job, yf_column_task task, yf_visit visit) {
    const yf_workspace *room = job->room;
    const yf_pass *pass = &job->pass;
    const yf_part *part = room->plan->parts + visit.part;
    yf_sweep sweep = pass->sweep;
    yf_slot_loads loads;
    if (sweep.slot_loads) {
        loads = *sweep.slot_loads;
        loads.values += (size_t)visit.step * (size_t)loads.count;
        sweep.slot_loads = &loads;
    }
    task.sweep = &sweep;
    if (!room->kernels->run(&task, part[0].first, part[1].first))
        atomic_fetch_or_explicit(&job->failed, 1U << visit.step, memory_order_relaxed);
    for (int32_t i = pass->watched > 0 ? room->first_watched[visit.part] : YF_NONE; i != YF_NONE;
         i = pass->links[i])
        pass->values[(size_t)visit.step * (size_t)pass->watched + (size_t)i] =
            yf_plan_get(&room->plan->common, sweep.state, pass->places[i]);
}

static void run_task(void *argument, int32_t task) {
    sweep_job *job = argument;
    const yf_workspace *room = job->room;
    const yf_layered_plan *plan = room->plan;
    const size_t own =
        (size_t)own_columns(plan, task) * (size_t)(plan->program.stride + plan->program.row);
    const yf_column_task common = {.program = &plan->program,
                                   .scratch = room->scratch,
                                   .own = yf_plan_at(&plan->common, room->scratch, own),
                                   .loaded = room->loaded,
                                   .first_loads = room->first_loads,
                                   .squares = job->squares};
    for (int32_t i = job->starts[task]; i < job->starts[task + 1]; i++)
        if (plan->visits[i].step < job->pass.step_count)
            make_visit(job, common, plan->visits[i]);
}

static void run_all_tasks(void *argument, int32_t task) {
    for (task = 0; task < ((sweep_job *)argument)->room->plan->common.task_count; task++)
        run_task(argument, task);
}

/* A round with little to do is not worth waking the threads. */
static bool is_small(const sweep_job *job) {
    const yf_layered_plan *plan = job->room->plan;
    int64_t lanes = 0;
    for (int32_t i = job->starts[0];
         i < job->starts[plan->common.task_count] && lanes < LEAST_LANES; i++) {
        const yf_part *part = plan->parts + plan->visits[i].part;
        if (plan->visits[i].step < job->pass.step_count)
            lanes += (int64_t)(part[1].first - part[0].first) * plan->program.stride;
    }
    return lanes < LEAST_LANES;
}

static void run_rounds(sweep_job *job) {
    const yf_layered_plan *plan = job->room->plan;
    const int32_t tasks = plan->common.task_count;
    for (int32_t round = 0; round < plan->round_count; round++) {
        job->starts = plan->starts + (size_t)round * (size_t)tasks;
        const bool small = is_small(job);
        yf_parallel(yf_space_runtime(plan->common.space), small ? 1 : tasks,
                    small ? run_all_tasks : run_task, job);
    }
}

/* Notes the end columns that have slot loads, and the edges that those reach; or forgets them. */
static void mark_loads(const yf_workspace *room, const yf_slot_loads *loads, bool marked) {
    const yf_layered_plan *plan = room->plan;
    const int32_t stride = plan->program.stride;
    for (yf_index i = 0; loads && i < loads->count;) {
        const yf_index end = loads->slots[i] / stride, left = loads->count - i;
        const yf_index *starts = plan->end_starts + plan->end_vertices[end];
        const bool direct =
            plan->program.operations[plan->program.edge_operations[yf_end_edge(end)]].kind ==
            YF_MOVE_DIRECTLY;
        room->first_loads[end] = marked ? i : YF_NONE;
        room->loaded[yf_end_edge(end)] = marked;
        for (yf_index k = starts[0]; !direct && k < starts[1]; k++)
            room->loaded[yf_end_edge(plan->vertex_ends[k])] = marked;
        i += yf_lower_bound(left < stride ? left : stride, loads->slots + i, (end + 1) * stride);
    }
}

/* A load that a sweep finds has nothing outside the edge columns. */
static void clear_rest(const yf_layered_plan *plan, void *load) {
    const yf_plan *common = &plan->common;
    const size_t rest = (size_t)yf_edge_column_place(&plan->program, plan->edge_count);
    memset(load, 0, (size_t)plan->program.row * common->number_bytes);
    yf_parallel_clear(yf_space_runtime(common->space), yf_plan_at(common, load, rest),
                      common->vector_size - (int64_t)rest, common->number_bytes);
}

/* The part after which a place of E or B has its value for the step. */
static int32_t part_of(const yf_layered_plan *plan, size_t place) {
    const yf_program *program = &plan->program;
    const size_t stride = (size_t)program->stride, row = (size_t)program->row;
    const int32_t operation =
        place >= program->fluxes ? plan->face_operations[(place - program->fluxes) / stride]
        : place >= (size_t)plan->first_share
            ? plan->share_operations[(place - (size_t)plan->first_share) / row]
            : program->edge_operations[(place - row) / stride];
    int32_t low = 0;
    for (int32_t high = plan->part_count; high - low > 1;) {
        const int32_t middle = low + (high - low) / 2;
        *(plan->parts[middle].first <= operation ? &low : &high) = middle;
    }
    return low;
}

static int run_pass(const yf_workspace *room, const yf_pass *pass) {
    sweep_job job = {.room = room, .pass = *pass};
    job.pass.sweep.theta = room->plan->common.theta;
    for (int32_t part = 0; pass->watched > 0 && part < room->plan->part_count; part++)
        room->first_watched[part] = YF_NONE;
    for (int32_t i = 0; i < pass->watched; i++) {
        int32_t *first = room->first_watched + part_of(room->plan, pass->places[i]);
        pass->links[i] = *first;
        *first = i;
    }
    mark_loads(room, pass->sweep.slot_loads, true);
    run_rounds(&job);
    mark_loads(room, pass->sweep.slot_loads, false);
    const unsigned failed = atomic_load_explicit(&job.failed, memory_order_relaxed);
    int finite = 0;
    while (finite < pass->step_count && !(failed >> finite & 1))
        finite++;
    return finite;
}

/* All is done in the early part. */
static bool run_sweep(const yf_workspace *room, yf_sweep sweep, bool late) {
    if (!late && !sweep.result)
        clear_rest(room->plan, sweep.load);
    return late || run_pass(room, &(yf_pass){.step_count = 1, .sweep = sweep}) == 1;
}

static int64_t vector_chunks(const yf_plan *plan) {
    return ((int64_t)plan->vector_size + CHUNK - 1) / CHUNK;
}

typedef struct vector_job vector_job;
struct vector_job {
    const yf_workspace *room;
    /* Works on `count` items from `first` on, and returns their sum if it has one. */
    double (*function)(const vector_job *, int64_t first, int64_t count);
    int64_t count, chunk;
    const void *x, *z;
    void *y;
    double a, b, c;
    double total;
};

static void run_chunks(void *argument, yf_range range) {
    const vector_job *job = argument;
    for (int64_t i = range.begin; i < range.end; i++) {
        const int64_t left = job->count - i * job->chunk;
        job->room->sums[i] =
            job->function(job, i * job->chunk, left < job->chunk ? left : job->chunk);
    }
}

static void add_sums(void *argument, int32_t task) {
    (void)task;
    vector_job *job = argument;
    for (int64_t i = 0; i < job->count; i++)
        job->total += job->a * ((const double *)job->x)[i];
}

/* `start` plus `weight` times some sums. As a task, where an overflow springs no trap. */
static double total_of(const yf_workspace *room, const double *sums, int64_t count, double weight,
                       double start) {
    vector_job job = {.room = room, .count = count, .x = sums, .a = weight, .total = start};
    yf_parallel(yf_space_runtime(room->plan->common.space), 1, add_sums, &job);
    return job.total;
}

/* Returns the number of chunks. By default the items are a vector's. */
static int64_t run_in_chunks(vector_job job) {
    const yf_plan *plan = &job.room->plan->common;
    if (job.chunk == 0) {
        job.count = plan->vector_size;
        job.chunk = CHUNK;
    }
    const int64_t chunks = (job.count + job.chunk - 1) / job.chunk;
    yf_parallel_ranges(yf_space_runtime(plan->space), chunks, 4, run_chunks, &job);
    return chunks;
}

static const void *from(const vector_job *job, const void *vector, int64_t first) {
    return (const char *)vector + (size_t)first * job->room->plan->common.number_bytes;
}

static void *target(const vector_job *job, int64_t first) {
    return yf_plan_at(&job->room->plan->common, job->y, (size_t)first);
}

/* A second product goes behind the sums of the first, and finds the field in the cache. */
static double dot_chunk(const vector_job *job, int64_t first, int64_t count) {
    const yf_kernels *kernels = job->room->vector_kernels;
    if (job->y)
        job->room->sums[vector_chunks(&job->room->plan->common) + first / CHUNK] =
            kernels->dot(count, from(job, job->x, first), target(job, first));
    return kernels->dot(count, from(job, job->x, first), from(job, job->z, first));
}

static void find_dots(const yf_workspace *room, void *field, int count, void *const *loads,
                      double *out) {
    const int64_t chunks = run_in_chunks(
        (vector_job){room, dot_chunk, .x = field, .z = loads[0], .y = count > 1 ? loads[1] : NULL});
    for (int i = 0; i < count; i++)
        out[i] = total_of(room, room->sums + i * chunks, chunks, 1, 0);
}

static double combine_chunk(const vector_job *job, int64_t first, int64_t count) {
    job->room->vector_kernels->combine(count, job->a, from(job, job->x, first), job->b,
                                       target(job, first), job->c, from(job, job->z, first));
    return 0;
}

static void combine(const yf_workspace *room, double a, const void *x, double b, void *y, double c,
                    const void *z) {
    run_in_chunks(
        (vector_job){room, combine_chunk, .x = x, .y = y, .z = z, .a = a, .b = b, .c = c});
}

static double multiply_chunk(const vector_job *job, int64_t first, int64_t count) {
    job->room->vector_kernels->multiply(count, from(job, job->x, first), from(job, job->z, first),
                                        target(job, first));
    return 0;
}

static void multiply(const yf_workspace *room, const void *x, const void *z, void *y) {
    run_in_chunks((vector_job){room, multiply_chunk, .x = x, .y = y, .z = z});
}

static double product_chunk(const vector_job *job, int64_t first, int64_t count) {
    const yf_layered_plan *plan = job->room->plan;
    return job->room->kernels->add_products(&plan->program, job->x, count, plan->products + first);
}

static double find_energy(const yf_workspace *room, void *state, double flux_weight) {
    const yf_layered_plan *plan = room->plan;
    run_rounds(
        &(sweep_job){.room = room,
                     .pass = {.step_count = 1, .sweep = {.state = state, .hold_filters = true}},
                     .squares = room->sums});
    const double fluxes = total_of(room, room->sums, plan->face_count, flux_weight, 0);
    const int64_t chunks = run_in_chunks(
        (vector_job){room, product_chunk, plan->product_count, PRODUCT_CHUNK, .x = state});
    return total_of(room, room->sums, chunks, 1, fluxes);
}

static void clear(const yf_workspace *room, void *vector) {
    const yf_plan *plan = &room->plan->common;
    yf_parallel_clear(yf_space_runtime(plan->space), vector, plan->vector_size, plan->number_bytes);
}

/* A row is as wide as AVX2's registers, so a processor with AVX-512 runs those kernels too. */
static const yf_column_kernels *kernels_for(const yf_plan *plan) {
    const bool single = plan->number_bytes == sizeof(float);
#ifdef YF_X86_KERNELS
    if (plan->kernel >= YEEFEM_KERNEL_AVX2)
        return single ? &yf_column_kernels_single_avx2 : &yf_column_kernels_double_avx2;
#endif
    return single ? &yf_column_kernels_single_portable : &yf_column_kernels_double_portable;
}

static yeefem_status create_workspace(const yf_plan *common, yf_arena *arena, yf_workspace **out) {
    const yf_layered_plan *plan = yf_as_layered_plan(common);
    const yf_program *program = &plan->program;
    const int64_t columns = own_columns(plan, common->task_count);
    const yf_workspace room = {
        .plan = plan,
        .kernels = kernels_for(common),
        .vector_kernels = yf_kernels_for(
            common->kernel, common->number_bytes == sizeof(float) ? YEEFEM_SINGLE : YEEFEM_DOUBLE),
        .scratch = yf_allocate_zeroed(arena, columns * (program->stride + program->row),
                                      common->number_bytes),
        .loaded = YF_ZEROED(arena, uint8_t, plan->edge_count),
        .first_loads = YF_UNSET(arena, yf_index, 2 * (int64_t)plan->edge_count),
        .first_watched = YF_NEW(arena, int32_t, plan->part_count),
        .sums = YF_NEW(arena, double,
                       plan->face_count + 2 * vector_chunks(common) +
                           plan->product_count / PRODUCT_CHUNK + 1)};
    YF_REQUIRE_MEMORY(room.scratch && room.loaded && room.first_loads && room.first_watched &&
                      room.sums);
    *out = yf_duplicate(arena, &room, 1, sizeof room);
    return *out ? YEEFEM_OK : YEEFEM_ERROR_MEMORY;
}

static yeefem_status create(const yeefem_space *space, const yf_plan_options *options,
                            yf_plan **out) {
    const char *obstacle = NULL;
    YF_TRY(yf_layered_try(space, options, false, out, &obstacle));
    return obstacle ? YF_FAIL(YEEFEM_ERROR_UNSUPPORTED,
                              "the layered backend cannot run this model, since %s; leave the "
                              "choice of backend automatic",
                              obstacle)
                    : YEEFEM_OK;
}

static yf_index no_pending_part(const yf_plan *plan, yf_index place) {
    (void)plan;
    (void)place;
    return YF_NONE;
}

const yf_backend yf_layered_backend = {.create = create,
                                       .edge_places = yf_layered_edge_places,
                                       .pending_part = no_pending_part,
                                       .slot = yf_layered_slot,
                                       .flux_functional = yf_layered_flux_functional,
                                       .store_fluxes = yf_layered_store_fluxes,
                                       .end_states = yf_layered_end_states,
                                       .cell_states = yf_layered_cell_states,
                                       .ghost_places = yf_layered_ghost_places,
                                       .add_diagonal = yf_layered_add_diagonal,
                                       .store_field = yf_layered_store_field,
                                       .fetch_field = yf_layered_fetch_field,
                                       .store_load = yf_layered_store_load,
                                       .create_workspace = create_workspace,
                                       .clear = clear,
                                       .sweep = run_sweep,
                                       .pass = run_pass,
                                       .dots = find_dots,
                                       .combine = combine,
                                       .multiply = multiply,
                                       .energy = find_energy};
