#include "support/port_runs.h"

#include "support/allocator.h"
#include "support/chain.h"
#include "support/check.h"
#include "support/thread_ranks.h"

#include <math.h>
#include <stdlib.h>

typedef struct {
    const port_problem *problem;
    int32_t threads;
    bool resumes;
    yeefem_network *networks[MOST_THREAD_RANKS];
} job;

typedef struct {
    const job *job;
    handle_chain made;
    yeefem_mesh *whole;
    yeefem_waveform *pulse;
    int32_t port; /* that is excited */
} session;

static yeefem_status start_run(void *user) {
    session *s = user;
    const port_problem *problem = s->job->problem;
    yeefem_stepper_release(s->made.stepper);
    TRY_CALL(yeefem_stepper_create(s->made.op, &s->made.stepper));
    TRY_CALL(yeefem_stepper_excite_port(s->made.stepper, s->port, 1, s->pulse));
    TRY_CALL(yeefem_stepper_keep_port_ringing(s->made.stepper, problem->kept_steps));
    return yeefem_stepper_start_port_spectra(s->made.stepper, problem->frequency_count,
                                             problem->frequencies);
}

yeefem_status move_through_checkpoint(yeefem_stepper **stepper, yeefem_status (*restart)(void *),
                                      void *user) {
    int64_t size = 0;
    TRY_CALL(yeefem_stepper_get_checkpoint_size(*stepper, &size));
    void *bytes = malloc((size_t)size);
    yeefem_status status = yeefem_stepper_write_checkpoint_buffer(*stepper, size, bytes);
    status = status ? status : restart(user);
    status = status ? status : yeefem_stepper_read_checkpoint_buffer(*stepper, size, bytes);
    free(bytes);
    return status;
}

static yeefem_status run_port(session *s, int32_t port, yeefem_network **network) {
    s->port = port;
    TRY_CALL(start_run(s));
    const double step = yeefem_operator_time_step(s->made.op);
    const int64_t steps =
        (int64_t)ceil((yeefem_waveform_end_time(s->pulse) + s->job->problem->duration) / step);
    TRY_CALL(yeefem_stepper_advance(s->made.stepper, steps - steps / 3));
    if (s->job->resumes)
        TRY_CALL(move_through_checkpoint(&s->made.stepper, start_run, s));
    TRY_CALL(yeefem_stepper_advance(s->made.stepper, steps / 3));
    return *network ? yeefem_network_add_run(*network, s->made.stepper)
                    : yeefem_network_create(s->made.stepper, network);
}

static yeefem_status make_pulse(const port_problem *problem, yeefem_context *context,
                                yeefem_waveform **out) {
    if (problem->width == 0)
        return yeefem_waveform_create_ricker(context, problem->centre, 0, out);
    if (problem->centre == 0)
        return yeefem_waveform_create_gaussian(context, problem->width, 0, out);
    return yeefem_waveform_create_modulated_gaussian(context, problem->centre, problem->width, 0,
                                                     out);
}

static yeefem_status run_session(session *s, yeefem_context *context,
                                 const yeefem_transport *transport, yeefem_network **network) {
    const port_problem *problem = s->job->problem;
    TRY_CALL(problem->make_mesh(problem, context, transport ? &s->whole : &s->made.mesh));
    if (transport)
        TRY_CALL(yeefem_mesh_split(context, transport, s->whole, 0, NULL, 0, NULL, &s->made.mesh));
    TRY_CALL(chain_model(&s->made));
    TRY_CALL(problem->declare(problem, s->made.model));
    TRY_CALL(chain_operator(&s->made));
    TRY_CALL(yeefem_operator_set_precision(s->made.op, problem->precision));
    TRY_CALL(yeefem_operator_set_tuning(s->made.op, problem->tuning));
    if (problem->time_step > 0)
        TRY_CALL(yeefem_operator_set_time_step(s->made.op, problem->time_step));
    if (problem->levelled)
        TRY_CALL(yeefem_operator_set_local_time_stepping(s->made.op, 1));
    TRY_CALL(yeefem_operator_set_backend(s->made.op, problem->backend));
    TRY_CALL(yeefem_operator_assemble(s->made.op));
    int32_t used = 0;
    TRY_CALL(yeefem_operator_get_method_used(s->made.op, YEEFEM_METHOD_LOCAL_TIME_STEPPING, &used));
    TRY_CALL(problem->levelled && !used ? YEEFEM_ERROR_STATE : YEEFEM_OK);
    TRY_CALL(make_pulse(problem, context, &s->pulse));
    for (int32_t port = 0; port < problem->run_count; port++)
        TRY_CALL(run_port(s, port, network));
    return YEEFEM_OK;
}

static yeefem_status run_in(yeefem_context *context, const yeefem_transport *transport, job *work) {
    session s = {.job = work};
    const yeefem_status status =
        run_session(&s, context, transport, work->networks + (transport ? transport->rank : 0));
    yeefem_waveform_release(s.pulse);
    yeefem_mesh_release(s.whole);
    chain_release(&s.made);
    return status;
}

static yeefem_status run_rank(const yeefem_transport *transport, void *user) {
    job *work = user;
    yeefem_context *context = NULL;
    yeefem_status status = yeefem_context_create(&context);
    status = status ? status : yeefem_context_set_threads(context, work->threads);
    status = status ? status : run_in(context, transport, work);
    yeefem_context_release(context);
    return status;
}

yeefem_network *network_of_problem(const port_problem *problem) {
    job work = {problem, .threads = 1};
    assert_ok(run_rank(NULL, &work));
    return work.networks[0];
}

yeefem_model *model_of_problem(const port_problem *problem) {
    yeefem_mesh *mesh = NULL;
    yeefem_model *model = NULL;
    assert_ok(problem->make_mesh(problem, NULL, &mesh));
    assert_ok(yeefem_model_create(mesh, YEEFEM_UNITS_NATURAL, &model));
    yeefem_mesh_release(mesh);
    assert_ok(problem->declare(problem, model));
    return model;
}

double complex network_s(const yeefem_network *network, int32_t to, int32_t from,
                         int64_t frequency_count, int64_t frequency) {
    double complex values[MOST_PORT_FREQUENCIES];
    assert_ok(yeefem_network_get_s(network, to, from, 2 * frequency_count, (double *)values));
    return values[frequency];
}

/* Releases the second. */
static void compare(const port_problem *problem, const yeefem_network *first,
                    yeefem_network *second, double tolerance) {
    const int64_t count = problem->frequency_count;
    for (int32_t to = 0; to < problem->run_count; to++)
        for (int32_t from = 0; from < problem->run_count; from++)
            for (int64_t f = 0; f < count; f++)
                assert_near(cabs(network_s(first, to, from, count, f) -
                                 network_s(second, to, from, count, f)),
                            0, tolerance);
    yeefem_network_release(second);
}

void assert_same_in_all_ways(const port_problem *problem, double rounding, double single) {
    yeefem_network *plain = network_of_problem(problem);
    job threaded = {problem, .threads = 3}, resumed = {problem, 1, .resumes = true};
    assert_ok(run_rank(NULL, &threaded));
    compare(problem, plain, threaded.networks[0], 0);
    assert_ok(run_rank(NULL, &resumed));
    compare(problem, plain, resumed.networks[0], 0);
    job split = {problem, 1, .resumes = true};
    assert_ok(run_thread_ranks(3, run_rank, &split));
    for (int rank = 0; rank < 3; rank++)
        compare(problem, plain, split.networks[rank], rounding);
    port_problem narrow = *problem;
    narrow.precision = YEEFEM_SINGLE;
    compare(problem, plain, network_of_problem(&narrow), single);
    yeefem_network_release(plain);
}

static yeefem_status run_and_release(yeefem_context *context, void *user) {
    job work = {.problem = user};
    const yeefem_status status = run_in(context, NULL, &work);
    yeefem_network_release(work.networks[0]);
    return status;
}

void fail_problem_allocations(const port_problem *problem) {
    port_problem own = *problem;
    fail_each_allocation(run_and_release, &own);
}

typedef struct {
    const double *box;
    int dimension;
} region;

static int32_t in_box(void *user, int64_t count, const double *points, uint8_t *inside) {
    const region *at = user;
    for (int64_t i = 0; i < count; i++) {
        inside[i] = 1;
        for (int k = 0; k < at->dimension; k++) {
            const double x = points[i * at->dimension + k];
            inside[i] &= x > at->box[k] - 1e-9 && x < at->box[k + 3] + 1e-9;
        }
    }
    return 0;
}

yeefem_status tag_box(yeefem_mesh *mesh, yeefem_entity entity, int32_t tag, const double box[6]) {
    region at = {box, yeefem_mesh_dimension(mesh)};
    return entity == YEEFEM_CELLS ? yeefem_mesh_tag_cells_in(mesh, tag, in_box, &at)
                                  : yeefem_mesh_tag_facets_in(mesh, tag, 0, in_box, &at);
}
