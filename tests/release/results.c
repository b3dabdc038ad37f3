/* All that a host can read from a run. */
#include "scene.h"

#include <stdio.h>
#include <stdlib.h>

monitors start_monitors(const simulation *sim) {
    yeefem_stepper *stepper = sim->stepper;
    const int32_t n = sim->dimension;
    const double c = sim->scene->size / 2.0;
    const double frequencies[] = {0.1 / sim->time_unit, 0.14 / sim->time_unit};
    const double points[] = {c - 0.7, c + 0.4, c + 0.55, c + 0.8, c - 0.35, c - 0.6};
    monitors made = {.count = MOST_MONITORS};
    must(yeefem_monitor_create_probe(stepper, YEEFEM_FIELD_E, 2 * n, points, &made.all[0]));
    must(yeefem_monitor_create_probe(stepper, YEEFEM_FIELD_H, 2 * n, points, &made.all[1]));
    must(
        yeefem_monitor_create_tag_probe(stepper, YEEFEM_FIELD_B, YEEFEM_CELLS, BODY, &made.all[2]));
    must(yeefem_monitor_create_tag_probe(stepper, YEEFEM_FIELD_CURL_E, YEEFEM_CELLS, BODY,
                                         &made.all[3]));
    must(yeefem_monitor_create_voltage(stepper, 2 * n, points, &made.all[4]));
    if (has(sim, PORTS))
        must(yeefem_monitor_create_flux(stepper, YEEFEM_FACETS, XMAX, n, (double[]){1, 0, 0},
                                        &made.all[5]));
    else
        must(yeefem_monitor_create_flux(stepper, YEEFEM_CELLS, ENCLOSED, 0, NULL, &made.all[5]));
    made.flux = made.all[5];
    for (int i = 0; i < made.count; i++) {
        must(yeefem_monitor_start_record(made.all[i], 2 + i, 25));
        must(yeefem_monitor_start_spectrum(made.all[i], i % 3, 2, frequencies));
    }
    if (has(sim, PORTS | COAX))
        must(yeefem_stepper_start_port_spectra(stepper, 2, frequencies));
    return made;
}

static void report_monitor(const simulation *sim, int number, yeefem_monitor *monitor) {
    const int64_t count = yeefem_monitor_value_count(monitor);
    const int64_t samples = yeefem_monitor_sample_count(monitor);
    double *times = new_numbers(samples), *values = new_numbers((samples + 5) * count);
    char name[32];
    /* The values of the moment follow the record, which gives them a scale. */
    must(yeefem_monitor_get_record(monitor, samples, times, samples * count, values));
    must(yeefem_monitor_get_values(monitor, count, values + samples * count));
    snprintf(name, sizeof name, "times-%d", number);
    report(sim, name, samples, times);
    snprintf(name, sizeof name, "record-%d", number);
    report(sim, name, (samples + 1) * count, values);
    for (int64_t f = 0; f < 2; f++)
        must(yeefem_monitor_get_spectrum(monitor, f, 2 * count, values + 2 * count * f));
    snprintf(name, sizeof name, "spectrum-%d", number);
    report(sim, name, 4 * count, values);
    free(times), free(values);
}

static void report_fields(const simulation *sim) {
    const int64_t dofs = yeefem_space_dof_count(sim->space);
    const int64_t fluxes = yeefem_space_flux_count(sim->space);
    const int64_t length = sim->dimension * yeefem_mesh_cell_count(sim->mesh);
    double *e = new_numbers(dofs), *b = new_numbers(fluxes), *values = new_numbers(length), value;
    must(yeefem_stepper_get_electric(sim->stepper, dofs, e));
    report(sim, "E", dofs, e);
    must(yeefem_stepper_get_staggered_magnetic(sim->stepper, fluxes, b));
    report(sim, "staggered-B", fluxes, b);
    must(yeefem_stepper_get_magnetic(sim->stepper, fluxes, b));
    report(sim, "B", fluxes, b);
    must(yeefem_space_evaluate_cells(sim->space, YEEFEM_FIELD_E, dofs, e, length, values));
    report(sim, "E-in-cells", length, values);
    must(yeefem_space_get_error_norm(sim->space, YEEFEM_FIELD_H, fluxes, b, LIT, NULL, NULL, 0,
                                     &value));
    report(sim, "norm-of-H", 1, &value);
    must(yeefem_stepper_get_energy(sim->stepper, &value));
    report(sim, "energy", 1, &value);
    free(e), free(b), free(values);
}

static void report_far_field(const simulation *sim, const yeefem_monitor *flux) {
    const int64_t n = 2 * sim->dimension;
    const double directions[] = {1, 0.5, -0.2, -1, 0.3, 2};
    double values[12];
    yeefem_far_field *far = NULL;
    must(yeefem_far_field_create(flux, 0, &far));
    must(yeefem_far_field_get_pattern(far, n, directions, 2 * n, values));
    report(sim, "pattern", 2 * n, values);
    must(yeefem_far_field_get_power(far, values));
    report(sim, "radiated-power", 1, values);
    must(yeefem_far_field_get_directivity(far, n, directions, 2, values));
    report(sim, "directivity", 2, values);
    must(yeefem_far_field_get_cross_section(far, 0.3, n, directions, 2, values));
    report(sim, "cross-section", 2, values);
    yeefem_far_field_release(far);
}

static void report_ports(const simulation *sim) {
    const int32_t last = has(sim, PORTS) ? 1 : 0;
    double voltages[4], currents[4], peak = 0;
    must(yeefem_stepper_get_port_signals(sim->stepper, last, voltages, currents));
    report(sim, "port-voltage", 1, voltages);
    report(sim, "port-current", 1, currents);
    int32_t decayed = 0;
    must(yeefem_stepper_advance_until_decayed(sim->stepper, 1e-12, 60, &peak, &decayed));
    report_fixed(sim, "decayed", sizeof decayed, &decayed);
    must(yeefem_stepper_get_port_spectrum(sim->stepper, last, 4, voltages, currents));
    report(sim, "port-voltages", 4, voltages);
    report(sim, "port-currents", 4, currents);
    yeefem_network *network = NULL;
    must(yeefem_network_create(sim->stepper, &network));
    must(yeefem_network_get_s(network, last, 0, 4, voltages));
    report(sim, "S", 4, voltages);
    if (last == 0) {
        must(yeefem_network_write_touchstone(network, "coax.s1p"));
        report_file(sim, "coax.s1p");
    }
    yeefem_network_release(network);
}

static void report_vtk(const simulation *sim) {
    const int64_t vertices = yeefem_mesh_vertex_count(sim->mesh), n = sim->dimension;
    const double time = yeefem_stepper_time(sim->stepper);
    const bool pieces = has(sim, RANKS);
    double *points = new_numbers(n * vertices);
    yeefem_vtk *vtk = NULL;
    must(yeefem_mesh_get_vertices(sim->mesh, n * vertices, points));
    must(yeefem_vtk_create(sim->mesh, &vtk));
    must(yeefem_vtk_start_series(vtk, "series.pvd"));
    must(yeefem_vtk_add_fields(vtk, sim->stepper));
    must(yeefem_vtk_set_point_array(vtk, "place", sim->dimension, n * vertices, points));
    must(yeefem_vtk_set_fields(vtk, sim->stepper));
    must(yeefem_vtk_resume_series(vtk, "series.pvd", time));
    must(yeefem_vtk_add_frame(vtk, 2 * time));
    must(yeefem_vtk_write(vtk, pieces ? "field.pvtu" : "field.vtu"));
    report_file(sim, "series.pvd");
    report_file(sim, pieces ? "field.pvtu" : "series_000000.vtu");
    report_file(sim, pieces ? "field_0.vtu" : "field.vtu");
    yeefem_vtk_release(vtk);
    free(points);
}

void report_results(const simulation *sim, const monitors *watching) {
    report_fields(sim);
    for (int i = 0; i < watching->count; i++)
        report_monitor(sim, i, watching->all[i]);
    if (has(sim, FAR_FIELD))
        report_far_field(sim, watching->flux);
    if (has(sim, FILES))
        report_vtk(sim);
    if (has(sim, PORTS | COAX))
        report_ports(sim);
}
