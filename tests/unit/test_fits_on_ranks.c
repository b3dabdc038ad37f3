/* Fitted materials and resonances on a mesh that is split among ranks, which are threads here. */
#include "support/chain.h"
#include "support/check.h"
#include "support/pairs.h"
#include "support/thread_ranks.h"

#include "base/error.h"

enum { STEPS = 400 };

typedef enum { SOUND, OTHER_LAMINATE, OTHER_PAIRS, TAG_PROBE } mistake;

typedef struct {
    mistake mistake;
    yeefem_resonance lowest[MOST_THREAD_RANKS];
} team_job;

typedef struct {
    yeefem_mesh *whole;
    handle_chain made;
    yeefem_waveform *pulse;
    yeefem_monitor *probe;
    yeefem_resonances *found;
} handles;

/* A metal core in a laminate. The mistakes in the materials are those of rank 1. */
static yeefem_status make_model(const yeefem_transport *transport, mistake wrong, handles *h) {
    YF_TRY(yeefem_mesh_create_ball(NULL, 2, 1, 5, 2, &h->whole));
    YF_TRY(yeefem_mesh_split(NULL, transport, h->whole, 0, NULL, 0, NULL, &h->made.mesh));
    YF_TRY(chain_model(&h->made));
    YF_TRY(yeefem_model_set_boundary(h->made.model, YEEFEM_ALL_TAGS, YEEFEM_BOUNDARY_PEC));
    const mistake own = transport->rank == 1 ? wrong : SOUND;
    YF_TRY(yeefem_model_set_laminate(h->made.model, YEEFEM_BALL_SHELL, 2,
                                     own == OTHER_LAMINATE ? 0.02 : 0.01, 0.2, 0.1, 0.4));
    pair_list pairs = marginal_metal(20, 3);
    pairs.numbers[10] *= own == OTHER_PAIRS ? 0.99 : 1;
    return set_pairs(h->made.model, YEEFEM_BALL_CORE, &pairs);
}

static yeefem_status ring(const yeefem_transport *transport, team_job *job, handles *h) {
    YF_TRY(make_model(transport, job->mistake, h));
    YF_TRY(chain_operator(&h->made));
    YF_TRY(yeefem_operator_set_time_step(h->made.op, 0.1));
    YF_TRY(chain_stepper(&h->made));
    YF_TRY(yeefem_waveform_create_ricker(NULL, 0.2, 0, &h->pulse));
    YF_TRY(yeefem_stepper_add_electric_dipole(h->made.stepper, 2, (double[]){0.7, 0},
                                              (double[]){1, 0}, h->pulse));
    YF_TRY(job->mistake == TAG_PROBE
               ? yeefem_monitor_create_tag_probe(h->made.stepper, YEEFEM_FIELD_E, YEEFEM_CELLS,
                                                 YEEFEM_BALL_CORE, &h->probe)
               : yeefem_monitor_create_probe(h->made.stepper, YEEFEM_FIELD_E, 4,
                                             (double[]){-0.7, 0.1, 0.5, 0.4}, &h->probe));
    YF_TRY(yeefem_monitor_start_record(h->probe, 2, STEPS));
    YF_TRY(yeefem_stepper_advance(h->made.stepper, 2 * STEPS));
    YF_TRY(yeefem_resonances_create_from_monitor(h->probe, 20, 0.1, 0.4, 0.01, &h->found));
    job->lowest[transport->rank].size = sizeof(yeefem_resonance);
    return yeefem_resonances_get(h->found, 0, &job->lowest[transport->rank]);
}

static yeefem_status work(const yeefem_transport *transport, void *user) {
    handles h = {0};
    const yeefem_status status = ring(transport, user, &h);
    yeefem_resonances_release(h.found);
    yeefem_monitor_release(h.probe);
    yeefem_waveform_release(h.pulse);
    chain_release(&h.made);
    yeefem_mesh_release(h.whole);
    return status;
}

static void every_rank_finds_the_resonance_of_the_whole_mesh(void **state) {
    (void)state;
    team_job alone = {0}, team = {0};
    assert_ok(run_thread_ranks(1, work, &alone));
    assert_ok(run_thread_ranks(3, work, &team));
    for (int rank = 0; rank < 3; rank++) {
        assert_near(team.lowest[rank].frequency / alone.lowest[0].frequency, 1, 1e-9);
        assert_near(team.lowest[rank].q / alone.lowest[0].q, 1, 1e-7);
    }
}

static void what_differs_among_the_ranks_is_refused(void **state) {
    (void)state;
    assert_refused(run_thread_ranks(2, work, &(team_job){.mistake = OTHER_LAMINATE}),
                   YEEFEM_ERROR_ARGUMENT, "a material");
    assert_refused(run_thread_ranks(2, work, &(team_job){.mistake = OTHER_PAIRS}),
                   YEEFEM_ERROR_ARGUMENT, "a material");
    assert_refused(run_thread_ranks(2, work, &(team_job){.mistake = TAG_PROBE}),
                   YEEFEM_ERROR_UNSUPPORTED, "a probe on a tag");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_rank_finds_the_resonance_of_the_whole_mesh),
        cmocka_unit_test(what_differs_among_the_ranks_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
