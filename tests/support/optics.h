/* Boxes with a substrate and a film, for tests of plane waves. Units are natural, and heights are
   along the last axis. The calls that return a status may run on a rank's thread.

       optical_run run = {.type = YEEFEM_TRIANGLE, .cell = 0.025, ...};
       assert_ok(optical_model(&run));
       ... set materials ...
       assert_ok(optical_stepper(&run)); */
#ifndef TEST_OPTICS_H
#define TEST_OPTICS_H

#include "support/check.h"
#include "support/components.h"

#include <stdbool.h>

/* The film lies under the height 0, and the substrate under the film. The object stands on the
   film. NEAR and FAR are closed surfaces' cells, inside and outside the lit region. In a periodic
   cell the lit region is all under its height, and the planes ABOVE and BELOW take their place. */
enum { SUBSTRATE = 11, FILM, OBJECT, NEAR, LIT, FAR, ABOVE, BELOW };

typedef struct optical_run {
    yeefem_cell_type type;
    double cell, half_width, low, high; /* of the mesh, with its PML */
    double film, object[2]; /* the film's thickness; half the object's width, and its height */
    double near, lit, far;  /* half widths of cubes, or heights in a periodic cell */
    int pml_cells;          /* with 0 the walls absorb */
    int film_refinement;    /* the film's cells are flatter by this factor; 0 is 1 */
    /* At last x grows by shear * y, or the mesh turns about z by an angle in radians. */
    double shear, turn;
    bool half; /* only x > 0, behind a bare magnetic wall */
    bool periodic, ez, rough, untuned;
    yeefem_precision precision;
    yeefem_backend backend;
    double time_step;
    yeefem_context *context;
    const yeefem_transport *transport;

    int64_t dimension;
    yeefem_mesh *mesh;
    yeefem_model *model;
    yeefem_space *space;
    yeefem_operator *op;
    yeefem_stepper *stepper;
    yeefem_waveform *waveform;
    yeefem_monitor *monitors[2];
} optical_run;

yeefem_status optical_model(optical_run *run);
yeefem_status optical_stepper(optical_run *run);
/* Releases all that the run holds, and passes the status on. */
yeefem_status optical_end(optical_run *run, yeefem_status status);

/* A wave that comes down at `degrees` from the normal, or up beyond 90; in 3D its plane is turned
   from x by `azimuth`. Its E has the parts s across that plane and p in it. */
typedef struct {
    double direction[3], amplitude[3];
} optical_wave;

optical_wave wave_at(const optical_run *run, double degrees, double azimuth, double s, double p);

double complex waveform_line(const yeefem_waveform *waveform, double frequency);

/* Airy's formulas for a film of some thickness, between the medium from which the wave comes and
   another. `along` is the wavenumber along it, over that of vacuum. They give E for an s wave and H
   for a p wave, on the film's two faces. */
void airy(const double complex eps[3], double thickness, double frequency, double along, bool p,
          double complex *reflected, double complex *transmitted);

/* The root whose wave decays. */
double complex normal_index(double complex eps, double along);

/* `start` makes the stepper with its source and monitors. `read` gives OPTICAL_READINGS numbers
   after `steps`. They have the same bits on threads and after a checkpoint, and are the same but
   for rounding in single precision and on three ranks. */
enum { OPTICAL_READINGS = 4 };
typedef struct {
    optical_run settings;
    yeefem_status (*start)(optical_run *run);
    yeefem_status (*read)(optical_run *run, double *readings);
    int64_t steps;
} optical_trial;

yeefem_status read_optical_trial(const optical_trial *job, double readings[OPTICAL_READINGS]);
void assert_optics_run_everywhere(optical_trial job);

#endif
