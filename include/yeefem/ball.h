/**
 * @file
 * Meshes of a ball, or in 2D a disc, for trying the library and checking it against formulas
 * without a mesher. They are made of well-formed tetrahedra or triangles in layers around the
 * origin.
 *
 * The innermost layers can be a *core*, whose cells have ::YEEFEM_BALL_CORE and whose surface has
 * the facet tag ::YEEFEM_BALL_CORE_SURFACE. The other cells have ::YEEFEM_BALL_SHELL.
 *
 * A value out of range is ::YEEFEM_ERROR_ARGUMENT, and a mesh beyond the limits of mesh.h is
 * ::YEEFEM_ERROR_TOO_LARGE. Both calls can fail with ::YEEFEM_ERROR_MEMORY. @p context may be NULL.
 */
#ifndef YEEFEM_BALL_H
#define YEEFEM_BALL_H

#include <yeefem/base.h>

#ifdef __cplusplus
extern "C" {
#endif

/** The tags of these meshes. */
typedef enum {
    YEEFEM_BALL_SHELL = 1,       /**< The cells outside the core, named "shell". */
    YEEFEM_BALL_CORE = 2,        /**< The cells of the core, named "core". */
    YEEFEM_BALL_CORE_SURFACE = 7 /**< The facets between the two, named "core surface". */
} yeefem_ball_tag;

/**
 * Makes a ball of `20 layers^3` tetrahedra, or with @p dimension 2 a disc of `6 layers^2`
 * triangles. Its vertices lie at the distances `radius k / layers` from the origin. There are 1 to
 * 1000 @p layers, and @p core_layers is less, or 0 for no core. The outer facets have tag 1.
 */
YEEFEM_API yeefem_status yeefem_mesh_create_ball(yeefem_context *context, int32_t dimension,
                                                 double radius, int64_t layers, int64_t core_layers,
                                                 yeefem_mesh **out);

/**
 * Makes the cube from `-half_width` to @p half_width in `48 layers^3` tetrahedra, or with
 * @p dimension 2 the square in `8 layers^2` triangles, around a round core of @p core_radius. There
 * are 2 to 1000 @p layers, of which the core has at least one and not all. The sides have the facet
 * tags and names of yeefem_mesh_create_grid().
 *
 * Cells are best if the core's share of the layers is `core_radius / half_width`. In 3D the
 * vertices from twice the core's radius outwards are then those of a regular grid. A core that
 * leaves its shell too thin for its layers can be ::YEEFEM_ERROR_MESH.
 */
YEEFEM_API yeefem_status yeefem_mesh_create_ball_in_cube(yeefem_context *context, int32_t dimension,
                                                         double half_width, int64_t layers,
                                                         double core_radius, int64_t core_layers,
                                                         yeefem_mesh **out);

#ifdef __cplusplus
}
#endif

#endif
