/* The tests run at MPI_THREAD_FUNNELED, where only the main thread may call MPI. */
#include "mpi/ranks.h"

#include "base/thread.h"

#include <string.h>

typedef struct {
    yeefem_mesh *whole, *part;
    yeefem_status status;
    bool names_level;
} attempt;

static void split(void *argument) {
    attempt *job = argument;
    job->status =
        yeefem_mpi_mesh_split(NULL, MPI_COMM_WORLD, job->whole, 0, NULL, 0, NULL, &job->part);
    job->names_level = strstr(yeefem_last_error(), "MPI_Init_thread") != NULL;
}

static void a_thread_that_may_not_call_mpi_is_refused(void **state) {
    (void)state;
    int level = MPI_THREAD_SINGLE;
    MPI_Query_thread(&level);
    attempt job = {.whole = unit_box(NULL, YEEFEM_TRIANGLE, 4)};
    yf_thread thread = {.function = split, .argument = &job};
    assert_true(yf_thread_start(&thread));
    yf_thread_join(&thread);
    /* MPI may grant more than was asked for. */
    const bool allowed = level >= MPI_THREAD_SERIALIZED;
    assert_int_equal(job.status, allowed ? YEEFEM_OK : YEEFEM_ERROR_STATE);
    assert_true(allowed || (job.names_level && !job.part));
    yeefem_mesh_release(job.part);
    split(&job);
    assert_ok(job.status);
    yeefem_mesh_release(job.part);
    yeefem_mesh_release(job.whole);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(a_thread_that_may_not_call_mpi_is_refused)};
    return RUN_ON_RANKS(tests);
}
