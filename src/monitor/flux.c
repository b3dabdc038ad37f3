/* Monitors of the power through a surface. */
#include "monitor/flux.h"

#include "mesh/tags.h"
#include "source/source.h"
#include "source/tfsf_layer.h"

/* A sum has this many parts whatever the number of threads, so its rounding is always the same. */
enum { PARTS = 256, GRAIN = 2048 };

yf_complex yf_line_current(const yf_spectral_line *line, yf_index unknown) {
    const int64_t rows = YF_FLUX_ROWS * (int64_t)unknown;
    const yf_complex current = yf_line_row(line, rows + YF_ROW_CURRENT);
    const yf_complex charge = yf_line_row(line, rows + YF_ROW_CHARGE);
    return (yf_complex){current.re + line->rate * charge.im, current.im - line->rate * charge.re};
}

typedef struct {
    const yeefem_monitor *monitor;
    const yf_spectral_line *line; /* NULL for the flux now */
    int64_t part_count;
    yf_complex parts[PARTS];
} power_sum;

static yf_complex power_of(const power_sum *job, yf_index unknown) {
    const yf_readout *readout = &job->monitor->readout;
    const int64_t rows = YF_FLUX_ROWS * (int64_t)unknown;
    if (!job->line) {
        double power = yf_readout_row(readout, rows + YF_ROW_ELECTRIC) *
                       yf_readout_row(readout, rows + YF_ROW_CURRENT);
        if (readout->part == YEEFEM_BOTH_PARTS)
            power += yf_readout_imaginary_row(readout, rows + YF_ROW_ELECTRIC) *
                     yf_readout_imaginary_row(readout, rows + YF_ROW_CURRENT);
        return (yf_complex){power, 0};
    }
    const yf_complex current = yf_line_current(job->line, unknown);
    return yf_complex_product(yf_line_row(job->line, rows + YF_ROW_ELECTRIC),
                              (yf_complex){current.re / 2, -current.im / 2});
}

static void add_parts(void *argument, yf_range range) {
    power_sum *job = argument;
    const int64_t count = job->monitor->surface->unknown_count;
    for (int64_t part = range.begin; part < range.end; part++) {
        yf_complex sum = {0, 0};
        const int64_t last = count * (part + 1) / job->part_count;
        for (int64_t i = count * part / job->part_count; i < last; i++)
            yf_complex_add(&sum, 1, power_of(job, (yf_index)i));
        job->parts[part] = sum;
    }
}

static yf_complex sum_over_surface(const yeefem_monitor *monitor, const yf_spectral_line *line) {
    power_sum job;
    job.monitor = monitor;
    job.line = line;
    job.part_count = (int64_t)fmin(1 + (double)monitor->surface->unknown_count / GRAIN, PARTS);
    yf_parallel_ranges(yf_monitor_runtime(monitor), job.part_count, 1, add_parts, &job);
    yf_complex sum = {0, 0};
    for (int64_t part = 0; part < job.part_count; part++)
        yf_complex_add(&sum, 1, job.parts[part]);
    return sum;
}

double yf_flux_now(const yeefem_monitor *monitor) {
    return sum_over_surface(monitor, NULL).re;
}

yf_complex yf_complex_power(const yeefem_monitor *monitor, const yf_spectral_line *line) {
    return sum_over_surface(monitor, line);
}

bool yf_unit_vector(int dimension, const double *vector, double unit[3]) {
    const double z = dimension == 3 ? vector[2] : 0;
    const double length = hypot(hypot(vector[0], vector[1]), z);
    if (!(length > 0 && length < INFINITY))
        return false;
    unit[0] = vector[0] / length;
    unit[1] = vector[1] / length;
    unit[2] = z / length;
    return true;
}

typedef struct {
    yeefem_entity entity;
    int32_t tag;
    const double *given, *unit; /* the direction, or NULL */
} flux_settings;

static yeefem_status write_flux(yeefem_monitor *monitor, const void *settings,
                                yf_row_writer *writer, yf_arena *scratch) {
    const flux_settings *flux = settings;
    const yeefem_model *model = writer->space->model;
    const yf_fingerprint kind = yf_fingerprint_integer(yf_fingerprint_kind("flux"), flux->entity);
    monitor->fingerprint =
        yf_fingerprint_numbers(yf_fingerprint_integer(kind, flux->tag),
                               flux->given ? model->mesh->dimension : 0, flux->given);
    monitor->surface = YF_NEW(writer->arena, yf_flux_surface, 1);
    YF_REQUIRE_MEMORY(monitor->surface);
    YF_TRY(yf_surface_select(model, flux->entity, flux->tag, flux->unit, writer->arena, scratch,
                             monitor->surface));
    YF_TRY(yf_write_surface(monitor->stepper->op, writer, scratch, monitor->surface));
    yf_end_list *ends = &monitor->surface_ends;
    *ends = (yf_end_list){monitor->stepper->flux_surfaces, monitor->surface->unknown_count,
                          monitor->surface->ends};
    for (const yf_plugin *plugin = monitor->stepper->plugins; plugin; plugin = plugin->next)
        if (yf_plane_wave_load(plugin))
            YF_TRY(yf_check_flux_clear(model->mesh, ends, yf_plane_wave_load(plugin)));
    monitor->stepper->flux_surfaces = ends;
    return YEEFEM_OK;
}

yeefem_status yeefem_monitor_create_flux_impl(yeefem_stepper *stepper, yeefem_entity entity,
                                              int32_t tag, int64_t length, const double *direction,
                                              yeefem_monitor **out) {
    YF_REQUIRE_OUT(out);
    YF_REQUIRE(stepper);
    const yeefem_mesh *mesh = yf_stepper_mesh(stepper);
    YF_TRY(yf_check_entity(entity));
    if (length == 0)
        return yf_monitor_create(stepper, write_flux, &(flux_settings){entity, tag, NULL, NULL},
                                 out);
    if (entity == YEEFEM_CELLS)
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT,
                       "the flux out of cells takes no direction; give the length 0");
    const int dimension = mesh->dimension;
    YF_REQUIRE_ARRAY(direction, length, dimension, "one for each dimension");
    double unit[3];
    if (!yf_unit_vector(dimension, direction, unit))
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT, "the direction is zero or not finite");
    return yf_monitor_create(stepper, write_flux, &(flux_settings){entity, tag, direction, unit},
                             out);
}
