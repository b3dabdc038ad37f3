/* Ports whose modes are not those of their guides, or not all of them. */
#include "checks/checks.h"

#include "port/face_rim.h"
#include "port/network.h"
#include "port/undeclared.h"

static const double most_face_error = 0.02; /* in the impedance */
/* Of the power that the source offers: the size of S's column is then 0.99. */
static const double most_undeclared_power = 0.02;

typedef struct {
    double error;
    bool grounds_apart; /* metal on the rim would join some conductors */
} face_finding;

/* `out` stays as it is for a face whose rim is all walls of the guide. */
static yeefem_status estimate_face_error(const yeefem_model *model, const yf_port *port,
                                         yf_arena *scratch, face_finding *out) {
    const yf_port_facet *parts = model->port_facets + port->first_facet;
    yf_face face;
    YF_TRY(yf_gather_face(model, port, parts, port->frequency, scratch, &face));
    unsigned doubtful = 0;
    for (yf_index f = 0; f < face.count; f++)
        doubtful |= face.facets[f].open | (port->line ? face.facets[f].flange : 0);
    if (!doubtful || face.hash != port->face_hash) /* a stepper refuses a face that has changed */
        return YEEFEM_OK;
    yf_mode mode;
    yf_face_rim rim;
    YF_TRY(yf_find_mode(model, port, parts, scratch, &mode));
    YF_TRY(yf_find_face_rim(&mode.problem, port->line, scratch, &rim));
    if (!rim.open)
        return YEEFEM_OK;
    const yf_facet_mode *sample = yf_sample_mode(&mode.problem, mode.x, scratch);
    YF_REQUIRE_MEMORY(sample);
    const double beta = port->effective_index * face.wavenumber;
    double dependence = 0;
    YF_TRY(yf_face_rim_dependence(&rim, sample, beta * beta, port->line, scratch, &dependence));
    *out = (face_finding){dependence / (2 - dependence), mode.problem.section.conductor_count >
                                                             rim.problem.section.conductor_count};
    return YEEFEM_OK;
}

yeefem_status yf_examine_port_faces(yf_checker *checker) {
    const yeefem_model *model = checker->model;
    for (int32_t p = 0; p < model->port_count; p++) {
        const yf_port *port = model->ports + p;
        if (port->kind != YF_PORT_WAVE)
            continue;
        face_finding found = {0};
        yf_arena scratch = yf_arena_like(&checker->scratch);
        const yeefem_status status = estimate_face_error(model, port, &scratch, &found);
        YF_TRY(yf_agree(model->mesh->comm, yf_release_after(&scratch, status)));
        if (found.error > most_face_error)
            yf_warn(
                checker, YEEFEM_WARNING_SMALL_PORT,
                "the face of port %d, of tag %d, ends where mode %d still has a field, so its "
                "impedance is off by roughly %s %%; %s",
                (int)p, (int)port->tag, (int)port->mode,
                yf_number_text(fmin(100 * found.error, 99), 2).text,
                port->line && found.grounds_apart
                    ? "join the line's grounds with metal, and let the face hold all of its field"
                    : "make the face larger, and the mesh with it if need be");
    }
    return YEEFEM_OK;
}

yeefem_status yf_examine_port_spectra(yf_checker *checker, yeefem_stepper *stepper, int64_t count,
                                      const double *frequencies) {
    YF_TRY(yf_examine_band(checker, count, frequencies));
    return count == 0 || yf_is_settled(checker, YEEFEM_WARNING_UNDECLARED_MODE)
               ? YEEFEM_OK
               : yf_start_face_spectra(stepper);
}

yeefem_status yf_examine_undeclared_modes(yf_checker *checker, const yeefem_network *network,
                                          const yeefem_stepper *run, int32_t excited) {
    const yeefem_model *model = checker->model;
    const yf_face_spectra *faces = run->ports->spectra->faces;
    if (!faces || yf_is_settled(checker, YEEFEM_WARNING_UNDECLARED_MODE))
        return YEEFEM_OK;
    const int count = (int)faces->transform.frequency_count;
    double offered[YF_FACE_FREQUENCIES], sums[YF_FACE_FREQUENCIES] = {0},
                                         most[YF_FACE_FREQUENCIES] = {0};
    int32_t tags[YF_FACE_FREQUENCIES] = {0}; /* of the faces that take the most */
    for (int f = 0; f < count; f++) {
        const double power = yf_offered_power(network, faces->picked[f], excited);
        offered[f] = power > 0 ? power : INFINITY;
    }
    for (const yf_port *port = model->ports; port < model->ports + model->port_count; port++) {
        if (!yf_is_first_on_face(model, port))
            continue;
        double shares[YF_FACE_FREQUENCIES];
        yf_arena scratch = yf_arena_like(&checker->scratch);
        YF_TRY(yf_release_after(&scratch,
                                yf_undeclared_shares(run, port, offered,
                                                     most_undeclared_power / model->port_count,
                                                     &scratch, shares)));
        for (int f = 0; f < count; f++) {
            sums[f] += shares[f];
            tags[f] = shares[f] > most[f] ? port->tag : tags[f];
            most[f] = fmax(most[f], shares[f]);
        }
    }
    int worst = 0;
    for (int f = 1; f < count; f++)
        worst = sums[f] > sums[worst] ? f : worst;
    if (sums[worst] > most_undeclared_power && yf_settle(checker, YEEFEM_WARNING_UNDECLARED_MODE))
        yf_warn(checker, YEEFEM_WARNING_UNDECLARED_MODE,
                "at the frequency %s, %s %% of the power that port %d offers is lost in modes that "
                "have no port, most of it on the face of tag %d; declare those that propagate with "
                "yeefem_model_add_wave_port, make the feed longer for those that do not, and keep "
                "the band narrow if the guide has several media",
                yf_number_text(faces->transform.frequencies[worst], 4).text,
                yf_number_text(100 * sums[worst], 3).text, (int)excited, (int)tags[worst]);
    return YEEFEM_OK;
}
