/* Running transforms of the ports' signals. They are taken in the middle of each step, where the
   scheme takes the sheet's current and the source's, so that the powers add up exactly. */
#include "port/port.h"

#include "port/face_spectra.h"
#include "stepper/passes.h"
#include "stepper/state_layout.h"

static yeefem_status sample_start(yf_plugin *plugin, yeefem_stepper *stepper) {
    for (int32_t p = 0; p < stepper->ports->count; p++) {
        const yf_terminal *terminal = stepper->ports->terminals + p;
        struct yf_port_start *start = ((yf_port_spectra *)plugin)->starts + p;
        start->voltage = yf_port_voltage(stepper, terminal);
        start->sheet_current = yf_read_port(stepper, terminal->sheet_current);
        YF_TRY(yf_source_voltage(terminal, yf_current_time(stepper), &start->source));
    }
    return YEEFEM_OK;
}

static double wave_port_current(const yf_port_spectra *spectra, const yeefem_stepper *stepper,
                                size_t port) {
    const yf_terminal *terminal = stepper->ports->terminals + port;
    double current =
        -(spectra->starts[port].sheet_current + yf_read_port(stepper, terminal->sheet_current)) / 2;
    for (int32_t p = 0; p < stepper->ports->count; p++)
        current += terminal->couplings[p] * spectra->starts[p].source;
    return current;
}

static void sample_end(yf_plugin *plugin, yeefem_stepper *stepper) {
    const yf_port_spectra *spectra = (yf_port_spectra *)plugin;
    const double tau = stepper->op->time_step;
    if (spectra->faces)
        yf_sample_faces(spectra->faces, stepper);
    for (int32_t p = 0; p < stepper->ports->count; p++) {
        double *source = &spectra->starts[p].source;
        spectra->own_sums[p][0] += tau * fabs(*source);
        spectra->own_sums[p][1] += tau * *source * *source;
        if (!yf_is_root(yf_stepper_mesh(stepper)->comm))
            *source = 0;
    }
    for (size_t p = 0; p < (size_t)stepper->ports->count; p++) {
        const yf_terminal *terminal = stepper->ports->terminals + p;
        const struct yf_port_start *start = spectra->starts + p;
        double *sample = spectra->samples + 2 * p;
        plugin->state[(size_t)spectra->transform.sum_count + p] += tau * fabs(start->source);
        sample[0] = (start->voltage + yf_port_voltage(stepper, terminal)) / 2;
        sample[1] = terminal->couplings ? wave_port_current(spectra, stepper, p)
                                        : (start->source - sample[0]) / terminal->port->resistance;
    }
    yf_transform_add(&spectra->transform, yf_space_runtime(stepper->plan->space),
                     yeefem_stepper_time(stepper) - tau / 2, tau, spectra->samples);
}

static void watch_spectra(const yf_plugin *plugin, const yeefem_stepper *stepper, yf_watch *watch) {
    const yf_face_spectra *faces = ((const yf_port_spectra *)plugin)->faces;
    yf_watch_ports(plugin, stepper, watch);
    if (faces)
        yf_watch_entries(watch, faces->interval, faces->entry_count, faces->entries);
}

static void describe_spectra(const yf_plugin *plugin, yf_state_layout *out) {
    *out = (yf_state_layout){
        .kind = YF_ITEMS_SUMMED, .blocks = 1, .count = 1, .width = plugin->state_count};
}

static void release_spectra(yf_plugin *plugin) {
    yf_arena_release(&((yf_port_spectra *)plugin)->arena);
}

static const yf_plugin_class spectra_class = {.before_step = sample_start,
                                              .after_step = sample_end,
                                              .describe = describe_spectra,
                                              .release = release_spectra,
                                              .watch = watch_spectra};

static yeefem_status make_spectra(const yeefem_stepper *stepper, int64_t length,
                                  const double *frequencies, yf_arena *arena,
                                  yf_port_spectra **out) {
    const yf_ports *ports = stepper->ports;
    yf_transform transform;
    YF_TRY(yf_transform_init(arena, length, frequencies, 2 * (int64_t)ports->count, &transform));
    const int64_t state_count = transform.sum_count + ports->count;
    yf_free(arena, transform.sums);
    transform.sums = YF_ZEROED(arena, double, state_count);
    yf_transform total = transform;
    if (yf_stepper_mesh(stepper)->subdomain)
        total.sums = YF_NEW(arena, double, state_count);
    double *samples = YF_NEW(arena, double, transform.channel_count);
    struct yf_port_start *starts = YF_NEW(arena, struct yf_port_start, ports->count);
    double(*own_sums)[2] = yf_allocate_zeroed(arena, ports->count, sizeof *own_sums);
    yf_port_spectra *spectra = YF_NEW(arena, yf_port_spectra, 1);
    YF_REQUIRE_MEMORY(transform.sums && total.sums && samples && starts && own_sums && spectra);
    yf_fingerprint fingerprint =
        yf_fingerprint_numbers(yf_fingerprint_kind("port spectra"), length, frequencies);
    for (int32_t p = 0; p < ports->count; p++)
        fingerprint = yf_fingerprint_join(fingerprint, ports->terminals[p].port->fingerprint);
    *spectra = (yf_port_spectra){.plugin = {.class = &spectra_class,
                                            .state_count = state_count,
                                            .state = transform.sums,
                                            .fingerprint = fingerprint,
                                            .end_time = -INFINITY},
                                 .arena = *arena,
                                 .transform = transform,
                                 .total = total,
                                 .strengths = total.sums + transform.sum_count,
                                 .own_sums = own_sums,
                                 .samples = samples,
                                 .starts = starts};
    *out = spectra;
    return YEEFEM_OK;
}

static yeefem_status check_frequencies(const yeefem_stepper *stepper, int64_t length,
                                       const double *frequencies) {
    if (length < 0 || length > INT32_MAX)
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT, "length is %" PRId64 ", which is out of range",
                       length);
    if (length > 0 && !frequencies)
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT, "frequencies is null");
    YF_TRY(yf_check_frequencies(length, frequencies, stepper->op->time_step));
    for (int64_t i = 1; i < length; i++)
        if (frequencies[i] <= frequencies[i - 1])
            return YF_FAIL(YEEFEM_ERROR_ARGUMENT,
                           "frequencies[%" PRId64 "] is not above the one before it", i);
    return YEEFEM_OK;
}

yeefem_status yeefem_stepper_start_port_spectra_impl(yeefem_stepper *stepper, int64_t length,
                                                     const double *frequencies) {
    YF_REQUIRE(stepper);
    const yeefem_mesh *mesh = yf_stepper_mesh(stepper);
    yf_ports *ports = stepper->ports;
    if (!ports)
        return YF_FAIL(YEEFEM_ERROR_STATE, "the model has no ports");
    YF_TRY(yf_check_between_steps(stepper, "start port spectra"));
    YF_TRY(check_frequencies(stepper, length, frequencies));
    yf_port_spectra *spectra = NULL;
    yf_arena arena = yf_arena_like(&stepper->arena);
    yeefem_status status =
        length > 0 ? make_spectra(stepper, length, frequencies, &arena, &spectra) : YEEFEM_OK;
    if (status == YEEFEM_OK)
        status = yf_agree_on(mesh->comm, spectra ? spectra->plugin.fingerprint.exact : 0,
                             "the frequencies");
    status = yf_agree(mesh->comm, status);
    if (status != YEEFEM_OK)
        return yf_release_after(&arena, status);
    if (ports->spectra) {
        yf_stepper_detach(stepper, &ports->spectra->plugin);
        release_spectra(&ports->spectra->plugin);
    }
    ports->spectra = spectra;
    if (spectra)
        yf_stepper_attach(stepper, &spectra->plugin);
    return YEEFEM_OK;
}

yeefem_status yf_sum_port_spectra(const yeefem_stepper *stepper) {
    if (!stepper->ports || !stepper->ports->spectra)
        return YF_FAIL(YEEFEM_ERROR_STATE, "call yeefem_stepper_start_port_spectra before the run");
    const yf_port_spectra *spectra = stepper->ports->spectra;
    const int64_t count = spectra->plugin.state_count;
    if (spectra->total.sums != spectra->plugin.state)
        memcpy(spectra->total.sums, spectra->plugin.state, (size_t)count * sizeof(double));
    return yf_sum(yf_stepper_mesh(stepper)->comm, count, spectra->total.sums);
}

yeefem_status yeefem_stepper_get_port_spectrum_impl(const yeefem_stepper *stepper, int32_t port,
                                                    int64_t length, double *voltages,
                                                    double *currents) {
    YF_REQUIRE(stepper);
    YF_TRY(yf_check_port("port", port, yf_port_count(stepper)));
    YF_TRY(yf_sum_port_spectra(stepper));
    const yf_transform *transform = &stepper->ports->spectra->total;
    YF_REQUIRE_ARRAY(voltages, length, 2 * transform->frequency_count, "two for each frequency");
    YF_REQUIRE(currents);
    for (int64_t f = 0; f < transform->frequency_count; f++) {
        yf_complex_store(yf_transform_get(transform, f, 2 * (int64_t)port), voltages + 2 * f);
        yf_complex_store(yf_transform_get(transform, f, 2 * (int64_t)port + 1), currents + 2 * f);
    }
    return YEEFEM_OK;
}
