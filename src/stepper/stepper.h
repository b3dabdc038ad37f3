/* A stepper as the rest of the library reads it, and how sources and monitors plug into a step. */
#ifndef YF_STEPPER_H
#define YF_STEPPER_H

#include "base/fingerprint.h"
#include "engine/engine.h"
#include "operator/operator.h"
#include "plan/bloch.h"
#include "stepper/strength.h"

#include <yeefem/bloch.h>
#include <yeefem/stepper.h>

typedef struct yf_plugin yf_plugin;
typedef struct yf_watch yf_watch;
struct yf_state_layout;

/* Any entry may be NULL. None allocates. A step goes: every before_step, the kernels, every
   finish_step, the step count, every after_step, the host's callback. */
typedef struct yf_plugin_class {
    /* Adds the current of the step's middle through yf_inject. It may fail, and the step is then
       not taken, so it must not change the plug-in's state. */
    yeefem_status (*before_step)(yf_plugin *plugin, yeefem_stepper *stepper);
    /* Adds to the state what depends on the step's result. The step is taken even if it fails,
       which it must do in all subdomains alike. */
    yeefem_status (*finish_step)(yf_plugin *plugin, yeefem_stepper *stepper);
    void (*after_step)(yf_plugin *plugin, yeefem_stepper *stepper);
    /* NULL if all subdomains of a mesh have the same state. */
    void (*describe)(const yf_plugin *plugin, struct yf_state_layout *out);
    /* For one that is still attached when the stepper goes, and has memory of its own. */
    void (*release)(yf_plugin *plugin);
    /* Steps come one by one unless each plug-in has one of these: see stepper/passes.h. A source
       may run ahead if it reads no field and calls no host function. A monitor names what it reads.
     */
    bool (*runs_ahead)(const yf_plugin *plugin);
    void (*watch)(const yf_plugin *plugin, const yeefem_stepper *stepper, yf_watch *watch);
} yf_plugin_class;

/* The first member of a source or monitor, whose memory the stepper's arena adopts. */
struct yf_plugin {
    yf_plugin *next;
    const yf_plugin_class *class;
    /* All that changes as it runs, which a checkpoint keeps. */
    int64_t state_count;
    double *state;
    yf_fingerprint
        fingerprint; /* of its kind and settings: a checkpoint resumes only with the same */
    double end_time; /* after this a source adds nothing; -INFINITY for a monitor */
};

/* The union of all sources' supports, in the kernels' order. */
typedef struct yf_currents {
    struct yf_injection *injections;
    yf_index count;
    yf_index *slots;
    double *values;                    /* with room for those of each step of a pass */
    struct yf_sparse_currents *sparse; /* currents outside the injections, or NULL */
    yf_slot_loads loads;               /* what yf_injected_loads points to */
} yf_currents;

/* Some edge ends, ascending, as an item of a list. */
typedef struct yf_end_list {
    struct yf_end_list *next;
    yf_index count;
    const yf_index *ends;
} yf_end_list;

struct yeefem_stepper {
    yf_references references;
    yf_arena arena;
    yeefem_operator *op;
    const yf_plan *plan;
    yf_engine engine;
    struct yf_substeps *substeps; /* NULL for a single level */
    yf_watch *watch;              /* NULL if it takes no passes */
    void *state;                  /* starts with E */
    yeefem_complex_part part;     /* on which the host's calls act */

    double start_time;
    int64_t step_count;
    bool blown_up;   /* the last step left fields that are not finite */
    bool stepping;   /* while a callback runs */
    bool gathering;  /* while that of a source does */
    bool in_circuit; /* while that of a circuit does, and the step is half done */

    yf_plugin *plugins; /* in the order in which they came */
    yf_currents currents;
    yf_strength strength;
    unsigned unmatched_sides, unstretched_sides; /* of the PML: see source/continuation.h */

    struct yf_ports *ports;     /* NULL if the model has none */
    yf_end_list *flux_surfaces; /* those of its flux monitors */

    yeefem_step_function callback;
    void *callback_user;
    int64_t callback_interval;

    struct yf_energy_solver *energy_solver; /* made on first use */
    struct yf_problem *problem;             /* likewise, for checkpoints */
    uint8_t *cell_marks;                    /* likewise, for checks/places.c */
};

static inline const yeefem_mesh *yf_stepper_mesh(const yeefem_stepper *stepper) {
    return stepper->plan->space->mesh;
}

/* A stepper with no plug-ins. If that fails `out` may still get one, for the caller to release. */
yeefem_status yf_stepper_create(yeefem_operator *op, yeefem_stepper **out);

/* What a step does to a state of the stepper's plan, with the injected currents. */
yf_sweep yf_step_sweep(yeefem_stepper *stepper, void *state);

/* One step of any state of the stepper's plan, with the injected currents. False if the result is
   not finite. */
bool yf_advance_state(yeefem_stepper *stepper, void *state);

/* Collective. The failure for fields that are not finite, which names their place. */
yeefem_status yf_fail_unbounded(const yeefem_stepper *stepper);

bool yf_sources_have_ended(const yeefem_stepper *stepper);

void yf_stepper_attach(yeefem_stepper *stepper, yf_plugin *plugin);
void yf_stepper_detach(yeefem_stepper *stepper, yf_plugin *plugin);

/* A stored flux is B times this. */
static inline double yf_flux_scale(const yeefem_stepper *stepper) {
    return stepper->op->time_step / (stepper->plan->time_unit * stepper->plan->time_unit);
}

/* Fails if the host has selected both parts. `what` names what needs one. */
yeefem_status yf_require_one_part(const yeefem_stepper *stepper, const char *what);

/* What the public calls give, for a part that need not be the selected one. */
void yf_fetch_electric(const yeefem_stepper *stepper, bool imaginary, double *dofs);
void yf_fetch_magnetic(const yeefem_stepper *stepper, bool imaginary, double *fluxes);

/* Entries on the state for the unknown of an end. They give the real part of complex fields, like
   those below. Each call returns their number. */
static inline int yf_electric_functional(const yeefem_stepper *stepper, yf_index end, double weight,
                                         yf_entry out[2]) {
    return yf_bloch_end_functional(stepper->plan, stepper->engine.bloch_vector, end, weight, out);
}

/* For the weighted sum of a cell's fluxes of B at the current time. */
enum { YF_MAX_MAGNETIC_ENTRIES = YF_MAX_FACETS + 2 * YF_MAX_EDGES };
int yf_magnetic_functional(const yeefem_stepper *stepper, yf_index cell,
                           const double weights[YF_MAX_FACETS],
                           yf_entry out[YF_MAX_MAGNETIC_ENTRIES]);

/* The same for one entry of a vector of B; if `staggered`, half a step before. */
int yf_single_flux_functional(const yeefem_stepper *stepper, yf_index flux, bool staggered,
                              yf_entry out[YF_MAX_MAGNETIC_ENTRIES]);

/* The energy to about `tolerance`, relative; 0 asks for rounding. NaN if the fields are near
   overflow. It allocates nothing after yf_energy_prepare. */
yeefem_status yf_energy_prepare(yeefem_stepper *stepper);
double yf_energy(yeefem_stepper *stepper, double tolerance);

#endif
