/* At the distance x from a rim the current goes as x^(lambda - 1), with lambda = pi / opening. Each
   row of vertices carries its hat function's share of it, and so loses less than the true current
   does. The vertices on the rim make up the difference, with a larger impedance along it. */
#include "tuning/rim_loss.h"

#include "law/conductor.h"
#include "law/law.h"
#include "model/facet.h"
#include "tuning/sharp_edges.h"

/* A strip with square corners loses as much as one without thickness does up to this share of the
   thickness from its rim (Lewin's and Vainshtein's stopping distance). */
static const double STOPPING_SHARE = 1 / 290.8;

/* A rim is that of a sheet if lambda is below this, and else a corner, whose loss is finite. */
static const double SHEET_LAMBDA = 0.55;

/* The scheme's rim takes CROWDING (1 - lambda) more than its share, from the next row. The number
   is measured, on a strip in a grid of cubes. */
static const double CROWDING = 0.52;

/* Sums over the sharp edges and the conductors at a vertex. */
typedef struct {
    double length, opening; /* the second times the first */
    double area, thickness; /* likewise */
} rim_sums;

/* `stop` is the stopping distance, in units of the rows' spacing. */
static double impedance_factor(double lambda, double stop) {
    enum { ROWS = 16 };
    const double first = 1 / (lambda * (lambda + 1)), power = fmax(2 * lambda - 1, 1e-6);
    double missing =
        (pow(ROWS + 0.5, power) - (lambda < SHEET_LAMBDA ? pow(stop, power) : 0)) / power;
    const double crowded = first * CROWDING * (1 - lambda);
    for (int n = 1; n <= ROWS; n++) {
        const double current =
            first * (pow(n + 1, lambda + 1) - 2 * pow(n, lambda + 1) + pow(n - 1, lambda + 1)) -
            (n == 1 ? crowded : 0);
        missing -= current * current;
    }
    return fmax(missing / (2 * (first + crowded) * (first + crowded)), 1);
}

static void add_edge(const yeefem_space *space, const yf_sharp_edge *edge, yf_rim *rim,
                     rim_sums *sums) {
    const double half = yf_distance(yf_vertex_position(space->mesh, edge->vertices[0]),
                                    yf_vertex_position(space->mesh, edge->vertices[1])) /
                        2;
    const double *t = edge->tangent;
    const yf_tensor along = {t[0] * t[0], t[1] * t[1], t[2] * t[2],
                             t[0] * t[1], t[0] * t[2], t[1] * t[2]};
    const yf_tensor weighed = yf_tensor_scaled(&along, half);
    rim->along = yf_tensor_sum(&rim->along, &weighed);
    sums->length += half;
    sums->opening += half * edge->opening;
}

static void add_facets(const yeefem_space *space, rim_sums *sums) {
    for (yf_index facet = 0; facet < space->mesh->facet_count; facet++) {
        const double thickness = yf_rim_thickness(space->model, facet) / space->model->length_unit;
        if (thickness == 0)
            continue;
        const yf_facet_outline outline = yf_outline_of(space->mesh, facet);
        double normal[3];
        const double share = yf_facet_area(space->mesh, facet, normal) / outline.vertex_count;
        for (int k = 0; k < outline.vertex_count; k++) {
            const yf_index rim = space->rim_of[yf_master_vertex(space, outline.vertices[k])];
            if (rim != YF_NONE) {
                sums[rim].area += share;
                sums[rim].thickness += share * thickness;
            }
        }
    }
}

static void finish_rim(const rim_sums *sums, yf_rim *rim) {
    rim->along = yf_tensor_scaled(&rim->along, 1 / sums->length);
    rim->factor = 1;
    if (sums->area == 0)
        return;
    const double spacing = 2 * sums->area / sums->length;
    rim->factor = impedance_factor(YF_PI * sums->length / sums->opening,
                                   STOPPING_SHARE * sums->thickness / sums->area / spacing);
}

static yeefem_status find_rims(yeefem_space *space, yf_arena *scratch, yf_arena *arena) {
    yf_metal metal;
    yf_index edge_count = 0, count = 0;
    yf_sharp_edge *edges = NULL;
    YF_TRY(yf_find_metal(space, NULL, 0, scratch, &metal));
    YF_TRY(yf_find_sharp_edges(&metal, scratch, &edge_count, &edges));
    space->rim_of = YF_UNSET(arena, yf_index, space->mesh->vertex_count);
    space->rims = YF_ZEROED(arena, yf_rim, 2 * (int64_t)edge_count);
    rim_sums *sums = YF_ZEROED(scratch, rim_sums, 2 * (int64_t)edge_count);
    YF_REQUIRE_MEMORY(space->rim_of && space->rims && sums);
    for (int64_t k = 0; k < 2 * (int64_t)edge_count; k++) {
        yf_index *rim = &space->rim_of[yf_master_vertex(space, edges[k / 2].vertices[k % 2])];
        if (*rim == YF_NONE)
            *rim = count++;
        add_edge(space, &edges[k / 2], &space->rims[*rim], &sums[*rim]);
    }
    add_facets(space, sums);
    for (yf_index rim = 0; rim < count; rim++)
        finish_rim(&sums[rim], &space->rims[rim]);
    return YEEFEM_OK;
}

/* In 2D no current flows along a rim. */
yeefem_status yf_find_lossy_rims(yeefem_space *space, yf_arena *arena) {
    bool any = false;
    for (int32_t i = 0; i < space->model->law_count; i++)
        any |= space->model->laws[i].role == YF_LAW_METAL;
    yf_arena scratch = yf_arena_like(arena);
    return any && space->mesh->dimension == 3
               ? yf_release_after(&scratch, find_rims(space, &scratch, arena))
               : YEEFEM_OK;
}
