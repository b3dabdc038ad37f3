/* The mesh and the PML at the frequencies that the host asks for. */
#include "checks/checks.h"

#include "law/conductor.h"
#include "model/pml.h"
#include "source/waveform.h"

/* Edges a wavelength. Either leaves waves some per cent too slow. */
static const double fewest_edges = 8, fewest_corrected_edges = 5;
/* A graded mesh may be coarser than that far from the device, in this share of a tag's cells. But
   no cell may have fewer edges a wavelength than the second number. */
static const double most_coarse_share = 0.5, fewest_edges_anywhere = 3;
/* With more skin depths in a cell than this, a conductor is meant as a perfect one. */
static const double most_skin_depths = 1e6;
/* On a finer mesh, an interface between shapes adds more error than the cells do. */
static const double most_mixed_edges = 65;

/* A fit to a band is taken to hold for this factor beyond its ends. */
static const double band_margin = 2;

/* A wave goes as exp(-(decay + i phase) x), with x in the mesh's coordinates. */
typedef struct {
    double phase, decay;
} wavenumber;

static double greatest_diagonal(const yf_tensor *t, int dimension) {
    return fmax(fmax(t->xx, t->yy), dimension == 3 ? t->zz : 0);
}

/* Of about the slowest wave, in an anisotropic medium. */
static wavenumber wavenumber_in(const yeefem_model *model, yf_index cell, double frequency) {
    const int dimension = model->mesh->dimension;
    const double omega = 2 * YF_PI * frequency;
    yf_medium medium;
    yf_model_medium(model, cell, &medium);
    double eps = greatest_diagonal(&medium.eps, dimension);
    double loss = greatest_diagonal(&medium.sigma, dimension) / omega;
    for (int i = 0; i < medium.pole_count; i++) {
        double real = 0, lossy = 0;
        yf_pole_value(medium.poles + i, omega, &real, &lossy);
        eps += real;
        loss += lossy;
    }
    const yf_tensor *nu = &medium.nu;
    const double least_nu = fmin(nu->xx, fmin(nu->yy, dimension == 3 ? nu->zz : INFINITY));
    const double scale = omega * model->length_unit / sqrt(2 * least_nu), size = hypot(eps, loss);
    return (wavenumber){scale * sqrt(size + eps), scale * sqrt(size - eps)};
}

/* Fields there fade within about a wavelength, so only the surface needs to be resolved. */
static bool is_opaque(wavenumber k) {
    return 2 * k.decay > k.phase;
}

typedef struct {
    yf_finding coarse;        /* by radians of phase on an edge */
    yf_finding surface, bulk; /* of opaque media, by skin depths in a cell */
    yf_finding interface;     /* between shapes */
    double most_phase;        /* on an edge of a clear medium */
} band_findings;

static void look_at_neighbours(const yf_checker *checker, yf_index cell, double frequency,
                               wavenumber k, band_findings *found) {
    const yeefem_mesh *mesh = checker->mesh;
    const double depths = is_opaque(k) ? k.decay * yf_cell_height(mesh, cell) : 0;
    const bool thick = depths > 1 && depths < most_skin_depths;
    if (thick)
        yf_note(&found->bulk, mesh, cell, NULL, depths, 1 / k.decay);
    for (int side = 0; side < yf_cell_shape(mesh, cell)->facet_count; side++) {
        const yf_index facet = yf_cell_facets(mesh, cell)[side];
        const yf_index *cells = yf_facet_cells(mesh, facet);
        const yf_index other = cells[cells[0] == cell];
        if (other == YF_NONE || (!thick && mesh->cell_types[other] == mesh->cell_types[cell]) ||
            yf_model_boundary(checker->model, facet) == YEEFEM_BOUNDARY_PEC)
            continue;
        if (mesh->cell_types[other] != mesh->cell_types[cell])
            yf_note(&found->interface, mesh, cell, NULL, 1, 0);
        if (thick && !is_opaque(wavenumber_in(checker->model, other, frequency)))
            yf_note(&found->surface, mesh, cell, NULL, depths, 1 / k.decay);
    }
}

static bool is_coarse(const yf_checker *checker, yf_index cell, double phase) {
    const uint8_t *corrected = checker->op->corrected_cells;
    const double fewest = corrected && corrected[cell] ? fewest_corrected_edges : fewest_edges;
    return phase * fewest > 2 * YF_PI * (1 + 1e-9);
}

/* `phases` has the radians on an edge of each own cell, or 0 for one that does not count. */
static yeefem_status find_coarse(yf_checker *checker, const double *phases, yf_finding *coarse) {
    const yeefem_mesh *mesh = checker->mesh;
    const yf_tags *tags = &mesh->cell_tags;
    /* For each tag: its coarse cells, less those that it may have. */
    double *excess = YF_ZEROED(&checker->scratch, double, tags->tag_count + 1);
    YF_REQUIRE_MEMORY(excess);
    for (yf_index cell = 0; cell < yf_own_cell_count(mesh); cell++)
        if (phases[cell] > 0)
            excess[yf_tag_row(tags, cell)] +=
                is_coarse(checker, cell, phases[cell]) - most_coarse_share;
    YF_TRY(yf_sum(mesh->comm, tags->tag_count + 1, excess));
    for (yf_index cell = 0; cell < yf_own_cell_count(mesh); cell++)
        if (is_coarse(checker, cell, phases[cell]) &&
            (excess[yf_tag_row(tags, cell)] > 0 ||
             phases[cell] * fewest_edges_anywhere > 2 * YF_PI))
            yf_note(coarse, mesh, cell, NULL, phases[cell], 0);
    return yf_share_finding(mesh, coarse);
}

static yeefem_status scan_cells(yf_checker *checker, double frequency, band_findings *found) {
    const yeefem_mesh *mesh = checker->mesh;
    double *phases = YF_ZEROED(&checker->scratch, double, yf_own_cell_count(mesh));
    YF_REQUIRE_MEMORY(phases);
    for (yf_index cell = 0; cell < yf_own_cell_count(mesh); cell++) {
        if (yf_in_pml(checker->model, cell))
            continue;
        const wavenumber k = wavenumber_in(checker->model, cell, frequency);
        look_at_neighbours(checker, cell, frequency, k, found);
        phases[cell] = is_opaque(k) ? 0 : k.phase * yf_mean_edge_length(mesh, cell);
        found->most_phase = fmax(found->most_phase, phases[cell]);
    }
    YF_TRY(find_coarse(checker, phases, &found->coarse));
    YF_TRY(yf_share_finding(mesh, &found->surface));
    YF_TRY(yf_share_finding(mesh, &found->bulk));
    YF_TRY(yf_share_finding(mesh, &found->interface));
    return yf_max(mesh->comm, 1, &found->most_phase);
}

static yeefem_status examine_cells(yf_checker *checker, double frequency, bool highest) {
    band_findings found = {0};
    YF_TRY(scan_cells(checker, frequency, &found));
    const yf_short_text at = yf_number_text(frequency, 4);
    if (found.coarse.score > 0 && yf_settle(checker, YEEFEM_WARNING_WAVELENGTH))
        yf_warn(checker, YEEFEM_WARNING_WAVELENGTH,
                "at the frequency %s a wavelength has only %s edges %s; mesh with 15 to 25, or "
                "with about 10 and yeefem_operator_set_tuning, and check the length unit",
                at.text, yf_number_text(2 * YF_PI / found.coarse.score, 2).text,
                found.coarse.place);
    const yf_finding *skin = found.most_phase > 0 ? &found.surface : &found.bulk;
    if (skin->score > 0 && yf_settle(checker, YEEFEM_WARNING_SKIN_DEPTH))
        yf_warn(checker, YEEFEM_WARNING_SKIN_DEPTH,
                "at the frequency %s the skin depth is %s in the mesh's coordinates, and the mesh "
                "is %s times as coarse %s, so the loss there is wrong; put a condition on that "
                "conductor's surface instead, or mesh its skin",
                at.text, yf_number_text(skin->value, 3).text, yf_number_text(skin->score, 3).text,
                skin->place);
    if (highest && found.interface.score > 0 && found.most_phase > 0 &&
        found.most_phase * most_mixed_edges < 2 * YF_PI &&
        yf_settle(checker, YEEFEM_WARNING_MIXED_SHAPES))
        yf_warn(checker, YEEFEM_WARNING_MIXED_SHAPES,
                "at the frequency %s the mesh is so fine that E across the interface between "
                "shapes of cell, as %s, adds more error than the cells do; put the interface where "
                "E is weak or tangential",
                at.text, found.interface.place);
    return YEEFEM_OK;
}

static void note_outside(yf_finding *outside, const yeefem_mesh *mesh, yf_index cell,
                         const double band[2], double lowest, double highest) {
    if (band[0] > band_margin * lowest)
        yf_note(outside, mesh, cell, NULL, band[0] / lowest, lowest);
    if (band[1] > 0 && highest > band_margin * band[1])
        yf_note(outside, mesh, cell, NULL, highest / band[1], highest);
}

static yeefem_status examine_fits(yf_checker *checker, double lowest, double highest) {
    const yeefem_mesh *mesh = checker->mesh;
    const yeefem_model *model = checker->model;
    yf_finding found[2] = {{0}};
    for (yf_index cell = 0; model->poles && cell < yf_own_cell_count(mesh); cell++) {
        yf_medium medium;
        yf_model_medium(model, cell, &medium);
        if (medium.pole_count > 0)
            note_outside(found, mesh, cell, medium.poles->band, lowest, highest);
    }
    for (yf_index facet = 0; model->law_count > 0 && facet < mesh->facet_count; facet++) {
        double band[2];
        if (yf_conductor_band(model, facet, band) && yf_owns_facet(mesh, facet))
            note_outside(found + 1, mesh, yf_first_cell(mesh, facet), band, lowest, highest);
    }
    for (int i = 0; i < 2; i++) {
        YF_TRY(yf_share_finding(mesh, found + i));
        if (found[i].score > 0 && yf_settle(checker, YEEFEM_WARNING_OUTSIDE_BAND))
            yf_warn(checker, YEEFEM_WARNING_OUTSIDE_BAND,
                    "the frequency %s lies a factor of %s outside the band of the %s %s, so its "
                    "loss is wrong there; give it a band that holds all your frequencies",
                    yf_number_text(found[i].value, 4).text, yf_number_text(found[i].score, 2).text,
                    i == 0 ? "material" : "conductor", found[i].place);
    }
    return YEEFEM_OK;
}

/* What would let the PML absorb a frequency that is too low for it. */
static const char *pml_remedy(const yf_checker *checker, const yf_pml *pml, double frequency) {
    const yeefem_operator *op = checker->op;
    if (2 * YF_PI * frequency < 2 * yf_pml_least_shift(pml, op->precision == YEEFEM_SINGLE))
        return op->precision == YEEFEM_SINGLE
                   ? "use double precision, yeefem_operator_set_band and tuning"
                   : "make the layer thicker";
    if (pml->lowest_frequency > 0)
        return "leave the profile's lowest_frequency at 0, and use yeefem_operator_set_band and "
               "tuning";
    return "give yeefem_operator_set_band a band that reaches down to it, and turn on tuning";
}

static void examine_pml_band(yf_checker *checker, double frequency) {
    if (!checker->model->pml_slots)
        return;
    const yf_pml *pml = checker->model->pml_data;
    const double lowest = pml->shift * (pml->fitted_lowest > 0 ? 2 : 1) / (2 * YF_PI);
    if (frequency * (1 + 1e-9) < lowest && yf_settle(checker, YEEFEM_WARNING_BELOW_PML_BAND))
        yf_warn(checker, YEEFEM_WARNING_BELOW_PML_BAND,
                "the frequency %s is below the PML's lowest frequency, %s, so the wall behind the "
                "layer shows through; %s",
                yf_number_text(frequency, 4).text, yf_number_text(lowest, 4).text,
                pml_remedy(checker, pml, frequency));
}

yeefem_status yf_examine_band(yf_checker *checker, int64_t count, const double *frequencies) {
    double lowest = HUGE_VAL, highest = 0;
    for (int64_t i = 0; i < count; i++)
        if (frequencies[i] >= YF_SMALLEST_VALUE) {
            lowest = fmin(lowest, frequencies[i]);
            highest = fmax(highest, frequencies[i]);
        }
    if (highest == 0)
        return YEEFEM_OK;
    yf_warning_log *log = &checker->op->warnings;
    yf_lock_acquire(&log->lock);
    const bool lower = log->highest == 0 || lowest < log->lowest;
    const bool higher = highest > log->highest;
    log->lowest = lower ? lowest : log->lowest;
    log->highest = fmax(log->highest, highest);
    yf_lock_release(&log->lock);
    examine_pml_band(checker, lowest);
    if (lower || higher)
        YF_TRY(examine_fits(checker, lowest, highest));
    if (higher)
        YF_TRY(examine_cells(checker, highest, true));
    /* A medium with poles can be at its densest there. */
    if (lower && checker->model->poles && !(higher && lowest == highest))
        YF_TRY(examine_cells(checker, lowest, false));
    return YEEFEM_OK;
}

/* A plain Gaussian and a host's waveform have no frequency of their own. */
yeefem_status yf_examine_waveform(yf_checker *checker, const yeefem_waveform *waveform) {
    return waveform ? yf_examine_band(checker, 1, &waveform->frequency) : YEEFEM_OK;
}
