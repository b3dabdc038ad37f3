/* What the examples with open boundaries share. */
#ifndef EXAMPLE_OPEN_SPACE_H
#define EXAMPLE_OPEN_SPACE_H

#include <yeefem/yeefem.h>

/* Tags the cells whose centres lie between two corners, in three dimensions. */
void tag_cells_between(yeefem_mesh *mesh, int32_t tag, const double lower[3],
                       const double upper[3]);

/* The same for a cube about the origin. */
void tag_cube(yeefem_mesh *mesh, int32_t tag, double half_width);

/* Vacuum on a cube from -1 to 1, which stands for `half_width`, with a PML of `thickness` in the
   mesh's coordinates and metal behind it. */
yeefem_model *open_cube(yeefem_mesh *mesh, yeefem_units units, double half_width, double thickness);

/* A stepper with the default space, time step and precision. Prints its size. */
yeefem_stepper *default_stepper(yeefem_model *model, double *time_step);

/* Runs until the energy is down to `fraction` of its peak, and shows the progress towards the cap.
   Reaching the cap ends the program. */
void run_until_decayed(yeefem_stepper *stepper, double fraction, int64_t max_steps);

/* The magnitude of a waveform's transform. */
double spectral_amplitude(const yeefem_waveform *waveform, double frequency);

#endif
