/* A dielectric from a data sheet: eps_r and a loss tangent at one frequency. */
#include "fit/constant_loss.h"
#include "model/material.h"

/* Relative errors of the loss tangent. Each further pole slows the material's cells, and a data
   sheet is seldom better than the first. */
static const double wanted_error = 0.01, most_error = 0.05;
/* The poles' strengths would be lost in rounding, and no run could show such a loss. */
static const double least_tangent = 1e-9;

yeefem_status yeefem_model_set_laminate_impl(yeefem_model *model, int32_t cell_tag, double eps_r,
                                             double loss_tangent, double frequency, double lowest,
                                             double highest) {
    YF_REQUIRE(model);
    YF_TRY(yf_check_value("eps_r", eps_r, YF_SMALLEST_VALUE));
    if (!(loss_tangent >= 0 && loss_tangent <= 1))
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT, "loss_tangent is %s and must be from 0 to 1",
                       yf_number_text(loss_tangent, 6).text);
    YF_TRY(yf_check_value("frequency", frequency, YF_SMALLEST_VALUE));
    YF_TRY(yf_check_value("lowest", lowest, YF_SMALLEST_VALUE));
    YF_TRY(yf_check_value("highest", highest, YF_SMALLEST_VALUE));
    if (highest <= lowest)
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT, "highest is %s and must be above lowest, which is %s",
                       yf_number_text(highest, 6).text, yf_number_text(lowest, 6).text);
    yf_permittivity eps = {.at_infinity = eps_r};
    if (loss_tangent >= least_tangent &&
        (highest > 1e12 * lowest || yf_constant_loss(eps_r, loss_tangent, frequency, lowest,
                                                     highest, wanted_error, &eps) > most_error))
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT,
                       "the band from %s to %s is too wide for %d poles to hold the loss tangent; "
                       "give the band that the run needs, of at most six decades",
                       yf_number_text(lowest, 6).text, yf_number_text(highest, 6).text,
                       YF_MAX_POLES);
    yf_set_fitted_band(&eps, lowest, highest);
    return yf_model_set_permittivity(model, cell_tag, &eps);
}
