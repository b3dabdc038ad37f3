/* The hot loops, compiled for each precision and instruction set. Arrays are of that precision.
   A call works on one patch or one range, and a caller may run many at once. */
#ifndef YF_KERNELS_H
#define YF_KERNELS_H

#include "kernels/layout.h"
#include "plan/sweep.h"

/* Scratch has yf_scratch_size values, and starts with the load of the patch in hand. */
typedef struct yf_kernels {
    /* The first half. find_loss has run on the patch and its later neighbours before. */
    void (*find_loss)(const yf_layout *, const yf_patch *, const yf_sweep *, void *scratch);
    void (*find_load)(const yf_layout *, const yf_patch *, const yf_sweep *, void *scratch);

    /* The second half, after the earlier neighbours' first; false if a value is not finite. */
    bool (*solve)(const yf_layout *, const yf_patch *, const yf_sweep *, void *scratch);
    /* The dispersion correction, after all have solved: two halves like those above. The first runs
       on the layout of the ends, and the sweep's load is a vector of that layout. */
    void (*find_means)(const yf_layout *, const yf_patch *, const yf_sweep *, void *scratch);
    bool (*correct)(const yf_layout *, const yf_patch *, const yf_sweep *, void *scratch);
    /* Adds the later neighbours' part of the result, after they have solved. */
    void (*finish)(const yf_patch *, void *result);

    /* flux_weight * fluxes . nu fluxes, plus twice what the vertices' terms add to the energy. */
    double (*energy)(const yf_layout *, const yf_patch *, void *state, double flux_weight,
                     void *scratch);

    /* On whole rows, of `count` real numbers. y = a x + b y + c z; and y = x z, entry by entry. */
    void (*combine)(int64_t count, double a, const void *x, double b, void *y, double c,
                    const void *z);
    void (*multiply)(int64_t count, const void *x, const void *z, void *y);
    double (*dot)(int64_t count, const void *x, const void *y);
    /* Fills the cell overlap of a field. */
    void (*import)(const yf_patch *, void *field);
} yf_kernels;

static inline size_t yf_scratch_size(const yf_layout *layout) {
    return (size_t)layout->largest_part + 4 * (size_t)layout->largest_size * layout->lanes;
}

extern const yf_kernels yf_kernels_double_portable, yf_kernels_single_portable;
extern const yf_kernels yf_kernels_double_avx2, yf_kernels_single_avx2;
extern const yf_kernels yf_kernels_double_avx512, yf_kernels_single_avx512;
extern const yf_kernels yf_kernels_complex_double_portable, yf_kernels_complex_single_portable;
extern const yf_kernels yf_kernels_complex_double_avx2, yf_kernels_complex_single_avx2;

#endif
