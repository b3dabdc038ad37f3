/* How the patches exchange values: links between the copies of an edge, and the lists by which a
   patch pulls the load that earlier ones have found for its edges. */
#include "patch/builder.h"

yf_patch *yf_patch_at(const yf_layout *layout, int32_t first, yf_index place) {
    int32_t last = layout->patch_count - 1;
    while (first < last) {
        const int32_t middle = first + (last - first + 1) / 2;
        if (layout->patches[middle].base <= place)
            first = middle;
        else
            last = middle - 1;
    }
    return &layout->patches[first];
}

static yf_index overlap_edge(const yf_builder *builder, int32_t p, int32_t place) {
    const yf_patch *patch = &builder->plan->layout.patches[p];
    return builder->overlap_edges[builder->overlap_start[p] + place - patch->at.cell_overlap];
}

static void link_overlaps(void *job, yf_range range) {
    const yf_builder *builder = job;
    const yf_patch *patches = builder->plan->layout.patches;
    for (int32_t p = (int32_t)range.begin; p < range.end; p++)
        for (int32_t i = patches[p].at.cell_overlap; i < patches[p].at.spare; i++) {
            const yf_index place = builder->plan->edge_place[overlap_edge(builder, p, i)];
            patches[p].links[i - patches[p].at.cut] = place;
            if (i < patches[p].at.vertex_overlap)
                continue;
            const yf_patch *owner = yf_patch_at(&builder->plan->layout, 0, place);
            owner->links[place - owner->base - owner->at.cut] = patches[p].base + i;
        }
}

/* Patches come in rising order, so a list's first entry is from its earliest. */
static void add_pull(yf_patch *patch, yf_index target, int32_t from, yf_index source) {
    if (patch->pull_sources) {
        patch->pull_sources[patch->pull_count] = source;
        patch->pull_targets[patch->pull_count] = (yf_local)(target - patch->base);
    }
    if (patch->pull_count++ == 0)
        patch->earliest = from;
}

/* Offers what patch p has found to those that need it. Only counts while there are no lists. */
static void offer_loads(const yf_layout *layout, int32_t p) {
    yf_patch *patch = &layout->patches[p];
    for (int32_t i = patch->at.cut; i < patch->at.cell_overlap; i++) {
        const yf_index copy = patch->links[i - patch->at.cut];
        yf_patch *later = yf_patch_at(layout, p, copy);
        add_pull(later, copy, p, patch->base + i);
        patch->meets_loss |= later->loss_batch_count > 0;
    }
    for (int32_t i = patch->at.cell_overlap; i < patch->at.vertex_overlap; i++) {
        const yf_index place = patch->links[i - patch->at.cut];
        yf_patch *owner = yf_patch_at(layout, p, place);
        add_pull(owner, place, p, patch->base + i);
        if (place - owner->base < owner->at.cut)
            continue;
        const yf_index copy = owner->links[place - owner->base - owner->at.cut];
        add_pull(yf_patch_at(layout, p, copy), copy, p, patch->base + i);
    }
}

yeefem_status yf_link_patches(yf_builder *builder) {
    yf_patch_plan *plan = builder->plan;
    yf_patch *patches = plan->layout.patches;
    const int32_t count = plan->layout.patch_count;
    int64_t total = 0;
    for (int32_t p = 0; p < count; p++)
        total += patches[p].at.spare - patches[p].at.cut;
    yf_index *links = YF_NEW(&plan->common.arena, yf_index, total);
    YF_REQUIRE_MEMORY(links);
    plan->common.step_bytes += (size_t)total * sizeof *links;
    for (int32_t p = 0; p < count; p++) {
        patches[p].links = links;
        patches[p].earliest = p;
        links += patches[p].at.spare - patches[p].at.cut;
    }
    yf_parallel_ranges(builder->runtime, count, 1, link_overlaps, builder);
    return yf_list_pulls(plan, &plan->layout);
}

yeefem_status yf_list_pulls(yf_patch_plan *plan, const yf_layout *layout) {
    yf_patch *patches = layout->patches;
    const int32_t count = layout->patch_count;
    int64_t total = 0;
    for (int32_t p = 0; p < count; p++) {
        offer_loads(layout, p);
        total += patches[p].pull_count;
    }
    yf_index *sources = YF_NEW(&plan->common.arena, yf_index, total);
    yf_local *targets = YF_NEW(&plan->common.arena, yf_local, total);
    YF_REQUIRE_MEMORY(sources && targets);
    plan->common.step_bytes +=
        (size_t)total * (sizeof *sources + sizeof *targets + plan->common.number_bytes);
    for (int32_t p = 0; p < count; p++) {
        patches[p].pull_sources = sources;
        patches[p].pull_targets = targets;
        sources += patches[p].pull_count;
        targets += patches[p].pull_count;
        patches[p].pull_count = 0;
    }
    for (int32_t p = 0; p < count; p++)
        offer_loads(layout, p);
    return YEEFEM_OK;
}
