/* The two ways to a subdomain: from each rank's piece, and from one mesh. */
#include "base/hash.h"
#include "base/radix.h"
#include "ghost/cells.h"
#include "mesh/tags.h"
#include "partition/migration.h"

#include <yeefem/subdomain.h>

#include <string.h>

/* The ranks before they have a mesh. */
typedef struct {
    yeefem_mesh team;
    yf_subdomain whole;
    yf_comm comm;
    yf_arena scratch;
    yeefem_mesh *piece, *result;
} making;

/* The arguments of either call. */
typedef struct {
    const yeefem_mesh *mesh;
    int64_t length;
    const int64_t *vertex_numbers;
    const int32_t *parts;
    int64_t translations_length;
    const double *translations;
} request;

static yeefem_status agree_on_dimension(making *job, const yeefem_mesh *mesh) {
    if (mesh && mesh->subdomain)
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT, "the mesh is split among ranks already");
    double most[2] = {mesh ? mesh->dimension : 0, mesh ? -mesh->dimension : -3};
    YF_TRY(yf_max(&job->comm, 2, most));
    if (most[0] == 0)
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT, "the mesh is null on every rank that must give one");
    if (most[0] != -most[1])
        return YF_FAIL(YEEFEM_ERROR_MESH, "some ranks have cells in 2D and others in 3D");
    job->team.dimension = (int)most[0];
    return YEEFEM_OK;
}

static yeefem_status read_translations(making *job, int64_t length, const double *translations) {
    const int dimension = job->team.dimension;
    if (length < 0 || length % dimension != 0 || length / dimension > YF_MAX_TRANSLATIONS ||
        (length > 0 && !translations))
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT,
                       "translations must hold up to %d vectors of %d numbers; its length is "
                       "%" PRId64,
                       YF_MAX_TRANSLATIONS, dimension, length);
    YF_TRY(yf_check_finite("translations", length, translations));
    for (int64_t i = 0; i < length; i++)
        job->whole.translations[i / dimension][i % dimension] = translations[i];
    job->whole.translation_count = (int32_t)(length / dimension);
    return yf_agree_on(&job->comm, yf_hash_numbers((uint64_t)length, length, translations),
                       "their translations");
}

static void list_outer_sides(const void *job, yf_index cell, void *answer) {
    const yeefem_mesh *mesh = job;
    unsigned sides = 0;
    for (int side = 0; side < yf_cell_shape(mesh, cell)->facet_count; side++)
        if (yf_facet_cell(mesh, yf_cell_facets(mesh, cell)[side], 1) == YF_NONE)
            sides |= 1U << side;
    *(uint8_t *)answer = (uint8_t)sides;
}

static yeefem_status find_cuts(yeefem_mesh *mesh, yf_arena *scratch) {
    yf_subdomain *part = mesh->subdomain;
    const yf_index own = part->own_cell_count;
    uint8_t *outer = YF_NEW(scratch, uint8_t, mesh->cell_count - own);
    part->cut_facets = YF_ZEROED(&mesh->arena, bool, mesh->facet_count);
    YF_REQUIRE_MEMORY(outer && part->cut_facets);
    YF_TRY(yf_ask_about_ghosts(mesh, 1, list_outer_sides, mesh, outer));
    for (yf_index facet = 0; facet < mesh->facet_count; facet++) {
        const yf_index *cells = yf_facet_cells(mesh, facet);
        if (cells[0] >= own && cells[1] == YF_NONE)
            part->cut_facets[facet] =
                !(outer[cells[0] - own] >> yf_cell_side(mesh, cells[0], facet) & 1);
    }
    return YEEFEM_OK;
}

static yeefem_status measure_edges(yeefem_mesh *mesh) {
    const yf_edge_lengths own = yf_measure_edges(mesh);
    double least[2] = {own.shortest, -own.longest};
    YF_TRY(yf_min(mesh->comm, 2, least));
    mesh->subdomain->edge_lengths = (yf_edge_lengths){least[0], -least[1]};
    return YEEFEM_OK;
}

/* The result uses the job's ranks until it is handed over. */
static yeefem_status surround(making *job, const yf_piece *piece, const yeefem_mesh *source) {
    yf_destinations targets;
    YF_TRY(yf_find_ghosts(&job->team, piece, &job->scratch, &targets));
    YF_TRY(yf_migrate(&job->team, piece, &targets, &job->whole, &job->result));
    yeefem_mesh *mesh = job->result;
    mesh->subdomain = &job->whole;
    mesh->comm = &job->comm;
    YF_TRY(find_cuts(mesh, &job->scratch));
    YF_TRY(measure_edges(mesh));
    double most[] = {source ? source->source_order : 1, mesh->runtime.checking,
                     source ? source->msh2_dimension : 0};
    YF_TRY(yf_max(mesh->comm, 3, most));
    mesh->source_order = (int)most[0];
    mesh->runtime.checking = most[1] > 0;
    mesh->msh2_dimension = (int)most[2];
    YF_TRY(yf_share_tag_list(mesh, &mesh->arena, &mesh->cell_tags));
    YF_TRY(yf_share_tag_list(mesh, &mesh->arena, &mesh->facet_tags));
    return yf_share_names(mesh, source);
}

static yeefem_status join(making *job, const request *given) {
    const yeefem_mesh *mesh = given->mesh;
    YF_TRY(yf_check_array("yeefem_mesh_join", "vertex_numbers", given->vertex_numbers,
                          given->length, mesh ? mesh->vertex_count : 0,
                          "one for each vertex of the piece"));
    for (int64_t i = 0; i < given->length; i++)
        if (given->vertex_numbers[i] < 0)
            return YF_FAIL(YEEFEM_ERROR_ARGUMENT, "vertex_numbers[%" PRId64 "] is negative", i);
    YF_TRY(agree_on_dimension(job, mesh));
    YF_TRY(read_translations(job, given->translations_length, given->translations));
    const int64_t count = mesh ? mesh->cell_count : 0;
    int64_t *numbers = YF_NEW(&job->scratch, int64_t, count);
    YF_REQUIRE_MEMORY(numbers);
    yf_inbox counts;
    YF_TRY(yf_gather(&job->comm, 1, sizeof count, &count, &job->scratch, &counts));
    int64_t first = 0;
    for (int32_t rank = 0; rank < job->comm.transport.rank; rank++)
        first += ((const int64_t *)counts.items)[rank];
    for (int64_t cell = 0; cell < count; cell++)
        numbers[cell] = first + cell;
    return surround(job, &(yf_piece){mesh, given->vertex_numbers, numbers}, mesh);
}

static yeefem_status list_parts(making *job, const request *given, yf_destinations *out) {
    const int64_t count = given->mesh->cell_count;
    const int32_t rank_count = job->comm.transport.rank_count;
    YF_TRY(yf_check_array("yeefem_mesh_split", "parts", given->parts, given->length,
                          given->parts ? count : 0, "one for each cell, or none if it is null"));
    int32_t *parts = YF_NEW(&job->scratch, int32_t, count);
    *out = (yf_destinations){count, YF_NEW(&job->scratch, uint64_t, count), NULL};
    YF_REQUIRE_MEMORY(parts && out->keys);
    if (given->parts)
        memcpy(parts, given->parts, (size_t)count * sizeof *parts);
    else
        YF_TRY(yeefem_mesh_get_partition(given->mesh, rank_count, count, NULL, parts));
    for (yf_index cell = 0; cell < count; cell++) {
        if (parts[cell] < 0 || parts[cell] >= rank_count)
            return YF_FAIL(YEEFEM_ERROR_ARGUMENT, "parts[%d] is %d, but the ranks are 0 to %d",
                           cell, parts[cell], rank_count - 1);
        out->keys[cell] = yf_pair(parts[cell], cell);
    }
    return yf_radix_sort(&job->scratch, count, out->keys, parts);
}

static yeefem_status split(making *job, const request *given) {
    const yeefem_mesh *whole = job->comm.transport.rank == 0 ? given->mesh : NULL;
    YF_TRY(agree_on_dimension(job, whole));
    YF_TRY(read_translations(job, given->translations_length, given->translations));
    yf_destinations targets = {0};
    if (whole)
        YF_TRY(list_parts(job, given, &targets));
    yf_subdomain numbers = {0};
    YF_TRY(yf_migrate(&job->team, &(yf_piece){.mesh = whole}, &targets, &numbers, &job->piece));
    yf_arena_release(&job->scratch);
    yf_inbox links;
    YF_TRY(yf_spread_links(&job->team, whole, &job->scratch, &links));
    YF_TRY(surround(job, &(yf_piece){job->piece, numbers.vertex_numbers, numbers.cell_numbers},
                    whole));
    return yf_keep_links(job->result, &links);
}

static yeefem_status check_transport(const yeefem_transport *transport) {
    if (!transport)
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT, "the transport is null");
    if (transport->size < (int64_t)sizeof *transport)
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT, "set the transport's size to that of its type");
    YF_REQUIRE(transport->reduce);
    YF_REQUIRE(transport->swap_counts);
    YF_REQUIRE(transport->begin_exchange);
    YF_REQUIRE(transport->end_exchange);
    if (transport->rank < 0 || transport->rank >= transport->rank_count)
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT, "the transport has rank %d of %d", transport->rank,
                       transport->rank_count);
    return YEEFEM_OK;
}

typedef struct {
    yf_subdomain part;
    yf_comm comm;
} lasting;

static yeefem_status run(making *job, yeefem_status (*way)(making *, const request *),
                         const request *given, yeefem_mesh *const *out, lasting **room) {
    if (!out)
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT, "out is null");
    YF_TRY(way(job, given));
    *room = YF_NEW(&job->result->arena, lasting, 1);
    return *room ? YEEFEM_OK : YEEFEM_ERROR_MEMORY;
}

static yeefem_status make(yeefem_context *context, const yeefem_transport *transport,
                          yeefem_status (*way)(making *, const request *), const request *given,
                          yeefem_mesh **out) {
    if (out)
        *out = NULL;
    YF_TRY(check_transport(transport));
    const yf_runtime *runtime = yf_context_runtime(context);
    making job = {
        .team.runtime = *runtime, .comm.transport = *transport, .scratch = yf_arena_make(runtime)};
    job.team.subdomain = &job.whole;
    job.team.comm = &job.comm;
    lasting *room = NULL;
    yf_begin_call(&job.comm);
    const yeefem_status status = yf_end_call(&job.comm, run(&job, way, given, out, &room));
    yf_arena_release(&job.scratch);
    yeefem_mesh_release(job.piece);
    if (status != YEEFEM_OK || !room) {
        if (job.result)
            job.result->comm = NULL;
        yeefem_mesh_release(job.result);
        return status;
    }
    *room = (lasting){job.whole, job.comm};
    job.result->comm = &room->comm;
    job.result->subdomain = &room->part;
    *out = job.result;
    return YEEFEM_OK;
}

yeefem_status yeefem_mesh_join(yeefem_context *context, const yeefem_transport *transport,
                               const yeefem_mesh *piece, int64_t length,
                               const int64_t *vertex_numbers, int64_t translations_length,
                               const double *translations, yeefem_mesh **out) {
    const request given = {piece, length, vertex_numbers, NULL, translations_length, translations};
    return make(context, transport, join, &given, out);
}

yeefem_status yeefem_mesh_split(yeefem_context *context, const yeefem_transport *transport,
                                const yeefem_mesh *whole, int64_t length, const int32_t *parts,
                                int64_t translations_length, const double *translations,
                                yeefem_mesh **out) {
    const request given = {whole, length, NULL, parts, translations_length, translations};
    return make(context, transport, split, &given, out);
}
