#include "checkpoint/format.h"

/* The levels by which all the numbers of a sum may have moved: those that a host gives, and those
   that the library works out from sums over a mesh, whose rounding grows with it. */
enum { GIVEN_SLACK = 1 << 4, DERIVED_SLACK = 1 << 16 };

static const char *const differences[YF_ASPECT_COUNT] = {
    [YF_ASPECT_CELLS] = "the mesh has other cells or other vertex numbers",
    [YF_ASPECT_COORDINATES] = "the mesh has other coordinates",
    [YF_ASPECT_TAGS] = "the mesh has other tags",
    [YF_ASPECT_UNITS] = "the model has other units or another length unit",
    [YF_ASPECT_MATERIALS] = "the model has other materials",
    [YF_ASPECT_WALLS] = "the model has other walls, sheets or ports, or another Bloch vector",
    [YF_ASPECT_PML] = "the model has another PML",
    [YF_ASPECT_REDUCTION] = "the space has other reduced edges",
    [YF_ASPECT_FILTERS] = "the model's poles or PML have other states"};

void yf_add_integer(uint64_t sums[YF_SUM_COUNT], uint64_t key, int64_t value) {
    sums[YF_SUM_HASH] += yf_scatter(key, value);
}

void yf_add_sizes(uint64_t sums[YF_SUM_COUNT], uint64_t key, int count, const double *values) {
    for (int i = 0; i < count; i++)
        sums[YF_SUM_MEASURE] += yf_measure(key, i, values[i]);
    sums[YF_SUM_TERMS] += (uint64_t)count;
}

void yf_aspects_add(yf_aspects *sum, const yf_aspects *part) {
    for (int aspect = 0; aspect < YF_ASPECT_COUNT; aspect++)
        for (int i = 0; i < YF_SUM_COUNT; i++)
            sum->sums[aspect][i] += part->sums[aspect][i];
}

/* The weights have random signs, so the terms' moves add up as the root of their number. */
static bool are_near(const uint64_t first[YF_SUM_COUNT], const uint64_t second[YF_SUM_COUNT],
                     double slack) {
    const uint64_t gap = first[YF_SUM_MEASURE] - second[YF_SUM_MEASURE];
    return first[YF_SUM_HASH] == second[YF_SUM_HASH] &&
           first[YF_SUM_TERMS] == second[YF_SUM_TERMS] &&
           (double)(gap >> 63 ? 0 - gap : gap) <=
               8 * slack * YF_GREATEST_WEIGHT * sqrt((double)first[YF_SUM_TERMS]);
}

bool yf_has_settings(const yf_plugin *plugin, const uint64_t kept[YF_SUM_COUNT]) {
    const yf_fingerprint *own = &plugin->fingerprint;
    return are_near(kept, (uint64_t[]){own->hash, own->measure, own->terms}, GIVEN_SLACK);
}

const char *yf_difference_text(yf_aspect aspect) {
    return differences[aspect];
}

yf_aspect yf_first_difference(const yf_aspects *first, const yf_aspects *second) {
    for (int aspect = 0; aspect < YF_ASPECT_COUNT; aspect++) {
        const bool derived =
            aspect == YF_ASPECT_WALLS || aspect == YF_ASPECT_PML || aspect == YF_ASPECT_FILTERS;
        if (!are_near(first->sums[aspect], second->sums[aspect],
                      derived ? DERIVED_SLACK : GIVEN_SLACK))
            return (yf_aspect)aspect;
    }
    return YF_ASPECT_COUNT;
}
