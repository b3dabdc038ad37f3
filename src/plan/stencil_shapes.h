/* The curl of each kind of stencil. */
#ifndef YF_PLAN_STENCIL_SHAPES_H
#define YF_PLAN_STENCIL_SHAPES_H

#include "base/bounds.h"

/* A stencil is a set of edges and the fluxes that they drive: a cell, or one facet of a cell
   whose facets do not couple. */
typedef enum {
    YF_STENCIL_TRIANGLE,
    YF_STENCIL_LOOP, /* four edges around one flux */
    YF_STENCIL_TETRAHEDRON,
    YF_STENCIL_PRISM,
    YF_STENCIL_HEXAHEDRON,
    /* With edges along z, one at each corner. */
    YF_STENCIL_Z_TRIANGLE,
    YF_STENCIL_Z_QUADRILATERAL,
    YF_STENCIL_Z_FACET,
    /* For the dispersion correction: in place of edges their ends, lower first, and in place of
       fluxes the sum of the corners' field vectors, in the basis of corner 0. The two ends of an
       edge share a bit of the flips. */
    YF_STENCIL_TRIANGLE_MEAN,
    YF_STENCIL_TETRAHEDRON_MEAN,
    YF_STENCIL_PRISM_MEAN,
    YF_STENCIL_Z_TRIANGLE_MEAN, /* one end for each edge */
    YF_STENCIL_KINDS
} yf_stencil_kind;

enum { YF_MAX_STENCIL_EDGES = 18 };

typedef struct yf_stencil_shape {
    int edge_count, flux_count;
    int8_t curl[YF_MAX_FACETS][YF_MAX_STENCIL_EDGES];
} yf_stencil_shape;

/* Edges are in the order of mesh/shape.c, each from its lower corner; those of a loop run around
   it. A simplex has the fluxes at corner 0, since its last follows from them. The table
   is here so that the compiler folds it into the kernels. */
static const yf_stencil_shape yf_stencil_shapes[YF_STENCIL_KINDS] = {
    [YF_STENCIL_TRIANGLE] = {3, 1, {{1, 1, -1}}},
    [YF_STENCIL_LOOP] = {4, 1, {{1, 1, 1, 1}}},
    [YF_STENCIL_TETRAHEDRON] = {6,
                                3,
                                {{0, 1, -1, 0, 0, 1}, {-1, 0, 1, 0, -1, 0}, {1, -1, 0, 1, 0, 0}}},
    [YF_STENCIL_PRISM] = {9,
                          5,
                          {{-1, 1, 0, -1, 0, 0, 0, 0, 0},
                           {0, 0, 0, 0, 0, 0, 1, -1, 1},
                           {1, 0, -1, 0, 1, 0, -1, 0, 0},
                           {0, 0, 0, 1, -1, 1, 0, 0, -1},
                           {0, -1, 1, 0, 0, -1, 0, 1, 0}}},
    [YF_STENCIL_HEXAHEDRON] = {12,
                               6,
                               {{-1, 1, 0, -1, 0, -1, 0, 0, 0, 0, 0, 0},
                                {0, 0, 0, 0, 0, 0, 0, 0, 1, -1, 1, 1},
                                {1, 0, -1, 0, 1, 0, 0, 0, -1, 0, 0, 0},
                                {0, 0, 0, 0, 0, 1, -1, 1, 0, 0, 0, -1},
                                {0, -1, 1, 0, 0, 0, 0, -1, 0, 1, 0, 0},
                                {0, 0, 0, 1, -1, 0, 1, 0, 0, 0, -1, 0}}},
    [YF_STENCIL_Z_TRIANGLE] = {3, 2, {{-1, 0, 1}, {1, -1, 0}}},
    [YF_STENCIL_Z_QUADRILATERAL] = {4,
                                    4,
                                    {{-1, 1, 0, 0}, {0, -1, 1, 0}, {0, 0, -1, 1}, {1, 0, 0, -1}}},
    [YF_STENCIL_Z_FACET] = {2, 1, {{-1, 1}}},
    [YF_STENCIL_Z_TRIANGLE_MEAN] = {3, 1, {{1, 1, 1}}},
    [YF_STENCIL_TRIANGLE_MEAN] = {6, 2, {{1, 1, 0, -1, 0, 1}, {0, 1, 1, 0, 1, 1}}},
    [YF_STENCIL_TETRAHEDRON_MEAN] = {12,
                                     3,
                                     {{1, 1, 0, 1, 0, 1, 0, -1, 0, -1, 0, 0},
                                      {0, 1, 1, 1, 0, 1, 1, 0, 0, 0, 0, -1},
                                      {0, 1, 0, 1, 1, 1, 0, 0, 1, 0, 1, 0}}},
    [YF_STENCIL_PRISM_MEAN] = {18,
                               3,
                               {{1, 1, 0, 1, 0, 0, 0, -1, 0, 0, 0, 0, 1, 1, 0, 1, 0, -1},
                                {0, 1, 1, 1, 0, 0, 1, 0, 0, 0, 0, 0, 0, 1, 1, 1, 1, 0},
                                {0, 0, 0, 0, 1, 1, 0, 0, 1, 1, 1, 1, 0, 0, 0, 0, 0, 0}}},
};

#endif
