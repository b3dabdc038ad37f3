#include "model/pml.h"

#include "base/error.h"
#include "mesh/geometry.h"

#include <yeefem/pml.h>

#include <string.h>

static const double default_reflection = 1e-4;
static const double default_shift = 0.05; /* of the lowest crossing rate */

/* The most that the rate may be, times the time in which a wave crosses a cell. Tetrahedra that are
   stretched much further have modes that grow. */
static const double strongest_cell = 2.5;

/* Depths are rounded to this share of the thickness. So a vertex that a mesher put on the layer's
   face is outside it, and the periodic images of a vertex share their filters. */
static const double depth_grain = 1.0 / 65536;

static double outward(int side) {
    return side % 2 ? 1 : -1;
}

/* 0 on the face of a side's layer, 1 at its back, and negative in front of it. */
static double depth_in(const yf_pml *pml, int side, const double point[3]) {
    if (pml->thickness[side] == 0)
        return -INFINITY;
    const double depth =
        outward(side) * (point[side / 2] - pml->start[side]) / pml->thickness[side];
    return depth > -depth_grain ? round(depth / depth_grain) * depth_grain : depth;
}

/* A bit for each side into whose layer the cell reaches. */
static unsigned sides_of(const yf_pml *pml, const yeefem_mesh *mesh, yf_index cell) {
    unsigned sides = 0;
    for (int c = 0; c < yf_cell_shape(mesh, cell)->corner_count; c++) {
        const double *point = yf_vertex_position(mesh, yf_cell_vertices(mesh, cell)[c]);
        for (int side = 0; side < YF_PML_SIDES; side++)
            sides |= (unsigned)(depth_in(pml, side, point) > 0) << side;
    }
    return sides;
}

/* The bounding box of the cells that are not `left_out`, which may be NULL. False if none is. */
static bool bound_cells(const yeefem_mesh *mesh, const uint8_t *left_out,
                        double box[YF_PML_SIDES]) {
    for (int side = 0; side < YF_PML_SIDES; side++)
        box[side] = -outward(side) * HUGE_VAL;
    for (yf_index cell = 0; cell < mesh->cell_count; cell++) {
        if (left_out && left_out[cell])
            continue;
        for (int c = 0; c < yf_cell_shape(mesh, cell)->corner_count; c++) {
            const double *point = yf_vertex_position(mesh, yf_cell_vertices(mesh, cell)[c]);
            for (int side = 0; side < YF_PML_SIDES; side++)
                if (outward(side) * (point[side / 2] - box[side]) > 0)
                    box[side] = point[side / 2];
        }
    }
    return isfinite(box[0]);
}

static yf_pml settings_of(const yeefem_model *model) {
    return model->pml_data ? *(const yf_pml *)model->pml_data : (yf_pml){.shift = 0};
}

static yeefem_status store_settings(yeefem_model *model, const yf_pml *pml) {
    if (!model->pml_data)
        model->pml_data = YF_NEW(&model->arena, yf_pml, 1);
    if (!model->pml_data)
        return YEEFEM_ERROR_MEMORY;
    memcpy(model->pml_data, pml, sizeof *pml);
    model->pml_bytes = sizeof *pml;
    return YEEFEM_OK;
}

/* Makes the cells that reach into a layer the model's PML. */
static yeefem_status place(yeefem_model *model, const yf_pml *pml) {
    const yeefem_mesh *mesh = model->mesh;
    yf_index *slots = YF_NEW(&model->arena, yf_index, mesh->cell_count);
    if (!slots || store_settings(model, pml) != YEEFEM_OK) {
        yf_free(&model->arena, slots);
        return YEEFEM_ERROR_MEMORY;
    }
    yf_index count = 0;
    for (yf_index cell = 0; cell < mesh->cell_count; cell++)
        slots[cell] = sides_of(pml, mesh, cell) ? count++ : YF_NONE;
    yf_free(&model->arena, model->pml_slots);
    model->pml_slots = count > 0 ? slots : NULL;
    if (count == 0)
        yf_free(&model->arena, slots);
    return YEEFEM_OK;
}

yeefem_status yeefem_model_set_pml_shell(yeefem_model *model, int64_t length,
                                         const double *thickness) {
    YF_REQUIRE(model);
    const int sides = 2 * model->mesh->dimension;
    YF_REQUIRE_ARRAY(thickness, length, length == 1 ? 1 : sides, "one for each side, or just one");
    double box[YF_PML_SIDES];
    bound_cells(model->mesh, NULL, box);
    yf_pml pml = settings_of(model);
    for (int side = 0; side < sides; side++) {
        const double value = thickness[length == 1 ? 0 : side];
        YF_TRY(yf_check_value("thickness", value, value > 0 ? YF_SMALLEST_VALUE : 0));
        pml.thickness[side] = value;
        pml.start[side] = box[side] - outward(side) * value;
        if (side % 2 && !(pml.start[side - 1] < pml.start[side]))
            return YF_FAIL(YEEFEM_ERROR_ARGUMENT,
                           "the PML fills the mesh along %c, where it spans %s; give a smaller "
                           "thickness, in the mesh's coordinates",
                           "xyz"[side / 2], yf_number_text(box[side] - box[side - 1], 6).text);
    }
    return place(model, &pml);
}

/* The layers between the bounding boxes of the untagged cells and of all. */
static yeefem_status fit_to_tagged(const yeefem_mesh *mesh, const uint8_t *tagged, yf_pml *pml) {
    if (!bound_cells(mesh, tagged, pml->start))
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT, "the PML's tags cover every cell of the mesh");
    double box[YF_PML_SIDES];
    bound_cells(mesh, NULL, box);
    for (int side = 0; side < YF_PML_SIDES; side++) {
        const double gap = fabs(box[side] - pml->start[side]);
        /* A side that both boxes share may differ by the rounding of a mesh file. */
        pml->thickness[side] = gap > 1e-6 * fabs(box[side] - box[side ^ 1]) ? gap : 0;
    }
    for (yf_index cell = 0; cell < mesh->cell_count; cell++)
        if (tagged[cell] && !sides_of(pml, mesh, cell))
            return YF_FAIL(YEEFEM_ERROR_UNSUPPORTED,
                           "cell %d at %s has a tag of the PML but lies within the bounding box of "
                           "the other cells; a PML surrounds a box with sides normal to the axes",
                           (int)cell, yf_cell_place(mesh, cell).text);
    return YEEFEM_OK;
}

static yeefem_status place_on_tags(yeefem_model *model, int64_t tag_count, const int32_t *tags,
                                   yf_arena *scratch) {
    uint8_t *tagged = YF_ZEROED(scratch, uint8_t, model->mesh->cell_count);
    if (!tagged)
        return YEEFEM_ERROR_MEMORY;
    for (int64_t t = 0; t < tag_count; t++) {
        yf_index count = 0;
        yf_index *cells = NULL;
        YF_TRY(yf_mesh_select_cells(model->mesh, tags[t], scratch, &count, &cells));
        for (yf_index i = 0; i < count; i++)
            tagged[cells[i]] = 1;
        yf_free(scratch, cells);
    }
    yf_pml pml = settings_of(model);
    YF_TRY(fit_to_tagged(model->mesh, tagged, &pml));
    return place(model, &pml);
}

yeefem_status yeefem_model_set_pml(yeefem_model *model, int64_t count, const int32_t *cell_tags) {
    YF_REQUIRE(model);
    YF_REQUIRE(cell_tags);
    if (count < 1)
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT, "count is %" PRId64 ", and a PML needs a tag", count);
    yf_arena scratch = yf_arena_make(&model->mesh->runtime);
    const yeefem_status status = place_on_tags(model, count, cell_tags, &scratch);
    yf_arena_release(&scratch);
    return status;
}

yeefem_status yeefem_model_set_pml_profile(yeefem_model *model, double reflection,
                                           double lowest_frequency) {
    YF_REQUIRE(model);
    if (reflection != 0 && !(reflection >= 1e-12 && reflection <= 0.1))
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT,
                       "reflection is %s and must be an amplitude from 1e-12 to 0.1, or 0 for the "
                       "default",
                       yf_number_text(reflection, 6).text);
    YF_TRY(yf_check_value("lowest_frequency", lowest_frequency,
                          lowest_frequency > 0 ? YF_SMALLEST_VALUE : 0));
    yf_pml pml = settings_of(model);
    pml.reflection = reflection;
    pml.lowest_frequency = lowest_frequency;
    return store_settings(model, &pml);
}

/* To the rounding of a tensor that was turned by a right angle. */
static bool is_diagonal(const yf_tensor *t) {
    return fabs(t->xy) <= 1e-9 * sqrt(t->xx * t->yy) && fabs(t->xz) <= 1e-9 * sqrt(t->xx * t->zz) &&
           fabs(t->yz) <= 1e-9 * sqrt(t->yy * t->zz);
}

/* A medium with tilted axes has waves whose phase and energy cross the layer in opposite
   directions, and the stretch amplifies those. */
static yeefem_status check_medium(const yeefem_mesh *mesh, yf_index cell, const yf_medium *medium) {
    const char *tilted = !is_diagonal(&medium->eps)     ? "permittivity"
                         : !is_diagonal(&medium->nu)    ? "permeability"
                         : !is_diagonal(&medium->sigma) ? "conductivity"
                                                        : NULL;
    if (tilted)
        return YF_FAIL(YEEFEM_ERROR_UNSUPPORTED,
                       "cell %d at %s lies in the PML and its %s has entries off the diagonal, for "
                       "which a PML is unstable; end that material at an absorbing wall",
                       (int)cell, yf_cell_place(mesh, cell).text, tilted);
    return YEEFEM_OK;
}

static yeefem_status check_periodic(const yeefem_model *model, yf_index cell) {
    const yeefem_mesh *mesh = model->mesh;
    for (int f = 0; f < yf_cell_shape(mesh, cell)->facet_count; f++) {
        const yf_index facet = yf_cell_facets(mesh, cell)[f];
        if (yf_model_partner(model, facet) == YF_NONE)
            continue;
        double here[3], there[3];
        yf_facet_centre(mesh, facet, here);
        yf_facet_centre(mesh, yf_model_partner(model, facet), there);
        for (int side = 0; side < YF_PML_SIDES; side++)
            if (fabs(fmax(depth_in(model->pml_data, side, here), 0) -
                     fmax(depth_in(model->pml_data, side, there), 0)) > 1e-3)
                return YF_FAIL(YEEFEM_ERROR_UNSUPPORTED,
                               "the periodic wall at %s lies behind the PML of side %c%s; give "
                               "periodic sides a thickness of 0",
                               yf_point_text(mesh->dimension, here).text, "xyz"[side / 2],
                               side % 2 ? "max" : "min");
    }
    return YEEFEM_OK;
}

static double highest_speed(const yf_medium *medium) {
    const yf_tensor *eps = &medium->eps, *nu = &medium->nu;
    return sqrt(fmax(nu->xx, fmax(nu->yy, nu->zz)) / fmin(eps->xx, fmin(eps->yy, eps->zz)));
}

static bool same_medium(const yf_medium *a, const yf_medium *b) {
    bool same = yf_tensor_equal(&a->eps, &b->eps) && yf_tensor_equal(&a->nu, &b->nu) &&
                yf_tensor_equal(&a->sigma, &b->sigma) && a->pole_count == b->pole_count;
    for (int i = 0; same && i < a->pole_count; i++) {
        const yf_pole *p = &a->poles[i], *q = &b->poles[i];
        same = p->strength == q->strength && p->stiffness == q->stiffness &&
               p->damping == q->damping && p->inertia == q->inertia;
    }
    return same;
}

/* The cells of one side's layer. */
typedef struct {
    yf_medium first;
    bool mixed;
    double speed;          /* the highest */
    double volume, moment; /* sums of each cell's volume, and of that times its extent in depth */
} side_survey;

static double extent_along(const yeefem_mesh *mesh, yf_index cell, int axis) {
    double low = HUGE_VAL, high = -HUGE_VAL;
    for (int c = 0; c < yf_cell_shape(mesh, cell)->corner_count; c++) {
        const double x = yf_vertex_position(mesh, yf_cell_vertices(mesh, cell)[c])[axis];
        low = x < low ? x : low;
        high = x > high ? x : high;
    }
    return high - low;
}

static yeefem_status survey_cell(const yeefem_model *model, yf_index cell,
                                 side_survey surveys[YF_PML_SIDES]) {
    yf_medium medium;
    yf_model_medium(model, cell, &medium);
    YF_TRY(check_medium(model->mesh, cell, &medium));
    YF_TRY(check_periodic(model, cell));
    const unsigned sides = sides_of(model->pml_data, model->mesh, cell);
    const double volume = yf_cell_volume(model->mesh, cell);
    for (int side = 0; side < YF_PML_SIDES; side++) {
        side_survey *survey = &surveys[side];
        if (!(sides >> side & 1))
            continue;
        if (survey->volume == 0)
            survey->first = medium;
        survey->mixed = survey->mixed || !same_medium(&survey->first, &medium);
        survey->speed = fmax(survey->speed, highest_speed(&medium));
        survey->volume += volume;
        survey->moment += volume * extent_along(model->mesh, cell, side / 2);
    }
    return YEEFEM_OK;
}

yeefem_status yf_pml_prepare(yeefem_model *model) {
    if (!model->pml_slots)
        return YEEFEM_OK;
    side_survey surveys[YF_PML_SIDES] = {{.mixed = false}};
    for (yf_index cell = 0; cell < model->mesh->cell_count; cell++)
        if (yf_in_pml(model, cell))
            YF_TRY(survey_cell(model, cell, surveys));
    yf_pml *pml = model->pml_data;
    /* The rate goes with the square of the depth, so its mean is a third of that at the back, and
       a wave crosses the layer twice. */
    const double strength = -1.5 * log(pml->reflection > 0 ? pml->reflection : default_reflection);
    double slowest = HUGE_VAL;
    pml->mixed_sides = 0;
    for (int side = 0; side < YF_PML_SIDES; side++) {
        const side_survey *survey = &surveys[side];
        pml->crossing_rate[side] = pml->back_rate[side] = 0;
        if (survey->volume == 0)
            continue;
        const double rate = survey->speed / model->length_unit / pml->thickness[side];
        const double cells_across = pml->thickness[side] * survey->volume / survey->moment;
        pml->crossing_rate[side] = rate;
        pml->back_rate[side] = rate * fmin(strength, strongest_cell * cells_across);
        pml->mixed_sides |= (unsigned)survey->mixed << side;
        slowest = fmin(slowest, rate);
    }
    pml->shift =
        pml->lowest_frequency > 0 ? 2 * YF_PI * pml->lowest_frequency : default_shift * slowest;
    return YEEFEM_OK;
}

/* A wave that runs along the layer gains as much as it loses, so the mesh's error would decide
   whether it grows. Near the back, which other waves hardly reach, the gain falls to a half. */
static double gain_share(double depth) {
    const double fourth = (depth * depth) * (depth * depth);
    return 1 - fourth * fourth / 2;
}

yf_stretch yf_pml_stretch(const yeefem_model *model, const double point[3]) {
    const yf_pml *pml = model->pml_data;
    yf_stretch stretch = {.shift = pml->shift};
    double deepest = -HUGE_VAL;
    for (int side = 0; side < YF_PML_SIDES; side++) {
        const double depth = depth_in(pml, side, point);
        if (depth > 0) {
            const double rate = pml->back_rate[side] * depth * depth;
            stretch.rates[side / 2] = rate;
            stretch.gains[side / 2] = rate * gain_share(depth);
            stretch.mixed_rate += pml->mixed_sides >> side & 1 ? rate : 0;
        }
        if (depth > deepest && pml->crossing_rate[side] > 0) {
            deepest = depth;
            stretch.crossing_rate = pml->crossing_rate[side];
        }
    }
    return stretch;
}
