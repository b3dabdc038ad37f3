/**
 * @file
 * Checkpoints: all that a stepper changes as it runs. That is E, B, the memory of poles and PML,
 * the time, the step count, and what its sources, ports and monitors have gathered.
 *
 * A checkpoint does not hold the problem. To resume, make the same mesh, model, space and operator,
 * give a stepper the same sources and monitors in the same order, and read the checkpoint. With the
 * same build of the library and the same kernel the run then goes on the same to the bit, on any
 * number of threads; on several ranks it is the same to rounding. Every later version of the
 * library reads the format.
 *
 * On a subdomain the calls are collective. There is one file, which rank 0 opens, and it resumes on
 * any number of ranks or on a whole mesh. A buffer gets one rank's part of it. To read buffers, the
 * ranks together give each part once; a rank with none gives the length 0.
 *
 * The first of these calls on a stepper surveys its problem. Each can fail with
 * ::YEEFEM_ERROR_MEMORY.
 */
#ifndef YEEFEM_CHECKPOINT_H
#define YEEFEM_CHECKPOINT_H

#include <yeefem/base.h>

#ifdef __cplusplus
extern "C" {
#endif

/**
 * Writes a checkpoint to @p path, in UTF-8. An earlier file is replaced only when the new one is
 * complete and on the disk. The step callback may call this. Fails with ::YEEFEM_ERROR_IO; with
 * ::YEEFEM_ERROR_UNSTABLE if the fields are not finite; and with ::YEEFEM_ERROR_STATE in a
 * circuit's function.
 */
YEEFEM_API yeefem_status yeefem_stepper_write_checkpoint(yeefem_stepper *stepper, const char *path);

/**
 * Puts the stepper in the state of the checkpoint at @p path, or else leaves it as it was. Fails
 * with ::YEEFEM_ERROR_IO; with ::YEEFEM_ERROR_FORMAT if the file is damaged or no checkpoint; with
 * ::YEEFEM_ERROR_MISMATCH, saying what differs, if it is from another problem; with
 * ::YEEFEM_ERROR_UNSUPPORTED if it is in a later format; and with ::YEEFEM_ERROR_STATE in a
 * callback.
 */
YEEFEM_API yeefem_status yeefem_stepper_read_checkpoint(yeefem_stepper *stepper, const char *path);

/** The bytes in a checkpoint. Their number changes only with the sources and monitors. */
YEEFEM_API yeefem_status yeefem_stepper_get_checkpoint_size(yeefem_stepper *stepper, int64_t *size);

/**
 * Writes to @p bytes what yeefem_stepper_write_checkpoint() writes to a file. @p length is that of
 * yeefem_stepper_get_checkpoint_size(). The bytes need no alignment.
 */
YEEFEM_API yeefem_status yeefem_stepper_write_checkpoint_buffer(yeefem_stepper *stepper,
                                                                int64_t length, void *bytes);

/** As yeefem_stepper_read_checkpoint(), from @p length bytes. */
YEEFEM_API yeefem_status yeefem_stepper_read_checkpoint_buffer(yeefem_stepper *stepper,
                                                               int64_t length, const void *bytes);

/**
 * Gives an operator that is not yet assembled the time step of the checkpoint at @p path, its
 * weight of the dispersion correction if it has one, and the methods that tuning picked. Call it
 * before resuming a run that left these to the library, since another version, machine or partition
 * may choose others. Fails with ::YEEFEM_ERROR_IO, ::YEEFEM_ERROR_FORMAT and
 * ::YEEFEM_ERROR_UNSUPPORTED as yeefem_stepper_read_checkpoint() does, and with
 * ::YEEFEM_ERROR_STATE after assembly.
 */
YEEFEM_API yeefem_status yeefem_operator_set_step_from_checkpoint(yeefem_operator *op,
                                                                  const char *path);

/** As yeefem_operator_set_step_from_checkpoint(), from @p length bytes. */
YEEFEM_API yeefem_status yeefem_operator_set_step_from_checkpoint_buffer(yeefem_operator *op,
                                                                         int64_t length,
                                                                         const void *bytes);

#ifdef __cplusplus
}
#endif

#endif
