/* Which ranks need a piece's cells as ghosts. A vertex on a piece's boundary has a label, and one
   rank keeps the directory of the ranks that have that label. So no rank knows the whole mesh. */
#include "base/radix.h"
#include "comm/transport.h"
#include "partition/migration.h"

typedef struct {
    int64_t count;
    uint64_t *items;
} pair_list;

/* That `rank` needs all cells at the vertices of a label. */
typedef struct {
    int64_t label, rank;
} notice;

/* Numbers by label, ascending. */
typedef struct {
    int64_t count;
    int64_t *labels;
    yf_index *numbers;
} label_index;

typedef struct {
    const yeefem_mesh *team, *mesh;
    yf_arena *arena;
    int64_t *labels;
    label_index vertices;  /* this piece's */
    label_index directory; /* of ranks */
} search;

static yeefem_status add_pair(yf_arena *arena, pair_list *list, int32_t rank, yf_index item) {
    list->items = yf_reserve(arena, list->items, list->count + 1, sizeof(uint64_t));
    YF_REQUIRE_MEMORY(list->items);
    list->items[list->count++] = yf_pair(rank, item);
    return YEEFEM_OK;
}

static yeefem_status sort_pairs(yf_arena *arena, pair_list *list) {
    yf_index *unused = YF_ZEROED(arena, yf_index, list->count);
    YF_REQUIRE_MEMORY(unused);
    if (list->count > 0)
        YF_TRY(yf_radix_sort(arena, list->count, list->items, unused));
    yf_free(arena, unused);
    int64_t kept = 0;
    for (int64_t i = 0; i < list->count; i++)
        if (kept == 0 || list->items[i] != list->items[kept - 1])
            list->items[kept++] = list->items[i];
    list->count = kept;
    return YEEFEM_OK;
}

static yeefem_status make_index(yf_arena *arena, int64_t capacity, label_index *index) {
    *index = (label_index){0, YF_NEW(arena, int64_t, capacity), YF_NEW(arena, yf_index, capacity)};
    return index->labels && index->numbers ? YEEFEM_OK : YEEFEM_ERROR_MEMORY;
}

static void add_entry(label_index *index, int64_t label, yf_index number) {
    index->labels[index->count] = label;
    index->numbers[index->count++] = number;
}

static yeefem_status sort_index(yf_arena *arena, label_index *index) {
    return yf_radix_sort(arena, index->count, (uint64_t *)index->labels, index->numbers);
}

/* The entries of a label are from the result up to `end`. */
static int64_t look_up(const label_index *index, int64_t label, int64_t *end) {
    const int64_t first = yf_find_number(index->count, index->labels, label);
    for (*end = first; *end < index->count && index->labels[*end] == label;)
        ++*end;
    return first;
}

/* Sends a notice to the directory for each pair whose vertex has a label. */
static yeefem_status send_notices(const search *job, const pair_list *needs, yf_inbox *inbox) {
    notice *notices = YF_NEW(job->arena, notice, needs->count);
    int32_t *keepers = YF_NEW(job->arena, int32_t, needs->count);
    YF_REQUIRE_MEMORY(notices && keepers);
    int64_t count = 0;
    for (int64_t i = 0; i < needs->count; i++) {
        const int64_t label = job->labels[yf_pair_item(needs->items[i])];
        if (label == YF_NONE)
            continue;
        const uint64_t hash = (uint64_t)label * UINT64_C(0x9E3779B97F4A7C15) >> 32;
        keepers[count] = (int32_t)(hash * (uint64_t)yf_part_count(job->team->comm) >> 32);
        notices[count++] = (notice){label, yf_pair_rank(needs->items[i])};
    }
    return yf_send(job->team->comm, count, sizeof(notice), notices, keepers, job->arena, inbox);
}

/* Hands the directory's notices to the ranks that have their labels, and adds those that come. */
static yeefem_status forward_notices(const search *job, const yf_inbox *received,
                                     pair_list *needs) {
    notice *copies = NULL;
    int32_t *holders = NULL;
    int64_t count = 0, end = 0;
    for (int64_t i = 0; i < received->count; i++) {
        const notice item = ((const notice *)received->items)[i];
        for (int64_t k = look_up(&job->directory, item.label, &end); k < end; k++) {
            if (job->directory.numbers[k] == item.rank)
                continue;
            copies = yf_reserve(job->arena, copies, count + 1, sizeof *copies);
            holders = yf_reserve(job->arena, holders, count + 1, sizeof *holders);
            YF_REQUIRE_MEMORY(copies && holders);
            copies[count] = item;
            holders[count++] = job->directory.numbers[k];
        }
    }
    yf_inbox inbox;
    YF_TRY(yf_send(job->team->comm, count, sizeof(notice), copies, holders, job->arena, &inbox));
    for (int64_t i = 0; i < inbox.count; i++) {
        const notice item = ((const notice *)inbox.items)[i];
        for (int64_t k = look_up(&job->vertices, item.label, &end); k < end; k++)
            YF_TRY(add_pair(job->arena, needs, (int32_t)item.rank, job->vertices.numbers[k]));
    }
    return sort_pairs(job->arena, needs);
}

/* Makes both indices, and finds the other ranks that have each vertex. */
static yeefem_status enrol(search *job, pair_list *needs) {
    const yf_index vertex_count = job->mesh ? job->mesh->vertex_count : 0;
    YF_TRY(make_index(job->arena, vertex_count, &job->vertices));
    for (yf_index vertex = 0; vertex < vertex_count; vertex++)
        if (job->labels[vertex] != YF_NONE)
            add_entry(&job->vertices, job->labels[vertex], vertex);
    YF_TRY(sort_index(job->arena, &job->vertices));
    pair_list own = {0};
    for (int64_t i = 0; i < job->vertices.count; i++)
        if (i == 0 || job->vertices.labels[i] != job->vertices.labels[i - 1])
            YF_TRY(add_pair(job->arena, &own, yf_part_number(job->team->comm),
                            job->vertices.numbers[i]));
    yf_inbox received;
    YF_TRY(send_notices(job, &own, &received));
    YF_TRY(make_index(job->arena, received.count, &job->directory));
    const notice *notices = received.items;
    for (int64_t i = 0; i < received.count; i++)
        add_entry(&job->directory, notices[i].label, (int32_t)notices[i].rank);
    YF_TRY(sort_index(job->arena, &job->directory));
    return forward_notices(job, &received, needs);
}

static yeefem_status add_cells(const search *job, const pair_list *vertices, pair_list *cells) {
    for (int64_t i = 0; job->mesh && i < vertices->count; i++) {
        const yf_index vertex = yf_pair_item(vertices->items[i]);
        for (yf_index k = 0; k < yf_count_cells_at(job->mesh, vertex); k++)
            YF_TRY(add_pair(job->arena, cells, yf_pair_rank(vertices->items[i]),
                            yf_cell_at(job->mesh, vertex, k)));
    }
    return sort_pairs(job->arena, cells);
}

static yeefem_status add_vertices(const search *job, const pair_list *cells, pair_list *vertices) {
    for (int64_t i = 0; job->mesh && i < cells->count; i++) {
        const yf_index cell = yf_pair_item(cells->items[i]);
        for (int c = 0; c < yf_cell_shape(job->mesh, cell)->corner_count; c++)
            YF_TRY(add_pair(job->arena, vertices, yf_pair_rank(cells->items[i]),
                            yf_cell_vertices(job->mesh, cell)[c]));
    }
    return sort_pairs(job->arena, vertices);
}

/* `near` has the first layer, and `far` both. */
static yeefem_status list_destinations(const search *job, const pair_list *near,
                                       const pair_list *far, yf_arena *arena,
                                       yf_destinations *out) {
    const int32_t rank = yf_part_number(job->team->comm);
    const yf_index own = job->mesh ? job->mesh->cell_count : 0;
    const int64_t count = far->count + own;
    *out =
        (yf_destinations){count, YF_NEW(arena, uint64_t, count), YF_ZEROED(arena, uint8_t, count)};
    YF_REQUIRE_MEMORY(out->keys && out->layers);
    int64_t before = 0;
    for (int64_t i = 0, k = 0; i < far->count; i++) {
        const bool lower = yf_pair_rank(far->items[i]) < rank;
        const bool first = k < near->count && near->items[k] == far->items[i];
        out->keys[lower ? i : i + own] = far->items[i];
        out->layers[lower ? i : i + own] = first ? 1 : 2;
        before += lower;
        k += first;
    }
    for (yf_index cell = 0; cell < own; cell++)
        out->keys[before + cell] = yf_pair(rank, cell);
    return YEEFEM_OK;
}

static yeefem_status find(search *job, const yf_piece *piece, yf_arena *arena,
                          yf_destinations *out) {
    job->labels = YF_NEW(job->arena, int64_t, job->mesh ? job->mesh->vertex_count : 0);
    YF_REQUIRE_MEMORY(job->labels);
    YF_TRY(yf_label_boundary(job->team, piece, job->labels));
    pair_list vertices = {0}, near = {0}, far = {0};
    YF_TRY(enrol(job, &vertices));
    YF_TRY(add_cells(job, &vertices, &near));
    YF_TRY(add_vertices(job, &near, &vertices));
    yf_inbox received;
    YF_TRY(send_notices(job, &vertices, &received));
    YF_TRY(forward_notices(job, &received, &vertices));
    YF_TRY(add_cells(job, &vertices, &far));
    return list_destinations(job, &near, &far, arena, out);
}

yeefem_status yf_find_ghosts(const yeefem_mesh *team, const yf_piece *piece, yf_arena *arena,
                             yf_destinations *out) {
    yf_arena scratch = yf_arena_make(&team->runtime);
    search job = {.team = team, .mesh = piece->mesh, .arena = &scratch};
    return yf_release_after(&scratch, find(&job, piece, arena, out));
}
