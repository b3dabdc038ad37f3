#include "patch/schedule.h"

/* Costs are in rows. A row of indices costs its gather and its scatter. */
enum { INDEX_ROW_COST = 3 };

typedef struct {
    int64_t first_half, second_half;
} patch_cost;

static patch_cost cost_of(const yf_patch *patch, int32_t lanes) {
    patch_cost cost = {patch->at.size / lanes, patch->has_diagonal ? patch->at.size / lanes : 0};
    for (const yf_element_batch *elements = patch->element_batches;
         elements < patch->element_batches + patch->element_batch_count; elements++)
        cost.first_half +=
            (int64_t)elements->group_count *
            (yf_element_coefficient_rows(elements) + 2 * yf_element_state_rows(elements) +
             INDEX_ROW_COST * yf_stencil_shapes[elements->kind].edge_count);
    for (int32_t i = 0; i < patch->batch_count; i++) {
        const yf_vertex_batch *batch = &patch->batches[i];
        cost.second_half += (int64_t)yf_batch_coefficient_rows(batch) +
                            batch->size * (INDEX_ROW_COST + 2 * yf_state_count(&batch->terms) +
                                           (batch->shares == YF_NONE ? 0 : 3));
    }
    return cost;
}

/* Gives each task in turn what fits in `budget`; true if nothing is left over. */
static bool deal(const yf_patch *patches, const patch_cost *costs, int32_t first, int32_t end,
                 int32_t tasks, int64_t budget, int32_t *starts) {
    int32_t p = first;
    for (int32_t task = 0; task < tasks; task++) {
        starts[task] = p;
        for (int64_t spent = 0; p < end; p++) {
            const bool fused = yf_is_fused(&patches[p], starts[task], first);
            spent += costs[p].first_half + (fused ? costs[p].second_half : 0);
            if (spent > budget)
                break;
        }
    }
    starts[tasks] = end;
    return p == end;
}

yeefem_status yf_schedule_create(const yf_patch_plan *plan, bool correction, int32_t first,
                                 int32_t end, int32_t tasks, yf_arena *arena, yf_schedule *out) {
    const yf_patch *patches = correction ? plan->layout.ends->patches : plan->layout.patches;
    *out = (yf_schedule){YF_NEW(arena, int32_t, tasks + 1)};
    patch_cost *costs = YF_NEW(arena, patch_cost, end);
    YF_REQUIRE_MEMORY(out->starts && costs);
    int64_t low = 0, high = 0;
    for (int32_t p = first; p < end; p++) {
        costs[p] = cost_of(&patches[p], plan->layout.lanes);
        if (correction && patches[p].at.cut > 0)
            costs[p].second_half =
                cost_of(&plan->layout.patches[p], plan->layout.lanes).second_half;
        if (p >= plan->first_patches[YF_STAGE_IDLE])
            costs[p].second_half = 0;
        high += costs[p].first_half + costs[p].second_half;
    }
    while (low < high) {
        const int64_t middle = low + (high - low) / 2;
        if (deal(patches, costs, first, end, tasks, middle, out->starts))
            high = middle;
        else
            low = middle + 1;
    }
    deal(patches, costs, first, end, tasks, high, out->starts);
    yf_free(arena, costs);
    return YEEFEM_OK;
}
