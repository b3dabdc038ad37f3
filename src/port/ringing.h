/* What is left of a run when a network takes it: how much, and how its ports would ring on. */
#ifndef YF_PORT_RINGING_H
#define YF_PORT_RINGING_H

#include "port/port.h"

enum { YF_LEAST_RINGING = 32 /* steps */ };

/* The ports' signals at the last `capacity` steps: each voltage, and after it a wave port's sheet
   current. The state is the number of steps that it has seen, and then a row for each remainder of
   the step count. A subdomain has one term of each signal. */
typedef struct yf_port_record {
    yf_plugin plugin;
    yf_arena arena;
    int64_t capacity, channel_count;
} yf_port_record;

/* Collective. The energy in the fields, and its fraction of that which the excited port's source
   has offered a matched load; negative if that is unknown. */
yeefem_status yf_energy_left(const yeefem_stepper *run, int32_t excited, double *energy,
                             double *fraction);

/* Collective, for a run with a record and spectra. `tails` gets for each frequency and channel of
   the spectra what the rest of the run would add, and `doubts` how far that may be off. */
yeefem_status yf_continue_ringing(const yeefem_stepper *run, double energy, yf_arena *scratch,
                                  yf_complex *tails, double *doubts);

#endif
