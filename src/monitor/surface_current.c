/* The rows of the unknowns on a surface, as monitor/flux.h defines them. */
#include "base/radix.h"
#include "matrix/cell_mass.h"
#include "model/bloch.h"
#include "model/facet.h"
#include "model/pml.h"
#include "monitor/flux.h"
#include "space/adjustment.h"

/* An edge of the surface, and the facets of the surface that have it. */
typedef struct {
    yf_row_writer *writer;
    const yeefem_model *model;
    const yf_flux_surface *surface;
    yf_index edge;
    yf_index facet_count;
    const yf_index *positions; /* of those facets in the surface */
    const yeefem_operator *op;
} hinge;

/* A walk through the cells around an edge, from one side of a facet up to the next facet of the
   surface or the boundary. `facet` is the last that it reached. */
typedef struct {
    yf_index cell, facet;
} wedge;

static wedge wedge_at(const hinge *at, yf_index i, int side) {
    return (wedge){yf_surface_cell(at->model->mesh, at->surface, at->positions[i], side),
                   at->surface->facets[at->positions[i]]};
}

static int edge_in_cell(const yeefem_mesh *mesh, yf_index cell, yf_index edge) {
    int k = 0;
    while (yf_cell_edges(mesh, cell)[k] != edge)
        k++;
    return k;
}

/* False at the end of the walk. With H along z a wedge is one cell, and ends at no facet. */
static bool next_cell(const hinge *at, wedge *walk) {
    const yeefem_mesh *mesh = at->model->mesh;
    const yf_shape *shape = yf_cell_shape(mesh, walk->cell);
    const unsigned corners = yf_edge_corners(mesh, shape, edge_in_cell(mesh, walk->cell, at->edge));
    const yf_index entry = walk->facet;
    walk->facet = YF_NONE;
    for (int side = 0; side < shape->facet_count; side++)
        if ((yf_side_corners(shape, side) & corners) == corners &&
            yf_cell_facets(mesh, walk->cell)[side] != entry)
            walk->facet = yf_cell_facets(mesh, walk->cell)[side];
    if (walk->facet == YF_NONE || yf_is_outer(mesh, walk->facet) ||
        yf_surface_find(at->surface, walk->facet) != YF_NONE)
        return false;
    const yf_index *cells = yf_facet_cells(mesh, walk->facet);
    walk->cell = cells[0] == walk->cell ? cells[1] : cells[0];
    return true;
}

/* How little the cells on one side tell about H on the surface. A conductor may not resolve its
   skin, the rows lack the currents of poles and sheets, and in a PML H is not nu B. */
static const double POLE_DOUBT = 1e100, SHEET_DOUBT = 1e200, NO_VIEW = INFINITY;

static double doubt_about_cell(const yeefem_model *model, yf_index cell) {
    if (cell == YF_NONE || yf_in_pml(model, cell))
        return NO_VIEW;
    yf_medium medium;
    yf_model_medium(model, cell, &medium);
    return yf_model_has_memory(model, cell) ? POLE_DOUBT
                                            : medium.sigma.xx + medium.sigma.yy + medium.sigma.zz;
}

static double doubt_about_side(const hinge *at, yf_index i, int side) {
    const wedge start = wedge_at(at, i, side);
    const bool hidden = side == YF_BEHIND && yf_facet_conducts(at->model, start.facet);
    return fmax(doubt_about_cell(at->model, start.cell), hidden ? SHEET_DOUBT : 0);
}

/* The better side alone, or the mean of two that are alike. False if neither will do. */
static bool share_sides(const double doubts[2], double shares[2]) {
    for (int side = 0; side < 2; side++)
        shares[side] = doubts[side] == doubts[1 - side] ? 0.5 : doubts[side] < doubts[1 - side];
    return fmin(doubts[0], doubts[1]) < NO_VIEW;
}

/* Ampere's law serves if the surface parts the cells around the edge, which it does not at a free
   rim, and if no other lossy wall takes a part of the one side's current. */
static bool share_wedges(const hinge *at, double shares[2]) {
    double doubts[2] = {0, 0};
    bool leaks[2] = {false, false};
    for (yf_index i = 0; i < at->facet_count; i++)
        for (int side = 0; side < 2; side++) {
            doubts[side] = fmax(doubts[side], doubt_about_side(at, i, side));
            wedge walk = wedge_at(at, i, side);
            if (walk.cell == YF_NONE)
                continue;
            while (next_cell(at, &walk))
                doubts[side] = fmax(doubts[side], doubt_about_cell(at->model, walk.cell));
            if (walk.facet == YF_NONE)
                continue;
            const yf_index far = yf_surface_find(at->surface, walk.facet);
            if (far == YF_NONE)
                leaks[side] |= yf_facet_conducts(at->model, walk.facet);
            else if (yf_surface_cell(at->model->mesh, at->surface, far, side) != walk.cell)
                return false;
        }
    return share_sides(doubts, shares) && !(shares[0] == 1 && leaks[0]) &&
           !(shares[1] == 1 && leaks[1]);
}

/* weight * (nu B, curl w) over a cell, for the basis function of either end of the edge. */
static void write_curl(const hinge *at, yf_index cell, double weight) {
    const yeefem_mesh *mesh = at->model->mesh;
    const yf_tensor nu = yf_scheme_coefficient(at->writer->space, cell, YEEFEM_PERMEABILITY);
    int curl[YF_MAX_FACETS][YF_MAX_EDGES];
    double mass[YF_MAX_FACETS][YF_MAX_FACETS];
    yf_cell_curl(mesh, cell, curl);
    yf_scheme_flux_mass(at->writer->space, cell, &nu, mass);
    const int k = edge_in_cell(mesh, cell, at->edge);
    const int count = yf_flux_count(mesh, cell);
    for (int g = 0; g < count; g++) {
        double sum = 0;
        for (int f = 0; f < count; f++)
            sum += curl[f][k] * mass[f][g];
        yf_write_flux(at->writer, cell, g, weight * sum / 2);
    }
}

/* weight * (coefficient E, w) over a cell by the corner rule, for the basis function of an end. */
static void write_mass(const hinge *at, yf_index cell, yf_index end, yeefem_coefficient coefficient,
                       double weight) {
    const yeefem_mesh *mesh = at->model->mesh;
    const yf_tensor tensor = yf_scheme_coefficient(at->writer->space, cell, coefficient);
    if (yf_tensor_is_zero(&tensor))
        return;
    const yf_index vertex = yf_end_vertex(mesh, end);
    int c = 0;
    while (yf_cell_vertices(mesh, cell)[c] != vertex)
        c++;
    yf_corner corner;
    double mass[3][3];
    yf_corner_geometry(mesh, cell, c, at->model->length_unit, &corner);
    yf_corner_mass(&corner, &tensor, mass);
    if (yf_has_z_edges(mesh)) { /* each end has half of the basis function */
        yf_write_end(at->writer, end, weight * mass[2][2] / 2);
        return;
    }
    yf_index ends[3];
    int own = 0;
    for (int k = 0; k < mesh->dimension; k++) {
        ends[k] = yf_corner_end(mesh, cell, c, k);
        own = ends[k] == end ? k : own;
    }
    for (int k = 0; k < mesh->dimension; k++)
        yf_write_end(at->writer, ends[k], ((ends[k] ^ end) & 1 ? -weight : weight) * mass[own][k]);
}

/* The dispersion correction carries about (k h)^2 / 12 of a wave's power. By itself, as
   release 1.0.0 has it, it keeps that release's results. */
static void write_correction(const hinge *at, yf_index cell, yf_index end, double weight) {
    const yeefem_operator *op = at->op;
    if (!yf_is_tuned(op) || !op->corrected_cells || !op->corrected_cells[cell])
        return;
    yf_mass_entry entries[YF_MOST_MASS_ENTRIES];
    const int count =
        yf_cell_mass(at->writer->space, cell, end, false, yf_cell_theta(op, cell), entries);
    for (int i = 0; i < count; i++)
        yf_write_end(at->writer, entries[i].column, weight * entries[i].weight);
}

/* A wedge between two facets of the surface is walked from both. */
static double wedge_share(const hinge *at, wedge walk) {
    while (next_cell(at, &walk))
        continue;
    return walk.facet != YF_NONE && yf_surface_find(at->surface, walk.facet) != YF_NONE ? 0.5 : 1;
}

/* weight * integral of (H x n) . w over a facet, with the H and the outward n of one cell. */
static void write_trace(const hinge *at, wedge face, yf_index first, yf_index last, double weight) {
    const yf_tensor nu = yf_scheme_coefficient(at->writer->space, face.cell, YEEFEM_PERMEABILITY);
    yf_element element;
    yf_element_init(&element, at->model, face.cell);
    yf_quadrature rule;
    yf_facet_quadrature(element.shape, yf_cell_side(at->model->mesh, face.cell, face.facet), &rule);
    const int k = edge_in_cell(at->model->mesh, face.cell, at->edge);
    for (int q = 0; q < rule.count; q++) {
        double area[3];
        double edge_basis[YF_MAX_ENDS][3];
        double flux_basis[YF_MAX_FACETS][3];
        yf_element_move(&element, rule.points[q]);
        yf_element_area(&element, &rule, q, area);
        yf_element_edge_basis(&element, edge_basis);
        yf_element_flux_basis(&element, flux_basis);
        for (yf_index end = first; end <= last; end++) {
            double turned[3];
            double test[3];
            yf_cross(area, edge_basis[2 * k + yf_end_side(end)], turned);
            yf_tensor_apply(&nu, turned, test);
            for (int f = 0; f < yf_flux_count(at->model->mesh, face.cell); f++)
                yf_write_flux(at->writer, face.cell, f, weight * yf_dot(test, flux_basis[f]));
        }
    }
}

static bool ends_on_periodic_wall(const hinge *at, wedge walk) {
    return walk.facet != YF_NONE && yf_model_partner(at->model, walk.facet) != YF_NONE &&
           yf_surface_find(at->surface, walk.facet) == YF_NONE;
}

/* With one cell across a period a facet has two images of an edge, so this goes by position. */
static yf_index edge_beyond(const yeefem_mesh *mesh, yf_index edge, yf_index facet,
                            yf_index partner) {
    double place[3], point[3], least = INFINITY;
    yf_mean_position(mesh, 2, yf_edge_vertices(mesh, edge), place);
    yf_facet_centre(mesh, facet, point);
    yf_add_scaled(place, -1, point);
    yf_facet_centre(mesh, partner, point);
    yf_add_scaled(place, 1, point);
    const yf_facet_outline outline = yf_outline_of(mesh, partner);
    for (int k = 0; k < outline.edge_count; k++) {
        yf_mean_position(mesh, 2, yf_edge_vertices(mesh, outline.edges[k]), point);
        if (yf_distance(point, place) < least) {
            least = yf_distance(point, place);
            edge = outline.edges[k];
        }
    }
    return edge;
}

/* The trace on a periodic facet, which Ampere's law counts with the surface's. H is the mean of
   both sides, so that it cancels exactly where the surface goes on beyond the wall. */
static void write_wall(const hinge *at, wedge face, yf_index end, double weight) {
    const yeefem_space *space = at->writer->space;
    const yf_index partner = yf_model_partner(at->model, face.facet);
    hinge beyond = *at;
    beyond.edge = edge_beyond(space->mesh, at->edge, face.facet, partner);
    const bool turned =
        (space->edge_flags[at->edge] ^ space->edge_flags[beyond.edge]) & YF_EDGE_FLIPPED;
    const yf_index image = yf_end(beyond.edge, yf_end_side(end) ^ turned);
    write_trace(at, face, end, end, weight / 2);
    double shift[3];
    yf_wall_translation(at->model, face.facet, shift);
    yf_write_from_image(at->writer, shift);
    write_trace(&beyond, (wedge){yf_facet_cell(space->mesh, partner, 0), partner}, image, image,
                turned ? weight / 2 : -weight / 2);
    yf_write_from_image(at->writer, NULL);
}

/* Adds to the row of the current or of the charge, for the ends from `first` to `last`. */
static void write_wedge(const hinge *at, wedge walk, int row, yf_index first, yf_index last,
                        double weight) {
    weight *= wedge_share(at, walk);
    do {
        if (row == YF_ROW_CURRENT)
            write_curl(at, walk.cell, weight * (1 + last - first));
        for (yf_index end = first; end <= last; end++)
            if (row == YF_ROW_CURRENT)
                write_mass(at, walk.cell, end, YEEFEM_CONDUCTIVITY, -weight);
            else
                write_mass(at, walk.cell, end, YEEFEM_PERMITTIVITY, weight);
        for (yf_index end = first; row == YF_ROW_CHARGE && end <= last; end++)
            write_correction(at, walk.cell, end, weight);
    } while (next_cell(at, &walk));
    if (row == YF_ROW_CURRENT && ends_on_periodic_wall(at, walk))
        for (yf_index end = first; end <= last; end++)
            write_wall(at, walk, end, -weight);
}

static yeefem_status write_traces(const hinge *at, yf_index first, yf_index last) {
    for (yf_index i = 0; i < at->facet_count; i++) {
        const double doubts[2] = {doubt_about_side(at, i, 0), doubt_about_side(at, i, 1)};
        double shares[2];
        if (!share_sides(doubts, shares))
            return YF_FAIL(YEEFEM_ERROR_UNSUPPORTED,
                           "a flux inside a PML has no meaning, and %s lies there; end the surface "
                           "at the PML",
                           yf_facet_place(at->model->mesh, wedge_at(at, i, 0).facet).text);
        for (int side = 0; side < 2; side++)
            if (shares[side] > 0)
                write_trace(at, wedge_at(at, i, side), first, last, (1 - 2 * side) * shares[side]);
    }
    return YEEFEM_OK;
}

/* The current is in the subdomain that owns the edge. Other subdomains need E for their facets. */
static yeefem_status write_unknown(const hinge *at, yf_index first, yf_index last) {
    yf_write_end(at->writer, first, 1);
    yf_close_row(at->writer);
    double shares[2];
    const bool owned = yf_owns_edge(at->writer->space->shared_edges, at->edge);
    const bool parted = owned && share_wedges(at, shares);
    if (owned && !parted)
        YF_TRY(write_traces(at, first, last));
    for (int row = YF_ROW_CURRENT; row <= YF_ROW_CHARGE; row++) {
        for (yf_index i = 0; parted && i < at->facet_count; i++)
            for (int side = 0; side < 2; side++)
                if (shares[side] > 0)
                    write_wedge(at, wedge_at(at, i, side), row, first, last,
                                (1 - 2 * side) * shares[side]);
        yf_close_row(at->writer);
    }
    return YEEFEM_OK;
}

yeefem_status yf_write_surface(const yeefem_operator *op, yf_row_writer *writer, yf_arena *scratch,
                               yf_flux_surface *surface) {
    const yeefem_space *space = writer->space;
    const int64_t most = YF_MAX_FACET_CORNERS * (int64_t)surface->count;
    uint64_t *edges = YF_NEW(scratch, uint64_t, most);
    yf_index *positions = YF_NEW(scratch, yf_index, most);
    surface->ends = YF_NEW(writer->arena, yf_index, 2 * most);
    YF_REQUIRE_MEMORY(edges && positions && surface->ends);
    int64_t count = 0;
    for (yf_index i = 0; i < surface->count; i++) {
        const yf_facet_outline outline = yf_outline_of(space->mesh, surface->facets[i]);
        for (int k = 0; k < outline.edge_count; k++) {
            edges[count] = (uint64_t)outline.edges[k];
            positions[count++] = i;
        }
    }
    YF_TRY(yf_radix_sort(scratch, count, edges, positions));

    for (int64_t i = 0; i < count;) {
        hinge at = {writer, space->model, surface, (yf_index)edges[i], 0, positions + i, op};
        for (; i < count && edges[i] == (uint64_t)at.edge; i++)
            at.facet_count++;
        const uint8_t flags = space->edge_flags[at.edge];
        const yf_index span = flags & YF_EDGE_REDUCED ? 2 : 1;
        for (yf_index end = yf_end(at.edge, 0);
             yf_end_edge(end) == at.edge && !(flags & YF_EDGE_PEC); end += span) {
            surface->ends[surface->unknown_count++] = end;
            YF_TRY(write_unknown(&at, end, end + span - 1));
        }
    }
    return YEEFEM_OK;
}
