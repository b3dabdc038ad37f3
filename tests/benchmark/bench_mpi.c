/* Runs on several ranks. tests/benchmark/run starts it:

       mpirun -n 2 bench_mpi MESH_FOLDER speed      two ranks against one
       mpirun -n RANKS bench_mpi MESH_FOLDER size   memory, ghosts and messages */
#define _POSIX_C_SOURCE 200809L
#include "benchmark/measure.h"

#include <yeefem/mpi.h>

#include <math.h>
#include <stddef.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

static const char mesh_name[] = "ball-0.024";
enum { BOX_DIVISIONS = 48 };

static int rank_of_world(void) {
    int rank = 0;
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    return rank;
}

static double over_ranks(MPI_Op operation, double value) {
    MPI_Allreduce(MPI_IN_PLACE, &value, 1, MPI_DOUBLE, operation, MPI_COMM_WORLD);
    return value;
}

/* A barrier that leaves the core and the memory to the rank that still works. */
static void wait_asleep(void) {
    MPI_Request request = MPI_REQUEST_NULL;
    MPI_Ibarrier(MPI_COMM_WORLD, &request);
    for (int done = 0; MPI_Test(&request, &done, MPI_STATUS_IGNORE), !done;)
        nanosleep(&(struct timespec){.tv_nsec = 2000000}, NULL);
}

static double ghost_percentage(const yeefem_mesh *mesh) {
    return 100 -
           100 * (double)yeefem_mesh_own_cell_count(mesh) / (double)yeefem_mesh_cell_count(mesh);
}

static double time_steps(yeefem_stepper *stepper, int64_t steps) {
    const double start = seconds_now();
    check(yeefem_stepper_advance(stepper, steps));
    return (seconds_now() - start) / (double)steps;
}

/* One rank has the whole mesh, and no ghosts. The two runs take turns, and each gets its best. */
static void compare_speeds(const char *folder) {
    enum { TURNS = 9, STEPS = 20 };
    const bool first = rank_of_world() == 0;
    yeefem_mesh *whole = first ? read_mesh(folder, mesh_name) : NULL, *part = NULL;
    check(yeefem_mpi_mesh_split(NULL, MPI_COMM_WORLD, whole, 0, NULL, 0, NULL, &part));
    const double ghosts = over_ranks(MPI_MAX, ghost_percentage(part));
    const simulation shared = simulation_on(part, (settings){0});
    const double received = over_ranks(
        MPI_MAX, (double)yeefem_space_shared_count(shared.space, first, YEEFEM_SHARE_RECEIVED));
    const settings same_step = {.time_step = yeefem_operator_time_step(shared.op)};
    const simulation alone = first ? simulation_on(whole, same_step) : (simulation){0};
    double one = INFINITY, all = INFINITY;
    for (int turn = 0; turn < TURNS; turn++) {
        if (first)
            one = fmin(one, time_steps(alone.stepper, STEPS));
        wait_asleep();
        MPI_Barrier(MPI_COMM_WORLD);
        all = fmin(all, time_steps(shared.stepper, STEPS));
    }
    if (first) {
        print_heading("MPI");
        print_figure("edges of the mesh", (double)alone.edges / 1e6, "million");
        print_figure("ghosts among a rank's cells", ghosts, "%");
        print_figure("received in a step", received * sizeof(double) / 1e3, "kB");
        print_figure("a step on one rank", one * 1e3, "ms");
        print_figure("a step on two", all * 1e3, "ms");
        print_at_least("two ranks over one", one / all, 1.7);
    }
    simulation_free(alone);
    simulation_free(shared);
}

typedef struct {
    size_t live, peak;
} ledger;

static void *allocate_counted(void *user, size_t size) {
    ledger *bytes = user;
    char *block = malloc(size + sizeof(max_align_t));
    if (!block)
        return NULL;
    *(size_t *)block = size;
    bytes->live += size;
    bytes->peak = bytes->live > bytes->peak ? bytes->live : bytes->peak;
    return block + sizeof(max_align_t);
}

static void free_counted(void *user, void *items) {
    char *block = (char *)items - sizeof(max_align_t);
    ((ledger *)user)->live -= *(size_t *)block;
    free(block);
}

/* The ranks, a power of two, halve a cube along x, y and z in turn. Each makes its own block. */
static yeefem_mesh *join_blocks(yeefem_context *context, int ranks) {
    int64_t first[3] = {0}, sides[3] = {BOX_DIVISIONS, BOX_DIVISIONS, BOX_DIVISIONS};
    for (int bit = 0; 1 << bit < ranks; bit++) {
        sides[bit % 3] /= 2;
        first[bit % 3] += rank_of_world() >> bit & 1 ? sides[bit % 3] : 0;
    }
    double lines[BOX_DIVISIONS + 1];
    for (int i = 0; i <= BOX_DIVISIONS; i++)
        lines[i] = i;
    yeefem_mesh *block = NULL, *mesh = NULL;
    check(yeefem_mesh_create_grid(context, YEEFEM_TETRAHEDRON, sides[0] + 1, lines + first[0],
                                  sides[1] + 1, lines + first[1], sides[2] + 1, lines + first[2],
                                  &block));
    const int64_t count = yeefem_mesh_vertex_count(block);
    double *points = allocate(3 * count, sizeof *points);
    int64_t *numbers = allocate(count, sizeof *numbers);
    check(yeefem_mesh_get_vertices(block, 3 * count, points));
    for (int64_t i = 0; i < 3 * count; i++)
        numbers[i / 3] = numbers[i / 3] * (BOX_DIVISIONS + 1) + (int64_t)points[i];
    check(yeefem_mpi_mesh_join(context, MPI_COMM_WORLD, block, count, numbers, 0, NULL, &mesh));
    yeefem_mesh_release(block);
    free(points);
    free(numbers);
    return mesh;
}

static void measure_size(int ranks) {
    if (ranks & (ranks - 1) || ranks > 4096)
        give_up("the number of ranks", "must be a power of two, up to 4096");
    ledger bytes = {0};
    yeefem_context *context = NULL;
    check(yeefem_context_create(&context));
    check(yeefem_context_set_allocator(context, allocate_counted, free_counted, &bytes));
    yeefem_mesh *mesh = join_blocks(context, ranks);
    yeefem_context_release(context);
    const double cells = (double)yeefem_mesh_cell_count(mesh);
    const double own = (double)yeefem_mesh_own_cell_count(mesh);
    const double ghosts = ghost_percentage(mesh);
    const simulation run = simulation_on(mesh, (settings){.time_step = 0.25, .empty = true});
    double received = 0, neighbours = 0;
    for (int32_t rank = 0; rank < ranks; rank++) {
        const int64_t count = yeefem_space_shared_count(run.space, rank, YEEFEM_SHARE_RECEIVED);
        received += (double)count;
        neighbours += count > 0;
    }
    /* An upper bound: edges on metal are not sent. */
    const double figures[] = {over_ranks(MPI_MAX, own),
                              over_ranks(MPI_MAX, ghosts),
                              over_ranks(MPI_MAX, (double)bytes.live / 1e6),
                              over_ranks(MPI_MAX, (double)bytes.peak / 1e6),
                              over_ranks(MPI_MAX, (double)bytes.live / cells),
                              over_ranks(MPI_MAX, received * sizeof(double) / 1e3),
                              over_ranks(MPI_MAX, neighbours)};
    if (rank_of_world() == 0)
        printf("  %2d ranks, the most on one: %.0f own cells, ghosts %.1f %%, %.1f MB kept, "
               "%.1f MB at the peak, %.0f bytes a cell, %.0f kB a step from %.0f ranks\n",
               ranks, figures[0], figures[1], figures[2], figures[3], figures[4], figures[5],
               figures[6]);
    simulation_free(run);
}

int main(int argc, char **argv) {
    int ranks = 1;
    MPI_Init(&argc, &argv);
    MPI_Comm_size(MPI_COMM_WORLD, &ranks);
    if (is_chosen(argc, argv, "speed") && ranks == 2)
        compare_speeds(argv[1]);
    if (is_chosen(argc, argv, "size"))
        measure_size(ranks);
    MPI_Finalize();
    return 0;
}
