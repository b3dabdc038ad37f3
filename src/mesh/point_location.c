#include "mesh/point_location.h"

#include "mesh/subdomain.h"
#include "mesh/tree.h"

/* A point is on a facet, edge or vertex if the shape functions of all other corners are below
   this. */
static const double NEGLIGIBLE_BLEND = 1e-9;

static void locate_in_cell(const yeefem_mesh *mesh, yf_index cell, const double reference[3],
                           yf_point_location *out) {
    const yf_shape *shape = yf_cell_shape(mesh, cell);
    double blend[YF_MAX_CORNERS];
    yf_shape_functions(shape, reference, blend, NULL);
    double sum = 0;
    for (int c = 0; c < shape->corner_count; c++)
        if (blend[c] > NEGLIGIBLE_BLEND) {
            out->vertices[out->count] = yf_cell_vertices(mesh, cell)[c];
            out->blend[out->count++] = blend[c];
            sum += blend[c];
        }
    for (int i = 0; i < out->count; i++)
        out->blend[i] /= sum;
}

yeefem_status yf_locate_point(const yeefem_mesh *mesh, const double point[3],
                              yf_point_location *out, bool *owned) {
    yf_index cell = 0;
    double reference[3];
    if (mesh->subdomain) {
        const yf_cell_tree *tree = NULL;
        YF_TRY(yf_mesh_tree(mesh, &tree));
        cell = yf_tree_find_first(mesh, tree, point, reference);
    } else {
        YF_TRY(yf_mesh_locate(mesh, point, &cell, reference));
    }
    *out = (yf_point_location){0};
    *owned = cell != YF_NONE && yf_owns_cell(mesh, cell);
    if (cell != YF_NONE)
        locate_in_cell(mesh, cell, reference, out);
    return YEEFEM_OK;
}

yeefem_status yf_point_outside(const yeefem_mesh *mesh, const double point[3]) {
    return YF_FAIL(YEEFEM_ERROR_ARGUMENT, "the point %s is outside the mesh",
                   yf_point_text(mesh->dimension, point).text);
}

/* Whether a cell holds the point, and where. */
static bool place_in_cell(const yeefem_mesh *mesh, const yf_point_location *point, yf_index cell,
                          double reference[3]) {
    const yf_shape *shape = yf_cell_shape(mesh, cell);
    reference[0] = reference[1] = reference[2] = 0;
    for (int i = 0; i < point->count; i++) {
        int c = 0;
        while (c < shape->corner_count && yf_cell_vertices(mesh, cell)[c] != point->vertices[i])
            c++;
        if (c == shape->corner_count)
            return false;
        yf_add_scaled(reference, point->blend[i], shape->reference[c]);
    }
    return true;
}

yf_index yf_next_holder(const yeefem_mesh *mesh, const yf_point_location *point, int64_t *cursor,
                        double reference[3]) {
    if (point->count == 0)
        return YF_NONE;
    while (*cursor < yf_count_cells_at(mesh, point->vertices[0])) {
        const yf_index cell = yf_cell_at(mesh, point->vertices[0], (yf_index)(*cursor)++);
        if (place_in_cell(mesh, point, cell, reference))
            return cell;
    }
    return YF_NONE;
}

int yf_holder_count(const yeefem_mesh *mesh, const yf_point_location *point) {
    int count = 0;
    double reference[3];
    for (int64_t cursor = 0; yf_next_holder(mesh, point, &cursor, reference) != YF_NONE;)
        count++;
    return count;
}
