/**
 * @file
 * Meshes from Gmsh's MSH files.
 */
#ifndef YEEFEM_GMSH_H
#define YEEFEM_GMSH_H

#include <yeefem/base.h>

#ifdef __cplusplus
extern "C" {
#endif

/**
 * Reads an MSH file of version 2.2 or 4.1, ASCII or binary. @p context may be NULL. On Windows
 * @p path is UTF-8. @p out gets the mesh, which the caller releases, or NULL on failure.
 *
 * The cells are the elements of the highest dimension, in the order of the file; those of higher
 * order count by their corners, which yeefem_mesh_source_order() tells. The vertices are the cells'
 * corners, in the order of their node tags. A 2D mesh must lie in a plane of constant z. Physical
 * groups become the tags of cells and facets, with their names; a cell in no group has tag 0.
 *
 * Fails with ::YEEFEM_ERROR_IO if the file cannot be read, ::YEEFEM_ERROR_FORMAT if it is damaged
 * or no MSH file, ::YEEFEM_ERROR_UNSUPPORTED for other versions, pyramids, lines alone or a
 * surface in space, ::YEEFEM_ERROR_MESH if the cells form no valid mesh, and
 * ::YEEFEM_ERROR_TOO_LARGE or ::YEEFEM_ERROR_MEMORY. The message names the file and the line, byte
 * or element.
 */
YEEFEM_API yeefem_status yeefem_mesh_read_gmsh(yeefem_context *context, const char *path,
                                               yeefem_mesh **out);

/**
 * As yeefem_mesh_read_gmsh(), from the @p length bytes of such a file. They need no terminator, and
 * the mesh does not refer to them afterwards.
 */
YEEFEM_API yeefem_status yeefem_mesh_read_gmsh_buffer(yeefem_context *context, int64_t length,
                                                      const void *bytes, yeefem_mesh **out);

#ifdef __cplusplus
}
#endif

#endif
