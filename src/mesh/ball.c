/* A ball or a disc, alone or in a cube: a subdivided fan whose vertices move along their rays. */
#include "base/error.h"
#include "base/vector.h"
#include "mesh/build.h"
#include "mesh/fan.h"
#include "mesh/geometry.h"
#include "mesh/tags.h"

#include <yeefem/ball.h>

typedef struct {
    int dimension;
    bool in_cube;
    double size, core_radius; /* size is the radius or the half-width */
    int64_t layers, core_layers;
    const int32_t *cell_tags;
} ball;

static yf_fan polygon_fan(int sides) {
    yf_fan fan = {.dimension = 2, .cell_count = sides};
    for (int i = 0; i < sides; i++) {
        fan.vertices[1 + i][0] = cos(2 * YF_PI * i / sides);
        fan.vertices[1 + i][1] = sin(2 * YF_PI * i / sides);
        fan.cells[i][1] = i == sides - 1 ? 1 : 1 + i;
        fan.cells[i][2] = i == sides - 1 ? sides : 2 + i;
    }
    return fan;
}

/* Two vertices of an icosahedron share an edge if they are less than a right angle apart. */
static yf_fan icosahedron_fan(void) {
    const double golden = (1 + sqrt(5)) / 2;
    yf_fan fan = {.dimension = 3};
    double(*x)[3] = fan.vertices;
    for (int v = 0; v < 12; v++) {
        x[1 + v][v / 4] = v % 2 ? 1 : -1;
        x[1 + v][(v / 4 + 1) % 3] = v / 2 % 2 ? golden : -golden;
    }
    for (int a = 1; a <= 12; a++)
        for (int b = a + 1; b <= 12; b++)
            for (int c = b + 1; c <= 12; c++)
                if (yf_dot(x[a], x[b]) > 0 && yf_dot(x[b], x[c]) > 0 && yf_dot(x[a], x[c]) > 0) {
                    int *cell = fan.cells[fan.cell_count++];
                    cell[1] = a;
                    cell[2] = b;
                    cell[3] = c;
                }
    return fan;
}

/* Six cells in each octant. Vertex i + 3 j + 9 k has the coordinates 0, 1 and -1 for the digits 0,
   1 and 2. */
static yf_fan cube_fan(void) {
    static const int strides[3] = {1, 3, 9};
    yf_fan fan = {.dimension = 3, .cell_count = 48};
    for (int v = 0; v < 27; v++)
        for (int i = 0; i < 3; i++)
            fan.vertices[v][i] = (v / strides[i] + 1) % 3 - 1;
    for (int cell = 0; cell < 48; cell++)
        for (int c = 0; c < 3; c++) {
            const int axis = yf_axis_orders[cell % 6][c];
            fan.cells[cell][c + 1] =
                fan.cells[cell][c] + strides[axis] * (1 + (cell / 6 >> axis & 1));
        }
    return fan;
}

/* A layer is a blend of a sphere and a cube: on each ray, its vertex lies at the sum of the points
   of a sphere with this radius and of a cube with this half-width. */
static void layer_blend(const ball *b, int layer, double *radius, double *half_width) {
    const double beyond = (double)(layer - b->core_layers);
    const double outward = beyond / (double)(b->layers - b->core_layers);
    *half_width = 0;
    if (!b->in_cube) {
        *radius = b->size * layer / (double)b->layers;
    } else if (beyond <= 0) {
        *radius = b->core_radius * layer / (double)b->core_layers;
    } else if (b->dimension == 2) {
        *radius = (1 - outward) * b->core_radius;
        *half_width = outward * b->size;
    } else {
        const double reach = (1 - outward) * b->core_radius + outward * b->size;
        const double squareness = fmin(fmax(beyond / (double)b->core_layers, outward), 1);
        *radius = (1 - squareness) * reach;
        *half_width = squareness * reach;
    }
}

static void move_vertices(const ball *b, const yf_layered_fan *cut) {
    for (int64_t v = 0; v < cut->vertex_count; v++) {
        double *x = cut->coordinates + v * b->dimension;
        double length = 0, extent = 0, radius = 0, half_width = 0;
        for (int i = 0; i < b->dimension; i++) {
            length = hypot(length, x[i]);
            extent = fmax(extent, fabs(x[i]));
        }
        layer_blend(b, cut->vertex_layers[v], &radius, &half_width);
        for (int i = 0; i < b->dimension && length > 0; i++)
            x[i] = radius * (x[i] / length) + half_width * (x[i] / extent);
    }
}

/* The tag of the cube's side that a boundary facet lies in. */
static int32_t side_of(const yeefem_mesh *mesh, yf_index facet) {
    yf_index vertices[YF_MAX_FACET_CORNERS];
    const int count = yf_facet_vertices(mesh, facet, vertices);
    double sum[3] = {0};
    int axis = 0;
    for (int i = 0; i < mesh->dimension && i < 3; i++) {
        for (int c = 0; c < count; c++)
            sum[i] += yf_vertex_position(mesh, vertices[c])[i];
        axis = fabs(sum[i]) > fabs(sum[axis]) ? i : axis;
    }
    return 2 * axis + (sum[axis] < 0 ? 1 : 2);
}

static yeefem_status tag_facets(yf_tag_editor *editor, const yeefem_mesh *mesh, const void *job) {
    const ball *b = job;
    for (yf_index facet = 0; facet < mesh->facet_count; facet++) {
        const yf_index *cells = yf_facet_cells(mesh, facet);
        if (cells[1] == YF_NONE)
            YF_TRY(yf_give_tag(editor, facet, b->in_cube ? side_of(mesh, facet) : 1));
        else if (b->cell_tags[cells[0]] != b->cell_tags[cells[1]])
            YF_TRY(yf_give_tag(editor, facet, YEEFEM_BALL_CORE_SURFACE));
    }
    return YEEFEM_OK;
}

static int32_t list_names(const ball *b, yf_tag_name *names) {
    static const char sides[6][5] = {"xmin", "xmax", "ymin", "ymax", "zmin", "zmax"};
    int32_t count = 0;
    names[count++] = (yf_tag_name){b->dimension, YEEFEM_BALL_SHELL, "shell"};
    if (b->core_layers > 0) {
        names[count++] = (yf_tag_name){b->dimension, YEEFEM_BALL_CORE, "core"};
        names[count++] = (yf_tag_name){b->dimension - 1, YEEFEM_BALL_CORE_SURFACE, "core surface"};
    }
    for (int side = 0; b->in_cube && side < 2 * b->dimension; side++)
        names[count++] = (yf_tag_name){b->dimension - 1, side + 1, sides[side]};
    return count;
}

static yeefem_status build_ball(const yf_runtime *runtime, ball *b, yf_arena *scratch,
                                yeefem_mesh **out) {
    const yf_fan fan = b->dimension == 2 ? polygon_fan(b->in_cube ? 8 : 6)
                       : b->in_cube      ? cube_fan()
                                         : icosahedron_fan();
    yf_layered_fan cut;
    YF_TRY(yf_subdivide_fan(&fan, (int)b->layers, scratch, &cut));
    move_vertices(b, &cut);
    int32_t *tags = YF_NEW(scratch, int32_t, cut.cell_count);
    if (!tags)
        return YEEFEM_ERROR_MEMORY;
    /* A cell's first corner is one of its innermost. */
    for (int64_t cell = 0; cell < cut.cell_count; cell++)
        tags[cell] =
            cut.vertex_layers[cut.cell_vertices[cell * (b->dimension + 1)]] < b->core_layers
                ? YEEFEM_BALL_CORE
                : YEEFEM_BALL_SHELL;
    b->cell_tags = tags;
    yf_tag_name names[9];
    const yf_mesh_input input = {.dimension = b->dimension,
                                 .vertex_count = cut.vertex_count,
                                 .coordinates = cut.coordinates,
                                 .cell_count = cut.cell_count,
                                 .cell_type =
                                     b->dimension == 2 ? YEEFEM_TRIANGLE : YEEFEM_TETRAHEDRON,
                                 .cell_vertices = cut.cell_vertices,
                                 .cell_tags = tags,
                                 .name_count = list_names(b, names),
                                 .names = names};
    YF_TRY(yf_mesh_build(runtime, &input, out));
    return yf_edit_tags(*out, YEEFEM_FACETS, tag_facets, b);
}

static yeefem_status check_ball(const ball *b) {
    const int least_core = b->in_cube;
    if (b->dimension != 2 && b->dimension != 3)
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT, "the dimension is %d and must be 2 or 3",
                       b->dimension);
    if (!(b->size >= 1e-30 && b->size <= 1e30))
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT, "%s is %s and must be from 1e-30 to 1e30",
                       b->in_cube ? "half_width" : "radius", yf_number_text(b->size, 6).text);
    if (b->layers <= least_core || b->layers > YF_MAX_LAYERS)
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT, "layers is %" PRId64 " and must be from %d to %d",
                       b->layers, least_core + 1, YF_MAX_LAYERS);
    if (b->core_layers < least_core || b->core_layers >= b->layers)
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT,
                       "core_layers is %" PRId64 " and must be from %d to %" PRId64, b->core_layers,
                       least_core, b->layers - 1);
    if (b->in_cube && !(b->core_radius > 0 && b->core_radius < b->size))
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT,
                       "core_radius is %s and must lie between 0 and half_width, which is %s",
                       yf_number_text(b->core_radius, 6).text, yf_number_text(b->size, 6).text);
    return YEEFEM_OK;
}

static yeefem_status create(yeefem_context *context, ball b, yeefem_mesh **out) {
    *out = NULL;
    YF_TRY(check_ball(&b));
    yf_arena scratch = yf_arena_make(yf_context_runtime(context));
    const yeefem_status status = build_ball(yf_context_runtime(context), &b, &scratch, out);
    yf_arena_release(&scratch);
    if (status != YEEFEM_OK) {
        yeefem_mesh_release(*out);
        *out = NULL;
    }
    return status;
}

yeefem_status yeefem_mesh_create_ball(yeefem_context *context, int32_t dimension, double radius,
                                      int64_t layers, int64_t core_layers, yeefem_mesh **out) {
    YF_REQUIRE(out);
    return create(context, (ball){dimension, false, radius, 0, layers, core_layers, NULL}, out);
}

yeefem_status yeefem_mesh_create_ball_in_cube(yeefem_context *context, int32_t dimension,
                                              double half_width, int64_t layers, double core_radius,
                                              int64_t core_layers, yeefem_mesh **out) {
    YF_REQUIRE(out);
    return create(context,
                  (ball){dimension, true, half_width, core_radius, layers, core_layers, NULL}, out);
}
