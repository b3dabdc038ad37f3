/* A run whose fields grow out of range says where. */
#include "support/chain.h"
#include "support/check.h"
#include "support/meshes.h"
#include "support/thread_ranks.h"

#include "base/error.h"

#include <stdlib.h>
#include <string.h>

enum { FAST = 5, SIDE = 100 };

static int32_t is_fast(void *user, int64_t count, const double *points, uint8_t *inside) {
    (void)user;
    for (int64_t i = 0; i < count; i++)
        inside[i] = (int)(points[2 * i] * SIDE) == 70 && (int)(points[2 * i + 1] * SIDE) == 30;
    return 0;
}

/* The step is stable everywhere but in one cell of low permeability. */
static yeefem_status run(const yeefem_transport *transport, yeefem_mesh *mesh, handle_chain *made,
                         yeefem_waveform **pulse) {
    if (transport->rank_count > 1)
        YF_TRY(yeefem_mesh_split(NULL, transport, mesh, 0, NULL, 0, NULL, &made->mesh));
    YF_TRY(yeefem_model_create(made->mesh ? made->mesh : mesh, YEEFEM_UNITS_NATURAL, &made->model));
    YF_TRY(yeefem_model_set_material(made->model, FAST, 1, 0.01, 0));
    YF_TRY(chain_operator(made));
    YF_TRY(yeefem_operator_set_time_step(made->op, 0.5 / SIDE));
    YF_TRY(yeefem_operator_set_step_check(made->op, 0));
    YF_TRY(chain_stepper(made));
    YF_TRY(yeefem_waveform_create_ricker(NULL, 5, 0, pulse));
    YF_TRY(yeefem_stepper_add_electric_dipole(made->stepper, 2, (double[]){0.2, 0.8},
                                              (double[]){1, 0}, *pulse));
    return yeefem_stepper_advance(made->stepper, 2000);
}

static yeefem_status work(const yeefem_transport *transport, void *mesh) {
    handle_chain made = {0};
    yeefem_waveform *pulse = NULL;
    const yeefem_status status = run(transport, mesh, &made, &pulse);
    yeefem_waveform_release(pulse);
    chain_release(&made);
    return status;
}

static void the_error_names_the_place(void **state) {
    (void)state;
    yeefem_mesh *mesh = unit_box(NULL, YEEFEM_QUADRILATERAL, SIDE);
    assert_ok(yeefem_mesh_tag_cells_in(mesh, FAST, is_fast, NULL));
    for (int ranks = 1; ranks <= 3; ranks += 2) {
        assert_refused(run_thread_ranks(ranks, work, mesh), YEEFEM_ERROR_UNSTABLE, "near (");
        char *rest = NULL;
        const double x = strtod(strchr(yeefem_last_error(), '(') + 1, &rest);
        /* Ranks look every 16 steps, and the overflow spreads by a cell in each. */
        const double reach = (ranks == 1 ? 2.0 : 18.0) / SIDE;
        assert_near(x, 0.705, reach);
        assert_near(strtod(rest + 1, NULL), 0.305, reach);
    }
    yeefem_mesh_release(mesh);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(the_error_names_the_place)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
