/* From the host's unknowns to a plan's vectors, and back. */
#include "mesh/prefetch.h"
#include "patch/plan.h"
#include "plan/functional.h"

enum { GRAIN = 16384 };

/* As yf_end_functional, without the way through the backend. */
static inline int end_entry(const yf_patch_plan *plan, yf_index end, double weight, yf_entry *out) {
    const yf_index master = yf_master_end(plan->common.space, end);
    return yf_end_entry(yf_patch_edge_places(&plan->common, yf_end_edge(master)), master, end,
                        weight, out);
}

typedef struct {
    const yf_patch_plan *plan;
    const void *from;
    void *to;
    double scale;
} transfer;

static void store_field_range(void *job, yf_range range) {
    const transfer *copy = job;
    const yf_patch_plan *plan = copy->plan;
    const double *dofs = copy->from;
    const int shares = yf_has_z_edges(plan->common.space->mesh) ? 1 : 2;
    for (yf_index edge = (yf_index)range.begin; edge < range.end; edge++) {
        if (plan->edge_place[edge] == YF_NONE)
            continue;
        double mean = 0;
        for (yf_index i = yf_end(edge, 0); i < yf_end(edge, 0) + shares; i++) {
            double share = copy->scale / shares * dofs[yf_end_dof(plan->common.space, i)];
            if (plan->end_share && plan->end_share[i] != YF_NONE) {
                /* As it is stored, so that the mean is what a step would make of the two. */
                yf_plan_set(&plan->common, copy->to, (size_t)plan->end_share[i], share);
                share = yf_plan_get(&plan->common, copy->to, (size_t)plan->end_share[i]);
            }
            mean += share;
        }
        yf_plan_set(&plan->common, copy->to, (size_t)plan->edge_place[edge], mean);
    }
}

/* The host's order of edges jumps about in the plan's. */
static YF_KEPT_INLINE void prefetch_edge(const yf_patch_plan *plan, const void *vector,
                                         yf_index edge) {
    const yf_index share = plan->end_share ? plan->end_share[yf_end(edge, 0)] : YF_NONE;
    const char *bytes = vector;
    if (share != YF_NONE && plan->end_share[yf_end(edge, 1)] != YF_NONE) {
        YF_PREFETCH(bytes + (size_t)share * plan->common.number_bytes);
        YF_PREFETCH(bytes + (size_t)plan->end_share[yf_end(edge, 1)] * plan->common.number_bytes);
    } else if (plan->edge_place[edge] != YF_NONE) {
        YF_PREFETCH(bytes + (size_t)plan->edge_place[edge] * plan->common.number_bytes);
    }
}

static void fetch_range(void *job, yf_range range) {
    const transfer *copy = job;
    const yeefem_space *space = copy->plan->common.space;
    for (yf_index edge = (yf_index)range.begin; edge < range.end; edge++) {
        if (edge + 2 * YF_LOOK_AHEAD < range.end)
            prefetch_edge(copy->plan, copy->from, edge + 2 * YF_LOOK_AHEAD);
        const yf_index first = yf_first_dof(space, edge);
        for (yf_index dof = first; dof < first + 2 - yf_is_reduced(space, edge); dof++) {
            yf_entry entry;
            const int count = end_entry(copy->plan, yf_end(edge, dof - first), copy->scale, &entry);
            ((double *)copy->to)[dof] =
                yf_apply_functional(&copy->plan->common, copy->from, count, &entry);
        }
    }
}

static void add_edge_load(const transfer *copy, yf_index edge) {
    const yf_patch_plan *plan = copy->plan;
    const yf_index first = yf_first_dof(plan->common.space, edge);
    for (yf_index dof = first; dof < first + 2 - yf_is_reduced(plan->common.space, edge); dof++) {
        yf_entry entry;
        if (end_entry(plan, yf_end(edge, dof - first), copy->scale, &entry))
            yf_plan_set(&plan->common, copy->to, entry.place,
                        yf_plan_get(&plan->common, copy->to, entry.place) +
                            entry.weight * ((const double *)copy->from)[dof]);
    }
}

static void store_load_range(void *job, yf_range range) {
    const transfer *copy = job;
    for (yf_index edge = (yf_index)range.begin; edge < range.end; edge++)
        if (copy->plan->edge_place[edge] != YF_NONE)
            add_edge_load(copy, edge);
}

static void clear_and_store(transfer copy, yf_range_function store) {
    const yf_runtime *runtime = yf_space_runtime(copy.plan->common.space);
    yf_parallel_clear(runtime, copy.to, copy.plan->layout.vector_size,
                      copy.plan->common.number_bytes);
    yf_parallel_ranges(runtime, copy.plan->common.space->mesh->edge_count, GRAIN, store, &copy);
}

void yf_patch_store_field(const yf_plan *common, const double *dofs, double scale, void *field) {
    const yf_patch_plan *plan = yf_as_patch_plan(common);
    clear_and_store((transfer){plan, dofs, field, scale}, store_field_range);
}

void yf_patch_fetch_field(const yf_plan *common, const void *field, double scale, double *dofs) {
    const yf_patch_plan *plan = yf_as_patch_plan(common);
    yf_parallel_ranges(yf_space_runtime(common->space), common->space->mesh->edge_count, GRAIN,
                       fetch_range, &(transfer){plan, field, dofs, scale});
}

void yf_patch_store_load(const yf_plan *common, const double *dofs, double scale, void *load) {
    const yf_patch_plan *plan = yf_as_patch_plan(common);
    const transfer copy = {plan, dofs, load, scale};
    clear_and_store(copy, store_load_range);
    const yf_index *masters = common->space->edge_master;
    for (yf_index edge = 0; masters && edge < common->space->mesh->edge_count; edge++)
        if (masters[edge] != edge)
            add_edge_load(&copy, edge);
}

yf_index yf_patch_pending_part(const yf_plan *common, yf_index place) {
    const yf_patch_plan *plan = yf_as_patch_plan(common);
    place /= yf_value_width(common);
    const yf_patch *patch = yf_patch_at(&plan->layout, 0, place);
    const int32_t local = place - patch->base;
    return local >= patch->at.cut && local < patch->at.cell_overlap
               ? yf_outer_place(common, patch->links[local - patch->at.cut])
               : YF_NONE;
}

yf_index yf_patch_slot(const yf_plan *common, yf_index end, double *response) {
    const yf_patch_plan *plan = yf_as_patch_plan(common);
    /* The row of an edge along z takes the loads of both its ends. */
    const bool along_z = yf_has_z_edges(common->space->mesh);
    end = along_z ? yf_end(yf_end_edge(end), 0) : end;
    *response = plan->end_response && plan->end_response[end] > 0 ? plan->end_response[end] : 1;
    *response *= along_z ? 0.5 : 1;
    return yf_outer_place(common, plan->end_slot[end]);
}

/* Adds each pivot of a batch, which is about W's diagonal, where its end has its unknown. */
static void add_pivots(const yf_patch_plan *plan, const yf_patch *patch,
                       const yf_vertex_batch *batch, void *diagonal) {
    const size_t lanes = (size_t)plan->layout.lanes,
                 components = (size_t)yf_value_width(&plan->common);
    for (int32_t k = 0; k < batch->size; k++)
        for (size_t lane = 0; lane < lanes; lane++) {
            const size_t row = yf_band_rows(k + 1, batch->bandwidth) - 1;
            const double pivot = yf_plan_get(&plan->common, plan->layout.coefficients,
                                             batch->coefficients + row * lanes + lane);
            int32_t local = plan->layout.indices[batch->indices + k * lanes + lane];
            if (local > patch->at.spare)
                local = plan->layout.originals[patch->vertex_images.first +
                                               (size_t)(local - patch->vertex_images.place)];
            const bool cut = local >= patch->at.vertex_overlap && local < patch->at.spare;
            const size_t mean = components * (size_t)(cut ? patch->links[local - patch->at.cut]
                                                          : patch->base + local);
            yf_plan_set(&plan->common, diagonal, mean,
                        yf_plan_get(&plan->common, diagonal, mean) + pivot);
            if (batch->shares != YF_NONE)
                yf_plan_set(&plan->common, diagonal,
                            components * (patch->base + batch->shares + k * lanes + lane), pivot);
        }
}

void yf_patch_add_diagonal(const yf_plan *common, void *vector) {
    const yf_patch_plan *plan = yf_as_patch_plan(common);
    const yf_layout *layout = &plan->layout;
    for (const yf_patch *patch = layout->patches; patch < layout->patches + layout->patch_count;
         patch++) {
        for (int32_t i = 0; patch->has_diagonal && i < patch->at.cell_overlap - patch->at.inner;
             i++)
            yf_plan_set(common, vector,
                        (size_t)yf_outer_place(common, patch->base + patch->at.inner + i),
                        yf_plan_get(common, layout->coefficients, patch->diagonal + i));
        for (int32_t i = 0; i < patch->batch_count; i++)
            add_pivots(plan, patch, &patch->batches[i], vector);
    }
}
