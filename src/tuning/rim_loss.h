/* The loss of real metal at sharp rims, most of which lies closer to the rim than a mesh resolves.
   docs/components.md has the method. */
#ifndef YF_RIM_LOSS_H
#define YF_RIM_LOSS_H

#include "space/space.h"

/* Sets the rims of an operator's own copy of a space, in `arena`. They are meant for a scheme with
   the edge correction, whose currents at a rim are those of the singular field. */
yeefem_status yf_find_lossy_rims(yeefem_space *space, yf_arena *arena);

#endif
