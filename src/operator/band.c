/* The host's band of interest, and the PML that is fitted to it. */
#include "base/hash.h"
#include "model/pml.h"
#include "operator/operator.h"
#include "space/own_pml.h"

yeefem_status yeefem_operator_set_band_impl(yeefem_operator *op, double lowest, double highest) {
    YF_TRY(yf_operator_check_open(__func__, op));
    YF_TRY(yf_check_value("lowest", lowest, YF_SMALLEST_VALUE));
    YF_TRY(yf_check_value("highest", highest, YF_SMALLEST_VALUE));
    if (highest < lowest)
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT, "highest is %s, which is below lowest, %s",
                       yf_number_text(highest, 6).text, yf_number_text(lowest, 6).text);
    const double band[2] = {lowest, highest};
    YF_TRY(yf_agree_on(op->space->mesh->comm, yf_hash_numbers(0, 2, band), "the band"));
    yf_operator_forget(op);
    op->band[0] = lowest;
    op->band[1] = highest;
    return YEEFEM_OK;
}

yeefem_status yf_operator_fit_pml(yeefem_operator *op) {
    const yeefem_model *model = op->space->model;
    bool *wanted = &op->wanted[YEEFEM_METHOD_PML_FIT];
    *wanted = *wanted && model->pml_slots && op->band[0] > 0 &&
              yf_pml_needs_fit(model->pml_data, op->band[0]);
    if (!*wanted)
        return YEEFEM_OK;
    yeefem_space *space = NULL;
    YF_TRY(yf_copy_with_own_pml(op->space, &op->methods_arena, &space));
    yf_pml_fit(space->model->pml_data, op->band[0], op->precision == YEEFEM_SINGLE);
    op->space = space;
    return YEEFEM_OK;
}
