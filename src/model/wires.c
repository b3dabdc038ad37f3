#include "model/wires.h"

#include "base/hash.h"
#include "model/port.h"
#include "model/span.h"

#include <stdlib.h>
#include <string.h>

/* A vertex lies on a segment if it is within this share of the segment's length. */
static const double TOLERANCE = 1e-5;

static int by_edge(const void *a, const void *b) {
    const yf_index first = ((const yf_wire_edge *)a)->edge,
                   second = ((const yf_wire_edge *)b)->edge;
    return (first > second) - (first < second);
}

yf_wire_edge *yf_find_wire_edge(const yeefem_model *model, yf_index edge) {
    if (model->wire_edge_count == 0)
        return NULL;
    return bsearch(&(yf_wire_edge){.edge = edge}, model->wire_edges, (size_t)model->wire_edge_count,
                   sizeof(yf_wire_edge), by_edge);
}

yf_short_text yf_edge_place(const yeefem_mesh *mesh, yf_index edge) {
    double middle[3];
    yf_mean_position(mesh, 2, yf_edge_vertices(mesh, edge), middle);
    return yf_point_text(3, middle);
}

bool yf_has_wire_port(const yeefem_model *model) {
    for (int32_t p = 0; p < model->port_count; p++)
        if (model->ports[p].kind == YF_PORT_WIRE)
            return true;
    return false;
}

bool yf_vertex_has_wire(const yeefem_model *model, yf_index vertex) {
    const yeefem_mesh *mesh = model->mesh;
    for (yf_index i = 0; i < yf_count_cells_at(mesh, vertex); i++) {
        const yf_index cell = yf_cell_at(mesh, vertex, i);
        for (int k = 0; k < yf_cell_shape(mesh, cell)->edge_count; k++) {
            const yf_index edge = yf_cell_edges(mesh, cell)[k],
                           *ends = yf_edge_vertices(mesh, edge);
            if ((ends[0] == vertex || ends[1] == vertex) && yf_find_wire_edge(model, edge))
                return true;
        }
    }
    return false;
}

bool yf_cell_touches_wire(const yeefem_model *model, yf_index cell) {
    const int corners =
        model->wire_edge_count > 0 ? yf_cell_shape(model->mesh, cell)->corner_count : 0;
    for (int c = 0; c < corners; c++)
        if (yf_vertex_has_wire(model, yf_cell_vertices(model->mesh, cell)[c]))
            return true;
    return false;
}

typedef struct {
    const yeefem_mesh *mesh;
    yf_arena *arena;
    yf_index near_count, *near; /* the vertices in the line's bounding box */
    yf_index count;
    yf_wire_edge *edges;
    yf_extent *extents; /* of each edge along its segment, from 0 to 1 */
} tracing;

static yeefem_status find_near_vertices(tracing *trace, int64_t length, const double *points) {
    double lower[3] = {INFINITY, INFINITY, INFINITY}, upper[3] = {-INFINITY, -INFINITY, -INFINITY};
    for (int64_t i = 0; i < length; i++) {
        lower[i % 3] = fmin(lower[i % 3], points[i]);
        upper[i % 3] = fmax(upper[i % 3], points[i]);
    }
    const double slack = 2 * TOLERANCE * yf_distance(lower, upper);
    for (yf_index vertex = 0; vertex < trace->mesh->vertex_count; vertex++) {
        const double *at = yf_vertex_position(trace->mesh, vertex);
        bool inside = true;
        for (int i = 0; i < 3 && inside; i++)
            inside = at[i] >= lower[i] - slack && at[i] <= upper[i] + slack;
        if (!inside)
            continue;
        trace->near = yf_reserve(trace->arena, trace->near, trace->near_count + 1, sizeof vertex);
        YF_REQUIRE_MEMORY(trace->near);
        trace->near[trace->near_count++] = vertex;
    }
    return YEEFEM_OK;
}

/* Whether the vertex lies on the segment between two points in a row, and at which share of it. */
static bool lies_on(const yeefem_mesh *mesh, yf_index vertex, const double *ends, double *share) {
    double along[3], offset[3];
    yf_subtract(ends + 3, ends, along);
    yf_subtract(yf_vertex_position(mesh, vertex), ends, offset);
    *share = fmin(fmax(yf_dot(offset, along) / yf_dot(along, along), 0), 1);
    yf_add_scaled(offset, -*share, along);
    return yf_dot(offset, offset) <= TOLERANCE * TOLERANCE * yf_dot(along, along);
}

static yeefem_status trace_segment(tracing *trace, const double *ends) {
    const yeefem_mesh *mesh = trace->mesh;
    if (yf_distance(ends, ends + 3) < YF_SMALLEST_VALUE)
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT, "points has %s twice in a row",
                       yf_point_text(3, ends).text);
    const yf_index first = trace->count;
    for (const yf_index *vertex = trace->near; vertex < trace->near + trace->near_count; vertex++) {
        double from = 0, to = 0;
        if (!lies_on(mesh, *vertex, ends, &from))
            continue;
        for (yf_index edge = yf_first_edge(mesh, *vertex); edge < yf_first_edge(mesh, *vertex + 1);
             edge++) {
            if (!lies_on(mesh, yf_edge_vertices(mesh, edge)[1], ends, &to) || from == to)
                continue;
            const int64_t room = trace->count + 1;
            trace->edges = yf_reserve(trace->arena, trace->edges, room, sizeof(yf_wire_edge));
            YF_REQUIRE_MEMORY(trace->edges);
            trace->extents = yf_reserve(trace->arena, trace->extents, room, sizeof(yf_extent));
            YF_REQUIRE_MEMORY(trace->extents);
            trace->extents[trace->count] = (yf_extent){fmin(from, to), fmax(from, to)};
            trace->edges[trace->count++] =
                (yf_wire_edge){.edge = edge, .sense = to > from ? 1 : -1, .port = YF_NONE};
        }
    }
    double reach = 0;
    YF_TRY(
        yf_find_reach(mesh, trace->count - first, trace->extents + first, 2 * TOLERANCE, &reach));
    if (reach < 1 - 2 * TOLERANCE)
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT,
                       "the mesh's edges leave the line from %s to %s after %d %% of it; embed the "
                       "line in the mesh, and give each of its bends",
                       yf_point_text(3, ends).text, yf_point_text(3, ends + 3).text,
                       (int)(100 * reach + 0.5));
    return YEEFEM_OK;
}

yeefem_status yf_trace_line(const yeefem_mesh *mesh, int64_t length, const double *points,
                            yf_arena *arena, yf_index *count, yf_wire_edge **edges) {
    if (mesh->dimension != 3)
        return YF_FAIL(YEEFEM_ERROR_UNSUPPORTED, "a wire needs a 3D mesh");
    if (length < 6 || length % 3 != 0)
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT,
                       "length is %" PRId64 ", and must be 3 for each of two or more points",
                       length);
    YF_TRY(yf_check_finite("points", length, points));
    for (int64_t i = 0; i < length; i++)
        YF_TRY(yf_check_value("the size of a coordinate in points", fabs(points[i]), 0));
    YF_TRY(yf_agree_on(mesh->comm, yf_hash_numbers(0, length, points), "a wire's points"));
    tracing trace = {mesh, arena, .near = yf_reserve(arena, NULL, 1, sizeof(yf_index)),
                     .edges = yf_reserve(arena, NULL, 1, sizeof(yf_wire_edge)),
                     .extents = yf_reserve(arena, NULL, 1, sizeof(yf_extent))};
    YF_REQUIRE_MEMORY(trace.near && trace.edges && trace.extents);
    YF_TRY(find_near_vertices(&trace, length, points));
    for (int64_t i = 0; i + 3 < length; i += 3)
        YF_TRY(trace_segment(&trace, points + i));
    qsort(trace.edges, (size_t)trace.count, sizeof *trace.edges, by_edge);
    for (yf_index i = 1; i < trace.count; i++)
        if (trace.edges[i].edge == trace.edges[i - 1].edge)
            return YF_FAIL(YEEFEM_ERROR_ARGUMENT, "the line runs twice along the edge at %s",
                           yf_edge_place(mesh, trace.edges[i].edge).text);
    *count = trace.count;
    *edges = trace.edges;
    return YEEFEM_OK;
}

static yeefem_status add_wire(yeefem_model *model, double radius, int64_t length,
                              const double *points, yf_arena *scratch) {
    yf_index count = 0;
    yf_wire_edge *edges = NULL;
    YF_TRY(yf_trace_line(model->mesh, length, points, scratch, &count, &edges));
    for (yf_wire_edge *own = edges; own < edges + count; own++) {
        const yf_wire_edge *other = yf_find_wire_edge(model, own->edge);
        if (other)
            return YF_FAIL(YEEFEM_ERROR_ARGUMENT, "the edge at %s belongs to wire %d already",
                           yf_edge_place(model->mesh, own->edge).text, (int)other->wire);
        own->wire = model->wire_count;
        own->radius = radius;
    }
    yf_wire_edge *all = yf_reserve(&model->arena, model->wire_edges,
                                   (int64_t)model->wire_edge_count + count + 1, sizeof *all);
    YF_REQUIRE_MEMORY(all);
    model->wire_edges = all;
    YF_TRY(yf_agree_on(model->mesh->comm, yf_hash_numbers(0, 1, &radius), "a wire's radius"));
    memcpy(all + model->wire_edge_count, edges, (size_t)count * sizeof *all);
    model->wire_edge_count += count;
    model->wire_count++;
    qsort(all, (size_t)model->wire_edge_count, sizeof *all, by_edge);
    return YEEFEM_OK;
}

yeefem_status yeefem_model_add_wire_impl(yeefem_model *model, double radius, int64_t length,
                                         const double *points) {
    YF_REQUIRE(model);
    YF_REQUIRE(points);
    YF_TRY(yf_check_value("radius", radius, YF_SMALLEST_VALUE));
    yf_arena scratch = yf_arena_like(&model->arena);
    return yf_release_after(&scratch, add_wire(model, radius, length, points, &scratch));
}
