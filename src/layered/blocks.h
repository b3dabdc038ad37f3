/* The vertex blocks of one column, with their terms. */
#ifndef YF_LAYERED_BLOCKS_H
#define YF_LAYERED_BLOCKS_H

#include "layered/draft.h"
#include "plan/star.h"

/* A plane's matrices. Those of its terms with states follow, in the order of their filters. */
enum { YF_BLOCK, YF_BLOCK_INVERSE, YF_BLOCK_CONDUCTION, YF_BLOCK_TERMS };

enum { YF_MOST_ROWS = 130 }; /* since the inverses are dense */

/* What lies in a lane of an edge column. */
enum { YF_LANE_EMPTY, YF_LANE_REDUCED, YF_LANE_UNREDUCED };

typedef struct yf_block_term {
    int order;
    yf_discrete_filter step;
    double storage[YF_MAX_ORDER];
} yf_block_term;

typedef struct yf_plane_block {
    int term_count;
    int64_t first_number, first_term;
} yf_plane_block;

typedef struct yf_block_column {
    yf_draft *draft;
    uint8_t *lanes;     /* of all edge columns */
    uint8_t *law_marks; /* for each vertex of the mesh */
    yf_index *end_rows; /* each end column's row in its blocks */

    int size;
    const yf_index *ends; /* the end column of each row */
    int *shifts;          /* its lane at plane k is k plus this: -1 for the edge below */
    bool *coupled;        /* whether any matrix joins it to another row */
    bool conducts;
    yf_plane_block *planes;
    int64_t number_count, term_count;
    double *numbers;
    yf_block_term *terms;

    yf_star_corner *corners;
    yf_star_filters filters;
    yf_corner_parts parts;
} yf_block_column;

/* Sets the plan's lists of ends, and its has_terms. */
yeefem_status yf_block_column_create(yf_draft *draft, yf_block_column **out);

/* Sets the rows, and leaves no matrices. */
void yf_select_column(yf_block_column *blocks, yf_index vertex_column);

/* Gives plane 0 of the selected column the block and the inverse of its lowest vertex, without
   laws, and with a row for each end that is not metal in all planes. */
yeefem_status yf_assemble_foot(yf_block_column *blocks, yf_index vertex, bool *regular);

yeefem_status yf_assemble_column(yf_block_column *blocks, yf_index vertex_column);

/* Rows of ends that are metal or missing are zero. */
static inline double *yf_plane_matrix(const yf_block_column *blocks, int32_t plane, int matrix) {
    return blocks->numbers + blocks->planes[plane].first_number +
           (size_t)matrix * blocks->size * blocks->size;
}

static inline int yf_lane_kind(const yf_block_column *blocks, int row, int32_t plane) {
    const int32_t lane = plane + blocks->shifts[row];
    return lane < 0 ? YF_LANE_EMPTY
                    : blocks->lanes[yf_end_edge(blocks->ends[row]) * blocks->draft->stride + lane];
}

#endif
