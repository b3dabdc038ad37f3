/* What the tests on several ranks share. Every rank makes the whole mesh and runs it alone too, and
   compares its subdomain with that run. A failure on one rank ends them all. */
#ifndef TEST_RANKS_H
#define TEST_RANKS_H

#include "support/check.h"
#include "support/scenes.h"

#include <yeefem/mpi.h>

typedef enum {
    PARTITION_BUILT_IN,
    PARTITION_RANDOM,
    PARTITION_WITH_EMPTY_RANKS, /* slabs across y, none of them on an even rank unless it is alone
                                 */
    PARTITION_COUNT
} partition;

/* The body of main. */
#define RUN_ON_RANKS(tests) run_on_ranks(tests, sizeof(tests) / sizeof((tests)[0]))
int run_on_ranks(const struct CMUnitTest *tests, size_t count);

int this_rank(void);
int rank_count(void);
double most_over_ranks(double value);
double sum_over_ranks(double value);

/* The rank of each cell. The caller frees it. */
int32_t *parts_of(const yeefem_mesh *whole, partition kind);

/* `translations` has `translation_count` vectors of the mesh's dimension, one after another. */
yeefem_mesh *split_mesh(const yeefem_mesh *whole, partition kind, int translation_count,
                        const double *translations);

/* What a subdomain has of a vector of the whole mesh. The caller frees these. */
double *local_unknowns(const yeefem_space *part, const yeefem_space *whole, const double *dofs);
double *local_fluxes(const yeefem_space *part, const yeefem_space *whole, const double *fluxes);

/* The whole mesh's number of a subdomain's edge. */
int64_t whole_edge(const yeefem_mesh *part, const yeefem_mesh *whole, int64_t edge);

/* Gives both steppers the same random E and B. */
void start_alike(yeefem_stepper *part, yeefem_stepper *whole, uint64_t seed);

/* The largest difference over all ranks, ghosts included, over the whole run's largest value. */
double electric_difference(const yeefem_stepper *part, const yeefem_stepper *whole);
double magnetic_difference(const yeefem_stepper *part, const yeefem_stepper *whole);

#endif
