/**
 * @file
 * Subdomains on MPI, from the companion library libyeefem-mpi. yeefem/subdomain.h has the rules for
 * using them.
 *
 * The library works on a duplicate of the host's communicator, which it frees with the last handle
 * unless MPI has been finalised. So the release of that handle is collective.
 *
 * The library never initialises or finalises MPI, and calls it only on the thread that called the
 * library. A context with threads needs `MPI_THREAD_FUNNELED`. Calls from other threads than the
 * main one need `MPI_THREAD_SERIALIZED`, and calls for several meshes at once
 * `MPI_THREAD_MULTIPLE`.
 *
 * A split or join before MPI is initialised, after it is finalised, or on a thread that its level
 * forbids is ::YEEFEM_ERROR_STATE. A null communicator or an intercommunicator is
 * ::YEEFEM_ERROR_ARGUMENT.
 */
#ifndef YEEFEM_MPI_H
#define YEEFEM_MPI_H

#include <yeefem/yeefem.h>

#include <mpi.h>

#ifdef __cplusplus
extern "C" {
#endif

/** yeefem_mesh_join() on the ranks of @p communicator: each brings its own cells. Collective. */
YEEFEM_API yeefem_status yeefem_mpi_mesh_join(yeefem_context *context, MPI_Comm communicator,
                                              const yeefem_mesh *piece, int64_t length,
                                              const int64_t *vertex_numbers,
                                              int64_t translations_length,
                                              const double *translations, yeefem_mesh **out);

/** yeefem_mesh_split() on the ranks of @p communicator: rank 0 brings the mesh. Collective. */
YEEFEM_API yeefem_status yeefem_mpi_mesh_split(yeefem_context *context, MPI_Comm communicator,
                                               const yeefem_mesh *whole, int64_t length,
                                               const int32_t *parts, int64_t translations_length,
                                               const double *translations, yeefem_mesh **out);

#ifdef __cplusplus
}
#endif

#endif
