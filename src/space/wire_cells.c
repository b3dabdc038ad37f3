#include "space/wire_cells.h"

#include "mesh/corner.h"
#include "model/declared_laws.h"
#include "model/facet.h"
#include "model/wires.h"

#include <stdlib.h>

enum { CONSTANT = YF_MOST_WIRE_UNKNOWNS };

/* A vertex of one wire. */
typedef struct {
    yf_index vertex;
    int32_t wire;
    yf_index edge; /* the first of its edges there */
    int degree;
    double length, radius, tangent[3];
    bool joined;   /* to another wire */
    bool grounded; /* an end on a surface that can take the current */
} node;

typedef struct {
    const yeefem_model *model;
    int64_t count;
    node *nodes;
} node_list;

static int by_vertex_and_wire(const void *a, const void *b) {
    const node *first = a, *second = b;
    return first->vertex != second->vertex ? first->vertex - second->vertex
                                           : first->wire - second->wire;
}

static int by_edge_too(const void *a, const void *b) {
    const int sign = by_vertex_and_wire(a, b);
    return sign ? sign : ((const node *)a)->edge - ((const node *)b)->edge;
}

/* Whether a surface that can take the current holds the vertex, or its edge if that is given. */
static bool lies_on_surface(const yeefem_model *model, yf_index vertex, yf_index edge) {
    const yeefem_mesh *mesh = model->mesh;
    for (yf_index i = 0; i < yf_count_cells_at(mesh, vertex); i++)
        for (int side = 0; side < yf_cell_shape(mesh, yf_cell_at(mesh, vertex, i))->facet_count;
             side++) {
            const yf_index facet = yf_cell_facets(mesh, yf_cell_at(mesh, vertex, i))[side];
            if (!yf_is_outer(mesh, facet) && !yf_facet_is_metal(model, facet) &&
                !yf_facet_conducts(model, facet))
                continue;
            const yf_facet_outline outline = yf_outline_of(mesh, facet);
            for (int k = 0; k < outline.vertex_count; k++)
                if (edge == YF_NONE ? outline.vertices[k] == vertex : outline.edges[k] == edge)
                    return true;
        }
    return false;
}

static node node_at(const yeefem_model *model, const yf_wire_edge *edge, int side) {
    node own = {yf_edge_vertices(model->mesh, edge->edge)[side], edge->wire, edge->edge, 1,
                .radius = edge->radius / model->length_unit};
    double along[3];
    yf_edge_direction(model->mesh, edge->edge, along);
    own.length = yf_norm(along) / 2;
    yf_add_scaled(own.tangent, edge->sense / yf_norm(along), along);
    return own;
}

static yeefem_status list_nodes(node_list *list, yf_arena *arena) {
    const yeefem_model *model = list->model;
    const int64_t ends = 2 * (int64_t)model->wire_edge_count;
    node *nodes = list->nodes = YF_NEW(arena, node, ends);
    YF_REQUIRE_MEMORY(nodes);
    for (int64_t i = 0; i < ends; i++)
        nodes[i] = node_at(model, &model->wire_edges[i / 2], (int)(i % 2));
    qsort(nodes, (size_t)ends, sizeof *nodes, by_edge_too);
    for (int64_t i = 0; i < ends; i++) {
        if (list->count == 0 || by_vertex_and_wire(&nodes[list->count - 1], &nodes[i]) != 0) {
            nodes[list->count++] = nodes[i];
            continue;
        }
        node *same = &nodes[list->count - 1];
        same->degree++;
        same->length += nodes[i].length;
        yf_add_scaled(same->tangent, 1, nodes[i].tangent);
    }
    for (node *own = nodes; own < nodes + list->count; own++) {
        const double size = yf_norm(own->tangent);
        for (int i = 0; i < 3 && size > 0; i++)
            own->tangent[i] /= size;
        own->joined = (own > nodes && own[-1].vertex == own->vertex) ||
                      (own + 1 < nodes + list->count && own[1].vertex == own->vertex);
        own->grounded = own->degree == 1 && lies_on_surface(model, own->vertex, YF_NONE);
    }
    return YEEFEM_OK;
}

/* One cell, while its problems are set up. */
typedef struct {
    const yeefem_model *model;
    yf_index cell;
    const yf_shape *shape;
    const node *nodes[YF_MAX_CORNERS]; /* NULL off the wire */
    int unknowns[YF_MAX_EDGES];        /* YF_NONE for none */
    double potentials[YF_MAX_EDGES];   /* the vector potential's first values */
    bool held[YF_MAX_EDGES];           /* at those values */
} cell_view;

/* A change of gauge could move the whole vector potential off the wire, so at its ends that is
   held: at 0 along a surface, and without a surface on every edge. */
static void hold_at_end(cell_view *view, int k, const node *end) {
    if (!end || end->degree != 1)
        return;
    if (!end->grounded) {
        view->held[k] = true;
    } else if (lies_on_surface(view->model, end->vertex,
                               yf_cell_edges(view->model->mesh, view->cell)[k])) {
        view->held[k] = true;
        view->potentials[k] = 0;
    }
}

static void list_unknowns(cell_view *view, yf_wire_cell *out) {
    const yeefem_mesh *mesh = view->model->mesh;
    for (int k = 0; k < view->shape->edge_count; k++) {
        const yf_index edge = yf_cell_edges(mesh, view->cell)[k];
        const yf_wire_edge *wire = yf_find_wire_edge(view->model, edge);
        const node *ends[] = {view->nodes[view->shape->edge_corners[k][0]],
                              view->nodes[view->shape->edge_corners[k][1]]};
        double along[3];
        yf_edge_direction(mesh, edge, along);
        view->unknowns[k] = YF_NONE;
        if (wire && wire->wire == out->wire) {
            view->potentials[k] = wire->sense * yf_norm(along);
            continue;
        }
        for (int side = 0; side < 2; side++)
            view->potentials[k] += ends[side] ? yf_dot(ends[side]->tangent, along) / 2 : 0;
        for (int side = 0; side < 2; side++)
            hold_at_end(view, k, ends[side]);
        if ((!ends[0] && !ends[1]) || out->unknown_count == YF_MOST_WIRE_UNKNOWNS)
            continue;
        for (int side = 0; side < 2; side++)
            out->unknowns[out->unknown_count][side] =
                yf_global_vertex(mesh, yf_edge_vertices(mesh, edge)[side]);
        view->unknowns[k] = out->unknown_count++;
    }
}

/* form += weight * first second^T */
static void add_product(double form[YF_WIRE_FORM_SIZE][YF_WIRE_FORM_SIZE], double weight,
                        const double *first, const double *second) {
    for (int i = 0; i < YF_WIRE_FORM_SIZE; i++)
        for (int j = 0; j < YF_WIRE_FORM_SIZE; j++)
            form[i][j] += weight * first[i] * second[j];
}

/* Seen from either of its ends, an edge's unknown adds to the value that points away. `charges`
   gets what the corner's field sends to each vertex of the cell, with the unknowns at 0. */
static void add_electric_corner(const cell_view *view, int c, double *charges, yf_wire_cell *out) {
    const yf_tensor unit = yf_tensor_isotropic(1);
    yf_corner corner;
    double mass[3][3], values[3][YF_WIRE_FORM_SIZE] = {{0}};
    int others[3];
    yf_corner_geometry(view->model->mesh, view->cell, c, 1, &corner);
    yf_corner_mass(&corner, &unit, mass);
    for (int j = 0; j < 3; j++) {
        const int k = view->shape->corner_edges[c][j];
        others[j] = yf_shape_other_corner(view->shape, k, c);
        values[j][CONSTANT] = (view->nodes[others[j]] != NULL) - (view->nodes[c] != NULL);
        if (view->unknowns[k] != YF_NONE)
            values[j][view->unknowns[k]] = 1;
    }
    for (int i = 0; i < 3; i++)
        for (int j = 0; j < 3; j++) {
            add_product(out->forms[YF_WIRE_ELECTRIC], mass[i][j], values[i], values[j]);
            charges[others[i]] -= mass[i][j] * values[j][CONSTANT];
            charges[c] += mass[i][j] * values[j][CONSTANT];
        }
}

/* A vertex on the wire's axis, past a bend or a tip, says nothing of the distance from it. */
static yf_wire_corner measure_corner(const cell_view *view, const node *own,
                                     const double *charges) {
    const yeefem_mesh *mesh = view->model->mesh;
    yf_wire_corner out = {.vertex = yf_global_vertex(mesh, own->vertex),
                          .tip = own->degree == 1 && !own->grounded && !own->joined,
                          .length = own->length};
    for (int c = 0; c < view->shape->corner_count; c++) {
        if (view->nodes[c] || charges[c] <= 0)
            continue;
        double offset[3];
        yf_subtract(yf_vertex_position(mesh, yf_cell_vertices(mesh, view->cell)[c]),
                    yf_vertex_position(mesh, own->vertex), offset);
        const double square = yf_dot(offset, offset), along = yf_dot(offset, own->tangent);
        const double across = fmax(square - along * along, 1e-6 * square);
        out.weight += charges[c] * across / square;
        out.logarithm += charges[c] * across / square * log(sqrt(across) / own->radius);
    }
    return out;
}

static void add_magnetic_form(const cell_view *view, yf_wire_cell *out) {
    const yf_tensor unit = yf_tensor_isotropic(1);
    int curl[YF_MAX_FACETS][YF_MAX_EDGES];
    double mass[YF_MAX_FACETS][YF_MAX_FACETS], fluxes[YF_MAX_FACETS][YF_WIRE_FORM_SIZE] = {{0}};
    yf_cell_curl(view->model->mesh, view->cell, curl);
    yf_cell_flux_mass(view->model->mesh, view->cell, 1, &unit, mass);
    for (int f = 0; f < view->shape->facet_count; f++)
        for (int k = 0; k < view->shape->edge_count; k++) {
            fluxes[f][CONSTANT] += curl[f][k] * view->potentials[k];
            if (view->unknowns[k] != YF_NONE && !view->held[k])
                fluxes[f][view->unknowns[k]] = curl[f][k];
        }
    for (int f = 0; f < view->shape->facet_count; f++)
        for (int g = 0; g < view->shape->facet_count; g++)
            add_product(out->forms[YF_WIRE_MAGNETIC], mass[f][g], fluxes[f], fluxes[g]);
}

static bool lies_beyond(const yeefem_mesh *mesh, yf_index cell, const node *end) {
    double centre[3], along[3];
    yf_cell_centre(mesh, cell, centre);
    yf_subtract(centre, yf_vertex_position(mesh, end->vertex), centre);
    yf_edge_direction(mesh, end->edge, along);
    const double inward = yf_edge_vertices(mesh, end->edge)[0] == end->vertex ? 1 : -1;
    return end->degree == 1 && inward * yf_dot(centre, along) < 0;
}

/* False if the cell is left out, or is another node's to describe. */
static bool describe_cell(const node_list *list, const node *own, yf_index cell,
                          yf_wire_cell *out) {
    const yeefem_mesh *mesh = list->model->mesh;
    cell_view view = {list->model, cell, .shape = yf_cell_shape(mesh, cell)};
    int count = 0;
    for (int c = 0; c < view.shape->corner_count; c++) {
        const node key = {.vertex = yf_cell_vertices(mesh, cell)[c], .wire = own->wire};
        view.nodes[c] =
            bsearch(&key, list->nodes, (size_t)list->count, sizeof key, by_vertex_and_wire);
        if (view.nodes[c] && view.nodes[c] < own)
            return false;
        count += view.nodes[c] != NULL;
    }
    *out = (yf_wire_cell){own->wire, yf_global_cell(mesh, cell),
                          .beyond_tip = count == 1 && lies_beyond(mesh, cell, own)};
    if (out->beyond_tip && (own->grounded || own->joined))
        return false;
    list_unknowns(&view, out);
    double charges[YF_MAX_CORNERS] = {0};
    for (int c = 0; c < view.shape->corner_count; c++)
        add_electric_corner(&view, c, charges, out);
    for (int c = 0; c < view.shape->corner_count; c++)
        if (view.nodes[c])
            out->corners[out->corner_count++] = measure_corner(&view, view.nodes[c], charges);
    if (!out->beyond_tip)
        add_magnetic_form(&view, out);
    return true;
}

yeefem_status yf_list_wire_cells(const yeefem_model *model, yf_arena *arena, int64_t *count,
                                 yf_wire_cell **cells) {
    const yeefem_mesh *mesh = model->mesh;
    node_list list = {.model = model};
    YF_TRY(list_nodes(&list, arena));
    *count = 0;
    *cells = YF_NEW(arena, yf_wire_cell, 0);
    YF_REQUIRE_MEMORY(*cells);
    for (const node *own = list.nodes; own < list.nodes + list.count; own++) {
        const yf_index around = yf_count_cells_at(mesh, own->vertex);
        *cells = yf_reserve(arena, *cells, *count + around, sizeof **cells);
        YF_REQUIRE_MEMORY(*cells);
        for (yf_index i = 0; i < around; i++)
            *count += yf_owns_cell(mesh, yf_cell_at(mesh, own->vertex, i)) &&
                      describe_cell(&list, own, yf_cell_at(mesh, own->vertex, i), *cells + *count);
    }
    return YEEFEM_OK;
}
