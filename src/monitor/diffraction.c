/* The currents on a surface across a periodic cell radiate, ahead of it, the waves that go ahead,
   and behind it minus those that go back. In the direction u of an order that is

       E = -(impedance (N - u (u . N)) - u x L) / (2 area |u . normal|)

   with N and L over one cell, as in monitor/far_field.c. */
#include "monitor/far_field.h"
#include "monitor/flux.h"
#include "source/periodic_wave.h"

#include <yeefem/diffraction.h>

enum { MOST_ORDERS = 1 << 20 };

typedef struct {
    int64_t numbers[2];
    double direction[3];
    yf_cdouble amplitude[3];
    double efficiency, echo, net; /* the last has the incident wave taken off too */
} plane_order;

struct yeefem_diffraction {
    yf_arena arena;
    int dimension;
    yf_components components; /* of E */
    int64_t count;
    plane_order *orders;
    double echo, evanescent;
};

typedef struct {
    const yf_tabulated_wave *wave;
    yeefem_diffraction_side side;
    yf_incident_line incident;
    yeefem_far_field currents;
    double facing;      /* 1 if the surface's ahead is the way that the orders leave, else -1 */
    double away[3];     /* that way, along the normal */
    bool sees_incident; /* it is among the waves that come back */
    yf_cdouble gain;    /* from the real part's transform to the monitor's */
    plane_order *orders;
} analysis;

static yeefem_status check_surface(const yeefem_monitor *flux, analysis *job) {
    const yeefem_model *model = flux->stepper->plan->space->model;
    const yf_flux_surface *surface = flux->surface;
    const int dimension = model->mesh->dimension;
    double sums[3] = {0, 0, 0}; /* the area, and the facets in the total and the scattered field */
    for (yf_index i = 0; i < surface->count; i++) {
        double area[3];
        if (!yf_owns_facet(model->mesh, surface->facets[i]))
            continue;
        yf_facet_normal(model->mesh, surface->facets[i], area);
        sums[0] += (surface->flipped[i] ? -1 : 1) * yf_dot(area, job->away);
        sums[job->wave->layer.total[yf_outline_of(model->mesh, surface->facets[i]).edges[0]] ? 1
                                                                                             : 2]++;
    }
    YF_TRY(yf_sum(model->mesh->comm, 3, sums));
    const double share = sums[0] / (dimension - 1) * pow(model->length_unit, dimension - 1) /
                         job->wave->lattice.area;
    if (fabs(fabs(share) - 1) > YF_ALIGNED)
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT,
                       "diffraction orders need a surface that crosses the cell once, and this one "
                       "covers %s of it; use one plane for each side",
                       yf_number_text(fabs(share) > 1e-9 ? fabs(share) : 0, 4).text);
    job->facing = share > 0 ? 1 : -1;
    job->sees_incident = job->side == YEEFEM_REFLECTED && sums[1] > 0;
    if (job->side == YEEFEM_TRANSMITTED && sums[2] > 0)
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT,
                       "the surface lies before the lit region, so it sees no transmitted orders");
    return YEEFEM_OK;
}

static yeefem_status find_medium(const yeefem_monitor *flux, double frequency, analysis *job) {
    double eps = 0, nu = 0;
    YF_TRY(yf_find_surface_medium(flux, flux->surface,
                                  "diffraction orders need a surface in a uniform, lossless medium",
                                  &eps, &nu));
    const yf_stack_medium *entrance = &job->wave->incidence.stack.layers[0].medium;
    if (job->side == YEEFEM_REFLECTED &&
        fabs(eps / entrance->eps - 1) + fabs(nu / entrance->nu - 1) > 1e-9)
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT,
                       "the surface is not in the medium from which the wave comes, so it sees no "
                       "reflected orders");
    job->currents.wavenumber = 2 * YF_PI * frequency * sqrt(eps / nu);
    job->currents.impedance = 1 / sqrt(eps * nu);
    return YEEFEM_OK;
}

/* False if the order does not propagate. */
static bool find_direction(const analysis *job, plane_order *order) {
    const double k = job->currents.wavenumber;
    yf_add_scaled(order->direction, job->wave->incidence.wavenumber / k,
                  job->wave->incidence.axes[YF_AXIS_T]);
    for (int i = 0; i < 2; i++)
        yf_add_scaled(order->direction, (double)order->numbers[i] / k,
                      job->wave->lattice.reciprocals[i]);
    const double square = 1 - yf_dot(order->direction, order->direction);
    yf_add_scaled(order->direction, sqrt(fmax(square, 0)), job->away);
    return square > 1e-12;
}

static yeefem_status list_orders(const analysis *job, yeefem_diffraction *out) {
    const double reach = job->currents.wavenumber + job->wave->incidence.wavenumber;
    double most[2] = {0, 0};
    for (int i = 0; i < out->dimension - 1; i++)
        most[i] = floor(reach * yf_norm(job->wave->lattice.vectors[i]) / (2 * YF_PI));
    if (!((2 * most[0] + 1) * (2 * most[1] + 1) <= MOST_ORDERS))
        return YF_FAIL(YEEFEM_ERROR_TOO_LARGE, "the cell has more than %d orders", MOST_ORDERS);
    for (int64_t m = -(int64_t)most[0]; m <= (int64_t)most[0]; m++)
        for (int64_t n = -(int64_t)most[1]; n <= (int64_t)most[1]; n++) {
            plane_order order = {.numbers = {m, n}};
            if (!find_direction(job, &order))
                continue;
            out->orders = yf_reserve(&out->arena, out->orders, out->count + 1, sizeof order);
            YF_REQUIRE_MEMORY(out->orders);
            out->orders[out->count++] = order;
        }
    return YEEFEM_OK;
}

static void measure_orders(void *argument, yf_range range) {
    const analysis *job = argument;
    for (plane_order *order = job->orders + range.begin; order < job->orders + range.end; order++) {
        const double cosine = yf_dot(order->direction, job->away);
        const double area = job->wave->lattice.area * cosine;
        const yf_cdouble scale = job->facing / (2 * area * job->gain * job->incident.amplitude);
        double back[3] = {order->direction[0], order->direction[1], order->direction[2]};
        yf_add_scaled(back, -2 * cosine, job->away);
        yf_cdouble returning[3];
        yf_radiation_vector(&job->currents, order->direction, order->amplitude);
        yf_radiation_vector(&job->currents, back, returning);
        for (int i = 0; i < 3; i++) {
            order->amplitude[i] *= -scale;
            returning[i] *= scale;
        }
        const double back_square = yf_squared_length(3, returning);
        /* The mesh's error in the incident wave's phase then counts as an echo. */
        if (job->sees_incident && order->numbers[0] == 0 && order->numbers[1] == 0)
            for (int i = 0; i < 3; i++)
                returning[i] -= job->incident.polarisation[i];
        const double share = yf_squared_magnitude(job->incident.amplitude) * area /
                             (2 * job->currents.impedance * job->incident.power);
        order->efficiency = share * yf_squared_length(3, order->amplitude);
        order->net = order->efficiency - share * back_square;
        order->echo = share * yf_squared_length(3, returning);
    }
}

static yeefem_status analyse(const yeefem_monitor *flux, int64_t index, analysis *job,
                             yeefem_diffraction *out) {
    const yeefem_stepper *stepper = flux->stepper;
    yf_spectral_line line;
    YF_TRY(yf_find_periodic_wave(stepper, &job->wave));
    YF_TRY(yf_monitor_line(flux, index, &line));
    YF_TRY(yf_agree_on(yf_monitor_mesh(flux)->comm, 2 * (uint64_t)index + job->side,
                       "the frequency or the side"));
    const yf_incidence *incidence = &job->wave->incidence;
    yf_add_scaled(job->away, job->side == YEEFEM_REFLECTED ? -incidence->sense : incidence->sense,
                  incidence->stack.normal);
    YF_TRY(check_surface(flux, job));
    YF_TRY(find_medium(flux, line.frequency, job));
    YF_TRY(yf_periodic_wave_line(stepper, job->wave, line.frequency, &job->incident));
    if (yeefem_stepper_time(stepper) < job->wave->plugin.end_time)
        return YF_FAIL(YEEFEM_ERROR_STATE,
                       "the plane wave lasts until the time %s; run on with "
                       "yeefem_stepper_advance_until_decayed",
                       yf_number_text(job->wave->plugin.end_time, 6).text);
    job->gain = flux->readout.part == YEEFEM_REAL_PART    ? 1
                : flux->readout.part == YEEFEM_BOTH_PARTS ? 2
                                                          : yf_cdouble_of(0, -1);
    YF_TRY(list_orders(job, out));
    YF_TRY(
        yf_gather_currents(flux, flux->surface, &line, true, &job->currents.arena, &job->currents));
    job->orders = out->orders;
    yf_parallel_ranges(yf_monitor_runtime(flux), out->count, 1, measure_orders, job);
    out->evanescent = job->facing * yf_complex_power(flux, &line).re /
                      (yf_squared_magnitude(job->gain) * job->incident.power);
    YF_TRY(yf_monitor_sum(flux, 1, &out->evanescent));
    for (int64_t i = 0; i < out->count; i++) {
        out->echo += out->orders[i].echo;
        out->evanescent -= out->orders[i].net;
    }
    return YEEFEM_OK;
}

yeefem_status yeefem_diffraction_create_impl(const yeefem_monitor *flux, int64_t index,
                                             yeefem_diffraction_side side,
                                             yeefem_diffraction **out) {
    YF_REQUIRE_OUT(out);
    YF_REQUIRE(flux);
    YF_REQUIRE_ENUM(side, YEEFEM_TRANSMITTED, yeefem_diffraction_side);
    if (!flux->surface)
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT,
                       "diffraction orders need a monitor from yeefem_monitor_create_flux");
    const yeefem_mesh *mesh = yf_monitor_mesh(flux);
    yf_arena arena = yf_arena_like(&flux->arena);
    yeefem_diffraction *diffraction = YF_NEW(&arena, yeefem_diffraction, 1);
    YF_REQUIRE_MEMORY(diffraction);
    *diffraction =
        (yeefem_diffraction){arena, mesh->dimension, yf_field_components(mesh, true), .count = 0};
    analysis job = {.side = side, .currents.arena = yf_arena_like(&arena)};
    const yeefem_status status = yf_agree(mesh->comm, analyse(flux, index, &job, diffraction));
    if (status == YEEFEM_OK)
        *out = diffraction;
    else
        yeefem_diffraction_release(diffraction);
    return yf_release_after(&job.currents.arena, status);
}

void yeefem_diffraction_release(yeefem_diffraction *diffraction) {
    if (diffraction)
        yf_arena_release(&diffraction->arena);
}

int64_t yeefem_diffraction_order_count(const yeefem_diffraction *diffraction) {
    return diffraction ? diffraction->count : 0;
}

yeefem_status yeefem_diffraction_get_stray_powers(const yeefem_diffraction *diffraction,
                                                  double *echo, double *evanescent) {
    YF_REQUIRE(diffraction);
    YF_REQUIRE(echo);
    YF_REQUIRE(evanescent);
    *echo = diffraction->echo;
    *evanescent = diffraction->evanescent;
    return YEEFEM_OK;
}

#define ORDER_LAYOUT "one number in 2D and two in 3D"

yeefem_status yeefem_diffraction_get_orders(const yeefem_diffraction *diffraction, int64_t length,
                                            int64_t *orders) {
    YF_REQUIRE(diffraction);
    const int width = diffraction->dimension - 1;
    YF_REQUIRE_ARRAY(orders, length, width * diffraction->count, "for each order " ORDER_LAYOUT);
    for (int64_t i = 0; i < length; i++)
        orders[i] = diffraction->orders[i / width].numbers[i % width];
    return YEEFEM_OK;
}

/* NULL if it does not propagate. */
static const plane_order *find_order(const yeefem_diffraction *diffraction,
                                     const int64_t *numbers) {
    for (int64_t i = 0; i < diffraction->count; i++) {
        const plane_order *order = diffraction->orders + i;
        if (order->numbers[0] == numbers[0] &&
            (diffraction->dimension == 2 || order->numbers[1] == numbers[1]))
            return order;
    }
    return NULL;
}

yeefem_status yeefem_diffraction_get_efficiency(const yeefem_diffraction *diffraction,
                                                int64_t length, const int64_t *order,
                                                double *efficiency) {
    YF_REQUIRE(diffraction);
    YF_REQUIRE(efficiency);
    if (length != 0) {
        YF_REQUIRE_ARRAY(order, length, diffraction->dimension - 1, ORDER_LAYOUT);
        const plane_order *found = find_order(diffraction, order);
        *efficiency = found ? found->efficiency : 0;
        return YEEFEM_OK;
    }
    *efficiency = 0;
    for (int64_t i = 0; i < diffraction->count; i++)
        *efficiency += diffraction->orders[i].efficiency;
    return YEEFEM_OK;
}

static yeefem_status require_order(const yeefem_diffraction *diffraction, const int64_t *numbers,
                                   const plane_order **out) {
    *out = find_order(diffraction, numbers);
    if (!*out)
        return YF_FAIL(
            YEEFEM_ERROR_ARGUMENT,
            "that order does not propagate; yeefem_diffraction_get_orders lists those that do");
    return YEEFEM_OK;
}

yeefem_status yeefem_diffraction_get_direction(const yeefem_diffraction *diffraction,
                                               int64_t order_length, const int64_t *order,
                                               int64_t length, double *direction) {
    YF_REQUIRE(diffraction);
    YF_REQUIRE_ARRAY(order, order_length, diffraction->dimension - 1, ORDER_LAYOUT);
    YF_REQUIRE_ARRAY(direction, length, diffraction->dimension, "one for each dimension");
    const plane_order *found = NULL;
    YF_TRY(require_order(diffraction, order, &found));
    for (int i = 0; i < length; i++)
        direction[i] = found->direction[i];
    return YEEFEM_OK;
}

yeefem_status yeefem_diffraction_get_amplitude(const yeefem_diffraction *diffraction,
                                               int64_t order_length, const int64_t *order,
                                               int64_t length, double *amplitude) {
    YF_REQUIRE(diffraction);
    YF_REQUIRE_ARRAY(order, order_length, diffraction->dimension - 1, ORDER_LAYOUT);
    YF_REQUIRE_ARRAY(amplitude, length, 2 * diffraction->components.count,
                     "two for each component");
    const plane_order *found = NULL;
    YF_TRY(require_order(diffraction, order, &found));
    for (int i = 0; i < diffraction->components.count; i++) {
        amplitude[2 * i] = creal(found->amplitude[diffraction->components.first + i]);
        amplitude[2 * i + 1] = cimag(found->amplitude[diffraction->components.first + i]);
    }
    return YEEFEM_OK;
}
