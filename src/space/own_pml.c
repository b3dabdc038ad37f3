#include "space/own_pml.h"

#include "model/pml.h"
#include "space/adjustment.h"

yeefem_status yf_copy_with_own_pml(const yeefem_space *space, yf_arena *arena, yeefem_space **out) {
    YF_TRY(yf_copy_for_adjustment(space, arena, out));
    if (!space->adjustment_of) {
        yf_free(arena, (*out)->adjustment_of);
        (*out)->adjustment_of = NULL;
    }
    yeefem_model *model = yf_duplicate(arena, space->model, 1, sizeof *model);
    yf_pml *pml = yf_duplicate(arena, space->model->pml_data, 1, sizeof *pml);
    YF_REQUIRE_MEMORY(model && pml);
    model->pml_data = pml;
    (*out)->model = model;
    return YEEFEM_OK;
}
