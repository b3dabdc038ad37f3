/* Whole runs of a model with ports, in each way that the library can make them. */
#ifndef TEST_PORT_RUNS_H
#define TEST_PORT_RUNS_H

#include <yeefem/yeefem.h>

#include <complex.h>
#include <stdbool.h>

enum { MOST_PORT_FREQUENCIES = 64 };

/* Returns from a function that may not assert. */
#define TRY_CALL(call)                      \
    do {                                    \
        const yeefem_status tried = (call); \
        if (tried != YEEFEM_OK)             \
            return tried;                   \
    } while (0)

/* In natural units. The functions may run on any thread, and so may not assert. */
typedef struct port_problem {
    yeefem_status (*make_mesh)(const struct port_problem *, yeefem_context *, yeefem_mesh **);
    yeefem_status (*declare)(const struct port_problem *, yeefem_model *);
    yeefem_cell_type type; /* for those functions, as is the next */
    int variant;
    int32_t run_count; /* the first ports get a run */
    /* The pulse: a Gaussian, modulated unless its centre is 0, or a Ricker pulse if its width is 0.
     */
    double centre, width;
    double duration; /* after the pulse */
    int64_t frequency_count;
    double frequencies[MOST_PORT_FREQUENCIES];
    yeefem_precision precision;
    int64_t kept_steps; /* of ringing */
    int32_t tuning;
    double time_step; /* 0 is automatic */
    bool levelled;    /* local time stepping is on, and must find levels */
    yeefem_backend backend;
} port_problem;

/* A failure fails the test. The caller releases the network. */
yeefem_network *network_of_problem(const port_problem *problem);

/* The caller releases the model. */
yeefem_model *model_of_problem(const port_problem *problem);

/* S has the same bits on three threads, and when each run is moved to a new stepper through a
   checkpoint. It is the same to `rounding` on three ranks, and to `single` in single precision. */
void assert_same_in_all_ways(const port_problem *problem, double rounding, double single);

/* `restart` puts a new stepper in the place of the one that is there, which then gets its state. */
yeefem_status move_through_checkpoint(yeefem_stepper **stepper, yeefem_status (*restart)(void *),
                                      void *user);

/* Fails each allocation in turn, from the mesh to the network. */
void fail_problem_allocations(const port_problem *problem);

double complex network_s(const yeefem_network *network, int32_t to, int32_t from,
                         int64_t frequency_count, int64_t frequency);

/* Tags the cells or facets whose centres lie in a box: the least x, y and z, then the greatest. */
yeefem_status tag_box(yeefem_mesh *mesh, yeefem_entity entity, int32_t tag, const double box[6]);

#endif
