#include "layered/blocks.h"

#include "model/pml.h"

#include <float.h>
#include <string.h>

/* An entry this small beside the diagonal is the rounding error of a zero. */
static const double negligible = 1e-13;

static yeefem_status list_ends(yf_block_column *blocks) {
    const yf_columns *columns = &blocks->draft->columns;
    yf_layered_plan *plan = blocks->draft->plan;
    const yf_index count = 2 * columns->edge_count;
    yf_arena *kept = &plan->common.arena;
    plan->end_vertices = yf_duplicate(kept, columns->end_vertices, count, sizeof(yf_index));
    plan->end_starts = YF_ZEROED(kept, yf_index, columns->vertex_count + 1);
    plan->vertex_ends = YF_NEW(kept, yf_index, count);
    YF_REQUIRE_MEMORY(plan->end_vertices && plan->end_starts && plan->vertex_ends);
    for (yf_index end = 0; end < count; end++)
        blocks->end_rows[end] = plan->end_starts[plan->end_vertices[end] + 1]++;
    for (yf_index vertex = 0; vertex < columns->vertex_count; vertex++) {
        if (plan->end_starts[vertex + 1] > YF_MOST_ROWS)
            blocks->draft->obstacle = "more than 128 level edges meet at a vertex";
        plan->end_starts[vertex + 1] += plan->end_starts[vertex];
    }
    for (yf_index end = 0; end < count; end++)
        plan->vertex_ends[plan->end_starts[plan->end_vertices[end]] + blocks->end_rows[end]] = end;
    return YEEFEM_OK;
}

/* A product's lanes start as reduced edges, so that only the other edges need a visit. */
static void fill_lanes(const yf_block_column *blocks) {
    const yf_draft *draft = blocks->draft;
    const yf_columns *columns = &draft->columns;
    const uint8_t *flags = draft->space->edge_flags;
    const yf_index count = draft->space->mesh->edge_count;
    const bool product = columns->vertex_step > 0;
    for (yf_index column = 0; column < columns->edge_count; column++) {
        uint8_t *lanes = blocks->lanes + (size_t)column * draft->stride;
        const int32_t filled = product ? columns->plane_count - columns->upright[column] : 0;
        memset(lanes, YF_LANE_REDUCED, (size_t)filled);
        memset(lanes + filled, YF_LANE_EMPTY, (size_t)(draft->stride - filled));
    }
    for (yf_index edge = 0; edge < count; edge++) {
        if (product && flags[edge] == YF_EDGE_REDUCED)
            edge = (yf_index)yf_end_of_run(flags, edge, count) - 1;
        else
            blocks->lanes[yf_spot_number(yf_spot_of(draft->plan, edge))] =
                flags[edge] & YF_EDGE_PEC       ? YF_LANE_EMPTY
                : flags[edge] & YF_EDGE_REDUCED ? YF_LANE_REDUCED
                                                : YF_LANE_UNREDUCED;
    }
}

yeefem_status yf_block_column_create(yf_draft *draft, yf_block_column **out) {
    const yeefem_space *space = draft->space;
    const yf_columns *columns = &draft->columns;
    yf_arena *arena = draft->arena;
    yf_block_column *blocks = *out = YF_ZEROED(arena, yf_block_column, 1);
    YF_REQUIRE_MEMORY(blocks);
    blocks->draft = draft;
    blocks->lanes = YF_NEW(arena, uint8_t, (int64_t)columns->edge_count * draft->stride);
    blocks->law_marks = YF_ZEROED(arena, uint8_t, space->mesh->vertex_count);
    blocks->end_rows = YF_NEW(arena, yf_index, 2 * (int64_t)columns->edge_count);
    blocks->shifts = YF_NEW(arena, int, YF_MOST_ROWS);
    blocks->coupled = YF_NEW(arena, bool, YF_MOST_ROWS);
    blocks->planes = YF_NEW(arena, yf_plane_block, columns->plane_count);
    YF_REQUIRE_MEMORY(blocks->lanes && blocks->law_marks && blocks->end_rows && blocks->shifts &&
                      blocks->coupled && blocks->planes);
    fill_lanes(blocks);
    draft->plan->common.has_terms = yf_mark_law_vertices(space, blocks->law_marks);
    return list_ends(blocks);
}

/* Makes room for zeroed matrices before one of the last plane's. */
static yeefem_status insert_matrices(yf_block_column *blocks, int32_t plane, int before,
                                     int count) {
    const int64_t added = (int64_t)count * blocks->size * blocks->size;
    blocks->numbers = yf_reserve(blocks->draft->arena, blocks->numbers,
                                 blocks->number_count + added, sizeof(double));
    YF_REQUIRE_MEMORY(blocks->numbers);
    double *place = yf_plane_matrix(blocks, plane, before);
    memmove(place + added, place,
            (size_t)(blocks->numbers + blocks->number_count - place) * sizeof(double));
    memset(place, 0, (size_t)added * sizeof(double));
    blocks->number_count += added;
    return YEEFEM_OK;
}

/* A corner's ends as rows, with the signs that turn their unknowns along their columns. */
typedef struct {
    int rows[3];
    double signs[3];
} corner_rows;

static corner_rows rows_of(const yf_block_column *blocks, const yf_star_corner *corner) {
    const yf_draft *draft = blocks->draft;
    corner_rows out = {{0}, {0}};
    for (int k = 0; k < 3; k++) {
        if (corner->ends[k] == YF_NONE)
            continue;
        const yf_spot spot = yf_spot_of(draft->plan, yf_end_edge(corner->ends[k]));
        out.rows[k] =
            blocks->end_rows[yf_end(yf_spot_number(spot) / draft->stride,
                                    yf_end_side(corner->ends[k]) ^ yf_spot_reversed(spot))];
        out.signs[k] = 1 - 2 * yf_spot_reversed(spot);
    }
    return out;
}

static void add_part(int size, const corner_rows *at, double part[3][3], double *matrix) {
    for (int j = 0; j < 3; j++)
        for (int k = 0; k < 3; k++)
            matrix[at->rows[j] * size + at->rows[k]] += at->signs[j] * at->signs[k] * part[j][k];
}

static yeefem_status add_corner(yf_block_column *blocks, int32_t plane,
                                const yf_star_corner *corner, bool laws, bool follows) {
    const yf_layered_plan *plan = blocks->draft->plan;
    yf_corner_parts *parts = &blocks->parts;
    const corner_rows at = rows_of(blocks, corner);
    (follows ? yf_next_corner_parts : yf_corner_parts_of)(blocks->draft->space, corner, laws,
                                                          plan->time_step, parts);
    add_part(blocks->size, &at, parts->mass, yf_plane_matrix(blocks, plane, YF_BLOCK));
    for (int t = 0; t < parts->count; t++) {
        const yf_filter *filter = &parts->terms[t].filter;
        int matrix = YF_BLOCK_CONDUCTION;
        if (yf_trace(parts->matrices[t]) == 0 ||
            (filter->order > 0 && plan->common.purpose != YF_PLAN_STEP))
            continue;
        if (filter->order > 0) {
            const int known = blocks->filters.count;
            matrix = YF_BLOCK_TERMS + yf_star_add_filter(&blocks->filters, filter);
            if (matrix < YF_BLOCK_TERMS || blocks->filters.count > YF_MOST_ACTING_TERMS) {
                blocks->draft->obstacle =
                    "more than 31 different poles and layers meet at a vertex";
                return YEEFEM_OK;
            }
            if (blocks->filters.count > known)
                YF_TRY(insert_matrices(blocks, plane, matrix, 1));
        }
        blocks->conducts |= filter->order == 0;
        add_part(blocks->size, &at, parts->matrices[t], yf_plane_matrix(blocks, plane, matrix));
    }
    return YEEFEM_OK;
}

/* Drops the rounding errors of zeros, on the diagonal too if `by_trace`, and notes which rows stay
   coupled. */
static void clean(const yf_block_column *blocks, double *matrix, bool by_trace) {
    const int size = blocks->size;
    double trace = 0;
    for (int i = 0; by_trace && i < size; i++)
        trace += matrix[i * size + i];
    for (int i = 0; i < size; i++) {
        double *own = &matrix[i * size + i];
        *own = *own > negligible * negligible * 100 * trace ? *own : 0;
        for (int j = 0; j < i; j++) {
            const double entry = fabs(matrix[i * size + j]), other = matrix[j * size + j];
            if (entry == 0)
                continue;
            if (*own == 0 || other == 0 || entry <= negligible * sqrt(*own) * sqrt(other))
                matrix[i * size + j] = matrix[j * size + i] = 0;
            else
                blocks->coupled[i] = blocks->coupled[j] = true;
        }
    }
}

/* As in patch/blocks.c, the implicit part is made larger by a few rounding errors. */
static void add_implicit_part(const yf_block_column *blocks, int32_t plane, int matrix, double d) {
    const yf_layered_plan *plan = blocks->draft->plan;
    const double implicit = plan->time_step / 2 * d;
    const double weight =
        implicit + 16 * fabs(implicit) *
                       (plan->common.number_bytes == sizeof(float) ? FLT_EPSILON : DBL_EPSILON);
    double *block = yf_plane_matrix(blocks, plane, YF_BLOCK);
    double *own = yf_plane_matrix(blocks, plane, matrix);
    clean(blocks, own, matrix != YF_BLOCK_CONDUCTION);
    for (int i = 0; i < blocks->size * blocks->size; i++)
        block[i] += weight * own[i];
}

/* Eliminates row p from the others, in Gauss and Jordan's way. `a` stays symmetric. */
static void eliminate(int size, int p, double *a) {
    double *pivot_row = a + p * size;
    const double inverse = 1 / pivot_row[p];
    for (int i = 0; i < size; i++) {
        const double factor = pivot_row[i] * inverse;
        if (i == p || factor == 0)
            continue;
        for (int j = 0; j < size; j++)
            a[i * size + j] -= factor * pivot_row[j];
        a[i * size + p] = factor;
    }
    for (int j = 0; j < size; j++)
        pivot_row[j] *= inverse;
    pivot_row[p] = -inverse;
}

/* False if the block is not positive definite. */
static bool invert(const yf_block_column *blocks, int32_t plane, bool foot) {
    const int size = blocks->size;
    const double *block = yf_plane_matrix(blocks, plane, YF_BLOCK);
    double *inverse = yf_plane_matrix(blocks, plane, YF_BLOCK_INVERSE);
    memcpy(inverse, block, (size_t)size * size * sizeof(double));
    for (int p = 0; p < size; p++) {
        const double pivot = inverse[p * size + p];
        if (foot ? block[p * size + p] == 0 : yf_lane_kind(blocks, p, plane) == YF_LANE_EMPTY)
            continue;
        if (!(pivot > 1e-13 * block[p * size + p] && pivot > 1e-250 && pivot < 1e250))
            return false;
        if (blocks->coupled[p])
            eliminate(size, p, inverse);
        else
            inverse[p * size + p] = -1 / pivot;
    }
    for (int i = 0; i < size; i++)
        for (int j = 0; j <= i; j++)
            inverse[i * size + j] = inverse[j * size + i] = -inverse[i * size + j];
    return true;
}

static yeefem_status add_terms(yf_block_column *blocks, int32_t plane) {
    const int count = blocks->planes[plane].term_count = blocks->filters.count;
    blocks->terms = yf_reserve(blocks->draft->arena, blocks->terms, blocks->term_count + count,
                               sizeof(yf_block_term));
    YF_REQUIRE_MEMORY(blocks->terms);
    add_implicit_part(blocks, plane, YF_BLOCK_CONDUCTION, 1);
    for (int t = 0; t < count; t++) {
        const yf_filter *filter = &blocks->filters.filters[t];
        yf_block_term *term = &blocks->terms[blocks->term_count++];
        term->order = filter->order;
        memcpy(term->storage, filter->storage, sizeof term->storage);
        yf_filter_discretise(filter, blocks->draft->plan->time_step, &term->step);
        add_implicit_part(blocks, plane, YF_BLOCK_TERMS + t, term->step.d);
    }
    return YEEFEM_OK;
}

/* Without steps, laws matter only in that a reduced edge may conduct. */
static bool needs_laws(const yf_block_column *blocks, int32_t plane, yf_index vertex) {
    bool needed = blocks->draft->plan->common.purpose == YF_PLAN_STEP;
    for (int i = 0; blocks->law_marks[vertex] && !needed && i < blocks->size; i++)
        needed = yf_lane_kind(blocks, i, plane) == YF_LANE_REDUCED;
    return needed && blocks->law_marks[vertex];
}

static yeefem_status assemble_plane(yf_block_column *blocks, int32_t plane, yf_index vertex) {
    yf_draft *draft = blocks->draft;
    blocks->planes[plane] = (yf_plane_block){0, blocks->number_count, blocks->term_count};
    YF_TRY(insert_matrices(blocks, plane, 0, YF_BLOCK_TERMS));
    if (vertex == YF_NONE)
        return YEEFEM_OK;
    blocks->corners =
        yf_reserve(draft->arena, blocks->corners, yf_star_corners(draft->space, vertex, NULL),
                   sizeof(yf_star_corner));
    YF_REQUIRE_MEMORY(blocks->corners);
    const int32_t count = yf_star_corners(draft->space, vertex, blocks->corners);
    const bool laws = needs_laws(blocks, plane, vertex);
    blocks->filters.count = 0;
    for (int32_t c = 0; c < count && !draft->obstacle; c++)
        YF_TRY(add_corner(blocks, plane, &blocks->corners[c], laws, c > 0));
    if (draft->obstacle)
        return YEEFEM_OK;
    clean(blocks, yf_plane_matrix(blocks, plane, YF_BLOCK), false);
    if (laws)
        YF_TRY(add_terms(blocks, plane));
    if (!invert(blocks, plane, false))
        draft->obstacle = "the mass matrix at a vertex is singular to rounding";
    return YEEFEM_OK;
}

yeefem_status yf_assemble_foot(yf_block_column *blocks, yf_index vertex, bool *regular) {
    const yeefem_space *space = blocks->draft->space;
    const int32_t stride = blocks->draft->stride, size = blocks->size;
    blocks->planes[0] = (yf_plane_block){0};
    YF_TRY(insert_matrices(blocks, 0, 0, YF_BLOCK_TERMS));
    double *block = yf_plane_matrix(blocks, 0, YF_BLOCK);
    for (yf_index i = 0; i < yf_count_cells_at(space->mesh, vertex); i++) {
        const yf_star_corner corner =
            yf_whole_corner(space->mesh, yf_cell_at(space->mesh, vertex, i), vertex);
        YF_TRY(add_corner(blocks, 0, &corner, false, false));
    }
    for (int i = 0; i < size; i++) {
        const uint8_t *lanes = blocks->lanes + (size_t)yf_end_edge(blocks->ends[i]) * stride;
        const bool metal = lanes[0] == YF_LANE_EMPTY && yf_end_of_run(lanes, 0, stride) == stride;
        for (int j = 0; metal && j < size; j++)
            block[i * size + j] = block[j * size + i] = 0;
    }
    clean(blocks, block, false);
    *regular = invert(blocks, 0, true);
    return YEEFEM_OK;
}

static bool have_one_stretch(const yeefem_model *model, yf_index a, yf_index b) {
    const yf_stretch first = yf_pml_stretch(model, yf_vertex_position(model->mesh, a));
    const yf_stretch second = yf_pml_stretch(model, yf_vertex_position(model->mesh, b));
    bool same = first.crossing_rate == second.crossing_rate;
    for (int i = 0; i < 3; i++)
        same &= first.rates[i] == second.rates[i];
    return same;
}

/* Whether this plane's matrices are scaled copies of those below. */
static bool repeats(const yf_block_column *blocks, yf_index vertex, yf_index below, int32_t plane) {
    const yf_draft *draft = blocks->draft;
    const yeefem_model *model = draft->space->model;
    if (vertex == YF_NONE || below == YF_NONE || draft->seams[vertex] || draft->seams[below])
        return false;
    for (int i = 0; i < blocks->size; i++)
        if (yf_lane_kind(blocks, i, plane) != yf_lane_kind(blocks, i, plane - 1) ||
            (blocks->coupled[i] && draft->columns.upright[yf_end_edge(blocks->ends[i])]))
            return false;
    return !model->pml_data || !needs_laws(blocks, plane, vertex) ||
           have_one_stretch(model, vertex, below);
}

/* A level edge's row goes with the thickness of both layers, and an upright one's with the inverse
   of its own layer's. */
static yeefem_status copy_plane(yf_block_column *blocks, int32_t from, int32_t to) {
    const yf_columns *columns = &blocks->draft->columns;
    const double *heights = columns->heights;
    const int size = blocks->size, count = YF_BLOCK_TERMS + blocks->planes[from].term_count;
    blocks->planes[to] = blocks->planes[from];
    blocks->planes[to].first_number = blocks->number_count;
    YF_TRY(insert_matrices(blocks, to, 0, count));
    for (int i = 0; i < size; i++) {
        const int shift = blocks->shifts[i];
        const double ratio =
            columns->upright[yf_end_edge(blocks->ends[i])]
                ? yf_layer_thickness(columns, from + shift) /
                      yf_layer_thickness(columns, to + shift)
                : (heights[to + 1] - heights[to - 1]) / (heights[from + 1] - heights[from - 1]);
        for (int matrix = 0; matrix < count; matrix++) {
            const double *row = yf_plane_matrix(blocks, from, matrix) + i * size;
            double *copy = yf_plane_matrix(blocks, to, matrix) + i * size;
            const double factor = matrix == YF_BLOCK_INVERSE ? 1 / ratio : ratio;
            for (int j = blocks->coupled[i] ? 0 : i; j < (blocks->coupled[i] ? size : i + 1); j++)
                copy[j] = factor * row[j];
        }
    }
    return YEEFEM_OK;
}

void yf_select_column(yf_block_column *blocks, yf_index vertex_column) {
    const yf_draft *draft = blocks->draft;
    const yf_index *starts = draft->plan->end_starts + vertex_column;

    blocks->size = starts[1] - starts[0];
    blocks->ends = draft->plan->vertex_ends + starts[0];
    blocks->number_count = blocks->term_count = 0;
    blocks->conducts = false;
    for (int i = 0; i < blocks->size; i++) {
        blocks->shifts[i] = draft->columns.upright[yf_end_edge(blocks->ends[i])]
                                ? -yf_end_side(blocks->ends[i])
                                : 0;
        blocks->coupled[i] = false;
    }
}

yeefem_status yf_assemble_column(yf_block_column *blocks, yf_index vertex_column) {
    const yf_draft *draft = blocks->draft;
    yf_select_column(blocks, vertex_column);
    yf_index below = YF_NONE;
    for (int32_t plane = 0, original = 0; plane < draft->columns.plane_count && !draft->obstacle;
         plane++) {
        const yf_index vertex = yf_column_vertex(&draft->columns, vertex_column, plane);
        original = repeats(blocks, vertex, below, plane) ? original : plane;
        YF_TRY(original < plane ? copy_plane(blocks, original, plane)
                                : assemble_plane(blocks, plane, vertex));
        below = vertex;
    }
    return YEEFEM_OK;
}
