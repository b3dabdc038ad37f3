/* The vertices of each patch, sorted so that like blocks share a batch. */
#include "base/radix.h"
#include "patch/builder.h"

/* Lists of a patch's vertices: for the solve without and with the dispersion correction, and for
   the loss pass. The defect has two such passes, one for each of its matrices. */
enum { SOLVE, CORRECTED, LOSS, PLAIN_LOSS, LIST_BITS = 2, KEY_BITS = 37 };

static bool is_listed(const yf_builder *builder, const yf_vertex_info *info, int list) {
    if (list < LOSS)
        return info->size > 0 && !(info->flags & YF_VERTEX_UNBATCHED) &&
               list == (info->flags & YF_VERTEX_CORRECTED ? CORRECTED : SOLVE);
    return info->flags & YF_VERTEX_REDUCED_LOSS &&
           (list == LOSS || builder->options->purpose == YF_PLAN_LOSS_DEFECT);
}

static uint64_t clamped(int value, int bits) {
    return (uint64_t)(value < 1 << bits ? value : (1 << bits) - 1);
}

/* A batch is as large as its largest vertex in each respect. Sizes run up and down in turn, so that
   neighbours differ little where the bandwidth changes. */
static uint64_t sort_key(const yf_vertex_info *info, int list) {
    uint64_t key = 0;
    if (list < LOSS && info->flags & YF_VERTEX_SHARES) {
        const bool matrices =
            info->terms.at_least[0] > 0 && !(info->flags & YF_VERTEX_PROPORTIONAL);
        key = 2 + matrices;
        key = key << 5 | clamped(info->terms.at_least[0], 5);
        key = key << 6 | clamped(yf_state_count(&info->terms), 6);
    }
    if (list == CORRECTED)
        key |= info->flags & YF_VERTEX_PARTLY_CORRECTED ? 1 << 13 : 0;
    key = key << 8 | clamped(info->bandwidth, 8);
    key = key << 15 | (uint64_t)(info->bandwidth % 2 ? (1 << 15) - 1 - info->size : info->size);
    return ((uint64_t)info->patch << LIST_BITS | (uint64_t)list) << KEY_BITS | key;
}

static void add_to_batch(const yf_vertex_info *info, int list, yf_vertex_batch *batch) {
    batch->size = info->size > batch->size ? info->size : batch->size;
    batch->bandwidth = info->bandwidth > batch->bandwidth ? info->bandwidth : batch->bandwidth;
    if (list >= LOSS)
        return;
    if (info->flags & YF_VERTEX_PARTLY_CORRECTED)
        batch->partly_corrected = true;
    if (info->flags & YF_VERTEX_SHARES)
        batch->shares = 0;
    if (info->terms.at_least[0] > 0 && !(info->flags & YF_VERTEX_PROPORTIONAL))
        batch->proportional = false;
    yf_widen_terms(&batch->terms, &info->terms);
}

/* Only counts the batches if there are none to fill. */
static int32_t cut_batches(const yf_builder *builder, int64_t count, const uint64_t *keys,
                           const yf_index *ordinals, yf_vertex_batch *batches) {
    const int32_t lanes = builder->plan->layout.lanes;
    int32_t batch = -1, lane = 0;
    for (int64_t i = 0; i < count; i++, lane++) {
        const int list = (int)((keys[i] >> KEY_BITS) % (1 << LIST_BITS));
        if (i == 0 || lane == lanes || keys[i] >> KEY_BITS != keys[i - 1] >> KEY_BITS) {
            batch++;
            lane = 0;
        }
        if (!batches)
            continue;
        const yf_vertex_info *info = &builder->info[ordinals[i]];
        yf_index *members = builder->batch_members + (size_t)batch * lanes;
        if (lane == 0) {
            yf_patch *patch = &builder->plan->layout.patches[info->patch];
            patch->batches = patch->batches ? patch->batches : &batches[batch];
            ++*(list < LOSS ? &patch->batch_count : &patch->loss_batch_count);
            patch->first_corrected += list == SOLVE;
            batches[batch] = (yf_vertex_batch){.shares = YF_NONE, .proportional = true};
            for (int32_t k = 0; k < lanes; k++)
                members[k] = YF_NONE;
        }
        members[lane] = ordinals[i];
        add_to_batch(info, list, &batches[batch]);
    }
    return batch + 1;
}

yeefem_status yf_form_batches(yf_builder *builder) {
    yf_patch_plan *plan = builder->plan;
    const int64_t most = (plan->common.has_reduced_loss ? 3 : 1) * (int64_t)builder->vertex_count;
    uint64_t *keys = YF_NEW(&builder->attempt, uint64_t, most);
    yf_index *ordinals = YF_NEW(&builder->attempt, yf_index, most);
    YF_REQUIRE_MEMORY(keys && ordinals);
    int64_t count = 0;
    for (yf_index ordinal = 0; ordinal < builder->vertex_count; ordinal++)
        for (int list = 0; list <= PLAIN_LOSS; list++)
            if (is_listed(builder, &builder->info[ordinal], list)) {
                keys[count] = sort_key(&builder->info[ordinal], list);
                ordinals[count++] = ordinal;
            }
    YF_TRY(yf_radix_sort(&builder->attempt, count, keys, ordinals));

    const int64_t batch_count = cut_batches(builder, count, keys, ordinals, NULL);
    yf_free(&plan->common.arena, plan->batches);
    plan->batches = YF_NEW(&plan->common.arena, yf_vertex_batch, batch_count);
    builder->batch_members = YF_NEW(&builder->attempt, yf_index, batch_count * plan->layout.lanes);
    YF_REQUIRE_MEMORY(plan->batches && builder->batch_members);
    cut_batches(builder, count, keys, ordinals, plan->batches);
    for (int32_t p = 0; p < plan->layout.patch_count; p++)
        if (!plan->layout.patches[p].batches)
            plan->layout.patches[p].batches = plan->batches;
    yf_free(&builder->attempt, keys);
    yf_free(&builder->attempt, ordinals);
    return YEEFEM_OK;
}
