#include "tuning/edge_correction.h"

#include "tuning/corner_exponent.h"
#include "tuning/edge_strength.h"
#include "tuning/vicinity.h"

typedef struct {
    const yf_metal *metal;
    const yf_index *local_cells; /* of a vicinity; NULL on a whole mesh */
    yf_index edge_count, span_count;
    yf_sharp_edge *edges;
    yf_span *spans;
    yf_patches patches;
    yf_span_strengths *strengths;
    yf_sharp_corner *corners;
    yf_index *corner_at;
} findings;

/* The sharpest turn and the least exponents among the corners that a cell touches. */
static yf_sharp_corner corner_of(const findings *found, yf_index cell) {
    const yeefem_mesh *mesh = found->metal->mesh;
    yf_sharp_corner least = {.cosine = 1, .exponents = {1, 1}};
    for (int c = 0; c < yf_cell_shape(mesh, cell)->corner_count; c++) {
        const yf_index vertex =
            yf_master_vertex(found->metal->space, yf_cell_vertices(mesh, cell)[c]);
        if (found->corner_at[vertex] == YF_NONE)
            continue;
        const yf_sharp_corner *corner = &found->corners[found->corner_at[vertex]];
        least.cosine = fmin(least.cosine, corner->cosine);
        for (int field = 0; field < YF_STATIC_FIELDS; field++)
            least.exponents[field] = fmin(least.exponents[field], corner->exponents[field]);
    }
    return least;
}

/* A cell's error is quadratic in how far the potential's exponent is from 1. A corner's exponent
   holds only out to other metal, so its share sets that distance against the distance of the
   cells' centres, which is half a size. */
static double strength_at(const yf_span_strengths *strengths, yf_static_field field, double lambda,
                          const yf_sharp_corner *corner) {
    const double ratio = fmax(1, (1 - corner->exponents[field]) / (1 - lambda));
    const double share = 1 - 0.5 / (0.5 + strengths->clear_radius);
    return fmin(strengths->of[field] * (1 + share * (ratio * ratio - 1)), YF_MOST_STRENGTH);
}

/* Adds weight * (across I + (along - across) t t^T). */
static void add_uniaxial(yf_tensor *sum, double weight, const double t[3], double across,
                         double along) {
    const double excess = weight * (along - across);
    sum->xx += weight * across + excess * t[0] * t[0];
    sum->yy += weight * across + excess * t[1] * t[1];
    sum->zz += weight * across + excess * t[2] * t[2];
    sum->xy += excess * t[0] * t[1];
    sum->xz += excess * t[0] * t[2];
    sum->yz += excess * t[1] * t[2];
}

/* The direction of a core cell's line. False if the cell is not to be corrected: a PML holds only
   diagonal tensors, so there the line must run along an axis. */
static bool line_direction(const findings *found, const yf_span *span, const yf_patch_cell *entry,
                           double tangent[3]) {
    const bool in_pml = found->metal->cell_flags[entry->placed.cell] & YF_CELL_PML;
    const double *own = span->path[entry->edge]->tangent;
    for (int i = 0; i < 3; i++)
        tangent[i] = in_pml ? fabs(own[i]) > 0.9999 : own[i];
    return (!found->local_cells || found->local_cells[entry->placed.cell] != YF_NONE) &&
           entry->core && entry->share > 0 && yf_dot(tangent, tangent) > 0;
}

/* The cell's number in the mesh for which the result is wanted. */
static yf_index local_cell(const findings *found, const yf_patch_cell *entry) {
    return found->local_cells ? found->local_cells[entry->placed.cell] : entry->placed.cell;
}

/* Marks the cells to correct, and the spans that they need. */
static void choose_cells(const findings *found, yf_index *places, bool *wanted) {
    for (yf_index s = 0; s < found->span_count; s++)
        for (int64_t at = found->patches.start[s]; at < found->patches.start[s + 1]; at++) {
            double tangent[3];
            if (line_direction(found, &found->spans[s], &found->patches.cells[at], tangent))
                places[local_cell(found, &found->patches.cells[at])] = wanted[s] = true;
        }
}

/* Each span adds its share of S - I and of T - I. The field along a line is smooth, but at a corner
   that direction lies across another line.

   In a narrow gap, most of the core's electric energy is that of the even field. A wave that runs
   in from the edge turns some of it into that of B along the edge. So there mu along the edge falls
   as eps does across it, and the wave sees only a narrower strip of the same medium. */
static void add_span(const findings *found, yf_index index, const yf_index *places,
                     yf_edge_correction *out) {
    const yf_span *span = &found->spans[index];
    for (int64_t at = found->patches.start[index]; at < found->patches.start[index + 1]; at++) {
        const yf_patch_cell *entry = &found->patches.cells[at];
        double tangent[3];
        if (!line_direction(found, span, entry, tangent))
            continue;
        const yf_index place = places[local_cell(found, entry)];
        const yf_sharp_corner corner = corner_of(found, entry->placed.cell);
        const double opening = span->path[entry->edge]->opening, lambda = YF_PI / opening;
        const double electric = strength_at(&found->strengths[index], YF_ELECTRIC, lambda, &corner);
        const double magnetic = strength_at(&found->strengths[index], YF_MAGNETIC, lambda, &corner);
        const double narrowed = fmin(entry->in_gap * electric, YF_MOST_STRENGTH / 2);
        const double turned = 1 - corner.cosine;
        add_uniaxial(
            &out->electric[place], entry->share, tangent, sqrt(1 - electric) - 1,
            sqrt(1 - turned * electric + (1 - turned) * yf_growth_along(opening, magnetic)) - 1);
        add_uniaxial(&out->magnetic[place], entry->share, tangent, sqrt(1 - magnetic) - 1,
                     sqrt((1 - turned * magnetic) / (1 - (1 - turned) * narrowed)) - 1);
    }
}

/* Lists the marked cells, and turns the marks into their places in the list. */
static yeefem_status list_cells(yf_index cell_count, yf_index *places, yf_arena *arena,
                                yf_edge_correction *out) {
    yf_index count = 0;
    for (yf_index cell = 0; cell < cell_count; cell++)
        count += places[cell];
    out->cells = YF_NEW(arena, yf_index, count);
    out->electric = YF_NEW(arena, yf_tensor, count);
    out->magnetic = YF_NEW(arena, yf_tensor, count);
    YF_REQUIRE_MEMORY(out->cells && out->electric && out->magnetic);
    for (yf_index cell = 0; cell < cell_count; cell++)
        if (places[cell]) {
            places[cell] = out->cell_count++;
            out->cells[places[cell]] = cell;
            out->electric[places[cell]] = out->magnetic[places[cell]] = yf_tensor_isotropic(1);
        }
    return YEEFEM_OK;
}

/* `local_vertices` is a vicinity's, or NULL. Both meshes have their edges in the same order. */
static yeefem_status list_edges(const findings *found, const yeefem_mesh *local,
                                const yf_index *local_vertices, yf_arena *arena,
                                yf_edge_correction *out) {
    out->edges = YF_NEW(arena, yf_index, found->edge_count);
    YF_REQUIRE_MEMORY(out->edges);
    for (const yf_sharp_edge *edge = found->edges; edge < found->edges + found->edge_count;
         edge++) {
        yf_index number = edge->number;
        if (local_vertices) {
            const yf_index a = local_vertices[edge->vertices[0]];
            const yf_index b = local_vertices[edge->vertices[1]];
            if (a == YF_NONE || b == YF_NONE)
                continue;
            number = local->dimension == 3 ? yf_mesh_find_edge(local, a, b) : a;
        }
        if (number != YF_NONE)
            out->edges[out->edge_count++] = number;
    }
    return YEEFEM_OK;
}

static yeefem_status correct(const yeefem_mesh *local, const yf_vicinity *vicinity,
                             yf_arena *scratch, yf_arena *arena, yf_edge_correction *out) {
    const yf_metal *metal = &vicinity->metal;
    findings found = {.metal = metal, .local_cells = vicinity->local_cells};
    YF_TRY(yf_find_sharp_edges(metal, scratch, &found.edge_count, &found.edges));
    if (found.edge_count == 0)
        return YEEFEM_OK;
    YF_TRY(list_edges(&found, local, vicinity->local_vertices, arena, out));
    YF_TRY(yf_make_spans(metal->mesh, found.edge_count, found.edges, scratch, &found.span_count,
                         &found.spans));
    YF_TRY(yf_find_patches(metal, found.span_count, found.spans, scratch, &found.patches));
    yf_index *places = YF_ZEROED(scratch, yf_index, local->cell_count);
    bool *wanted = YF_ZEROED(scratch, bool, found.span_count);
    found.strengths = yf_allocate(scratch, found.span_count, sizeof *found.strengths);
    YF_REQUIRE_MEMORY(places && wanted && found.strengths);
    choose_cells(&found, places, wanted);
    YF_TRY(yf_find_edge_strengths(metal, found.span_count, found.spans, &found.patches, wanted,
                                  scratch, found.strengths));
    YF_TRY(yf_find_sharp_corners(metal, found.edge_count, found.edges, scratch, &found.corners,
                                 &found.corner_at));
    YF_TRY(list_cells(local->cell_count, places, arena, out));
    for (yf_index s = 0; s < found.span_count; s++)
        add_span(&found, s, places, out);
    return YEEFEM_OK;
}

/* A whole mesh is its own vicinity. */
static yeefem_status find_and_correct(const yeefem_space *space, const uint8_t *dispersive,
                                      double theta, yf_arena *scratch, yf_arena *arena,
                                      yf_edge_correction *out) {
    yf_metal metal;
    YF_TRY(yf_find_metal(space, dispersive, theta, scratch, &metal));
    yf_vicinity vicinity = {.metal = metal};
    if (!space->mesh->subdomain)
        return correct(space->mesh, &vicinity, scratch, arena, out);
    yeefem_status status = yf_gather_vicinity(&metal, scratch, &vicinity);
    if (status == YEEFEM_OK && vicinity.space)
        status = correct(space->mesh, &vicinity, scratch, arena, out);
    yeefem_space_release(vicinity.space);
    return status;
}

yeefem_status yf_find_edge_correction(const yeefem_space *space, const uint8_t *dispersive,
                                      double theta, yf_arena *arena, yf_edge_correction *out) {
    yf_arena scratch = yf_arena_make(yf_space_runtime(space));
    yf_arena kept = yf_arena_make(yf_space_runtime(space));
    yf_edge_correction result = {0};
    const yeefem_status status = yf_agree(
        space->mesh->comm, find_and_correct(space, dispersive, theta, &scratch, &kept, &result));
    if (status == YEEFEM_OK) {
        yf_arena_adopt(arena, &kept);
        *out = result;
    }
    yf_arena_release(&kept);
    yf_arena_release(&scratch);
    return status;
}
