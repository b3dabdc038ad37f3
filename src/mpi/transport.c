/* The transport on MPI. It uses only the public calls of the core. */
#include <yeefem/mpi.h>

#include <stdbool.h>
#include <stdlib.h>

/* MPI counts in ints, so a longer message goes as one element of a type of its own. */
enum { CHUNK = 1 << 30, MESSAGE_TAG = 1 };

typedef struct {
    MPI_Comm communicator;
    int request_count;
    MPI_Request requests[]; /* two for each rank */
} channel;

static int32_t reduce(void *user, yeefem_combination combination, int64_t count, double *values) {
    const channel *link = user;
    MPI_Op operation = combination == YEEFEM_COMBINE_SUM   ? MPI_SUM
                       : combination == YEEFEM_COMBINE_MIN ? MPI_MIN
                                                           : MPI_MAX;
    for (int64_t done = 0; done < count; done += CHUNK)
        if (MPI_Allreduce(MPI_IN_PLACE, values + done,
                          (int)(count - done < CHUNK ? count - done : CHUNK), MPI_DOUBLE, operation,
                          link->communicator) != MPI_SUCCESS)
            return 1;
    return 0;
}

static int32_t swap_counts(void *user, const int64_t *sent, int64_t *received) {
    const channel *link = user;
    return MPI_Alltoall(sent, 1, MPI_INT64_T, received, 1, MPI_INT64_T, link->communicator) !=
           MPI_SUCCESS;
}

static bool make_long_type(int64_t size, MPI_Datatype *type) {
    MPI_Datatype chunk = MPI_DATATYPE_NULL;
    if (MPI_Type_contiguous(CHUNK, MPI_BYTE, &chunk) != MPI_SUCCESS)
        return false;
    const int counts[2] = {(int)(size / CHUNK), (int)(size % CHUNK)};
    const MPI_Aint offsets[2] = {0, (MPI_Aint)(size - size % CHUNK)};
    const bool made = MPI_Type_create_struct(2, counts, offsets, (MPI_Datatype[]){chunk, MPI_BYTE},
                                             type) == MPI_SUCCESS &&
                      MPI_Type_commit(type) == MPI_SUCCESS;
    MPI_Type_free(&chunk);
    return made;
}

/* Starts to receive if `received` is there, else to send. */
static bool post(channel *link, int peer, int64_t size, const void *sent, void *received) {
    MPI_Datatype type = MPI_BYTE;
    if (size == 0)
        return true;
    if (size > CHUNK && !make_long_type(size, &type))
        return false;
    const int count = size > CHUNK ? 1 : (int)size;
    MPI_Request *request = &link->requests[link->request_count++];
    const int code =
        received ? MPI_Irecv(received, count, type, peer, MESSAGE_TAG, link->communicator, request)
                 : MPI_Isend(sent, count, type, peer, MESSAGE_TAG, link->communicator, request);
    if (size > CHUNK)
        MPI_Type_free(&type);
    return code == MPI_SUCCESS;
}

static int32_t begin_exchange(void *user, int32_t peer_count, const int32_t *peers,
                              const int64_t *sent_sizes, const void *const *sent,
                              const int64_t *received_sizes, void *const *received) {
    channel *link = user;
    link->request_count = 0;
    for (int32_t i = 0; i < peer_count; i++)
        if (!post(link, peers[i], received_sizes[i], NULL, received[i]))
            return 1;
    for (int32_t i = 0; i < peer_count; i++)
        if (!post(link, peers[i], sent_sizes[i], sent[i], NULL))
            return 1;
    return 0;
}

static int32_t end_exchange(void *user) {
    channel *link = user;
    return MPI_Waitall(link->request_count, link->requests, MPI_STATUSES_IGNORE) != MPI_SUCCESS;
}

static bool is_running(void) {
    int initialised = 0, finalised = 0;
    MPI_Initialized(&initialised);
    MPI_Finalized(&finalised);
    return initialised && !finalised;
}

static void release(void *user) {
    channel *link = user;
    if (is_running())
        MPI_Comm_free(&link->communicator);
    free(link);
}

static yeefem_status fail(yeefem_status status, const char *message) {
    yeefem_set_last_error(message);
    return status;
}

static yeefem_status check_communicator(MPI_Comm communicator) {
    if (!is_running())
        return fail(YEEFEM_ERROR_STATE, "MPI is not running: call MPI_Init first, and MPI_Finalize "
                                        "last");
    int level = MPI_THREAD_SINGLE, is_main = 1;
    MPI_Query_thread(&level);
    MPI_Is_thread_main(&is_main);
    if (!is_main && level < MPI_THREAD_SERIALIZED)
        return fail(YEEFEM_ERROR_STATE,
                    "MPI's thread level lets only the main thread call it: call "
                    "from that, or ask MPI_Init_thread for a higher level");
    int inter = 1;
    if (communicator != MPI_COMM_NULL)
        MPI_Comm_test_inter(communicator, &inter);
    return inter ? fail(YEEFEM_ERROR_ARGUMENT, "the communicator is null, or an intercommunicator")
                 : YEEFEM_OK;
}

static yeefem_status open_transport(MPI_Comm communicator, yeefem_transport *out) {
    const yeefem_status status = check_communicator(communicator);
    if (status != YEEFEM_OK)
        return status;
    MPI_Comm own = MPI_COMM_NULL;
    if (MPI_Comm_dup(communicator, &own) != MPI_SUCCESS)
        return fail(YEEFEM_ERROR_IO, "MPI could not duplicate the communicator");
    int rank = 0, rank_count = 0;
    MPI_Comm_set_errhandler(own, MPI_ERRORS_RETURN);
    MPI_Comm_rank(own, &rank);
    MPI_Comm_size(own, &rank_count);
    channel *link = malloc(sizeof *link + 2 * (size_t)rank_count * sizeof(MPI_Request));
    int everywhere = link != NULL;
    MPI_Allreduce(MPI_IN_PLACE, &everywhere, 1, MPI_INT, MPI_MIN, own);
    if (!link || !everywhere) {
        free(link);
        MPI_Comm_free(&own);
        return fail(YEEFEM_ERROR_MEMORY, "a rank is out of memory");
    }
    link->communicator = own;
    link->request_count = 0;
    *out = (yeefem_transport){sizeof *out, rank,           rank_count,   link,   reduce,
                              swap_counts, begin_exchange, end_exchange, release};
    return YEEFEM_OK;
}

static yeefem_status close_on_failure(const yeefem_transport *transport, yeefem_status status,
                                      yeefem_mesh **out) {
    if (status != YEEFEM_OK && transport->user)
        release(transport->user);
    if (status != YEEFEM_OK && out)
        *out = NULL;
    return status;
}

yeefem_status yeefem_mpi_mesh_join(yeefem_context *context, MPI_Comm communicator,
                                   const yeefem_mesh *piece, int64_t length,
                                   const int64_t *vertex_numbers, int64_t translations_length,
                                   const double *translations, yeefem_mesh **out) {
    yeefem_transport transport = {0};
    yeefem_status status = open_transport(communicator, &transport);
    if (status == YEEFEM_OK)
        status = yeefem_mesh_join(context, &transport, piece, length, vertex_numbers,
                                  translations_length, translations, out);
    return close_on_failure(&transport, status, out);
}

yeefem_status yeefem_mpi_mesh_split(yeefem_context *context, MPI_Comm communicator,
                                    const yeefem_mesh *whole, int64_t length, const int32_t *parts,
                                    int64_t translations_length, const double *translations,
                                    yeefem_mesh **out) {
    yeefem_transport transport = {0};
    yeefem_status status = open_transport(communicator, &transport);
    if (status == YEEFEM_OK)
        status = yeefem_mesh_split(context, &transport, whole, length, parts, translations_length,
                                   translations, out);
    return close_on_failure(&transport, status, out);
}
