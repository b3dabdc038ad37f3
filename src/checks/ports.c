/* Ports that drive nothing. */
#include "checks/checks.h"

#include "model/facet.h"
#include "model/pml.h"
#include "model/port.h"
#include "model/wires.h"

/* What a vertex of a port has: edges along which the port's field leaves it or arrives. A
   terminal has only one kind of such edges. */
enum { LEAVING = 1, ARRIVING = 2 };

/* Whether it conducts better across the cell than the medium's waves do. */
static bool is_conductor(const yeefem_model *model, yf_index cell) {
    yf_medium medium;
    yf_model_medium(model, cell, &medium);
    for (int i = 0; i < medium.pole_count; i++)
        if (medium.poles[i].stiffness == 0)
            return true;
    const double sigma = fmax(medium.sigma.xx, fmax(medium.sigma.yy, medium.sigma.zz));
    return sigma * model->length_unit * yf_mean_edge_length(model->mesh, cell) >
           sqrt(medium.eps.xx * medium.nu.zz);
}

/* Any facet that carries a current on: metal, a sheet, a lumped element or another port. */
static bool carries_current(const yeefem_model *model, yf_index facet) {
    const yeefem_boundary wall = yf_model_boundary(model, facet);
    return wall == YEEFEM_BOUNDARY_PEC || yf_model_partner(model, facet) != YF_NONE ||
           (wall != YEEFEM_BOUNDARY_ABSORBING && yf_facet_conducts(model, facet));
}

static bool is_connected(const yeefem_space *space, const bool *in_port, yf_index vertex) {
    const yeefem_model *model = space->model;
    const yeefem_mesh *mesh = model->mesh;
    for (yf_index i = 0; i < yf_count_cells_at(mesh, vertex); i++) {
        const yf_index cell = yf_cell_at(mesh, vertex, i);
        const yf_shape *shape = yf_cell_shape(mesh, cell);
        int corner = 0;
        while (yf_cell_vertices(mesh, cell)[corner] != vertex)
            corner++;
        for (int k = 0; k < mesh->dimension; k++) {
            const yf_index facet = yf_cell_facets(mesh, cell)[shape->corner_facets[corner][k]];
            const yf_index edge = yf_cell_edges(mesh, cell)[shape->corner_edges[corner][k]];
            /* A thin wire is metal edges without a facet. */
            if (space->edge_flags[edge] & YF_EDGE_PEC ||
                (!in_port[facet] && carries_current(model, facet)))
                return true;
        }
        if (is_conductor(model, cell))
            return true;
    }
    return yf_vertex_has_wire(model, vertex);
}

static void mark_directions(const yeefem_mesh *mesh, const yf_port_facet *part, uint8_t *marks) {
    const yf_facet_outline outline = yf_outline_of(mesh, part->facet);
    double largest = 0;
    for (size_t k = 0; k < (size_t)outline.edge_count; k++)
        largest = fmax(largest, fabs(part->profile[2 * k]));
    for (size_t k = 0; k < (size_t)outline.edge_count; k++) {
        const double along = part->profile[2 * k];
        const yf_index *ends = yf_edge_vertices(mesh, outline.edges[k]);
        if (fabs(along) > 1e-6 * largest) {
            marks[ends[along < 0]] |= LEAVING;
            marks[ends[along > 0]] |= ARRIVING;
        }
    }
}

/* For one port. */
typedef struct {
    uint8_t *marks; /* for each vertex */
    bool *in_port;  /* for each facet */
    /* For each facet tag, since a port may have several parts, and for each of its two terminals:
       whether it touches a conductor. */
    double *connected;
} workspace;

/* Notes the terminals that touch a conductor; or, with `open`, those of which no vertex does. */
static void visit_terminals(const yf_checker *checker, const yf_port_facet *part, workspace *work,
                            yf_finding *open) {
    const yeefem_mesh *mesh = checker->mesh;
    const size_t row = yf_tag_row(&mesh->facet_tags, part->facet);
    const yf_facet_outline outline = yf_outline_of(mesh, part->facet);
    for (int k = 0; k < outline.vertex_count; k++) {
        const yf_index vertex = outline.vertices[k], cell = yf_own_cell_at(mesh, vertex);
        const int mark = work->marks[vertex];
        if (cell == YF_NONE || (mark != LEAVING && mark != ARRIVING))
            continue;
        double *connected = work->connected + 2 * row + (mark == ARRIVING);
        if (open && *connected == 0)
            yf_note(open, mesh, cell, yf_vertex_position(mesh, vertex), 1, 0);
        else if (*connected == 0)
            *connected = is_connected(checker->op->space, work->in_port, vertex);
    }
}

static yeefem_status examine_terminals(yf_checker *checker, int32_t number, workspace *work) {
    const yeefem_mesh *mesh = checker->mesh;
    const yf_port *port = checker->model->ports + number;
    const yf_port_facet *parts = checker->model->port_facets + port->first_facet;
    const int64_t length = 2 * ((int64_t)mesh->facet_tags.tag_count + 1);
    *work = (workspace){YF_ZEROED(&checker->scratch, uint8_t, mesh->vertex_count),
                        YF_ZEROED(&checker->scratch, bool, mesh->facet_count),
                        YF_ZEROED(&checker->scratch, double, length)};
    YF_REQUIRE_MEMORY(work->marks && work->in_port && work->connected);
    for (yf_index i = 0; i < port->facet_count; i++) {
        work->in_port[parts[i].facet] = true;
        mark_directions(mesh, parts + i, work->marks);
    }
    for (yf_index i = 0; i < port->facet_count; i++)
        visit_terminals(checker, parts + i, work, NULL);
    YF_TRY(yf_max(mesh->comm, length, work->connected));
    yf_finding open = {0};
    for (yf_index i = 0; i < port->facet_count; i++)
        visit_terminals(checker, parts + i, work, &open);
    YF_TRY(yf_share_finding(mesh, &open));
    if (open.score > 0)
        yf_warn(checker, YEEFEM_WARNING_OPEN_PORT,
                "port %d, of tag %d, touches no conductor with its terminal at %s, and so reflects "
                "nearly everything; draw it from one conductor to the other, and make both metal",
                (int)number, (int)port->tag, yf_point_text(mesh->dimension, open.point).text);
    return YEEFEM_OK;
}

static yeefem_status examine_depth(const yf_checker *checker, int32_t number) {
    const yeefem_mesh *mesh = checker->mesh;
    const yf_port *port = checker->model->ports + number;
    yf_finding deep = {0};
    for (yf_index i = 0; i < port->facet_count; i++) {
        const yf_index facet = checker->model->port_facets[port->first_facet + i].facet;
        double centre[3];
        yf_facet_centre(mesh, facet, centre);
        yf_note(&deep, mesh, yf_first_cell(mesh, facet), centre,
                yf_depth_in_pml(checker->model, centre), 0);
    }
    YF_TRY(yf_share_finding(mesh, &deep));
    if (deep.score > 0)
        yf_warn(checker, YEEFEM_WARNING_SOURCE_IN_PML,
                "port %d, of tag %d, reaches into the PML at %s, where its voltage and current are "
                "not physical; make the mesh larger, or give that side no layer",
                (int)number, (int)port->tag, yf_point_text(mesh->dimension, deep.point).text);
    return YEEFEM_OK;
}

yeefem_status yf_examine_ports(yf_checker *checker) {
    for (int32_t p = 0; p < checker->model->port_count; p++) {
        const yf_port_kind kind = checker->model->ports[p].kind;
        if (kind != YF_PORT_LUMPED && kind != YF_PORT_COAXIAL)
            continue;
        workspace work;
        YF_TRY(examine_terminals(checker, p, &work));
        yf_free(&checker->scratch, work.marks);
        yf_free(&checker->scratch, work.in_port);
        YF_TRY(examine_depth(checker, p));
    }
    return YEEFEM_OK;
}
