/* In a grid, two columns with the same media, walls and stretch differ only by a factor on each of
   their faces or ends. So the later one gets a scaled copy of what the earlier added to the draft,
   with its terms. */
#ifndef YF_LAYERED_COPIES_H
#define YF_LAYERED_COPIES_H

#include "layered/blocks.h"

/* How much a draft has. */
typedef struct yf_draft_size {
    int32_t nodes, summands, runs;
    int64_t products, vector, filters;
} yf_draft_size;

enum { YF_DIRECTIONS = 6 };

typedef struct yf_grid_column {
    uint64_t key; /* the same for columns that are alike; 0 for one that is like no other */
    /* In each direction: the face or end column, and a number that its mass is proportional to. */
    yf_index parts[YF_DIRECTIONS];
    double masses[YF_DIRECTIONS];
    yf_draft_size begin, end; /* before and after it was drafted */
} yf_grid_column;

/* Each describes a column that is about to be drafted. The vertex column must be selected. */
yeefem_status yf_describe_cells(yf_draft *draft, yf_index column, const yf_cell_faces *faces,
                                yf_grid_column *out);
yeefem_status yf_describe_vertices(const yf_block_column *blocks, yf_index column,
                                   yf_grid_column *out);

/* An earlier column that is alike, or NULL. */
const yf_grid_column *yf_find_original(const yf_draft *draft, const yf_grid_column *column);

/* Notes a column that has just been drafted, and whose faces or ends are not coupled. */
void yf_note_original(yf_draft *draft, yf_grid_column column);

yeefem_status yf_copy_faces(yf_draft *draft, const yf_grid_column *from, const yf_grid_column *to);
yeefem_status yf_copy_ends(yf_draft *draft, const yf_grid_column *from, const yf_grid_column *to);

#endif
