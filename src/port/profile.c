#include "port/profile.h"

#include "mesh/corner.h"
#include "model/facet.h"
#include "model/uniform.h"

#include <string.h>

/* Where the facet has the end of an edge at a vertex, or -1. */
static int place_of_end(const yeefem_mesh *mesh, const yf_facet_outline *outline, yf_index edge,
                        yf_index vertex) {
    for (int i = 0; i < outline->edge_count; i++)
        if (outline->edges[i] == edge)
            return 2 * i + (yf_edge_vertices(mesh, edge)[0] != vertex);
    return -1;
}

static void weigh_corner(const yeefem_model *model, const yf_port_facet *part,
                         const yf_facet_outline *outline, yf_index cell, int c, double *out) {
    const yeefem_mesh *mesh = model->mesh;
    int places[3] = {-1, -1, -1}, across = 0;
    for (int k = 0; k < mesh->dimension; k++) {
        const yf_index edge =
            yf_cell_edges(mesh, cell)[yf_cell_shape(mesh, cell)->corner_edges[c][k]];
        places[k] = place_of_end(mesh, outline, edge, yf_cell_vertices(mesh, cell)[c]);
        across = places[k] < 0 ? k : across;
    }
    yf_corner corner;
    double mass[3][3] = {{0}};
    yf_corner_geometry(mesh, cell, c, model->length_unit, &corner);
    yf_corner_add_facet_mass(&corner, across, outline->vertex_count, 1, mass);
    /* That matrix is for values that point away from the corner: against a higher end's. */
    for (int j = 0; j < 3; j++)
        for (int k = 0; places[j] >= 0 && k < 3; k++)
            if (places[k] >= 0)
                out[places[j]] +=
                    ((places[j] ^ places[k]) & 1 ? -1 : 1) * mass[j][k] * part->profile[places[k]];
}

void yf_weigh_profile(const yeefem_model *model, const yf_port_facet *part,
                      double out[YF_MAX_FACET_ENDS]) {
    const yeefem_mesh *mesh = model->mesh;
    const yf_facet_outline outline = yf_outline_of(mesh, part->facet);
    const yf_index cell = yf_facet_cell(mesh, part->facet, 0);
    const int side = yf_cell_side(mesh, cell, part->facet);
    memset(out, 0, YF_MAX_FACET_ENDS * sizeof *out);
    if (yf_has_z_edges(mesh)) { /* the two ends at a vertex share half of the facet */
        double normal[3];
        const double quarter = yf_facet_area(mesh, part->facet, normal) * model->length_unit / 4;
        for (int end = 0; end < 2 * outline.edge_count; end++)
            out[end] = quarter * part->profile[end];
        return;
    }
    for (int i = 0; i < outline.vertex_count; i++)
        weigh_corner(model, part, &outline, cell, yf_cell_shape(mesh, cell)->facet_corners[side][i],
                     out);
}

yeefem_status yf_profile_square(const yeefem_model *model, yf_index count,
                                const yf_port_facet *parts, double *square) {
    double sum = 0;
    for (yf_index i = 0; i < count; i++) {
        if (!yf_owns_facet(model->mesh, parts[i].facet))
            continue;
        double weighed[YF_MAX_FACET_ENDS];
        yf_weigh_profile(model, parts + i, weighed);
        for (int end = 0; end < YF_MAX_FACET_ENDS; end++)
            sum += weighed[end] * parts[i].profile[end];
    }
    *square = sum;
    return yf_sum(model->mesh->comm, 1, square);
}

yeefem_status yf_guide_medium(const yeefem_model *model, int32_t tag, yf_index count,
                              const yf_port_facet *parts, double *impedance, double *index) {
    const yeefem_mesh *mesh = model->mesh;
    yf_medium first;
    YF_TRY(yf_common_medium(model, count > 0 ? yf_facet_cell(mesh, parts[0].facet, 0) : YF_NONE,
                            &first));
    for (yf_index i = 0; i < count; i++) {
        const yf_index cell = yf_facet_cell(mesh, parts[i].facet, 0);
        if (!yf_is_outer(mesh, parts[i].facet))
            return YF_FAIL(YEEFEM_ERROR_UNSUPPORTED,
                           "facet %d of tag %d lies inside the mesh, but a waveguide port must be "
                           "on the outer boundary",
                           (int)parts[i].facet, (int)tag);
        const char *fault = yf_plain_medium_fault(model, cell, &first);
        if (fault)
            return YF_FAIL(YEEFEM_ERROR_UNSUPPORTED,
                           "cell %" PRId64 " at %s, in front of the waveguide port of tag %d, %s",
                           yf_global_cell(mesh, cell), yf_cell_place(mesh, cell).text, (int)tag,
                           fault);
    }
    *impedance = 1 / sqrt(first.eps.xx * first.nu.zz);
    *index = sqrt(first.eps.xx / model->eps0 / (first.nu.zz * model->mu0));
    return YEEFEM_OK;
}

double yf_reference_impedance(const yf_port *port, double frequency) {
    if (!yf_is_waveguide(port))
        return port->resistance;
    const double ratio = port->cutoff > 0 ? port->cutoff / frequency : 0;
    const double cosine = sqrt(1 - ratio * ratio);
    return port->medium_impedance * (port->kind == YF_PORT_TE ? 1 / cosine : cosine);
}
