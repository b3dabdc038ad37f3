/* A new stepper, with the plug-ins that its model calls for. */
#include "port/port.h"

yeefem_status yeefem_stepper_create_impl(yeefem_operator *op, yeefem_stepper **out) {
    YF_REQUIRE_OUT(out);
    YF_REQUIRE_ASSEMBLED(op);
    yeefem_stepper *stepper = NULL;
    yeefem_status status = yf_stepper_create(op, &stepper);
    if (status == YEEFEM_OK)
        status = yf_ports_create(stepper);
    status = yf_agree(op->space->mesh->comm, status);
    if (status == YEEFEM_OK)
        *out = stepper;
    else
        yeefem_stepper_release(stepper);
    return status;
}
