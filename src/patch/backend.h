/* The backend for any mesh. */
#ifndef YF_PATCH_BACKEND_H
#define YF_PATCH_BACKEND_H

#include "plan/backend.h"

extern const yf_backend yf_patch_backend;

#endif
