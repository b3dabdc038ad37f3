/* The stages of making a plan, and what they hand on. */
#ifndef YF_PATCH_BUILDER_H
#define YF_PATCH_BUILDER_H

#include "mesh/prefetch.h"
#include "patch/plan.h"

enum {
    YF_VERTEX_LAWS = 1,         /* it may have terms */
    YF_VERTEX_DIAGONAL = 2,     /* its ends do not couple */
    YF_VERTEX_PROPORTIONAL = 4, /* each term's matrix is a multiple of its mass */
    YF_VERTEX_REDUCED_LOSS = 8, /* conduction acts on a reduced edge, so in the loss pass */
    YF_VERTEX_SHARES = 16,      /* it has an unreduced edge */
    YF_VERTEX_UNBATCHED = 32,   /* diagonal, with nothing else to it */
    YF_VERTEX_TOO_MANY_TERMS = 64,
    YF_VERTEX_CORRECTED = 128,        /* some of its cells have the dispersion correction */
    YF_VERTEX_PARTLY_CORRECTED = 256, /* and some have none, or more */
    YF_VERTEX_LOCAL_LAWS = 512        /* of a facet or a wire port */
};

typedef struct yf_vertex_info {
    yf_index first_end; /* in `ends` */
    int32_t size, bandwidth;
    int32_t patch;
    int32_t
        first_row; /* if corrected, the place of its first end in the patch's part of the ends */
    uint16_t flags;
    uint8_t filter_count;
    yf_term_counts terms; /* those that run with the solve */
} yf_vertex_info;

/* A cell, or a facet of a split cell. */
typedef struct yf_stencil_id {
    yf_index cell;
    int side; /* -1 for the whole cell */
} yf_stencil_id;

typedef struct yf_builder {
    yf_patch_plan *plan;
    const yeefem_space *space;
    const yeefem_mesh *mesh;
    const yf_runtime *runtime;
    const yf_plan_options *options;
    yf_arena scratch; /* for the whole build */
    yf_arena attempt; /* for one size of patches */

    /* The plan's master vertices, in the order of the patches. */
    yf_index vertex_count, stage_starts[YF_STAGE_COUNT + 1];
    yf_index *vertices;
    yf_index *ordinal; /* in that order, for each vertex of the mesh; an image has its master's */
    yf_vertex_info *info; /* by ordinal */
    yf_index *ends;       /* each vertex's free master ends, in the order of its block's rows */
    int32_t largest_size, largest_corner_count;
    struct yf_plain_stars *plain_stars; /* or NULL */
    double *end_loss;                   /* the diagonal of M[sigma]; for the defect alone */
    uint8_t *unreduced;                 /* for each edge, as this plan lays it out */

    /* The stencils, by the ordinal of their first vertex. Each is 8 * cell + side + 1. These
       three lists are freed once the patches are laid out. */
    uint32_t *stencils;
    yf_index *stencil_reach; /* the greatest ordinal to which one of its edges can belong */
    yf_index *stencil_start; /* for each ordinal and one more */
    uint8_t *cell_class;     /* see plan/stencil.h */
    double *side_weights;    /* of split cells: two for each facet */

    /* Of one attempt. */
    yf_index *patch_vertex_start;  /* patch_count + 1 */
    uint32_t *sorted_stencils;     /* batch by batch */
    bool *reaches_out;             /* for each of those: an edge may belong to a later patch */
    yf_index *batch_members;       /* a row for each batch, or YF_NONE */
    yf_index *element_batch_start; /* for each and one more, in sorted_stencils */
    yf_index *overlap_start;       /* for each patch and one more, in overlap_edges */
    yf_index *overlap_edges;       /* the cell overlap, then the vertex overlap */
    int32_t element_batch_count;
} yf_builder;

/* In the order in which they run. */
yeefem_status yf_order_vertices(yf_builder *builder);
yeefem_status yf_assemble_symbolically(yf_builder *builder);
yeefem_status yf_list_stencils(yf_builder *builder);

yeefem_status yf_cut_patches(yf_builder *builder, yf_index patch_vertices);
yeefem_status yf_form_element_batches(yf_builder *builder);
yeefem_status yf_form_batches(yf_builder *builder);
/* If a patch is too large for its indices, these two stop and give its number in `oversized`. The
   second makes the layout of the ends, for the dispersion correction. */
yeefem_status yf_number_edges(yf_builder *builder, int32_t *oversized);
yeefem_status yf_lay_out_ends(yf_builder *builder, int32_t *oversized);

yeefem_status yf_link_patches(yf_builder *builder);
/* Makes a layout's pull lists from its links. */
yeefem_status yf_list_pulls(yf_patch_plan *plan, const yf_layout *layout);
yeefem_status yf_fill_tables(yf_builder *builder);

/* A set of edges with a number for each, for one task. */
typedef struct yf_edge_table {
    uint32_t mask;
    yf_index *edges;
    int32_t *numbers;
} yf_edge_table;

/* A patch's view of the edges: `overlap` has the places of those that it does not own. */
typedef struct yf_patch_view {
    const yf_builder *builder;
    const yf_patch *patch;
    yf_edge_table overlap;
} yf_patch_view;

/* One table for each task, with room for the largest overlap. */
yf_edge_table *yf_edge_tables(yf_builder *builder, int32_t tasks, int32_t capacity);
void yf_clear_table(const yf_edge_table *table);
/* The entry where the edge is, or would go. */
uint32_t yf_find_in_table(const yf_edge_table *table, yf_index edge);
yf_patch_view yf_view_patch(const yf_builder *builder, int32_t patch, yf_edge_table table);
yf_local yf_local_place(const yf_patch_view *view, yf_index master_edge);

/* Where a pass over a patch puts its images. Without `shifts` it only counts them. */
typedef struct yf_image_list {
    yf_images *images;
    const yf_edge_table *table;
    yf_local *originals;
    double (*shifts)[3];
} yf_image_list;

/* A count gives up here, before the table is full. The patch is then too large. */
static inline bool yf_has_too_many(const yf_image_list *list) {
    return list->images->count >= YF_LOCAL_LIMIT;
}

/* The image that `key` stands for, which is added if it is new. `shift` leads to it. */
yf_local yf_image_place(const yf_image_list *list, yf_index key, yf_local original,
                        const double shift[3]);
/* Counts a patch's images; or with `fill` lists them, and points its tables to them. */
void yf_visit_images(const yf_builder *builder, yf_patch *patch, const yf_edge_table *table,
                     bool fill);
/* Puts the images that have been counted after the spare place, and sets the patch's size. */
void yf_place_images(yf_patch *patch, int32_t lanes);
/* Makes the lists, once the patches of both layouts stand. */
yeefem_status yf_allocate_images(yf_patch_plan *plan);

/* Neighbours in an element batch go to separate groups, so that a scatter seldom waits for the one
   before; but only within a tile, whose edges stay in the first-level cache. */
enum { YF_TILE_GROUPS = 32 };

static inline int32_t yf_tile_span(const yf_element_batch *elements, int32_t top) {
    return top + YF_TILE_GROUPS < elements->group_count ? YF_TILE_GROUPS
                                                        : elements->group_count - top;
}

/* The item in place_in_batch batch * lanes + lane, and the reverse. */
static inline int32_t yf_item_in(const yf_element_batch *elements, int32_t lanes,
                                 int32_t place_in_batch) {
    const int32_t top = place_in_batch / lanes / YF_TILE_GROUPS * YF_TILE_GROUPS;
    return top * lanes + place_in_batch % lanes * yf_tile_span(elements, top) +
           place_in_batch / lanes - top;
}

static inline int32_t yf_lane_of(const yf_element_batch *elements, int32_t lanes, int32_t item) {
    const int32_t top = item / lanes / YF_TILE_GROUPS * YF_TILE_GROUPS;
    const int32_t rest = item - top * lanes, span = yf_tile_span(elements, top);
    return (top + rest % span) * lanes + rest / span;
}

/* A cell with its medium, as this plan has it. */
void yf_find_site(const yf_builder *builder, yf_index cell, yf_law_site *out);

/* Stencil i in the order of the element batches. */
yf_stencil_id yf_sorted_stencil(const yf_builder *builder, yf_index i);
void yf_fill_element_batches(const yf_patch_view *view);

/* Room for one task to assemble blocks in. */
typedef struct yf_block_workspace yf_block_workspace;
yf_block_workspace *yf_block_workspace_create(yf_builder *builder);
/* Returns a vertex whose block is not positive definite, or YF_NONE. */
yf_index yf_fill_batches(const yf_patch_view *view, yf_block_workspace *work);
/* Finds the end_response of a vertex that is in no batch. */
void yf_find_responses(const yf_builder *builder, yf_index ordinal, yf_block_workspace *work);

/* Writes one lane of the coefficients, a row after another. */
typedef struct yf_lane_writer {
    const yf_patch_plan *plan;
    size_t next;
} yf_lane_writer;

static inline void yf_write_lane(yf_lane_writer *lane, double value) {
    yf_plan_set(&lane->plan->common, lane->plan->layout.coefficients, lane->next, value);
    lane->next += (size_t)lane->plan->layout.lanes;
}

/* The rows gamma and psi. */
static inline void yf_write_filter(yf_lane_writer *lane, int order,
                                   const yf_discrete_filter *step) {
    for (int i = 0; i < order; i++)
        yf_write_lane(lane, step->gamma[i]);
    for (int i = 0; i < order; i++)
        for (int j = 0; j < order; j++)
            yf_write_lane(lane, step->psi[i][j]);
}

static inline yeefem_status yf_check_table_size(int64_t size) {
    if (size > INT32_MAX)
        return YF_FAIL(
            YEEFEM_ERROR_TOO_LARGE,
            "the space needs more than 2^31 places; reduce more edges or split the mesh");
    return YEEFEM_OK;
}

/* Fails for a vertex that is too much for a patch by itself. */
yeefem_status yf_refuse_crowded(const yf_builder *builder, yf_index ordinal);

/* For a loop over vertices. `soon` comes next, and `later` after that; either may be YF_NONE. */
static YF_KEPT_INLINE void yf_prefetch_stars(const yf_builder *builder, yf_index soon,
                                             yf_index later) {
    const yeefem_mesh *mesh = builder->mesh;
    if (yf_is_extruded(mesh))
        return;
    if (later != YF_NONE)
        yf_prefetch_cells_at(mesh, builder->vertices[later]);
    const yf_index count = soon == YF_NONE ? 0 : yf_count_cells_at(mesh, builder->vertices[soon]);
    const yf_index *pml_slots = builder->space->model->pml_slots;
    for (yf_index i = 0; i < count; i++) {
        const yf_index cell = yf_cell_at(mesh, builder->vertices[soon], i);
        yf_prefetch_cell(mesh, cell);
        if (pml_slots && builder->info[soon].flags & YF_VERTEX_LAWS)
            YF_PREFETCH(pml_slots + cell);
    }
}

/* The ordinal of the vertex at an end, or YF_NONE. */
static inline yf_index yf_end_ordinal(const yf_builder *builder, yf_index end) {
    return builder->ordinal[yf_end_vertex(builder->mesh, end)];
}

#endif
