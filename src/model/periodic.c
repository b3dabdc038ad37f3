/* Periodic walls, from two tags or from the links in the mesh's file. */
#include "model/facet.h"
#include "model/matching.h"

#include <string.h>

static yeefem_status read_side(yf_joining *job, int32_t tag, yf_side *out) {
    YF_TRY(yf_side_set_facets(job, tag, out));
    bool *marked = YF_ZEROED(&job->scratch, bool, job->mesh->vertex_count);
    YF_REQUIRE_MEMORY(marked);
    for (yf_index i = 0; i < out->facet_count; i++) {
        const yf_facet_outline outline = yf_outline_of(job->mesh, out->facets[i]);
        for (int j = 0; j < outline.vertex_count; j++)
            marked[outline.vertices[j]] = true;
    }
    return yf_side_set_vertices(job, marked, out);
}

static yeefem_status map_side(yf_joining *job, const yf_side *from, const yf_side *to,
                              const double translation[3]) {
    const yf_index orphan = yf_match_vertices(job, from, to, translation);
    if (orphan != YF_NONE)
        return yf_fail_at_vertex(job->mesh, orphan, "has no image on the other side");
    return yf_match_facets(job, from, to);
}

/* The least of each coordinate, which does not depend on how a side is meshed. */
static void lowest_corner(const yeefem_mesh *mesh, const yf_side *where, double corner[3]) {
    for (int axis = 0; axis < 3; axis++) {
        corner[axis] = INFINITY;
        for (yf_index i = 0; i < where->vertex_count; i++)
            corner[axis] = fmin(corner[axis], yf_vertex_position(mesh, where->vertices[i])[axis]);
    }
}

static yeefem_status check_ghosts_reach(const yeefem_mesh *mesh, const double translation[3],
                                        double tolerance) {
    if (!mesh->subdomain || yf_has_translation(mesh->subdomain, translation, tolerance))
        return YEEFEM_OK;
    return YF_FAIL(YEEFEM_ERROR_ARGUMENT,
                   "the periodic sides are %s apart; name that translation when the mesh is split "
                   "or joined",
                   yf_point_text(mesh->dimension, translation).text);
}

static yeefem_status join_tags(yf_joining *job, int32_t from_tag, int32_t to_tag, int64_t length,
                               const double *given) {
    yf_side from;
    yf_side to;
    YF_TRY(read_side(job, from_tag, &from));
    YF_TRY(read_side(job, to_tag, &to));
    double translation[3] = {0, 0, 0};
    if (length > 0) {
        memcpy(translation, given, (size_t)length * sizeof *given);
    } else {
        double corners[2][3];
        lowest_corner(job->mesh, &from, corners[0]);
        lowest_corner(job->mesh, &to, corners[1]);
        for (int side = 0; side < 2; side++)
            YF_TRY(yf_min(job->mesh->comm, 3, corners[side]));
        yf_subtract(corners[1], corners[0], translation);
    }
    YF_TRY(check_ghosts_reach(job->mesh, translation, fmin(from.tolerance, to.tolerance)));
    YF_TRY(map_side(job, &from, &to, translation));
    return map_side(job, &to, &from,
                    (const double[3]){-translation[0], -translation[1], -translation[2]});
}

yeefem_status yeefem_model_set_periodic_impl(yeefem_model *model, int32_t from_tag, int32_t to_tag,
                                             int64_t length, const double *translation) {
    YF_REQUIRE(model);
    if (length != 0)
        YF_REQUIRE_ARRAY(translation, length, model->mesh->dimension, "one vector; or 0");
    YF_TRY(yf_check_finite("translation", length, translation));
    if (from_tag == to_tag || from_tag == YEEFEM_ALL_TAGS || to_tag == YEEFEM_ALL_TAGS)
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT,
                       "the periodic sides have the tags %d and %d, and need one tag each",
                       (int)from_tag, (int)to_tag);
    yf_joining job;
    yeefem_status status = yf_joining_begin(model->mesh, &job);
    if (status == YEEFEM_OK)
        status = join_tags(&job, from_tag, to_tag, length, translation);
    if (status == YEEFEM_OK)
        status = yf_joining_commit(model, &job);
    return yf_release_after(&job.scratch, status);
}

static void pair_translation(const yeefem_mesh *mesh, const yf_index pair[2], double out[3]) {
    yf_subtract(yf_vertex_position(mesh, pair[0]), yf_vertex_position(mesh, pair[1]), out);
}

/* Marks the link's vertices, and checks that one translation maps them all. */
static yeefem_status read_link(const yeefem_mesh *mesh, const yf_periodic_link *link,
                               double tolerance, bool *linked, double translation[3]) {
    if (link->pair_count == 0)
        return YF_FAIL(YEEFEM_ERROR_UNSUPPORTED,
                       "the mesh file lists no nodes for one of its periodic surfaces; put both "
                       "sides in physical groups, or name them with yeefem_model_set_periodic");
    translation[0] = translation[1] = translation[2] = 0;
    for (yf_index i = 0; i < link->pair_count; i++) {
        const yf_index *pair = link->pairs + 2 * (size_t)i;
        double own[3];
        pair_translation(mesh, pair, own);
        if (i == 0)
            memcpy(translation, own, sizeof own);
        if (yf_distance(own, translation) > tolerance)
            return YF_FAIL(YEEFEM_ERROR_UNSUPPORTED,
                           "the periodic link from vertex %d to vertex %d is not a translation; "
                           "rotated or mirrored sides are not supported",
                           (int)pair[1], (int)pair[0]);
        linked[pair[0]] = linked[pair[1]] = true;
    }
    return YEEFEM_OK;
}

/* Whether translation i is neither zero nor one of those before it. */
static bool is_fresh(double (*translations)[3], int32_t i, double tolerance) {
    bool fresh = yf_norm(translations[i]) > tolerance;
    for (int32_t j = 0; fresh && j < i; j++)
        fresh = yf_distance(translations[j], translations[i]) > tolerance;
    return fresh;
}

static yeefem_status check_pairs(const yf_joining *job, const yf_side *outer) {
    double count = 0;
    for (const yf_index *facet = outer->facets; facet < outer->facets + outer->facet_count;
         facet++) {
        if (job->partner[*facet] == YF_NONE)
            continue;
        double here[3], there[3], translation[3];
        yf_facet_centre(job->mesh, *facet, here);
        yf_facet_centre(job->mesh, job->partner[*facet], there);
        yf_subtract(there, here, translation);
        YF_TRY(check_ghosts_reach(job->mesh, translation, 2 * outer->tolerance));
        count++;
    }
    YF_TRY(yf_sum(job->mesh->comm, 1, &count));
    if (count == 0)
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT,
                       "the mesh has no periodic links between outer facets; name the sides with "
                       "yeefem_model_set_periodic");
    return YEEFEM_OK;
}

/* A file may spread one side's vertices over the links of its surfaces, curves and points. So the
   links give only the vertices and the translations, and each of these is tried on all of those. */
static yeefem_status join_links(yf_joining *job) {
    const yeefem_mesh *mesh = job->mesh;
    yf_side outer;
    YF_TRY(yf_side_set_facets(job, YEEFEM_ALL_TAGS, &outer));
    bool *linked = YF_ZEROED(&job->scratch, bool, mesh->vertex_count);
    double(*translations)[3] =
        yf_allocate(&job->scratch, mesh->periodic_link_count, sizeof *translations);
    YF_REQUIRE_MEMORY(linked && translations);
    int32_t count = 0;
    for (int32_t i = 0; i < mesh->periodic_link_count; i++) {
        YF_TRY(read_link(mesh, &mesh->periodic_links[i], outer.tolerance, linked,
                         translations[count]));
        count += is_fresh(translations, count, outer.tolerance);
    }
    YF_TRY(yf_side_set_vertices(job, linked, &outer));
    /* Another subdomain may have the only pairs of a translation that acts here. */
    yf_inbox all;
    YF_TRY(yf_gather(mesh->comm, count, sizeof *translations, translations, &job->scratch, &all));
    translations = all.items;
    count = 0;
    for (int64_t i = 0; i < all.count; i++) {
        memmove(translations[count], translations[i], sizeof *translations);
        count += is_fresh(translations, count, outer.tolerance);
    }
    for (int32_t i = 0; i < count; i++) {
        yf_match_vertices(job, &outer, &outer, translations[i]);
        YF_TRY(yf_match_facets(job, &outer, &outer));
    }
    return check_pairs(job, &outer);
}

yeefem_status yeefem_model_set_periodic_from_mesh_impl(yeefem_model *model) {
    YF_REQUIRE(model);
    yf_joining job;
    yeefem_status status = yf_joining_begin(model->mesh, &job);
    if (status == YEEFEM_OK)
        status = join_links(&job);
    if (status == YEEFEM_OK)
        status = yf_joining_commit(model, &job);
    model->linked_by_file |= status == YEEFEM_OK;
    return yf_release_after(&job.scratch, status);
}
