#include "source/tfsf_matrices.h"

#include "mesh/corner.h"
#include "space/adjustment.h"

#include <string.h>

/* With D = M - Mc, the dispersion correction steps with the mass M - theta D / (1 + theta D / M),
   which couples the whole mesh. D / M lies from 0 to 0.8, and this one value for it leaves a tenth
   of the error that the lumped mass would make at the jump. */
static const double typical_lumping_error = 0.6;

static int jump(const yf_tfsf_layer *layer, yf_index row, yf_index column) {
    return layer->total[row] - layer->total[column];
}

void yf_tfsf_stiffness(const yeefem_space *space, const yf_tfsf_layer *layer, yf_index cell,
                       double out[YF_MAX_EDGES][YF_MAX_EDGES]) {
    const yeefem_mesh *mesh = space->mesh;
    const yf_index *edges = yf_cell_edges(mesh, cell);
    const int edge_count = yf_cell_shape(mesh, cell)->edge_count;
    const int flux_count = yf_flux_count(mesh, cell);
    const yf_tensor nu = yf_scheme_coefficient(space, cell, YEEFEM_PERMEABILITY);
    int curl[YF_MAX_FACETS][YF_MAX_EDGES];
    double mass[YF_MAX_FACETS][YF_MAX_FACETS];
    yf_cell_curl(mesh, cell, curl);
    yf_scheme_flux_mass(space, cell, &nu, mass);
    memset(out, 0, YF_MAX_EDGES * sizeof *out);
    for (int f = 0; f < flux_count; f++)
        for (int j = 0; j < edge_count; j++)
            for (int g = 0; curl[f][j] != 0 && g < flux_count; g++)
                for (int k = 0; k < edge_count; k++)
                    out[j][k] +=
                        jump(layer, edges[j], edges[k]) * curl[f][j] * mass[f][g] * curl[g][k];
}

double yf_tfsf_correction_share(const yeefem_operator *op) {
    return 1 / (1 + op->theta * typical_lumping_error);
}

int yf_tfsf_mass(const yeefem_operator *op, const yf_tfsf_layer *layer, yf_index cell, bool lumped,
                 yf_mass_entry out[YF_MOST_MASS_ENTRIES]) {
    const double theta = yf_cell_theta(op, cell);
    const double eps = yf_model_coefficient(op->space->model, cell, YEEFEM_PERMITTIVITY).xx;
    const int all =
        yf_cell_mass(op->space, cell, YF_NONE, lumped, theta * yf_tfsf_correction_share(op), out);
    int count = 0;
    for (int i = 0; i < all; i++) {
        out[count] = out[i];
        out[count].weight *= jump(layer, yf_end_edge(out[i].row), yf_end_edge(out[i].column)) / eps;
        count += out[count].weight != 0;
    }
    return count;
}
