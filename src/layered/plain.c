#include "layered/plain.h"

#include "model/pml.h"
#include "space/adjustment.h"

#include <string.h>

/* An entry this small beside the diagonal is the rounding error of a zero. */
static const double negligible = 1e-13;

static bool may_be_plain(const yf_draft *draft) {
    return draft->columns.vertex_step > 0 && !draft->plan->corrected_cells &&
           !draft->space->corrected_cells;
}

static int32_t layer_count(const yf_draft *draft) {
    return draft->columns.plane_count - 1;
}

/* Over that of the first layer. */
static double thickness(const yf_draft *draft, int32_t layer) {
    return yf_layer_thickness(&draft->columns, layer) / yf_layer_thickness(&draft->columns, 0);
}

/* The first layer above this one whose cell does not repeat the one below. */
static int32_t next_medium(const yf_draft *draft, yf_index column, int32_t layer) {
    const bool *repeats = draft->repeats + (size_t)column * draft->stride;
    const bool *next = memchr(repeats + layer + 1, false, (size_t)(draft->stride - layer - 1));
    return (int32_t)(next - repeats);
}

/* The profile of an upright face is one over the thickness. That of a level one is the sum of the
   thicknesses on its two sides. */
static yeefem_status find_face_profiles(yf_draft *draft) {
    double *column = draft->profile + draft->stride;
    for (int level = 0; level < 2; level++) {
        memset(column, 0, (size_t)draft->stride * sizeof(double));
        for (int32_t k = 0; k < layer_count(draft); k++) {
            column[k] += level ? thickness(draft, k) : 1 / thickness(draft, k);
            column[k + 1] = level ? thickness(draft, k) : 0;
        }
        yf_known_profile *own = &draft->face_profiles[level];
        YF_TRY(yf_share_profile(draft, column, &own->profile, &own->weight));
    }
    return YEEFEM_OK;
}

static bool has_plain_cells(const yf_draft *draft, yf_index column, const yf_tensor *nu) {
    const yeefem_space *space = draft->space;
    for (int32_t k = 0; k < layer_count(draft); k = next_medium(draft, column, k)) {
        const yf_index cell = yf_column_cell(&draft->columns, column, k);
        const yf_tensor own = yf_scheme_coefficient(space, cell, YEEFEM_PERMEABILITY);
        if (!yf_tensor_equal(&own, nu) ||
            (draft->plan->common.purpose == YF_PLAN_STEP && yf_in_pml(space->model, cell)))
            return false;
    }
    return true;
}

yeefem_status yf_add_plain_masses(yf_draft *draft, yf_index column, const yf_cell_faces *faces,
                                  bool *added) {
    *added = false;
    if (!may_be_plain(draft))
        return YEEFEM_OK;
    const yf_index cell = yf_column_cell(&draft->columns, column, 0);
    const yf_tensor nu = yf_scheme_coefficient(draft->space, cell, YEEFEM_PERMEABILITY);
    if (!has_plain_cells(draft, column, &nu))
        return YEEFEM_OK;
    double mass[YF_MAX_FACETS][YF_MAX_FACETS], roots[YF_MAX_FACETS];
    bool couples[YF_MAX_FACETS][YF_MAX_FACETS];
    yf_scheme_flux_mass(draft->space, cell, &nu, mass);
    for (int f = 0; f < faces->count; f++)
        roots[f] = sqrt(mass[faces->sides[f]][faces->sides[f]]);
    for (int f = 0; f < faces->count; f++)
        for (int g = 0; g < faces->count; g++) {
            couples[f][g] =
                fabs(mass[faces->sides[f]][faces->sides[g]]) > negligible * roots[f] * roots[g];
            if (couples[f][g] && f != g && faces->columns[f] == faces->level_column)
                return YEEFEM_OK;
        }
    if (draft->face_profiles[0].weight == 0)
        YF_TRY(find_face_profiles(draft));
    const double scale = yf_flux_mass_scale(&draft->plan->common);
    for (int f = 0; f < faces->count; f++) {
        const yf_known_profile *own =
            &draft->face_profiles[faces->columns[f] == faces->level_column];
        for (int g = 0; faces->shifts[f] == 0 && g < faces->count; g++)
            if (couples[f][g])
                YF_TRY(yf_add_summand(draft, yf_weighing_node(faces->columns[f]), 0,
                                      yf_output_of(yf_flux_node(faces->columns[g]), 0),
                                      own->profile,
                                      own->weight * scale * faces->signs[f] * faces->signs[g] *
                                          mass[faces->sides[f]][faces->sides[g]]));
    }
    *added = true;
    return YEEFEM_OK;
}

/* The array of a cell column's permittivities over its first, or YF_NONE if they are no multiples
   of that. */
static yeefem_status find_permittivities(yf_draft *draft, yf_index column, int32_t *out) {
    const yf_columns *columns = &draft->columns;
    const yf_tensor first = yf_scheme_coefficient(draft->space, yf_column_cell(columns, column, 0),
                                                  YEEFEM_PERMITTIVITY);
    double *ratios = draft->profile;
    bool varies = false;
    *out = YF_NONE;
    for (int32_t k = 0, end = 0; k < layer_count(draft); k = end) {
        end = next_medium(draft, column, k);
        const yf_tensor own = yf_scheme_coefficient(
            draft->space, yf_column_cell(columns, column, k), YEEFEM_PERMITTIVITY);
        const yf_tensor plain[2] = {yf_tensor_isotropic(first.xx), yf_tensor_isotropic(own.xx)};
        const bool differs = !yf_tensor_equal(&own, &first);
        if (differs && !(yf_tensor_equal(&first, plain) && yf_tensor_equal(&own, plain + 1)))
            return YEEFEM_OK;
        for (int32_t i = varies ? k : 0; (varies || differs) && i < end; i++)
            ratios[i] = i < k ? 1 : own.xx / first.xx;
        varies |= differs;
    }
    *out = draft->ones;
    return varies ? yf_share_array(draft, layer_count(draft), ratios, out) : YEEFEM_OK;
}

/* The one that all cells at the vertex have, or YF_NONE. */
static yeefem_status common_permittivities(yf_draft *draft, yf_index vertex, int32_t *out) {
    const yf_columns *columns = &draft->columns;
    const yeefem_mesh *mesh = draft->space->mesh;
    if (!draft->permittivities) {
        draft->permittivities = YF_NEW(draft->arena, int32_t, columns->cell_count);
        YF_REQUIRE_MEMORY(draft->permittivities);
        for (yf_index column = 0; column < columns->cell_count; column++)
            YF_TRY(find_permittivities(draft, column, &draft->permittivities[column]));
    }
    for (yf_index i = 0; i < yf_count_cells_at(mesh, vertex); i++) {
        const int32_t own =
            draft->permittivities[yf_column_of_cell(columns, yf_cell_at(mesh, vertex, i))];
        *out = i == 0 || own == *out ? own : YF_NONE;
    }
    return YEEFEM_OK;
}

/* The inverse of an end's mass in each lane, over what the first layer gives it. */
static yeefem_status find_end_profile(yf_draft *draft, int32_t permittivities, bool upright,
                                      const uint8_t *lanes, const yf_known_profile **out) {
    const size_t stride = (size_t)draft->stride;
    const int32_t key = 2 * permittivities + upright;
    *out = yf_recall_profile(draft, &draft->end_profiles, key, lanes);
    if (*out)
        return YEEFEM_OK;
    const double *eps = yf_array_values(draft, permittivities);
    double *column = memset(draft->profile + stride, 0, stride * sizeof(double));
    for (int32_t k = 0; k < layer_count(draft); k++) {
        column[k] += upright ? eps[k] / thickness(draft, k) : eps[k] * thickness(draft, k);
        column[k + 1] = upright ? 0 : eps[k] * thickness(draft, k);
    }
    for (size_t k = 0; k < stride; k++)
        column[k] = lanes[k] == YF_LANE_EMPTY ? 0 : 1 / column[k];
    yf_known_profile *own = yf_note_profile(&draft->end_profiles, key, lanes);
    *out = own;
    return yf_share_profile(draft, column, &own->profile, &own->weight);
}

static const uint8_t *lanes_of(const yf_block_column *blocks, int row) {
    return blocks->lanes + (size_t)yf_end_edge(blocks->ends[row]) * blocks->draft->stride;
}

static bool has_laws_or_shares(const yf_block_column *blocks, yf_index vertex_column) {
    const yf_draft *draft = blocks->draft;
    bool any = false;
    for (int32_t k = 0; draft->plan->common.has_terms && !any && k < draft->columns.plane_count;
         k++)
        any = blocks->law_marks[yf_column_vertex(&draft->columns, vertex_column, k)];
    for (int i = 0; !any && i < blocks->size; i++)
        any = memchr(lanes_of(blocks, i), YF_LANE_UNREDUCED, (size_t)draft->stride) != NULL;
    return any;
}

/* The rows that are coupled must be level, and be metal in the same planes. */
static bool couples_alike(const yf_block_column *blocks) {
    const uint8_t *first = NULL;
    for (int i = 0; i < blocks->size; i++) {
        if (!blocks->coupled[i])
            continue;
        first = first ? first : lanes_of(blocks, i);
        if (blocks->draft->columns.upright[yf_end_edge(blocks->ends[i])] ||
            memcmp(first, lanes_of(blocks, i), (size_t)blocks->draft->stride) != 0)
            return false;
    }
    return true;
}

/* The upper end of an upright edge has the mass of its lower one. */
static yeefem_status add_change(const yf_block_column *blocks, int i, int32_t permittivities) {
    yf_draft *draft = blocks->draft;
    const yf_index end = blocks->ends[i], edge = yf_end_edge(end);
    const int row = blocks->shifts[i] < 0 ? blocks->end_rows[yf_other_end(end)] : i;
    const double *inverse = yf_plane_matrix(blocks, 0, YF_BLOCK_INVERSE) + row * blocks->size;
    const yf_known_profile *own = NULL;
    if (inverse[row] == 0)
        return YEEFEM_OK;
    YF_TRY(find_end_profile(draft, permittivities, draft->columns.upright[edge],
                            lanes_of(blocks, i), &own));
    const double scale = draft->plan->common.mass_unit / 4 * own->weight;
    for (int j = 0; j < blocks->size; j++) {
        if (inverse[j] == 0)
            continue;
        const yf_index other = j == row ? end : blocks->ends[j];
        yf_input input = yf_output_of(yf_load_node(draft, yf_end_edge(other)), 0);
        input.end = other;
        YF_TRY(yf_add_summand(draft, yf_edge_node(draft, edge), 1 + yf_end_side(end), input,
                              own->profile, scale * inverse[j]));
    }
    return YEEFEM_OK;
}

yeefem_status yf_add_plain_changes(yf_block_column *blocks, yf_index vertex_column, bool *coupled,
                                   bool *added) {
    yf_draft *draft = blocks->draft;
    int32_t permittivities = YF_NONE;
    *added = false;
    if (!may_be_plain(draft) || has_laws_or_shares(blocks, vertex_column))
        return YEEFEM_OK;
    const yf_index foot = yf_column_vertex(&draft->columns, vertex_column, 0);
    YF_TRY(common_permittivities(draft, foot, &permittivities));
    if (permittivities == YF_NONE)
        return YEEFEM_OK;
    YF_TRY(yf_assemble_foot(blocks, foot, added));
    *added = *added && couples_alike(blocks);
    for (int i = 0; *added && i < blocks->size; i++) {
        coupled[yf_end_edge(blocks->ends[i])] |= blocks->coupled[i];
        YF_TRY(add_change(blocks, i, permittivities));
    }
    return YEEFEM_OK;
}
