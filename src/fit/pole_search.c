/* The poles are found one by one. Many places are tried for a new one, and from the best of each
   kind all poles move together by the method of Levenberg and Marquardt. Every trial has its best
   passive residues, so passivity shapes the poles and is no correction afterwards. */
#include "fit/pole_search.h"

#include <math.h>
#include <string.h>

typedef enum { DRUDE, REAL, RESONANT, KIND_COUNT } pole_kind;

enum { MOST_MOVES = 60, DECAY = 0, FREQUENCY = 1 };

/* A fit's poles. Each has the logarithms of its decay rate and, if it is resonant, its frequency.
 */
typedef struct {
    int count;
    pole_kind kinds[YF_MAX_POLES];
    double logs[YF_MAX_POLES][2];
    double misfit;
} pole_set;

typedef struct {
    int64_t row_count;
    const yf_table_row *rows;
    double tolerance;
    int most_poles;
    yf_pair_fit *out;

    double unit, lowest, highest; /* the last two in that unit */
    yf_residue_problem problem;   /* on an even choice of the rows */
    yf_linear_row slopes[2 * YF_MOST_ROWS];
} search;

static int parameter_count(pole_kind kind) {
    return kind == RESONANT ? 2 : 1;
}

/* Whether the table has a number for each unknown of a set with one more pole. */
static bool has_room(const search *s, const pole_set *set, pole_kind kind) {
    static const int unknowns[KIND_COUNT] = {[DRUDE] = 3, [REAL] = 2, [RESONANT] = 4};
    int count = 1 + unknowns[kind];
    for (int i = 0; i < set->count; i++) {
        if (kind == DRUDE && set->kinds[i] == DRUDE)
            return false;
        count += unknowns[set->kinds[i]];
    }
    return count <= 2 * s->problem.row_count;
}

/* A resonance that is narrower than the gap between two rows could hide there. */
static double least_decay(const search *s, double frequency) {
    const yf_table_row *rows = s->problem.rows;
    int above = 1;
    while (above + 1 < s->problem.row_count && rows[above].omega < frequency)
        above++;
    const double outside = fmax(fmax(s->lowest - frequency, frequency - s->highest), 0);
    return fmax((rows[above].omega - rows[above - 1].omega) / 2 - outside, 1e-7 * frequency);
}

/* Poles stay within three decades below the band and two above it. Farther ones would add nothing
   to the fit. */
static void place_pole(const search *s, const pole_set *set, int i, double *decay,
                       double *frequency) {
    const double least = 1e-3 * s->lowest, most = 1e2 * s->highest;
    const bool resonant = set->kinds[i] == RESONANT;
    *frequency = resonant ? fmin(fmax(exp(set->logs[i][FREQUENCY]), least), most) : 0;
    *decay =
        fmin(fmax(exp(set->logs[i][DECAY]), resonant ? least_decay(s, *frequency) : least), most);
}

static yf_permittivity poles_of(const search *s, const pole_set *set) {
    yf_permittivity eps = {.at_infinity = 1, .pole_count = set->count};
    for (int i = 0; i < set->count; i++) {
        double decay = 0, frequency = 0;
        place_pole(s, set, i, &decay, &frequency);
        if (set->kinds[i] == DRUDE)
            eps.poles[i] = (yf_pole){1, 0, decay, 1, 0, 0, {0}};
        else if (set->kinds[i] == REAL)
            eps.poles[i] = (yf_pole){1, decay, 1, 0, 0, 0, {0}};
        else
            eps.poles[i] =
                (yf_pole){1, decay * decay + frequency * frequency, 2 * decay, 1, 0, 0, {0}};
    }
    return eps;
}

static void measure(search *s, pole_set *set) {
    yf_permittivity eps = poles_of(s, set);
    set->misfit = yf_fit_residues(&s->problem, &eps);
}

/* The residuals, and their differences by each logarithm. Returns the number of those. */
static int linearise(search *s, pole_set *set) {
    const double step = 1e-5;
    const int rows = 2 * s->problem.row_count;
    measure(s, set);
    for (int r = 0; r < rows; r++)
        s->slopes[r].b = -s->problem.residuals[r];
    int n = 0;
    for (int i = 0; i < set->count; i++)
        for (int k = 0; k < parameter_count(set->kinds[i]); k++, n++) {
            pole_set moved = *set;
            moved.logs[i][k] += step;
            measure(s, &moved);
            for (int r = 0; r < rows; r++)
                s->slopes[r].a[n] =
                    isfinite(moved.misfit) ? (s->problem.residuals[r] + s->slopes[r].b) / step : 0;
        }
    return n;
}

/* No pole moves by more than a factor of e at once. */
static pole_set move_poles(search *s, pole_set set, int unknowns, double damping) {
    double step[YF_MOST_UNKNOWNS];
    yf_linear_row none[1];
    set.misfit = INFINITY;
    if (!yf_constrained_least_squares(unknowns, 2 * s->problem.row_count, s->slopes, damping, 0,
                                      none, step))
        return set;
    for (int i = 0, n = 0; i < set.count; i++)
        for (int k = 0; k < parameter_count(set.kinds[i]); k++)
            set.logs[i][k] += fmin(fmax(step[n++], -1), 1);
    measure(s, &set);
    return set;
}

static void refine(search *s, pole_set *set) {
    double damping = 1e-3;
    for (int move = 0, slow = 0; move < MOST_MOVES && slow < 3; move++) {
        const int unknowns = linearise(s, set);
        pole_set moved = move_poles(s, *set, unknowns, damping);
        while (!(moved.misfit < set->misfit)) {
            damping *= 8;
            if (damping > 1e4)
                return;
            moved = move_poles(s, *set, unknowns, damping);
        }
        slow = moved.misfit > 0.997 * set->misfit ? slow + 1 : 0;
        damping = fmax(damping / 5, 1e-10);
        *set = moved;
    }
}

/* The set with one more pole of a kind, at the best of many places. A resonance is tried with a
   `width` of so many times its frequency. */
static pole_set best_start(search *s, const pole_set *set, pole_kind kind, double width) {
    const int places = kind == RESONANT ? 32 : 10;
    const double first = log(s->lowest / (kind == RESONANT ? 2 : 30)), last = log(3 * s->highest);
    pole_set best = {.misfit = INFINITY}, trial = *set;
    trial.kinds[trial.count++] = kind;
    for (int i = 0; i < places; i++) {
        trial.logs[set->count][FREQUENCY] = first + (last - first) * i / (places - 1);
        trial.logs[set->count][DECAY] = trial.logs[set->count][FREQUENCY] + log(width);
        measure(s, &trial);
        best = trial.misfit < best.misfit ? trial : best;
    }
    return best;
}

/* Its misfit is that of residues that are passive at all frequencies, or infinite. */
static pole_set add_pole(search *s, const pole_set *set) {
    static const struct {
        pole_kind kind;
        double width;
    } starts[] = {{DRUDE, 1}, {REAL, 1}, {RESONANT, 0.3}, {RESONANT, 0.03}};
    pole_set best = {.misfit = INFINITY};
    for (size_t i = 0; i < sizeof starts / sizeof *starts; i++) {
        if (!has_room(s, set, starts[i].kind))
            continue;
        pole_set trial = best_start(s, set, starts[i].kind, starts[i].width);
        if (!isfinite(trial.misfit))
            continue;
        refine(s, &trial);
        yf_permittivity eps = poles_of(s, &trial);
        trial.misfit = yf_fit_passive_residues(&s->problem, &eps);
        /* A later start is no simpler, so it must do clearly better. */
        best = trial.misfit < 0.98 * best.misfit ? trial : best;
    }
    return best;
}

static pole_set without_pole(const pole_set *set, int pole) {
    pole_set fewer = {0};
    for (int i = 0; i < set->count; i++)
        if (i != pole) {
            fewer.kinds[fewer.count] = set->kinds[i];
            memcpy(fewer.logs[fewer.count++], set->logs[i], sizeof set->logs[i]);
        }
    return fewer;
}

/* A pole that came early may stand in for several. So each is tried anew, given the others. */
static void exchange_poles(search *s, pole_set *set) {
    for (int left = set->count - 1, i = 0; left > 0 && set->misfit > s->tolerance; left--) {
        const pole_set fewer = without_pole(set, i);
        const pole_set trial = add_pole(s, &fewer);
        if (trial.misfit < 0.98 * set->misfit)
            *set = trial;
        else
            i++;
    }
}

static void add_pair(yf_pair_fit *fit, double unit, const double pair[YF_PAIR_LENGTH]) {
    for (int k = 0; k < YF_PAIR_LENGTH; k++)
        fit->pairs[YF_PAIR_LENGTH * fit->pair_count + k] =
            fabs(unit * pair[k]) < 1e-30 ? 0 : unit * pair[k];
    fit->pair_count++;
}

/* The pairs, in the table's unit, and their misfit in all its rows. */
static yf_pair_fit describe(search *s, const pole_set *set) {
    yf_permittivity eps = poles_of(s, set);
    if (!isfinite(yf_fit_passive_residues(&s->problem, &eps)))
        return (yf_pair_fit){.misfit = INFINITY};
    yf_pair_fit fit = {.at_infinity = eps.at_infinity};
    for (int i = 0; i < set->count; i++) {
        const double constant = eps.poles[i].constant, slope = eps.poles[i].slope;
        double decay = 0, frequency = 0;
        place_pole(s, set, i, &decay, &frequency);
        double pair[YF_PAIR_LENGTH] = {-decay, frequency, constant / 2, 0};
        if (set->kinds[i] == DRUDE) {
            add_pair(&fit, s->unit, (double[]){0, 0, constant / decay / 2, 0});
            pair[2] = (slope - constant / decay) / 2;
        } else if (set->kinds[i] == RESONANT) {
            pair[2] = slope / 2;
            pair[3] = (slope * decay - constant) / (2 * frequency);
        }
        add_pair(&fit, s->unit, pair);
    }
    for (const yf_table_row *row = s->rows; row < s->rows + s->row_count; row++) {
        double real = 0, loss = 0;
        yf_permittivity_value(&eps, row->omega / s->unit, &real, &loss);
        const double misfit = yf_row_weight(row) * hypot(real - row->real, loss - row->loss);
        fit.misfit += misfit * misfit;
        fit.worst_misfit = fmax(fit.worst_misfit, misfit);
    }
    fit.misfit = sqrt(fit.misfit / (double)s->row_count);
    return fit;
}

static void choose_rows(search *s) {
    const int count = s->row_count < YF_MOST_ROWS ? (int)s->row_count : YF_MOST_ROWS;
    s->unit = sqrt(s->rows[0].omega * s->rows[s->row_count - 1].omega);
    s->problem.row_count = count;
    for (int r = 0; r < count; r++) {
        s->problem.rows[r] = s->rows[r * (s->row_count - 1) / (count - 1)];
        s->problem.rows[r].omega /= s->unit;
    }
    s->lowest = s->problem.rows[0].omega;
    s->highest = s->problem.rows[count - 1].omega;
}

static void run_search(void *job, int32_t task) {
    (void)task;
    search *s = job;
    choose_rows(s);
    pole_set set = {0};
    *s->out = describe(s, &set);
    while (set.count < s->most_poles && s->out->misfit > s->tolerance) {
        set = add_pole(s, &set);
        if (!isfinite(set.misfit))
            return;
        exchange_poles(s, &set);
        const yf_pair_fit fit = describe(s, &set);
        /* Each pole slows a run, so it must earn its place. */
        if (fit.misfit < 0.98 * s->out->misfit || fit.misfit <= s->tolerance)
            *s->out = fit;
    }
}

yeefem_status yf_search_poles(const yf_runtime *runtime, int64_t row_count,
                              const yf_table_row *rows, double tolerance, int most_poles,
                              yf_pair_fit *out) {
    yf_arena scratch = yf_arena_make(runtime);
    search *s = YF_ZEROED(&scratch, search, 1);
    if (!s)
        return YEEFEM_ERROR_MEMORY;
    s->row_count = row_count;
    s->rows = rows;
    s->tolerance = fmax(tolerance, 1e-8); /* the ridge allows little less */
    s->most_poles = most_poles;
    s->out = out;
    /* As a task, so that a trial that overflows springs none of the host's traps. */
    yf_parallel(runtime, 1, run_search, s);
    yf_arena_release(&scratch);
    return YEEFEM_OK;
}
