/* The handles from a mesh to a stepper, for tests in which any call may fail:

       handle_chain made = {0};
       yeefem_status status = chain_box(&made, context, YEEFEM_TRIANGLE, (int64_t[]){3, 2});
       status = status ? status : chain_model(&made);
       status = status ? status : yeefem_model_set_material(made.model, 0, 2, 1, 0);
       status = status ? status : chain_stepper(&made);
       chain_release(&made);

   Each call makes what is missing between the mesh and its own handle. */
#ifndef TEST_CHAIN_H
#define TEST_CHAIN_H

#include <yeefem/yeefem.h>

typedef struct {
    yeefem_reduction reduction;
    yeefem_mesh *mesh;
    yeefem_model *model; /* in natural units */
    yeefem_space *space;
    yeefem_operator *op;
    yeefem_stepper *stepper;
} handle_chain;

/* The mesh: the unit square or cube. */
yeefem_status chain_box(handle_chain *made, yeefem_context *context, yeefem_cell_type type,
                        const int64_t *divisions);
yeefem_status chain_model(handle_chain *made);
yeefem_status chain_space(handle_chain *made);
/* Leaves the operator open to options; chain_stepper assembles it. */
yeefem_status chain_operator(handle_chain *made);
yeefem_status chain_stepper(handle_chain *made);

void chain_release(const handle_chain *made);
/* Unless `status` is a failure, makes the stepper on the layered backend. Then releases all. */
yeefem_status end_chain_in_layers(handle_chain *made, yeefem_status status);

#endif
