/**
 * @file
 * Operators: the matrices of the scheme for one time step. Options are set first;
 * yeefem_operator_assemble() then makes the operator read-only, and any number of steppers and
 * threads may share it. A setter fails with ::YEEFEM_ERROR_STATE after assembly, and a call that
 * needs the matrices fails so before it. The calls for the step limits and the limiting cell keep
 * what they find, so only one thread at a time may make them; steppers may run meanwhile.
 */
#ifndef YEEFEM_OPERATOR_H
#define YEEFEM_OPERATOR_H

#include <yeefem/matrix.h>

#ifdef __cplusplus
extern "C" {
#endif

/** The numbers that the kernels store and compute with. The interface is always double. */
typedef enum {
    YEEFEM_DOUBLE = 0, /**< The default. */
    YEEFEM_SINGLE = 1  /**< Half the memory traffic; rounding errors near 1e-7 a step. */
} yeefem_precision;

/** The instruction set of the kernels. Their results differ by rounding. */
typedef enum {
    YEEFEM_KERNEL_AUTO = 0,     /**< The widest that the processor runs; the default. */
    YEEFEM_KERNEL_PORTABLE = 1, /**< Any processor. */
    YEEFEM_KERNEL_AVX2 = 2,     /**< x86-64 with AVX2 and FMA. */
    YEEFEM_KERNEL_AVX512 = 3    /**< x86-64 with AVX-512 F, VL, BW and DQ. */
} yeefem_kernel;

/** How the fields are laid out and stepped. All run the same scheme, and differ by rounding. */
typedef enum {
    YEEFEM_BACKEND_AUTO = 0,    /**< The faster one for this model; the default. */
    YEEFEM_BACKEND_GENERAL = 1, /**< For any mesh. */
    YEEFEM_BACKEND_LAYERED = 2  /**< For prisms and hexahedra that lie in layers, as in a grid. */
} yeefem_backend;

/** Makes an operator on @p space, with the automatic step and in double precision. */
YEEFEM_API yeefem_status yeefem_operator_create(yeefem_space *space, yeefem_operator **out);

/**
 * Sets the time step (s), which must be positive. Without this call the step is automatic:
 * between 0.94 and 0.97 of the step limit, or if that is infinite the time that light takes along
 * the shortest edge.
 */
YEEFEM_API yeefem_status yeefem_operator_set_time_step(yeefem_operator *op, double time_step);

/**
 * With @p enabled zero, assembly takes the host's time step as it is, even above the limit, and
 * saves the time of finding that limit.
 */
YEEFEM_API yeefem_status yeefem_operator_set_step_check(yeefem_operator *op, int32_t enabled);

/** Sets the precision of the kernels and of the fields of every stepper. */
YEEFEM_API yeefem_status yeefem_operator_set_precision(yeefem_operator *op,
                                                       yeefem_precision precision);

/** Forces a kernel. Fails with ::YEEFEM_ERROR_UNSUPPORTED if this processor cannot run it. */
YEEFEM_API yeefem_status yeefem_operator_set_kernel(yeefem_operator *op, yeefem_kernel kernel);

/** The kernel that the operator runs, or will run; never ::YEEFEM_KERNEL_AUTO. */
YEEFEM_API yeefem_kernel yeefem_operator_kernel(const yeefem_operator *op);

/**
 * Forces a backend. If it cannot run the model, assembly and the step limits fail with
 * ::YEEFEM_ERROR_UNSUPPORTED, and the message gives the reason.
 */
YEEFEM_API yeefem_status yeefem_operator_set_backend(yeefem_operator *op, yeefem_backend backend);

/** Gets the backend of an assembled operator; never ::YEEFEM_BACKEND_AUTO. */
YEEFEM_API yeefem_status yeefem_operator_get_backend(const yeefem_operator *op,
                                                     yeefem_backend *backend);

/**
 * Switches the dispersion correction on or off; it is off by default. With it
 * W = R (X + theta X (M - Mc) X) R^T, where X inverts the lumped mass M and Mc is the exact one.
 * That removes most of the phase error, for a dearer and somewhat smaller step. It acts in the
 * triangles and tetrahedra that share no vertex with a conductor, a pole, a PML, an absorbing wall,
 * a sheet or a port; yeefem_operator_set_extended_correction() takes it further.
 */
YEEFEM_API yeefem_status yeefem_operator_set_dispersion_correction(yeefem_operator *op,
                                                                   int32_t enabled);

/**
 * Sets the dispersion correction's theta, from 0 to 4, in place of the library's choice. It counts
 * only while the correction is on.
 */
YEEFEM_API yeefem_status yeefem_operator_set_dispersion_theta(yeefem_operator *op, double theta);

/** Copies out theta for each cell of an assembled operator; 0 where there is no correction. */
YEEFEM_API yeefem_status yeefem_operator_get_dispersion_theta(const yeefem_operator *op,
                                                              int64_t length, double *theta);

/**
 * Switches local time stepping on or off; it is off by default. With it the cells are sorted into
 * levels, and a cell of level l is updated 2^l times in a step. The time step and its limit are
 * then those of level 0, and W is modified so that the scheme keeps its form and its energy. There
 * is a single level if more would save nothing, or if the host's step needs no more. Cells at a PML
 * stay in level 0. The export of W fails with ::YEEFEM_ERROR_UNSUPPORTED if there are several
 * levels.
 */
YEEFEM_API yeefem_status yeefem_operator_set_local_time_stepping(yeefem_operator *op,
                                                                 int32_t enabled);

/** The number of levels: 1 without local time stepping, and 0 until assembly. */
YEEFEM_API int32_t yeefem_operator_level_count(const yeefem_operator *op);

/** Copies out how many cells each level has, the coarsest first. A level may have none. */
YEEFEM_API yeefem_status yeefem_operator_get_level_cell_counts(const yeefem_operator *op,
                                                               int64_t length, int64_t *counts);

/** Copies out the level of each cell of an assembled operator. */
YEEFEM_API yeefem_status yeefem_operator_get_cell_levels(const yeefem_operator *op, int64_t length,
                                                         int32_t *levels);

/**
 * How many times sooner an assembled operator should cover a span of time than a single level with
 * its automatic step, by a count of the work. It is 1 if there is a single level.
 */
YEEFEM_API yeefem_status yeefem_operator_get_expected_saving(const yeefem_operator *op,
                                                             double *saving);

/**
 * Fixes the time step and builds the matrices. A step above the limit fails with
 * ::YEEFEM_ERROR_UNSTABLE, with the limit in the message; another step can then be set. A second
 * call does nothing. A vertex with thousands of cells may fail with ::YEEFEM_ERROR_TOO_LARGE.
 */
YEEFEM_API yeefem_status yeefem_operator_assemble(yeefem_operator *op);

/** The time step (s). An automatic one is 0 until assembly. */
YEEFEM_API double yeefem_operator_time_step(const yeefem_operator *op);

/**
 * The largest stable time step (s), to 1 %: where the largest eigenvalue of
 * W (tau/2 L + tau^2/4 K) reaches 1. It is infinite if no field can move. Works before assembly
 * too. The first call costs about 200 steps, or far less on many grids, and assembly does not
 * repeat that work. With the dispersion correction the limit depends on theta, and so a little on
 * the time step that is set. With local time stepping it is the limit of the coarsest step, and is
 * safe but not sharp if fine cells have loss or poles. Fails with ::YEEFEM_ERROR_UNSUPPORTED if the
 * matrices overflow the operator's precision.
 */
YEEFEM_API yeefem_status yeefem_operator_get_step_limit(yeefem_operator *op, double *limit);

/**
 * The largest time step (s) that meets the paper's sufficient condition (A4). Without loss it is
 * the step limit over sqrt(2). Works before assembly too.
 */
YEEFEM_API yeefem_status yeefem_operator_get_paper_step_limit(yeefem_operator *op, double *limit);

/**
 * The cell that sets the step limit: the one in which the first unstable mode is strongest, or -1
 * if there is no limit. Works before assembly too.
 */
YEEFEM_API yeefem_status yeefem_operator_get_limiting_cell(yeefem_operator *op, int64_t *cell);

/**
 * Computes y = A x for a square matrix, in the model's units. @p length is that of both @p x and
 * @p y, which may be one array. W and K go through the kernels, in their precision. Any other
 * matrix is assembled by the first call that needs it. Calls from several threads run side by side.
 * P, R, G and C fail with ::YEEFEM_ERROR_UNSUPPORTED: export them, and use yeefem_matrix_apply().
 * So does any matrix of a model with a PML.
 */
YEEFEM_API yeefem_status yeefem_operator_apply(const yeefem_operator *op, yeefem_matrix_kind kind,
                                               int64_t length, const double *x, double *y);

/**
 * Assembles a matrix in compressed rows, in double precision and in the model's units. If the model
 * has a PML, all but P, R, G and C fail with ::YEEFEM_ERROR_UNSUPPORTED.
 */
YEEFEM_API yeefem_status yeefem_operator_export_matrix(const yeefem_operator *op,
                                                       yeefem_matrix_kind kind,
                                                       yeefem_matrix **out);

/**
 * The number of edge ends in the block of a @p vertex. Ends on a perfect conductor are in no block.
 * Where periodic walls join vertices, the lowest has the ends of all and the others have none.
 */
YEEFEM_API yeefem_status yeefem_operator_get_vertex_block_size(const yeefem_operator *op,
                                                               int64_t vertex, int64_t *size);

/**
 * Computes one block of the inverse of ::YEEFEM_MATRIX_FULL_MASS, in the model's units and without
 * any dispersion correction. @p ends gets its edge ends, ascending and numbered as in matrix.h;
 * @p length is the block's size. @p inverse gets the symmetric block, size by size. Both may be
 * NULL for an empty block. Fails with ::YEEFEM_ERROR_UNSUPPORTED if the model has a PML.
 */
YEEFEM_API yeefem_status yeefem_operator_get_vertex_block(const yeefem_operator *op, int64_t vertex,
                                                          int64_t length, int64_t *ends,
                                                          int64_t inverse_length, double *inverse);

/** Gives up the caller's hold on an operator. NULL is allowed. */
YEEFEM_API void yeefem_operator_release(yeefem_operator *op);

#ifdef __cplusplus
}
#endif

#endif
