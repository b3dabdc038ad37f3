/* Fits the PML to waves that are far longer than it is thick.

   Below its shift a stretch is real, and makes a cell 1 + rate / shift times as long. A source's
   near field needs cells that grow gently, and its wave needs cells of a good part of a wavelength.
   So the shift falls geometrically with the depth, from about the crossing rate at the face to
   below the band near the back. A wave then meets a graded mesh of empty space, and is absorbed
   where the shift passes its frequency. Far above the band the layer is the usual one.

   The numbers gave the least error for a line source, in a model of the layer in the frequency
   domain, with 8 squares or triangles across it. */
#include "model/pml.h"

static const double face_shift = 1.2; /* of the side's crossing rate */
static const double back_shift = 0.2; /* of the band's lowest angular frequency */

/* The logarithm of the shift over that at the back goes as (1 - depth / end)^power. */
static const double fall_end = 0.89, fall_power = 0.83;

/* A mesh that grows geometrically reflects least if each length between two vertices is the
   geometric mean of theirs. A field along the normal sees the arithmetic mean instead, so its
   stretch is lowered by the difference; in simplices, which mix the axes, by this share of it. */
static const double simplex_share = 0.4;

/* The logarithm may fall by this much in a cell, for an error of about 2 %. */
static const double steepest_fall = 1.1;

/* A host's own lowest frequency stands. */
bool yf_pml_needs_fit(const yf_pml *pml, double lowest_frequency) {
    return pml->lowest_frequency == 0 && back_shift * 2 * YF_PI * lowest_frequency < pml->shift;
}

/* At rest eps across the normal is the square of the stretch times that along it. The smaller must
   stay above the rounding of the larger, or it can be negative. On triangles in single precision,
   fields start to grow at a stretch of about 6,000, and below 1,500 beside a substrate. */
double yf_pml_least_shift(const yf_pml *pml, bool single_precision) {
    double rate = 0;
    for (int side = 0; side < YF_PML_SIDES; side++)
        rate = fmax(rate, pml->back_rate[side]);
    const double most = pml->simplex_sides | pml->mixed_sides ? 400 : 1500;
    return rate / (single_precision ? most : 2e4 * most);
}

void yf_pml_fit(yf_pml *pml, double lowest_frequency, bool single_precision) {
    const double least = fmin(pml->shift, yf_pml_least_shift(pml, single_precision));
    pml->shift = fmax(least, back_shift * 2 * YF_PI * lowest_frequency);
    pml->fitted_lowest = pml->shift / back_shift;
    /* The full gain would need the loss's shift, and a source's stretch has only one. */
    pml->matchable_sides = pml->rectangular_sides = pml->matched_sides = 0;
}

static double whole_fall(const yf_pml *pml, int side) {
    return log(face_shift * pml->crossing_rate[side] / pml->shift);
}

double yf_pml_cells_needed(const yf_pml *pml, int side) {
    return whole_fall(pml, side) / steepest_fall;
}

static double shift_at(const yf_pml *pml, int side, double depth) {
    const double rest = fmin(1, fmax(0, 1 - depth / fall_end));
    return pml->shift * exp(whole_fall(pml, side) * pow(rest, fall_power));
}

/* The size of the stretch at the band's lower end. */
static double stretch_at(const yf_pml *pml, int side, double depth) {
    const double rate = depth > 0 ? pml->back_rate[side] * depth * depth : 0;
    return 1 + rate / (shift_at(pml, side, depth) + pml->fitted_lowest);
}

void yf_pml_fitted_shifts(const yf_pml *pml, int side, double depth, yf_stretch *stretch) {
    if (depth == 0) {
        stretch->shifts[side / 2] = face_shift * pml->crossing_rate[side];
        stretch->gain_shifts[side / 2] = stretch->shifts[side / 2];
        return;
    }
    const double half = 0.5 / pml->cells_across[side], shift = shift_at(pml, side, depth);
    const double mean =
        (stretch_at(pml, side, depth - half) + stretch_at(pml, side, depth + half)) / 2;
    const double excess = fmax(0, mean / stretch_at(pml, side, depth) - 1);
    const double share = pml->simplex_sides >> side & 1 ? simplex_share : 1;
    stretch->shifts[side / 2] = shift;
    stretch->gain_shifts[side / 2] = shift + share * excess * (shift + pml->fitted_lowest);
}
