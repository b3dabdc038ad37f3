#include "engine/halo.h"

#include "plan/bloch.h"
#include "space/adjustment.h"

/* One number of a message: an edge's mean, or the share of one of its ends. */
typedef struct {
    yf_index place;
    yf_index rest; /* the backend's pending part, or YF_NONE */
    bool negated;  /* the plan keeps it with the opposite sign, as for some periodic images */
} message_item;

typedef struct {
    double shift[3]; /* from where the plan keeps the value */
    yf_complex phase;
} bloch_item;

/* weight * state[first] * state[second] */
typedef struct {
    size_t first, second;
    double weight;
} flux_product;

struct yf_halo {
    const yf_plan *plan;
    /* By yeefem_share_direction. */
    int64_t counts[2];
    message_item *entries[2];
    void *buffers[2];
    bloch_item *turns[2]; /* for each complex value, which is two items; else NULL */
    struct yf_messages *messages;
    /* The backend's ghost places, with room for their values. */
    int64_t ghost_count;
    size_t *ghost_places;
    double *ghost_values;
    /* A backend may keep one flux for an own cell and a ghost. These are the ghosts' parts. */
    int64_t product_count;
    flux_product *products;
};

/* Returns how many numbers the edge has: its mean and its shares, as far as the plan has them. */
static int list_items(const yf_plan *plan, yf_index edge, message_item out[3]) {
    const yf_index end = yf_master_end(plan->space, yf_end(edge, 0));
    const yf_edge_places places = plan->backend->edge_places(plan, yf_end_edge(end));
    const int side = yf_end_side(end);
    if (places.mean == YF_NONE)
        return 0;
    const bool negated = side != places.reversed;
    out[0] = (message_item){places.mean, plan->backend->pending_part(plan, places.mean), negated};
    int count = 1;
    for (int k = 0; k < 2; k++)
        if (places.shares[side ^ k] != YF_NONE)
            out[count++] = (message_item){places.shares[side ^ k], YF_NONE, negated};
    return count;
}

/* The same for a complex plan. */
static int list_complex_items(const yf_plan *plan, yf_index edge, message_item out[6],
                              bloch_item turns[3]) {
    message_item items[3];
    const int count = list_items(plan, edge, items);
    const yf_index end = yf_master_end(plan->space, yf_end(edge, 0));
    const yf_index lower =
        plan->backend->edge_places(plan, yf_end_edge(end)).shares[yf_end_side(end)];
    for (size_t i = 0; i < (size_t)count; i++) {
        const message_item item = out[2 * i] = items[i];
        out[2 * i + 1] = (message_item){
            item.place + 1, item.rest == YF_NONE ? YF_NONE : item.rest + 1, item.negated};
        if (i == 0)
            yf_edge_shift(plan->space, edge, turns[i].shift);
        else
            yf_image_shift(plan->space,
                           yf_end_vertex(plan->space->mesh, yf_end(edge, item.place != lower)),
                           turns[i].shift);
    }
    return 2 * count;
}

void yf_halo_set_bloch_vector(yf_halo *halo, const double k[3]) {
    for (int way = 0; halo && halo->turns[0] && way < 2; way++)
        for (int64_t i = 0; i < halo->counts[way] / 2; i++) {
            const yf_complex phase = yf_bloch_phase(k, halo->turns[way][i].shift);
            halo->turns[way][i].phase = way == YEEFEM_SHARE_SENT ? phase : yf_conjugate(phase);
        }
}

static void turn_buffer(const yf_halo *halo, yeefem_share_direction way) {
    for (int64_t i = 0; halo->turns[way] && i < halo->counts[way]; i += 2) {
        const yf_complex value = yf_plan_get_complex(halo->plan, halo->buffers[way], (size_t)i);
        yf_plan_set_complex(halo->plan, halo->buffers[way], (size_t)i,
                            yf_complex_product(halo->turns[way][i / 2].phase, value));
    }
}

yeefem_status yf_halo_create(const yf_plan *plan, yf_arena *arena, yf_halo **out) {
    const yf_shared_edges *shared = plan->space->shared_edges;
    yf_halo *halo = *out = yf_duplicate(arena, &(yf_halo){.plan = plan}, 1, sizeof *halo);
    YF_REQUIRE_MEMORY(halo);
    int64_t *offsets[2];
    for (int way = 0; way < 2; way++) {
        offsets[way] = YF_ZEROED(arena, int64_t, shared->counts[way] + 1);
        halo->entries[way] =
            YF_NEW(arena, message_item, 3 * shared->counts[way] * yf_value_width(plan));
        if (plan->is_complex) {
            halo->turns[way] = YF_NEW(arena, bloch_item, 3 * shared->counts[way]);
            YF_REQUIRE_MEMORY(halo->turns[way]);
        }
        YF_REQUIRE_MEMORY(offsets[way] && halo->entries[way]);
        for (int64_t i = 0; i < shared->counts[way]; i++) {
            const yf_index edge = shared->edges[way][i];
            message_item *items = halo->entries[way] + halo->counts[way];
            halo->counts[way] += plan->is_complex
                                     ? list_complex_items(plan, edge, items,
                                                          halo->turns[way] + halo->counts[way] / 2)
                                     : list_items(plan, edge, items);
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
    turn_buffer(halo, YEEFEM_SHARE_SENT);
    yf_begin_edge_exchange(halo->plan->space->shared_edges, halo->messages);
}

void yf_halo_receive(yf_halo *halo, void *vector) {
    if (!halo)
        return;
    yf_end_edge_exchange(halo->plan->space->shared_edges);
    turn_buffer(halo, YEEFEM_SHARE_RECEIVED);
    yf_halo_restore_copies(halo, vector);
}

void yf_halo_hide_copies(yf_halo *halo, void *field) {
    if (!halo)
        return;
    pack(halo, YEEFEM_SHARE_RECEIVED, field, false);
    for (int64_t i = 0; i < halo->counts[YEEFEM_SHARE_RECEIVED]; i++)
        yf_plan_set(halo->plan, field, (size_t)halo->entries[YEEFEM_SHARE_RECEIVED][i].place, 0);
}

static yf_entry flux_of(const yf_plan *plan, yf_index cell, int side) {
    double weights[YF_MAX_FACETS] = {0};
    yf_entry entries[YF_MAX_FACETS] = {{0}};
    weights[side] = 1;
    plan->backend->flux_functional(plan, cell, weights, entries);
    return entries[0];
}

static bool shares_flux(const yf_plan *plan, yf_index ghost, int side) {
    const yeefem_mesh *mesh = plan->space->mesh;
    const yf_index facet = yf_cell_facets(mesh, ghost)[side];
    const yf_index other = yf_facet_cell(mesh, facet, 0);
    return yf_owns_cell(mesh, other) &&
           flux_of(plan, other, yf_cell_side(mesh, other, facet)).place ==
               flux_of(plan, ghost, side).place;
}

/* No cell's term has a direct part, which would add to this mass. */
static yeefem_status list_products(yf_halo *halo, yf_index ghost, yf_arena *arena) {
    const yf_plan *plan = halo->plan;
    const yf_shape *shape = yf_cell_shape(plan->space->mesh, ghost);
    int sides[YF_MAX_FACETS], count = 0;
    for (int side = 0;
         yf_has_facet_fluxes(plan->space->mesh) && !shape->simplex && side < shape->facet_count;
         side++)
        if (shares_flux(plan, ghost, side))
            sides[count++] = side;
    if (count == 0)
        return YEEFEM_OK;
    const yf_tensor nu = yf_scheme_coefficient(plan->space, ghost, YEEFEM_PERMEABILITY);
    double mass[YF_MAX_FACETS][YF_MAX_FACETS];
    yf_scheme_flux_mass(plan->space, ghost, &nu, mass);
    halo->products = yf_reserve(arena, halo->products, halo->product_count + (int64_t)count * count,
                                sizeof(flux_product));
    YF_REQUIRE_MEMORY(halo->products);
    for (int i = 0; i < count * count; i++) {
        const int f = sides[i / count], g = sides[i % count];
        const yf_entry a = flux_of(plan, ghost, f), b = flux_of(plan, ghost, g);
        halo->products[halo->product_count++] = (flux_product){
            a.place, b.place, a.weight * b.weight * mass[f][g] * yf_flux_mass_scale(plan)};
    }
    return YEEFEM_OK;
}

yeefem_status yf_halo_prepare_energy(yf_halo *halo, yf_arena *arena) {
    if (!halo)
        return YEEFEM_OK;
    halo->ghost_count = halo->plan->backend->ghost_places(halo->plan, NULL);
    halo->ghost_places = YF_NEW(arena, size_t, halo->ghost_count);
    halo->ghost_values = YF_NEW(arena, double, halo->ghost_count);
    YF_REQUIRE_MEMORY(halo->ghost_places && halo->ghost_values);
    halo->plan->backend->ghost_places(halo->plan, halo->ghost_places);
    const yeefem_mesh *mesh = halo->plan->space->mesh;
    halo->product_count = 0;
    halo->products = NULL;
    for (yf_index ghost = yf_own_cell_count(mesh); ghost < mesh->cell_count; ghost++)
        YF_TRY(list_products(halo, ghost, arena));
    return YEEFEM_OK;
}

typedef struct {
    const yf_halo *halo;
    const void *state;
    double weight, sum;
} product_sum;

static void subtract_products(void *argument, int32_t task) {
    (void)task;
    product_sum *job = argument;
    const yf_halo *halo = job->halo;
    for (size_t part = 0; part < (size_t)yf_value_width(halo->plan); part++)
        for (int64_t i = 0; i < halo->product_count; i++)
            job->sum -= job->weight * halo->products[i].weight *
                        yf_plan_get(halo->plan, job->state, halo->products[i].first + part) *
                        yf_plan_get(halo->plan, job->state, halo->products[i].second + part);
}

/* As a task, where an overflow springs no trap. */
double yf_halo_own_energy(const yf_halo *halo, const void *state, double flux_weight, double sum) {
    product_sum job = {halo, state, flux_weight, sum};
    if (halo)
        yf_parallel(yf_space_runtime(halo->plan->space), 1, subtract_products, &job);
    return job.sum;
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
