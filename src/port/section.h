/* The mesh on which a face's modes are found: triangles, or in 2D segments. It is the face's own
   mesh, refined towards the corners at which a field is singular. So a mode is that of the shape,
   however coarse the facets are. */
#ifndef YF_PORT_SECTION_H
#define YF_PORT_SECTION_H

#include "port/face.h"

/* Edge k runs from corner k to the next. A segment has only the first. */
typedef struct yf_section_element {
    yf_index vertices[3], edges[3];
    yf_index facet; /* of the face */
    int half;       /* it lies between the facet's corners 0, 1 + half and 2 + half */
    unsigned metal; /* as in a facet */
} yf_section_element;

typedef struct yf_section {
    int corner_count; /* of an element */
    yf_index vertex_count, edge_count, element_count;
    double (*points)[2];
    yf_section_element *elements;
    yf_index (*facet_vertices)[YF_MAX_FACET_CORNERS];
    /* The pieces of metal that do not touch in the section. The ground, the longest, is number 0.
     */
    yf_index conductor_count;
    yf_index *conductors; /* for each vertex, or YF_NONE */
    bool sharp;           /* the metal has a singular corner */
} yf_section;

yeefem_status yf_make_section(const yf_face *face, yf_arena *arena, yf_section *out);

static inline int yf_element_edge_count(const yf_section *section) {
    return section->corner_count == 2 ? 1 : 3;
}

static inline bool yf_is_metal_edge(const yf_section *section, const yf_section_element *element,
                                    int k) {
    return section->corner_count == 3 && element->metal >> k & 1;
}

/* Numbers the different keys from 0, and gives each item its key's number. Overwrites the keys. */
yeefem_status yf_number_keys(yf_arena *scratch, yf_index count, uint64_t *keys, yf_index *numbers,
                             yf_index *different);

static inline uint64_t yf_pair_key(yf_index a, yf_index b) {
    return (uint64_t)(a < b ? a : b) << 32 | (uint64_t)(a < b ? b : a);
}

/* A direction that no mesh's symmetry is likely to share. It breaks ties in the same way at both
   ends of a straight guide. */
static inline double yf_skew_height(const yf_face *face, const double point[2]) {
    const double skew[] = {0.31, 0.53, 0.79};
    return point[0] * yf_dot(skew, face->axes[0]) + point[1] * yf_dot(skew, face->axes[1]);
}

/* From section_grading.c. The edges are numbered before and after. */
yeefem_status yf_grade_section(const yf_face *face, yf_arena *arena, yf_section *section);
yeefem_status yf_number_section_edges(yf_arena *scratch, yf_section *section);

#endif
