/* The terms of law/law.h along a run. Their coefficients include the time step and their signs. */
#ifndef YF_LAYERED_FILTERS_H
#define YF_LAYERED_FILTERS_H

#include "layered/sums.h"

enum { ROW = YF_COLUMN_ROW_BYTES / REAL_BYTES };

/* Where lane k has its first coefficient, if there are `count`. The others are a row apart. */
TEMPLATE size_t coefficient_at(size_t k, int count) {
    return WIDTH == ROW ? k * (size_t)count : k / ROW * ROW * (size_t)count + k % ROW;
}

/* One term at one pack. */
typedef struct {
    const real *c; /* then gamma and psi */
    real *z;
    size_t length; /* from one state to the next */
} filter_pack;

TEMPLATE pack add_filter_output(int order, filter_pack at, pack sum) {
    UNROLL
    for (int i = 0; i < order; i++)
        sum += load_pack(at.c + i * ROW) * load_pack(at.z + i * at.length);
    return sum;
}

/* z += psi z + gamma x. Returns c . z after that. */
TEMPLATE pack advance_states(int order, filter_pack at, pack x) {
    const real *gamma = at.c + order * ROW, *psi = gamma + order * ROW;
    pack before[YF_MAX_ORDER] = {0}, output = {0};
    UNROLL
    for (int i = 0; i < order; i++)
        before[i] = load_pack(at.z + i * at.length);
    UNROLL
    for (int i = 0; i < order; i++) {
        pack change = load_pack(gamma + i * ROW) * x;
        UNROLL
        for (int j = 0; j < order; j++)
            change += load_pack(psi + (i * order + j) * ROW) * before[j];
        const pack term = load_pack(at.c + i * ROW) * (before[i] + change);
        output = i == 0 ? term : output + term;
        store_pack(at.z + i * at.length, before[i] + change);
    }
    return output;
}

TEMPLATE filter_pack next_filter(filter_pack at, int order) {
    return (filter_pack){at.c + yf_filter_arrays(order) * ROW, at.z + order * at.length, at.length};
}

/* An end's change is factor * profile * column, and then what its own terms add. */
typedef struct {
    const real *column, *profile;
    real factor;
} end_drive;

TEMPLATE pack drive_at(const end_drive *drive, size_t k) {
    return drive->factor * load_pack(drive->profile + k) * load_pack(drive->column + k);
}

/* Where a step finds the runs' values. */
typedef struct {
    const real *coefficients;
    real *vector, *filters;
} run_bases;

/* `order` is the run's. */
TEMPLATE pack move_shares_of(int order, const yf_run *run, run_bases bases, end_drive drive,
                             real *means) {
    const int count = order < 0 ? run->terms.at_least[1] : order > 0;
    const int arrays =
        1 + (order < 0 ? yf_run_filter_arrays(&run->terms) : yf_filter_arrays(order));
    const size_t begin = (size_t)run->begin, length = (size_t)run->length;
    const real *coefficients = bases.coefficients + run->filters;
    real *shares = bases.vector + run->shares, *states = bases.filters + run->states;
    pack check = {0};
    size_t k = 0;
    do {
        const real *d = coefficients + coefficient_at(k, arrays);
        const pack share = load_pack(shares + k);
        pack change = drive_at(&drive, begin + k) + load_pack(d) * share;
        filter_pack filter = {d + ROW, states + k, length};
        for (int t = 0; t < count; t++) {
            const int own = order < 0 ? yf_term_order(&run->terms, t) : order;
            change = add_filter_output(own, filter, change);
            filter = next_filter(filter, own);
        }
        filter = (filter_pack){d + ROW, states + k, length};
        for (int t = 0; t < count; t++) {
            const int own = order < 0 ? yf_term_order(&run->terms, t) : order;
            advance_states(own, filter, share + change / 2);
            filter = next_filter(filter, own);
        }
        store_pack(shares + k, share + change);
        store_pack(means + begin + k, load_pack(means + begin + k) + (share + change));
        check += change;
    } while ((k += WIDTH) < length);
    return check;
}

static pack move_any_shares(const yf_run *run, const run_bases *bases, const end_drive *drive,
                            real *means) {
    return move_shares_of(-1, run, *bases, *drive, means);
}

/* Takes an end's shares and states through a step, and adds the shares to the means. The drive is
   zero on reduced lanes. Returns a value that is finite if the shares are. */
TEMPLATE pack move_shares(const yf_run *run, run_bases bases, end_drive drive, real *means) {
    switch (run->order) {
    case 0:
        return move_shares_of(0, run, bases, drive, means);
    case 1:
        return move_shares_of(1, run, bases, drive, means);
    case 2:
        return move_shares_of(2, run, bases, drive, means);
    case 3:
        return move_shares_of(3, run, bases, drive, means);
    default:
        return move_any_shares(run, &(run_bases){bases.coefficients, bases.vector, bases.filters},
                               &(end_drive){drive.column, drive.profile, drive.factor}, means);
    }
}

/* One term of a run, with the numbers of all its terms' coefficients and weights. */
typedef struct {
    filter_pack first;
    const real *u;
    int filter_arrays, weight_arrays;
} flux_term;

TEMPLATE void filter_faces(int order, int faces, flux_term term, const real *const *middles,
                           real *const *outputs, size_t begin) {
    size_t k = 0;
    do {
        const real *u = term.u + coefficient_at(k, term.weight_arrays);
        const filter_pack at = {term.first.c + coefficient_at(k, term.filter_arrays),
                                term.first.z + k, term.first.length};
        pack input = load_pack(u) * load_pack(middles[0] + begin + k);
        for (int f = 1; f < faces; f++)
            input += load_pack(u + f * ROW) * load_pack(middles[f] + begin + k);
        const pack output = advance_states(order, at, input) * load_pack(u + faces * ROW);
        for (int f = 0; f < faces; f++)
            store_pack(outputs[f] + begin + k,
                       load_pack(outputs[f] + begin + k) + load_pack(u + f * ROW) * output);
    } while ((k += WIDTH) < term.first.length);
}

TEMPLATE flux_term first_flux_term(const yf_run *run, run_bases bases, int filter_arrays,
                                   int weight_arrays) {
    return (flux_term){
        {bases.coefficients + run->filters, bases.filters + run->states, (size_t)run->length},
        bases.coefficients + run->weights,
        filter_arrays,
        weight_arrays};
}

/* Takes the terms of a face or a cell through a step, and adds what they give to `outputs`. */
TEMPLATE void filter_fluxes(const yf_run *run, run_bases bases, int faces,
                            const real *const *middles, real *const *outputs) {
    const size_t begin = (size_t)run->begin;
    if (faces == 1 && run->order == 1) {
        filter_faces(1, 1, first_flux_term(run, bases, yf_filter_arrays(1), 2), middles, outputs,
                     begin);
        return;
    }
    if (faces == 1 && run->order == 2) {
        filter_faces(2, 1, first_flux_term(run, bases, yf_filter_arrays(2), 2), middles, outputs,
                     begin);
        return;
    }
    const int count = run->terms.at_least[1];
    flux_term term =
        first_flux_term(run, bases, yf_run_filter_arrays(&run->terms), count * (faces + 1));
    for (int t = 0; t < count; t++, term.u += (faces + 1) * ROW) {
        const int order = yf_term_order(&run->terms, t);
        if (faces > 1 && order == 1)
            filter_faces(1, faces, term, middles, outputs, begin);
        else if (faces > 1 && order == 2)
            filter_faces(2, faces, term, middles, outputs, begin);
        else
            filter_faces(order, faces, term, middles, outputs, begin);
        term.first = next_filter(term.first, order);
    }
}

TEMPLATE run_bases bases_of(const column_pass *pass) {
    real *state = pass->task->sweep->state;
    return (run_bases){pass->coefficients, state, state + pass->program->filters};
}

#endif
