/**
 * @file
 * Warnings: what the library accepts, but knows to give a doubtful result. The checks run only if
 * the host listens, and never change a result or a call's status.
 */
#ifndef YEEFEM_WARNING_H
#define YEEFEM_WARNING_H

#include <yeefem/base.h>

#ifdef __cplusplus
extern "C" {
#endif

/** What a warning is about. The numbers are fixed, and later releases may add more. */
typedef enum {
    YEEFEM_WARNING_UNJOINED_PARTS = 1,   /**< Parts touch, but have a wall between them. */
    YEEFEM_WARNING_CURVED_CELLS = 2,     /**< Curved cells were read by their corners. */
    YEEFEM_WARNING_DISTORTED_CELLS = 3,  /**< Distorted cells leave an error on any mesh. */
    YEEFEM_WARNING_LENGTH_UNIT = 4,      /**< The mesh's size suggests a forgotten length unit. */
    YEEFEM_WARNING_LOST_MATERIAL = 5,    /**< A material is not in the cells it was set for. */
    YEEFEM_WARNING_OPEN_PORT = 6,        /**< A terminal of a lumped port touches no conductor. */
    YEEFEM_WARNING_SHARP_EDGES = 7,      /**< Sharp metal edges are neither graded nor corrected. */
    YEEFEM_WARNING_SHORT_STEP = 8,       /**< A handful of cells set the time step. */
    YEEFEM_WARNING_WEAK_PML = 9,         /**< The PML absorbs much less than usual. */
    YEEFEM_WARNING_UNSTABLE_PML = 10,    /**< The PML has cells in which fields can grow. */
    YEEFEM_WARNING_WAVELENGTH = 11,      /**< A wavelength has too few cells. */
    YEEFEM_WARNING_SKIN_DEPTH = 12,      /**< A skin depth is less than a cell. */
    YEEFEM_WARNING_MIXED_SHAPES = 13,    /**< An interface between shapes bounds the accuracy. */
    YEEFEM_WARNING_BELOW_PML_BAND = 14,  /**< A frequency is too low for the PML. */
    YEEFEM_WARNING_SOURCE_IN_PML = 15,   /**< A source or a port lies in the PML. */
    YEEFEM_WARNING_PROBE_IN_PML = 16,    /**< A probe or a voltage lies in the PML. */
    YEEFEM_WARNING_PROBE_IN_TFSF = 17,   /**< One lies where a plane wave is injected. */
    YEEFEM_WARNING_NOT_DECAYED = 18,     /**< S-parameters are taken before the fields decayed. */
    YEEFEM_WARNING_NOT_PASSIVE = 19,     /**< More power leaves the ports than goes in. */
    YEEFEM_WARNING_INEXACT_ENERGY = 20,  /**< The energy that is reported may be off. */
    YEEFEM_WARNING_CUT_SOURCE = 21,      /**< A source runs into a PML that cannot continue it. */
    YEEFEM_WARNING_STRAY_ORDERS = 22,    /**< The PML has spoilt diffraction orders. */
    YEEFEM_WARNING_SCALED_PROBE = 23,    /**< A probe lies where the fields are scaled. */
    YEEFEM_WARNING_ONE_SIDED_SHEET = 24, /**< A conductor's sheet shows too little loss. */
    YEEFEM_WARNING_CLOSE_WIRES = 25,     /**< Thin wires run within a cell of each other. */
    YEEFEM_WARNING_OUTSIDE_BAND = 26,    /**< A frequency is far outside a material's band. */
    YEEFEM_WARNING_SHORTED_SOURCE = 27,  /**< A current lies along metal, which shorts it. */
    YEEFEM_WARNING_SMALL_PORT = 28,      /**< A wave port's face is too small for its mode. */
    YEEFEM_WARNING_UNDECLARED_MODE = 29, /**< Power is lost in modes that no port reads. */
    YEEFEM_WARNING_LOST_PERIODICITY = 30, /**< Gmsh's format 2.2 may have left out a link. */
    YEEFEM_WARNING_RIM_LOSS = 31,         /**< The loss at a conductor's sharp rim is left out. */
    YEEFEM_WARNING_FAINT_SOURCE = 32      /**< A source is too faint for single precision. */
} yeefem_warning;

/**
 * Gets a warning. @p kind is a ::yeefem_warning. @p text is one line that names the tag or the
 * place and says what to do; it lasts for the call. The function runs on the thread that called the
 * library, at the end of that call, and must not call the library for that mesh.
 */
typedef void (*yeefem_warning_function)(void *user, int32_t kind, const char *text);

/**
 * Sends @p function the warnings about meshes that are made from this context from now on, and
 * about all that is made from them. NULL turns them off. @p user must outlive those objects.
 *
 * A warning comes once for an operator and all its steppers. On a mesh that is split among ranks,
 * give the context to the split or join. Any of the ranks may listen, and those that do get the
 * same warnings.
 */
YEEFEM_API yeefem_status yeefem_context_set_warning_function(yeefem_context *context,
                                                             yeefem_warning_function function,
                                                             void *user);

#ifdef __cplusplus
}
#endif

#endif
