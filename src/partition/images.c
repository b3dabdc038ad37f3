/* Gives a vertex and its periodic images one label, whichever ranks have them. A label travels to
   the ranks whose boxes hold an image, until no lower one is left to pass on. */
#include "comm/transport.h"
#include "mesh/tree.h"
#include "model/facet.h"
#include "model/matching.h"
#include "partition/migration.h"

/* A false match only costs ghosts, so this search is far more lenient than a model's. */
static const double LENIENCE = 100;

typedef struct {
    double point[3];
    int64_t label;
} offer;

typedef struct {
    const yeefem_mesh *team;
    yf_joining joining;
    yf_side boundary;
    const yf_box *boxes; /* for each rank */
    int64_t *labels;
} labelling;

static yeefem_status find_boundary(labelling *job, const yf_piece *piece) {
    const yeefem_mesh *mesh = piece->mesh;
    job->boundary.tolerance = INFINITY;
    bool *marked = YF_ZEROED(&job->joining.scratch, bool, mesh ? mesh->vertex_count : 0);
    YF_REQUIRE_MEMORY(marked);
    if (mesh)
        YF_TRY(yf_side_set_facets(&job->joining, YEEFEM_ALL_TAGS, &job->boundary));
    job->boundary.tolerance *= LENIENCE;
    YF_TRY(yf_min(job->team->comm, 1, &job->boundary.tolerance));
    if (!mesh)
        return YEEFEM_OK;
    for (yf_index i = 0; i < job->boundary.facet_count; i++) {
        const yf_facet_outline outline = yf_outline_of(mesh, job->boundary.facets[i]);
        for (int k = 0; k < outline.vertex_count; k++)
            marked[outline.vertices[k]] = true;
    }
    for (yf_index vertex = 0; vertex < mesh->vertex_count; vertex++)
        job->labels[vertex] = marked[vertex] ? yf_piece_vertex(piece, vertex) : YF_NONE;
    return yf_side_set_vertices(&job->joining, marked, &job->boundary);
}

static yeefem_status gather_boxes(labelling *job) {
    yf_box box = {{INFINITY, INFINITY, INFINITY}, {-INFINITY, -INFINITY, -INFINITY}};
    for (yf_index i = 0; i < job->boundary.vertex_count; i++)
        for (int k = 0; k < 3; k++) {
            const double x = yf_vertex_position(job->joining.mesh, job->boundary.vertices[i])[k];
            box.lower[k] = fmin(box.lower[k], x - job->boundary.tolerance);
            box.upper[k] = fmax(box.upper[k], x + job->boundary.tolerance);
        }
    yf_inbox inbox;
    YF_TRY(yf_gather(job->team->comm, 1, sizeof box, &box, &job->joining.scratch, &inbox));
    job->boxes = inbox.items;
    return YEEFEM_OK;
}

static yeefem_status send_offers(const labelling *job, yf_arena *arena, yf_inbox *inbox) {
    const yf_subdomain *whole = job->team->subdomain;
    offer *offers = NULL;
    int32_t *ranks = NULL;
    int64_t count = 0;
    for (int32_t t = 0; t < 2 * whole->translation_count; t++)
        for (yf_index i = 0; i < job->boundary.vertex_count; i++) {
            const yf_index vertex = job->boundary.vertices[i];
            const double *x = yf_vertex_position(job->joining.mesh, vertex);
            offer image = {{x[0], x[1], x[2]}, job->labels[vertex]};
            yf_add_scaled(image.point, t % 2 ? -1 : 1, whole->translations[t / 2]);
            for (int32_t rank = 0; rank < yf_part_count(job->team->comm); rank++) {
                if (!yf_box_holds(&job->boxes[rank], image.point))
                    continue;
                offers = yf_reserve(arena, offers, count + 1, sizeof *offers);
                ranks = yf_reserve(arena, ranks, count + 1, sizeof *ranks);
                YF_REQUIRE_MEMORY(offers && ranks);
                offers[count] = image;
                ranks[count++] = rank;
            }
        }
    return yf_send(job->team->comm, count, sizeof *offers, offers, ranks, arena, inbox);
}

static yeefem_status spread_labels(labelling *job) {
    YF_TRY(gather_boxes(job));
    for (double changed = 1; changed > 0;) {
        yf_inbox inbox;
        YF_TRY(send_offers(job, &job->joining.scratch, &inbox));
        changed = 0;
        for (int64_t i = 0; i < inbox.count; i++) {
            const offer *image = (const offer *)inbox.items + i;
            const yf_index vertex = yf_vertex_near(job->joining.mesh, &job->boundary, image->point,
                                                   job->boundary.tolerance);
            if (vertex != YF_NONE && image->label < job->labels[vertex]) {
                job->labels[vertex] = image->label;
                changed = 1;
            }
        }
        YF_TRY(yf_max(job->team->comm, 1, &changed));
    }
    return YEEFEM_OK;
}

yeefem_status yf_label_boundary(const yeefem_mesh *team, const yf_piece *piece, int64_t *labels) {
    labelling job = {.team = team,
                     .joining = {.mesh = piece->mesh, .scratch = yf_arena_make(&team->runtime)}};
    job.labels = labels;
    yeefem_status status = find_boundary(&job, piece);
    if (status == YEEFEM_OK && team->subdomain->translation_count > 0)
        status = spread_labels(&job);
    return yf_release_after(&job.joining.scratch, status);
}
