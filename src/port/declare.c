/* Ports are declared on the model, since their sheets are part of the operator. */
#include "port/profile.h"

#include "mesh/z_edges.h"
#include "model/facet.h"
#include "port/list.h"
#include "source/source.h"

#include <yeefem/port.h>

typedef struct {
    yf_port port;
    yf_port_facet *parts;
    double vector[3]; /* the direction or the centre */
    double axis[3];
    double frequency;
    yeefem_field_function profile;
    void *user;
} declaration;

/* Of a lumped port, at any scale. Its differences are exactly zero along the terminals. */
static double potential_at(const yeefem_mesh *mesh, const declaration *port, yf_index vertex) {
    if (port->port.kind == YF_PORT_LUMPED)
        return yf_dot(port->vector, yf_vertex_position(mesh, vertex));
    double offset[3], radial[3];
    yf_subtract(yf_vertex_position(mesh, vertex), port->vector, offset);
    yf_cross(offset, port->axis, radial);
    return log(yf_norm(radial));
}

/* The normal of the first facet of the lowest subdomain that has one. */
static yeefem_status find_axis(const yeefem_mesh *mesh, declaration *port) {
    double lowest =
        port->port.facet_count > 0 ? yf_part_number(mesh->comm) : yf_part_count(mesh->comm);
    YF_TRY(yf_min(mesh->comm, 1, &lowest));
    if (lowest == yf_part_number(mesh->comm)) {
        const yf_facet_outline outline = yf_outline_of(mesh, port->parts[0].facet);
        double sides[2][3];
        yf_edge_direction(mesh, outline.edges[0], sides[0]);
        yf_edge_direction(mesh, outline.edges[1], sides[1]);
        yf_cross(sides[0], sides[1], port->axis);
    }
    return yf_sum(mesh->comm, 3, port->axis);
}

/* The profile is the potential's gradient. Gives the potential's least value and its range over the
   whole port. */
static yeefem_status take_gradient(const yeefem_mesh *mesh, const declaration *port, double *least,
                                   double *range, double *longest) {
    double low = INFINITY, high = -INFINITY;
    for (yf_index i = 0; i < port->port.facet_count; i++) {
        const yf_facet_outline outline = yf_outline_of(mesh, port->parts[i].facet);
        for (size_t k = 0; k < (size_t)outline.edge_count; k++) {
            const yf_index *ends = yf_edge_vertices(mesh, outline.edges[k]);
            const double from = potential_at(mesh, port, ends[0]);
            const double to = potential_at(mesh, port, ends[1]);
            port->parts[i].profile[2 * k] = port->parts[i].profile[2 * k + 1] = to - from;
            low = fmin(low, fmin(from, to));
            high = fmax(high, fmax(from, to));
            *longest = fmax(*longest, yf_distance(yf_vertex_position(mesh, ends[0]),
                                                  yf_vertex_position(mesh, ends[1])));
        }
    }
    double bounds[] = {-low, high, *longest};
    YF_TRY(yf_max(mesh->comm, 3, bounds));
    *least = -bounds[0];
    *range = bounds[0] + bounds[1];
    *longest = bounds[2];
    return YEEFEM_OK;
}

/* The voltage counts the whole range of the potential, so the facets must bridge all of it. */
static yeefem_status check_bridge(const yeefem_mesh *mesh, const declaration *port, double least,
                                  double range) {
    enum { LEVELS = 64 };
    double crossed[LEVELS] = {0};
    for (yf_index i = 0; i < port->port.facet_count; i++) {
        const yf_facet_outline outline = yf_outline_of(mesh, port->parts[i].facet);
        double low = INFINITY, high = -INFINITY;
        for (int k = 0; k < outline.vertex_count; k++) {
            const double share = (potential_at(mesh, port, outline.vertices[k]) - least) / range;
            low = fmin(low, share);
            high = fmax(high, share);
        }
        for (int level = 0; level < LEVELS; level++)
            crossed[level] += low * LEVELS <= level + 0.5 && level + 0.5 <= high * LEVELS;
    }
    YF_TRY(yf_max(mesh->comm, LEVELS, crossed));
    for (int level = 0; level < LEVELS; level++)
        if (crossed[level] == 0)
            return YF_FAIL(YEEFEM_ERROR_ARGUMENT,
                           "the facets of tag %d leave a gap, %d %% of the way from one terminal "
                           "to the other; a port must span them in one piece",
                           (int)port->port.tag, (200 * level + 100) / (2 * LEVELS));
    return YEEFEM_OK;
}

static yeefem_status shape_lumped(const yeefem_model *model, declaration *port) {
    const bool coaxial = port->port.kind == YF_PORT_COAXIAL;
    if (coaxial)
        YF_TRY(find_axis(model->mesh, port));
    double least = 0, range = 0, longest = 0, square = 0;
    YF_TRY(take_gradient(model->mesh, port, &least, &range, &longest));
    /* Radii that differ a millionfold mean that a vertex sits on the axis. */
    if (coaxial && !(range > 0 && range < log(1e6)))
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT, "the facets of tag %d are no ring around %s",
                       (int)port->port.tag, yf_point_text(3, port->vector).text);
    if (!coaxial && !(range > 1e-6 * longest * yf_norm(port->vector) && isfinite(range)))
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT, "the facets of tag %d have no extent along %s",
                       (int)port->port.tag,
                       yf_point_text(model->mesh->dimension, port->vector).text);
    YF_TRY(check_bridge(model->mesh, port, least, range));
    YF_TRY(yf_profile_square(model, port->port.facet_count, port->parts, &square));
    port->port.voltage = range;
    port->port.conductance = range * range / (square * port->port.resistance);
    return YEEFEM_OK;
}

/* Each edge gets the line through the profile at Gauss's two points. */
static yeefem_status sample_facet(const yeefem_mesh *mesh, const declaration *port,
                                  yf_port_facet *part) {
    const yf_facet_outline outline = yf_outline_of(mesh, part->facet);
    const int dimension = mesh->dimension, count = 2 * outline.edge_count;
    double points[3 * YF_MAX_FACET_ENDS], values[3 * YF_MAX_FACET_ENDS] = {0};
    double tangents[YF_MAX_FACET_ENDS][3], along[YF_MAX_FACET_ENDS] = {0};
    for (int i = 0; i < count; i++) {
        const yf_index edge = outline.edges[i / 2];
        const double *lower = yf_vertex_position(mesh, yf_edge_vertices(mesh, edge)[0]);
        yf_edge_direction(mesh, edge, tangents[i]);
        for (int k = 0; k < dimension; k++)
            points[i * dimension + k] = lower[k] + (0.5 + (i % 2 - 0.5) / sqrt(3)) * tangents[i][k];
    }
    const yf_components components = yf_field_components(mesh, true);
    if (port->profile(port->user, 0, count, points, values) != 0)
        return YF_FAIL(YEEFEM_STOPPED, "the profile's function stopped the call");
    for (int i = 0; i < count; i++) {
        for (int k = 0; k < components.count; k++)
            along[i] += values[i * components.count + k] * tangents[i][components.first + k];
        if (!isfinite(along[i]))
            return YF_FAIL(YEEFEM_ERROR_ARGUMENT, "the profile is not finite at %s",
                           yf_point_text(dimension, points + (size_t)i * dimension).text);
    }
    for (int i = 0; i < count; i++)
        part->profile[i] = (along[i] + along[i ^ 1] + sqrt(3) * (along[i] - along[i ^ 1])) / 2;
    return YEEFEM_OK;
}

static yeefem_status shape_waveguide(const yeefem_model *model, declaration *guide) {
    yf_port *port = &guide->port;
    YF_TRY(yf_guide_medium(model, port->tag, port->facet_count, guide->parts,
                           &port->medium_impedance, &port->medium_index));
    for (yf_index i = 0; i < port->facet_count; i++)
        YF_TRY(sample_facet(model->mesh, guide, guide->parts + i));
    double square = 0;
    YF_TRY(yf_profile_square(model, port->facet_count, guide->parts, &square));
    if (!isnormal(square))
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT,
                       "the profile has no tangential part on the facets of tag %d, or its square "
                       "is out of range",
                       (int)port->tag);
    port->resistance = yf_reference_impedance(port, guide->frequency);
    port->conductance = 1 / port->resistance;
    return YEEFEM_OK;
}

static yeefem_status shape_port(const yeefem_model *model, declaration *port, yf_arena *scratch) {
    YF_TRY(yf_claim_facets(model, port->port.tag, scratch, &port->port.facet_count, &port->parts));
    return (yf_is_waveguide(&port->port) ? shape_waveguide : shape_lumped)(model, port);
}

static yeefem_status declare(yeefem_model *model, declaration *port) {
    yf_fingerprint fingerprint =
        yf_fingerprint_integer(yf_fingerprint_kind("port"), port->port.kind);
    fingerprint = yf_fingerprint_integer(fingerprint, port->port.tag);
    fingerprint = yf_fingerprint_numbers(fingerprint, 1, &port->port.resistance);
    fingerprint =
        yf_fingerprint_numbers(fingerprint, 2, (double[]){port->port.cutoff, port->frequency});
    port->port.fingerprint = yf_fingerprint_numbers(fingerprint, 3, port->vector);
    port->port.length_unit = model->length_unit;
    yf_arena scratch = yf_arena_make(&model->mesh->runtime);
    yeefem_status status = shape_port(model, port, &scratch);
    if (status == YEEFEM_OK)
        status = yf_store_port(model, model->port_count, &port->port, port->port.tag,
                               port->port.facet_count, port->parts);
    return yf_release_after(&scratch, status);
}

/* The part is shaped as a port of the whole resistance. Parts in parallel then add their numbers of
   squares, which are inverse to those conductances. */
static yeefem_status add_part(yeefem_model *model, int32_t number, declaration *part,
                              yf_arena *scratch) {
    yf_port port = model->ports[number];
    YF_TRY(yf_check_sheet(model, &port));
    YF_TRY(shape_port(model, part, scratch));
    for (yf_index i = 0; i < part->port.facet_count; i++)
        for (int end = 0; end < YF_MAX_FACET_ENDS; end++)
            part->parts[i].profile[end] *= port.voltage / part->port.voltage;
    port.conductance = 1 / (1 / port.conductance + 1 / part->port.conductance);
    port.fingerprint = yf_fingerprint_numbers(
        yf_fingerprint_integer(port.fingerprint, part->port.tag), 3, part->vector);
    return yf_store_port(model, number, &port, part->port.tag, part->port.facet_count, part->parts);
}

yeefem_status yeefem_model_add_lumped_port_impl(yeefem_model *model, int32_t facet_tag,
                                                double resistance, int64_t length,
                                                const double *direction) {
    YF_REQUIRE(model);
    if (yf_has_z_edges(model->mesh))
        return YF_FAIL(YEEFEM_ERROR_UNSUPPORTED, "with E along z there is no voltage across a "
                                                 "facet, and so no lumped port; use a wave port");
    YF_TRY(yf_check_value("resistance", resistance, YF_SMALLEST_VALUE));
    declaration port = {.port = {YF_PORT_LUMPED, facet_tag, .resistance = resistance}};
    YF_TRY(yf_read_vector("direction", length, direction, model->mesh->dimension, port.vector));
    return declare(model, &port);
}

yeefem_status yeefem_model_add_port_part_impl(yeefem_model *model, int32_t port, int32_t facet_tag,
                                              int64_t length, const double *direction) {
    YF_REQUIRE(model);
    YF_TRY(yf_check_port("port", port, model->port_count));
    if (model->ports[port].kind != YF_PORT_LUMPED)
        return YF_FAIL(YEEFEM_ERROR_UNSUPPORTED,
                       "port %d is not from yeefem_model_add_lumped_port; its field is that of one "
                       "cross-section, so it cannot have parts",
                       (int)port);
    declaration part = {
        .port = {YF_PORT_LUMPED, facet_tag, .resistance = model->ports[port].resistance}};
    YF_TRY(yf_read_vector("direction", length, direction, model->mesh->dimension, part.vector));
    yf_arena scratch = yf_arena_make(&model->mesh->runtime);
    return yf_release_after(&scratch, add_part(model, port, &part, &scratch));
}

yeefem_status yeefem_model_add_coaxial_port_impl(yeefem_model *model, int32_t facet_tag,
                                                 double resistance, int64_t length,
                                                 const double *centre) {
    YF_REQUIRE(model);
    if (model->mesh->dimension != 3)
        return YF_FAIL(YEEFEM_ERROR_UNSUPPORTED, "a coaxial port needs a 3D mesh");
    YF_TRY(yf_check_value("resistance", resistance, YF_SMALLEST_VALUE));
    declaration port = {.port = {YF_PORT_COAXIAL, facet_tag, .resistance = resistance}};
    YF_TRY(yf_read_vector("centre", length, centre, 3, port.vector));
    return declare(model, &port);
}

yeefem_status yeefem_model_add_waveguide_port_impl(yeefem_model *model, int32_t facet_tag,
                                                   yeefem_mode_kind kind, double cutoff,
                                                   double frequency, yeefem_field_function profile,
                                                   void *user) {
    YF_REQUIRE(model);
    YF_REQUIRE(profile);
    YF_REQUIRE_ENUM(kind, YEEFEM_MODE_TM, yeefem_mode_kind);
    if (kind == YEEFEM_MODE_TM && yf_has_z_edges(model->mesh))
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT,
                       "E along z is transverse to any guide, so its modes are YEEFEM_MODE_TE");
    YF_TRY(yf_check_value("cutoff", cutoff, 0));
    YF_TRY(yf_check_value("frequency", frequency, YF_SMALLEST_VALUE));
    if (frequency <= cutoff)
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT, "frequency is %s and must be above the cut-off, %s",
                       yf_number_text(frequency, 6).text, yf_number_text(cutoff, 6).text);
    declaration port = {
        .port = {kind == YEEFEM_MODE_TE ? YF_PORT_TE : YF_PORT_TM, facet_tag, .cutoff = cutoff},
        .frequency = frequency,
        .profile = profile,
        .user = user};
    return declare(model, &port);
}
