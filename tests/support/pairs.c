#include "support/pairs.h"

#include <math.h>

void add_pair(pair_list *list, double complex pole, double complex residue) {
    const double parts[4] = {creal(pole), cimag(pole), creal(residue), cimag(residue)};
    for (int k = 0; k < 4; k++)
        list->numbers[list->length++] = parts[k];
}

void add_drude_pairs(pair_list *list, double squared_plasma, double gamma) {
    add_pair(list, 0, squared_plasma / (2 * gamma));
    add_pair(list, -gamma, -squared_plasma / (2 * gamma));
}

void add_ringing_pair(pair_list *list, double constant, double slope, double squared_omega,
                      double gamma) {
    const double frequency = sqrt(squared_omega - gamma * gamma / 4);
    add_pair(list, -gamma / 2 + I * frequency,
             slope / 2 + I * (slope * gamma / 2 - constant) / (2 * frequency));
}

double complex pairs_at(const pair_list *list, double complex s) {
    double complex eps = list->eps_infinity;
    for (const double *x = list->numbers; x < list->numbers + list->length; x += 4) {
        const double complex pole = x[0] + I * x[1], residue = x[2] + I * x[3];
        eps += residue / (s - pole) + conj(residue) / (s - conj(pole));
    }
    return eps;
}

yeefem_status set_pairs(yeefem_model *model, int32_t tag, const pair_list *list) {
    return yeefem_model_set_pole_pairs(model, tag, list->eps_infinity, list->length, list->numbers);
}

pair_list marginal_metal(double squared_plasma, double rate) {
    pair_list list = {.eps_infinity = 1.5};
    add_drude_pairs(&list, squared_plasma, 0.5);
    add_ringing_pair(&list, 3, 2, 9, 1);
    for (int64_t i = 0; i < list.length; i++)
        list.numbers[i] *= rate;
    return list;
}
