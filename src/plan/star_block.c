#include "plan/star_block.h"

#include <string.h>

bool yf_find_block_rows(yf_star_block *block, const yf_star_corner *corner, int rows[3]) {
    for (int k = 0; k < 3; k++) {
        rows[k] = YF_NONE;
        if (corner->ends[k] == YF_NONE)
            continue;
        int row = 0;
        while (row < block->size && block->ends[row] != corner->ends[k])
            row++;
        if (row == block->capacity)
            return false;
        if (row == block->size) {
            block->ends[block->size++] = corner->ends[k];
            for (int i = 0; i <= row; i++)
                block->mass[row][i] = block->mass[i][row] = 0;
        }
        rows[k] = row;
    }
    return true;
}

bool yf_add_to_block(const yeefem_space *space, const yf_star_corner *corner, bool laws,
                     yf_star_block *block, int rows[3]) {
    if (!yf_find_block_rows(block, corner, rows))
        return false;
    yf_corner_parts_of(space, corner, laws, 0, &block->parts);
    yf_add_at_rows(rows, block->parts.mass, block->mass);
    return true;
}

void yf_corner_fluxes(const yeefem_mesh *mesh, const yf_star_corner *corner,
                      int curl[YF_MAX_FACETS][YF_MAX_EDGES], double out[3][YF_MAX_FACETS]) {
    const yf_shape *shape = yf_cell_shape(mesh, corner->cell);
    memset(out, 0, 3 * sizeof *out);
    for (int k = 0; k < 3; k++) {
        if (corner->ends[k] == YF_NONE)
            continue;
        const int edge = yf_corner_edge(mesh, shape, corner->corner, k);
        const int side = yf_end_side(yf_corner_end(mesh, corner->cell, corner->corner, k));
        for (int f = 0; f < yf_flux_count(mesh, corner->cell); f++)
            out[k][f] = curl[f][edge] * (side == yf_end_side(corner->ends[k]) ? 0.5 : -0.5);
    }
}
