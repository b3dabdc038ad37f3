/* VTK's XML format for one unstructured grid, with the numbers appended in raw binary. */
#ifndef YF_VTU_H
#define YF_VTU_H

#include "mesh/mesh.h"

typedef struct yf_vtu_array {
    const char *name; /* has passed yf_xml_check */
    bool on_cells;
    int32_t components;
    double *values;
} yf_vtu_array;

/* Collective. A path that ends in ".pvtu", as it must for a subdomain, gets the index of a piece
   for each subdomain. */
yeefem_status yf_vtu_write(const yeefem_mesh *mesh, int64_t array_count, const yf_vtu_array *arrays,
                           const char *path);

#endif
