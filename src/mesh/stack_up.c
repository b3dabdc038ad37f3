/* Tags by a region or a curve of the cross-section, and by heights. */
#include "mesh/geometry.h"
#include "mesh/tags.h"

#include <yeefem/layers.h>

/* Two heights are the same within this share of a cell's height. A host adds up thicknesses in its
   own order, and a file has a limited number of digits. */
static const double TOLERANCE = 1e-6;

typedef struct {
    int32_t tag, source;
    double lower, upper;
    enum { LAYERS, PLANE, CURVE, OUTLINE } form;
} request;

typedef struct {
    double bottom, top;
} extent;

static extent extent_of(const yeefem_mesh *mesh, int count, const yf_index *vertices) {
    extent span = {INFINITY, -INFINITY};
    for (int i = 0; i < count; i++) {
        const double z = yf_vertex_position(mesh, vertices[i])[2];
        span = (extent){fmin(span.bottom, z), fmax(span.top, z)};
    }
    return span;
}

static extent cell_extent(const yeefem_mesh *mesh, yf_index cell) {
    if (yf_is_extruded(mesh)) {
        const double *heights = mesh->extrusion.heights + cell / mesh->extrusion.cell_period;
        return (extent){heights[0], heights[1]};
    }
    return extent_of(mesh, yf_cell_shape(mesh, cell)->corner_count, yf_cell_vertices(mesh, cell));
}

static extent facet_extent(const yeefem_mesh *mesh, yf_index facet) {
    yf_index vertices[YF_MAX_FACET_CORNERS];
    const int count = yf_facet_vertices(mesh, facet, vertices);
    return extent_of(mesh, count, vertices);
}

static double slack(extent span) {
    return TOLERANCE * (span.top - span.bottom);
}

static yeefem_status check_uncut(extent span, double height) {
    if (height > span.bottom + slack(span) && height < span.top - slack(span))
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT,
                       "the height %s lies inside the layer from %s to %s: add it to the mesh's "
                       "heights",
                       yf_number_text(height, 9).text, yf_number_text(span.bottom, 9).text,
                       yf_number_text(span.top, 9).text);
    return YEEFEM_OK;
}

static bool is_within(const request *job, extent span, double margin) {
    return span.bottom >= job->lower - margin && span.top <= job->upper + margin;
}

static bool is_in_region(const yeefem_mesh *mesh, yf_index cell, int32_t region) {
    return cell != YF_NONE &&
           (region == YEEFEM_ALL_TAGS || yf_has_tag(&mesh->cell_tags, cell, region));
}

/* Whether the request means this facet of a cell of its region, or of its curve. */
static bool means_facet(const yeefem_mesh *mesh, const request *job, yf_index facet,
                        double margin) {
    const extent span = facet_extent(mesh, facet);
    const bool level = span.top - span.bottom <= margin;
    if (!is_within(job, span, margin) || level != (job->form == PLANE))
        return false;
    const yf_index *cells = yf_facet_cells(mesh, facet);
    return job->form != OUTLINE ||
           is_in_region(mesh, cells[0], job->source) != is_in_region(mesh, cells[1], job->source);
}

/* Marks what the request means at one cell or facet of its source. */
static yeefem_status mark(const yeefem_mesh *mesh, const request *job, yf_index item, bool *marks) {
    const yf_index cell = job->form == CURVE ? yf_facet_cell(mesh, item, 0) : item;
    const extent span = cell_extent(mesh, cell);
    const extent own = job->form == CURVE ? facet_extent(mesh, item) : span;
    YF_TRY(check_uncut(own, job->lower));
    YF_TRY(check_uncut(own, job->upper));
    if (job->form == LAYERS)
        marks[item] = is_within(job, span, slack(span));
    else if (job->form == CURVE)
        marks[item] = means_facet(mesh, job, item, slack(span));
    else if (span.top >= job->lower - slack(span) && span.bottom <= job->upper + slack(span))
        for (int side = 0; side < yf_cell_shape(mesh, cell)->facet_count; side++) {
            const yf_index facet = yf_cell_facets(mesh, cell)[side];
            marks[facet] = marks[facet] || means_facet(mesh, job, facet, slack(span));
        }
    return YEEFEM_OK;
}

static yeefem_status refuse_empty(const request *job) {
    const char *source = job->form == CURVE ? "curve" : "region";
    if (job->form == PLANE)
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT, "the region has no level facet at the height %s",
                       yf_number_text(job->lower, 9).text);
    return YF_FAIL(YEEFEM_ERROR_ARGUMENT, "the %s has nothing to tag between the heights %s and %s",
                   source, yf_number_text(job->lower, 9).text, yf_number_text(job->upper, 9).text);
}

static yeefem_status tag_marked(yeefem_mesh *mesh, const request *job, yf_arena *scratch) {
    const yeefem_entity entity = job->form == LAYERS ? YEEFEM_CELLS : YEEFEM_FACETS;
    yf_index count = 0;
    yf_index *items = NULL;
    YF_TRY((job->form == CURVE ? yf_mesh_select_facets
                               : yf_mesh_select_cells)(mesh, job->source, scratch, &count, &items));
    bool *marks = YF_ZEROED(scratch, bool, yf_entity_count(mesh, entity));
    YF_REQUIRE_MEMORY(marks);
    for (yf_index i = 0; i < count; i++)
        YF_TRY(mark(mesh, job, items[i], marks));
    int64_t found = 0;
    for (yf_index item = 0; item < yf_entity_count(mesh, entity); item++)
        found += marks[item];
    if (found == 0)
        return refuse_empty(job);
    int64_t *numbers = YF_NEW(scratch, int64_t, found);
    YF_REQUIRE_MEMORY(numbers);
    for (int64_t item = 0, next = 0; next < found; item++)
        if (marks[item])
            numbers[next++] = item;
    return yeefem_mesh_add_tag(mesh, entity, job->tag, found, numbers);
}

static yeefem_status tag_by_heights(yeefem_mesh *mesh, request job) {
    YF_TRY(yf_require_serial(mesh->comm, "tagging by heights"));
    if (mesh->dimension != 3)
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT, "the mesh is in 2D and has no heights: extrude it");
    if (isnan(job.lower) || isnan(job.upper))
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT, "a height is not a number");
    if (job.form != PLANE && job.lower >= job.upper)
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT, "lower is %s and must be below upper, which is %s",
                       yf_number_text(job.lower, 9).text, yf_number_text(job.upper, 9).text);
    yf_arena scratch = yf_arena_make(&mesh->runtime);
    return yf_release_after(&scratch, tag_marked(mesh, &job, &scratch));
}

yeefem_status yeefem_mesh_tag_layers(yeefem_mesh *mesh, int32_t tag, int32_t region, double lower,
                                     double upper) {
    YF_REQUIRE(mesh);
    return tag_by_heights(mesh, (request){tag, region, lower, upper, LAYERS});
}

yeefem_status yeefem_mesh_tag_plane(yeefem_mesh *mesh, int32_t tag, int32_t region, double height) {
    YF_REQUIRE(mesh);
    return tag_by_heights(mesh, (request){tag, region, height, height, PLANE});
}

yeefem_status yeefem_mesh_tag_curve(yeefem_mesh *mesh, int32_t tag, int32_t curve, double lower,
                                    double upper) {
    YF_REQUIRE(mesh);
    return tag_by_heights(mesh, (request){tag, curve, lower, upper, CURVE});
}

yeefem_status yeefem_mesh_tag_outline(yeefem_mesh *mesh, int32_t tag, int32_t region, double lower,
                                      double upper) {
    YF_REQUIRE(mesh);
    return tag_by_heights(mesh, (request){tag, region, lower, upper, OUTLINE});
}
