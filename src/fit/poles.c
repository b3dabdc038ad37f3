#include "fit/poles.h"

#include "base/error.h"
#include "base/vector.h"

/* A field grows by this share in a radian, which no run is long enough to show. Rounding in the
   residues of a passive model stays below it. */
static const double harmless_gain = 1e-10;
/* A pole with less damping than this, over its frequency, is taken to lie on the axis. */
static const double sharpest = 1e-9;

void yf_pole_value(const yf_pole *pole, double omega, double *real, double *loss) {
    const double even = pole->stiffness - pole->inertia * omega * omega;
    const double odd = pole->damping * omega;
    const double square = even * even + odd * odd;
    const double scale = square > 0 ? pole->strength / square : 0;
    *real = scale * (pole->constant * even + pole->slope * omega * odd);
    *loss = scale * (pole->constant * odd - pole->slope * omega * even);
}

void yf_permittivity_value(const yf_permittivity *eps, double omega, double *real, double *loss) {
    *real = eps->at_infinity;
    *loss = 0;
    for (int i = 0; i < eps->pole_count; i++) {
        double own_real = 0, own_loss = 0;
        yf_pole_value(&eps->poles[i], omega, &own_real, &own_loss);
        *real += own_real;
        *loss += own_loss;
    }
}

static double gain_at(const yf_permittivity *eps, double omega) {
    double gain = 0, size = eps->at_infinity;
    for (int i = 0; i < eps->pole_count; i++) {
        double real = 0, loss = 0;
        yf_pole_value(&eps->poles[i], omega, &real, &loss);
        gain -= loss;
        size += fabs(real) + fabs(loss);
    }
    return gain / size;
}

/* The root of its denominator is -decay + i frequency. A second-order one is not overdamped. */
static void locate(const yf_pole *pole, double *decay, double *frequency) {
    *frequency = 0;
    if (pole->inertia == 0) {
        *decay = pole->stiffness / pole->damping;
    } else if (pole->stiffness == 0) {
        *decay = pole->damping / pole->inertia;
    } else {
        *decay = pole->damping / (2 * pole->inertia);
        *frequency = sqrt(fmax(pole->stiffness / pole->inertia - *decay * *decay, 0));
    }
}

/* A rational function changes only over the distance to its nearest pole. */
static double next_frequency(const yf_permittivity *eps, double omega) {
    double nearest = omega * omega;
    for (int i = 0; i < eps->pole_count; i++) {
        double decay = 0, frequency = 0;
        locate(&eps->poles[i], &decay, &frequency);
        nearest = fmin(nearest, decay * decay + (omega - frequency) * (omega - frequency));
    }
    return omega + fmax(sqrt(nearest), sharpest * omega) / 16;
}

/* The place of the one maximum between two frequencies. */
static double find_peak(const yf_permittivity *eps, double low, double high) {
    for (int round = 0; round < 40; round++) {
        const double third = (high - low) / 3;
        if (gain_at(eps, low + third) > gain_at(eps, high - third))
            high -= third;
        else
            low += third;
    }
    return (low + high) / 2;
}

double yf_greatest_gain(const yf_permittivity *eps, double *omega) {
    double lowest = INFINITY, highest = 0;
    for (int i = 0; i < eps->pole_count; i++) {
        double decay = 0;
        locate(&eps->poles[i], &decay, omega);
        /* On the axis, all of a pole's loss lies at one frequency, and has the constant's sign. */
        if (decay < sharpest * *omega && eps->poles[i].constant < 0)
            return 1;
        const double size = hypot(decay, *omega);
        const double scale = size > 0 ? size : eps->poles[i].strength / eps->at_infinity;
        lowest = fmin(lowest, scale);
        highest = fmax(highest, scale);
    }
    /* Four decades beyond the poles, only the first term of the loss's series counts. */
    double places[3] = {0}, gains[3] = {-2, -2, -2}, greatest = eps->pole_count > 0 ? -1 : 0;
    *omega = 0;
    while (places[1] < 1e4 * highest) {
        for (int k = 0; k < 2; k++) {
            places[k] = places[k + 1];
            gains[k] = gains[k + 1];
        }
        places[2] = places[1] > 0 ? next_frequency(eps, places[1]) : 1e-4 * lowest;
        gains[2] = gain_at(eps, places[2]);
        const bool peak = places[0] > 0 && gains[1] > gains[0] && gains[1] >= gains[2];
        const double trials[2] = {places[2], peak ? find_peak(eps, places[0], places[2]) : 0};
        for (int k = 0; k <= peak; k++) {
            const double gain = k == 0 ? gains[2] : gain_at(eps, trials[k]);
            *omega = gain > greatest ? trials[k] : *omega;
            greatest = fmax(greatest, gain);
        }
    }
    return greatest;
}

/* Moves the numerator's size, as it is at the given rate, into the strength. */
static yf_pole normalised(yf_pole pole, double rate) {
    pole.strength = fabs(pole.constant) + fabs(pole.slope) * rate;
    pole.constant /= pole.strength;
    pole.slope /= pole.strength;
    return pole;
}

static yf_pole pole_of_pair(const double *pair) {
    const double decay = -pair[0], frequency = pair[1];
    if (frequency == 0)
        return normalised((yf_pole){1, 1, 1 / decay, 0, 2 * pair[2] / decay, 0, {0}}, 0);
    const double size = hypot(decay, frequency);
    return normalised((yf_pole){1,
                                size * size,
                                2 * decay,
                                1,
                                2 * (pair[2] * decay - pair[3] * frequency),
                                2 * pair[2],
                                {0}},
                      size);
}

/* conduction / s plus a real pair, which may be NULL. That is how a Drude pole is written in pairs,
   with two large terms that nearly cancel; as one pole it has no such terms. */
static yf_pole conducting_pole(double conduction, const double *pair) {
    const double decay = pair ? -pair[0] : 0, sum = conduction + (pair ? 2 * pair[2] : 0);
    const double slope = fabs(sum) > 1e-14 * fabs(conduction) ? sum : 0;
    return normalised((yf_pole){1, 0, decay, 1, conduction * decay, slope, {0}}, pair ? decay : 1);
}

static yeefem_status check_pair(const double *pair, int64_t number) {
    for (int i = 0; i < YF_PAIR_LENGTH; i++)
        if (!(fabs(pair[i]) <= 1e30 && (pair[i] == 0 || fabs(pair[i]) >= 1e-30)))
            return YF_FAIL(YEEFEM_ERROR_ARGUMENT,
                           "pair %" PRId64 " holds %s; each number must be 0 or have a size from "
                           "1e-30 to 1e30",
                           number, yf_number_text(pair[i], 6).text);
    if (pair[0] > 0)
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT,
                       "the pole of pair %" PRId64
                       " has the real part %s, so the material rings up "
                       "by itself at the frequency %s; the real part must not be positive",
                       number, yf_number_text(pair[0], 6).text,
                       yf_number_text(fabs(pair[1]) / (2 * YF_PI), 6).text);
    return YEEFEM_OK;
}

static yeefem_status append(yf_permittivity *eps, yf_pole pole) {
    if (eps->pole_count == YF_MAX_POLES)
        return YF_FAIL(YEEFEM_ERROR_TOO_LARGE,
                       "the pairs make more than %d poles, the most allowed", YF_MAX_POLES);
    eps->poles[eps->pole_count++] = pole;
    return YEEFEM_OK;
}

static yeefem_status check_passive(const yf_permittivity *eps) {
    double omega = 0, real = 0, loss = 0;
    if (yf_greatest_gain(eps, &omega) <= harmless_gain)
        return YEEFEM_OK;
    yf_permittivity_value(eps, omega, &real, &loss);
    return YF_FAIL(
        YEEFEM_ERROR_ARGUMENT,
        "the material is active: it gains at the frequency %s, where eps is %s%s%si, and "
        "a run could grow without bound. Check the residues' signs, or fit its table "
        "with yeefem_material_fit_create",
        yf_number_text(omega / (2 * YF_PI), 6).text, yf_number_text(real, 6).text,
        signbit(-loss) ? "" : "+", yf_number_text(-loss, 6).text);
}

yeefem_status yf_permittivity_of_pairs(double at_infinity, int64_t pair_count, const double *pairs,
                                       yf_permittivity *out) {
    *out = (yf_permittivity){.at_infinity = at_infinity};
    double conduction = 0;
    const double *partner = NULL; /* the real pair with the lowest residue */
    for (int64_t i = 0; i < pair_count; i++) {
        const double *pair = pairs + YF_PAIR_LENGTH * i;
        YF_TRY(check_pair(pair, i));
        if (pair[0] == 0 && pair[1] == 0)
            conduction += 2 * pair[2];
        else if (pair[1] == 0 && pair[2] != 0 && (!partner || pair[2] < partner[2]))
            partner = pair;
    }
    if (conduction != 0)
        YF_TRY(append(out, conducting_pole(conduction, partner)));
    for (int64_t i = 0; i < pair_count; i++) {
        const double *pair = pairs + YF_PAIR_LENGTH * i;
        const bool counts =
            pair[1] == 0 ? pair[0] != 0 && pair[2] != 0 : pair[2] != 0 || pair[3] != 0;
        if (counts && (conduction == 0 || pair != partner))
            YF_TRY(append(out, pole_of_pair(pair)));
    }
    return check_passive(out);
}
