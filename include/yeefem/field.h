/**
 * @file
 * Between functions of position and vectors of unknowns.
 *
 * A vector of E is laid out as space.h says. A vector of B holds *fluxes*, in Wb: one for each
 * facet, out of the facet's lower-numbered cell, or with H along z one for each cell.
 *
 * Every call here can fail with ::YEEFEM_ERROR_MEMORY. One that takes a ::yeefem_field_function
 * hands it @p user and @p time, and fails with ::YEEFEM_ERROR_ARGUMENT, naming the point, if a
 * value is not finite. A vector of unknowns is not checked: a NaN in it gives a NaN in the results
 * that read it. Integrals are exact for polynomials of degree 5 on affine cells.
 */
#ifndef YEEFEM_FIELD_HEADER
#define YEEFEM_FIELD_HEADER

#include <yeefem/base.h>

#ifdef __cplusplus
extern "C" {
#endif

/** A field that a vector of unknowns stands for. In 2D a field along z has one component. */
typedef enum {
    YEEFEM_FIELD_E = 0,      /**< The electric field in V/m, from a vector of E. */
    YEEFEM_FIELD_CURL_E = 1, /**< Its curl, `-dB/dt`, in V/m^2, from a vector of E. */
    YEEFEM_FIELD_B = 2,      /**< The flux density in T, from a vector of B. */
    YEEFEM_FIELD_H = 3       /**< The magnetic field in A/m, from a vector of B. */
} yeefem_field;

/** The number of fluxes: the length of a vector of B. */
YEEFEM_API int64_t yeefem_space_flux_count(const yeefem_space *space);

/**
 * Writes the vector of E for the host's field. Along each edge it is the best linear fit to the
 * tangential component, or the mean on a reduced edge. Edges on a perfect conductor get zero, and
 * edges that periodic walls join all get the field of the lowest-numbered one.
 */
YEEFEM_API yeefem_status yeefem_space_interpolate_electric(const yeefem_space *space,
                                                           yeefem_field_function electric,
                                                           void *user, double time, int64_t length,
                                                           double *dofs);

/**
 * Writes the vector of B for the host's flux density. Facets that periodic walls join both get the
 * field of the lower-numbered one.
 */
YEEFEM_API yeefem_status yeefem_space_interpolate_magnetic(const yeefem_space *space,
                                                           yeefem_field_function flux_density,
                                                           void *user, double time, int64_t length,
                                                           double *fluxes);

/**
 * Writes a field at each of some points, one point after another. On a facet the lower-numbered
 * cell gives the value. Fails with ::YEEFEM_ERROR_ARGUMENT for a point outside the mesh.
 */
YEEFEM_API yeefem_status yeefem_space_evaluate(const yeefem_space *space, yeefem_field field,
                                               int64_t length, const double *vector,
                                               int64_t points_length, const double *points,
                                               int64_t values_length, double *values);

/** Writes a field at each cell's centre, one cell after another. The arrays must not overlap. */
YEEFEM_API yeefem_status yeefem_space_evaluate_cells(const yeefem_space *space, yeefem_field field,
                                                     int64_t length, const double *vector,
                                                     int64_t values_length, double *values);

/**
 * The L2 norm, over the cells of a tag, of a field less the host's @p exact one. With
 * ::YEEFEM_FIELD_CURL_E, @p exact gives the curl. If @p exact is NULL this is the norm of the field
 * itself. Volumes are in m^3, or m^2 in 2D.
 */
YEEFEM_API yeefem_status yeefem_space_get_error_norm(const yeefem_space *space, yeefem_field field,
                                                     int64_t length, const double *vector,
                                                     int32_t cell_tag, yeefem_field_function exact,
                                                     void *user, double time, double *norm);

/**
 * Writes a load vector of the full space, as space.h lays it out: @p density times each basis
 * function, integrated over the cells of a tag. A current density in A/m^2 gives a load in A.
 * yeefem_space_restrict_load() takes it to the space's own unknowns. Walls play no part: each edge
 * gets what its own cells give it.
 */
YEEFEM_API yeefem_status yeefem_space_get_cell_load(const yeefem_space *space, int32_t cell_tag,
                                                    yeefem_field_function density, void *user,
                                                    double time, int64_t full_length,
                                                    double *full_load);

/**
 * Like yeefem_space_get_cell_load(), over the facets of a tag and for the tangential part of
 * @p density. A surface current in A/m gives a load in A.
 */
YEEFEM_API yeefem_status yeefem_space_get_facet_load(const yeefem_space *space, int32_t facet_tag,
                                                     yeefem_field_function density, void *user,
                                                     double time, int64_t full_length,
                                                     double *full_load);

#ifdef __cplusplus
}
#endif

#endif
