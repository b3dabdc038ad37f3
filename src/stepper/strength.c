#include "stepper/strength.h"

#include "stepper/injection.h"

/* A pulse's far tail may be clamped or subnormal, and then does not rise. */
static const double least_size = 1e-100;
static const double marked_growth = 1.01, still_share = 1e-3;
enum { LEAST_SWINGS = 20, LEAST_STILL_STEPS = 32 };

static void follow(yf_strength *record, double size) {
    const double change = record->steps > 0 ? fabs(size - record->last) : 0;
    record->last = size;
    record->steps++;
    record->level_steps++;
    record->greatest_change = fmax(record->greatest_change, change);
    const bool changing = change > record->greatest_change / 2;
    record->swings += changing && !record->changing;
    record->changing = changing;
    record->still_steps =
        change < still_share * record->greatest_change ? record->still_steps + 1 : 0;
    if (size > marked_growth * record->level) {
        record->level = size;
        record->level_steps = record->swings = 0;
    }
}

yeefem_status yf_note_strength(yeefem_stepper *stepper) {
    yf_strength *record = &stepper->strength;
    const yeefem_mesh *mesh = stepper->op->space->mesh;
    if (!mesh->runtime.checking || stepper->op->precision != YEEFEM_SINGLE || record->settled)
        return YEEFEM_OK;
    double size = yf_greatest_injected(stepper);
    YF_TRY(yf_max(mesh->comm, 1, &size));
    record->peak = fmax(record->peak, size);
    record->settled = size >= YF_LEAST_VOLTAGE;
    if (!record->settled && record->peak > least_size)
        follow(record, size);
    return YEEFEM_OK;
}

/* Such a source has a known end or a known size. A table's leading tail is rounding noise. */
static bool waits_for_known_source(const yeefem_stepper *stepper) {
    for (const yf_plugin *plugin = stepper->plugins; plugin; plugin = plugin->next)
        if (plugin->end_time > yeefem_stepper_time(stepper) && plugin->class->runs_ahead &&
            plugin->class->runs_ahead(plugin))
            return true;
    return false;
}

/* Sources that go on are past a leading tail if they have not grown for half of their time, and
   either swing steadily or have come to rest. One slow swing of a tail does neither. */
bool yf_stays_faint(const yeefem_stepper *stepper) {
    const yf_strength *record = &stepper->strength;
    if (record->settled || record->peak == 0 || waits_for_known_source(stepper))
        return false;
    const bool at_rest =
        record->still_steps >= LEAST_STILL_STEPS && 4 * record->still_steps >= record->steps;
    return yf_sources_have_ended(stepper) || (2 * record->level_steps >= record->steps &&
                                              (at_rest || record->swings >= LEAST_SWINGS));
}
