/* What the currents radiate. With the integrals N of n x H and L of E x n, each against
   exp(i k u . x), the pattern in the direction u is

       F = -i k g (impedance (N - u (u . N)) - u x L)

   where g is 1 / (4 pi) in 3D and exp(-i pi / 4) / sqrt(8 pi k) in 2D. */
#include "monitor/far_field.h"

#include "model/stack_wave.h"
#include "monitor/flux.h"

enum { GRAIN = 4096, LARGEST_PHASE = 10000 };

static void add_currents(const yeefem_far_field *far_field, int64_t begin, int64_t end,
                         const double direction[3], yf_complex sum[3]) {
    for (int64_t i = begin; i < end; i++) {
        const yf_point_current *current = &far_field->currents[i];
        const double angle = far_field->wavenumber * yf_dot(direction, current->position);
        const yf_complex phase = {cos(angle), sin(angle)};
        for (int k = 0; k < 3; k++)
            yf_complex_add(&sum[k], 1, yf_complex_product(phase, current->moment[k]));
    }
}

void yf_radiation_vector(const yeefem_far_field *far_field, const double direction[3],
                         yf_cdouble out[3]) {
    yf_complex electric[3] = {0};
    yf_complex magnetic[3] = {0};
    add_currents(far_field, 0, far_field->electric_count, direction, electric);
    add_currents(far_field, far_field->electric_count, far_field->count, direction, magnetic);
    yf_complex radial = {0, 0};
    for (int i = 0; i < 3; i++)
        yf_complex_add(&radial, direction[i], electric[i]);
    const yf_cdouble phase = yf_turn(far_field->wavenumber * yf_dot(direction, far_field->centre));
    for (int i = 0; i < 3; i++) {
        yf_complex sum = {0, 0};
        yf_complex_add(&sum, far_field->impedance, electric[i]);
        yf_complex_add(&sum, -far_field->impedance * direction[i], radial);
        yf_complex_add(&sum, -direction[(i + 1) % 3], magnetic[(i + 2) % 3]);
        yf_complex_add(&sum, direction[(i + 2) % 3], magnetic[(i + 1) % 3]);
        out[i] = yf_cmul(phase, yf_cdouble_of(sum.re, sum.im));
    }
}

/* Returns the impedance in that direction. */
static double find_pattern(const yeefem_far_field *far_field, const double direction[3],
                           yf_cdouble pattern[3]) {
    double k = far_field->wavenumber, impedance = far_field->impedance;
    if (far_field->stack.count == 0)
        yf_radiation_vector(far_field, direction, pattern);
    else if (!yf_layered_radiation_vector(far_field, direction, &k, &impedance, pattern))
        return 1;
    const yf_cdouble factor = far_field->dimension == 2
                                  ? sqrt(k / (8 * YF_PI)) * yf_turn(-0.75 * YF_PI)
                                  : yf_cdouble_of(0, -k / (4 * YF_PI));
    for (int i = 0; i < 3; i++)
        pattern[i] = yf_cmul(factor, pattern[i]);
    return impedance;
}

static double all_directions(const yeefem_far_field *far_field) {
    return (far_field->dimension == 3 ? 4 : 2) * YF_PI;
}

/* F, or `scale` times |F|^2 or |F|^2 / impedance. */
typedef enum { PATTERN, SQUARE, INTENSITY } quantity;

typedef struct {
    const yeefem_far_field *far_field;
    const double *directions;
    quantity wanted;
    double scale;
    double *out;
    bool through_ground; /* to see the images, whose pattern is smooth */
} scan;

/* The horizon itself is in front, whatever the rounding. */
static bool is_behind_ground(const yf_mirrors *mirrors, const double direction[3]) {
    for (int m = 0; m < mirrors->count; m++)
        if (mirrors->planes[m].ground && yf_dot(mirrors->planes[m].normal, direction) < -1e-9)
            return true;
    return false;
}

static void scan_range(void *argument, yf_range range) {
    const scan *job = argument;
    const int dimension = job->far_field->dimension;
    for (int64_t i = range.begin; i < range.end; i++) {
        double direction[3] = {0, 0, 0};
        yf_unit_vector(dimension, job->directions + i * dimension, direction);
        const bool dark =
            !job->through_ground && is_behind_ground(&job->far_field->mirrors, direction);
        yf_cdouble pattern[3] = {0};
        const double impedance = dark ? 1 : find_pattern(job->far_field, direction, pattern);
        if (job->wanted != PATTERN) {
            job->out[i] = job->scale * yf_squared_length(3, pattern) /
                          (job->wanted == INTENSITY ? impedance : 1);
            continue;
        }
        const yf_components components = job->far_field->components;
        for (int k = 0; k < components.count; k++)
            yf_complex_store((yf_complex){creal(pattern[components.first + k]),
                                          cimag(pattern[components.first + k])},
                             job->out + 2 * (i * components.count + k));
    }
}

static void run_survey(scan job, int64_t directions_length) {
    yf_parallel_ranges(&job.far_field->runtime, directions_length / job.far_field->dimension,
                       1 + GRAIN / job.far_field->count, scan_range, &job);
}

static yeefem_status check_directions(const yeefem_far_field *far_field, int64_t length,
                                      const double *directions) {
    const int dimension = far_field->dimension;
    if (length < 0 || length % dimension != 0 || (length > 0 && !directions))
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT,
                       "directions is null, or its length %" PRId64 " is not %d for each direction",
                       length, dimension);
    double unit[3];
    for (int64_t i = 0; i < length / dimension; i++)
        if (!yf_unit_vector(dimension, directions + i * dimension, unit))
            return YF_FAIL(YEEFEM_ERROR_ARGUMENT, "direction %" PRId64 " is zero or not finite", i);
    return YEEFEM_OK;
}

yeefem_status yeefem_far_field_get_pattern(const yeefem_far_field *far_field,
                                           int64_t directions_length, const double *directions,
                                           int64_t length, double *pattern) {
    YF_REQUIRE(far_field);
    YF_TRY(check_directions(far_field, directions_length, directions));
    YF_REQUIRE_ARRAY(pattern, length,
                     2 * (directions_length / far_field->dimension) * far_field->components.count,
                     "two for each component");
    run_survey((scan){far_field, directions, PATTERN, .out = pattern}, directions_length);
    return YEEFEM_OK;
}

yeefem_status yeefem_far_field_get_cross_section(const yeefem_far_field *far_field, double incident,
                                                 int64_t directions_length,
                                                 const double *directions, int64_t length,
                                                 double *cross_sections) {
    YF_REQUIRE(far_field);
    const double scale = all_directions(far_field) / (incident * incident);
    if (!(incident > 0 && scale > 0 && scale < INFINITY))
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT, "incident is %s; it must be positive and finite",
                       yf_number_text(incident, 6).text);
    YF_TRY(check_directions(far_field, directions_length, directions));
    YF_REQUIRE_ARRAY(cross_sections, length, directions_length / far_field->dimension,
                     "one for each direction");
    run_survey((scan){far_field, directions, SQUARE, scale, .out = cross_sections},
               directions_length);
    return YEEFEM_OK;
}

/* By Newton's method. */
double yf_gauss_point(int count, int i, double *point) {
    double x = cos(YF_PI * (i + 0.75) / (count + 0.5));
    double slope = 1;
    for (int round = 0; round < 6; round++) {
        double lower = 1;
        double value = x;
        for (int n = 2; n <= count; n++) {
            const double next = ((2 * n - 1) * x * value - (n - 1) * lower) / n;
            lower = value;
            value = next;
        }
        slope = count * (x * value - lower) / (x * x - 1);
        x -= value / slope;
    }
    *point = x;
    return 2 / ((1 - x * x) * slope * slope);
}

double yf_mean_intensity(const yeefem_far_field *far_field, int count, const double *directions,
                         double *room) {
    run_survey((scan){far_field, directions, INTENSITY, 1.0 / count, room, true},
               count * far_field->dimension);
    double mean = 0;
    for (int i = 0; i < count; i++)
        mean += room[i];
    return mean;
}

/* The mean of the intensity over a circle of directions at the height z. `room` has four numbers
   for each. */
static double ring_mean(const yeefem_far_field *far_field, int count, double z, double *room) {
    const int dimension = far_field->dimension;
    double *directions = room + count;
    for (int i = 0; i < count; i++) {
        const yf_complex around = yf_phase((double)i / count);
        directions[i * dimension] = sqrt(1 - z * z) * around.re;
        directions[i * dimension + 1] = sqrt(1 - z * z) * around.im;
        if (dimension == 3)
            directions[i * dimension + 2] = z;
    }
    return yf_mean_intensity(far_field, count, directions, room);
}

/* Currents within a radius R radiate harmonics up to a degree little above k R. The rule is exact
   for products of two of them. */
static yeefem_status find_power(yeefem_far_field *far_field) {
    double k = far_field->wavenumber;
    for (int side = 0; side < 2 && far_field->stack.count > 0; side++)
        k = fmax(
            k, yf_half_space_wavenumber(&far_field->stack, side, 2 * YF_PI * far_field->frequency));
    const double phase = k * far_field->radius;
    if (!(phase <= LARGEST_PHASE))
        return YF_FAIL(YEEFEM_ERROR_TOO_LARGE, "the surface has k R = %s, and the limit is %d",
                       yf_number_text(phase, 6).text, LARGEST_PHASE);
    const int degree = (int)(phase + 2 * cbrt(phase)) + 4;
    const int copies = yf_mirror_copies(&far_field->mirrors, true);
    if (far_field->stack.count > 0) {
        double *powers = far_field->half_space_powers;
        YF_TRY(yf_integrate_half_spaces(far_field, degree, powers));
        for (int side = 0; side < 2; side++)
            powers[side] /= copies;
        far_field->power = powers[0] + powers[1];
        return YEEFEM_OK;
    }
    double *room = YF_NEW(&far_field->arena, double, 4 * 2 * degree);
    YF_REQUIRE_MEMORY(room);
    double mean = far_field->dimension == 2 ? ring_mean(far_field, 2 * degree, 0, room) : 0;
    for (int i = 0; far_field->dimension == 3 && i < degree; i++) {
        double z = 0;
        const double weight = yf_gauss_point(degree, i, &z);
        mean += weight / 2 * ring_mean(far_field, 2 * degree, z, room);
    }
    yf_free(&far_field->arena, room);
    far_field->power = all_directions(far_field) * mean / 2 / copies;
    return YEEFEM_OK;
}

yeefem_status yeefem_far_field_get_power(yeefem_far_field *far_field, double *power) {
    YF_REQUIRE(far_field);
    YF_REQUIRE(power);
    if (far_field->power < 0)
        YF_TRY(find_power(far_field));
    *power = far_field->power;
    return YEEFEM_OK;
}

yeefem_status yeefem_far_field_get_half_space_power(yeefem_far_field *far_field, int64_t length,
                                                    const double *direction, double *power) {
    YF_REQUIRE(far_field);
    YF_REQUIRE(power);
    YF_REQUIRE_ARRAY(direction, length, far_field->dimension, "one for each dimension");
    if (far_field->stack.count == 0)
        return YF_FAIL(
            YEEFEM_ERROR_STATE,
            "the far field has no half-spaces; call yeefem_monitor_add_layers before it is made");
    double unit[3], whole = 0;
    if (!yf_unit_vector(far_field->dimension, direction, unit) ||
        fabs(yf_dot(unit, far_field->stack.normal)) <= YF_ALIGNED)
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT, "direction is zero, not finite or along the layers, "
                                              "and so points into neither half-space");
    YF_TRY(yeefem_far_field_get_power(far_field, &whole));
    *power = far_field->half_space_powers[yf_dot(unit, far_field->stack.normal) > 0];
    return YEEFEM_OK;
}

yeefem_status yeefem_far_field_get_directivity(yeefem_far_field *far_field,
                                               int64_t directions_length, const double *directions,
                                               int64_t length, double *directivities) {
    YF_REQUIRE(far_field);
    YF_TRY(check_directions(far_field, directions_length, directions));
    YF_REQUIRE_ARRAY(directivities, length, directions_length / far_field->dimension,
                     "one for each direction");
    double power = 0;
    YF_TRY(yeefem_far_field_get_power(far_field, &power));
    if (!(power > 0))
        return YF_FAIL(YEEFEM_ERROR_STATE, "nothing has radiated, so there is no directivity");
    const double scale = all_directions(far_field) / (2 * power);
    run_survey((scan){far_field, directions, INTENSITY, scale, .out = directivities},
               directions_length);
    return YEEFEM_OK;
}

static yeefem_status require_feed(const yeefem_far_field *far_field) {
    if (far_field->feed.accepted == 0)
        return YF_FAIL(
            YEEFEM_ERROR_STATE,
            "the far field does not know the power that fed it; call yeefem_far_field_set_feed");
    return YEEFEM_OK;
}

yeefem_status yeefem_far_field_get_efficiency(yeefem_far_field *far_field, double *radiation,
                                              double *total) {
    YF_REQUIRE(far_field);
    YF_REQUIRE(radiation);
    YF_REQUIRE(total);
    YF_TRY(require_feed(far_field));
    double power = 0;
    YF_TRY(yeefem_far_field_get_power(far_field, &power));
    *radiation = power / far_field->feed.accepted;
    *total = power / far_field->feed.incident;
    return YEEFEM_OK;
}

static yeefem_status find_gains(const char *function, const yeefem_far_field *far_field,
                                double power, int64_t directions_length, const double *directions,
                                int64_t length, double *gains) {
    YF_TRY(check_directions(far_field, directions_length, directions));
    YF_TRY(yf_check_array(function, "gains", gains, length,
                          directions_length / far_field->dimension, "one for each direction"));
    YF_TRY(require_feed(far_field));
    const double scale = all_directions(far_field) / (2 * power);
    run_survey((scan){far_field, directions, INTENSITY, scale, .out = gains}, directions_length);
    return YEEFEM_OK;
}

yeefem_status yeefem_far_field_get_gain(const yeefem_far_field *far_field,
                                        int64_t directions_length, const double *directions,
                                        int64_t length, double *gains) {
    YF_REQUIRE(far_field);
    return find_gains(__func__, far_field, far_field->feed.accepted, directions_length, directions,
                      length, gains);
}

yeefem_status yeefem_far_field_get_realized_gain(const yeefem_far_field *far_field,
                                                 int64_t directions_length,
                                                 const double *directions, int64_t length,
                                                 double *gains) {
    YF_REQUIRE(far_field);
    return find_gains(__func__, far_field, far_field->feed.incident, directions_length, directions,
                      length, gains);
}
