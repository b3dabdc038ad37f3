#include "patch/band_group.h"

#include "kernels/layout.h"

#include <string.h>

enum { LANES = YF_GROUP_LANES };

_Static_assert(YF_ROW_BYTES % (LANES * sizeof(double)) == 0, "a batch is made of whole groups");

typedef double lanes[LANES];

/* Entry (k, k - j) lies j rows before this one. */
static inline lanes *diagonal_of(const yf_band_group *group, int32_t k) {
    return group->rows + yf_band_rows(k + 1, group->bandwidth) - 1;
}

void yf_clear_band_group(int32_t size, int32_t bandwidth, yf_band_group *group) {
    *group = (yf_band_group){.size = size, .bandwidth = bandwidth, .rows = group->rows};
    memset(group->rows, 0, yf_band_rows(size, bandwidth) * sizeof *group->rows);
}

void yf_set_group_band(yf_band_group *group, int lane, int32_t size, int32_t width,
                       const double *band) {
    group->sizes[lane] = size;
    for (int32_t k = 0; k < size; k++, band += width) {
        lanes *row = diagonal_of(group, k);
        for (int32_t j = k < width ? k : width - 1; j >= 0; j--)
            row[-j][lane] = band[j];
    }
}

/* Turns row k into that of L D, from left to right. */
static void eliminate(const yf_band_group *group, int32_t k, int32_t reach) {
    lanes *row = diagonal_of(group, k);
    for (int32_t j = reach - 1; j > 0; j--) {
        lanes *above = diagonal_of(group, k - j), sum;
        memcpy(sum, row[-j], sizeof sum);
        for (int32_t i = j + 1; i <= reach; i++)
            for (int lane = 0; lane < LANES; lane++)
                sum[lane] -= row[-i][lane] * above[j - i][lane];
        memcpy(row[-j], sum, sizeof sum);
    }
}

/* Turns it into that of L, and inverts the pivot. The rows past a lane's size stay zero. */
static void divide(const yf_band_group *group, int32_t k, int32_t reach) {
    lanes *row = diagonal_of(group, k), pivots;
    memcpy(pivots, row, sizeof pivots);
    for (int32_t j = 1; j <= reach; j++) {
        lanes entries;
        memcpy(entries, diagonal_of(group, k - j), sizeof entries);
        for (int lane = 0; lane < LANES; lane++) {
            entries[lane] *= row[-j][lane];
            pivots[lane] -= entries[lane] * row[-j][lane];
        }
        memcpy(row[-j], entries, sizeof entries);
    }
    for (int lane = 0; lane < LANES; lane++)
        row[0][lane] = pivots[lane] > 0 ? 1 / pivots[lane] : 0;
}

int yf_factorise_band_group(yf_band_group *group) {
    for (int32_t k = 0; k < group->size; k++) {
        const int32_t reach = k < group->bandwidth ? k : group->bandwidth;
        eliminate(group, k, reach);
        divide(group, k, reach);
    }
    for (int lane = 0; lane < LANES; lane++)
        for (int32_t k = 0; k < group->sizes[lane]; k++)
            if (diagonal_of(group, k)[0][lane] == 0)
                return lane;
    return YF_NONE;
}

void yf_write_band_group(yf_band_group *group, const yf_plan *plan, double diagonal_scale,
                         void *out) {
    for (int32_t k = 0; k < group->size; k++)
        for (int lane = 0; lane < LANES; lane++)
            diagonal_of(group, k)[0][lane] *= diagonal_scale;
    const size_t count = yf_band_rows(group->size, group->bandwidth);
    for (size_t i = 0; i < count; i++) {
        void *row = (char *)out + i * YF_ROW_BYTES;
        if (plan->number_bytes == sizeof(double))
            memcpy(row, group->rows[i], sizeof(lanes));
        else
            for (int lane = 0; lane < LANES; lane++)
                ((float *)row)[lane] = (float)group->rows[i][lane];
    }
}
