/* Walls and sheets. All outer facets with one group of tags share a condition, as do all inner. */
#include "model/facet.h"
#include "model/model.h"

#include "base/hash.h"
#include "model/declared_laws.h"

static yf_surface surface_of(const yeefem_model *model, yf_index facet) {
    if (yf_model_partner(model, facet) != YF_NONE)
        return (yf_surface){YEEFEM_BOUNDARY_PMC, 0};
    return model->surfaces[yf_surface_number(model->mesh, facet)];
}

static bool is_plain(yf_surface surface) {
    return surface.boundary == YEEFEM_BOUNDARY_PMC && surface.conductance == 0;
}

yeefem_boundary yf_model_boundary(const yeefem_model *model, yf_index facet) {
    return surface_of(model, facet).boundary;
}

/* Two orthogonal directions in the facet, not normalised. In 2D there is only the first. Those of
   a quadrilateral come from its diagonals, so that on a warped one no corner is preferred. */
static void facet_tangents(const yeefem_mesh *mesh, yf_index facet, double tangents[2][3]) {
    const yf_facet_outline outline = yf_outline_of(mesh, facet);
    const int count = outline.vertex_count;
    for (int k = 0; k < 2; k++)
        yf_subtract(yf_vertex_position(mesh, outline.vertices[(k + count / 2) % count]),
                    yf_vertex_position(mesh, outline.vertices[k]), tangents[k]);
    yf_add_scaled(tangents[1], -yf_dot(tangents[0], tangents[1]) / yf_dot(tangents[0], tangents[0]),
                  tangents[0]);
}

static double value_along(const yf_tensor *tensor, const double direction[3]) {
    double image[3];
    yf_tensor_apply(tensor, direction, image);
    return yf_dot(image, direction) / yf_dot(direction, direction);
}

/* sqrt(eps nu) for a wave that meets the facet head on, and so has E and H in its plane. */
static double wave_admittance(const yeefem_model *model, yf_index facet, yf_index cell) {
    double tangents[2][3];
    facet_tangents(model->mesh, facet, tangents);
    yf_medium medium;
    yf_model_medium(model, cell, &medium);
    if (yf_has_z_edges(model->mesh))
        return sqrt(medium.eps.zz * value_along(&medium.nu, tangents[0]));
    if (model->mesh->dimension == 2)
        return sqrt(value_along(&medium.eps, tangents[0]) * medium.nu.zz);
    const double eps =
        value_along(&medium.eps, tangents[0]) + value_along(&medium.eps, tangents[1]);
    const double nu = value_along(&medium.nu, tangents[0]) + value_along(&medium.nu, tangents[1]);
    return sqrt(eps * nu) / 2;
}

double yf_model_conductance(const yeefem_model *model, yf_index facet) {
    const yf_surface surface = surface_of(model, facet);
    if (surface.boundary != YEEFEM_BOUNDARY_ABSORBING)
        return surface.conductance;
    const yf_index *cells = yf_facet_cells(model->mesh, facet);
    const double behind = wave_admittance(model, facet, cells[0]);
    return cells[1] == YF_NONE ? behind : (behind + wave_admittance(model, facet, cells[1])) / 2;
}

bool yf_facet_conducts(const yeefem_model *model, yf_index facet) {
    const yf_surface surface = surface_of(model, facet);
    return surface.boundary == YEEFEM_BOUNDARY_ABSORBING || surface.conductance > 0 ||
           yf_next_law(model, true, facet, NULL);
}

yf_index yf_surfaces_to_ask(const yeefem_model *model) {
    bool any = model->law_count > 0;
    for (int64_t i = 0; i < 2 * (int64_t)model->mesh->facet_tags.group_count; i++)
        any |= model->surfaces[i].boundary == YEEFEM_BOUNDARY_ABSORBING ||
               model->surfaces[i].conductance > 0;
    return any ? model->mesh->surface_count : 0;
}

void yf_model_open_facet(yeefem_model *model, yf_index facet) {
    yf_surface *surface = &model->surfaces[yf_surface_number(model->mesh, facet)];
    if (yf_model_partner(model, facet) != YF_NONE) {
        *surface = (yf_surface){YEEFEM_BOUNDARY_PMC, 0};
        yf_model_drop_laws(model, true, yf_surface_number(model->mesh, facet));
    }
    surface->boundary = YEEFEM_BOUNDARY_PMC;
    yf_model_part_facet(model, facet);
}

static yeefem_status change_surfaces(yeefem_model *model, int32_t tag, yf_surface surface,
                                     bool in_parallel, yf_arena *scratch) {
    const yeefem_mesh *mesh = model->mesh;
    yf_index count = 0;
    yf_index *facets = NULL;
    YF_TRY(yf_mesh_select_facets(mesh, tag, scratch, &count, &facets));
    bool *done = YF_ZEROED(scratch, bool, 2 * (int64_t)mesh->facet_tags.group_count);
    YF_REQUIRE_MEMORY(done);
    for (yf_index i = 0; i < count && is_plain(surface); i++)
        if (!yf_is_outer(mesh, facets[i]) && is_plain(surface_of(model, facets[i])) &&
            !yf_facet_conducts(model, facets[i]))
            return YF_FAIL(YEEFEM_ERROR_UNSUPPORTED,
                           "%s, of tag %d, lies inside the mesh, where a magnetic wall (PMC) "
                           "is not supported; cut the mesh open there",
                           yf_facet_place(mesh, facets[i]).text, (int)tag);
    const double settings[] = {tag, surface.boundary, surface.conductance};
    YF_TRY(yf_agree_on(mesh->comm, yf_hash_numbers(0, 3, settings), "a boundary condition"));
    for (yf_index i = 0; i < count; i++) {
        const int32_t number = yf_surface_number(mesh, facets[i]);
        if (!done[number]) {
            const double earlier = in_parallel ? surface_of(model, facets[i]).conductance : 0;
            model->surfaces[number] = (yf_surface){surface.boundary, surface.conductance + earlier};
            done[number] = true;
            if (in_parallel)
                yf_model_drop_wall_law(model, number);
            else
                yf_model_drop_laws(model, true, number);
        }
        yf_model_part_facet(model, facets[i]);
    }
    return YEEFEM_OK;
}

static yeefem_status set_surface(yeefem_model *model, int32_t tag, yf_surface surface,
                                 bool in_parallel) {
    yf_arena scratch = yf_arena_make(&model->mesh->runtime);
    return yf_release_after(&scratch, change_surfaces(model, tag, surface, in_parallel, &scratch));
}

yeefem_status yeefem_model_set_boundary_impl(yeefem_model *model, int32_t facet_tag,
                                             yeefem_boundary boundary) {
    YF_REQUIRE(model);
    YF_REQUIRE_ENUM(boundary, YEEFEM_BOUNDARY_ABSORBING, yeefem_boundary);
    return set_surface(model, facet_tag, (yf_surface){boundary, 0}, false);
}

yeefem_status yeefem_model_set_resistive_sheet_impl(yeefem_model *model, int32_t facet_tag,
                                                    double resistance) {
    YF_REQUIRE(model);
    YF_TRY(yf_check_value("resistance", resistance, YF_SMALLEST_VALUE));
    return set_surface(model, facet_tag, (yf_surface){YEEFEM_BOUNDARY_PMC, 1 / resistance}, false);
}

yeefem_status yf_model_add_conductance(yeefem_model *model, int32_t facet_tag, double conductance) {
    YF_TRY(yf_check_value("the surface conductance", conductance, YF_SMALLEST_VALUE));
    return set_surface(model, facet_tag, (yf_surface){YEEFEM_BOUNDARY_PMC, conductance}, true);
}
