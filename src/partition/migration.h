/* Sends cells to other ranks, with their vertices and tags, and makes a mesh of those that come. */
#ifndef YF_PARTITION_MIGRATION_H
#define YF_PARTITION_MIGRATION_H

#include "comm/transport.h"
#include "mesh/subdomain.h"

/* Cells that no other rank has, in their global numbers. `mesh` is NULL if there are none. */
typedef struct yf_piece {
    const yeefem_mesh *mesh;
    const int64_t *vertex_numbers, *cell_numbers; /* NULL: the mesh's own */
} yf_piece;

/* Which rank gets which cell of a piece. Each key is a yf_pair, and they ascend. */
typedef struct yf_destinations {
    int64_t count;
    uint64_t *keys;
    uint8_t *layers; /* that the cell has there; NULL: all 0 */
} yf_destinations;

static inline uint64_t yf_pair(int32_t rank, yf_index item) {
    return (uint64_t)rank << 32 | (uint32_t)item;
}

static inline int32_t yf_pair_rank(uint64_t pair) {
    return (int32_t)(pair >> 32);
}

static inline yf_index yf_pair_item(uint64_t pair) {
    return (yf_index)(pair & UINT32_MAX);
}

/* Collective among the ranks of `team`, a mesh that need have only its dimension, runtime and
   subdomain. Fills the cells' and vertices' arrays of `numbers`, in the new mesh's arena. Its
   cells of layer 0 come first. Names are left out. */
yeefem_status yf_migrate(const yeefem_mesh *team, const yf_piece *piece,
                         const yf_destinations *targets, yf_subdomain *numbers, yeefem_mesh **out);

/* Every cell for this rank in layer 0, and the ghosts of all other ranks, in `arena`. */
yeefem_status yf_find_ghosts(const yeefem_mesh *team, const yf_piece *piece, yf_arena *arena,
                             yf_destinations *out);

/* For each vertex on the piece's boundary, the lowest global number among it and its images under
   the translations of the team's subdomain. YF_NONE for the others. */
yeefem_status yf_label_boundary(const yeefem_mesh *team, const yf_piece *piece, int64_t *labels);

static inline int64_t yf_piece_vertex(const yf_piece *piece, yf_index vertex) {
    return piece->vertex_numbers ? piece->vertex_numbers[vertex] : vertex;
}

/* Gives a mesh without names those of every rank's `source`, which may be NULL. */
yeefem_status yf_share_names(yeefem_mesh *mesh, const yeefem_mesh *source);

/* Collective. Gives all ranks the links of `whole`, which only one has, and adds their translations
   to those of the team's subdomain as far as there is room. */
yeefem_status yf_spread_links(const yeefem_mesh *team, const yeefem_mesh *whole, yf_arena *arena,
                              yf_inbox *links);

/* Gives a subdomain the pairs that it has both vertices of. Every other linked vertex becomes a
   pair with itself. */
yeefem_status yf_keep_links(yeefem_mesh *mesh, const yf_inbox *links);

#endif
