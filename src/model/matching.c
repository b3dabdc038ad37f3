#include "model/matching.h"

#include "mesh/corner.h"
#include "model/facet.h"

#include <string.h>

/* How far a vertex may lie from its image, as a share of the shortest edge on the two sides. */
static const double MATCH_TOLERANCE = 1e-4;

void yf_model_part_facet(yeefem_model *model, yf_index facet) {
    const yf_index partner = yf_model_partner(model, facet);
    if (partner != YF_NONE)
        model->facet_partner[facet] = model->facet_partner[partner] = YF_NONE;
}

yeefem_status yf_joining_begin(const yeefem_mesh *mesh, yf_joining *job) {
    *job = (yf_joining){.mesh = mesh, .scratch = yf_arena_make(&mesh->runtime)};
    job->partner = YF_UNSET(&job->scratch, yf_index, mesh->facet_count);
    job->image = YF_UNSET(&job->scratch, yf_index, mesh->vertex_count);
    return job->partner && job->image ? YEEFEM_OK : YEEFEM_ERROR_MEMORY;
}

yeefem_status yf_joining_commit(yeefem_model *model, const yf_joining *job) {
    if (!model->facet_partner)
        model->facet_partner = YF_UNSET(&model->arena, yf_index, job->mesh->facet_count);
    YF_REQUIRE_MEMORY(model->facet_partner);
    YF_TRY(yf_agree(job->mesh->comm, YEEFEM_OK));
    for (yf_index facet = 0; facet < job->mesh->facet_count; facet++) {
        const yf_index partner = job->partner[facet];
        if (partner > facet) {
            yf_model_part_facet(model, facet);
            yf_model_part_facet(model, partner);
            model->facet_partner[facet] = partner;
            model->facet_partner[partner] = facet;
        }
    }
    return YEEFEM_OK;
}

yeefem_status yf_fail_at_vertex(const yeefem_mesh *mesh, yf_index vertex, const char *fault) {
    return YF_FAIL(YEEFEM_ERROR_MESH,
                   "the periodic sides do not match: vertex %" PRId64 " at %s %s; mesh one side "
                   "as a copy of the other",
                   yf_global_vertex(mesh, vertex),
                   yf_point_text(mesh->dimension, yf_vertex_position(mesh, vertex)).text, fault);
}

static double shortest_edge(const yeefem_mesh *mesh, const yf_facet_outline *outline) {
    double shortest = INFINITY;
    for (int i = 0; i < outline->vertex_count; i++) {
        const yf_index next = outline->vertices[(i + 1) % outline->vertex_count];
        shortest = fmin(shortest, yf_distance(yf_vertex_position(mesh, outline->vertices[i]),
                                              yf_vertex_position(mesh, next)));
    }
    return shortest;
}

/* False if a vertex has none. */
static bool find_images(const yf_joining *job, const yf_facet_outline *outline,
                        yf_index images[YF_MAX_FACET_CORNERS]) {
    for (int i = 0; i < outline->vertex_count; i++) {
        images[i] = job->image[outline->vertices[i]];
        if (images[i] == YF_NONE)
            return false;
    }
    return true;
}

/* Points from an outer facet into its cell, along the facet's normal. */
static void inward_normal(const yeefem_mesh *mesh, yf_index facet, double normal[3]) {
    const yf_index cell = yf_facet_cell(mesh, facet, 0);
    const yf_shape *shape = yf_cell_shape(mesh, cell);
    const int f = yf_cell_side(mesh, cell, facet);
    const int c = shape->facet_corners[f][0];
    yf_corner corner;
    yf_corner_geometry(mesh, cell, c, 1, &corner);
    int k = 0;
    while (shape->corner_facets[c][k] != f)
        k++;
    memcpy(normal, corner.duals[k], sizeof corner.duals[k]);
}

/* Whether the mesh goes on behind one facet where it ends at the other. */
static bool face_each_other(const yeefem_mesh *mesh, yf_index a, yf_index b) {
    double normals[2][3];
    inward_normal(mesh, a, normals[0]);
    inward_normal(mesh, b, normals[1]);
    return yf_dot(normals[0], normals[1]) < 0;
}

/* Space is cut into oblique slices, 4 tolerances thick, which few vertices of any side share. They
   are dealt to the buckets in turn. `shift` moves the point across them, in thicknesses. */
static yf_index bucket_of(const yf_side *side, const double point[3], double shift) {
    const double across[3] = {0.7236067977, 0.5380231704, 0.4323474961};
    const double slice = floor(yf_dot(point, across) / (4 * side->tolerance) + shift);
    return isfinite(slice) ? (yf_index)fmod(fabs(slice), side->vertex_count + 1.0) : 0;
}

yeefem_status yf_side_set_vertices(yf_joining *job, const bool *marked, yf_side *out) {
    const yeefem_mesh *mesh = job->mesh;
    for (yf_index vertex = 0; vertex < mesh->vertex_count; vertex++)
        out->vertex_count += marked[vertex];
    out->vertices = YF_NEW(&job->scratch, yf_index, out->vertex_count);
    out->bucket_next = YF_NEW(&job->scratch, yf_index, out->vertex_count);
    out->bucket_first = YF_UNSET(&job->scratch, yf_index, out->vertex_count + 1);
    YF_REQUIRE_MEMORY(out->vertices && out->bucket_next && out->bucket_first);
    for (yf_index vertex = 0, i = 0; vertex < mesh->vertex_count; vertex++)
        if (marked[vertex]) {
            const yf_index bucket = bucket_of(out, yf_vertex_position(mesh, vertex), 0);
            out->vertices[i] = vertex;
            out->bucket_next[i] = out->bucket_first[bucket];
            out->bucket_first[bucket] = i++;
        }
    return YEEFEM_OK;
}

yeefem_status yf_side_set_facets(yf_joining *job, int32_t tag, yf_side *out) {
    *out = (yf_side){.tolerance = INFINITY};
    YF_TRY(yf_mesh_select_facets(job->mesh, tag, &job->scratch, &out->facet_count, &out->facets));
    for (yf_index i = 0; i < out->facet_count; i++) {
        if (!yf_is_outer(job->mesh, out->facets[i]))
            return YF_FAIL(YEEFEM_ERROR_ARGUMENT,
                           "%s, of tag %d, lies inside the mesh and cannot be periodic",
                           yf_facet_place(job->mesh, out->facets[i]).text, (int)tag);
        const yf_facet_outline outline = yf_outline_of(job->mesh, out->facets[i]);
        out->tolerance = fmin(out->tolerance, MATCH_TOLERANCE * shortest_edge(job->mesh, &outline));
    }
    return yf_min(job->mesh->comm, 1, &out->tolerance);
}

yf_index yf_vertex_near(const yeefem_mesh *mesh, const yf_side *side, const double point[3],
                        double tolerance) {
    for (int sign = -1; sign <= 1; sign += 2) {
        yf_index i = side->bucket_first[bucket_of(side, point, 0.5 * sign)];
        for (; i != YF_NONE; i = side->bucket_next[i])
            if (yf_distance(yf_vertex_position(mesh, side->vertices[i]), point) <= tolerance)
                return side->vertices[i];
    }
    return YF_NONE;
}

/* Ghosts are in the order of their layers. */
static bool has_all_cells(const yeefem_mesh *mesh, yf_index vertex) {
    const yf_index cell = yf_first_cell_at(mesh, vertex);
    return cell == YF_NONE || yf_cell_layer(mesh, cell) < YF_GHOST_LAYERS;
}

yf_index yf_match_vertices(yf_joining *job, const yf_side *from, const yf_side *to,
                           const double translation[3]) {
    yf_index orphan = YF_NONE;
    for (yf_index i = 0; i < from->vertex_count; i++) {
        const yf_index vertex = from->vertices[i];
        double point[3];
        memcpy(point, yf_vertex_position(job->mesh, vertex), sizeof point);
        yf_add_scaled(point, 1, translation);
        job->image[vertex] =
            yf_vertex_near(job->mesh, to, point, fmin(from->tolerance, to->tolerance));
        if (job->image[vertex] == YF_NONE && has_all_cells(job->mesh, vertex))
            orphan = vertex;
    }
    return orphan;
}

yeefem_status yf_match_facets(yf_joining *job, const yf_side *from, const yf_side *to) {
    const yeefem_mesh *mesh = job->mesh;
    for (yf_index i = 0; i < from->facet_count; i++) {
        const yf_index facet = from->facets[i];
        const yf_facet_outline outline = yf_outline_of(mesh, facet);
        yf_index images[YF_MAX_FACET_CORNERS];
        if (!find_images(job, &outline, images))
            continue;
        const yf_index partner = yf_mesh_find_facet(mesh, outline.vertex_count, images);
        if (partner == YF_NONE &&
            yf_cell_layer(mesh, yf_facet_cell(mesh, facet, 0)) == YF_GHOST_LAYERS)
            continue;
        const yf_index place = yf_lower_bound(to->facet_count, to->facets, partner);
        if (place == to->facet_count || to->facets[place] != partner)
            return yf_fail_at_vertex(mesh, outline.vertices[0],
                                     "has a facet that the other side lacks");
        if (!face_each_other(mesh, facet, partner))
            return yf_fail_at_vertex(mesh, outline.vertices[0],
                                     "and its image have the mesh on the same side");
        job->partner[facet] = partner;
        job->partner[partner] = facet;
    }
    return YEEFEM_OK;
}
