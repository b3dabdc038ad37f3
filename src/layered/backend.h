/* The backend for grids and layered meshes. */
#ifndef YF_LAYERED_BACKEND_H
#define YF_LAYERED_BACKEND_H

#include "plan/backend.h"

extern const yf_backend yf_layered_backend;

/* Makes a plan of a whole space, for steps or without loss. If it cannot, or if `if_faster` and the
   patch backend would be as fast, it succeeds without one, and `obstacle` gets the reason. */
yeefem_status yf_layered_try(const yeefem_space *space, const yf_plan_options *options,
                             bool if_faster, yf_plan **out, const char **obstacle);

#endif
