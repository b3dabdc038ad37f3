#include "layered/copies.h"

#include "base/hash.h"
#include "model/pml.h"

/* Each key has one place. An original that loses its place only costs an assembly. */
enum { ORIGINALS = 4096 };

static yf_draft_size size_of(const yf_draft *draft) {
    return (yf_draft_size){draft->node_count,          draft->summand_count, draft->run_count,
                           draft->plan->product_count, draft->vector_size,   draft->filter_size};
}

static int column_axis(const yf_draft *draft) {
    const yf_index step = draft->columns.vertex_step;
    return (step > 1) + (step == draft->space->mesh->extrusion.vertex_period);
}

/* A hash of where the column's medium changes, and to what; 0 if a cell has one of its own. */
static uint64_t hash_media(const yf_draft *draft, yf_index column) {
    const yeefem_space *space = draft->space;
    const bool *repeats = draft->repeats + (size_t)column * draft->stride;
    uint64_t hash = 1;
    for (int32_t k = 0; k + 1 < draft->columns.plane_count; k++) {
        if (repeats[k])
            continue;
        const yf_index cell = yf_column_cell(&draft->columns, column, k);
        const int32_t group = yf_cell_group(space->mesh, cell);
        const bool *per_cell = space->model->materials[group].per_cell;
        if (per_cell[0] || per_cell[1] || per_cell[2] ||
            yf_next_law(space->model, false, cell, NULL) ||
            (space->adjustment_of && space->adjustment_of[cell] != YF_NONE))
            return 0;
        hash = yf_hash_integer(yf_hash_integer(hash, k),
                               2 * (int64_t)group + yf_in_pml(space->model, cell));
    }
    return hash;
}

/* A level facet's conductance scales with the masses beside it. An upright one's does not. */
static void hash_facet(yf_draft *draft, yf_index facet) {
    const yeefem_mesh *mesh = draft->space->mesh;
    const yf_index *cells = yf_facet_cells(mesh, facet);
    for (int i = 0; i < 2 && cells[i] != YF_NONE; i++) {
        uint64_t *hash = &draft->signatures[yf_column_of_cell(&draft->columns, cells[i])];
        const int side = yf_cell_side(mesh, cells[i], facet);
        const int32_t plane = yf_lane_in(draft->columns.spots.cells, cells[i]) + side % 2;
        const bool scales = 2 - side / 2 == column_axis(draft) &&
                            !yf_next_law(draft->space->model, true, facet, NULL);
        *hash = *hash != 0 && scales
                    ? yf_hash_integer(yf_hash_integer(*hash, plane), yf_surface_number(mesh, facet))
                    : 0;
    }
}

/* Leaves the signatures NULL if no column can be copied. */
static yeefem_status find_signatures(yf_draft *draft) {
    const yeefem_space *space = draft->space;
    const yeefem_mesh *mesh = space->mesh;
    if (draft->signatures || draft->columns.vertex_step == 0 || mesh->extrusion.line_count == 0 ||
        draft->plan->corrected_cells || space->model->wire_edge_count > 0)
        return YEEFEM_OK;
    draft->originals = YF_NEW(draft->arena, yf_grid_column, ORIGINALS);
    draft->original_keys = YF_ZEROED(draft->arena, uint64_t, ORIGINALS);
    draft->signatures = YF_NEW(draft->arena, uint64_t, draft->columns.cell_count);
    YF_REQUIRE_MEMORY(draft->originals && draft->original_keys && draft->signatures);
    for (yf_index column = 0; column < draft->columns.cell_count; column++)
        draft->signatures[column] = hash_media(draft, column);
    for (yf_index i = 0, count = yf_surfaces_to_ask(space->model); i < count; i++)
        if (yf_facet_conducts(space->model, mesh->surfaces[i]))
            hash_facet(draft, mesh->surfaces[i]);
    return YEEFEM_OK;
}

/* Adds a point's depths in the PML across the columns. A side that is further than a cell of the
   columns' own PML reaches out of that has no say in the stretch. */
static uint64_t hash_depths(const yf_draft *draft, uint64_t hash, const double point[3]) {
    const yf_pml *pml = draft->space->model->pml_data;
    if (!draft->space->model->pml_slots)
        return hash;
    const int axis = column_axis(draft);
    double reach = 0;
    for (int32_t k = 0; k + 1 < draft->columns.plane_count; k++)
        reach = fmax(reach, yf_layer_thickness(&draft->columns, k));
    double least = 0;
    for (int side = 2 * axis; side < 2 * axis + 2; side++)
        least = pml->thickness[side] > 0 ? fmin(least, -reach / pml->thickness[side]) : least;
    for (int side = 0; side < YF_PML_SIDES; side++)
        if (side / 2 != axis)
            hash = yf_hash_numbers(hash, 1,
                                   &(double){fmax(least - 1e-3, yf_pml_depth(pml, side, point))});
    return hash;
}

/* The directions are the cell's sides. */
yeefem_status yf_describe_cells(yf_draft *draft, yf_index column, const yf_cell_faces *faces,
                                yf_grid_column *out) {
    *out = (yf_grid_column){.begin = size_of(draft)};
    YF_TRY(find_signatures(draft));
    if (!draft->signatures || draft->signatures[column] == 0)
        return YEEFEM_OK;
    double points[YF_MAX_CORNERS][3], size[3];
    yf_cell_points(draft->space->mesh, yf_column_cell(&draft->columns, column, 0), points);
    yf_subtract(points[6], points[0], size);
    for (int f = 0; f < faces->count; f++) {
        const int side = faces->sides[f], normal = 2 - side / 2;
        out->parts[side] = faces->columns[f];
        out->masses[side] = fabs(size[normal] / size[(normal + 1) % 3] / size[(normal + 2) % 3]);
    }
    out->key =
        hash_depths(draft, hash_depths(draft, ~draft->signatures[column], points[0]), points[6]);
    return YEEFEM_OK;
}

/* Direction 2 * axis + side has the end on that side of an edge along that axis. */
static void describe_ends(const yf_block_column *blocks, yf_index foot, yf_grid_column *out) {
    const yf_draft *draft = blocks->draft;
    const yeefem_mesh *mesh = draft->space->mesh;
    double lengths[YF_DIRECTIONS] = {0};
    uint64_t hashes[YF_DIRECTIONS] = {0};
    for (int i = 0; i < YF_DIRECTIONS; i++) {
        const yf_index end = blocks->ends[i];
        const yf_index other =
            yf_column_vertex(&draft->columns, draft->columns.end_vertices[yf_other_end(end)], 0);
        const yf_index gap = other > foot ? other - foot : foot - other;
        const int axis =
            gap == 0 ? column_axis(draft) : (gap > 1) + (gap == mesh->extrusion.vertex_period);
        const int direction = 2 * axis + yf_end_side(end);
        const uint8_t *lanes = blocks->lanes + (size_t)yf_end_edge(end) * draft->stride;
        out->parts[direction] = end;
        lengths[direction] = gap == 0 ? 1
                                      : fabs(yf_vertex_position(mesh, other)[axis] -
                                             yf_vertex_position(mesh, foot)[axis]);
        for (int64_t k = 0; k < draft->stride; k = yf_end_of_run(lanes, k, draft->stride))
            hashes[direction] = yf_hash_integer(hashes[direction], 4 * k + lanes[k] + 1);
    }
    for (int direction = 0; direction < YF_DIRECTIONS; direction++) {
        out->masses[direction] = 1 / lengths[direction];
        for (int axis = 0; axis < 3; axis++)
            out->masses[direction] *=
                axis == direction / 2 ? 1 : lengths[2 * axis] + lengths[2 * axis + 1];
        out->key = yf_hash_integer(out->key, (int64_t)hashes[direction]);
    }
}

yeefem_status yf_describe_vertices(const yf_block_column *blocks, yf_index column,
                                   yf_grid_column *out) {
    yf_draft *draft = blocks->draft;
    const yeefem_mesh *mesh = draft->space->mesh;
    *out = (yf_grid_column){.begin = size_of(draft)};
    YF_TRY(find_signatures(draft));
    if (!draft->signatures || blocks->size != YF_DIRECTIONS)
        return YEEFEM_OK;
    const yf_index foot = yf_column_vertex(&draft->columns, column, 0);
    for (yf_index i = 0; i < yf_count_cells_at(mesh, foot); i++) {
        const uint64_t own =
            draft->signatures[yf_column_of_cell(&draft->columns, yf_cell_at(mesh, foot, i))];
        out->key = i == 0 || own == out->key ? own : 0;
    }
    if (out->key == 0)
        return YEEFEM_OK;
    out->key = hash_depths(draft, out->key, yf_vertex_position(mesh, foot));
    describe_ends(blocks, foot, out);
    return YEEFEM_OK;
}

const yf_grid_column *yf_find_original(const yf_draft *draft, const yf_grid_column *column) {
    const size_t place = column->key % ORIGINALS;
    return column->key != 0 && draft->original_keys[place] == column->key ? &draft->originals[place]
                                                                          : NULL;
}

void yf_note_original(yf_draft *draft, yf_grid_column column) {
    column.end = size_of(draft);
    if (column.key == 0 || column.end.nodes != column.begin.nodes)
        return;
    draft->original_keys[column.key % ORIGINALS] = column.key;
    draft->originals[column.key % ORIGINALS] = column;
}

/* The first direction whose part, over `divisor`, is this one. */
static int direction_of(const yf_grid_column *column, yf_index part, int divisor) {
    int direction = 0;
    while (column->parts[direction] / divisor != part)
        direction++;
    return direction;
}

/* A face's run has rows of u and of the factor in turn. */
static yeefem_status scale_weights(yf_draft *draft, double scale, int32_t *weights) {
    const int32_t length = draft->arrays[*weights].length, row = draft->plan->program.row;
    if (fabs(scale - 1) <= draft->tolerance)
        return YEEFEM_OK;
    draft->rows = yf_reserve(draft->arena, draft->rows, length, sizeof(double));
    YF_REQUIRE_MEMORY(draft->rows);
    for (int32_t first = 0; first < length; first += 2 * row)
        for (int32_t k = first; k < first + row; k++) {
            draft->rows[k] = yf_array_values(draft, *weights)[k];
            draft->rows[k + row] = scale * yf_array_values(draft, *weights)[k + row];
        }
    return yf_share_array(draft, length, draft->rows, weights);
}

yeefem_status yf_copy_faces(yf_draft *draft, const yf_grid_column *from, const yf_grid_column *to) {
    for (int32_t i = from->begin.summands; i < from->end.summands; i++) {
        const yf_summand own = draft->summands[i];
        const int side = direction_of(from, draft->nodes[own.input.origin].op.column, 1);
        YF_TRY(yf_add_summand(draft, yf_weighing_node(to->parts[side]), 0,
                              yf_output_of(yf_flux_node(to->parts[side]), 0), own.profile,
                              own.weight * (to->masses[side] / from->masses[side])));
    }
    for (int32_t i = from->begin.runs; i < from->end.runs; i++) {
        yf_listed_run own = draft->runs[i];
        const int side = direction_of(from, draft->nodes[own.node].op.column, 1);
        YF_TRY(scale_weights(draft, to->masses[side] / from->masses[side], &own.run.weights));
        YF_TRY(yf_add_run(draft, yf_weighing_node(to->parts[side]), own.run));
    }
    return YEEFEM_OK;
}

/* A summand is an end's change from its load, or the loss in a load. */
static yeefem_status copy_summand(yf_draft *draft, const yf_grid_column *from,
                                  const yf_grid_column *to, yf_summand own) {
    const bool loss = own.input.source == YF_FROM_FIELD;
    const int direction =
        loss ? direction_of(from, own.input.origin, 2) : direction_of(from, own.input.end, 1);
    const yf_index end = to->parts[direction], edge = yf_end_edge(end);
    const double scale = to->masses[direction] / from->masses[direction];
    if (loss)
        return yf_add_summand(draft, yf_load_node(draft, edge), 0, yf_means_of(draft, edge, 0),
                              own.profile, own.weight * scale);
    own.input.origin = yf_load_node(draft, edge);
    own.input.end = end;
    return yf_add_summand(draft, yf_edge_node(draft, edge), 1 + yf_end_side(end), own.input,
                          own.profile, own.weight / scale);
}

static int direction_of_run(const yf_draft *draft, const yf_grid_column *column,
                            const yf_listed_run *run) {
    return direction_of(column, yf_end(draft->nodes[run->node].op.column, run->run.side), 1);
}

/* A product goes with the run whose shares or states it reads. */
static yeefem_status copy_products(yf_draft *draft, const yf_grid_column *from,
                                   const yf_grid_column *to) {
    yf_layered_plan *plan = draft->plan;
    plan->products = yf_reserve(&plan->common.arena, plan->products,
                                plan->product_count + from->end.products - from->begin.products,
                                sizeof(yf_product));
    YF_REQUIRE_MEMORY(plan->products);
    for (int64_t i = from->begin.products; i < from->end.products; i++) {
        yf_product own = plan->products[i];
        const yf_listed_run *run = draft->runs + from->end.runs - 1;
        while ((own.of_filters ? run->run.states : run->run.shares) > own.first &&
               run > draft->runs + from->begin.runs)
            run--;
        const int direction = direction_of_run(draft, from, run);
        const int64_t shift = own.of_filters ? to->begin.filters - from->begin.filters
                                             : to->begin.vector - from->begin.vector;
        own.first = (int32_t)((own.first + shift) % INT32_MAX);
        own.second = (int32_t)((own.second + shift) % INT32_MAX);
        own.weight *= to->masses[direction] / from->masses[direction];
        plan->products[plan->product_count++] = own;
    }
    return YEEFEM_OK;
}

yeefem_status yf_copy_ends(yf_draft *draft, const yf_grid_column *from, const yf_grid_column *to) {
    yf_layered_plan *plan = draft->plan;
    for (int32_t i = from->begin.summands; i < from->end.summands; i++)
        YF_TRY(copy_summand(draft, from, to, draft->summands[i]));
    const int64_t shares = from->end.vector - from->begin.vector;
    if (shares == 0)
        return YEEFEM_OK;
    for (int32_t i = from->begin.runs; i < from->end.runs; i++) {
        yf_listed_run own = draft->runs[i];
        const yf_index end = to->parts[direction_of_run(draft, from, &own)];
        own.run.shares =
            (yf_index)((own.run.shares + to->begin.vector - from->begin.vector) % INT32_MAX);
        YF_TRY(yf_add_run(draft, yf_edge_node(draft, yf_end_edge(end)), own.run));
    }
    draft->vector_size += shares;
    plan->acting = yf_reserve(&plan->common.arena, plan->acting,
                              draft->vector_size - plan->first_share, sizeof(yf_acting_terms));
    YF_REQUIRE_MEMORY(plan->acting);
    memcpy(plan->acting + (to->begin.vector - plan->first_share),
           plan->acting + (from->begin.vector - plan->first_share),
           (size_t)shares * sizeof(yf_acting_terms));
    return copy_products(draft, from, to);
}
