/* How a source's current enters a step: as a load j on edge ends, which changes E by
   -tau R inverse(M) j. A step pays only for the ends that have an injection. */
#ifndef YF_STEPPER_INJECTION_H
#define YF_STEPPER_INJECTION_H

#include "stepper/stepper.h"

typedef struct yf_injection yf_injection;

/* An injection on these ends, in any order. Those on metal are dropped, and periodic images go to
   their masters. It lasts as long as the stepper, so make it after all else that can fail. */
yeefem_status yf_injection_create(yeefem_stepper *stepper, yf_index count, const yf_index *ends,
                                  yf_injection **out);

/* j[ends[i]] += amplitude * values[i] (A), for the step that is about to be taken. Of complex
   fields it drives the part that was selected when the injection was made. */
void yf_inject(yeefem_stepper *stepper, const yf_injection *injection, double amplitude,
               const double *values);

/* The same with a complex amplitude, whatever was selected. Real fields take its real part. */
void yf_inject_complex(yeefem_stepper *stepper, const yf_injection *injection, yf_complex amplitude,
                       const double *values);

/* Sparse currents go to any end, and cost a step little more than their number.
   yf_prepare_sparse_injection allocates, once, for all who use them; then j[end] += current. */
yeefem_status yf_prepare_sparse_injection(yeefem_stepper *stepper);
void yf_inject_at(yeefem_stepper *stepper, yf_index end, yf_complex current);

/* All of j, for the kernels; NULL if the stepper has no sources. */
const yf_slot_loads *yf_injected_loads(yeefem_stepper *stepper);

/* About the most that j adds to an edge in one step, in V. */
double yf_greatest_injected(const yeefem_stepper *stepper);

/* Sets j to zero. */
void yf_clear_injected(yeefem_stepper *stepper);

#endif
