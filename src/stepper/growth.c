/* Where fields have grown out of range. This runs only once they have. */
#include "model/pml.h"
#include "stepper/stepper.h"

#include <float.h>

/* The own cell with the strongest E on an edge. What is not finite counts as DBL_MAX. */
static yf_index find_strongest(const yeefem_stepper *stepper, double *strongest) {
    const yeefem_mesh *mesh = yf_stepper_mesh(stepper);
    yf_index found = YF_NONE;
    for (yf_index cell = 0; cell < yf_own_cell_count(mesh); cell++)
        for (int k = 0; k < yf_cell_shape(mesh, cell)->edge_count; k++) {
            const yf_index edge =
                yf_master_edge(stepper->plan->space, yf_cell_edges(mesh, cell)[k]);
            const yf_index place = stepper->plan->backend->edge_places(stepper->plan, edge).mean;
            const double value =
                place == YF_NONE ? 0 : yf_plan_get(stepper->plan, stepper->state, (size_t)place);
            /* Without a comparison, which would trap on a NaN. */
            double size = DBL_MAX;
            if (isfinite(value))
                size = fabs(value);
            if (isgreater(size, *strongest)) {
                *strongest = size;
                found = cell;
            }
        }
    return found;
}

yeefem_status yf_fail_unbounded(const yeefem_stepper *stepper) {
    const yeefem_mesh *mesh = yf_stepper_mesh(stepper);
    double own = -1;
    const yf_index cell = find_strongest(stepper, &own);
    double strongest = own;
    YF_TRY(yf_max(mesh->comm, 1, &strongest));
    double part = own == strongest ? yf_part_number(mesh->comm) : yf_part_count(mesh->comm);
    YF_TRY(yf_min(mesh->comm, 1, &part));
    enum { IN_PML = 3, LENGTH };
    double place[LENGTH] = {0};
    if (part == yf_part_number(mesh->comm)) {
        yf_cell_centre(mesh, cell, place);
        place[IN_PML] = yf_in_pml(stepper->plan->space->model, cell);
    }
    YF_TRY(yf_sum(mesh->comm, LENGTH, place));
    return YF_FAIL(YEEFEM_ERROR_UNSTABLE,
                   "the fields are not finite at time %s, step %" PRId64
                   ", near %s; check the time step against its limit, %s",
                   yf_number_text(yeefem_stepper_time(stepper), 6).text, stepper->step_count,
                   yf_point_text(mesh->dimension, place).text,
                   place[IN_PML] > 0 ? "the sources, and the cells of the PML there"
                                     : "and the sources");
}
