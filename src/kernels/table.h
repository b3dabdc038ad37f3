/* The entries of yf_kernels. A file defines REAL_BYTES, PACK_BYTES, for complex fields COMPONENTS,
   and the table's name, KERNELS, and includes this one. */
#include "kernels/images.h"
#include "kernels/vertices.h"
#include "mesh/sort.h"

static const element zero;

static void clear(element *values, int32_t from, int32_t to) {
    memset(values + from, 0, (size_t)(to - from) * sizeof(element));
}

static row *work_rows(const yf_layout *layout, void *scratch) {
    return (row *)((element *)scratch + layout->largest_part);
}

/* Another patch's part of a vector is seldom in the cache, so a loop asks for it entries ahead. */
TEMPLATE const element *linked(const element *vector, const yf_index *links, int32_t i,
                               int32_t count) {
    enum { AHEAD = 128 };
    if (i + AHEAD < count)
        PREFETCH(vector + links[i + AHEAD]);
    return vector + links[i];
}

static void copy_linked(const yf_patch *patch, int32_t from, int32_t to, element *vector) {
    element *own = vector + patch->base;
    const yf_index *links = patch->links + (from - patch->at.cut);
    for (int32_t i = 0; i < to - from; i++)
        own[from + i] = *linked(vector, links, i, to - from);
    own[patch->at.spare] = zero;
}

static void add_cut_parts(const yf_patch *patch, const element *vector, element *own) {
    const int32_t count = patch->at.cell_overlap - patch->at.cut;
    for (int32_t i = 0; i < count; i++)
        add_element(own + patch->at.cut + i, linked(vector, patch->links, i, count));
}

static void import(const yf_patch *patch, void *field) {
    copy_linked(patch, patch->at.cell_overlap, patch->at.vertex_overlap, field);
}

/* Clears the patch's load, and asks for its field, which the gathers would wait for line by line.
 */
static void start_patch(const yf_patch *patch, const element *field, element *load) {
    for (int32_t i = 0; i < patch->at.size; i += LANES / COMPONENTS) {
        PREFETCH(field + patch->base + i);
        memset(load + i, 0, YF_ROW_BYTES);
    }
}

static void find_loss(const yf_layout *layout, const yf_patch *patch, const yf_sweep *sweep,
                      void *scratch) {
    element *loss = (element *)sweep->loss + patch->base;
    copy_linked(patch, patch->at.vertex_overlap, patch->at.spare, sweep->field);
    start_patch(patch, sweep->field, loss);
    fill_images(layout, patch->vertex_images, sweep, (element *)sweep->field + patch->base);
    for (int32_t i = 0; i < patch->loss_batch_count; i++)
        add_loss(layout, &patch->batches[patch->batch_count + i],
                 (const element *)sweep->field + patch->base, (real)sweep->loss_factor, loss,
                 work_rows(layout, scratch));
    fold_images(layout, patch->vertex_images, sweep, loss);
}

static void find_load(const yf_layout *layout, const yf_patch *patch, const yf_sweep *sweep,
                      void *scratch) {
    element *load = scratch;
    const int32_t kept = sweep->loss && patch->loss_batch_count > 0 ? patch->at.cell_overlap : 0;
    start_patch(patch, sweep->field, load);
    if (kept > 0)
        memcpy(load, (const element *)sweep->loss + patch->base, (size_t)kept * sizeof(element));
    if (sweep->loss && patch->meets_loss)
        add_cut_parts(patch, sweep->loss, load);
    import(patch, sweep->field);
    fill_images(layout, patch->cell_images, sweep, (element *)sweep->field + patch->base);
    for (int32_t i = 0; i < patch->element_batch_count; i++)
        add_stencil_loads(layout, &patch->element_batches[i], sweep,
                          (const element *)sweep->field + patch->base, load);
    fold_images(layout, patch->cell_images, sweep, load);
    load[patch->at.spare] = zero;
}

static void pull(const yf_patch *patch, const element *parts, element *load) {
    for (int32_t i = 0; i < patch->pull_count; i++)
        add_element(load + patch->pull_targets[i],
                    linked(parts, patch->pull_sources, i, patch->pull_count));
}

static void clear_idle_shares(const yf_patch *patch, element *result) {
    for (int32_t i = 0; i < patch->idle_count; i++)
        result[patch->idle[i]] = zero;
}

/* Moves each unreduced mean's load to its shares. Overwrites `load`. */
static void collect(const yf_layout *layout, const yf_patch *patch, element *load, element *out) {
    for (int32_t i = 0; patch->at.inner > 0 && i < patch->batch_count; i++) {
        const yf_vertex_batch *batch = &patch->batches[i];
        for (int32_t k = 0; batch->shares != YF_NONE && k < batch->size * LANES; k++)
            add_element(load + batch->shares + k, load + layout->indices[batch->indices + k]);
    }
    clear_idle_shares(patch, load);
    clear(load, patch->at.unreduced, patch->at.cut_reduced);
    clear(load, patch->at.cell_overlap, patch->at.size);
    memcpy(out, load, (size_t)patch->at.size * sizeof(element));
}

static bool solve(const yf_layout *layout, const yf_patch *patch, const yf_sweep *sweep,
                  void *scratch) {
    element *load = scratch;
    pull(patch, sweep->load, load);
    load[patch->at.spare] = zero;
    fill_images(layout, patch->vertex_images, sweep, load);
    vertex_pass pass = {.layout = layout,
                        .load = load,
                        .result = (element *)sweep->result + patch->base,
                        .state = sweep->state,
                        .work = work_rows(layout, scratch)};
    if (sweep->plain)
        pass.plain =
            (row *)((element *)sweep->plain + layout->ends->patches[patch - layout->patches].base);
    if (sweep->slot_loads) {
        const yf_slot_loads *loads = sweep->slot_loads;
        const yf_index first =
            yf_lower_bound(loads->count, loads->slots, patch->first_slot * COMPONENTS);
        pass.slots = loads->slots + first;
        pass.end = loads->slots + loads->count;
        pass.values = loads->values + first;
    }
    if (sweep->state) {
        clear(pass.result, patch->at.unreduced, patch->at.cut_reduced);
        clear(pass.result, patch->at.vertex_overlap, patch->at.size);
    } else {
        clear(pass.result, 0, patch->at.size);
    }
    pack sum = solve_batches(&pass, patch);
    if (patch->has_diagonal)
        sum += solve_diagonal(&pass, patch);
    fold_images(layout, patch->vertex_images, sweep, pass.result);
    if (sweep->collected)
        collect(layout, patch, load, (element *)sweep->collected + patch->base);
    clear_idle_shares(patch, pass.result);
    return isfinite(add_lanes(sum));
}

static void find_means(const yf_layout *ends, const yf_patch *patch, const yf_sweep *sweep,
                       void *scratch) {
    start_patch(patch, sweep->plain, scratch);
    import(patch, sweep->plain);
    fill_images(ends, patch->cell_images, sweep, (element *)sweep->plain + patch->base);
    for (int32_t i = 0; i < patch->element_batch_count; i++)
        add_mean_loads(ends, &patch->element_batches[i], (real)sweep->theta,
                       (const element *)sweep->plain + patch->base, scratch);
    fold_images(ends, patch->cell_images, sweep, scratch);
}

static bool correct(const yf_layout *layout, const yf_patch *patch, const yf_sweep *sweep,
                    void *scratch) {
    const yf_patch *ends = &layout->ends->patches[patch - layout->patches];
    pull(ends, sweep->load, scratch);
    const vertex_pass pass = {.layout = layout,
                              .result = (element *)sweep->result + patch->base,
                              .state = sweep->state,
                              .work = work_rows(layout, scratch)};
    row *plain = (row *)((element *)sweep->plain + ends->base), *load = scratch;
    pack sum = {0};
    for (int32_t i = patch->first_corrected; i < patch->batch_count; i++) {
        const yf_vertex_batch *batch = &patch->batches[i];
        fetch_indices(layout, batch);
        sum += solve_corrected(&pass, batch, (real)sweep->theta, (const row *)plain, load);
        plain += batch->size;
        load += batch->size;
    }
    fold_images(layout, patch->vertex_images, sweep, pass.result);
    clear_idle_shares(patch, pass.result);
    return isfinite(add_lanes(sum));
}

static void finish(const yf_patch *patch, void *result) {
    add_cut_parts(patch, result, (element *)result + patch->base);
}

static double energy(const yf_layout *layout, const yf_patch *patch, void *state,
                     double flux_weight, void *scratch) {
    element *values = state;
    double sum = 0;
    for (int32_t i = 0; i < patch->element_batch_count; i++)
        sum += flux_weight * flux_square(layout, &patch->element_batches[i], values);
    for (int32_t i = 0; i < patch->batch_count; i++) {
        const yf_vertex_batch *batch = &patch->batches[i];
        if (batch->terms.at_least[0] > 0)
            sum += batch_term_energy(batch, coefficient_rows(layout, batch->coefficients),
                                     (const row *)(values + patch->base + batch->shares),
                                     (const row *)(values + batch->state), scratch);
    }
    return sum;
}

static void combine(int64_t count, double a, const void *x, double b, void *y, double c,
                    const void *z) {
    pack *out = y;
    for (int64_t i = 0; i < count / WIDTH; i++)
        out[i] = (real)a * ((const pack *)x)[i] + (real)b * out[i] + (real)c * ((const pack *)z)[i];
}

static void multiply(int64_t count, const void *x, const void *z, void *y) {
    for (int64_t i = 0; i < count / WIDTH; i++)
        ((pack *)y)[i] = ((const pack *)x)[i] * ((const pack *)z)[i];
}

/* In double, where the squares of any fields have room. */
static double dot(int64_t count, const void *x, const void *y) {
    double sums[LANES] = {0};
    for (int64_t i = 0; i < count; i += LANES)
        for (int lane = 0; lane < LANES; lane++)
            sums[lane] += (double)((const real *)x)[i + lane] * ((const real *)y)[i + lane];
    double sum = 0;
    for (int lane = 0; lane < LANES; lane++)
        sum += sums[lane];
    return sum;
}

const yf_kernels KERNELS = {find_loss, find_load, solve,    find_means, correct, finish,
                            energy,    combine,   multiply, dot,        import};
