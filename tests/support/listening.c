#include "support/listening.h"

#include <stddef.h>

yeefem_status split_and_listen(const yeefem_transport *transport, yeefem_mesh *whole,
                               yeefem_warning_function hear, void *user, yeefem_mesh **out) {
    yeefem_context *context = NULL;
    yeefem_status status = yeefem_context_create(&context);
    if (status == YEEFEM_OK && transport->rank == 0)
        status = yeefem_context_set_warning_function(context, hear, user);
    if (status == YEEFEM_OK)
        status = yeefem_mesh_split(context, transport, whole, 0, NULL, 0, NULL, out);
    yeefem_context_release(context);
    yeefem_mesh_release(whole);
    return status;
}
