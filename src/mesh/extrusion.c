/* The rows of an extruded mesh's tables, from those of its three layers. */
#include "mesh/mesh.h"

/* By how many periods a layer or plane lies above the one that stands for it in the tables. */
static yf_index shift_of(const yf_extrusion *extrusion, yf_index layer, yf_index last) {
    return layer >= last ? extrusion->layer_count - 3 : layer - (layer > 0);
}

static yf_index shifted(yf_index number, yf_index shift) {
    return number == YF_NONE ? YF_NONE : number + shift;
}

static inline yf_table_row cell_row(const yeefem_mesh *mesh, const yf_index *table, int stride,
                                    int most, yf_index period, yf_index cell) {
    const yf_extrusion *own = &mesh->extrusion;
    const yf_index shift = shift_of(own, cell / own->cell_period, own->layer_count - 1);
    const yf_index *items = table + (size_t)(cell - shift * own->cell_period) * stride;
    yf_table_row row = {{0}};
    if (stride == most) /* a known length makes a few vector instructions of the loop */
        for (int i = 0; i < most; i++)
            row.items[i] = shifted(items[i], shift * period);
    else
        for (int i = 0; i < stride; i++)
            row.items[i] = shifted(items[i], shift * period);
    return row;
}

yf_table_row yf_extruded_cell_vertices(const yeefem_mesh *mesh, yf_index cell) {
    return cell_row(mesh, mesh->cell_vertices, mesh->corner_stride, YF_MAX_CORNERS,
                    mesh->extrusion.vertex_period, cell);
}

yf_table_row yf_extruded_cell_edges(const yeefem_mesh *mesh, yf_index cell) {
    return cell_row(mesh, mesh->cell_edges, mesh->edge_stride, YF_MAX_EDGES,
                    mesh->extrusion.edge_period, cell);
}

yf_table_row yf_extruded_cell_facets(const yeefem_mesh *mesh, yf_index cell) {
    return cell_row(mesh, mesh->cell_facets, mesh->facet_stride, YF_MAX_FACETS,
                    mesh->extrusion.facet_period, cell);
}

static yf_table_pair pair_of(const yf_extrusion *own, const yf_index *table, yf_index own_period,
                             yf_index period, yf_index item) {
    const yf_index shift = shift_of(own, item / own_period, own->layer_count);
    const yf_index *items = table + 2 * (size_t)(item - shift * own_period);
    return (yf_table_pair){{items[0] + shift * period, shifted(items[1], shift * period)}};
}

yf_table_pair yf_extruded_edge_vertices(const yeefem_mesh *mesh, yf_index edge) {
    const yf_extrusion *own = &mesh->extrusion;
    return pair_of(own, mesh->edge_vertices, own->edge_period, own->vertex_period, edge);
}

yf_table_pair yf_extruded_facet_cells(const yeefem_mesh *mesh, yf_index facet) {
    const yf_extrusion *own = &mesh->extrusion;
    return pair_of(own, mesh->facet_cells, own->facet_period, own->cell_period, facet);
}

yf_table_point yf_extruded_coordinates(const yeefem_mesh *mesh, yf_index vertex) {
    const yf_extrusion *own = &mesh->extrusion;
    const double *foot = mesh->coordinates + 3 * (size_t)(vertex % own->vertex_period);
    return (yf_table_point){{foot[0], foot[1], own->heights[vertex / own->vertex_period]}};
}
