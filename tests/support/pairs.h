/* Pole-residue pairs for tests, from the usual forms of a pole, and what they add up to. */
#ifndef TEST_PAIRS_H
#define TEST_PAIRS_H

#include <yeefem/yeefem.h>

#include <complex.h>

typedef struct {
    double eps_infinity;
    int64_t length;
    double numbers[4 * 12];
} pair_list;

void add_pair(pair_list *list, double complex pole, double complex residue);
/* squared_plasma / (s (s + gamma)) */
void add_drude_pairs(pair_list *list, double squared_plasma, double gamma);
/* (constant + slope s) / (squared_omega + gamma s + s^2), which must ring */
void add_ringing_pair(pair_list *list, double constant, double slope, double squared_omega,
                      double gamma);

double complex pairs_at(const pair_list *list, double complex s);
yeefem_status set_pairs(yeefem_model *model, int32_t tag, const pair_list *list);

/* A metal whose resonance gains below omega = 2.7, where only its Drude pole makes up for that. The
   two balance near omega = 2.45 if `squared_plasma` is 15. All rates are multiplied by `rate`. */
pair_list marginal_metal(double squared_plasma, double rate);

#endif
