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
    real *room; /* a column */
} run_bases;

/* A run's states follow those of the one before, and take `order` rows for each of its own. */
TEMPLATE void fetch_states(int order, const real *states, size_t k) {
    UNROLL
    for (int i = 0; i < order; i += 2)
        fetch_ahead(states, (k * (size_t)order + (size_t)i * ROW) * sizeof(real));
}

/* An end's part in a run. */
typedef struct {
    end_drive drive; /* from the run's first lane on */
    const real *coefficients;
    real *shares, *states;
} end_run;

TEMPLATE end_run end_run_of(const yf_run *run, run_bases bases, end_drive drive) {
    return (end_run){{drive.column + run->begin, drive.profile + run->begin, drive.factor},
                     bases.coefficients + run->filters,
                     bases.vector + run->shares,
                     bases.filters + run->states};
}

/* For a run with one term with states, or none. Returns the new shares. */
TEMPLATE pack move_share_pack(int order, const end_run *end, size_t length, size_t k) {
    const real *d = end->coefficients + coefficient_at(k, 1 + yf_filter_arrays(order));
    const filter_pack filter = {d + ROW, end->states + k, length};
    const pack share = load_pack(end->shares + k);
    const pack change =
        add_filter_output(order, filter, drive_at(&end->drive, k) + load_pack(d) * share);
    advance_states(order, filter, share + change / 2);
    store_pack(end->shares + k, share + change);
    return share + change;
}

/* For one run, or for a pair. */
TEMPLATE pack move_shares_of(int order, int count, const yf_run *runs, run_bases bases,
                             const end_drive *drives, real *means) {
    const end_run ends[2] = {end_run_of(runs, bases, drives[0]),
                             end_run_of(runs + count - 1, bases, drives[count - 1])};
    const size_t length = (size_t)runs->length;
    means += runs->begin;
    pack check = {0};
    size_t k = 0;
    do {
        pack mean = load_pack(means + k);
        UNROLL
        for (int i = 0; i < count; i++) {
            fetch_states(1, ends[i].shares, k);
            fetch_states(order, ends[i].states, k);
            mean += move_share_pack(order, &ends[i], length, k);
        }
        store_pack(means + k, mean);
        check += mean;
    } while ((k += WIDTH) < length);
    return check;
}

/* Adds a term's output to `room`, or advances its states with that as their input. */
TEMPLATE void run_term_of(int order, bool advance, filter_pack first, int arrays, real *room) {
    for (size_t k = 0; k < first.length; k += WIDTH) {
        const filter_pack at = {first.c + coefficient_at(k, arrays), first.z + k, first.length};
        if (advance) {
            fetch_states(order, first.z, k);
            advance_states(order, at, load_pack(room + k));
        } else {
            store_pack(room + k, add_filter_output(order, at, load_pack(room + k)));
        }
    }
}

TEMPLATE void run_terms(bool advance, const yf_run *run, const end_run *end, int arrays,
                        real *room) {
    filter_pack first = {end->coefficients + ROW, end->states, (size_t)run->length};
    for (int t = 0; t < run->terms.at_least[1]; t++) {
        const int order = yf_term_order(&run->terms, t);
        if (order == 1)
            run_term_of(1, advance, first, arrays, room);
        else if (order == 2)
            run_term_of(2, advance, first, arrays, room);
        else if (order == 3)
            run_term_of(3, advance, first, arrays, room);
        else
            run_term_of(order, advance, first, arrays, room);
        first = next_filter(first, order);
    }
}

/* Any terms, one after another. With gaps their outputs are in the load already. */
static pack move_any_shares(const yf_run *run, const run_bases *bases, const end_drive *drive,
                            real *means) {
    const end_run end = end_run_of(run, *bases, *drive);
    const int arrays = 1 + yf_run_filter_arrays(&run->terms);
    const size_t length = (size_t)run->length;
    real *room = bases->room;
    for (size_t k = 0; k < length; k += WIDTH)
        store_pack(room + k, drive_at(&end.drive, k) +
                                 load_pack(end.coefficients + coefficient_at(k, arrays)) *
                                     load_pack(end.shares + k));
    if (!run->has_gaps)
        run_terms(false, run, &end, arrays, room);
    means += run->begin;
    pack check = {0};
    for (size_t k = 0; k < length; k += WIDTH) {
        const pack share = load_pack(end.shares + k), change = load_pack(room + k);
        fetch_states(1, end.shares, k);
        store_pack(room + k, share + change / 2);
        store_pack(end.shares + k, share + change);
        store_pack(means + k, load_pack(means + k) + (share + change));
        check += share + change;
    }
    run_terms(true, run, &end, arrays, room);
    return check;
}

/* Takes the shares and states of `count` runs through a step, and adds the shares to the means.
   Each has a drive, which is zero on reduced lanes. Returns a value that is finite if the shares
   are. */
TEMPLATE pack move_shares(int count, const yf_run *runs, run_bases bases, const end_drive *drives,
                          real *means) {
    switch (runs->order) {
    case 0:
        return move_shares_of(0, count, runs, bases, drives, means);
    case 1:
        return move_shares_of(1, count, runs, bases, drives, means);
    case 2:
        return move_shares_of(2, count, runs, bases, drives, means);
    case 3:
        return move_shares_of(3, count, runs, bases, drives, means);
    default:
        break;
    }
    pack check = {0};
    for (int i = 0; i < count; i++) {
        /* Copies, so that the callers' stay in registers. */
        const run_bases own_bases = bases;
        const end_drive drive = drives[i];
        check += move_any_shares(runs + i, &own_bases, &drive, means);
    }
    return check;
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
        fetch_states(order, term.first.z, k);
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

/* A pair of a face's runs, each with one term. */
TEMPLATE void filter_pair(int order, const yf_run *runs, run_bases bases, const real *middle,
                          real *h) {
    const flux_term terms[2] = {first_flux_term(runs, bases, yf_filter_arrays(order), 2),
                                first_flux_term(runs + 1, bases, yf_filter_arrays(order), 2)};
    const size_t length = (size_t)runs->length;
    middle += runs->begin;
    h += runs->begin;
    size_t k = 0;
    do {
        const pack flux = load_pack(middle + k);
        pack sum = load_pack(h + k);
        UNROLL
        for (int i = 0; i < 2; i++) {
            const real *u = terms[i].u + coefficient_at(k, 2);
            const filter_pack at = {terms[i].first.c + coefficient_at(k, yf_filter_arrays(order)),
                                    terms[i].first.z + k, length};
            const pack weight = load_pack(u);
            fetch_states(order, terms[i].first.z, k);
            sum += weight * (advance_states(order, at, weight * flux) * load_pack(u + ROW));
        }
        store_pack(h + k, sum);
    } while ((k += WIDTH) < length);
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

/* The same for all runs of a face. */
TEMPLATE void filter_face(const yf_run *run, int count, run_bases bases, const real *middle,
                          real *h) {
    for (const yf_run *end = run + count; run < end; run++)
        if (run->paired && run->order == 1)
            filter_pair(1, run++, bases, middle, h);
        else if (run->paired && run->order == 2)
            filter_pair(2, run++, bases, middle, h);
        else
            filter_fluxes(run, bases, 1, &middle, &h);
}

TEMPLATE run_bases bases_of(const column_pass *pass) {
    real *state = pass->task->sweep->state;
    return (run_bases){pass->coefficients, state, state + pass->program->filters,
                       pass->own[EXTRA_COLUMN]};
}

#endif
