/* Between Bloch walls the wave is a complex signal times exp(-i k . x). The signal has only
   positive frequencies, since a negative one would come in at the mirrored angle. */
#include "source/periodic_wave.h"

#include "source/tfsf_matrices.h"

/* The share of its peak below which a spectrum does not cover a frequency. */
static const double WEAKEST = 3e-3;

static yeefem_status find_lattice(const yeefem_stepper *stepper, yf_arena *scratch,
                                  yf_tabulated_wave *wave, double normal[3]) {
    YF_TRY(yf_lattice_find(stepper->plan->space->model, scratch, &wave->lattice));
    const double sense = yf_dot(wave->lattice.normal, wave->direction) < 0 ? -1 : 1;
    for (int i = 0; i < 3; i++)
        normal[i] = sense * wave->lattice.normal[i];
    return YEEFEM_OK;
}

static yeefem_status check_region(const yf_tabulated_wave *wave) {
    const yf_stack *stack = &wave->incidence.stack;
    const double beyond = wave->incidence.sense > 0 ? stack->layers[0].high - wave->heights[1]
                                                    : wave->heights[0] - stack->layers[0].low;
    if (stack->count > 1 || beyond > stack->tolerance)
        return YF_FAIL(YEEFEM_ERROR_UNSUPPORTED,
                       "a periodic plane wave's region must reach from before the structure to the "
                       "far end of the mesh, but the cells outside it %s",
                       stack->count > 1 ? "hold several materials"
                                        : "go on behind it; check the direction's sign");
    return YEEFEM_OK;
}

/* The frequency at which the direction and the Bloch vector agree. */
static double agreed_frequency(const yf_tabulated_wave *wave) {
    return wave->incidence.dark / yf_dot(wave->incidence.axes[YF_AXIS_T], wave->direction);
}

static yeefem_status fix_wavenumber(const yeefem_stepper *stepper, yf_tabulated_wave *wave) {
    const yeefem_model *model = stepper->plan->space->model;
    yf_incidence *incidence = &wave->incidence;
    YF_TRY(check_region(wave));
    double k[3] = {0, 0, 0};
    incidence->is_complex = stepper->plan->is_complex;
    if (incidence->is_complex)
        yf_add_scaled(k, 1 / model->length_unit, stepper->engine.bloch_vector);
    yf_add_scaled(k, -yf_dot(k, wave->lattice.normal), wave->lattice.normal);
    const bool oblique = yf_norm(k) * yf_norm(wave->lattice.vectors[0]) > 1e-9;
    const double along = yf_dot(k, incidence->axes[YF_AXIS_T]);
    if (oblique != (incidence->slowness > 0) ||
        (oblique && fabs(yf_dot(k, incidence->axes[YF_AXIS_S])) >= YF_ALIGNED * along))
        return YF_FAIL(
            YEEFEM_ERROR_ARGUMENT,
            "along the cell, direction must point the way of the Bloch vector, %s; set "
            "that from yeefem_model_get_wave_vector",
            oblique ? yf_point_text(model->mesh->dimension, stepper->engine.bloch_vector).text
                    : "which is zero or not set");
    if (!oblique)
        return YEEFEM_OK;
    const yf_stack_medium *medium = &incidence->stack.layers[0].medium;
    for (int i = 0; i < 3; i++)
        incidence->axes[YF_AXIS_T][i] = k[i] / yf_norm(k);
    yf_cross(incidence->axes[YF_AXIS_N], incidence->axes[YF_AXIS_T], incidence->axes[YF_AXIS_S]);
    incidence->slowness = 0;
    incidence->wavenumber = yf_norm(k);
    incidence->dark = incidence->wavenumber * sqrt(medium->nu / medium->eps) / (2 * YF_PI);
    incidence->bright = fmin(agreed_frequency(wave), 2 * incidence->dark);
    return YEEFEM_OK;
}

static yeefem_status waveform_line(const yf_incidence *incidence, double frequency,
                                   yf_cdouble *out) {
    double real = 0, imaginary = 0;
    YF_TRY(yeefem_waveform_get_spectrum(&incidence->waveform, frequency, &real, &imaginary));
    *out = yf_cdouble_of(real, imaginary);
    return YEEFEM_OK;
}

/* A Bloch vector in the wrong unit shows here. */
static yeefem_status check_band(const yf_tabulated_wave *wave) {
    const yf_incidence *incidence = &wave->incidence;
    if (incidence->dark == 0)
        return YEEFEM_OK;
    const double frequency = agreed_frequency(wave);
    bool covered = fabs(incidence->waveform.frequency / frequency - 1) <= 1e-3;
    if (wave->table.period == 0) {
        yf_cdouble line = 0;
        YF_TRY(waveform_line(incidence, frequency, &line));
        covered = cabs(line) >= WEAKEST * wave->table.waveform_peak;
    }
    if (!covered)
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT,
                       "direction agrees with the Bloch vector at the frequency %s, which the "
                       "waveform does not cover; set that vector from yeefem_model_get_wave_vector",
                       yf_number_text(frequency, 6).text);
    return YEEFEM_OK;
}

yeefem_status yeefem_stepper_add_periodic_plane_wave_impl(yeefem_stepper *stepper, int32_t cell_tag,
                                                          int64_t length, const double *direction,
                                                          const double *amplitude,
                                                          const yeefem_waveform *waveform,
                                                          double *delay) {
    static const yf_wave_kind periodic = {"periodic plane wave", find_lattice, fix_wavenumber,
                                          check_band};
    YF_REQUIRE(stepper);
    YF_REQUIRE(waveform);
    const yf_wave_request request = {cell_tag, length, direction, amplitude, waveform};
    return yf_add_tabulated_wave(stepper, &periodic, &request, delay);
}

yeefem_status yeefem_model_get_wave_vector(const yeefem_model *model, double frequency,
                                           double index, int64_t length, const double *direction,
                                           double *k) {
    YF_REQUIRE(model);
    YF_REQUIRE(k);
    YF_TRY(yf_check_value("frequency", frequency, YF_SMALLEST_VALUE));
    YF_TRY(yf_check_value("index", index, YF_SMALLEST_VALUE));
    double along[3];
    YF_TRY(yf_read_vector("direction", length, direction, model->mesh->dimension, along));
    YF_TRY(yf_check_value("the length of direction", yf_norm(along), YF_SMALLEST_VALUE));
    const double size = 2 * YF_PI * frequency * index * sqrt(model->eps0 * model->mu0);
    for (int i = 0; i < length; i++)
        k[i] = size * model->length_unit * along[i] / yf_norm(along);
    return YEEFEM_OK;
}

yeefem_status yf_find_periodic_wave(const yeefem_stepper *stepper, const yf_tabulated_wave **out) {
    int count = 0;
    for (const yf_plugin *plugin = stepper->plugins; plugin; plugin = plugin->next) {
        const yf_tabulated_wave *wave = yf_as_tabulated_wave(plugin);
        if (wave && wave->lattice.area > 0) {
            *out = wave;
            count++;
        }
    }
    if (count != 1)
        return YF_FAIL(
            YEEFEM_ERROR_STATE,
            "diffraction orders need one wave from yeefem_stepper_add_periodic_plane_wave, "
            "and the stepper has %d",
            count);
    return YEEFEM_OK;
}

/* A wave of amplitude 1. Its k is in radians per unit of the mesh's coordinates. */
typedef struct {
    const yeefem_operator *op;
    const yf_tfsf_layer *layer;
    const double *polarisation;
    double k[3], eps, rate;
} unit_wave;

static yf_cdouble end_value(const unit_wave *wave, yf_index end) {
    const yeefem_mesh *mesh = wave->op->space->mesh;
    double tangent[3];
    yf_edge_direction(mesh, yf_end_edge(end), tangent);
    return yf_dot(wave->polarisation, tangent) * wave->op->space->model->length_unit *
           yf_turn(-yf_dot(wave->k, yf_vertex_position(mesh, yf_end_vertex(mesh, end))));
}

static yf_cdouble edge_mean(const unit_wave *wave, yf_index edge) {
    double tangent[3];
    yf_edge_direction(wave->op->space->mesh, edge, tangent);
    const double half = yf_dot(wave->k, tangent) / 2;
    return end_value(wave, yf_end(edge, 0)) * yf_turn(-half) * (half != 0 ? sin(half) / half : 1);
}

/* The work that one cell's current does on the total field. */
static double cell_power(const unit_wave *wave, yf_index cell) {
    const yeefem_mesh *mesh = wave->op->space->mesh;
    const yf_index *edges = yf_cell_edges(mesh, cell);
    const int edge_count = yf_cell_shape(mesh, cell)->edge_count;
    double stiffness[YF_MAX_EDGES][YF_MAX_EDGES], sum = 0;
    yf_cdouble means[YF_MAX_EDGES];
    yf_tfsf_stiffness(wave->op->space, wave->layer, cell, stiffness);
    for (int k = 0; k < edge_count; k++)
        means[k] = edge_mean(wave, edges[k]);
    for (int j = 0; j < edge_count; j++)
        for (int k = 0; wave->layer->total[edges[j]] && k < edge_count; k++)
            sum -= stiffness[j][k] * cimag(yf_cmul(conj(means[j]), means[k])) / wave->rate;
    /* The wave's amplitude goes with the source's theta, and the power of a unit wave with the
     * scheme's. */
    const double share = 2 - 1 / yf_tfsf_correction_share(wave->op);
    yf_mass_entry mass[YF_MOST_MASS_ENTRIES];
    const int count = yf_tfsf_mass(wave->op, wave->layer, cell, false, mass);
    for (const yf_mass_entry *at = mass; at < mass + count; at++)
        if (wave->layer->total[yf_end_edge(at->row)])
            sum += share * at->weight * wave->eps * wave->rate *
                   cimag(yf_cmul(conj(end_value(wave, at->row)), end_value(wave, at->column)));
    return sum / 2;
}

/* The power is the one that the mesh carries. That of the exact wave differs by (k h)^2 / 8 or so,
   which would be the largest error in an efficiency. */
yeefem_status yf_periodic_wave_line(const yeefem_stepper *stepper, const yf_tabulated_wave *wave,
                                    double frequency, yf_incident_line *out) {
    const yf_incidence *incidence = &wave->incidence;
    if (frequency <= incidence->dark)
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT,
                       "the frequency %s is not above the light line, %s, so no wave comes in",
                       yf_number_text(frequency, 6).text, yf_number_text(incidence->dark, 6).text);
    yf_cdouble line = 0;
    YF_TRY(waveform_line(incidence, frequency, &line));
    line *= yf_incidence_share(incidence, frequency);
    if (cabs(line) < WEAKEST * wave->table.peak)
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT,
                       "at the frequency %s the wave has only %s of its peak; %s",
                       yf_number_text(frequency, 6).text,
                       yf_number_text(cabs(line) / wave->table.peak, 2).text,
                       frequency < incidence->bright ? "give it a direction nearer to grazing"
                                                     : "use a waveform that covers it");
    const yeefem_mesh *mesh = yf_stepper_mesh(stepper);
    const yf_stack_medium *medium = &incidence->stack.layers[0].medium;
    const double omega = 2 * YF_PI * frequency, k = omega * sqrt(medium->eps / medium->nu);
    const double sine = incidence->dark / frequency,
                 cosine = incidence->sense * sqrt(1 - sine * sine);
    const double size = hypot(incidence->amplitudes[YF_S_WAVE], incidence->amplitudes[YF_P_WAVE]);
    *out = (yf_incident_line){
        size * line * yf_turn(k * cosine * incidence->reference - omega * wave->delay), .power = 0};
    double across[3];
    yf_add_scaled(out->direction, sine, incidence->axes[YF_AXIS_T]);
    yf_add_scaled(out->direction, cosine, incidence->axes[YF_AXIS_N]);
    yf_cross(incidence->axes[YF_AXIS_S], out->direction, across);
    yf_add_scaled(out->polarisation, incidence->amplitudes[YF_S_WAVE] / size,
                  incidence->axes[YF_AXIS_S]);
    yf_add_scaled(out->polarisation, incidence->amplitudes[YF_P_WAVE] / size, across);
    const double tau = stepper->op->time_step;
    unit_wave unit = {stepper->op, &wave->layer, out->polarisation, .eps = medium->eps,
                      .rate = 2 * sin(omega * tau / 2) / tau};
    yf_add_scaled(unit.k, k * stepper->plan->space->model->length_unit, out->direction);
    for (yf_index i = 0; i < wave->layer.cell_count; i++)
        if (yf_owns_cell(mesh, wave->layer.cells[i]))
            out->power +=
                yf_squared_magnitude(out->amplitude) * cell_power(&unit, wave->layer.cells[i]);
    return yf_sum(mesh->comm, 1, &out->power);
}
