/* Short ways to make and read monitors. A failure fails the test. */
#ifndef TEST_MONITORS_H
#define TEST_MONITORS_H

#include <yeefem/yeefem.h>

#include <complex.h>

/* A stepper with zero fields and the automatic step. Takes over the caller's hold on the model. */
yeefem_stepper *stepper_on_model(yeefem_model *model, yeefem_reduction reduction,
                                 yeefem_precision precision);

/* The flux through the boundary of a cell tag, or through a facet tag without a direction. */
yeefem_monitor *flux_through(yeefem_stepper *stepper, yeefem_entity entity, int32_t tag);

/* For a monitor of one value. */
double monitor_value(yeefem_monitor *monitor);
double complex monitor_line(const yeefem_monitor *monitor, int64_t index);

/* A box about the middle of the unit square or cube. Each function is a yeefem_region_function
   whose `user` is such a box. */
typedef struct {
    int dimension;
    double half_width;
} middle_box;

int32_t inside_middle_box(void *user, int64_t count, const double *points, uint8_t *inside);
int32_t on_middle_box(void *user, int64_t count, const double *points, uint8_t *inside);

#endif
