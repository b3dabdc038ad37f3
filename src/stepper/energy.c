/* The discrete energy. Its electric part needs E . inverse(W) E, which conjugate gradients give
   with the square of their error. W is a mass matrix, so they take few steps on well-formed cells
   of any sizes. */
#include "engine/conjugate_gradients.h"
#include "engine/halo.h"
#include "levels/substeps.h"
#include "mesh/corner.h"
#include "space/adjustment.h"
#include "stepper/stepper.h"

#include <float.h>

enum { MOST_STEPS = 2000 };

struct yf_energy_solver {
    void *scaling; /* near 1 / the diagonal of W, on the unknowns alone */
    void *residual, *direction, *image;
};

static void find_scaling(const yf_engine *engine, void *diagonal, void *scaling) {
    const yf_plan *plan = engine->plan;
    plan->backend->add_diagonal(plan, diagonal);
    for (yf_index end = 0; end < yf_end_count(plan->space->mesh); end++) {
        yf_entry entry;
        if (yf_end_functional(plan, end, 1, &entry) && yf_plan_get(plan, diagonal, entry.place) > 0)
            yf_plan_set(plan, scaling, entry.place, 1 / yf_plan_get(plan, diagonal, entry.place));
    }
    /* It travels as a field, whose sign or phase a periodic wall may turn. */
    yf_halo_exchange(engine->halo, scaling);
    for (size_t i = 0; plan->is_complex && i < (size_t)plan->vector_size; i += 2) {
        const double size = hypot(yf_plan_get(plan, scaling, i), yf_plan_get(plan, scaling, i + 1));
        yf_plan_set_complex(plan, scaling, i, (yf_complex){size, size});
    }
    for (size_t i = 0; engine->halo && i < (size_t)plan->vector_size; i++)
        yf_plan_set(plan, scaling, i, fabs(yf_plan_get(plan, scaling, i)));
}

yeefem_status yf_energy_prepare(yeefem_stepper *stepper) {
    if (stepper->energy_solver)
        return yf_agree(yf_stepper_mesh(stepper)->comm, YEEFEM_OK);
    yf_arena arena = yf_arena_make(yf_space_runtime(stepper->plan->space));
    const yf_engine *engine = &stepper->engine;
    const struct yf_energy_solver solver = {
        yf_engine_vector(engine, &arena), yf_engine_vector(engine, &arena),
        yf_engine_vector(engine, &arena), yf_engine_vector(engine, &arena)};
    struct yf_energy_solver *kept = yf_duplicate(&arena, &solver, 1, sizeof solver);
    yeefem_status status = YEEFEM_ERROR_MEMORY;
    if (kept && solver.scaling && solver.residual && solver.direction && solver.image)
        status = yf_halo_prepare_energy(stepper->engine.halo, &arena);
    const yeefem_status agreed = yf_agree(yf_stepper_mesh(stepper)->comm, status);
    if (agreed != YEEFEM_OK || status != YEEFEM_OK)
        return yf_release_after(&arena, agreed != YEEFEM_OK ? agreed : status);
    find_scaling(engine, solver.image, solver.scaling);
    stepper->energy_solver = kept;
    yf_arena_adopt(&stepper->arena, &arena);
    return YEEFEM_OK;
}

/* Whether a square of the fields leaves room to go on with it. It springs no trap on a NaN. */
static bool is_in_range(const yeefem_stepper *stepper, double square) {
    return isfinite(square) &&
           fabs(square) < (stepper->op->precision == YEEFEM_SINGLE ? 1e74 : 1e240);
}

static double scale_residual(const yf_quadratic_form *form) {
    yf_engine_multiply(form->engine, form->user, form->residual, form->preconditioned);
    return yf_engine_dot(form->engine, form->residual, form->preconditioned);
}

static double apply_w(const yf_quadratic_form *form) {
    yf_engine_sweep(form->engine, (yf_sweep){.load = form->direction, .result = form->image});
    return yf_engine_dot(form->engine, form->image, form->direction);
}

/* E . inverse(W) E. The residual is kept at a size near 1, where
   single precision is safe from flushing to zero. */
static double electric_square(yeefem_stepper *stepper, double tolerance) {
    const yf_engine *engine = &stepper->engine;
    const struct yf_energy_solver *solver = stepper->energy_solver;
    void *scaled = engine->load;
    yf_engine_multiply(engine, solver->scaling, stepper->state, scaled);
    const double guess = yf_engine_dot(engine, stepper->state, scaled);
    if (guess == 0 || !is_in_range(stepper, guess))
        return guess;
    const double size = sqrt(guess);
    yf_engine_combine(engine, 1 / size, stepper->state, 0, solver->residual, 0, stepper->state);
    const yf_quadratic_form form = {.engine = engine,
                                    .residual = solver->residual,
                                    .direction = solver->direction,
                                    .precondition = scale_residual,
                                    .preconditioned = scaled,
                                    .apply = apply_w,
                                    .image = solver->image,
                                    .user = solver->scaling,
                                    .least_square = DBL_EPSILON * DBL_EPSILON,
                                    .tolerance = tolerance,
                                    .most_steps = MOST_STEPS};
    return yf_inverse_square(&form) * size * size;
}

/* Twice the energy of the static part of B that plan/functional.h describes. */
static double remainder_square(const yeefem_stepper *stepper) {
    const yf_plan *plan = stepper->plan;
    const yeefem_model *model = plan->space->model;
    double sum = 0;
    const size_t components = (size_t)yf_value_width(plan);
    const size_t count =
        plan->remainders > 0 ? components * (size_t)yf_own_cell_count(model->mesh) : 0;
    for (size_t i = 0; i < count; i++) {
        const double flux =
            yf_plan_get(plan, stepper->state, plan->remainders + i) / yf_flux_scale(stepper);
        if (flux == 0)
            continue;
        const yf_index cell = (yf_index)(i / components);
        yf_medium medium;
        yf_scheme_medium(plan->space, cell, &medium);
        double mass[YF_MAX_FACETS][YF_MAX_FACETS];
        yf_cell_flux_mass(model->mesh, cell, model->length_unit, &medium.nu, mass);
        for (int f = 0; f <= model->mesh->dimension; f++)
            for (int g = 0; g <= model->mesh->dimension; g++)
                sum += flux * mass[f][g] * flux;
    }
    return sum;
}

double yf_energy(yeefem_stepper *stepper, double tolerance) {
    const yf_engine *engine = &stepper->engine;
    const double tau = stepper->op->time_step / stepper->plan->time_unit;
    const double rounding = stepper->op->precision == YEEFEM_SINGLE ? FLT_EPSILON : DBL_EPSILON;
    double sum = electric_square(stepper, fmax(tolerance, rounding));
    if (!is_in_range(stepper, sum))
        return NAN;
    sum = yf_substeps_square(stepper->substeps, stepper->state, sum, fmax(tolerance, rounding));
    const double stored = yf_engine_energy(engine, stepper->state, 1 / (tau * tau));
    /* The load is tau curl^T nu B + tau/2 L E. */
    yf_engine_sweep(engine, (yf_sweep){.field = stepper->state,
                                       .loss_factor = tau / 2,
                                       .state = stepper->state,
                                       .hold_filters = true});
    const double exchanged = yf_engine_dot(engine, stepper->state, engine->load);
    if (!is_in_range(stepper, stored) || !is_in_range(stepper, exchanged))
        return NAN;
    return ((sum + stored - exchanged) * stepper->plan->mass_unit +
            yf_engine_sum(engine, remainder_square(stepper))) /
           2;
}

yeefem_status yeefem_stepper_get_energy_impl(yeefem_stepper *stepper, double *energy) {
    YF_REQUIRE(stepper);
    YF_REQUIRE(energy);
    if (stepper->blown_up)
        return YF_FAIL(YEEFEM_ERROR_UNSTABLE, "the fields are not finite, and have no energy");
    YF_TRY(yf_energy_prepare(stepper));
    const double value = yf_energy(stepper, 0);
    if (isnan(value))
        return YF_FAIL(YEEFEM_ERROR_UNSTABLE,
                       "the fields are too large for a finite energy; check the time step against "
                       "its limit, and the sources");
    *energy = value;
    return YEEFEM_OK;
}
