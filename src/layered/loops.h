/* A step for the operations that are Yee's loops, with little work besides that on their lanes. */
#ifndef YF_LAYERED_LOOPS_H
#define YF_LAYERED_LOOPS_H

#include "layered/filters.h"

/* `limit` is the number of lines in the state, or in the field if there is none. */
TEMPLATE void fetch_ranges(const yf_line_range *ranges, int32_t first, int32_t end,
                           const char *state, uint32_t limit) {
    for (const yf_line_range *range = ranges + first; range < ranges + end; range++) {
        const char *line = state + (size_t)range->first * YF_LINE_BYTES;
        for (uint32_t left = range->first < limit ? range->count : 0; left > 0;
             left--, line += YF_LINE_BYTES)
            PREFETCH(line);
    }
}

typedef struct {
    run_bases bases;
    const yf_run *runs;
    real *scratch, *fluxes, *load;
    size_t stride;
    real curl_factor, loss_factor;
} loop_pass;

typedef struct {
    const real *inputs[4];
} loop_inputs;

TEMPLATE loop_inputs inputs_of(const yf_loop *loop, const real *source) {
    return (loop_inputs){{source + loop->inputs[0], source + loop->inputs[1],
                          source + loop->inputs[2], source + loop->inputs[3]}};
}

TEMPLATE pack loop_at(loop_inputs at, size_t k) {
    return (load_pack(at.inputs[0] + k) - load_pack(at.inputs[2] + k)) +
           (load_pack(at.inputs[1] + k) - load_pack(at.inputs[3] + k));
}

TEMPLATE void step_face(bool with_runs, const loop_pass *pass, const yf_loop *loop,
                        const yf_operation *op) {
    const loop_inputs curl = inputs_of(loop, pass->bases.vector);
    const real *profile = pass->bases.coefficients + loop->profile, weight = (real)loop->weight;
    real *b = pass->fluxes + (size_t)loop->column * pass->stride, *h = pass->scratch + loop->out;
    real *middle = with_runs ? pass->scratch + op->middle : NULL;
    size_t k = 0;
    do {
        const pack change = pass->curl_factor * loop_at(curl, k), flux = load_pack(b + k) + change;
        store_pack(b + k, flux);
        store_pack(h + k, weight * load_pack(profile + k) * flux);
        if (with_runs)
            store_pack(middle + k, flux - change / 2);
    } while ((k += WIDTH) < pass->stride);
    for (int32_t i = 0; with_runs && i < op->run_count; i++)
        filter_fluxes(pass->runs + op->first_run + i, pass->bases, 1, (const real *[]){middle}, &h);
}

/* `loss` times E is added to the load, unless its profile is NULL. */
TEMPLATE pack step_edge(bool with_runs, end_drive loss, const loop_pass *pass, const yf_loop *loop,
                        const yf_operation *op) {
    const loop_inputs curl = inputs_of(loop, pass->scratch);
    const real *profile = pass->bases.coefficients + loop->profile, weight = (real)loop->weight;
    const real *reduced = with_runs ? pass->bases.coefficients + op->reduced : NULL;
    real *means = pass->bases.vector + loop->out;
    pack check = {0};
    size_t k = 0;
    do {
        const pack before = load_pack(means + k);
        pack load = loop_at(curl, k);
        if (loss.profile)
            load += loss.factor * load_pack(loss.profile + k) * before;
        const pack mean = before + weight * load_pack(profile + k) * load;
        store_pack(means + k, with_runs ? load_pack(reduced + k) * mean : mean);
        if (with_runs)
            store_pack(pass->load + k, load);
        check += mean;
    } while ((k += WIDTH) < pass->stride);
    for (int32_t i = 0; with_runs && i < op->run_count; i++) {
        const yf_run *run = pass->runs + op->first_run + i;
        check += move_shares(
            run, pass->bases,
            (end_drive){pass->load, pass->bases.coefficients + run->weights, (real)run->weight},
            means);
    }
    return check;
}

/* Goes on while the operations are loops without slot loads, and returns the next one's number.
   `load` is a column to work in. */
static int32_t step_loops(column_pass *whole, int32_t number, int32_t end, real *load) {
    const yf_program *program = whole->program;
    const yf_sweep *sweep = whole->task->sweep;
    const uint8_t *loaded = whole->task->loaded;
    const yf_loop *loops = program->loops;
    const loop_pass pass = {bases_of(whole),
                            program->runs,
                            whole->scratch,
                            (real *)sweep->state + program->fluxes,
                            load,
                            (size_t)program->stride,
                            (real)sweep->curl_factor,
                            (real)sweep->loss_factor};
    pack check = {0};
    for (; number < end; number++) {
        const yf_loop *loop = loops + number;
        const yf_operation *op = program->operations + number;
        if (loop->form == YF_NO_LOOP || (loop->form >= YF_EDGE_LOOP && loaded[loop->column]))
            break;
        fetch_ranges(program->ranges, loop->first_range, loop[1].first_range, sweep->state,
                     UINT32_MAX);
        if (loop->form == YF_FACE_LOOP) {
            step_face(false, &pass, loop, op);
        } else if (loop->form == YF_EDGE_LOOP) {
            check += step_edge(false, (end_drive){0}, &pass, loop, op);
        } else if (loop->form == YF_FACE_LOOP_WITH_RUNS) {
            step_face(true, &pass, loop, op);
        } else {
            const yf_group *group = program->groups + op->first_group;
            end_drive loss = {0};
            if (op->group_counts[0] > 1)
                loss = (end_drive){NULL, pass.bases.coefficients + group->profile,
                                   pass.loss_factor *
                                       ((const real *)program->weights)[group->first_input]};
            check += step_edge(true, loss, &pass, loop, op);
        }
    }
    whole->check += check;
    return number;
}

#endif
