#include "engine/lanczos.h"

#include "engine/halo.h"

#include <float.h>

/* From a random start, the chance that k steps leave the estimate too low by a fraction x is below
   1.65 sqrt(n) exp(-(2 k - 1) sqrt(x)) (Kuczynski and Wozniakowski, 1992). The automatic step's
   margin is x = 0.06, and the fewest steps hold that chance under 1e-5. */
enum { MOST_STEPS = 500, WINDOW = 10, WIDEST_SPREAD = 100 };
static const double settled = 1e-4;   /* the growth over a window at which the estimate stands */
static const double clearance = 0.01; /* fewer steps must rule out all that lies this far above */

/* `spread` is the spectrum's width over its top. */
static double fewest_steps(double size, double spread) {
    return (log(1.65e5 * sqrt(size)) * sqrt(spread / 0.06) + 1) / 2;
}

/* The diagonal is alpha, and beta[j] joins rows j - 1 and j. */
typedef struct {
    int size;
    bool overflowed;
    double alpha[MOST_STEPS], beta[MOST_STEPS];
} tridiagonal;

/* The pivots of shift - T; false if one is not positive, so that an eigenvalue is above `shift`. */
static bool factorise(const tridiagonal *t, double shift, double *pivots) {
    for (int j = 0; j < t->size; j++) {
        pivots[j] = shift - t->alpha[j] - (j > 0 ? t->beta[j] / pivots[j - 1] * t->beta[j] : 0);
        if (!(pivots[j] > 0))
            return false;
    }
    return true;
}

/* That bound is for the worst spectrum. One whose top stands alone, as where a few cells limit the
   step, shows much sooner that nothing lies above. The start's squared part along all eigenvectors
   from x up is at most 1 over the sum of p_j(x)^2, where p_j are Lanczos's polynomials. The chance
   that a random start has less than 1e-10 / size along any one direction is below 1e-5. */
static bool rules_out(const tridiagonal *t, double x, double size, double spread) {
    const double enough = 1e10 * size * spread * spread; /* the first product favours the depth */
    double before = 0, p = 1, sum = 1;
    for (int j = 0; j + 1 < t->size && sum < enough; j++) {
        const double next = ((x - t->alpha[j]) * p - t->beta[j] * before) / t->beta[j + 1];
        before = p;
        p = next;
        sum += p * p;
    }
    return sum >= enough;
}

static double norm_bound(const tridiagonal *t) {
    double bound = 0;
    for (int j = 0; j < t->size; j++)
        bound = fmax(bound, fabs(t->alpha[j]) + (j > 0 ? 2 * t->beta[j] : 0));
    return 2 * bound;
}

static double largest_eigenvalue(const tridiagonal *t) {
    double pivots[MOST_STEPS], low = 0, high = norm_bound(t);
    for (int i = 0; i < 52; i++) {
        const double middle = (low + high) / 2;
        *(factorise(t, middle, pivots) ? &high : &low) = middle;
    }
    return high;
}

/* How far the spectrum reaches below zero. */
static double depth_of(const tridiagonal *t) {
    tridiagonal negated = *t;
    for (int j = 0; j < t->size; j++)
        negated.alpha[j] = -t->alpha[j];
    return largest_eigenvalue(&negated);
}

/* Inverse iteration. */
static void top_eigenvector(const tridiagonal *t, double eigenvalue, double *x) {
    double pivots[MOST_STEPS];
    for (int j = 0; j < t->size; j++)
        x[j] = 1;
    if (!factorise(t, eigenvalue * (1 + 1e-9), pivots))
        return;
    for (int round = 0; round < 3; round++) {
        for (int j = 1; j < t->size; j++)
            x[j] += t->beta[j] / pivots[j - 1] * x[j - 1];
        double largest = 0;
        for (int j = t->size - 1; j >= 0; j--) {
            x[j] = (x[j] + (j + 1 < t->size ? t->beta[j + 1] * x[j + 1] : 0)) / pivots[j];
            largest = fmax(largest, fabs(x[j]));
        }
        for (int j = 0; j < t->size; j++)
            x[j] /= largest;
    }
}

/* Moves the engine's load to `load`, and sets field = W load. The engine's load then becomes
   gain (curl_factor K + loss_factor L) field. `dots` get the field's products with both loads;
   false if they are not finite. */
static bool apply(yf_lanczos *lanczos, double dots[2]) {
    yf_engine *engine = &lanczos->engine;
    void *given = engine->load;
    if (engine->plan->collects_in_place) { /* which spares a pass over memory */
        engine->load = lanczos->load;
        lanczos->load = given;
    }
    yf_engine_sweep(
        engine, (yf_sweep){.load = given, .result = lanczos->field, .collected = lanczos->load});
    yf_halo_exchange(engine->halo, lanczos->load);
    if (lanczos->modify)
        lanczos->modify(lanczos->user, lanczos->field);
    yf_engine_sweep(engine, (yf_sweep){.field = lanczos->field,
                                       .curl_factor = lanczos->gain * lanczos->curl_factor,
                                       .loss_factor = lanczos->gain * lanczos->loss_factor});
    yf_engine_dots(engine, lanczos->field, 2, (void *[]){lanczos->load, engine->load}, dots);
    return isfinite(dots[0]) && isfinite(dots[1]);
}

static void fill_randomly(void *job, yf_range range) {
    const yf_lanczos *lanczos = job;
    const int64_t seed =
        ((int64_t)yf_part_number(lanczos->engine.plan->space->mesh->comm) << 32) + 1;
    for (int64_t i = range.begin; i < range.end; i++) {
        uint64_t bits = (uint64_t)(i + seed) * UINT64_C(0x9e3779b97f4a7c15);
        bits = (bits ^ bits >> 29) * UINT64_C(0xbf58476d1ce4e5b9);
        bits = (bits ^ bits >> 32) * UINT64_C(0x94d049bb133111eb);
        yf_plan_set(lanczos->engine.plan, lanczos->engine.load, (size_t)i,
                    (double)(int64_t)(bits >> 11) * 0x1p-52 - 1);
    }
}

/* A first product drops the null space, and what lies outside the places that a load has. It also
   sets the gain that brings the eigenvalues near 1, where their squares fit in single precision. */
static void start(yf_lanczos *lanczos, double gain) {
    const yf_engine *engine = &lanczos->engine;
    yf_parallel_ranges(yf_space_runtime(engine->plan->space), engine->plan->vector_size, 65536,
                       fill_randomly, lanczos);
    double dots[2];
    lanczos->gain = gain;
    if (!apply(lanczos, dots) || dots[0] == 0)
        return;
    if (dots[1] != 0) {
        const double more = yf_power_of_two_near(dots[0] / dots[1]);
        yf_engine_combine(engine, 0, engine->load, more, engine->load, 0, engine->load);
        lanczos->gain *= more;
    } else if (gain == 1) { /* the product may have been flushed to zero */
        start(lanczos, 0x1p100);
    }
}

/* Adds a row to `t`; false if the vectors so far span all that can be reached, or have overflowed.
   The engine's load is inverse(W) times the newest vector, and has its length beta. */
static bool extend(yf_lanczos *lanczos, tridiagonal *t) {
    const yf_engine *engine = &lanczos->engine;
    const int j = t->size;
    double dots[2];
    t->overflowed = !apply(lanczos, dots);
    const double rounding = engine->plan->number_bytes == sizeof(float) ? FLT_EPSILON : DBL_EPSILON;
    const double beta = t->overflowed ? 0 : sqrt(fmax(dots[0], 0));
    if (beta <= 100 * rounding * norm_bound(t))
        return false;
    t->beta[j] = beta;
    t->alpha[j] = dots[1] / dots[0];
    t->size++;
    void *older = lanczos->previous;
    yf_engine_combine(engine, j > 0 ? -beta / t->beta[j - 1] : 0, older, 1 / beta, engine->load,
                      -t->alpha[j] / beta, lanczos->load);
    lanczos->previous = lanczos->load;
    lanczos->load = older;
    return true;
}

static void find_mode(yf_lanczos *lanczos, tridiagonal *t, double eigenvalue, void *mode) {
    double weights[MOST_STEPS];
    top_eigenvector(t, eigenvalue, weights);
    const int size = t->size;
    t->size = 0;
    start(lanczos, 1);
    for (int j = 0; j < size && extend(lanczos, t); j++)
        yf_engine_combine(&lanczos->engine, weights[j] / t->beta[j], lanczos->field, 1, mode, 0,
                          mode);
}

double yf_lanczos_run(yf_lanczos *lanczos, void *mode) {
    const double size = yf_engine_sum(&lanczos->engine, lanczos->engine.plan->vector_size) + 1;
    tridiagonal t = {0};
    double estimates[MOST_STEPS], top = 0, estimate = 0;
    start(lanczos, 1);
    for (int j = 0; j < MOST_STEPS && extend(lanczos, &t); j++) {
        const double depth = lanczos->loss_factor != 0 ? depth_of(&t) : 0;
        top = largest_eigenvalue(&t);
        estimate = estimates[j] = fmax(top, depth / WIDEST_SPREAD);
        if (j < WINDOW || estimate - estimates[j - WINDOW] > settled * estimate)
            continue;
        const double spread = 1 + depth / estimate;
        if (j >= fewest_steps(size, spread) ||
            (lanczos->may_stop_early && rules_out(&t, (1 + clearance) * estimate, size, spread)))
            break;
    }
    if (t.overflowed)
        return NAN;
    if (mode && estimate > 0)
        find_mode(lanczos, &t, top, mode);
    return estimate / lanczos->gain;
}

yeefem_status yf_lanczos_init(const yf_plan *plan, yf_arena *arena, yf_lanczos *out) {
    *out = (yf_lanczos){0};
    YF_TRY(yf_engine_init(plan, true, arena, &out->engine));

    out->field = yf_engine_vector(&out->engine, arena);
    out->load = yf_engine_vector(&out->engine, arena);
    out->previous = yf_engine_vector(&out->engine, arena);
    return out->field && out->load && out->previous ? YEEFEM_OK : YEEFEM_ERROR_MEMORY;
}
