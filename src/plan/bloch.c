#include "plan/bloch.h"

#include "plan/stencil.h"

enum { GRAIN = 16384 };

/* From what the plan keeps for an end to the end's own value. */
static yf_complex phase_of(const yf_plan *plan, const double k[3], yf_index end) {
    const yeefem_space *space = plan->space;
    const yf_index edge = yf_end_edge(end);
    const bool share =
        plan->backend->edge_places(plan, yf_master_edge(space, edge)).shares[0] != YF_NONE;
    return share ? yf_end_phase(space, k, end) : yf_edge_phase(space, k, edge);
}

int yf_bloch_end_functional(const yf_plan *plan, const double k[3], yf_index end, double weight,
                            yf_entry out[2]) {
    const int count = yf_end_functional(plan, end, weight, out);
    return count > 0 && plan->is_complex ? yf_turn_entry(out[0], phase_of(plan, k, end), out)
                                         : count;
}

int yf_bloch_curl_functional(const yf_plan *plan, const double k[3], yf_index cell,
                             const double weights[YF_MAX_FACETS], yf_entry out[2 * YF_MAX_EDGES]) {
    if (!plan->is_complex)
        return yf_curl_functional(plan, cell, weights, out);
    const yeefem_space *space = plan->space, plain = yf_without_images(space);
    yf_stencil stencil, own;
    yf_stencil_of(space, cell, &stencil);
    yf_stencil_edges(&plain, cell, -1, &own);
    double fluxes[YF_MAX_FACETS] = {0};
    yf_stencil_weights(&stencil, weights, fluxes);
    const yf_stencil_shape *shape = &yf_stencil_shapes[stencil.kind];
    int count = 0;
    for (int i = 0; i < shape->edge_count; i++) {
        double weight = 0;
        for (int f = 0; f < shape->flux_count; f++)
            weight += fluxes[f] * shape->curl[f][i];
        const yf_index mean = plan->backend->edge_places(plan, stencil.edges[i]).mean;
        if (weight != 0 && mean != YF_NONE)
            count +=
                yf_turn_entry((yf_entry){(size_t)mean, stencil.flips >> i & 1 ? -weight : weight},
                              yf_edge_phase(space, k, own.edges[i]), out + count);
    }
    return count;
}

typedef struct {
    yf_vector_part part;
    const double *given;
    const void *from;
    void *to;
    double scale;
} transfer;

/* Gives one part of phase * kept, and returns the whole. It is kept to the bit if that part is
   right already. */
static yf_complex store_value(const transfer *job, size_t place, yf_complex phase, double part) {
    const yf_plan *plan = job->part.plan;
    yf_complex kept = yf_plan_get_complex(plan, job->from, place);
    yf_complex value = yf_complex_product(phase, kept);
    double *chosen = job->part.imaginary ? &value.im : &value.re;
    if (*chosen != part) {
        *chosen = part;
        kept = yf_complex_product(yf_conjugate(phase), value);
    }
    yf_plan_set_complex(plan, job->to, place, kept);
    return yf_complex_product(phase, yf_plan_get_complex(plan, job->to, place));
}

static void store_field_range(void *argument, yf_range range) {
    const transfer *job = argument;
    const yf_plan *plan = job->part.plan;
    for (yf_index edge = (yf_index)range.begin; edge < range.end; edge++) {
        const yf_edge_places places = plan->backend->edge_places(plan, edge);
        const double *dofs = job->given + yf_first_dof(plan->space, edge);
        if (places.mean == YF_NONE)
            continue;
        if (places.shares[0] == YF_NONE || places.along_z) {
            const yf_complex value =
                store_value(job, (size_t)places.mean, (yf_complex){1, 0}, dofs[0]);
            if (places.shares[0] != YF_NONE)
                yf_plan_set_complex(plan, job->to, (size_t)places.shares[0], value);
            continue;
        }
        yf_complex mean = {0, 0};
        for (int side = 0; side < 2; side++)
            yf_complex_add(&mean, 1,
                           store_value(job, (size_t)places.shares[side],
                                       yf_end_phase(plan->space, job->part.k, yf_end(edge, side)),
                                       dofs[side] / 2));
        yf_plan_set_complex(plan, job->to, (size_t)places.mean, mean);
    }
}

void yf_store_field_part(yf_vector_part part, const double *dofs, const void *before, void *field) {
    const yf_runtime *runtime = yf_space_runtime(part.plan->space);
    yf_parallel_clear(runtime, field, part.plan->vector_size, part.plan->number_bytes);
    yf_parallel_ranges(runtime, part.plan->space->mesh->edge_count, GRAIN, store_field_range,
                       &(transfer){part, dofs, before, field, 1});
}

static int part_functional(yf_vector_part part, yf_index end, double weight, yf_entry out[2]) {
    const int count = yf_bloch_end_functional(part.plan, part.k, end, weight, out);
    for (int i = 0; part.imaginary && i < count; i++)
        out[i] = yf_imaginary_entry(out[i]);
    return count;
}

static void fetch_range(void *argument, yf_range range) {
    const transfer *job = argument;
    const yeefem_space *space = job->part.plan->space;
    for (yf_index edge = (yf_index)range.begin; edge < range.end; edge++)
        for (yf_index dof = yf_first_dof(space, edge); dof < yf_first_dof(space, edge + 1); dof++) {
            yf_entry entries[2];
            const int count = part_functional(
                job->part, yf_end(edge, dof - yf_first_dof(space, edge)), job->scale, entries);
            ((double *)job->to)[dof] =
                yf_apply_functional(job->part.plan, job->from, count, entries);
        }
}

void yf_fetch_field_part(yf_vector_part part, const void *field, double scale, double *dofs) {
    yf_parallel_ranges(yf_space_runtime(part.plan->space), part.plan->space->mesh->edge_count,
                       GRAIN, fetch_range, &(transfer){part, NULL, field, dofs, scale});
}

void yf_store_load_part(yf_vector_part part, const double *dofs, double scale, void *load) {
    const yf_plan *plan = part.plan;
    const yeefem_space *space = plan->space;
    yf_parallel_clear(yf_space_runtime(plan->space), load, plan->vector_size, plan->number_bytes);
    for (yf_index edge = 0; edge < plan->space->mesh->edge_count; edge++)
        for (yf_index dof = yf_first_dof(space, edge); dof < yf_first_dof(space, edge + 1); dof++) {
            yf_entry entries[2];
            const int count = part_functional(part, yf_end(edge, dof - yf_first_dof(space, edge)),
                                              scale, entries);
            for (int i = 0; i < count; i++)
                yf_plan_set(plan, load, entries[i].place,
                            yf_plan_get(plan, load, entries[i].place) +
                                entries[i].weight * dofs[dof]);
        }
}
