/**
 * @file
 * The unknowns of the electric field.
 *
 * An edge runs from its lower vertex number to its higher. A *reduced* edge has one unknown, the
 * line integral of E. Any other edge has two, lower end first: the tangential E at that end times
 * the edge's length. Both kinds are in V. In the *full space* no edge is reduced.
 *
 * With E along z in 2D, both spaces have one unknown for each vertex, the field in V/m. Read
 * "vertex" for "edge" in these calls. Masks are then ::YEEFEM_ERROR_UNSUPPORTED.
 *
 * Edges on a perfect conductor keep their place and hold zero. Edges that periodic walls join keep
 * their places too, and hold the same field.
 */
#ifndef YEEFEM_SPACE_H
#define YEEFEM_SPACE_H

#include <yeefem/base.h>

#ifdef __cplusplus
extern "C" {
#endif

/** A rule that chooses the reduced edges. */
typedef enum {
    /** ::YEEFEM_REDUCE_CONSISTENT, less the edges in conductors that would cost step size. */
    YEEFEM_REDUCE_AUTO = 0,
    /** No edge: the full space. */
    YEEFEM_REDUCE_NONE = 1,
    /** Every edge. This loses accuracy where sigma jumps, and step size where it is large. */
    YEEFEM_REDUCE_ALL = 2,
    /**
     * The paper's assumption (A5): every edge but those where sigma jumps and those of conductors
     * on the outer boundary. The edges of absorbing walls, resistive sheets and cells with poles or
     * a PML keep both unknowns too.
     */
    YEEFEM_REDUCE_CONSISTENT = 3
} yeefem_reduction;

/**
 * Makes the space of a model as it is now. Fails with ::YEEFEM_ERROR_UNSUPPORTED if the rule
 * reduces an edge of a cell with poles or a PML or for the reasons in pml.h, and with
 * ::YEEFEM_ERROR_MEMORY.
 */
YEEFEM_API yeefem_status yeefem_space_create(yeefem_model *model, yeefem_reduction reduction,
                                             yeefem_space **out);

/**
 * Like yeefem_space_create(), with the host's choice: one byte for each edge, non-zero to reduce
 * it. Edges that periodic walls join are reduced only if all of them are marked.
 */
YEEFEM_API yeefem_status yeefem_space_create_from_mask(yeefem_model *model, int64_t length,
                                                       const uint8_t *reduced, yeefem_space **out);

/**
 * Writes the choice of a rule, 1 or 0 for each edge, to be changed and given to
 * yeefem_space_create_from_mask(). Fails with ::YEEFEM_ERROR_MEMORY.
 */
YEEFEM_API yeefem_status yeefem_mask_from_rule(const yeefem_model *model,
                                               yeefem_reduction reduction, int64_t length,
                                               uint8_t *reduced);

/**
 * Clears a mask on all edges of the cells of a tag, so that they keep both unknowns. A direct load
 * needs that where a volume source jumps: the paper's assumption (A5*). Fails with
 * ::YEEFEM_ERROR_ARGUMENT for a tag that the mesh lacks, and with ::YEEFEM_ERROR_MEMORY.
 */
YEEFEM_API yeefem_status yeefem_mask_keep_cells(const yeefem_model *model, int32_t cell_tag,
                                                int64_t length, uint8_t *reduced);

/** Like yeefem_mask_keep_cells(), for the facets of a tag: where a boundary source acts. */
YEEFEM_API yeefem_status yeefem_mask_keep_facets(const yeefem_model *model, int32_t facet_tag,
                                                 int64_t length, uint8_t *reduced);

/** The number of unknowns: the length of a vector of E. */
YEEFEM_API int64_t yeefem_space_dof_count(const yeefem_space *space);

/**
 * Writes one more number than there are edges. Edge e owns the unknowns from `offsets[e]` up to
 * `offsets[e + 1]`.
 */
YEEFEM_API yeefem_status yeefem_space_get_edge_offsets(const yeefem_space *space, int64_t length,
                                                       int64_t *offsets);

/**
 * `full = P dofs`: the same field in the full space, with two numbers for each edge. The arrays
 * must not overlap, here and in the next two calls.
 */
YEEFEM_API yeefem_status yeefem_space_prolong(const yeefem_space *space, int64_t length,
                                              const double *dofs, int64_t full_length,
                                              double *full);

/** `dofs = R full`: the mean of the two ends on each reduced edge. */
YEEFEM_API yeefem_status yeefem_space_restrict(const yeefem_space *space, int64_t full_length,
                                               const double *full, int64_t length, double *dofs);

/** `load = P^T full_load`: the sum of the two ends on each reduced edge. */
YEEFEM_API yeefem_status yeefem_space_restrict_load(const yeefem_space *space, int64_t full_length,
                                                    const double *full_load, int64_t length,
                                                    double *load);

/** Gives up the caller's hold on a space. NULL is allowed. */
YEEFEM_API void yeefem_space_release(yeefem_space *space);

#ifdef __cplusplus
}
#endif

#endif
