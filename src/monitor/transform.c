#include "monitor/transform.h"

#include "mesh/geometry.h"

/* A block of values stays in the first-level cache over all frequencies. */
enum { BLOCK = 1024, GRAIN = 32768 };

yeefem_status yf_check_frequencies(int64_t count, const double *frequencies, double spacing) {
    for (int64_t i = 0; i < count; i++)
        if (!(frequencies[i] >= 0 && frequencies[i] * spacing <= 0.5))
            return YF_FAIL(YEEFEM_ERROR_ARGUMENT,
                           "frequencies[%" PRId64
                           "] is %s; it must lie from 0 to %s, half the rate of sampling",
                           i, yf_number_text(frequencies[i], 6).text,
                           yf_number_text(0.5 / spacing, 6).text);
    return YEEFEM_OK;
}

yeefem_status yf_transform_init(yf_arena *arena, int64_t frequency_count, const double *frequencies,
                                int64_t channel_count, yf_transform *out) {
    *out = (yf_transform){
        .frequency_count = frequency_count,
        .channel_count = channel_count,
        .frequencies = yf_duplicate(arena, frequencies, frequency_count, sizeof(double)),
        .factors = YF_NEW(arena, yf_complex, frequency_count),
        .sums =
            yf_allocate_zeroed(arena, channel_count, 2 * (size_t)frequency_count * sizeof(double))};
    YF_REQUIRE_MEMORY(out->frequencies && out->factors && out->sums);
    out->sum_count = 2 * frequency_count * channel_count;
    return YEEFEM_OK;
}

typedef struct {
    const yf_transform *transform;
    const double *values;
} sample;

static void add_block(int64_t count, yf_complex factor, const double *restrict values,
                      double *restrict re, double *restrict im) {
    for (int64_t i = 0; i < count; i++) {
        re[i] += factor.re * values[i];
        im[i] += factor.im * values[i];
    }
}

static void add_range(void *argument, yf_range range) {
    const sample *job = argument;
    const yf_transform *transform = job->transform;
    for (int64_t first = range.begin; first < range.end; first += BLOCK)
        for (int64_t f = 0; f < transform->frequency_count; f++) {
            double *re = transform->sums + 2 * f * transform->channel_count + first;
            add_block(range.end - first < BLOCK ? range.end - first : BLOCK, transform->factors[f],
                      job->values + first, re, re + transform->channel_count);
        }
}

void yf_transform_add(const yf_transform *transform, const yf_runtime *runtime, double time,
                      double weight, const double *values) {
    for (int64_t f = 0; f < transform->frequency_count; f++) {
        const yf_complex phase = yf_phase(-transform->frequencies[f] * time);
        transform->factors[f] = (yf_complex){weight * phase.re, weight * phase.im};
    }
    yf_parallel_ranges(runtime, transform->channel_count,
                       GRAIN / (transform->frequency_count + 1) + 1, add_range,
                       &(sample){transform, values});
}
