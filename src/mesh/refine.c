/* Uniform refinement. */
#include "mesh/build.h"
#include "mesh/children.h"
#include "mesh/geometry.h"
#include "mesh/links.h"
#include "mesh/tags.h"

enum { GRAIN = 2048, CORNER_SETS = 1 << YF_MAX_CORNERS };

typedef struct {
    const yeefem_mesh *coarse;
    yf_arena *scratch;
    int child_count;
    yf_children children[YF_SHAPE_COUNT][YF_DIAGONAL_COUNT];
    /* The new vertex at the centre of each facet and cell, or YF_NONE. */
    yf_index *facet_centres, *cell_centres;
    int64_t *corner_start; /* of each coarse cell's children, in cell_vertices */
    int64_t vertex_count;
    double *coordinates;
    uint8_t *cell_types;
    int64_t *cell_vertices;
} refinement;

static int facet_corner_count(const yeefem_mesh *mesh, yf_index facet) {
    const yf_index cell = yf_facet_cell(mesh, facet, 0);
    return yf_cell_shape(mesh, cell)->facet_corner_count[yf_cell_side(mesh, cell, facet)];
}

static bool has_centre(const yf_shape *shape) {
    return shape->simplex_axes == 0;
}

/* Counts the new vertices, and refuses a mesh that would be too large. */
static yeefem_status count_items(refinement *work) {
    const yeefem_mesh *coarse = work->coarse;
    int64_t vertices = (int64_t)coarse->vertex_count + coarse->edge_count;
    int64_t edges = 2 * (int64_t)coarse->edge_count;
    for (yf_index facet = 0; coarse->dimension == 3 && facet < coarse->facet_count; facet++) {
        const int count = facet_corner_count(coarse, facet);
        vertices += count == 4;
        edges += count;
    }
    for (yf_index cell = 0; cell < coarse->cell_count; cell++) {
        vertices += has_centre(yf_cell_shape(coarse, cell));
        edges += yf_inner_edge_count(coarse->cell_types[cell]);
    }
    work->vertex_count = vertices;
    return yf_mesh_check_size((double)vertices, (double)edges, 0,
                              (double)work->child_count * coarse->cell_count);
}

/* Sums in pairs, and those again. Then the centre of a rectangle or box has the very coordinates of
   the midpoints of its edges, and a rectilinear grid stays one to the bit. */
static void place_vertex(const refinement *work, yf_index vertex, int count,
                         const yf_index *parents) {
    const int dimension = work->coarse->dimension;
    for (int i = 0; i < dimension; i++) {
        double sums[YF_MAX_CORNERS] = {0};
        for (int c = 0; c < count; c++)
            sums[c] = yf_vertex_position(work->coarse, parents[c])[i];
        for (int half = count / 2; half > 0; half /= 2)
            for (int c = 0; c < half; c++)
                sums[c] += sums[c + half];
        work->coordinates[(size_t)vertex * dimension + i] = sums[0] / count;
    }
}

static void place_vertices(const refinement *work) {
    const yeefem_mesh *coarse = work->coarse;
    yf_index next = 0;
    for (yf_index vertex = 0; vertex < coarse->vertex_count; vertex++)
        place_vertex(work, next++, 1, &vertex);
    for (yf_index edge = 0; edge < coarse->edge_count; edge++)
        place_vertex(work, next++, 2, yf_edge_vertices(coarse, edge));
    for (yf_index facet = 0; facet < coarse->facet_count; facet++) {
        work->facet_centres[facet] = YF_NONE;
        if (facet_corner_count(coarse, facet) != 4)
            continue;
        yf_index ring[YF_MAX_FACET_CORNERS];
        place_vertex(work, next, yf_facet_vertices(coarse, facet, ring), ring);
        work->facet_centres[facet] = next++;
    }
    work->corner_start[0] = 0;
    for (yf_index cell = 0; cell < coarse->cell_count; cell++) {
        const yf_shape *shape = yf_cell_shape(coarse, cell);
        work->cell_centres[cell] = has_centre(shape) ? next : YF_NONE;
        if (has_centre(shape))
            place_vertex(work, next++, shape->corner_count, yf_cell_vertices(coarse, cell));
        work->corner_start[cell + 1] =
            work->corner_start[cell] + work->child_count * shape->corner_count;
    }
}

static const yf_children *children_of(const refinement *work, yf_index cell) {
    return &work->children[work->coarse->cell_types[cell]][yf_best_diagonal(work->coarse, cell)];
}

static void cut_cell(const refinement *work, yf_index cell) {
    const yeefem_mesh *coarse = work->coarse;
    const yf_shape *shape = yf_cell_shape(coarse, cell);
    yf_index vertex_at[CORNER_SETS]; /* the mean of a set of corners */
    for (int c = 0; c < shape->corner_count; c++)
        vertex_at[1 << c] = yf_cell_vertices(coarse, cell)[c];
    for (int side = 0; side < shape->facet_count; side++)
        vertex_at[yf_side_corners(shape, side)] =
            work->facet_centres[yf_cell_facets(coarse, cell)[side]];
    for (int e = 0; e < shape->edge_count; e++)
        vertex_at[1 << shape->edge_corners[e][0] | 1 << shape->edge_corners[e][1]] =
            coarse->vertex_count + yf_cell_edges(coarse, cell)[e];
    vertex_at[(1 << shape->corner_count) - 1] = work->cell_centres[cell];

    const yf_children *children = children_of(work, cell);
    int64_t *out = work->cell_vertices + work->corner_start[cell];
    for (int child = 0; child < work->child_count; child++) {
        work->cell_types[(size_t)cell * work->child_count + child] = coarse->cell_types[cell];
        for (int c = 0; c < shape->corner_count; c++)
            *out++ = vertex_at[children->corners[child][c]];
    }
}

static void cut_cells(void *job, yf_range range) {
    for (yf_index cell = (yf_index)range.begin; cell < range.end; cell++)
        cut_cell(job, cell);
}

static yeefem_status tag_cells(yf_tag_editor *editor, const yeefem_mesh *fine, const void *job) {
    const refinement *work = job;
    for (yf_index cell = 0; cell < fine->cell_count; cell++)
        YF_TRY(yf_inherit_tags(editor, &work->coarse->cell_tags, cell / work->child_count, cell));
    return YEEFEM_OK;
}

static yeefem_status tag_parts_of_facet(yf_tag_editor *editor, const yeefem_mesh *fine,
                                        const refinement *work, yf_index facet) {
    const yeefem_mesh *coarse = work->coarse;
    const yf_index cell = yf_facet_cell(coarse, facet, 0);
    const yf_shape *shape = yf_cell_shape(coarse, cell);
    const unsigned whole = yf_side_corners(shape, yf_cell_side(coarse, cell, facet));
    const yf_children *children = children_of(work, cell);
    for (int child = 0; child < work->child_count; child++)
        for (int side = 0; side < shape->facet_count; side++) {
            unsigned part = 0;
            for (int i = 0; i < shape->facet_corner_count[side]; i++)
                part |= children->corners[child][shape->facet_corners[side][i]];
            if (part == whole)
                YF_TRY(
                    yf_inherit_tags(editor, &coarse->facet_tags, facet,
                                    yf_cell_facets(fine, cell * work->child_count + child)[side]));
        }
    return YEEFEM_OK;
}

static yeefem_status tag_facets(yf_tag_editor *editor, const yeefem_mesh *fine, const void *job) {
    const refinement *work = job;
    for (yf_index facet = 0; facet < work->coarse->facet_count; facet++)
        if (yf_facet_group(work->coarse, facet) != 0)
            YF_TRY(tag_parts_of_facet(editor, fine, work, facet));
    return YEEFEM_OK;
}

static yeefem_status make_arrays(refinement *work) {
    const yeefem_mesh *coarse = work->coarse;
    yf_arena *scratch = work->scratch;
    work->facet_centres = YF_NEW(scratch, yf_index, coarse->facet_count);
    work->cell_centres = YF_NEW(scratch, yf_index, coarse->cell_count);
    work->corner_start = YF_NEW(scratch, int64_t, coarse->cell_count + 1);
    work->coordinates = YF_NEW(scratch, double, coarse->dimension * work->vertex_count);
    work->cell_types = YF_NEW(scratch, uint8_t, (int64_t)work->child_count * coarse->cell_count);
    work->cell_vertices = YF_NEW(scratch, int64_t, work->child_count * coarse->corner_count);
    YF_REQUIRE_MEMORY(work->facet_centres && work->cell_centres && work->corner_start &&
                      work->coordinates && work->cell_types && work->cell_vertices);
    for (int type = 1; type < YF_SHAPE_COUNT; type++)
        for (int diagonal = 0; diagonal < YF_DIAGONAL_COUNT; diagonal++)
            work->children[type][diagonal] = yf_shape_children((yeefem_cell_type)type, diagonal);
    place_vertices(work);
    yf_parallel_ranges(&coarse->runtime, coarse->cell_count, GRAIN, cut_cells, work);
    return YEEFEM_OK;
}

static yeefem_status refine(refinement *work, yeefem_mesh **fine) {
    const yeefem_mesh *coarse = work->coarse;
    YF_TRY(count_items(work));
    YF_TRY(make_arrays(work));
    yf_mesh_input input = {.dimension = coarse->dimension,
                           .vertex_count = work->vertex_count,
                           .coordinates = work->coordinates,
                           .cell_count = (int64_t)work->child_count * coarse->cell_count,
                           .cell_types = work->cell_types,
                           .cell_vertices = work->cell_vertices,
                           .name_count = coarse->name_count,
                           .names = coarse->names,
                           .msh2_dimension = coarse->msh2_dimension,
                           .source_order = coarse->source_order};
    YF_TRY(yf_refine_links(coarse, work->facet_centres, work->scratch, &input));
    const yeefem_status status = yf_mesh_build(&coarse->runtime, &input, fine);
    if (status == YEEFEM_ERROR_MESH)
        return YF_FAIL(status, "in the refined mesh, %s", yeefem_last_error());
    YF_TRY(status);
    YF_TRY(yf_edit_tags(*fine, YEEFEM_CELLS, tag_cells, work));
    return yf_edit_tags(*fine, YEEFEM_FACETS, tag_facets, work);
}

yeefem_status yeefem_mesh_refine(const yeefem_mesh *mesh, yeefem_mesh **out) {
    YF_REQUIRE_OUT(out);
    YF_REQUIRE(mesh);
    YF_TRY(yf_require_serial(mesh->comm, "refinement"));
    yf_arena scratch = yf_arena_make(&mesh->runtime);
    refinement work = {.coarse = mesh, .scratch = &scratch, .child_count = 1 << mesh->dimension};
    yeefem_mesh *fine = NULL;
    const yeefem_status status = yf_release_after(&scratch, refine(&work, &fine));
    if (status == YEEFEM_OK)
        *out = fine;
    else
        yeefem_mesh_release(fine);
    return status;
}
