#include "layered/stacking.h"

#include "base/disjoint_sets.h"
#include "base/vector.h"

#include <string.h>

static const char not_layered[] = "the cells do not lie in layers";

yeefem_status yf_offset_sets_init(yf_arena *arena, yf_index count, yf_offset_sets *out) {
    *out = (yf_offset_sets){yf_new_sets(arena, count), YF_ZEROED(arena, yf_index, count)};
    return out->parents && out->offsets ? YEEFEM_OK : YEEFEM_ERROR_MEMORY;
}

yf_index yf_offset_root(const yf_offset_sets *sets, yf_index item) {
    yf_index root = item, total = 0;
    for (; sets->parents[root] != root; root = sets->parents[root])
        total += sets->offsets[root];
    while (item != root) {
        const yf_index next = sets->parents[item], own = sets->offsets[item];
        sets->parents[item] = root;
        sets->offsets[item] = total;
        total -= own;
        item = next;
    }
    return root;
}

yf_index yf_offset_join(const yf_offset_sets *sets, yf_index a, yf_index b, yf_index offset) {
    const yf_index first = yf_offset_root(sets, a), second = yf_offset_root(sets, b);
    const yf_index present = sets->offsets[a] - sets->offsets[b];
    if (first == second)
        return present;
    sets->parents[first > second ? first : second] = first > second ? second : first;
    sets->offsets[first > second ? first : second] =
        first > second ? offset - present : present - offset;
    return offset;
}

/* The corner that an edge joins to one of this side's, off that side. */
static int corner_across(const yf_shape *shape, int side, int corner) {
    int k = 0;
    while (shape->corner_facets[corner][k] != side)
        k++;
    return shape->corner_neighbours[corner][k];
}

/* From this side towards the opposite one. */
static void direction_from(const yeefem_mesh *mesh, yf_index cell, int side, double out[3]) {
    const yf_shape *shape = yf_cell_shape(mesh, cell);
    const yf_index *vertices = yf_cell_vertices(mesh, cell);
    const int corner = shape->facet_corners[side][0];
    yf_subtract(yf_vertex_position(mesh, vertices[corner_across(shape, side, corner)]),
                yf_vertex_position(mesh, vertices[corner]), out);
}

static int bottom_of(const yeefem_mesh *mesh, yf_index cell, const double direction[3]) {
    const int sides = mesh->cell_types[cell] == YEEFEM_PRISM ? 2 : 6;
    int bottom = 0;
    double best = -1;
    for (int side = 0; side < sides; side += 2) {
        double edge[3];
        direction_from(mesh, cell, side, edge);
        const double along = yf_dot(edge, direction), square = along * along / yf_dot(edge, edge);
        if (square > best) {
            best = square;
            bottom = side + (along < 0);
        }
    }
    return bottom;
}

/* The number of cells in line with this one, through this side and the opposite one. */
static yf_index line_length(const yeefem_mesh *mesh, yf_index start, int first_side) {
    yf_index length = 1;
    for (int way = 0; way < 2; way++) {
        yf_index cell = start;
        for (int side = first_side ^ way; length < mesh->cell_count; length++) {
            const yf_index facet = yf_cell_facets(mesh, cell)[side];
            const yf_index *pair = yf_facet_cells(mesh, facet);
            cell = pair[pair[0] == cell];
            if (cell == YF_NONE)
                break;
            side = yf_cell_side(mesh, cell, facet) ^ 1;
        }
    }
    return length;
}

/* Sets the vertex above each one, and marks those that have one below. False on a conflict. */
static bool link_vertices(const yeefem_mesh *mesh, yf_stacking *stacking, yf_index *above,
                          yf_index *below) {
    for (yf_index cell = 0; cell < mesh->cell_count; cell++) {
        const yf_shape *shape = yf_cell_shape(mesh, cell);
        const yf_index *vertices = yf_cell_vertices(mesh, cell);
        const int bottom = bottom_of(mesh, cell, stacking->direction);
        stacking->bottoms[cell] = (uint8_t)bottom;
        for (int i = 0; i < shape->facet_corner_count[bottom]; i++) {
            const int corner = shape->facet_corners[bottom][i];
            const yf_index low = vertices[corner];
            const yf_index high = vertices[corner_across(shape, bottom, corner)];
            if (above[low] != high && (above[low] != YF_NONE || below[high] != YF_NONE))
                return false;
            above[low] = high;
            below[high] = low;
        }
    }
    return true;
}

/* Planes count from each column's foot at first. False if a column is a ring. */
static bool number_columns(const yeefem_mesh *mesh, yf_stacking *stacking, const yf_index *above,
                           const yf_index *below) {
    int64_t unreached = 0;
    for (yf_index foot = 0; foot < mesh->vertex_count; foot++) {
        unreached += above[foot] != YF_NONE || below[foot] != YF_NONE;
        if (above[foot] == YF_NONE || below[foot] != YF_NONE)
            continue;
        for (yf_index vertex = foot, plane = 0; vertex != YF_NONE; vertex = above[vertex]) {
            stacking->columns[vertex] = stacking->column_count;
            stacking->planes[vertex] = plane++;
            unreached--;
        }
        stacking->feet[stacking->column_count++] = foot;
    }
    return unreached == 0;
}

static bool share_plane(const yf_stacking *stacking, const yf_offset_sets *sets, yf_index a,
                        yf_index b) {
    const yf_index offset = stacking->planes[b] - stacking->planes[a];
    return yf_offset_join(sets, stacking->columns[a], stacking->columns[b], offset) == offset;
}

/* Shifts the columns so that the other edges, and periodic walls, stay in one plane. */
static yeefem_status align_columns(const yeefem_space *space, yf_stacking *stacking,
                                   const yf_index *above, yf_arena *arena, const char **obstacle) {
    const yeefem_mesh *mesh = space->mesh;
    yf_offset_sets sets;
    YF_TRY(yf_offset_sets_init(arena, stacking->column_count, &sets));
    yf_index *lowest = YF_ZEROED(arena, yf_index, stacking->column_count);
    YF_REQUIRE_MEMORY(lowest);
    for (yf_index edge = 0; edge < mesh->edge_count && !*obstacle; edge++) {
        const yf_index a = yf_edge_vertices(mesh, edge)[0], b = yf_edge_vertices(mesh, edge)[1];
        if (above[a] != b && above[b] != a && !share_plane(stacking, &sets, a, b))
            *obstacle = not_layered;
    }
    for (yf_index vertex = 0; space->vertex_master && vertex < mesh->vertex_count && !*obstacle;
         vertex++)
        if (space->vertex_master[vertex] != vertex &&
            !share_plane(stacking, &sets, vertex, space->vertex_master[vertex]))
            *obstacle = "a periodic wall joins different layers";
    for (yf_index column = 0; column < stacking->column_count; column++) {
        const yf_index root = yf_offset_root(&sets, column);
        lowest[root] = sets.offsets[column] < lowest[root] ? sets.offsets[column] : lowest[root];
    }
    for (yf_index vertex = 0; vertex < mesh->vertex_count; vertex++) {
        const yf_index column = stacking->columns[vertex];
        if (column == YF_NONE)
            continue;
        stacking->planes[vertex] += sets.offsets[column] - lowest[sets.parents[column]];
        if (stacking->planes[vertex] >= stacking->plane_count)
            stacking->plane_count = stacking->planes[vertex] + 1;
    }
    return YEEFEM_OK;
}

/* An extruded mesh is a product along z, and a grid along any axis. */
static bool is_product_along(const yeefem_space *space, int side) {
    const yeefem_mesh *mesh = space->mesh;
    bool product = yf_is_extruded(mesh) && !space->vertex_master &&
                   (side == 0 || mesh->extrusion.line_count > 0);
    for (yf_index vertex = 0; product && vertex < mesh->extrusion.vertex_period; vertex++)
        product = yf_count_cells_at(mesh, vertex) > 0;
    return product;
}

static yeefem_status stack_product(const yeefem_mesh *mesh, int side, yf_arena *arena,
                                   yf_stacking *out) {
    const yf_extrusion *own = &mesh->extrusion;
    const yf_index x = own->line_count;
    *out = (yf_stacking){.vertex_stacks = {own->vertex_period, own->layer_count + 1},
                         .cell_stacks = {own->cell_period, own->layer_count},
                         .bottom = side};
    if (side > 0) { /* sides 2 and 4 of a hexahedron are the lower ones along y and x */
        out->vertex_stacks = side == 2 ? (yf_stacks){x, own->vertex_period / x} : (yf_stacks){1, x};
        out->cell_stacks.step = side == 2 ? x - 1 : 1;
    }
    out->plane_count = out->vertex_stacks.count;
    out->cell_stacks.count = out->plane_count - 1;
    out->column_count = mesh->vertex_count / out->plane_count;
    out->feet = YF_NEW(arena, yf_index, out->column_count);
    YF_REQUIRE_MEMORY(out->feet);
    for (yf_index column = 0; column < out->column_count; column++)
        out->feet[column] = yf_first_in(out->vertex_stacks, column);
    direction_from(mesh, 0, side, out->direction);
    return YEEFEM_OK;
}

static yeefem_status stack_along(const yeefem_space *space, yf_index seed, int side,
                                 yf_arena *arena, yf_stacking *out, const char **obstacle) {
    const yeefem_mesh *mesh = space->mesh;
    *obstacle = NULL;
    if (is_product_along(space, side))
        return stack_product(mesh, side, arena, out);
    *out = (yf_stacking){.bottoms = YF_NEW(arena, uint8_t, mesh->cell_count),
                         .columns = YF_UNSET(arena, yf_index, mesh->vertex_count),
                         .planes = YF_UNSET(arena, yf_index, mesh->vertex_count),
                         .feet = YF_NEW(arena, yf_index, mesh->vertex_count / 2)};
    yf_index *above = YF_UNSET(arena, yf_index, mesh->vertex_count);
    yf_index *below = YF_UNSET(arena, yf_index, mesh->vertex_count);
    YF_REQUIRE_MEMORY(out->bottoms && out->columns && out->planes && out->feet && above && below);
    direction_from(mesh, seed, side, out->direction);
    if (link_vertices(mesh, out, above, below) && number_columns(mesh, out, above, below))
        YF_TRY(align_columns(space, out, above, arena, obstacle));
    else
        *obstacle = not_layered;
    yf_free(arena, above);
    yf_free(arena, below);
    return YEEFEM_OK;
}

yeefem_status yf_find_stacking(const yeefem_space *space, yf_arena *arena, yf_stacking *out,
                               const char **obstacle) {
    const yeefem_mesh *mesh = space->mesh;
    const size_t count =
        (size_t)(yf_is_extruded(mesh) ? mesh->extrusion.cell_period : mesh->cell_count);
    *obstacle = mesh->dimension == 2                                  ? "the mesh is in 2D"
                : count == 0                                          ? "the mesh has no cells"
                : memchr(mesh->cell_types, YEEFEM_TETRAHEDRON, count) ? "the mesh has tetrahedra"
                                                                      : NULL;
    if (*obstacle)
        return YEEFEM_OK;
    const uint8_t *prism = memchr(mesh->cell_types, YEEFEM_PRISM, count);
    const yf_index seed = prism ? (yf_index)(prism - mesh->cell_types) : 0;
    yf_index lengths[3] = {1, 0, 0};
    for (int axis = 0; !prism && axis < 3; axis++)
        lengths[axis] = line_length(mesh, seed, 2 * axis);
    for (;;) {
        int axis = 0; /* of equals the last, along which a grid's numbers run */
        for (int other = 1; other < 3; other++)
            axis = lengths[other] >= lengths[axis] ? other : axis;
        if (lengths[axis] == 0)
            return YEEFEM_OK;
        lengths[axis] = 0;
        yf_arena attempt = yf_arena_like(arena);
        const yeefem_status status = stack_along(space, seed, 2 * axis, &attempt, out, obstacle);
        if (status != YEEFEM_OK || !*obstacle)
            return yf_adopt_after(arena, &attempt, status);
        yf_arena_release(&attempt);
    }
}
