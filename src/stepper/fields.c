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

static bool is_imaginary(const yeefem_stepper *stepper) {
    return stepper->part == YEEFEM_IMAGINARY_PART;
}

/* B moves by the change of E, so that setting what was got changes nothing. That change is left in
   the place of E. */
static void follow_change(yeefem_stepper *stepper, void *field) {
    yf_halo_exchange(stepper->engine.halo, field);
    yf_engine_combine(&stepper->engine, 1, field, -1, stepper->state, 0, stepper->state);
    shift_fluxes(stepper, stepper->state);
}

static yeefem_status set_electric_part(yeefem_stepper *stepper, const double *dofs,
                                       yf_arena *scratch) {
    const yf_plan *plan = stepper->plan;
    YF_TRY(yf_require_one_part(stepper, "a vector of E"));
    void *field = yf_engine_vector(&stepper->engine, scratch);
    YF_REQUIRE_MEMORY(field);
    YF_TRY(yf_agree(plan->space->mesh->comm, YEEFEM_OK));
    forget_if_not_finite(stepper);
    yf_store_field_part((yf_vector_part){plan, stepper->engine.bloch_vector, is_imaginary(stepper)},
                        dofs, stepper->state, field);
    follow_change(stepper, field);
    memcpy(stepper->state, field, (size_t)plan->vector_size * plan->number_bytes);
    return YEEFEM_OK;
}

yeefem_status yeefem_stepper_set_electric_impl(yeefem_stepper *stepper, int64_t length,
                                               const double *dofs) {
    YF_REQUIRE(stepper);
    const yf_plan *plan = stepper->plan;
    YF_REQUIRE_ARRAY(dofs, length, plan->space->dof_count, "one for each unknown");
    YF_TRY(check_range(stepper, "dofs", length, dofs, 1));
    if (plan->is_complex) {
        yf_arena scratch = yf_arena_like(&stepper->arena);
        return yf_release_after(&scratch, set_electric_part(stepper, dofs, &scratch));
    }
    YF_TRY(yf_agree(plan->space->mesh->comm, YEEFEM_OK));
    plan->backend->store_field(plan, dofs, 1, stepper->engine.load);
    forget_if_not_finite(stepper);
    follow_change(stepper, stepper->engine.load);
    plan->backend->store_field(plan, dofs, 1, stepper->state);
    yf_halo_exchange(stepper->engine.halo, stepper->state);
    return YEEFEM_OK;
}

void yf_fetch_electric(const yeefem_stepper *stepper, bool imaginary, double *dofs) {
    const yf_plan *plan = stepper->plan;
    if (plan->is_complex)
        yf_fetch_field_part((yf_vector_part){plan, stepper->engine.bloch_vector, imaginary},
                            stepper->state, 1, dofs);
    else
        plan->backend->fetch_field(plan, stepper->state, 1, dofs);
}

yeefem_status yeefem_stepper_get_electric(const yeefem_stepper *stepper, int64_t length,
                                          double *dofs) {
    YF_REQUIRE(stepper);
    YF_REQUIRE_ARRAY(dofs, length, stepper->plan->space->dof_count, "one for each unknown");
    YF_TRY(yf_require_one_part(stepper, "a vector of E"));
    yf_fetch_electric(stepper, is_imaginary(stepper), dofs);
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
    const int count = fluxes + yf_bloch_curl_functional(stepper->plan, stepper->engine.bloch_vector,
                                                        cell, weights, out + fluxes);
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
    bool staggered, imaginary;
} transfer;

static double read_part(const yeefem_stepper *stepper, bool imaginary, int count,
                        yf_entry *entries) {
    for (int i = 0; imaginary && i < count; i++)
        entries[i] = yf_imaginary_entry(entries[i]);
    return yf_apply_functional(stepper->plan, stepper->state, count, entries);
}

static void fetch_fluxes(void *job, yf_range range) {
    const transfer *copy = job;
    const yeefem_stepper *stepper = copy->stepper;
    for (yf_index i = (yf_index)range.begin; i < range.end; i++) {
        yf_entry entries[YF_MAX_MAGNETIC_ENTRIES];
        const int count = yf_single_flux_functional(stepper, i, copy->staggered, entries);
        copy->to[i] = read_part(stepper, copy->imaginary, count, entries);
    }
}

/* What shift_fluxes would add to one part of a cell's flux. A sweep would change the other too. */
static double shift_of(const yeefem_stepper *stepper, yf_index cell, int flux) {
    double weights[YF_MAX_FACETS] = {0};
    weights[flux] = yf_flux_scale(stepper) * stepper->op->time_step / 2;
    yf_entry entries[2 * YF_MAX_EDGES];
    const int count = yf_bloch_curl_functional(stepper->plan, stepper->engine.bloch_vector, cell,
                                               weights, entries);
    return read_part(stepper, is_imaginary(stepper), count, entries);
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
            if (stepper->plan->is_complex)
                fluxes[f] += shift_of(stepper, cell, f);
        }
        stepper->plan->backend->store_fluxes(
            stepper->plan, cell, fluxes,
            yf_plan_at(stepper->plan, stepper->state, is_imaginary(stepper)));
    }
}

static void set_fluxes(yeefem_stepper *stepper, const double *fluxes) {
    const yeefem_space *space = stepper->plan->space;
    forget_if_not_finite(stepper);
    yf_parallel_ranges(yf_space_runtime(space), space->mesh->cell_count, GRAIN, store_fluxes,
                       &(transfer){.stepper = stepper, .from = fluxes});
    if (!stepper->plan->is_complex)
        shift_fluxes(stepper, stepper->state);
}

static const char flux_layout[] = "one for each facet, or with H along z for each cell";

yeefem_status yeefem_stepper_set_magnetic_impl(yeefem_stepper *stepper, int64_t length,
                                               const double *fluxes) {
    YF_REQUIRE(stepper);
    YF_REQUIRE_ARRAY(fluxes, length, yf_mesh_flux_count(yf_stepper_mesh(stepper)), flux_layout);
    YF_TRY(yf_require_one_part(stepper, "a vector of B"));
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

void yf_fetch_magnetic(const yeefem_stepper *stepper, bool imaginary, double *fluxes) {
    yf_parallel_ranges(yf_space_runtime(stepper->plan->space),
                       yeefem_space_flux_count(stepper->plan->space), GRAIN, fetch_fluxes,
                       &(transfer){stepper, NULL, fluxes, false, imaginary});
}

static yeefem_status get_fluxes(const char *function, transfer copy, int64_t length) {
    YF_TRY(yf_check_array(function, "fluxes", copy.to, length,
                          yf_mesh_flux_count(yf_stepper_mesh(copy.stepper)), flux_layout));
    YF_TRY(yf_require_one_part(copy.stepper, "a vector of B"));
    yf_parallel_ranges(yf_space_runtime(copy.stepper->plan->space), length, GRAIN, fetch_fluxes,
                       &copy);
    return YEEFEM_OK;
}

yeefem_status yeefem_stepper_get_magnetic(const yeefem_stepper *stepper, int64_t length,
                                          double *fluxes) {
    YF_REQUIRE(stepper);
    return get_fluxes(__func__, (transfer){stepper, NULL, fluxes, false, is_imaginary(stepper)},
                      length);
}

yeefem_status yeefem_stepper_get_staggered_magnetic(const yeefem_stepper *stepper, int64_t length,
                                                    double *fluxes) {
    YF_REQUIRE(stepper);
    return get_fluxes(__func__, (transfer){stepper, NULL, fluxes, true, is_imaginary(stepper)},
                      length);
}
