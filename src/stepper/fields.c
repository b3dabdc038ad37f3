/* Setting and getting E and B. The state has B(t - tau/2) = B(t) + tau/2 curl E(t). */
#include "engine/halo.h"
#include "ghost/cells.h"
#include "mesh/corner.h"
#include "stepper/stepper.h"

#include <float.h>
#include <string.h>

enum { GRAIN = 4096 };

/* Adds tau/2 curl field to B. */
static void shift_fluxes(yeefem_stepper *stepper, void *field) {
    const double tau = stepper->op->time_step / stepper->plan->time_unit;
    yf_engine_sweep(&stepper->engine, (yf_sweep){.field = field,
                                                 .curl_factor = tau * tau / 2,
                                                 .state = stepper->state,
                                                 .hold_filters = true});
}

static yeefem_status check_range(const yeefem_stepper *stepper, const char *name, int64_t length,
                                 const double *values, double scale) {
    YF_TRY(yf_check_finite(name, length, values));
    for (int64_t i = 0; stepper->op->precision == YEEFEM_SINGLE && i < length; i++)
        if (fabs(values[i] * scale) > FLT_MAX / 4)
            return YF_FAIL(YEEFEM_ERROR_ARGUMENT,
                           "%s[%" PRId64 "] is too large for single precision", name, i);
    return YEEFEM_OK;
}

/* After fields that were not finite, there is nothing of B or the laws' memory to keep. */
static void forget_if_not_finite(yeefem_stepper *stepper) {
    const yf_plan *plan = stepper->plan;
    if (stepper->blown_up)
        memset(stepper->state, 0, plan->state_size * plan->number_bytes);
    stepper->blown_up = false;
}

yeefem_status yeefem_stepper_set_electric_impl(yeefem_stepper *stepper, int64_t length,
                                               const double *dofs) {
    YF_REQUIRE(stepper);
    const yf_plan *plan = stepper->plan;
    YF_REQUIRE_ARRAY(dofs, length, plan->space->dof_count, "one for each unknown");
    YF_TRY(check_range(stepper, "dofs", length, dofs, 1));
    YF_TRY(yf_agree(plan->space->mesh->comm, YEEFEM_OK));
    plan->backend->store_field(plan, dofs, 1, stepper->engine.load);
    yf_halo_exchange(stepper->engine.halo, stepper->engine.load);
    forget_if_not_finite(stepper);
    /* B moves by the change of E, so that setting what was got changes nothing. */
    yf_engine_combine(&stepper->engine, 1, stepper->engine.load, -1, stepper->state, 0,
                      stepper->state);
    shift_fluxes(stepper, stepper->state);
    plan->backend->store_field(plan, dofs, 1, stepper->state);
    yf_halo_exchange(stepper->engine.halo, stepper->state);
    return YEEFEM_OK;
}

yeefem_status yeefem_stepper_get_electric(const yeefem_stepper *stepper, int64_t length,
                                          double *dofs) {
    YF_REQUIRE(stepper);
    YF_REQUIRE_ARRAY(dofs, length, stepper->plan->space->dof_count, "one for each unknown");
    stepper->plan->backend->fetch_field(stepper->plan, stepper->state, 1, dofs);
    return YEEFEM_OK;
}

static int staggered_functional(const yeefem_stepper *stepper, yf_index cell,
                                const double weights[YF_MAX_FACETS], yf_entry *out) {
    const int count = stepper->plan->backend->flux_functional(stepper->plan, cell, weights, out);
    for (int i = 0; i < count; i++)
        out[i].weight /= yf_flux_scale(stepper);
    return count;
}

int yf_magnetic_functional(const yeefem_stepper *stepper, yf_index cell,
                           const double weights[YF_MAX_FACETS],
                           yf_entry out[YF_MAX_MAGNETIC_ENTRIES]) {
    const int fluxes = staggered_functional(stepper, cell, weights, out);
    const int count = fluxes + yf_curl_functional(stepper->plan, cell, weights, out + fluxes);
    for (int i = fluxes; i < count; i++)
        out[i].weight *= -stepper->op->time_step / 2;
    return count;
}

int yf_single_flux_functional(const yeefem_stepper *stepper, yf_index flux, bool staggered,
                              yf_entry out[YF_MAX_MAGNETIC_ENTRIES]) {
    const yeefem_mesh *mesh = yf_stepper_mesh(stepper);
    const yf_index cell = yf_has_facet_fluxes(mesh) ? yf_facet_cell(mesh, flux, 0) : flux;
    double weights[YF_MAX_FACETS] = {0};
    weights[yf_has_facet_fluxes(mesh) ? yf_cell_side(mesh, cell, flux) : 0] = 1;
    return staggered ? staggered_functional(stepper, cell, weights, out)
                     : yf_magnetic_functional(stepper, cell, weights, out);
}

typedef struct {
    const yeefem_stepper *stepper;
    const double *from;
    double *to;
    bool staggered;
} transfer;

static void fetch_fluxes(void *job, yf_range range) {
    const transfer *copy = job;
    const yeefem_stepper *stepper = copy->stepper;
    for (yf_index i = (yf_index)range.begin; i < range.end; i++) {
        yf_entry entries[YF_MAX_MAGNETIC_ENTRIES];
        const int count = yf_single_flux_functional(stepper, i, copy->staggered, entries);
        copy->to[i] = yf_apply_functional(stepper->plan, stepper->state, count, entries);
    }
}

static void store_fluxes(void *job, yf_range range) {
    const transfer *copy = job;
    const yeefem_stepper *stepper = copy->stepper;
    const yeefem_mesh *mesh = yf_stepper_mesh(stepper);
    for (yf_index cell = (yf_index)range.begin; cell < range.end; cell++) {
        double fluxes[YF_MAX_FACETS] = {0};
        for (int f = 0; f < yf_flux_count(mesh, cell); f++) {
            const yf_index i = yf_has_facet_fluxes(mesh) ? yf_cell_facets(mesh, cell)[f] : cell;
            const bool outward = !yf_has_facet_fluxes(mesh) || yf_facet_cell(mesh, i, 0) == cell;
            fluxes[f] = (outward ? 1 : -1) * yf_flux_scale(stepper) * copy->from[i];
        }
        stepper->plan->backend->store_fluxes(stepper->plan, cell, fluxes, stepper->state);
    }
}

static void set_fluxes(yeefem_stepper *stepper, const double *fluxes) {
    const yeefem_space *space = stepper->plan->space;
    forget_if_not_finite(stepper);
    yf_parallel_ranges(yf_space_runtime(space), space->mesh->cell_count, GRAIN, store_fluxes,
                       &(transfer){.stepper = stepper, .from = fluxes});
    shift_fluxes(stepper, stepper->state);
}

static const char flux_layout[] = "one for each facet, or with H along z for each cell";

yeefem_status yeefem_stepper_set_magnetic_impl(yeefem_stepper *stepper, int64_t length,
                                               const double *fluxes) {
    YF_REQUIRE(stepper);
    YF_REQUIRE_ARRAY(fluxes, length, yf_mesh_flux_count(yf_stepper_mesh(stepper)), flux_layout);
    YF_TRY(check_range(stepper, "fluxes", length, fluxes, yf_flux_scale(stepper)));
    const yeefem_space *space = stepper->plan->space;
    if (!stepper->engine.halo) {
        set_fluxes(stepper, fluxes);
        return YEEFEM_OK;
    }
    yf_arena scratch = yf_arena_make(yf_space_runtime(space));
    double *shared = yf_duplicate(&scratch, fluxes, length, sizeof *fluxes);
    const yeefem_status status =
        shared ? yf_share_fluxes(space->mesh, shared) : YEEFEM_ERROR_MEMORY;
    if (status == YEEFEM_OK)
        set_fluxes(stepper, shared);
    return yf_release_after(&scratch, status);
}

static yeefem_status get_fluxes(const char *function, transfer copy, int64_t length) {
    YF_TRY(yf_check_array(function, "fluxes", copy.to, length,
                          yf_mesh_flux_count(yf_stepper_mesh(copy.stepper)), flux_layout));
    yf_parallel_ranges(yf_space_runtime(copy.stepper->plan->space), length, GRAIN, fetch_fluxes,
                       &copy);
    return YEEFEM_OK;
}

yeefem_status yeefem_stepper_get_magnetic(const yeefem_stepper *stepper, int64_t length,
                                          double *fluxes) {
    YF_REQUIRE(stepper);
    return get_fluxes(__func__, (transfer){stepper, NULL, fluxes, false}, length);
}

yeefem_status yeefem_stepper_get_staggered_magnetic(const yeefem_stepper *stepper, int64_t length,
                                                    double *fluxes) {
    YF_REQUIRE(stepper);
    return get_fluxes(__func__, (transfer){stepper, NULL, fluxes, true}, length);
}
