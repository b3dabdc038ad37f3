#include "tuning/metal.h"

#include "mesh/geometry.h"
#include "mesh/z_edges.h"
#include "model/declared_laws.h"
#include "model/facet.h"
#include "model/pml.h"

/* A cell counts as metal if sigma times its height and its wave impedance exceeds this. The skin
   depth is then below the height for every wave shorter than 30,000 heights. */
static const double METAL_CONDUCTANCE = 1e4;

static double mean_diagonal(const yf_tensor *t, yf_components axes) {
    if (axes.count == 1)
        return t->zz;
    return (t->xx + t->yy + (axes.count == 3 ? t->zz : 0)) / axes.count;
}

double yf_static_coefficient(const yf_metal *metal, yf_index cell, yf_static_field field) {
    const yf_components axes = yf_field_components(metal->mesh, field == YF_ELECTRIC);
    yf_medium medium;
    yf_model_medium(metal->space->model, cell, &medium);
    if (field == YF_MAGNETIC)
        return mean_diagonal(&medium.nu, axes);
    double eps = mean_diagonal(&medium.eps, axes);
    for (int p = 0; p < medium.pole_count; p++)
        eps += yf_pole_static_part(&medium.poles[p]);
    return eps;
}

static bool conducts_like_metal(const yf_metal *metal, yf_index cell) {
    const yeefem_model *model = metal->space->model;
    const yf_tensor sigma = yf_model_coefficient(model, cell, YEEFEM_CONDUCTIVITY);
    const double in_plane = sigma.xx < sigma.yy ? sigma.xx : sigma.yy;
    const bool by_z = metal->along_z || (metal->mesh->dimension == 3 && sigma.zz < in_plane);
    const double least = by_z ? sigma.zz : in_plane;
    if (least == 0)
        return false;
    const double admittance = sqrt(yf_static_coefficient(metal, cell, YF_ELECTRIC)) *
                              sqrt(yf_static_coefficient(metal, cell, YF_MAGNETIC));
    const double bound = METAL_CONDUCTANCE * admittance / (least * model->length_unit);
    const yf_index *corners = yf_cell_vertices(metal->mesh, cell);
    /* No height exceeds an edge, and this spares a lossy dielectric the dearer test. */
    return yf_distance(yf_vertex_position(metal->mesh, corners[0]),
                       yf_vertex_position(metal->mesh, corners[1])) > bound &&
           yf_cell_height(metal->mesh, cell) > bound;
}

yf_index yf_cell_behind(const yf_metal *metal, yf_index facet) {
    const yf_index partner = yf_model_partner(metal->space->model, facet);
    return partner == YF_NONE ? yf_facet_cell(metal->mesh, facet, 1)
                              : yf_facet_cell(metal->mesh, partner, 0);
}

static yf_facet_kind kind_of(const yf_metal *metal, yf_index facet) {
    const yeefem_model *model = metal->space->model;
    const yf_index behind = yf_cell_behind(metal, facet);
    if (yf_facet_is_metal(model, facet) ||
        yf_is_metal_cell(metal, yf_facet_cell(metal->mesh, facet, 0)) ||
        (behind != YF_NONE && yf_is_metal_cell(metal, behind)))
        return YF_FACET_METAL;
    if (yf_facet_conducts(model, facet) || yf_is_cut(metal->mesh, facet))
        return YF_FACET_OTHER;
    return behind == YF_NONE ? YF_FACET_MAGNETIC : YF_FACET_OPEN;
}

static void find_cells(void *job, yf_range range) {
    yf_metal *metal = job;
    for (int64_t cell = range.begin; cell < range.end; cell++)
        metal->cell_flags[cell] =
            (conducts_like_metal(metal, (yf_index)cell) ? YF_CELL_METAL : 0) |
            (yf_in_pml(metal->space->model, (yf_index)cell) ? YF_CELL_PML : 0);
}

/* Most facets lie between two ordinary cells, where their tags alone decide. */
static void find_facets(void *job, yf_range range) {
    yf_metal *metal = job;
    const yeefem_mesh *mesh = metal->mesh;
    int32_t open_group = YF_NONE;
    for (yf_index facet = (yf_index)range.begin; facet < range.end; facet++) {
        const yf_index behind = yf_facet_cell(mesh, facet, 1);
        const bool ordinary = behind != YF_NONE && !yf_is_metal_cell(metal, behind) &&
                              !yf_is_metal_cell(metal, yf_facet_cell(mesh, facet, 0));
        const int32_t group = yf_facet_group(mesh, facet);
        const yf_facet_kind kind =
            ordinary && group == open_group ? YF_FACET_OPEN : kind_of(metal, facet);
        open_group = ordinary && kind == YF_FACET_OPEN ? group : open_group;
        metal->facet_kinds[facet] = (uint8_t)kind;
    }
}

yeefem_status yf_reserve_metal(const yeefem_space *space, double theta, yf_arena *arena,
                               yf_metal *out) {
    const yeefem_mesh *mesh = space->mesh;
    *out = (yf_metal){space,
                      mesh,
                      theta,
                      yf_has_z_edges(mesh),
                      YF_NEW(arena, uint8_t, mesh->facet_count),
                      YF_NEW(arena, uint8_t, mesh->cell_count),
                      YF_ZEROED(arena, bool, mesh->edge_count),
                      YF_ZEROED(arena, bool, mesh->vertex_count)};
    YF_REQUIRE_MEMORY(out->facet_kinds && out->cell_flags && out->edges && out->vertices);
    return YEEFEM_OK;
}

void yf_mark_metal(yf_metal *metal) {
    for (yf_index facet = 0; facet < metal->mesh->facet_count; facet++) {
        if (metal->facet_kinds[facet] != YF_FACET_METAL)
            continue;
        const yf_facet_outline outline = yf_outline_of(metal->mesh, facet);
        for (int i = 0; i < outline.vertex_count; i++)
            metal->vertices[yf_master_vertex(metal->space, outline.vertices[i])] = true;
        for (int i = 0; i < outline.edge_count; i++)
            metal->edges[yf_master_edge(metal->space, outline.edges[i])] = true;
    }
}

yeefem_status yf_find_metal(const yeefem_space *space, const uint8_t *dispersive, double theta,
                            yf_arena *arena, yf_metal *out) {
    enum { GRAIN = 8192 };
    const yeefem_mesh *mesh = space->mesh;
    YF_TRY(yf_reserve_metal(space, theta, arena, out));
    yf_parallel_ranges(&mesh->runtime, mesh->cell_count, GRAIN, find_cells, out);
    yf_parallel_ranges(&mesh->runtime, mesh->facet_count, GRAIN, find_facets, out);
    for (yf_index cell = 0; dispersive && cell < mesh->cell_count; cell++)
        if (dispersive[cell] && yf_cell_shape(mesh, cell)->simplex)
            out->cell_flags[cell] |= (uint8_t)(YF_CELL_CORRECTION * dispersive[cell]);
    yf_mark_metal(out);
    return YEEFEM_OK;
}

yf_index yf_cross_facet(const yf_metal *metal, const yf_placed_cell *from, int side,
                        yf_placed_cell *to) {
    const yeefem_mesh *mesh = metal->mesh;
    const yf_index facet = yf_cell_facets(mesh, from->cell)[side];
    const yf_index *cells = yf_facet_cells(mesh, facet);
    const yf_index partner = yf_model_partner(metal->space->model, facet);
    *to = *from;
    if (partner == YF_NONE) {
        to->cell = cells[cells[0] == from->cell];
        return to->cell == YF_NONE ? YF_NONE : facet;
    }
    double here[3], there[3];
    yf_facet_centre(mesh, facet, here);
    yf_facet_centre(mesh, partner, there);
    for (int i = 0; i < 3; i++)
        to->shift[i] += here[i] - there[i];
    to->cell = yf_facet_cell(mesh, partner, 0);
    return partner;
}

int yf_nearest_corner(const yeefem_mesh *mesh, const yf_placed_cell *placed, yf_index vertex) {
    int nearest = 0;
    double least = HUGE_VAL;
    for (int c = 0; c < yf_cell_shape(mesh, placed->cell)->corner_count; c++) {
        double point[3];
        yf_placed_corner(mesh, placed, c, point);
        yf_subtract(point, yf_vertex_position(mesh, vertex), point);
        if (yf_dot(point, point) < least) {
            least = yf_dot(point, point);
            nearest = c;
        }
    }
    return nearest;
}
