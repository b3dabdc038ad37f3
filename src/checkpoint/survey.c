/* The recipe of the fingerprint. A key is a hash of vertex numbers. A number that may be zero but
   for rounding is measured with a larger one added to it. */
#include "checkpoint/survey.h"

#include "checkpoint/places.h"
#include "model/pml.h"
#include "plan/star.h"
#include "subdomain/subdomain.h"

enum { GRAIN = 2048 };

typedef struct {
    yf_fingerprint print;
    yf_star_corner *corners;
    yf_star_filters filters;
    yf_corner_parts parts;
} workspace;

typedef struct {
    yf_survey *survey;
    const yeefem_space *space;
    workspace *workspaces;
} surveying;

static uint64_t key_of(const yf_survey *survey, int count, const yf_index *vertices) {
    uint64_t key = yf_sign_integer(0, count);
    for (int i = 0; i < count; i++)
        key = yf_sign_integer(key, yf_vertex_number(survey, vertices[i]));
    return key;
}

static void print_coordinates(const yeefem_mesh *mesh, yf_index cell, uint64_t key,
                              uint64_t *sums) {
    const int count = yf_cell_shape(mesh, cell)->corner_count * 3;
    double values[YF_MAX_CORNERS * 3], largest = 0;
    for (int i = 0; i < count; i++) {
        values[i] = yf_vertex_position(mesh, yf_cell_vertices(mesh, cell)[i / 3])[i % 3];
        largest = fabs(values[i]) > largest ? fabs(values[i]) : largest;
    }
    for (int i = 0; i < count; i++)
        values[i] += 2 * largest;
    yf_print_sizes(sums, key, count, values);
}

static void print_tags(const yf_tags *tags, yf_index item, uint64_t key, uint64_t *sums) {
    const int32_t *start = tags->group_start + tags->group_of[item];
    for (int32_t i = start[0]; i < start[1]; i++)
        yf_print_integer(sums, key, tags->group_tags[i]);
}

static void print_medium(const yeefem_model *model, yf_index cell, uint64_t key, uint64_t *sums) {
    yf_medium medium;
    yf_model_medium(model, cell, &medium);
    const yf_tensor *tensors[] = {&medium.eps, &medium.nu, &medium.sigma};
    for (int i = 0; i < 3; i++) {
        const yf_tensor *t = tensors[i];
        const double trace = t->xx + t->yy + t->zz;
        yf_print_sizes(sums, yf_sign_integer(key, i), 6,
                       (double[]){trace + t->xx, trace + t->yy, trace + t->zz, trace + t->xy,
                                  trace + t->xz, trace + t->yz});
    }
    for (int i = 0; i < medium.pole_count; i++) {
        const yf_pole *pole = &medium.poles[i];
        yf_print_sizes(sums, yf_sign_integer(key, 3 + i), 4,
                       (double[]){pole->strength, pole->stiffness, pole->damping, pole->inertia});
    }
}

static void print_layer(const yeefem_model *model, uint64_t key, uint64_t *sums) {
    const yf_pml *pml = model->pml_data;
    yf_print_integer(sums, key, 1);
    yf_print_sizes(sums, yf_sign_integer(key, 0), YF_PML_SIDES, pml->thickness);
    yf_print_sizes(sums, yf_sign_integer(key, 1), 2,
                   (double[]){pml->reflection, pml->lowest_frequency});
}

static void print_filter(const yf_filter *filter, uint64_t key, uint64_t *sums) {
    yf_print_integer(sums, key, filter->order);
    for (int i = 0; i < filter->order; i++)
        yf_print_sizes(sums, yf_sign_integer(key, i), 2, (double[]){filter->a[i][i], filter->b[i]});
}

static void print_cell_terms(const yeefem_stepper *stepper, yf_index cell, uint64_t key,
                             uint64_t *sums) {
    yf_cell_term terms[YF_MAX_CELL_TERMS];
    const int count = yf_stateful_cell_terms(stepper, cell, terms);
    for (int t = 0; t < count; t++) {
        double sizes[YF_MAX_FACETS], square = 0;
        for (int f = 0; f < YF_MAX_FACETS; f++)
            square += terms[t].u[f] * terms[t].u[f];
        for (int f = 0; f < YF_MAX_FACETS; f++)
            sizes[f] = terms[t].u[f] + 64 * sqrt(square);
        print_filter(&terms[t].filter, yf_sign_integer(key, 2 * t), sums);
        yf_print_sizes(sums, yf_sign_integer(key, 2 * t + 1), YF_MAX_FACETS, sizes);
    }
}

static void print_cell(const yf_survey *survey, yf_index cell, uint64_t key,
                       yf_fingerprint *print) {
    const yeefem_model *model = survey->stepper->plan->space->model;
    const yeefem_mesh *mesh = model->mesh;
    yf_print_integer(print->sums[YF_ASPECT_CELLS], key, mesh->cell_types[cell]);
    print_coordinates(mesh, cell, key, print->sums[YF_ASPECT_COORDINATES]);
    print_tags(&mesh->cell_tags, cell, key, print->sums[YF_ASPECT_TAGS]);
    yf_print_sizes(print->sums[YF_ASPECT_UNITS], key, 3,
                   (double[]){model->eps0, model->mu0, model->length_unit});
    print_medium(model, cell, key, print->sums[YF_ASPECT_MATERIALS]);
    if (yf_in_pml(model, cell))
        print_layer(model, key, print->sums[YF_ASPECT_PML]);
    print_cell_terms(survey->stepper, cell, key, print->sums[YF_ASPECT_FILTERS]);
}

/* An inner facet counts once for each of its cells. A plain one adds nothing. */
static void print_side(const yf_survey *survey, yf_index cell, int side, uint64_t cell_key,
                       yf_fingerprint *print) {
    const yeefem_model *model = survey->stepper->plan->space->model;
    const yeefem_mesh *mesh = model->mesh;
    const yf_shape *shape = yf_cell_shape(mesh, cell);
    yf_index vertices[YF_MAX_FACET_CORNERS] = {0};
    for (int i = 0; i < shape->facet_corner_count[side]; i++)
        vertices[i] = yf_cell_vertices(mesh, cell)[shape->facet_corners[side][i]];
    if (!yf_owns(survey, shape->facet_corner_count[side], vertices))
        return;
    const yf_index facet = yf_cell_facets(mesh, cell)[side];
    const uint64_t key = yf_sign_integer(cell_key, side);
    print_tags(&mesh->facet_tags, facet, key, print->sums[YF_ASPECT_TAGS]);
    const yeefem_boundary boundary = yf_model_boundary(model, facet);
    const double conductance =
        boundary == YEEFEM_BOUNDARY_ABSORBING ? 0 : yf_model_conductance(model, facet);
    if (boundary != YEEFEM_BOUNDARY_PMC)
        yf_print_integer(print->sums[YF_ASPECT_WALLS], key, boundary);
    if (conductance != 0)
        yf_print_sizes(print->sums[YF_ASPECT_WALLS], key, 1, &conductance);
}

static void survey_cells(void *argument, int32_t task, int64_t begin, int64_t end) {
    const surveying *job = argument;
    const yeefem_mesh *mesh = job->space->mesh;
    for (yf_index cell = (yf_index)begin; cell < end; cell++) {
        const yf_shape *shape = yf_cell_shape(mesh, cell);
        const uint64_t key = key_of(job->survey, shape->corner_count, yf_cell_vertices(mesh, cell));
        if (yf_owns(job->survey, shape->corner_count, yf_cell_vertices(mesh, cell)))
            print_cell(job->survey, cell, key, &job->workspaces[task].print);
        for (int side = 0; side < shape->facet_count; side++)
            print_side(job->survey, cell, side, key, &job->workspaces[task].print);
    }
}

static bool may_have_states(const yf_survey *survey, yf_index vertex) {
    const yf_plan *plan = survey->stepper->plan;
    const uint8_t *needed = survey->portion.needed_vertices;
    if (!(needed ? needed[vertex] : yf_owns(survey, 1, &vertex)) ||
        yf_master_vertex(plan->space, vertex) != vertex)
        return false;
    const yf_seat seat = plan->vertex_seat[vertex];
    return seat.group != YF_NONE && plan->batches[seat.group].terms.at_least[1] > 0;
}

/* The filters with states that the vertex's block was given, in its order. */
static void survey_terms(const surveying *job, yf_index vertex, uint64_t key, workspace *work) {
    const int32_t count = yf_star_corners(job->space, vertex, work->corners);
    yf_corner_parts *parts = &work->parts;
    work->filters.count = 0;
    for (int32_t c = 0; c < count; c++) {
        yf_corner_parts_of(job->space, &work->corners[c], true, job->survey->stepper->op->time_step,
                           parts);
        for (int t = 0; t < parts->count; t++)
            if (parts->terms[t].filter.order > 0 && yf_trace(parts->matrices[t]) != 0)
                yf_star_add_filter(&work->filters, &parts->terms[t].filter);
    }
    for (int t = 0; t < work->filters.count; t++) {
        const yf_filter *filter = &work->filters.filters[t];
        yf_count_term(&job->survey->vertex_terms[vertex], filter->order);
        if (yf_owns(job->survey, 1, &vertex))
            print_filter(filter, yf_sign_integer(key, t), work->print.sums[YF_ASPECT_FILTERS]);
    }
}

static void survey_vertices(void *argument, int32_t task, int64_t begin, int64_t end) {
    const surveying *job = argument;
    const yf_survey *survey = job->survey;
    const yeefem_mesh *mesh = job->space->mesh;
    workspace *work = &job->workspaces[task];
    for (yf_index vertex = (yf_index)begin; vertex < end; vertex++) {
        const uint64_t key = key_of(survey, 1, &vertex);
        if (may_have_states(survey, vertex))
            survey_terms(job, vertex, key, work);
        if (!yf_owns(survey, 1, &vertex))
            continue;
        const yf_index master = yf_master_vertex(job->space, vertex);
        if (master != vertex)
            yf_print_integer(work->print.sums[YF_ASPECT_WALLS], key,
                             yf_vertex_number(survey, master));
        for (yf_index edge = mesh->edge_start[vertex]; edge < mesh->edge_start[vertex + 1]; edge++)
            if (!(job->space->edge_flags[edge] & (YF_EDGE_REDUCED | YF_EDGE_PEC)))
                yf_print_integer(work->print.sums[YF_ASPECT_REDUCTION], key,
                                 yf_vertex_number(survey, mesh->edge_vertices[2 * edge + 1]));
    }
}

/* The most corners around a vertex that may have states. */
static int32_t largest_star(const yf_survey *survey) {
    const yeefem_space *space = survey->stepper->plan->space;
    int32_t largest = 0;
    for (yf_index vertex = 0; vertex < space->mesh->vertex_count; vertex++) {
        const int32_t count =
            may_have_states(survey, vertex) ? yf_star_corners(space, vertex, NULL) : 0;
        largest = count > largest ? count : largest;
    }
    return largest;
}

static yeefem_status fill_survey(yf_survey *survey, yf_arena *arena, yf_arena *scratch) {
    const yeefem_space *space = survey->stepper->plan->space;
    const yf_runtime *runtime = yf_space_runtime(space);
    const yf_index cells = space->mesh->cell_count, vertices = space->mesh->vertex_count;
    const int32_t tasks = yf_task_count(runtime, cells > vertices ? cells : vertices, GRAIN);
    const int32_t corners = largest_star(survey);
    surveying job = {survey, space, YF_ZEROED(scratch, workspace, tasks)};
    if (corners > 0)
        survey->vertex_terms = YF_ZEROED(arena, yf_term_counts, vertices);
    if (!job.workspaces || (corners > 0 && !survey->vertex_terms))
        return YEEFEM_ERROR_MEMORY;
    for (int32_t task = 0; task < tasks; task++) {
        job.workspaces[task].corners = YF_NEW(scratch, yf_star_corner, corners);
        if (!job.workspaces[task].corners)
            return YEEFEM_ERROR_MEMORY;
    }
    yf_parallel_ranges(runtime, cells, GRAIN, survey_cells, &job);
    yf_parallel_ranges(runtime, vertices, GRAIN, survey_vertices, &job);
    for (int32_t task = 0; task < tasks; task++)
        yf_fingerprint_add(&survey->fingerprint, &job.workspaces[task].print);
    return YEEFEM_OK;
}

yeefem_status yf_survey_create(yeefem_stepper *stepper, yf_portion portion, yf_arena *arena,
                               yf_survey **out) {
    yf_arena kept = yf_arena_make(yf_space_runtime(stepper->plan->space));
    yf_arena scratch = kept;
    yf_survey *survey = yf_duplicate(&kept, &(yf_survey){.stepper = stepper, .portion = portion}, 1,
                                     sizeof *survey);
    const yeefem_status status =
        survey ? fill_survey(survey, &kept, &scratch) : YEEFEM_ERROR_MEMORY;
    if (status == YEEFEM_OK) {
        yf_arena_adopt(arena, &kept);
        *out = survey;
    }
    yf_arena_release(&kept);
    yf_arena_release(&scratch);
    return status;
}
