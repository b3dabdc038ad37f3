/* Conductors and wires that are used where their models do not hold. */
#include "checks/checks.h"

#include "law/conductor.h"
#include "model/declared_laws.h"
#include "model/facet.h"
#include "model/wires.h"

/* A sheet's current is taken to be on one face if it is this many times as wide as the gap to the
   metal on that side, and the metal on its other side is this many times as far. */
static const double least_width = 4, least_imbalance = 3;

/* The cosine above which two lines count as parallel. */
static const double parallel = 0.9;

/* How far a ray from a facet's centre runs through the cell on one side of it and on, until it
   meets metal. Infinite beyond `reach` or outside the mesh, and negative if it leaves the
   subdomain. */
static double distance_to_metal(const yeefem_model *model, yf_index facet, int side, double reach) {
    const yeefem_mesh *mesh = model->mesh;
    yf_index cell = yf_facet_cell(mesh, facet, side);
    double start[3], ray[3], inside[3], distance = 0;
    yf_facet_centre(mesh, facet, start);
    yf_facet_area(mesh, facet, ray);
    yf_cell_centre(mesh, cell, inside);
    const double sense = yf_dot(inside, ray) > yf_dot(start, ray) ? 1 : -1;
    for (int steps = 0; steps < 256 && cell != YF_NONE; steps++) {
        yf_cell_centre(mesh, cell, inside);
        distance = INFINITY;
        for (int f = 0; f < yf_cell_shape(mesh, cell)->facet_count; f++) {
            const yf_index own = yf_cell_facets(mesh, cell)[f];
            double centre[3], normal[3];
            yf_facet_centre(mesh, own, centre);
            yf_facet_area(mesh, own, normal);
            const double level = yf_dot(centre, normal), slope = sense * yf_dot(ray, normal);
            const bool leaves = (level > yf_dot(inside, normal) ? slope : -slope) > 1e-9;
            if (leaves && (level - yf_dot(start, normal)) / slope < distance) {
                distance = (level - yf_dot(start, normal)) / slope;
                facet = own;
            }
        }
        if (distance > reach)
            return INFINITY;
        if (yf_facet_is_metal(model, facet))
            return distance;
        if (yf_is_outer(mesh, facet))
            return INFINITY;
        cell = yf_facet_cell(mesh, facet, yf_facet_cell(mesh, facet, 0) == cell);
    }
    return -1;
}

/* For each tag's row: the area of its thick sheets, and the length of their rims. In 2D those are a
   length and a number of ends. */
static yeefem_status measure_sheets(yf_checker *checker, double (*sizes)[2]) {
    const yeefem_mesh *mesh = checker->mesh;
    const bool flat = mesh->dimension == 2;
    uint8_t *sheets =
        YF_ZEROED(&checker->scratch, uint8_t, flat ? mesh->vertex_count : mesh->edge_count);
    YF_REQUIRE_MEMORY(sheets);
    for (int pass = 0; pass < 2; pass++)
        for (yf_index facet = 0; facet < mesh->facet_count; facet++) {
            if (!yf_is_thick_sheet(checker->model, facet) ||
                (pass == 1 && !yf_owns_facet(mesh, facet)))
                continue;
            const yf_facet_outline outline = yf_outline_of(mesh, facet);
            double *size = sizes[yf_tag_row(&mesh->facet_tags, facet)], normal[3];
            size[0] += pass * yf_facet_area(mesh, facet, normal);
            for (int k = 0; k < outline.vertex_count; k++) {
                uint8_t *count = sheets + (flat ? outline.vertices : outline.edges)[k];
                const yf_index next = outline.vertices[(k + 1) % outline.vertex_count];
                if (pass == 0)
                    ++*count;
                else if (*count == 1)
                    size[1] += flat ? 1
                                    : yf_distance(yf_vertex_position(mesh, outline.vertices[k]),
                                                  yf_vertex_position(mesh, next));
            }
        }
    return yf_sum(mesh->comm, 2 * ((int64_t)mesh->facet_tags.tag_count + 1), *sizes);
}

static yeefem_status examine_sheets(yf_checker *checker) {
    const yeefem_mesh *mesh = checker->mesh;
    double(*sizes)[2] =
        yf_allocate_zeroed(&checker->scratch, mesh->facet_tags.tag_count + 1, sizeof *sizes);
    YF_REQUIRE_MEMORY(sizes);
    YF_TRY(measure_sheets(checker, sizes));
    yf_finding found = {0};
    for (yf_index facet = 0; facet < mesh->facet_count; facet++) {
        if (!yf_is_thick_sheet(checker->model, facet) || !yf_owns_facet(mesh, facet))
            continue;
        const double *size = sizes[yf_tag_row(&mesh->facet_tags, facet)];
        const double most_gap = size[1] > 0 ? 2 * size[0] / size[1] / least_width : INFINITY;
        double gaps[2], centre[3];
        for (int side = 0; side < 2; side++)
            gaps[side] = distance_to_metal(checker->model, facet, side, least_imbalance * most_gap);
        const double gap = fmin(gaps[0], gaps[1]);
        yf_facet_centre(mesh, facet, centre);
        if (gap > 0 && gap < most_gap && fmax(gaps[0], gaps[1]) > least_imbalance * gap)
            yf_note(&found, mesh, yf_first_cell(mesh, facet), centre, 1 / gap,
                    yf_first_tag(&mesh->facet_tags, facet));
    }
    YF_TRY(yf_share_finding(mesh, &found));
    if (found.score > 0)
        yf_warn(checker, YEEFEM_WARNING_ONE_SIDED_SHEET,
                "the conductor of tag %d is a wide sheet with metal near only one face, as %s, but "
                "its faces share the current, so its skin loss is up to half too low; give a "
                "ground plane or a patch the thickness 0",
                (int)found.value, found.place);
    return YEEFEM_OK;
}

static void unit_direction(const yeefem_mesh *mesh, yf_index edge, double out[3]) {
    yf_edge_direction(mesh, edge, out);
    const double length = yf_norm(out);
    for (int i = 0; i < 3; i++)
        out[i] /= length;
}

/* Whether a wire runs through the vertex in this direction. */
static bool has_wire_along(const yeefem_model *model, yf_index vertex, const double direction[3]) {
    const yeefem_mesh *mesh = model->mesh;
    for (yf_index i = 0; i < yf_count_cells_at(mesh, vertex); i++) {
        const yf_index cell = yf_cell_at(mesh, vertex, i);
        for (int k = 0; k < yf_cell_shape(mesh, cell)->edge_count; k++) {
            const yf_index edge = yf_cell_edges(mesh, cell)[k];
            const yf_index *ends = yf_edge_vertices(mesh, edge);
            if ((ends[0] != vertex && ends[1] != vertex) || !yf_find_wire_edge(model, edge))
                continue;
            double own[3];
            unit_direction(mesh, edge, own);
            if (fabs(yf_dot(own, direction)) > parallel)
                return true;
        }
    }
    return false;
}

/* Looks for a parallel wire at the other corners of the cells at one end of a wire's edge. */
static void look_beside(const yeefem_model *model, yf_index edge, yf_finding *found) {
    const yeefem_mesh *mesh = model->mesh;
    const yf_index vertex = yf_edge_vertices(mesh, edge)[0];
    double along[3];
    unit_direction(mesh, edge, along);
    for (yf_index i = 0; i < yf_count_cells_at(mesh, vertex); i++) {
        const yf_index cell = yf_cell_at(mesh, vertex, i);
        for (int c = 0; yf_owns_cell(mesh, cell) && c < yf_cell_shape(mesh, cell)->corner_count;
             c++) {
            const yf_index other = yf_cell_vertices(mesh, cell)[c];
            double gap[3];
            yf_subtract(yf_vertex_position(mesh, other), yf_vertex_position(mesh, vertex), gap);
            if (fabs(yf_dot(gap, along)) < parallel / 2 * yf_norm(gap) &&
                has_wire_along(model, other, along))
                yf_note(found, mesh, cell, yf_vertex_position(mesh, vertex), 1 / yf_norm(gap), 0);
        }
    }
}

static yeefem_status examine_wires(yf_checker *checker) {
    yf_finding found = {0};
    for (yf_index i = 0; i < checker->model->wire_edge_count; i++)
        look_beside(checker->model, checker->model->wire_edges[i].edge, &found);
    YF_TRY(yf_share_finding(checker->mesh, &found));
    if (found.score > 0)
        yf_warn(checker, YEEFEM_WARNING_CLOSE_WIRES,
                "two thin wires run side by side within one cell %s, so their capacitance and "
                "inductance are wrong; put two or more cells between them",
                found.place);
    return YEEFEM_OK;
}

yeefem_status yf_examine_components(yf_checker *checker) {
    double laws = checker->model->law_count; /* of this subdomain */
    YF_TRY(yf_max(checker->mesh->comm, 1, &laws));
    if (laws > 0)
        YF_TRY(examine_sheets(checker));
    return checker->model->wire_count > 0 ? examine_wires(checker) : YEEFEM_OK;
}
