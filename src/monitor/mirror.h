/* Flat walls in which a far field's currents have images. They are at right angles to each other.
 */
#ifndef YF_MIRROR_H
#define YF_MIRROR_H

#include "model/model.h"

enum { YF_MOST_MIRRORS = 3 };

/* The plane normal . x = offset, in the mesh's coordinates. The unit normal points into the mesh.
 */
typedef struct yf_mirror {
    double normal[3], offset;
    double tolerance; /* a point this near lies in the plane */
    bool electric;    /* else it is a magnetic wall */
    bool ground;      /* nothing lies behind it */
} yf_mirror;

typedef struct yf_mirrors {
    int count;
    yf_mirror planes[YF_MOST_MIRRORS];
} yf_mirrors;

static inline double yf_mirror_height(const yf_mirror *mirror, const double point[3]) {
    return yf_dot(mirror->normal, point) - mirror->offset;
}

/* A bit for each mirror in which the point lies. */
static inline unsigned yf_mirrors_at(const yf_mirrors *mirrors, const double point[3]) {
    unsigned bits = 0;
    for (int m = 0; m < mirrors->count; m++)
        bits |= (unsigned)(fabs(yf_mirror_height(mirrors->planes + m, point)) <=
                           mirrors->planes[m].tolerance)
                << m;
    return bits;
}

/* How many copies of the mesh the ground planes make, or the walls of symmetry. */
static inline int yf_mirror_copies(const yf_mirrors *mirrors, bool ground) {
    int copies = 1;
    for (int m = 0; m < mirrors->count; m++)
        copies *= mirrors->planes[m].ground == ground ? 2 : 1;
    return copies;
}

#endif
