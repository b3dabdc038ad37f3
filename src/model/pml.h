/* Where the PML lies and how strong it is. Along axis i it stretches lengths by
   1 + rates[i] / (s + shift), for fields that go as exp(s t). In a layer that is fitted to long
   waves the shift falls with the depth: see model/pml_band.c. */
#ifndef YF_MODEL_PML_H
#define YF_MODEL_PML_H

#include "model/model.h"

enum { YF_PML_SIDES = 6 }; /* xmin, xmax, ymin, ymax, zmin, zmax */

static inline const char *yf_pml_side_name(int side) {
    static const char names[YF_PML_SIDES][5] = {"xmin", "xmax", "ymin", "ymax", "zmin", "zmax"};
    return names[side];
}

/* The model's pml_data. */
typedef struct yf_pml {
    double start[YF_PML_SIDES];          /* the coordinate at which each side's layer starts */
    double thickness[YF_PML_SIDES];      /* in the mesh's coordinates; 0 without a layer */
    double reflection, lowest_frequency; /* the host's; 0 for the default */
    /* From yf_pml_prepare. */
    double
        crossing_rate[YF_PML_SIDES]; /* the speed of the side's fastest wave over its thickness */
    double back_rate[YF_PML_SIDES];
    double cells_across[YF_PML_SIDES];
    double shift;           /* at the back, if the layer is fitted */
    double fitted_lowest;   /* the angular frequency that it is fitted to, or 0 */
    unsigned simplex_sides; /* a bit for each side most of whose cells are simplices or skew */
    /* A bit for each side whose layer holds more than one medium, and for each with skew cells:
       prisms or hexahedra that have an edge neither along its normal nor across it. */
    unsigned mixed_sides, skew_sides;
    /* Likewise for sides that could have the full gain, for those of them whose cells are boxes
     * along the axes, and for those that do have it: see source/continuation.h. */
    unsigned matchable_sides, rectangular_sides, matched_sides;
    /* The weight of each side's damping of short waves, mostly 0, and the mean depth of the cells
       in the sides that have it, in the model's lengths. */
    double damping[YF_PML_SIDES], damped_extent;
} yf_pml;

typedef struct yf_stretch {
    double rates[3];
    double gains[3]; /* stand in for the rates where the stretch amplifies; no higher than those */
    /* What a matched side adds to the gains and the rates. It has no say in which terms there are.
     */
    double restored_gains[3], restored_rates[3];
    unsigned matched_axes;
    bool unguarded; /* it lacks the pole that damps modes at the face of other cells than boxes */
    double dampings[3]; /* the rates times their sides' weights for short waves */
    double shift;
    /* A fitted layer has a shift for each axis instead, and another for each gain. */
    bool fitted;
    double shifts[3], gain_shifts[3];
    double mixed_rate;    /* the sum of the rates of mixed and skew sides */
    unsigned skew_axes;   /* a bit for each axis along which a skew side stretches */
    double crossing_rate; /* of the side in whose layer the point lies deepest */
} yf_stretch;

static inline bool yf_in_pml(const yeefem_model *model, yf_index cell) {
    return model->pml_slots && model->pml_slots[cell] != YF_NONE;
}

/* 0 on the face of a side's layer, 1 at its back, and negative in front of it. */
double yf_pml_depth(const yf_pml *pml, int side, const double point[3]);

/* The greatest of those depths; 0 for a point outside the PML, or without one. */
double yf_depth_in_pml(const yeefem_model *model, const double point[3]);

/* A bit for each side into whose layer the cell reaches. */
unsigned yf_pml_sides(const yf_pml *pml, const yeefem_mesh *mesh, yf_index cell);

/* Fits the PML, if there is one, to the materials and the length unit of a model that will not
   change any more. Refuses what the layer cannot hold. */
yeefem_status yf_pml_prepare(yeefem_model *model);

/* The amplitude that a side of a prepared PML returns head on, but for the mesh's error. */
double yf_pml_echo(const yf_pml *pml, int side);

/* Whether a prepared PML needs to be fitted for waves down to this frequency. */
bool yf_pml_needs_fit(const yf_pml *pml, double lowest_frequency);
void yf_pml_fit(yf_pml *pml, double lowest_frequency, bool single_precision);

/* With a lower shift, rounding can make fields grow. */
double yf_pml_least_shift(const yf_pml *pml, bool single_precision);

/* Sets the shifts along one side's normal, at a depth in a fitted layer. */
void yf_pml_fitted_shifts(const yf_pml *pml, int side, double depth, yf_stretch *stretch);

/* The cells that a side of a fitted layer needs across it. */
double yf_pml_cells_needed(const yf_pml *pml, int side);

/* Of a medium with diagonal tensors, at infinite frequency. */
double yf_highest_speed(const yf_medium *medium);

/* At a point in the mesh's coordinates, for a prepared model with a PML. */
yf_stretch yf_pml_stretch(const yeefem_model *model, const double point[3]);

#endif
