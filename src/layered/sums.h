/* Weighted sums of columns: the loop in which a layered step spends its time. */
#ifndef YF_LAYERED_SUMS_H
#define YF_LAYERED_SUMS_H

#include "kernels/pack.h"
#include "layered/program.h"

/* The sums of this many packs stay in registers while the inputs pass. */
enum { MOST_PACKS = 9 };

/* An input may be shifted by a lane. */
TEMPLATE pack load_pack(const real *at) {
    pack value;
    memcpy(&value, at, sizeof value);
    return value;
}

TEMPLATE void store_pack(real *at, pack value) {
    *(pack *)at = value;
}

typedef struct {
    const yf_column_task *task;
    const yf_program *program;
    const real *coefficients;
    const real *sources[YF_SOURCE_COUNT];
    real *scratch, *own[YF_TASK_COLUMNS];
    int32_t stride;
    int block;  /* the packs that are summed at once */
    pack check; /* the sum of what has been added to: finite if all of that is */
} column_pass;

/* What becomes of a sum s, with p = factor * profile. */
typedef enum {
    SET,      /* out = p s */
    ADD,      /* out += p s */
    MOVE_FLUX /* fluxes += curl_factor s; out = p fluxes */
} sum_ending;

typedef struct {
    const real *profile;
    real factor, curl_factor;
    real *out, *fluxes;
} sum_target;

TEMPLATE void sum_packs(int count, sum_ending ending, column_pass *pass, const yf_group *group,
                        sum_target to, int32_t k) {
    const real *source = pass->sources[group->source] + k;
    const int32_t *offsets = pass->program->offsets + group->first_input;
    const real *weights = (const real *)pass->program->weights + group->first_input;
    pack sums[MOST_PACKS];
    UNROLL
    for (int i = 0; i < count; i++)
        sums[i] = weights[0] * load_pack(source + offsets[0] + i * WIDTH);
    for (int j = 1; j < group->input_count; j++) {
        const real *input = source + offsets[j];
        FORGET(input);
        UNROLL
        for (int i = 0; i < count; i++)
            sums[i] += weights[j] * load_pack(input + i * WIDTH);
    }
    const real *profile = to.profile + k;
    real *out = to.out + k, *fluxes = ending == MOVE_FLUX ? to.fluxes + k : NULL;
    pack check = {0};
    UNROLL
    for (int i = 0; i < count; i++) {
        pack value = sums[i];
        if (ending == MOVE_FLUX) {
            value = load_pack(fluxes + i * WIDTH) + to.curl_factor * value;
            store_pack(fluxes + i * WIDTH, value);
        }
        value *= to.factor * load_pack(profile + i * WIDTH);
        if (ending == ADD) {
            value += load_pack(out + i * WIDTH);
            check += value;
        }
        store_pack(out + i * WIDTH, value);
    }
    if (ending == ADD)
        pass->check += check;
}

TEMPLATE void sum_group(sum_ending ending, column_pass *pass, const yf_group *group,
                        sum_target to) {
    for (int32_t k = 0; k < pass->stride; k += pass->block * WIDTH) {
        const int left = (pass->stride - k) / WIDTH;
        switch (left < pass->block ? left : pass->block) {
#define CASE(count)                                   \
    case count:                                       \
        sum_packs(count, ending, pass, group, to, k); \
        break
            CASE(1);
            CASE(2);
            CASE(3);
            CASE(4);
            CASE(5);
            CASE(6);
            CASE(7);
            CASE(8);
#undef CASE
        default:
            sum_packs(MOST_PACKS, ending, pass, group, to, k);
        }
    }
}

static void set_group(column_pass *pass, const yf_group *group, const real *profile, real factor,
                      real *out) {
    sum_group(SET, pass, group, (sum_target){profile, factor, 0, out, NULL});
}

static void add_group(column_pass *pass, const yf_group *group, const real *profile, real factor,
                      real *out) {
    sum_group(ADD, pass, group, (sum_target){profile, factor, 0, out, NULL});
}

static void add_lane(column_pass *pass, const yf_group *group, real factor, real *out) {
    const int32_t lane = -1 - group->profile;
    const real *source = pass->sources[group->source] + lane;
    real sum = 0;
    for (int32_t j = group->first_input; j < group->first_input + group->input_count; j++)
        sum += ((const real *)pass->program->weights)[j] * source[pass->program->offsets[j]];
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
