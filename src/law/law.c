/* The list of laws. */
#include "law/law.h"

#include "law/pml.h"

_Static_assert(2 + YF_MAX_POLES + YF_MAX_DECLARED_TERMS <= YF_MAX_CORNER_TERMS,
               "a cell's terms fit, with conduction and a wire port");

/* Of the facet, or of the site's cell if that is YF_NONE. */
static int declared_terms(const yf_law_site *site, yf_index facet, yf_corner_term *out) {
    const bool on_facets = facet != YF_NONE;
    int count = 0;
    for (const yf_declared_law *law = NULL;
         (law = yf_next_law(site->model, on_facets, on_facets ? facet : site->cell, law));)
        count += law->law->terms(law, site, facet, out + count);
    return count;
}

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
        out[count++].tensor = yf_pole_tensor(medium, i);
    }
    return count + declared_terms(site, YF_NONE, out + count);
}

int yf_law_cell_terms(const yf_law_site *site, yf_cell_term out[YF_MAX_CELL_TERMS]) {
    return yf_in_pml(site->model, site->cell) ? yf_pml_cell_terms(site, out) : 0;
}

yf_term_counts yf_count_cell_terms(const yf_law_site *site) {
    if (yf_in_pml(site->model, site->cell) &&
        site->model->mesh->cell_types[site->cell] == YEEFEM_TETRAHEDRON)
        return yf_pml_tetrahedron_terms(site->model, site->cell);
    yf_cell_term terms[YF_MAX_CELL_TERMS];
    yf_term_counts counts = {{0}};
    for (int t = yf_law_cell_terms(site, terms) - 1; t >= 0; t--)
        yf_count_term(&counts, terms[t].filter.order);
    return counts;
}

int yf_law_facet_terms(const yf_law_site *site, yf_index facet,
                       yf_corner_term out[YF_MAX_FACET_TERMS]) {
    const double conductance = yf_model_conductance(site->model, facet);
    const int count = conductance != 0;
    if (count)
        out[0] = (yf_corner_term){yf_conduction, yf_tensor_isotropic(conductance)};
    return count + declared_terms(site, facet, out + count);
}

double yf_facet_capacitance(const yeefem_model *model, yf_index facet) {
    double sum = 0;
    for (const yf_declared_law *law = NULL; (law = yf_next_law(model, true, facet, law));)
        sum += law->law->capacitance ? law->law->capacitance(law, model) : 0;
    return sum;
}
