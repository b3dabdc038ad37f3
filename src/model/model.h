/* A model as the rest of the library reads it. Values are absolute, in the model's units. */
#ifndef YF_MODEL_H
#define YF_MODEL_H

#include "fit/poles.h"
#include "mesh/subdomain.h"

#include <yeefem/model.h>

enum { YF_COEFFICIENT_COUNT = 3 };

/* Bounds on the host's values, far enough from overflow for any product that the library forms. */
#define YF_SMALLEST_VALUE 1e-30
#define YF_LARGEST_VALUE 1e30

/* In 2D there are no xz and yz. A tensor that acts on a field along z is isotropic, and one that
   acts in the plane has its xx for zz. */
typedef struct yf_medium {
    yf_tensor eps; /* at infinite frequency */
    yf_tensor nu;  /* the inverse of mu */
    yf_tensor sigma;
    int pole_count;
    const yf_pole *poles;        /* the model's; the same pointer for cells of one material */
    const yf_tensor *pole_shape; /* NULL, or the tensor that multiplies each pole */
} yf_medium;

static inline yf_tensor yf_pole_tensor(const yf_medium *medium, int pole) {
    const double strength = medium->poles[pole].strength;
    return medium->pole_shape ? yf_tensor_scaled(medium->pole_shape, strength)
                              : yf_tensor_isotropic(strength);
}

/* Which call a material came from, for the checks. */
typedef struct yf_material_origin {
    bool given, has_replaced;
    int32_t tag;          /* of that call; it may be YEEFEM_ALL_TAGS */
    int32_t replaced_tag; /* that of another material, which the cells had before */
} yf_material_origin;

/* The material of one group of cell tags. Coefficients go by yeefem_coefficient, with nu for mu. */
typedef struct yf_material {
    yf_tensor coefficients[YF_COEFFICIENT_COUNT];
    bool per_cell[YF_COEFFICIENT_COUNT]; /* the model's cell_values hold it instead */
    int pole_count;
    yf_material_origin origin;
} yf_material;

/* One coefficient for every cell, in one of two forms. */
typedef struct yf_cell_values {
    double *scalars;
    yf_tensor *tensors;
} yf_cell_values;

/* A resistive sheet is YEEFEM_BOUNDARY_PMC, which imposes nothing, with a conductance. */
typedef struct yf_surface {
    yeefem_boundary boundary;
    double conductance;
} yf_surface;

struct yeefem_model {
    yf_references references;
    yf_arena arena;
    yeefem_mesh *mesh; /* the host's, or for E along z the model's own view of it */
    double eps0, mu0;
    double length_unit;   /* the length of one unit of the mesh's coordinates */
    bool has_length_unit; /* the host has set it */
    bool has_tensors; /* the host has given some, and the polarisation has chosen their entries */

    yf_material *materials; /* for each group of cell tags */
    yf_pole *poles;         /* YF_MAX_POLES for each group; NULL before the first */
    yf_cell_values cell_values[YF_COEFFICIENT_COUNT];

    yf_surface *surfaces; /* for each group of facet tags: its inner facets, then its outer */
    /* The facet that a periodic wall joins to each facet, or YF_NONE. NULL without such walls. */
    yf_index *facet_partner;
    bool linked_by_file;   /* the host has taken such walls from the mesh's file */
    bool has_bloch_vector; /* then the fields are complex: see plan/bloch.h */
    double bloch_vector[3];

    /* The PML; NULL without one. A cell outside it has the slot YF_NONE. `pml_data` holds no
       pointers, so that its bytes can be copied. Both lie in the arena. */
    yf_index *pml_slots;
    void *pml_data;
    int64_t pml_bytes;

    /* See model/declared_laws.h. */
    int32_t law_count;
    struct yf_declared_law *laws;

    /* See model/wires.h. */
    int32_t wire_count;
    yf_index wire_edge_count;
    struct yf_wire_edge *wire_edges;

    /* See model/port.h; NULL without ports. */
    int32_t port_count;
    struct yf_port *ports;
    int64_t port_facet_count;
    struct yf_port_facet *port_facets;
};

/* A model of its own with the same contents. */
yeefem_status yf_model_copy(const yeefem_model *model, yeefem_model **out);

/* Fails, naming `name`, unless lowest <= value <= YF_LARGEST_VALUE. */
yeefem_status yf_check_value(const char *name, double value, double lowest);

/* The same for a positive value that may be left out by a 0. */
yeefem_status yf_check_optional_value(const char *name, double value);

void yf_model_medium(const yeefem_model *model, yf_index cell, yf_medium *out);

/* One of the tensors of yf_model_medium: nu for YEEFEM_PERMEABILITY. */
yf_tensor yf_model_coefficient(const yeefem_model *model, yf_index cell,
                               yeefem_coefficient coefficient);

/* The first cell after this one that may have another medium or law, or else `end`. */
yf_index yf_end_of_medium(const yeefem_model *model, yf_index cell, yf_index end);

/* Whether the cell's material law has a state: poles, a declared law or a PML. Its edges cannot
   be reduced. */
bool yf_model_has_memory(const yeefem_model *model, yf_index cell);

/* The surface conductance of a facet, as an absorbing wall, a resistive sheet or a port; else 0. */
double yf_model_conductance(const yeefem_model *model, yf_index facet);

/* Whether a surface current flows there: by a conductance, or by a declared law. */
bool yf_facet_conducts(const yeefem_model *model, yf_index facet);

/* How many of the mesh's surfaces must be asked whether they conduct: all, or none. */
yf_index yf_surfaces_to_ask(const yeefem_model *model);

/* Takes away the facet's wall, if it has one. A resistive sheet stays. */
void yf_model_open_facet(yeefem_model *model, yf_index facet);

/* The place of a facet's condition among the model's surfaces. */
static inline int32_t yf_surface_number(const yeefem_mesh *mesh, yf_index facet) {
    return 2 * yf_facet_group(mesh, facet) + yf_is_outer(mesh, facet);
}

/* Puts a conductance on the facets of a tag, in parallel with a resistive sheet that is there, and
   in place of any other condition. */
yeefem_status yf_model_add_conductance(yeefem_model *model, int32_t facet_tag, double conductance);

/* YEEFEM_BOUNDARY_PMC also for a plain inner facet, a resistive sheet and a periodic facet. */
yeefem_boundary yf_model_boundary(const yeefem_model *model, yf_index facet);

static inline yf_index yf_model_partner(const yeefem_model *model, yf_index facet) {
    return model->facet_partner ? model->facet_partner[facet] : YF_NONE;
}

/* Parts a facet from its periodic partner, if it has one. */
void yf_model_part_facet(yeefem_model *model, yf_index facet);

#endif
