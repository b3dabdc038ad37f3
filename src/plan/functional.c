#include "plan/functional.h"

#include "mesh/prefetch.h"
#include "plan/stencil.h"

enum { GRAIN = 16384 };

static bool is_split(const yf_plan *plan, yf_index cell) {
    return plan->cell_position[cell].batch == YF_NONE;
}

yf_stencil_state yf_stencil_state_of(const yf_plan *plan, yf_index cell, int side) {
    const yf_batch_position position =
        is_split(plan, cell) ? plan->facet_position[yf_cell_facets(plan->space->mesh, cell)[side]]
                             : plan->cell_position[cell];
    const yf_element_batch *elements = &plan->element_batches[position.batch];
    const size_t lanes = (size_t)plan->layout.lanes;
    const int rows = yf_element_state_rows(elements);
    return (yf_stencil_state){
        elements->state + position.number / lanes * lanes * rows + position.number % lanes, rows};
}

/* The cell whose loop a split cell's facet is. */
static yf_index loop_owner(const yf_plan *plan, yf_index cell, int side) {
    const yeefem_mesh *mesh = plan->space->mesh;
    const yf_index lower = mesh->facet_cells[2 * (size_t)yf_cell_facets(mesh, cell)[side]];
    return is_split(plan, lower) ? lower : cell;
}

/* The flux out of a split cell's facet, over that of its loop. */
static int loop_sign(const yf_plan *plan, yf_index cell, int side) {
    const yf_index owner = loop_owner(plan, cell, side);
    return (owner == cell ? 1 : -1) * yf_cell_handedness(plan->space, owner);
}

int yf_flux_functional(const yf_plan *plan, yf_index cell, const double weights[YF_MAX_FACETS],
                       yf_entry out[YF_MAX_FACETS]) {
    int count = 0;
    if (is_split(plan, cell)) {
        for (int side = 0; side < YF_MAX_FACETS; side++)
            if (weights[side] != 0)
                out[count++] = (yf_entry){yf_stencil_state_of(plan, cell, side).first,
                                          weights[side] * loop_sign(plan, cell, side)};
        return count;
    }
    yf_stencil stencil;
    yf_stencil_of(plan->space, cell, &stencil);
    double own[YF_MAX_FACETS] = {0};
    yf_stencil_weights(&stencil, weights, own);
    const size_t first = yf_stencil_state_of(plan, cell, 0).first;
    for (int f = 0; f < yf_stencil_shapes[stencil.kind].flux_count; f++)
        if (own[f] != 0)
            out[count++] = (yf_entry){first + (size_t)f * plan->layout.lanes, own[f]};
    if (stencil.kind == YF_STENCIL_TETRAHEDRON)
        out[count++] = (yf_entry){plan->remainders + (size_t)cell,
                                  weights[0] + weights[1] + weights[2] + weights[3]};
    return count;
}

int yf_curl_functional(const yf_plan *plan, yf_index cell, const double weights[YF_MAX_FACETS],
                       yf_entry out[YF_MAX_EDGES]) {
    yf_stencil stencil;
    yf_stencil_of(plan->space, cell, &stencil);
    double own[YF_MAX_FACETS] = {0};
    yf_stencil_weights(&stencil, weights, own);
    const yf_stencil_shape *shape = &yf_stencil_shapes[stencil.kind];
    int count = 0;
    for (int k = 0; k < shape->edge_count; k++) {
        double weight = 0;
        for (int f = 0; f < shape->flux_count; f++)
            weight += own[f] * shape->curl[f][k];
        const yf_index place = plan->edge_place[stencil.edges[k]];
        if (weight != 0 && place != YF_NONE)
            out[count++] = (yf_entry){(size_t)place, stencil.flips >> k & 1 ? -weight : weight};
    }
    return count;
}

void yf_store_fluxes(const yf_plan *plan, yf_index cell, const double fluxes[YF_MAX_FACETS],
                     void *state) {
    if (is_split(plan, cell)) {
        for (int side = 0; side < YF_MAX_FACETS; side++)
            if (loop_owner(plan, cell, side) == cell)
                yf_plan_set(plan, state, yf_stencil_state_of(plan, cell, side).first,
                            fluxes[side] * loop_sign(plan, cell, side));
        return;
    }
    yf_stencil stencil;
    yf_stencil_of(plan->space, cell, &stencil);
    const double remainder = stencil.kind == YF_STENCIL_TETRAHEDRON
                                 ? (fluxes[0] + fluxes[1] + fluxes[2] + fluxes[3]) / 4
                                 : 0;
    yf_plan_set(plan, state, plan->remainders + (size_t)cell, remainder);
    const size_t first = yf_stencil_state_of(plan, cell, 0).first;
    for (int f = 0; f < yf_stencil_shapes[stencil.kind].flux_count; f++)
        yf_plan_set(plan, state, first + (size_t)f * plan->layout.lanes,
                    stencil.sign * (fluxes[stencil.sides[f]] - remainder));
}

typedef struct {
    const yf_plan *plan;
    const void *from;
    void *to;
    double scale;
} transfer;

static void store_field_range(void *job, int32_t task, int64_t begin, int64_t end) {
    (void)task;
    const transfer *copy = job;
    const yf_plan *plan = copy->plan;
    const double *dofs = copy->from;
    for (yf_index edge = (yf_index)begin; edge < end; edge++) {
        if (plan->edge_place[edge] == YF_NONE)
            continue;
        double mean = 0;
        for (yf_index i = yf_end(edge, 0); i <= yf_end(edge, 1); i++) {
            double share = copy->scale / 2 * dofs[yf_end_dof(plan->space, i)];
            if (plan->end_share && plan->end_share[i] != YF_NONE) {
                /* As it is stored, so that the mean is what a step would make of the two. */
                yf_plan_set(plan, copy->to, (size_t)plan->end_share[i], share);
                share = yf_plan_get(plan, copy->to, (size_t)plan->end_share[i]);
            }
            mean += share;
        }
        yf_plan_set(plan, copy->to, (size_t)plan->edge_place[edge], mean);
    }
}

/* The host's order of edges jumps about in the plan's. */
static YF_KEPT_INLINE void prefetch_edge(const yf_plan *plan, const void *vector, yf_index edge) {
    const yf_index share = plan->end_share ? plan->end_share[yf_end(edge, 0)] : YF_NONE;
    const char *bytes = vector;
    if (share != YF_NONE && plan->end_share[yf_end(edge, 1)] != YF_NONE) {
        YF_PREFETCH(bytes + (size_t)share * plan->number_bytes);
        YF_PREFETCH(bytes + (size_t)plan->end_share[yf_end(edge, 1)] * plan->number_bytes);
    } else if (plan->edge_place[edge] != YF_NONE) {
        YF_PREFETCH(bytes + (size_t)plan->edge_place[edge] * plan->number_bytes);
    }
}

static void fetch_range(void *job, int32_t task, int64_t begin, int64_t end) {
    (void)task;
    const transfer *copy = job;
    const yf_index *offsets = copy->plan->space->edge_offsets;
    for (yf_index edge = (yf_index)begin; edge < end; edge++) {
        if (edge + 2 * YF_LOOK_AHEAD < end)
            prefetch_edge(copy->plan, copy->from, edge + 2 * YF_LOOK_AHEAD);
        for (yf_index dof = offsets[edge]; dof < offsets[edge + 1]; dof++) {
            yf_entry entry;
            const int count = yf_end_functional(copy->plan, yf_end(edge, dof - offsets[edge]),
                                                copy->scale, &entry);
            ((double *)copy->to)[dof] = yf_apply_functional(copy->plan, copy->from, count, &entry);
        }
    }
}

static void add_edge_load(const transfer *copy, yf_index edge) {
    const yf_plan *plan = copy->plan;
    const yf_index *offsets = plan->space->edge_offsets;
    for (yf_index dof = offsets[edge]; dof < offsets[edge + 1]; dof++) {
        yf_entry entry;
        if (yf_end_functional(plan, yf_end(edge, dof - offsets[edge]), copy->scale, &entry))
            yf_plan_set(plan, copy->to, entry.place,
                        yf_plan_get(plan, copy->to, entry.place) +
                            entry.weight * ((const double *)copy->from)[dof]);
    }
}

static void store_load_range(void *job, int32_t task, int64_t begin, int64_t end) {
    (void)task;
    const transfer *copy = job;
    for (yf_index edge = (yf_index)begin; edge < end; edge++)
        if (copy->plan->edge_place[edge] != YF_NONE)
            add_edge_load(copy, edge);
}

static void clear_and_store(transfer copy, yf_range_function store) {
    const yf_runtime *runtime = yf_space_runtime(copy.plan->space);
    yf_parallel_clear(runtime, copy.to, copy.plan->layout.vector_size, copy.plan->number_bytes);
    yf_parallel_ranges(runtime, copy.plan->space->mesh->edge_count, GRAIN, store, &copy);
}

void yf_store_field(const yf_plan *plan, const double *dofs, double scale, void *field) {
    clear_and_store((transfer){plan, dofs, field, scale}, store_field_range);
}

void yf_fetch_field(const yf_plan *plan, const void *field, double scale, double *dofs) {
    yf_parallel_ranges(yf_space_runtime(plan->space), plan->space->mesh->edge_count, GRAIN,
                       fetch_range, &(transfer){plan, field, dofs, scale});
}

void yf_store_load(const yf_plan *plan, const double *dofs, double scale, void *load) {
    const transfer copy = {plan, dofs, load, scale};
    clear_and_store(copy, store_load_range);
    const yf_index *masters = plan->space->edge_master;
    for (yf_index edge = 0; masters && edge < plan->space->mesh->edge_count; edge++)
        if (masters[edge] != edge)
            add_edge_load(&copy, edge);
}
