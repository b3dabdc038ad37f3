/* What all monitors share: their life, and their values now. */
#include "monitor/monitor.h"

#include "monitor/flux.h"

enum { GRAIN = 4096 };

yeefem_status yf_monitor_create(yeefem_stepper *stepper, yf_monitor_kind kind, const void *settings,
                                yeefem_monitor **out) {
    const yeefem_space *space = stepper->plan->space;
    yf_arena arena = yf_arena_make(yf_space_runtime(space));
    yf_arena scratch = arena;
    yeefem_monitor *monitor = YF_NEW(&arena, yeefem_monitor, 1);
    YF_REQUIRE_MEMORY(monitor);
    *monitor = (yeefem_monitor){.arena = arena, .stepper = stepper};
    yf_retain(&stepper->references);
    yf_row_writer writer = {.space = space,
                            .arena = &monitor->arena,
                            .bloch_vector =
                                stepper->plan->is_complex ? stepper->engine.bloch_vector : NULL,
                            .part = stepper->part,
                            .phase = {1, 0}};
    yeefem_status status = yf_release_after(&scratch, kind(monitor, settings, &writer, &scratch));
    if (!stepper->plan->is_complex)
        writer.part = YEEFEM_REAL_PART;
    if (writer.part != YEEFEM_REAL_PART)
        monitor->fingerprint = yf_fingerprint_integer(monitor->fingerprint, writer.part);
    if (status == YEEFEM_OK)
        status = yf_readout_init(stepper, &writer, &monitor->readout);
    if (status == YEEFEM_OK)
        status =
            yf_agree_on(space->mesh->comm, monitor->fingerprint.exact, "the monitor's settings");
    status = yf_agree(space->mesh->comm, status);
    if (status == YEEFEM_OK)
        *out = monitor;
    else
        yeefem_monitor_release(monitor);
    return status;
}

void yf_monitor_replace(yeefem_monitor *monitor, yf_sampler **place, yf_sampler *sampler) {
    if (*place) {
        yf_stepper_detach(monitor->stepper, &(*place)->plugin);
        yf_arena_release(&(*place)->arena);
    }
    *place = sampler;
    if (sampler)
        yf_stepper_attach(monitor->stepper, &sampler->plugin);
}

yeefem_status yf_monitor_start(yeefem_monitor *monitor, yf_sampler **place, yf_sampler *sampler,
                               yeefem_status status) {
    const yeefem_mesh *mesh = yf_monitor_mesh(monitor);
    YF_TRY(status);
    status = yf_agree_on(mesh->comm, sampler ? sampler->plugin.fingerprint.exact : 0,
                         "the settings of a record or spectrum");
    if (status == YEEFEM_OK)
        yf_monitor_replace(monitor, place, sampler);
    else if (sampler)
        yf_arena_release(&sampler->arena);
    return status;
}

void yeefem_monitor_release(yeefem_monitor *monitor) {
    if (!monitor)
        return;
    yeefem_stepper *stepper = monitor->stepper;
    yf_end_list **link = &stepper->flux_surfaces;
    while (*link && *link != &monitor->surface_ends)
        link = &(*link)->next;
    if (*link)
        *link = monitor->surface_ends.next;
    yf_monitor_replace(monitor, &monitor->record, NULL);
    yf_monitor_replace(monitor, &monitor->spectrum, NULL);
    yf_arena_release(&monitor->arena);
    yeefem_stepper_release(stepper);
}

int64_t yeefem_monitor_value_count(const yeefem_monitor *monitor) {
    if (!monitor)
        return 0;
    return monitor->surface ? 1 : monitor->readout.rows.count * yf_values_per_row(monitor);
}

typedef struct {
    const yf_readout *readout;
    double *values;
} reading;

static void read_rows(void *argument, yf_range range) {
    const reading *job = argument;
    const bool both = job->readout->part == YEEFEM_BOTH_PARTS;
    for (int64_t row = range.begin; row < range.end; row++) {
        job->values[both ? 2 * row : row] = yf_readout_row(job->readout, row);
        if (both)
            job->values[2 * row + 1] = yf_readout_imaginary_row(job->readout, row);
    }
}

void yf_monitor_read(const yeefem_monitor *monitor, double *values) {
    const yf_readout *readout = &monitor->readout;
    yf_readout_fetch(monitor->stepper, readout, &readout->present);
    if (monitor->surface)
        values[0] = yf_flux_now(monitor);
    else
        yf_parallel_ranges(yf_monitor_runtime(monitor), readout->rows.count, GRAIN, read_rows,
                           &(reading){readout, values});
}

yeefem_status yf_monitor_sum(const yeefem_monitor *monitor, int64_t count, double *values) {
    const yeefem_mesh *mesh = yf_monitor_mesh(monitor);
    return monitor->items ? YEEFEM_OK : yf_sum(mesh->comm, count, values);
}

yeefem_status yeefem_monitor_get_values_impl(yeefem_monitor *monitor, int64_t length,
                                             double *values) {
    YF_REQUIRE(monitor);
    YF_REQUIRE_ARRAY(values, length, yeefem_monitor_value_count(monitor), "one for each value");
    yf_monitor_read(monitor, values);
    return yf_monitor_sum(monitor, length, values);
}
