#include "mesh/validate.h"

#include "mesh/geometry.h"
#include "mesh/prefetch.h"

#include <float.h>

enum { GRAIN = 8192 };

typedef enum { CELL_POSITIVE, CELL_MIRRORED, CELL_FLAT, CELL_TANGLED } cell_verdict;

static double sum_norm(const double a[3]) {
    return fabs(a[0]) + fabs(a[1]) + fabs(a[2]);
}

/* A corner is flat if rounding, of the coordinates or of the determinant, could explain its volume.
   So thin layers are valid at any aspect ratio that the coordinates can express. */
static inline cell_verdict judge_corner(const yf_shape *shape, double points[YF_MAX_CORNERS][3],
                                        int corner) {
    static const double along_z[3] = {0, 0, 1}, zero[3] = {0, 0, 0};
    const bool solid = shape->dimension == 3;
    const uint8_t *others = shape->corner_neighbours[corner];
    double tangents[3][3];
    yf_subtract(points[others[0]], points[corner], tangents[0]);
    yf_subtract(points[others[1]], points[corner], tangents[1]);
    yf_subtract(solid ? points[others[2]] : along_z, solid ? points[corner] : zero, tangents[2]);
    const double lengths[3] = {sum_norm(tangents[0]), sum_norm(tangents[1]), sum_norm(tangents[2])};
    const double extent =
        sum_norm(points[corner]) + lengths[0] + lengths[1] + (solid ? lengths[2] : 0);
    double normals[3][3];
    yf_cross(tangents[1], tangents[2], normals[0]);
    yf_cross(tangents[2], tangents[0], normals[1]);
    yf_cross(tangents[0], tangents[1], normals[2]);
    const double noise = lengths[0] * lengths[1] * lengths[2] + extent * sum_norm(normals[0]) +
                         extent * sum_norm(normals[1]) +
                         (solid ? extent * sum_norm(normals[2]) : 0);
    const double determinant = yf_dot(tangents[0], normals[0]);
    if (!(fabs(determinant) > 4 * DBL_EPSILON * noise + DBL_MIN))
        return CELL_FLAT;
    return determinant > 0 ? CELL_POSITIVE : CELL_MIRRORED;
}

/* A vertex that the cell has twice, or YF_NONE. */
static yf_index repeated_vertex(const yf_shape *shape, const yf_index *vertices) {
    for (int a = 1; a < shape->corner_count; a++)
        for (int b = 0; b < a; b++)
            if (vertices[a] == vertices[b])
                return vertices[a];
    return YF_NONE;
}

static cell_verdict judge_cell(const yeefem_mesh *mesh, yf_index cell) {
    const yf_shape *shape = yf_cell_shape(mesh, cell);
    const yf_index *vertices = yf_cell_vertices(mesh, cell);
    double points[YF_MAX_CORNERS][3];
    yf_cell_points(mesh, cell, points);
    const cell_verdict first = judge_corner(shape, points, 0);
    if (shape->simplex)
        return first;
    if (first == CELL_FLAT || repeated_vertex(shape, vertices) != YF_NONE)
        return CELL_FLAT;
    for (int c = 1; c < shape->corner_count; c++) {
        const cell_verdict verdict = judge_corner(shape, points, c);
        if (verdict != first)
            return verdict == CELL_FLAT ? CELL_FLAT : CELL_TANGLED;
    }
    return first;
}

typedef struct {
    const yeefem_mesh *mesh;
    bool *mirrored;
    atomic_bool failed;
} judge_job;

static void judge_cells(void *argument, yf_range range) {
    judge_job *job = argument;
    for (yf_index cell = (yf_index)range.begin; cell < range.end; cell++) {
        yf_prefetch_at_corners(job->mesh, cell, job->mesh->coordinates, 3 * sizeof(double));
        const cell_verdict verdict = judge_cell(job->mesh, cell);
        job->mirrored[cell] = verdict == CELL_MIRRORED;
        if (verdict >= CELL_FLAT)
            atomic_store(&job->failed, true);
    }
}

static yeefem_status refuse_cell(const yeefem_mesh *mesh, const yf_mesh_input *input, yf_index cell,
                                 cell_verdict verdict) {
    const yf_shape *shape = yf_cell_shape(mesh, cell);
    const char *cause = "flat: the edges at a corner span no volume";
    if (repeated_vertex(shape, yf_cell_vertices(mesh, cell)) != YF_NONE)
        cause = "flat: it has the same vertex twice";
    else if (verdict == CELL_TANGLED)
        cause = "tangled: it is not convex at a corner, or its corners are not in Gmsh's order";
    else if (shape->dimension == 2)
        cause = "flat: the edges at a corner span no area";
    return YF_FAIL(YEEFEM_ERROR_MESH, "cell %" PRId64 ", a %s at %s, is %s",
                   yf_cell_label(input, cell), shape->name, yf_cell_place(mesh, cell).text, cause);
}

yeefem_status yf_validate_cells(const yeefem_mesh *mesh, const yf_mesh_input *input,
                                bool *mirrored) {
    judge_job job = {.mesh = mesh};
    job.mirrored = mirrored;
    yf_parallel_ranges(&mesh->runtime, mesh->cell_count, GRAIN, judge_cells, &job);
    if (!atomic_load(&job.failed))
        return YEEFEM_OK;
    for (yf_index cell = 0; cell < mesh->cell_count; cell++) {
        const cell_verdict verdict = judge_cell(mesh, cell);
        if (verdict >= CELL_FLAT)
            return refuse_cell(mesh, input, cell, verdict);
    }
    return YEEFEM_OK;
}

static bool has_vertex(const yeefem_mesh *mesh, yf_index cell, yf_index vertex) {
    for (int c = 0; c < yf_cell_shape(mesh, cell)->corner_count; c++)
        if (yf_cell_vertices(mesh, cell)[c] == vertex)
            return true;
    return false;
}

static bool same_corners(const yeefem_mesh *mesh, yf_index a, yf_index b) {
    for (int c = 0; c < yf_cell_shape(mesh, a)->corner_count; c++)
        if (!has_vertex(mesh, b, yf_cell_vertices(mesh, a)[c]))
            return false;
    return mesh->cell_types[a] == mesh->cell_types[b];
}

yeefem_status yf_refuse_clash(const yeefem_mesh *mesh, const yf_mesh_input *input,
                              const yf_clash *clash) {
    const yf_index *cells = clash->cells;
    const yf_index last = cells[2] == YF_NONE ? cells[1] : cells[2];
    const yf_short_text place = yf_cell_place(mesh, last);
    for (int i = 0; cells[i] != last; i++)
        if (same_corners(mesh, cells[i], last))
            return YF_FAIL(YEEFEM_ERROR_MESH,
                           "cell %" PRId64
                           " at %s is repeated: it has the corners of cell %" PRId64,
                           yf_cell_label(input, last), place.text, yf_cell_label(input, cells[i]));
    const int64_t first = yf_cell_label(input, cells[0]);
    const int64_t second = yf_cell_label(input, cells[1]);
    if (clash->kind == YF_CLASH_THREE_CELLS)
        return YF_FAIL(YEEFEM_ERROR_MESH,
                       "a facet near %s is shared by three cells: %" PRId64 ", %" PRId64
                       " and %" PRId64,
                       place.text, first, second, yf_cell_label(input, last));
    return YF_FAIL(YEEFEM_ERROR_MESH, "cells %" PRId64 " and %" PRId64 " near %s %s", first, second,
                   place.text,
                   clash->kind == YF_CLASH_SAME_SIDE
                       ? "overlap: they lie on the same side of their facet, so the mesh is tangled"
                       : "do not conform: they share only part of a quadrilateral facet");
}

/* A cell other than `cell` with both vertices, or YF_NONE. */
static yf_index other_cell_with(const yeefem_mesh *mesh, yf_index cell, yf_index a, yf_index b) {
    const int64_t *start = mesh->vertex_cell_start;
    const yf_index scanned = start[a + 1] - start[a] < start[b + 1] - start[b] ? a : b;
    for (int64_t i = start[scanned]; i < start[scanned + 1]; i++) {
        const yf_index other = mesh->vertex_cells[i];
        if (other != cell && has_vertex(mesh, other, a + b - scanned))
            return other;
    }
    return YF_NONE;
}

yeefem_status yf_validate_conformity(const yeefem_mesh *mesh, const yf_mesh_input *input) {
    if (mesh->dimension == 2 || mesh->corner_stride == yf_shapes[YEEFEM_TETRAHEDRON].corner_count)
        return YEEFEM_OK;
    for (yf_index facet = 0; facet < mesh->facet_count; facet++) {
        yf_index vertices[YF_MAX_FACET_CORNERS];
        const yf_index *cells = yf_facet_cells(mesh, facet);
        if (cells[1] != YF_NONE || yf_facet_vertices(mesh, facet, vertices) != 4)
            continue;
        for (int c = 0; c < 2; c++) {
            const yf_index other = other_cell_with(mesh, cells[0], vertices[c], vertices[c + 2]);
            if (other == YF_NONE)
                continue;
            const yf_index lower = other < cells[0] ? other : cells[0];
            const yf_clash clash = {YF_CLASH_PART_OF_FACET,
                                    {lower, other + cells[0] - lower, YF_NONE}};
            return yf_refuse_clash(mesh, input, &clash);
        }
    }
    return YEEFEM_OK;
}
