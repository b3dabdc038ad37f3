#include "model/facet.h"

#include <inttypes.h>
#include <stdio.h>

yf_facet_outline yf_outline_of(const yeefem_mesh *mesh, yf_index facet) {
    const yf_index cell = yf_facet_cell(mesh, facet, 0);
    const yf_shape *shape = yf_cell_shape(mesh, cell);
    const int side = yf_cell_side(mesh, cell, facet);
    const uint8_t *corners = shape->facet_corners[side];
    const int count = shape->facet_corner_count[side];
    const yf_index *vertices = yf_cell_vertices(mesh, cell), *edges = yf_cell_edges(mesh, cell);
    yf_facet_outline outline = {.vertex_count = count,
                                .edge_count = count == 2 && !yf_has_z_edges(mesh) ? 1 : count};
    for (int i = 0; i < count; i++) {
        const int from = corners[i], to = corners[i + 1 < count ? i + 1 : 0];
        const uint8_t *edge = shape->corner_edges[from];
        while (yf_shape_other_corner(shape, *edge, from) != to)
            edge++;
        outline.vertices[i] = vertices[from];
        outline.edges[i] = edges[yf_has_z_edges(mesh) ? from : *edge];
    }
    return outline;
}

/* A polygon of up to four corners has half the area that its diagonals span. */
double yf_facet_area(const yeefem_mesh *mesh, yf_index facet, double normal[3]) {
    const yf_facet_outline outline = yf_outline_of(mesh, facet);
    const int count = outline.vertex_count;
    double diagonals[2][3] = {{0}, {0, 0, 2}};
    for (int k = 0; k < mesh->dimension - 1; k++)
        yf_subtract(yf_vertex_position(mesh, outline.vertices[(k + count / 2) % count]),
                    yf_vertex_position(mesh, outline.vertices[k]), diagonals[k]);
    yf_cross(diagonals[0], diagonals[1], normal);
    const double size = yf_norm(normal);
    for (int i = 0; i < 3; i++)
        normal[i] /= size;
    return size / 2;
}

yf_facet_text yf_facet_text_at(int dimension, yf_index facet, const double centre[3]) {
    yf_facet_text place;
    (void)snprintf(place.text, sizeof place.text, "facet %" PRId32 " at %s", facet,
                   yf_point_text(dimension, centre).text);
    return place;
}

yf_facet_text yf_facet_place(const yeefem_mesh *mesh, yf_index facet) {
    double centre[3];
    yf_facet_centre(mesh, facet, centre);
    return yf_facet_text_at(mesh->dimension, facet, centre);
}
