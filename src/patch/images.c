/* The images of kernels/layout.h. A cell has one for each of its edges that is no master, and a
   vertex for each end at one of its own periodic images. The tables are first filled as for plain
   periodic walls, and their indices then moved to the images. */
#include "patch/builder.h"
#include "plan/stencil.h"

yf_local yf_image_place(const yf_image_list *list, yf_index key, yf_local original,
                        const double shift[3]) {
    yf_images *images = list->images;
    const uint32_t entry = yf_find_in_table(list->table, key);
    if (list->table->edges[entry] != key) {
        if (list->shifts) {
            list->originals[images->first + (size_t)images->count] = original;
            for (int axis = 0; axis < 3; axis++)
                list->shifts[images->first + (size_t)images->count][axis] = shift[axis];
        }
        list->table->edges[entry] = key;
        list->table->numbers[entry] = images->place + images->count++;
    }
    return (yf_local)list->table->numbers[entry];
}

/* `indices` is NULL, or the stencil's lane. */
static void visit_stencil(const yf_builder *builder, const yf_image_list *list, yf_stencil_id id,
                          yf_local *indices) {
    const yeefem_space *space = builder->space, plain = yf_without_images(space);
    yf_stencil own;
    yf_stencil_edges(&plain, id.cell, id.side, &own);
    for (int k = 0; k < yf_stencil_shapes[own.kind].edge_count; k++) {
        const yf_index edge = own.edges[k];
        if (yf_master_edge(space, edge) == edge || space->edge_flags[edge] & YF_EDGE_PEC)
            continue;
        double shift[3];
        yf_edge_shift(space, edge, shift);
        yf_local none = 0, *index = indices ? indices + k * builder->plan->layout.lanes : &none;
        *index = yf_image_place(list, edge, *index, shift);
    }
}

static void visit_cells(const yf_builder *builder, const yf_patch *patch,
                        const yf_image_list *list) {
    const yf_layout *layout = &builder->plan->layout;
    for (const yf_element_batch *elements = patch->element_batches;
         elements < patch->element_batches + patch->element_batch_count; elements++) {
        const yf_index *start =
            builder->element_batch_start + (elements - builder->plan->element_batches);
        const size_t rows =
            (size_t)yf_stencil_shapes[elements->kind].edge_count + elements->flipped;
        for (int32_t item = 0; item < start[1] - start[0] && !yf_has_too_many(list); item++) {
            const int32_t number = yf_lane_of(elements, layout->lanes, item);
            const int32_t lane = number % layout->lanes;
            visit_stencil(builder, list, yf_sorted_stencil(builder, start[0] + item),
                          list->shifts ? layout->indices + elements->indices +
                                             (size_t)(number - lane) * rows + lane
                                       : NULL);
        }
    }
}

/* The loss pass may read a share, which is at the master vertex already. */
static void visit_vertex(const yf_builder *builder, const yf_patch *patch,
                         const yf_image_list *list, yf_index ordinal, yf_local *indices) {
    const yf_vertex_info *info = &builder->info[ordinal];
    for (int32_t k = 0; k < info->size && !yf_has_too_many(list); k++) {
        const yf_index end = builder->ends[info->first_end + k];
        const yf_index vertex = yf_end_vertex(builder->mesh, end);
        yf_local none = 0, *index = indices ? indices + k * builder->plan->layout.lanes : &none;
        if (vertex == builder->vertices[ordinal] || (indices && *index < patch->at.inner))
            continue;
        double shift[3];
        yf_subtract(yf_vertex_position(builder->mesh, builder->vertices[ordinal]),
                    yf_vertex_position(builder->mesh, vertex), shift);
        *index = yf_image_place(list, end, *index, shift);
    }
}

static void visit_vertices(const yf_builder *builder, const yf_patch *patch,
                           const yf_image_list *list) {
    const yf_layout *layout = &builder->plan->layout;
    for (const yf_vertex_batch *batch = patch->batches;
         batch < patch->batches + patch->batch_count + patch->loss_batch_count; batch++) {
        const yf_index *ordinals =
            builder->batch_members + (batch - builder->plan->batches) * layout->lanes;
        for (int32_t lane = 0; lane < layout->lanes && ordinals[lane] != YF_NONE; lane++)
            visit_vertex(builder, patch, list, ordinals[lane],
                         list->shifts ? layout->indices + batch->indices + lane : NULL);
    }
}

void yf_visit_images(const yf_builder *builder, yf_patch *patch, const yf_edge_table *table,
                     bool fill) {
    const yf_patch_plan *plan = builder->plan;
    if (!plan->common.is_complex || !builder->space->edge_master)
        return;
    yf_image_list list = {&patch->cell_images, table, plan->layout.originals,
                          fill ? plan->image_shifts : NULL};
    patch->cell_images.count = patch->vertex_images.count = 0;
    yf_clear_table(table);
    visit_cells(builder, patch, &list);
    list.images = &patch->vertex_images;
    yf_clear_table(table);
    visit_vertices(builder, patch, &list);
}

void yf_place_images(yf_patch *patch, int32_t lanes) {
    patch->cell_images.place = patch->at.spare + 1;
    patch->vertex_images.place = patch->cell_images.place + patch->cell_images.count;
    patch->at.size =
        (patch->vertex_images.place + patch->vertex_images.count + lanes - 1) / lanes * lanes;
}

yeefem_status yf_allocate_images(yf_patch_plan *plan) {
    if (!plan->common.is_complex)
        return YEEFEM_OK;
    size_t count = 0;
    for (yf_layout *layout = &plan->layout; layout; layout = layout->ends)
        for (yf_patch *patch = layout->patches; patch < layout->patches + layout->patch_count;
             patch++) {
            patch->cell_images.first = count;
            patch->vertex_images.first = count += (size_t)patch->cell_images.count;
            count += (size_t)patch->vertex_images.count;
        }
    plan->image_count = (int64_t)count;
    plan->image_shifts = yf_allocate(&plan->common.arena, plan->image_count, sizeof(double[3]));
    yf_local *originals = YF_NEW(&plan->common.arena, yf_local, plan->image_count);
    YF_REQUIRE_MEMORY(plan->image_shifts && originals);
    for (yf_layout *layout = &plan->layout; layout; layout = layout->ends)
        layout->originals = originals;
    return YEEFEM_OK;
}
