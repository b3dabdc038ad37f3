/**
 * @file
 * Resonances from a record of free ringing, by harmonic inversion. The record is fitted with
 *
 *     x(t) = sum of Re(A exp((2 pi i frequency - decay_rate) (t - time)))
 *
 * where `time` is that of its first sample and each channel has its own complex amplitudes A. This
 * separates modes that are far closer than a Fourier transform of the record could show, and gives
 * their Q long before they have died away. Times are in s and frequencies in Hz.
 */
#ifndef YEEFEM_RESONANCES_H
#define YEEFEM_RESONANCES_H

#include <yeefem/monitor.h>

#ifdef __cplusplus
extern "C" {
#endif

/** The resonances of one record, by ascending frequency. It never changes. */
typedef struct yeefem_resonances yeefem_resonances;

/** One resonance. */
typedef struct yeefem_resonance {
    /** The host sets this to `sizeof(yeefem_resonance)`; it comes back as the bytes filled. */
    int64_t size;
    /** In Hz. It is 0 for a field that is static, or that decays without ringing. */
    double frequency;
    /** Of the amplitude, in 1/s. It is negative for a field that grows. */
    double decay_rate;
    /** `pi frequency / decay_rate`; infinite if the rate is within `2 pi error` of zero. */
    double q;
    /** The root mean square of |A| over the channels. */
    double amplitude;
    /** The time at which the amplitudes hold: that of the first sample. */
    double time;
    /**
     * An estimate (Hz) of how far the fit can be off in the frequency and in `decay_rate / (2 pi)`.
     * It does not include the error of the mesh or of the time step.
     */
    double error;
} yeefem_resonance;

/**
 * Finds the resonances of a record within a band. Those that the record is too short or too noisy
 * to fix are left out, so there may be none. The result is the same for any number of threads.
 *
 * A value out of range or not finite is ::YEEFEM_ERROR_ARGUMENT, and more than 2^30 samples are
 * ::YEEFEM_ERROR_TOO_LARGE. It can fail with ::YEEFEM_ERROR_MEMORY.
 *
 * @param context NULL for malloc and one thread.
 * @param start The time of the first sample. All sources must have ended by then.
 * @param interval The time from one sample to the next.
 * @param channel_count The number of signals that ring together, such as a probe's values. They
 *   should have one unit or be of like size. Several channels miss fewer modes and separate more.
 * @param length The number of samples, at least 16, times @p channel_count.
 * @param samples All channels at one time, then at the next, as in yeefem_monitor_get_record().
 * @param lowest The bottom of the band, at least 0.
 * @param highest Its top, at most `1 / (2 interval)`.
 * @param threshold From 0 to 1. A resonance is left out if its root mean square over the record is
 *   below this share of the band's strongest. 1e-4 suits most runs.
 * @param out Gets the resonances, or NULL on failure.
 */
YEEFEM_API yeefem_status yeefem_resonances_create(yeefem_context *context, double start,
                                                  double interval, int64_t channel_count,
                                                  int64_t length, const double *samples,
                                                  double lowest, double highest, double threshold,
                                                  yeefem_resonances **out);

/**
 * As yeefem_resonances_create(), for a monitor's record without the samples before the time
 * @p start. Each of the monitor's values is a channel. The result does not depend on the monitor
 * afterwards. Fails with ::YEEFEM_ERROR_STATE unless 16 samples remain, and with
 * ::YEEFEM_ERROR_UNSUPPORTED for a flux, which is a product of fields. On a subdomain it is
 * collective; a probe on a tag, whose values differ from rank to rank, is then
 * ::YEEFEM_ERROR_UNSUPPORTED.
 */
YEEFEM_API yeefem_status yeefem_resonances_create_from_monitor(const yeefem_monitor *monitor,
                                                               double start, double lowest,
                                                               double highest, double threshold,
                                                               yeefem_resonances **out);

/** The number of resonances. */
YEEFEM_API int64_t yeefem_resonances_count(const yeefem_resonances *resonances);

/** Fills @p resonance, whose `size` must be set, with number @p index, counted from 0. */
YEEFEM_API yeefem_status yeefem_resonances_get(const yeefem_resonances *resonances, int64_t index,
                                               yeefem_resonance *resonance);

/**
 * Writes the amplitudes A of resonance number @p index: a real and an imaginary part for each
 * channel. For a probe at many points they are the shape of the mode.
 */
YEEFEM_API yeefem_status yeefem_resonances_get_amplitudes(const yeefem_resonances *resonances,
                                                          int64_t index, int64_t length,
                                                          double *amplitudes);

/**
 * Continues the ringing beyond the record, and writes the sum of
 * `x(t) exp(-2 pi i frequency t) interval` over all later samples: a real and an imaginary part for
 * each channel. Adding it to a transform that ended with the record gives that of an endless run,
 * if the band holds all that still rang. A @p frequency outside the band, or on a resonance that
 * does not decay, is ::YEEFEM_ERROR_ARGUMENT.
 */
YEEFEM_API yeefem_status yeefem_resonances_get_tail_spectrum(const yeefem_resonances *resonances,
                                                             double frequency, int64_t length,
                                                             double *values);

/** Frees the resonances. NULL is allowed. */
YEEFEM_API void yeefem_resonances_release(yeefem_resonances *resonances);

#ifdef __cplusplus
}
#endif

#endif
