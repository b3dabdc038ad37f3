/* The lattice of a model that is periodic in all directions but one, as a grating is. */
#ifndef YF_MODEL_LATTICE_H
#define YF_MODEL_LATTICE_H

#include "model/model.h"

/* In the model's lengths. In 2D the second vector is the unit vector along z. */
typedef struct yf_lattice {
    double vectors[2][3];
    double reciprocals[2][3]; /* reciprocals[i] . vectors[j] = 2 pi [i == j] */
    double normal[3], area;
} yf_lattice;

/* Collective. The vectors are the two shortest translations of the periodic walls. The one nearer
   to the x axis comes first, or failing that to the y axis, and each has its first component that
   is not zero positive. Fails if the walls leave no direction open, or several. */
yeefem_status yf_lattice_find(const yeefem_model *model, yf_arena *scratch, yf_lattice *out);

#endif
