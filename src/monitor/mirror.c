/* Finds the plane and the kind of a wall that the host names as a mirror. */
#include "model/declared_laws.h"
#include "monitor/monitor.h"

#include <yeefem/far_field.h>

/* What is rounding in a mesh file, as a share of the wall's size. */
static const double FLAT = 1e-6;

/* The sums over the wall of its inward area vectors and their lengths, and the numbers of its
   metal and its magnetic facets. Ports and sheets in it are neither. */
enum { AREA = 3, METAL, MAGNETIC, SUM_COUNT };

static yeefem_status add_facet(const yeefem_model *model, int32_t tag, yf_index facet,
                               double sums[SUM_COUNT]) {
    const yeefem_mesh *mesh = model->mesh;
    if (!yf_is_outer(mesh, facet) || yf_model_partner(model, facet) != YF_NONE ||
        yf_model_boundary(model, facet) == YEEFEM_BOUNDARY_ABSORBING)
        return YF_FAIL(
            YEEFEM_ERROR_UNSUPPORTED,
            "%s, of tag %d, is no electric or magnetic wall on the outer boundary, and so "
            "makes no image",
            yf_facet_place(mesh, facet).text, (int)tag);
    double area[3];
    yf_facet_normal(mesh, facet, area);
    yf_add_scaled(sums, -1, area);
    sums[AREA] += yf_norm(area);
    sums[METAL] += yf_facet_is_metal(model, facet);
    sums[MAGNETIC] += !yf_facet_is_metal(model, facet) && !yf_facet_conducts(model, facet);
    return YEEFEM_OK;
}

static yeefem_status place_plane(const yeefem_mesh *mesh, int32_t tag, yf_index count,
                                 const yf_index *facets, const double sums[SUM_COUNT],
                                 yf_mirror *out) {
    const double length = yf_norm(sums);
    const bool one_way = length > 0.99 * sums[AREA];
    for (int k = 0; k < 3 && one_way; k++)
        out->normal[k] = sums[k] / length;
    double bounds[] = {-INFINITY, -INFINITY};
    for (yf_index i = 0; i < count; i++) {
        const yf_facet_outline outline = yf_outline_of(mesh, facets[i]);
        for (int k = 0; k < outline.vertex_count; k++) {
            const double height =
                yf_dot(out->normal, yf_vertex_position(mesh, outline.vertices[k]));
            bounds[0] = fmax(bounds[0], -height);
            bounds[1] = fmax(bounds[1], height);
        }
    }
    YF_TRY(yf_max(mesh->comm, 2, bounds));
    out->offset = (bounds[1] - bounds[0]) / 2;
    out->tolerance = FLAT * (mesh->dimension == 3 ? sqrt(sums[AREA]) : sums[AREA]);
    if (!one_way || bounds[0] + bounds[1] > out->tolerance)
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT, "the wall of tag %d is not flat, and so is no mirror",
                       (int)tag);
    return YEEFEM_OK;
}

static yeefem_status find_mirror(const yeefem_model *model, int32_t tag, yf_arena *scratch,
                                 yf_mirror *out) {
    const yeefem_mesh *mesh = model->mesh;
    yf_index count = 0, *facets = NULL;
    YF_TRY(yf_mesh_select_facets(mesh, tag, scratch, &count, &facets));
    double sums[SUM_COUNT] = {0};
    for (yf_index i = 0; i < count; i++)
        if (yf_owns_facet(mesh, facets[i]))
            YF_TRY(add_facet(model, tag, facets[i], sums));
    YF_TRY(yf_sum(mesh->comm, SUM_COUNT, sums));
    out->electric = sums[METAL] > 0;
    if (out->electric == (sums[MAGNETIC] > 0))
        return YF_FAIL(YEEFEM_ERROR_UNSUPPORTED,
                       "the wall of tag %d must be either electric or magnetic to make an image, "
                       "and is %s",
                       (int)tag, out->electric ? "partly each" : "neither");
    return place_plane(mesh, tag, count, facets, sums, out);
}

yeefem_status yeefem_monitor_add_mirror_impl(yeefem_monitor *flux, int32_t facet_tag,
                                             yeefem_mirror_kind kind) {
    YF_REQUIRE(flux);
    YF_REQUIRE_ENUM(kind, YEEFEM_MIRROR_SYMMETRY, yeefem_mirror_kind);
    if (!flux->surface)
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT,
                       "a mirror needs a monitor from yeefem_monitor_create_flux");
    const yeefem_model *model = flux->stepper->plan->space->model;
    YF_TRY(yf_agree_on(model->mesh->comm, yf_hash_integer(kind, facet_tag), "the mirror"));
    yf_mirror mirror = {.ground = kind == YEEFEM_MIRROR_GROUND};
    yf_arena scratch = yf_arena_like(&flux->arena);
    YF_TRY(yf_release_after(&scratch, find_mirror(model, facet_tag, &scratch, &mirror)));
    for (int m = 0; m < flux->mirrors.count; m++)
        if (fabs(yf_dot(mirror.normal, flux->mirrors.planes[m].normal)) > FLAT)
            return YF_FAIL(
                YEEFEM_ERROR_UNSUPPORTED,
                "the wall of tag %d is not at a right angle to the monitor's mirror "
                "number %d, so their images would not close after one reflection in each",
                (int)facet_tag, m);
    flux->mirrors.planes[flux->mirrors.count++] = mirror;
    return YEEFEM_OK;
}
