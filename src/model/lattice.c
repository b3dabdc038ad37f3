#include "model/lattice.h"

#include "model/stack.h"

#include <string.h>

typedef struct {
    yf_index count;
    double (*items)[3];
} translations;

static yeefem_status add_translation(const double given[3], yf_arena *scratch, translations *list) {
    const double slack = YF_ALIGNED * yf_norm(given);
    int axis = 0;
    while (axis < 2 && fabs(given[axis]) <= slack)
        axis++;
    double vector[3] = {0, 0, 0};
    yf_add_scaled(vector, given[axis] > 0 ? 1 : -1, given);
    for (yf_index i = 0; i < list->count; i++)
        if (yf_distance(list->items[i], vector) <= slack)
            return YEEFEM_OK;
    list->items = yf_reserve(scratch, list->items, list->count + 1, sizeof vector);
    YF_REQUIRE_MEMORY(list->items);
    memcpy(list->items[list->count++], vector, sizeof vector);
    return YEEFEM_OK;
}

static yeefem_status list_translations(const yeefem_model *model, yf_arena *scratch,
                                       translations *out) {
    const yeefem_mesh *mesh = model->mesh;
    translations own = {0, yf_reserve(scratch, NULL, 1, sizeof *own.items)};
    YF_REQUIRE_MEMORY(own.items);
    for (yf_index facet = 0; model->facet_partner && facet < mesh->facet_count; facet++) {
        if (model->facet_partner[facet] == YF_NONE)
            continue;
        double here[3], there[3];
        yf_facet_centre(mesh, facet, here);
        yf_facet_centre(mesh, model->facet_partner[facet], there);
        for (int i = 0; i < 3; i++)
            there[i] = (there[i] - here[i]) * model->length_unit;
        YF_TRY(add_translation(there, scratch, &own));
    }
    yf_inbox all;
    YF_TRY(yf_gather(mesh->comm, own.count, sizeof *own.items, own.items, scratch, &all));
    for (int64_t i = 0; i < all.count; i++)
        YF_TRY(add_translation((const double *)all.items + 3 * i, scratch, out));
    return YEEFEM_OK;
}

static bool is_nearer_to_x(const double a[3], const double b[3]) {
    for (int axis = 0; axis < 3; axis++) {
        const double lead = a[axis] / yf_norm(a) - b[axis] / yf_norm(b);
        if (fabs(lead) > YF_ALIGNED)
            return lead > 0;
    }
    return false;
}

/* The shortest that is not along `taken`, which may be NULL; or NULL. */
static const double *shortest(const translations *list, const double *taken) {
    const double *best = NULL;
    for (yf_index i = 0; i < list->count; i++) {
        const double *next = list->items[i];
        if (taken && fabs(yf_dot(next, taken)) > (1 - 1e-8) * yf_norm(next) * yf_norm(taken))
            continue;
        const double excess = best ? yf_norm(next) / yf_norm(best) - 1 : -1;
        if (excess < -YF_ALIGNED || (best && excess <= YF_ALIGNED && is_nearer_to_x(next, best)))
            best = next;
    }
    return best;
}

yeefem_status yf_lattice_find(const yeefem_model *model, yf_arena *scratch, yf_lattice *out) {
    static const double along_z[3] = {0, 0, 1};
    const bool flat = model->mesh->dimension == 2;
    const char *wanted = flat ? "one direction" : "two directions";
    translations list = {0};
    YF_TRY(list_translations(model, scratch, &list));
    const double *first = shortest(&list, NULL);
    const double *second = flat ? along_z : shortest(&list, first);
    if (!first || !second)
        return YF_FAIL(YEEFEM_ERROR_UNSUPPORTED,
                       "a periodic plane wave needs periodic walls in %s; call "
                       "yeefem_model_set_periodic",
                       wanted);
    const bool swapped = !flat && is_nearer_to_x(second, first);
    memcpy(out->vectors[swapped], first, sizeof along_z);
    memcpy(out->vectors[!swapped], second, sizeof along_z);
    yf_cross(out->vectors[0], out->vectors[1], out->normal);
    out->area = yf_norm(out->normal);
    yf_cross(out->vectors[1], out->normal, out->reciprocals[0]);
    yf_cross(out->normal, out->vectors[0], out->reciprocals[1]);
    for (int i = 0; i < 3; i++) {
        out->normal[i] /= out->area;
        for (int j = 0; j < 2; j++)
            out->reciprocals[j][i] *= 2 * YF_PI / (out->area * out->area);
    }
    for (yf_index i = 0; i < list.count; i++)
        if (fabs(yf_dot(list.items[i], out->normal)) > YF_ALIGNED * yf_norm(list.items[i]))
            return YF_FAIL(YEEFEM_ERROR_UNSUPPORTED,
                           "a periodic plane wave needs periodic walls in only %s, and comes in "
                           "along the other",
                           wanted);
    return YEEFEM_OK;
}
