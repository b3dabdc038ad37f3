/* The choice of the backend that takes the steps. */
#include "layered/backend.h"
#include "operator/operator.h"

yeefem_status yeefem_operator_set_backend_impl(yeefem_operator *op, yeefem_backend backend) {
    YF_TRY(yf_operator_check_open(__func__, op));
    YF_REQUIRE_ENUM(backend, YEEFEM_BACKEND_LAYERED, yeefem_backend);
    YF_TRY(yf_agree_on(op->space->mesh->comm, backend, "the backend"));
    if (backend != op->backend)
        yf_operator_forget(op);
    op->backend = backend;
    return YEEFEM_OK;
}

yeefem_status yeefem_operator_get_backend(const yeefem_operator *op, yeefem_backend *backend) {
    YF_REQUIRE_ASSEMBLED(op);
    YF_REQUIRE(backend);
    *backend =
        op->plan->backend == &yf_layered_backend ? YEEFEM_BACKEND_LAYERED : YEEFEM_BACKEND_GENERAL;
    return YEEFEM_OK;
}

yeefem_status yf_operator_make_plan(const yeefem_operator *op, yf_plan_options options,
                                    yf_plan **out) {
    /* Each subdomain chooses for itself, and one without cells has no layers. */
    if (op->backend == YEEFEM_BACKEND_GENERAL || options.purpose == YF_PLAN_LOSS_DEFECT ||
        (op->space->mesh->subdomain && op->space->mesh->cell_count == 0))
        return yf_plan_create(op->space, &options, out);
    if (op->backend == YEEFEM_BACKEND_LAYERED)
        return yf_layered_backend.create(op->space, &options, out);
    const char *obstacle = NULL;
    YF_TRY(yf_layered_try(op->space, &options, true, out, &obstacle));
    return obstacle ? yf_plan_create(op->space, &options, out) : YEEFEM_OK;
}
