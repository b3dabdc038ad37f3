/* The space's life, its numbering, and P and R. */
#include "space/space.h"

#include "law/law.h"
#include "model/bloch.h"
#include "model/facet.h"
#include "model/pml.h"
#include "space/identify.h"
#include "space/reduction.h"
#include "space/wire_media.h"

#include <string.h>

_Static_assert(YF_EDGE_REDUCED == 1, "a mask becomes the edge flags in place");

static yeefem_status check_memory_cells(const yeefem_space *space) {
    const yeefem_mesh *mesh = space->mesh;
    const yeefem_model *model = space->model;
    for (yf_index cell = 0, next = 0; cell < mesh->cell_count; cell = next) {
        if (!yf_model_has_memory(model, cell)) {
            next = yf_end_of_medium(model, cell, mesh->cell_count);
            continue;
        }
        next = cell + 1;
        const yf_index *edges = yf_cell_edges(mesh, cell);
        for (int k = 0; k < yf_cell_shape(mesh, cell)->edge_count; k++) {
            const yf_index edge = edges[k];
            if (!yf_needs_shares(space, edge))
                return YF_FAIL(YEEFEM_ERROR_UNSUPPORTED,
                               "edge %d cannot be reduced, because its cell %d has poles or lies "
                               "in a PML, at %s; use YEEFEM_REDUCE_AUTO or yeefem_mask_keep_cells",
                               (int)edge, (int)cell, yf_cell_place(mesh, cell).text);
        }
    }
    return YEEFEM_OK;
}

/* Whether the edge is a perfect conductor, or lies on real metal. */
static bool is_on_metal(const yeefem_space *space, yf_index edge) {
    const yeefem_mesh *mesh = space->mesh;
    const yf_index vertex = yf_edge_vertices(mesh, edge)[0];
    for (yf_index i = 0; i < yf_count_cells_at(mesh, vertex); i++) {
        const yf_index cell = yf_cell_at(mesh, vertex, i);
        for (int side = 0; side < yf_cell_shape(mesh, cell)->facet_count; side++) {
            const yf_index facet = yf_cell_facets(mesh, cell)[side];
            if (yf_facet_is_metal(space->model, facet) && yf_facet_has_edge(mesh, facet, edge))
                return true;
        }
    }
    return space->edge_flags[yf_master_edge(space, edge)] & YF_EDGE_PEC;
}

static yeefem_status check_facet_law(const yeefem_space *space, yf_index facet,
                                     const yf_declared_law *law) {
    const yf_facet_outline outline = yf_outline_of(space->mesh, facet);
    for (int k = 0; k < outline.edge_count; k++) {
        const yf_index edge = outline.edges[k];
        double side[3];
        yf_edge_direction(space->mesh, edge, side);
        if (law->law->is_shorted_by && law->law->is_shorted_by(law, side) &&
            is_on_metal(space, edge))
            return YF_FAIL(YEEFEM_ERROR_ARGUMENT,
                           "%s on %s runs along metal, which shorts it; check its direction",
                           law->name, yf_facet_place(space->mesh, facet).text);
        if (!yf_needs_shares(space, edge))
            return YF_FAIL(YEEFEM_ERROR_UNSUPPORTED,
                           "edge %d cannot be reduced, because its %s has %s; use "
                           "YEEFEM_REDUCE_AUTO or yeefem_mask_keep_facets",
                           (int)edge, yf_facet_place(space->mesh, facet).text, law->name);
    }
    return YEEFEM_OK;
}

static yeefem_status check_memory_facets(const yeefem_space *space) {
    const yeefem_model *model = space->model;
    const yf_index *facets = space->mesh->surfaces;
    for (yf_index i = 0; model->law_count > 0 && i < space->mesh->surface_count; i++)
        for (const yf_declared_law *law = NULL; (law = yf_next_law(model, true, facets[i], law));)
            YF_TRY(check_facet_law(space, facets[i], law));
    return YEEFEM_OK;
}

static void mark_metal(yeefem_space *space) {
    const yeefem_mesh *mesh = space->mesh;
    for (yf_index i = 0; i < mesh->surface_count; i++) {
        const yf_index facet = mesh->surfaces[i];
        if (yf_model_boundary(space->model, facet) != YEEFEM_BOUNDARY_PEC)
            continue;
        const yf_facet_outline outline = yf_outline_of(mesh, facet);
        for (int k = 0; k < outline.edge_count; k++) {
            const yf_index edge = outline.edges[k];
            space->edge_flags[yf_master_edge(space, edge)] |= YF_EDGE_PEC;
        }
    }
}

/* Hands each master's flags to its images, and links the images of each vertex. */
static yeefem_status mark_images(yeefem_space *space) {
    const yeefem_mesh *mesh = space->mesh;
    for (yf_index edge = 0; edge < mesh->edge_count; edge++) {
        const yf_index master = space->edge_master[edge];
        if (master == edge)
            continue;
        double directions[2][3];
        yf_edge_direction(mesh, edge, directions[0]);
        yf_edge_direction(mesh, master, directions[1]);
        space->edge_flags[edge] = space->edge_flags[master];
        if (yf_dot(directions[0], directions[1]) < 0)
            space->edge_flags[edge] |= YF_EDGE_FLIPPED;
    }
    yf_index *next = YF_NEW(&space->arena, yf_index, mesh->vertex_count);
    YF_REQUIRE_MEMORY(next);
    for (yf_index vertex = 0; vertex < mesh->vertex_count; vertex++) {
        const yf_index master = space->vertex_master[vertex];
        next[vertex] = master == vertex ? vertex : next[master];
        next[master] = vertex;
    }
    space->vertex_next = next;
    return YEEFEM_OK;
}

static int count_reduced(int length, const uint8_t *flags) {
    const uint64_t ones = UINT64_C(0x0101010101010101);
    uint64_t words[YF_OFFSET_BLOCK / 8] = {0}, sums = 0;
    if (length == YF_OFFSET_BLOCK)
        memcpy(words, flags, sizeof words);
    else
        memcpy(words, flags, (size_t)length);
    for (int i = 0; i < YF_OFFSET_BLOCK / 8; i++)
        sums += words[i] & ones * YF_EDGE_REDUCED;
    return (int)(sums * ones >> 56);
}

static yeefem_status number_unknowns(yeefem_space *space) {
    const yf_index count = space->mesh->edge_count;
    yf_offset_block *block = YF_NEW(&space->arena, yf_offset_block, count / YF_OFFSET_BLOCK + 1);
    YF_REQUIRE_MEMORY(block);
    space->edge_offsets = block;
    yf_index first = 0;
    for (yf_index begin = 0; begin <= count; begin += YF_OFFSET_BLOCK, block++) {
        const uint8_t *flags = space->edge_flags + begin;
        const int length = count - begin < YF_OFFSET_BLOCK ? count - begin : YF_OFFSET_BLOCK;
        const int singles = count_reduced(length, flags);
        *block = (yf_offset_block){first, 0};
        for (int i = 0; singles < length && i < length; i++)
            block->pairs |= (uint32_t) !(flags[i] & YF_EDGE_REDUCED) << i;
        first += 2 * length - singles;
    }
    space->dof_count = first;
    return YEEFEM_OK;
}

/* By the mask if there is one, else by the rule. */
static yeefem_status build(yeefem_space *space, yeefem_reduction reduction, const uint8_t *mask) {
    const yeefem_mesh *mesh = space->mesh;
    YF_TRY(yf_check_bloch_walls(space->model));
    uint8_t *flags = YF_NEW(&space->arena, uint8_t, mesh->edge_count);
    YF_REQUIRE_MEMORY(flags);
    space->edge_flags = flags;
    YF_TRY(yf_identify_images(space->model, &space->arena, &space->vertex_master,
                              &space->edge_master));
    if (yf_has_z_edges(mesh)) {
        YF_TRY(yf_flag_z_edges(space->model, space->edge_master, flags));
    } else if (mask) {
        for (yf_index edge = 0; edge < mesh->edge_count; edge++)
            flags[edge] = mask[edge] != 0;
        yf_share_mask(mesh, space->edge_master, flags);
    } else {
        YF_TRY(yf_choose_reduced(space->model, reduction, space->edge_master, flags));
    }
    YF_TRY(yf_flag_wire_edges(space));
    mark_metal(space);
    YF_TRY(yf_share_edges(mesh, space->vertex_master, space->edge_master, flags, &space->arena,
                          &space->shared_edges));
    YF_TRY(check_memory_cells(space));
    YF_TRY(check_memory_facets(space));
    YF_TRY(yf_adjust_wire_media(space));
    YF_TRY(number_unknowns(space));
    return space->edge_master ? mark_images(space) : YEEFEM_OK;
}

static yeefem_status create(const yeefem_model *model, yeefem_reduction reduction,
                            const uint8_t *mask, yeefem_space **out) {
    yf_arena arena = yf_arena_make(&model->mesh->runtime);
    yeefem_space *space = YF_ZEROED(&arena, yeefem_space, 1);
    YF_REQUIRE_MEMORY(space);
    atomic_init(&space->references, 1);
    space->arena = arena;
    space->mesh = model->mesh;
    yeefem_status status = yf_model_copy(model, &space->model);
    if (status == YEEFEM_OK) {
        space->mesh = space->model->mesh;
        status = yf_pml_prepare(space->model);
    }
    if (status == YEEFEM_OK)
        status = build(space, reduction, mask);
    status = yf_agree(space->mesh->comm, status);
    if (status == YEEFEM_OK)
        *out = space;
    else
        yeefem_space_release(space);
    return status;
}

yeefem_status yeefem_space_create_impl(yeefem_model *model, yeefem_reduction reduction,
                                       yeefem_space **out) {
    YF_REQUIRE_OUT(out);
    YF_REQUIRE(model);
    YF_REQUIRE_ENUM(reduction, YEEFEM_REDUCE_CONSISTENT, yeefem_reduction);
    return create(model, reduction, NULL, out);
}

yeefem_status yeefem_space_create_from_mask_impl(yeefem_model *model, int64_t length,
                                                 const uint8_t *reduced, yeefem_space **out) {
    YF_REQUIRE_OUT(out);
    YF_REQUIRE(model);
    YF_TRY(yf_check_mask(__func__, model, length, reduced));
    return create(model, YEEFEM_REDUCE_NONE, reduced, out);
}

void yeefem_space_release(yeefem_space *space) {
    if (!space || !yf_drop(&space->references))
        return;
    yeefem_model *model = space->model;
    yf_arena_release(&space->arena);
    yeefem_model_release(model);
}

int64_t yeefem_space_dof_count(const yeefem_space *space) {
    return space ? space->dof_count : 0;
}

yeefem_status yeefem_space_get_edge_offsets(const yeefem_space *space, int64_t length,
                                            int64_t *offsets) {
    YF_REQUIRE(space);
    YF_REQUIRE_ARRAY(offsets, length, space->mesh->edge_count + 1, "one more than the edges");
    for (int64_t i = 0; i < length; i++)
        offsets[i] = yf_first_dof(space, (yf_index)i);
    return YEEFEM_OK;
}

yeefem_status yf_check_apart(const char *function, const char *names, int64_t x_length,
                             const double *x, int64_t y_length, const double *y) {
    if ((uintptr_t)x < (uintptr_t)(y + y_length) && (uintptr_t)y < (uintptr_t)(x + x_length))
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT, "%s: %s overlap", function, names);
    return YEEFEM_OK;
}

yeefem_status yeefem_space_prolong(const yeefem_space *space, int64_t length, const double *dofs,
                                   int64_t full_length, double *full) {
    YF_REQUIRE(space);
    YF_REQUIRE_ARRAY(dofs, length, space->dof_count, "one for each unknown");
    YF_REQUIRE_ARRAY(full, full_length, yf_full_count(space->mesh), YF_FULL_LAYOUT);
    YF_TRY(yf_check_apart(__func__, "dofs and full", length, dofs, full_length, full));
    for (yf_index i = 0; i < full_length; i++)
        full[i] = dofs[yf_end_dof(space, yf_full_end(space->mesh, i))];
    return YEEFEM_OK;
}

/* A reduced edge gets `weight` times the sum of its ends. */
static void merge_ends(const yeefem_space *space, double weight, const double *full, double *dofs) {
    if (yf_has_z_edges(space->mesh)) {
        memcpy(dofs, full, (size_t)space->dof_count * sizeof *dofs);
        return;
    }
    for (yf_index edge = 0; edge < space->mesh->edge_count; edge++) {
        const double *ends = full + yf_end(edge, 0);
        double *own = dofs + yf_first_dof(space, edge);
        if (yf_is_reduced(space, edge)) {
            own[0] = weight * (ends[0] + ends[1]);
        } else {
            own[0] = ends[0];
            own[1] = ends[1];
        }
    }
}

yeefem_status yeefem_space_restrict(const yeefem_space *space, int64_t full_length,
                                    const double *full, int64_t length, double *dofs) {
    YF_REQUIRE(space);
    YF_REQUIRE_ARRAY(full, full_length, yf_full_count(space->mesh), YF_FULL_LAYOUT);
    YF_REQUIRE_ARRAY(dofs, length, space->dof_count, "one for each unknown");
    YF_TRY(yf_check_apart(__func__, "full and dofs", full_length, full, length, dofs));
    merge_ends(space, 0.5, full, dofs);
    return YEEFEM_OK;
}

yeefem_status yeefem_space_restrict_load(const yeefem_space *space, int64_t full_length,
                                         const double *full_load, int64_t length, double *load) {
    YF_REQUIRE(space);
    YF_REQUIRE_ARRAY(full_load, full_length, yf_full_count(space->mesh), YF_FULL_LAYOUT);
    YF_REQUIRE_ARRAY(load, length, space->dof_count, "one for each unknown");
    YF_TRY(yf_check_apart(__func__, "full_load and load", full_length, full_load, length, load));
    merge_ends(space, 1, full_load, load);
    return YEEFEM_OK;
}
