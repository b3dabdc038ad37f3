/* Lines and boxes that hold components, and the runs that every kind of component must pass. A
   failure fails the test. */
#ifndef TEST_COMPONENTS_H
#define TEST_COMPONENTS_H

#include "support/runs.h"
#include "support/sheets.h"

#include <complex.h>

/* The tag of the facets across the middle of a line, and of the part in a box. */
enum { MIDDLE = 7, FEED = 8 };

/* In SI units, with lengths in mm. Releases the mesh. */
yeefem_model *model_in_mm(yeefem_mesh *mesh);

/* A line between metal plates, `length` mm long in x, 1 high and 2 wide between magnetic walls. Its
   cells are half a millimetre long. Ports 0 and 1 match its ends. It is turned by `angle` about x,
   or in 2D about z. */
typedef struct {
    yeefem_model *model;
    int64_t dimension;
    double impedance;
    double across[3]; /* from one plate to the other */
} plate_line;

plate_line make_plate_line(yeefem_cell_type type, int length, double angle);

/* Excites port 0 with a Gaussian that reaches the last frequency, runs for `duration` more, and
   gives the waves out of port `to`. */
void measure_s(const trial *run, int count, const double *frequencies, double duration, int32_t to,
               double complex *s);

/* A metal box of `size` cells of 1 mm each way. MIDDLE and FEED are squares of 2 mm in planes of
   constant x, which stand on the floor, z = 0. */
yeefem_mesh *component_box(yeefem_context *context, yeefem_cell_type type, int size);

/* These may run on a rank's thread, and so cannot assert. `attach` may be NULL. */
typedef struct {
    yeefem_status (*declare)(yeefem_model *model);
    yeefem_status (*attach)(yeefem_stepper *stepper);
    int32_t tuned;
} component;

/* Drives the component in such a box through port 0, on FEED. The run has the same bits on three
   threads and after a checkpoint. It is the same but for rounding in single precision and on ranks,
   and differs from a run without the component. All that holds with tuning too. */
void assert_runs_everywhere(component part);

/* Declares and attaches it, and takes a step, with each allocation failing in turn. */
void assert_survives_failed_allocations(component part);

/* The largest ratio of the energy to its first value, over `steps` from a random field. Ends the
   run. */
double largest_energy_gain(const trial *run, int64_t steps);

#define TEST_TRY(call)                        \
    do {                                      \
        const yeefem_status outcome = (call); \
        if (outcome != YEEFEM_OK)             \
            return outcome;                   \
    } while (0)

#endif
