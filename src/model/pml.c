/* Placing the PML. */
#include "model/pml.h"

#include "base/hash.h"

#include <yeefem/pml.h>

/* Depths are rounded to this share of the thickness. So a vertex that a mesher put on the layer's
   face is outside it, and the periodic images of a vertex share their filters. */
static const double depth_grain = 1.0 / 65536;

static double outward(int side) {
    return side % 2 ? 1 : -1;
}

double yf_pml_depth(const yf_pml *pml, int side, const double point[3]) {
    if (pml->thickness[side] == 0)
        return -INFINITY;
    const double depth =
        outward(side) * (point[side / 2] - pml->start[side]) / pml->thickness[side];
    return depth > -depth_grain ? round(depth / depth_grain) * depth_grain : depth;
}

double yf_depth_in_pml(const yeefem_model *model, const double point[3]) {
    double depth = 0;
    for (int side = 0; model->pml_slots && side < YF_PML_SIDES; side++)
        depth = fmax(depth, yf_pml_depth(model->pml_data, side, point));
    return depth;
}

unsigned yf_pml_sides(const yf_pml *pml, const yeefem_mesh *mesh, yf_index cell) {
    double points[YF_MAX_CORNERS][3];
    yf_cell_points(mesh, cell, points);
    double box[2][3] = {{HUGE_VAL, HUGE_VAL, HUGE_VAL}, {-HUGE_VAL, -HUGE_VAL, -HUGE_VAL}};
    for (int c = 0; c < yf_cell_shape(mesh, cell)->corner_count; c++)
        for (int i = 0; i < 3; i++) {
            box[0][i] = points[c][i] < box[0][i] ? points[c][i] : box[0][i];
            box[1][i] = points[c][i] > box[1][i] ? points[c][i] : box[1][i];
        }
    unsigned sides = 0;
    for (int side = 0; side < YF_PML_SIDES; side++)
        if (outward(side) * (box[side % 2][side / 2] - pml->start[side]) > 0)
            sides |= (unsigned)(yf_pml_depth(pml, side, box[side % 2]) > 0) << side;
    return sides;
}

/* Sets 1 for each side whose layer holds the centre of a cell, and else 0. */
static yeefem_status find_filled_sides(const yf_pml *pml, const yeefem_mesh *mesh,
                                       double filled[YF_PML_SIDES]) {
    for (int side = 0; side < YF_PML_SIDES; side++)
        filled[side] = 0;
    for (yf_index cell = 0; cell < mesh->cell_count; cell++) {
        double centre[3];
        yf_cell_centre(mesh, cell, centre);
        for (int side = 0; side < YF_PML_SIDES; side++)
            if (yf_pml_depth(pml, side, centre) > 0)
                filled[side] = 1;
    }
    return yf_max(mesh->comm, YF_PML_SIDES, filled);
}

/* The bounding box of the cells that are not `left_out`, which may be NULL. Infinite if none is. */
static yeefem_status bound_cells(const yeefem_mesh *mesh, const uint8_t *left_out,
                                 double box[YF_PML_SIDES]) {
    for (int side = 0; side < YF_PML_SIDES; side++)
        box[side] = -outward(side) * HUGE_VAL;
    for (yf_index cell = 0; cell < mesh->cell_count; cell++) {
        if (left_out && left_out[cell])
            continue;
        double points[YF_MAX_CORNERS][3];
        yf_cell_points(mesh, cell, points);
        for (int c = 0; c < yf_cell_shape(mesh, cell)->corner_count; c++) {
            const double *point = points[c];
            for (int side = 0; side < YF_PML_SIDES; side++)
                if (outward(side) * (point[side / 2] - box[side]) > 0)
                    box[side] = point[side / 2];
        }
    }
    for (int side = 0; side < YF_PML_SIDES; side++)
        YF_TRY((side % 2 ? yf_max : yf_min)(mesh->comm, 1, &box[side]));
    return YEEFEM_OK;
}

static yf_pml settings_of(const yeefem_model *model) {
    return model->pml_data ? *(const yf_pml *)model->pml_data : (yf_pml){.shift = 0};
}

static yeefem_status store_settings(yeefem_model *model, const yf_pml *pml) {
    yf_pml *copy = yf_duplicate(&model->arena, pml, 1, sizeof *pml);
    uint64_t hash = yf_hash_numbers(0, YF_PML_SIDES, pml->thickness);
    hash = yf_hash_numbers(hash, 2, (double[]){pml->reflection, pml->lowest_frequency});
    const yeefem_status status =
        copy ? yf_agree_on(model->mesh->comm, hash, "the PML") : YEEFEM_ERROR_MEMORY;
    yf_free(&model->arena, status == YEEFEM_OK ? model->pml_data : copy);
    YF_TRY(status);
    model->pml_data = copy;
    model->pml_bytes = sizeof *pml;
    return YEEFEM_OK;
}

/* Makes the cells that reach into a layer the model's PML. */
static yeefem_status place(yeefem_model *model, const yf_pml *pml) {
    const yeefem_mesh *mesh = model->mesh;
    yf_index *slots = YF_NEW(&model->arena, yf_index, mesh->cell_count);
    YF_REQUIRE_MEMORY(slots);
    yf_index count = 0;
    for (yf_index cell = 0; cell < mesh->cell_count; cell++)
        slots[cell] = yf_pml_sides(pml, mesh, cell) ? count++ : YF_NONE;
    /* All subdomains have a PML if one has. */
    double most = count;
    yeefem_status status = yf_max(mesh->comm, 1, &most);
    if (status == YEEFEM_OK)
        status = store_settings(model, pml);
    if (status == YEEFEM_OK) {
        yf_free(&model->arena, model->pml_slots);
        model->pml_slots = most > 0 ? slots : NULL;
    }
    if (model->pml_slots != slots)
        yf_free(&model->arena, slots);
    return status;
}

yeefem_status yeefem_model_set_pml_shell_impl(yeefem_model *model, int64_t length,
                                              const double *thickness) {
    YF_REQUIRE(model);
    const int sides = 2 * model->mesh->dimension;
    YF_REQUIRE_ARRAY(thickness, length, length == 1 ? 1 : sides, "one for each side, or just one");
    double box[YF_PML_SIDES];
    YF_TRY(bound_cells(model->mesh, NULL, box));
    yf_pml pml = settings_of(model);
    for (int side = 0; side < sides; side++) {
        const double value = thickness[length == 1 ? 0 : side];
        if (yf_check_value("thickness", value, 0) != YEEFEM_OK)
            return YF_FAIL(YEEFEM_ERROR_ARGUMENT, "side %s: %s", yf_pml_side_name(side),
                           yeefem_last_error());
        pml.thickness[side] = value;
        pml.start[side] = box[side] - outward(side) * value;
        if (side % 2 && !(pml.start[side - 1] < pml.start[side]))
            return YF_FAIL(YEEFEM_ERROR_ARGUMENT,
                           "the PML fills the mesh along %c, where it spans %s; give a smaller "
                           "thickness, in the mesh's coordinates",
                           "xyz"[side / 2], yf_number_text(box[side] - box[side - 1], 6).text);
    }
    double filled[YF_PML_SIDES];
    YF_TRY(find_filled_sides(&pml, model->mesh, filled));
    for (int side = 0; side < sides; side++)
        if (pml.thickness[side] > 0 && filled[side] == 0)
            return YF_FAIL(YEEFEM_ERROR_ARGUMENT,
                           "the PML of side %s is %s thick and holds the centre of no cell; give "
                           "the thickness of about 8 cells, in the mesh's coordinates",
                           yf_pml_side_name(side), yf_number_text(pml.thickness[side], 6).text);
    return place(model, &pml);
}

/* The layers between the bounding boxes of the untagged cells and of all. */
static yeefem_status fit_to_tagged(const yeefem_mesh *mesh, const uint8_t *tagged, yf_pml *pml) {
    YF_TRY(bound_cells(mesh, tagged, pml->start));
    if (!isfinite(pml->start[0]))
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT, "the PML's tags cover every cell of the mesh");
    double box[YF_PML_SIDES];
    YF_TRY(bound_cells(mesh, NULL, box));
    for (int side = 0; side < YF_PML_SIDES; side++)
        pml->thickness[side] = fabs(box[side] - pml->start[side]);
    /* A wall that runs into the layer may stand out of the inner box by a sliver: through rounding,
       or because it is curved and has its vertices in other places there. */
    double filled[YF_PML_SIDES];
    YF_TRY(find_filled_sides(pml, mesh, filled));
    for (int side = 0; side < YF_PML_SIDES; side++)
        pml->thickness[side] *= filled[side];
    for (yf_index cell = 0; cell < mesh->cell_count; cell++)
        if (tagged[cell] && !yf_pml_sides(pml, mesh, cell))
            return YF_FAIL(YEEFEM_ERROR_UNSUPPORTED,
                           "cell %d at %s has a tag of the PML but lies within the bounding box of "
                           "the other cells; a PML surrounds a box with sides normal to the axes",
                           (int)cell, yf_cell_place(mesh, cell).text);
    return YEEFEM_OK;
}

static yeefem_status place_on_tags(yeefem_model *model, int64_t tag_count, const int32_t *tags,
                                   yf_arena *scratch) {
    uint8_t *tagged = YF_ZEROED(scratch, uint8_t, model->mesh->cell_count);
    YF_REQUIRE_MEMORY(tagged);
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

yeefem_status yeefem_model_set_pml_impl(yeefem_model *model, int64_t count,
                                        const int32_t *cell_tags) {
    YF_REQUIRE(model);
    YF_REQUIRE(cell_tags);
    if (count < 1)
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT, "count is %" PRId64 ", and a PML needs a tag", count);
    yf_arena scratch = yf_arena_make(&model->mesh->runtime);
    return yf_release_after(&scratch, place_on_tags(model, count, cell_tags, &scratch));
}

yeefem_status yeefem_model_set_pml_profile_impl(yeefem_model *model, double reflection,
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
