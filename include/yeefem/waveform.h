/**
 * @file
 * Waveforms: the functions of time that sources follow. They have no unit.
 *
 * A waveform is exactly its formula from its start to its end, and zero outside. A pulse starts and
 * ends where it has fallen to rounding, so one of zero mean leaves no static field; a negative
 * start cuts its quiet beginning short. Times are in s and frequencies in Hz. @p context may be
 * NULL. A source copies its waveform, which can then be released.
 */
#ifndef YEEFEM_WAVEFORM_H
#define YEEFEM_WAVEFORM_H

#include <yeefem/base.h>

#ifdef __cplusplus
extern "C" {
#endif

/** A function of time. It never changes. */
typedef struct yeefem_waveform yeefem_waveform;

/**
 * A waveform that the host defines: it writes its value at each of @p count @p times. A non-zero
 * return ends the library's call with ::YEEFEM_STOPPED.
 */
typedef int32_t (*yeefem_time_function)(void *user, int64_t count, const double *times,
                                        double *values);

/**
 * `exp(-u^2)` with `u = (t - start) / width - 6`, for 12 widths. Its spectrum falls to a tenth at
 * `0.483 / width`. Its mean is not zero: as a current it leaves charge behind.
 */
YEEFEM_API yeefem_status yeefem_waveform_create_gaussian(yeefem_context *context, double width,
                                                         double start, yeefem_waveform **out);

/**
 * `sin(2 pi frequency width u) exp(-u^2)`, with u and the duration as for the Gaussian. It has zero
 * mean, and covers `frequency +- 0.483 / width` with a tenth of its peak or more.
 */
YEEFEM_API yeefem_status yeefem_waveform_create_modulated_gaussian(yeefem_context *context,
                                                                   double frequency, double width,
                                                                   double start,
                                                                   yeefem_waveform **out);

/**
 * `(1 - 2 u^2) exp(-u^2)` with `u = pi (frequency (t - start) - 2)`, for `4 / frequency`. It has
 * zero mean. Its spectrum peaks at @p frequency, and is a tenth of that at 0.196 and 2.21 times it.
 */
YEEFEM_API yeefem_status yeefem_waveform_create_ricker(yeefem_context *context, double frequency,
                                                       double start, yeefem_waveform **out);

/**
 * `sin(2 pi frequency s)` with `s = t - start`, times `sin(pi s / (2 ramp))^2` while `s < ramp`. It
 * never ends. A ramp of 1.5, 2.5, 3.5 ... periods leaves no static charge under the oscillation.
 */
YEEFEM_API yeefem_status yeefem_waveform_create_ramped_sine(yeefem_context *context,
                                                            double frequency, double ramp,
                                                            double start, yeefem_waveform **out);

/**
 * The host's @p function from @p start to @p end, which may be infinite. It is only called for such
 * times, in any order, and must outlive the waveform and the steppers that use it. A value that is
 * not finite fails the call that asked for it with ::YEEFEM_ERROR_ARGUMENT.
 */
YEEFEM_API yeefem_status yeefem_waveform_create(yeefem_context *context,
                                                yeefem_time_function function, void *user,
                                                double start, double end, yeefem_waveform **out);

/** The time after which the waveform is zero; it may be infinite. */
YEEFEM_API double yeefem_waveform_end_time(const yeefem_waveform *waveform);

/** The waveform's value at a time. */
YEEFEM_API yeefem_status yeefem_waveform_get_value(const yeefem_waveform *waveform, double time,
                                                   double *value);

/**
 * The integral of `w(t) exp(-i 2 pi frequency t) dt`, in s, as monitors take it. A host's waveform
 * is integrated from at least 12288 samples. Fails with ::YEEFEM_ERROR_UNSUPPORTED for a waveform
 * that never ends.
 */
YEEFEM_API yeefem_status yeefem_waveform_get_spectrum(const yeefem_waveform *waveform,
                                                      double frequency, double *real,
                                                      double *imaginary);

/** Frees a waveform. NULL is allowed. */
YEEFEM_API void yeefem_waveform_release(yeefem_waveform *waveform);

#ifdef __cplusplus
}
#endif

#endif
