/* A point with its periodic images. On a periodic wall the cells of both sides meet, so they share
   a dipole or a probe as other neighbours do. */
#ifndef YF_SPACE_SITE_H
#define YF_SPACE_SITE_H

#include "mesh/point_location.h"
#include "space/space.h"

/* As many as meet in the corner of a box. */
enum { YF_MAX_IMAGES = 8 };

/* The point itself comes first. */
typedef struct yf_site {
    int count;
    yf_point_location images[YF_MAX_IMAGES];
} yf_site;

/* On a subdomain it is complete for a point of an own cell. */
void yf_site_around(const yeefem_space *space, const yf_point_location *point, yf_site *out);

/* Collective. Every subdomain gets the images that it has cells for, and in `holders` the number of
   cells that meet there in the whole mesh. Fails for a point outside the mesh. */
yeefem_status yf_site_find(const yeefem_space *space, const double point[3], yf_site *out,
                           double *holders);

/* A cell counts once for each image that it holds. */
int yf_site_holder_count(const yeefem_mesh *mesh, const yf_site *site);

/* Starts as zeros. */
typedef struct yf_site_cursor {
    int image;
    int64_t holder;
} yf_site_cursor;

/* As yf_next_holder, over all the images. */
yf_index yf_site_next(const yeefem_mesh *mesh, const yf_site *site, yf_site_cursor *cursor,
                      double reference[3]);

#endif
