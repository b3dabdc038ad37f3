#include "port/dispersion.h"

#include "port/mode.h"
#include "port/profile.h"

/* A wave port's mode is found at this many frequencies across the band, and interpolated. */
enum { NODES = 7, QUANTITIES = 4 };
/* Below this share of its port's frequency, the mode of a line no longer changes. */
static const double STATIC_SHARE = 1e-4;

static yeefem_status cut_off(int32_t port, double frequency) {
    return YF_FAIL(YEEFEM_ERROR_ARGUMENT, "the frequency %s is not above the cut-off of port %d",
                   yf_number_text(frequency, 6).text, (int)port);
}

/* What is interpolated is smooth through a cut-off, and linear in the squared frequency if the
   medium is uniform: beta^2, and beta omega times the impedance. Those of a line are taken over
   omega^2. */
static double weight_of(const yf_mode *mode, const yf_port *port, double frequency) {
    const double ratio = frequency / port->frequency;
    return mode->signals ? 1 : ratio * ratio;
}

typedef struct {
    int count;
    double frequencies[NODES], values[NODES][QUANTITIES];
} mode_table;

/* Chebyshev's points with both ends. A line takes them by frequency, since its media may change
   over decades; other modes by its square. */
static double variable_of(const yf_mode *mode, double frequency) {
    return mode->signals ? frequency : frequency * frequency;
}

static void choose_nodes(const yf_mode *mode, int64_t count, const double *frequencies,
                         mode_table *table) {
    const int most = !mode->problem.face.uniform ? NODES : 2;
    const double low = variable_of(mode, frequencies[0]),
                 high = variable_of(mode, frequencies[count - 1]);
    table->count = count < most ? (int)count : most;
    for (int i = 0; i < table->count; i++) {
        const double x = low + (high - low) * (1 - cos(YF_PI * i / (most - 1))) / 2;
        table->frequencies[i] = count <= most ? frequencies[i] : mode->signals ? x : sqrt(x);
    }
}

static bool interpolate(const yf_mode *mode, const yf_port *port, const mode_table *table,
                        double frequency, yf_mode_values *out) {
    double sums[QUANTITIES] = {0};
    for (int i = 0; i < table->count; i++) {
        double factor = 1;
        for (int j = 0; j < table->count; j++) {
            const double other = variable_of(mode, table->frequencies[j]);
            const double gap = variable_of(mode, table->frequencies[i]) - other;
            if (j != i)
                factor *= gap != 0 ? (variable_of(mode, frequency) - other) / gap : i < j;
        }
        for (int k = 0; k < QUANTITIES; k++)
            sums[k] += factor * table->values[i][k];
    }
    if (!(sums[0] > 0 && sums[1] > 0 && sums[2] > 0 && sums[3] > 0))
        return false;
    const double weight = weight_of(mode, port, frequency), index = sqrt(sums[0] / weight);
    *out = (yf_mode_values){sums[1] / (weight * index), index, sums[2], sums[3]};
    return true;
}

static yeefem_status wave_dispersion(const yeefem_model *model, int32_t number, int64_t count,
                                     const double *frequencies, yf_arena *scratch,
                                     yf_mode_values *out) {
    const yf_port *port = model->ports + number;
    if (count == 1 && frequencies[0] == port->frequency) {
        *out = (yf_mode_values){port->resistance, port->effective_index, 1, 1};
        return yf_check_face(model, port);
    }
    yf_mode mode;
    YF_TRY(yf_find_mode_again(model, port, scratch, &mode));
    mode_table table;
    choose_nodes(&mode, count, frequencies, &table);
    for (int i = 0; i < table.count; i++) {
        const double frequency = fmax(table.frequencies[i], STATIC_SHARE * port->frequency);
        yf_mode_values at = mode.values;
        if (!mode.signals || !mode.problem.face.uniform)
            YF_TRY(yf_follow_mode(model, port, &mode, frequency, scratch, &at));
        if (at.index == 0)
            return cut_off(number, table.frequencies[i]);
        const double weight = weight_of(&mode, port, frequency);
        const double values[] = {weight * at.index * at.index, weight * at.index * at.impedance,
                                 at.voltage_gain, at.current_gain};
        memcpy(table.values[i], values, sizeof values);
    }
    for (int64_t f = 0; f < count; f++)
        if (weight_of(&mode, port, frequencies[f]) == 0 ||
            !interpolate(&mode, port, &table, frequencies[f], out + f))
            return cut_off(number, frequencies[f]);
    return YEEFEM_OK;
}

yeefem_status yf_port_dispersion(const yeefem_model *model, int32_t port, int64_t count,
                                 const double *frequencies, yf_mode_values *out) {
    const yf_port *own = model->ports + port;
    if (own->kind == YF_PORT_WAVE) {
        yf_arena scratch = yf_arena_like(&model->arena);
        return yf_release_after(&scratch,
                                wave_dispersion(model, port, count, frequencies, &scratch, out));
    }
    if (own->cutoff > 0 && frequencies[0] <= own->cutoff)
        return YF_FAIL(
            YEEFEM_ERROR_ARGUMENT, "the frequency %s is not above the cut-off of port %d, %s",
            yf_number_text(frequencies[0], 6).text, (int)port, yf_number_text(own->cutoff, 6).text);
    for (int64_t f = 0; f < count; f++) {
        const double ratio = own->cutoff > 0 ? own->cutoff / frequencies[f] : 0;
        out[f] = (yf_mode_values){yf_reference_impedance(own, frequencies[f]),
                                  own->medium_index * sqrt(1 - ratio * ratio), 1, 1};
    }
    return YEEFEM_OK;
}
