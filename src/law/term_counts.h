/* The numbers of a vertex's or a cell's terms, by the orders of their filters. */
#ifndef YF_LAW_TERM_COUNTS_H
#define YF_LAW_TERM_COUNTS_H

#include "base/bounds.h"

/* How many terms have at least 0, 1, 2... states. Terms are in order of falling order. */
typedef struct yf_term_counts {
    uint8_t at_least[YF_MAX_ORDER + 1];
} yf_term_counts;

static inline int yf_term_order(const yf_term_counts *terms, int term) {
    int order = 0;
    while (order < YF_MAX_ORDER && terms->at_least[order + 1] > term)
        order++;
    return order;
}

/* Makes room in `terms` for those of `other`. */
static inline void yf_widen_terms(yf_term_counts *terms, const yf_term_counts *other) {
    for (int order = 0; order <= YF_MAX_ORDER; order++)
        if (other->at_least[order] > terms->at_least[order])
            terms->at_least[order] = other->at_least[order];
}

static inline void yf_count_term(yf_term_counts *terms, int order) {
    for (int i = 0; i <= order; i++)
        terms->at_least[i]++;
}

static inline int yf_state_count(const yf_term_counts *terms) {
    int count = 0;
    for (int order = 1; order <= YF_MAX_ORDER; order++)
        count += terms->at_least[order];
    return count;
}

#endif
