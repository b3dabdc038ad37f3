/* A material from pole-residue pairs: the host's, or those of a fit. */
#include "model/material.h"

#include <yeefem/material_fit.h>

yeefem_status yeefem_model_set_pole_pairs_impl(yeefem_model *model, int32_t cell_tag,
                                               double eps_infinity, int64_t length,
                                               const double *pairs) {
    YF_REQUIRE(model);
    YF_TRY(yf_check_value("eps_infinity", eps_infinity, YF_SMALLEST_VALUE));
    if (length < 0 || length % YF_PAIR_LENGTH != 0)
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT,
                       "the length of pairs is %" PRId64 ", but each pair has four numbers",
                       length);
    if (length > 0)
        YF_REQUIRE(pairs);
    yf_permittivity eps;
    YF_TRY(yf_permittivity_of_pairs(eps_infinity, length / YF_PAIR_LENGTH, pairs, &eps));
    return yf_model_set_permittivity(model, cell_tag, &eps);
}

yeefem_status yeefem_model_set_fitted_material_impl(yeefem_model *model, int32_t cell_tag,
                                                    const yeefem_material_fit *fit) {
    YF_REQUIRE(model);
    YF_REQUIRE(fit);
    return yf_model_set_permittivity(model, cell_tag, yf_fitted_permittivity(fit));
}
