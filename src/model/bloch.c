#include "model/bloch.h"

#include "base/hash.h"
#include "model/facet.h"

#include <string.h>

/* Beyond this many radians over a period, rounding leaves a phase few digits. */
static const double largest_angle = 1e6;

/* Either call may come first, so only a space insists on walls. */
static yeefem_status check_angles(const yeefem_model *model, const double k[3], bool needs_walls) {
    const yeefem_mesh *mesh = model->mesh;
    double angle = -1;
    for (yf_index facet = 0; model->facet_partner && facet < mesh->facet_count; facet++) {
        if (yf_model_partner(model, facet) < facet)
            continue;
        double period[3];
        yf_wall_translation(model, facet, period);
        for (int axis = 0; axis < 3; axis++)
            angle = fmax(angle, fmin(fabs(k[axis]), 1e150) * fabs(period[axis]));
    }
    YF_TRY(yf_max(mesh->comm, 1, &angle));
    if (angle < 0 && needs_walls)
        return YF_FAIL(YEEFEM_ERROR_STATE, "a Bloch vector acts on periodic walls, and the model "
                                           "has none; call yeefem_model_set_periodic");
    if (angle > largest_angle)
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT,
                       "k turns the phase by %s radians over a period; give it in radians per unit "
                       "of the mesh's coordinates",
                       yf_number_text(angle, 3).text);
    return YEEFEM_OK;
}

yeefem_status yf_read_bloch_vector(const yeefem_model *model, int64_t length, const double *k,
                                   double out[3]) {
    YF_TRY(yf_read_vector("k", length, k, model->mesh->dimension, out));
    YF_TRY(yf_agree_on(model->mesh->comm, yf_hash_numbers(0, 3, out), "the Bloch vector"));
    return check_angles(model, out, false);
}

yeefem_status yf_check_bloch_walls(const yeefem_model *model) {
    return model->has_bloch_vector ? check_angles(model, model->bloch_vector, true) : YEEFEM_OK;
}

void yf_wall_translation(const yeefem_model *model, yf_index facet, double out[3]) {
    double here[3], there[3];
    yf_facet_centre(model->mesh, facet, here);
    yf_facet_centre(model->mesh, yf_model_partner(model, facet), there);
    yf_subtract(there, here, out);
}

yeefem_status yeefem_model_set_bloch_vector_impl(yeefem_model *model, int64_t length,
                                                 const double *k) {
    YF_REQUIRE(model);
    double vector[3] = {0, 0, 0};
    YF_TRY(yf_agree_on(model->mesh->comm, (uint64_t)length, "the Bloch vector"));
    if (length != 0)
        YF_TRY(yf_read_bloch_vector(model, length, k, vector));
    model->has_bloch_vector = length != 0;
    memcpy(model->bloch_vector, vector, sizeof vector);
    return YEEFEM_OK;
}
