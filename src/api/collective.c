/* The one place where the ranks agree on the outcome of a public call, and where the checks
   follow it. */
#include "checks/hooks.h"
#include "io/vtk.h"
#include "monitor/monitor.h"

/* The parameters are called a, b, c and so on. NOLINTBEGIN(bugprone-macro-parentheses) */
#define LIST_1(each, A) each(A, a)
#define LIST_2(each, A, B) LIST_1(each, A), each(B, b)
#define LIST_3(each, A, B, C) LIST_2(each, A, B), each(C, c)
#define LIST_4(each, A, B, C, D) LIST_3(each, A, B, C), each(D, d)
#define LIST_5(each, A, B, C, D, E) LIST_4(each, A, B, C, D), each(E, e)
#define LIST_6(each, A, B, C, D, E, F) LIST_5(each, A, B, C, D, E), each(F, f)
#define LIST_7(each, A, B, C, D, E, F, G) LIST_6(each, A, B, C, D, E, F), each(G, g)
#define LIST_8(each, A, B, C, D, E, F, G, H) LIST_7(each, A, B, C, D, E, F, G), each(H, h)
#define LIST_9(each, A, B, C, D, E, F, G, H, I) LIST_8(each, A, B, C, D, E, F, G, H), each(I, i)
#define TENTH(A, B, C, D, E, F, G, H, I, J, ...) J
#define LIST(each, ...)                                                                          \
    TENTH(__VA_ARGS__, LIST_9, LIST_8, LIST_7, LIST_6, LIST_5, LIST_4, LIST_3, LIST_2, LIST_1, ) \
    (each, __VA_ARGS__)
#define PARAMETER(type, name) type name
#define ARGUMENT(type, name) name

#define COMM_OF_MESH (a ? a->comm : NULL)
#define COMM_OF_MODEL (a ? a->mesh->comm : NULL)
#define COMM_OF_SPACE COMM_OF_MODEL
#define COMM_OF_VTK COMM_OF_MODEL
#define COMM_OF_OPERATOR (a ? a->space->mesh->comm : NULL)
#define COMM_OF_STEPPER (a ? yf_stepper_mesh(a)->comm : NULL)
#define COMM_OF_SECOND_STEPPER (b ? yf_stepper_mesh(b)->comm : NULL)
#define COMM_OF_MONITOR (a ? yf_monitor_mesh(a)->comm : NULL)

#define YF_CALL(name, handle, ...)                                       \
    yeefem_status name(LIST(PARAMETER, __VA_ARGS__)) {                   \
        yf_comm *comm = COMM_OF_##handle;                                \
        const bool outermost = yf_begin_call(comm);                      \
        yeefem_status status = name##_impl(LIST(ARGUMENT, __VA_ARGS__)); \
        status = outermost ? yf_end_call(comm, status) : status;         \
        yf_checker checker;                                              \
        if (status == YEEFEM_OK)                                         \
            YF_CHECKS_AFTER(name);                                       \
        if (status == YEEFEM_STOPPED)                                    \
            YF_CHECKS_AFTER_STOP(name);                                  \
        return status;                                                   \
    }                                                                    \
    _Static_assert(true, "a row ends in a semicolon")
/* NOLINTEND(bugprone-macro-parentheses) */

#include "comm/calls.h"
