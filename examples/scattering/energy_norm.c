#include "energy_norm.h"

#include "program.h"

#include <math.h>
#include <stdlib.h>

static int compare_pairs(const void *a, const void *b) {
    const int64_t *first = a;
    const int64_t *second = b;
    const int k = first[0] == second[0];
    return (first[k] > second[k]) - (first[k] < second[k]);
}

triangles triangles_of(const yeefem_mesh *mesh) {
    triangles t = {.count = yeefem_mesh_cell_count(mesh), .least_diameter = INFINITY};
    if (yeefem_mesh_corner_count(mesh) != 3 * t.count)
        give_up("the mesh", "its cells must be triangles");
    const int64_t vertex_count = yeefem_mesh_vertex_count(mesh);
    const int64_t edge_count = yeefem_mesh_edge_count(mesh);
    t.points = allocate(2 * vertex_count, sizeof *t.points);
    t.corners = allocate(3 * t.count, sizeof *t.corners);
    t.edges = allocate(3 * t.count, sizeof *t.edges);
    int64_t *pairs = allocate(2 * edge_count, sizeof *pairs);
    check(yeefem_mesh_get_vertices(mesh, 2 * vertex_count, t.points));
    check(yeefem_mesh_get_cells(mesh, 3 * t.count, t.corners));
    check(yeefem_mesh_get_edges(mesh, 2 * edge_count, pairs));
    for (int64_t cell = 0; cell < t.count; cell++) {
        double diameter = 0;
        for (int k = 0; k < 3; k++) {
            const int64_t a = t.corners[3 * cell + k];
            const int64_t b = t.corners[3 * cell + (k + 1) % 3];
            const int64_t pair[2] = {a < b ? a : b, a < b ? b : a};
            const int64_t *found =
                bsearch(pair, pairs, (size_t)edge_count, sizeof pair, compare_pairs);
            t.edges[3 * cell + k] = (found - pairs) / 2;
            diameter = fmax(diameter, hypot(t.points[2 * a] - t.points[2 * b],
                                            t.points[2 * a + 1] - t.points[2 * b + 1]));
        }
        t.least_diameter = fmin(t.least_diameter, diameter);
    }
    free(pairs);
    return t;
}

void triangles_free(triangles *mesh) {
    free(mesh->points);
    free(mesh->corners);
    free(mesh->edges);
}

/* A step in one triangle, whose barycentric coordinates are lambda. */
typedef struct {
    const double *points[3];
    double gradients[3][2]; /* of lambda */
    double area;
    double change[3][2]; /* at the corners */
    double curl;         /* of the mean */
} cell_step;

/* The basis function of the end at corner a of the edge from a to b is lambda_a grad lambda_b. */
static cell_step step_in_cell(const field_step *field, int64_t cell) {
    const int64_t *corners = field->mesh->corners + 3 * cell;
    cell_step s = {0};
    for (int a = 0; a < 3; a++)
        s.points[a] = field->mesh->points + 2 * corners[a];
    const double *const *p = s.points;
    const double determinant =
        (p[1][0] - p[0][0]) * (p[2][1] - p[0][1]) - (p[1][1] - p[0][1]) * (p[2][0] - p[0][0]);
    const double inverse = 1 / determinant;
    s.area = fabs(determinant) / 2;
    for (int a = 0; a < 3; a++) {
        s.gradients[a][0] = (p[(a + 1) % 3][1] - p[(a + 2) % 3][1]) * inverse;
        s.gradients[a][1] = (p[(a + 2) % 3][0] - p[(a + 1) % 3][0]) * inverse;
    }
    for (int a = 0; a < 3; a++) {
        const int b = (a + 1) % 3;
        const int backward = corners[a] > corners[b];
        const double sign = 1 - 2 * backward;
        const double *before = field->before + 2 * field->mesh->edges[3 * cell + a];
        const double *after = field->after + 2 * field->mesh->edges[3 * cell + a];
        for (int i = 0; i < 2; i++) {
            s.change[a][i] += sign * (after[backward] - before[backward]) * s.gradients[b][i];
            s.change[b][i] -= sign * (after[!backward] - before[!backward]) * s.gradients[a][i];
        }
        s.curl += sign * (before[0] + before[1] + after[0] + after[1]) / 2 * inverse;
    }
    return s;
}

static double change_at(const cell_step *s, const double *point, int i) {
    double value = s->change[0][i];
    for (int a = 0; a < 3; a++)
        value += s->change[a][i] * (s->gradients[a][0] * (point[0] - s->points[0][0]) +
                                    s->gradients[a][1] * (point[1] - s->points[0][1]));
    return value;
}

/* The mean over a triangle of the square of a linear function, from its corner values. */
static double mean_square(const double v[3]) {
    const double sum = v[0] + v[1] + v[2];
    return (v[0] * v[0] + v[1] * v[1] + v[2] * v[2] + sum * sum) / 12;
}

void energy_norm_add_step(energy_norm *norm, const field_step *field, const field_step *reference) {
    const int64_t children = reference->mesh->count / field->mesh->count;
    energy_norm now = {0};
    for (int64_t parent = 0; parent < field->mesh->count; parent++) {
        const cell_step own = step_in_cell(field, parent);
        for (int64_t cell = children * parent; cell < children * (parent + 1); cell++) {
            const cell_step best = step_in_cell(reference, cell);
            now.curl += best.area * best.curl * best.curl;
            now.curl_error += best.area * (own.curl - best.curl) * (own.curl - best.curl);
            for (int i = 0; i < 2; i++) {
                double change[3];
                double error[3];
                for (int a = 0; a < 3; a++) {
                    change[a] = best.change[a][i];
                    error[a] = change[a] - (children == 1 ? own.change[a][i]
                                                          : change_at(&own, best.points[a], i));
                }
                now.change += best.area * mean_square(change);
                now.change_error += best.area * mean_square(error);
            }
        }
    }
    norm->change_error = fmax(norm->change_error, now.change_error);
    norm->change = fmax(norm->change, now.change);
    norm->curl_error = fmax(norm->curl_error, now.curl_error);
    norm->curl = fmax(norm->curl, now.curl);
}

double energy_norm_value(const energy_norm *norm) {
    return sqrt(norm->change_error / norm->change) + sqrt(norm->curl_error / norm->curl);
}
