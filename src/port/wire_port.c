/* The port's edges are resistors in series, each with its share of the length. Its voltage is the
   sum of their line integrals. */
#include "port/wire_port.h"

#include "model/wires.h"

#include <string.h>

/* The lowest in the whole mesh of the cells around an edge. */
static yf_index first_cell_at(const yeefem_mesh *mesh, yf_index edge) {
    const yf_index vertex = yf_edge_vertices(mesh, edge)[0];
    yf_index first = YF_NONE;
    for (yf_index i = 0; i < yf_count_cells_at(mesh, vertex); i++) {
        const yf_index cell = yf_cell_at(mesh, vertex, i);
        for (int k = 0; k < yf_cell_shape(mesh, cell)->edge_count; k++)
            if (yf_cell_edges(mesh, cell)[k] == edge &&
                (first == YF_NONE || yf_global_cell(mesh, cell) < yf_global_cell(mesh, first)))
                first = cell;
    }
    return first;
}

static yeefem_status check_gap(const yeefem_model *model, yf_index count, const yf_wire_edge *gap) {
    for (yf_index i = 0; i < count; i++) {
        const yf_wire_edge *own = yf_find_wire_edge(model, gap[i].edge);
        if (!own)
            return YF_FAIL(YEEFEM_ERROR_ARGUMENT,
                           "the edge at %s lies on no wire; add a wire through the port first",
                           yf_edge_place(model->mesh, gap[i].edge).text);
        if (own->port != YF_NONE)
            return YF_FAIL(YEEFEM_ERROR_UNSUPPORTED, "the edge at %s belongs to port %d already",
                           yf_edge_place(model->mesh, gap[i].edge).text, (int)own->port);
    }
    return YEEFEM_OK;
}

static yeefem_status declare(yeefem_model *model, double resistance, const double points[6],
                             yf_arena *scratch, yf_arena *arena) {
    yf_index count = 0;
    yf_wire_edge *gap = NULL;
    YF_TRY(yf_trace_line(model->mesh, 6, points, scratch, &count, &gap));
    YF_TRY(check_gap(model, count, gap));
    yf_port *ports = YF_NEW(arena, yf_port, model->port_count + 1);
    yf_port_facet *facets =
        model->port_facets ? model->port_facets : YF_NEW(arena, yf_port_facet, 0);
    YF_REQUIRE_MEMORY(ports && facets);
    const yf_fingerprint fingerprint = yf_fingerprint_numbers(
        yf_fingerprint_numbers(yf_fingerprint_kind("wire port"), 1, &resistance), 6, points);
    YF_TRY(yf_agree_on(model->mesh->comm, fingerprint.exact, "the port's settings"));
    for (yf_index i = 0; i < count; i++) {
        yf_wire_edge *own = yf_find_wire_edge(model, gap[i].edge);
        double along[3];
        yf_edge_direction(model->mesh, own->edge, along);
        own->port = model->port_count;
        own->port_sense = gap[i].sense;
        own->port_cell = first_cell_at(model->mesh, own->edge);
        own->conductance = yf_distance(points, points + 3) / (resistance * yf_norm(along));
    }
    if (model->port_count > 0)
        memcpy(ports, model->ports, (size_t)model->port_count * sizeof *ports);
    yf_free(&model->arena, model->ports);
    model->ports = ports;
    model->port_facets = facets;
    ports[model->port_count++] = (yf_port){.kind = YF_PORT_WIRE,
                                           .resistance = resistance,
                                           .fingerprint = fingerprint,
                                           .first_facet = model->port_facet_count};
    return YEEFEM_OK;
}

yeefem_status yeefem_model_add_wire_port_impl(yeefem_model *model, double resistance,
                                              int64_t length, const double *points) {
    YF_REQUIRE(model);
    YF_TRY(yf_check_value("resistance", resistance, YF_SMALLEST_VALUE));
    YF_REQUIRE_ARRAY(points, length, 6, "three for each terminal");
    yf_arena scratch = yf_arena_like(&model->arena), arena = scratch;
    return yf_adopt_after(
        &model->arena, &arena,
        yf_release_after(&scratch, declare(model, resistance, points, &scratch, &arena)));
}

yeefem_status yf_connect_wire_port(yeefem_stepper *stepper, int32_t number, yf_terminal *terminal) {
    const yeefem_model *model = stepper->plan->space->model;
    const yf_wire_edge *end = model->wire_edges + model->wire_edge_count;
    int64_t most = 0;
    for (const yf_wire_edge *own = model->wire_edges; own < end; own++)
        most += own->port == number ? 2 : 0;
    yf_load weights = {0, YF_NEW(&stepper->arena, yf_index, most),
                       YF_NEW(&stepper->arena, double, most)};
    yf_port_functional voltage = {0, YF_NEW(&stepper->arena, yf_entry, most)};
    YF_REQUIRE_MEMORY(weights.ends && weights.values && voltage.entries);
    for (const yf_wire_edge *own = model->wire_edges; own < end; own++)
        for (int side = 0; side < 2 && own->port == number; side++) {
            weights.ends[weights.count] = yf_end(own->edge, side);
            weights.values[weights.count++] = own->port_sense / 2.0;
            if (yf_owns_cell(model->mesh, own->port_cell))
                voltage.count +=
                    yf_end_functional(stepper->plan, yf_end(own->edge, side), own->port_sense / 2.0,
                                      voltage.entries + voltage.count);
        }
    *terminal =
        (yf_terminal){.port = model->ports + number, .weights = weights, .voltage = voltage};
    return YEEFEM_OK;
}
