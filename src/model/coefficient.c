#include "model/coefficient.h"

static const char *const names[YF_COEFFICIENT_COUNT] = {"eps_r", "mu_r", "sigma"};

/* What a rotation of a tensor by the host may leave, as a share of its size. */
static const double ROUNDING = 1e-12;

static double lowest_value(yeefem_coefficient coefficient) {
    return coefficient == YEEFEM_CONDUCTIVITY ? 0 : YF_SMALLEST_VALUE;
}

static double absolute_value(const yeefem_model *model, yeefem_coefficient coefficient,
                             double value) {
    if (coefficient == YEEFEM_PERMEABILITY)
        return 1 / (model->mu0 * value);
    return coefficient == YEEFEM_PERMITTIVITY ? model->eps0 * value : value;
}

yeefem_status yf_convert_scalar(const yeefem_model *model, yeefem_coefficient coefficient,
                                double value, double *out) {
    YF_TRY(yf_check_value(names[coefficient], value, lowest_value(coefficient)));
    *out = absolute_value(model, coefficient, value);
    return YEEFEM_OK;
}

/* Whether tensor + shift I is positive definite, by the pivots of its elimination. */
static bool is_definite(const yf_tensor *t, double shift) {
    const double first = t->xx + shift;
    if (!(first > 0))
        return false;
    const double second = t->yy + shift - t->xy * (t->xy / first);
    const double coupling = t->yz - t->xy * (t->xz / first);
    return second > 0 &&
           t->zz + shift - t->xz * (t->xz / first) - coupling * (coupling / second) > 0;
}

static yeefem_status read_tensor(const yeefem_model *model, yeefem_coefficient coefficient,
                                 const double rows[9], yf_tensor *out) {
    const char *name = names[coefficient];
    YF_TRY(yf_check_finite(name, 9, rows));
    const double slack = ROUNDING * (fabs(rows[0]) + fabs(rows[4]) + fabs(rows[8]));
    if (fmax(fabs(rows[1] - rows[3]), fmax(fabs(rows[2] - rows[6]), fabs(rows[5] - rows[7]))) >
        slack)
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT, "the tensor %s is not symmetric", name);
    *out = (yf_tensor){rows[0], rows[4], rows[8], rows[1], rows[2], rows[5]};
    if (model->mesh->dimension == 3)
        return YEEFEM_OK;
    if (fmax(fabs(out->xz), fabs(out->yz)) > slack)
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT,
                       "the tensor %s has xz or yz entries, which must be zero in 2D", name);
    if ((coefficient == YEEFEM_PERMEABILITY) != yf_has_z_edges(model->mesh))
        *out = yf_tensor_isotropic(out->zz);
    else
        *out = (yf_tensor){out->xx, out->yy, out->xx, out->xy, 0, 0};
    return YEEFEM_OK;
}

yeefem_status yf_convert_tensor(const yeefem_model *model, yeefem_coefficient coefficient,
                                const double rows[9], yf_tensor *out) {
    const char *name = names[coefficient];
    const bool conductivity = coefficient == YEEFEM_CONDUCTIVITY;
    yf_tensor tensor;
    YF_TRY(read_tensor(model, coefficient, rows, &tensor));
    const yf_tensor zero = {0};
    const double slack = ROUNDING * (tensor.xx + tensor.yy + tensor.zz);
    if (!(conductivity && yf_tensor_equal(&tensor, &zero)) &&
        !is_definite(&tensor, conductivity ? slack : -slack))
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT, "the tensor %s is not positive %sdefinite", name,
                       conductivity ? "semi" : "");
    YF_TRY(yf_check_value(name, fmax(tensor.xx, fmax(tensor.yy, tensor.zz)),
                          lowest_value(coefficient)));
    /* A zero that rounding took below zero would be a gain. */
    tensor.xx = fmax(tensor.xx, 0);
    tensor.yy = fmax(tensor.yy, 0);
    tensor.zz = fmax(tensor.zz, 0);
    /* Media are compared bit by bit, so a scalar must not depend on the call that gave it. */
    const yf_tensor isotropic = yf_tensor_isotropic(tensor.xx);
    if (yf_tensor_equal(&tensor, &isotropic)) {
        *out = yf_tensor_isotropic(absolute_value(model, coefficient, tensor.xx));
    } else if (coefficient == YEEFEM_PERMEABILITY) {
        const yf_tensor mu = yf_tensor_scaled(&tensor, model->mu0);
        *out = yf_tensor_inverse(&mu);
    } else {
        *out = yf_tensor_scaled(&tensor, conductivity ? 1 : model->eps0);
    }
    return YEEFEM_OK;
}
