#include "port/sparse_factor.h"

#include "base/radix.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
    double position;
    yf_index element;
} placed_element;

static int by_position(const void *first, const void *second) {
    const placed_element *a = first, *b = second;
    if (a->position != b->position)
        return a->position > b->position ? 1 : -1;
    return (a->element > b->element) - (a->element < b->element);
}

static void sort_along(const yf_connectivity *mesh, int axis, yf_index count,
                       placed_element *part) {
    for (yf_index i = 0; i < count; i++)
        part[i].position = mesh->centres[part[i].element][axis];
    qsort(part, (size_t)count, sizeof *part, by_position);
}

/* The unknowns that the two halves of a part share. `marks` is all false, before and after. */
static yf_index separator_size(const yf_connectivity *mesh, yf_index count,
                               const placed_element *part, bool *marks) {
    yf_index shared = 0;
    for (int pass = 0; pass < 2; pass++)
        for (yf_index i = 0; i < count; i++)
            for (int k = 0; k < mesh->width; k++) {
                const yf_index unknown = mesh->unknowns[(size_t)part[i].element * mesh->width + k];
                if (unknown == YF_NONE)
                    continue;
                shared += pass == 0 && i >= count / 2 && marks[unknown];
                marks[unknown] = pass == 0 && i < count / 2;
            }
    return shared;
}

/* Halves the elements again and again, each time across the axis with the smaller separator. */
static void bisect(const yf_connectivity *mesh, placed_element *order, bool *marks) {
    struct part {
        yf_index first, count;
    } waiting[64] = {{0, mesh->element_count}};
    for (int depth = 1; depth > 0;) {
        const struct part part = waiting[--depth];
        if (part.count <= 2)
            continue;
        yf_index sizes[2];
        for (int axis = 0; axis < 2; axis++) {
            sort_along(mesh, axis, part.count, order + part.first);
            sizes[axis] = separator_size(mesh, part.count, order + part.first, marks);
        }
        if (sizes[0] <= sizes[1])
            sort_along(mesh, 0, part.count, order + part.first);
        waiting[depth++] = (struct part){part.first, part.count / 2};
        waiting[depth++] = (struct part){part.first + part.count / 2, part.count - part.count / 2};
    }
}

/* An unknown belongs to the smallest part that has all its elements. Parts follow their halves. */
static uint64_t part_key(yf_index element_count, yf_index first, yf_index last) {
    yf_index begin = 0, end = element_count;
    while (end - begin > 1) {
        const yf_index middle = begin + (end - begin) / 2;
        if (first < middle && last >= middle)
            break;
        *(last < middle ? &end : &begin) = middle;
    }
    return (uint64_t)end << 32 | (uint64_t)(end - begin);
}

static yeefem_status renumber(const yf_connectivity *mesh, yf_arena *scratch) {
    const yf_index size = mesh->unknown_count;
    placed_element *order = YF_NEW(scratch, placed_element, mesh->element_count);
    bool *marks = YF_ZEROED(scratch, bool, size);
    yf_index *first = YF_UNSET(scratch, yf_index, size), *last = YF_ZEROED(scratch, yf_index, size);
    uint64_t *keys = YF_NEW(scratch, uint64_t, size);
    YF_REQUIRE_MEMORY(order && marks && first && last && keys);
    for (yf_index i = 0; i < mesh->element_count; i++)
        order[i].element = i;
    bisect(mesh, order, marks);
    for (yf_index i = 0; i < mesh->element_count; i++)
        for (int k = 0; k < mesh->width; k++) {
            const yf_index unknown = mesh->unknowns[(size_t)order[i].element * mesh->width + k];
            if (unknown == YF_NONE)
                continue;
            first[unknown] = first[unknown] == YF_NONE ? i : first[unknown];
            last[unknown] = i;
        }
    yf_index *old_numbers = first, *new_numbers = last;
    for (yf_index i = 0; i < size; i++) {
        keys[i] = part_key(mesh->element_count, first[i], last[i]);
        old_numbers[i] = i;
    }
    YF_TRY(yf_radix_sort(scratch, size, keys, old_numbers));
    for (yf_index i = 0; i < size; i++)
        new_numbers[old_numbers[i]] = i;
    for (int64_t i = 0; i < (int64_t)mesh->element_count * mesh->width; i++)
        if (mesh->unknowns[i] != YF_NONE)
            mesh->unknowns[i] = new_numbers[mesh->unknowns[i]];
    return YEEFEM_OK;
}

/* The uses of an unknown, places among the elements' unknowns, are a linked list. */
static yeefem_status find_pattern(const yf_connectivity *mesh, yf_arena *scratch, yf_arena *arena,
                                  yf_sparse_factor *out) {
    const yf_index uses = mesh->element_count * mesh->width;
    yf_index *head = YF_UNSET(scratch, yf_index, out->size),
             *next = YF_NEW(scratch, yf_index, uses);
    out->rows = YF_NEW(arena, yf_index, (int64_t)uses * (mesh->width + 1) / 2);
    YF_REQUIRE_MEMORY(head && next && out->rows);
    for (yf_index use = 0; use < uses; use++)
        if (mesh->unknowns[use] != YF_NONE) {
            next[use] = head[mesh->unknowns[use]];
            head[mesh->unknowns[use]] = use;
        }
    int64_t count = 0;
    for (yf_index column = 0; column < out->size; column++) {
        for (yf_index use = head[column]; use != YF_NONE; use = next[use])
            for (int k = 0; k < mesh->width; k++) {
                const yf_index row = mesh->unknowns[use - use % mesh->width + k];
                if (row != YF_NONE && row <= column && out->marks[row] != column) {
                    out->marks[row] = column;
                    out->rows[count++] = row;
                }
            }
        out->starts[column + 1] = count;
    }
    return YEEFEM_OK;
}

/* Row k of L has the unknowns on the tree's paths from the entries of column k up to k. */
static void count_fill(const yf_sparse_factor *factor) {
    for (yf_index k = 0; k < factor->size; k++) {
        factor->marks[k] = k;
        for (int64_t at = factor->starts[k]; at < factor->starts[k + 1]; at++)
            for (yf_index i = factor->rows[at]; factor->marks[i] != k; i = factor->parents[i]) {
                if (factor->parents[i] == YF_NONE)
                    factor->parents[i] = k;
                factor->lower_starts[i + 1]++;
                factor->marks[i] = k;
            }
    }
    for (yf_index k = 0; k < factor->size; k++)
        factor->lower_starts[k + 1] += factor->lower_starts[k];
}

static yeefem_status analyse(const yf_connectivity *mesh, yf_arena *scratch, yf_arena *arena,
                             yf_sparse_factor *out) {
    const yf_index size = mesh->unknown_count;
    *out = (yf_sparse_factor){.size = size,
                              .starts = YF_ZEROED(arena, int64_t, size + 1),
                              .lower_starts = YF_ZEROED(arena, int64_t, size + 1),
                              .lower_ends = YF_NEW(arena, int64_t, size),
                              .parents = YF_UNSET(arena, yf_index, size),
                              .diagonal = YF_NEW(arena, double, size),
                              .column = YF_ZEROED(arena, double, size),
                              .marks = YF_UNSET(arena, yf_index, size),
                              .path = YF_NEW(arena, yf_index, size)};
    YF_REQUIRE_MEMORY(out->starts && out->lower_starts && out->lower_ends && out->parents &&
                      out->diagonal && out->column && out->marks && out->path);
    YF_TRY(renumber(mesh, scratch));
    YF_TRY(find_pattern(mesh, scratch, arena, out));
    count_fill(out);
    out->lower_rows = YF_NEW(arena, yf_index, out->lower_starts[size]);
    out->lower = YF_NEW(arena, double, out->lower_starts[size]);
    YF_REQUIRE_MEMORY(out->lower_rows && out->lower);
    return YEEFEM_OK;
}

yeefem_status yf_sparse_analyse(const yf_connectivity *mesh, yf_arena *arena,
                                yf_sparse_factor *out) {
    yf_arena scratch = yf_arena_like(arena);
    return yf_release_after(&scratch, analyse(mesh, &scratch, arena, out));
}

/* `path` is free between factorisations, and holds each row's place in the column at hand. */
void yf_sparse_add(const yf_sparse_factor *factor, int width, const yf_index *unknowns,
                   const double *element, double *matrix) {
    for (int j = 0; j < width; j++) {
        if (unknowns[j] == YF_NONE)
            continue;
        const int64_t start = factor->starts[unknowns[j]];
        for (int64_t at = start; at < factor->starts[unknowns[j] + 1]; at++)
            factor->path[factor->rows[at]] = (yf_index)(at - start);
        for (int i = 0; i < width; i++)
            if (unknowns[i] != YF_NONE && unknowns[i] <= unknowns[j])
                matrix[start + factor->path[unknowns[i]]] += element[j * width + i];
    }
}

void yf_sparse_multiply(const yf_sparse_factor *factor, const double *matrix, const double *x,
                        double *y) {
    for (yf_index k = 0; k < factor->size; k++) {
        double sum = 0;
        y[k] = 0;
        for (int64_t at = factor->starts[k]; at < factor->starts[k + 1]; at++) {
            sum += matrix[at] * x[factor->rows[at]];
            y[factor->rows[at]] += matrix[at] * x[k];
        }
        y[k] = sum;
    }
}

/* Spreads column k, and lists row k of L at the end of `path`, each unknown before its parent.
   Returns where the list starts. */
static yf_index spread_column(const yf_sparse_factor *factor, const double *matrix, yf_index k) {
    yf_index top = factor->size;
    factor->marks[k] = k;
    for (int64_t at = factor->starts[k]; at < factor->starts[k + 1]; at++) {
        factor->column[factor->rows[at]] = matrix[at];
        yf_index length = 0;
        for (yf_index i = factor->rows[at]; factor->marks[i] != k; i = factor->parents[i]) {
            factor->path[length++] = i;
            factor->marks[i] = k;
        }
        top -= length;
        memmove(factor->path + top, factor->path, (size_t)length * sizeof *factor->path);
    }
    return top;
}

/* One row after another, each by a triangular solve with those above it. */
bool yf_sparse_factorise(const yf_sparse_factor *factor, const double *matrix) {
    double *column = factor->column;
    for (yf_index k = 0; k < factor->size; k++) {
        factor->lower_ends[k] = factor->lower_starts[k];
        const yf_index top = spread_column(factor, matrix, k);
        double pivot = column[k];
        column[k] = 0;
        for (yf_index n = top; n < factor->size; n++) {
            const yf_index i = factor->path[n];
            const double value = column[i];
            const int64_t end = factor->lower_ends[i]++;
            column[i] = 0;
            for (int64_t at = factor->lower_starts[i]; at < end; at++)
                column[factor->lower_rows[at]] -= factor->lower[at] * value;
            factor->lower_rows[end] = k;
            factor->lower[end] = value / factor->diagonal[i];
            pivot -= factor->lower[end] * value;
        }
        if (!isnormal(pivot))
            return false;
        factor->diagonal[k] = pivot;
    }
    return true;
}

void yf_sparse_solve(const yf_sparse_factor *factor, double *x) {
    for (yf_index k = 0; k < factor->size; k++) {
        const double value = x[k];
        for (int64_t at = factor->lower_starts[k]; at < factor->lower_starts[k + 1]; at++)
            x[factor->lower_rows[at]] -= factor->lower[at] * value;
    }
    for (yf_index k = factor->size - 1; k >= 0; k--) {
        double value = x[k] / factor->diagonal[k];
        for (int64_t at = factor->lower_starts[k]; at < factor->lower_starts[k + 1]; at++)
            value -= factor->lower[at] * x[factor->lower_rows[at]];
        x[k] = value;
    }
}
