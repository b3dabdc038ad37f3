/* The cells that touch a wire, each with its part of two static problems on them all.

   The electric one has the potential 1 on the wire and 0 on the other vertices. Its unknowns are
   half the differences between the two ends of each edge that leaves the wire. The magnetic one has
   a vector potential of 1 along the wire and 0 between the other vertices. Its unknowns are the
   line integrals along those same edges. Both have a medium of 1, and the mesh's coordinates. */
#ifndef YF_WIRE_CELLS_H
#define YF_WIRE_CELLS_H

#include "space/space.h"

enum { YF_WIRE_ELECTRIC, YF_WIRE_MAGNETIC, YF_WIRE_PROBLEMS };

/* A cell can have more only in a tangle of the wire. The rest then keep their first values. */
enum { YF_MOST_WIRE_UNKNOWNS = 6, YF_WIRE_FORM_SIZE = YF_MOST_WIRE_UNKNOWNS + 1 };

/* A corner on the wire. */
typedef struct yf_wire_corner {
    int64_t vertex;
    bool tip;      /* an end that touches nothing */
    double length; /* the vertex's share of the wire */
    /* Sums over the cell's vertices off the wire: of the charge that each gets, and of that times
       log(its distance / the radius). */
    double weight, logarithm;
} yf_wire_corner;

/* Numbers of cells and vertices are global. */
typedef struct yf_wire_cell {
    int64_t wire, cell;
    int corner_count, unknown_count;
    bool beyond_tip; /* where no current flows */
    yf_wire_corner corners[YF_MAX_CORNERS];
    int64_t unknowns[YF_MOST_WIRE_UNKNOWNS][2]; /* their edges' vertices */
    /* Twice the energy is x . form x, where x has the unknowns and ends in a 1. */
    double forms[YF_WIRE_PROBLEMS][YF_WIRE_FORM_SIZE][YF_WIRE_FORM_SIZE];
} yf_wire_cell;

/* The own cells, once for each wire that they touch. Where a wire ends on something, the cells
   beyond that are left out. */
yeefem_status yf_list_wire_cells(const yeefem_model *model, yf_arena *arena, int64_t *count,
                                 yf_wire_cell **cells);

#endif
