#include "tuning/sharp_edges.h"

#include "mesh/geometry.h"
#include "model/facet.h"

#include <stdlib.h>
#include <string.h>

/* A surface that turns by up to 55 degrees is taken for a faceted smooth one: the coarsest circle
   that Gmsh makes has 7 sides. At that angle the field grows only as r^-0.23. */
static const double LEAST_OPENING = (180 + 55) * YF_PI / 180;

/* The corner of a placed cell at one of the edge's vertices. */
static int corner_at(const yf_metal *metal, const yf_placed_cell *placed, yf_index vertex) {
    if (metal->space->model->facet_partner)
        return yf_nearest_corner(metal->mesh, placed, vertex);
    const yf_index *vertices = yf_cell_vertices(metal->mesh, placed->cell);
    int corner = 0;
    for (int c = 1; c < yf_cell_shape(metal->mesh, placed->cell)->corner_count; c++)
        corner = vertices[c] == vertex ? c : corner;
    return corner;
}

/* The cell's other side that holds the edge, or -1. */
static int other_side(const yf_metal *metal, const yf_sharp_edge *edge,
                      const yf_placed_cell *placed, int side) {
    const yf_shape *shape = yf_cell_shape(metal->mesh, placed->cell);
    const unsigned ends = 1U << corner_at(metal, placed, edge->vertices[0]) |
                          1U << corner_at(metal, placed, edge->vertices[1]);
    for (int other = 0; other < shape->facet_count; other++)
        if (other != side && (yf_side_corners(shape, other) & ends) == ends)
            return other;
    return -1;
}

/* The unit vector that leads away from the edge within one side of a cell. */
static void side_direction(const yeefem_mesh *mesh, const yf_sharp_edge *edge,
                           const yf_placed_cell *placed, int side, double out[3]) {
    const yf_shape *shape = yf_cell_shape(mesh, placed->cell);
    yf_index vertices[YF_MAX_FACET_CORNERS];
    for (int c = 0; c < shape->facet_corner_count[side]; c++)
        vertices[c] = yf_cell_vertices(mesh, placed->cell)[shape->facet_corners[side][c]];
    yf_mean_position(mesh, shape->facet_corner_count[side], vertices, out);
    yf_add_scaled(out, 1, placed->shift);
    yf_subtract(out, yf_vertex_position(mesh, edge->vertices[0]), out);
    yf_across(edge, out);
    yf_normalise(out);
}

static double reach_of(const yeefem_mesh *mesh, const yf_sharp_edge *edge,
                       const yf_placed_cell *placed) {
    double square = 0;
    for (int c = 0; c < yf_cell_shape(mesh, placed->cell)->corner_count; c++) {
        double point[3];
        yf_placed_corner(mesh, placed, c, point);
        yf_subtract(point, yf_vertex_position(mesh, edge->vertices[0]), point);
        yf_across(edge, point);
        square = fmax(square, yf_dot(point, point));
    }
    return sqrt(square);
}

/* Turns around the edge from a metal side of its seed to the next facet that is not open, and
   fills in the edge. The opening stays 0 unless that facet is metal or a magnetic wall. Returns
   the angle if it is metal, and else 0. */
static double measure_opening(const yf_metal *metal, int side, yf_sharp_edge *edge) {
    const yeefem_mesh *mesh = metal->mesh;
    yf_placed_cell placed = edge->seed;
    double first[3], from[3], to[3], normal[3], angle = 0, sense = 0;
    side_direction(mesh, edge, &placed, side, first);
    memcpy(from, first, sizeof from);
    yf_facet_kind end = YF_FACET_OPEN;
    while (end == YF_FACET_OPEN) {
        side = other_side(metal, edge, &placed, side);
        if (side < 0 || angle > 2 * YF_PI)
            return 0;
        side_direction(mesh, edge, &placed, side, to);
        yf_cross(from, to, normal);
        sense = yf_dot(normal, edge->tangent);
        angle += atan2(fabs(sense), yf_dot(from, to));
        edge->size = fmax(edge->size, reach_of(mesh, edge, &placed));
        end = metal->facet_kinds[yf_cell_facets(mesh, placed.cell)[side]];
        if (end == YF_FACET_OPEN) {
            const yf_placed_cell left = placed;
            const yf_index entered = yf_cross_facet(metal, &left, side, &placed);
            side = yf_cell_side(mesh, placed.cell, entered);
            for (int i = 0; i < 3; i++)
                from[i] = to[i];
        }
    }
    if (end != YF_FACET_OTHER)
        edge->opening = end == YF_FACET_MAGNETIC ? 2 * angle : angle;
    yf_cross(edge->tangent, first, normal);
    for (int i = 0; i < 3 && edge->opening > LEAST_OPENING; i++)
        edge->bisector[i] =
            cos(angle / 2) * first[i] + copysign(1, sense) * sin(angle / 2) * normal[i];
    return end == YF_FACET_METAL ? angle : 0;
}

/* The edge or, in 2D, the vertex `local` of a facet's outline, at the place of its master. */
static yf_sharp_edge edge_of(const yf_metal *metal, const yf_facet_outline *outline, int local) {
    const yeefem_mesh *mesh = metal->mesh;
    yf_sharp_edge edge = {.tangent = {0, 0, 1}};
    yf_index image = outline->vertices[local];
    if (mesh->dimension == 2) {
        edge.number = edge.vertices[0] = edge.vertices[1] = yf_master_vertex(metal->space, image);
    } else {
        const yf_index own = outline->edges[local];
        const bool flipped = metal->space->edge_flags[own] & YF_EDGE_FLIPPED;
        image = yf_edge_vertices(mesh, own)[flipped];
        edge.number = yf_master_edge(metal->space, own);
        for (int end = 0; end < 2; end++)
            edge.vertices[end] = yf_edge_vertices(mesh, edge.number)[end];
        yf_edge_direction(mesh, edge.number, edge.tangent);
        yf_normalise(edge.tangent);
    }
    yf_subtract(yf_vertex_position(mesh, edge.vertices[0]), yf_vertex_position(mesh, image),
                edge.seed.shift);
    return edge;
}

/* The walls at a vertex. They are smooth if all are outer facets of metal whose normals lie near
   the first one's. No edge at such a vertex is sharp, and most of a cavity's are spared a closer
   look. */
typedef struct {
    float normal[3];
    bool seen, rough;
} vertex_walls;

static void note_wall(const yf_metal *metal, yf_index facet, vertex_walls *walls) {
    const yeefem_mesh *mesh = metal->mesh;
    const double least_cosine = 0.9; /* of less than half the turn that makes a sharp edge */
    const yf_facet_outline outline = yf_outline_of(mesh, facet);
    const bool wall = metal->facet_kinds[facet] == YF_FACET_METAL && yf_is_outer(mesh, facet) &&
                      !yf_is_metal_cell(metal, yf_facet_cell(mesh, facet, 0));
    double normal[3] = {0}, inwards[3] = {0};
    if (wall) {
        yf_facet_area(mesh, facet, normal);
        yf_cell_centre(mesh, yf_facet_cell(mesh, facet, 0), inwards);
        yf_subtract(inwards, yf_vertex_position(mesh, outline.vertices[0]), inwards);
    }
    const double sense = copysign(1, yf_dot(normal, inwards));
    for (int k = 0; k < outline.vertex_count; k++) {
        vertex_walls *at = &walls[yf_master_vertex(metal->space, outline.vertices[k])];
        double cosine = 0;
        for (int i = 0; i < 3; i++) {
            at->normal[i] = at->seen ? at->normal[i] : (float)(sense * normal[i]);
            cosine += at->normal[i] * sense * normal[i];
        }
        at->seen = true;
        at->rough |= cosine < least_cosine;
    }
}

typedef struct {
    const yf_metal *metal;
    yf_arena *arena;
    vertex_walls *walls;
    bool *settled; /* for each edge: it is known to be sharp, or to have no room for that */
    yf_index count;
    yf_sharp_edge *edges;
} search;

static yeefem_status search_side(search *found, yf_index facet, yf_index cell) {
    const yeefem_mesh *mesh = found->metal->mesh;
    const yf_facet_outline outline = yf_outline_of(mesh, facet);
    for (int local = 0; local < outline.vertex_count; local++) {
        const yeefem_space *space = found->metal->space;
        if (!found->walls[yf_master_vertex(space, outline.vertices[local])].rough ||
            found->settled[mesh->dimension == 3 ? yf_master_edge(space, outline.edges[local])
                                                : yf_master_vertex(space, outline.vertices[local])])
            continue;
        yf_sharp_edge edge = edge_of(found->metal, &outline, local);
        edge.seed.cell = cell;
        const double angle = measure_opening(found->metal, yf_cell_side(mesh, cell, facet), &edge);
        found->settled[edge.number] =
            edge.opening > LEAST_OPENING || angle > 2 * YF_PI - LEAST_OPENING;
        if (edge.opening <= LEAST_OPENING)
            continue;
        yf_sharp_edge *edges =
            yf_reserve(found->arena, found->edges, found->count + 1, sizeof edge);
        YF_REQUIRE_MEMORY(edges);
        found->edges = edges;
        edges[found->count++] = edge;
    }
    return YEEFEM_OK;
}

static int by_number(const void *a, const void *b) {
    const yf_index first = ((const yf_sharp_edge *)a)->number;
    const yf_index second = ((const yf_sharp_edge *)b)->number;
    return (first > second) - (first < second);
}

yeefem_status yf_find_sharp_edges(const yf_metal *metal, yf_arena *arena, yf_index *count,
                                  yf_sharp_edge **edges) {
    const yeefem_mesh *mesh = metal->mesh;
    const yf_index candidates = mesh->dimension == 3 ? mesh->edge_count : mesh->vertex_count;
    search found = {.metal = metal,
                    .arena = arena,
                    .walls = YF_ZEROED(arena, vertex_walls, mesh->vertex_count),
                    .settled = YF_ZEROED(arena, bool, candidates)};
    YF_REQUIRE_MEMORY(found.walls && found.settled);
    for (yf_index facet = 0; facet < mesh->facet_count; facet++)
        if (metal->facet_kinds[facet] != YF_FACET_OPEN)
            note_wall(metal, facet, found.walls);
    for (yf_index facet = 0; facet < mesh->facet_count; facet++)
        for (int k = 0; k < 2 && metal->facet_kinds[facet] == YF_FACET_METAL; k++) {
            const yf_index cell = yf_facet_cell(mesh, facet, k);
            if (cell != YF_NONE && !yf_is_metal_cell(metal, cell))
                YF_TRY(search_side(&found, facet, cell));
        }
    yf_free(arena, found.settled);
    yf_free(arena, found.walls);
    if (found.count > 0)
        qsort(found.edges, (size_t)found.count, sizeof *found.edges, by_number);
    *count = found.count;
    *edges = found.edges;
    return YEEFEM_OK;
}
