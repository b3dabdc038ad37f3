/**
 * @file
 * Bloch walls: periodic walls across which the fields change their phase. With a Bloch vector k,
 *
 *     E(x + a) = E(x) exp(-i k . a)
 *
 * for each translation a between periodic walls, and a wave that goes as exp(+i omega t) travels
 * along k. The fields are then complex. The calls of the other headers act on the real part, until
 * yeefem_stepper_select_part() says otherwise. The energy is always that of both parts.
 */
#ifndef YEEFEM_BLOCH_H
#define YEEFEM_BLOCH_H

#include <yeefem/base.h>

#ifdef __cplusplus
extern "C" {
#endif

/**
 * Gives the model's periodic walls the Bloch vector @p k, in radians per unit of the mesh's
 * coordinates, with one entry for each dimension. The fields are complex even if it is zero, and a
 * @p length of 0 makes them real again. A model that has one but no periodic walls gets no space.
 */
YEEFEM_API yeefem_status yeefem_model_set_bloch_vector(yeefem_model *model, int64_t length,
                                                       const double *k);

/**
 * Makes the step limit hold for every Bloch vector, and not only for the model's, so that
 * yeefem_stepper_create_bloch() can use this operator. The limit is then a few per cent lower and
 * takes longer to find. It cannot be combined with local time stepping, which tuning passes over.
 * Fails with ::YEEFEM_ERROR_STATE unless the model had a Bloch vector, which may be zero.
 */
YEEFEM_API yeefem_status yeefem_operator_set_bloch_sweep(yeefem_operator *op, int32_t enabled);

/**
 * As yeefem_stepper_create(), with the Bloch vector @p k in place of the model's. Nothing is
 * assembled again. The operator needs yeefem_operator_set_bloch_sweep().
 */
YEEFEM_API yeefem_status yeefem_stepper_create_bloch(yeefem_operator *op, int64_t length,
                                                     const double *k, yeefem_stepper **out);

/** A part of complex fields. */
typedef enum {
    YEEFEM_REAL_PART = 0,      /**< The default, and all that real fields have. */
    YEEFEM_IMAGINARY_PART = 1, /**< The imaginary part. */
    /**
     * The complex field, for monitors and VTK files. A probe or a voltage has twice the values:
     * the real and the imaginary part of each in turn. Its spectrum is the transform of the complex
     * values, and so has as many numbers. A flux is the sum of both parts' fluxes.
     */
    YEEFEM_BOTH_PARTS = 2
} yeefem_complex_part;

/**
 * Chooses the part on which later calls act: those that set or get E and B, add a source, make a
 * monitor or write the fields to VTK. A source or a monitor keeps the part that it was made for.
 * Real fields have only their real part, and both parts cannot be set, got or driven at once; those
 * calls fail with ::YEEFEM_ERROR_STATE.
 */
YEEFEM_API yeefem_status yeefem_stepper_select_part(yeefem_stepper *stepper,
                                                    yeefem_complex_part part);

#ifdef __cplusplus
}
#endif

#endif
