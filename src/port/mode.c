#include "port/mode.h"

#include "port/arnoldi.h"
#include "port/list.h"

/* Modes differ in beta^2 by more than this share of the shift. */
static const double ROUNDING = 1e-7;
/* Modes count as equal if their squared transverse wavenumbers are this close. */
static const double EQUAL = 2e-3;
/* A mode is no line's if its impedance by power and current is this many times its field's. */
static const double WEAKEST_CURRENT = 1e3;

typedef double (*integrand)(const yf_face *face, const yf_section_point *at, const yf_mode_field *a,
                            const yf_mode_field *b);

static double integral(const yf_mode_problem *problem, integrand density, const double *x,
                       const double *y) {
    double sum = 0;
    for (int64_t q = 0; q < yf_quadrature_count(problem); q++) {
        const yf_section_point at = yf_quadrature_point(problem, q);
        const yf_mode_field a = yf_field_at(problem, &at, x);
        const yf_mode_field b = y == x ? a : yf_field_at(problem, &at, y);
        sum += at.weight * density(&problem->face, &at, &a, &b);
    }
    return sum;
}

/* E of the first across H of the second, over its effective index. */
static double power(const yf_face *face, const yf_section_point *at, const yf_mode_field *a,
                    const yf_mode_field *b) {
    (void)face;
    return yf_plane_form(&at->facet->plane_nu, a->e, b->u);
}

static double electric(const yf_face *face, const yf_section_point *at, const yf_mode_field *a,
                       const yf_mode_field *b) {
    (void)face, (void)at;
    return a->e[0] * b->e[0] + a->e[1] * b->e[1];
}

static double curls(const yf_face *face, const yf_section_point *at, const yf_mode_field *a,
                    const yf_mode_field *b) {
    (void)face;
    return at->facet->plane_nu.normal * a->curl * b->curl;
}

static double polarisation(const yf_face *face, const yf_section_point *at, const yf_mode_field *a,
                           const yf_mode_field *b) {
    double sum = 0;
    for (int k = 0; k < 2; k++)
        sum += (a->u[0] * face->axes[0][k] + a->u[1] * face->axes[1][k]) *
               (b->u[0] * face->axes[0][k] + b->u[1] * face->axes[1][k]) / (k + 1);
    return at->facet->plane_nu.xx * sum;
}

static double height(const yf_face *face, const yf_section_point *at, const yf_mode_field *a,
                     const yf_mode_field *b) {
    return yf_plane_form(&at->facet->plane_nu, a->u, b->u) * yf_skew_height(face, at->position);
}

/* The first along a field that has no symmetry. */
static double skew_part(const yf_face *face, const yf_section_point *at, const yf_mode_field *a,
                        const yf_mode_field *b) {
    (void)b;
    return yf_skew_height(face, a->e) * exp(2 * yf_skew_height(face, at->position));
}

/* Over the effective index. Ampere's law around the elements that touch each conductor. */
static void find_currents(const yf_mode_problem *problem, const double *x, double *currents) {
    const yf_section *section = &problem->section;
    const double k2 = problem->face.wavenumber * problem->face.wavenumber;
    memset(currents, 0, (size_t)section->conductor_count * sizeof *currents);
    for (int64_t q = 0; q < yf_quadrature_count(problem); q++) {
        const yf_section_point at = yf_quadrature_point(problem, q);
        const yf_mode_field field = yf_field_at(problem, &at, x);
        for (int c = 0; c < section->corner_count; c++) {
            const yf_index conductor =
                section->conductors[section->elements[at.element].vertices[c]];
            if (conductor != YF_NONE)
                currents[conductor] +=
                    at.weight *
                    (k2 * at.facet->plane_eps.normal * field.p * at.barycentric[c] -
                     yf_plane_form(&at.facet->plane_nu, field.u, at.simplex.gradients[c]));
        }
    }
}

static double transverse_square(const yf_mode_problem *problem, double square) {
    const yf_face *face = &problem->face;
    return fmax(face->wavenumber * face->wavenumber * face->index_square - square, 0);
}

/* The least beta^2 of a mode that counts as equal to one with `square`. */
static double least_equal(const yf_mode_problem *problem, double square) {
    return square - EQUAL * transverse_square(problem, square) - ROUNDING * problem->shift;
}

/* Two equal modes are turned so that the first of these forms to tell them apart is diagonal, and
   greater for the earlier: the ground's current, H along the guide, the part along x and y, and the
   position. So each end of a guide gets the same modes, whatever its mesh. */
static void turn_pair(const yf_mode_problem *problem, double square, double *x, double *y,
                      double *currents) {
    const integrand forms[] = {NULL, curls, polarisation, height};
    for (int k = problem->section.conductor_count > 1 ? 0 : 1; k < 4; k++) {
        double xx = 0, yy = 0, xy = 0;
        if (forms[k]) {
            const double scale = k == 1 ? transverse_square(problem, square) + 1e-3 : 1;
            xx = integral(problem, forms[k], x, x) / scale;
            yy = integral(problem, forms[k], y, y) / scale;
            xy = integral(problem, forms[k], x, y) / scale;
        } else {
            find_currents(problem, x, currents);
            const double first = currents[0];
            find_currents(problem, y, currents);
            xx = first * first;
            yy = currents[0] * currents[0];
            xy = first * currents[0];
        }
        if (hypot(xx - yy, 2 * xy) < 1e-2)
            continue;
        const double angle = atan2(2 * xy, xx - yy) / 2, cosine = cos(angle), sine = sin(angle);
        for (yf_index i = 0; i < problem->factor.size; i++) {
            const double turned = cosine * x[i] + sine * y[i];
            y[i] = cosine * y[i] - sine * x[i];
            x[i] = turned;
        }
        return;
    }
}

/* Finds the modes up to `number`, and those after it that are equal to it. */
static yeefem_status find_modes(const yf_mode_problem *problem, const yf_port *port,
                                yf_arena *arena, double *currents, yf_eigenvectors *found) {
    const int number = port->mode;
    for (int before = -1; before < found->count && found->count < YF_MOST_MODES;) {
        before = found->count;
        const double equal = before > number ? least_equal(problem, found->squares[before - 1]) : 0;
        YF_TRY(yf_add_next_mode(problem, fmax(equal, yf_cut_off_square(problem)), arena, found));
    }
    if (found->count <= number)
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT,
                       "mode %d of tag %d is cut off at the frequency %s, where %d %s; check the "
                       "metal and the length unit, or raise the frequency",
                       number, (int)port->tag, yf_number_text(port->frequency, 6).text,
                       found->count, found->count == 1 ? "mode propagates" : "modes propagate");
    int first = number;
    while (first > 0 && found->squares[first] > least_equal(problem, found->squares[first - 1]))
        first--;
    for (int sweep = 0; sweep < (found->count - first > 2 ? 4 : 1); sweep++)
        for (int i = first; i < found->count; i++)
            for (int j = i + 1; j < found->count; j++)
                turn_pair(problem, found->squares[number], found->vectors[i], found->vectors[j],
                          currents);
    return YEEFEM_OK;
}

static double signal_current(const yf_mode *mode, const double *currents) {
    double sum = 0;
    for (yf_index c = 0; c < mode->problem.section.conductor_count; c++)
        sum += mode->signals[c] ? currents[c] : 0;
    return sum;
}

/* The signal conductors carry current the same way as the strongest that is not the ground. Of two
   that are nearly as strong, that is the higher. */
static void choose_signals(yf_mode *mode, const double *currents) {
    const yf_section *section = &mode->problem.section;
    double strongest = 0, best = 0;
    for (yf_index v = 0; v < section->vertex_count; v++) {
        const yf_index c = section->conductors[v];
        if (c == YF_NONE || c == 0)
            continue;
        const double score =
            fabs(currents[c]) * exp(0.5 * yf_skew_height(&mode->problem.face, section->points[v]));
        strongest = score > best ? currents[c] : strongest;
        best = fmax(best, score);
    }
    for (yf_index c = 1; c < section->conductor_count; c++)
        mode->signals[c] = currents[c] * strongest > 1e-2 * strongest * strongest;
}

/* The wall behind a PML carries a little of a dielectric guide's current, but makes it no line. */
static bool has_real_signal(const yf_mode *mode) {
    const yf_face *face = &mode->problem.face;
    const yf_section *section = &mode->problem.section;
    for (yf_index f = 0; f < face->count; f++)
        for (int k = 0; k < face->facets[f].corner_count; k++)
            if (!face->facets[f].solid &&
                (face->facets[f].metal & ~face->facets[f].open) >> k & 1 &&
                mode->signals[section->conductors[section->facet_vertices[f][k]]])
                return true;
    return false;
}

static void scale_vector(const yf_mode_problem *problem, double factor, double *x) {
    for (yf_index i = 0; i < problem->factor.size; i++)
        x[i] *= factor;
}

/* Scales x to the voltage 1, and returns x . B x. */
static double scale_to_voltage(const yf_mode *mode, double *x, double *currents) {
    const yf_mode_problem *problem = &mode->problem;
    const double product = integral(problem, power, x, x);
    if (!(product > 0))
        return 0;
    if (mode->signals)
        find_currents(problem, x, currents);
    const double factor = mode->signals ? signal_current(mode, currents) / product
                                        : 1 / sqrt(integral(problem, electric, x, x));
    scale_vector(problem, factor, x);
    return product * factor * factor;
}

static yeefem_status normalise(const yeefem_model *model, const yf_port *port, double square,
                               double *currents, yf_mode *mode) {
    const yf_mode_problem *problem = &mode->problem;
    find_currents(problem, mode->x, currents);
    choose_signals(mode, currents);
    const double current = signal_current(mode, currents);
    if (port->mode >= problem->section.conductor_count - 1 || !has_real_signal(mode) ||
        WEAKEST_CURRENT * current * current * integral(problem, electric, mode->x, mode->x) < 1) {
        mode->signals = NULL;
        if (integral(problem, skew_part, mode->x, mode->x) < 0)
            scale_vector(problem, -1, mode->x);
    }
    mode->power = scale_to_voltage(mode, mode->x, currents);
    if (mode->power == 0)
        return YF_FAIL(YEEFEM_ERROR_UNSUPPORTED,
                       "mode %d of tag %d is a backward wave, whose power runs against its phase",
                       (int)port->mode, (int)port->tag);
    const double depth = problem->face.dimension == 2 ? problem->face.size * model->length_unit : 1;
    mode->volts = mode->signals ? 1 : sqrt(depth);
    mode->ohms = sqrt(model->mu0 / model->eps0) * (mode->signals ? depth : 1);
    const double index = sqrt(square) / problem->face.wavenumber;
    mode->values = (yf_mode_values){mode->ohms / (index * mode->power), index, 1, 1};
    return YEEFEM_OK;
}

/* The shortest edge must resolve the wave, or the host has mistaken a unit. */
static yeefem_status check_scale(const yf_face *face, double frequency) {
    double shortest = INFINITY;
    for (const yf_face_facet *f = face->facets; f < face->facets + face->count; f++)
        for (int k = 0; k < yf_face_edge_count(f); k++)
            shortest = fmin(shortest,
                            yf_distance(f->positions[k], f->positions[(k + 1) % f->corner_count]));
    const double turns = face->wavenumber * sqrt(face->index_square) / (2 * YF_PI);
    if (turns * shortest > face->size || turns < 1e-12)
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT,
                       "at the frequency %s the face of tag %d is %s wavelengths across, which its "
                       "facets cannot resolve; check the frequency and the length unit",
                       yf_number_text(frequency, 6).text, (int)face->tag,
                       yf_number_text(turns, 3).text);
    return YEEFEM_OK;
}

yeefem_status yf_pose_modes(const yeefem_model *model, const yf_port *port,
                            const yf_port_facet *parts, double frequency, yf_arena *arena,
                            yf_mode_problem *out) {
    YF_TRY(yf_gather_face(model, port, parts, frequency, arena, &out->face));
    YF_TRY(check_scale(&out->face, frequency));
    YF_TRY(yf_lay_out_modes(out, arena));
    return yf_factorise_modes(out);
}

yeefem_status yf_find_mode(const yeefem_model *model, const yf_port *port,
                           const yf_port_facet *parts, yf_arena *arena, yf_mode *out) {
    yf_mode_problem *problem = &out->problem;
    YF_TRY(yf_pose_modes(model, port, parts, port->frequency, arena, problem));
    double *currents = YF_NEW(arena, double, problem->section.conductor_count);
    out->signals = YF_ZEROED(arena, bool, problem->section.conductor_count);
    YF_REQUIRE_MEMORY(currents && out->signals);
    yf_eigenvectors found = {0};
    YF_TRY(find_modes(problem, port, arena, currents, &found));
    out->x = found.vectors[port->mode];
    return normalise(model, port, found.squares[port->mode], currents, out);
}

yeefem_status yf_check_face(const yeefem_model *model, const yf_port *port) {
    yf_arena scratch = yf_arena_like(&model->arena);
    yf_face face;
    YF_TRY(yf_release_after(&scratch,
                            yf_gather_face(model, port, model->port_facets + port->first_facet,
                                           port->frequency, &scratch, &face)));
    return face.hash == port->face_hash
               ? YEEFEM_OK
               : yf_port_changed(port, "the metal, a medium or the length unit");
}

yeefem_status yf_find_mode_again(const yeefem_model *model, const yf_port *port, yf_arena *arena,
                                 yf_mode *out) {
    YF_TRY(yf_check_face(model, port));
    YF_TRY(yf_find_mode(model, port, model->port_facets + port->first_facet, arena, out));
    return port->line == (out->signals != NULL) ? YEEFEM_OK : yf_port_changed(port, "the PML");
}

static yeefem_status follow(yf_mode *mode, yf_arena *scratch, yf_mode_values *out) {
    yf_mode_problem *problem = &mode->problem;
    double *x = yf_duplicate(scratch, mode->x, problem->factor.size, sizeof *x), square = 0;
    double *currents = YF_NEW(scratch, double, problem->section.conductor_count);
    YF_REQUIRE_MEMORY(x && currents);
    YF_TRY(yf_factorise_modes(problem));
    YF_TRY(yf_nearest_mode(problem, scratch, x, &square));
    const double product =
        square > yf_cut_off_square(problem) ? scale_to_voltage(mode, x, currents) : 0;
    *out = (yf_mode_values){.index = 0};
    if (product == 0)
        return YEEFEM_OK;
    const double index = sqrt(square) / problem->face.wavenumber;
    *out = (yf_mode_values){mode->ohms / (index * product), index,
                            fabs(integral(problem, power, x, mode->x)) / mode->power,
                            fabs(integral(problem, power, mode->x, x)) / product};
    return YEEFEM_OK;
}

yeefem_status yf_follow_mode(const yeefem_model *model, const yf_port *port, yf_mode *mode,
                             double frequency, yf_arena *arena, yf_mode_values *out) {
    const yf_face own = mode->problem.face;
    yf_arena scratch = yf_arena_like(arena);
    yeefem_status status = yf_gather_face(model, port, model->port_facets + port->first_facet,
                                          frequency, &scratch, &mode->problem.face);
    if (status == YEEFEM_OK)
        status = check_scale(&mode->problem.face, frequency);
    if (status == YEEFEM_OK)
        status = follow(mode, &scratch, out);
    mode->problem.face = own;
    return yf_release_after(&scratch, status);
}
