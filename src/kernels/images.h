/* Bloch's phases, which turn the values that cross a periodic wall. Real fields have no images. */
#ifndef YF_KERNEL_IMAGES_H
#define YF_KERNEL_IMAGES_H

#include "kernels/pack.h"

enum { LAST = COMPONENTS - 1 };

/* image = phase * original. `values` is the patch's part of a vector. */
static void fill_images(const yf_layout *layout, const yf_images *images, const yf_sweep *sweep,
                        element *values) {
    for (int32_t i = 0; COMPONENTS == 2 && i < images->count; i++) {
        const element phase = ((const element *)sweep->phases)[images->first + i];
        const element from = values[layout->originals[images->first + i]];
        real *to = values[images->place + i].parts;
        to[0] = phase.parts[0] * from.parts[0] - phase.parts[LAST] * from.parts[LAST];
        to[LAST] = phase.parts[0] * from.parts[LAST] + phase.parts[LAST] * from.parts[0];
    }
}

/* The adjoint: original += conjugate(phase) * image, and the image becomes zero. */
static void fold_images(const yf_layout *layout, const yf_images *images, const yf_sweep *sweep,
                        element *values) {
    for (int32_t i = 0; COMPONENTS == 2 && i < images->count; i++) {
        const element phase = ((const element *)sweep->phases)[images->first + i];
        const element from = values[images->place + i];
        element turned;
        turned.parts[0] = phase.parts[0] * from.parts[0] + phase.parts[LAST] * from.parts[LAST];
        turned.parts[LAST] = phase.parts[0] * from.parts[LAST] - phase.parts[LAST] * from.parts[0];
        add_element(values + layout->originals[images->first + i], &turned);
        values[images->place + i] = (element){{0}};
    }
}

#endif
