/* The impedance of a square is eta (coth(gamma depth) + K), with eta = sqrt(s mu / sigma) and
   gamma = sqrt(s mu sigma). K is the causal function that raises the loss by Hammerstad's factor,
   1 + 2 / pi atan(1.4 (roughness / skin depth)^2). This is the impedance of a network of resistors
   and inductors, so branches of the two in series, with positive values, can fit its inverse. */
#include "law/skin.h"

#include "base/vector.h"
#include "fit/dense.h"

enum { SAMPLES = 64, DC_ROW = 2 * SAMPLES };

static const double TOLERANCE = 0.005;

/* A resistive wall does not damp the fastest mode of the mesh, which sets the step limit. This
   capacitance, as a share of the admittance at the top of the band, shorts that mode as a perfect
   conductor would. The branches make up for it. */
static const double CAPACITIVE_SHARE = 0.002;

/* How far the branches' rates reach below and above the band, for the fewest of them. */
static const double LOW_MARGIN = 9, HIGH_MARGIN = 2;

static yf_cdouble admittance(const yf_skin *skin, double omega) {
    const yf_cdouble gamma = csqrt(yf_cdouble_of(0, omega * skin->mu * skin->sigma));
    const yf_cdouble across = gamma * skin->depth, u = sqrt(0.7) * skin->roughness * gamma;
    const yf_cdouble smooth = skin->depth > 0 && creal(across) < 20 ? 1 / ctanh(across) : 1;
    const yf_cdouble rough = 2 / YF_PI * (clog(1 + u) - clog(1 + u * u) / 2 + catan(u));
    return skin->sigma / (gamma * (smooth + rough));
}

double yf_skin_admittance(const yf_skin *skin, double omega) {
    return cabs(admittance(skin, omega));
}

/* At low rates roughness is the inductance of a layer of air, mu `gap`. The slowest rate is then
   x^2 / (mu sigma depth^2), where x tan x = depth / gap. Newton's method rises to that root. */
static double slowest_rate(const yf_skin *skin) {
    const double ratio = 4 / YF_PI * sqrt(0.7) * skin->roughness / skin->depth;
    double x = 0;
    for (int round = 0; round < 8; round++)
        x -= (x - atan2(1, ratio * x)) / (1 + ratio / (1 + ratio * ratio * x * x));
    return x * x / (skin->mu * skin->sigma * skin->depth * skin->depth);
}

static double between(double first, double last, int i, int count) {
    return first * pow(last / first, count > 1 ? (double)i / (count - 1) : 0.5);
}

/* The other rates start at `second` times a layer's slowest, or else below the band. */
static void place_rates(const yf_skin *skin, double lowest, double highest, double second,
                        yf_skin_circuit *fit) {
    const int own = skin->depth > 0 && fit->branch_count > 0;
    if (own)
        fit->rates[0] = slowest_rate(skin);
    const double first = fmax(lowest / LOW_MARGIN, own ? second * fit->rates[0] : 0);
    const double last = fmax(HIGH_MARGIN * highest, HIGH_MARGIN * first);
    for (int k = own; k < fit->branch_count; k++)
        fit->rates[k] = between(first, last, k - own, fit->branch_count - own);
}

/* Two rows for each sample, whose residuals are the relative error there, and one for DC. The
   unknowns are the branches' conductances and then the plain one, over `scales`. */
static void fill_rows(const yf_skin *skin, double lowest, double highest,
                      const yf_skin_circuit *fit, const double *scales, yf_linear_row *rows) {
    const int count = fit->branch_count;
    for (size_t i = 0; i < SAMPLES; i++) {
        const yf_cdouble s = yf_cdouble_of(0, between(lowest, highest, (int)i, SAMPLES));
        const yf_cdouble impedance = 1 / admittance(skin, cimag(s));
        for (int k = 0; k <= count; k++) {
            const yf_cdouble entry =
                scales[k] * impedance / (k < count ? 1 + s / fit->rates[k] : 1);
            rows[2 * i].a[k] = creal(entry);
            rows[2 * i + 1].a[k] = cimag(entry);
        }
        rows[2 * i].b = 1 - creal(s * fit->capacitance * impedance);
        rows[2 * i + 1].b = -cimag(s * fit->capacitance * impedance);
    }
    rows[DC_ROW].b = skin->depth > 0 ? 100 * SAMPLES : 0;
    for (int k = 0; k <= count && skin->depth > 0; k++)
        rows[DC_ROW].a[k] = rows[DC_ROW].b * scales[k] / (skin->sigma * skin->depth);
}

static double residual(const yf_linear_row *row, int count, const double *x) {
    double sum = -row->b;
    for (int k = 0; k < count; k++)
        sum += row->a[k] * x[k];
    return sum;
}

static bool fit_conductances(const yf_skin *skin, double lowest, double highest,
                             yf_skin_circuit *fit) {
    const int count = fit->branch_count;
    double scales[YF_MOST_UNKNOWNS], x[YF_MOST_UNKNOWNS];
    yf_linear_row rows[DC_ROW + 1] = {0}, positive[YF_MOST_UNKNOWNS] = {0};
    for (int k = 0; k <= count; k++) {
        scales[k] = yf_skin_admittance(skin, k < count ? fit->rates[k] : highest);
        positive[k].a[k] = 1;
    }
    fill_rows(skin, lowest, highest, fit, scales, rows);
    if (!yf_constrained_least_squares(count + 1, DC_ROW + 1, rows, 1e-16, count + 1, positive, x))
        return false;
    for (int k = 0; k <= count; k++) {
        x[k] = fmax(x[k], 0);
        *(k < count ? &fit->conductances[k] : &fit->conductance) = x[k] * scales[k];
    }
    for (const yf_linear_row *row = rows; row < rows + DC_ROW; row += 2)
        if (hypot(residual(row, count + 1, x), residual(row + 1, count + 1, x)) > TOLERANCE)
            return false;
    return true;
}

bool yf_fit_skin(const yf_skin *skin, double lowest, double highest, yf_skin_circuit *out) {
    /* Far below the slowest rate the admittance is that at DC. */
    if (skin->depth > 0)
        lowest = fmin(fmax(lowest, slowest_rate(skin) / 1000), highest);
    *out = (yf_skin_circuit){.capacitance =
                                 CAPACITIVE_SHARE * yf_skin_admittance(skin, highest) / highest};
    /* A smooth layer's second rate is 9 times its first. A rough one has all rates. */
    const double seconds[] = {9, 3, 0.4, 0.15, 0.05};
    const size_t tries =
        skin->depth > 0 && skin->roughness > 0 ? sizeof seconds / sizeof *seconds : 1;
    for (; out->branch_count <= YF_MOST_BRANCHES; out->branch_count++)
        for (size_t i = 0; i < tries; i++) {
            place_rates(skin, lowest, highest, seconds[i], out);
            if (fit_conductances(skin, lowest, highest, out))
                return true;
        }
    return false;
}
