/* Derives edges, facets and the cells at each vertex from the cells' corners. */
#ifndef YF_TOPOLOGY_H
#define YF_TOPOLOGY_H

#include "mesh/build.h"

/* Fills vertex_cell_start and vertex_cells. */
yeefem_status yf_list_vertex_cells(yeefem_mesh *mesh, yf_arena *scratch);

/* Fills the edges and facets, given the cells at each vertex and whether each cell is mirrored.
   Refuses cells that clash at a facet. */
yeefem_status yf_derive_topology(yeefem_mesh *mesh, const yf_mesh_input *input,
                                 const bool *mirrored, yf_arena *scratch);

/* Makes a mesh of three layers stand for one with these planes. */
yeefem_status yf_extend_layers(yeefem_mesh *mesh, int64_t plane_count, const double *heights);

/* Starts the mesh's list of surfaces. */
yeefem_status yf_list_outer_facets(yeefem_mesh *mesh);

#endif
