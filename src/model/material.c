/* Materials. Calls name cells by tag, so all cells with one group of tags share a material. */
#include "model/material.h"

#include "ghost/cells.h"
#include "model/coefficient.h"
#include "model/declared_laws.h"
#include "model/hash.h"

yf_tensor yf_model_coefficient(const yeefem_model *model, yf_index cell,
                               yeefem_coefficient coefficient) {
    const yf_material *material = &model->materials[yf_cell_group(model->mesh, cell)];
    if (!material->per_cell[coefficient])
        return material->coefficients[coefficient];
    const yf_cell_values *values = &model->cell_values[coefficient];
    return values->scalars ? yf_tensor_isotropic(values->scalars[cell]) : values->tensors[cell];
}

void yf_model_medium(const yeefem_model *model, yf_index cell, yf_medium *out) {
    const int32_t group = yf_cell_group(model->mesh, cell);
    const yf_material *material = &model->materials[group];
    yf_tensor *tensors[YF_COEFFICIENT_COUNT] = {[YEEFEM_PERMITTIVITY] = &out->eps,
                                                [YEEFEM_PERMEABILITY] = &out->nu,
                                                [YEEFEM_CONDUCTIVITY] = &out->sigma};
    for (int i = 0; i < YF_COEFFICIENT_COUNT; i++) {
        if (material->per_cell[i])
            *tensors[i] = yf_model_coefficient(model, cell, (yeefem_coefficient)i);
        else
            *tensors[i] = material->coefficients[i];
    }
    out->pole_shape = NULL;
    out->pole_count = model->materials[group].pole_count;
    out->poles = out->pole_count ? model->poles + (size_t)group * YF_MAX_POLES : NULL;
}

bool yf_model_has_memory(const yeefem_model *model, yf_index cell) {
    return model->materials[yf_cell_group(model->mesh, cell)].pole_count > 0 ||
           (model->pml_slots && model->pml_slots[cell] != YF_NONE) ||
           yf_next_law(model, false, cell, NULL);
}

yf_index yf_end_of_medium(const yeefem_model *model, yf_index cell, yf_index end) {
    const bool *per_cell = model->materials[yf_cell_group(model->mesh, cell)].per_cell;
    if (per_cell[0] || per_cell[1] || per_cell[2])
        return cell + 1;
    const yf_index *slots = model->pml_slots;
    if (!slots)
        return yf_end_of_group(&model->mesh->cell_tags, cell, end);
    yf_index next = cell + 1;
    while (next < end && (slots[next] == YF_NONE) == (slots[cell] == YF_NONE) &&
           yf_cell_group(model->mesh, next) == yf_cell_group(model->mesh, cell))
        next++;
    return next;
}

/* What a call does to each material of its tag. */
typedef struct material_change {
    const yf_tensor *coefficients[YF_COEFFICIENT_COUNT]; /* NULL leaves one as it is */
    bool drop_poles;
    int new_pole_count;
    const yf_pole *new_poles; /* relative to eps0 */
} material_change;

static uint64_t hash_of(int32_t tag, const material_change *change) {
    uint64_t hash = yf_hash_integer(0, tag);
    for (int i = 0; i < YF_COEFFICIENT_COUNT; i++)
        if (change->coefficients[i])
            hash = yf_hash_tensor(yf_hash_integer(hash, i), change->coefficients[i]);
    for (int i = 0; i < change->new_pole_count; i++)
        hash = yf_hash_pole(hash, &change->new_poles[i]);
    return hash;
}

static void note_origin(yf_material *material, int32_t tag, const material_change *change) {
    yf_material_origin *origin = &material->origin;
    const bool of_part = origin->given && origin->tag != YEEFEM_ALL_TAGS;
    if (of_part && !change->drop_poles)
        return;
    bool same = material->pole_count == change->new_pole_count;
    for (int i = 0; of_part && i < YF_COEFFICIENT_COUNT; i++)
        same = same && yf_tensor_equal(&material->coefficients[i], change->coefficients[i]);
    if (of_part && origin->tag != tag && !same) {
        origin->has_replaced = true;
        origin->replaced_tag = origin->tag;
    }
    origin->given = true;
    origin->tag = tag;
}

static void apply_change(yeefem_model *model, int32_t group, const material_change *change) {
    yf_material *material = &model->materials[group];
    for (int i = 0; i < YF_COEFFICIENT_COUNT; i++)
        if (change->coefficients[i]) {
            material->coefficients[i] = *change->coefficients[i];
            material->per_cell[i] = false;
        }
    if (change->drop_poles) {
        material->pole_count = 0;
        yf_model_drop_laws(model, false, group);
    }
    for (int i = 0; i < change->new_pole_count; i++) {
        yf_pole *pole = &model->poles[(size_t)group * YF_MAX_POLES + material->pole_count++];
        *pole = change->new_poles[i];
        pole->strength *= model->eps0;
    }
}

static yeefem_status change_groups(yeefem_model *model, int32_t tag, const material_change *change,
                                   yf_arena *scratch) {
    const yf_tags *tags = &model->mesh->cell_tags;
    const yf_index count = model->mesh->cell_count;
    if (tag != YEEFEM_ALL_TAGS)
        YF_TRY(yf_check_tag(model->mesh, YEEFEM_CELLS, tag));
    bool *chosen = YF_ZEROED(scratch, bool, tags->group_count);
    YF_REQUIRE_MEMORY(chosen);
    for (yf_index cell = 0; cell < count; cell = yf_end_of_group(tags, cell, count)) {
        if (tag != YEEFEM_ALL_TAGS && !yf_has_tag(tags, cell, tag))
            continue;
        const int32_t group = yf_group_of(tags, cell);
        chosen[group] = true;
        if (!change->drop_poles &&
            model->materials[group].pole_count + change->new_pole_count > YF_MAX_POLES)
            return YF_FAIL(YEEFEM_ERROR_TOO_LARGE, "cell %d has %d poles already, the most allowed",
                           (int)cell, YF_MAX_POLES);
    }
    if (change->new_pole_count > 0 && !model->poles) {
        model->poles = YF_ZEROED(&model->arena, yf_pole, (int64_t)tags->group_count * YF_MAX_POLES);
        YF_REQUIRE_MEMORY(model->poles);
    }
    YF_TRY(yf_agree_on(model->mesh->comm, hash_of(tag, change), "a material"));
    for (int32_t group = 0; group < tags->group_count; group++)
        if (chosen[group]) {
            note_origin(&model->materials[group], tag, change);
            apply_change(model, group, change);
        }
    return YEEFEM_OK;
}

static yeefem_status change_materials(yeefem_model *model, int32_t tag,
                                      const material_change *change) {
    yf_arena scratch = yf_arena_make(&model->mesh->runtime);
    return yf_release_after(&scratch, change_groups(model, tag, change, &scratch));
}

static yeefem_status replace_material(yeefem_model *model, int32_t cell_tag,
                                      const yf_permittivity *eps, double mu_r, double sigma) {
    double values[YF_COEFFICIENT_COUNT] = {eps->at_infinity, mu_r, sigma};
    yf_tensor tensors[YF_COEFFICIENT_COUNT];
    material_change change = {
        .drop_poles = true, .new_pole_count = eps->pole_count, .new_poles = eps->poles};
    for (int i = 0; i < YF_COEFFICIENT_COUNT; i++) {
        YF_TRY(yf_convert_scalar(model, (yeefem_coefficient)i, values[i], &values[i]));
        tensors[i] = yf_tensor_isotropic(values[i]);
        change.coefficients[i] = &tensors[i];
    }
    return change_materials(model, cell_tag, &change);
}

yeefem_status yeefem_model_set_material_impl(yeefem_model *model, int32_t cell_tag, double eps_r,
                                             double mu_r, double sigma) {
    YF_REQUIRE(model);
    return replace_material(model, cell_tag, &(yf_permittivity){.at_infinity = eps_r}, mu_r, sigma);
}

yeefem_status yf_model_set_permittivity(yeefem_model *model, int32_t cell_tag,
                                        const yf_permittivity *eps) {
    return replace_material(model, cell_tag, eps, 1, 0);
}

yeefem_status yeefem_model_set_tensor_impl(yeefem_model *model, int32_t cell_tag,
                                           yeefem_coefficient coefficient, int64_t length,
                                           const double *tensor) {
    YF_REQUIRE(model);
    YF_REQUIRE_ENUM(coefficient, YEEFEM_CONDUCTIVITY, yeefem_coefficient);
    YF_REQUIRE_ARRAY(tensor, length, 9, "three rows of three");
    yf_tensor converted;
    YF_TRY(yf_convert_tensor(model, coefficient, tensor, &converted));
    material_change change = {0};
    change.coefficients[coefficient] = &converted;
    YF_TRY(change_materials(model, cell_tag, &change));
    model->has_tensors = true;
    return YEEFEM_OK;
}

static void free_cell_values(yeefem_model *model, yf_cell_values values) {
    yf_free(&model->arena, values.scalars);
    yf_free(&model->arena, values.tensors);
}

/* Converts `given` into the one array that `fresh` has, which the model then keeps or frees. */
static yeefem_status replace_cell_values(yeefem_model *model, yeefem_coefficient coefficient,
                                         const double *given, yf_cell_values fresh) {
    if (!fresh.scalars && !fresh.tensors)
        return YEEFEM_ERROR_MEMORY;
    for (yf_index cell = 0; cell < yf_own_cell_count(model->mesh); cell++) {
        const yeefem_status status =
            fresh.scalars ? yf_convert_scalar(model, coefficient, given[cell], &fresh.scalars[cell])
                          : yf_convert_tensor(model, coefficient, given + 9 * (size_t)cell,
                                              &fresh.tensors[cell]);
        if (status != YEEFEM_OK) {
            free_cell_values(model, fresh);
            return YF_FAIL(status, "cell %d: %s", (int)cell, yeefem_last_error());
        }
    }
    const yeefem_status status =
        fresh.scalars ? yf_fill_ghosts(model->mesh, sizeof *fresh.scalars, fresh.scalars)
                      : yf_fill_ghosts(model->mesh, sizeof *fresh.tensors, fresh.tensors);
    if (status != YEEFEM_OK) {
        free_cell_values(model, fresh);
        return status;
    }
    free_cell_values(model, model->cell_values[coefficient]);
    model->cell_values[coefficient] = fresh;
    model->has_tensors |= fresh.tensors != NULL;
    for (int32_t group = 0; group < model->mesh->cell_tags.group_count; group++)
        model->materials[group].per_cell[coefficient] = true;
    return YEEFEM_OK;
}

yeefem_status yeefem_model_set_cell_values_impl(yeefem_model *model, yeefem_coefficient coefficient,
                                                int64_t length, const double *values) {
    YF_REQUIRE(model);
    YF_REQUIRE_ENUM(coefficient, YEEFEM_CONDUCTIVITY, yeefem_coefficient);
    YF_REQUIRE_ARRAY(values, length, model->mesh->cell_count, "one for each cell");
    const yf_cell_values fresh = {.scalars = YF_NEW(&model->arena, double, length)};
    return replace_cell_values(model, coefficient, values, fresh);
}

yeefem_status yeefem_model_set_cell_tensors_impl(yeefem_model *model,
                                                 yeefem_coefficient coefficient, int64_t length,
                                                 const double *tensors) {
    YF_REQUIRE(model);
    YF_REQUIRE_ENUM(coefficient, YEEFEM_CONDUCTIVITY, yeefem_coefficient);
    YF_REQUIRE_ARRAY(tensors, length, 9 * (int64_t)model->mesh->cell_count, "nine for each cell");
    const yf_cell_values fresh = {.tensors = YF_NEW(&model->arena, yf_tensor, length / 9)};
    return replace_cell_values(model, coefficient, tensors, fresh);
}

static yeefem_status add_pole(yeefem_model *model, int32_t tag, yf_pole pole) {
    return change_materials(model, tag,
                            &(material_change){.new_pole_count = 1, .new_poles = &pole});
}

yeefem_status yeefem_model_add_debye_pole_impl(yeefem_model *model, int32_t cell_tag,
                                               double delta_eps, double relaxation_time) {
    YF_REQUIRE(model);
    YF_TRY(yf_check_value("delta_eps", delta_eps, YF_SMALLEST_VALUE));
    YF_TRY(yf_check_value("relaxation_time", relaxation_time, YF_SMALLEST_VALUE));
    return add_pole(model, cell_tag, (yf_pole){delta_eps, 1, relaxation_time, 0, 1, 0, {0}});
}

yeefem_status yeefem_model_add_drude_pole_impl(yeefem_model *model, int32_t cell_tag,
                                               double omega_p, double gamma) {
    YF_REQUIRE(model);
    YF_TRY(yf_check_value("omega_p", omega_p, YF_SMALLEST_VALUE));
    YF_TRY(yf_check_value("gamma", gamma, 0));
    return add_pole(model, cell_tag, (yf_pole){omega_p * omega_p, 0, gamma, 1, 1, 0, {0}});
}

yeefem_status yeefem_model_add_lorentz_pole_impl(yeefem_model *model, int32_t cell_tag,
                                                 double delta_eps, double omega_0, double gamma) {
    YF_REQUIRE(model);
    YF_TRY(yf_check_value("delta_eps", delta_eps, YF_SMALLEST_VALUE));
    YF_TRY(yf_check_value("omega_0", omega_0, YF_SMALLEST_VALUE));
    YF_TRY(yf_check_value("gamma", gamma, 0));
    const double stiffness = omega_0 * omega_0;
    return add_pole(model, cell_tag,
                    (yf_pole){delta_eps * stiffness, stiffness, gamma, 1, 1, 0, {0}});
}
