/* One problem twice: on the whole mesh, and on this rank's subdomain. A failure fails the test. */
#ifndef TEST_TWINS_H
#define TEST_TWINS_H

#include "mpi/ranks.h"

#include <stdbool.h>

enum { WHOLE, PART };

/* Beside a sample's tags: the cells of a box about the middle, its surface, and the plane x = 1/2.
 */
enum { BOX = 10, SKIN = 11, PLANE = 12 };

typedef struct {
    mesh_sample sample;
    int divisions;                       /* a multiple of 4 */
    void (*recipe)(yeefem_model *model); /* may be NULL */
    bool periodic;                       /* along y */
    bool corrected;
} twin_problem;

typedef struct {
    yeefem_stepper *runs[2];
} twins;

/* With shuffled numbers. `reversed` turns the order of the cells round, and nothing else. */
yeefem_mesh *twin_mesh(twin_problem problem, bool reversed);

/* Releases the mesh. */
yeefem_stepper *twin_stepper(twin_problem problem, yeefem_mesh *mesh);

twins twins_start(twin_problem problem, partition kind);
void twins_advance(twins pair, int64_t steps);
void twins_end(twins pair);

yeefem_mesh *mesh_of(const yeefem_stepper *stepper);

/* E and B are the same to 1e-12, and not zero. */
void assert_same_fields(twins pair);

/* The same to 1e-12 of the largest value, which is not zero. */
#define assert_same_values(count, part, whole) \
    assert_between(values_difference(count, part, whole), 0, 1e-12)
double values_difference(int64_t count, const double *part, const double *whole);

/* The values, the record and the first spectral line of a monitor that has all three. */
void assert_same_monitor(yeefem_monitor *part, yeefem_monitor *whole, double tolerance);

/* A smooth field that changes with time; `user` is the mesh. */
int32_t ripple(void *user, double time, int64_t count, const double *points, double *values);

bool is_last_rank(void);

#endif
