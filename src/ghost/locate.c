/* Finding a point among the ranks. */
#include "ghost/cells.h"
#include "mesh/point_location.h"
#include "mesh/tree.h"

yeefem_status yf_locate_globally(const yeefem_mesh *mesh, const double point[3], yf_index *cell,
                                 double reference[3], bool *owned) {
    *owned = true;
    if (!mesh->subdomain)
        return yf_mesh_locate(mesh, point, cell, reference);
    const yf_cell_tree *tree = NULL;
    YF_TRY(yf_mesh_tree(mesh, &tree));
    *cell = yf_tree_find(mesh, tree, point, reference);
    const bool own = *cell != YF_NONE && yf_owns_cell(mesh, *cell);
    double lowest = own ? (double)yf_global_cell(mesh, *cell) : INFINITY;
    YF_TRY(yf_min(mesh->comm, 1, &lowest));
    if (lowest == INFINITY)
        return yf_point_outside(mesh, point);
    *owned = own && lowest == (double)yf_global_cell(mesh, *cell);
    return YEEFEM_OK;
}
