#include "engine/halo.h"

/* One number of a message: an edge's mean, or the share of one of its ends. */
typedef struct {
    yf_index place;
    yf_index rest; /* the backend's pending part, or YF_NONE */
    bool negated;  /* the edge is a periodic image that runs against its master */
} message_item;

struct yf_halo {
    const yf_plan *plan;
    /* By yeefem_share_direction. */
    int64_t counts[2];
    message_item *entries[2];
    void *buffers[2];
    struct yf_messages *messages;
    /* The backend's ghost places, with room for their values. */
    int64_t ghost_count;
    size_t *ghost_places;
    double *ghost_values;
};

/* Returns how many numbers the edge has: its mean and its shares, as far as the plan has them. */
static int list_items(const yf_plan *plan, yf_index edge, message_item out[3]) {
    const yf_index end = yf_master_end(plan->space, yf_end(edge, 0));
    const yf_edge_places places = plan->backend->edge_places(plan, yf_end_edge(end));
    const int side = yf_end_side(end);
    if (places.mean == YF_NONE)
        return 0;
    out[0] = (message_item){places.mean, plan->backend->pending_part(plan, places.mean), side};
    int count = 1;
    for (int k = 0; k < 2; k++)
        if (places.shares[side ^ k] != YF_NONE)
            out[count++] = (message_item){places.shares[side ^ k], YF_NONE, side};
    return count;
}

yeefem_status yf_halo_create(const yf_plan *plan, yf_arena *arena, yf_halo **out) {
    const yf_shared_edges *shared = plan->space->shared_edges;
    yf_halo *halo = *out = yf_duplicate(arena, &(yf_halo){.plan = plan}, 1, sizeof *halo);
    YF_REQUIRE_MEMORY(halo);
    int64_t *offsets[2];
    for (int way = 0; way < 2; way++) {
        offsets[way] = YF_ZEROED(arena, int64_t, shared->counts[way] + 1);
        halo->entries[way] = YF_NEW(arena, message_item, 3 * shared->counts[way]);
        YF_REQUIRE_MEMORY(offsets[way] && halo->entries[way]);
        for (int64_t i = 0; i < shared->counts[way]; i++) {
            halo->counts[way] +=
                list_items(plan, shared->edges[way][i], halo->entries[way] + halo->counts[way]);
            offsets[way][i + 1] = halo->counts[way] * (int64_t)plan->number_bytes;
        }
        halo->buffers[way] = yf_allocate(arena, halo->counts[way], plan->number_bytes);
        YF_REQUIRE_MEMORY(halo->buffers[way]);
    }
    return yf_edge_messages_create(shared, offsets, halo->buffers, arena, &halo->messages);
}

static void pack(const yf_halo *halo, yeefem_share_direction way, const void *vector,
                 bool mid_sweep) {
    const yf_plan *plan = halo->plan;
    for (int64_t i = 0; i < halo->counts[way]; i++) {
        const message_item *item = &halo->entries[way][i];
        double value = yf_plan_get(plan, vector, (size_t)item->place);
        if (mid_sweep && item->rest != YF_NONE)
            value += yf_plan_get(plan, vector, (size_t)item->rest);
        yf_plan_set(plan, halo->buffers[way], (size_t)i, item->negated ? -value : value);
    }
}

void yf_halo_restore_copies(const yf_halo *halo, void *field) {
    for (int64_t i = 0; halo && i < halo->counts[YEEFEM_SHARE_RECEIVED]; i++) {
        const message_item *item = &halo->entries[YEEFEM_SHARE_RECEIVED][i];
        const double value =
            yf_plan_get(halo->plan, halo->buffers[YEEFEM_SHARE_RECEIVED], (size_t)i);
        yf_plan_set(halo->plan, field, (size_t)item->place, item->negated ? -value : value);
    }
}

void yf_halo_send(yf_halo *halo, const void *vector, bool mid_sweep) {
    if (!halo)
        return;
    pack(halo, YEEFEM_SHARE_SENT, vector, mid_sweep);
    yf_begin_edge_exchange(halo->plan->space->shared_edges, halo->messages);
}

void yf_halo_receive(yf_halo *halo, void *vector) {
    if (halo)
        yf_end_edge_exchange(halo->plan->space->shared_edges);
    yf_halo_restore_copies(halo, vector);
}

void yf_halo_hide_copies(yf_halo *halo, void *field) {
    if (!halo)
        return;
    pack(halo, YEEFEM_SHARE_RECEIVED, field, false);
    for (int64_t i = 0; i < halo->counts[YEEFEM_SHARE_RECEIVED]; i++)
        yf_plan_set(halo->plan, field, (size_t)halo->entries[YEEFEM_SHARE_RECEIVED][i].place, 0);
}

yeefem_status yf_halo_prepare_energy(yf_halo *halo, yf_arena *arena) {
    if (!halo)
        return YEEFEM_OK;
    halo->ghost_count = halo->plan->backend->ghost_places(halo->plan, NULL);
    halo->ghost_places = YF_NEW(arena, size_t, halo->ghost_count);
    halo->ghost_values = YF_NEW(arena, double, halo->ghost_count);
    YF_REQUIRE_MEMORY(halo->ghost_places && halo->ghost_values);
    halo->plan->backend->ghost_places(halo->plan, halo->ghost_places);
    return YEEFEM_OK;
}

void yf_halo_hide_ghosts(yf_halo *halo, void *state) {
    for (int64_t i = 0; halo && i < halo->ghost_count; i++) {
        halo->ghost_values[i] = yf_plan_get(halo->plan, state, halo->ghost_places[i]);
        yf_plan_set(halo->plan, state, halo->ghost_places[i], 0);
    }
}

/* Backwards, since a place may come twice. */
void yf_halo_restore_ghosts(const yf_halo *halo, void *state) {
    for (int64_t i = halo ? halo->ghost_count - 1 : -1; i >= 0; i--)
        yf_plan_set(halo->plan, state, halo->ghost_places[i], halo->ghost_values[i]);
}
