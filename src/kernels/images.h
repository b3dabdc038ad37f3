/* Bloch's phases, which turn the values that cross a periodic wall. Real fields have no images. */
#ifndef YF_KERNEL_IMAGES_H
#define YF_KERNEL_IMAGES_H

#include "kernels/pack.h"

enum { LAST = COMPONENTS - 1 };

/* phase * from, or with a `sign` of -1 conjugate(phase) * from. */
TEMPLATE element turn(element phase, real sign, element from) {
    element turned;
    for (int k = 0; k < COMPONENTS; k++)
        turned.parts[k] = phase.parts[0] * from.parts[k] +
                          (k == 0 ? -sign : sign) * phase.parts[LAST] * from.parts[LAST - k];
    return turned;
}

/* image = phase * original. `values` is the patch's part of a vector. */
static void fill_images(const yf_layout *layout, yf_images images, const yf_sweep *sweep,
                        element *values) {
    if (COMPONENTS == 1 || images.count == 0)
        return;
    const element *phases = (const element *)sweep->phases + images.first;
    const yf_local *originals = layout->originals + images.first;
    for (int32_t i = 0; i < images.count; i++)
        values[images.place + i] = turn(phases[i], 1, values[originals[i]]);
}

/* The adjoint: original += conjugate(phase) * image, and the image becomes zero. */
static void fold_images(const yf_layout *layout, yf_images images, const yf_sweep *sweep,
                        element *values) {
    if (COMPONENTS == 1 || images.count == 0)
        return;
    const element *phases = (const element *)sweep->phases + images.first;
    const yf_local *originals = layout->originals + images.first;
    for (int32_t i = 0; i < images.count; i++) {
        const element turned = turn(phases[i], -1, values[images.place + i]);
        add_element(values + originals[i], &turned);
    }
    memset(values + images.place, 0, (size_t)images.count * sizeof *values);
}

#endif
