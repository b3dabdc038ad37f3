#include "matrix/cell_mass.h"

#include "mesh/corner.h"
#include "space/adjustment.h"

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

int yf_cell_mass(const yeefem_space *space, yf_index cell, yf_index row, bool lumped, double theta,
                 yf_mass_entry out[YF_MOST_MASS_ENTRIES]) {
    const yf_shape *shape = yf_cell_shape(space->mesh, cell);
    const yf_tensor eps = yf_scheme_coefficient(space, cell, YEEFEM_PERMITTIVITY);
    corner_end ends[2 * YF_MAX_EDGES];
    double volume = 0;
    const int end_count = list_ends(space->model, cell, ends, &volume);
    /* M - Mc is this share of the variance of E over the corners, times the volume. */
    const double variance = shape->dimension == 2 ? 0.75 : 0.8, mean = 1.0 / shape->corner_count;
    const double correction = theta * variance * volume * mean;
    int count = 0;
    for (const corner_end *own = ends; own < ends + end_count; own++) {
        if (row != YF_NONE && own->end != row)
            continue;
        double flux[3];
        yf_tensor_apply(&eps, own->field, flux);
        for (const corner_end *other = ends; other < ends + end_count; other++) {
            const bool same = own->corner == other->corner;
            const double weight = ((lumped && same) * own->weight - correction * (same - mean)) *
                                  yf_dot(flux, other->field);
            if (weight != 0)
                out[count++] = (yf_mass_entry){own->end, other->end, weight};
        }
    }
    return count;
}
