/* A vertex's block as a dense matrix, gathered corner by corner. */
#ifndef YF_STAR_BLOCK_H
#define YF_STAR_BLOCK_H

#include "plan/star.h"

enum { YF_MOST_BLOCK_ENDS = 96 };

typedef struct yf_star_block {
    int size, capacity; /* at most YF_MOST_BLOCK_ENDS */
    yf_index ends[YF_MOST_BLOCK_ENDS];
    double mass[YF_MOST_BLOCK_ENDS][YF_MOST_BLOCK_ENDS];
    yf_corner_parts parts; /* of the corner that was added last */
} yf_star_block;

/* Gives the rows of a corner's ends, which are added if they are new, and YF_NONE on metal. False
   if there is no room. */
bool yf_find_block_rows(yf_star_block *block, const yf_star_corner *corner, int rows[3]);

/* Does that, and adds the corner's mass. `laws` is as for yf_corner_parts_of. */
bool yf_add_to_block(const yeefem_space *space, const yf_star_corner *corner, bool laws,
                     yf_star_block *block, int rows[3]);

/* Adds a matrix over a corner's ends to one over the block's. */
static inline void yf_add_at_rows(const int rows[3], double part[3][3],
                                  double matrix[][YF_MOST_BLOCK_ENDS]) {
    for (int j = 0; j < 3; j++)
        for (int k = 0; k < 3 && rows[j] != YF_NONE; k++)
            if (rows[k] != YF_NONE)
                matrix[rows[j]][rows[k]] += part[j][k];
}

/* The cell's fluxes for a unit at each of the corner's ends, which is half its edge. `curl` is from
   yf_cell_curl. */
void yf_corner_fluxes(const yeefem_mesh *mesh, const yf_star_corner *corner,
                      int curl[YF_MAX_FACETS][YF_MAX_EDGES], double out[3][YF_MAX_FACETS]);

#endif
