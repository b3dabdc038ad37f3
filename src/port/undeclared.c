#include "port/undeclared.h"

#include "port/face_rim.h"
#include "port/profile.h"

/* A mode belongs to the face rather than the guide if it depends on the rim by more than this. */
static const double MOST_DEPENDENCE = 0.2;

/* A field on a face, like a mode, has E as its profile and the current that the face takes as its
   weights. Each frequency has two: the real part and the imaginary one. */
typedef struct {
    const yeefem_stepper *stepper;
    const yeefem_model *model;
    const yf_face_spectra *faces;
    const yf_port *port;
    int field_count;
    yf_port_facet *fields, *mode;
    const double *offered;
} balance;

static yf_port_facet *field_of(const balance *b, int number) {
    return b->fields + (size_t)number * (size_t)b->port->facet_count;
}

/* A declared mode as the stepper has it, on the subdomain's own facets. A waveguide port's H is a
   multiple of its E. */
static void load_declared(const balance *b, const yf_port *port) {
    const yeefem_space *space = b->stepper->plan->space;
    for (yf_index i = 0; i < port->facet_count; i++) {
        yf_port_facet *part = b->mode + i;
        *part = b->model->port_facets[port->first_facet + i];
        for (int k = 0; k < YF_MAX_FACET_ENDS; k++)
            if (b->faces->channels[b->port->first_facet + i][k] == YF_NONE)
                part->profile[k] = 0;
        yf_make_profile_direct(space, part);
        if (port->kind != YF_PORT_WAVE)
            yf_weigh_profile(b->model, part, part->weights);
    }
}

/* A part of E in the middle of a step, where the sheet takes it; or of Vs, which was sampled there
   but at the time of the step's end. */
static double spectrum_part(const balance *b, int field, yf_index channel) {
    const yf_transform *transform = &b->faces->transform;
    const double angle = YF_PI * transform->frequencies[field / 2] * b->stepper->op->time_step;
    const yf_complex sum = yf_transform_get(transform, field / 2, channel);
    const double turn = channel < b->model->port_count ? sin(angle) : 0;
    return field % 2 ? cos(angle) * sum.im + turn * sum.re : cos(angle) * sum.re - turn * sum.im;
}

/* The weights are G S (E - e Vs / 2). The rest of a source's current is its own mode's. */
static void load_fields(const balance *b) {
    const yf_port *end = b->model->ports + b->model->port_count;
    for (int n = 0; n < b->field_count; n++)
        for (yf_index i = 0; i < b->port->facet_count; i++)
            for (int k = 0; k < YF_MAX_FACET_ENDS; k++) {
                const yf_index channel = b->faces->channels[b->port->first_facet + i][k];
                yf_port_facet *part = field_of(b, n) + i;
                part->weights[k] = part->profile[k] =
                    channel == YF_NONE ? 0 : spectrum_part(b, n, channel);
            }
    for (const yf_port *port = b->port; port < end; port++) {
        if (!yf_shares_face(port, b->port) || port->kind != YF_PORT_WAVE)
            continue;
        load_declared(b, port);
        for (int n = 0; n < b->field_count; n++) {
            const double source = spectrum_part(b, n, (yf_index)(port - b->model->ports));
            for (yf_index i = 0; i < port->facet_count; i++)
                for (int k = 0; k < YF_MAX_FACET_ENDS; k++)
                    field_of(b, n)[i].weights[k] -= source / 2 * b->mode[i].profile[k];
        }
    }
    for (int n = 0; n < b->field_count; n++)
        for (yf_index i = 0; i < b->port->facet_count; i++) {
            yf_port_facet *part = field_of(b, n) + i;
            yf_port_facet driving = {.facet =
                                         b->model->port_facets[b->port->first_facet + i].facet};
            for (int k = 0; k < YF_MAX_FACET_ENDS; k++)
                driving.profile[k] = b->port->conductance * part->weights[k];
            yf_weigh_profile(b->model, &driving, part->weights);
        }
}

/* Over the own facets: E of the first with the weights of the second. */
static double product(const balance *b, const yf_port_facet *first, const yf_port_facet *second) {
    double sum = 0;
    for (yf_index i = 0; i < b->port->facet_count; i++)
        for (int k = 0; k < YF_MAX_FACET_ENDS; k++)
            if (b->faces->channels[b->port->first_facet + i][k] != YF_NONE)
                sum += first[i].profile[k] * second[i].weights[k];
    return sum;
}

/* The mode's amplitudes in E and in the current of each field, and its own product. */
typedef struct {
    double amplitudes[2 * YF_FACE_FREQUENCIES][2], own;
} projection;

static yeefem_status project(const balance *b, projection *out) {
    double sums[4 * YF_FACE_FREQUENCIES + 1] = {product(b, b->mode, b->mode)};
    for (int n = 0; n < b->field_count; n++) {
        sums[2 * n + 1] = product(b, field_of(b, n), b->mode);
        sums[2 * n + 2] = product(b, b->mode, field_of(b, n));
    }
    YF_TRY(yf_sum(b->model->mesh->comm, 2 * b->field_count + 1, sums));
    *out = (projection){.own = sums[0]};
    for (int k = 0; k < 2 * b->field_count && sums[0] > 0; k++)
        out->amplitudes[k / 2][k % 2] = sums[k + 1] / sums[0];
    return YEEFEM_OK;
}

static yeefem_status take_out(const balance *b, const yf_port *port) {
    projection of;
    load_declared(b, port);
    YF_TRY(project(b, &of));
    for (int n = 0; n < b->field_count; n++)
        for (yf_index i = 0; i < port->facet_count; i++)
            for (int k = 0; k < YF_MAX_FACET_ENDS; k++) {
                field_of(b, n)[i].profile[k] -= of.amplitudes[n][0] * b->mode[i].profile[k];
                field_of(b, n)[i].weights[k] -= of.amplitudes[n][1] * b->mode[i].weights[k];
            }
    return YEEFEM_OK;
}

static double greatest(const balance *b, const double *shares) {
    double most = 0;
    for (int f = 0; f < b->field_count / 2; f++)
        most = fmax(most, shares[f]);
    return most;
}

/* Adds the shares of one of the face's modes, if it is the guide's. */
static yeefem_status add_mode(const balance *b, const yf_mode_problem *problem,
                              const yf_eigenvectors *found, yf_face_rim *rim, double least,
                              yf_arena *scratch, double *shares) {
    const int m = found->count - 1;
    const yf_facet_mode *mode = yf_sample_mode(problem, found->vectors[m], scratch);
    YF_REQUIRE_MEMORY(mode);
    yf_copy_to_parts(b->model->mesh, &problem->face, mode, b->port->facet_count, b->mode);
    projection of;
    YF_TRY(project(b, &of));
    double own[YF_FACE_FREQUENCIES] = {0}, dependence = 1;
    for (int n = 0; n < b->field_count; n++)
        own[n / 2] += of.amplitudes[n][0] * of.amplitudes[n][1] * of.own / b->offered[n / 2];
    if (greatest(b, own) > least / 10)
        YF_TRY(yf_face_rim_dependence(rim, mode, found->squares[m],
                                      m < problem->section.conductor_count - 1, scratch,
                                      &dependence));
    for (int f = 0; f < b->field_count / 2 && dependence < MOST_DEPENDENCE; f++)
        shares[f] += own[f];
    return YEEFEM_OK;
}

/* The modes are those at the highest frequency. Only bound ones can be the guide's, unless the
   port's own is not bound. */
static yeefem_status leave_out_radiation(const balance *b, double least, yf_arena *scratch,
                                         double *shares) {
    const yf_transform *transform = &b->faces->transform;
    yf_mode_problem problem;
    yf_face_rim rim;
    YF_TRY(yf_pose_modes(b->model, b->port, b->mode,
                         transform->frequencies[transform->frequency_count - 1], scratch,
                         &problem));
    YF_TRY(yf_find_face_rim(&problem, b->port->line, scratch, &rim));
    if (!rim.open)
        return YEEFEM_OK;
    memset(shares, 0, (size_t)transform->frequency_count * sizeof *shares);
    const double own = b->port->effective_index * problem.face.wavenumber,
                 bound = 0.99 * rim.least_square;
    yf_eigenvectors found = {0};
    for (int m = 0; m == found.count && m <= YF_LAST_MODE; m++) {
        YF_TRY(yf_add_next_mode(&problem, own * own > bound ? bound : yf_cut_off_square(&problem),
                                scratch, &found));
        if (found.count > m)
            YF_TRY(add_mode(b, &problem, &found, &rim, least, scratch, shares));
    }
    return YEEFEM_OK;
}

yeefem_status yf_undeclared_shares(const yeefem_stepper *stepper, const yf_port *port,
                                   const double *offered, double least, yf_arena *scratch,
                                   double *shares) {
    const yeefem_model *model = stepper->plan->space->model;
    const yf_face_spectra *faces = stepper->ports->spectra->faces;
    const int count = (int)faces->transform.frequency_count;
    const balance b = {stepper,
                       model,
                       faces,
                       port,
                       2 * count,
                       YF_NEW(scratch, yf_port_facet, 2 * (int64_t)count * port->facet_count),
                       YF_NEW(scratch, yf_port_facet, port->facet_count),
                       offered};
    YF_REQUIRE_MEMORY(b.fields && b.mode);
    load_fields(&b);
    for (const yf_port *other = port; other < model->ports + model->port_count; other++)
        if (yf_shares_face(other, port))
            YF_TRY(take_out(&b, other));
    memset(shares, 0, (size_t)count * sizeof *shares);
    for (int n = 0; n < b.field_count; n++)
        shares[n / 2] += product(&b, field_of(&b, n), field_of(&b, n)) / offered[n / 2];
    YF_TRY(yf_sum(model->mesh->comm, count, shares));
    return port->kind == YF_PORT_WAVE && greatest(&b, shares) > least
               ? leave_out_radiation(&b, least, scratch, shares)
               : YEEFEM_OK;
}
