/* A periodic structure with a bit of everything at its walls, in a mesh of one period with a Bloch
   vector, or of three with plain periodic walls. Its cells are unit boxes, BLOCH_LENGTH along x,
   and it repeats along y and z. These calls may run on a rank's thread, and so do not assert. */
#ifndef TEST_BLOCH_CELLS_H
#define TEST_BLOCH_CELLS_H

#include "support/components.h"

#include <stdbool.h>

enum { BLOCH_LENGTH = 8, BLOCH_SHEET = 7, BLOCH_GATE = 10 /* the facets at x = 1 */ };

typedef enum {
    BLOCH_LOSSLESS, /* between metal ends */
    BLOCH_LOSSY,    /* also conduction, a sheet, poles and absorbing ends */
    BLOCH_OPEN      /* also a PML */
} bloch_filling;

typedef struct {
    yeefem_cell_type type;
    int period;
    int shift; /* moves the structure off the walls along y, and allows the edge correction */
    bloch_filling filling;
    bool along_z, supercell;
    bool corrected, levels, sweep;
    yeefem_reduction reduction;
    yeefem_precision precision;
    yeefem_kernel kernel;
    yeefem_context *context;
    const yeefem_transport *transport;

    /* What bloch_start makes. */
    int dimension;
    double k[3]; /* a third of a turn forward along y, and back along z */
    yeefem_mesh *whole, *piece;
    yeefem_model *model;
    yeefem_space *space;
    yeefem_operator *op;
    yeefem_stepper *stepper;
} bloch_cell;

/* With `sweep` the model's Bloch vector is zero, and the stepper has k. */
yeefem_status bloch_start(bloch_cell *cell);
/* Releases what there is, and returns `status`. */
yeefem_status bloch_end(bloch_cell *cell, yeefem_status status);

/* Sets E and B to a Bloch wave, or a supercell's to its real part. */
yeefem_status bloch_set_wave(const bloch_cell *cell);

/* Adds a dipole with the phase -i at a point, and in a supercell the real parts of its images. */
yeefem_status bloch_add_dipole(const bloch_cell *cell, const double point[3], bool magnetic);

#endif
