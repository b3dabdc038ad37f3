/* Singular values by one-sided Jacobi rotations: pairs of columns are turned until
   all are orthogonal, and their lengths are then the values. */
#include "fit/dense.h"

#include <float.h>
#include <math.h>

enum { MOST_SWEEPS = 40 };

static void rotate(int count, yf_cdouble *x, yf_cdouble *y, double cosine, yf_cdouble sine) {
    for (int i = 0; i < count; i++) {
        const yf_cdouble first = x[i];
        x[i] = cosine * first - yf_cmul(conj(sine), y[i]);
        y[i] = cosine * y[i] + yf_cmul(sine, first);
    }
}

/* Turns each pair once, and tells whether any needed it. `squares` has room for each column. */
static bool sweep(int rows, int columns, yf_cdouble *a, double *squares) {
    bool turned = false;
    for (int p = 0; p < columns; p++) {
        yf_cdouble *x = a + (size_t)p * rows;
        squares[p] = yf_squared_length(rows, x);
        for (int q = 0; q < p; q++) {
            yf_cdouble *y = a + (size_t)q * rows;
            const yf_cdouble overlap = yf_inner_product(rows, x, y);
            const double size = sqrt(yf_squared_magnitude(overlap));
            if (!(size > rows * DBL_EPSILON * sqrt(squares[p] * squares[q])))
                continue;
            const double ratio = (squares[q] - squares[p]) / (2 * size);
            const double tangent = copysign(1, ratio) / (fabs(ratio) + hypot(1, ratio));
            const double cosine = 1 / sqrt(1 + tangent * tangent);
            const yf_cdouble sine = cosine * tangent / size * overlap;
            rotate(rows, x, y, cosine, sine);
            squares[p] = yf_squared_length(rows, x);
            squares[q] = yf_squared_length(rows, y);
            turned = true;
        }
    }
    return turned;
}

void yf_singular_values(int rows, int columns, yf_cdouble *a, double *values) {
    for (int count = 0; count < MOST_SWEEPS; count++)
        if (!sweep(rows, columns, a, values))
            break;
    for (int j = 0; j < columns; j++)
        values[j] = sqrt(values[j]);
}
