/* Thin wires as a model keeps them: a list of the mesh's edges, ascending. */
#ifndef YF_MODEL_WIRES_H
#define YF_MODEL_WIRES_H

#include "model/model.h"

typedef struct yf_wire_edge {
    yf_index edge;
    int32_t wire;
    int32_t sense; /* 1 if the edge points along its wire, else -1 */
    double radius;

    /* An edge of a port is no metal, but a resistor. One of its cells holds that term. */
    int32_t port; /* or YF_NONE */
    int32_t port_sense;
    yf_index port_cell;
    double conductance;
} yf_wire_edge;

/* Or NULL. */
yf_wire_edge *yf_find_wire_edge(const yeefem_model *model, yf_index edge);

bool yf_vertex_has_wire(const yeefem_model *model, yf_index vertex);
bool yf_cell_touches_wire(const yeefem_model *model, yf_index cell);

/* For messages: the edge's middle. */
yf_short_text yf_edge_place(const yeefem_mesh *mesh, yf_index edge);

bool yf_has_wire_port(const yeefem_model *model);

/* Collective. Lists the edges along a line of straight segments, ascending, with their `edge` and
   `sense`. Fails unless they cover it, once. */
yeefem_status yf_trace_line(const yeefem_mesh *mesh, int64_t length, const double *points,
                            yf_arena *arena, yf_index *count, yf_wire_edge **edges);

#endif
