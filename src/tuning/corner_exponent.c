#include "tuning/corner_exponent.h"

#include "mesh/corner.h"
#include "tuning/patch_problem.h"
#include "tuning/sharp_lines.h"

enum { MOST_CELLS = 96, MOST_TRIANGLES = 4 * MOST_CELLS, MOST_UNKNOWNS = 3 * MOST_TRIANGLES };

/* A cell's corner at the vertex: a triangle on the sphere. Side k lies opposite direction k. */
typedef struct {
    yf_placed_cell placed;
    int corner;
    double directions[3][3];
    int32_t ends[3]; /* the edges along them, numbered among those at the vertex */
    uint8_t kinds[3];
} sector;

typedef struct {
    int count;
    sector sectors[MOST_CELLS];
    yf_number_slot slots[2 * MOST_UNKNOWNS];
    yf_problem_cell cells[MOST_TRIANGLES];
    double matrices[MOST_TRIANGLES][9], masses[MOST_TRIANGLES];
    bool fixed[MOST_UNKNOWNS];
    double values[MOST_UNKNOWNS], work[4 * MOST_UNKNOWNS];
} sphere;

static void add_sector(const yf_metal *metal, const yf_placed_cell *placed, yf_index vertex,
                       sphere *out) {
    const int corner = yf_nearest_corner(metal->mesh, placed, vertex);
    for (int i = 0; i < out->count; i++)
        if (out->sectors[i].placed.cell == placed->cell && out->sectors[i].corner == corner)
            return;
    if (out->count < MOST_CELLS)
        out->sectors[out->count++] = (sector){.placed = *placed, .corner = corner};
}

static void find_sectors(const yf_metal *metal, const yf_sharp_corner *corner, sphere *out) {
    const yeefem_mesh *mesh = metal->mesh;
    yf_key_numbering ends = yf_start_numbering(out->slots, 3 * MOST_CELLS);
    out->count = 0;
    add_sector(metal, &corner->edge->seed, corner->vertex, out);
    for (sector *at = out->sectors; at < out->sectors + out->count; at++) {
        const yf_index cell = at->placed.cell, vertex = yf_cell_vertices(mesh, cell)[at->corner];
        const yf_shape *shape = yf_cell_shape(mesh, cell);
        yf_corner frame;
        yf_corner_geometry(mesh, cell, at->corner, 1, &frame);
        for (int k = 0; k < 3; k++) {
            const yf_index edge = yf_cell_edges(mesh, cell)[shape->corner_edges[at->corner][k]];
            const yf_index end = yf_end_at(mesh, edge, vertex);
            const int side = shape->corner_facets[at->corner][k];
            yf_placed_cell next;
            yf_normalise(frame.tangents[k]);
            memcpy(at->directions[k], frame.tangents[k], sizeof frame.tangents[k]);
            at->ends[k] = yf_number_of(&ends, (uint64_t)yf_master_end(metal->space, end));
            at->kinds[k] = metal->facet_kinds[yf_cell_facets(mesh, cell)[side]];
            if (at->kinds[k] == YF_FACET_OPEN &&
                yf_cross_facet(metal, &at->placed, side, &next) != YF_NONE)
                add_sector(metal, &next, corner->vertex, out);
        }
    }
}

/* The unknown in the middle of a small triangle's side, whose barycentric coordinates in the sector
   are as `at`. Sectors share those of their open sides. The electric potential vanishes on metal,
   and the magnetic one, whose gradient is H, on magnetic walls. */
static int32_t unknown_at(sphere *ball, yf_key_numbering *numbering, int index, const int at[3],
                          yf_static_field field) {
    const sector *own = &ball->sectors[index];
    uint64_t key = 1 | (uint64_t)index << 8 | (uint64_t)at[0] << 24 | (uint64_t)at[1] << 32;
    bool fixed = false;
    for (int k = 0; k < 3; k++) {
        const int a = (k + 1) % 3, b = (k + 2) % 3, low = own->ends[a] < own->ends[b] ? a : b;
        if (at[k] == 0 && own->kinds[k] == YF_FACET_OPEN)
            key = 256 * (uint64_t)at[low] | (uint64_t)own->ends[low] << 24 |
                  (uint64_t)own->ends[a + b - low] << 40;
        else if (at[k] == 0)
            fixed = (own->kinds[k] == YF_FACET_MAGNETIC) == (field == YF_MAGNETIC);
    }
    const int32_t unknown = yf_number_of(numbering, key);
    ball->fixed[unknown] = fixed;
    return unknown;
}

/* Crouzeix and Raviart's element, which lets a field differ on the two sides of a sheet. */
static void set_triangle(double points[3][3], double medium, double matrix[9], double *mass) {
    double sides[3][3], normal[3];
    for (int k = 0; k < 3; k++)
        yf_subtract(points[(k + 2) % 3], points[(k + 1) % 3], sides[k]);
    yf_cross(sides[0], sides[1], normal);
    const double solid_angle =
        2 * atan2(fabs(yf_dot(points[0], normal)), 1 + yf_dot(points[0], points[1]) +
                                                       yf_dot(points[1], points[2]) +
                                                       yf_dot(points[2], points[0]));
    *mass = medium * solid_angle / 3;
    for (int k = 0; k < 9; k++)
        matrix[k] = 2 * medium * yf_dot(sides[k / 3], sides[k % 3]) / yf_norm(normal) +
                    (k % 4 == 0 ? *mass : 0);
}

/* Triangle `number` of the parts^2 into which a sector is cut. */
static void add_triangle(sphere *ball, yf_key_numbering *numbering, int index, int parts,
                         int number, yf_static_field field, double medium) {
    const int i = number / parts, j = number % parts, place = index * parts * parts + number;
    const bool upright = i + j < parts;
    const int base[3] = {upright ? i : parts - i, upright ? j : parts - j,
                         upright ? parts - 1 - i - j : i + j + 1 - parts};
    const int step = upright ? 1 : -1;
    yf_problem_cell *cell = &ball->cells[place];
    double points[3][3] = {{0}};
    *cell = (yf_problem_cell){
        .count = 3, .signs = {1, 1, 1}, .matrix = ball->matrices[place], .share = 1};
    for (int k = 0; k < 3; k++) {
        int middle[3];
        for (int d = 0; d < 3; d++) {
            yf_add_scaled(points[k], base[d] + (d == k) * step, ball->sectors[index].directions[d]);
            middle[d] = 2 * base[d] + (d != k) * step;
        }
        yf_normalise(points[k]);
        cell->unknowns[k] = unknown_at(ball, numbering, index, middle, field);
        /* A first guess with a part of every low mode. */
        cell->loads[k] = 1 + yf_dot(points[k], (const double[3]){0.8, 0.5, 0.3});
    }
    set_triangle(points, medium, cell->matrix, &ball->masses[place]);
}

/* Turns the values in the cells' loads into loads, without their mean if no value is fixed. */
static void weigh_loads(const sphere *ball, yf_patch_problem *problem) {
    double sum = 0, mass = 0;
    bool floating = true;
    for (int c = 0; c < problem->cell_count; c++)
        for (int k = 0; k < 3; k++) {
            sum += ball->masses[c] * problem->cells[c].loads[k];
            mass += ball->masses[c];
            floating &= !problem->fixed[problem->cells[c].unknowns[k]];
        }
    for (int c = 0; c < problem->cell_count; c++)
        for (int k = 0; k < 3; k++)
            problem->cells[c].loads[k] =
                ball->masses[c] * (problem->cells[c].loads[k] - (floating ? sum / mass : 0));
}

/* By inverse iteration, with the eigenvalues shifted by 1. */
static double exponent_with(const yf_metal *metal, sphere *ball, yf_static_field field, int parts) {
    yf_key_numbering numbering = yf_start_numbering(ball->slots, 3 * ball->count * parts * parts);
    const double reference = yf_static_coefficient(metal, ball->sectors[0].placed.cell, field);
    for (int s = 0; s < ball->count; s++) {
        const double ratio =
            yf_static_coefficient(metal, ball->sectors[s].placed.cell, field) / reference;
        for (int number = 0; number < parts * parts; number++)
            add_triangle(ball, &numbering, s, parts, number, field,
                         field == YF_ELECTRIC ? ratio : 1 / ratio);
    }
    yf_patch_problem problem = {ball->count * parts * parts,
                                numbering.count,
                                ball->cells,
                                ball->fixed,
                                ball->values,
                                ball->work};
    double eigenvalue = 0, slope = 0, square = 1;
    memset(ball->values, 0, numbering.count * sizeof *ball->values);
    for (int round = 0; round < 6; round++) {
        weigh_loads(ball, &problem);
        yf_minimise(&problem, 0, 1e-4 * square);
        double work = 0;
        square = 0;
        const double form = yf_shared_value(&problem, 0, &slope);
        for (int c = 0; c < problem.cell_count; c++)
            for (int k = 0; k < 3; k++) {
                const double value = ball->values[ball->cells[c].unknowns[k]];
                work += value * ball->cells[c].loads[k];
                square += ball->masses[c] * value * value;
                ball->cells[c].loads[k] = value;
            }
        const double before = eigenvalue;
        eigenvalue = (form + 2 * work) / square - 1;
        if (fabs(eigenvalue - before) < 2e-3 && round > 1)
            break;
        /* The next solution, if this is the mode. */
        for (int i = 0; i < problem.unknown_count; i++)
            ball->values[i] /= eigenvalue + 1;
    }
    return sqrt(eigenvalue + 0.25) - 0.5;
}

typedef struct {
    const yf_metal *metal;
    yf_sharp_corner *corners;
    sphere *spheres; /* for each task */
} corner_job;

/* The sharp lines make the error fall only as 1 / parts, which two divisions take out. */
static void find_exponents(void *argument, yf_range range) {
    const corner_job *job = argument;
    sphere *ball = &job->spheres[range.task];
    for (yf_sharp_corner *corner = job->corners + range.begin; corner < job->corners + range.end;
         corner++) {
        find_sectors(job->metal, corner, ball);
        const int parts = ball->count <= 12 ? 2 : 1;
        for (int field = 0; field < YF_STATIC_FIELDS; field++) {
            const double coarse = exponent_with(job->metal, ball, field, parts);
            const double exponent = 2 * exponent_with(job->metal, ball, field, 2 * parts) - coarse;
            corner->exponents[field] =
                ball->count < MOST_CELLS && exponent < 1 ? fmax(exponent, 0) : 1;
        }
    }
}

/* Each vertex of a sharp edge is listed, and then those that lie on a smooth line are dropped. */
static yf_index list_corners(const yf_metal *metal, yf_index edge_count, const yf_sharp_edge *edges,
                             yf_sharp_corner *corners, yf_index *corner_at) {
    yf_index listed = 0, kept = 0;
    for (int64_t k = 0; k < 2 * (int64_t)edge_count; k++) {
        const yf_sharp_edge *edge = &edges[k / 2];
        yf_index *place = &corner_at[yf_master_vertex(metal->space, edge->vertices[k % 2])];
        if (*place == YF_NONE) {
            *place = listed++;
            corners[*place] = (yf_sharp_corner){edge, edge->vertices[k % 2], 1, {1, 1}};
        }
        yf_sharp_corner *corner = &corners[*place];
        corner->cosine = fmin(corner->cosine, fabs(yf_dot(corner->edge->tangent, edge->tangent)));
    }
    for (yf_index i = 0; i < listed; i++) {
        const bool turns = corners[i].cosine < YF_SMOOTH_COSINE;
        corner_at[yf_master_vertex(metal->space, corners[i].vertex)] = turns ? kept : YF_NONE;
        if (turns)
            corners[kept++] = corners[i];
    }
    return kept;
}

yeefem_status yf_find_sharp_corners(const yf_metal *metal, yf_index edge_count,
                                    const yf_sharp_edge *edges, yf_arena *arena,
                                    yf_sharp_corner **corners, yf_index **corner_at) {
    const yf_runtime *runtime = &metal->mesh->runtime;
    *corners = YF_NEW(arena, yf_sharp_corner, 2 * (int64_t)edge_count);
    *corner_at = YF_UNSET(arena, yf_index, metal->mesh->vertex_count);
    YF_REQUIRE_MEMORY(*corners && *corner_at);
    const yf_index count = list_corners(metal, edge_count, edges, *corners, *corner_at);
    corner_job job = {metal, *corners, YF_NEW(arena, sphere, yf_task_count(runtime, count, 2))};
    YF_REQUIRE_MEMORY(job.spheres);
    yf_parallel_ranges(runtime, count, 2, find_exponents, &job);
    return YEEFEM_OK;
}
