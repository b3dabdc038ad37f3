/* Meshes that are valid, but not what their author meant, or on which results do not converge. */
#include "checks/checks.h"

#include "mesh/tree.h"
#include "model/pml.h"

/* Cells that are not joined are no ghosts either, so other subdomains look behind a sample of the
   walls. It has about this many points in all. */
enum { SHARED_POINTS = 1 << 16 };

/* How far behind a wall we look, over the distance from the centre of its cell. */
static const double look_depth = 1e-3;
/* Vertices that are moved at random by up to 0.06 of a cell give this in 3D. That leaves a
   resonance of hexahedra about 0.3 % off. */
static const double most_roughness = 0.1;

typedef struct {
    double point[3];
    int64_t cell; /* in front of the wall, by its global number */
} wall_point;

static wall_point point_behind(const yeefem_mesh *mesh, yf_index facet) {
    const yf_index cell = yf_facet_cell(mesh, facet, 0);
    wall_point wall = {.cell = yf_global_cell(mesh, cell)};
    double inwards[3];
    yf_facet_centre(mesh, facet, wall.point);
    yf_cell_centre(mesh, cell, inwards);
    yf_subtract(inwards, wall.point, inwards);
    yf_add_scaled(wall.point, -look_depth, inwards);
    return wall;
}

static void look_behind(const yeefem_mesh *mesh, const yf_cell_tree *tree, int64_t count,
                        const wall_point *walls, yf_finding *touching) {
    for (const wall_point *wall = walls; wall < walls + count; wall++) {
        double reference[3];
        const yf_index cell = yf_tree_find(mesh, tree, wall->point, reference);
        if (cell != YF_NONE && yf_global_cell(mesh, cell) != wall->cell)
            yf_note(touching, mesh, cell, wall->point, 1, 0);
    }
}

static yeefem_status examine_joints(yf_checker *checker) {
    const yeefem_mesh *mesh = checker->mesh;
    wall_point *walls = NULL;
    int64_t count = 0;
    for (yf_index facet = 0; facet < mesh->facet_count; facet++)
        if (yf_is_outer(mesh, facet) && yf_owns_facet(mesh, facet)) {
            walls = yf_reserve(&checker->scratch, walls, count + 1, sizeof *walls);
            YF_REQUIRE_MEMORY(walls);
            walls[count++] = point_behind(mesh, facet);
        }
    const yf_cell_tree *tree = NULL;
    yf_finding touching = {0};
    if (count > 0) {
        YF_TRY(yf_mesh_tree(mesh, &tree));
        look_behind(mesh, tree, count, walls, &touching);
    }
    if (mesh->subdomain) {
        const int64_t stride = 1 + count * yf_part_count(mesh->comm) / SHARED_POINTS;
        for (int64_t i = 0; i < count / stride; i++)
            walls[i] = walls[i * stride];
        yf_inbox all;
        YF_TRY(
            yf_gather(mesh->comm, count / stride, sizeof *walls, walls, &checker->scratch, &all));
        if (tree)
            look_behind(mesh, tree, all.count, all.items, &touching);
    }
    YF_TRY(yf_share_finding(mesh, &touching));
    if (touching.score > 0)
        yf_warn(checker, YEEFEM_WARNING_UNJOINED_PARTS,
                "parts of the mesh touch without sharing vertices, and so have a wall between "
                "them, as %s; mesh them together, in Gmsh with BooleanFragments",
                touching.place);
    return YEEFEM_OK;
}

/* The edge that leaves a facet of the cell at one of the facet's vertices; and its far vertex. */
static yf_index leaving_edge(const yeefem_mesh *mesh, yf_index cell, yf_index facet,
                             yf_index vertex, double edge[3]) {
    const yf_shape *shape = yf_cell_shape(mesh, cell);
    const yf_index *vertices = yf_cell_vertices(mesh, cell);
    const int side = yf_cell_side(mesh, cell, facet);
    int corner = 0, k = 0;
    while (vertices[corner] != vertex)
        corner++;
    while (shape->corner_facets[corner][k] != side)
        k++;
    const yf_index far =
        vertices[yf_shape_other_corner(shape, shape->corner_edges[corner][k], corner)];
    yf_subtract(yf_vertex_position(mesh, far), yf_vertex_position(mesh, vertex), edge);
    return far;
}

/* The twist of a quadrilateral is the difference of two opposite edges. On a smoothly mapped grid
   it goes on alike behind an edge, and in a randomly distorted one it does not. This is its jump at
   the facet's edge from a to b, over the size of the cells; negative without a quadrilateral. */
static double twist_jump(const yeefem_mesh *mesh, yf_index facet, yf_index a, yf_index b) {
    double jump[3] = {0, 0, 0}, size = 0;
    bool any = false;
    for (int side = 0; side < 2; side++) {
        const yf_index cell = yf_facet_cell(mesh, facet, side);
        double from_a[3], from_b[3];
        if (leaving_edge(mesh, cell, facet, a, from_a) !=
            leaving_edge(mesh, cell, facet, b, from_b)) {
            any = true;
            yf_add_scaled(jump, 1, from_a);
            yf_add_scaled(jump, -1, from_b);
        }
        size += (yf_norm(from_a) + yf_norm(from_b)) / 2;
    }
    return any ? yf_norm(jump) / size : -1;
}

static yeefem_status examine_distortion(const yf_checker *checker) {
    const yeefem_mesh *mesh = checker->mesh;
    yf_finding rough = {0};
    double sums[2] = {0, 0}; /* of the inner facets, and of their mean squares of the jumps */
    for (yf_index facet = 0; facet < mesh->facet_count; facet++) {
        const yf_index *cells = yf_facet_cells(mesh, facet);
        if (cells[1] == YF_NONE || !yf_owns_facet(mesh, facet) ||
            yf_in_pml(checker->model, yf_first_cell(mesh, facet)))
            continue;
        sums[0]++;
        if (yf_cell_shape(mesh, cells[0])->simplex && yf_cell_shape(mesh, cells[1])->simplex)
            continue;
        yf_index vertices[YF_MAX_FACET_CORNERS];
        const int count = yf_facet_vertices(mesh, facet, vertices);
        double square = 0;
        for (int k = 0; k < count; k++) {
            const double jump = twist_jump(mesh, facet, vertices[k], vertices[(k + 1) % count]);
            square += jump > 0 ? jump * jump / count : 0;
        }
        sums[1] += square;
        yf_note(&rough, mesh, cells[0], NULL, square, 0);
    }
    YF_TRY(yf_sum(mesh->comm, 2, sums));
    YF_TRY(yf_share_finding(mesh, &rough));
    if (sums[1] > most_roughness * most_roughness * sums[0])
        yf_warn(checker, YEEFEM_WARNING_DISTORTED_CELLS,
                "%s are irregularly distorted, the worst %s, which leaves an error that a finer "
                "mesh of the same kind does not remove; use %s there, or yeefem_mesh_refine",
                mesh->dimension == 2 ? "quadrilaterals" : "hexahedra or prisms", rough.place,
                mesh->dimension == 2 ? "triangles" : "tetrahedra");
    return YEEFEM_OK;
}

yeefem_status yf_examine_mesh(yf_checker *checker) {
    if (checker->mesh->source_order > 1)
        yf_warn(checker, YEEFEM_WARNING_CURVED_CELLS,
                "the mesh's file has cells of order %d, which are read by their corners, so curved "
                "walls have flat facets; mesh those walls finely, with cells of order 1",
                checker->mesh->source_order);
    if (checker->mesh->extrusion.line_count > 0) /* a grid is in one piece, and has no twist */
        return YEEFEM_OK;
    YF_TRY(examine_joints(checker));
    return examine_distortion(checker);
}
