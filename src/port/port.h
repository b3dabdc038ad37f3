/* The ports of a stepper.

   With the sheet's mass matrix S and conductance G, the profile e is scaled so that
   G e . S e = 1 / R. The weights w = G R S e then give the voltage, V = w . E, and the source's
   current, j = -w Vs / R. So the sheet and the source together take V (V - Vs) / R from the fields,
   plus what the sheet absorbs of other profiles.

   A wave port's H is no multiple of its E, so it has weights of its own, with w . e = 1. Its source
   is the current j = -(w / R + G S e) Vs / 2, which makes the field e Vs / 2 and no other mode. Its
   current is the mode's part of all that flows on the face, I = -e . (j + G S E). That holds for
   any G, so several modes can share one sheet. */
#ifndef YF_PORT_H
#define YF_PORT_H

#include "monitor/transform.h"
#include "port/list.h"
#include "source/source.h"

#include <yeefem/port.h>

typedef struct yf_excitation {
    struct yf_excitation *next;
    double amplitude;
    yeefem_waveform waveform;
} yf_excitation;

/* A weighted sum of the state's values; in a subdomain, its term of that. */
typedef struct yf_port_functional {
    yf_index count;
    yf_entry *entries;
} yf_port_functional;

typedef struct yf_terminal {
    const yf_port *port;
    yf_load weights; /* -j R / Vs */
    yf_port_functional voltage;
    /* Only for a wave port: e . G S E, and for each port the current that a Vs of 1 there gives. */
    yf_port_functional sheet_current;
    double *couplings;
    yf_excitation *excitations;
} yf_terminal;

/* Port p has the channels 2 p, its voltage, and 2 p + 1, its current. The state is the transform's
   sums, then for each port the integral of |Vs|. It is one term of a sum over the subdomains, and
   the root has the sources' part. */
typedef struct yf_port_spectra {
    yf_plugin plugin;
    yf_arena arena;
    yf_transform transform;
    double *samples;
    struct yf_port_start {
        double voltage, sheet_current, source;
    } * starts; /* of the step that is under way, and its Vs */
    /* The state of the whole mesh, as yf_sum_port_spectra left it. */
    yf_transform total;
    const double *strengths;
    /* For each port, the integrals of |Vs| and of Vs^2 over the steps that this stepper took
     * itself.
     */
    double (*own_sums)[2];
    struct yf_face_spectra *faces; /* NULL unless the host listens for warnings */
} yf_port_spectra;

typedef struct yf_ports {
    int32_t count;
    yf_terminal *terminals;
    yf_port_spectra *spectra;      /* or NULL */
    struct yf_port_record *record; /* or NULL */
    yeefem_stepper *stepper;       /* for calls that only read it, but need room for its energy */
    atomic_bool finding_energy;    /* one such call is using that room */
} yf_ports;

/* Sets stepper->ports, if the model has any. */
yeefem_status yf_ports_create(yeefem_stepper *stepper);

/* Collective. Fails if the stepper has no spectra. */
yeefem_status yf_sum_port_spectra(const yeefem_stepper *stepper);

/* At the stepper's time. */
static inline double yf_read_port(const yeefem_stepper *stepper, yf_port_functional functional) {
    return yf_apply_functional(stepper->plan, stepper->state, functional.count, functional.entries);
}

static inline double yf_port_voltage(const yeefem_stepper *stepper, const yf_terminal *terminal) {
    return yf_read_port(stepper, terminal->voltage);
}

/* A plug-in's `watch`, if it reads all ports at each step. */
void yf_watch_ports(const yf_plugin *plugin, const yeefem_stepper *stepper, yf_watch *watch);

/* Fails unless only ports drive the run, their pulses have ended, and its fields are finite. */
yeefem_status yf_check_port_run(const yeefem_stepper *run);

/* From connect.c: the weights and functionals of one of the model's ports. Collective. */
yeefem_status yf_connect_port(yeefem_stepper *stepper, int32_t number, yf_terminal *terminal);

/* Likewise. Gives both ends of each reduced edge their mean. */
void yf_make_profile_direct(const yeefem_space *space, yf_port_facet *part);

yeefem_status yf_source_voltage(const yf_terminal *terminal, double time, double *voltage);

static inline int32_t yf_port_count(const yeefem_stepper *stepper) {
    return stepper->ports ? stepper->ports->count : 0;
}

#endif
