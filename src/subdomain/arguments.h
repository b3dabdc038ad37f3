/* The checks of base/error.h for a collective public function: a rank that fails one goes to the
   call's last agreement, as subdomain/collective.h asks. */
#ifndef YF_ARGUMENTS_H
#define YF_ARGUMENTS_H

#include "subdomain/collective.h"

#define YF_TRY_ALL(mesh, call)                      \
    do {                                            \
        const yeefem_status yf_checked = (call);    \
        if (yf_checked != YEEFEM_OK)                \
            return YF_COLLECTIVE(mesh, yf_checked); \
    } while (0)

#define YF_REQUIRE_ALL(mesh, pointer)                                                        \
    do {                                                                                     \
        if (!(pointer))                                                                      \
            return YF_COLLECTIVE(                                                            \
                mesh, YF_FAIL(YEEFEM_ERROR_ARGUMENT, "%s: %s is null", __func__, #pointer)); \
    } while (0)

#define YF_REQUIRE_ARRAY_ALL(mesh, array, length, expected, what) \
    YF_TRY_ALL(mesh, yf_check_array(__func__, #array, array, length, expected, what))

#endif
