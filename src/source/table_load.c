/* Three stages: the table gives the field at the vertices and the edges' middles, those give each
   edge's values, and a sparse matrix gives the load. E jumps at an interface, so a vertex or an
   edge there counts once for each layer. */
#include "source/table_load.h"

#include "source/tfsf_matrices.h"

enum { POINT_GRAIN = 512, GRAIN = 4096, NODES_BEFORE = YF_TABLE_NODES / 2 - 1 };

/* Its field is the sum of along[i] across[j] times level + j of row + i. */
typedef struct {
    double along[YF_TABLE_NODES], across[YF_TABLE_NODES];
    yf_index row, level;
    bool needs_current;
} point;

/* An edge's values are J at both ends, and the integral of a by Simpson's rule. */
enum { EDGE_INTEGRAL = 2, EDGE_VALUES };

typedef struct {
    yf_index ends[2], middle; /* points */
    double tangent[3];        /* along the wave's axes */
} segment;

struct yf_table_load {
    const yf_runtime *runtime;
    const yf_wave_table *table;
    /* The rows are samples, each older than the one before. For a complex wave they are instead the
       two parts of one sample. */
    const double **rows;
    yf_index row_count;
    int rows_of_point;
    double second_sign; /* of the second row */
    yf_index point_count, segment_count, end_count;
    point *points;
    segment *segments;
    double (*fields)[YF_TABLE_WIDTH], *edge_values;
    int64_t *starts;
    yf_index *columns;
    double *weights, *values, share;
};

static inline void interpolate(const yf_table_load *load, const point *at, int width, double *out) {
    double sums[YF_TABLE_WIDTH] = {0};
    for (int i = 0; i < load->rows_of_point; i++) {
        const double *levels = load->rows[at->row + i] + (size_t)at->level * YF_TABLE_WIDTH;
        const double along = i == 1 ? load->second_sign * at->along[i] : at->along[i];
        for (int j = 0; j < YF_TABLE_NODES; j++)
            for (int k = 0; k < width; k++)
                sums[k] += along * at->across[j] * levels[j * YF_TABLE_WIDTH + k];
    }
    for (int k = 0; k < width; k++)
        out[k] = sums[k];
}

static void find_fields(void *job, yf_range range) {
    const yf_table_load *load = job;
    for (int64_t i = range.begin; i < range.end; i++)
        if (load->points[i].needs_current)
            interpolate(load, load->points + i, YF_TABLE_WIDTH, load->fields[i]);
        else
            interpolate(load, load->points + i, YF_TABLE_CURRENT, load->fields[i]);
}

static void find_edge_values(void *job, yf_range range) {
    const yf_table_load *load = job;
    for (int64_t i = range.begin; i < range.end; i++) {
        const segment *edge = load->segments + i;
        double *values = load->edge_values + EDGE_VALUES * i;
        double sum = 4 * yf_dot(edge->tangent, load->fields[edge->middle] + YF_TABLE_INTEGRAL);
        for (int side = 0; side < 2; side++) {
            values[side] = yf_dot(edge->tangent, load->fields[edge->ends[side]] + YF_TABLE_CURRENT);
            sum += yf_dot(edge->tangent, load->fields[edge->ends[side]] + YF_TABLE_INTEGRAL);
        }
        values[EDGE_INTEGRAL] = sum / 6;
    }
}

static void find_currents(void *job, yf_range range) {
    const yf_table_load *load = job;
    for (int64_t i = range.begin; i < range.end; i++) {
        double sum = 0;
        for (int64_t k = load->starts[i]; k < load->starts[i + 1]; k++)
            sum += load->weights[k] * load->edge_values[load->columns[k]];
        load->values[i] = load->share * sum;
    }
}

void yf_table_load_evaluate(yf_table_load *load, int64_t sample, int part, double *values) {
    load->share = yf_wave_table_share(load->table, sample);
    if (load->share == 0) {
        yf_parallel_clear(load->runtime, values, load->end_count, sizeof *values);
        return;
    }
    const bool is_complex = load->table->part_count == 2;
    for (yf_index i = 0; i < load->row_count; i++)
        load->rows[i] = is_complex ? yf_wave_table_row(load->table, sample, i ^ part)
                                   : yf_wave_table_row(load->table, sample + NODES_BEFORE - i, 0);
    load->second_sign = part == 1 ? -1 : 1;
    load->values = values;
    yf_parallel_ranges(load->runtime, load->point_count, POINT_GRAIN, find_fields, load);
    yf_parallel_ranges(load->runtime, load->segment_count, GRAIN, find_edge_values, load);
    yf_parallel_ranges(load->runtime, load->end_count, GRAIN, find_currents, load);
}

/* The entries of a row are a linked list. */
typedef struct {
    yf_index column;
    int64_t next; /* or YF_NONE */
    double weight;
} entry;

typedef struct {
    const yeefem_operator *op;
    const yf_tfsf_layer *layer;
    const yf_incidence *incidence;
    double low;
    yf_arena *arena, *scratch;
    yf_table_load *load;
    /* Neighbouring layers differ in their parity, so each vertex and edge has two places here. */
    yf_index *vertex_points, *edge_segments;
    yf_index *edge_places; /* among the load's edges */
    int64_t entry_count, *heads;
    entry *entries;
} builder;

int yf_layer_of_cell(const yf_stack *stack, const yeefem_model *model, yf_index cell) {
    double centre[3];
    yf_cell_centre(model->mesh, cell, centre);
    return yf_stack_layer_at(stack, yf_stack_height(stack, model, centre));
}

static point point_at(const builder *job, int layer, const double position[3]) {
    const yeefem_model *model = job->op->space->model;
    const yf_incidence *incidence = job->incidence;
    const yf_wave_table *table = job->load->table;
    const yf_layer_levels *levels = table->layers + layer;
    const double place = (yf_stack_height(&incidence->stack, model, position) - levels->low) /
                         (levels->high - levels->low) * (double)(levels->count - 1);
    const double first =
        fmax(0, fmin(floor(place) - NODES_BEFORE, (double)(levels->count - YF_TABLE_NODES)));
    point out = {.level = (yf_index)levels->first + (yf_index)first};
    yf_add_node_weights(place - first, 1, out.across);
    const double along = yf_dot(incidence->axes[YF_AXIS_T], position) * model->length_unit;
    if (incidence->is_complex) {
        out.along[0] = cos(incidence->wavenumber * along);
        out.along[1] = sin(incidence->wavenumber * along);
    } else if (incidence->slowness == 0) {
        out.row = NODES_BEFORE;
        out.along[0] = 1;
    } else {
        const double lag = fmax(incidence->slowness * (along - job->low) / table->spacing, 0);
        out.row = (yf_index)fmin(lag, job->load->row_count - YF_TABLE_NODES);
        yf_add_node_weights(lag - out.row + NODES_BEFORE, 1, out.along);
    }
    return out;
}

static yeefem_status add_point(const builder *job, int layer, int count, const yf_index *vertices,
                               yf_index *number) {
    yf_table_load *load = job->load;
    load->points = yf_reserve(job->arena, load->points, load->point_count + 1, sizeof(point));
    YF_REQUIRE_MEMORY(load->points);
    double position[3];
    yf_mean_position(job->op->space->mesh, count, vertices, position);
    *number = load->point_count++;
    load->points[*number] = point_at(job, layer, position);
    load->points[*number].needs_current = count == 1;
    return YEEFEM_OK;
}

static yeefem_status add_segment(const builder *job, int layer, yf_index edge) {
    const yeefem_space *space = job->op->space;
    const yf_index *vertices = yf_edge_vertices(space->mesh, edge);
    yf_table_load *load = job->load;
    segment added = {0};
    for (int side = 0; side < 2; side++) {
        yf_index *number = job->vertex_points + 2 * (size_t)vertices[side] + layer % 2;
        if (*number == YF_NONE)
            YF_TRY(add_point(job, layer, 1, vertices + side, number));
        added.middle = added.ends[side] = *number;
    }
    if (vertices[0] != vertices[1])
        YF_TRY(add_point(job, layer, 2, vertices, &added.middle));
    double tangent[3];
    yf_edge_direction(space->mesh, edge, tangent);
    for (int axis = 0; axis < 3; axis++)
        added.tangent[axis] =
            yf_dot(job->incidence->axes[axis], tangent) * space->model->length_unit;
    load->segments =
        yf_reserve(job->arena, load->segments, load->segment_count + 1, sizeof(segment));
    YF_REQUIRE_MEMORY(load->segments);
    job->edge_segments[2 * (size_t)edge + layer % 2] = load->segment_count;
    load->segments[load->segment_count++] = added;
    return YEEFEM_OK;
}

/* The load on `end` gets `weight` times a value of an edge. */
static yeefem_status add_entry(builder *job, int layer, yf_index end, yf_index edge, int value,
                               double weight) {
    const yf_index *number = job->edge_segments + 2 * (size_t)edge + layer % 2;
    if (*number == YF_NONE)
        YF_TRY(add_segment(job, layer, edge));
    const yf_index column = EDGE_VALUES * *number + value;
    int64_t *head = job->heads + 2 * (size_t)job->edge_places[yf_end_edge(end)] + yf_end_side(end);
    for (int64_t i = *head; i != YF_NONE; i = job->entries[i].next)
        if (job->entries[i].column == column) {
            job->entries[i].weight += weight;
            return YEEFEM_OK;
        }
    job->entries = yf_reserve(job->scratch, job->entries, job->entry_count + 1, sizeof(entry));
    YF_REQUIRE_MEMORY(job->entries);
    job->entries[job->entry_count] = (entry){column, *head, weight};
    *head = job->entry_count++;
    return YEEFEM_OK;
}

/* The curl sees an edge's mean, and loads each end with half. */
static yeefem_status add_cell(builder *job, yf_index cell) {
    const yeefem_space *space = job->op->space;
    const int layer = yf_layer_of_cell(&job->incidence->stack, space->model, cell);
    const yf_index *edges = yf_cell_edges(space->mesh, cell);
    const int edge_count = yf_cell_shape(space->mesh, cell)->edge_count;
    double stiffness[YF_MAX_EDGES][YF_MAX_EDGES];
    yf_tfsf_stiffness(space, job->layer, cell, stiffness);
    for (int j = 0; j < edge_count; j++)
        for (int k = 0; k < edge_count; k++)
            for (int side = 0; side < 2 && stiffness[j][k] != 0; side++)
                YF_TRY(add_entry(job, layer, yf_end(edges[j], side), edges[k], EDGE_INTEGRAL,
                                 stiffness[j][k] / 2));
    yf_mass_entry mass[YF_MOST_MASS_ENTRIES];
    const int count = yf_tfsf_mass(job->op, job->layer, cell, true, mass);
    for (const yf_mass_entry *at = mass; at < mass + count; at++)
        YF_TRY(add_entry(job, layer, at->row, yf_end_edge(at->column), yf_end_side(at->column),
                         at->weight));
    return YEEFEM_OK;
}

static yeefem_status pack(const builder *job) {
    yf_table_load *load = job->load;
    load->starts = YF_ZEROED(job->arena, int64_t, load->end_count + 1);
    load->columns = YF_NEW(job->arena, yf_index, job->entry_count);
    load->weights = YF_NEW(job->arena, double, job->entry_count);
    load->rows = yf_allocate(job->arena, load->row_count, sizeof(const double *));
    load->fields = yf_allocate(job->arena, load->point_count, sizeof *load->fields);
    load->edge_values = YF_NEW(job->arena, double, (int64_t)load->segment_count *EDGE_VALUES);
    YF_REQUIRE_MEMORY(load->starts && load->columns && load->weights && load->rows &&
                      load->fields && load->edge_values);
    int64_t count = 0;
    for (yf_index row = 0; row < load->end_count; row++) {
        for (int64_t i = job->heads[row]; job->entries && i != YF_NONE; i = job->entries[i].next) {
            load->columns[count] = job->entries[i].column;
            load->weights[count++] = job->entries[i].weight;
        }
        load->starts[row + 1] = count;
    }
    return YEEFEM_OK;
}

static yeefem_status build(builder *job, yf_load *ends) {
    const yeefem_mesh *mesh = job->op->space->mesh;
    YF_TRY(yf_tfsf_list_ends(mesh, job->layer, job->scratch, job->arena, &job->edge_places, ends));
    job->load->end_count = ends->count;
    job->vertex_points = YF_UNSET(job->scratch, yf_index, 2 * (int64_t)mesh->vertex_count);
    job->edge_segments = YF_UNSET(job->scratch, yf_index, 2 * (int64_t)mesh->edge_count);
    job->heads = YF_UNSET(job->scratch, int64_t, ends->count);
    YF_REQUIRE_MEMORY(job->vertex_points && job->edge_segments && job->heads);
    for (yf_index i = 0; i < job->layer->cell_count; i++)
        YF_TRY(add_cell(job, job->layer->cells[i]));
    return pack(job);
}

yeefem_status yf_table_load_create(const yeefem_operator *op, const yf_tfsf_layer *layer,
                                   const yf_incidence *incidence, const yf_wave_table *table,
                                   double low, yf_arena *arena, yf_load *ends,
                                   yf_table_load **out) {
    yf_table_load *load = *out = YF_NEW(arena, yf_table_load, 1);
    YF_REQUIRE_MEMORY(load);
    *load = (yf_table_load){.runtime = yf_space_runtime(op->space),
                            .table = table,
                            .row_count = (yf_index)table->lag + YF_TABLE_NODES,
                            .rows_of_point = incidence->slowness > 0 ? YF_TABLE_NODES : 1};
    if (incidence->is_complex)
        load->row_count = load->rows_of_point = 2;
    yf_arena scratch = yf_arena_like(arena);
    builder job = {op, layer, incidence, low, arena, &scratch, .load = load};
    return yf_release_after(&scratch, build(&job, ends));
}
