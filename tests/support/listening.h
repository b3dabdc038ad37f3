/* Subdomains whose first rank listens for warnings. */
#ifndef TEST_LISTENING_H
#define TEST_LISTENING_H

#include <yeefem/yeefem.h>

/* Releases `whole`, also if it fails. */
yeefem_status split_and_listen(const yeefem_transport *transport, yeefem_mesh *whole,
                               yeefem_warning_function hear, void *user, yeefem_mesh **out);

#endif
