/* What the checks remember of an operator, so that no warning and no scan comes twice. Its steppers
   share it, on any threads. All zero is empty. */
#ifndef YF_BASE_WARNING_LOG_H
#define YF_BASE_WARNING_LOG_H

#include "base/runtime.h"

typedef struct yf_warning_log {
    yf_lock lock;
    uint64_t settled;       /* a bit for each yeefem_warning that needs no further look */
    double lowest, highest; /* the frequencies that have been checked */
} yf_warning_log;

#endif
