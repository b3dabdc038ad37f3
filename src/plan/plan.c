#include "plan/plan.h"

yeefem_status yf_plan_init(const yeefem_space *space, const yf_plan_options *options,
                           yf_plan *plan) {
    const yeefem_model *model = space->model;
    const double length = options->length;
    if (!(length > 1e-60 && length < 1e60))
        return YF_FAIL(YEEFEM_ERROR_UNSUPPORTED,
                       "the edges are below 1e-60 or above 1e60 in length; set a length unit");
    const double volume_over_edge_square = model->mesh->dimension == 3   ? length
                                           : yf_has_z_edges(model->mesh) ? length * length
                                                                         : 1;
    *plan = (yf_plan){.arena = yf_arena_make(yf_space_runtime(space)),
                      .backend = options->backend,
                      .space = space,
                      .purpose = options->purpose,
                      .kernel = options->kernel,
                      .number_bytes =
                          options->precision == YEEFEM_SINGLE ? sizeof(float) : sizeof(double),
                      .is_complex = model->has_bloch_vector && options->purpose != YF_PLAN_CURL,
                      .time_unit = yf_power_of_two_near(length * sqrt(model->eps0 * model->mu0)),
                      .mass_unit = yf_power_of_two_near(model->eps0 * volume_over_edge_square),
                      .has_stages = options->vertex_stages != NULL};
    return YEEFEM_OK;
}

void yf_plan_release(yf_plan *plan) {
    if (plan)
        yf_arena_release(&plan->arena);
}
