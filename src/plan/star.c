#include "plan/star.h"

#include "model/pml.h"
#include "model/wires.h"
#include "space/adjustment.h"

#include <string.h>

static inline yf_index end_along(const yf_shape *shape, const yf_index *vertices,
                                 const yf_index *edges, int corner, int k) {
    return yf_end(edges[shape->corner_edges[corner][k]],
                  vertices[shape->corner_neighbours[corner][k]] < vertices[corner]);
}

yf_star_corner yf_whole_corner(const yeefem_mesh *mesh, yf_index cell, yf_index vertex) {
    const yf_shape *shape = yf_cell_shape(mesh, cell);
    const yf_index *vertices = yf_cell_vertices(mesh, cell), *edges = yf_cell_edges(mesh, cell);
    yf_star_corner out = {cell, yf_corner_at(shape, vertices, vertex), {YF_NONE, YF_NONE, YF_NONE}};
    if (yf_has_z_edges(mesh))
        out.ends[2] = yf_end(edges[out.corner], 0);
    for (int k = 0; k < shape->dimension && !yf_has_z_edges(mesh); k++)
        out.ends[k] = end_along(shape, vertices, edges, out.corner, k);
    return out;
}

/* In 3D, and with whole tables. */
static void list_solid_corners(const yeefem_mesh *mesh, yf_index vertex, yf_index count,
                               yf_star_corner *restrict out) {
    const yf_index *cells = mesh->vertex_cells + mesh->vertex_cell_start[vertex];
    for (yf_index i = 0; i < count; i++) {
        const yf_shape *shape = yf_cell_shape(mesh, cells[i]);
        const yf_index *vertices = mesh->cell_vertices + (size_t)cells[i] * mesh->corner_stride;
        const yf_index *edges = mesh->cell_edges + (size_t)cells[i] * mesh->edge_stride;
        const int corner = yf_corner_at(shape, vertices, vertex);
        out[i].cell = cells[i];
        out[i].corner = corner;
        for (int k = 0; k < 3; k++)
            out[i].ends[k] = end_along(shape, vertices, edges, corner, k);
    }
}

int32_t yf_whole_corners(const yeefem_mesh *mesh, yf_index vertex, yf_star_corner *out) {
    const yf_index count = yf_count_cells_at(mesh, vertex);
    if (mesh->dimension == 3 && !yf_is_extruded(mesh))
        list_solid_corners(mesh, vertex, count, out);
    else
        for (yf_index i = 0; i < count; i++)
            out[i] = yf_whole_corner(mesh, yf_cell_at(mesh, vertex, i), vertex);
    return count;
}

int32_t yf_star_corners(const yeefem_space *space, yf_index vertex, yf_star_corner *out) {
    int32_t count = 0;
    yf_index image = vertex;
    do {
        count += out ? yf_whole_corners(space->mesh, image, out + count)
                     : yf_count_cells_at(space->mesh, image);
        image = space->vertex_next ? space->vertex_next[image] : vertex;
    } while (image != vertex);
    for (int32_t i = 0; out && i < count; i++)
        for (yf_index *end = out[i].ends; end < out[i].ends + 3; end++)
            if (*end != YF_NONE)
                *end = space->edge_flags[yf_end_edge(*end)] & YF_EDGE_PEC
                           ? YF_NONE
                           : yf_master_end(space, *end);
    return count;
}

int yf_star_add_filter(yf_star_filters *star, const yf_filter *filter) {
    int place = 0;
    for (; place < star->count; place++) {
        const int sign = yf_filter_compare(filter, &star->filters[place]);
        if (sign == 0)
            return place;
        if (sign < 0)
            break;
    }
    if (star->count == YF_MAX_VERTEX_TERMS)
        return -1;
    memmove(star->filters + place + 1, star->filters + place,
            (size_t)(star->count++ - place) * sizeof *filter);
    star->filters[place] = *filter;
    return place;
}

/* A facet counts at its lower cell. The corner's facets share a term for each filter. */
static void add_facet_terms(const yf_law_site *site, int c, const yf_corner *corner,
                            yf_corner_parts *out) {
    const yeefem_mesh *mesh = site->model->mesh;
    const yf_shape *shape = yf_cell_shape(mesh, site->cell);
    const int first = out->count;
    const yf_index *facets = yf_cell_facets(mesh, site->cell);
    for (int k = 0; k < shape->dimension; k++) {
        const int side = shape->corner_facets[c][k];
        const yf_index facet = facets[side], *cells = yf_facet_cells(mesh, facet);
        if (cells[0] != site->cell || (cells[1] != YF_NONE && yf_facet_group(mesh, facet) == 0))
            continue;
        yf_corner_term terms[YF_MAX_FACET_TERMS];
        const int count = yf_law_facet_terms(site, facet, terms);
        for (const yf_corner_term *term = terms; term < terms + count; term++) {
            int t = first;
            while (t < out->count && yf_filter_compare(&out->terms[t].filter, &term->filter) != 0)
                t++;
            if (t == out->count) {
                out->terms[out->count++] = (yf_corner_term){.filter = term->filter};
                memset(out->matrices[t], 0, sizeof out->matrices[t]);
            }
            yf_corner_add_facet_tensor(corner, k, shape->facet_corner_count[side], &term->tensor,
                                       out->matrices[t]);
        }
    }
}

/* Each end of a wire port's edge has half of its conductance. */
static void add_port_term(const yeefem_model *model, const yf_star_corner *at,
                          yf_corner_parts *out) {
    const uint8_t *edges = yf_cell_shape(model->mesh, at->cell)->corner_edges[at->corner];
    double matrix[3][3] = {{0}};
    for (int k = 0; k < 3; k++) {
        const yf_wire_edge *own =
            yf_find_wire_edge(model, yf_cell_edges(model->mesh, at->cell)[edges[k]]);
        if (own && own->port != YF_NONE && own->port_cell == at->cell)
            matrix[k][k] = own->conductance / 2;
    }
    if (yf_trace(matrix) > 0) {
        out->terms[out->count] = (yf_corner_term){.filter = yf_conduction};
        memcpy(out->matrices[out->count++], matrix, sizeof matrix);
    }
}

static void add_facet_capacitances(const yeefem_model *model, const yf_star_corner *at,
                                   const yf_corner *corner, double mass[3][3]) {
    const yeefem_mesh *mesh = model->mesh;
    const yf_shape *shape = yf_cell_shape(mesh, at->cell);
    for (int k = 0; k < shape->dimension; k++) {
        const int side = shape->corner_facets[at->corner][k];
        const yf_index facet = yf_cell_facets(mesh, at->cell)[side];
        const double capacitance =
            yf_facet_cell(mesh, facet, 0) == at->cell ? yf_facet_capacitance(model, facet) : 0;
        if (capacitance > 0)
            yf_corner_add_facet_mass(corner, k, shape->facet_corner_count[side], capacitance, mass);
    }
}

static const yf_rim *rim_at(const yeefem_space *space, const yf_star_corner *corner) {
    const yf_index vertex = yf_cell_vertices(space->mesh, corner->cell)[corner->corner];
    const yf_index rim = space->rim_of ? space->rim_of[yf_master_vertex(space, vertex)] : YF_NONE;
    return rim == YF_NONE ? NULL : &space->rims[rim];
}

/* From values that point away from the corner to the ends' unknowns. */
static inline void orient(const double signs[3], double matrix[3][3]) {
    for (int j = 0; j < 3; j++)
        for (int k = 0; k < 3; k++)
            matrix[j][k] *= signs[j] * signs[k];
}

/* On a grid, a term along an edge that is metal acts on nothing but for the rounding of the
   coordinates. That must not decide whether the vertex has the term's states. */
static bool is_rounding(const yf_tensor *eps, yf_corner_parts *parts, int term) {
    if (parts->terms[term].filter.order == 0)
        return false;
    const yf_tensor *own = &parts->terms[term].tensor;
    const double ratio = (own->xx + own->yy + own->zz) / (eps->xx + eps->yy + eps->zz);
    return yf_trace(parts->matrices[term]) < 1e-22 * ratio * yf_trace(parts->mass);
}

static void find_parts(const yeefem_space *space, const yf_star_corner *corner, bool laws,
                       bool has_cell_terms, double time_step, yf_corner_parts *out) {
    const yf_tensor eps = yf_scheme_coefficient(space, corner->cell, YEEFEM_PERMITTIVITY);
    yf_corner geometry;
    yf_corner_geometry(space->mesh, corner->cell, corner->corner, space->model->length_unit,
                       &geometry);
    double signs[3];
    for (int k = 0; k < 3; k++)
        signs[k] = corner->ends[k] == YF_NONE ? 0 : 1 - 2 * (yf_end_side(corner->ends[k]));
    /* A share is half an end's unknown, and the one of an edge along z is all of its E. */
    signs[2] *= yf_has_z_edges(space->mesh) ? 0.5 : 1;
    yf_corner_mass(&geometry, &eps, out->mass);
    if (space->model->law_count > 0)
        add_facet_capacitances(space->model, corner, &geometry, out->mass);
    orient(signs, out->mass);
    out->count = 0;
    if (!laws)
        return;
    yf_law_site site = {.model = space->model, .cell = corner->cell, .time_step = time_step};
    yf_scheme_medium(space, corner->cell, &site.medium);
    site.rim = rim_at(space, corner);
    if (!has_cell_terms)
        out->cell_count = yf_law_corner_terms(&site, corner->corner, out->terms);
    out->count = out->cell_count;
    for (int t = 0; t < out->count; t++)
        yf_corner_mass(&geometry, &out->terms[t].tensor, out->matrices[t]);
    add_facet_terms(&site, corner->corner, &geometry, out);
    if (space->model->wire_edge_count > 0)
        add_port_term(space->model, corner, out);
    for (int t = 0; t < out->count; t++) {
        orient(signs, out->matrices[t]);
        if (is_rounding(&site.medium.eps, out, t))
            memset(out->matrices[t], 0, sizeof out->matrices[t]);
    }
}

void yf_corner_parts_of(const yeefem_space *space, const yf_star_corner *corner, bool laws,
                        double time_step, yf_corner_parts *out) {
    find_parts(space, corner, laws, false, time_step, out);
}

void yf_next_corner_parts(const yeefem_space *space, const yf_star_corner *corner, bool laws,
                          double time_step, yf_corner_parts *parts) {
    const yeefem_model *model = space->model;
    const yf_index cell = corner->cell, before = corner[-1].cell;
    const int32_t group = yf_cell_group(space->mesh, cell);
    const bool *per_cell = model->materials[group].per_cell;
    const bool alike = laws && !space->adjustment_of && !space->vertex_master &&
                       model->law_count == 0 && group == yf_cell_group(space->mesh, before) &&
                       yf_in_pml(model, cell) == yf_in_pml(model, before) && !per_cell[0] &&
                       !per_cell[1] && !per_cell[2];
    find_parts(space, corner, laws, alike, time_step, parts);
}

static void mark_vertex(const yeefem_space *space, yf_index vertex, uint8_t *marks) {
    marks[vertex] = marks[yf_master_vertex(space, vertex)] = 1;
}

bool yf_mark_wire_vertices(const yeefem_space *space, bool ports_only, uint8_t *marks) {
    bool any = false;
    for (yf_index i = 0; i < space->model->wire_edge_count; i++) {
        const yf_wire_edge *own = &space->model->wire_edges[i];
        for (int side = 0; side < 2 && (!ports_only || own->port != YF_NONE); side++) {
            mark_vertex(space, yf_edge_vertices(space->mesh, own->edge)[side], marks);
            any = true;
        }
    }
    return any;
}

bool yf_mark_local_law_vertices(const yeefem_space *space, uint8_t *marks) {
    const yeefem_mesh *mesh = space->mesh;
    bool any = yf_mark_wire_vertices(space, true, marks);
    for (yf_index i = 0, count = yf_surfaces_to_ask(space->model); i < count; i++) {
        const yf_index facet = mesh->surfaces[i];
        if (!yf_facet_conducts(space->model, facet))
            continue;
        any = true;
        const yf_index cell = yf_facet_cell(mesh, facet, 0);
        const yf_shape *shape = yf_cell_shape(mesh, cell);
        const int side = yf_cell_side(mesh, cell, facet);
        for (int c = 0; c < shape->facet_corner_count[side]; c++)
            mark_vertex(space, yf_cell_vertices(mesh, cell)[shape->facet_corners[side][c]], marks);
    }
    return any;
}

bool yf_mark_law_vertices(const yeefem_space *space, uint8_t *marks) {
    const yeefem_mesh *mesh = space->mesh;
    bool any = yf_mark_local_law_vertices(space, marks);
    for (yf_index first = 0, end = 0; first < mesh->cell_count; first = end) {
        end = yf_end_of_medium(space->model, first, mesh->cell_count);
        const yf_tensor sigma = yf_model_coefficient(space->model, first, YEEFEM_CONDUCTIVITY);
        if (yf_tensor_is_zero(&sigma) && !yf_model_has_memory(space->model, first))
            continue;
        any = true;
        for (yf_index cell = first; cell < end; cell++) {
            const yf_index *vertices = yf_cell_vertices(mesh, cell);
            for (int c = 0; c < yf_cell_shape(mesh, cell)->corner_count; c++)
                mark_vertex(space, vertices[c], marks);
        }
    }
    return any;
}
