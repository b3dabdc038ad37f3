#include "model/uniform.h"

#include "model/declared_laws.h"
#include "model/wires.h"

static bool is_isotropic(const yf_tensor *t, int dimension) {
    return t->xx == t->yy && t->xy == 0 &&
           (dimension == 2 || (t->xx == t->zz && t->xz == 0 && t->yz == 0));
}

bool yf_is_isotropic(const yf_medium *medium, int dimension) {
    return is_isotropic(&medium->eps, dimension) && is_isotropic(&medium->nu, dimension);
}

const char *yf_plain_medium_fault(const yeefem_model *model, yf_index cell, const yf_medium *like) {
    yf_medium medium;
    yf_model_medium(model, cell, &medium);
    if (yf_next_law(model, false, cell, NULL))
        return "is dispersive";
    if (yf_model_has_memory(model, cell))
        return medium.pole_count > 0 ? "has poles" : "lies in the PML";
    if (yf_cell_touches_wire(model, cell))
        return "touches a wire";
    if (!yf_tensor_is_zero(&medium.sigma))
        return "conducts";
    if (!yf_is_isotropic(&medium, model->mesh->dimension))
        return "is anisotropic";
    if (medium.eps.xx != like->eps.xx || medium.nu.zz != like->nu.zz)
        return "has another material than the other such cells";
    return NULL;
}

yeefem_status yf_common_medium(const yeefem_model *model, yf_index cell, yf_medium *out) {
    *out = (yf_medium){.eps.xx = INFINITY, .nu.zz = INFINITY};
    if (cell != YF_NONE)
        yf_model_medium(model, cell, out);
    double least[] = {out->eps.xx, out->nu.zz};
    YF_TRY(yf_min(model->mesh->comm, 2, least));
    out->eps.xx = least[0];
    out->nu.zz = least[1];
    return YEEFEM_OK;
}
