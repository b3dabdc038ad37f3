/* The step limit of a rectilinear grid, from problems in one dimension. */
#ifndef YF_OPERATOR_GRID_LIMIT_H
#define YF_OPERATOR_GRID_LIMIT_H

#include "space/space.h"

/* Bounds on the limit, the lower first. Loss does not change it, since both ends of each edge
   conduct alike. They are equal if the media and the metal vary
   along one axis only. They are 0 and infinity for a space that is no plain grid. */
yeefem_status yf_bound_grid_limit(const yeefem_space *space, double bounds[2]);

#endif
