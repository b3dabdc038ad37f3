#include "support/chain.h"

#include "base/error.h"

yeefem_status chain_box(handle_chain *made, yeefem_context *context, yeefem_cell_type type,
                        const int64_t *divisions) {
    return yeefem_mesh_create_box(context, type, (double[]){0, 0, 0}, (double[]){1, 1, 1},
                                  divisions, &made->mesh);
}

yeefem_status chain_model(handle_chain *made) {
    return made->model ? YEEFEM_OK
                       : yeefem_model_create(made->mesh, YEEFEM_UNITS_NATURAL, &made->model);
}

yeefem_status chain_space(handle_chain *made) {
    YF_TRY(chain_model(made));
    return made->space ? YEEFEM_OK
                       : yeefem_space_create(made->model, made->reduction, &made->space);
}

yeefem_status chain_operator(handle_chain *made) {
    YF_TRY(chain_space(made));
    return made->op ? YEEFEM_OK : yeefem_operator_create(made->space, &made->op);
}

yeefem_status chain_stepper(handle_chain *made) {
    YF_TRY(chain_operator(made));
    YF_TRY(yeefem_operator_assemble(made->op));
    return made->stepper ? YEEFEM_OK : yeefem_stepper_create(made->op, &made->stepper);
}

void chain_release(const handle_chain *made) {
    yeefem_stepper_release(made->stepper);
    yeefem_operator_release(made->op);
    yeefem_space_release(made->space);
    yeefem_model_release(made->model);
    yeefem_mesh_release(made->mesh);
}

yeefem_status end_chain_in_layers(handle_chain *made, yeefem_status status) {
    status = status ? status : chain_operator(made);
    status = status ? status : yeefem_operator_set_backend(made->op, YEEFEM_BACKEND_LAYERED);
    status = status ? status : chain_stepper(made);
    chain_release(made);
    return status;
}
