/* What a valid mesh can still have wrong: walls that nobody meant, and cells that ruin the step. */
#include "mesh/geometry.h"
#include "mesh/tree.h"

#include <stdio.h>
#include <string.h>

enum { GRAIN = 2048 };

static const double SLIVER_QUALITY = 0.05;
/* How far behind a wall we look, over the distance from the centre of its cell. */
static const double PROBE_DEPTH = 1e-3;

typedef struct {
    const yeefem_mesh *mesh;
    const yf_cell_tree *tree;
    double *heights, *qualities;
    bool *touching;
    yf_index *roots;
} scan;

static void measure_cells(void *argument, yf_range range) {
    const scan *job = argument;
    for (yf_index cell = (yf_index)range.begin; cell < range.end; cell++) {
        job->heights[cell] = yf_cell_height(job->mesh, cell);
        job->qualities[cell] = yf_cell_quality(job->mesh, cell, job->heights[cell]);
    }
}

static bool has_cell_behind(const scan *job, yf_index facet) {
    const yf_index *cells = yf_facet_cells(job->mesh, facet);
    if (cells[1] != YF_NONE)
        return false;
    double point[3];
    double outwards[3];
    double reference[3];
    yf_facet_centre(job->mesh, facet, point);
    yf_cell_centre(job->mesh, cells[0], outwards);
    yf_subtract(point, outwards, outwards);
    yf_add_scaled(point, PROBE_DEPTH, outwards);
    const yf_index behind = yf_tree_find(job->mesh, job->tree, point, reference);
    return behind != YF_NONE && behind != cells[0];
}

static void probe_facets(void *argument, yf_range range) {
    const scan *job = argument;
    for (yf_index facet = (yf_index)range.begin; facet < range.end; facet++)
        job->touching[facet] = has_cell_behind(job, facet);
}

static yf_index find_root(yf_index *roots, yf_index cell) {
    while (roots[cell] != cell) {
        roots[cell] = roots[roots[cell]];
        cell = roots[cell];
    }
    return cell;
}

/* Leaves the lowest cell of each part as its own root. */
static int64_t count_parts(const yeefem_mesh *mesh, yf_index *roots) {
    int64_t count = mesh->cell_count;
    for (yf_index cell = 0; cell < mesh->cell_count; cell++)
        roots[cell] = cell;
    for (yf_index facet = 0; facet < mesh->facet_count; facet++) {
        if (yf_facet_cell(mesh, facet, 1) == YF_NONE)
            continue;
        const yf_index a = find_root(roots, yf_facet_cell(mesh, facet, 0));
        const yf_index b = find_root(roots, yf_facet_cell(mesh, facet, 1));
        roots[a > b ? a : b] = a > b ? b : a;
        count -= a != b;
    }
    return count;
}

/* The lower median. Positive doubles are ordered as their bits are, which are found one by one. */
static double median_of_positive(int64_t count, const double *values) {
    uint64_t bits = 0;
    double median = 0;
    for (int bit = 62; bit >= 0; bit--) {
        const uint64_t trial_bits = bits | UINT64_C(1) << bit;
        double trial = 0;
        memcpy(&trial, &trial_bits, sizeof trial);
        int64_t below = 0;
        for (int64_t i = 0; i < count; i++)
            below += values[i] < trial;
        if (below <= (count - 1) / 2) {
            bits = trial_bits;
            median = trial;
        }
    }
    return median;
}

static void summarise(const scan *job, yeefem_mesh_report *report) {
    const yeefem_mesh *mesh = job->mesh;
    report->part_count = count_parts(mesh, job->roots);
    for (yf_index vertex = 0; vertex < mesh->vertex_count; vertex++)
        report->unused_vertex_count += yf_count_cells_at(mesh, vertex) == 0;
    report->boundary_facet_count = yeefem_mesh_tagged_count(mesh, YEEFEM_FACETS, YEEFEM_ALL_TAGS);
    report->touching_facet = YF_NONE;
    for (yf_index facet = 0; facet < mesh->facet_count; facet++)
        if (job->touching[facet] && report->touching_facet_count++ == 0)
            report->touching_facet = facet;
    for (yf_index cell = 0; cell < mesh->cell_count; cell++) {
        report->sliver_count += job->qualities[cell] < SLIVER_QUALITY;
        if (job->qualities[cell] < job->qualities[report->worst_cell])
            report->worst_cell = cell;
        if (job->heights[cell] < job->heights[report->thinnest_cell])
            report->thinnest_cell = cell;
    }
    report->worst_quality = job->qualities[report->worst_cell];
    report->least_height = job->heights[report->thinnest_cell];
    report->median_height = median_of_positive(mesh->cell_count, job->heights);
}

#define APPEND(report, ...)                                 \
    (void)snprintf((report)->text + strlen((report)->text), \
                   sizeof(report)->text - strlen((report)->text), __VA_ARGS__)

static void describe_warnings(const scan *job, yeefem_mesh_report *report) {
    const yeefem_mesh *mesh = job->mesh;
    if (report->part_count > 1) {
        yf_index second = 1;
        while (job->roots[second] != second)
            second++;
        APPEND(report,
               "warning: %" PRId64 " parts that share no facet; the second has cell %d at %s\n",
               report->part_count, second, yf_cell_place(mesh, second).text);
    }
    if (report->touching_facet_count > 0) {
        double centre[3];
        yf_facet_centre(mesh, (yf_index)report->touching_facet, centre);
        APPEND(report,
               "warning: %" PRId64 " boundary facets touch other cells and act as walls, the first "
               "at %s; mesh the parts together so that they share vertices\n",
               report->touching_facet_count, yf_point_text(mesh->dimension, centre).text);
    }
    if (report->sliver_count > 0)
        APPEND(report, "warning: slivers, of a quality below %s, shorten the step: %" PRId64 "\n",
               yf_number_text(SLIVER_QUALITY, 3).text, report->sliver_count);
}

static void describe(const scan *job, yeefem_mesh_report *report) {
    const yeefem_mesh *mesh = job->mesh;
    const yf_index worst = (yf_index)report->worst_cell;
    const yf_index thinnest = (yf_index)report->thinnest_cell;
    APPEND(report,
           "%d cells, %d edges, %" PRId64 " boundary facets, %d vertices (%" PRId64 " unused)\n",
           mesh->cell_count, mesh->edge_count, report->boundary_facet_count, mesh->vertex_count,
           report->unused_vertex_count);
    APPEND(report, "worst quality %s, in cell %d at %s\n",
           yf_number_text(report->worst_quality, 3).text, worst, yf_cell_place(mesh, worst).text);
    APPEND(report, "least height %s, in cell %d at %s; the median is %s\n",
           yf_number_text(report->least_height, 3).text, thinnest,
           yf_cell_place(mesh, thinnest).text, yf_number_text(report->median_height, 3).text);
    describe_warnings(job, report);
}

static yeefem_status examine(const yeefem_mesh *mesh, yf_arena *scratch,
                             yeefem_mesh_report *report) {
    scan job = {.mesh = mesh,
                .heights = YF_NEW(scratch, double, mesh->cell_count),
                .qualities = YF_NEW(scratch, double, mesh->cell_count),
                .touching = YF_NEW(scratch, bool, mesh->facet_count),
                .roots = YF_NEW(scratch, yf_index, mesh->cell_count)};
    YF_REQUIRE_MEMORY(job.heights && job.qualities && job.touching && job.roots);
    YF_TRY(yf_mesh_tree(mesh, &job.tree));
    yf_parallel_ranges(&mesh->runtime, mesh->cell_count, GRAIN, measure_cells, &job);
    yf_parallel_ranges(&mesh->runtime, mesh->facet_count, GRAIN, probe_facets, &job);
    /* A host built against a later version learns from `size` how much was filled. */
    *report = (yeefem_mesh_report){.size = sizeof *report};
    summarise(&job, report);
    describe(&job, report);
    return YEEFEM_OK;
}

yeefem_status yeefem_mesh_get_report(const yeefem_mesh *mesh, yeefem_mesh_report *report) {
    YF_REQUIRE(mesh);
    YF_TRY(yf_require_serial(mesh->comm, "the mesh report"));
    YF_REQUIRE(report);
    if (report->size < (int64_t)sizeof *report)
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT,
                       "the report's size is %" PRId64 ": set it to sizeof(yeefem_mesh_report)",
                       report->size);
    yf_arena scratch = yf_arena_make(&mesh->runtime);
    return yf_release_after(&scratch, examine(mesh, &scratch, report));
}
