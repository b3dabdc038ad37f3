/* What limits an assembled operator's accuracy or speed, and has a method that cures it. */
#include "checks/checks.h"

#include "law/conductor.h"
#include "model/facet.h"
#include "model/pml.h"
#include "tuning/cell_frequency.h"
#include "tuning/sharp_edges.h"

/* A right-angled corner of metal leaves the field 1.5 pi. The facets of a curved wall leave less.
 */
static const double least_opening = 1.4 * YF_PI;
/* An edge counts as graded if its cells are this many times smaller than the usual cell. */
static const double least_grading = 3;
/* A sheet's rim leaves the field 2 pi. Its loss is resolved by cells of this share of its
 * thickness. */
static const double least_rim_opening = 1.75 * YF_PI, resolved_rim = 0.01;
/* A handful is this share of the cells, which are this many times as fast as all others. */
static const double handful_share = 0.01, handful_factor = 4;

/* The mean by volume outside the PML, which small cells hardly change. */
static yeefem_status find_usual_size(const yf_checker *checker, double *size) {
    double sums[2] = {0, 0};
    for (yf_index cell = 0; cell < yf_own_cell_count(checker->mesh); cell++) {
        const double volume =
            yf_in_pml(checker->model, cell) ? 0 : yf_cell_volume(checker->mesh, cell);
        sums[0] += volume;
        sums[1] += volume * yf_mean_edge_length(checker->mesh, cell);
    }
    YF_TRY(yf_sum(checker->mesh->comm, 2, sums));
    *size = sums[0] > 0 ? sums[1] / sums[0] : INFINITY;
    return YEEFEM_OK;
}

/* That of a real conductor at the vertex, in the mesh's coordinates; or 0. */
static double thickness_at(const yeefem_model *model, yf_index vertex) {
    const yeefem_mesh *mesh = model->mesh;
    double thickness = 0;
    for (yf_index i = 0; i < yf_count_cells_at(mesh, vertex); i++) {
        const yf_index cell = yf_cell_at(mesh, vertex, i);
        for (int side = 0; side < yf_cell_shape(mesh, cell)->facet_count; side++) {
            const yf_index facet = yf_cell_facets(mesh, cell)[side];
            const yf_facet_outline outline = yf_outline_of(mesh, facet);
            for (int k = 0; k < outline.vertex_count; k++)
                if (outline.vertices[k] == vertex)
                    thickness = fmax(thickness, yf_rim_thickness(model, facet));
        }
    }
    return thickness / model->length_unit;
}

static yeefem_status examine_rims(yf_checker *checker, yf_index count, const yf_sharp_edge *edges) {
    const yeefem_mesh *mesh = checker->mesh;
    yf_finding rim = {0};
    for (const yf_sharp_edge *edge = edges; count > 0 && edge < edges + count; edge++) {
        const yf_index vertex = edge->vertices[0], cell = yf_own_cell_at(mesh, vertex);
        if (cell == YF_NONE || yf_in_pml(checker->model, cell) || edge->opening < least_rim_opening)
            continue;
        const double thickness = thickness_at(checker->model, vertex);
        if (thickness > 0 && edge->size > resolved_rim * thickness)
            yf_note(&rim, mesh, cell, yf_vertex_position(mesh, vertex), edge->size, 0);
    }
    YF_TRY(yf_share_finding(mesh, &rim));
    if (rim.score > 0)
        yf_warn(checker, YEEFEM_WARNING_RIM_LOSS,
                "the current crowds to the conductor's rim %s, more than the mesh resolves, so the "
                "loss is too low; %s",
                rim.place,
                yf_has_z_edges(mesh)
                    ? "mesh the conductor's true cross-section, or use a 3D model with tuning"
                    : "call yeefem_operator_set_tuning, with the edge correction");
    return YEEFEM_OK;
}

static yeefem_status examine_sharp_edges(yf_checker *checker) {
    const yeefem_operator *op = checker->op;
    const bool corrected = op->wanted[YEEFEM_METHOD_EDGE_CORRECTION],
               plain = !op->tuning && !corrected;
    /* In the plane no current runs along a rim, and the correction adds its loss only in 3D. */
    double lacks_rim_loss =
        checker->model->law_count > 0 &&
        (checker->mesh->dimension == 3 ? !corrected : yf_has_z_edges(checker->mesh));
    YF_TRY(yf_max(checker->mesh->comm, 1, &lacks_rim_loss));
    if (!plain && lacks_rim_loss == 0)
        return YEEFEM_OK;
    yf_metal metal;
    yf_index count = 0;
    yf_sharp_edge *edges = NULL;
    double usual = 0;
    YF_TRY(yf_find_metal(op->host_space, NULL, 0, &checker->scratch, &metal));
    YF_TRY(yf_find_sharp_edges(&metal, &checker->scratch, &count, &edges));
    YF_TRY(find_usual_size(checker, &usual));
    yf_finding coarse = {0};
    for (yf_index i = 0; plain && i < count; i++) {
        const yf_sharp_edge *edge = edges + i;
        const yf_index cell = yf_own_cell_at(checker->mesh, edge->vertices[0]);
        if (cell != YF_NONE && !yf_in_pml(checker->model, cell) && edge->opening > least_opening &&
            least_grading * edge->size > usual)
            yf_note(&coarse, checker->mesh, cell,
                    yf_vertex_position(checker->mesh, edge->vertices[0]), edge->size, 0);
    }
    YF_TRY(yf_share_finding(checker->mesh, &coarse));
    if (coarse.score > 0)
        yf_warn(checker, YEEFEM_WARNING_SHARP_EDGES,
                "the field is singular at the sharp metal edge %s, and the mesh is not graded "
                "there, so impedances and resonances can be some per cent off; call "
                "yeefem_operator_set_tuning, or grade the mesh towards such edges",
                coarse.place);
    return coarse.score == 0 && lacks_rim_loss > 0 ? examine_rims(checker, count, edges)
                                                   : YEEFEM_OK;
}

static yeefem_status examine_step(yf_checker *checker) {
    const yeefem_mesh *mesh = checker->mesh;
    if (checker->op->levels)
        return YEEFEM_OK;
    double *squares = YF_NEW(&checker->scratch, double, mesh->cell_count);
    YF_REQUIRE_MEMORY(squares);
    YF_TRY(yf_estimate_frequencies(checker->op->space, squares));
    double top = 0, cells = yf_own_cell_count(mesh);
    for (yf_index cell = 0; cell < yf_own_cell_count(mesh); cell++)
        top = fmax(top, squares[cell]);
    YF_TRY(yf_max(mesh->comm, 1, &top));
    YF_TRY(yf_sum(mesh->comm, 1, &cells));
    yf_finding fast = {0};
    for (yf_index cell = 0; cell < yf_own_cell_count(mesh); cell++)
        if (handful_factor * handful_factor * squares[cell] > top)
            yf_note(&fast, mesh, cell, NULL, squares[cell], 0);
    YF_TRY(yf_share_finding(mesh, &fast));
    if (fast.score > 0 && fast.count <= handful_share * cells)
        yf_warn(checker, YEEFEM_WARNING_SHORT_STEP,
                "%" PRId64 " of %" PRId64 " cells make the time step at least %d times shorter "
                "than the others need, the worst %s; mend the mesh there%s",
                (int64_t)fast.count, (int64_t)cells, (int)handful_factor, fast.place,
                checker->op->tuning ? "" : ", or call yeefem_operator_set_tuning");
    return YEEFEM_OK;
}

yeefem_status yf_examine_operator(yf_checker *checker) {
    /* Assembly may be asked for again. One kind stands for all that are looked at here. */
    if (!yf_settle(checker, YEEFEM_WARNING_SHORT_STEP))
        return YEEFEM_OK;
    YF_TRY(yf_examine_mesh(checker));
    YF_TRY(yf_examine_periodic_sides(checker));
    YF_TRY(yf_examine_model(checker));
    YF_TRY(yf_examine_ports(checker));
    YF_TRY(yf_examine_components(checker));
    YF_TRY(yf_examine_pml(checker));
    YF_TRY(examine_sharp_edges(checker));
    YF_TRY(yf_examine_band(checker, 2, checker->op->band));
    YF_TRY(examine_step(checker));
    return yf_examine_port_faces(checker);
}
