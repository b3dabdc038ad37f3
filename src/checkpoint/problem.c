/* The recipe of the fingerprint. A key is a hash of vertex numbers. A number that may be zero but
   for rounding is measured with a larger one added to it. */
#include "checkpoint/problem.h"

#include "checkpoint/places.h"
#include "model/declared_laws.h"
#include "model/pml.h"
#include "model/wires.h"
#include "plan/star.h"

enum { GRAIN = 2048 };

typedef struct {
    yf_aspects aspects;
    yf_star_corner *corners;
    yf_star_filters filters;
    yf_corner_parts parts;
} workspace;

typedef struct {
    yf_problem *problem;
    const yeefem_space *space;
    const uint8_t *law_vertices;
    workspace *workspaces;
} scan;

static uint64_t key_of(const yf_problem *problem, int count, const yf_index *vertices) {
    uint64_t key = yf_hash_integer(0, count);
    for (int i = 0; i < count; i++)
        key = yf_hash_integer(key, yf_vertex_number(problem, vertices[i]));
    return key;
}

static void add_coordinates(const yeefem_mesh *mesh, yf_index cell, uint64_t key, uint64_t *sums) {
    const int count = yf_cell_shape(mesh, cell)->corner_count * 3;
    double values[YF_MAX_CORNERS * 3], largest = 0;
    for (int i = 0; i < count; i++) {
        values[i] = yf_vertex_position(mesh, yf_cell_vertices(mesh, cell)[i / 3])[i % 3];
        largest = fabs(values[i]) > largest ? fabs(values[i]) : largest;
    }
    for (int i = 0; i < count; i++)
        values[i] += 2 * largest;
    yf_add_sizes(sums, key, count, values);
}

static void add_tags(const yf_tags *tags, yf_index item, uint64_t key, uint64_t *sums) {
    const int32_t *start = tags->group_start + yf_group_of(tags, item);
    for (int32_t i = start[0]; i < start[1]; i++)
        yf_add_integer(sums, key, tags->group_tags[i]);
}

static void add_medium(const yeefem_model *model, yf_index cell, uint64_t key, uint64_t *sums) {
    yf_medium medium;
    yf_model_medium(model, cell, &medium);
    const yf_tensor *tensors[] = {&medium.eps, &medium.nu, &medium.sigma};
    for (int i = 0; i < 3; i++) {
        const yf_tensor *t = tensors[i];
        const double trace = t->xx + t->yy + t->zz;
        yf_add_sizes(sums, yf_hash_integer(key, i), 6,
                     (double[]){trace + t->xx, trace + t->yy, trace + t->zz, trace + t->xy,
                                trace + t->xz, trace + t->yz});
    }
    for (int i = 0; i < medium.pole_count; i++) {
        const yf_pole *pole = &medium.poles[i];
        yf_add_sizes(sums, yf_hash_integer(key, 3 + i), 4,
                     (double[]){pole->strength, pole->stiffness, pole->damping, pole->inertia});
        /* A numerator of 1 adds nothing, so that the checkpoints of release 1.0.0 open. */
        if (yf_pole_is_classical(pole))
            continue;
        const uint64_t numerator = yf_hash_integer(key, 3 + YF_MAX_POLES + i);
        yf_add_sizes(sums, numerator, 2, (double[]){pole->constant, pole->slope});
        yf_add_integer(sums, numerator, 2 * (pole->constant < 0) + (pole->slope < 0));
    }
}

static void add_laws(const yeefem_model *model, bool on_facets, yf_index item, uint64_t key,
                     uint64_t *sums) {
    for (const yf_declared_law *law = NULL; (law = yf_next_law(model, on_facets, item, law));) {
        key = yf_hash_integer(key, (int64_t)yf_hash_text(law->name));
        yf_add_integer(sums, key, law->parameter_count);
        for (int i = 0; i < law->parameter_count; i++)
            yf_add_integer(sums, yf_hash_integer(key, i), law->parameters[i] < 0);
        yf_add_sizes(sums, key, law->parameter_count, law->parameters);
    }
}

static void add_wires(const yeefem_model *model, yf_index cell, uint64_t key, uint64_t *sums) {
    for (int k = 0; k < yf_cell_shape(model->mesh, cell)->edge_count; k++) {
        const yf_wire_edge *own = yf_find_wire_edge(model, yf_cell_edges(model->mesh, cell)[k]);
        if (own)
            yf_add_sizes(sums, yf_hash_integer(key, -1 - k), 2,
                         (double[]){own->radius, own->conductance});
    }
}

static void add_layer(const yeefem_model *model, uint64_t key, uint64_t *sums) {
    const yf_pml *pml = model->pml_data;
    yf_add_integer(sums, key, 1);
    yf_add_sizes(sums, yf_hash_integer(key, 0), YF_PML_SIDES, pml->thickness);
    yf_add_sizes(sums, yf_hash_integer(key, 1), 2,
                 (double[]){pml->reflection, pml->lowest_frequency});
}

static void add_filter(const yf_filter *filter, uint64_t key, uint64_t *sums) {
    yf_add_integer(sums, key, filter->order);
    for (int i = 0; i < filter->order; i++)
        yf_add_sizes(sums, yf_hash_integer(key, i), 2, (double[]){filter->a[i][i], filter->b[i]});
}

static void add_cell_terms(const yeefem_stepper *stepper, yf_index cell, uint64_t key,
                           uint64_t *sums) {
    yf_cell_term terms[YF_MAX_CELL_TERMS];
    const int count = yf_stateful_cell_terms(stepper, cell, terms);
    for (int t = 0; t < count; t++) {
        double sizes[YF_MAX_FACETS], square = 0;
        for (int f = 0; f < YF_MAX_FACETS; f++)
            square += terms[t].u[f] * terms[t].u[f];
        for (int f = 0; f < YF_MAX_FACETS; f++)
            sizes[f] = terms[t].u[f] + 64 * sqrt(square);
        add_filter(&terms[t].filter, yf_hash_integer(key, 2 * t), sums);
        yf_add_sizes(sums, yf_hash_integer(key, 2 * t + 1), YF_MAX_FACETS, sizes);
    }
}

static void add_bloch_vector(const double k[3], uint64_t key, uint64_t *sums) {
    const double largest = fmax(fabs(k[0]), fmax(fabs(k[1]), fabs(k[2])));
    yf_add_sizes(sums, key, 3,
                 (double[]){k[0] + 2 * largest, k[1] + 2 * largest, k[2] + 2 * largest});
    yf_add_sizes(sums, yf_hash_integer(key, -YF_MAX_EDGES - 1), 1, &largest);
}

static void add_cell(const yf_problem *problem, yf_index cell, uint64_t key, yf_aspects *aspects) {
    const yeefem_model *model = problem->stepper->plan->space->model;
    const yeefem_mesh *mesh = model->mesh;
    yf_add_integer(aspects->sums[YF_ASPECT_CELLS], key, mesh->cell_types[cell]);
    add_coordinates(mesh, cell, key, aspects->sums[YF_ASPECT_COORDINATES]);
    add_tags(&mesh->cell_tags, cell, key, aspects->sums[YF_ASPECT_TAGS]);
    yf_add_sizes(aspects->sums[YF_ASPECT_UNITS], key, 3,
                 (double[]){model->eps0, model->mu0, model->length_unit});
    add_medium(model, cell, key, aspects->sums[YF_ASPECT_MATERIALS]);
    add_laws(model, false, cell, key, aspects->sums[YF_ASPECT_MATERIALS]);
    if (model->wire_edge_count > 0)
        add_wires(model, cell, key, aspects->sums[YF_ASPECT_WALLS]);
    if (model->has_bloch_vector)
        add_bloch_vector(problem->stepper->engine.bloch_vector, key,
                         aspects->sums[YF_ASPECT_WALLS]);
    if (yf_in_pml(model, cell))
        add_layer(model, key, aspects->sums[YF_ASPECT_PML]);
    add_cell_terms(problem->stepper, cell, key, aspects->sums[YF_ASPECT_FILTERS]);
}

/* An inner facet counts once for each of its cells. A plain one adds nothing. */
static void add_side(const yf_problem *problem, yf_index cell, int side, uint64_t cell_key,
                     yf_aspects *aspects) {
    const yeefem_model *model = problem->stepper->plan->space->model;
    const yeefem_mesh *mesh = model->mesh;
    const yf_shape *shape = yf_cell_shape(mesh, cell);
    yf_index vertices[YF_MAX_FACET_CORNERS] = {0};
    for (int i = 0; i < shape->facet_corner_count[side]; i++)
        vertices[i] = yf_cell_vertices(mesh, cell)[shape->facet_corners[side][i]];
    if (!yf_owns(problem, shape->facet_corner_count[side], vertices))
        return;
    const yf_index facet = yf_cell_facets(mesh, cell)[side];
    const uint64_t key = yf_hash_integer(cell_key, side);
    add_tags(&mesh->facet_tags, facet, key, aspects->sums[YF_ASPECT_TAGS]);
    add_laws(model, true, facet, key, aspects->sums[YF_ASPECT_WALLS]);
    const yeefem_boundary boundary = yf_model_boundary(model, facet);
    const double conductance =
        boundary == YEEFEM_BOUNDARY_ABSORBING ? 0 : yf_model_conductance(model, facet);
    if (boundary != YEEFEM_BOUNDARY_PMC)
        yf_add_integer(aspects->sums[YF_ASPECT_WALLS], key, boundary);
    if (conductance != 0)
        yf_add_sizes(aspects->sums[YF_ASPECT_WALLS], key, 1, &conductance);
}

static void scan_cells(void *argument, yf_range range) {
    const scan *job = argument;
    const yeefem_mesh *mesh = job->space->mesh;
    for (yf_index cell = (yf_index)range.begin; cell < range.end; cell++) {
        const yf_shape *shape = yf_cell_shape(mesh, cell);
        const uint64_t key =
            key_of(job->problem, shape->corner_count, yf_cell_vertices(mesh, cell));
        if (yf_owns(job->problem, shape->corner_count, yf_cell_vertices(mesh, cell)))
            add_cell(job->problem, cell, key, &job->workspaces[range.task].aspects);
        for (int side = 0; side < shape->facet_count; side++)
            add_side(job->problem, cell, side, key, &job->workspaces[range.task].aspects);
    }
}

static bool may_have_states(const yf_problem *problem, const uint8_t *marks, yf_index vertex) {
    const yf_plan *plan = problem->stepper->plan;
    const uint8_t *needed = problem->portion.needed_vertices;
    if (!(needed ? needed[vertex] : yf_owns(problem, 1, &vertex)) ||
        yf_master_vertex(plan->space, vertex) != vertex)
        return false;
    return marks[vertex];
}

/* The filters with states that the vertex's block was given, in its order. */
static void scan_terms(const scan *job, yf_index vertex, uint64_t key, workspace *work) {
    const int32_t count = yf_star_corners(job->space, vertex, work->corners);
    yf_corner_parts *parts = &work->parts;
    work->filters.count = 0;
    for (int32_t c = 0; c < count; c++) {
        yf_corner_parts_of(job->space, &work->corners[c], true,
                           job->problem->stepper->op->time_step, parts);
        for (int t = 0; t < parts->count; t++)
            if (parts->terms[t].filter.order > 0 && yf_trace(parts->matrices[t]) != 0)
                yf_star_add_filter(&work->filters, &parts->terms[t].filter);
    }
    for (int t = 0; t < work->filters.count; t++) {
        const yf_filter *filter = &work->filters.filters[t];
        yf_count_term(&job->problem->vertex_terms[vertex], filter->order);
        if (yf_owns(job->problem, 1, &vertex))
            add_filter(filter, yf_hash_integer(key, t), work->aspects.sums[YF_ASPECT_FILTERS]);
    }
}

static void scan_vertices(void *argument, yf_range range) {
    const scan *job = argument;
    const yf_problem *problem = job->problem;
    const yeefem_mesh *mesh = job->space->mesh;
    workspace *work = &job->workspaces[range.task];
    for (yf_index vertex = (yf_index)range.begin; vertex < range.end; vertex++) {
        const uint64_t key = key_of(problem, 1, &vertex);
        if (may_have_states(problem, job->law_vertices, vertex))
            scan_terms(job, vertex, key, work);
        if (!yf_owns(problem, 1, &vertex))
            continue;
        const yf_index master = yf_master_vertex(job->space, vertex);
        if (master != vertex)
            yf_add_integer(work->aspects.sums[YF_ASPECT_WALLS], key,
                           yf_vertex_number(problem, master));
        for (yf_index edge = yf_first_edge(mesh, vertex); edge < yf_first_edge(mesh, vertex + 1);
             edge++)
            if (!(job->space->edge_flags[edge] & (YF_EDGE_REDUCED | YF_EDGE_PEC)))
                yf_add_integer(work->aspects.sums[YF_ASPECT_REDUCTION], key,
                               yf_vertex_number(problem, yf_edge_vertices(mesh, edge)[1]));
    }
}

/* The most corners around a vertex that may have states. */
static int32_t largest_star(const yf_problem *problem, const uint8_t *marks) {
    const yeefem_space *space = problem->stepper->plan->space;
    int32_t largest = 0;
    for (yf_index vertex = 0; vertex < space->mesh->vertex_count; vertex++) {
        const int32_t count =
            may_have_states(problem, marks, vertex) ? yf_star_corners(space, vertex, NULL) : 0;
        largest = count > largest ? count : largest;
    }
    return largest;
}

static yeefem_status fill_problem(yf_problem *problem, yf_arena *arena, yf_arena *scratch) {
    const yeefem_space *space = problem->stepper->plan->space;
    const yf_runtime *runtime = yf_space_runtime(space);
    const yf_index cells = space->mesh->cell_count, vertices = space->mesh->vertex_count;
    const int32_t tasks = yf_task_count(runtime, cells > vertices ? cells : vertices, GRAIN);
    uint8_t *marks = YF_ZEROED(scratch, uint8_t, vertices);
    YF_REQUIRE_MEMORY(marks);
    yf_mark_law_vertices(space, marks);
    const int32_t corners = largest_star(problem, marks);
    scan job = {problem, space, marks, YF_ZEROED(scratch, workspace, tasks)};
    if (corners > 0)
        problem->vertex_terms = YF_ZEROED(arena, yf_term_counts, vertices);
    if (!job.workspaces || (corners > 0 && !problem->vertex_terms))
        return YEEFEM_ERROR_MEMORY;
    for (int32_t task = 0; task < tasks; task++) {
        job.workspaces[task].corners = YF_NEW(scratch, yf_star_corner, corners);
        YF_REQUIRE_MEMORY(job.workspaces[task].corners);
    }
    yf_parallel_ranges(runtime, cells, GRAIN, scan_cells, &job);
    yf_parallel_ranges(runtime, vertices, GRAIN, scan_vertices, &job);
    for (int32_t task = 0; task < tasks; task++)
        yf_aspects_add(&problem->fingerprint, &job.workspaces[task].aspects);
    return YEEFEM_OK;
}

yeefem_status yf_problem_create(yeefem_stepper *stepper, yf_portion portion, yf_arena *arena,
                                yf_problem **out) {
    *out =
        yf_duplicate(arena, &(yf_problem){.stepper = stepper, .portion = portion}, 1, sizeof **out);
    YF_REQUIRE_MEMORY(*out);
    yf_arena scratch = yf_arena_like(arena);
    return yf_release_after(&scratch, fill_problem(*out, arena, &scratch));
}
