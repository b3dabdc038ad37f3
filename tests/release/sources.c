/* What sets a scene's fields going. */
#include "scene.h"

#include <math.h>
#include <stdlib.h>

static void smooth(const simulation *sim, int32_t components, double time, int64_t count,
                   const double *points, double *values) {
    for (int64_t i = 0; i < count; i++, points += sim->dimension)
        for (int k = 0; k < components; k++)
            *values++ = sin(0.7 * points[(k + 1) % sim->dimension] + 0.2 * points[0] + k +
                            time / sim->time_unit);
}

int32_t smooth_vector(void *user, double time, int64_t count, const double *points,
                      double *values) {
    const simulation *sim = user;
    smooth(sim, sim->dimension, time, count, points, values);
    return 0;
}

int32_t smooth_flux(void *user, double time, int64_t count, const double *points, double *values) {
    const simulation *sim = user;
    const int32_t components = 2 * sim->dimension - 3;
    smooth(sim, components, time, count, points, values);
    for (int64_t i = 0; has(sim, SI_UNITS) && i < components * count; i++)
        values[i] /= YEEFEM_C0;
    return 0;
}

static int32_t sine(void *user, int64_t count, const double *times, double *values) {
    for (int64_t i = 0; i < count; i++)
        values[i] = sin(times[i] / ((const simulation *)user)->time_unit);
    return 0;
}

static int32_t dense_load(void *user, double time, int64_t length, double *load) {
    for (int64_t i = 0; i < length; i += 7)
        sine(user, 1, &time, &load[i]);
    return 0;
}

static int32_t sparse_load(void *user, double time, int64_t capacity, int64_t *indices,
                           double *values, int64_t *count) {
    const simulation *sim = user;
    for (*count = 0; *count < capacity; ++*count) {
        indices[*count] = (31 * *count + 5 * yeefem_stepper_step_count(sim->stepper)) %
                          yeefem_space_dof_count(sim->space);
        sine(user, 1, &time, &values[*count]);
    }
    return 0;
}

static void set_fields(simulation *sim) {
    const int64_t dofs = yeefem_space_dof_count(sim->space);
    const int64_t fluxes = yeefem_space_flux_count(sim->space);
    double *e = new_numbers(dofs), *b = new_numbers(fluxes);
    must(yeefem_space_interpolate_electric(sim->space, smooth_vector, sim, 0, dofs, e));
    must(yeefem_space_interpolate_magnetic(sim->space, smooth_flux, sim, 0, fluxes, b));
    must(yeefem_stepper_set_start_time(sim->stepper, 3 * sim->time_unit));
    must(yeefem_stepper_set_electric(sim->stepper, dofs, e));
    must(yeefem_stepper_set_magnetic(sim->stepper, fluxes, b));
    free(e), free(b);
}

enum { GAUSSIAN, MODULATED, RICKER, RAMPED, HOSTS, WAVEFORMS };

static void make_waveforms(simulation *sim, yeefem_waveform **all) {
    const double t = sim->time_unit;
    must(yeefem_waveform_create_gaussian(sim->context, 2 * t, -6 * t, &all[GAUSSIAN]));
    must(yeefem_waveform_create_modulated_gaussian(sim->context, 0.12 / t, t, 0, &all[MODULATED]));
    must(yeefem_waveform_create_ricker(sim->context, 0.15 / t, -7 * t, &all[RICKER]));
    must(yeefem_waveform_create_ramped_sine(sim->context, 0.1 / t, 15 * t, 0, &all[RAMPED]));
    must(yeefem_waveform_create(sim->context, sine, sim, t, 30 * t, &all[HOSTS]));
}

static void add_densities(simulation *sim, yeefem_waveform **waveforms) {
    for (int kind = YEEFEM_SOURCE_CURRENT; kind <= YEEFEM_SOURCE_BOUNDARY_LOAD; kind++) {
        const int32_t tag = kind % 2 == 0 ? BODY : YMAX;
        must(yeefem_stepper_add_source(sim->stepper, (yeefem_source_kind)kind,
                                       (yeefem_load_form)(kind / 2), tag, smooth_vector, sim,
                                       (4 + 8 * kind) * sim->time_unit));
        must(yeefem_stepper_add_shaped_source(sim->stepper, (yeefem_source_kind)kind,
                                              (yeefem_load_form)(1 - kind / 2), tag, smooth_vector,
                                              sim, waveforms[1 + kind]));
    }
}

void add_sources(simulation *sim) {
    yeefem_stepper *stepper = sim->stepper;
    const int32_t n = sim->dimension;
    const double centre = sim->scene->size / 2.0;
    yeefem_waveform *waveforms[WAVEFORMS];
    make_waveforms(sim, waveforms);
    if (!has(sim, DIPOLES | DENSITIES | LOADS | PLANE_WAVE | PORTS | COAX))
        set_fields(sim);
    if (has(sim, DIPOLES)) {
        const double position[] = {centre + 0.3, centre - 0.45, centre + 0.17};
        const double moment[] = {0.4, 1, -0.6}, loop[] = {1e-3, -2e-3, 3e-3};
        must(yeefem_stepper_add_electric_dipole(stepper, n, position, moment, waveforms[RICKER]));
        must(yeefem_stepper_add_magnetic_dipole(stepper, n, (double[]){centre, centre, centre},
                                                2 * n - 3, loop, waveforms[GAUSSIAN]));
    }
    if (has(sim, DENSITIES))
        add_densities(sim, waveforms);
    for (int form = YEEFEM_LOAD_LIFTED; has(sim, LOADS) && form <= YEEFEM_LOAD_DIRECT; form++) {
        must(yeefem_stepper_add_load(stepper, (yeefem_load_form)form, dense_load, sim,
                                     (5 + 40 * form) * sim->time_unit));
        must(yeefem_stepper_add_sparse_load(stepper, (yeefem_load_form)form, 6, sparse_load, sim,
                                            INFINITY));
    }
    if (has(sim, PLANE_WAVE)) {
        double delay = 0;
        must(yeefem_stepper_add_plane_wave(stepper, LIT, n, (double[]){2, 1, 0.5},
                                           (double[]){-1, 2, 0}, waveforms[RICKER], &delay));
        report(sim, "delay", 1, &delay);
    }
    if (has(sim, PORTS | COAX))
        must(yeefem_stepper_excite_port(stepper, 0, 2, waveforms[MODULATED]));
    for (int i = 0; i < WAVEFORMS; i++)
        yeefem_waveform_release(waveforms[i]);
}
