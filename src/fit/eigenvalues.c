/* The eigenvalues of a general complex matrix: Givens rotations bring it to Hessenberg form, and
   the QR algorithm with Wilkinson's shift to triangular form. */
#include "fit/dense.h"

#include <float.h>
#include <math.h>

enum { MOST_SWEEPS = 100, EXCEPTIONAL_SWEEP = 10 };

/* The rows and columns from `first` to `last`, whose eigenvalues are still to be found. */
typedef struct {
    int size, first, last;
    yf_cdouble *entries;
} block;

static yf_cdouble *at(const block *b, int row, int column) {
    return b->entries + (size_t)column * b->size + row;
}

/* The similarity that turns (x, y) in the rows p and p + 1 into (r, 0). Those rows are zero before
   the column `left`, and the columns p and p + 1 below the row `bottom`. */
static void rotate(const block *b, int p, yf_cdouble x, yf_cdouble y, int left, int bottom) {
    const double length = sqrt(yf_squared_magnitude(x) + yf_squared_magnitude(y));
    if (length == 0)
        return;
    const yf_cdouble c = x / length, s = y / length;
    for (int j = left; j <= b->last; j++) {
        yf_cdouble *pair = at(b, p, j);
        const yf_cdouble upper = pair[0];
        pair[0] = yf_cmul(conj(c), upper) + yf_cmul(conj(s), pair[1]);
        pair[1] = yf_cmul(c, pair[1]) - yf_cmul(s, upper);
    }
    yf_cdouble *one = at(b, 0, p), *other = at(b, 0, p + 1);
    for (int i = b->first; i <= bottom; i++) {
        const yf_cdouble entry = one[i];
        one[i] = yf_cmul(c, entry) + yf_cmul(s, other[i]);
        other[i] = yf_cmul(conj(c), other[i]) - yf_cmul(conj(s), entry);
    }
}

/* The eigenvalue of the last two rows and columns that is nearer to the last entry. */
static yf_cdouble wilkinson_shift(const block *b) {
    const int n = b->last;
    const yf_cdouble half = (*at(b, n - 1, n - 1) - *at(b, n, n)) / 2;
    const yf_cdouble root = csqrt(half * half + *at(b, n, n - 1) * *at(b, n - 1, n));
    return *at(b, n, n) + (cabs(half + root) < cabs(half - root) ? half + root : half - root);
}

static void sweep(const block *b, yf_cdouble shift) {
    for (int p = b->first; p < b->last; p++) {
        const int left = p > b->first ? p - 1 : p;
        rotate(b, p, *at(b, p, left) - (p == left ? shift : 0), *at(b, p + 1, left), left,
               p + 2 < b->last ? p + 2 : b->last);
    }
}

/* Sweeps until the last row stands alone. */
static bool deflate(block *b, double negligible_square) {
    for (int count = 1; count <= MOST_SWEEPS; count++) {
        b->first = b->last;
        while (b->first > 0 &&
               yf_squared_magnitude(*at(b, b->first, b->first - 1)) > negligible_square)
            b->first--;
        if (b->first == b->last)
            return true;
        /* Wilkinson's shift alone can cycle, as it does on a permutation. */
        const double aside = count % EXCEPTIONAL_SWEEP ? 0 : cabs(*at(b, b->last, b->last - 1));
        sweep(b, wilkinson_shift(b) + aside * yf_cdouble_of(0.6, 0.45));
    }
    return false;
}

bool yf_eigenvalues(int size, yf_cdouble *a, yf_cdouble *values) {
    const double squares = yf_squared_length(size * size, a);
    if (!isfinite(squares))
        return false;
    block b = {.size = size, .last = size - 1};
    b.entries = a;
    for (int j = 0; j < size - 2; j++)
        for (int i = size - 2; i > j; i--)
            rotate(&b, i, *at(&b, i, j), *at(&b, i + 1, j), j, b.last);
    for (; b.last >= 0; b.last--) {
        if (!deflate(&b, DBL_EPSILON * DBL_EPSILON * squares / size))
            return false;
        values[b.last] = *at(&b, b.last, b.last);
    }
    return true;
}
