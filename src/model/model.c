/* The model's life: made, copied and released. */
#include "model/model.h"

#include "mesh/z_edges.h"
#include "model/declared_laws.h"
#include "model/port.h"
#include "model/wires.h"

yeefem_status yf_check_value(const char *name, double value, double lowest) {
    if (!(value >= lowest && value <= YF_LARGEST_VALUE))
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT, "%s is %s and must be %s, from %s to %s", name,
                       yf_number_text(value, 6).text, lowest > 0 ? "positive" : "zero or positive",
                       yf_number_text(lowest, 1).text, yf_number_text(YF_LARGEST_VALUE, 1).text);
    return YEEFEM_OK;
}

yeefem_status yf_check_optional_value(const char *name, double value) {
    return yf_check_value(name, value, !isnan(value) && value > 0 ? YF_SMALLEST_VALUE : 0);
}

/* The mesh that counts the model among its users. */
static yeefem_mesh *counted_mesh(const yeefem_model *model) {
    return yf_has_z_edges(model->mesh) ? model->mesh->plane : model->mesh;
}

/* The arrays of `contents` are still borrowed afterwards. */
static yeefem_model *new_model(const yeefem_model *contents) {
    yeefem_mesh *mesh = counted_mesh(contents);
    yf_arena arena = yf_arena_make(&mesh->runtime);
    yeefem_model *model = yf_duplicate(&arena, contents, 1, sizeof *contents);
    if (!model)
        return NULL;
    atomic_init(&model->references, 1);
    model->arena = arena;
    yf_retain(&mesh->references);
    atomic_fetch_add(&mesh->model_count, 1);
    return model;
}

yeefem_status yeefem_model_create_impl(yeefem_mesh *mesh, yeefem_units units, yeefem_model **out) {
    YF_REQUIRE_OUT(out);
    YF_REQUIRE(mesh);
    if (units != YEEFEM_UNITS_NATURAL && units != YEEFEM_UNITS_SI)
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT, "units is %d, which is no yeefem_units", (int)units);
    const bool si = units == YEEFEM_UNITS_SI;
    yeefem_model *model = new_model(&(yeefem_model){
        .mesh = mesh, .eps0 = si ? YEEFEM_EPS0 : 1, .mu0 = si ? YEEFEM_MU0 : 1, .length_unit = 1});
    YF_REQUIRE_MEMORY(model);
    model->materials = YF_NEW(&model->arena, yf_material, mesh->cell_tags.group_count);
    model->surfaces =
        YF_ZEROED(&model->arena, yf_surface, 2 * (int64_t)mesh->facet_tags.group_count);
    const yeefem_status status = model->materials && model->surfaces
                                     ? yf_agree_on(mesh->comm, units, "their units")
                                     : YEEFEM_ERROR_MEMORY;
    if (status != YEEFEM_OK) {
        yeefem_model_release(model);
        return status;
    }
    const yf_material vacuum = {
        .coefficients = {yf_tensor_isotropic(model->eps0), yf_tensor_isotropic(1 / model->mu0)}};
    for (int32_t group = 0; group < mesh->cell_tags.group_count; group++)
        model->materials[group] = vacuum;
    *out = model;
    return YEEFEM_OK;
}

/* A copy of an array that may be absent. A failure clears `complete`. */
static void *own(yeefem_model *model, const void *items, int64_t count, size_t size,
                 bool *complete) {
    if (!items || !*complete)
        return NULL;
    void *copy = yf_duplicate(&model->arena, items, count, size);
    *complete = copy != NULL;
    return copy;
}

yeefem_status yf_model_copy(const yeefem_model *model, yeefem_model **out) {
    yeefem_model *copy = new_model(model);
    YF_REQUIRE_MEMORY(copy);
    const yeefem_mesh *mesh = model->mesh;
    const int64_t groups = mesh->cell_tags.group_count;
    const int64_t cells = mesh->cell_count;
    yeefem_mesh *view =
        mesh->plane ? yf_view_with_z_edges(mesh->plane, mesh->depth, &copy->arena) : NULL;
    copy->mesh = view ? view : copy->mesh;
    bool complete = view || !mesh->plane;
    copy->materials = own(copy, model->materials, groups, sizeof(yf_material), &complete);
    copy->poles = own(copy, model->poles, groups * YF_MAX_POLES, sizeof(yf_pole), &complete);
    for (int i = 0; i < YF_COEFFICIENT_COUNT; i++) {
        yf_cell_values *values = &copy->cell_values[i];
        values->scalars = own(copy, values->scalars, cells, sizeof(double), &complete);
        values->tensors = own(copy, values->tensors, cells, sizeof(yf_tensor), &complete);
    }
    copy->surfaces = own(copy, model->surfaces, 2 * (int64_t)mesh->facet_tags.group_count,
                         sizeof(yf_surface), &complete);
    copy->facet_partner =
        own(copy, model->facet_partner, mesh->facet_count, sizeof(yf_index), &complete);
    copy->pml_slots = own(copy, model->pml_slots, cells, sizeof(yf_index), &complete);
    copy->pml_data = own(copy, model->pml_data, model->pml_bytes, 1, &complete);
    copy->laws = own(copy, model->laws, model->law_count, sizeof(yf_declared_law), &complete);
    copy->wire_edges =
        own(copy, model->wire_edges, model->wire_edge_count, sizeof(yf_wire_edge), &complete);
    copy->ports = own(copy, model->ports, model->port_count, sizeof(yf_port), &complete);
    copy->port_facets =
        own(copy, model->port_facets, model->port_facet_count, sizeof(yf_port_facet), &complete);
    if (!complete) {
        yeefem_model_release(copy);
        return YEEFEM_ERROR_MEMORY;
    }
    *out = copy;
    return YEEFEM_OK;
}

yeefem_status yeefem_model_set_length_unit_impl(yeefem_model *model, double length_unit) {
    YF_REQUIRE(model);
    YF_TRY(yf_check_value("length_unit", length_unit, YF_SMALLEST_VALUE));
    YF_TRY(yf_agree_on(model->mesh->comm, yf_hash_numbers(0, 1, &length_unit), "the length unit"));
    model->length_unit = length_unit;
    model->has_length_unit = true;
    if (yf_has_z_edges(model->mesh))
        model->mesh->depth = 1 / length_unit;
    return YEEFEM_OK;
}

void yeefem_model_release(yeefem_model *model) {
    if (!model || !yf_drop(&model->references))
        return;
    yeefem_mesh *mesh = counted_mesh(model);
    yf_arena_release(&model->arena);
    atomic_fetch_sub(&mesh->model_count, 1);
    yeefem_mesh_release(mesh);
}
