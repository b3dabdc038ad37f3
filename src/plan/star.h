/* The star of a vertex: the corners of the cells around it and around its periodic images, with
   the laws that act there. A vertex block is the sum of their parts. */
#ifndef YF_STAR_H
#define YF_STAR_H

#include "mesh/corner.h"
#include "plan/plan.h"

typedef struct yf_star_corner {
    yf_index cell;
    int corner;
    yf_index ends[3]; /* masters of yf_corner_end, and YF_NONE on metal */
} yf_star_corner;

/* A cell's corner at a vertex, with its own ends, be they metal or periodic images. */
yf_star_corner yf_whole_corner(const yeefem_mesh *mesh, yf_index cell, yf_index vertex);
/* Those of all cells at the vertex. Returns their number. */
int32_t yf_whole_corners(const yeefem_mesh *mesh, yf_index vertex, yf_star_corner *out);

/* Returns the number of corners. `out` may be NULL. */
int32_t yf_star_corners(const yeefem_space *space, yf_index vertex, yf_star_corner *out);

/* The distinct filters at a vertex, sorted by yf_filter_compare. */
typedef struct yf_star_filters {
    int count;
    yf_filter filters[YF_MAX_VERTEX_TERMS];
} yf_star_filters;

/* The filter's place, after adding it if it is new; -1 if there is no room. */
int yf_star_add_filter(yf_star_filters *star, const yf_filter *filter);

/* A corner's part of the mass matrix and of each term, over its three ends' unknowns. */
typedef struct yf_corner_parts {
    double mass[3][3]; /* with its facets' capacitances */
    int count;         /* the cell's terms, then those of the corner's facets and of a wire port */
    int cell_count;
    yf_corner_term terms[YF_MAX_CORNER_TERMS + 3 * YF_MAX_FACET_TERMS];
    double matrices[YF_MAX_CORNER_TERMS + 3 * YF_MAX_FACET_TERMS][3][3];
} yf_corner_parts;

static inline double yf_trace(double matrix[3][3]) {
    return matrix[0][0] + matrix[1][1] + matrix[2][2];
}

/* Sets the marks of the vertices at which a law acts, and of their images' masters. False if there
   are none. */
bool yf_mark_law_vertices(const yeefem_space *space, uint8_t *marks);

/* The same for the laws of facets and of wire ports alone. */
bool yf_mark_local_law_vertices(const yeefem_space *space, uint8_t *marks);

/* The same for the vertices of wires, or of their ports. */
bool yf_mark_wire_vertices(const yeefem_space *space, bool ports_only, uint8_t *marks);

/* Without `laws` there are no terms. */
void yf_corner_parts_of(const yeefem_space *space, const yf_star_corner *corner, bool laws,
                        double time_step, yf_corner_parts *out);

/* The same, where `parts` has those of the corner before this one in its star, from the same
   arguments. Cells of one medium have the same terms there, so those are kept. */
void yf_next_corner_parts(const yeefem_space *space, const yf_star_corner *corner, bool laws,
                          double time_step, yf_corner_parts *parts);

#endif
