/* The plain step against the baseline: kernels, threads, numbering, set-up, memory and size. */
#include "benchmark/baseline.h"
#include "operator/operator.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

static const char large[] = "ball-0.024", medium[] = "ball-0.05", small[] = "ball-0.1";

static simulation cavity_on(const mesh_arrays *arrays, int32_t threads, settings with) {
    return simulation_on(mesh_on_threads(arrays, threads), with);
}

static void print_rate(const char *what, simulation run, double seconds) {
    print_figure(what, (double)run.edges / seconds / 1e6, "million edge updates/s");
}

static void single_steps(void *stepper, int64_t steps) {
    while (steps-- > 0)
        check(yeefem_stepper_step(stepper));
}

static void compare_kernels(const char *folder, const char *name, bool targets) {
    enum { DOUBLE, SINGLE, PORTABLE, AVX2, RUNS, STEP = RUNS, BASELINE, WORKLOADS };
    mesh_arrays arrays = read_arrays(folder, name);
    baseline *rows = baseline_create(&arrays);
    simulation runs[RUNS] = {cavity_on(&arrays, 1, (settings){0})};
    const double tau = yeefem_operator_time_step(runs[DOUBLE].op);
    const bool avx2 = yeefem_operator_kernel(runs[DOUBLE].op) >= YEEFEM_KERNEL_AVX2;
    runs[SINGLE] = cavity_on(&arrays, 1, (settings){.precision = YEEFEM_SINGLE, .time_step = tau});
    runs[PORTABLE] =
        cavity_on(&arrays, 1, (settings){.kernel = YEEFEM_KERNEL_PORTABLE, .time_step = tau});
    runs[AVX2] = cavity_on(
        &arrays, 1,
        (settings){.kernel = avx2 ? YEEFEM_KERNEL_AVX2 : YEEFEM_KERNEL_AUTO, .time_step = tau});
    workload work[WORKLOADS] = {
        [STEP] = {single_steps, runs[DOUBLE].stepper}, [BASELINE] = baseline_workload(rows)};
    for (int i = 0; i < RUNS; i++)
        work[i] = steps_of(runs[i]);
    double t[WORKLOADS];
    time_workloads(WORKLOADS, work, t);

    printf("\n%s: %.0f edges, one core, kernel %d\n", name, (double)runs[0].edges,
           (int)yeefem_operator_kernel(runs[DOUBLE].op));
    print_rate("baseline", runs[0], t[BASELINE]);
    print_rate("double, by advance", runs[0], t[DOUBLE]);
    print_rate("double, by single steps", runs[0], t[STEP]);
    print_rate("single", runs[0], t[SINGLE]);
    print_rate("double, portable kernel", runs[0], t[PORTABLE]);
    if (targets)
        print_at_least("double over the baseline", t[BASELINE] / t[DOUBLE],
                       arrays.dimension == 3 ? 4 : 2);
    if (targets && arrays.dimension == 3) {
        print_at_least("single over the baseline", t[BASELINE] / t[SINGLE], 6);
        if (avx2)
            print_at_least("AVX2 over the baseline", t[BASELINE] / t[AVX2], 2.3);
        const double bandwidth = read_bandwidth(), edges = (double)runs[0].edges;
        print_figure("read bandwidth", bandwidth / 1e9, "GB/s");
        print_figure("the baseline reads", baseline_bytes(rows) / edges, "bytes an edge");
        for (int i = DOUBLE; i <= SINGLE; i++) {
            const double bytes = (double)runs[i].op->plan->step_bytes;
            print_figure(i == DOUBLE ? "double reads" : "single reads", bytes / edges,
                         "bytes an edge");
            print_figure("  its share of the bandwidth", bytes / t[i] / bandwidth, "");
        }
    }
    for (int i = 0; i < RUNS; i++)
        simulation_free(runs[i]);
    baseline_free(rows);
    arrays_free(&arrays);
}

/* The first's time for an edge update over the second's. Frees both. */
static double time_ratio(simulation first, simulation second) {
    double t[2];
    time_workloads(2, (workload[]){steps_of(first), steps_of(second)}, t);
    const double ratio = t[0] / (double)first.edges / (t[1] / (double)second.edges);
    simulation_free(first);
    simulation_free(second);
    return ratio;
}

static double thread_gain(const char *folder, const char *name) {
    mesh_arrays arrays = read_arrays(folder, name);
    const double gain =
        time_ratio(cavity_on(&arrays, 1, (settings){0}), cavity_on(&arrays, 2, (settings){0}));
    arrays_free(&arrays);
    return gain;
}

typedef struct {
    const yf_runtime *runtime;
    simulation runs[2];
    int64_t steps;
} pair;

static void advance_one(void *job, int32_t index) {
    check(yeefem_stepper_advance(((pair *)job)->runs[index].stepper, ((pair *)job)->steps));
}

static void advance_both(void *subject, int64_t steps) {
    ((pair *)subject)->steps = steps;
    yf_parallel(((pair *)subject)->runtime, 2, advance_one, subject);
}

/* Two runs that share nothing show what the second core is worth on this machine. */
static void compare_with_separate_runs(const char *folder) {
    mesh_arrays arrays = read_arrays(folder, large);
    const simulation shared = cavity_on(&arrays, 2, (settings){0});
    const settings with = {.time_step = yeefem_operator_time_step(shared.op)};
    pair both = {yf_space_runtime(shared.space),
                 {cavity_on(&arrays, 1, with), cavity_on(&arrays, 1, with)},
                 0};
    double t[4];
    time_workloads(4,
                   (workload[]){steps_of(shared),
                                {advance_both, &both},
                                steps_of(both.runs[0]),
                                steps_of(both.runs[1])},
                   t);
    print_at_least(large, (t[2] + t[3]) / 2 / t[0], 1.7);
    print_figure("  two separate runs at once", (t[2] + t[3]) / t[1], "");
    print_at_least("  two threads over those", t[1] / 2 / t[0], 0.95);
    simulation_free(shared);
    simulation_free(both.runs[0]);
    simulation_free(both.runs[1]);
    arrays_free(&arrays);
}

static void compare_threads(const char *folder) {
    print_heading("Two threads over one");
    compare_with_separate_runs(folder);
    print_figure(medium, thread_gain(folder, medium), "");
    print_figure(small, thread_gain(folder, small), "");
    print_figure("ball-0.125", thread_gain(folder, "ball-0.125"), "");
    print_figure("ball-0.25, which stays on one thread", thread_gain(folder, "ball-0.25"), "");
}

static void along_z(yeefem_model *model, const void *user) {
    (void)user;
    check(yeefem_model_set_polarization(model, YEEFEM_POLARIZATION_EZ));
}

static void compare_polarisations(const char *folder) {
    print_heading("E along z");
    mesh_arrays arrays = read_arrays(folder, "disc-large");
    print_figure("time of a step, over that with H along z",
                 time_ratio(cavity_on(&arrays, 1, (settings){.describe = along_z}),
                            cavity_on(&arrays, 1, (settings){0})),
                 "");
    arrays_free(&arrays);
}

static void compare_numbering(const char *folder) {
    print_heading("Numbering and size");
    mesh_arrays arrays = read_arrays(folder, large), fewer = read_arrays(folder, medium);
    print_at_most(
        "time an edge, ball-0.024 over ball-0.05",
        time_ratio(cavity_on(&arrays, 1, (settings){0}), cavity_on(&fewer, 1, (settings){0})), 1.3);
    const simulation ordered = cavity_on(&arrays, 1, (settings){0});
    arrays_shuffle(&arrays, 1);
    print_at_most("time with vertices and cells shuffled",
                  time_ratio(cavity_on(&arrays, 1, (settings){0}), ordered), 1.1);
    arrays_free(&arrays);
    arrays_free(&fewer);
}

static double set_up_seconds(const mesh_arrays *arrays, int32_t threads) {
    double seconds[3];
    for (int turn = 0; turn < 3; turn++) {
        const double start = seconds_now();
        const simulation run = cavity_on(arrays, threads, (settings){.empty = true});
        check(yeefem_stepper_step(run.stepper));
        seconds[turn] = seconds_now() - start;
        simulation_free(run);
    }
    return median_of(3, seconds);
}

static void compare_set_up(const char *folder) {
    print_heading("Set-up from arrays to the first step, step limit included");
    mesh_arrays arrays = read_arrays(folder, large);
    baseline *rows = baseline_create(&arrays);
    double step = 0;
    time_workloads(1, (workload[]){baseline_workload(rows)}, &step);
    baseline_free(rows);
    const double alone = set_up_seconds(&arrays, 1);
    print_figure("on one core", alone, "s");
    print_at_most("in baseline steps", alone / step, 30);
    print_figure("two threads over one", alone / set_up_seconds(&arrays, 2), "");
    arrays_free(&arrays);
}

static void compare_reading(const char *folder) {
    print_heading("Reading the mesh from a binary Gmsh file");
    mesh_arrays arrays = read_arrays(folder, large);
    double from_file = INFINITY, from_arrays = INFINITY;
    for (int turn = 0; turn < 3; turn++) {
        const double start = seconds_now();
        yeefem_mesh_release(read_mesh(folder, large));
        const double middle = seconds_now();
        yeefem_mesh_release(mesh_in_context(NULL, &arrays));
        from_file = fmin(from_file, middle - start);
        from_arrays = fmin(from_arrays, seconds_now() - middle);
    }
    print_figure("on one core", from_file, "s");
    print_figure("over making it from arrays", from_file / from_arrays, "");
    arrays_free(&arrays);
}

typedef struct {
    double now, peak;
} usage;

static void *take(void *user, size_t size) {
    usage *bytes = user;
    max_align_t *block = malloc(sizeof *block + size);
    if (!block)
        return NULL;
    *(size_t *)block = size;
    bytes->now += (double)size;
    bytes->peak = fmax(bytes->peak, bytes->now);
    return block + 1;
}

static void give_back(void *user, void *items) {
    max_align_t *block = (max_align_t *)items - 1;
    ((usage *)user)->now -= (double)*(size_t *)block;
    free(block);
}

/* All that the library holds, the mesh included, in bytes an edge. */
static usage memory_of(const char *folder, const char *name, yeefem_precision precision) {
    usage bytes = {0};
    mesh_arrays arrays = read_arrays(folder, name);
    yeefem_context *context = NULL;
    check(yeefem_context_create(&context));
    check(yeefem_context_set_allocator(context, take, give_back, &bytes));
    const simulation run =
        simulation_on(mesh_in_context(context, &arrays), (settings){.precision = precision});
    check(yeefem_stepper_step(run.stepper));
    const usage per_edge = {bytes.now / (double)run.edges, bytes.peak / (double)run.edges};
    simulation_free(run);
    arrays_free(&arrays);
    return per_edge;
}

static void compare_memory(const char *folder) {
    print_heading("Memory, in bytes an edge");
    const usage bytes = memory_of(folder, large, YEEFEM_DOUBLE);
    print_at_most("at the peak", bytes.peak, 600);
    print_at_most("while stepping", bytes.now, 400);
    print_figure("while stepping, single", memory_of(folder, large, YEEFEM_SINGLE).now, "");
    print_at_most("ball-0.024 over ball-0.05",
                  bytes.now / memory_of(folder, medium, YEEFEM_DOUBLE).now, 1.3);
}

int main(int argc, char **argv) {
    if (is_chosen(argc, argv, "kernels")) {
        compare_kernels(argv[1], large, true);
        compare_kernels(argv[1], small, false);
    }
    if (is_chosen(argc, argv, "plane"))
        compare_kernels(argv[1], "disc-large", true);
    if (is_chosen(argc, argv, "polarization"))
        compare_polarisations(argv[1]);
    if (is_chosen(argc, argv, "threads"))
        compare_threads(argv[1]);
    if (is_chosen(argc, argv, "numbering"))
        compare_numbering(argv[1]);
    if (is_chosen(argc, argv, "set-up")) {
        compare_set_up(argv[1]);
        compare_reading(argv[1]);
    }
    if (is_chosen(argc, argv, "memory"))
        compare_memory(argv[1]);
    return 0;
}
