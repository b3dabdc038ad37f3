/* What each vertex asks of the time step, from its star alone. */
#ifndef YF_STIFFNESS_H
#define YF_STIFFNESS_H

#include "plan/plan.h"

typedef struct yf_vertex_demand {
    /* With K_v the vertex's diagonal block of the full space's K, each cell's part taken as many
       times as it has corners: the largest eigenvalue of inverse(M_v) K_v. By Cauchy-Schwarz the
       largest of these bounds the eigenvalues of W K. */
    double stiffness;
    double loss_rate; /* about the largest sigma / eps; infinite where a law has a state */
} yf_vertex_demand;

/* One for each vertex of the mesh. An image has zeros. */
yeefem_status yf_find_demands(const yeefem_space *space, yf_arena *arena, yf_vertex_demand **out);

#endif
