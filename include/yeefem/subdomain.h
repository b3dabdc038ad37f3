/**
 * @file
 * One mesh on several ranks. Each rank has a subdomain: a ::yeefem_mesh of its own cells, followed
 * by two layers of ghost cells that belong to other ranks. A host on MPI makes it with
 * yeefem/mpi.h, and from there on uses the same calls as on one machine.
 *
 * - **Collective calls.** Every call that makes or changes something on a subdomain, or that gives
 *   a result for the whole mesh, is made by all ranks, in the same order, from one thread at a
 *   time. If it fails on one rank it fails on all, with the same status and message. Calls that
 *   only read out this rank's arrays need no other rank, and neither does a null handle's failure.
 * - **Arrays** and the numbers of vertices, edges, facets, cells and unknowns are the subdomain's,
 *   ghosts included. Where the host gives E or a value for each cell, the owner's counts.
 * - **Tags** and their names are those of the whole mesh.
 * - A rank may have no cells, and its arrays then have the length 0.
 */
#ifndef YEEFEM_SUBDOMAIN_H
#define YEEFEM_SUBDOMAIN_H

#include <yeefem/transport.h>

#ifdef __cplusplus
extern "C" {
#endif

/**
 * Makes subdomains from the host's partition. No rank ever holds more than its own cells and their
 * ghosts. Collective.
 *
 * @param context NULL for malloc and one thread.
 * @param transport It is copied. After a success the library releases it, with the last handle.
 * @param piece A mesh of this rank's own cells with their tags, or NULL if it has none. The result
 * does not depend on it afterwards. A facet between two pieces gets the tags of both.
 * @param length The number of the piece's vertices.
 * @param vertex_numbers The global number of each: not negative, and gaps are allowed. Pieces are
 * joined where their vertices have the same numbers.
 * @param translations_length 0, or the dimension times the number of translations, at most 8.
 * @param translations The vector from each periodic wall that a model will have to its partner,
 * in either direction, so that ghosts can be gathered across it. The same on all ranks.
 * @param out Gets the subdomain. Its own cells are in the piece's order, and its vertices in that
 * of their global numbers. Vertices that no cell uses are left out.
 */
YEEFEM_API yeefem_status yeefem_mesh_join(yeefem_context *context,
                                          const yeefem_transport *transport,
                                          const yeefem_mesh *piece, int64_t length,
                                          const int64_t *vertex_numbers,
                                          int64_t translations_length, const double *translations,
                                          yeefem_mesh **out);

/**
 * Makes subdomains from one mesh, whose numbers become the global ones. @p whole, @p length and
 * @p parts are read on rank 0 alone. @p parts has the rank of each cell; if it is NULL, and
 * @p length 0, the ranks are those of yeefem_mesh_get_partition() without costs. The periodic links
 * of a mesh file carry over, and their translations need not be named. The rest is as for
 * yeefem_mesh_join(). Collective.
 */
YEEFEM_API yeefem_status yeefem_mesh_split(yeefem_context *context,
                                           const yeefem_transport *transport,
                                           const yeefem_mesh *whole, int64_t length,
                                           const int32_t *parts, int64_t translations_length,
                                           const double *translations, yeefem_mesh **out);

/**
 * Cuts a whole mesh by planes into @p part_count parts of equal cost, and gives each cell's part,
 * from 0. @p costs has a positive number for each cell, or is NULL for a cost by shape.
 */
YEEFEM_API yeefem_status yeefem_mesh_get_partition(const yeefem_mesh *mesh, int32_t part_count,
                                                   int64_t length, const double *costs,
                                                   int32_t *parts);

/**
 * Estimates each cell's share of a step's time from its shape, loss, poles and PML, as weights for
 * a partition. A tetrahedron of vacuum costs 1.
 */
YEEFEM_API yeefem_status yeefem_model_get_cell_costs(const yeefem_model *model, int64_t length,
                                                     double *costs);

/** The number of this rank's own cells, which come first. A whole mesh owns all its cells. */
YEEFEM_API int64_t yeefem_mesh_own_cell_count(const yeefem_mesh *mesh);

/** Copies the global number of each vertex. They ascend, so an edge points alike on all ranks. */
YEEFEM_API yeefem_status yeefem_mesh_get_global_vertices(const yeefem_mesh *mesh, int64_t length,
                                                         int64_t *numbers);

/**
 * Copies the global number of each cell: that in the mesh that was split, or else its place when
 * the pieces are put one after another.
 */
YEEFEM_API yeefem_status yeefem_mesh_get_global_cells(const yeefem_mesh *mesh, int64_t length,
                                                      int64_t *numbers);

/** Which way unknowns go between this rank and another. */
typedef enum {
    YEEFEM_SHARE_SENT = 0,    /**< This rank computes them, and the other has copies. */
    YEEFEM_SHARE_RECEIVED = 1 /**< The other rank computes them. */
} yeefem_share_direction;

/** The number of unknowns that are sent to @p rank, or received from it, in each step. */
YEEFEM_API int64_t yeefem_space_shared_count(const yeefem_space *space, int32_t rank,
                                             yeefem_share_direction direction);

/**
 * Copies the numbers of those unknowns, in the order in which @p rank lists them too. An unknown
 * that is received from no rank is this rank's own.
 */
YEEFEM_API yeefem_status yeefem_space_get_shared(const yeefem_space *space, int32_t rank,
                                                 yeefem_share_direction direction, int64_t length,
                                                 int64_t *unknowns);

/** Replaces each received unknown of a host's vector by its owner's value. Collective. */
YEEFEM_API yeefem_status yeefem_space_exchange(const yeefem_space *space, int64_t length,
                                               double *dofs);

#ifdef __cplusplus
}
#endif

#endif
