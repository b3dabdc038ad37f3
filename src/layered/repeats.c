/* Finds the cells that differ from the one below only in their thickness. Their matrices, and
   those of the vertices between them, are then scaled copies, which spares most of the assembly. */
#include "layered/draft.h"
#include "model/pml.h"
#include "space/adjustment.h"

static bool is_upright(const yf_draft *draft, yf_index cell) {
    const yeefem_mesh *mesh = draft->space->mesh;
    bool skew = false;
    for (int c = 0; c < yf_cell_shape(mesh, cell)->corner_count; c++)
        skew |= draft->columns.skew[yf_cell_vertices(mesh, cell)[c]];
    return !skew;
}

static bool have_one_medium(const yeefem_space *space, yf_index cell, yf_index below) {
    const yeefem_model *model = space->model;
    const int32_t group = yf_cell_group(space->mesh, cell);
    if (group != yf_cell_group(space->mesh, below) ||
        yf_in_pml(model, cell) != yf_in_pml(model, below) ||
        (space->corrected_cells && space->corrected_cells[cell] != space->corrected_cells[below]) ||
        (model->law_count > 0 && yf_next_law(model, false, cell, NULL)) ||
        (space->adjustment_of &&
         (space->adjustment_of[cell] != YF_NONE || space->adjustment_of[below] != YF_NONE)))
        return false;
    for (int i = 0; i < YF_COEFFICIENT_COUNT; i++) {
        if (!model->materials[group].per_cell[i])
            continue;
        const yf_tensor own = yf_model_coefficient(model, cell, (yeefem_coefficient)i);
        const yf_tensor other = yf_model_coefficient(model, below, (yeefem_coefficient)i);
        if (!yf_tensor_equal(&own, &other))
            return false;
    }
    return true;
}

/* Clears `alike` unless the facets conduct as those of the cell below, and keeps their conductances
   for the next. A level facet that conducts, or one with a declared law, is like no other. */
static void compare_facets(const yf_draft *draft, double *conductances, yf_index cell,
                           bool *alike) {
    const yeefem_mesh *mesh = draft->space->mesh;
    const yeefem_model *model = draft->space->model;
    double own[YF_MAX_FACETS] = {0};
    yf_cell_faces faces = {0};
    for (int side = 0; side < yf_cell_shape(mesh, cell)->facet_count; side++) {
        const yf_index facet = yf_cell_facets(mesh, cell)[side];
        if (yf_facet_group(mesh, facet) == 0 && yf_facet_cell(mesh, facet, 1) != YF_NONE)
            continue;
        if (faces.count == 0)
            yf_sorted_faces(draft->plan, cell, &faces);
        int f = 0;
        while (faces.sides[f] != side)
            f++;
        own[f] = yf_next_law(model, true, facet, NULL) ? -1 : yf_model_conductance(model, facet);
        own[f] = own[f] != 0 && faces.columns[f] == faces.level_column ? -1 : own[f];
    }
    for (int f = 0; f < YF_MAX_FACETS; f++) {
        *alike &= own[f] >= 0 && fabs(own[f] - conductances[f]) <= 1e-15 * own[f];
        conductances[f] = own[f];
    }
}

/* Marks the cell's vertices in one plane. */
static void mark_seam(yf_draft *draft, yf_index cell, int32_t plane) {
    const yeefem_mesh *mesh = draft->space->mesh;
    for (int c = 0; c < yf_cell_shape(mesh, cell)->corner_count; c++) {
        const yf_index vertex = yf_cell_vertices(mesh, cell)[c];
        if (draft->columns.planes[vertex] == plane)
            draft->seams[yf_master_vertex(draft->space, vertex)] = true;
    }
}

yeefem_status yf_find_repeats(yf_draft *draft) {
    const yf_columns *columns = &draft->columns;
    draft->repeats = YF_ZEROED(draft->arena, bool, (int64_t)columns->cell_count * draft->stride);
    draft->seams = YF_ZEROED(draft->arena, bool, draft->space->mesh->vertex_count);
    YF_REQUIRE_MEMORY(draft->repeats && draft->seams);
    for (size_t first = 0; first < (size_t)columns->cell_count * draft->stride;
         first += draft->stride) {
        const yf_index *cells = columns->cells + first;
        double conductances[YF_MAX_FACETS] = {0};
        bool upright_below = false;
        for (int32_t k = 0; k + 1 < columns->plane_count; k++) {
            if (cells[k] == YF_NONE)
                continue;
            const bool upright = is_upright(draft, cells[k]);
            bool alike =
                upright && upright_below && have_one_medium(draft->space, cells[k], cells[k - 1]);
            draft->repeats[first + k] = alike;
            compare_facets(draft, conductances, cells[k], &alike);
            if (!alike)
                mark_seam(draft, cells[k], k);
            if (cells[k + 1] == YF_NONE)
                mark_seam(draft, cells[k], k + 1);
            upright_below = upright;
        }
    }
    return YEEFEM_OK;
}
