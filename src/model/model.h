/* A model as the rest of the library reads it. Values are absolute, in the model's units. */
#ifndef YF_MODEL_H
#define YF_MODEL_H

#include "base/vector.h"
#include "mesh/mesh.h"

enum { YF_MAX_POLES = 8 };

/* A term strength / (stiffness + damping s + inertia s^2) of the permittivity, for fields that go
   as exp(s t). Debye has no inertia and Drude no stiffness. */
typedef struct yf_pole {
    double strength, stiffness, damping, inertia;
} yf_pole;

/* In 2D eps and sigma have no xz and yz, and only the zz of nu counts. */
typedef struct yf_medium {
    yf_tensor eps; /* at infinite frequency */
    yf_tensor nu;  /* the inverse of mu */
    yf_tensor sigma;
    int pole_count;
    const yf_pole *poles; /* the model's; the same pointer for cells of one material */
} yf_medium;

struct yeefem_model {
    yf_references references;
    yf_arena arena;
    yeefem_mesh *mesh;
    double eps0, mu0;
    double length_unit; /* the length of one unit of the mesh's coordinates */
};

void yf_model_medium(const yeefem_model *model, yf_index cell, yf_medium *out);

/* Whether the cell's material law has a state: poles, or a PML. Its edges cannot be reduced. */
bool yf_model_has_memory(const yeefem_model *model, yf_index cell);

/* The surface conductance of a facet, as an absorbing wall, a resistive sheet or a port; else 0. */
double yf_model_conductance(const yeefem_model *model, yf_index facet);

#endif
