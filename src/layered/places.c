/* Where a vector or a state has each value. */
#include "layered/plan.h"
#include "plan/functional.h"

enum { GRAIN = 16384 };

static const yf_operation *edge_operation(const yf_layered_plan *plan, yf_index column) {
    return plan->program.operations + plan->program.edge_operations[column];
}

/* The run of an operation that has this side and lane, or NULL. */
static const yf_run *run_at(const yf_program *program, const yf_operation *op, int side,
                            int32_t lane) {
    const yf_run *runs = program->runs + op->first_run;
    for (const yf_run *run = runs; run < runs + op->run_count; run++)
        if (run->side == side && lane >= run->begin && lane < run->begin + run->length)
            return run;
    return NULL;
}

yf_edge_places yf_layered_edge_places(const yf_plan *common, yf_index edge) {
    const yf_layered_plan *plan = yf_as_layered_plan(common);
    const yf_program *program = &plan->program;
    const yf_spot spot = yf_spot_of(plan, edge);
    yf_edge_places places = {YF_NONE, {YF_NONE, YF_NONE}, yf_spot_reversed(spot), false};
    if (common->space->edge_flags[edge] & YF_EDGE_PEC ||
        yf_master_edge(common->space, edge) != edge)
        return places;
    places.mean = program->row + yf_spot_number(spot);
    if (!program->has_shares || yf_is_reduced(common->space, edge))
        return places;
    const yf_operation *op = edge_operation(plan, yf_spot_number(spot) / program->stride);
    const int32_t lane = yf_spot_number(spot) % program->stride;
    for (int side = 0; side < 2; side++) {
        const yf_run *run = run_at(program, op, side ^ places.reversed, lane);
        places.shares[side] = run->shares + lane - run->begin;
    }
    return places;
}

/* The slot of end column c and lane k is stride * c + k. */
yf_index yf_layered_slot(const yf_plan *common, yf_index end, double *response) {
    const yf_layered_plan *plan = yf_as_layered_plan(common);
    const yf_spot spot = yf_spot_of(plan, yf_end_edge(end));
    const int32_t stride = plan->program.stride;
    *response = yf_spot_reversed(spot) ? -1 : 1;
    if (common->space->edge_flags[yf_end_edge(end)] & YF_EDGE_PEC)
        return YF_NONE;
    return stride *
               yf_end(yf_spot_number(spot) / stride, yf_end_side(end) ^ yf_spot_reversed(spot)) +
           yf_spot_number(spot) % stride;
}

void yf_sorted_faces(const yf_layered_plan *plan, yf_index cell, yf_cell_faces *out) {
    const int32_t stride = plan->program.stride;
    yf_spot spots[YF_MAX_FACETS] = {0};
    out->count = yf_cell_shape(plan->common.space->mesh, cell)->facet_count;
    yf_side_spots(&plan->spots, plan->common.space->mesh, cell, spots);
    out->lane = stride;
    for (int side = 0; side < out->count; side++) {
        int f = 0;
        for (int other = 0; other < out->count; other++)
            f += spots[other] < spots[side];
        out->sides[f] = side;
        out->signs[f] = 1 - 2 * yf_spot_reversed(spots[side]);
        out->columns[f] = yf_spot_number(spots[side]) / stride;
        out->shifts[f] = yf_spot_number(spots[side]) % stride;
        out->lane = out->shifts[f] < out->lane ? out->shifts[f] : out->lane;
    }
    for (int f = 0; f < out->count; f++) {
        out->shifts[f] -= out->lane;
        if (out->shifts[f] > 0)
            out->level_column = out->columns[f];
    }
}

int yf_layered_flux_functional(const yf_plan *common, yf_index cell,
                               const double weights[YF_MAX_FACETS], yf_entry out[YF_MAX_FACETS]) {
    const yf_layered_plan *plan = yf_as_layered_plan(common);
    yf_spot spots[YF_MAX_FACETS] = {0};
    yf_side_spots(&plan->spots, common->space->mesh, cell, spots);
    int count = 0;
    for (int side = 0; side < yf_cell_shape(common->space->mesh, cell)->facet_count; side++) {
        if (weights[side] == 0)
            continue;
        const yf_spot spot = spots[side];
        out[count++] = (yf_entry){plan->program.fluxes + (size_t)yf_spot_number(spot),
                                  yf_spot_reversed(spot) ? -weights[side] : weights[side]};
    }
    return count;
}

/* A facet is set by its lower cell. */
void yf_layered_store_fluxes(const yf_plan *common, yf_index cell,
                             const double fluxes[YF_MAX_FACETS], void *state) {
    const yf_layered_plan *plan = yf_as_layered_plan(common);
    const yeefem_mesh *mesh = common->space->mesh;
    const yf_index *facets = yf_cell_facets(mesh, cell);
    yf_spot spots[YF_MAX_FACETS] = {0};
    yf_side_spots(&plan->spots, mesh, cell, spots);
    for (int side = 0; side < yf_cell_shape(mesh, cell)->facet_count; side++) {
        const yf_spot spot = spots[side];
        if (yf_facet_cell(mesh, facets[side], 0) == cell)
            yf_plan_set(common, state, plan->program.fluxes + (size_t)yf_spot_number(spot),
                        yf_spot_reversed(spot) ? -fluxes[side] : fluxes[side]);
    }
}

/* Lists the states in one lane of the term in this place of a run, as those of `term`. `skip` is
   the number of arrays before the filters'. */
static int list_states(const yf_layered_plan *plan, const yf_run *run, int32_t lane, int place,
                       int term, int skip, yf_filter_state *out) {
    const size_t length = (size_t)run->length, offset = (size_t)(lane - run->begin);
    size_t state = plan->program.filters + (size_t)run->states + offset;
    const size_t row = (size_t)plan->program.row;
    size_t filter =
        (size_t)run->filters +
        (offset / row * (size_t)(skip + yf_run_filter_arrays(&run->terms)) + (size_t)skip) * row +
        offset % row;
    for (int t = 0; t < place; t++) {
        state += (size_t)yf_term_order(&run->terms, t) * length;
        filter += (size_t)yf_filter_arrays(yf_term_order(&run->terms, t)) * row;
    }
    const int order = yf_term_order(&run->terms, place);
    for (int i = 0; i < order; i++)
        out[i] = (yf_filter_state){state + i * length, term, i,
                                   yf_plan_get(&plan->common, plan->program.coefficients,
                                               filter + (size_t)(order + i) * row)};
    return order;
}

/* The states of a term that does not act on the end have no effect, and share the spare place. */
int yf_layered_end_states(const yf_plan *common, yf_index end, yf_filter_state out[YF_MAX_STATES]) {
    const yf_layered_plan *plan = yf_as_layered_plan(common);
    const yf_program *program = &plan->program;
    const yf_spot spot = yf_spot_of(plan, yf_end_edge(end));
    const int32_t lane = yf_spot_number(spot) % program->stride;
    const yf_run *run =
        run_at(program, edge_operation(plan, yf_spot_number(spot) / program->stride),
               yf_end_side(end) ^ yf_spot_reversed(spot), lane);
    yf_acting_terms acting = plan->acting[run->shares + lane - run->begin - plan->first_share];
    int count = 0;
    for (int term = 0, place = 0; acting > 1; term++, acting >>= 1) {
        if (acting & 1)
            count += list_states(plan, run, lane, place++, term, 1, out + count);
        for (int i = 0; !(acting & 1) && i < YF_MAX_ORDER; i++)
            out[count++] = (yf_filter_state){common->state_size - 1, term, i, 0};
    }
    return count;
}

/* A copied cell or column has its original's u, whatever its own size. */
static double face_weight(const yf_layered_plan *plan, const yf_run *run, int32_t lane) {
    const size_t offset = (size_t)(lane - run->begin), row = (size_t)plan->program.row;
    return fabs(yf_plan_get(&plan->common, plan->program.coefficients,
                            (size_t)run->weights + offset / row * 2 * row + offset % row));
}

int yf_layered_cell_states(const yf_plan *common, yf_index cell,
                           yf_filter_state out[YF_MAX_STATES]) {
    const yf_layered_plan *plan = yf_as_layered_plan(common);
    const yf_program *program = &plan->program;
    yf_cell_faces faces = {0};
    yf_cell_law law;
    yf_sorted_faces(plan, cell, &faces);
    yf_cell_law_of(plan, cell, &faces, &law);
    int count = 0;
    for (int t = 0, place = 0; t < law.count && law.terms[t].filter.order > 0; t++) {
        const int f = law.faces[t];
        const int32_t op = f == YF_NONE ? plan->cell_operations[faces.level_column]
                                        : plan->face_operations[faces.columns[f]];
        const int32_t lane = faces.lane + (f == YF_NONE ? 0 : faces.shifts[f]);
        const yf_run *run =
            run_at(program, program->operations + op, f != YF_NONE && faces.signs[f] < 0, lane);
        const int order =
            list_states(plan, run, lane, f == YF_NONE ? place++ : 0, t, 0, out + count);
        for (int i = 0; i < order; i++)
            out[count++].gain = f == YF_NONE ? 0 : face_weight(plan, run, lane);
    }
    return count;
}

static void add_at(const yf_plan *plan, void *vector, size_t place, double value) {
    yf_plan_set(plan, vector, place, yf_plan_get(plan, vector, place) + value);
}

/* Adds what one input of an end's change gives, to the means and to the shares. */
static void add_input(const yf_layered_plan *plan, const yf_operation *op, int side,
                      const yf_group *group, double weight, void *vector) {
    const yf_program *program = &plan->program;
    const int32_t first = group->profile < 0 ? -1 - group->profile : 0;
    for (int32_t k = first; k < (group->profile < 0 ? first + 1 : program->stride); k++) {
        const double value = group->profile < 0
                                 ? weight
                                 : weight * yf_plan_get(&plan->common, program->coefficients,
                                                        (size_t)group->profile + (size_t)k);
        const yf_run *run = run_at(program, op, side, k);
        add_at(&plan->common, vector, (size_t)yf_edge_column_place(program, op->column) + (size_t)k,
               value);
        if (run)
            add_at(&plan->common, vector, (size_t)(run->shares + k - run->begin), value);
    }
}

void yf_layered_add_diagonal(const yf_plan *common, void *vector) {
    const yf_layered_plan *plan = yf_as_layered_plan(common);
    const yf_program *program = &plan->program;
    for (yf_index column = 0; column < plan->edge_count; column++) {
        const yf_operation *op = edge_operation(plan, column);
        const yf_group *group = program->groups + op->first_group + op->group_counts[0];
        for (int side = 0; side < 2; side++)
            for (int i = 0; i < op->group_counts[1 + side]; i++, group++)
                for (int32_t j = group->first_input; j < group->first_input + group->input_count;
                     j++)
                    if (program->ends[j] == 3 * yf_end(column, side) + 1)
                        add_input(plan, op, side, group,
                                  yf_plan_get(common, program->weights, (size_t)j), vector);
    }
}

typedef struct {
    const yf_plan *plan;
    const double *given;
    double *wanted;
    const void *from;
    void *to;
    double scale;
} transfer;

static void store_edges(void *job, yf_range range) {
    const transfer *copy = job;
    const yf_plan *plan = copy->plan;
    for (yf_index edge = (yf_index)range.begin; edge < range.end; edge++) {
        const yf_edge_places places = yf_layered_edge_places(plan, edge);
        const double half = copy->scale / (places.reversed ? -2 : 2);
        for (int side = 0; places.mean != YF_NONE && side < 2; side++) {
            double share = half * copy->given[yf_end_dof(plan->space, yf_end(edge, side))];
            if (places.shares[side] != YF_NONE) {
                /* The mean is the sum of the shares as they are stored. */
                yf_plan_set(plan, copy->to, (size_t)places.shares[side], share);
                share = yf_plan_get(plan, copy->to, (size_t)places.shares[side]);
            }
            add_at(plan, copy->to, (size_t)places.mean, share);
        }
    }
}

void yf_layered_store_field(const yf_plan *common, const double *dofs, double scale, void *field) {
    const yf_runtime *runtime = yf_space_runtime(common->space);
    yf_parallel_clear(runtime, field, common->vector_size, common->number_bytes);
    yf_parallel_ranges(runtime, common->space->mesh->edge_count, GRAIN, store_edges,
                       &(transfer){.plan = common, .given = dofs, .to = field, .scale = scale});
}

/* Fetches the unknowns of some edges, or adds their loads. */
static void visit_unknowns(void *job, yf_range range) {
    const transfer *copy = job;
    const yeefem_space *space = copy->plan->space;
    for (yf_index edge = (yf_index)range.begin; edge < range.end; edge++) {
        const yf_edge_places places =
            yf_layered_edge_places(copy->plan, yf_master_edge(space, edge));
        const yf_index first = yf_first_dof(space, edge);
        for (int side = 0; first + side < yf_first_dof(space, edge + 1); side++) {
            const yf_index end = yf_end(edge, side);
            yf_entry entry;
            const int count =
                yf_end_entry(places, yf_master_end(space, end), end, copy->scale, &entry);
            if (copy->wanted)
                copy->wanted[first + side] =
                    yf_apply_functional(copy->plan, copy->from, count, &entry);
            else if (count > 0)
                add_at(copy->plan, copy->to, entry.place, entry.weight * copy->given[first + side]);
        }
    }
}

void yf_layered_fetch_field(const yf_plan *common, const void *field, double scale, double *dofs) {
    transfer copy = {.plan = common, .from = field, .scale = scale};
    copy.wanted = dofs;
    yf_parallel_ranges(yf_space_runtime(common->space), common->space->mesh->edge_count, GRAIN,
                       visit_unknowns, &copy);
}

/* Periodic images add to their masters' places, so one task takes them all. */
void yf_layered_store_load(const yf_plan *common, const double *dofs, double scale, void *load) {
    const yeefem_space *space = common->space;
    yf_parallel_clear(yf_space_runtime(space), load, common->vector_size, common->number_bytes);
    yf_parallel_ranges(yf_space_runtime(space), space->mesh->edge_count,
                       space->edge_master ? INT32_MAX : GRAIN, visit_unknowns,
                       &(transfer){.plan = common, .given = dofs, .to = load, .scale = scale});
}
