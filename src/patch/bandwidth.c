#include "patch/bandwidth.h"

#include <math.h>
#include <string.h>

enum { MOST_STARTS = 3, KEY_BITS = 40, MASK_BITS = KEY_BITS };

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

/* A neighbour counts once for each corner that the two share. Leaves each node's start one place
   further on. */
static void count_neighbours(yf_band_graph *graph) {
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
}

static void list_neighbours(yf_band_graph *graph) {
    int32_t *start = graph->start;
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

/* A graph of the usual size has a mask of neighbours for each node, in place of its key. */
static void mask_neighbours(yf_band_graph *graph) {
    memset(graph->keys, 0, (size_t)graph->node_count * sizeof *graph->keys);
    for (int32_t c = 0; c < graph->corner_count; c++) {
        const int32_t *nodes = graph->corners[c];
        uint64_t all = 0;
        for (int k = 0; k < 3; k++)
            all |= nodes[k] >= 0 ? UINT64_C(1) << nodes[k] : 0;
        for (int k = 0; k < 3; k++)
            if (nodes[k] >= 0)
                graph->keys[nodes[k]] |= all;
    }
    memmove(graph->start, graph->start + 1, ((size_t)graph->node_count + 1) * sizeof *graph->start);
}

static int32_t lowest_bit(uint64_t bits) {
#ifdef __GNUC__
    return __builtin_ctzll(bits);
#else
    return (int32_t)ilogb((double)(bits & (0 - bits)));
#endif
}

/* The same search on masks: each numbered node in turn narrows the choice to its neighbours. */
static int32_t search_masks(yf_band_graph *graph, int32_t node, int32_t bound) {
    const int32_t count = graph->node_count;
    uint64_t numbered[MASK_BITS], left = (UINT64_C(1) << count) - 1;
    int32_t bandwidth = 0, oldest = 0;
    for (int32_t position = 0;; position++) {
        bandwidth = position - oldest > bandwidth ? position - oldest : bandwidth;
        graph->trial[node] = position;
        numbered[position] = graph->keys[node];
        left ^= UINT64_C(1) << node;
        if (left == 0 || bandwidth >= bound)
            return bandwidth;
        while (oldest <= position && (numbered[oldest] & left) == 0)
            oldest++;
        uint64_t choice = left;
        for (int32_t i = oldest; i <= position; i++)
            choice = choice & numbered[i] ? choice & numbered[i] : choice;
        node = lowest_bit(choice);
    }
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
    const bool small = graph->node_count <= MASK_BITS;
    count_neighbours(graph);
    (small ? mask_neighbours : list_neighbours)(graph);
    int32_t best = graph->node_count, start = YF_NONE;
    for (int32_t i = 0; i < MOST_STARTS && i < graph->node_count && (i == 0 || best > 2); i++) {
        start = next_start(graph, start);
        const int32_t bandwidth = (small ? search_masks : search)(graph, start, best);
        if (bandwidth < best) {
            best = bandwidth;
            memcpy(graph->position, graph->trial, (size_t)graph->node_count * sizeof(int32_t));
        }
    }
    return best;
}
