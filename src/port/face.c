#include "port/face.h"

#include "model/declared_laws.h"
#include "model/facet.h"
#include "model/pml.h"
#include "model/wires.h"
#include "port/profile.h"

#include <stdlib.h>

/* Loss tangents: a real mode is a fair stand-in below the first, and a cell is metal above the
   second. */
static const double MOST_LOSS = 0.5, METAL_LOSS = 1e4;
/* What is rounding in a mesh file, as a share of the face's size or of a tensor. */
static const double FLAT = 1e-5;

static double trace(const yf_tensor *t) {
    return t->xx + t->yy + t->zz;
}

/* The real part of eps. `loss` gets the trace of minus the imaginary part. */
static yf_tensor permittivity_at(const yf_medium *medium, double frequency, double *loss) {
    const double omega = 2 * YF_PI * frequency;
    yf_tensor eps = medium->eps;
    *loss = trace(&medium->sigma) / omega;
    for (int i = 0; i < medium->pole_count; i++) {
        const yf_pole *pole = medium->poles + i;
        const double re = pole->stiffness - pole->inertia * omega * omega,
                     im = pole->damping * omega;
        const double size = fmax(hypot(re, im), 1e-12 * pole->stiffness);
        const yf_tensor strength = yf_pole_tensor(medium, i);
        const yf_tensor part = yf_tensor_scaled(&strength, re / size / size);
        eps = yf_tensor_sum(&eps, &part);
        *loss += trace(&strength) * im / size / size;
    }
    return eps;
}

static bool is_solid(const yeefem_model *model, const yf_port *port, yf_index cell) {
    yf_medium medium;
    yf_model_medium(model, cell, &medium);
    return trace(&medium.sigma) > METAL_LOSS * 2 * YF_PI * port->frequency * trace(&medium.eps);
}

static unsigned corner_bit(const yeefem_mesh *mesh, yf_index cell, yf_index vertex) {
    for (int c = 0; c < yf_cell_shape(mesh, cell)->corner_count; c++)
        if (yf_cell_vertices(mesh, cell)[c] == vertex)
            return 1U << c;
    return 0;
}

/* What meets at an edge of the face. Facets are ahead of the face, or lie in or behind its plane.
 */
typedef struct {
    int own_facets;
    bool metal, metal_ahead, magnetic_ahead;
} surroundings;

static bool lies_ahead(const yeefem_mesh *mesh, yf_index own, yf_index other) {
    double normal[3], origin[3], inward[3], offset[3];
    yf_facet_area(mesh, own, normal);
    yf_facet_centre(mesh, own, origin);
    yf_cell_centre(mesh, yf_facet_cell(mesh, own, 0), inward);
    yf_facet_centre(mesh, other, offset);
    yf_subtract(inward, origin, inward);
    yf_subtract(offset, origin, offset);
    return yf_dot(offset, normal) / yf_dot(inward, normal) > 1e-2;
}

static yeefem_status look_at_facet(const yeefem_model *model, const yf_port *port, yf_index own,
                                   yf_index facet, surroundings *found) {
    const yeefem_mesh *mesh = model->mesh;
    if (yf_has_tag(&mesh->facet_tags, facet, port->tag)) {
        found->own_facets++;
        return YEEFEM_OK;
    }
    if (yf_model_partner(model, facet) != YF_NONE)
        return YF_FAIL(YEEFEM_ERROR_UNSUPPORTED,
                       "the wave port of tag %d ends on a periodic wall at %s, so its face is no "
                       "guide's whole cross-section; use a lumped or a waveguide port",
                       (int)port->tag, yf_facet_place(mesh, facet).text);
    const bool metal = yf_facet_is_metal(model, facet);
    found->metal |= metal;
    if ((metal || yf_is_outer(mesh, facet)) && lies_ahead(mesh, own, facet)) {
        found->metal_ahead |= metal;
        found->magnetic_ahead |= !metal && !yf_facet_conducts(model, facet);
    }
    return YEEFEM_OK;
}

/* For the edge from a to b of the facet `own`. In 2D it is the vertex a = b. */
static yeefem_status look_around(const yeefem_model *model, const yf_port *port, yf_index own,
                                 yf_index a, yf_index b, surroundings *found) {
    const yeefem_mesh *mesh = model->mesh;
    for (yf_index at = 0; at < yf_count_cells_at(mesh, a); at++) {
        const yf_index cell = yf_cell_at(mesh, a, at);
        if (!corner_bit(mesh, cell, b))
            continue;
        const unsigned corners = corner_bit(mesh, cell, a) | corner_bit(mesh, cell, b);
        if (is_solid(model, port, cell))
            found->metal = found->metal_ahead = true;
        for (int side = 0; side < yf_cell_shape(mesh, cell)->facet_count; side++)
            if ((yf_side_corners(yf_cell_shape(mesh, cell), side) & corners) == corners)
                YF_TRY(look_at_facet(model, port, own, yf_cell_facets(mesh, cell)[side], found));
    }
    return YEEFEM_OK;
}

static bool lies_behind_pml(const yeefem_model *model, yf_index a, yf_index b) {
    for (int side = 0; model->pml_slots && side < YF_PML_SIDES; side++)
        if (fmin(yf_pml_depth(model->pml_data, side, yf_vertex_position(model->mesh, a)),
                 yf_pml_depth(model->pml_data, side, yf_vertex_position(model->mesh, b))) > 0.999)
            return true;
    return false;
}

static yeefem_status read_edge(const yeefem_model *model, const yf_port *port, yf_index facet,
                               const yf_facet_outline *outline, int k, yf_face_facet *out) {
    const yf_index a = outline->vertices[k];
    const yf_index b =
        outline->vertex_count == 2 ? a : outline->vertices[(k + 1) % outline->vertex_count];
    surroundings found = {0};
    YF_TRY(look_around(model, port, facet, a, b, &found));
    out->metal |= (unsigned)found.metal << k;
    if (found.own_facets > 1)
        return YEEFEM_OK;
    if (lies_behind_pml(model, a, b) || (!found.metal && !found.magnetic_ahead))
        out->open |= 1U << k;
    else if (found.metal && !found.metal_ahead)
        out->flange |= 1U << k;
    return YEEFEM_OK;
}

static yeefem_status read_medium(const yeefem_model *model, const yf_port *port, yf_index cell,
                                 double frequency, yf_face_facet *out) {
    yf_medium medium;
    yf_model_medium(model, cell, &medium);
    double loss = 0;
    const yf_tensor eps = permittivity_at(&medium, frequency, &loss);
    out->eps = yf_tensor_scaled(&eps, 1 / model->eps0);
    out->nu = yf_tensor_scaled(&medium.nu, model->mu0);
    out->solid = is_solid(model, port, cell);
    out->dispersive = medium.pole_count > 0;
    out->in_pml = yf_in_pml(model, cell);
    const char *fault = NULL;
    if (yf_next_law(model, false, cell, NULL))
        fault = "has a law that is not a permittivity";
    else if (yf_cell_touches_wire(model, cell))
        fault = "touches a wire";
    else if (frequency == port->frequency && !out->solid && loss > MOST_LOSS * fabs(trace(&eps)))
        fault = "has a loss tangent above 0.5 but is no metal, so the mode would not be real";
    if (fault)
        return YF_FAIL(YEEFEM_ERROR_UNSUPPORTED,
                       "cell %" PRId64 " at %s, in front of the wave port of tag %d, %s",
                       yf_global_cell(model->mesh, cell), yf_cell_place(model->mesh, cell).text,
                       (int)port->tag, fault);
    return YEEFEM_OK;
}

static int64_t name_of(const yeefem_mesh *mesh, yf_index facet) {
    const yf_index cell = yf_facet_cell(mesh, facet, 0);
    return yf_global_cell(mesh, cell) * YF_MAX_FACETS + yf_cell_side(mesh, cell, facet);
}

static yeefem_status read_facet(const yeefem_model *model, const yf_port *port, yf_index facet,
                                double frequency, yf_face_facet *out) {
    const yeefem_mesh *mesh = model->mesh;
    if (!yf_is_outer(mesh, facet))
        return YF_FAIL(YEEFEM_ERROR_UNSUPPORTED,
                       "%s, of tag %d, lies inside the mesh, but a wave port must be on the outer "
                       "boundary",
                       yf_facet_place(mesh, facet).text, (int)port->tag);
    const yf_facet_outline outline = yf_outline_of(mesh, facet);
    const yf_index cell = yf_facet_cell(mesh, facet, 0);
    const int count = out->corner_count = outline.vertex_count;
    out->name = name_of(mesh, facet);
    for (int k = 0; k < count; k++) {
        out->vertices[k] = yf_global_vertex(mesh, outline.vertices[k]);
        memcpy(out->positions[k], yf_vertex_position(mesh, outline.vertices[k]), sizeof(double[3]));
        YF_TRY(read_edge(model, port, facet, &outline, k, out));
    }
    yf_cell_centre(mesh, cell, out->inward);
    yf_subtract(out->inward, out->positions[0], out->inward);
    for (int end = 0; end < 2 * outline.edge_count; end++) {
        yf_port_facet unit = {.facet = facet};
        unit.profile[end] = 1;
        yf_weigh_profile(model, &unit, out->mass[end]);
    }
    return read_medium(model, port, cell, frequency, out);
}

static int by_name(const void *first, const void *second) {
    const int64_t a = *(const int64_t *)first, b = *(const int64_t *)second;
    return (a > b) - (a < b);
}

yf_index yf_find_face_facet(const yf_face *face, const yeefem_mesh *mesh, yf_index facet) {
    const int64_t name = name_of(mesh, facet);
    const yf_face_facet *found =
        bsearch(&name, face->facets, (size_t)face->count, sizeof *found, by_name);
    return (yf_index)(found - face->facets);
}

void yf_face_coordinates(const yf_face *face, const double position[3], double out[3]) {
    double offset[3];
    yf_subtract(position, face->origin, offset);
    for (int k = 0; k < 3; k++)
        out[k] = yf_dot(offset, face->axes[k]) / face->size;
}

static void normalise(double vector[3]) {
    const double length = yf_norm(vector);
    for (int k = 0; k < 3; k++)
        vector[k] /= length;
}

/* The normal is that of the largest facet, which rounding disturbs least. */
static void find_axes(yf_face *face) {
    double *normal = face->axes[2];
    for (const yf_face_facet *f = face->facets; f < face->facets + face->count; f++) {
        double sides[2][3] = {{0}, {0, 0, 1}}, area[3];
        for (int k = 0; k < face->dimension - 1; k++)
            yf_subtract(f->positions[k + 1], f->positions[0], sides[k]);
        yf_cross(sides[0], sides[1], area);
        if (yf_norm(area) > yf_norm(normal))
            for (int k = 0; k < 3; k++)
                normal[k] = yf_dot(area, f->inward) > 0 ? area[k] : -area[k];
    }
    normalise(normal);
    int across = 2;
    for (int k = 0; k < 2 && face->dimension == 3; k++)
        across = fabs(normal[k]) < fabs(normal[across]) ? k : across;
    face->axes[1][across] = 1;
    yf_add_scaled(face->axes[1], -normal[across], normal);
    normalise(face->axes[1]);
    yf_cross(face->axes[1], normal, face->axes[0]);
}

static void find_origin(yf_face *face) {
    double least[3] = {0}, most[3] = {0}, point[3];
    memcpy(face->origin, face->facets[0].positions[0], sizeof face->origin);
    face->size = 1;
    for (const yf_face_facet *f = face->facets; f < face->facets + face->count; f++)
        for (int c = 0; c < f->corner_count; c++) {
            yf_face_coordinates(face, f->positions[c], point);
            for (int k = 0; k < 2; k++) {
                least[k] = fmin(least[k], point[k]);
                most[k] = fmax(most[k], point[k]);
            }
        }
    for (int k = 0; k < 2; k++)
        yf_add_scaled(face->origin, (least[k] + most[k]) / 2, face->axes[k]);
    face->size = fmax(most[0] - least[0], most[1] - least[1]);
}

static double entry(const yf_face *face, const yf_tensor *tensor, int i, int j) {
    double image[3];
    yf_tensor_apply(tensor, face->axes[j], image);
    return yf_dot(image, face->axes[i]);
}

/* The eigenvalue within the plane that is greatest for the sign 1, and least for -1. */
static double principal_value(const yf_plane_tensor *t, double sign) {
    return (t->xx + t->yy) / 2 + sign * hypot((t->xx - t->yy) / 2, t->xy);
}

/* Why the medium has no modes of the kind that are sought, or NULL. */
static const char *turn_medium(const yf_face *face, yf_face_facet *facet) {
    const yf_tensor *eps = &facet->eps, *nu = &facet->nu;
    const double e = entry(face, eps, 0, 0), n = entry(face, nu, 1, 1);
    double coupling = fabs(entry(face, eps, 0, 2));
    facet->plane_eps = (yf_plane_tensor){e, e, 0, entry(face, eps, 2, 2)};
    facet->plane_nu = (yf_plane_tensor){n, n, 0, n};
    if (face->along_z) {
        const double across = entry(face, nu, 0, 0);
        facet->plane_nu = (yf_plane_tensor){across, across, 0, entry(face, nu, 2, 2)};
        coupling = fabs(e) / across * fabs(entry(face, nu, 0, 2));
    } else if (face->dimension == 3) {
        facet->plane_eps.yy = entry(face, eps, 1, 1);
        facet->plane_eps.xy = entry(face, eps, 0, 1);
        facet->plane_nu = (yf_plane_tensor){n, entry(face, nu, 0, 0), -entry(face, nu, 0, 1),
                                            entry(face, nu, 2, 2)};
        coupling += fabs(entry(face, eps, 1, 2)) +
                    fabs(e) / n * (fabs(entry(face, nu, 0, 2)) + fabs(entry(face, nu, 1, 2)));
    }
    if (!(principal_value(&facet->plane_eps, -1) > 0 && facet->plane_eps.normal > 0))
        return "has a permittivity that is not positive at the frequency";
    if (coupling > FLAT * e)
        return "has a tensor without a principal axis along the guide, so a wave's field would "
               "differ between the two directions";
    return NULL;
}

static bool is_like(const yf_face_facet *facet, const yf_face_facet *first) {
    const yf_tensor eps = yf_tensor_isotropic(first->eps.xx),
                    nu = yf_tensor_isotropic(first->nu.zz);
    return !facet->dispersive && yf_tensor_equal(&facet->eps, &eps) &&
           yf_tensor_equal(&facet->nu, &nu);
}

static yeefem_status place_facet(yf_face *face, yf_face_facet *facet) {
    bool flat = yf_dot(facet->inward, face->axes[2]) > 0;
    for (int c = 0; c < facet->corner_count; c++) {
        double point[3];
        yf_face_coordinates(face, facet->positions[c], point);
        memcpy(facet->points[c], point, sizeof facet->points[c]);
        flat &= fabs(point[2]) <= FLAT;
    }
    const char *fault = !flat ? "is not flat" : facet->solid ? NULL : turn_medium(face, facet);
    if (fault)
        return YF_FAIL(YEEFEM_ERROR_UNSUPPORTED, "at %s the face of the wave port of tag %d %s",
                       yf_point_text(face->dimension, facet->positions[0]).text, (int)face->tag,
                       fault);
    face->hash = yf_hash_integer(face->hash, 2 * (int64_t)facet->metal + facet->solid);
    if (facet->solid)
        return YEEFEM_OK;
    face->index_square = fmax(face->index_square, principal_value(&facet->plane_eps, 1) /
                                                      principal_value(&facet->plane_nu, -1));
    const yf_plane_tensor *e = &facet->plane_eps, *n = &facet->plane_nu;
    face->hash = yf_hash_numbers(
        face->hash, 8, (double[]){e->xx, e->yy, e->xy, e->normal, n->xx, n->yy, n->xy, n->normal});
    return YEEFEM_OK;
}

static yeefem_status place_facets(yf_face *face) {
    const yf_face_facet *first = NULL;
    bool open = false;
    for (yf_face_facet *facet = face->facets; facet < face->facets + face->count; facet++) {
        YF_TRY(place_facet(face, facet));
        if (facet->solid)
            continue;
        first = first ? first : facet;
        face->uniform &= is_like(facet, first);
        open |= !facet->in_pml;
    }
    if (!open)
        return YF_FAIL(YEEFEM_ERROR_UNSUPPORTED,
                       "the wave port of tag %d has only metal or a PML in front of it, through "
                       "which no wave travels",
                       (int)face->tag);
    return YEEFEM_OK;
}

yeefem_status yf_gather_face(const yeefem_model *model, const yf_port *port,
                             const yf_port_facet *parts, double frequency, yf_arena *arena,
                             yf_face *out) {
    const yeefem_mesh *mesh = model->mesh;
    yf_face_facet *own = YF_ZEROED(arena, yf_face_facet, port->facet_count);
    YF_REQUIRE_MEMORY(own);
    yf_index count = 0;
    for (yf_index i = 0; i < port->facet_count; i++)
        if (yf_owns_facet(mesh, parts[i].facet))
            YF_TRY(read_facet(model, port, parts[i].facet, frequency, own + count++));
    yf_inbox all;
    YF_TRY(yf_gather(mesh->comm, count, sizeof *own, own, arena, &all));
    yf_free(arena, own);
    if (all.count == 0 || all.count > YF_MOST_FACE_FACETS)
        return YF_FAIL(all.count ? YEEFEM_ERROR_TOO_LARGE : YEEFEM_ERROR_ARGUMENT,
                       "tag %d has %" PRId64 " facets, and a wave port needs from 1 to %d",
                       (int)port->tag, all.count, YF_MOST_FACE_FACETS);
    qsort(all.items, (size_t)all.count, sizeof *own, by_name);
    *out = (yf_face){port->tag,
                     mesh->dimension,
                     yf_has_z_edges(mesh),
                     (yf_index)all.count,
                     all.items,
                     .uniform = true,
                     .hash = yf_hash_numbers(0, 1, &model->length_unit)};
    find_axes(out);
    find_origin(out);
    out->wavenumber =
        2 * YF_PI * frequency * sqrt(model->eps0 * model->mu0) * model->length_unit * out->size;
    return place_facets(out);
}
