/* Running until the energy has decayed. */
#include "stepper/stepper.h"

#include <yeefem/monitor.h>

/* At this tolerance a look at the energy costs a few steps. */
static const double TOLERANCE = 1e-2;
enum { SHORTEST_GAP = 8, LONGEST_GAP = 128, GAPS_PER_RUN = 8 };

/* Looks fall on fixed step counts, so a run in several calls ends where one call would. */
static int64_t gap_between_looks(int64_t step_count) {
    int64_t gap = SHORTEST_GAP;
    while (gap < LONGEST_GAP && 2 * gap * GAPS_PER_RUN <= step_count)
        gap *= 2;
    return gap;
}

static bool has_decayed(yeefem_stepper *stepper, double fraction, double *peak) {
    if (stepper->blown_up)
        return false;
    const double energy = yf_energy(stepper, TOLERANCE);
    if (isnan(energy))
        return false;
    *peak = fmax(*peak, energy);
    return yf_sources_have_ended(stepper) && fabs(energy) <= fraction * *peak;
}

static yeefem_status advance(yeefem_stepper *stepper, double fraction, int64_t max_steps,
                             double *peak, int32_t *decayed) {
    const uint64_t settings = yf_hash_numbers((uint64_t)max_steps, 2, (double[]){fraction, *peak});
    const yeefem_mesh *mesh = yf_stepper_mesh(stepper);
    YF_TRY(yf_agree_on(mesh->comm, settings, "fraction, max_steps or peak"));
    YF_TRY(yeefem_stepper_advance_impl(stepper, 0)); /* fails in a callback */
    YF_TRY(yf_agree(mesh->comm, yf_energy_prepare(stepper)));

    *decayed = 0;
    for (int64_t left = max_steps;;) {
        const int64_t gap = gap_between_looks(stepper->step_count);
        const int64_t past = stepper->step_count % gap;
        if (past == 0 || *peak == 0)
            *decayed = has_decayed(stepper, fraction, peak);
        if (*decayed || left == 0)
            return YEEFEM_OK;
        const int64_t steps = gap - past < left ? gap - past : left;
        YF_TRY(yeefem_stepper_advance_impl(stepper, steps));
        left -= steps;
    }
}

yeefem_status yeefem_stepper_advance_until_decayed_impl(yeefem_stepper *stepper, double fraction,
                                                        int64_t max_steps, double *peak,
                                                        int32_t *decayed) {
    YF_REQUIRE(stepper);
    YF_REQUIRE(decayed);
    if (!(fraction > 0 && fraction < 1))
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT, "fraction is %s; it must lie between 0 and 1",
                       yf_number_text(fraction, 6).text);
    if (max_steps < 0)
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT, "max_steps, %" PRId64 ", is negative", max_steps);
    double own_peak = 0;
    peak = peak ? peak : &own_peak;
    if (!(*peak >= 0 && *peak < INFINITY))
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT, "peak is %s; set it to 0 before the first call",
                       yf_number_text(*peak, 6).text);
    return advance(stepper, fraction, max_steps, peak, decayed);
}
