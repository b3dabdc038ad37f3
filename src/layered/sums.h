/* Weighted sums of columns: the loop in which a layered step spends its time. */
#ifndef YF_LAYERED_SUMS_H
#define YF_LAYERED_SUMS_H

#include "kernels/pack.h"
#include "layered/program.h"

/* The sums of this many packs stay in registers while the inputs pass. */
enum { MOST_PACKS = 13 };

enum { TABLE_AHEAD = 1024 }; /* in bytes */

/* The tables are read in order, but too slowly for the processor to notice that. */
TEMPLATE void fetch_table(const void *entry) {
    PREFETCH((const void *)((uintptr_t)entry + TABLE_AHEAD)); // NOLINT(*-no-int-to-ptr)
}

/* An input may be shifted by a lane. */
TEMPLATE pack load_pack(const real *at) {
    pack value;
    memcpy(&value, at, sizeof value);
    return value;
}

TEMPLATE void store_pack(real *at, pack value) {
    *(pack *)at = value;
}

/* out = factor * profile * the sum over j of weights[j] * source[offsets[j]], for some packs; or
   out += that. The second kind returns the sum of the new packs. */
typedef pack (*sum_function)(const real *source, const int32_t *offsets, const real *weights,
                             size_t count, const real *profile, real *out, real factor);

TEMPLATE pack sum_packs(int packs, bool add, const real *source, const int32_t *offsets,
                        const real *weights, size_t count, const real *profile, real *out,
                        real factor) {
    pack sums[MOST_PACKS], check = {0};
    const real *input = source + offsets[0];
    FORGET(input);
    UNROLL
    for (int i = 0; i < packs; i++)
        sums[i] = weights[0] * load_pack(input + i * WIDTH);
    for (size_t j = 1; j < count; j++) {
        input = source + offsets[j];
        FORGET(input);
        UNROLL
        for (int i = 0; i < packs; i++)
            sums[i] += weights[j] * load_pack(input + i * WIDTH);
    }
    if (factor != 1) {
        UNROLL
        for (int i = 0; i < packs; i++)
            sums[i] *= factor;
    }
    UNROLL
    for (int i = 0; i < packs; i++) {
        const pack term = sums[i] * load_pack(profile + i * WIDTH);
        const pack value = add ? term + load_pack(out + i * WIDTH) : term;
        store_pack(out + i * WIDTH, value);
        if (add)
            check = i > 0 ? check + value : value;
    }
    return check;
}

/* A function for each number of packs has no loop over them, and no registers to save. */
#define FOR_PACKS(X) X(1) X(2) X(3) X(4) X(5) X(6) X(7) X(8) X(9) X(10) X(11) X(12) X(13)
#define DEFINE_SUM(name, packs, add)                                                         \
    static pack name(const real *source, const int32_t *offsets, const real *weights,        \
                     size_t count, const real *profile, real *out, real factor) {            \
        return sum_packs(packs, add, source, offsets, weights, count, profile, out, factor); \
    }
#define DEFINE_SUMS(packs) \
    DEFINE_SUM(set_##packs, packs, false) DEFINE_SUM(add_##packs, packs, true)
#define LIST_SUMS(packs) {set_##packs, add_##packs},
FOR_PACKS(DEFINE_SUMS)
static const sum_function sum_functions[MOST_PACKS][2] = {FOR_PACKS(LIST_SUMS)};

/* The task's own columns. */
enum { LOAD_COLUMN, FIRST_DRIVE, EXTRA_COLUMN = FIRST_DRIVE + 2 };

typedef struct {
    const yf_column_task *task;
    const yf_program *program;
    const real *coefficients, *weights;
    const int32_t *offsets;
    const real *sources[YF_SOURCE_COUNT];
    real *scratch, *own[YF_TASK_COLUMNS];
    int32_t stride;
    unsigned kinds; /* a bit for each kind of operation that takes part */
    /* A column is summed in blocks of this many lanes, and then the rest from `last` on. */
    int32_t block, last;
    sum_function block_sums[2], last_sums[2];
    pack check; /* the sum of what has been added to: finite if all of that is */
} column_pass;

static void choose_blocks(column_pass *pass) {
    const int packs = pass->stride / WIDTH, blocks = (packs + MOST_PACKS - 1) / MOST_PACKS;
    const int block = (packs + blocks - 1) / blocks, last = (packs - 1) / block * block;
    pass->block = block * WIDTH;
    pass->last = last * WIDTH;
    memcpy(pass->block_sums, sum_functions[block - 1], sizeof pass->block_sums);
    memcpy(pass->last_sums, sum_functions[packs - last - 1], sizeof pass->last_sums);
}

static void sum_blocks(bool add, column_pass *pass, const yf_group *group, const real *profile,
                       real factor, real *out) {
    for (int32_t k = 0; k < pass->last; k += pass->block)
        pass->check += pass->block_sums[add](
            pass->sources[group->source] + k, pass->offsets + group->first_input,
            pass->weights + group->first_input, group->input_count, profile + k, out + k, factor);
}

TEMPLATE void sum_group(bool add, column_pass *pass, const yf_group *group, const real *profile,
                        real factor, real *out) {
    const int32_t k = pass->last;
    fetch_table(group);
    fetch_table(pass->offsets + group->first_input);
    fetch_table(pass->weights + group->first_input);
    if (k > 0)
        sum_blocks(add, pass, group, profile, factor, out);
    const pack check = pass->last_sums[add](
        pass->sources[group->source] + k, pass->offsets + group->first_input,
        pass->weights + group->first_input, group->input_count, profile + k, out + k, factor);
    if (add)
        pass->check += check;
}

TEMPLATE void set_group(column_pass *pass, const yf_group *group, const real *profile, real factor,
                        real *out) {
    sum_group(false, pass, group, profile, factor, out);
}

TEMPLATE void add_group(column_pass *pass, const yf_group *group, const real *profile, real factor,
                        real *out) {
    sum_group(true, pass, group, profile, factor, out);
}

static void add_lane(column_pass *pass, const yf_group *group, real factor, real *out) {
    const int32_t lane = -1 - group->profile;
    const real *source = pass->sources[group->source] + lane;
    real sum = 0;
    for (int32_t j = group->first_input; j < group->first_input + group->input_count; j++)
        sum += pass->weights[j] * source[pass->offsets[j]];
    out[lane] += factor * sum;
    pass->check += out[lane];
}

static void clear_column(const column_pass *pass, real *column) {
    memset(column, 0, (size_t)pass->stride * sizeof(real));
}

/* `field_factor` multiplies what comes from the field. */
TEMPLATE void add_groups(column_pass *pass, const yf_group *group, int count, real field_factor,
                         real *out) {
    for (const yf_group *end = group + count; group < end; group++) {
        const real factor = group->source == YF_FROM_FIELD ? field_factor : 1;
        if (group->profile < 0)
            add_lane(pass, group, factor, out);
        else
            add_group(pass, group, pass->coefficients + group->profile, factor, out);
    }
}

TEMPLATE void set_groups(column_pass *pass, const yf_group *group, int count, real field_factor,
                         real *out) {
    const int first = count > 0 && group->profile >= 0;
    if (first)
        set_group(pass, group, pass->coefficients + group->profile,
                  group->source == YF_FROM_FIELD ? field_factor : 1, out);
    else
        clear_column(pass, out);
    add_groups(pass, group + first, count - first, field_factor, out);
}

#endif
