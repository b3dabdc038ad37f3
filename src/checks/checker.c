#include "checks/checker.h"

#include "mesh/z_edges.h"

#include <stdarg.h>
#include <stdio.h>

enum { TEXT_LENGTH = 640 };

bool yf_begin_checks(yf_checker *checker, yeefem_operator *op) {
    const yeefem_mesh *mesh = op->space->mesh;
    if (!mesh->runtime.checking || (mesh->comm && !yf_begin_call(mesh->comm)))
        return false;
    *checker = (yf_checker){op, op->space->model, mesh, yf_arena_make(&mesh->runtime)};
    return true;
}

void yf_end_checks(yf_checker *checker, yeefem_status status) {
    yf_arena_release(&checker->scratch);
    if (checker->mesh->comm)
        yf_end_call(checker->mesh->comm, status);
}

static bool add_settled(yf_warning_log *log, yeefem_warning kind, bool add) {
    yf_lock_acquire(&log->lock);
    const bool before = log->settled >> kind & 1;
    log->settled |= (uint64_t)add << kind;
    yf_lock_release(&log->lock);
    return before;
}

bool yf_settle(yf_checker *checker, yeefem_warning kind) {
    return !add_settled(&checker->op->warnings, kind, true);
}

bool yf_is_settled(yf_checker *checker, yeefem_warning kind) {
    return add_settled(&checker->op->warnings, kind, false);
}

void yf_warn(const yf_checker *checker, yeefem_warning kind, const char *format, ...) {
    const yf_runtime *runtime = &checker->mesh->runtime;
    if (!runtime->warn)
        return;
    char text[TEXT_LENGTH];
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    runtime->warn(runtime->warn_user, (int32_t)kind, text);
}

void yf_note(yf_finding *finding, const yeefem_mesh *mesh, yf_index cell, const double *point,
             double score, double value) {
    finding->count++;
    if (score <= finding->score)
        return;
    finding->score = score;
    finding->value = value;
    finding->cell = cell;
    yf_cell_centre(mesh, cell, finding->point);
    for (int i = 0; point && i < 3; i++)
        finding->point[i] = point[i];
}

yeefem_status yf_share_finding(const yeefem_mesh *mesh, yf_finding *finding) {
    double worst = finding->score;
    YF_TRY(yf_max(mesh->comm, 1, &worst));
    if (worst == 0)
        return YEEFEM_OK;
    double part = finding->score == worst ? yf_part_number(mesh->comm) : yf_part_count(mesh->comm);
    YF_TRY(yf_min(mesh->comm, 1, &part));
    enum { TAG = 3, VALUE, COUNT, LENGTH };
    double sums[LENGTH] = {[COUNT] = finding->count};
    if (part == yf_part_number(mesh->comm)) {
        yf_add_scaled(sums, 1, finding->point);
        sums[TAG] = yf_first_tag(&mesh->cell_tags, finding->cell);
        sums[VALUE] = finding->value;
    }
    YF_TRY(yf_sum(mesh->comm, LENGTH, sums));
    *finding = (yf_finding){.score = worst,
                            .point = {sums[0], sums[1], sums[2]},
                            .cell = YF_NONE,
                            .value = sums[VALUE],
                            .count = sums[COUNT]};
    (void)snprintf(finding->place, sizeof finding->place, "at %s, in a cell of tag %d",
                   yf_point_text(mesh->dimension, sums).text, (int)sums[TAG]);
    return YEEFEM_OK;
}

double yf_mean_edge_length(const yeefem_mesh *mesh, yf_index cell) {
    const int count = yf_cell_shape(mesh, cell)->edge_count;
    double sum = 0;
    for (int k = 0; k < count; k++) {
        double edge[3];
        yf_edge_direction(yf_host_mesh(mesh), yf_cell_edges(yf_host_mesh(mesh), cell)[k], edge);
        sum += yf_norm(edge);
    }
    return sum / count;
}
