/* Fits a table of a permittivity with passive pole-residue pairs. */
#ifndef YF_POLE_SEARCH_H
#define YF_POLE_SEARCH_H

#include "base/arena.h"
#include "fit/residues.h"

typedef struct yf_pair_fit {
    double at_infinity;
    int pair_count;
    double pairs[YF_MAX_PAIRS * YF_PAIR_LENGTH]; /* as in the public interface */
    double misfit, worst_misfit;                 /* the root mean square and the greatest */
} yf_pair_fit;

/* Adds poles until the misfit is within `tolerance` or there are `most_poles`, and gives the best
   fit that it met. There are at least two rows, ascending. Fails with YEEFEM_ERROR_MEMORY. */
yeefem_status yf_search_poles(const yf_runtime *runtime, int64_t row_count,
                              const yf_table_row *rows, double tolerance, int most_poles,
                              yf_pair_fit *out);

#endif
