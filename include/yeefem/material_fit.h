/**
 * @file
 * Measured materials: a table of n and k, or of the permittivity, fitted over a band with the
 * pole-residue pairs of yeefem_model_set_pole_pairs(). The fit is causal, and passive at all
 * frequencies. Frequencies are in Hz.
 *
 * The *misfit* in a row of the table is `|fitted eps - eps| / max(|eps|, 1)`.
 */
#ifndef YEEFEM_MATERIAL_FIT_H
#define YEEFEM_MATERIAL_FIT_H

#include <yeefem/base.h>

#ifdef __cplusplus
extern "C" {
#endif

/** A fitted permittivity. It never changes, and belongs to no model. */
typedef struct yeefem_material_fit yeefem_material_fit;

/** The three numbers in each row of a table. The last is positive for loss, and not negative. */
typedef enum {
    YEEFEM_TABLE_INDEX = 0,       /**< The frequency, n and k, for `eps = (n - i k)^2`. */
    YEEFEM_TABLE_PERMITTIVITY = 1 /**< The frequency, eps' and eps'', for `eps = eps' - i eps''`. */
} yeefem_table_kind;

/**
 * Fits a table with as few poles as meet a tolerance. The permittivity at infinite frequency is at
 * least 1, so the material never has a shorter time step than vacuum.
 *
 * A value out of range, a row that gains and a table that does not cover the band are
 * ::YEEFEM_ERROR_ARGUMENT. So is a tolerance that is not met, and the message then gives the least
 * misfit that was found. It can fail with ::YEEFEM_ERROR_MEMORY.
 *
 * @param context NULL for malloc.
 * @param kind What the table holds.
 * @param length Three times the number of rows.
 * @param table One row after another, by strictly rising or falling frequency. The rows in the band
 *   are used, and the next one beyond an end that has no row. They must be at least two.
 * @param lowest The bottom of the band in which the fit must hold.
 * @param highest Its top.
 * @param tolerance The root mean square of the misfit that is good enough, such as 0.02. With 0 the
 *   fit is the best that is found.
 * @param most_poles From 1 to 8. Each pole makes the material's cells slower to step.
 * @param out Gets the fit, or NULL on failure.
 */
YEEFEM_API yeefem_status yeefem_material_fit_create(yeefem_context *context, yeefem_table_kind kind,
                                                    int64_t length, const double *table,
                                                    double lowest, double highest, double tolerance,
                                                    int32_t most_poles, yeefem_material_fit **out);

/** The root mean square of the misfit in the rows that were used, and its greatest value. */
YEEFEM_API yeefem_status yeefem_material_fit_get_misfit(const yeefem_material_fit *fit, double *rms,
                                                        double *worst);

/** The fitted `eps = real - i loss` at any @p frequency from 1e-30 to 1e30. */
YEEFEM_API yeefem_status yeefem_material_fit_get_permittivity(const yeefem_material_fit *fit,
                                                              double frequency, double *real,
                                                              double *loss);

/** The number of pairs. A Drude pole takes two of them, so there are at most 9. */
YEEFEM_API int64_t yeefem_material_fit_pair_count(const yeefem_material_fit *fit);

/** Writes the arguments of yeefem_model_set_pole_pairs(): four numbers for each pair. */
YEEFEM_API yeefem_status yeefem_material_fit_get_pairs(const yeefem_material_fit *fit,
                                                       double *eps_infinity, int64_t length,
                                                       double *pairs);

/** As yeefem_model_set_pole_pairs(), with the pairs of a fit. The model does not keep the fit. */
YEEFEM_API yeefem_status yeefem_model_set_fitted_material(yeefem_model *model, int32_t cell_tag,
                                                          const yeefem_material_fit *fit);

/** Frees a fit. NULL is allowed. */
YEEFEM_API void yeefem_material_fit_release(yeefem_material_fit *fit);

#ifdef __cplusplus
}
#endif

#endif
