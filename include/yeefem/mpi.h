/**
 * @file
 * Subdomains on MPI, from the companion library libyeefem-mpi. yeefem/subdomain.h has the rules for
 * using them.
 *
 * The library works on a duplicate of the host's communicator, which it frees with the last handle
 * unless MPI has been finalised. It never initialises or finalises MPI, and calls it only on the
 * thread that called the library: with threads in a rank, `MPI_THREAD_FUNNELED` is enough.
 *
 * A call before MPI is initialised or after it is finalised is ::YEEFEM_ERROR_STATE, and a null
 * communicator or an intercommunicator is ::YEEFEM_ERROR_ARGUMENT.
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
