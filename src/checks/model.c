/* Calls on a model that were left out, or that a later one undid. */
#include "checks/checks.h"

#include "mesh/sort.h"

/* In metres. Few devices are larger, and most are if they are drawn in millimetres. */
static const double largest_usual_device = 10;

static yeefem_status examine_length_unit(const yf_checker *checker) {
    const yeefem_mesh *mesh = checker->mesh;
    if (checker->model->eps0 != YEEFEM_EPS0 || checker->model->has_length_unit)
        return YEEFEM_OK;
    double bounds[] = {-HUGE_VAL, -HUGE_VAL, -HUGE_VAL, -HUGE_VAL, -HUGE_VAL, -HUGE_VAL};
    for (yf_index vertex = 0; vertex < mesh->vertex_count; vertex++)
        for (int i = 0; i < 3 && yf_own_cell_at(mesh, vertex) != YF_NONE; i++) {
            bounds[i] = fmax(bounds[i], yf_vertex_position(mesh, vertex)[i]);
            bounds[3 + i] = fmax(bounds[3 + i], -yf_vertex_position(mesh, vertex)[i]);
        }
    YF_TRY(yf_max(mesh->comm, 6, bounds));
    const double size =
        fmax(bounds[0] + bounds[3], fmax(bounds[1] + bounds[4], bounds[2] + bounds[5]));
    if (size > largest_usual_device)
        yf_warn(checker, YEEFEM_WARNING_LENGTH_UNIT,
                "the model has no length unit, so the mesh is %s metres across; call "
                "yeefem_model_set_length_unit, with 1e-3 for millimetres or with 1 for metres",
                yf_number_text(size, 4).text);
    return YEEFEM_OK;
}

static const yf_material *material_of(const yf_checker *checker, yf_index cell) {
    return &checker->model->materials[yf_cell_group(checker->mesh, cell)];
}

static yeefem_status examine_replaced(yf_checker *checker) {
    const yeefem_mesh *mesh = checker->mesh;
    const yf_tags *tags = &mesh->cell_tags;
    /* For each tag: whether a cell has its material, and whether one had it. */
    double *kept = YF_ZEROED(&checker->scratch, double, 2 * (int64_t)tags->tag_count);
    YF_REQUIRE_MEMORY(kept);
    double *replaced = kept + tags->tag_count;
    for (yf_index cell = 0; cell < yf_own_cell_count(mesh); cell++) {
        const yf_material_origin *origin = &material_of(checker, cell)->origin;
        if (origin->given && origin->tag != YEEFEM_ALL_TAGS)
            kept[yf_lower_bound(tags->tag_count, tags->tags, origin->tag)] = 1;
        if (origin->has_replaced)
            replaced[yf_lower_bound(tags->tag_count, tags->tags, origin->replaced_tag)] = 1;
    }
    YF_TRY(yf_max(mesh->comm, 2 * (int64_t)tags->tag_count, kept));
    for (int32_t i = 0; i < tags->tag_count; i++)
        if (replaced[i] > 0 && kept[i] == 0)
            yf_warn(checker, YEEFEM_WARNING_LOST_MATERIAL,
                    "no cell has the material of tag %d any more, because a later call on another "
                    "tag replaced it; set the background first, and then the parts",
                    (int)tags->tags[i]);
    return YEEFEM_OK;
}

static bool is_vacuum(const yeefem_model *model, yf_index cell) {
    const yf_tensor eps = yf_tensor_isotropic(model->eps0),
                    nu = yf_tensor_isotropic(1 / model->mu0);
    yf_medium medium;
    yf_model_medium(model, cell, &medium);
    return yf_tensor_equal(&medium.eps, &eps) && yf_tensor_equal(&medium.nu, &nu) &&
           yf_tensor_is_zero(&medium.sigma) && medium.pole_count == 0;
}

/* A cell loses tag 0 when it gets another, as to mark a source or a monitor. */
static yeefem_status examine_background(const yf_checker *checker) {
    const yeefem_mesh *mesh = checker->mesh;
    double has_background = 0;
    yf_finding bare = {0};
    for (yf_index cell = 0; cell < yf_own_cell_count(mesh); cell++) {
        const yf_material_origin *origin = &material_of(checker, cell)->origin;
        if (origin->given && origin->tag == 0 && !is_vacuum(checker->model, cell))
            has_background = 1;
        if (!origin->given && is_vacuum(checker->model, cell))
            yf_note(&bare, mesh, cell, NULL, 1, 0);
    }
    YF_TRY(yf_max(mesh->comm, 1, &has_background));
    YF_TRY(yf_share_finding(mesh, &bare));
    if (has_background > 0 && bare.score > 0)
        yf_warn(checker, YEEFEM_WARNING_LOST_MATERIAL,
                "the material of tag 0 is not in the cells that have another tag, and there is "
                "vacuum %s; set it on YEEFEM_ALL_TAGS, or give that tag a material of its own",
                bare.place);
    return YEEFEM_OK;
}

yeefem_status yf_examine_model(yf_checker *checker) {
    YF_TRY(examine_length_unit(checker));
    YF_TRY(examine_replaced(checker));
    return examine_background(checker);
}
