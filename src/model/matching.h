/* Finds the pairs of outer facets that a translation maps onto each other. */
#ifndef YF_MATCHING_H
#define YF_MATCHING_H

#include "model/model.h"

/* A change under way. It reaches the model only when all of it has succeeded. */
typedef struct yf_joining {
    const yeefem_mesh *mesh;
    yf_arena scratch;  /* the caller releases it, even if yf_joining_begin fails */
    yf_index *partner; /* for each facet: its new partner, or YF_NONE */
    yf_index *image;   /* for each vertex: its image under the present translation, or YF_NONE */
} yf_joining;

typedef struct yf_side {
    yf_index facet_count, vertex_count;
    yf_index *facets;
    yf_index *vertices;
    yf_index *bucket_first, *bucket_next; /* places in `vertices`, for a search by position */
    double tolerance;                     /* how far a vertex may lie from where it should */
} yf_side;

yeefem_status yf_joining_begin(const yeefem_mesh *mesh, yf_joining *job);
yeefem_status yf_joining_commit(yeefem_model *model, const yf_joining *job);

/* A side is made in two steps: the facets of a tag, which must be outer ones; then the vertices
   that are marked. */
yeefem_status yf_side_set_facets(yf_joining *job, int32_t tag, yf_side *out);
yeefem_status yf_side_set_vertices(yf_joining *job, const bool *marked, yf_side *out);

/* The vertex of a side within `tolerance`, at most the side's own, of a point; or YF_NONE. */
yf_index yf_vertex_near(const yeefem_mesh *mesh, const yf_side *side, const double point[3],
                        double tolerance);

/* Sets the image of each vertex of `from`. Returns one that has none, or YF_NONE. On a subdomain,
   the partners of the last layer's vertices and facets may be missing. */
yf_index yf_match_vertices(yf_joining *job, const yf_side *from, const yf_side *to,
                           const double translation[3]);

/* Pairs each facet of `from` whose vertices all have images with a facet of `to`. */
yeefem_status yf_match_facets(yf_joining *job, const yf_side *from, const yf_side *to);

/* Fails, saying that the sides do not match because the vertex has this fault. */
yeefem_status yf_fail_at_vertex(const yeefem_mesh *mesh, yf_index vertex, const char *fault);

#endif
