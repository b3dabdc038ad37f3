#include "patch/plain_stars.h"

#include "model/pml.h"

enum { ROW_BITS = 5, MOST_ROWS = 1 << ROW_BITS, MOST_CORNERS = 2 * MOST_ROWS };

/* Other shapes have more corners for their stencils, and would raise the peak of memory. */
static bool starts_with_tetrahedron(const yeefem_mesh *mesh, yf_index vertex) {
    return mesh->only_shape ? mesh->only_shape->simplex
                            : yf_cell_shape(mesh, yf_first_cell_at(mesh, vertex))->simplex;
}

static bool may_be_plain(const yf_builder *builder, yf_index ordinal) {
    const yf_index vertex = builder->vertices[ordinal], *next = builder->space->vertex_next;
    const yf_vertex_info *info = &builder->info[ordinal];
    /* The corners are triangles on a sphere, so more of them would mean ends on metal. */
    return info->size <= MOST_ROWS && !(info->flags & YF_VERTEX_LOCAL_LAWS) &&
           yf_count_cells_at(builder->mesh, vertex) <= 2 * info->size - 4 &&
           (!next || next[vertex] == vertex) && starts_with_tetrahedron(builder->mesh, vertex);
}

yeefem_status yf_allocate_plain_stars(yf_builder *builder) {
    const yeefem_mesh *mesh = builder->mesh;
    if (mesh->dimension < 3 || yf_is_extruded(mesh) || mesh->corner_count > INT32_MAX)
        return YEEFEM_OK;
    yf_plain_stars *all = builder->plain_stars = YF_NEW(&builder->scratch, yf_plain_stars, 1);
    YF_REQUIRE_MEMORY(all);
    all->stars = YF_NEW(&builder->scratch, yf_plain_star, builder->vertex_count);
    YF_REQUIRE_MEMORY(all->stars);
    yf_index total = 0;
    for (yf_index ordinal = 0; ordinal < builder->vertex_count; ordinal++) {
        const yf_index count = may_be_plain(builder, ordinal)
                                   ? yf_count_cells_at(mesh, builder->vertices[ordinal])
                                   : 0;
        all->stars[ordinal] = (yf_plain_star){total, (uint16_t)count, 0};
        total += count;
    }
    all->corners = YF_NEW(&builder->scratch, uint16_t, total);
    return all->corners ? YEEFEM_OK : YEEFEM_ERROR_MEMORY;
}

bool yf_has_one_medium(const yf_builder *builder, yf_index ordinal, const yf_star_corner *corners) {
    if (!yf_is_plain_star(builder, ordinal))
        return false;
    const yeefem_space *space = builder->space;
    const yeefem_model *model = space->model;
    const yeefem_mesh *mesh = space->mesh;
    const int32_t group = yf_cell_group(mesh, corners->cell);
    const bool *per_cell = model->materials[group].per_cell;
    const bool laws = builder->info[ordinal].flags & YF_VERTEX_LAWS;
    const bool in_pml = laws && yf_in_pml(model, corners->cell);
    /* A declared law may differ from cell to cell. */
    if (group > UINT16_MAX || per_cell[YEEFEM_PERMITTIVITY] ||
        (laws && (per_cell[YEEFEM_PERMEABILITY] || per_cell[YEEFEM_CONDUCTIVITY] ||
                  yf_next_law(model, false, corners->cell, NULL))))
        return false;
    const yf_star_corner *end = corners + builder->plain_stars->stars[ordinal].corner_count;
    for (const yf_star_corner *corner = corners; corner < end; corner++)
        if (!yf_cell_shape(mesh, corner->cell)->simplex ||
            yf_cell_group(mesh, corner->cell) != group ||
            (space->adjustment_of && space->adjustment_of[corner->cell] != YF_NONE) ||
            (laws && yf_in_pml(model, corner->cell) != in_pml))
            return false;
    return true;
}

void yf_note_plain_star(const yf_builder *builder, yf_index ordinal, bool one_medium, yf_index cell,
                        const yf_band_graph *graph) {
    if (!builder->plain_stars)
        return;
    yf_plain_star *star = &builder->plain_stars->stars[ordinal];
    if (!one_medium ||
        builder->info[ordinal].flags & (YF_VERTEX_DIAGONAL | YF_VERTEX_PARTLY_CORRECTED)) {
        star->corner_count = 0;
        return;
    }
    uint16_t *codes = builder->plain_stars->corners + star->first_corner;
    for (int c = 0; c < star->corner_count; c++) {
        const int32_t *nodes = graph->corners[c];
        codes[c] = (uint16_t)(graph->position[nodes[0]] | graph->position[nodes[1]] << ROW_BITS |
                              graph->position[nodes[2]] << 2 * ROW_BITS);
    }
    star->group = (uint16_t)yf_cell_group(builder->mesh, cell);
}

/* Each row's edge from its lower vertex to its higher, which is the way that its unknown runs. */
static void find_edge_vectors(const yf_builder *builder, yf_index ordinal, double (*out)[3]) {
    const yeefem_mesh *mesh = builder->mesh;
    const yf_index *ends = builder->ends + builder->info[ordinal].first_end;
    const double unit = builder->space->model->length_unit;
    for (int32_t row = 0; row < builder->info[ordinal].size; row++) {
        const yf_index *vertices = mesh->edge_vertices + 2 * (size_t)yf_end_edge(ends[row]);
        const double *from = mesh->coordinates + 3 * (size_t)vertices[0];
        const double *to = mesh->coordinates + 3 * (size_t)vertices[1];
        for (int i = 0; i < 3; i++)
            out[row][i] = (to[i] - from[i]) * unit;
    }
}

static inline int row_of(unsigned code, int k) {
    return (int)(code >> k * ROW_BITS) % MOST_ROWS;
}

/* With the corner as the last index, a compiler turns the loop over them into vector code. */
typedef struct {
    double tangents[3][3][MOST_CORNERS];
    double masses[3][3][MOST_CORNERS]; /* the lower triangle */
} corner_arrays;

static void find_masses(yf_tensor tensor, int count, corner_arrays *restrict all) {
    for (int c = 0; c < count; c++) {
        yf_corner corner;
        double mass[3][3];
        for (int k = 0; k < 3; k++)
            for (int i = 0; i < 3; i++)
                corner.tangents[k][i] = all->tangents[k][i][c];
        yf_complete_corner(&yf_shapes[YEEFEM_TETRAHEDRON], &corner);
        yf_corner_mass(&corner, &tensor, mass);
        for (int j = 0; j < 3; j++)
            for (int k = 0; k < 3; k++)
                if (k <= j)
                    all->masses[j][k][c] = mass[j][k];
    }
}

void yf_assemble_plain_star(const yf_builder *builder, yf_index ordinal, const yf_tensor *tensor,
                            double *band) {
    const yf_plain_star star = builder->plain_stars->stars[ordinal];
    const uint16_t *codes = builder->plain_stars->corners + star.first_corner;
    const int count = star.corner_count;
    double vectors[MOST_ROWS][3];
    corner_arrays all;
    find_edge_vectors(builder, ordinal, vectors);
    for (int c = 0; c < count; c++)
        for (int k = 0; k < 3; k++)
            for (int i = 0; i < 3; i++)
                all.tangents[k][i][c] = vectors[row_of(codes[c], k)][i];
    find_masses(*tensor, count, &all);
    const int width = builder->info[ordinal].bandwidth + 1;
    for (int c = 0; c < count; c++) {
        const int rows[3] = {row_of(codes[c], 0), row_of(codes[c], 1), row_of(codes[c], 2)};
        for (int j = 0; j < 3; j++) {
            const int a = rows[j], b = rows[(j + 1) % 3], row = a > b ? a : b;
            band[a * width] += all.masses[j][j][c];
            band[row * width + 2 * row - a - b] += all.masses[j < 2 ? j + 1 : 2][j % 2][c];
        }
    }
}
