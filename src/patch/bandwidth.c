#include "patch/bandwidth.h"

#include <string.h>

/* How many nodes each kind of search starts from. */
enum { GREEDY_STARTS = 5, BREADTH_FIRST_STARTS = 3, KEY_BITS = 40, MASK_BITS = 32 };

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

static int32_t order_breadth_first(yf_band_graph *graph) {
    count_neighbours(graph);
    list_neighbours(graph);
    int32_t best = graph->node_count, start = YF_NONE;
    for (int32_t i = 0; i < BREADTH_FIRST_STARTS && (i == 0 || best > 2); i++) {
        start = next_start(graph, start);
        const int32_t bandwidth = search(graph, start, best);
        if (bandwidth < best) {
            best = bandwidth;
            memcpy(graph->position, graph->trial, (size_t)graph->node_count * sizeof(int32_t));
        }
    }
    return best;
}

/* A graph of the usual size has a mask of neighbours for each node. */
typedef struct {
    int32_t count;
    uint32_t neighbours[MASK_BITS];
} small_graph;

static int32_t bit_count(uint32_t bits) {
    bits -= bits >> 1 & 0x55555555U;
    bits = (bits & 0x33333333U) + (bits >> 2 & 0x33333333U);
    return (int32_t)(((bits + (bits >> 4)) & 0x0f0f0f0fU) * 0x01010101U >> 24);
}

static int32_t lowest_bit(uint32_t bits) {
#ifdef __GNUC__
    return __builtin_ctz(bits);
#else
    return bit_count((bits & (0 - bits)) - 1);
#endif
}

/* The choice that reaches the fewest new nodes, and of equals one that is `urgent`. */
static int32_t best_choice(const small_graph *graph, uint32_t choices, uint32_t unreached,
                           uint32_t urgent) {
    int32_t best = INT32_MAX;
    for (; choices; choices &= choices - 1) {
        const int32_t node = lowest_bit(choices);
        const int32_t cost =
            2 * bit_count(graph->neighbours[node] & unreached) + !(urgent >> node & 1);
        best = cost * MASK_BITS + node < best ? cost * MASK_BITS + node : best;
    }
    return best % MASK_BITS;
}

/* A node must be numbered within `bandwidth` places of its first numbered neighbour. This numbers
   them greedily from `node` on, and gives up when more are due by some place than fit before it.
   due[i] has those that are due `bandwidth` after place i, or sooner. */
static bool fits_band(const small_graph *graph, int32_t node, int32_t bandwidth,
                      int32_t *position) {
    uint32_t due[MASK_BITS], reached = 0, left = UINT32_MAX >> (MASK_BITS - graph->count);
    for (int32_t place = 0, oldest = 0;; place++) {
        position[node] = place;
        left ^= UINT32_C(1) << node;
        if (left == 0)
            return true;
        due[place] = reached |= graph->neighbours[node];
        while (oldest < place && (due[oldest] & left) == 0)
            oldest++;
        uint32_t choices = reached & left ? reached & left : left;
        for (int32_t i = place; i >= oldest; i--) {
            const int32_t spare = i + bandwidth - place - bit_count(due[i] & left);
            if (spare < 0)
                return false;
            choices = spare == 0 && due[i] & left ? due[i] & left : choices;
        }
        node = best_choice(graph, choices, left & ~reached, due[oldest]);
    }
}

static int32_t order_greedily(yf_band_graph *corners) {
    small_graph graph = {corners->node_count, {0}};
    for (int32_t c = 0; c < corners->corner_count; c++) {
        const int32_t *nodes = corners->corners[c];
        uint32_t all = 0;
        for (int k = 0; k < 3; k++)
            all |= nodes[k] >= 0 ? UINT32_C(1) << nodes[k] : 0;
        for (int k = 0; k < 3; k++)
            if (nodes[k] >= 0)
                graph.neighbours[nodes[k]] |= all;
    }
    int32_t starts[MASK_BITS], degrees = 0; /* by rising degree */
    for (int32_t node = 0; node < graph.count; node++) {
        graph.neighbours[node] &= ~(UINT32_C(1) << node);
        const int32_t degree = bit_count(graph.neighbours[node]), key = degree * MASK_BITS + node;
        degrees += degree;
        int32_t i = node;
        for (; i > 0 && starts[i - 1] > key; i--)
            starts[i] = starts[i - 1];
        starts[i] = key;
    }
    /* On a planar graph a band seldom fits if its square is below the number of faces. */
    int32_t bandwidth = 0;
    while (bandwidth * bandwidth <= degrees / 2 - graph.count)
        bandwidth++;
    for (;; bandwidth++)
        for (int32_t i = 0; i < GREEDY_STARTS && i < graph.count; i++)
            if (fits_band(&graph, starts[i] % MASK_BITS, bandwidth, corners->position))
                return bandwidth;
}

int32_t yf_band_order(yf_band_graph *graph, bool breadth_first) {
    if (graph->node_count == 0)
        return 0;
    return breadth_first || graph->node_count > MASK_BITS ? order_breadth_first(graph)
                                                          : order_greedily(graph);
}
