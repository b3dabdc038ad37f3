#include "tuning/sharp_lines.h"

#include <string.h>

/* A line ends where its opening changes by more than this. */
static const double OPENING_CHANGE = 20 * YF_PI / 180;

typedef struct {
    yf_sharp_edge *edges;
    yf_index (*at_vertex)[3]; /* how many edges, and the first two */
    bool *taken;
} edge_graph;

/* The edge that carries the line on through one end of another, or YF_NONE. */
static yf_index neighbour(const edge_graph *graph, yf_index index, int end) {
    const yf_sharp_edge *edge = &graph->edges[index];
    const yf_index *here = graph->at_vertex[edge->vertices[end]];
    const yf_index other = here[here[1] == index ? 2 : 1];
    if (here[0] != 2 || other == index)
        return YF_NONE;
    const yf_sharp_edge *next = &graph->edges[other];
    const double sense = next->vertices[end] == edge->vertices[end] ? -1 : 1;
    const bool smooth = sense * yf_dot(edge->tangent, next->tangent) > YF_SMOOTH_COSINE &&
                        yf_dot(edge->bisector, next->bisector) > YF_SMOOTH_COSINE &&
                        fabs(edge->opening - next->opening) < OPENING_CHANGE;
    return smooth ? other : YF_NONE;
}

static void turn_round(yf_sharp_edge *edge) {
    const yf_index first = edge->vertices[0];
    edge->vertices[0] = edge->vertices[1];
    edge->vertices[1] = first;
    for (int i = 0; i < 3; i++)
        edge->tangent[i] = -edge->tangent[i];
}

/* As neighbour(), and gives that edge the same sense. */
static yf_index follow(const edge_graph *graph, yf_index index, int end) {
    const yf_index next = neighbour(graph, index, end);
    if (next != YF_NONE && graph->edges[next].vertices[end] == graph->edges[index].vertices[end])
        turn_round(&graph->edges[next]);
    return next;
}

/* Lists the line through an edge, and returns its length. */
static yf_index trace_line(const edge_graph *graph, yf_index through, yf_index *line,
                           bool *closed) {
    yf_index first = through, before = follow(graph, through, 0), count = 0;
    while (before != YF_NONE && before != through) {
        first = before;
        before = follow(graph, first, 0);
    }
    *closed = before == through;
    for (yf_index at = *closed ? through : first; at != YF_NONE && !graph->taken[at];
         at = follow(graph, at, 1)) {
        graph->taken[at] = true;
        line[count++] = at;
    }
    return count;
}

static yf_span span_of(const yf_sharp_edge *edges, const yf_index *line, yf_index length,
                       bool closed, yf_index begin, yf_index end) {
    yf_span span = {0};
    /* The margins of a closed line must not meet. */
    const yf_index room = closed ? (length - (end - begin) - 1) / 2 : YF_SPAN_MARGIN;
    const yf_index margin = room < YF_SPAN_MARGIN ? room : YF_SPAN_MARGIN;
    for (yf_index i = begin - margin; i < end + margin; i++) {
        if (i == begin)
            span.first = span.path_count;
        if (closed || (i >= 0 && i < length))
            span.path[span.path_count++] = &edges[line[(i + length) % length]];
    }
    span.end = span.first + end - begin;
    return span;
}

static double turn_at(const edge_graph *graph, const yf_sharp_edge *edge, int end) {
    const yf_index *here = graph->at_vertex[edge->vertices[end]],
                   index = (yf_index)(edge - graph->edges);
    const yf_sharp_edge *next = &graph->edges[here[here[1] == index ? 2 : 1]];
    if (here[0] != 2 || next == edge || neighbour(graph, index, end) != YF_NONE)
        return 0;
    const double sense = next->vertices[0] == edge->vertices[end] ? 1 : -1;
    const double ahead = (end ? sense : -sense) * yf_dot(next->tangent, edge->tangent);
    const double inwards = -sense * yf_dot(next->tangent, edge->bisector);
    /* Only a turn in the plane of the edge and its bisector counts in full. */
    return atan2(inwards, ahead) * (ahead * ahead + inwards * inwards);
}

static void link_edges(edge_graph *graph, yf_index edge_count) {
    for (yf_index i = 0; i < edge_count; i++)
        for (int end = 0; end < 2; end++) {
            yf_index *here = graph->at_vertex[graph->edges[i].vertices[end]];
            if (++here[0] <= 2)
                here[here[0]] = i;
        }
}

yeefem_status yf_make_spans(const yeefem_mesh *mesh, yf_index edge_count, yf_sharp_edge *edges,
                            yf_arena *arena, yf_index *count, yf_span **spans) {
    edge_graph graph = {edges,
                        yf_allocate_zeroed(arena, mesh->vertex_count, sizeof *graph.at_vertex),
                        YF_ZEROED(arena, bool, edge_count)};
    yf_index *line = YF_NEW(arena, yf_index, edge_count);
    *spans = YF_NEW(arena, yf_span, edge_count);
    *count = 0;
    YF_REQUIRE_MEMORY(graph.at_vertex && graph.taken && line && *spans);
    link_edges(&graph, edge_count);
    for (yf_index i = 0; i < edge_count; i++) {
        if (graph.taken[i])
            continue;
        bool closed = false;
        const int64_t length = trace_line(&graph, i, line, &closed);
        const int64_t parts = (length + YF_SPAN_EDGES - 1) / YF_SPAN_EDGES;
        /* Rounded to the nearest, so that the cuts hardly depend on the line's sense. */
        for (int64_t part = 0; part < parts; part++)
            (*spans)[(*count)++] =
                span_of(edges, line, (yf_index)length, closed,
                        (yf_index)((2 * length * part + parts) / (2 * parts)),
                        (yf_index)((2 * length * (part + 1) + parts) / (2 * parts)));
    }
    for (yf_span *span = *spans; span < *spans + *count; span++)
        for (int end = 0; end < 2; end++)
            span->turns[end] = turn_at(&graph, span->path[end ? span->end - 1 : span->first], end);
    yf_free(arena, graph.at_vertex);
    return YEEFEM_OK;
}

yf_straightening yf_straightening_of(const yeefem_mesh *mesh, const yf_span *span) {
    yf_straightening map = {.count = span->path_count, .flat = mesh->dimension == 2};
    for (int i = 0; i < map.count; i++) {
        const yf_sharp_edge *edge = span->path[i];
        for (int end = 0; end < 2; end++) {
            memcpy(map.nodes[i + end], yf_vertex_position(mesh, edge->vertices[end]),
                   sizeof map.nodes[0]);
            yf_add_scaled(map.mitres[i + end], 1, edge->tangent);
        }
        map.lengths[i + 1] = map.lengths[i] + yf_distance(map.nodes[i], map.nodes[i + 1]);
        memcpy(map.axes[i][0], edge->bisector, sizeof edge->bisector);
        yf_cross(edge->tangent, edge->bisector, map.axes[i][1]);
    }
    for (int i = 0; i <= map.count; i++)
        yf_normalise(map.mitres[i]);
    return map;
}

static double past_node(const yf_straightening *map, int node, const double point[3]) {
    double offset[3];
    yf_subtract(point, map->nodes[node], offset);
    return yf_dot(offset, map->mitres[node]);
}

void yf_straighten(const yf_straightening *map, int near, const double point[3], double out[3]) {
    int i = near;
    while (i > 0 && past_node(map, i, point) < 0)
        i--;
    while (i < map->count - 1 && past_node(map, i + 1, point) > 0)
        i++;
    double offset[3];
    yf_subtract(point, map->nodes[i], offset);
    out[0] = yf_dot(offset, map->axes[i][0]);
    out[1] = yf_dot(offset, map->axes[i][1]);
    const double behind = past_node(map, i, point), ahead = -past_node(map, i + 1, point);
    if (map->flat)
        out[2] = 0;
    else if (behind <= 0)
        out[2] = map->lengths[i] + behind;
    else if (ahead <= 0)
        out[2] = map->lengths[i + 1] - ahead;
    else
        out[2] =
            map->lengths[i] + (map->lengths[i + 1] - map->lengths[i]) * behind / (behind + ahead);
}
