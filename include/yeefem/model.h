/**
 * @file
 * Materials and boundary conditions. A later call overrides an earlier one on the cells or facets
 * that both name. A space copies the model, so no later change reaches it.
 *
 * Every setter fails with ::YEEFEM_ERROR_ARGUMENT for a value out of range or a tag that the mesh
 * lacks, and can fail with ::YEEFEM_ERROR_MEMORY. A tag may be ::YEEFEM_ALL_TAGS.
 */
#ifndef YEEFEM_MODEL_H
#define YEEFEM_MODEL_H

#include <yeefem/base.h>

#ifdef __cplusplus
extern "C" {
#endif

/** The speed of light in ::YEEFEM_UNITS_SI, in m/s. */
#define YEEFEM_C0 299792458.0
/** The permeability of vacuum in ::YEEFEM_UNITS_SI, in H/m. */
#define YEEFEM_MU0 1.25663706212e-6
/** The permittivity of vacuum in ::YEEFEM_UNITS_SI, in F/m. */
#define YEEFEM_EPS0 (1 / (YEEFEM_MU0 * YEEFEM_C0 * YEEFEM_C0))

/** The system of units of a model and of everything that is made from it. */
typedef enum {
    YEEFEM_UNITS_NATURAL = 0, /**< eps0 = mu0 = 1, so light travels one length in one time. */
    YEEFEM_UNITS_SI = 1       /**< Metres, seconds, volts and amperes. */
} yeefem_units;

/** A condition on facets. */
typedef enum {
    /** A perfect magnetic conductor, `n x H = 0`: the default on the outer boundary. */
    YEEFEM_BOUNDARY_PMC = 0,
    /** A perfect electric conductor, `n x E = 0`, on the outer boundary or as an inner sheet. */
    YEEFEM_BOUNDARY_PEC = 1,
    /**
     * A first-order absorbing wall: the surface conductance `sqrt(eps / mu)` of the cell behind it.
     * Inside the mesh it is a sheet with the mean of both sides, which lets part of a wave through.
     */
    YEEFEM_BOUNDARY_ABSORBING = 2
} yeefem_boundary;

/** One of the three coefficients of a material. */
typedef enum {
    YEEFEM_PERMITTIVITY = 0, /**< Relative, from 1e-30 to 1e30, and without the poles. */
    YEEFEM_PERMEABILITY = 1, /**< Relative, from 1e-30 to 1e30. */
    YEEFEM_CONDUCTIVITY = 2  /**< In S/m, from 0 to 1e30. */
} yeefem_coefficient;

/**
 * Makes a model of vacuum inside magnetic walls, with a length unit of 1. The mesh's tags cannot
 * change while a model of it exists. Fails with ::YEEFEM_ERROR_MEMORY.
 */
YEEFEM_API yeefem_status yeefem_model_create(yeefem_mesh *mesh, yeefem_units units,
                                             yeefem_model **out);

/**
 * Sets the length, in m, of one unit of the mesh's coordinates: 1e-3 for a mesh drawn in mm. From
 * 1e-30 to 1e30. Positions in all calls stay in the mesh's coordinates.
 */
YEEFEM_API yeefem_status yeefem_model_set_length_unit(yeefem_model *model, double length_unit);

/** Which field of a 2D model points along z. The other lies in the plane. */
typedef enum {
    YEEFEM_POLARIZATION_HZ = 0, /**< H is along z. This is the default. */
    YEEFEM_POLARIZATION_EZ = 1  /**< E is along z, with one unknown at each vertex. */
} yeefem_polarization;

/**
 * Chooses the polarisation of a 2D model. Call it before you give the model tensors or ports.
 * Fields along z have one component in all calls, and those in the plane two. The manual's page on
 * E along z lists what else differs.
 */
YEEFEM_API yeefem_status yeefem_model_set_polarization(yeefem_model *model,
                                                       yeefem_polarization polarization);

/**
 * Gives the cells of a tag an isotropic material and removes their poles, so add poles afterwards.
 * ::yeefem_coefficient has the units and ranges.
 */
YEEFEM_API yeefem_status yeefem_model_set_material(yeefem_model *model, int32_t cell_tag,
                                                   double eps_r, double mu_r, double sigma);

/**
 * Replaces one coefficient on the cells of a tag by a tensor: 9 numbers, row by row, in 2D too. It
 * must be symmetric and positive definite; a conductivity may be semidefinite. In 2D the xz and yz
 * entries must be zero, and only the entries that act on the polarisation's fields are used.
 * Poles stay.
 */
YEEFEM_API yeefem_status yeefem_model_set_tensor(yeefem_model *model, int32_t cell_tag,
                                                 yeefem_coefficient coefficient, int64_t length,
                                                 const double *tensor);

/** Replaces one coefficient everywhere by one value for each cell. Poles stay. */
YEEFEM_API yeefem_status yeefem_model_set_cell_values(yeefem_model *model,
                                                      yeefem_coefficient coefficient,
                                                      int64_t length, const double *values);

/**
 * Replaces one coefficient everywhere by 9 numbers for each cell, as in yeefem_model_set_tensor().
 * Poles stay.
 */
YEEFEM_API yeefem_status yeefem_model_set_cell_tensors(yeefem_model *model,
                                                       yeefem_coefficient coefficient,
                                                       int64_t length, const double *tensors);

/**
 * Adds `delta_eps / (1 + i omega relaxation_time)` to the relative permittivity of a tag, for
 * fields that go as `exp(+i omega t)`, as in all spectra. Both are positive, and the time is in s.
 * A cell can have 8 poles of all kinds together; one more fails with ::YEEFEM_ERROR_TOO_LARGE.
 */
YEEFEM_API yeefem_status yeefem_model_add_debye_pole(yeefem_model *model, int32_t cell_tag,
                                                     double delta_eps, double relaxation_time);

/**
 * Adds `-omega_p^2 / (omega^2 - i gamma omega)`, as yeefem_model_add_debye_pole() does. The plasma
 * frequency @p omega_p is positive, in rad/s. The collision rate @p gamma, in 1/s, may be zero.
 */
YEEFEM_API yeefem_status yeefem_model_add_drude_pole(yeefem_model *model, int32_t cell_tag,
                                                     double omega_p, double gamma);

/**
 * Adds `delta_eps omega_0^2 / (omega_0^2 - omega^2 + i gamma omega)`, as
 * yeefem_model_add_debye_pole() does. @p delta_eps and the resonance @p omega_0, in rad/s, are
 * positive. The damping rate @p gamma, in 1/s, may be zero.
 */
YEEFEM_API yeefem_status yeefem_model_add_lorentz_pole(yeefem_model *model, int32_t cell_tag,
                                                       double delta_eps, double omega_0,
                                                       double gamma);

/**
 * Gives the cells of a tag a dielectric from a data sheet, in place of their material and poles. It
 * has @p eps_r at @p frequency (Hz), and @p loss_tangent, from 0 to 1, throughout the band from
 * @p lowest to @p highest. As causality demands, eps_r falls slowly with frequency. The frequency
 * may lie outside the band.
 *
 * It takes as few Debye poles as hold the loss tangent to 1 % of its value: 3 for a decade, and all
 * 8 for 4.5 decades. The error grows to 5 % at six decades, and a band that would have more is
 * ::YEEFEM_ERROR_ARGUMENT. A loss tangent below 1e-9 counts as 0, and takes no poles.
 */
YEEFEM_API yeefem_status yeefem_model_set_laminate(yeefem_model *model, int32_t cell_tag,
                                                   double eps_r, double loss_tangent,
                                                   double frequency, double lowest, double highest);

/**
 * Gives the cells of a tag, in place of their material and poles, the relative permittivity
 *
 *     eps_infinity + sum of (c / (i omega - p) + conj(c) / (i omega - conj(p)))
 *
 * for fields that go as `exp(+i omega t)`. Each pair has four numbers in @p pairs, in rad/s: the
 * real and imaginary part of the pole p, then those of the residue c. A real pole thus counts
 * twice. A pole at zero is a conductivity of `2 Re(c) eps0`.
 *
 * A pair may gain by itself, but the sum must be passive at all frequencies. If it is not, the call
 * fails with ::YEEFEM_ERROR_ARGUMENT and names a frequency (Hz) at which it gains. Each pair is one
 * of a cell's 8 poles, except that a pole at zero and one real pole count as one together; more are
 * ::YEEFEM_ERROR_TOO_LARGE.
 */
YEEFEM_API yeefem_status yeefem_model_set_pole_pairs(yeefem_model *model, int32_t cell_tag,
                                                     double eps_infinity, int64_t length,
                                                     const double *pairs);

/**
 * Sets the condition on the facets of a tag. A periodic facet among them is parted from its
 * partner, which goes back to the condition that it had before.
 *
 * There are no magnetic walls inside a mesh. There ::YEEFEM_BOUNDARY_PMC removes an earlier sheet,
 * and fails with ::YEEFEM_ERROR_UNSUPPORTED if there is none.
 */
YEEFEM_API yeefem_status yeefem_model_set_boundary(yeefem_model *model, int32_t facet_tag,
                                                   yeefem_boundary boundary);

/**
 * Makes the facets of a tag, outer or inner, a resistive sheet that carries the surface current
 * `tangential E / resistance`. @p resistance is in ohms per square, from 1e-30 to 1e30. Periodic
 * facets are parted as by yeefem_model_set_boundary().
 */
YEEFEM_API yeefem_status yeefem_model_set_resistive_sheet(yeefem_model *model, int32_t facet_tag,
                                                          double resistance);

/**
 * Joins two sides of the outer boundary, so that the field on one is the field on the other.
 * @p translation, a vector in the mesh's coordinates, moves the facets of @p from_tag onto those of
 * @p to_tag. With @p length 0 it is taken from the two sides' positions. Call this once for each
 * periodic direction. One cell across the period is enough. Walls and sheets on the two sides have
 * no effect while they are joined.
 *
 * Fails with ::YEEFEM_ERROR_MESH, naming a vertex, unless the two sides have the same facets to
 * within 1e-4 of their shortest edge. Fails with ::YEEFEM_ERROR_ARGUMENT for an inner facet, for
 * ::YEEFEM_ALL_TAGS, and if the tags are the same.
 */
YEEFEM_API yeefem_status yeefem_model_set_periodic(yeefem_model *model, int32_t from_tag,
                                                   int32_t to_tag, int64_t length,
                                                   const double *translation);

/**
 * Joins all sides of the outer boundary that the mesh's file declares periodic. Fails with
 * ::YEEFEM_ERROR_ARGUMENT if there are none, with ::YEEFEM_ERROR_UNSUPPORTED if a link is not a
 * translation, and with ::YEEFEM_ERROR_MESH if two sides do not match.
 */
YEEFEM_API yeefem_status yeefem_model_set_periodic_from_mesh(yeefem_model *model);

/** Gives up the caller's hold on a model. NULL is allowed. */
YEEFEM_API void yeefem_model_release(yeefem_model *model);

#ifdef __cplusplus
}
#endif

#endif
