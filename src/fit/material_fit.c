/* The public handle of a fitted material: the checks of its table, and reading it back. */
#include "base/error.h"
#include "base/vector.h"
#include "fit/pole_search.h"

#include <yeefem/material_fit.h>

#include <string.h>

enum { ROW_LENGTH = 3 };

struct yeefem_material_fit {
    yf_arena arena;
    yf_pair_fit found;
    yf_permittivity eps; /* as a model will read the pairs */
};

/* An end of the band that a row misses by rounding counts as that row's. */
static const double slack = 1e-9;

static yeefem_status check_row(yeefem_table_kind kind, const double *row, int64_t number) {
    if (!(row[0] >= 1e-20 && row[0] <= 1e20))
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT,
                       "row %" PRId64 " has the frequency %s, which must be from 1e-20 to 1e20",
                       number, yf_number_text(row[0], 6).text);
    const double most = kind == YEEFEM_TABLE_INDEX ? 1e6 : 1e12;
    if (!(fabs(row[1]) <= most && fabs(row[2]) <= most))
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT,
                       "row %" PRId64 " holds %s and %s, which must be at most %s in size", number,
                       yf_number_text(row[1], 6).text, yf_number_text(row[2], 6).text,
                       yf_number_text(most, 6).text);
    if (row[2] < 0 || (kind == YEEFEM_TABLE_INDEX && row[1] < 0))
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT,
                       "row %" PRId64 " gains at the frequency %s: %s must not be negative", number,
                       yf_number_text(row[0], 6).text,
                       kind == YEEFEM_TABLE_INDEX ? "n and k" : "eps''");
    return YEEFEM_OK;
}

/* Checks the table, and writes it by rising frequency. */
static yeefem_status read_rows(yeefem_table_kind kind, int64_t count, const double *table,
                               yf_table_row *rows) {
    for (int64_t r = 0; r < count; r++)
        YF_TRY(check_row(kind, table + ROW_LENGTH * r, r));
    const bool falling = table[ROW_LENGTH] < table[0];
    for (int64_t r = 0; r < count; r++) {
        const double *row = table + ROW_LENGTH * r;
        if (r > 0 && (falling ? row[0] >= row[-ROW_LENGTH] : row[0] <= row[-ROW_LENGTH]))
            return YF_FAIL(
                YEEFEM_ERROR_ARGUMENT,
                "the frequencies must strictly rise or fall, but row %" PRId64 " has %s after %s",
                r, yf_number_text(row[0], 6).text, yf_number_text(row[-ROW_LENGTH], 6).text);
        const bool index = kind == YEEFEM_TABLE_INDEX;
        rows[falling ? count - 1 - r : r] =
            (yf_table_row){2 * YF_PI * row[0], index ? row[1] * row[1] - row[2] * row[2] : row[1],
                           index ? 2 * row[1] * row[2] : row[2]};
    }
    return YEEFEM_OK;
}

/* The first and the last of the fewest rows that span the band. */
static yeefem_status find_band(int64_t count, const yf_table_row *rows, double lowest,
                               double highest, int64_t *first, int64_t *last) {
    if (!(lowest > 0 && lowest < highest && highest <= 1e30))
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT,
                       "the band from %s to %s must be finite and have 0 < lowest < highest",
                       yf_number_text(lowest, 6).text, yf_number_text(highest, 6).text);
    const double bottom = 2 * YF_PI * lowest * (1 + slack), top = 2 * YF_PI * highest * (1 - slack);
    if (rows[0].omega > bottom || rows[count - 1].omega < top)
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT,
                       "the table goes from %s to %s, and does not cover the band from %s "
                       "to %s",
                       yf_number_text(rows[0].omega / (2 * YF_PI), 10).text,
                       yf_number_text(rows[count - 1].omega / (2 * YF_PI), 10).text,
                       yf_number_text(lowest, 10).text, yf_number_text(highest, 10).text);
    *first = 0;
    while (*first + 2 < count && rows[*first + 1].omega <= bottom)
        ++*first;
    *last = *first + 1;
    while (rows[*last].omega < top)
        ++*last;
    return YEEFEM_OK;
}

static yeefem_status check_settings(yeefem_table_kind kind, int64_t length, double tolerance,
                                    int32_t most_poles) {
    if (kind != YEEFEM_TABLE_INDEX && kind != YEEFEM_TABLE_PERMITTIVITY)
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT, "%d is no yeefem_table_kind", (int)kind);
    if (length < 2 * ROW_LENGTH || length % ROW_LENGTH != 0)
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT,
                       "the table's length is %" PRId64
                       "; it needs three numbers for each of at least two rows",
                       length);
    if (!(tolerance >= 0 && tolerance <= 1))
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT, "the tolerance is %s and must be from 0 to 1",
                       yf_number_text(tolerance, 6).text);
    if (most_poles < 1 || most_poles > YF_MAX_POLES)
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT, "most_poles is %d and must be from 1 to %d",
                       (int)most_poles, YF_MAX_POLES);
    return YEEFEM_OK;
}

static yeefem_status fit_rows(const yf_runtime *runtime, int64_t count, const yf_table_row *rows,
                              double tolerance, int most_poles, yeefem_material_fit *fit) {
    const yf_pair_fit *found = &fit->found;
    YF_TRY(yf_search_poles(runtime, count, rows, tolerance, most_poles, &fit->found));
    if (!isfinite(found->misfit) || (tolerance > 0 && found->misfit > tolerance))
        return YF_FAIL(
            YEEFEM_ERROR_ARGUMENT,
            "the best passive fit of %" PRId64 " rows with up to %d poles has a misfit of "
            "%s, above the tolerance of %s; raise that or most_poles, or narrow the band",
            count, most_poles, yf_number_text(found->misfit, 3).text,
            yf_number_text(tolerance, 6).text);
    return yf_permittivity_of_pairs(found->at_infinity, found->pair_count, found->pairs, &fit->eps);
}

yeefem_status yeefem_material_fit_create(yeefem_context *context, yeefem_table_kind kind,
                                         int64_t length, const double *table, double lowest,
                                         double highest, double tolerance, int32_t most_poles,
                                         yeefem_material_fit **out) {
    YF_REQUIRE(out);
    *out = NULL;
    YF_REQUIRE(table);
    YF_TRY(check_settings(kind, length, tolerance, most_poles));
    const yf_runtime *runtime = yf_context_runtime(context);
    const int64_t count = length / ROW_LENGTH;
    int64_t first = 0, last = 0;
    yf_arena arena = yf_arena_make(runtime);
    yeefem_material_fit *fit = YF_NEW(&arena, yeefem_material_fit, 1);
    yf_table_row *rows = YF_NEW(&arena, yf_table_row, count);
    yeefem_status status = fit && rows ? read_rows(kind, count, table, rows) : YEEFEM_ERROR_MEMORY;
    if (status == YEEFEM_OK)
        status = find_band(count, rows, lowest, highest, &first, &last);
    if (status == YEEFEM_OK)
        status = fit_rows(runtime, last - first + 1, rows + first, tolerance, most_poles, fit);
    if (status != YEEFEM_OK) {
        yf_arena_release(&arena);
        return status;
    }
    yf_free(&arena, rows);
    yf_set_fitted_band(&fit->eps, lowest, highest);
    fit->arena = arena;
    *out = fit;
    return YEEFEM_OK;
}

yeefem_status yeefem_material_fit_get_misfit(const yeefem_material_fit *fit, double *rms,
                                             double *worst) {
    YF_REQUIRE(fit);
    YF_REQUIRE(rms);
    YF_REQUIRE(worst);
    *rms = fit->found.misfit;
    *worst = fit->found.worst_misfit;
    return YEEFEM_OK;
}

yeefem_status yeefem_material_fit_get_permittivity(const yeefem_material_fit *fit, double frequency,
                                                   double *real, double *loss) {
    YF_REQUIRE(fit);
    YF_REQUIRE(real);
    YF_REQUIRE(loss);
    if (!(frequency >= 1e-30 && frequency <= 1e30))
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT, "the frequency is %s and must be from 1e-30 to 1e30",
                       yf_number_text(frequency, 6).text);
    yf_permittivity_value(&fit->eps, 2 * YF_PI * frequency, real, loss);
    return YEEFEM_OK;
}

const yf_permittivity *yf_fitted_permittivity(const yeefem_material_fit *fit) {
    return &fit->eps;
}

int64_t yeefem_material_fit_pair_count(const yeefem_material_fit *fit) {
    return fit ? fit->found.pair_count : 0;
}

yeefem_status yeefem_material_fit_get_pairs(const yeefem_material_fit *fit, double *eps_infinity,
                                            int64_t length, double *pairs) {
    YF_REQUIRE(fit);
    YF_REQUIRE(eps_infinity);
    YF_REQUIRE_ARRAY(pairs, length, YF_PAIR_LENGTH * fit->found.pair_count, "four for each pair");
    *eps_infinity = fit->found.at_infinity;
    if (length > 0)
        memcpy(pairs, fit->found.pairs, (size_t)length * sizeof *pairs);
    return YEEFEM_OK;
}

void yeefem_material_fit_release(yeefem_material_fit *fit) {
    if (!fit)
        return;
    yf_arena arena = fit->arena;
    yf_arena_release(&arena);
}
