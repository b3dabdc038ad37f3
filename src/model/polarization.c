/* The choice between the two polarisations of a 2D model. */
#include "mesh/z_edges.h"
#include "model/declared_laws.h"

static bool has_lumped_element(const yeefem_model *model) {
    for (int32_t i = 0; i < model->law_count; i++)
        if (model->laws[i].on_facets && model->laws[i].role == YF_LAW_IN_PARALLEL)
            return true;
    return false;
}

static const char *what_depends_on_it(const yeefem_model *model) {
    if (model->has_tensors)
        return "tensors";
    return model->port_count > 0 ? "ports" : has_lumped_element(model) ? "lumped elements" : NULL;
}

yeefem_status yeefem_model_set_polarization_impl(yeefem_model *model,
                                                 yeefem_polarization polarization) {
    YF_REQUIRE(model);
    YF_REQUIRE_ENUM(polarization, YEEFEM_POLARIZATION_EZ, yeefem_polarization);
    yeefem_mesh *mesh = model->mesh;
    if (mesh->dimension != 2)
        return YF_FAIL(YEEFEM_ERROR_UNSUPPORTED,
                       "a polarisation is for 2D meshes; a 3D mesh has all components of E");
    YF_TRY(yf_agree_on(mesh->comm, polarization, "the polarisation"));
    if (yf_has_z_edges(mesh) == (polarization == YEEFEM_POLARIZATION_EZ))
        return YEEFEM_OK;
    if (what_depends_on_it(model))
        return YF_FAIL(YEEFEM_ERROR_STATE,
                       "the model has %s for its present polarisation; set the polarisation first",
                       what_depends_on_it(model));
    if (yf_has_z_edges(mesh)) {
        model->mesh = mesh->plane;
        yf_free(&model->arena, mesh);
        return YEEFEM_OK;
    }
    /* Like all results in 2D, E along z is for a depth of 1 in the model's units. */
    yeefem_mesh *view = yf_view_with_z_edges(mesh, 1 / model->length_unit, &model->arena);
    const yeefem_status status = yf_agree(mesh->comm, view ? YEEFEM_OK : YEEFEM_ERROR_MEMORY);
    if (status == YEEFEM_OK)
        model->mesh = view;
    else
        yf_free(&model->arena, view);
    return status;
}
