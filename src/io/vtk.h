/* The writer's handle. */
#ifndef YF_VTK_H
#define YF_VTK_H

#include <yeefem/vtk.h>

#include "io/pvd.h"

struct yeefem_vtk {
    yf_arena arena;
    yeefem_mesh *mesh;
    int64_t array_count;
    yf_vtu_array *arrays;
    yf_series series;
};

/* The position of the array with this one's name and place, or `count`. */
int64_t yf_vtk_find_array(int64_t count, const yf_vtu_array *arrays, const yf_vtu_array *array);

#endif
