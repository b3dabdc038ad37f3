/* Gmsh's format 2.2 keeps no link between periodic sides that are in no physical group. What is
   left of them is two sides that are copies of each other, and have neither a tag nor a condition.
 */
#include "checks/checks.h"

#include "model/facet.h"
#include "model/pml.h"

enum { MOST_DIRECTIONS = 64 };
/* A side has this share of all such facets' area, so that no part of a curved wall counts. */
static const double least_share = 0.1;
static const double tolerance = 1e-6;

typedef struct {
    double centre[3], outward[3], area; /* the area is 0 once it has been looked at */
} bare_facet;

/* `pattern` is the mean over the facets' centres of a skew wave as short as they are. It tells a
   copy from another mesh of the same side, and from a mirror image. */
typedef struct {
    double count, area, mean[3], pattern;
} side_summary;

static bool is_bare(const yeefem_model *model, yf_index facet) {
    const yeefem_mesh *mesh = model->mesh;
    return yf_is_outer(mesh, facet) && yf_owns_facet(mesh, facet) &&
           yf_first_tag(&mesh->facet_tags, facet) == YF_NONE &&
           yf_model_partner(model, facet) == YF_NONE &&
           yf_model_boundary(model, facet) == YEEFEM_BOUNDARY_PMC &&
           !yf_facet_conducts(model, facet);
}

/* False for the caps of an extruded mesh, which the file did not have, and behind a PML. */
static bool describe_facet(const yeefem_model *model, yf_index facet, bare_facet *out) {
    const yeefem_mesh *mesh = model->mesh;
    double inward[3];
    out->area = yf_facet_area(mesh, facet, out->outward);
    yf_facet_centre(mesh, facet, out->centre);
    yf_cell_centre(mesh, yf_facet_cell(mesh, facet, 0), inward);
    yf_subtract(inward, out->centre, inward);
    const double sign = yf_dot(inward, out->outward) > 0 ? -1 : 1;
    for (int k = 0; k < 3; k++)
        out->outward[k] *= sign;
    return (mesh->msh2_dimension == 3 || fabs(out->outward[2]) < 0.5) &&
           yf_depth_in_pml(model, out->centre) < 0.999;
}

static bool faces(const bare_facet *facet, const double normal[3], double sign) {
    return facet->area > 0 && sign * yf_dot(facet->outward, normal) > 1 - tolerance;
}

static side_summary take_side(int dimension, int64_t count, bare_facet *facets,
                              const double normal[3], double sign) {
    side_summary side = {0};
    for (const bare_facet *facet = facets; facet < facets + count; facet++)
        if (faces(facet, normal, sign)) {
            double offset[3];
            yf_subtract(facet->centre, side.mean, offset);
            side.count++;
            side.area += facet->area;
            yf_add_scaled(side.mean, 1 / side.count, offset);
        }
    for (bare_facet *facet = facets; facet < facets + count; facet++)
        if (faces(facet, normal, sign)) {
            const double size = pow(side.area / side.count, 1.0 / (dimension - 1));
            double offset[3];
            yf_subtract(facet->centre, side.mean, offset);
            side.pattern += cos(1 + yf_dot(offset, (double[]){3.1, 5.3, 7.9}) / size) / side.count;
            facet->area = 0;
        }
    return side;
}

static bool are_copies(const side_summary sides[2], const double normal[3]) {
    return sides[0].count == sides[1].count &&
           yf_dot(sides[0].mean, normal) > yf_dot(sides[1].mean, normal) &&
           fabs(sides[0].area - sides[1].area) <= tolerance * sides[0].area &&
           fabs(sides[0].pattern - sides[1].pattern) <= tolerance;
}

static void examine_sides(const yf_checker *checker, int64_t count, bare_facet *facets) {
    const int dimension = checker->mesh->dimension;
    double area = 0;
    for (int64_t i = 0; i < count; i++)
        area += facets[i].area;
    for (int64_t i = 0, tries = 0; i < count && tries < MOST_DIRECTIONS; i++) {
        if (facets[i].area == 0)
            continue;
        tries++;
        const double *normal = facets[i].outward;
        const side_summary sides[] = {take_side(dimension, count, facets, normal, 1),
                                      take_side(dimension, count, facets, normal, -1)};
        if (sides[0].area < least_share * area || !are_copies(sides, normal))
            continue;
        yf_warn(checker, YEEFEM_WARNING_LOST_PERIODICITY,
                "the sides around %s and %s are copies of each other, but have become magnetic "
                "walls, since Gmsh's format 2.2 keeps no periodic link between sides without a "
                "physical group; put them in a group, or use format 4.1",
                yf_point_text(dimension, sides[1].mean).text,
                yf_point_text(dimension, sides[0].mean).text);
        return;
    }
}

yeefem_status yf_examine_periodic_sides(yf_checker *checker) {
    const yeefem_mesh *mesh = checker->mesh;
    if (mesh->msh2_dimension == 0 || !checker->model->linked_by_file)
        return YEEFEM_OK;
    bare_facet *own = YF_NEW(&checker->scratch, bare_facet, mesh->surface_count);
    YF_REQUIRE_MEMORY(own);
    int64_t count = 0;
    for (const yf_index *facet = mesh->surfaces; facet < mesh->surfaces + mesh->surface_count;
         facet++)
        if (is_bare(checker->model, *facet) && describe_facet(checker->model, *facet, own + count))
            count++;
    yf_inbox all;
    YF_TRY(yf_gather(mesh->comm, count, sizeof *own, own, &checker->scratch, &all));
    examine_sides(checker, all.count, all.items);
    return YEEFEM_OK;
}
