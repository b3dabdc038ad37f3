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

/* For the mask that the host passes to a public `function`. */
yeefem_status yf_check_mask(const char *function, const yeefem_model *model, int64_t length,
                            const uint8_t *reduced);

/* The flags of edges along z, which have one unknown whatever the host asks for. */
yeefem_status yf_flag_z_edges(const yeefem_model *model, const yf_index *edge_master,
                              uint8_t *flags);

#endif
