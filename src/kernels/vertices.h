/* The second half of a step: the vertex blocks turn the load into a change of E. */
#ifndef YF_KERNEL_VERTICES_H
#define YF_KERNEL_VERTICES_H

#include "kernels/terms.h"

typedef struct {
    const yf_layout *layout;
    const element *load;
    element *result;
    element *state; /* NULL: the terms do not run */
    row *work;
    row *plain;                  /* where the next corrected batch leaves its plain solution */
    const yf_index *slots, *end; /* the slot loads still to come */
    const double *values;
} vertex_pass;

static bool has_slot_load_below(const vertex_pass *pass, yf_index slot) {
    return pass->slots != pass->end && *pass->slots < slot * COMPONENTS;
}

static void add_slot_loads(vertex_pass *pass, yf_index first, yf_index end, real *to) {
    while (has_slot_load_below(pass, end))
        to[*pass->slots++ - first * COMPONENTS] += (real)*pass->values++;
}

static void fetch_indices(const yf_layout *layout, const yf_vertex_batch *batch) {
    for (size_t i = 0; i < batch->size * sizeof(index_row); i += YF_ROW_BYTES)
        fetch_ahead(layout->indices + batch->indices, i);
}

static band_system system_of(const vertex_pass *pass, const yf_vertex_batch *batch) {
    return (band_system){pass->load, index_rows(pass->layout, batch->indices),
                         NULL,       coefficient_rows(pass->layout, batch->coefficients),
                         pass->work, pass->result,
                         NULL};
}

/* Adds the change to the shares, and those to their edges' means, which start from zero if the
   edge is unreduced. Leaves the shares of the middle of the step in place of the change. */
static void update_shares(const band_system *system, int32_t size, const row *direct, row *shares,
                          element *result) {
    for (int32_t k = 0; k < size; k++) {
        UNROLL
        for (int part = 0; part < PARTS; part++) {
            const pack change = system->work[k][part] + (direct ? direct[k][part] : (pack){0});
            system->work[k][part] = shares[k][part] + change / 2;
            shares[k][part] += change;
            scatter_add(result, system->indices[k], part, shares[k][part]);
        }
    }
}

/* The loads on single ends: those of the shares, and the slot loads. */
static row *extra_load(vertex_pass *pass, const yf_vertex_batch *batch, yf_index slot) {
    row *extra = pass->work + batch->size;
    if (batch->shares == YF_NONE)
        memset(extra, 0, (size_t)batch->size * sizeof(row));
    else
        memcpy(extra, pass->load + batch->shares, (size_t)batch->size * sizeof(row));
    add_slot_loads(pass, slot, slot + batch->size * LANES, (real *)extra);
    return extra;
}

static bool runs_terms(const vertex_pass *pass, const yf_vertex_batch *batch) {
    return batch->shares != YF_NONE && pass->state && batch->terms.at_least[0] > 0;
}

/* Adds the terms' currents to `extra`. Proportional terms give a change of the shares instead,
   which is returned; else NULL. */
static row *load_terms(const vertex_pass *pass, const yf_vertex_batch *batch, row *extra) {
    row *direct = batch->proportional
                      ? memset(extra + batch->size, 0, (size_t)batch->size * sizeof(row))
                      : NULL;
    add_currents(batch, coefficient_rows(pass->layout, batch->coefficients),
                 (const row *)(pass->result + batch->shares),
                 (const row *)(pass->state + batch->state), pass->work, direct ? direct : extra);
    return direct;
}

/* A batch with slot loads, shares or terms. */
static pack solve_general(vertex_pass *pass, const yf_vertex_batch *batch, yf_index slot) {
    band_system system = system_of(pass, batch);
    row *extra = extra_load(pass, batch, slot);
    row *shares = NULL;
    if (batch->shares != YF_NONE) {
        shares = (row *)(pass->result + batch->shares);
        system.result = NULL;
    }
    const row *direct =
        runs_terms(pass, batch) ? (const row *)load_terms(pass, batch, extra) : NULL;
    system.extra = (const row *)extra;
    const pack sum = solve_band(batch, &system);
    if (shares)
        update_shares(&system, batch->size, direct, shares, pass->result);
    if (runs_terms(pass, batch))
        advance_terms(batch, system.band, (const row *)system.work,
                      (row *)(pass->state + batch->state));
    return sum;
}

/* A corrected batch changes nothing until its correction is known. */
static void solve_plainly(vertex_pass *pass, const yf_vertex_batch *batch, yf_index slot) {
    const yf_index end = slot + batch->size * LANES;
    band_system system = system_of(pass, batch);
    row *extra = batch->shares != YF_NONE || has_slot_load_below(pass, end)
                     ? extra_load(pass, batch, slot)
                     : NULL;
    const row *direct =
        runs_terms(pass, batch) ? (const row *)load_terms(pass, batch, extra) : NULL;
    system.extra = (const row *)extra;
    for (int32_t k = 0; k < batch->size; k++)
        fetch_row(pass->plain, k);
    system.work = pass->plain;
    system.result = NULL;
    solve_band(batch, &system);
    for (int32_t k = 0; direct && k < batch->size; k++)
        for (int part = 0; part < PARTS; part++)
            pass->plain[k][part] += direct[k][part];
    pass->plain += batch->size;
}

/* With y the plain solution, the change is y + theta inverse(M) (M - Mc) y. M - Mc is a multiple
   of M less a term in each cell's mean, and `load` has that term. */
static pack solve_corrected(const vertex_pass *pass, const yf_vertex_batch *batch, real theta,
                            const row *y, row *load) {
    band_system system = system_of(pass, batch);
    const real corners = theta * (real)pass->layout->corner_weight;
    if (batch->partly_corrected) {
        for (int32_t k = 0; k < batch->size; k++)
            for (int part = 0; part < PARTS; part++)
                pass->work[k][part] = corners * y[k][part];
        add_band_product(batch, system.band + yf_corrected_mass_row(batch), (const row *)pass->work,
                         load);
    }
    system.load = system.result = NULL;
    system.extra = (const row *)load;
    const pack sum = solve_band(batch, &system);
    const real gain = batch->partly_corrected ? 1 : 1 + corners;
    for (int32_t k = 0; k < batch->size; k++) {
        fetch_row(y, k);
        UNROLL
        for (int part = 0; part < PARTS; part++) {
            const pack change = pass->work[k][part] + gain * y[k][part];
            if (batch->shares == YF_NONE)
                scatter_add(pass->result, system.indices[k], part, change);
            else
                pass->work[k][part] = change;
        }
    }
    if (batch->shares != YF_NONE)
        update_shares(&system, batch->size, NULL, (row *)(pass->result + batch->shares),
                      pass->result);
    if (runs_terms(pass, batch))
        advance_terms(batch, system.band, (const row *)system.work,
                      (row *)(pass->state + batch->state));
    return sum;
}

static pack solve_batches(vertex_pass *pass, const yf_patch *patch) {
    pack sum = {0};
    yf_index slot = patch->first_slot;
    for (const yf_vertex_batch *batch = patch->batches; batch < patch->batches + patch->batch_count;
         batch++) {
        const band_system system = system_of(pass, batch);
        fetch_indices(pass->layout, batch);
        const yf_index end = slot + batch->size * LANES;
        if (pass->plain && batch >= patch->batches + patch->first_corrected)
            solve_plainly(pass, batch, slot);
        else if (batch->shares == YF_NONE && !has_slot_load_below(pass, end))
            sum += solve_band(batch, &system);
        else
            sum += solve_general(pass, batch, slot);
        slot = end;
    }
    return sum;
}

static pack solve_diagonal(vertex_pass *pass, const yf_patch *patch) {
    const real *weights = *coefficient_rows(pass->layout, patch->diagonal);
    const pack *load = (const pack *)(pass->load + patch->at.inner);
    pack *result = (pack *)(pass->result + patch->at.inner);
    add_slot_loads(pass, patch->first_diagonal_slot, patch->end_slot, (real *)result);
    pack sum = {0};
    for (int32_t i = 0; i * WIDTH < (patch->at.cell_overlap - patch->at.inner) * COMPONENTS; i++) {
        fetch_ahead(weights, i * sizeof(pack) / COMPONENTS);
        result[i] += weight(weights, i) * load[i];
        sum += result[i];
    }
    return sum;
}

/* loss += factor * band * field, over a batch of the loss pass. */
static void add_loss(const yf_layout *layout, const yf_vertex_batch *batch, const element *field,
                     real factor, element *loss, row *work) {
    const index_row *indices = index_rows(layout, batch->indices);
    row *image = memset(work + batch->size, 0, (size_t)batch->size * sizeof(row));
    for (int32_t k = 0; k < batch->size; k++) {
        fetch_ahead(indices, k * sizeof(index_row));
        UNROLL
        for (int part = 0; part < PARTS; part++)
            work[k][part] = factor * gather(field, indices[k], part);
    }
    add_band_product(batch, coefficient_rows(layout, batch->coefficients), (const row *)work,
                     image);
    for (int32_t k = 0; k < batch->size; k++) {
        UNROLL
        for (int part = 0; part < PARTS; part++)
            scatter_add(loss, indices[k], part, image[k][part]);
    }
}

#endif
