/* A step for the operations that have a common form, with little work besides that on their lanes.
 */
#ifndef YF_LAYERED_LOOPS_H
#define YF_LAYERED_LOOPS_H

#include "layered/filters.h"

enum { LINE = 2 * ROW }; /* the numbers in a line of the cache */

/* Unless the loop before has asked for the same. */
TEMPLATE void fetch_column(const yf_program *program, const yf_loop *loop, const real *state) {
    if (loop == program->loops || loop->fetch != loop[-1].fetch)
        for (size_t k = 0; k < (size_t)program->stride; k += LINE)
            PREFETCH(state + (size_t)loop->fetch * ROW + k);
}

/* An operation has a few lines of runs. */
TEMPLATE void fetch_tables(const yf_operation *op, const yf_run *runs) {
    fetch_table(op);
    UNROLL
    for (size_t i = 0; i < 4; i++)
        fetch_ahead(runs, i * LINE * sizeof(real));
}

typedef struct {
    run_bases bases;
    real *scratch, *fluxes, *load;
    size_t stride;
    real curl_factor;
} loop_pass;

/* What one of the loops below works on. */
typedef struct {
    const real *inputs[4], *profile, *fetched;
    real *column, *out, *middle;
    real weight, factor;
    const real *reduced, *loss; /* that times `factor` and E is added to the load */
    pack check;
} loop_data;

TEMPLATE loop_data start_loop(const loop_pass *pass, const yf_loop *loop, const real *source,
                              int count) {
    return (loop_data){{source + loop->inputs[0], source + loop->inputs[1],
                        source + loop->inputs[2], count > 3 ? source + loop->inputs[3] : NULL},
                       .profile = pass->bases.coefficients + loop->profile,
                       .fetched = pass->bases.vector + (size_t)loop->fetch * ROW,
                       .weight = (real)loop->weight};
}

TEMPLATE bool is_triangle(yf_form form) {
    return form == YF_TRIANGLE || form == YF_TRIANGLE_WITH_RUNS;
}

TEMPLATE pack curl_at(yf_form form, const loop_data *at, size_t k) {
    const pack first = load_pack(at->inputs[0] + k) - load_pack(at->inputs[2] + k);
    if (is_triangle(form))
        return first + load_pack(at->inputs[1] + k);
    return first + (load_pack(at->inputs[1] + k) - load_pack(at->inputs[3] + k));
}

TEMPLATE void step_pack(yf_form form, bool lossy, loop_data *at, size_t k) {
    pack sum = curl_at(form, at, k);
    if (form == YF_LOAD_LOOP) {
        store_pack(at->out + k, sum);
    } else if (form < YF_LOAD_LOOP) {
        const pack before = load_pack(at->column + k), flux = before + at->factor * sum;
        store_pack(at->column + k, flux);
        store_pack(at->out + k, at->weight * load_pack(at->profile + k) * flux);
        if (form == YF_FACE_LOOP_WITH_RUNS || form == YF_TRIANGLE_WITH_RUNS)
            store_pack(at->middle + k, (before + flux) / 2);
    } else {
        const pack before = load_pack(at->column + k);
        if (lossy)
            sum += at->factor * load_pack(at->loss + k) * before;
        const pack mean = before + at->weight * load_pack(at->profile + k) * sum;
        store_pack(at->column + k, form == YF_EDGE_LOOP ? mean : load_pack(at->reduced + k) * mean);
        if (form != YF_EDGE_LOOP)
            store_pack(at->out + k, sum);
        at->check += mean;
    }
}

TEMPLATE void step_row(yf_form form, bool lossy, loop_data *at, size_t k) {
    UNROLL
    for (size_t i = 0; i < ROW; i += WIDTH)
        step_pack(form, lossy, at, k + i);
}

/* One line is fetched for each line of work. */
TEMPLATE void step_column(yf_form form, bool lossy, loop_data *at, size_t stride) {
    size_t k = 0;
    for (; k + ROW < stride; k += LINE) {
        if (form != YF_LOAD_LOOP)
            PREFETCH(at->fetched + k);
        step_row(form, lossy, at, k);
        step_row(form, lossy, at, k + ROW);
    }
    if (k < stride) {
        if (form != YF_LOAD_LOOP)
            PREFETCH(at->fetched + k);
        step_row(form, lossy, at, k);
    }
}

TEMPLATE void step_face(yf_form form, const loop_pass *pass, const yf_loop *loop, real *middle) {
    loop_data at = start_loop(pass, loop, pass->bases.vector, is_triangle(form) ? 3 : 4);
    at.column = pass->fluxes + (size_t)loop->column * pass->stride;
    at.out = pass->scratch + loop->out;
    at.middle = middle;
    at.factor = is_triangle(form) ? (real)loop->inputs[3] * pass->curl_factor : pass->curl_factor;
    step_column(form, false, &at, pass->stride);
}

TEMPLATE void step_face_with_runs(bool triangle, const loop_pass *pass, const yf_loop *loop,
                                  const yf_operation *op, const yf_run *runs) {
    fetch_tables(op, runs + op->first_run);
    real *middle = pass->scratch + op->middle, *h = pass->scratch + loop->out;
    if (triangle)
        step_face(YF_TRIANGLE_WITH_RUNS, pass, loop, middle);
    else
        step_face(YF_FACE_LOOP_WITH_RUNS, pass, loop, middle);
    filter_face(runs + op->first_run, op->run_count, pass->bases, middle, h);
}

TEMPLATE void step_load(const loop_pass *pass, const yf_loop *loop) {
    loop_data at = start_loop(pass, loop, pass->scratch, 4);
    at.out = pass->scratch + loop->out;
    step_column(YF_LOAD_LOOP, false, &at, pass->stride);
}

TEMPLATE pack step_edge(const loop_pass *pass, const yf_loop *loop) {
    loop_data at = start_loop(pass, loop, pass->scratch, 4);
    at.column = pass->bases.vector + loop->out;
    step_column(YF_EDGE_LOOP, false, &at, pass->stride);
    return at.check;
}

TEMPLATE pack step_edge_with_runs(const column_pass *whole, const loop_pass *pass,
                                  const yf_loop *loop, const yf_operation *op) {
    const real *coefficients = pass->bases.coefficients;
    loop_data at = start_loop(pass, loop, pass->scratch, 4);
    at.column = pass->bases.vector + loop->out;
    fetch_tables(op, whole->program->runs + op->first_run);
    at.out = pass->load;
    at.reduced = coefficients + op->reduced;
    if (op->group_counts[0] > 1) {
        const yf_group *group = whole->program->groups + op->first_group;
        at.loss = coefficients + group->profile;
        at.factor = (real)whole->task->sweep->loss_factor * whole->weights[group->first_input];
        step_column(YF_EDGE_LOOP_WITH_RUNS, true, &at, pass->stride);
    } else {
        step_column(YF_EDGE_LOOP_WITH_RUNS, false, &at, pass->stride);
    }
    const yf_run *run = whole->program->runs + op->first_run;
    for (const yf_run *end = run + op->run_count; run < end; run += 1 + run->paired) {
        const end_drive first = {pass->load, coefficients + run->weights, (real)run->weight};
        if (run->paired) {
            const end_drive drives[2] = {
                first, {pass->load, coefficients + run[1].weights, (real)run[1].weight}};
            at.check += move_shares(2, run, pass->bases, drives, at.column);
        } else {
            at.check += move_shares(1, run, pass->bases, &first, at.column);
        }
    }
    return at.check;
}

TEMPLATE void step_sum(yf_form form, column_pass *whole, const loop_pass *pass,
                       const yf_loop *loop) {
    const yf_group *groups = whole->program->groups + loop->inputs[0];
    real *out =
        (form == YF_EDGE_SUM || form == YF_DIRECT_SUM ? pass->bases.vector : pass->scratch) +
        loop->out;
    fetch_column(whole->program, loop, pass->bases.vector);
    if (form == YF_FACE_SUM)
        set_groups(whole, groups, loop->inputs[1], 1, out);
    else if (form == YF_EDGE_SUM)
        add_groups(whole, groups, loop->inputs[1], 1, out);
    else if (form == YF_DIRECT_SUM)
        add_group(whole, groups, whole->coefficients + loop->profile, (real)loop->weight, out);
    else
        set_group(whole, groups, whole->coefficients + groups->profile,
                  (real)whole->task->sweep->theta, out);
}

/* Runs any operation, from the full tables. */
typedef void (*general_function)(column_pass *, const yf_loop *);

/* `general` takes the operations that have no form, or have slot loads. */
static void step_loops(column_pass *whole, const yf_loop *loop, const yf_loop *end,
                       general_function general) {
    const yf_program *program = whole->program;
    const yf_sweep *sweep = whole->task->sweep;
    const uint8_t *loaded = whole->task->loaded;
    const loop_pass pass = {
        bases_of(whole),         whole->scratch,          (real *)sweep->state + program->fluxes,
        whole->own[LOAD_COLUMN], (size_t)program->stride, (real)sweep->curl_factor};
    for (const yf_operation *op = program->operations + (loop - program->loops); loop < end;
         loop++, op++) {
        const yf_form form = loop->form;
        fetch_table(loop);
        switch (form >= YF_EDGE_LOOP && loaded[loop->column] ? YF_NO_FORM : form) {
        case YF_NO_FORM:
            general(whole, loop);
            break;
        case YF_FACE_LOOP:
            step_face(YF_FACE_LOOP, &pass, loop, NULL);
            break;
        case YF_FACE_LOOP_WITH_RUNS:
        case YF_TRIANGLE_WITH_RUNS:
            step_face_with_runs(form == YF_TRIANGLE_WITH_RUNS, &pass, loop, op, program->runs);
            break;
        case YF_TRIANGLE:
            step_face(YF_TRIANGLE, &pass, loop, NULL);
            break;
        case YF_LOAD_LOOP:
        case YF_LOAD_LOOP_WITH_LOSS:
            step_load(&pass, loop);
            if (form == YF_LOAD_LOOP_WITH_LOSS)
                add_groups(whole, program->groups + op->first_group, op->group_counts[0] - 1,
                           (real)sweep->loss_factor, pass.scratch + loop->out);
            break;
        case YF_FACE_SUM:
        case YF_CORRECTION_SUM:
            step_sum(YF_FACE_SUM, whole, &pass, loop);
            break;
        case YF_EDGE_LOOP:
            whole->check += step_edge(&pass, loop);
            break;
        case YF_EDGE_LOOP_WITH_RUNS:
            whole->check += step_edge_with_runs(whole, &pass, loop, op);
            break;
        case YF_EDGE_SUM:
            step_sum(YF_EDGE_SUM, whole, &pass, loop);
            break;
        case YF_DIRECT_SUM:
            step_sum(YF_DIRECT_SUM, whole, &pass, loop);
            break;
        case YF_END_SUM:
            step_sum(YF_END_SUM, whole, &pass, loop);
        }
    }
}

/* For a vector that a sweep passes in the order of its columns. */
TEMPLATE void fetch_later_column(const real *column, size_t stride) {
    for (size_t k = 0; k < stride; k += LINE)
        fetch_ahead(column, k * sizeof(real));
}

TEMPLATE void find_curl(yf_form form, const column_pass *whole, const yf_loop *loop,
                        const real *source, real *out) {
    const size_t stride = (size_t)whole->stride;
    const loop_data at = {{source + loop->inputs[0], source + loop->inputs[1],
                           source + loop->inputs[2],
                           is_triangle(form) ? NULL : source + loop->inputs[3]},
                          .profile = whole->coefficients + loop->profile};
    const real factor = (real)(loop->weight * whole->task->sweep->curl_factor *
                               (is_triangle(form) ? loop->inputs[3] : 1));
    for (size_t k = 0; k < stride; k += WIDTH)
        store_pack(out + k, form == YF_LOAD_LOOP
                                ? curl_at(form, &at, k)
                                : factor * load_pack(at.profile + k) * curl_at(form, &at, k));
}

/* The same as step_loops, for a sweep that finds a field's load and has no state. */
static void load_loops(column_pass *whole, const yf_loop *loop, const yf_loop *end,
                       general_function general) {
    const yf_program *program = whole->program;
    const real *field = whole->task->sweep->field;
    const size_t stride = (size_t)program->stride, rows = program->fluxes / ROW;
    for (; loop < end; loop++) {
        const yf_form form = loop->form;
        fetch_table(loop);
        if (loop->fetch < rows)
            fetch_column(program, loop, field);
        if (form == YF_NO_FORM || form == YF_LOAD_LOOP_WITH_LOSS ||
            form == YF_EDGE_LOOP_WITH_RUNS) {
            general(whole, loop);
        } else if (form == YF_FACE_LOOP || form == YF_FACE_LOOP_WITH_RUNS) {
            find_curl(YF_FACE_LOOP, whole, loop, field, whole->scratch + loop->out);
        } else if (is_triangle(form)) {
            find_curl(YF_TRIANGLE, whole, loop, field, whole->scratch + loop->out);
        } else if (form == YF_FACE_SUM) {
            set_groups(whole, program->groups + loop->inputs[0], loop->inputs[1], 1,
                       whole->scratch + loop->out);
        } else if (form == YF_LOAD_LOOP || form == YF_EDGE_LOOP || form == YF_DIRECT_SUM) {
            real *load =
                (real *)whole->task->sweep->load + yf_edge_column_place(program, loop->column);
            fetch_later_column(load, stride);
            if (form == YF_DIRECT_SUM)
                set_groups(whole, program->groups + loop->inputs[0], 1, 1, load);
            else
                find_curl(YF_LOAD_LOOP, whole, loop, whole->scratch, load);
        }
    }
}

#endif
