/* Most vertices among tetrahedra have a plain star: cells of one medium, with no metal, periodic
   image or law of a facet. Its matrices follow from the vertex's edges, and from which three of
   them meet at each corner. The symbolic assembly notes those, so that the cells, which the host
   may have scattered through memory, need not be fetched again. */
#ifndef YF_PATCH_PLAIN_STARS_H
#define YF_PATCH_PLAIN_STARS_H

#include "patch/bandwidth.h"
#include "patch/builder.h"
#include "plan/star.h"

typedef struct yf_plain_star {
    yf_index first_corner;
    uint16_t corner_count; /* 0 if the star is not plain */
    uint16_t group;
} yf_plain_star;

typedef struct yf_plain_stars {
    yf_plain_star *stars; /* by ordinal */
    uint16_t *corners;    /* the three rows of each, in five bits apiece */
} yf_plain_stars;

/* Makes room for the stars that may be plain, once their sizes and laws are known. */
yeefem_status yf_allocate_plain_stars(yf_builder *builder);

/* For a vertex without metal or images: whether its cells and their laws allow a plain star. */
bool yf_has_one_medium(const yf_builder *builder, yf_index ordinal, const yf_star_corner *corners);

/* Settles for each vertex whether its star is plain. `graph` has its corners' nodes, and their rows
   as positions. */
void yf_note_plain_star(const yf_builder *builder, yf_index ordinal, bool one_medium, yf_index cell,
                        const yf_band_graph *graph);

static inline bool yf_is_plain_star(const yf_builder *builder, yf_index ordinal) {
    return builder->plain_stars && builder->plain_stars->stars[ordinal].corner_count > 0;
}

static inline const yf_tensor *yf_plain_star_eps(const yf_builder *builder, yf_index ordinal) {
    const int group = builder->plain_stars->stars[ordinal].group;
    return &builder->space->model->materials[group].coefficients[YEEFEM_PERMITTIVITY];
}

/* Adds a tensor's mass matrix to a band, each of whose rows has the diagonal entry and then those
   to its left. */
void yf_assemble_plain_star(const yf_builder *builder, yf_index ordinal, const yf_tensor *tensor,
                            double *band);

/* Asks for its corners and for the far ends of its edges. */
static YF_KEPT_INLINE void yf_prefetch_plain_star(const yf_builder *builder, yf_index ordinal) {
    const yeefem_mesh *mesh = builder->mesh;
    const yf_plain_star *star = &builder->plain_stars->stars[ordinal];
    const yf_index *ends = builder->ends + builder->info[ordinal].first_end;
    YF_PREFETCH(builder->plain_stars->corners + star->first_corner);
    YF_PREFETCH(builder->plain_stars->corners + star->first_corner + star->corner_count - 1);
    for (int32_t k = 0; k < builder->info[ordinal].size; k++) {
        const size_t far = (size_t)mesh->edge_vertices[yf_other_end(ends[k])];
        YF_PREFETCH(mesh->coordinates + 3 * far);
        YF_PREFETCH(mesh->coordinates + 3 * far + 2);
    }
}

#endif
