#include "patch/bandwidth.h"

#include <string.h>

enum { MOST_STARTS = 3, KEY_BITS = 40 };

bool yf_band_graph_allocate(yf_arena *arena, int32_t nodes, int32_t corners, yf_band_graph *out) {
    *out = (yf_band_graph){.corners = yf_allocate(arena, corners, sizeof *out->corners),
                           .position = YF_NEW(arena, int32_t, nodes),
                           .start = YF_NEW(arena, int32_t, (int64_t)nodes + 2),
                           .neighbours = YF_NEW(arena, int32_t, 6 * (int64_t)corners),
                           .trial = YF_NEW(arena, int32_t, nodes),
                           .keys = YF_NEW(arena, uint64_t, nodes)};
    return out->corners && out->position && out->start && out->neighbours && out->trial &&
           out->keys;
}

/* A neighbour comes once for each corner that the two share. */
static void list_neighbours(yf_band_graph *graph) {
    int32_t *start = graph->start;
    memset(start, 0, ((size_t)graph->node_count + 2) * sizeof *start);
    for (int32_t c = 0; c < graph->corner_count; c++) {
        const int32_t *nodes = graph->corners[c];
        const int others = (nodes[0] >= 0) + (nodes[1] >= 0) + (nodes[2] >= 0) - 1;
        for (int k = 0; k < 3; k++)
            if (nodes[k] >= 0)
                start[nodes[k] + 2] += others;
    }
    for (int32_t node = 0; node < graph->node_count; node++)
        start[node + 2] += start[node + 1];
    for (int32_t c = 0; c < graph->corner_count; c++)
        for (int k = 0; k < 3; k++) {
            const int32_t a = graph->corners[c][k], b = graph->corners[c][(k + 1) % 3];
            if (a < 0 || b < 0)
                continue;
            graph->neighbours[start[a + 1]++] = b;
            graph->neighbours[start[b + 1]++] = a;
        }
}

/* Lexicographic breadth-first search: next comes the node whose numbered neighbours are earliest.
   A key is 0 once its node is numbered, 1 before it is reached, and else has the first such
   neighbour's position from the end in its high bits, and a low bit for each later one. Gives up
   when the bandwidth reaches `bound`. */
static int32_t search(yf_band_graph *graph, int32_t node, int32_t bound) {
    const int32_t count = graph->node_count;
    uint64_t *keys = graph->keys;
    for (int32_t i = 0; i < count; i++)
        keys[i] = 1;
    int32_t bandwidth = 0;
    for (int32_t position = 0; position < count && bandwidth < bound; position++) {
        const int32_t reach = position - (count - (int32_t)(keys[node] >> KEY_BITS));
        bandwidth = reach > bandwidth ? reach : bandwidth;
        graph->trial[node] = position;
        keys[node] = 0;
        for (int32_t i = graph->start[node]; i < graph->start[node + 1]; i++) {
            const uint64_t key = keys[graph->neighbours[i]];
            const int32_t gap = position - (count - (int32_t)(key >> KEY_BITS));
            const uint64_t bit = gap > 0 && gap < KEY_BITS ? UINT64_C(1) << (KEY_BITS - gap) : 0;
            keys[graph->neighbours[i]] =
                key == 1 ? (uint64_t)(count - position) << KEY_BITS : key | bit;
        }
        uint64_t best = 0;
        for (int32_t i = 0; i < count; i++) {
            node = keys[i] > best ? i : node;
            best = keys[i] > best ? keys[i] : best;
        }
    }
    return bandwidth;
}

static int32_t degree(const yf_band_graph *graph, int32_t node) {
    return graph->start[node + 1] - graph->start[node];
}

/* The next node after `last`, which may be YF_NONE, by degree and then by number. */
static int32_t next_start(const yf_band_graph *graph, int32_t last) {
    int32_t next = YF_NONE;
    for (int32_t node = 0; node < graph->node_count; node++) {
        const int32_t above = last < 0 ? 1 : degree(graph, node) - degree(graph, last);
        if ((above > 0 || (above == 0 && node > last)) &&
            (next < 0 || degree(graph, node) < degree(graph, next)))
            next = node;
    }
    return next;
}

int32_t yf_band_order(yf_band_graph *graph) {
    list_neighbours(graph);
    int32_t best = graph->node_count, start = YF_NONE;
    for (int32_t i = 0; i < MOST_STARTS && i < graph->node_count && (i == 0 || best > 2); i++) {
        start = next_start(graph, start);
        const int32_t bandwidth = search(graph, start, best);
        if (bandwidth < best) {
            best = bandwidth;
            memcpy(graph->position, graph->trial, (size_t)graph->node_count * sizeof(int32_t));
        }
    }
    return best;
}
