/**
 * @file
 * The perfectly matched layer (PML): cells around a box in which outgoing waves die away. The box's
 * sides are normal to the axes. Make the layer about 8 cells thick, and keep sources, monitors,
 * starting fields and the near field of resonators out of it. The wall behind it may be of any
 * kind.
 *
 * The layer's cells keep their materials, which should not vary along its depth. The time step is
 * that of the same cells without the layer.
 *
 * Making a space fails with ::YEEFEM_ERROR_UNSUPPORTED if a cell of the layer has a tensor with
 * entries off its diagonal, or if a periodic wall joins places of different depth in the layer.
 */
#ifndef YEEFEM_PML_H
#define YEEFEM_PML_H

#include <yeefem/base.h>

#ifdef __cplusplus
extern "C" {
#endif

/**
 * Makes a PML of the outer part of the mesh's bounding box, in place of any earlier one. The mesh
 * need not have facets where the layer starts.
 *
 * Fails with ::YEEFEM_ERROR_ARGUMENT if the layers of opposite sides leave no room between them or
 * one is too thin to hold the centre of a cell, and with ::YEEFEM_ERROR_MEMORY.
 *
 * @param model The model.
 * @param length 1 for the same thickness on every side, or else 4 in 2D and 6 in 3D.
 * @param thickness In the mesh's coordinates, at xmin, xmax, ymin, ymax, zmin and zmax. A side
 *   with 0 has no layer, so 0 on all sides removes the PML.
 */
YEEFEM_API yeefem_status yeefem_model_set_pml_shell(yeefem_model *model, int64_t length,
                                                    const double *thickness);

/**
 * Makes a PML of the cells that have any of @p count @p cell_tags, in place of any earlier one. It
 * starts at the bounding box of all other cells and ends at that of the mesh. A side has no layer
 * if no cell has its centre between the two, so a guide with a curved wall may end in a PML.
 *
 * Fails with ::YEEFEM_ERROR_UNSUPPORTED, naming the cell, if a tagged cell lies inside the first
 * box, as in a round shell. Fails with ::YEEFEM_ERROR_ARGUMENT for a tag that the mesh lacks or if
 * no cell is left, and with ::YEEFEM_ERROR_MEMORY.
 */
YEEFEM_API yeefem_status yeefem_model_set_pml(yeefem_model *model, int64_t count,
                                              const int32_t *cell_tags);

/**
 * Tunes the PML, before or after it is placed. Fails with ::YEEFEM_ERROR_ARGUMENT for a value out
 * of range, and with ::YEEFEM_ERROR_MEMORY.
 *
 * @param model The model.
 * @param reflection The amplitude that would come back at normal incidence on an infinitely fine
 *   mesh: from 1e-12 to 0.1, or 0 for the default of 1e-4. A lower value helps at grazing
 *   incidence. A layer of n cells does not go below `exp(-5 n / 3)`, and one with coarse cells in
 *   a dense dielectric stops sooner, since it would not be stable.
 * @param lowest_frequency The frequency, in Hz, at which the layer absorbs half as many decibels.
 *   Below it the layer is soon transparent. With 0 it is that of a wave whose length is 125 times
 *   the layer's thickness.
 */
YEEFEM_API yeefem_status yeefem_model_set_pml_profile(yeefem_model *model, double reflection,
                                                      double lowest_frequency);

#ifdef __cplusplus
}
#endif

#endif
