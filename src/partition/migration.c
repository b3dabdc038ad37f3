#include "partition/migration.h"

#include "base/radix.h"
#include "comm/transport.h"
#include "mesh/build.h"

#include <string.h>

/* How far two ranks' copies of a vertex may lie apart, over the largest coordinate here. */
static const double POSITION_TOLERANCE = 1e-12;

typedef struct {
    int64_t number;
    double position[3];
} vertex_record;

/* Corners and cells are counted within what one rank sends to another. */
typedef struct {
    int64_t number;
    yf_index corners[YF_MAX_CORNERS];
    int32_t type, layer;
} cell_record;

typedef struct {
    yf_index cell;
    int32_t side; /* YF_NONE for the cell itself */
    int32_t tag;
} tag_record;

typedef struct {
    size_t size;
    int64_t count;
    char *items;
    int32_t *destinations;
    yf_inbox inbox;
} stream;

typedef struct {
    const yeefem_mesh *team;
    yf_arena arena;
    stream vertices, cells, tags;
} migration;

static yeefem_status reserve(yf_arena *arena, stream *to, int64_t count) {
    to->items = yf_reserve(arena, to->items, count, to->size);
    to->destinations = yf_reserve(arena, to->destinations, count, sizeof(int32_t));
    return to->items && to->destinations ? YEEFEM_OK : YEEFEM_ERROR_MEMORY;
}

static yeefem_status append(yf_arena *arena, stream *to, int32_t rank, const void *item) {
    YF_TRY(reserve(arena, to, to->count + 1));
    memcpy(to->items + (size_t)to->count * to->size, item, to->size);
    to->destinations[to->count++] = rank;
    return YEEFEM_OK;
}

static yeefem_status pack_tags(migration *job, const yf_tags *tags, yf_index item, int32_t rank,
                               tag_record record) {
    const int32_t *start = tags->group_start + yf_group_of(tags, item);
    for (int32_t i = start[0]; i < start[1]; i++) {
        record.tag = tags->group_tags[i];
        if (record.tag != 0 || record.side != YF_NONE)
            YF_TRY(append(&job->arena, &job->tags, rank, &record));
    }
    return YEEFEM_OK;
}

/* What has been packed for the rank in hand. */
typedef struct {
    int32_t rank;
    int64_t first_vertex, first_cell;
    int64_t *places; /* in the stream, of each vertex's last record */
} packed_so_far;

static yeefem_status pack_cell(migration *job, const yf_piece *piece, const packed_so_far *to,
                               yf_index cell, int layer) {
    const yeefem_mesh *mesh = piece->mesh;
    const yf_shape *shape = yf_cell_shape(mesh, cell);
    cell_record record = {
        piece->cell_numbers ? piece->cell_numbers[cell] : cell, {0}, mesh->cell_types[cell], layer};
    for (int c = 0; c < shape->corner_count; c++) {
        const yf_index vertex = yf_cell_vertices(mesh, cell)[c];
        if (to->places[vertex] < to->first_vertex) {
            const double *x = yf_vertex_position(mesh, vertex);
            to->places[vertex] = job->vertices.count;
            YF_TRY(append(&job->arena, &job->vertices, to->rank,
                          &(vertex_record){yf_piece_vertex(piece, vertex), {x[0], x[1], x[2]}}));
        }
        record.corners[c] = (yf_index)(to->places[vertex] - to->first_vertex);
    }
    const yf_index place = (yf_index)(job->cells.count - to->first_cell);
    YF_TRY(pack_tags(job, &mesh->cell_tags, cell, to->rank, (tag_record){place, YF_NONE, 0}));
    for (int side = 0; side < shape->facet_count; side++)
        YF_TRY(pack_tags(job, &mesh->facet_tags, yf_cell_facets(mesh, cell)[side], to->rank,
                         (tag_record){place, side, 0}));
    return append(&job->arena, &job->cells, to->rank, &record);
}

static yeefem_status pack(migration *job, const yf_piece *piece, const yf_destinations *targets) {
    const yf_index vertex_count = piece->mesh ? piece->mesh->vertex_count : 0;
    packed_so_far to = {.rank = YF_NONE, .places = YF_NEW(&job->arena, int64_t, vertex_count)};
    YF_REQUIRE_MEMORY(to.places);
    for (yf_index vertex = 0; vertex < vertex_count; vertex++)
        to.places[vertex] = YF_NONE;
    YF_TRY(reserve(&job->arena, &job->cells, targets->count));
    for (int64_t i = 0; piece->mesh && i < targets->count; i++) {
        const int32_t rank = yf_pair_rank(targets->keys[i]);
        if (rank != to.rank)
            to = (packed_so_far){rank, job->vertices.count, job->cells.count, to.places};
        YF_TRY(pack_cell(job, piece, &to, yf_pair_item(targets->keys[i]),
                         targets->layers ? targets->layers[i] : 0));
    }
    yf_free(&job->arena, to.places);
    return YEEFEM_OK;
}

static yeefem_status send_stream(migration *job, stream *from) {
    YF_TRY(yf_send(job->team->comm, from->count, from->size, from->items, from->destinations,
                   &job->arena, &from->inbox));
    yf_free(&job->arena, from->items);
    yf_free(&job->arena, from->destinations);
    return YEEFEM_OK;
}

/* The mesh that is being put together. */
typedef struct {
    yf_mesh_input input;
    yf_subdomain *numbers;
    yf_arena kept;
    yf_index *vertex_of, *cell_of; /* for each record */
} assembly;

static yeefem_status check_copies(const vertex_record *a, const vertex_record *b, int dimension,
                                  double largest) {
    if (yf_distance(a->position, b->position) <= POSITION_TOLERANCE * largest)
        return YEEFEM_OK;
    return YF_FAIL(YEEFEM_ERROR_MESH,
                   "the global number %" PRId64 " is given to a vertex at %s and to one at %s",
                   a->number, yf_point_text(dimension, a->position).text,
                   yf_point_text(dimension, b->position).text);
}

static yeefem_status merge_vertices(migration *job, assembly *to) {
    const int64_t count = job->vertices.inbox.count;
    const vertex_record *records = job->vertices.inbox.items;
    const int dimension = job->team->dimension;
    uint64_t *keys = YF_NEW(&job->arena, uint64_t, count);
    yf_index *order = YF_NEW(&job->arena, yf_index, count);
    double *coordinates = YF_NEW(&job->arena, double, count *dimension);
    int64_t *numbers = to->numbers->vertex_numbers = YF_NEW(&to->kept, int64_t, count);
    to->vertex_of = YF_NEW(&job->arena, yf_index, count);
    YF_REQUIRE_MEMORY(keys && order && coordinates && numbers && to->vertex_of);
    double largest = 0;
    for (yf_index i = 0; i < count; i++) {
        keys[i] = (uint64_t)records[i].number;
        order[i] = i;
        for (int k = 0; k < dimension; k++)
            largest = fmax(largest, fabs(records[i].position[k]));
    }
    YF_TRY(yf_radix_sort(&job->arena, count, keys, order));
    yf_index distinct = 0;
    for (yf_index i = 0; i < count; i++) {
        const vertex_record *record = &records[order[i]];
        if (i > 0 && keys[i] == keys[i - 1]) {
            YF_TRY(check_copies(&records[order[i - 1]], record, dimension, largest));
        } else {
            memcpy(coordinates + (size_t)distinct * dimension, record->position,
                   (size_t)dimension * sizeof(double));
            numbers[distinct++] = record->number;
        }
        to->vertex_of[order[i]] = distinct - 1;
    }
    to->input.vertex_count = distinct;
    to->input.coordinates = coordinates;
    return YEEFEM_OK;
}

static yeefem_status order_cells(migration *job, assembly *to) {
    const yf_inbox *inbox = &job->cells.inbox;
    const cell_record *records = inbox->items;
    int64_t corner_count = 0;
    for (int64_t i = 0; i < inbox->count; i++) {
        corner_count += yf_shapes[records[i].type].corner_count;
        to->numbers->own_cell_count += records[i].layer == 0;
    }
    yf_subdomain *numbers = to->numbers;
    numbers->cell_owners = YF_NEW(&to->kept, int32_t, inbox->count);
    numbers->cell_layers = YF_NEW(&to->kept, uint8_t, inbox->count);
    numbers->cell_numbers = YF_NEW(&to->kept, int64_t, inbox->count);
    to->cell_of = YF_NEW(&job->arena, yf_index, inbox->count);
    uint8_t *types = YF_NEW(&job->arena, uint8_t, inbox->count);
    int64_t *corners = YF_NEW(&job->arena, int64_t, corner_count);
    YF_REQUIRE_MEMORY(numbers->cell_owners && numbers->cell_layers && numbers->cell_numbers &&
                      to->cell_of && types && corners);
    to->input.cell_types = types;
    to->input.cell_vertices = corners;
    to->input.cell_labels = numbers->cell_numbers;
    for (int layer = 0; layer <= YF_GHOST_LAYERS; layer++)
        for (int32_t i = 0, rank = 0; i < inbox->count; i++) {
            while (i >= inbox->starts[rank + 1])
                rank++;
            if (records[i].layer != layer)
                continue;
            const yf_index cell = to->cell_of[i] = (yf_index)to->input.cell_count++;
            numbers->cell_owners[cell] = rank;
            numbers->cell_layers[cell] = (uint8_t)layer;
            numbers->cell_numbers[cell] = records[i].number;
            types[cell] = (uint8_t)records[i].type;
            for (int c = 0; c < yf_shapes[records[i].type].corner_count; c++)
                *corners++ =
                    to->vertex_of[job->vertices.inbox.starts[rank] + records[i].corners[c]];
        }
    return YEEFEM_OK;
}

static yeefem_status list_tags(migration *job, assembly *to) {
    const yf_inbox *inbox = &job->tags.inbox;
    const tag_record *records = inbox->items;
    int64_t facet_count = 0;
    for (int64_t i = 0; i < inbox->count; i++)
        facet_count += records[i].side != YF_NONE;
    int64_t *cells = YF_NEW(&job->arena, int64_t, inbox->count - facet_count);
    int32_t *cell_tags = YF_NEW(&job->arena, int32_t, inbox->count - facet_count);
    int64_t *corners = YF_NEW(&job->arena, int64_t, facet_count * YF_MAX_FACET_CORNERS);
    int32_t *facet_tags = YF_NEW(&job->arena, int32_t, facet_count);
    YF_REQUIRE_MEMORY(cells && cell_tags && corners && facet_tags);
    yf_mesh_input *input = &to->input;
    input->extra_cells = cells, input->extra_tags = cell_tags;
    input->facet_vertices = corners, input->facet_tags = facet_tags;
    for (int64_t i = 0, rank = 0; i < inbox->count; i++) {
        while (i >= inbox->starts[rank + 1])
            rank++;
        const int64_t place = job->cells.inbox.starts[rank] + records[i].cell;
        const int side = records[i].side;
        if (side == YF_NONE) {
            cells[input->extra_count] = to->cell_of[place];
            cell_tags[input->extra_count++] = records[i].tag;
            continue;
        }
        const cell_record *cell = (const cell_record *)job->cells.inbox.items + place;
        const yf_shape *shape = &yf_shapes[cell->type];
        const yf_index *vertex_of = to->vertex_of + job->vertices.inbox.starts[rank];
        for (int c = 0; c < YF_MAX_FACET_CORNERS; c++)
            *corners++ = c < shape->facet_corner_count[side]
                             ? vertex_of[cell->corners[shape->facet_corners[side][c]]]
                             : YF_NONE;
        facet_tags[input->facet_count++] = records[i].tag;
    }
    return YEEFEM_OK;
}

static yeefem_status send_and_assemble(migration *job, assembly *to, yeefem_mesh **out) {
    YF_TRY(send_stream(job, &job->vertices));
    YF_TRY(send_stream(job, &job->cells));
    YF_TRY(send_stream(job, &job->tags));
    YF_TRY(yf_mesh_check_size((double)job->vertices.inbox.count, 0, 0,
                              (double)job->cells.inbox.count));
    YF_TRY(merge_vertices(job, to));
    YF_TRY(order_cells(job, to));
    YF_TRY(list_tags(job, to));
    yf_free(&job->arena, job->vertices.inbox.items);
    yf_free(&job->arena, job->cells.inbox.items);
    yf_free(&job->arena, job->tags.inbox.items);
    YF_TRY(yf_mesh_build(&job->team->runtime, &to->input, out));
    yf_arena_adopt(&(*out)->arena, &to->kept);
    return YEEFEM_OK;
}

yeefem_status yf_migrate(const yeefem_mesh *team, const yf_piece *piece,
                         const yf_destinations *targets, yf_subdomain *numbers, yeefem_mesh **out) {
    migration job = {.team = team,
                     .arena = yf_arena_make(&team->runtime),
                     .vertices.size = sizeof(vertex_record),
                     .cells.size = sizeof(cell_record),
                     .tags.size = sizeof(tag_record)};
    assembly to = {.input = {.dimension = team->dimension, .may_be_empty = true},
                   .numbers = numbers,
                   .kept = yf_arena_make(&team->runtime)};
    numbers->own_cell_count = 0;
    yeefem_status status = pack(&job, piece, targets);
    if (status == YEEFEM_OK)
        status = send_and_assemble(&job, &to, out);
    yf_arena_release(&to.kept);
    return yf_release_after(&job.arena, status);
}
