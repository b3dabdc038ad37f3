/* A new stepper, with the plug-ins that its model calls for. */
#include "model/bloch.h"
#include "port/port.h"

/* `k` is NULL for the model's Bloch vector. */
static yeefem_status create(yeefem_operator *op, const double *k, yeefem_stepper **out) {
    if (op->plan->is_complex && op->space->model->port_count > 0)
        return YF_FAIL(YEEFEM_ERROR_UNSUPPORTED,
                       "a port's signals are real, and cannot be combined with a Bloch vector");
    yeefem_stepper *stepper = NULL;
    yeefem_status status = yf_stepper_create(op, &stepper);
    if (status == YEEFEM_OK && k)
        yf_engine_set_bloch_vector(&stepper->engine, k);
    if (status == YEEFEM_OK)
        status = yf_ports_create(stepper);
    status = yf_agree(op->space->mesh->comm, status);
    if (status == YEEFEM_OK)
        *out = stepper;
    else
        yeefem_stepper_release(stepper);
    return status;
}

yeefem_status yeefem_stepper_create_impl(yeefem_operator *op, yeefem_stepper **out) {
    YF_REQUIRE_OUT(out);
    YF_REQUIRE_ASSEMBLED(op);
    return create(op, NULL, out);
}

yeefem_status yeefem_stepper_create_bloch_impl(yeefem_operator *op, int64_t length, const double *k,
                                               yeefem_stepper **out) {
    YF_REQUIRE_OUT(out);
    YF_REQUIRE_ASSEMBLED(op);
    if (!op->bloch_sweep)
        return YF_FAIL(YEEFEM_ERROR_STATE,
                       "the operator's time step need not be stable for another Bloch vector; call "
                       "yeefem_operator_set_bloch_sweep before it is assembled");
    double vector[3];
    YF_TRY(yf_read_bloch_vector(op->space->model, length, k, vector));
    return create(op, vector, out);
}
