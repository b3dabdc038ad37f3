/* The collective public calls: YF_CALL(name, handle, the parameters' types). The library implements
   each as NAME_impl, in plain serial code. comm/comm.h declares those, and api/collective.c makes
   the public functions, which add the agreement on failure among the ranks of the handle. */
#include "comm/calls/bloch.h"
#include "comm/calls/components.h"
#include "comm/calls/files.h"
#include "comm/calls/material.h"
#include "comm/calls/mesh.h"
#include "comm/calls/model.h"
#include "comm/calls/operator.h"
#include "comm/calls/port.h"
#include "comm/calls/space.h"
#include "comm/calls/stepper.h"
#include "comm/calls/waves.h"
