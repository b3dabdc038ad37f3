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
    if (!monitor)
        return YEEFEM_ERROR_MEMORY;
    *monitor = (yeefem_monitor){.arena = arena, .stepper = stepper};
    yf_retain(&stepper->references);
    yf_row_writer writer = {.space = space, .arena = &monitor->arena};
    yeefem_status status = kind(monitor, settings, &writer, &scratch);
    yf_arena_release(&scratch);
    if (status == YEEFEM_OK)
        status = yf_readout_init(stepper, &writer, &monitor->readout);
    if (status == YEEFEM_OK)
        status = yf_agree_on(space->mesh, monitor->fingerprint.exact, "the monitor's settings");
    status = yf_agree(space->mesh, status);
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
    status = yf_agree_on(mesh, sampler ? sampler->plugin.fingerprint.exact : 0,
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
    yeefem_monitor **link = &stepper->fluxes;
    while (*link && *link != monitor)
        link = &(*link)->next;
    if (*link)
        *link = monitor->next;
    yf_monitor_replace(monitor, &monitor->record, NULL);
    yf_monitor_replace(monitor, &monitor->spectrum, NULL);
    yf_arena_release(&monitor->arena);
    yeefem_stepper_release(stepper);
}

int64_t yeefem_monitor_value_count(const yeefem_monitor *monitor) {
    if (!monitor)
        return 0;
    return monitor->surface ? 1 : monitor->readout.rows.count;
}

typedef struct {
    const yf_readout *readout;
    double *values;
} reading;

static void read_rows(void *argument, int32_t task, int64_t begin, int64_t end) {
    (void)task;
    const reading *job = argument;
    for (int64_t row = begin; row < end; row++)
        job->values[row] = yf_readout_row(job->readout, row);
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
    return monitor->items ? YEEFEM_OK : yf_reduce(mesh, YEEFEM_COMBINE_SUM, count, values);
}

yeefem_status yeefem_monitor_get_values(yeefem_monitor *monitor, int64_t length, double *values) {
    YF_REQUIRE(monitor);
    YF_ON_ALL_RANKS(yf_monitor_mesh(monitor), yeefem_monitor_get_values(monitor, length, values));
    YF_REQUIRE_ARRAY(values, length, yeefem_monitor_value_count(monitor), "one for each value");
    yf_monitor_read(monitor, values);
    return yf_monitor_sum(monitor, length, values);
}
