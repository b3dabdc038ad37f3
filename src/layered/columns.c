#include "layered/columns.h"

#include "base/disjoint_sets.h"
#include "base/radix.h"
#include "layered/stacking.h"
#include "plan/stencil.h"

/* A sweep runs along strips of the cross-section. In a pass each step is a strip behind the one
   before, so several must fit in the cache: a strip has about this many bytes in each kind of
   column. */
enum { STRIP_BYTES = 192 << 10, NARROWEST_STRIP = 2, WIDEST_STRIP = 4 };

/* A spot and a slot must fit in 31 bits. */
static const int64_t most_lanes = (int64_t)1 << 29;

static const char partly_periodic[] = "a periodic wall covers only some of the layers";

/* A line is a column of edges before periodic images are joined. The upright ones come first, with
   their vertex columns' numbers. A level one runs from its lower vertex column to its higher, and
   carries the upright faces above its edges too. */
typedef struct {
    yf_index from, to, next; /* next: another line from the same column */
} line;

typedef struct {
    const yeefem_space *space;
    const yeefem_mesh *mesh;
    yf_arena *arena, *kept;
    yf_stacking stacking;
    yf_columns *out;
    const char **obstacle;
    yf_index *ordinals; /* the final column of each of the stacking's */
    line *lines;
    yf_index line_count, *first_lines;
} finder;

/* Ascending in the value, to 24 bits of the extent: rounding must not order a grid's row. */
static uint64_t sort_key(double value, double lowest, double extent) {
    return extent > 0 ? (uint64_t)((value - lowest) / extent * 0x1p24 + 0.37) : 0;
}

static int nearest_axis(const yf_stacking *stacking) {
    int along = 0;
    for (int i = 1; i < 3; i++)
        along = fabs(stacking->direction[i]) > fabs(stacking->direction[along]) ? i : along;
    return along;
}

/* A plane has the height of its first vertex. */
static yeefem_status find_heights(const finder *find) {
    const yf_stacking *stacking = &find->stacking;
    const int along = nearest_axis(stacking);
    yf_columns *out = find->out;
    out->heights = YF_ZEROED(find->arena, double, out->plane_count);
    YF_REQUIRE_MEMORY(out->heights);
    if (yf_is_product(stacking)) {
        for (yf_index plane = 0; plane < out->plane_count; plane++)
            out->heights[plane] = yf_vertex_position(find->mesh, plane * out->vertex_step)[along];
        return YEEFEM_OK;
    }
    out->planes = stacking->planes;
    out->skew = YF_ZEROED(find->arena, bool, find->mesh->vertex_count);
    YF_REQUIRE_MEMORY(out->skew);
    for (yf_index vertex = find->mesh->vertex_count - 1; vertex >= 0; vertex--)
        if (out->planes[vertex] != YF_NONE)
            out->heights[out->planes[vertex]] = yf_vertex_position(find->mesh, vertex)[along];
    for (yf_index vertex = 0; vertex < find->mesh->vertex_count; vertex++)
        for (int i = 0; out->planes[vertex] != YF_NONE && i < 3; i++)
            out->skew[vertex] |=
                yf_vertex_position(find->mesh, vertex)[i] !=
                (i == along ? out->heights[out->planes[vertex]]
                            : yf_vertex_position(find->mesh,
                                                 stacking->feet[stacking->columns[vertex]])[i]);
    return YEEFEM_OK;
}

/* Two keys for each column: its positions across the axis. */
static void find_keys(const finder *find, uint64_t *keys[2]) {
    const yf_stacking *stacking = &find->stacking;
    const int along = nearest_axis(stacking);
    for (int i = 0; i < 2; i++) {
        const int axis = i + (i >= along);
        const double slope = stacking->direction[axis] / stacking->direction[along];
        double lowest = INFINITY, highest = -INFINITY;
        for (int round = 0; round < 2; round++)
            for (yf_index column = 0; column < stacking->column_count; column++) {
                const double *point = yf_vertex_position(find->mesh, stacking->feet[column]);
                const double value = point[axis] - slope * point[along];
                lowest = fmin(lowest, value);
                highest = fmax(highest, value);
                keys[i][column] = round ? sort_key(value, lowest, highest - lowest) : 0;
            }
    }
}

/* Sorts the stacking's columns into strips, and along each. */
static yeefem_status sort_columns(const finder *find, int32_t row, yf_index *order) {
    const yf_index count = find->stacking.column_count;
    uint64_t *keys[2] = {YF_NEW(find->arena, uint64_t, count),
                         YF_NEW(find->arena, uint64_t, count)};
    YF_REQUIRE_MEMORY(keys[0] && keys[1]);
    find_keys(find, keys);
    for (yf_index column = 0; column < count; column++)
        order[column] = column;
    YF_TRY(yf_radix_sort(find->arena, count, keys[0], order));
    const double fitting = STRIP_BYTES / 32.0 * row / find->out->stride / sqrt(count);
    const double width = fmin(WIDEST_STRIP, fmax(NARROWEST_STRIP, fitting));
    const int64_t strips = (int64_t)fmax(1, sqrt(count) / width + 0.5);
    uint64_t strip = 0, last = 0;
    for (yf_index i = 0; i < count; i++) {
        strip = keys[0][i] != last ? (uint64_t)(i * strips / count) : strip;
        last = keys[0][i];
        keys[0][i] = strip << 32 | keys[1][order[i]];
    }
    return yf_radix_sort(find->arena, count, keys[0], order);
}

static yeefem_status number_vertices(finder *find, int32_t row) {
    const yf_stacking *stacking = &find->stacking;
    const yf_index count = stacking->column_count;
    yf_columns *out = find->out;
    yf_index *images = yf_new_sets(find->arena, count);
    yf_index *order = YF_NEW(find->arena, yf_index, count);
    find->ordinals = YF_UNSET(find->arena, yf_index, count);
    YF_REQUIRE_MEMORY(images && order && find->ordinals);
    for (yf_index vertex = 0; find->space->vertex_master && vertex < find->mesh->vertex_count;
         vertex++)
        if (stacking->columns[vertex] != YF_NONE)
            yf_unite(images, stacking->columns[vertex],
                     stacking->columns[find->space->vertex_master[vertex]]);
    YF_TRY(sort_columns(find, row, order));
    for (yf_index i = 0; i < count; i++)
        if (images[order[i]] == order[i])
            find->ordinals[order[i]] = out->vertex_count++;
    for (yf_index column = 0; column < count; column++)
        find->ordinals[column] = find->ordinals[yf_lowest_of(images, column)];
    const bool product = yf_is_product(stacking);
    out->vertices =
        YF_UNSET(find->arena, yf_index, (int64_t)out->vertex_count * (product ? 1 : out->stride));
    YF_REQUIRE_MEMORY(out->vertices);
    for (yf_index column = 0; product && column < count; column++)
        out->vertices[find->ordinals[column]] = stacking->feet[column];
    for (yf_index vertex = 0; !product && vertex < find->mesh->vertex_count; vertex++) {
        if (stacking->columns[vertex] == YF_NONE || yf_master_vertex(find->space, vertex) != vertex)
            continue;
        yf_index *lane = out->vertices + stacking->planes[vertex] +
                         (size_t)find->ordinals[stacking->columns[vertex]] * out->stride;
        if (*lane != YF_NONE)
            *find->obstacle = partly_periodic;
        *lane = vertex;
    }
    return YEEFEM_OK;
}

/* The line between two different columns, or YF_NONE. */
static yf_index line_between(const finder *find, yf_index a, yf_index b) {
    yf_index found = find->first_lines[a < b ? a : b];
    while (found != YF_NONE && find->lines[found].to != (a < b ? b : a))
        found = find->lines[found].next;
    return found;
}

/* The spot with the edge's line in place of column and lane. The line is added if it is new. */
static yeefem_status find_line(finder *find, yf_index edge, yf_spot *out) {
    const yf_stacking *stacking = &find->stacking;
    const yf_index *ends = yf_edge_vertices(find->mesh, edge);
    const yf_index a = yf_column_of(stacking, ends[0]), b = yf_column_of(stacking, ends[1]);
    yf_index own = a == b ? a : line_between(find, a, b);
    if (own == YF_NONE) {
        const yf_index from = a < b ? a : b;
        find->lines = yf_reserve(find->arena, find->lines, find->line_count + 1, sizeof(line));
        YF_REQUIRE_MEMORY(find->lines);
        find->lines[own = find->line_count++] = (line){from, a + b - from, find->first_lines[from]};
        find->first_lines[from] = own;
    }
    *out = 2 * own +
           (a == b ? yf_plane_of(stacking, ends[0]) > yf_plane_of(stacking, ends[1]) : a > b);
    return YEEFEM_OK;
}

/* Until the lines have their numbers, the edges' spots are those of find_line. A product has all
   its lines at the feet of its columns. */
static yeefem_status find_lines(finder *find) {
    const yf_stacking *stacking = &find->stacking;
    const yeefem_mesh *mesh = find->mesh;
    find->line_count = stacking->column_count;
    find->lines = yf_reserve(find->arena, NULL, find->line_count, sizeof(line));
    find->first_lines = YF_UNSET(find->arena, yf_index, stacking->column_count);
    YF_REQUIRE_MEMORY(find->lines && find->first_lines);
    for (yf_index column = 0; column < stacking->column_count; column++)
        find->lines[column] = (line){column, column, YF_NONE};
    for (yf_index edge = 0; !yf_is_product(stacking) && edge < mesh->edge_count; edge++)
        YF_TRY(find_line(find, edge, &find->out->spots.edges[edge]));
    for (yf_index column = 0; yf_is_product(stacking) && column < stacking->column_count;
         column++) {
        const yf_index foot = stacking->feet[column], end = yf_first_edge(mesh, foot + 1);
        for (yf_index edge = yf_first_edge(mesh, foot); edge < end; edge++)
            YF_TRY(find_line(find, edge, &(yf_spot){0}));
    }
    return YEEFEM_OK;
}

static yf_index first_vertex_of(const finder *find, yf_index own) {
    const yf_index a = find->ordinals[find->lines[own].from],
                   b = find->ordinals[find->lines[own].to];
    return a < b ? a : b;
}

/* Replaces each item's first vertex column by its place in the order of those. */
static yeefem_status sort_by_vertex(const finder *find, yf_index count, yf_index *items) {
    yf_index *starts = YF_ZEROED(find->arena, yf_index, find->out->vertex_count + 1);
    YF_REQUIRE_MEMORY(starts);
    for (yf_index i = 0; i < count; i++)
        if (items[i] != YF_NONE)
            starts[items[i] + 1]++;
    for (yf_index vertex = 0; vertex < find->out->vertex_count; vertex++)
        starts[vertex + 1] += starts[vertex];
    for (yf_index i = 0; i < count; i++)
        items[i] = items[i] != YF_NONE ? starts[items[i]]++ : YF_NONE;
    return YEEFEM_OK;
}

/* The parity of a line's offset says whether it runs against its set's first. */
static void join_images(const finder *find, const yf_offset_sets *images) {
    const yeefem_space *space = find->space;
    const yf_spot *spots = find->out->spots.edges;
    for (yf_index edge = 0; space->edge_master && edge < find->mesh->edge_count; edge++) {
        const yf_index master = yf_master_end(space, yf_end(edge, 0));
        const yf_spot other = spots[yf_end_edge(master)];
        const int against = yf_spot_reversed(spots[edge] ^ other) ^ yf_end_side(master);
        if ((yf_offset_join(images, spots[edge] / 2, other / 2, against) - against) % 2 != 0)
            *find->obstacle = partly_periodic;
    }
}

/* `numbers` has the edge column of each line that is its own master. */
static yeefem_status place_edges(const finder *find, const yf_offset_sets *images,
                                 const yf_index *numbers) {
    yf_columns *out = find->out;
    yf_spot *spots = out->spots.edges;
    bool *taken = YF_ZEROED(find->arena, bool, (int64_t)out->edge_count * out->stride);
    YF_REQUIRE_MEMORY(taken);
    for (yf_index edge = 0; edge < find->mesh->edge_count; edge++) {
        const yf_index own = spots[edge] / 2, *ends = yf_edge_vertices(find->mesh, edge);
        const yf_index a = find->stacking.planes[ends[0]], b = find->stacking.planes[ends[1]];
        const yf_index number = numbers[images->parents[own]] * out->stride + (a < b ? a : b);
        spots[edge] =
            2 * number + (yf_spot_reversed(spots[edge]) ^ (images->offsets[own] % 2 != 0));
        if (yf_master_edge(find->space, edge) != edge)
            continue;
        if (taken[number])
            *find->obstacle = partly_periodic;
        taken[number] = true;
    }
    yf_free(find->arena, taken);
    return YEEFEM_OK;
}

/* Which axis of a grid joins two neighbouring vertices. */
static int axis_between(const yeefem_mesh *mesh, yf_index lower, yf_index higher) {
    return (higher - lower > 1) + (higher - lower == mesh->extrusion.vertex_period);
}

/* If the columns run along z, an edge keeps its column from plane to plane of the mesh. If not, it
   keeps its lane, and each stack of vertices has a kind for each axis. */
static yeefem_status find_edge_rules(finder *find, const yf_index *numbers) {
    const yeefem_mesh *mesh = find->mesh;
    const yf_stacking *stacking = &find->stacking;
    const yf_index period = mesh->extrusion.edge_period, layers = mesh->extrusion.layer_count;
    const yf_index count = mesh->edge_count - (layers - 1) * period, stride = find->out->stride;
    const bool along_z = stacking->bottom == 0;
    yf_spots *spots = &find->out->spots;
    spots->kind_count = along_z ? 1 : 3 * (stacking->column_count / (layers + 1));
    spots->rules = YF_NEW(find->kept, yf_edge_rule, count);
    spots->bases = YF_ZEROED(find->kept, yf_spot, (int64_t)spots->kind_count * (layers + 1));
    YF_REQUIRE_MEMORY(spots->rules && spots->bases);
    for (yf_index i = 0; i < count; i++) {
        const yf_index edge = i < period ? i : i + (layers - 1) * period;
        const yf_index *ends = yf_edge_vertices(mesh, edge);
        yf_spot own = 0;
        if (along_z)
            YF_TRY(find_line(find, edge, &own));
        spots->rules[i] =
            along_z ? (yf_edge_rule){2 * numbers[own / 2] * stride, 0}
                    : (yf_edge_rule){2 * yf_plane_of(stacking, ends[0]),
                                     3 * yf_column_of(stacking, ends[0]) % spots->kind_count +
                                         axis_between(mesh, ends[0], ends[1])};
    }
    for (yf_index plane = 0; along_z && plane <= layers; plane++)
        spots->bases[plane] = 2 * plane;
    for (yf_index own = 0; !along_z && own < find->line_count; own++) {
        const yf_index from = find->lines[own].from, foot = stacking->feet[from];
        const yf_index other = own < stacking->column_count ? foot + find->out->vertex_step
                                                            : stacking->feet[find->lines[own].to];
        spots->bases[3 * from + axis_between(mesh, foot, other)] = 2 * numbers[own] * stride;
    }
    return YEEFEM_OK;
}

static yeefem_status number_edges(finder *find) {
    yf_columns *out = find->out;
    yf_offset_sets images;
    YF_TRY(yf_offset_sets_init(find->arena, find->line_count, &images));
    join_images(find, &images);
    yf_index *numbers = YF_NEW(find->arena, yf_index, find->line_count);
    YF_REQUIRE_MEMORY(numbers);
    for (yf_index own = 0; own < find->line_count; own++) {
        numbers[own] = yf_offset_root(&images, own) == own ? first_vertex_of(find, own) : YF_NONE;
        out->edge_count += numbers[own] != YF_NONE;
    }
    YF_TRY(sort_by_vertex(find, find->line_count, numbers));
    out->end_vertices = YF_NEW(find->arena, yf_index, 2 * (int64_t)out->edge_count);
    out->upright = YF_NEW(find->arena, uint8_t, out->edge_count);
    YF_REQUIRE_MEMORY(out->end_vertices && out->upright);
    for (yf_index own = 0; own < find->line_count; own++)
        if (numbers[own] != YF_NONE) {
            out->end_vertices[yf_end(numbers[own], 0)] = find->ordinals[find->lines[own].from];
            out->end_vertices[yf_end(numbers[own], 1)] = find->ordinals[find->lines[own].to];
            out->upright[numbers[own]] = own < find->stacking.column_count;
        }
    return yf_is_product(&find->stacking) ? find_edge_rules(find, numbers)
                                          : place_edges(find, &images, numbers);
}

static yf_index cell_beyond(const yeefem_mesh *mesh, yf_index cell, int side) {
    const yf_index *pair = yf_facet_cells(mesh, yf_cell_facets(mesh, cell)[side]);
    return pair[pair[0] == cell];
}

static yf_index plane_of(const finder *find, yf_index cell) {
    const int corner =
        yf_cell_shape(find->mesh, cell)->facet_corners[yf_bottom_of(&find->stacking, cell)][0];
    return yf_plane_of(&find->stacking, yf_cell_vertices(find->mesh, cell)[corner]);
}

/* The spot of an upright facet, in the sense out of the cell. A column's faces turn as their lower
   edges run. `numbers` has the face column of each line. */
static yf_spot upright_spot(const finder *find, yf_index cell, int side, yf_index plane,
                            const yf_index *numbers) {
    const yf_shape *shape = yf_cell_shape(find->mesh, cell);
    const uint8_t *ring = shape->facet_corners[side];
    const yf_index *vertices = yf_cell_vertices(find->mesh, cell);
    const unsigned lower = yf_side_corners(shape, yf_bottom_of(&find->stacking, cell));
    int i = 0;
    while (!(lower >> ring[i] & lower >> ring[(i + 1) % 4] & 1))
        i++;
    const yf_index a = yf_column_of(&find->stacking, vertices[ring[i]]);
    const yf_index b = yf_column_of(&find->stacking, vertices[ring[(i + 1) % 4]]);
    return 2 * (numbers[line_between(find, a, b)] * find->out->stride + plane) + (a > b);
}

/* In the sense out of the cell. Level faces point up. */
static void find_sides(const finder *find, yf_index cell, yf_index plane, yf_index face_column,
                       const yf_index *numbers, yf_spot *out) {
    const int bottom = yf_bottom_of(&find->stacking, cell);
    const int mirrored = yf_cell_handedness(find->space, cell) < 0;
    const yf_spot level = 2 * (face_column * find->out->stride + plane);
    for (int side = 0; side < yf_cell_shape(find->mesh, cell)->facet_count; side++)
        out[side] = side == bottom ? level + 1
                    : side == (bottom ^ 1)
                        ? level + 2
                        : upright_spot(find, cell, side, plane, numbers) ^ mirrored;
}

/* A facet gets its spot from its lower cell. */
static void place_stack(const finder *find, yf_index cell, yf_index face_column,
                        const yf_index *numbers, yf_index *cells) {
    const yeefem_mesh *mesh = find->mesh;
    for (yf_index plane = plane_of(find, cell); cell != YF_NONE; plane++) {
        const yf_index *facets = yf_cell_facets(mesh, cell);
        yf_spot sides[YF_MAX_FACETS] = {0};
        find_sides(find, cell, plane, face_column, numbers, sides);
        cells[plane] = cell;
        for (int side = 0; side < yf_cell_shape(mesh, cell)->facet_count; side++)
            if (yf_facet_cell(mesh, facets[side], 0) == cell)
                find->out->spots.facets[facets[side]] = sides[side];
        cell = cell_beyond(mesh, cell, find->stacking.bottoms[cell] ^ 1);
    }
}

static yf_index first_vertex_in(const finder *find, yf_index cell) {
    yf_index first = find->out->vertex_count;
    const yf_index *vertices = yf_cell_vertices(find->mesh, cell);
    for (int c = 0; c < yf_cell_shape(find->mesh, cell)->corner_count; c++) {
        const yf_index own = find->ordinals[yf_column_of(&find->stacking, vertices[c])];
        first = own < first ? own : first;
    }
    return first;
}

static yeefem_status number_faces(finder *find, const yf_index *feet) {
    yf_columns *out = find->out;
    const yf_index lines = find->line_count, total = lines + out->cell_count;
    out->face_count = total - find->stacking.column_count;
    yf_index *firsts = YF_UNSET(find->arena, yf_index, total);
    out->face_vertices = YF_NEW(find->arena, yf_index, out->face_count);
    const bool product = yf_is_product(&find->stacking);
    out->cells =
        YF_UNSET(find->arena, yf_index, (int64_t)out->cell_count * (product ? 1 : out->stride));
    out->spots.sides =
        YF_NEW(find->kept, yf_spot, product ? (int64_t)out->cell_count * YF_MAX_FACETS : 0);
    YF_REQUIRE_MEMORY(firsts && out->face_vertices && out->cells && out->spots.sides);
    for (yf_index i = find->stacking.column_count; i < total; i++)
        firsts[i] = i < lines ? first_vertex_of(find, i) : first_vertex_in(find, feet[i - lines]);
    yf_index *numbers = yf_duplicate(find->arena, firsts, total, sizeof(yf_index));
    YF_REQUIRE_MEMORY(numbers);
    YF_TRY(sort_by_vertex(find, total, numbers));
    for (yf_index i = find->stacking.column_count; i < total; i++)
        out->face_vertices[numbers[i]] = firsts[i];
    YF_TRY(sort_by_vertex(find, out->cell_count, firsts + lines));
    for (yf_index i = 0; !product && i < out->cell_count; i++)
        place_stack(find, feet[i], numbers[lines + i], numbers,
                    out->cells + (size_t)firsts[lines + i] * out->stride);
    for (yf_index i = 0; product && i < out->cell_count; i++) {
        find_sides(find, feet[i], 0, numbers[lines + i], numbers,
                   out->spots.sides + (size_t)i * YF_MAX_FACETS);
        out->cells[firsts[lines + i]] = feet[i];
    }
    out->stack_columns = product ? firsts + lines : NULL;
    return YEEFEM_OK;
}

/* Lists the lowest cell of each column. */
static yeefem_status find_feet(const finder *find, yf_index **feet) {
    const yf_stacks stacks = find->stacking.cell_stacks;
    const bool product = yf_is_product(&find->stacking);
    const yf_index count = find->mesh->cell_count / (product ? stacks.count : 1);
    for (yf_index i = 0; i < count; i++)
        if (product || cell_beyond(find->mesh, i, find->stacking.bottoms[i]) == YF_NONE) {
            *feet = yf_reserve(find->arena, *feet, find->out->cell_count + 1, sizeof **feet);
            YF_REQUIRE_MEMORY(*feet);
            (*feet)[find->out->cell_count++] = product ? yf_first_in(stacks, i) : i;
        }
    return YEEFEM_OK;
}

static yeefem_status number_columns(finder *find, int32_t row) {
    yf_columns *out = find->out;
    YF_TRY(find_lines(find));
    yf_index *feet = NULL;
    YF_TRY(find_feet(find, &feet));
    /* Many short columns at different heights would be nearly all padding. */
    const int64_t lanes = ((int64_t)find->line_count + out->cell_count) * out->stride;
    if (lanes > most_lanes || lanes > 16 * (int64_t)find->mesh->edge_count + 4096 || !feet) {
        *find->obstacle = "the columns would be too large";
        return YEEFEM_OK;
    }
    YF_TRY(find_heights(find));
    YF_TRY(number_vertices(find, row));
    YF_TRY(number_edges(find));
    return *find->obstacle ? YEEFEM_OK : number_faces(find, feet);
}

yeefem_status yf_find_columns(const yeefem_space *space, int32_t row, yf_arena *kept,
                              yf_arena *scratch, yf_columns *out, const char **obstacle) {
    finder find = {.space = space,
                   .mesh = space->mesh,
                   .arena = scratch,
                   .kept = kept,
                   .out = out,
                   .obstacle = obstacle};
    YF_TRY(yf_find_stacking(space, scratch, &find.stacking, obstacle));
    if (*obstacle)
        return YEEFEM_OK;
    *out = (yf_columns){.plane_count = find.stacking.plane_count,
                        .stride = (find.stacking.plane_count + row - 1) / row * row,
                        .spots = {.cells = find.stacking.cell_stacks},
                        .vertex_step = find.stacking.vertex_stacks.step};
    if (!yf_is_product(&find.stacking)) {
        out->spots.edges = YF_NEW(kept, yf_spot, space->mesh->edge_count);
        out->spots.facets = YF_NEW(kept, yf_spot, space->mesh->facet_count);
        YF_REQUIRE_MEMORY(out->spots.edges && out->spots.facets);
    }
    return number_columns(&find, row);
}
