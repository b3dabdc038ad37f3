/* The terms of law/law.h at a batch of vertices. Their coefficients include the time step and the
   sign with which they enter the load. */
#ifndef YF_KERNEL_TERMS_H
#define YF_KERNEL_TERMS_H

#include "kernels/band.h"
#include "kernels/stencils.h"

typedef struct {
    int order;
    const weight_row *d, *c, *gamma, *psi, *storage, *matrix;
    size_t state; /* rows into the batch's state */
} vertex_term;

static vertex_term describe_term(const yf_vertex_batch *batch, int term, const weight_row *rows,
                                 size_t state) {
    const int order = yf_term_order(&batch->terms, term);
    const weight_row *psi = rows + 1 + 2 * order;
    const weight_row *storage = psi + order * order;
    return (vertex_term){order, rows, rows + 1, psi - order, psi, storage, storage + order, state};
}

static vertex_term first_term(const yf_vertex_batch *batch, const weight_row *band) {
    return describe_term(batch, 0, band + yf_band_rows(batch->size, batch->bandwidth), 0);
}

/* Term t, from the one before it. */
static vertex_term next_term(const yf_vertex_batch *batch, int t, const vertex_term *term) {
    const size_t matrix = batch->proportional ? 0 : yf_band_rows(batch->size, batch->bandwidth);
    return describe_term(batch, t, term->matrix + matrix,
                         term->state + (size_t)batch->size * term->order);
}

TEMPLATE void add_output_of_order(int order, const vertex_term *term, int32_t size,
                                  const row *shares, const row *z, row *output) {
    for (int32_t k = 0; k < size; k++, z += order) {
        for (int i = 0; i < order; i++)
            fetch_row(z, i);
        UNROLL
        for (int part = 0; part < PARTS; part++) {
            pack sum = output[k][part] + weight(*term->d, part) * shares[k][part];
            for (int i = 0; i < order; i++)
                sum += weight(term->c[i], part) * z[i][part];
            output[k][part] = sum;
        }
    }
}

static void add_output(const vertex_term *term, int32_t size, const row *shares, const row *z,
                       row *output) {
    if (term->order == 0)
        add_output_of_order(0, term, size, shares, z, output);
    else if (term->order == 1)
        add_output_of_order(1, term, size, shares, z, output);
    else if (term->order == 2)
        add_output_of_order(2, term, size, shares, z, output);
    else if (term->order == 3)
        add_output_of_order(3, term, size, shares, z, output);
    else
        add_output_of_order(term->order, term, size, shares, z, output);
}

/* pending[j] is what rows up to k - 1 have added to entry k - 1 - j of the product. */
TEMPLATE void product_row(int bandwidth, int width, const weight_row *entries, const row *x, row *y,
                          int part, pack *pending) {
    const pack own = (*x)[part];
    pack sum = (*y)[part] + weight(entries[width], part) * own;
    UNROLL
    for (int j = width - 1; j >= 0; j--) {
        const pack entry = weight(entries[width - 1 - j], part);
        sum += entry * x[-1 - j][part];
        if (j == bandwidth - 1)
            y[-bandwidth][part] = pending[j] + entry * own;
        else
            pending[j + 1] = pending[j] + entry * own;
    }
    pending[0] = sum;
}

/* As add_band_product, with the sums in registers. Each part fetches its share of what lies ahead.
 */
TEMPLATE void add_narrow_product(int bandwidth, int32_t size, const weight_row *band, const row *x,
                                 row *y) {
    for (int part = 0; part < PARTS; part++) {
        pack pending[NARROW] = {0};
        const weight_row *entries = band;
        UNROLL
        for (int k = 0; k < bandwidth; entries += ++k) {
            for (int i = part; i <= k; i += PARTS)
                fetch_ahead(entries, (size_t)i * sizeof(weight_row));
            product_row(bandwidth, k, entries, x + k, y + k, part, pending);
        }
        for (int32_t k = bandwidth; k < size; k++, entries += bandwidth + 1) {
            UNROLL
            for (int i = 0; i <= bandwidth; i += PARTS)
                fetch_ahead(entries, (size_t)(i + part) * sizeof(weight_row));
            product_row(bandwidth, bandwidth, entries, x + k, y + k, part, pending);
        }
        UNROLL
        for (int j = 0; j < bandwidth; j++)
            y[size - 1 - j][part] = pending[j];
    }
}

/* These are the widths at most vertices of tetrahedra. */
static void add_term_product(const yf_vertex_batch *batch, const weight_row *band, const row *x,
                             row *y) {
    if (batch->bandwidth == 5)
        add_narrow_product(5, batch->size, band, x, y);
    else if (batch->bandwidth == 6)
        add_narrow_product(6, batch->size, band, x, y);
    else if (batch->bandwidth == 7)
        add_narrow_product(7, batch->size, band, x, y);
    else if (batch->bandwidth == 8)
        add_narrow_product(8, batch->size, band, x, y);
    else
        add_band_product(batch, band, x, y);
}

/* What the terms take from the step if the shares do not change. Proportional terms add it to
   `total` as a change of the shares, the others as a load. */
static void add_currents(const yf_vertex_batch *batch, const weight_row *band, const row *shares,
                         const row *states, row *work, row *total) {
    vertex_term term = first_term(batch, band);
    for (int t = 0; t < batch->terms.at_least[0]; t++) {
        if (t > 0)
            term = next_term(batch, t, &term);
        if (batch->proportional) {
            add_output(&term, batch->size, shares, states + term.state, total);
            continue;
        }
        memset(work, 0, (size_t)batch->size * sizeof(row));
        add_output(&term, batch->size, shares, states + term.state, work);
        add_term_product(batch, term.matrix, (const row *)work, total);
    }
}

TEMPLATE void advance_term(int order, const vertex_term *term, int32_t size, const row *means,
                           row *z) {
    for (int32_t k = 0; k < size; k++, z += order) {
        UNROLL
        for (int part = 0; part < PARTS; part++)
            advance_filter(order, term->gamma, term->psi, part, means[k][part], z);
    }
}

/* `means` are the shares in the middle of the step. */
static void advance_terms(const yf_vertex_batch *batch, const weight_row *band, const row *means,
                          row *states) {
    vertex_term term = first_term(batch, band);
    for (int t = 0; t < batch->terms.at_least[1]; t++) {
        if (t > 0)
            term = next_term(batch, t, &term);
        if (term.order == 1)
            advance_term(1, &term, batch->size, means, states + term.state);
        else if (term.order == 2)
            advance_term(2, &term, batch->size, means, states + term.state);
        else if (term.order == 3)
            advance_term(3, &term, batch->size, means, states + term.state);
        else
            advance_term(term.order, &term, batch->size, means, states + term.state);
    }
}

/* The sum over the lanes of factor * x . A x, where x is every `stride`-th row. */
static double term_square(const yf_vertex_batch *batch, const weight_row *band,
                          const vertex_term *term, const weight_row factor, const row *x,
                          int stride, row *work) {
    for (int32_t k = 0; k < batch->size; k++)
        memcpy(work[k], x[k * stride], sizeof(row));
    if (batch->proportional)
        return factored_square(batch, band, factor, work);
    row *image = work + batch->size;
    memset(image, 0, (size_t)batch->size * sizeof(row));
    add_band_product(batch, term->matrix, (const row *)work, image);
    double sum = 0;
    for (int32_t k = 0; k < batch->size; k++)
        for (int i = 0; i < NUMBERS; i++)
            sum += (double)factor[i / COMPONENTS] * ((real *)work[k])[i] * ((real *)image[k])[i];
    return sum;
}

/* What the states hold, less the terms' implicit part, which the block has and is no energy. */
static double batch_term_energy(const yf_vertex_batch *batch, const weight_row *band,
                                const row *shares, const row *states, row *work) {
    double sum = 0;
    vertex_term term = first_term(batch, band);
    for (int t = 0; t < batch->terms.at_least[0]; t++) {
        if (t > 0)
            term = next_term(batch, t, &term);
        sum += term_square(batch, band, &term, *term.d, shares, 1, work) / 2;
        for (int i = 0; i < term.order; i++)
            sum += term_square(batch, band, &term, term.storage[i], states + term.state + i,
                               term.order, work);
    }
    return sum;
}

#endif
