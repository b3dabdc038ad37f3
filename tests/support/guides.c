#include "support/guides.h"

#include "base/vector.h"

#include <stdlib.h>

/* The number of cells from a mark to a distance, if their size is fine + log(growth) distance. */
static double cells_within(double distance, double fine, double growth) {
    return log1p(log(growth) * distance / fine) / log(growth);
}

int64_t graded_lines(int mark_count, const double *marks, double fine, double growth, double *out) {
    int64_t count = 0;
    for (int m = 0; m + 1 < mark_count; m++) {
        const bool from_low = m > 0, from_high = m + 2 < mark_count;
        const int ends = from_low && from_high ? 2 : 1;
        const double total = ends * cells_within((marks[m + 1] - marks[m]) / ends, fine, growth);
        const int cells = (int)ceil(total);
        out[count++] = marks[m];
        for (int i = 1; i < cells; i++) {
            const bool low = from_low && (!from_high || 2 * i <= cells);
            const double distance =
                fine * expm1(log(growth) * total * (low ? i : cells - i) / cells) / log(growth);
            out[count++] = low ? marks[m] + distance : marks[m + 1] - distance;
        }
    }
    out[count++] = marks[mark_count - 1];
    return count;
}

static double arithmetic_geometric_mean(double a, double b) {
    for (int i = 0; i < 12; i++) {
        const double mean = (a + b) / 2;
        b = sqrt(a * b);
        a = mean;
    }
    return a;
}

/* K(k') / K(k) */
static double elliptic_ratio(double k) {
    return arithmetic_geometric_mean(1, sqrt(1 - k * k)) / arithmetic_geometric_mean(1, k);
}

double stripline_impedance(double width, double spacing, double eps) {
    return elliptic_ratio(tanh(YF_PI * width / (2 * spacing))) / (4 * sqrt(eps));
}

double coplanar_impedance(double width, double gap, double spacing, double eps) {
    const double k =
        tanh(YF_PI * width / (2 * spacing)) / tanh(YF_PI * (width + 2 * gap) / (2 * spacing));
    return elliptic_ratio(k) / (4 * sqrt(eps));
}

double microstrip_permittivity(double width, double height, double eps) {
    const double u = width / height, u4 = pow(u, 4);
    const double a =
        1 + log((u4 + pow(u / 52, 2)) / (u4 + 0.432)) / 49 + log1p(pow(u / 18.1, 3)) / 18.7;
    const double b = 0.564 * pow((eps - 0.9) / (eps + 3), 0.053);
    return (eps + 1) / 2 + (eps - 1) / 2 * pow(1 + 10 / u, -a * b);
}

double microstrip_impedance(double width, double height, double eps) {
    const double u = width / height, f = 6 + (2 * YF_PI - 6) * exp(-pow(30.666 / u, 0.7528));
    return log(f / u + sqrt(1 + 4 / (u * u))) / (2 * YF_PI) /
           sqrt(microstrip_permittivity(width, height, eps));
}

/* Zero for a mode without E across the interface, or if `magnetic` without H across it.
   `along_square` is that of the wavenumber along the interface. */
static double resonance(const double widths[2], double eps, double k, double along_square,
                        bool magnetic) {
    double complex sum = 0;
    for (int side = 0; side < 2; side++) {
        const double own = side ? 1 : eps, other = side ? eps : 1;
        const double complex a = csqrt(own * k * k - along_square),
                             b = csqrt(other * k * k - along_square);
        sum += csin(a * widths[side]) * ccos(b * widths[1 - side]) * (magnetic ? a / own : 1 / a);
    }
    return creal(sum);
}

static int falling(const void *first, const void *second) {
    return (*(const double *)first < *(const double *)second) -
           (*(const double *)first > *(const double *)second);
}

int loaded_guide_indices(double width, double height, double filled, double eps, double frequency,
                         double *out) {
    enum { STEPS = 997 };
    const double k = 2 * YF_PI * frequency, widths[] = {filled, width - filled};
    const double step = 1.0003 * eps * k * k / STEPS;
    int count = 0;
    for (int family = 0; family < 2 * STEPS; family++) {
        const bool magnetic = family >= STEPS;
        double low = family % STEPS * step, high = low + step;
        const bool sign = resonance(widths, eps, k, low, magnetic) > 0;
        if (sign == (resonance(widths, eps, k, high, magnetic) > 0))
            continue;
        for (int i = 0; i < 40; i++)
            *((resonance(widths, eps, k, (low + high) / 2, magnetic) > 0) == sign ? &low : &high) =
                (low + high) / 2;
        for (int n = magnetic; pow(n * YF_PI / height, 2) < low && count < 16; n++)
            out[count++] = sqrt(low - pow(n * YF_PI / height, 2)) / k;
    }
    qsort(out, (size_t)count, sizeof *out, falling);
    return count;
}
