#include "io/gmsh_types.h"

enum { MAX_ORDER = 10 };

/* The type numbers of a shape by order, from 1. An incomplete element has nodes on its edges only;
   where that makes no difference, it has no number of its own. */
typedef struct type_family {
    int shape;
    uint8_t complete[MAX_ORDER];
    uint8_t incomplete[MAX_ORDER];
} type_family;

// clang-format off
static const type_family families[] = {
    {YEEFEM_TETRAHEDRON,   {4, 11, 29, 30, 31, 71, 72, 73, 74, 75},
                           {0, 0, 137, 32, 33, 79, 80, 81, 82, 83}},
    {YEEFEM_TRIANGLE,      {2, 9, 21, 23, 25, 42, 43, 44, 45, 46},
                           {0, 0, 20, 22, 24, 52, 53, 54, 55, 56}},
    {YEEFEM_HEXAHEDRON,    {5, 12, 92, 93, 94, 95, 96, 97, 98},
                           {0, 17, 99, 100, 101, 102, 103, 104, 105}},
    {YEEFEM_QUADRILATERAL, {3, 10, 36, 37, 38, 47, 48, 49, 50, 51},
                           {0, 16, 39, 40, 41, 57, 58, 59, 60, 61}},
    {YEEFEM_PRISM,         {6, 13, 90, 91, 106, 107, 108, 109, 110},
                           {0, 18, 111, 112, 113, 114, 115, 116, 117}},
    {YF_GMSH_LINE,         {1, 8, 26, 27, 28, 62, 63, 64, 65, 66}, {0}},
    {YF_GMSH_POINT,        {15}, {0}},
    {YF_GMSH_PYRAMID,      {7, 14, 118, 119, 120, 121, 122, 123, 124},
                           {0, 19, 125, 126, 127, 128, 129, 130, 131}},
};
// clang-format on

/* Not for pyramids, which are refused before their nodes are read. */
static int node_count(int shape_number, int order, bool complete) {
    if (shape_number >= YF_SHAPE_COUNT)
        return shape_number == YF_GMSH_LINE ? order + 1 : 1;
    const yf_shape *shape = &yf_shapes[shape_number];
    if (!complete)
        return shape->corner_count + (order - 1) * shape->edge_count;
    int count = 1;
    for (int axis = 1; axis <= shape->dimension; axis++)
        count = axis <= shape->simplex_axes ? count * (order + axis) / axis : count * (order + 1);
    return count;
}

yf_gmsh_type yf_gmsh_type_of(int32_t number) {
    for (int order = 1; order <= MAX_ORDER && number > 0; order++)
        for (size_t i = 0; i < sizeof families / sizeof *families; i++) {
            const type_family *family = &families[i];
            const bool complete = family->complete[order - 1] == number;
            if (complete || family->incomplete[order - 1] == number)
                return (yf_gmsh_type){family->shape, order,
                                      node_count(family->shape, order, complete)};
        }
    return (yf_gmsh_type){0, 0, 0};
}
