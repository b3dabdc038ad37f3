/**
 * @file
 * Status codes, handles, callbacks and the rules that every call follows.
 *
 * - **Errors.** A call that can fail returns a ::yeefem_status, leaves its objects as they were and
 *   sets the message of yeefem_last_error(). A null handle or array is ::YEEFEM_ERROR_ARGUMENT.
 *   A call that returns a plain count or value gives 0 for a null handle.
 * - **Arrays.** `length` is the number of elements of the array that follows it, and a wrong one is
 *   an error. Input arrays are copied. Points and vectors have as many numbers as the mesh has
 *   dimensions. In 2D a field along z has one number: B, H and a curl, or with
 *   ::YEEFEM_POLARIZATION_EZ, E and currents.
 * - **Ownership.** The caller owns each handle that it gets, and releases it once. A handle keeps
 *   its parents alive, so any order of release is right. A call that fails to make a handle gives
 *   NULL for it, and releasing NULL does nothing.
 * - **Units.** Positions are in the mesh's coordinates. Everything else is in the model's units;
 *   the SI unit is the one that is named. In 2D, totals are per metre of depth.
 * - **Threads.** Any number of threads may use a handle through `const` pointers, or make children
 *   from it. Any other call needs the handle to itself. Separate handles are independent, even if
 *   they come from one context. The exceptions: a monitor counts as part of its stepper, and all
 *   handles on one subdomain take their collective calls from one thread at a time.
 * - **The host's process.** The locale, the signal masks and the floating-point mode stay as they
 *   are. Callbacks run in that mode, on the thread that called the library. The kernels round to
 *   nearest and take subnormal numbers for zero in any case. With traps on invalid operations,
 *   division by zero and overflow, a run that blows up still ends with a status; an argument that
 *   is NaN or out of range may spring them.
 */
#ifndef YEEFEM_BASE_H
#define YEEFEM_BASE_H

#include <stddef.h>
#include <stdint.h>

/** Marks a function that the library exports. */
#if defined(_WIN32) && defined(YEEFEM_BUILDING)
#define YEEFEM_API __declspec(dllexport)
#elif defined(__GNUC__) && !defined(_WIN32)
#define YEEFEM_API __attribute__((visibility("default")))
#else
#define YEEFEM_API
#endif

#ifdef __cplusplus
extern "C" {
#endif

/** The outcome of a call. A later version may add failures. */
typedef enum {
    YEEFEM_OK = 0,                /**< Success. */
    YEEFEM_ERROR_ARGUMENT = 1,    /**< An argument is null, out of range or of the wrong length. */
    YEEFEM_ERROR_STATE = 2,       /**< The call came in the wrong order. */
    YEEFEM_ERROR_MEMORY = 3,      /**< Memory or a thread could not be had. */
    YEEFEM_ERROR_IO = 4,          /**< A file could not be opened, read or written. */
    YEEFEM_ERROR_FORMAT = 5,      /**< A file is damaged or has another format. */
    YEEFEM_ERROR_MESH = 6,        /**< The cells do not form a valid mesh. */
    YEEFEM_ERROR_UNSUPPORTED = 7, /**< The library does not do this, or this combination. */
    YEEFEM_ERROR_TOO_LARGE = 8,   /**< A documented size limit is exceeded. */
    YEEFEM_ERROR_UNSTABLE = 9,    /**< The step is above its limit, or the fields are not finite. */
    YEEFEM_STOPPED = 10,          /**< A callback returned non-zero. */
    YEEFEM_ERROR_MISMATCH = 11    /**< A checkpoint is from another problem. */
} yeefem_status;

/** In place of a tag: every cell, or every facet of the outer boundary. */
#define YEEFEM_ALL_TAGS (-1)

/** The host's services: threads and memory. */
typedef struct yeefem_context yeefem_context;
/** Vertices, cells and their tags. */
typedef struct yeefem_mesh yeefem_mesh;
/** Materials and boundary conditions on a mesh. */
typedef struct yeefem_model yeefem_model;
/** The unknowns of a model, for one choice of reduced edges. */
typedef struct yeefem_space yeefem_space;
/** The matrices of the scheme, for one time step. */
typedef struct yeefem_operator yeefem_operator;
/** The fields of one run, with their sources and monitors. */
typedef struct yeefem_stepper yeefem_stepper;

/**
 * A field that the host defines. Given @p count @p points, it writes one vector for each to
 * @p values. A non-zero return ends the library's call with ::YEEFEM_STOPPED.
 */
typedef int32_t (*yeefem_field_function)(void *user, double time, int64_t count,
                                         const double *points, double *values);

/**
 * This thread's last failure, in words; empty if there was none. The library owns the text, which
 * holds until the next failure on this thread.
 */
YEEFEM_API const char *yeefem_last_error(void);

#ifdef __cplusplus
}
#endif

#endif
