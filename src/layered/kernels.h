/* The operations of layered/program.h. A file defines REAL_BYTES, PACK_BYTES and the table's name,
   KERNELS, and includes this one. */
#include "layered/loops.h"

TEMPLATE const yf_group *groups_of(const column_pass *pass, const yf_operation *op, int sum) {
    return pass->program->groups + op->first_group + (sum > 0 ? op->group_counts[0] : 0) +
           (sum > 1 ? op->group_counts[1] : 0);
}

TEMPLATE real *fluxes_of(const column_pass *pass, const yf_operation *op) {
    return (real *)pass->task->sweep->state + pass->program->fluxes +
           (size_t)op->column * (size_t)pass->stride;
}

TEMPLATE real *means_in(const column_pass *pass, const yf_operation *op, void *vector) {
    return (real *)vector + yf_edge_column_place(pass->program, op->column);
}

static bool filters_run(const yf_sweep *sweep) {
    return sweep->state && !sweep->hold_filters;
}

static void finish_face(const column_pass *pass, const yf_operation *op) {
    real *h = pass->scratch + op->out;
    if (pass->task->squares) {
        const real *b = fluxes_of(pass, op);
        double sums[4] = {0};
        for (int32_t k = 0; k < pass->stride; k += 4)
            for (int i = 0; i < 4; i++)
                sums[i] += (double)b[k + i] * h[k + i];
        pass->task->squares[op->column] = sums[0] + sums[1] + (sums[2] + sums[3]);
    } else if (op->run_count > 0 && filters_run(pass->task->sweep)) {
        filter_face(pass->program->runs + op->first_run, op->run_count, bases_of(pass),
                    pass->scratch + op->middle, h);
    }
}

static void move_flux_and_state(column_pass *pass, const yf_operation *op) {
    const real *profile = pass->coefficients + op->profile, weight = (real)op->weight;
    real *b = fluxes_of(pass, op), *h = pass->scratch + op->out;
    real *middle = op->middle != YF_NONE ? pass->scratch + op->middle : pass->own[EXTRA_COLUMN];
    set_groups(pass, groups_of(pass, op, 0), 1, (real)pass->task->sweep->curl_factor, middle);
    for (int32_t k = 0, stride = pass->stride; k < stride; k += WIDTH) {
        const pack change = load_pack(middle + k), flux = load_pack(b + k) + change;
        store_pack(b + k, flux);
        store_pack(middle + k, flux - change / 2);
        store_pack(h + k, weight * load_pack(profile + k) * flux);
    }
    finish_face(pass, op);
}

TEMPLATE void move_flux(column_pass *pass, const yf_operation *op) {
    const yf_sweep *sweep = pass->task->sweep;
    const real *profile = pass->coefficients + op->profile;
    real *h = pass->scratch + op->out;
    if (pass->task->squares) {
        const real *b = fluxes_of(pass, op);
        for (int32_t k = 0; k < pass->stride; k += WIDTH)
            store_pack(h + k, (real)op->weight * load_pack(profile + k) * load_pack(b + k));
        finish_face(pass, op);
    } else if (!sweep->state) {
        set_group(pass, groups_of(pass, op, 0), profile, (real)(op->weight * sweep->curl_factor),
                  h);
    } else {
        move_flux_and_state(pass, op);
    }
}

static void filter_cell(column_pass *pass, const yf_operation *op) {
    const yf_group *from = groups_of(pass, op, 0), *to = groups_of(pass, op, 1);
    const real *middles[YF_MAX_FACETS];
    real *outputs[YF_MAX_FACETS];
    for (int f = 0; f < from->input_count; f++) {
        middles[f] = pass->scratch + pass->program->offsets[from->first_input + f];
        outputs[f] = pass->scratch + pass->program->offsets[to->first_input + f];
        clear_column(pass, outputs[f]);
    }
    if (!filters_run(pass->task->sweep))
        return;
    for (int32_t i = op->first_run; i < op->first_run + op->run_count; i++)
        if (from->input_count == 3)
            filter_fluxes(pass->program->runs + i, bases_of(pass), 3, middles, outputs);
        else
            filter_fluxes(pass->program->runs + i, bases_of(pass), from->input_count, middles,
                          outputs);
}

/* An edge's load, in `room`. It goes to or comes from the sweep's where that is asked for. */
TEMPLATE void find_load(column_pass *pass, const yf_operation *op, real *room) {
    const yf_sweep *sweep = pass->task->sweep;
    real *kept = means_in(pass, op, sweep->load);
    const size_t bytes = (size_t)pass->stride * sizeof(real);
    if (!sweep->field) {
        fetch_later_column(kept, (size_t)pass->stride);
        memcpy(room, kept, bytes);
        return;
    }
    set_groups(pass, groups_of(pass, op, 0), op->group_counts[0], (real)sweep->loss_factor,
               sweep->result ? room : kept);
    if (sweep->result && sweep->collected)
        memcpy(kept, room, bytes);
}

static void add_currents(column_pass *pass, const yf_operation *op) {
    real *out = pass->scratch + op->out;
    set_groups(pass, groups_of(pass, op, 1), 1, 1, out);
    if (pass->task->sweep->state)
        add_groups(pass, groups_of(pass, op, 0), op->group_counts[0], 1, out);
}

/* The loads on an end column alone: those of its shares, and the slot loads. False if none. */
static bool find_end_loads(const column_pass *pass, yf_index end, real *out) {
    const yf_program *program = pass->program;
    const yf_sweep *sweep = pass->task->sweep;
    const yf_operation *op = program->operations + program->edge_operations[end / 2];
    const yf_index first = sweep->slot_loads ? pass->task->first_loads[end] : YF_NONE;
    if (first == YF_NONE && (sweep->field || op->run_count == 0))
        return false;
    clear_column(pass, out);
    for (int32_t i = 0; !sweep->field && i < op->run_count; i++) {
        const yf_run *run = program->runs + op->first_run + i;
        if (run->side == end % 2)
            memcpy(out + run->begin, (const real *)sweep->load + run->shares,
                   (size_t)run->length * sizeof(real));
    }
    if (first == YF_NONE)
        return true;
    const yf_slot_loads *loads = sweep->slot_loads;
    const yf_index base = end * pass->stride;
    for (yf_index i = first; i < loads->count && loads->slots[i] - base < pass->stride; i++)
        out[loads->slots[i] - base] += (real)loads->values[i];
    return true;
}

static void add_end_loads(column_pass *pass, const yf_group *group, real *change) {
    real *extra = pass->own[EXTRA_COLUMN];
    for (int32_t j = group->first_input; j < group->first_input + group->input_count; j++) {
        const int32_t end = pass->program->ends[j];
        if (!find_end_loads(pass, end / 3, extra))
            continue;
        const real weight = ((const real *)pass->program->weights)[j], *input = extra + end % 3 - 1;
        if (group->profile < 0)
            change[-1 - group->profile] += weight * input[-1 - group->profile];
        for (int32_t k = 0; group->profile >= 0 && k < pass->stride; k += WIDTH)
            store_pack(change + k, load_pack(change + k) +
                                       weight * load_pack(pass->coefficients + group->profile + k) *
                                           load_pack(input + k));
    }
}

TEMPLATE bool is_loaded(const column_pass *pass, const yf_operation *op) {
    const yf_sweep *sweep = pass->task->sweep;
    return (sweep->slot_loads && pass->task->loaded[op->column]) ||
           (!sweep->field && pass->program->has_shares);
}

static void solve_end(column_pass *pass, const yf_operation *op) {
    const yf_group *groups = groups_of(pass, op, 0);
    const real theta = (real)pass->task->sweep->theta;
    real *out = pass->scratch + op->out;
    set_groups(pass, groups, op->group_counts[0], 1, out);
    for (int i = 0; is_loaded(pass, op) && i < op->group_counts[0]; i++)
        add_end_loads(pass, groups + i, out);
    for (int32_t k = 0; k < pass->stride; k += WIDTH)
        store_pack(out + k, theta * load_pack(out + k));
}

static real *find_change(column_pass *pass, const yf_operation *op, int side, bool loaded) {
    const yf_group *group = groups_of(pass, op, 1 + side);
    real *change = pass->own[FIRST_DRIVE + side];
    set_groups(pass, group, op->group_counts[1 + side], 1, change);
    for (int i = 0; loaded && i < op->group_counts[1 + side]; i++)
        add_end_loads(pass, group + i, change);
    return change;
}

/* Moves each unreduced mean's load to its shares, and drops the load of lanes without an edge. */
static void collect(const column_pass *pass, const yf_operation *op) {
    const yf_sweep *sweep = pass->task->sweep;
    const real *load = means_in(pass, op, sweep->load);
    const real *reduced = pass->coefficients + op->reduced;
    real *out = means_in(pass, op, sweep->collected);
    fetch_later_column(out, (size_t)pass->stride);
    for (int32_t k = 0, stride = pass->stride; k < stride; k += WIDTH)
        store_pack(out + k, load_pack(reduced + k) * load_pack(load + k));
    for (int32_t i = 0; i < op->run_count; i++) {
        const yf_run *run = pass->program->runs + op->first_run + i;
        for (int32_t k = 0; k < run->length; k++)
            ((real *)sweep->collected)[run->shares + k] =
                pass->coefficients[op->unreduced + run->begin + k] *
                (load[run->begin + k] +
                 (sweep->field ? 0 : ((real *)sweep->load)[run->shares + k]));
    }
}

/* Without a state the shares start from zero, and no terms act. */
static void set_shares(const column_pass *pass, const yf_run *run, const end_drive *drive,
                       const real *unreduced, real *means) {
    real *shares = (real *)pass->task->sweep->result + run->shares;
    for (int32_t k = run->begin; k < run->begin + run->length; k += WIDTH, shares += WIDTH) {
        store_pack(shares, load_pack(unreduced + k) * drive_at(drive, k));
        store_pack(means + k, load_pack(means + k) + load_pack(shares));
    }
}

/* An edge with shares or loads on single ends. An unreduced mean starts from zero, so that it is
   the sum of its shares to the bit. */
static void move_ends(column_pass *pass, const yf_operation *op, bool loaded) {
    const real *changes[2] = {find_change(pass, op, 0, loaded), find_change(pass, op, 1, loaded)};
    const real *reduced = pass->coefficients + op->reduced;
    const real *unreduced = pass->coefficients + op->unreduced;
    real *means = means_in(pass, op, pass->task->sweep->result);
    pack check = {0};
    for (size_t k = 0, stride = (size_t)pass->stride; k < stride; k += WIDTH) {
        const pack mean =
            load_pack(means + k) + (load_pack(changes[0] + k) + load_pack(changes[1] + k));
        store_pack(means + k, load_pack(reduced + k) * mean);
        check += mean;
    }
    const yf_run *run = pass->program->runs + op->first_run;
    for (const yf_run *end = run + op->run_count; run < end; run++) {
        const end_drive drives[2] = {{changes[run->side], unreduced, 1},
                                     {changes[!run->side], unreduced, 1}};
        if (!pass->task->sweep->state)
            set_shares(pass, run, drives, unreduced, means);
        else if (run->paired)
            check += move_shares(2, run++, bases_of(pass), drives, means);
        else
            check += move_shares(1, run, bases_of(pass), drives, means);
    }
    pass->check += check;
}

static void add_column(column_pass *pass, const real *column, const real *profile, real factor,
                       real *out) {
    pack check = {0};
    for (size_t k = 0, stride = (size_t)pass->stride; k < stride; k += WIDTH) {
        const pack sum =
            load_pack(out + k) + factor * load_pack(profile + k) * load_pack(column + k);
        store_pack(out + k, sum);
        check += sum;
    }
    pass->check += check;
}

TEMPLATE void move_edge(column_pass *pass, const yf_operation *op) {
    const yf_sweep *sweep = pass->task->sweep;
    const bool direct = op->kind == YF_MOVE_DIRECTLY, loaded = is_loaded(pass, op);
    const yf_group *groups = groups_of(pass, op, 0);
    const real *load = pass->own[LOAD_COLUMN];
    if (direct)
        find_load(pass, op, pass->own[LOAD_COLUMN]);
    if (!sweep->result)
        return;
    real *means = means_in(pass, op, sweep->result);
    if (!sweep->state) {
        fetch_later_column(means, (size_t)pass->stride);
        clear_column(pass, means);
    }
    if (loaded || op->run_count > 0)
        move_ends(pass, op, loaded);
    else if (direct)
        add_column(pass, load, pass->coefficients + op->profile, (real)op->weight, means);
    else
        add_groups(pass, groups, op->group_counts[0], 1, means);
    if (sweep->collected)
        collect(pass, op);
}

static unsigned kinds_of(const yf_column_task *task) {
    const yf_sweep *sweep = task->sweep;
    const unsigned faces = 1U << YF_MOVE_FLUX | 1U << YF_FILTER_CELL | 1U << YF_WEIGH_FLUX;
    if (task->squares)
        return faces;
    const unsigned ends = 1U << YF_ADD_CURRENTS | 1U << YF_SOLVE_END | 1U << YF_AVERAGE_CELL |
                          1U << YF_CORRECT_LOAD | 1U << YF_MOVE_EDGE;
    return (sweep->field ? faces : 0) | 1U << YF_FIND_LOAD | 1U << YF_MOVE_DIRECTLY |
           (sweep->result ? ends : 0) | (sweep->result && sweep->state ? 1U << YF_READ_FILTER : 0);
}

static column_pass start_pass(const yf_column_task *task) {
    const yf_program *program = task->program;
    const yf_sweep *sweep = task->sweep;
    column_pass pass = {.task = task,
                        .program = program,
                        .coefficients = program->coefficients,
                        .scratch = task->scratch,
                        .weights = program->weights,
                        .offsets = program->offsets,
                        .stride = program->stride,
                        .kinds = kinds_of(task)};
    choose_blocks(&pass);
    for (int i = 0; i < YF_TASK_COLUMNS; i++)
        pass.own[i] = (real *)task->own + yf_scratch_place(program, i);
    pass.sources[YF_FROM_SCRATCH] = pass.scratch;
    pass.sources[YF_FROM_FIELD] = sweep->field ? sweep->field : sweep->state;
    pass.sources[YF_FROM_FILTERS] = sweep->state ? (real *)sweep->state + program->filters : NULL;
    pass.sources[YF_FROM_OWN_LOAD] = pass.own[LOAD_COLUMN];
    return pass;
}

static void run_operation(column_pass *pass, const yf_loop *loop) {
    const yf_operation *op = pass->program->operations + (loop - pass->program->loops);
    fetch_table(op);
    if (!(pass->kinds >> op->kind & 1))
        return;
    if (pass->task->sweep->state)
        fetch_column(pass->program, loop, pass->task->sweep->state);
    switch ((yf_operation_kind)op->kind) {
    case YF_MOVE_FLUX:
        move_flux(pass, op);
        break;
    case YF_FILTER_CELL:
        filter_cell(pass, op);
        break;
    case YF_WEIGH_FLUX:
    case YF_READ_FILTER:
    case YF_AVERAGE_CELL:
    case YF_CORRECT_LOAD:
        set_groups(pass, groups_of(pass, op, 0), op->group_counts[0], 1, pass->scratch + op->out);
        if (pass->task->squares || op->run_count > 0)
            finish_face(pass, op);
        break;
    case YF_FIND_LOAD:
        find_load(pass, op, pass->scratch + op->out);
        break;
    case YF_ADD_CURRENTS:
        add_currents(pass, op);
        break;
    case YF_SOLVE_END:
        solve_end(pass, op);
        break;
    default:
        move_edge(pass, op);
    }
}

/* Without the faces, their forms show which operations to leave out. */
static void run_any(column_pass *pass, const yf_loop *loop, const yf_loop *end) {
    const bool faces = pass->kinds >> YF_MOVE_FLUX & 1;
    for (; loop < end; loop++) {
        fetch_table(loop);
        if (faces || loop->form == YF_NO_FORM || loop->form > YF_FACE_SUM)
            run_operation(pass, loop);
    }
}

static bool run_operations(const yf_column_task *task, int32_t first, int32_t end) {
    column_pass pass = start_pass(task);
    const yf_sweep *sweep = task->sweep;
    const yf_loop *loops = task->program->loops;
    if (filters_run(sweep) && sweep->field == sweep->state && sweep->result == sweep->state &&
        !sweep->collected)
        step_loops(&pass, loops + first, loops + end, run_operation);
    else if (sweep->field && !sweep->state && !sweep->result)
        load_loops(&pass, loops + first, loops + end, run_operation);
    else
        run_any(&pass, loops + first, loops + end);
    return !sweep->result || isfinite(add_lanes(pass.check));
}

static double add_products(const yf_program *program, const void *state, int64_t count,
                           const yf_product *products) {
    double total = 0;
    for (const yf_product *product = products; product < products + count; product++) {
        const real *base = (const real *)state + (product->of_filters ? program->filters : 0);
        const real *profile = (const real *)program->coefficients + product->profile;
        double sums[4] = {0};
        for (int32_t k = 0; k < product->length; k += 4)
            for (int i = 0; i < 4; i++)
                sums[i] += (double)profile[k + i] * base[product->first + k + i] *
                           base[product->second + k + i];
        total += product->weight * (sums[0] + sums[1] + (sums[2] + sums[3]));
    }
    return total;
}

const yf_column_kernels KERNELS = {run_operations, add_products};
