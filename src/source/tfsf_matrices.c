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

/* An end, and the field at its corner for a value of 1. */
typedef struct {
    yf_index end;
    int corner;
    double field[3], weight;
} corner_end;

static int list_ends(const yeefem_model *model, yf_index cell, corner_end *out, double *volume) {
    int count = 0;
    *volume = 0;
    for (int c = 0; c < yf_cell_shape(model->mesh, cell)->corner_count; c++) {
        yf_corner corner;
        yf_corner_geometry(model->mesh, cell, c, model->length_unit, &corner);
        *volume += corner.weight;
        for (int k = 0; k < 3; k++) {
            const yf_index end = yf_corner_end(model->mesh, cell, c, k);
            if (end == YF_NONE)
                continue;
            out[count] = (corner_end){end, c, .weight = corner.weight};
            yf_add_scaled(out[count++].field, yf_end_side(end) ? -1 : 1, corner.duals[k]);
        }
    }
    return count;
}

int yf_tfsf_mass(const yeefem_operator *op, const yf_tfsf_layer *layer, yf_index cell, bool lumped,
                 yf_mass_entry out[YF_MOST_MASS_ENTRIES]) {
    const yeefem_space *space = op->space;
    const yf_shape *shape = yf_cell_shape(space->mesh, cell);
    const double theta = op->corrected_cells && op->corrected_cells[cell] ? op->theta : 0;
    const yf_tensor own = yf_scheme_coefficient(space, cell, YEEFEM_PERMITTIVITY);
    const yf_tensor eps = yf_tensor_scaled(
        &own, 1 / yf_model_coefficient(space->model, cell, YEEFEM_PERMITTIVITY).xx);
    corner_end ends[2 * YF_MAX_EDGES];
    double volume = 0;
    const int end_count = list_ends(space->model, cell, ends, &volume);
    /* D is this share of the variance of E over the corners, times the volume. */
    const double variance = shape->dimension == 2 ? 0.75 : 0.8, mean = 1.0 / shape->corner_count;
    const double correction =
        theta / (1 + theta * typical_lumping_error) * variance * volume * mean;
    int count = 0;
    for (const corner_end *row = ends; row < ends + end_count; row++) {
        double flux[3];
        yf_tensor_apply(&eps, row->field, flux);
        for (const corner_end *column = ends; column < ends + end_count; column++) {
            const bool same = row->corner == column->corner;
            const double weight = jump(layer, yf_end_edge(row->end), yf_end_edge(column->end)) *
                                  ((lumped && same) * row->weight - correction * (same - mean)) *
                                  yf_dot(flux, column->field);
            if (weight != 0)
                out[count++] = (yf_mass_entry){row->end, column->end, weight};
        }
    }
    return count;
}
