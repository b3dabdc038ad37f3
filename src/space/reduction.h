/* The choice of reduced edges. A mask has 1 for a reduced edge and 0 for any other. */
#ifndef YF_REDUCTION_H
#define YF_REDUCTION_H

#include "model/model.h"

#include <yeefem/space.h>

/* Writes the mask of a rule, or nothing if it fails. `edge_master` may be NULL. */
yeefem_status yf_choose_reduced(const yeefem_model *model, yeefem_reduction reduction,
                                const yf_index *edge_master, uint8_t *reduced);

/* Leaves an edge reduced only if all its periodic images are. `edge_master` may be NULL. */
void yf_share_mask(const yeefem_mesh *mesh, const yf_index *edge_master, uint8_t *reduced);

/* Whether reducing the edges of a conducting cell could take more than 5 % off the step limit. */
bool yf_reduction_costs_step(const yeefem_model *model, yf_index cell);

/* A bound on sigma (q - 1) / eps in such a cell: see space/step_cost.c. */
double yf_reduced_loss_rate(const yeefem_model *model, yf_index cell, const yf_medium *medium);

#endif
