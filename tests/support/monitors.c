#include "support/monitors.h"

#include "support/affine.h"
#include "support/check.h"
#include "support/sources.h"

#include <math.h>

yeefem_stepper *stepper_on_model(yeefem_model *model, yeefem_reduction reduction,
                                 yeefem_precision precision) {
    return stepper_on_space(space_on(model, reduction), precision, 0);
}

yeefem_monitor *flux_through(yeefem_stepper *stepper, yeefem_entity entity, int32_t tag) {
    yeefem_monitor *flux = NULL;
    assert_ok(yeefem_monitor_create_flux(stepper, entity, tag, 0, NULL, &flux));
    return flux;
}

double monitor_value(yeefem_monitor *monitor) {
    double value = 0;
    assert_ok(yeefem_monitor_get_values(monitor, 1, &value));
    return value;
}

double complex monitor_line(const yeefem_monitor *monitor, int64_t index) {
    double parts[2] = {0, 0};
    assert_ok(yeefem_monitor_get_spectrum(monitor, index, 2, parts));
    return parts[0] + I * parts[1];
}

static double distance_outside(const middle_box *box, const double *point) {
    double distance = 0;
    for (int k = 0; k < box->dimension; k++)
        distance = fmax(distance, fabs(point[k] - 0.5));
    return distance - box->half_width;
}

int32_t inside_middle_box(void *user, int64_t count, const double *points, uint8_t *inside) {
    const middle_box *box = user;
    for (int64_t i = 0; i < count; i++)
        inside[i] = distance_outside(box, points + i * box->dimension) < 0;
    return 0;
}

int32_t on_middle_box(void *user, int64_t count, const double *points, uint8_t *inside) {
    const middle_box *box = user;
    for (int64_t i = 0; i < count; i++)
        inside[i] = fabs(distance_outside(box, points + i * box->dimension)) < 1e-9;
    return 0;
}
