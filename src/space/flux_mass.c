/* The scheme's flux mass N. Along the axis of a prism, the errors of lumping M and of lumping N
   cancel in part. So where the dispersion correction takes the first away, it must take the second
   too. */
#include "mesh/corner.h"
#include "space/adjustment.h"

/* The share of the variance of the corners' B that is taken out. For a wave along the axis, 1/3
   makes N the mean of the lumped and the exact matrix, which has fourth order. A little more also
   cancels the error of oblique waves. */
static const double variance_share = 0.4;

/* The corners' mean B for a unit flux through each facet, and the cell's volume. */
static double find_mean_fields(const yeefem_space *space, yf_index cell,
                               double means[YF_MAX_FACETS][3]) {
    const yf_shape *shape = yf_cell_shape(space->mesh, cell);
    double volume = 0;
    for (int c = 0; c < shape->corner_count; c++) {
        yf_corner corner;
        yf_corner_geometry(space->mesh, cell, c, space->model->length_unit, &corner);
        volume += corner.weight;
        for (int k = 0; k < 3; k++) {
            const int facet = shape->corner_facets[c][k];
            const double fraction = shape->facet_corner_count[facet] == 3 ? 0.5 : 1;
            yf_add_scaled(means[facet],
                          -1 / (fraction * fabs(corner.determinant) * shape->corner_count),
                          corner.tangents[k]);
        }
    }
    return volume;
}

void yf_scheme_flux_mass(const yeefem_space *space, yf_index cell, const yf_tensor *nu,
                         double out[YF_MAX_FACETS][YF_MAX_FACETS]) {
    yf_cell_flux_mass(space->mesh, cell, space->model->length_unit, nu, out);
    if (!space->corrected_cells || !space->corrected_cells[cell] ||
        space->mesh->cell_types[cell] != YEEFEM_PRISM)
        return;
    double means[YF_MAX_FACETS][3] = {{0}};
    const double volume = find_mean_fields(space, cell, means);
    for (int f = 0; f < YF_MAX_FACETS; f++) {
        double h[3];
        yf_tensor_apply(nu, means[f], h);
        for (int g = 0; g < YF_MAX_FACETS; g++)
            out[f][g] -= variance_share * (out[f][g] - volume * yf_dot(h, means[g]));
    }
}
