#include "tuning/edge_strength.h"

#include "plan/plan.h"
#include "tuning/patch_problem.h"
#include "tuning/straight_patch.h"

enum { RULE_SLOTS = 29 };

/* What one thread needs for any one span. */
typedef struct {
    yf_cross_section section;
    yf_charge_equations equations;
    yf_singular_function function;
    unsigned rule_keys[RULE_SLOTS]; /* of the rules that were needed last; 0 for none */
    yf_graded_rule rules[RULE_SLOTS];
    yf_straight_patch patch;
    yf_exact_terms *exact; /* for each member */
    double *potentials;    /* for each node */
    double *matrices, *free_matrix;
    yf_patch_problem problem, ends;
    double along; /* the factor on eps along the edge, in the core */
} workspace;

typedef struct {
    const yf_metal *metal;
    yf_index span_count;
    const yf_span *spans;
    const yf_patches *patches;
    const bool *wanted;
    workspace *workspaces;
    atomic_int next;
    yf_span_strengths *strengths;
} strength_job;

static double theta_in(const strength_job *job, const yf_patch_member *member) {
    const uint8_t flags = job->metal->cell_flags[member->source->placed.cell];
    return job->metal->theta * yf_correction_weight(flags / YF_CELL_CORRECTION);
}

/* Collocation leaves a small error on metal, to which the strength is sensitive. */
static double potential_at(const workspace *work, const yf_patch_node *node) {
    double least = 0.02, potential = 0;
    bool on_metal = false;
    for (int i = 0; i < work->section.count && node->metal; i++) {
        const yf_segment *segment = &work->section.segments[i];
        const double distance = yf_segment_distance(segment, node->point, NULL);
        if (segment->kind == YF_FACET_METAL && distance < least) {
            least = distance;
            potential = segment->own;
            on_metal = true;
        }
    }
    return on_metal ? potential : yf_singular_value(&work->function, node->point);
}

static const yf_graded_rule *rule_for(workspace *work, const yf_straight_cell *cell) {
    const unsigned key =
        (unsigned)(cell->shape - yf_shapes) | cell->singular << 8 | cell->others << 16;
    const unsigned slot = key % RULE_SLOTS;
    if (work->rule_keys[slot] != key)
        yf_graded_quadrature(cell->shape, cell->singular, cell->others, &work->rules[slot]);
    work->rule_keys[slot] = key;
    return &work->rules[slot];
}

/* Only the magnetic field needs the potential on the edges. */
static void sample_function(workspace *work, bool on_edges) {
    for (int n = 0; n < work->patch.node_count; n++) {
        const yf_patch_node *node = &work->patch.nodes[n];
        work->potentials[n] = on_edges || !node->edge ? potential_at(work, node) : 0;
    }
    for (int m = 0; m < work->patch.member_count; m++) {
        const yf_straight_cell *cell = &work->patch.members[m].cell;
        yf_exact_terms_of(cell, rule_for(work, cell), &work->function, on_edges, &work->exact[m]);
    }
}

/* The vector potential is the potential times z, and Simpson's rule integrates it. */
static void interpolate(const workspace *work, const yf_patch_member *member, yf_static_field field,
                        yf_problem_cell *out) {
    const yf_shape *shape = member->cell.shape;
    const int corners = field == YF_ELECTRIC ? shape->corner_count : 0;
    for (int c = 0; c < corners; c++) {
        out->unknowns[c] = member->vertices[c];
        out->signs[c] = 1;
        out->start[c] = work->potentials[member->vertices[c]];
    }
    for (int e = 0; e < shape->edge_count; e++) {
        const int a = shape->edge_corners[e][0], b = shape->edge_corners[e][1];
        const double mean =
            (work->potentials[member->vertices[a]] + 4 * work->potentials[member->edges[e]] +
             work->potentials[member->vertices[b]]) /
            6;
        out->unknowns[corners + e] = member->edges[e];
        out->signs[corners + e] = (int8_t)(field == YF_ELECTRIC ? 1 : member->senses[e]);
        out->start[corners + e] =
            field == YF_ELECTRIC ? 0
                                 : mean * (member->cell.points[b][2] - member->cell.points[a][2]);
    }
}

/* Gives a cell of a problem room for its matrices. */
static void place_matrices(workspace *work, const yf_patch_member *member, yf_static_field field,
                           int count, yf_problem_cell *out) {
    const size_t entries = (size_t)count * count;
    out->count = count;
    out->share = member->share * (field == YF_ELECTRIC ? member->at_corners : 1);
    out->matrix = work->free_matrix;
    out->across = member->source->core ? out->matrix + entries : NULL;
    work->free_matrix += (out->across ? 2 : 1) * entries;
}

/* Only on a simplex does the vertex rule see all of an edge's bubble. Elsewhere any load on it
   would be met too cheaply. The exact loads cancel around an edge, so there they are made to
   cancel, and the bubbles of the outline are left out. On a simplex those are free: no exact value
   suits them. */
static void settle_bubbles(workspace *work) {
    const yf_straight_patch *patch = &work->patch;
    yf_patch_problem *problem = &work->problem;
    double *sums = problem->work, *counts = sums + patch->node_count;
    memset(sums, 0, 2 * (size_t)patch->node_count * sizeof *sums);
    for (int pass = 0; pass < 2; pass++)
        for (int m = 0; m < patch->member_count; m++) {
            const yf_shape *shape = patch->members[m].cell.shape;
            for (int e = 0; e < shape->edge_count; e++) {
                const int32_t node = patch->members[m].edges[e];
                double *load = &problem->cells[m].loads[shape->corner_count + e];
                if (pass == 0) {
                    sums[node] += *load;
                    counts[node] += !shape->simplex;
                } else if (counts[node] == 0) {
                    problem->fixed[node] = patch->nodes[node].metal;
                } else if (!shape->simplex) {
                    *load -= sums[node] / counts[node];
                }
            }
        }
}

/* E along z is its own potential, so B has the form of an electric field without bubbles. */
static yf_static_field form_of(const strength_job *job, yf_static_field field) {
    return job->metal->along_z ? YF_ELECTRIC : field;
}

/* The unknowns are what the scheme's field adds to the interpolated one. They vanish on metal and
   on the patch's outline. */
static void pose_problem(const strength_job *job, workspace *work, yf_static_field field) {
    const yf_straight_patch *patch = &work->patch;
    yf_patch_problem *problem = &work->problem;
    const yf_static_field form = form_of(job, field);
    problem->cell_count = patch->member_count;
    problem->unknown_count = patch->node_count;
    work->free_matrix = work->matrices;
    for (int n = 0; n < patch->node_count; n++) {
        problem->fixed[n] = patch->nodes[n].metal || patch->nodes[n].outline ||
                            (form != field && patch->nodes[n].edge);
        problem->values[n] = 0;
    }
    for (int m = 0; m < patch->member_count; m++) {
        const yf_patch_member *member = &patch->members[m];
        yf_problem_cell *cell = &problem->cells[m];
        const double medium = member->media[field];
        const double spread = field == YF_ELECTRIC ? -theta_in(job, member) : 0;
        place_matrices(work, member, field, yf_static_unknowns(member->cell.shape, form), cell);
        const double along = cell->across && field == YF_ELECTRIC ? work->along * medium : medium;
        yf_static_matrix(&member->cell, form, (const double[3]){medium, medium, along}, spread,
                         cell->matrix);
        if (cell->across)
            yf_static_matrix(&member->cell, form, (const double[3]){medium, medium, 0}, spread,
                             cell->across);
        interpolate(work, member, form, cell);
        cell->constant = medium * work->exact[m].energy;
        for (int j = 0; j < cell->count; j++)
            cell->loads[j] = medium * work->exact[m].loads[form][j];
    }
    if (field == YF_ELECTRIC)
        settle_bubbles(work);
}

/* With D = theta (M - Mc), the dispersion correction makes the mass M - D + D inverse(M + D) D. The
   problem has only the first two terms. This is the energy of the third in the present field. */
static double dispersion_remainder(const strength_job *job, workspace *work, double strength,
                                   double tolerance) {
    const yf_straight_patch *patch = &work->patch;
    yf_patch_problem *ends = &work->ends;
    ends->cell_count = 0;
    ends->unknown_count = 2 * patch->node_count;
    for (int n = 0; n < ends->unknown_count; n++) {
        ends->fixed[n] = patch->nodes[n / 2].metal;
        ends->values[n] = 0;
    }
    for (int m = 0; m < patch->member_count; m++) {
        const yf_patch_member *member = &patch->members[m];
        if (!member->cell.shape->simplex)
            continue;
        yf_problem_cell *cell = &ends->cells[ends->cell_count++];
        const double medium = member->media[YF_ELECTRIC], theta = theta_in(job, member);
        const double across = member->source->core ? (1 - strength) * medium : medium;
        const double along = member->source->core ? work->along * medium : medium;
        double values[YF_MAX_CELL_UNKNOWNS];
        cell->constant = 0;
        place_matrices(work, member, YF_ELECTRIC, 2 * member->cell.shape->edge_count, cell);
        cell->across = NULL;
        yf_end_matrix(&member->cell, (const double[3]){across, across, along}, theta, cell->matrix);
        yf_values_in_cell(&work->problem, &work->problem.cells[m], values);
        yf_end_excess(&member->cell,
                      (const double[3]){theta * across, theta * across, theta * along}, values,
                      cell->loads);
        for (int j = 0; j < cell->count; j++) {
            cell->unknowns[j] = 2 * member->edges[j / 2] + (j % 2 != (member->senses[j / 2] < 0));
            cell->signs[j] = 1;
            cell->start[j] = 0;
        }
    }
    double slope = 0;
    yf_minimise(ends, strength, tolerance);
    return -yf_shared_value(ends, strength, &slope);
}

static double next_strength(double strength, double error, double slope) {
    const double next = strength + error / slope;
    return next > 0 ? fmin(next, YF_MOST_STRENGTH) : 0;
}

/* Newton's method. The least error falls with the strength at the rate that it has for a fixed
   field. The start is `guess`, or if that is 0 comes from the interpolated field's error. */
static double find_strength(const strength_job *job, workspace *work, yf_static_field field,
                            double guess) {
    pose_problem(job, work, field);
    bool dispersive = false;
    for (int m = 0; m < work->patch.member_count && field == YF_ELECTRIC; m++)
        dispersive |= theta_in(job, &work->patch.members[m]) > 0;
    double slope = 0, remainder = 0;
    double error = yf_shared_value(&work->problem, 0, &slope);
    if (!(slope > 0))
        return 0;
    const double tolerance = 3e-4 * slope;
    double strength = guess > 0 ? guess : next_strength(0, 0.7 * error, slope);
    for (int round = 0; round < 6; round++) {
        yf_minimise(&work->problem, strength, tolerance);
        if (round == 0 && dispersive)
            remainder = dispersion_remainder(job, work, strength, tolerance);
        error = yf_shared_value(&work->problem, strength, &slope) + remainder;
        const double before = strength;
        strength = next_strength(strength, error, slope);
        if (fabs(strength - before) < 0.02)
            break;
    }
    return strength;
}

/* The potential falls by 1 across the gap. A gap is narrow if it is no wider than the cells. */
static void mark_gap(const workspace *work) {
    const double gap = work->section.gap;
    for (int m = 0; m < work->patch.member_count && gap < HUGE_VAL; m++) {
        const double square = work->exact[m].energy / work->exact[m].volume;
        work->patch.members[m].source->in_gap = fmin(1, square * gap * gap) / fmax(1, gap * gap);
    }
}

static void find_span_strengths(const strength_job *job, workspace *work, yf_index index) {
    const yf_span *span = &job->spans[index];
    const yf_sharp_edge *middle = span->path[(span->first + span->end) / 2];
    yf_take_cross_section(job->metal, middle, &work->section);
    yf_straighten_patch(job->metal, span, job->patches, index, &work->section, middle->size,
                        &work->patch);
    job->strengths[index].clear_radius = work->section.clear_radius;
    /* In 2D, one of the fields lies along the edge. */
    const int first = job->metal->along_z ? YF_MAGNETIC : YF_ELECTRIC;
    const int last = job->metal->mesh->dimension == 3 ? YF_MAGNETIC : first;
    const bool differ = yf_potentials_differ(&work->section);
    const bool sheet = middle->opening > 1.97 * YF_PI;
    double *strengths = job->strengths[index].of;
    for (int field = last; field >= first && work->patch.member_count > 0; field--) {
        if (field == last || differ) {
            if (!yf_solve_cross_section(&work->section, field, sheet, &work->equations,
                                        &work->function))
                return;
            sample_function(work, form_of(job, field) == YF_MAGNETIC);
        }
        /* On cells that do not follow the line, the scheme's static field has a part along it. */
        work->along = 1 + yf_growth_along(middle->opening, strengths[YF_MAGNETIC]);
        /* The dispersion correction takes some of the electric error away. */
        const double guess = strengths[YF_MAGNETIC] * (1 - job->metal->theta / 4);
        strengths[field] = find_strength(job, work, field, guess);
    }
    mark_gap(work);
}

/* A span's result does not depend on which thread takes it. */
static void run_task(void *argument, int32_t task) {
    strength_job *job = argument;
    for (int index = 0; (index = atomic_fetch_add(&job->next, 1)) < job->span_count;)
        if (job->wanted[index])
            find_span_strengths(job, &job->workspaces[task], index);
}

static bool reserve_problem(int64_t cells, int64_t unknowns, yf_arena *arena,
                            yf_patch_problem *out) {
    out->cells = YF_NEW(arena, yf_problem_cell, cells);
    out->fixed = YF_NEW(arena, bool, unknowns);
    out->values = YF_NEW(arena, double, unknowns);
    out->work = YF_NEW(arena, double, 4 * unknowns);
    return out->cells && out->fixed && out->values && out->work;
}

static bool reserve_workspace(const yeefem_mesh *mesh, int64_t cells, yf_arena *arena,
                              workspace *out) {
    const int64_t nodes = yf_patch_node_limit(mesh, cells);
    const int64_t unknowns = yf_patch_node_limit(mesh, 1), simplex_ends = 12;
    memset(out->rule_keys, 0, sizeof out->rule_keys);
    out->exact = YF_NEW(arena, yf_exact_terms, cells);
    out->potentials = YF_NEW(arena, double, nodes);
    out->matrices =
        YF_NEW(arena, double, 2 * cells * (unknowns * unknowns + simplex_ends * simplex_ends));
    return out->exact && out->potentials && out->matrices &&
           yf_reserve_straight_patch(mesh, cells, arena, &out->patch) &&
           reserve_problem(cells, nodes, arena, &out->problem) &&
           reserve_problem(cells, 2 * nodes, arena, &out->ends);
}

yeefem_status yf_find_edge_strengths(const yf_metal *metal, yf_index span_count,
                                     const yf_span *spans, const yf_patches *patches,
                                     const bool *wanted, yf_arena *scratch,
                                     yf_span_strengths *strengths) {
    const yf_runtime *runtime = &metal->mesh->runtime;
    const int32_t tasks = yf_task_count(runtime, span_count, 1);
    strength_job job = {.metal = metal,
                        .span_count = span_count,
                        .spans = spans,
                        .patches = patches,
                        .wanted = wanted,
                        .workspaces = YF_NEW(scratch, workspace, tasks),
                        .strengths = strengths};
    int64_t cells = 0;
    for (yf_index s = 0; s < span_count; s++) {
        strengths[s] = (yf_span_strengths){0};
        if (patches->start[s + 1] - patches->start[s] > cells)
            cells = patches->start[s + 1] - patches->start[s];
    }
    for (int32_t task = 0; task < tasks; task++)
        if (!job.workspaces ||
            !reserve_workspace(metal->mesh, cells, scratch, &job.workspaces[task]))
            return YEEFEM_ERROR_MEMORY;
    yf_parallel(runtime, tasks, run_task, &job);
    return YEEFEM_OK;
}
