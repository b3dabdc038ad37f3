/* The first half of a step: the curl of E moves the fluxes, and the curl of H is the load. */
#ifndef YF_KERNEL_STENCILS_H
#define YF_KERNEL_STENCILS_H

#include "kernels/pack.h"

/* The sum of signs[k * stride] * values[k]. The signs are constants, so only additions remain. */
TEMPLATE pack signed_sum(const int8_t *signs, int stride, const pack *values, int count) {
    pack sum = {0};
    bool first = true;
    UNROLL
    for (int k = 0; k < count; k++) {
        if (signs[k * stride] == 0)
            continue;
        const pack term = signs[k * stride] > 0 ? values[k] : -values[k];
        sum = first ? term : sum + term;
        first = false;
    }
    return sum;
}

/* z += psi z + gamma x, for one part of the rows. */
TEMPLATE void advance_filter(int order, const weight_row *gamma, const weight_row *psi, int part,
                             pack x, row *z) {
    pack before[YF_MAX_ORDER];
    for (int i = 0; i < order; i++)
        before[i] = z[i][part];
    for (int i = 0; i < order; i++) {
        pack change = weight(gamma[i], part) * x;
        for (int j = 0; j < order; j++)
            change += weight(psi[i * order + j], part) * before[j];
        z[i][part] = before[i] + change;
    }
}

TEMPLATE pack filter_output(int order, const weight_row *c, int part, pack input, row *states) {
    advance_filter(order, c + order, c + 2 * order, part, input, states);
    pack output = {0};
    for (int i = 0; i < order; i++)
        output += weight(c[i], part) * states[i][part];
    return output;
}

/* Takes the terms' filters through a step, in which the fluxes have the mean `mean`, and adds
   their output to h. */
TEMPLATE void add_cell_terms(int fluxes, const yf_term_counts *terms, const weight_row *rows,
                             row *states, int part, const pack *mean, pack *h) {
    for (int term = 0; term < terms->at_least[0]; term++) {
        const int order = term >= terms->at_least[2] && term < terms->at_least[1]
                              ? 1
                              : yf_term_order(terms, term);
        const weight_row *c = rows + fluxes;
        pack input = {0};
        UNROLL
        for (int f = 0; f < fluxes; f++)
            input += weight(rows[f], part) * mean[f];
        const pack output = order == 1   ? filter_output(1, c, part, input, states)
                            : order == 2 ? filter_output(2, c, part, input, states)
                                         : filter_output(order, c, part, input, states);
        UNROLL
        for (int f = 0; f < fluxes; f++)
            h[f] += weight(rows[f], part) * output;
        rows += yf_cell_term_rows(fluxes, order);
        states += order;
    }
}

typedef struct {
    const element *field;
    element *load;
    real curl_factor;
    const index_row *indices;
    const weight_row *weights;
    row *fluxes;                 /* NULL: they start from 0 and are not kept */
    const yf_term_counts *terms; /* NULL: none run */
} stencil_group;

/* Moves one part of a group's fluxes, and finds the load on its edges. */
TEMPLATE void sweep_stencils(yf_stencil_kind kind, bool flipped, const stencil_group *at, int part,
                             row *loads) {
    const yf_stencil_shape *shape = &yf_stencil_shapes[kind];
    const int per_flip = kind >= YF_STENCIL_TRIANGLE_MEAN ? 2 : 1;
    const int edges = shape->edge_count, fluxes = shape->flux_count;
    const pack_bits flips = flipped ? widen(at->indices[edges], part) : (pack_bits){0};
    pack e[YF_MAX_STENCIL_EDGES], b[YF_MAX_FACETS], change[YF_MAX_FACETS], h[YF_MAX_FACETS];
    UNROLL
    for (int k = 0; k < edges; k++)
        e[k] = flip(gather(at->field, at->indices[k], part), flips, k / per_flip);
    UNROLL
    for (int f = 0; f < fluxes; f++) {
        b[f] = change[f] = at->curl_factor * signed_sum(shape->curl[f], 1, e, edges);
        if (at->fluxes)
            b[f] = at->fluxes[f][part] += change[f];
    }
    UNROLL
    for (int f = 0; f < fluxes; f++) {
        h[f] = weight(at->weights[f * (f + 1) / 2], part) * b[0];
        UNROLL
        for (int g = 1; g < fluxes; g++)
            h[f] +=
                weight(at->weights[f > g ? f * (f + 1) / 2 + g : g * (g + 1) / 2 + f], part) * b[g];
    }
    if (at->terms) {
        UNROLL
        for (int f = 0; f < fluxes; f++)
            b[f] -= change[f] / 2;
        add_cell_terms(fluxes, at->terms, at->weights + fluxes * (fluxes + 1) / 2,
                       at->fluxes + fluxes, part, b, h);
    }
    UNROLL
    for (int k = 0; k < edges; k++) {
        const pack load =
            signed_sum((const int8_t *)shape->curl + k, YF_MAX_STENCIL_EDGES, h, fluxes);
        loads[k][part] = flip(load, flips, k / per_flip);
    }
}

/* `known` says that the number of bytes is a constant. */
TEMPLATE void fetch_bytes(bool known, const void *table, size_t bytes) {
    if (known) { // NOLINT(bugprone-branch-clone): only one loop is unrolled
        UNROLL
        for (size_t i = 0; i < bytes; i += YF_ROW_BYTES)
            fetch_ahead(table, i);
    } else {
        for (size_t i = 0; i < bytes; i += YF_ROW_BYTES)
            fetch_ahead(table, i);
    }
}

/* `plain` says that the batch has no terms. */
TEMPLATE void sweep_groups(yf_stencil_kind kind, bool flipped, bool plain,
                           const yf_element_batch *elements, stencil_group at) {
    const yf_stencil_shape *shape = &yf_stencil_shapes[kind];
    const int indices = shape->edge_count + flipped;
    const int states = plain ? shape->flux_count : yf_element_state_rows(elements);
    const int weights = plain ? shape->flux_count * (shape->flux_count + 1) / 2
                              : yf_element_coefficient_rows(elements);
    if (plain)
        at.terms = NULL;
    for (int32_t group = 0; group < elements->group_count; group++) {
        fetch_bytes(plain, at.weights, weights * sizeof(weight_row));
        fetch_bytes(true, at.indices, indices * sizeof(index_row));
        if (at.fluxes)
            fetch_bytes(plain, at.fluxes, states * sizeof(row));
        /* In two loops, so that no scatter waits for its own part's arithmetic. */
        row loads[YF_MAX_STENCIL_EDGES];
        UNROLL_FEW_PARTS
        for (int part = 0; part < PARTS; part++)
            sweep_stencils(kind, flipped, &at, part, loads);
        FORGET(at.indices);
        UNROLL_FEW_PARTS
        for (int part = 0; part < PARTS; part++) {
            UNROLL
            for (int k = 0; k < shape->edge_count; k++)
                scatter_add(at.load, at.indices[k], part, loads[k][part]);
        }
        at.indices += indices;
        at.weights += weights;
        if (at.fluxes)
            at.fluxes += states;
    }
}

TEMPLATE void sweep_kind(yf_stencil_kind kind, const yf_element_batch *elements, stencil_group at) {
    if (elements->terms.at_least[0] > 0)
        sweep_groups(kind, true, false, elements, at);
    else if (elements->flipped)
        sweep_groups(kind, true, true, elements, at);
    else
        sweep_groups(kind, false, true, elements, at);
}

static void add_stencil_loads(const yf_layout *layout, const yf_element_batch *elements,
                              const yf_sweep *sweep, const element *field, element *load) {
    const stencil_group at = {field,
                              load,
                              (real)sweep->curl_factor,
                              index_rows(layout, elements->indices),
                              coefficient_rows(layout, elements->coefficients),
                              sweep->state ? (row *)((element *)sweep->state + elements->state)
                                           : NULL,
                              sweep->state && !sweep->hold_filters ? &elements->terms : NULL};
    switch ((yf_stencil_kind)elements->kind) {
    case YF_STENCIL_TRIANGLE:
        sweep_kind(YF_STENCIL_TRIANGLE, elements, at);
        break;
    case YF_STENCIL_LOOP:
        sweep_kind(YF_STENCIL_LOOP, elements, at);
        break;
    case YF_STENCIL_TETRAHEDRON:
        sweep_kind(YF_STENCIL_TETRAHEDRON, elements, at);
        break;
    case YF_STENCIL_PRISM:
        sweep_kind(YF_STENCIL_PRISM, elements, at);
        break;
    case YF_STENCIL_Z_TRIANGLE:
        sweep_kind(YF_STENCIL_Z_TRIANGLE, elements, at);
        break;
    case YF_STENCIL_Z_QUADRILATERAL:
        sweep_groups(YF_STENCIL_Z_QUADRILATERAL, true, false, elements, at);
        break;
    case YF_STENCIL_Z_FACET:
        sweep_groups(YF_STENCIL_Z_FACET, false, true, elements, at);
        break;
    default:
        sweep_kind(YF_STENCIL_HEXAHEDRON, elements, at);
    }
}

TEMPLATE void sweep_means(yf_stencil_kind kind, const yf_element_batch *elements,
                          stencil_group at) {
    if (elements->flipped)
        sweep_groups(kind, true, true, elements, at);
    else
        sweep_groups(kind, false, true, elements, at);
}

static void add_mean_loads(const yf_layout *layout, const yf_element_batch *elements, real factor,
                           const element *field, element *load) {
    const stencil_group at = {.field = field,
                              .load = load,
                              .curl_factor = factor,
                              .indices = index_rows(layout, elements->indices),
                              .weights = coefficient_rows(layout, elements->coefficients)};
    if (elements->kind == YF_STENCIL_TRIANGLE_MEAN)
        sweep_means(YF_STENCIL_TRIANGLE_MEAN, elements, at);
    else if (elements->kind == YF_STENCIL_Z_TRIANGLE_MEAN)
        sweep_groups(YF_STENCIL_Z_TRIANGLE_MEAN, false, true, elements, at);
    else if (elements->kind == YF_STENCIL_PRISM_MEAN)
        sweep_groups(YF_STENCIL_PRISM_MEAN, true, true, elements, at);
    else
        sweep_means(YF_STENCIL_TETRAHEDRON_MEAN, elements, at);
}

/* The sum over the batch of fluxes . nu fluxes. */
static double flux_square(const yf_layout *layout, const yf_element_batch *elements,
                          const element *state) {
    const int fluxes = yf_stencil_shapes[elements->kind].flux_count;
    const real *weights = (const real *)layout->coefficients + elements->coefficients;
    const real *b = state[elements->state].parts;
    double sums[NUMBERS] = {0};
    for (int32_t group = 0; group < elements->group_count; group++) {
        const real *entry = weights;
        for (int f = 0; f < fluxes; f++)
            for (int g = 0; g <= f; g++, entry += LANES)
                for (int k = 0; k < NUMBERS; k++)
                    sums[k] += (f == g ? 1.0 : 2.0) * entry[k / COMPONENTS] * b[f * NUMBERS + k] *
                               b[g * NUMBERS + k];
        weights += yf_element_coefficient_rows(elements) * LANES;
        b += yf_element_state_rows(elements) * NUMBERS;
    }
    double sum = 0;
    for (int k = 0; k < NUMBERS; k++)
        sum += sums[k];
    return sum;
}

#endif
