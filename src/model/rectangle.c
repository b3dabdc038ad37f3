#include "model/rectangle.h"

#include "model/facet.h"
#include "model/span.h"

/* Where a facet begins and ends along the direction. */
static yf_extent extent_of(const yeefem_mesh *mesh, yf_index facet, const double direction[3]) {
    const yf_facet_outline outline = yf_outline_of(mesh, facet);
    yf_extent own = {INFINITY, -INFINITY};
    for (int k = 0; k < outline.vertex_count; k++) {
        const double place = yf_dot(direction, yf_vertex_position(mesh, outline.vertices[k]));
        own = (yf_extent){fmin(own.low, place), fmax(own.high, place)};
    }
    return own;
}

static yeefem_status check_spanned(const yeefem_mesh *mesh, int32_t tag, yf_index count,
                                   const yf_extent *extents, yf_extent whole) {
    const double length = whole.high - whole.low, slack = 1e-6 * length;
    double reach = whole.low;
    YF_TRY(yf_find_reach(mesh, count, extents, slack, &reach));
    if (reach < whole.high - slack)
        return YF_FAIL(
            YEEFEM_ERROR_ARGUMENT,
            "the facets of tag %d leave a gap, %d %% of the way from one terminal to the "
            "other; a lumped element must span them in one piece",
            (int)tag, (int)(100 * (reach - whole.low) / length + 0.5));
    return YEEFEM_OK;
}

static yeefem_status measure(const yeefem_model *model, int32_t tag, const double direction[3],
                             yf_arena *scratch, yf_rectangle *out) {
    const yeefem_mesh *mesh = model->mesh;
    yf_index count = 0, *facets = NULL;
    YF_TRY(yf_mesh_select_facets(mesh, tag, scratch, &count, &facets));
    yf_extent *extents = YF_NEW(scratch, yf_extent, count);
    YF_REQUIRE_MEMORY(extents);
    double bounds[2] = {-INFINITY, -INFINITY};
    double sums[2] = {0, 0}; /* the area, and the integral of the cosine's square */
    for (yf_index i = 0; i < count; i++) {
        if (yf_model_partner(model, facets[i]) != YF_NONE)
            return YF_FAIL(YEEFEM_ERROR_UNSUPPORTED,
                           "%s, of tag %d, lies on a periodic wall, which cannot hold a lumped "
                           "element",
                           yf_facet_place(mesh, facets[i]).text, (int)tag);
        extents[i] = extent_of(mesh, facets[i], direction);
        bounds[0] = fmax(bounds[0], -extents[i].low);
        bounds[1] = fmax(bounds[1], extents[i].high);
        double normal[3], along[3];
        const double area = yf_facet_area(mesh, facets[i], normal);
        yf_cross(normal, direction, along);
        if (yf_owns_facet(mesh, facets[i])) {
            sums[0] += area;
            sums[1] += area * yf_dot(along, along);
        }
    }
    YF_TRY(yf_max(mesh->comm, 2, bounds));
    YF_TRY(yf_sum(mesh->comm, 2, sums));
    if (!(sums[1] > 1e-12 * sums[0]))
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT, "the facets of tag %d have no extent along %s",
                       (int)tag, yf_point_text(mesh->dimension, direction).text);
    const double length = bounds[0] + bounds[1];
    *out = (yf_rectangle){length, length * length / sums[1], sqrt(sums[1] / sums[0])};
    return check_spanned(mesh, tag, count, extents, (yf_extent){-bounds[0], bounds[1]});
}

yeefem_status yf_measure_rectangle(const yeefem_model *model, int32_t tag,
                                   const double direction[3], yf_rectangle *out) {
    yf_arena scratch = yf_arena_like(&model->arena);
    return yf_release_after(&scratch, measure(model, tag, direction, &scratch, out));
}
