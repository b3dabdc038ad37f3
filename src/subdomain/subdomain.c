/* What a host can ask a subdomain. */
#include "subdomain/collective.h"

yeefem_status yf_refuse_subdomain(const yeefem_mesh *mesh, const char *what) {
    return mesh->subdomain
               ? YF_FAIL(YEEFEM_ERROR_UNSUPPORTED,
                         "%s is not supported on a mesh that is split among ranks", what)
               : YEEFEM_OK;
}
