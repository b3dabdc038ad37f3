/* The rows of an extruded mesh's tables, from those of its three layers. */
#include "mesh/topology.h"

#include <string.h>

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

void yf_cell_points(const yeefem_mesh *mesh, yf_index cell, double out[YF_MAX_CORNERS][3]) {
    const yf_extrusion *own = &mesh->extrusion;
    const int count = yf_cell_shape(mesh, cell)->corner_count;
    if (!yf_is_extruded(mesh)) {
        const yf_index *vertices = mesh->cell_vertices + (size_t)cell * mesh->corner_stride;
        for (int c = 0; c < count; c++)
            memcpy(out[c], mesh->coordinates + 3 * (size_t)vertices[c], sizeof out[c]);
        return;
    }
    const yf_index *feet =
        mesh->cell_vertices + (size_t)(cell % own->cell_period) * mesh->corner_stride;
    const double bottom = own->heights[cell / own->cell_period],
                 top = own->heights[cell / own->cell_period + 1];
    for (int c = 0, half = count / 2; c < half; c++) {
        const double *foot = mesh->coordinates + 3 * (size_t)feet[c];
        const double x = foot[0], y = foot[1];
        out[c][0] = out[half + c][0] = x;
        out[c][1] = out[half + c][1] = y;
        out[c][2] = bottom;
        out[half + c][2] = top;
    }
}

static yf_index count_grid_lines(const yeefem_mesh *mesh) {
    const yf_extrusion *own = &mesh->extrusion;
    const yf_index lines = mesh->cell_vertices[3];
    if (mesh->corner_count != 8 * (int64_t)mesh->cell_count || lines < 2 ||
        own->vertex_period % lines != 0 ||
        own->cell_period != (lines - 1) * (own->vertex_period / lines - 1))
        return 0;
    bool alike = true;
    for (yf_index cell = 0; cell < own->cell_period; cell++) {
        const yf_index *corners = mesh->cell_vertices + 8 * (size_t)cell;
        const yf_index first = cell + cell / (lines - 1);
        alike &= corners[0] == first && corners[1] == first + 1 &&
                 corners[2] == first + lines + 1 && corners[3] == first + lines;
    }
    for (size_t vertex = 0; vertex < (size_t)own->vertex_period; vertex++)
        alike &= mesh->coordinates[3 * vertex] == mesh->coordinates[3 * (vertex % lines)] &&
                 mesh->coordinates[3 * vertex + 1] ==
                     mesh->coordinates[3 * (vertex - vertex % lines) + 1];
    return alike ? lines : 0;
}

yeefem_status yf_extend_layers(yeefem_mesh *mesh, int64_t plane_count, const double *heights) {
    const yf_index layers = (yf_index)plane_count - 1, added = layers - 3;
    const yf_index vertices = mesh->vertex_count / 4, cells = mesh->cell_count / 3;
    yf_extrusion *own = &mesh->extrusion;
    *own =
        (yf_extrusion){.layer_count = layers,
                       .vertex_period = vertices,
                       .edge_period = mesh->edge_start[vertices],
                       .facet_period = (mesh->facet_count - cells) / 3,
                       .cell_period = cells,
                       .heights = yf_duplicate(&mesh->arena, heights, plane_count, sizeof(double))};
    uint8_t *types = YF_NEW(&mesh->arena, uint8_t, (int64_t)layers * cells);
    YF_REQUIRE_MEMORY(own->heights && types);
    own->line_count = count_grid_lines(mesh);
    for (yf_index layer = 0; layer < layers; layer++)
        memcpy(types + (size_t)layer * cells, mesh->cell_types, (size_t)cells);
    yf_free(&mesh->arena, mesh->cell_types);
    mesh->cell_types = types;
    mesh->vertex_count += added * vertices;
    mesh->edge_count += added * own->edge_period;
    mesh->facet_count += added * own->facet_period;
    mesh->cell_count += added * cells;
    mesh->corner_count = mesh->corner_count / 3 * layers;
    return YEEFEM_OK;
}
