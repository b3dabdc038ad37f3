#include "tuning/edge_correction.h"

#include "base/error.h"
#include "model/pml.h"
#include "tuning/edge_strength.h"

typedef struct {
    yf_metal metal;
    yf_index edge_count, span_count;
    yf_sharp_edge *edges;
    yf_span *spans;
    yf_patches patches;
    double (*strengths)[YF_STATIC_FIELDS];
    double *straightness; /* for each master vertex, the least |cosine| between its sharp edges */
} findings;

static yeefem_status measure_corners(findings *found, yf_arena *scratch) {
    const yf_index vertices = found->metal.mesh->vertex_count;
    const yf_sharp_edge **first = YF_ZEROED(scratch, const yf_sharp_edge *, vertices);
    found->straightness = YF_NEW(scratch, double, vertices);
    if (!first || !found->straightness)
        return YEEFEM_ERROR_MEMORY;
    for (yf_index vertex = 0; vertex < vertices; vertex++)
        found->straightness[vertex] = 1;
    for (int64_t k = 0; k < 2 * (int64_t)found->edge_count; k++) {
        const yf_sharp_edge *edge = &found->edges[k / 2];
        const yf_index vertex = yf_vertex_master(&found->metal, edge->vertices[k % 2]);
        if (!first[vertex])
            first[vertex] = edge;
        const double cosine = fabs(yf_dot(first[vertex]->tangent, edge->tangent));
        if (cosine < YF_SMOOTH_COSINE)
            found->straightness[vertex] = fmin(found->straightness[vertex], cosine);
    }
    return YEEFEM_OK;
}

/* The field along a line is smooth. At a corner that direction is across another line, so there it
   is weakened too, by this share of the strength. */
static double along_share(const findings *found, yf_index cell) {
    const yeefem_mesh *mesh = found->metal.mesh;
    double share = 0;
    for (int c = 0; c < yf_cell_shape(mesh, cell)->corner_count; c++) {
        const yf_index vertex = yf_vertex_master(&found->metal, yf_cell_vertices(mesh, cell)[c]);
        share = fmax(share, 1 - found->straightness[vertex]);
    }
    return share;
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
    const bool in_pml = yf_in_pml(found->metal.space->model, entry->placed.cell);
    const double *own = span->path[entry->edge]->tangent;
    for (int i = 0; i < 3; i++)
        tangent[i] = in_pml ? fabs(own[i]) > 0.9999 : own[i];
    return entry->core && entry->share > 0 && yf_dot(tangent, tangent) > 0;
}

/* For each cell, its place among the corrected ones from 1, or 0. */
static yf_index number_cells(const findings *found, yf_index *places) {
    for (yf_index s = 0; s < found->span_count; s++)
        for (int64_t at = found->patches.start[s]; at < found->patches.start[s + 1]; at++) {
            double tangent[3];
            if (line_direction(found, &found->spans[s], &found->patches.cells[at], tangent))
                places[found->patches.cells[at].placed.cell] = 1;
        }
    yf_index count = 0;
    for (yf_index cell = 0; cell < found->metal.mesh->cell_count; cell++)
        if (places[cell])
            places[cell] = ++count;
    return count;
}

/* Each span adds its share of S - I and of T - I.

   In a wave whose E lies along the edge, B across the core has less energy than in the static field
   of the same strength: less by lambda = pi / opening times the core's electric energy, as Green's
   formula gives. Scaling nu then takes too little away, and eps along the edge makes up for that.
 */
static void add_span(const findings *found, yf_index index, const yf_index *places,
                     yf_edge_correction *out) {
    const yf_span *span = &found->spans[index];
    const double electric = found->strengths[index][YF_ELECTRIC];
    const double magnetic = found->strengths[index][YF_MAGNETIC];
    for (int64_t at = found->patches.start[index]; at < found->patches.start[index + 1]; at++) {
        const yf_patch_cell *entry = &found->patches.cells[at];
        double tangent[3];
        if (!line_direction(found, span, entry, tangent))
            continue;
        const yf_index place = places[entry->placed.cell] - 1;
        const double corner = along_share(found, entry->placed.cell);
        const double gain = magnetic * YF_PI / span->path[entry->edge]->opening;
        add_uniaxial(&out->electric[place], entry->share, tangent, sqrt(1 - electric) - 1,
                     sqrt(1 - corner * electric + (1 - corner) * gain) - 1);
        add_uniaxial(&out->magnetic[place], entry->share, tangent, sqrt(1 - magnetic) - 1,
                     sqrt(1 - corner * magnetic) - 1);
    }
}

static yeefem_status write_result(const findings *found, yf_arena *scratch, yf_arena *arena,
                                  yf_edge_correction *out) {
    const yf_index cells = found->metal.mesh->cell_count;
    yf_index *places = YF_ZEROED(scratch, yf_index, cells);
    if (!places)
        return YEEFEM_ERROR_MEMORY;
    out->edge_count = found->edge_count;
    out->cell_count = number_cells(found, places);
    out->edges = YF_NEW(arena, yf_index, out->edge_count);
    out->cells = YF_NEW(arena, yf_index, out->cell_count);
    out->electric = YF_NEW(arena, yf_tensor, out->cell_count);
    out->magnetic = YF_NEW(arena, yf_tensor, out->cell_count);
    if (!out->edges || !out->cells || !out->electric || !out->magnetic)
        return YEEFEM_ERROR_MEMORY;
    for (yf_index i = 0; i < found->edge_count; i++)
        out->edges[i] = found->edges[i].number;
    for (yf_index cell = 0; cell < cells; cell++)
        if (places[cell]) {
            out->cells[places[cell] - 1] = cell;
            out->electric[places[cell] - 1] = out->magnetic[places[cell] - 1] =
                yf_tensor_isotropic(1);
        }
    for (yf_index s = 0; s < found->span_count; s++)
        add_span(found, s, places, out);
    return YEEFEM_OK;
}

static yeefem_status correct(const yeefem_space *space, const yf_dispersion_use *dispersion,
                             yf_arena *scratch, yf_arena *arena, yf_edge_correction *out) {
    findings found = {0};
    YF_TRY(yf_find_metal(space, scratch, &found.metal));
    YF_TRY(yf_find_sharp_edges(&found.metal, scratch, &found.edge_count, &found.edges));
    if (found.edge_count == 0)
        return YEEFEM_OK;
    YF_TRY(yf_make_spans(space->mesh, found.edge_count, found.edges, scratch, &found.span_count,
                         &found.spans));
    YF_TRY(yf_find_patches(&found.metal, found.span_count, found.spans, scratch, &found.patches));
    found.strengths = yf_allocate(scratch, found.span_count, sizeof *found.strengths);
    if (!found.strengths)
        return YEEFEM_ERROR_MEMORY;
    YF_TRY(yf_find_edge_strengths(&found.metal, dispersion, found.span_count, found.spans,
                                  &found.patches, NULL, scratch, found.strengths));
    YF_TRY(measure_corners(&found, scratch));
    return write_result(&found, scratch, arena, out);
}

yeefem_status yf_find_edge_correction_with(const yeefem_space *space, const uint8_t *dispersive,
                                           double theta, yf_arena *arena, yf_edge_correction *out) {
    yf_arena scratch = yf_arena_make(yf_space_runtime(space));
    yf_arena kept = yf_arena_make(yf_space_runtime(space));
    yf_edge_correction result = {0};
    const yeefem_status status =
        correct(space, &(yf_dispersion_use){dispersive, theta}, &scratch, &kept, &result);
    if (status == YEEFEM_OK) {
        yf_arena_adopt(arena, &kept);
        *out = result;
    }
    yf_arena_release(&kept);
    yf_arena_release(&scratch);
    return status;
}

yeefem_status yf_find_edge_correction(const yeefem_space *space, yf_arena *arena,
                                      yf_edge_correction *out) {
    return yf_find_edge_correction_with(space, NULL, 0, arena, out);
}
