/* The translations from periodic masters to their images, and Bloch's phases over them. */
#ifndef YF_SPACE_BLOCH_H
#define YF_SPACE_BLOCH_H

#include "base/complex.h"
#include "space/site.h"

/* exp(-i k . shift) */
static inline yf_complex yf_bloch_phase(const double k[3], const double shift[3]) {
    const double angle = -yf_dot(k, shift);
    return angle == 0 ? (yf_complex){1, 0} : (yf_complex){cos(angle), sin(angle)};
}

static inline yf_complex yf_conjugate(yf_complex a) {
    return (yf_complex){a.re, -a.im};
}

static inline void yf_image_shift(const yeefem_space *space, yf_index vertex, double out[3]) {
    yf_subtract(yf_vertex_position(space->mesh, vertex),
                yf_vertex_position(space->mesh, yf_master_vertex(space, vertex)), out);
}

static inline void yf_edge_shift(const yeefem_space *space, yf_index edge, double out[3]) {
    const yf_index end = yf_end(edge, 0), master = yf_master_end(space, end);
    yf_subtract(yf_vertex_position(space->mesh, yf_end_vertex(space->mesh, end)),
                yf_vertex_position(space->mesh, yf_end_vertex(space->mesh, master)), out);
}

/* The field at an end's vertex over that at the vertex's master. */
static inline yf_complex yf_end_phase(const yeefem_space *space, const double k[3], yf_index end) {
    double shift[3];
    yf_image_shift(space, yf_end_vertex(space->mesh, end), shift);
    return yf_bloch_phase(k, shift);
}

/* The field on an edge over that on its master. */
static inline yf_complex yf_edge_phase(const yeefem_space *space, const double k[3],
                                       yf_index edge) {
    double shift[3];
    yf_edge_shift(space, edge, shift);
    return yf_bloch_phase(k, shift);
}

/* The translation from a point to one of the images in its site, which the mesh must have. */
static inline void yf_site_shift(const yeefem_mesh *mesh, const yf_site *site, int image,
                                 const double point[3], double out[3]) {
    const yf_point_location *there = &site->images[image];
    for (int axis = 0; axis < 3; axis++)
        out[axis] = image > 0 ? -point[axis] : 0;
    for (int i = 0; image > 0 && i < there->count; i++)
        yf_add_scaled(out, there->blend[i], yf_vertex_position(mesh, there->vertices[i]));
}

/* A view of the space in which each edge is its own master. It has a stencil's own edges. */
static inline yeefem_space yf_without_images(const yeefem_space *space) {
    return (yeefem_space){
        .model = space->model, .mesh = space->mesh, .edge_flags = space->edge_flags};
}

#endif
