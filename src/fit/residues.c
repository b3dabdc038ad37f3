/* The unknowns are the value at infinity, each pole's constant and, if it has inertia, its slope.
   The loss is linear in them, so passivity at one frequency is a linear inequality. */
#include "fit/residues.h"

#include "base/vector.h"

_Static_assert(YF_MOST_UNKNOWNS >= 1 + 2 * YF_MAX_POLES, "two unknowns for each pole");

/* Keeps out large terms that cancel, which single precision could not hold. */
static const double ridge = 1e-10;
/* Well below what yf_permittivity_of_pairs lets pass. */
static const double allowed_gain = 1e-12;

double yf_row_weight(const yf_table_row *row) {
    return 1 / fmax(hypot(row->real, row->loss), 1);
}

/* What each unknown adds to the real part and to the loss. Returns their number. */
static int unit_values(const yf_permittivity *eps, double omega, double *real, double *loss) {
    int n = 1;
    real[0] = 1;
    loss[0] = 0;
    for (int i = 0; i < eps->pole_count; i++, n++) {
        yf_pole unit = eps->poles[i];
        unit.constant = 1;
        unit.slope = 0;
        yf_pole_value(&unit, omega, &real[n], &loss[n]);
        if (unit.inertia > 0) {
            real[n + 1] = omega * loss[n];
            loss[n + 1] = -omega * real[n];
            n++;
        }
    }
    return n;
}

static int write_equations(yf_residue_problem *p, const yf_permittivity *eps) {
    int n = 0;
    for (int r = 0; r < p->row_count; r++) {
        const double weight = yf_row_weight(&p->rows[r]);
        yf_linear_row *real = &p->equations[2 * r], *loss = real + 1;
        n = unit_values(eps, p->rows[r].omega, real->a, loss->a);
        for (int i = 0; i < n; i++) {
            real->a[i] *= weight;
            loss->a[i] *= weight;
        }
        real->b = weight * p->rows[r].real;
        loss->b = weight * p->rows[r].loss;
    }
    return n;
}

static yf_linear_row passivity_at(const yf_permittivity *eps, double omega) {
    yf_linear_row row = {{0}, 0};
    double unused[YF_MOST_UNKNOWNS];
    unit_values(eps, omega, unused, row.a);
    return row;
}

/* On a grid that reaches far beyond the band, across each resonance, and at the `cuts`. */
static int write_constraints(yf_residue_problem *p, const yf_permittivity *eps, int cut_count,
                             const double *cuts) {
    int count = 0;
    p->constraints[count++] = (yf_linear_row){{1}, 1};
    const double reach = log(p->rows[p->row_count - 1].omega / p->rows[0].omega) / 2;
    for (int i = 0; i < YF_GRID_CONSTRAINTS; i++) {
        const double u = 2.0 * i / (YF_GRID_CONSTRAINTS - 1) - 1;
        p->constraints[count++] = passivity_at(eps, exp((reach + 3) * u + 9 * pow(u, 7)));
    }
    for (const yf_pole *pole = eps->poles; pole < eps->poles + eps->pole_count; pole++) {
        const double centre = sqrt(pole->stiffness);
        for (int i = 0; i < YF_POLE_CONSTRAINTS && pole->inertia > 0 && centre > 0; i++) {
            const double widths = tan(YF_PI * ((i + 0.5) / YF_POLE_CONSTRAINTS - 0.5));
            p->constraints[count++] =
                passivity_at(eps, centre * exp(asinh(widths * pole->damping / (2 * centre))));
        }
    }
    for (int i = 0; i < cut_count; i++)
        p->constraints[count++] = passivity_at(eps, cuts[i]);
    return count;
}

static double misfit_of(yf_residue_problem *p, const yf_permittivity *eps) {
    double squares = 0;
    for (int r = 0; r < p->row_count; r++) {
        const yf_table_row *row = &p->rows[r];
        double real = 0, loss = 0, *residual = p->residuals + 2 * r;
        yf_permittivity_value(eps, row->omega, &real, &loss);
        const double weight = p->equations[2 * r].a[0];
        residual[0] = weight * (real - row->real);
        residual[1] = weight * (loss - row->loss);
        squares += residual[0] * residual[0] + residual[1] * residual[1];
    }
    return sqrt(squares / p->row_count);
}

static double solve(yf_residue_problem *p, yf_permittivity *eps, int cut_count,
                    const double *cuts) {
    double x[YF_MOST_UNKNOWNS];
    const int unknowns = write_equations(p, eps);
    const int constraint_count = write_constraints(p, eps, cut_count, cuts);
    if (!yf_constrained_least_squares(unknowns, 2 * p->row_count, p->equations, ridge,
                                      constraint_count, p->constraints, x))
        return INFINITY;
    eps->at_infinity = fmax(x[0], 1);
    for (int i = 0, n = 1; i < eps->pole_count; i++) {
        eps->poles[i].constant = x[n++];
        eps->poles[i].slope = eps->poles[i].inertia > 0 ? x[n++] : 0;
    }
    return misfit_of(p, eps);
}

double yf_fit_residues(yf_residue_problem *problem, yf_permittivity *eps) {
    return solve(problem, eps, 0, NULL);
}

/* A pole's loss goes as low + slope omega^2. This adds a `share` of the size of each of the two, so
   that with a share of 1 every pole is passive. */
static yf_permittivity with_more_loss(yf_permittivity eps, double share) {
    for (yf_pole *pole = eps.poles; pole < eps.poles + eps.pole_count; pole++) {
        const double low = pole->constant * pole->damping - pole->slope * pole->stiffness;
        const double more = share * fabs(pole->slope);
        pole->slope += more;
        pole->constant += (share * fabs(low) + more * pole->stiffness) / pole->damping;
    }
    return eps;
}

double yf_fit_passive_residues(yf_residue_problem *problem, yf_permittivity *eps) {
    double cuts[YF_MOST_CUTS], omega = 0;
    if (!isfinite(solve(problem, eps, 0, NULL)))
        return INFINITY;
    for (int count = 0; count < YF_MOST_CUTS; count++)
        if (yf_greatest_gain(eps, &cuts[count]) <= allowed_gain ||
            !isfinite(solve(problem, eps, count + 1, cuts)))
            break;
    const yf_permittivity solved = *eps;
    for (int power = -20; yf_greatest_gain(eps, &omega) > allowed_gain; power++) {
        if (power > 1)
            return INFINITY;
        *eps = with_more_loss(solved, pow(4, power));
    }
    return misfit_of(problem, eps);
}
