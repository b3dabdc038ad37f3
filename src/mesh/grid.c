/* Rectilinear grids, of any shape of cell. */
#include "mesh/build.h"
#include "mesh/geometry.h"
#include "mesh/tags.h"

/* How a box of the grid is cut into cells. Bit i of a corner is its step along axis i. Diagonals
   run the same way in every box, so neighbours and opposite sides match. */
typedef struct {
    int cell_count;
    uint8_t corners[6][YF_MAX_CORNERS];
    uint8_t edge_directions; /* bit d: there are edges from corner 0 to corner d */
} box_pattern;

static const box_pattern patterns[YF_SHAPE_COUNT] = {
    [YEEFEM_TRIANGLE] = {2, {{0, 1, 3}, {0, 3, 2}}, 0x0e},
    [YEEFEM_QUADRILATERAL] = {1, {{0, 1, 3, 2}}, 0x06},
    [YEEFEM_TETRAHEDRON] =
        {6,
         {{0, 1, 3, 7}, {0, 3, 2, 7}, {0, 2, 6, 7}, {0, 6, 4, 7}, {0, 4, 5, 7}, {0, 5, 1, 7}},
         0xfe},
    [YEEFEM_HEXAHEDRON] = {1, {{0, 1, 3, 2, 4, 5, 7, 6}}, 0x16},
    [YEEFEM_PRISM] = {2, {{0, 1, 3, 4, 5, 7}, {0, 3, 2, 4, 7, 6}}, 0x1e},
};

typedef struct {
    yeefem_cell_type type;
    int dimension;
    int64_t counts[3]; /* of lines; 1 along z in 2D */
    const double *lines[3];
} grid_lines;

static yeefem_status check_size(const grid_lines *grid) {
    double vertices = 1;
    double cells = patterns[grid->type].cell_count;
    for (int axis = 0; axis < grid->dimension; axis++) {
        vertices *= (double)grid->counts[axis];
        cells *= (double)grid->counts[axis] - 1;
    }
    double edges = 0;
    for (int direction = 1; direction < 8; direction++) {
        double count = patterns[grid->type].edge_directions >> direction & 1;
        for (int axis = 0; axis < 3; axis++)
            count *= (double)grid->counts[axis] - (direction >> axis & 1);
        edges += count;
    }
    /* By Euler's formula. */
    const double facets = grid->dimension == 2 ? edges : 1 + edges + cells - vertices;
    return yf_mesh_check_size(vertices, edges, facets, cells);
}

static yeefem_status check_lines(const grid_lines *grid) {
    for (int axis = 0; axis < grid->dimension; axis++) {
        const char name[2] = {(char)('x' + axis), '\0'};
        YF_TRY(
            yf_check_ascending("the lines of a grid", name, grid->counts[axis], grid->lines[axis]));
    }
    return YEEFEM_OK;
}

static void fill_arrays(const grid_lines *grid, double *coordinates, int64_t *cell_vertices) {
    const box_pattern *pattern = &patterns[grid->type];
    const int64_t *counts = grid->counts;
    int64_t offsets[8];
    for (int c = 0; c < 8; c++)
        offsets[c] = (c & 1) + counts[0] * ((c >> 1 & 1) + counts[1] * (c >> 2));
    for (int64_t vertex = 0; vertex < counts[0] * counts[1] * counts[2]; vertex++) {
        bool has_box = true;
        int64_t rest = vertex;
        for (int axis = 0; axis < grid->dimension; rest /= counts[axis++]) {
            const int64_t line = rest % counts[axis];
            *coordinates++ = grid->lines[axis][line];
            has_box = has_box && line + 1 < counts[axis];
        }
        for (int cell = 0; has_box && cell < pattern->cell_count; cell++)
            for (int c = 0; c < yf_shapes[grid->type].corner_count; c++)
                *cell_vertices++ = vertex + offsets[pattern->corners[cell][c]];
    }
}

/* The tag of the side that a boundary facet lies in. */
static int32_t side_of(const yeefem_mesh *mesh, const grid_lines *grid, yf_index facet) {
    const yf_index cell = yf_facet_cell(mesh, facet, 0);
    const yf_index *vertices = yf_cell_vertices(mesh, cell);
    const yf_shape *shape = yf_cell_shape(mesh, cell);
    const int side = yf_cell_side(mesh, cell, facet);
    const uint8_t *corners = shape->facet_corners[side];
    const double *first = yf_vertex_position(mesh, vertices[corners[0]]);
    int axis = 0;
    for (; axis + 1 < grid->dimension; axis++) {
        bool constant = true;
        for (int c = 1; c < shape->facet_corner_count[side]; c++)
            constant =
                constant && yf_vertex_position(mesh, vertices[corners[c]])[axis] == first[axis];
        if (constant)
            break;
    }
    return 2 * axis + (first[axis] == grid->lines[axis][0] ? 1 : 2);
}

/* The inner planes of an extruded mesh repeat the first of them. */
static yeefem_status tag_sides(yf_tag_editor *editor, const yeefem_mesh *mesh, const void *grid) {
    const yf_index period = mesh->extrusion.facet_period;
    const yf_index top = mesh->extrusion.layer_count * period;
    for (const yf_index *facet = mesh->surfaces; facet < mesh->surfaces + mesh->surface_count;
         facet++)
        if (*facet < 2 * period || *facet >= top)
            YF_TRY(yf_give_tag(editor, *facet, side_of(mesh, grid, *facet)));
    yf_repeat_tags(editor, period, 2 * period, top);
    return YEEFEM_OK;
}

static yeefem_status make_layers(const void *job, int64_t plane_count, const double *heights,
                                 yf_arena *scratch, yf_mesh_input *input) {
    static const char side_names[6][5] = {"xmin", "xmax", "ymin", "ymax", "zmin", "zmax"};
    grid_lines grid = *(const grid_lines *)job;
    grid.counts[2] = plane_count;
    grid.lines[2] = heights;
    input->dimension = grid.dimension;
    input->vertex_count = grid.counts[0] * grid.counts[1] * grid.counts[2];
    input->cell_type = grid.type;
    input->cell_count = patterns[grid.type].cell_count;
    for (int axis = 0; axis < grid.dimension; axis++)
        input->cell_count *= grid.counts[axis] - 1;
    yf_tag_name *names = YF_NEW(scratch, yf_tag_name, 6);
    double *coordinates = YF_NEW(scratch, double, input->vertex_count *grid.dimension);
    int64_t *cell_vertices =
        YF_NEW(scratch, int64_t, input->cell_count * yf_shapes[grid.type].corner_count);
    YF_REQUIRE_MEMORY(names && coordinates && cell_vertices);
    for (int side = 0; side < 6; side++)
        names[side] = (yf_tag_name){grid.dimension - 1, side + 1, side_names[side]};
    fill_arrays(&grid, coordinates, cell_vertices);
    input->name_count = 2 * grid.dimension;
    input->names = names;
    input->coordinates = coordinates;
    input->cell_vertices = cell_vertices;
    return YEEFEM_OK;
}

static yeefem_status build_grid(const yf_runtime *runtime, const grid_lines *grid,
                                yf_arena *scratch, yeefem_mesh **out) {
    YF_TRY(check_lines(grid));
    if (grid->type == YEEFEM_HEXAHEDRON || grid->type == YEEFEM_PRISM) {
        YF_TRY(
            yf_mesh_build_layers(runtime, make_layers, grid, grid->counts[2], grid->lines[2], out));
    } else {
        yf_mesh_input input = {0};
        YF_TRY(make_layers(grid, grid->counts[2], grid->lines[2], scratch, &input));
        YF_TRY(yf_mesh_build(runtime, &input, out));
    }
    const yeefem_status status = yf_edit_tags(*out, YEEFEM_FACETS, tag_sides, grid);
    if (status != YEEFEM_OK) {
        yeefem_mesh_release(*out);
        *out = NULL;
    }
    return status;
}

yeefem_status yeefem_mesh_create_grid(yeefem_context *context, yeefem_cell_type type,
                                      int64_t x_count, const double *x, int64_t y_count,
                                      const double *y, int64_t z_count, const double *z,
                                      yeefem_mesh **out) {
    YF_REQUIRE_OUT(out);
    YF_REQUIRE(x);
    YF_REQUIRE(y);
    const yf_shape *shape = NULL;
    YF_TRY(yf_shape_of_type((int32_t)type, &shape));
    const bool solid = shape->dimension == 3;
    if (solid)
        YF_REQUIRE(z);
    else if (z_count != 0)
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT, "z_count must be 0, since a %s is in 2D",
                       shape->name);
    const grid_lines grid = {
        type, shape->dimension, {x_count, y_count, solid ? z_count : 1}, {x, y, z}};
    for (int axis = 0; axis < grid.dimension; axis++)
        if (grid.counts[axis] < 2)
            return YF_FAIL(YEEFEM_ERROR_ARGUMENT, "%c_count is %" PRId64 " and must be at least 2",
                           'x' + axis, grid.counts[axis]);
    YF_TRY(check_size(&grid));
    yf_arena scratch = yf_arena_make(yf_context_runtime(context));
    return yf_release_after(&scratch,
                            build_grid(yf_context_runtime(context), &grid, &scratch, out));
}

static yeefem_status space_evenly(grid_lines *grid, const double *lower, const double *upper,
                                  yf_arena *scratch) {
    for (int axis = 0; axis < grid->dimension; axis++) {
        const int64_t steps = grid->counts[axis] - 1;
        double *lines = YF_NEW(scratch, double, steps + 1);
        YF_REQUIRE_MEMORY(lines);
        for (int64_t i = 0; i < steps; i++)
            lines[i] = lower[axis] + (upper[axis] - lower[axis]) * (double)i / (double)steps;
        lines[steps] = upper[axis];
        grid->lines[axis] = lines;
    }
    return YEEFEM_OK;
}

yeefem_status yeefem_mesh_create_box(yeefem_context *context, yeefem_cell_type type,
                                     const double *lower, const double *upper,
                                     const int64_t *divisions, yeefem_mesh **out) {
    YF_REQUIRE_OUT(out);
    YF_REQUIRE(lower);
    YF_REQUIRE(upper);
    YF_REQUIRE(divisions);
    const yf_shape *shape = NULL;
    YF_TRY(yf_shape_of_type((int32_t)type, &shape));
    YF_TRY(yf_check_finite("lower", shape->dimension, lower));
    YF_TRY(yf_check_finite("upper", shape->dimension, upper));
    grid_lines grid = {type, shape->dimension, {1, 1, 1}, {NULL}};
    for (int axis = 0; axis < grid.dimension; axis++) {
        if (divisions[axis] < 1)
            return YF_FAIL(YEEFEM_ERROR_ARGUMENT,
                           "divisions[%d] is %" PRId64 " and must be at least 1", axis,
                           divisions[axis]);
        if (upper[axis] <= lower[axis])
            return YF_FAIL(YEEFEM_ERROR_ARGUMENT, "upper[%d] must be above lower[%d]", axis, axis);
        YF_TRY(yf_mesh_check_size(0, 0, 0, (double)divisions[axis]));
        grid.counts[axis] = divisions[axis] + 1;
    }
    YF_TRY(check_size(&grid));
    const yf_runtime *runtime = yf_context_runtime(context);
    yf_arena scratch = yf_arena_make(runtime);
    yeefem_status status = space_evenly(&grid, lower, upper, &scratch);
    if (status == YEEFEM_OK)
        status = build_grid(runtime, &grid, &scratch, out);
    return yf_release_after(&scratch, status);
}
