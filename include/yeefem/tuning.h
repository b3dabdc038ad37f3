/**
 * @file
 * Tuning: the methods that make the paper's scheme more accurate or faster on a real device, and
 * one switch that picks among them. All are off by default. The setters are options of an operator,
 * and so come before assembly.
 */
#ifndef YEEFEM_TUNING_H
#define YEEFEM_TUNING_H

#include <yeefem/operator.h>

#ifdef __cplusplus
extern "C" {
#endif

/** The methods that tuning picks from. Later releases may add more. */
typedef enum {
    YEEFEM_METHOD_EDGE_CORRECTION = 0, /**< See yeefem_operator_set_edge_correction(). */
    YEEFEM_METHOD_MASS_SCALING = 1,    /**< See yeefem_operator_set_mass_scaling(). */
    /** See yeefem_operator_set_dispersion_correction(). */
    YEEFEM_METHOD_DISPERSION_CORRECTION = 2,
    YEEFEM_METHOD_EXTENDED_CORRECTION = 3, /**< See yeefem_operator_set_extended_correction(). */
    YEEFEM_METHOD_LOCAL_TIME_STEPPING = 4, /**< See yeefem_operator_set_local_time_stepping(). */
    YEEFEM_METHOD_PML_FIT = 5              /**< See yeefem_operator_set_pml_fit(). */
} yeefem_method;

/**
 * Lets the library pick the methods that give this model the best accuracy for the time. It works
 * with every model. A method whose own switch has been set, before or after, follows that switch.
 * What is picked may improve in later releases; a checkpoint records it, and
 * yeefem_operator_set_step_from_checkpoint() picks the same again.
 */
YEEFEM_API yeefem_status yeefem_operator_set_tuning(yeefem_operator *op, int32_t enabled);

/**
 * States the band of interest, from the positive frequency @p lowest to @p highest (Hz). Tuning
 * fits the PML to it, and assembly warns of cells that are too coarse for it. The band is no part
 * of a checkpoint, so state it again before you resume one.
 */
YEEFEM_API yeefem_status yeefem_operator_set_band(yeefem_operator *op, double lowest,
                                                  double highest);

/**
 * Sets @p used to 1 if a method acts anywhere in an assembled operator, and else to 0. A method
 * that is switched on but finds nothing to do is not used.
 */
YEEFEM_API yeefem_status yeefem_operator_get_method_used(const yeefem_operator *op,
                                                         yeefem_method method, int32_t *used);

/**
 * Sets a byte for each cell of an assembled operator: 1 where a method acts, and else 0. For local
 * time stepping those are the cells above level 0.
 */
YEEFEM_API yeefem_status yeefem_operator_get_method_cells(const yeefem_operator *op,
                                                          yeefem_method method, int64_t length,
                                                          uint8_t *cells);

/**
 * Switches the edge correction on or off. It changes the materials in the cells at sharp edges of
 * metal, where the field is singular, so that a coarse mesh stores the right energy there. A step
 * costs the same.
 */
YEEFEM_API yeefem_status yeefem_operator_set_edge_correction(yeefem_operator *op, int32_t enabled);

/**
 * Switches mass scaling on or off. It slows the few slivers that would set the time step, by
 * raising their permeability in the directions that are too fast. Small cells that resolve a gap or
 * a thin layer are left as they are.
 */
YEEFEM_API yeefem_status yeefem_operator_set_mass_scaling(yeefem_operator *op, int32_t enabled);

/**
 * Sets the relative change of a frequency that mass scaling may cause by its own estimate, from 0
 * to 0.1. The default is 5e-4.
 */
YEEFEM_API yeefem_status yeefem_operator_set_mass_scaling_budget(yeefem_operator *op, double error);

/** That estimate, for an assembled operator; 0 if no cell is scaled. */
YEEFEM_API yeefem_status yeefem_operator_get_mass_scaling_error(const yeefem_operator *op,
                                                                double *error);

/**
 * Extends the dispersion correction, while that is on, to prisms with parallel and equal ends and
 * to dielectrics with weak loss or weak poles. It then also leaves out the cells that are too small
 * to need it.
 */
YEEFEM_API yeefem_status yeefem_operator_set_extended_correction(yeefem_operator *op,
                                                                 int32_t enabled);

/**
 * Switches the fit of the PML to the band on or off. It acts if yeefem_operator_set_band() asks for
 * waves that are over 25 times as long as the layer is thick, and the model's PML has no
 * `lowest_frequency` of the host's.
 */
YEEFEM_API yeefem_status yeefem_operator_set_pml_fit(yeefem_operator *op, int32_t enabled);

#ifdef __cplusplus
}
#endif

#endif
