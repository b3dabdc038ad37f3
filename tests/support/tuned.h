/* Bad meshes, and operators with tuning or some of its methods. A failure fails the test. */
#ifndef TEST_TUNED_H
#define TEST_TUNED_H

#include "support/runs.h"
#include "support/scenes.h"

#include <stdbool.h>

/* A sample in which a few inner vertices have moved along x to within `gap` of a cell's width from
   the next one. It needs 6 divisions or more, and stays periodic. */
yeefem_mesh *slivered_mesh(yeefem_context *context, mesh_sample sample, int divisions, double gap);

/* With tuning, and not yet assembled. */
yeefem_operator *tuned_operator(yeefem_space *space);

/* Assembles the operator, and gives it a stepper. The run takes over both handles. */
trial trial_of(yeefem_space *space, yeefem_operator *op);

bool is_used(const yeefem_operator *op, yeefem_method method);
int64_t method_cell_count(const yeefem_operator *op, yeefem_method method);

#endif
