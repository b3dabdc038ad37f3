/* A permittivity with the constant loss angle delta goes as s^(-2 delta / pi). Its best rational
   approximation on a band is known in closed form, from Zolotarev's problem: poles and zeros
   alternate on the negative axis, evenly spaced in the argument of an elliptic function, and each
   zero follows its pole by 2 delta / pi of that spacing. The angle's ripple is then the same
   throughout the band. */
#include "fit/constant_loss.h"

#include "base/vector.h"

static double arithmetic_geometric_mean(double a, double b) {
    for (int round = 0; round < 12; round++) {
        const double mean = (a + b) / 2;
        b = sqrt(a * b);
        a = mean;
    }
    return a;
}

/* Angular frequencies. */
typedef struct {
    double centre;
    double period; /* minus the logarithm of the nome, for the modulus lowest / highest */
} band;

/* A band narrower than an octave is widened to one, so that the nome is small. */
static band band_between(double lowest, double highest) {
    const double modulus = fmin(lowest / highest, 0.5);
    return (band){2 * YF_PI * sqrt(lowest * highest),
                  YF_PI * arithmetic_geometric_mean(1, sqrt(1 - modulus * modulus)) /
                      arithmetic_geometric_mean(1, modulus)};
}

/* Jacobi's function sc, by its product, at a `share` of its quarter period. It goes from 0 over the
   band's centre to infinity. */
static double rate_at(band b, double share) {
    const double v = share * b.period;
    double rate = b.centre * exp(v / 2 - b.period / 4);
    for (int m = 0; m < 6; m++) {
        const double even = 2 * m * b.period, odd = even + b.period;
        rate *= expm1(-v - even) * expm1(v - odd - b.period) / (expm1(v - odd) * expm1(-v - odd));
    }
    return rate;
}

/* The product of (s + zero) / (s + pole), in partial fractions. */
static yf_permittivity interlace(band b, int count, double angle) {
    double poles[YF_MAX_POLES], zeros[YF_MAX_POLES];
    for (int k = 0; k < count; k++) {
        poles[k] = rate_at(b, (k + 0.5 - angle / YF_PI) / count);
        zeros[k] = rate_at(b, (k + 0.5 + angle / YF_PI) / count);
    }
    yf_permittivity eps = {.at_infinity = 1, .pole_count = count};
    for (int k = 0; k < count; k++) {
        double strength = 1;
        for (int j = 0; j < count; j++)
            strength *= (zeros[j] - poles[k]) / (j == k ? poles[k] : poles[j] - poles[k]);
        eps.poles[k] = (yf_pole){strength, 1, 1 / poles[k], 0, 1, 0, {0}};
    }
    return eps;
}

static double tangent_at(const yf_permittivity *eps, double frequency) {
    double real = 0, loss = 0;
    yf_permittivity_value(eps, 2 * YF_PI * frequency, &real, &loss);
    return loss / real;
}

static double greatest_error(const yf_permittivity *eps, double loss_tangent, double lowest,
                             double highest) {
    enum { SAMPLES = 400 };
    double greatest = 0;
    for (int i = 0; i <= SAMPLES; i++) {
        const double frequency = lowest * pow(highest / lowest, (double)i / SAMPLES);
        greatest = fmax(greatest, fabs(tangent_at(eps, frequency) / loss_tangent - 1));
    }
    return greatest;
}

double yf_constant_loss(double eps_r, double loss_tangent, double frequency, double lowest,
                        double highest, double tolerance, yf_permittivity *out) {
    const band b = band_between(lowest, highest);
    const bool inside = frequency >= lowest && frequency <= highest;
    const double wanted = atan(loss_tangent), matched = inside ? frequency : sqrt(lowest * highest);
    double error = INFINITY;
    for (int count = 1; count <= YF_MAX_POLES && error > tolerance; count++) {
        double angle = wanted;
        *out = interlace(b, count, angle);
        /* Moves the ripple up or down, until it passes through the given value. */
        for (int round = 0; round < 12 && inside; round++) {
            angle = fmin(angle * wanted / atan(tangent_at(out, frequency)), 1.5 * wanted);
            *out = interlace(b, count, angle);
        }
        error = greatest_error(out, loss_tangent, lowest, highest);
    }
    double real = 0, loss = 0;
    yf_permittivity_value(out, 2 * YF_PI * matched, &real, &loss);
    out->at_infinity = eps_r * pow(frequency / matched, 2 * wanted / YF_PI) / real;
    for (int k = 0; k < out->pole_count; k++)
        out->poles[k].strength *= out->at_infinity;
    return error;
}
