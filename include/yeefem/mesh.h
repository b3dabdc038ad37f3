/**
 * @file
 * Meshes.
 */
#ifndef YEEFEM_MESH_H
#define YEEFEM_MESH_H

#include <yeefem/base.h>

#ifdef __cplusplus
extern "C" {
#endif

/** The shape of a cell. Corners are in Gmsh's order, or in its mirror image. */
typedef enum {
    YEEFEM_TRIANGLE = 1,      /**< 3 corners. */
    YEEFEM_QUADRILATERAL = 2, /**< 4 corners, in order around it. */
    YEEFEM_TETRAHEDRON = 3,   /**< 4 corners. */
    YEEFEM_HEXAHEDRON = 4,    /**< 8 corners: a quadrilateral, then the corners above its own. */
    YEEFEM_PRISM = 5          /**< 6 corners: a triangle, then the corners above its own. */
} yeefem_cell_type;

#ifdef __cplusplus
}
#endif

#endif
