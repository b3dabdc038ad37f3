/* The list of laws. */
#include "law/law.h"

#include "law/pml.h"

int yf_law_corner_terms(const yf_law_site *site, int corner,
                        yf_corner_term out[YF_MAX_CORNER_TERMS]) {
    if (yf_in_pml(site->model, site->cell))
        return yf_pml_corner_terms(site, corner, out);
    const yf_medium *medium = &site->medium;
    int count = 0;
    if (!yf_tensor_is_zero(&medium->sigma)) {
        out[count].filter = yf_conduction;
        out[count++].tensor = medium->sigma;
    }
    for (int i = 0; i < medium->pole_count; i++) {
        yf_pole_filter(&medium->poles[i], site->time_step, &out[count].filter);
        out[count++].tensor = yf_tensor_isotropic(medium->poles[i].strength);
    }
    return count;
}

int yf_law_cell_terms(const yf_law_site *site, yf_cell_term out[YF_MAX_CELL_TERMS]) {
    return yf_in_pml(site->model, site->cell) ? yf_pml_cell_terms(site, out) : 0;
}

int yf_law_facet_terms(const yf_law_site *site, yf_index facet,
                       yf_facet_term out[YF_MAX_FACET_TERMS]) {
    const double conductance = yf_model_conductance(site->model, facet);
    if (conductance != 0)
        out[0] = (yf_facet_term){yf_conduction, conductance};
    return conductance != 0;
}
