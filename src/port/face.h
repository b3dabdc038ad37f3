/* The face of a wave port: its facets, in their own plane, with the media in front of them. Every
   subdomain has all of it in one order, and so finds the same modes. */
#ifndef YF_PORT_FACE_H
#define YF_PORT_FACE_H

#include "model/model.h"
#include "model/port.h"

enum { YF_MOST_FACE_FACETS = 1000000 };

/* A relative tensor that does not couple the plane to its normal. */
typedef struct yf_plane_tensor {
    double xx, yy, xy, normal;
} yf_plane_tensor;

static inline double yf_plane_form(const yf_plane_tensor *t, const double a[2], const double b[2]) {
    return a[0] * (t->xx * b[0] + t->xy * b[1]) + a[1] * (t->xy * b[0] + t->yy * b[1]);
}

/* Its corners and ends are in the order of the facet's outline. */
typedef struct yf_face_facet {
    int64_t name; /* ascending in the face */
    int64_t vertices[YF_MAX_FACET_CORNERS];
    int corner_count;
    unsigned metal; /* a bit for each edge, or in 2D for each vertex */
    /* Likewise, where the rim is no wall of the guide, which goes on beyond it or ends in an open
       boundary. A flange is metal there that does not run along the guide, as around a window. */
    unsigned open, flange;
    bool solid; /* the cell in front is metal */
    bool dispersive, in_pml;
    double positions[YF_MAX_FACET_CORNERS][3], inward[3];
    yf_tensor eps, nu;
    double mass[YF_MAX_FACET_ENDS][YF_MAX_FACET_ENDS]; /* of a sheet of conductance 1 */
    /* In the face's own terms. `plane_nu` is turned by a right angle, so it acts on n x B. */
    double points[YF_MAX_FACET_CORNERS][2];
    yf_plane_tensor plane_eps, plane_nu;
} yf_face_facet;

/* The point (x, y) is origin + size (x axes[0] + y axes[1]), and lies within 1/2 of the origin in
   each coordinate. axes[2] points into the mesh. In 2D y is 0. */
typedef struct yf_face {
    int32_t tag;
    int dimension; /* the mesh's */
    bool along_z;  /* E is, and so along axes[1] */
    yf_index count;
    yf_face_facet *facets;
    double origin[3], axes[3][3], size;
    double wavenumber;   /* in vacuum, times the size */
    double index_square; /* the most that a plane wave has in its media */
    bool uniform;        /* in one isotropic medium without poles */
    uint64_t hash;       /* of all that its modes depend on */
} yf_face;

/* Collective. `parts` are the port's facets. Media are those at `frequency`, and what counts as
   metal is decided at the port's own. Fails, naming the cause, unless the face can have modes. */
yeefem_status yf_gather_face(const yeefem_model *model, const yf_port *port,
                             const yf_port_facet *parts, double frequency, yf_arena *arena,
                             yf_face *out);

/* The place in the face of one of the mesh's facets. */
yf_index yf_find_face_facet(const yf_face *face, const yeefem_mesh *mesh, yf_index facet);

/* A point in the mesh's coordinates as x, y and its height above the plane. */
void yf_face_coordinates(const yf_face *face, const double position[3], double out[3]);

static inline int yf_face_edge_count(const yf_face_facet *facet) {
    return facet->corner_count == 2 ? 1 : facet->corner_count;
}

#endif
