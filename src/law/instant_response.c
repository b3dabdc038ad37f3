/* The implicit part of a law: how much it adds to the permittivity within one step. */
#include "law/law.h"

double yf_instant_response(const yf_filter *filter, double time_step) {
    yf_discrete_filter step;
    yf_filter_discretise(filter, time_step, &step);
    return time_step / 2 * step.d;
}

yf_tensor yf_instant_permittivity(const yf_law_site *site) {
    yf_corner_term terms[YF_MAX_CORNER_TERMS];
    yf_tensor sum = site->medium.eps;
    for (int t = yf_law_corner_terms(site, 0, terms) - 1; t >= 0; t--) {
        const yf_tensor part = yf_tensor_scaled(
            &terms[t].tensor, yf_instant_response(&terms[t].filter, site->time_step));
        sum = yf_tensor_sum(&sum, &part);
    }
    return sum;
}
