#ifndef YF_SPACE_OWN_PML_H
#define YF_SPACE_OWN_PML_H

#include "space/space.h"

/* A view of a space with a PML, which borrows all but the layer's settings. */
yeefem_status yf_copy_with_own_pml(const yeefem_space *space, yf_arena *arena, yeefem_space **out);

#endif
