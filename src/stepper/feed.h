/* How a source's current enters a step: as a load j on edge ends, which changes E by
   -tau R inverse(M) j. A step pays only for the ends that have a feed. */
#ifndef YF_FEED_H
#define YF_FEED_H

#include "stepper/stepper.h"

typedef struct yf_feed yf_feed;

/* A feed on these ends, in any order. Those on metal are dropped, and periodic images go to their
   masters. It lasts as long as the stepper, so make it after all else that can fail. */
yeefem_status yf_feed_create(yeefem_stepper *stepper, yf_index count, const yf_index *ends,
                             yf_feed **out);

/* j[ends[i]] += amplitude * values[i] (A), for the step that is about to be taken. */
void yf_feed_add(yeefem_stepper *stepper, const yf_feed *feed, double amplitude,
                 const double *values);

/* Loose currents go to any end, and cost a step little more than their number. yf_loose_prepare
   allocates, once, for all who use them; then j[end] += current. */
yeefem_status yf_loose_prepare(yeefem_stepper *stepper);
void yf_loose_add(yeefem_stepper *stepper, yf_index end, double current);

/* All of j, for the kernels; NULL if the stepper has no sources. */
const yf_slot_loads *yf_drive_currents(yeefem_stepper *stepper);

/* Sets j to zero. */
void yf_drive_clear(yeefem_stepper *stepper);

#endif
