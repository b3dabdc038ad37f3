/* Symmetric band matrices, one to a lane: products, and solves with L D L^T. */
#ifndef YF_KERNEL_BAND_H
#define YF_KERNEL_BAND_H

#include "kernels/pack.h"

/* The widest band whose solve is compiled for its width, and kept in registers. */
enum { NARROW = 9, WINDOW_REGISTERS = 12 };

/* y += A x */
static void add_band_product(const yf_vertex_batch *batch, const weight_row *band, const row *x,
                             row *y) {
    for (int32_t k = 0; k < batch->size; k++) {
        const int32_t first = k > batch->bandwidth ? k - batch->bandwidth : 0;
        row own, sum;
        UNROLL
        for (int part = 0; part < PARTS; part++) {
            own[part] = x[k][part];
            sum[part] = y[k][part] + weight(band[k - first], part) * own[part];
        }
        for (int32_t j = first; j < k; j++, band++) {
            fetch_ahead(band, 0);
            UNROLL
            for (int part = 0; part < PARTS; part++) {
                sum[part] += weight(*band, part) * x[j][part];
                y[j][part] += weight(*band, part) * own[part];
            }
        }
        fetch_ahead(band++, 0);
        memcpy(y[k], sum, sizeof sum);
    }
}

/* The sum over the lanes of factor * x . L D L^T x. Overwrites x. */
static double factored_square(const yf_vertex_batch *batch, const weight_row *band,
                              const weight_row factor, row *x) {
    for (int32_t k = 0; k < batch->size; k++) {
        const int32_t first = k > batch->bandwidth ? k - batch->bandwidth : 0;
        const weight_row *entries = band + yf_band_rows(k, batch->bandwidth);
        for (int32_t j = first; j < k; j++)
            for (int part = 0; part < PARTS; part++)
                x[j][part] += weight(entries[j - first], part) * x[k][part];
    }
    double sum = 0;
    for (int32_t k = 0; k < batch->size; k++) {
        const real *inverse = band[yf_band_rows(k + 1, batch->bandwidth) - 1];
        const real *values = (const real *)x[k];
        for (int i = 0; i < NUMBERS; i++)
            if (inverse[i / COMPONENTS] != 0)
                sum += (double)factor[i / COMPONENTS] * values[i] * values[i] /
                       inverse[i / COMPONENTS];
    }
    return sum;
}

typedef struct {
    const element *load; /* gathered, or NULL */
    const index_row *indices;
    const row *extra; /* added to the load, or NULL */
    const weight_row *band;
    row *work;       /* holds the solution afterwards if there is no `result` */
    element *result; /* the solution is added to it */
    size_t *fetched; /* bytes of the band, while it is solved with */
} band_system;

TEMPLATE pack right_side(const band_system *system, int32_t k, int part) {
    if (!system->load)
        return system->extra[k][part];
    const pack load = gather(system->load, system->indices[k], part);
    return system->extra ? load + system->extra[k][part] : load;
}

TEMPLATE void deliver(const band_system *system, int32_t k, int part, pack value, pack *sum) {
    if (system->result)
        scatter_add(system->result, system->indices[k], part, value);
    else
        system->work[k][part] = value;
    *sum += value;
}

/* A solve is a chain of dependent operations, so as many parts of a row go side by side as the
   registers have room for. */
TEMPLATE int parts_at_once(int bandwidth) {
    int count = PARTS;
    while (count > 1 && count * (bandwidth + 1) > WINDOW_REGISTERS)
        count /= 2;
    return count;
}

typedef pack band_window[NARROW + 1];

/* Each part passes over the band twice, and each pass fetches its share of what lies ahead. The
   requests go in rising order, so that the hardware's own fetching runs ahead of them. */
TEMPLATE void fetch_share(const band_system *system, int width, int parts) {
    const int passes = 2 * PARTS / parts;
    UNROLL
    for (int i = 0; i < (width + passes) / passes; i++)
        fetch_ahead(system->band, *system->fetched + (size_t)i * sizeof(weight_row));
    *system->fetched += (size_t)(width + 1) * sizeof(weight_row) / (size_t)passes;
}

/* recent[j] is entry k - 1 - j of inverse(L) load, for each of the parts from `first` on. */
TEMPLATE void forward_row(int bandwidth, int width, const band_system *system,
                          const weight_row *entries, int32_t k, int first, band_window *windows) {
    fetch_share(system, width, parts_at_once(bandwidth));
    UNROLL
    for (int i = 0; i < parts_at_once(bandwidth); i++) {
        const int part = first + i;
        pack *recent = windows[i];
        pack value = right_side(system, k, part);
        UNROLL
        for (int j = 0; j < width; j++)
            value -= weight(entries[j], part) * recent[width - 1 - j];
        UNROLL
        for (int j = bandwidth - 1; j > 0; j--)
            recent[j] = recent[j - 1];
        recent[0] = value;
        system->work[k][part] = value * weight(entries[width], part);
    }
}

/* pending[j] is entry k - j of the solution, but for what rows up to k will take from it. */
TEMPLATE void backward_row(int bandwidth, int width, const band_system *system,
                           const weight_row *entries, int32_t k, int first, band_window *windows,
                           pack *sum) {
    fetch_share(system, width, parts_at_once(bandwidth));
    UNROLL
    for (int i = 0; i < parts_at_once(bandwidth); i++) {
        pack *pending = windows[i];
        if (width == bandwidth)
            pending[width] = system->work[k - width][first + i];
        const pack value = pending[0];
        UNROLL
        for (int j = 0; j < width; j++)
            pending[j] = pending[j + 1] - weight(entries[width - 1 - j], first + i) * value;
        deliver(system, k, first + i, value, sum);
    }
}

TEMPLATE pack solve_narrow(int bandwidth, int32_t size, const band_system *system) {
    pack sum = {0};
    for (int first = 0; first < PARTS; first += parts_at_once(bandwidth)) {
        band_window windows[PARTS];
        UNROLL
        for (int i = 0; i < parts_at_once(bandwidth); i++) {
            UNROLL
            for (int j = 0; j <= bandwidth; j++)
                windows[i][j] = (pack){0};
        }
        const weight_row *entries = system->band;
        UNROLL
        for (int k = 0; k < bandwidth; entries += ++k)
            forward_row(bandwidth, k, system, entries, k, first, windows);
        for (int32_t k = bandwidth; k < size; k++, entries += bandwidth + 1)
            forward_row(bandwidth, bandwidth, system, entries, k, first, windows);
        UNROLL
        for (int i = 0; i < parts_at_once(bandwidth); i++) {
            UNROLL
            for (int j = 0; j < bandwidth; j++)
                windows[i][j] = system->work[size - 1 - j][first + i];
        }
        for (int32_t k = size - 1; k >= bandwidth; k--) {
            entries -= bandwidth + 1;
            backward_row(bandwidth, bandwidth, system, entries, k, first, windows, &sum);
        }
        UNROLL
        for (int k = bandwidth - 1; k >= 0; k--) {
            entries -= k + 1;
            backward_row(bandwidth, k, system, entries, k, first, windows, &sum);
        }
    }
    return sum;
}

static pack solve_wide(int32_t bandwidth, int32_t size, const band_system *system) {
    row *x = system->work;
    pack sum = {0};
    for (int part = 0; part < PARTS; part++) {
        const weight_row *entry = system->band;
        for (int32_t k = 0; k < size; k++, entry++) {
            pack value = right_side(system, k, part);
            for (int32_t j = k > bandwidth ? k - bandwidth : 0; j < k; j++, entry++) {
                fetch_ahead(entry, 0);
                value -= weight(*entry, part) * x[j][part];
            }
            x[k][part] = value;
        }
        for (int32_t k = 0; k < size; k++)
            x[k][part] *= weight(system->band[yf_band_rows(k + 1, bandwidth) - 1], part);
        for (int32_t k = size - 1; k >= 0; k--) {
            const pack value = x[k][part];
            entry--;
            for (int32_t j = k - 1; j >= 0 && j >= k - bandwidth; j--)
                x[j][part] -= weight(*--entry, part) * value;
            deliver(system, k, part, value, &sum);
        }
    }
    return sum;
}

/* Returns the sum of the solution's rows, which is finite if they are. */
static pack solve_band(const yf_vertex_batch *batch, const band_system *given) {
    size_t fetched = 0;
    band_system copy = *given, *system = &copy; /* which no store can change */
    copy.fetched = &fetched;
    switch (batch->bandwidth) {
    case 0:
        return solve_narrow(0, batch->size, system);
    case 1:
        return solve_narrow(1, batch->size, system);
    case 2:
        return solve_narrow(2, batch->size, system);
    case 3:
        return solve_narrow(3, batch->size, system);
    case 4:
        return solve_narrow(4, batch->size, system);
    case 5:
        return solve_narrow(5, batch->size, system);
    case 6:
        return solve_narrow(6, batch->size, system);
    case 7:
        return solve_narrow(7, batch->size, system);
    case 8:
        return solve_narrow(8, batch->size, system);
    case NARROW:
        return solve_narrow(NARROW, batch->size, system);
    default:
        return solve_wide(batch->bandwidth, batch->size, given);
    }
}

#endif
