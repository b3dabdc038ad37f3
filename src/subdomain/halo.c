#include "subdomain/halo.h"

#include "plan/functional.h"
#include "subdomain/edges.h"
#include "subdomain/ranks.h"

#include <yeefem/subdomain.h>

/* One number of a message: an edge's mean, or the share of one of its ends. */
typedef struct {
    yf_index place;
    yf_index rest; /* where another patch has its part until a sweep ends, or YF_NONE */
    bool negated;  /* the edge is a periodic image that runs against its master */
} message_item;

/* The places of a state that other ranks answer for, with room for their values. */
typedef struct {
    int64_t count;
    size_t *places;
    double *values;
} ghost_state;

struct yf_halo {
    const yf_plan *plan;
    yf_ranks *ranks;
    /* By yeefem_share_direction. */
    int64_t counts[2];
    message_item *entries[2];
    void *buffers[2];
    yf_messages messages;
    ghost_state ghosts;
};

static yf_index rest_of(const yf_layout *layout, yf_index place) {
    const yf_patch *patch = layout->patches;
    for (int32_t count = layout->patch_count; count > 1; count -= count / 2)
        patch += patch[count / 2].base <= place ? count / 2 : 0;
    const int32_t local = place - patch->base;
    return local >= patch->at.cut && local < patch->at.cell_overlap
               ? patch->links[local - patch->at.cut]
               : YF_NONE;
}

/* Returns how many entries the edge has: none on metal, and three if it is unreduced. */
static int list_entries(const yf_plan *plan, yf_index edge, message_item out[3]) {
    const yf_index end = yf_master_end(plan->space, yf_end(edge, 0));
    const yf_index place = plan->edge_place[yf_end_edge(end)];
    const bool negated = yf_end_side(end) != 0;
    if (place == YF_NONE)
        return 0;
    out[0] = (message_item){place, rest_of(&plan->layout, place), negated};
    if (!plan->end_share || plan->end_share[end] == YF_NONE)
        return 1;
    out[1] = (message_item){plan->end_share[end], YF_NONE, negated};
    out[2] = (message_item){plan->end_share[yf_other_end(end)], YF_NONE, negated};
    return 3;
}

/* Appends the entries for one rank, and returns the bytes of their message. */
static int64_t add_entries(yf_halo *halo, yeefem_share_direction way, int32_t rank) {
    const yf_shared_edges *shared = halo->plan->space->shared_edges;
    const int64_t first = halo->counts[way];
    for (int64_t i = shared->starts[way][rank]; i < shared->starts[way][rank + 1]; i++) {
        message_item unused[3];
        halo->counts[way] +=
            list_entries(halo->plan, shared->edges[way][i],
                         halo->entries[way] ? halo->entries[way] + halo->counts[way] : unused);
    }
    return (halo->counts[way] - first) * (int64_t)halo->plan->number_bytes;
}

yeefem_status yf_halo_create(const yf_plan *plan, yf_arena *arena, yf_halo **out) {
    const yf_subdomain *part = plan->space->mesh->subdomain;
    *out = NULL;
    if (!part)
        return YEEFEM_OK;
    yf_halo *halo = YF_NEW(arena, yf_halo, 1);
    if (!halo)
        return YEEFEM_ERROR_MEMORY;
    *halo = (yf_halo){.plan = plan, .ranks = part->ranks};
    for (int way = 0; way < 2; way++) {
        for (int32_t rank = 0; rank < part->rank_count; rank++)
            add_entries(halo, (yeefem_share_direction)way, rank);
        halo->entries[way] = YF_NEW(arena, message_item, halo->counts[way]);
        halo->buffers[way] = yf_allocate(arena, halo->counts[way], plan->number_bytes);
        if (!halo->entries[way] || !halo->buffers[way])
            return YEEFEM_ERROR_MEMORY;
        halo->counts[way] = 0;
    }
    YF_TRY(yf_messages_init(part->rank_count, arena, &halo->messages));
    for (int32_t rank = 0; rank < part->rank_count; rank++) {
        void *starts[2];
        int64_t sizes[2];
        for (int way = 0; way < 2; way++) {
            starts[way] = yf_plan_at(plan, halo->buffers[way], (size_t)halo->counts[way]);
            sizes[way] = add_entries(halo, (yeefem_share_direction)way, rank);
        }
        yf_messages_add(&halo->messages, rank, sizes[YEEFEM_SHARE_SENT], starts[YEEFEM_SHARE_SENT],
                        sizes[YEEFEM_SHARE_RECEIVED], starts[YEEFEM_SHARE_RECEIVED]);
    }
    *out = halo;
    return YEEFEM_OK;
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

static void unpack(const yf_halo *halo, void *vector) {
    const yf_plan *plan = halo->plan;
    for (int64_t i = 0; i < halo->counts[YEEFEM_SHARE_RECEIVED]; i++) {
        const message_item *item = &halo->entries[YEEFEM_SHARE_RECEIVED][i];
        const double value = yf_plan_get(plan, halo->buffers[YEEFEM_SHARE_RECEIVED], (size_t)i);
        yf_plan_set(plan, vector, (size_t)item->place, item->negated ? -value : value);
    }
}

void yf_halo_exchange(yf_halo *halo, void *vector) {
    if (!halo)
        return;
    pack(halo, YEEFEM_SHARE_SENT, vector, false);
    yf_ranks_begin_exchange(halo->ranks, &halo->messages);
    yf_ranks_end_exchange(halo->ranks);
    unpack(halo, vector);
}

bool yf_halo_sweep(yf_halo *halo, const yf_engine *engine, yf_sweep sweep) {
    /* The dispersion correction changes no edge until every vertex is solved. */
    if (!halo || engine->plan->layout.ends) {
        const bool finite = yf_engine_sweep(engine, sweep);
        yf_halo_exchange(halo, sweep.result);
        return finite;
    }
    const bool early = yf_engine_sweep_early(engine, sweep);
    pack(halo, YEEFEM_SHARE_SENT, sweep.result, true);
    yf_ranks_begin_exchange(halo->ranks, &halo->messages);
    const bool late = yf_engine_sweep_late(engine, sweep);
    yf_ranks_end_exchange(halo->ranks);
    unpack(halo, sweep.result);
    return early && late;
}

void yf_halo_dots(yf_halo *halo, const yf_engine *engine, void *field, int count,
                  void *const *loads, double *out) {
    if (!halo) {
        yf_engine_dots(engine, field, count, loads, out);
        return;
    }
    pack(halo, YEEFEM_SHARE_RECEIVED, field, false);
    for (int64_t i = 0; i < halo->counts[YEEFEM_SHARE_RECEIVED]; i++)
        yf_plan_set(halo->plan, field, (size_t)halo->entries[YEEFEM_SHARE_RECEIVED][i].place, 0);
    yf_engine_dots(engine, field, count, loads, out);
    unpack(halo, field);
    yf_ranks_reduce(halo->ranks, YEEFEM_COMBINE_SUM, count, out);
}

double yf_halo_sum(yf_halo *halo, double value) {
    if (halo)
        yf_ranks_reduce(halo->ranks, YEEFEM_COMBINE_SUM, 1, &value);
    return value;
}

/* Counts `count` places, a row apart, and lists them if there is a list. */
static void add_rows(const yf_plan *plan, size_t first, int64_t count, ghost_state *ghosts) {
    for (int64_t row = 0; ghosts->places && row < count; row++)
        ghosts->places[ghosts->count + row] = first + (size_t)row * (size_t)plan->layout.lanes;
    ghosts->count += count;
}

static bool is_split(const yf_plan *plan, yf_index cell) {
    return cell != YF_NONE && plan->cell_position[cell].batch == YF_NONE;
}

static void add_cell(const yf_plan *plan, yf_index cell, ghost_state *ghosts) {
    const yeefem_mesh *mesh = plan->space->mesh;
    for (int side = 0; side < (is_split(plan, cell) ? YF_MAX_FACETS : 1); side++) {
        /* Two split cells have one loop between them, which counts with its facet. */
        const yf_index facet = yf_cell_facets(mesh, cell)[side];
        const yf_index *cells = mesh->facet_cells + 2 * (size_t)facet;
        if (is_split(plan, cells[0]) && is_split(plan, cells[1]) && yf_owns_facet(mesh, facet))
            continue;
        const yf_stencil_state state = yf_stencil_state_of(plan, cell, side);
        add_rows(plan, state.first, state.count, ghosts);
    }
}

static void list_ghost_state(const yf_plan *plan, ghost_state *ghosts) {
    const yeefem_space *space = plan->space;
    const yeefem_mesh *mesh = space->mesh;
    for (yf_index cell = yf_own_cell_count(mesh); cell < mesh->cell_count; cell++)
        add_cell(plan, cell, ghosts);
    for (yf_index vertex = 0; vertex < mesh->vertex_count; vertex++) {
        const yf_batch_position position = plan->vertex_position[vertex];
        if (position.batch != YF_NONE && yf_state_count(&plan->batches[position.batch].terms) > 0 &&
            !yf_owns_vertex(space, vertex)) {
            const yf_vertex_batch *batch = &plan->batches[position.batch];
            add_rows(plan, batch->state + (size_t)position.number,
                     (int64_t)batch->size * yf_state_count(&batch->terms), ghosts);
        }
    }
    for (yf_index end = 0; plan->end_share && end < yf_end_count(space->mesh); end++)
        if (plan->end_share[end] != YF_NONE && !yf_owns_vertex(space, yf_end_vertex(mesh, end)))
            add_rows(plan, (size_t)plan->end_share[end], 1, ghosts);
}

yeefem_status yf_halo_prepare_energy(yf_halo *halo, yf_arena *arena) {
    if (!halo)
        return YEEFEM_OK;
    ghost_state ghosts = {0};
    list_ghost_state(halo->plan, &ghosts);
    ghosts =
        (ghost_state){0, YF_NEW(arena, size_t, ghosts.count), YF_NEW(arena, double, ghosts.count)};
    if (!ghosts.places || !ghosts.values)
        return YEEFEM_ERROR_MEMORY;
    list_ghost_state(halo->plan, &ghosts);
    halo->ghosts = ghosts;
    return YEEFEM_OK;
}

double yf_halo_energy(yf_halo *halo, const yf_engine *engine, void *state, double flux_weight) {
    const ghost_state ghosts = halo ? halo->ghosts : (ghost_state){0};
    for (int64_t i = 0; i < ghosts.count; i++) {
        ghosts.values[i] = yf_plan_get(engine->plan, state, ghosts.places[i]);
        yf_plan_set(engine->plan, state, ghosts.places[i], 0);
    }
    const double own = yf_engine_energy(engine, state, flux_weight);
    /* Backwards, since a place may come twice. */
    for (int64_t i = ghosts.count - 1; i >= 0; i--)
        yf_plan_set(engine->plan, state, ghosts.places[i], ghosts.values[i]);
    return yf_halo_sum(halo, own);
}
