/* A chain of metal edges acts as a wire whose radius is a fifth of the cells around it. Between a
   true wire of the radius a and the next vertices, at the distance R, a length l has the
   capacitance 2 pi eps l / log(R / a) and the inductance mu l log(R / a) / (2 pi). So eps and nu
   are scaled in those cells until the scheme has the same, at each vertex of the wire. */
#include "space/wire_media.h"

#include "model/declared_laws.h"
#include "model/facet.h"
#include "model/wires.h"
#include "space/adjustment.h"
#include "space/wire_cells.h"

#include <stdlib.h>
#include <string.h>

/* Of log(R / a): the radius may be two thirds of the distance to the next vertices. */
static const double LEAST_LOGARITHM = 0.4;

enum { CONSTANT = YF_MOST_WIRE_UNKNOWNS };

/* The field of a wire on a wall would fill only a part of the cells around it. */
yeefem_status yf_flag_wire_edges(yeefem_space *space) {
    const yeefem_model *model = space->model;
    const yeefem_mesh *mesh = space->mesh;
    for (yf_index i = 0; i < model->wire_edge_count; i++) {
        const yf_wire_edge *own = &model->wire_edges[i];
        uint8_t *flags = &space->edge_flags[own->edge];
        *flags = own->port == YF_NONE ? *flags | YF_EDGE_PEC : 0;
    }
    for (yf_index i = 0; model->wire_edge_count > 0 && i < mesh->surface_count; i++) {
        const yf_index facet = mesh->surfaces[i];
        if (!yf_is_outer(mesh, facet) && !yf_facet_is_metal(model, facet))
            continue;
        const yf_facet_outline outline = yf_outline_of(mesh, facet);
        for (int k = 0; k < outline.edge_count; k++) {
            const yf_wire_edge *own = yf_find_wire_edge(model, outline.edges[k]);
            if (own)
                return YF_FAIL(YEEFEM_ERROR_UNSUPPORTED,
                               "wire %d runs along metal or the outer boundary, at %s; it may only "
                               "end there",
                               (int)own->wire, yf_edge_place(mesh, own->edge).text);
        }
    }
    return YEEFEM_OK;
}

/* For pairs of numbers, and for whatever starts with one. */
static int by_pair(const void *a, const void *b) {
    const int64_t *first = a, *second = b;
    const int k = first[0] == second[0];
    return (first[k] > second[k]) - (first[k] < second[k]);
}

/* The problems of one wire. Its unknowns and its vertices are numbered by one list of pairs. */
typedef struct {
    int64_t cell_count, key_count;
    const yf_wire_cell *cells;
    int64_t (*keys)[2];
    int64_t (*unknowns)[YF_MOST_WIRE_UNKNOWNS], (*vertices)[YF_MAX_CORNERS]; /* of each cell */
} wire_problem;

static int64_t place_of(const wire_problem *wire, const int64_t key[2]) {
    const char *found =
        bsearch(key, wire->keys, (size_t)wire->key_count, sizeof *wire->keys, by_pair);
    return (found - (const char *)wire->keys) / (int64_t)sizeof *wire->keys;
}

static yeefem_status number_items(wire_problem *wire, yf_arena *arena) {
    wire->keys = yf_allocate(arena, wire->cell_count * (YF_MOST_WIRE_UNKNOWNS + YF_MAX_CORNERS),
                             sizeof *wire->keys);
    wire->unknowns = yf_allocate(arena, wire->cell_count, sizeof *wire->unknowns);
    wire->vertices = yf_allocate(arena, wire->cell_count, sizeof *wire->vertices);
    YF_REQUIRE_MEMORY(wire->keys && wire->unknowns && wire->vertices);
    int64_t count = 0;
    for (const yf_wire_cell *cell = wire->cells; cell < wire->cells + wire->cell_count; cell++) {
        memcpy(wire->keys + count, cell->unknowns,
               (size_t)cell->unknown_count * sizeof *wire->keys);
        count += cell->unknown_count;
        for (int c = 0; c < cell->corner_count; c++, count++)
            wire->keys[count][0] = wire->keys[count][1] = cell->corners[c].vertex;
    }
    qsort(wire->keys, (size_t)count, sizeof *wire->keys, by_pair);
    for (int64_t i = 0; i < count; i++)
        if (wire->key_count == 0 || by_pair(wire->keys[i], wire->keys[wire->key_count - 1]) != 0)
            memmove(wire->keys[wire->key_count++], wire->keys[i], sizeof *wire->keys);
    for (int64_t i = 0; i < wire->cell_count; i++) {
        const yf_wire_cell *cell = &wire->cells[i];
        for (int k = 0; k < cell->unknown_count; k++)
            wire->unknowns[i][k] = place_of(wire, cell->unknowns[k]);
        for (int c = 0; c < cell->corner_count; c++)
            wire->vertices[i][c] =
                place_of(wire, (int64_t[]){cell->corners[c].vertex, cell->corners[c].vertex});
    }
    return YEEFEM_OK;
}

/* Adds one cell's form times (x, constant) to `image`, and returns the form's value. */
static double apply_form(const wire_problem *wire, int problem, int64_t i, const double *x,
                         double constant, double *image) {
    const yf_wire_cell *cell = &wire->cells[i];
    const double(*form)[YF_WIRE_FORM_SIZE] = cell->forms[problem];
    double value = constant * form[CONSTANT][CONSTANT] * constant;
    for (int j = 0; j < cell->unknown_count; j++) {
        double sum = form[j][CONSTANT] * constant;
        for (int k = 0; k < cell->unknown_count; k++)
            sum += form[j][k] * x[wire->unknowns[i][k]];
        image[wire->unknowns[i][j]] += sum;
        value += (sum + form[j][CONSTANT] * constant) * x[wire->unknowns[i][j]];
    }
    return value;
}

static double apply_forms(const wire_problem *wire, int problem, const double *x, double constant,
                          double *image) {
    double sum = 0;
    memset(image, 0, (size_t)wire->key_count * sizeof *image);
    for (int64_t i = 0; i < wire->cell_count; i++)
        sum += apply_form(wire, problem, i, x, constant, image);
    return sum;
}

/* Finds the least energy by conjugate gradients, scaled by the diagonal. `room` has five zeroed
   vectors, of which the first gets the unknowns. */
static void minimise(const wire_problem *wire, int problem, double *room) {
    const int64_t count = wire->key_count;
    double *x = room, *gradient = x + count, *direction = gradient + count;
    double *image = direction + count, *diagonal = image + count;
    for (int64_t i = 0; i < wire->cell_count; i++)
        for (int k = 0; k < wire->cells[i].unknown_count; k++)
            diagonal[wire->unknowns[i][k]] += wire->cells[i].forms[problem][k][k];
    const double enough = 1e-24 * apply_forms(wire, problem, x, 1, gradient);
    double last = INFINITY;
    for (int64_t round = 0; round < 2 * count; round++) {
        double square = 0;
        for (int64_t k = 0; k < count; k++) {
            image[k] = diagonal[k] > 0 ? gradient[k] / diagonal[k] : 0;
            square += gradient[k] * image[k];
        }
        for (int64_t k = 0; k < count; k++)
            direction[k] = square / last * direction[k] - image[k];
        const double curvature = apply_forms(wire, problem, direction, 0, image);
        if (square <= enough || curvature <= 0)
            return;
        for (int64_t k = 0; k < count; k++) {
            x[k] += square / curvature * direction[k];
            gradient[k] += square / curvature * image[k];
        }
        last = square;
    }
}

typedef struct {
    yf_wire_corner sums;
    double energies[YF_WIRE_PROBLEMS]; /* each cell's in equal parts for its corners on the wire */
} wire_vertex;

/* A cell's factors on eps and on mu, for one wire. */
typedef struct {
    int64_t cell, wire;
    double eps, mu;
} cell_factors;

/* Returns the current of the magnetic problem: twice its energy over its flux, the wire's length.
 */
static double add_up_vertices(const wire_problem *wire, double *room, wire_vertex *vertices) {
    for (int problem = 0; problem < YF_WIRE_PROBLEMS; problem++) {
        memset(room, 0, 5 * (size_t)wire->key_count * sizeof *room);
        minimise(wire, problem, room);
        for (int64_t i = 0; i < wire->cell_count; i++) {
            const double energy = apply_form(wire, problem, i, room, 1, room + wire->key_count);
            for (int c = 0; c < wire->cells[i].corner_count; c++)
                vertices[wire->vertices[i][c]].energies[problem] +=
                    energy / wire->cells[i].corner_count;
        }
    }
    for (int64_t i = 0; i < wire->cell_count; i++)
        for (int c = 0; c < wire->cells[i].corner_count; c++) {
            const yf_wire_corner *corner = &wire->cells[i].corners[c];
            yf_wire_corner *sums = &vertices[wire->vertices[i][c]].sums;
            sums->length = corner->length;
            sums->tip = corner->tip;
            sums->weight += corner->weight;
            sums->logarithm += corner->logarithm;
        }
    double energy = 0, length = 0;
    for (const wire_vertex *at = vertices; at < vertices + wire->key_count; at++) {
        energy += at->energies[YF_WIRE_MAGNETIC];
        length += at->sums.length;
    }
    return energy / length;
}

/* The field of the cells further out begins nearer to the wire than their vertices are, the more so
   the weaker the scaled cells. With no scaling the logarithm is pi / 2. The number 0.2 is measured,
   on a grid of cubes. */
static double logarithm_at(const wire_vertex *at) {
    const double plain = at->sums.logarithm / at->sums.weight;
    return plain - 0.2 * fmax(1 - YF_PI / 2 / plain, 0);
}

/* A line of charge that ends has less potential close to it: at the distance z from its tip, less
   by (asinh(z / R) - log(2 z / R)) / 2. The mean of that over the last edge's hat is 0.57. */
static double tip_share(const wire_vertex *at, double logarithm) {
    return at->sums.tip ? fmin(0.57, logarithm / 2) : 0;
}

/* With the mean of its corners' factors in each cell, the wire's capacitances add up in parallel
   and its inductances in series. Beyond a tip, mu only keeps the speed of waves, and so the step.
 */
static yeefem_status find_factors(wire_problem *wire, yf_arena *arena, cell_factors *out) {
    YF_TRY(number_items(wire, arena));
    double *room = YF_NEW(arena, double, 5 * wire->key_count);
    wire_vertex *vertices = YF_ZEROED(arena, wire_vertex, wire->key_count);
    YF_REQUIRE_MEMORY(room && vertices);
    const double current = add_up_vertices(wire, room, vertices);
    for (int64_t i = 0; i < wire->cell_count; i++) {
        const yf_wire_cell *cell = &wire->cells[i];
        out[i] = (cell_factors){cell->cell, cell->wire, 0, 0};
        for (int c = 0; c < cell->corner_count; c++) {
            const wire_vertex *at = &vertices[wire->vertices[i][c]];
            if (at->sums.logarithm <= LEAST_LOGARITHM * at->sums.weight ||
                at->energies[YF_WIRE_MAGNETIC] <= 0)
                return YF_FAIL(YEEFEM_ERROR_ARGUMENT,
                               "wire %d is not thin beside the cells at vertex %" PRId64
                               "; use larger cells there, or mesh its surface",
                               (int)cell->wire, cell->corners[c].vertex);
            const double logarithm = logarithm_at(at);
            const double share = at->sums.length / cell->corner_count;
            out[i].eps += share * 2 * YF_PI / (logarithm - tip_share(at, logarithm)) /
                          at->energies[YF_WIRE_ELECTRIC];
            out[i].mu += share * logarithm / (2 * YF_PI) * current * current /
                         at->energies[YF_WIRE_MAGNETIC];
        }
        if (cell->beyond_tip)
            out[i].mu = 1 / out[i].eps;
    }
    return YEEFEM_OK;
}

/* A cell between two wires takes the mean of their factors. */
static yeefem_status adjust_cells(yeefem_space *space, int64_t count, const cell_factors *factors,
                                  yf_arena *scratch) {
    const yeefem_mesh *mesh = space->mesh;
    int64_t *numbers = YF_NEW(scratch, int64_t, count);
    space->adjustment_of = YF_UNSET(&space->arena, yf_index, mesh->cell_count);
    YF_REQUIRE_MEMORY(numbers && space->adjustment_of);
    for (int64_t i = 0; i < count; i++)
        numbers[i] = factors[i].cell;
    for (yf_index cell = 0; cell < mesh->cell_count; cell++) {
        double eps = 0, mu = 0, wires = 0;
        for (int64_t i = yf_find_number(count, numbers, yf_global_cell(mesh, cell));
             i < count && numbers[i] == yf_global_cell(mesh, cell); i++) {
            eps += factors[i].eps;
            mu += factors[i].mu;
            wires++;
        }
        if (wires == 0)
            continue;
        yf_adjustment *own = yf_adjust_cell(space, cell, &space->arena);
        YF_REQUIRE_MEMORY(own);
        *own = (yf_adjustment){.eps = yf_tensor_scaled(&own->eps, eps / wires),
                               .nu = yf_tensor_scaled(&own->nu, wires / mu),
                               .sigma = yf_tensor_scaled(&own->sigma, eps / wires),
                               .pole_shape = yf_tensor_scaled(&own->pole_shape, eps / wires)};
    }
    return YEEFEM_OK;
}

/* A wire's problems reach along all of it, so every subdomain solves them whole. */
static yeefem_status adjust(yeefem_space *space, yf_arena *scratch) {
    int64_t count = 0;
    yf_wire_cell *own = NULL;
    yf_inbox all;
    YF_TRY(yf_list_wire_cells(space->model, scratch, &count, &own));
    YF_TRY(yf_gather(space->mesh->comm, count, sizeof *own, own, scratch, &all));
    yf_wire_cell *cells = all.items;
    cell_factors *factors = YF_NEW(scratch, cell_factors, all.count);
    YF_REQUIRE_MEMORY(factors);
    qsort(cells, (size_t)all.count, sizeof *cells, by_pair);
    for (int64_t first = 0, end = 0; first < all.count; first = end) {
        while (end < all.count && cells[end].wire == cells[first].wire)
            end++;
        wire_problem wire = {.cell_count = end - first, .cells = cells + first};
        yf_arena arena = yf_arena_like(scratch);
        YF_TRY(yf_release_after(&arena, find_factors(&wire, &arena, factors + first)));
    }
    qsort(factors, (size_t)all.count, sizeof *factors, by_pair);
    return adjust_cells(space, all.count, factors, scratch);
}

yeefem_status yf_adjust_wire_media(yeefem_space *space) {
    yf_arena scratch = yf_arena_like(&space->arena);
    return space->model->wire_count > 0 ? yf_release_after(&scratch, adjust(space, &scratch))
                                        : YEEFEM_OK;
}
