/**
 * @file
 * Layered meshes: a 2D mesh swept along z, and the tags of a stack-up.
 *
 * In the calls that tag, a *region* is a tag of cells and a *curve* is a tag of facets, usually
 * one that came from the 2D mesh. They work on any 3D mesh whose cells lie in layers along z.
 *
 * A height is in the mesh's coordinates. One that cuts through a cell or facet of the region or
 * curve is ::YEEFEM_ERROR_ARGUMENT, and so is a call that finds nothing to tag. The heights
 * @p lower and @p upper may be infinite. Otherwise the calls are as yeefem_mesh_add_tag(). Tag a
 * mesh before you split it among ranks.
 */
#ifndef YEEFEM_LAYERS_H
#define YEEFEM_LAYERS_H

#include <yeefem/mesh.h>

#ifdef __cplusplus
extern "C" {
#endif

/**
 * Makes prisms or hexahedra from the 2D mesh @p base and the strictly ascending heights @p z, at
 * least two. A cell keeps its 2D cell's tags, and an upright facet those of its 2D facet. Their
 * names and a file's periodic pairs carry over. The bottom and the top have no tags. The new mesh
 * has the context of @p base, and does not depend on @p base afterwards. A subdomain is
 * ::YEEFEM_ERROR_UNSUPPORTED.
 *
 * Vertex v at `z[k]` has the number `k * vertex_count + v`, and cell c above `z[k]` the number
 * `k * cell_count + c`, with the counts of @p base.
 */
YEEFEM_API yeefem_status yeefem_mesh_extrude(const yeefem_mesh *base, int64_t z_count,
                                             const double *z, yeefem_mesh **out);

/**
 * Gives @p tag to the cells of @p region between two heights: a substrate, or the core of a
 * waveguide. ::YEEFEM_ALL_TAGS is the whole cross-section.
 */
YEEFEM_API yeefem_status yeefem_mesh_tag_layers(yeefem_mesh *mesh, int32_t tag, int32_t region,
                                                double lower, double upper);

/**
 * Gives @p tag to the level facets of the cells of @p region at @p height: a trace, or a ground
 * plane. ::YEEFEM_ALL_TAGS is the whole cross-section.
 */
YEEFEM_API yeefem_status yeefem_mesh_tag_plane(yeefem_mesh *mesh, int32_t tag, int32_t region,
                                               double height);

/**
 * Gives @p tag to the upright facets of @p curve between two heights: a port, or a strip.
 * ::YEEFEM_ALL_TAGS is the side wall of the mesh.
 */
YEEFEM_API yeefem_status yeefem_mesh_tag_curve(yeefem_mesh *mesh, int32_t tag, int32_t curve,
                                               double lower, double upper);

/**
 * Gives @p tag to the upright facets around @p region between two heights: the barrel of a via, or
 * the sides of a thick trace. ::YEEFEM_ALL_TAGS is the whole cross-section.
 */
YEEFEM_API yeefem_status yeefem_mesh_tag_outline(yeefem_mesh *mesh, int32_t tag, int32_t region,
                                                 double lower, double upper);

#ifdef __cplusplus
}
#endif

#endif
