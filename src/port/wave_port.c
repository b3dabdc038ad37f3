/* The public calls of wave ports. */
#include "port/list.h"
#include "port/mode.h"

#include <yeefem/wave_port.h>

/* Modes of one face at one frequency carry no power between them, so they can share its sheet. */
static yeefem_status find_sibling(const yeefem_model *model, const yf_port *port,
                                  const yf_port **sibling) {
    for (const yf_port *other = model->ports; other && other < model->ports + model->port_count;
         other++) {
        if (other->kind != YF_PORT_WAVE || other->tag != port->tag)
            continue;
        if (other->mode == port->mode || other->frequency != port->frequency)
            return YF_FAIL(YEEFEM_ERROR_ARGUMENT,
                           "port %d has mode %d of tag %d at the frequency %s; ports that share a "
                           "face need different modes at the same frequency",
                           (int)(other - model->ports), (int)other->mode, (int)other->tag,
                           yf_number_text(other->frequency, 6).text);
        *sibling = other;
    }
    return YEEFEM_OK;
}

static yeefem_status declare(yeefem_model *model, yf_port *port, yf_arena *scratch) {
    YF_TRY(yf_agree_on(model->mesh->comm, port->fingerprint.exact, "the port's settings"));
    const yf_port *sibling = NULL;
    yf_port_facet *parts = NULL;
    YF_TRY(find_sibling(model, port, &sibling));
    if (sibling) {
        YF_TRY(yf_check_sheet(model, sibling));
        YF_TRY(yf_check_face(model, sibling));
        port->facet_count = sibling->facet_count;
        parts = yf_duplicate(scratch, model->port_facets + sibling->first_facet, port->facet_count,
                             sizeof *parts);
        YF_REQUIRE_MEMORY(parts);
    } else {
        YF_TRY(yf_claim_facets(model, port->tag, scratch, &port->facet_count, &parts));
    }
    yf_mode mode;
    YF_TRY(yf_find_mode(model, port, parts, scratch, &mode));
    port->resistance = mode.values.impedance;
    port->effective_index = mode.values.index;
    port->line = mode.signals != NULL;
    port->face_hash = mode.problem.face.hash;
    YF_TRY(yf_put_mode_on_facets(model->mesh, &mode, scratch, port, parts));
    if (sibling)
        port->conductance = sibling->conductance;
    return yf_store_port(model, model->port_count, port, port->tag, port->facet_count, parts);
}

yeefem_status yeefem_model_add_wave_port_impl(yeefem_model *model, int32_t facet_tag, int32_t mode,
                                              double frequency) {
    YF_REQUIRE(model);
    if (mode < 0 || mode > YF_LAST_MODE)
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT, "mode is %d and must be from 0 to %d", (int)mode,
                       YF_LAST_MODE);
    YF_TRY(yf_check_value("frequency", frequency, YF_SMALLEST_VALUE));
    yf_fingerprint fingerprint =
        yf_fingerprint_integer(yf_fingerprint_kind("wave port"), facet_tag);
    fingerprint = yf_fingerprint_numbers(yf_fingerprint_integer(fingerprint, mode), 1, &frequency);
    yf_port port = {YF_PORT_WAVE,
                    facet_tag,
                    .length_unit = model->length_unit,
                    .mode = mode,
                    .frequency = frequency,
                    .fingerprint = fingerprint};
    yf_arena scratch = yf_arena_like(&model->arena);
    return yf_release_after(&scratch, declare(model, &port, &scratch));
}

yeefem_status yeefem_model_get_port_mode_impl(const yeefem_model *model, int32_t port,
                                              double frequency, double *index, double *impedance) {
    YF_REQUIRE(model);
    YF_REQUIRE(index);
    YF_REQUIRE(impedance);
    YF_TRY(yf_check_port("port", port, model->port_count));
    YF_TRY(yf_check_value("frequency", frequency, 0));
    if (!yf_has_mode(model->ports + port))
        return YF_FAIL(YEEFEM_ERROR_UNSUPPORTED, "port %d is lumped, and has no mode", (int)port);
    YF_TRY(yf_agree_on(model->mesh->comm, yf_hash_numbers((uint64_t)port, 1, &frequency),
                       "the port or the frequency"));
    yf_mode_values values;
    YF_TRY(yf_agree(model->mesh->comm, yf_port_dispersion(model, port, 1, &frequency, &values)));
    *index = values.index;
    *impedance = values.impedance;
    return YEEFEM_OK;
}

/* The least barycentric coordinate: negative outside. */
static double depth_in(const yf_simplex *simplex, int corner_count, const double point[2]) {
    double l[3];
    yf_barycentric(simplex, point, l);
    return fmin(fmin(l[0], l[1]), l[corner_count - 1]);
}

/* The element in which a point lies deepest, or YF_NONE if it is off the face or in metal. */
static yf_index locate(const yf_section *section, const yf_simplex *simplices,
                       const double point[3]) {
    yf_index best = YF_NONE;
    double deepest = -1e-6;
    for (yf_index e = 0; e < section->element_count && fabs(point[2]) < 1e-4; e++) {
        const double depth = depth_in(simplices + e, section->corner_count, point);
        best = depth > deepest ? e : best;
        deepest = fmax(deepest, depth);
    }
    return best;
}

/* `out` gets E, then H. */
static void sample(const yf_mode *mode, double length_unit, const yf_simplex *simplices,
                   const double position[3], double out[2][3]) {
    const yf_face *face = &mode->problem.face;
    double point[3], weight[2];
    yf_face_coordinates(face, position, point);
    const yf_index element = locate(&mode->problem.section, simplices, point);
    if (element == YF_NONE)
        return;
    const yf_section_point at = yf_point_in_element(&mode->problem, element, point);
    const yf_mode_field field = yf_field_at(&mode->problem, &at, mode->x);
    yf_mode_weight(mode, &at, &field, weight);
    const double length = face->size * length_unit;
    const double current =
        (face->dimension == 2 ? 1 : 1 / length) / (mode->volts * mode->values.impedance);
    for (int k = 0; k < 2; k++) {
        yf_add_scaled(out[0], mode->volts / length * field.e[k], face->axes[k]);
        yf_add_scaled(out[1], (k ? -current : current) * weight[k], face->axes[1 - k]);
    }
}

static yeefem_status get_profile(const yeefem_model *model, const yf_port *port, int64_t count,
                                 const double *points, double *fields[2], yf_arena *scratch) {
    yf_mode mode;
    YF_TRY(yf_find_mode_again(model, port, scratch, &mode));
    const yf_section *section = &mode.problem.section;
    yf_simplex *simplices = YF_NEW(scratch, yf_simplex, section->element_count);
    YF_TRY(yf_agree(model->mesh->comm, simplices ? YEEFEM_OK : YEEFEM_ERROR_MEMORY));
    YF_REQUIRE_MEMORY(simplices);
    for (yf_index e = 0; e < section->element_count; e++)
        simplices[e] = yf_element_simplex(section, e);
    const int dimension = model->mesh->dimension;
    for (int64_t i = 0; i < count; i++) {
        double position[3] = {0}, both[2][3] = {{0}};
        memcpy(position, points + i * dimension, (size_t)dimension * sizeof *points);
        sample(&mode, model->length_unit, simplices, position, both);
        for (int k = 0; k < 2; k++)
            memcpy(fields[k] + 3 * i, both[k], sizeof both[k]);
    }
    return YEEFEM_OK;
}

yeefem_status yeefem_model_get_port_profile_impl(const yeefem_model *model, int32_t port,
                                                 int64_t points_length, const double *points,
                                                 int64_t length, double *electric,
                                                 double *magnetic) {
    YF_REQUIRE(model);
    YF_TRY(yf_check_port("port", port, model->port_count));
    if (model->ports[port].kind != YF_PORT_WAVE)
        return YF_FAIL(YEEFEM_ERROR_UNSUPPORTED,
                       "port %d is no wave port, and has the profile that you gave it", (int)port);
    const int dimension = model->mesh->dimension;
    if (points_length < 0 || points_length % dimension != 0 || points_length > INT64_MAX / 3 ||
        (points_length > 0 && !points))
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT,
                       "points is null, or its length %" PRId64 " is not %d for each point",
                       points_length, dimension);
    const int64_t count = points_length / dimension;
    YF_REQUIRE_ARRAY(electric, length, 3 * count, "three for each point");
    YF_REQUIRE_ARRAY(magnetic, length, 3 * count, "three for each point");
    YF_TRY(yf_check_finite("points", points_length, points));
    YF_TRY(yf_agree_on(model->mesh->comm, (uint64_t)port, "the port"));
    yf_arena scratch = yf_arena_like(&model->arena);
    return yf_release_after(&scratch, get_profile(model, model->ports + port, count, points,
                                                  (double *[]){electric, magnetic}, &scratch));
}
