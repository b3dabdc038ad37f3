/* How a space gives thin wires their radii. docs/components.md has the method. */
#ifndef YF_WIRE_MEDIA_H
#define YF_WIRE_MEDIA_H

#include "space/space.h"

/* Makes the wires' edges metal, but for those of ports, which keep both unknowns. */
yeefem_status yf_flag_wire_edges(yeefem_space *space);

/* Collective. Adjusts the media of the cells that touch a wire. */
yeefem_status yf_adjust_wire_media(yeefem_space *space);

#endif
