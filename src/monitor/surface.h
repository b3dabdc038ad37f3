/* A set of facets, each with a side that counts as ahead. A subdomain has those of its own cells
   and its first ghosts, and the calls that can fail are collective. */
#ifndef YF_SURFACE_H
#define YF_SURFACE_H

#include "model/facet.h"
#include "model/stack.h"
#include "monitor/mirror.h"

enum { YF_BEHIND = 0, YF_AHEAD = 1 };

typedef struct yf_flux_surface {
    yf_index count;
    yf_index *facets; /* ascending */
    uint8_t *flipped; /* 1 if the facet's lower cell is ahead */
    /* The edge end of each unknown on it, ascending; the lower end stands for a reduced edge. */
    yf_index unknown_count;
    yf_index *ends;
    yf_stack stack; /* around it, for its far fields; no layers unless the host has asked */
} yf_flux_surface;

/* Finds the facets and their sides by the rules of yeefem_monitor_create_flux. `direction` may be
   NULL. */
yeefem_status yf_surface_select(const yeefem_model *model, yeefem_entity entity, int32_t tag,
                                const double *direction, yf_arena *arena, yf_arena *scratch,
                                yf_flux_surface *out);

/* Sets the sides of a surface in closed pieces, so that each has its outside ahead. */
yeefem_status yf_surface_turn_outward(const yeefem_mesh *mesh, int32_t tag, yf_arena *scratch,
                                      yf_flux_surface *surface);

/* Fails, saying where, unless with its images it is one closed surface whose outside is ahead. */
yeefem_status yf_surface_check_enclosure(const yeefem_mesh *mesh, const yf_flux_surface *surface,
                                         const yf_mirrors *mirrors, yf_arena *scratch);

/* The cell on one side of its facet i, or YF_NONE. */
static inline yf_index yf_surface_cell(const yeefem_mesh *mesh, const yf_flux_surface *surface,
                                       yf_index i, int side) {
    return yf_facet_cell(mesh, surface->facets[i], side ^ surface->flipped[i]);
}

/* The position of a facet in the surface, or YF_NONE. */
yf_index yf_surface_find(const yf_flux_surface *surface, yf_index facet);

/* Twice the area vector in 3D, and the area vector in 2D; out of the lower cell. */
void yf_facet_normal(const yeefem_mesh *mesh, yf_index facet, double normal[3]);

#endif
