/* One user's room to run the levels. They act after an ordinary sweep, on fields alone: given
   u = W r, they turn it into W_0 r. They keep nothing from one step to the next. */
#ifndef YF_SUBSTEPS_H
#define YF_SUBSTEPS_H

#include "engine/lanczos.h"
#include "levels/levels.h"

typedef struct yf_substep {
    yf_engine engine;
    const yf_plan *parent; /* the plan of the level above, or the host */
    yf_index *places;      /* for each place of a vector, the parent's, or YF_NONE */
    int8_t *signs;         /* and -1 if the parent keeps the opposite value there, else 1 */
    double bound;
    void *field, *change, *direction;
} yf_substep;

typedef struct yf_state_update yf_state_update;

typedef struct yf_substeps {
    int count;
    yf_substep fine[YF_MOST_LEVELS];
    yf_state_update *update; /* NULL unless it serves a stepper */
    void *before;            /* likewise; E before the sweep, a vector of the first substep */
} yf_substeps;

/* Runs levels->fine[first] and those below it on vectors of `host`, whose vertices include theirs
   and whose edges have shares where theirs do. Gives NULL if there are none; `levels` may be NULL.
   The calls below do nothing with that. */
yeefem_status yf_substeps_create(const yf_levels *levels, int first, const yf_plan *host,
                                 yf_arena *arena, yf_substeps **out);
yeefem_status yf_substeps_create_for_steps(const yf_levels *levels, const yf_plan *host,
                                           yf_arena *arena, yf_substeps **out);

/* Makes Lanczos's method use the W that those levels give. */
yeefem_status yf_add_levels(yf_lanczos *lanczos, const yf_levels *levels, int first,
                            yf_arena *arena);

/* Turns W r into W_0 r. With `first` above 0, the field is of the substep before that one, and only
   the fine from there on act. False if the result is not finite. */
bool yf_substeps_filter(const yf_substeps *substeps, int first, void *field);

/* Before and after the sweep of a step. */
void yf_substeps_begin(const yf_substeps *substeps, const void *state);
bool yf_substeps_finish(const yf_substeps *substeps, void *state);

/* From `square` = E . inverse(W) E to E . inverse(W_0) E, to about `tolerance`, relative. */
double yf_substeps_square(const yf_substeps *substeps, const void *field, double square,
                          double tolerance);

yeefem_status yf_link_substep(yf_substep *substep, yf_arena *arena);

/* field = the parent's, less `base` unless that is NULL. Places that the parent lacks become zero.
 */
void yf_take_from_parent(const yf_substep *substep, const void *parents, const void *base,
                         void *field);

/* The parent's = the substep's field + its change, plus `base` unless that is NULL. */
void yf_give_to_parent(const yf_substep *substep, const void *base, void *parents);

/* For the first substep, whose parent is the stepper's plan. */
yeefem_status yf_state_update_create(const yf_substep *substep, yf_arena *arena,
                                     yf_state_update **out);

/* Before the substep's field goes back: the poles' states, which took the old E as their input. */
void yf_update_poles(const yf_state_update *update, const void *before, void *state);

/* After that: each unreduced edge's mean becomes exactly the sum of its shares, as a sweep or
   setting E would leave it. */
void yf_update_means(const yf_state_update *update, void *state);

#endif
