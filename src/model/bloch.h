/* The Bloch vector of a model's periodic walls. */
#ifndef YF_MODEL_BLOCH_H
#define YF_MODEL_BLOCH_H

#include "model/model.h"

/* Collective. Checks a host's Bloch vector for this model, and widens it to three entries. */
yeefem_status yf_read_bloch_vector(const yeefem_model *model, int64_t length, const double *k,
                                   double out[3]);

/* Collective. Fails if the model has a Bloch vector that its periodic walls, or none, do not suit.
 */
yeefem_status yf_check_bloch_walls(const yeefem_model *model);

/* From a facet of a periodic wall to its partner. */
void yf_wall_translation(const yeefem_model *model, yf_index facet, double out[3]);

#endif
