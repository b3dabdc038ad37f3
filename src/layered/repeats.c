/* Finds the cells that differ from the one below only in their thickness. Their matrices, and
   those of the vertices between them, are then scaled copies, which spares most of the assembly. */
#include "layered/draft.h"
#include "model/pml.h"
#include "space/adjustment.h"

#include <string.h>

static bool is_upright(const yf_draft *draft, yf_index cell) {
    const yeefem_mesh *mesh = draft->space->mesh;
    bool skew = false;
    for (int c = 0; draft->columns.skew && c < yf_cell_shape(mesh, cell)->corner_count; c++)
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
    const yf_index *facets = yf_cell_facets(mesh, cell);
    for (int side = 0; side < yf_cell_shape(mesh, cell)->facet_count; side++) {
        const yf_index facet = facets[side];
        if ((yf_facet_group(mesh, facet) == 0 && yf_facet_cell(mesh, facet, 1) != YF_NONE) ||
            !yf_facet_conducts(model, facet))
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
    const yf_columns *columns = &draft->columns;
    const yf_stacks stacks = {columns->vertex_step, columns->plane_count};
    const yf_index *vertices = yf_cell_vertices(draft->space->mesh, cell);
    for (int c = 0; c < yf_cell_shape(draft->space->mesh, cell)->corner_count; c++)
        if ((stacks.step > 0 ? yf_lane_in(stacks, vertices[c]) : columns->planes[vertices[c]]) ==
            plane)
            draft->seams[yf_master_vertex(draft->space, vertices[c])] = true;
}

/* Clears `repeats` for a cell of a product, and for some above it. */
static void doubt(yf_draft *draft, yf_index cell, int count) {
    const yf_columns *columns = &draft->columns;
    memset(draft->repeats + (size_t)yf_column_of_cell(columns, cell) * draft->stride +
               yf_lane_in(columns->spots.cells, cell),
           false, (size_t)count);
}

/* Sets `repeats` for the cells of a product that need no closer look: those that lie a step or
   more after the start of a medium, and away from any facet that conducts. */
static void find_sure_repeats(yf_draft *draft) {
    const yeefem_space *space = draft->space;
    const yeefem_mesh *mesh = space->mesh;
    const yf_stacks stacks = draft->columns.spots.cells;
    for (yf_index column = 0; column < draft->columns.cell_count; column++)
        memset(draft->repeats + (size_t)column * draft->stride + 1, true, (size_t)stacks.count - 1);
    for (yf_index first = 0, end = 0; first < mesh->cell_count; first = end) {
        end = yf_end_of_medium(space->model, first, mesh->cell_count);
        const bool laws = yf_next_law(space->model, false, first, NULL) != NULL;
        for (yf_index cell = first; cell < end && (laws || cell - first < stacks.step); cell++)
            doubt(draft, cell, 1);
    }
    for (yf_index cell = 0; space->adjustment_of && cell < mesh->cell_count; cell++)
        if (space->adjustment_of[cell] != YF_NONE)
            doubt(draft, cell, 2);
    for (yf_index i = 0, count = yf_surfaces_to_ask(space->model); i < count; i++) {
        if (!yf_facet_conducts(space->model, mesh->surfaces[i]))
            continue;
        const yf_index *cells = yf_facet_cells(mesh, mesh->surfaces[i]);
        for (int side = 0; side < 2 && cells[side] != YF_NONE; side++)
            doubt(draft, cells[side], 2);
    }
}

static void examine_column(yf_draft *draft, yf_index column) {
    const yf_columns *columns = &draft->columns;
    bool *repeats = draft->repeats + (size_t)column * draft->stride;
    double conductances[YF_MAX_FACETS] = {0};
    bool upright_below = false;
    for (int32_t k = 0; k + 1 < columns->plane_count; k++) {
        if (repeats[k])
            k = (int32_t)yf_end_of_run((const uint8_t *)repeats, k, draft->stride) - 1;
        const yf_index cell = yf_column_cell(columns, column, k);
        if (cell == YF_NONE)
            continue;
        if (yf_column_cell(columns, column, k + 1) == YF_NONE)
            mark_seam(draft, cell, k + 1);
        if (repeats[k])
            continue;
        const bool upright = is_upright(draft, cell);
        bool alike = upright && upright_below &&
                     have_one_medium(draft->space, cell, yf_column_cell(columns, column, k - 1));
        repeats[k] = alike;
        compare_facets(draft, conductances, cell, &alike);
        if (!alike)
            mark_seam(draft, cell, k);
        upright_below = upright;
    }
}

yeefem_status yf_find_repeats(yf_draft *draft) {
    const yf_columns *columns = &draft->columns;
    draft->repeats = YF_ZEROED(draft->arena, bool, (int64_t)columns->cell_count * draft->stride);
    draft->seams = YF_ZEROED(draft->arena, bool, draft->space->mesh->vertex_count);
    YF_REQUIRE_MEMORY(draft->repeats && draft->seams);
    if (columns->vertex_step > 0 && !draft->space->corrected_cells)
        find_sure_repeats(draft);
    for (yf_index column = 0; column < columns->cell_count; column++)
        examine_column(draft, column);
    return YEEFEM_OK;
}
