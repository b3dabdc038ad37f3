/* A model as a static field sees it: where the metal is, and what bounds the field. */
#ifndef YF_METAL_H
#define YF_METAL_H

#include "space/space.h"

/* The electric field is the gradient of a potential, and B the curl of one along the edge. */
typedef enum { YF_ELECTRIC, YF_MAGNETIC, YF_STATIC_FIELDS } yf_static_field;

typedef enum {
    YF_FACET_OPEN,     /* the field passes, perhaps to a periodic partner */
    YF_FACET_METAL,    /* a perfect conductor, or a facet of a cell that conducts like a metal */
    YF_FACET_MAGNETIC, /* a magnetic wall */
    YF_FACET_OTHER     /* a port, a resistive sheet, an absorbing wall or a subdomain's cut */
} yf_facet_kind;

enum {
    YF_CELL_METAL = 1, /* it conducts like a metal */
    YF_CELL_PML = 2,
    YF_CELL_CORRECTION = 4 /* times its yf_correction, which lowers the electric energy */
};

typedef struct yf_metal {
    const yeefem_space *space;
    const yeefem_mesh *mesh;
    double theta; /* of the dispersion correction */
    bool along_z; /* E lies along z in 2D, so B is the field that is singular */
    uint8_t *facet_kinds, *cell_flags;
    bool *edges, *vertices; /* on metal; valid for periodic masters */
} yf_metal;

/* `dispersive` has a yf_correction for each cell, or is NULL. */
yeefem_status yf_find_metal(const yeefem_space *space, const uint8_t *dispersive, double theta,
                            yf_arena *arena, yf_metal *out);

/* Its first and last part, for a caller who sets the facets' kinds and the cells' flags. */
yeefem_status yf_reserve_metal(const yeefem_space *space, double theta, yf_arena *arena,
                               yf_metal *out);
void yf_mark_metal(yf_metal *metal);

static inline bool yf_is_metal_cell(const yf_metal *metal, yf_index cell) {
    return metal->cell_flags[cell] & YF_CELL_METAL;
}

/* The mean over the field's directions of eps, with its poles' static part, or of nu. */
double yf_static_coefficient(const yf_metal *metal, yf_index cell, yf_static_field field);

/* A facet's second cell, or that of its periodic partner; else YF_NONE. */
yf_index yf_cell_behind(const yf_metal *metal, yf_index facet);

/* A cell, moved by the periodic walls that a walk has crossed to reach it. */
typedef struct yf_placed_cell {
    yf_index cell;
    double shift[3];
} yf_placed_cell;

static inline void yf_placed_corner(const yeefem_mesh *mesh, const yf_placed_cell *placed,
                                    int corner, double point[3]) {
    const double *at = yf_vertex_position(mesh, yf_cell_vertices(mesh, placed->cell)[corner]);
    for (int i = 0; i < 3; i++)
        point[i] = at[i] + placed->shift[i];
}

int yf_nearest_corner(const yeefem_mesh *mesh, const yf_placed_cell *placed, yf_index vertex);

/* The cell behind one of a cell's facets. Returns the facet by which it was entered, or YF_NONE
   if there is no such cell. */
yf_index yf_cross_facet(const yf_metal *metal, const yf_placed_cell *from, int side,
                        yf_placed_cell *to);

#endif
