/* Bluestein's method: 2 k n = k^2 + n^2 - (k - n)^2 turns the transform into a convolution with a
   chirp, which fast transforms of a power of two carry out. */
#include "fit/fourier.h"

#include "base/vector.h"

typedef struct {
    yf_samples samples;
    yf_bins *bins;
    int64_t size;          /* of the convolution */
    yf_cdouble *roots;     /* exp(-i pi j / half) at half + j, for each power of two `half` */
    yf_cdouble *chirp;     /* exp(-i pi n^2 / count) for each sample */
    yf_cdouble *bin_chirp; /* the same for each bin */
    yf_cdouble *kernel;    /* the transform of what the samples are convolved with */
    yf_cdouble *work;      /* `size` numbers for each task */
} convolution;

/* The phase is reduced in whole numbers, so it is exact however long the record. */
static yf_cdouble chirp_at(int64_t n, int64_t count) {
    const double angle = YF_PI * (double)(n * n % (2 * count) - count) / (double)count;
    return yf_cdouble_of(-cos(angle), sin(angle));
}

/* Leaves the transform in bit-reversed order, which is how transform_back takes it. */
static void transform(int64_t size, const yf_cdouble *roots, yf_cdouble *x) {
    const int64_t half = size / 2;
    for (int64_t j = 0; j < half; j++) {
        const yf_cdouble difference = x[j] - x[half + j];
        x[j] += x[half + j];
        x[half + j] = yf_cmul(difference, roots[half + j]);
    }
    if (half > 1) {
        transform(half, roots, x);
        transform(half, roots, x + half);
    }
}

/* Undoes `transform`, but for the factor `size`. */
static void transform_back(int64_t size, const yf_cdouble *roots, yf_cdouble *x) {
    const int64_t half = size / 2;
    if (half > 1) {
        transform_back(half, roots, x);
        transform_back(half, roots, x + half);
    }
    for (int64_t j = 0; j < half; j++) {
        const yf_cdouble turned = yf_cmul(x[half + j], conj(roots[half + j]));
        x[half + j] = x[j] - turned;
        x[j] += turned;
    }
}

static void prepare(void *job, int32_t task) {
    (void)task;
    const convolution *c = job;
    const int64_t count = c->samples.count, half = c->size / 2;
    for (int64_t j = 0; j < half; j++) {
        const double angle = YF_PI * (double)j / (double)half;
        c->roots[half + j] = yf_cdouble_of(cos(angle), -sin(angle));
    }
    for (int64_t j = half - 1; j > 0; j--)
        c->roots[j] = c->roots[2 * j];
    for (int64_t k = 0; k < c->bins->count; k++)
        c->bin_chirp[k] = chirp_at(c->bins->first + k, count);
    const double scale = 1 / ((double)c->size * (double)count);
    for (int64_t lag = 1 - count; lag < c->bins->count; lag++)
        c->kernel[lag < 0 ? lag + c->size : lag] =
            scale * conj(chirp_at(c->bins->first + lag, count));
    transform(c->size, c->roots, c->kernel);
    for (int64_t n = 0; n < count; n++)
        c->chirp[n] = chirp_at(n, count);
}

static void transform_channels(void *job, yf_range range) {
    const convolution *c = job;
    const yf_samples *samples = &c->samples;
    const yf_bins *bins = c->bins;
    yf_cdouble *x = c->work + range.task * c->size;
    for (int64_t channel = range.begin; channel < range.end; channel++) {
        for (int64_t n = 0; n < samples->count; n++)
            x[n] = samples->values[n * samples->channel_count + channel] * c->chirp[n];
        for (int64_t n = samples->count; n < c->size; n++)
            x[n] = 0;
        transform(c->size, c->roots, x);
        for (int64_t n = 0; n < c->size; n++)
            x[n] = yf_cmul(x[n], c->kernel[n]);
        transform_back(c->size, c->roots, x);
        for (int64_t k = 0; k < bins->count; k++)
            bins->values[channel * bins->count + k] = yf_cmul(x[k], c->bin_chirp[k]);
    }
}

yeefem_status yf_fourier_bins(const yf_runtime *runtime, yf_arena *arena, yf_samples samples,
                              int64_t first, int64_t count, yf_bins *out) {
    *out = (yf_bins){samples.count, samples.channel_count, first, count,
                     YF_NEW(arena, yf_cdouble, count * samples.channel_count)};
    convolution c = {.samples = samples, .bins = out, .size = 2};
    while (c.size < samples.count + count - 1)
        c.size *= 2;
    yf_arena scratch = yf_arena_make(runtime);
    c.roots = YF_NEW(&scratch, yf_cdouble, c.size);
    c.chirp = YF_NEW(&scratch, yf_cdouble, samples.count);
    c.bin_chirp = YF_NEW(&scratch, yf_cdouble, count);
    c.kernel = YF_ZEROED(&scratch, yf_cdouble, c.size);
    c.work =
        YF_NEW(&scratch, yf_cdouble, yf_task_count(runtime, samples.channel_count, 1) * c.size);
    const bool allocated = out->values && c.roots && c.chirp && c.bin_chirp && c.kernel && c.work;
    if (allocated) {
        yf_parallel(runtime, 1, prepare, &c);
        yf_parallel_ranges(runtime, samples.channel_count, 1, transform_channels, &c);
    }
    yf_arena_release(&scratch);
    return allocated ? YEEFEM_OK : YEEFEM_ERROR_MEMORY;
}
