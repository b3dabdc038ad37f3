/* Sources and probes in places where the fields are not physical. */
#include "checks/checks.h"

#include "mesh/point_location.h"
#include "model/facet.h"
#include "model/pml.h"
#include "model/wires.h"

#include <string.h>

/* The stepper's cell_marks. A probe and a plane wave may come in either order. */
enum { PROBED = 1, INJECTING = 2 };
enum { MOST_PATH_SAMPLES = 4096 };

static void read_point(const yeefem_mesh *mesh, const double *given, double point[3]) {
    point[2] = 0;
    memcpy(point, given, (size_t)mesh->dimension * sizeof *point);
}

/* All subdomains give the same point. */
static void warn_in_pml(yf_checker *checker, yeefem_warning kind, const char *what,
                        const double point[3]) {
    if (yf_depth_in_pml(checker->model, point) > 0 && yf_settle(checker, kind))
        yf_warn(checker, kind,
                "%s at %s lies in the PML, where the fields are not physical; move it, or make the "
                "mesh larger, since the layer is made of the mesh's own outer cells",
                what, yf_point_text(checker->mesh->dimension, point).text);
}

static bool is_perfect(const yeefem_model *model, yf_index facet) {
    return yf_model_boundary(model, facet) == YEEFEM_BOUNDARY_PEC;
}

/* The cells of a tag, or the first cells of its facets; and whether their centres lie in the PML or
 * on perfect metal. */
typedef struct {
    yf_index count, *cells;
    double own_count;
    yf_finding in_pml, on_metal;
} region;

static yeefem_status find_region(yf_checker *checker, bool facets, int32_t tag, region *out) {
    const yeefem_mesh *mesh = checker->mesh;
    *out = (region){0};
    YF_TRY((facets ? yf_mesh_select_facets : yf_mesh_select_cells)(mesh, tag, &checker->scratch,
                                                                   &out->count, &out->cells));
    for (yf_index *item = out->cells; item < out->cells + out->count; item++) {
        double centre[3];
        (facets ? yf_facet_centre : yf_cell_centre)(mesh, *item, centre);
        const bool metal = facets && is_perfect(checker->model, *item);
        *item = facets ? yf_first_cell(mesh, *item) : *item;
        if (!yf_owns_cell(mesh, *item))
            continue;
        const double depth = yf_depth_in_pml(checker->model, centre);
        out->own_count++;
        if (metal)
            yf_note(&out->on_metal, mesh, *item, centre, 1, 0);
        if (depth > 0)
            yf_note(&out->in_pml, mesh, *item, centre, depth, 0);
    }
    YF_TRY(yf_sum(mesh->comm, 1, &out->own_count));
    return yf_share_finding(mesh, &out->in_pml);
}

static yeefem_status warn_if_shorted(yf_checker *checker, yf_finding *shorted) {
    YF_TRY(yf_share_finding(checker->mesh, shorted));
    if (shorted->score > 0 && yf_settle(checker, YEEFEM_WARNING_SHORTED_SOURCE))
        yf_warn(checker, YEEFEM_WARNING_SHORTED_SOURCE,
                "the current %s lies along perfect metal, which shorts it, so it makes no field; "
                "move it off the metal",
                shorted->place);
    return YEEFEM_OK;
}

static yeefem_status examine_moment(yf_checker *checker, const double point[3],
                                    const double *given) {
    const yeefem_mesh *mesh = checker->mesh;
    double moment[3] = {0, 0, 1}, reference[3];
    if (!yf_has_z_edges(mesh))
        read_point(mesh, given, moment);
    yf_point_location place;
    bool owned = false;
    YF_TRY(yf_locate_point(mesh, point, &place, &owned));
    yf_finding shorted = {0};
    int64_t cursor = 0;
    for (int i = yf_holder_count(mesh, &place); i > 0; i--) {
        const yf_index cell = yf_next_holder(mesh, &place, &cursor, reference);
        for (int side = 0; side < yf_cell_shape(mesh, cell)->facet_count; side++) {
            const yf_index facet = yf_cell_facets(mesh, cell)[side];
            double normal[3], offset[3];
            yf_facet_area(mesh, facet, normal);
            yf_facet_centre(mesh, facet, offset);
            yf_subtract(offset, point, offset);
            if (yf_owns_cell(mesh, cell) && is_perfect(checker->model, facet) &&
                fabs(yf_dot(offset, normal)) < 1e-6 * yf_mean_edge_length(mesh, cell) &&
                fabs(yf_dot(moment, normal)) < 1e-6 * yf_norm(moment))
                yf_note(&shorted, mesh, cell, point, 1, 0);
        }
    }
    return warn_if_shorted(checker, &shorted);
}

yeefem_status yf_examine_dipole(yf_checker *checker, const yeefem_stepper *stepper,
                                const double *position, const double *electric_moment,
                                const yeefem_waveform *waveform) {
    double point[3];
    read_point(checker->mesh, position, point);
    warn_in_pml(checker, YEEFEM_WARNING_SOURCE_IN_PML, "the dipole", point);
    if (electric_moment)
        YF_TRY(examine_moment(checker, point, electric_moment));
    return yf_examine_source(checker, stepper, waveform);
}

yeefem_status yf_examine_current(yf_checker *checker, const yeefem_stepper *stepper,
                                 yeefem_source_kind kind, int32_t tag,
                                 const yeefem_waveform *waveform) {
    const bool facets =
        kind == YEEFEM_SOURCE_SURFACE_CURRENT || kind == YEEFEM_SOURCE_BOUNDARY_LOAD;
    region source;
    YF_TRY(find_region(checker, facets, tag, &source));
    if (source.in_pml.score > 0 && source.in_pml.count == source.own_count)
        warn_in_pml(checker, YEEFEM_WARNING_SOURCE_IN_PML, "the source", source.in_pml.point);
    double on_metal = source.on_metal.count;
    YF_TRY(yf_sum(checker->mesh->comm, 1, &on_metal));
    if (on_metal == source.own_count)
        YF_TRY(warn_if_shorted(checker, &source.on_metal));
    const unsigned cut = stepper->unmatched_sides | stepper->unstretched_sides;
    int side = 0;
    while (cut != 0 && !(cut >> side & 1))
        side++;
    if (cut != 0 && yf_settle(checker, YEEFEM_WARNING_CUT_SOURCE))
        yf_warn(checker, YEEFEM_WARNING_CUT_SOURCE,
                "the source of tag %d runs into the PML of side %s, where it cannot be continued, "
                "so its wave is not flat near that side; use yeefem_stepper_add_plane_wave, or %s",
                (int)tag, yf_pml_side_name(side),
                stepper->unmatched_sides >> side & 1
                    ? "put 4 or more boxes across the layer, with no Drude or Lorentz pole and no "
                      "fit to a band"
                    : "yeefem_stepper_add_shaped_source");
    return yf_examine_source(checker, stepper, waveform);
}

static yeefem_status reserve_marks(yeefem_stepper *stepper) {
    if (!stepper->cell_marks)
        stepper->cell_marks =
            YF_ZEROED(&stepper->arena, uint8_t, yf_stepper_mesh(stepper)->cell_count);
    YF_REQUIRE_MEMORY(stepper->cell_marks);
    return YEEFEM_OK;
}

static void mark_cell(yeefem_stepper *stepper, yf_index cell, const double *point, uint8_t mark,
                      yf_finding *both) {
    stepper->cell_marks[cell] |= mark;
    if (stepper->cell_marks[cell] == (PROBED | INJECTING) &&
        yf_owns_cell(yf_stepper_mesh(stepper), cell))
        yf_note(both, yf_stepper_mesh(stepper), cell, point, 1, 0);
}

static yeefem_status warn_in_layer(yf_checker *checker, yf_finding *both) {
    YF_TRY(yf_share_finding(checker->mesh, both));
    if (both->score > 0 && yf_settle(checker, YEEFEM_WARNING_PROBE_IN_TFSF))
        yf_warn(checker, YEEFEM_WARNING_PROBE_IN_TFSF,
                "a probe or a voltage lies in the border of a plane wave's region %s, where total "
                "and scattered field are mixed; move it into the region, or a cell further out",
                both->place);
    return YEEFEM_OK;
}

yeefem_status yf_examine_plane_wave(yf_checker *checker, yeefem_stepper *stepper, int32_t tag,
                                    int64_t length, const double *amplitude,
                                    const yeefem_waveform *waveform) {
    const yeefem_mesh *mesh = checker->mesh;
    const yeefem_space *space = checker->op->space;
    bool *total = YF_ZEROED(&checker->scratch, bool, mesh->edge_count);
    YF_REQUIRE_MEMORY(total);
    YF_TRY(reserve_marks(stepper));
    for (yf_index cell = 0; cell < mesh->cell_count; cell++)
        for (int k = 0; k < yf_cell_shape(mesh, cell)->edge_count; k++)
            total[yf_master_edge(space, yf_cell_edges(mesh, cell)[k])] |=
                yf_has_tag(&mesh->cell_tags, cell, tag);
    yf_finding both = {0};
    for (yf_index cell = 0; cell < mesh->cell_count; cell++)
        for (int k = 0; k < yf_cell_shape(mesh, cell)->edge_count; k++)
            if (total[yf_master_edge(space, yf_cell_edges(mesh, cell)[k])] &&
                !yf_has_tag(&mesh->cell_tags, cell, tag))
                mark_cell(stepper, cell, NULL, INJECTING, &both);
    YF_TRY(warn_in_layer(checker, &both));
    yf_examine_wave_amplitude(checker, length, amplitude, waveform);
    return yf_examine_waveform(checker, waveform);
}

/* Its medium is changed to give the right energy, so its field is not the true one. A sliver that
   is slowed keeps its E and H, but its flux belongs to the raised permeability. */
static bool is_scaled(const yeefem_operator *op, yeefem_field field, yf_index cell) {
    const uint8_t *slowed = op->adjusted_cells[YEEFEM_METHOD_MASS_SCALING];
    if (slowed && slowed[cell] && (field == YEEFEM_FIELD_B || field == YEEFEM_FIELD_CURL_E))
        return true;
    const uint8_t *corrected = op->adjusted_cells[YEEFEM_METHOD_EDGE_CORRECTION];
    return (corrected && corrected[cell]) || yf_cell_touches_wire(op->space->model, cell);
}

static yeefem_status warn_if_scaled(yf_checker *checker, yf_finding *scaled) {
    YF_TRY(yf_share_finding(checker->mesh, scaled));
    if (scaled->score > 0 && yf_settle(checker, YEEFEM_WARNING_SCALED_PROBE))
        yf_warn(checker, YEEFEM_WARNING_SCALED_PROBE,
                "the probe %s lies at a thin wire or a corrected edge of metal, or reads B in a "
                "slowed sliver, so its field is scaled; it will do for a frequency, but for an "
                "amplitude move it a cell away, or read a voltage",
                scaled->place);
    return YEEFEM_OK;
}

/* `scaled` may be NULL. */
static yeefem_status mark_point(yeefem_stepper *stepper, yeefem_field field, const double point[3],
                                yf_finding *both, yf_finding *scaled) {
    const yeefem_mesh *mesh = yf_stepper_mesh(stepper);
    yf_point_location place;
    bool owned = false;
    YF_TRY(yf_locate_point(mesh, point, &place, &owned));
    int64_t cursor = 0;
    double reference[3];
    for (int i = yf_holder_count(mesh, &place); i > 0; i--) {
        const yf_index cell = yf_next_holder(mesh, &place, &cursor, reference);
        mark_cell(stepper, cell, point, PROBED, both);
        if (scaled && yf_owns_cell(mesh, cell) && is_scaled(stepper->op, field, cell))
            yf_note(scaled, mesh, cell, point, 1, 0);
    }
    return YEEFEM_OK;
}

yeefem_status yf_examine_probe(yf_checker *checker, yeefem_stepper *stepper, yeefem_field field,
                               int64_t length, const double *points) {
    YF_TRY(reserve_marks(stepper));
    yf_finding both = {0}, scaled = {0};
    for (int64_t i = 0; i < length; i += checker->mesh->dimension) {
        double point[3];
        read_point(checker->mesh, points + i, point);
        warn_in_pml(checker, YEEFEM_WARNING_PROBE_IN_PML, "the probe", point);
        YF_TRY(mark_point(stepper, field, point, &both, &scaled));
    }
    YF_TRY(warn_if_scaled(checker, &scaled));
    return warn_in_layer(checker, &both);
}

yeefem_status yf_examine_path(yf_checker *checker, yeefem_stepper *stepper, int64_t length,
                              const double *points) {
    const yeefem_model *model = checker->model;
    const int dimension = checker->mesh->dimension;
    const double shortest_edge =
        checker->op->crossing_time / sqrt(model->eps0 * model->mu0) / model->length_unit;
    YF_TRY(reserve_marks(stepper));
    yf_finding both = {0};
    for (int64_t i = 0; i + dimension < length; i += dimension) {
        double from[3], span[3];
        read_point(checker->mesh, points + i, from);
        read_point(checker->mesh, points + i + dimension, span);
        /* The space in front of the PML is convex. */
        warn_in_pml(checker, YEEFEM_WARNING_PROBE_IN_PML, "the voltage's path", from);
        warn_in_pml(checker, YEEFEM_WARNING_PROBE_IN_PML, "the voltage's path", span);
        yf_subtract(span, from, span);
        const int count = (int)fmin(MOST_PATH_SAMPLES, 1 + 2 * yf_norm(span) / shortest_edge);
        for (int k = 0; k < count; k++) {
            double point[3] = {from[0], from[1], from[2]};
            yf_add_scaled(point, (k + 0.5) / count, span);
            YF_TRY(mark_point(stepper, YEEFEM_FIELD_E, point, &both, NULL));
        }
    }
    return warn_in_layer(checker, &both);
}

/* A probe on a tag is mostly for a picture, which may well run through the PML or a plane wave's
   layer. So it counts only if all of it lies there. */
yeefem_status yf_examine_tag_probe(yf_checker *checker, yeefem_stepper *stepper, yeefem_field field,
                                   yeefem_entity entity, int32_t tag) {
    region probe;
    YF_TRY(find_region(checker, entity == YEEFEM_FACETS, tag, &probe));
    if (probe.in_pml.score > 0 && probe.in_pml.count == probe.own_count)
        warn_in_pml(checker, YEEFEM_WARNING_PROBE_IN_PML, "the probe", probe.in_pml.point);
    yf_finding both = {0}, scaled = {0};
    for (yf_index i = 0; i < probe.count; i++)
        if (yf_owns_cell(checker->mesh, probe.cells[i]) &&
            is_scaled(checker->op, field, probe.cells[i]))
            yf_note(&scaled, checker->mesh, probe.cells[i], NULL, 1, 0);
    for (yf_index i = 0; stepper->cell_marks && i < probe.count; i++)
        if (stepper->cell_marks[probe.cells[i]] & INJECTING &&
            yf_owns_cell(checker->mesh, probe.cells[i]))
            yf_note(&both, checker->mesh, probe.cells[i], NULL, 1, 0);
    double counts[2] = {both.count, scaled.count};
    YF_TRY(yf_sum(checker->mesh->comm, 2, counts));
    if (counts[1] == probe.own_count)
        YF_TRY(warn_if_scaled(checker, &scaled));
    return counts[0] == probe.own_count ? warn_in_layer(checker, &both) : YEEFEM_OK;
}
