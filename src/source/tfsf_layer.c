#include "source/tfsf_layer.h"

#include "ghost/cells.h"
#include "model/declared_laws.h"
#include "model/facet.h"
#include "model/pml.h"
#include "model/uniform.h"

yeefem_status yf_orient_wave(double direction[3], double amplitude[3], double polarisation[3]) {
    const double length = yf_norm(direction), strength = yf_norm(amplitude);
    YF_TRY(yf_check_value("the length of direction", length, YF_SMALLEST_VALUE));
    YF_TRY(yf_check_value("the length of amplitude", strength, YF_SMALLEST_VALUE));
    for (int i = 0; i < 3; i++)
        direction[i] /= length;
    const double along = yf_dot(direction, amplitude);
    if (fabs(along) > 1e-4 * strength)
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT,
                       "amplitude is not normal to direction: the cosine of their angle is %s",
                       yf_number_text(along / strength, 3).text);
    yf_add_scaled(amplitude, -along, direction);
    for (int i = 0; i < 3; i++)
        polarisation[i] = amplitude[i] / strength;
    return YEEFEM_OK;
}

yf_fingerprint yf_fingerprint_wave(const char *kind, int32_t cell_tag,
                                   const yeefem_waveform *waveform, const double direction[3],
                                   const double amplitude[3]) {
    yf_fingerprint fingerprint = yf_fingerprint_integer(yf_fingerprint_kind(kind), cell_tag);
    fingerprint =
        yf_fingerprint_numbers(yf_fingerprint_waveform(fingerprint, waveform), 3, direction);
    return yf_fingerprint_numbers(fingerprint, 3, amplitude);
}

static void mark_edges(const yeefem_space *space, yf_index count, const yf_index *cells,
                       bool *total) {
    const yeefem_mesh *mesh = space->mesh;
    for (yf_index i = 0; i < count; i++)
        for (int k = 0; k < yf_cell_shape(mesh, cells[i])->edge_count; k++)
            total[yf_master_edge(space, yf_cell_edges(mesh, cells[i])[k])] = true;
    for (yf_index edge = 0; space->edge_master && edge < mesh->edge_count; edge++)
        total[edge] = total[space->edge_master[edge]];
}

static int count_total(const bool *total, int count, const yf_index *edges) {
    int sum = 0;
    for (int k = 0; k < count; k++)
        sum += total[edges[k]];
    return sum;
}

/* An edge of the last layer of ghosts may lack some of its cells here, but not in their subdomains.
 */
static yeefem_status mark_ghosts(const yeefem_mesh *mesh, yf_arena *scratch, bool *total) {
    bool(*marks)[YF_MAX_EDGES] = yf_allocate_zeroed(scratch, mesh->cell_count, sizeof *marks);
    YF_REQUIRE_MEMORY(marks);
    for (yf_index cell = 0; cell < yf_own_cell_count(mesh); cell++)
        for (int k = 0; k < yf_cell_shape(mesh, cell)->edge_count; k++)
            marks[cell][k] = total[yf_cell_edges(mesh, cell)[k]];
    YF_TRY(yf_fill_ghosts(mesh, sizeof *marks, marks));
    for (yf_index cell = yf_own_cell_count(mesh); cell < mesh->cell_count; cell++)
        for (int k = 0; k < yf_cell_shape(mesh, cell)->edge_count; k++)
            total[yf_cell_edges(mesh, cell)[k]] = marks[cell][k];
    yf_free(scratch, marks);
    return YEEFEM_OK;
}

/* A cell whose edges all hold the total field is as good as inside. */
static yeefem_status list_cells(const yeefem_mesh *mesh, yf_arena *arena, yf_tfsf_layer *layer) {
    for (yf_index cell = 0; cell < mesh->cell_count; cell++) {
        const int edge_count = yf_cell_shape(mesh, cell)->edge_count;
        const int inside = count_total(layer->total, edge_count, yf_cell_edges(mesh, cell));
        if (inside == 0 || inside == edge_count)
            continue;
        layer->cells = yf_reserve(arena, layer->cells, layer->cell_count + 1, sizeof *layer->cells);
        YF_REQUIRE_MEMORY(layer->cells);
        layer->cells[layer->cell_count++] = cell;
    }
    return YEEFEM_OK;
}

static bool has_part_along(const double unit[3], const double *from, const double *to) {
    double gap[3];
    yf_subtract(to, from, gap);
    return fabs(yf_dot(unit, gap)) > YF_ALIGNED * yf_norm(gap);
}

static bool has_tangential_part(const yeefem_mesh *mesh, const yf_facet_outline *outline,
                                const double unit[3]) {
    for (int i = 1; i < outline->vertex_count; i++)
        if (has_part_along(unit, yf_vertex_position(mesh, outline->vertices[0]),
                           yf_vertex_position(mesh, outline->vertices[i])))
            return true;
    return mesh->dimension == 2 && fabs(unit[2]) > YF_ALIGNED;
}

static const char *wall_fault(const yeefem_model *model, yf_index facet, const bool *total,
                              const yf_tfsf_wave *wave) {
    const yeefem_mesh *mesh = model->mesh;
    const yf_facet_outline outline = yf_outline_of(mesh, facet);
    if (count_total(total, outline.edge_count, outline.edges) == outline.edge_count ||
        yf_model_partner(model, facet) != YF_NONE)
        return NULL;
    /* The stack has the wall that ends it. */
    if (wave->stack && yf_is_outer(mesh, facet) &&
        yf_model_boundary(model, facet) != YEEFEM_BOUNDARY_ABSORBING &&
        !has_tangential_part(mesh, &outline, wave->stack->normal))
        return NULL;
    const double *electric = wave->polarisation;
    double magnetic[3];
    yf_cross(wave->direction, electric, magnetic);
    const bool metal = yf_model_boundary(model, facet) == YEEFEM_BOUNDARY_PEC;
    if (metal && has_tangential_part(mesh, &outline, electric))
        return "meets metal that is not normal to E";
    if (yf_facet_conducts(model, facet))
        return "meets an absorbing wall, a resistive sheet or a port";
    if (!metal && yf_is_outer(mesh, facet) && has_tangential_part(mesh, &outline, magnetic))
        return "meets a magnetic wall that is not normal to H";
    return NULL;
}

static const char *period_fault(const yeefem_stepper *stepper, yf_index cell,
                                const double direction[3]) {
    const yeefem_space *space = stepper->plan->space;
    const yeefem_mesh *mesh = space->mesh;
    for (int c = 0; space->vertex_next && c < yf_cell_shape(mesh, cell)->corner_count; c++) {
        const yf_index vertex = yf_cell_vertices(mesh, cell)[c];
        const double *here = yf_vertex_position(mesh, vertex);
        const double *image = yf_vertex_position(mesh, space->vertex_next[vertex]);
        const double *k = stepper->engine.bloch_vector;
        if (has_part_along(direction, here, image))
            return "meets periodic walls at oblique incidence; call "
                   "yeefem_stepper_add_periodic_plane_wave";
        if (stepper->plan->is_complex && fabs(yf_dot(k, image) - yf_dot(k, here)) > 1e-9)
            return "meets walls with a Bloch phase; call yeefem_stepper_add_periodic_plane_wave";
    }
    return NULL;
}

static const char *medium_fault(const yeefem_model *model, yf_index cell,
                                const yf_tfsf_wave *wave) {
    if (!wave->stack)
        return yf_plain_medium_fault(model, cell, wave->medium);
    return yf_in_pml(model, cell) ? "lies in the PML" : NULL;
}

yeefem_status yf_tfsf_layer_check(const yeefem_stepper *stepper, const yf_tfsf_layer *layer,
                                  const yf_tfsf_wave *wave) {
    const yeefem_space *space = stepper->plan->space;
    const yeefem_mesh *mesh = space->mesh;
    for (yf_index i = 0; i < layer->cell_count; i++) {
        const yf_index cell = layer->cells[i];
        if (!yf_owns_cell(mesh, cell))
            continue;
        const char *fault = medium_fault(space->model, cell, wave);
        const char *advice = fault && !wave->stack && !yf_in_pml(space->model, cell)
                                 ? "; for layers call yeefem_stepper_add_layered_plane_wave"
                                 : "";
        for (int f = 0; !fault && f < yf_cell_shape(mesh, cell)->facet_count; f++)
            fault = wall_fault(space->model, yf_cell_facets(mesh, cell)[f], layer->total, wave);
        if (!fault && !wave->is_periodic)
            fault = period_fault(stepper, cell, wave->direction);
        if (fault)
            return YF_FAIL(
                YEEFEM_ERROR_UNSUPPORTED,
                "a plane wave cannot enter through cell %" PRId64 " at %s, which borders on the "
                "total field and %s%s",
                yf_global_cell(mesh, cell), yf_cell_place(mesh, cell).text, fault, advice);
    }
    return YEEFEM_OK;
}

yeefem_status yf_tfsf_layer_mark(const yeefem_space *space, int32_t cell_tag, yf_arena *arena,
                                 yf_tfsf_layer *out) {
    const yeefem_mesh *mesh = space->mesh;
    yf_index count = 0;
    yf_index *cells = NULL;
    YF_TRY(yf_mesh_select_cells(mesh, cell_tag, arena, &count, &cells));
    *out = (yf_tfsf_layer){.total = YF_ZEROED(arena, bool, mesh->edge_count)};
    YF_REQUIRE_MEMORY(out->total);
    mark_edges(space, count, cells, out->total);
    yf_free(arena, cells);
    if (mesh->subdomain)
        YF_TRY(mark_ghosts(mesh, arena, out->total));
    YF_TRY(list_cells(mesh, arena, out));
    double most = out->cell_count;
    YF_TRY(yf_max(mesh->comm, 1, &most));
    if (most == 0)
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT,
                       "no cell borders on those of tag %d, so a plane wave has nowhere to enter",
                       (int)cell_tag);
    return YEEFEM_OK;
}

yeefem_status yf_tfsf_list_ends(const yeefem_mesh *mesh, const yf_tfsf_layer *layer,
                                yf_arena *scratch, yf_arena *arena, yf_index **edge_places,
                                yf_load *out) {
    yf_index *places = *edge_places = YF_ZEROED(scratch, yf_index, mesh->edge_count);
    YF_REQUIRE_MEMORY(places);
    yf_index count = 0;
    for (yf_index i = 0; i < layer->cell_count; i++)
        for (int k = 0; k < yf_cell_shape(mesh, layer->cells[i])->edge_count; k++)
            count += places[yf_cell_edges(mesh, layer->cells[i])[k]]++ == 0 ? 2 : 0;
    *out = (yf_load){0, YF_NEW(arena, yf_index, count), YF_ZEROED(arena, double, count)};
    YF_REQUIRE_MEMORY(out->ends && out->values);
    for (yf_index edge = 0; edge < mesh->edge_count; edge++) {
        if (!places[edge])
            continue;
        places[edge] = out->count / 2;
        for (int side = 0; side < 2; side++)
            out->ends[out->count++] = yf_end(edge, side);
    }
    return YEEFEM_OK;
}

yeefem_status yf_check_flux_clear(const yeefem_mesh *mesh, const yf_end_list *surface,
                                  const yf_load *wave) {
    for (yf_index i = 0; i < surface->count; i++) {
        const yf_index end = surface->ends[i];
        const yf_index place = yf_lower_bound(wave->count, wave->ends, end);
        if (place < wave->count && wave->ends[place] == end)
            return YF_FAIL(
                YEEFEM_ERROR_UNSUPPORTED,
                "a flux's surface touches the border of a plane wave at %s, where total and "
                "scattered field are mixed; keep it a cell inside the lit region, or more than a "
                "cell outside",
                yf_point_text(mesh->dimension, yf_vertex_position(mesh, yf_end_vertex(mesh, end)))
                    .text);
    }
    return YEEFEM_OK;
}

yeefem_status yf_check_fluxes_clear(const yeefem_stepper *stepper, const yf_load *wave) {
    for (const yf_end_list *flux = stepper->flux_surfaces; flux; flux = flux->next)
        YF_TRY(yf_check_flux_clear(yf_stepper_mesh(stepper), flux, wave));
    return YEEFEM_OK;
}
