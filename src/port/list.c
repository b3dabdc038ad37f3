#include "port/list.h"

#include "model/facet.h"

#include <string.h>

yeefem_status yf_check_port(const char *name, int32_t port, int32_t count) {
    if (port < 0 || port >= count)
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT,
                       "%s is %d, but the model has %d ports, which are numbered from 0", name,
                       (int)port, (int)count);
    return YEEFEM_OK;
}

/* A port's sheet takes every field, so it would load another port on the same facets. */
static yeefem_status check_free(const yeefem_model *model, int32_t tag, yf_index count,
                                const yf_index *facets) {
    for (yf_index i = 0; i < count; i++)
        if (yf_model_partner(model, facets[i]) != YF_NONE)
            return YF_FAIL(YEEFEM_ERROR_UNSUPPORTED,
                           "%s, of tag %d, lies on a periodic wall, which cannot hold a port",
                           yf_facet_place(model->mesh, facets[i]).text, (int)tag);
    for (int32_t p = 0; p < model->port_count; p++)
        for (yf_index i = 0; i < model->ports[p].facet_count; i++) {
            const yf_index facet = model->port_facets[model->ports[p].first_facet + i].facet;
            const yf_index place = yf_lower_bound(count, facets, facet);
            if (place < count && facets[place] == facet)
                return YF_FAIL(
                    YEEFEM_ERROR_UNSUPPORTED,
                    "%s, of tag %d, belongs to port %d already; ports cannot share facets",
                    yf_facet_place(model->mesh, facet).text, (int)tag, (int)p);
        }
    return YEEFEM_OK;
}

yeefem_status yf_claim_facets(const yeefem_model *model, int32_t tag, yf_arena *scratch,
                              yf_index *count, yf_port_facet **facets) {
    yf_index *numbers = NULL;
    YF_TRY(yf_mesh_select_facets(model->mesh, tag, scratch, count, &numbers));
    YF_TRY(check_free(model, tag, *count, numbers));
    *facets = YF_ZEROED(scratch, yf_port_facet, *count);
    YF_REQUIRE_MEMORY(*facets);
    for (yf_index i = 0; i < *count; i++)
        (*facets)[i] = (yf_port_facet){
            .facet = numbers[i],
            .sheet = model->surfaces[yf_surface_number(model->mesh, numbers[i])].conductance};
    return YEEFEM_OK;
}

/* The lists lie in the model's arena, with room to spare. Nothing here can fail. */
static void insert(yeefem_model *model, int32_t number, const yf_port *port, yf_index count,
                   const yf_port_facet *facets) {
    yf_port *stored = model->ports + number;
    const bool fresh = number == model->port_count;
    const int64_t first = fresh ? model->port_facet_count : stored->first_facet;
    const yf_index earlier = fresh ? 0 : stored->facet_count;
    yf_port_facet *place = model->port_facets + first + earlier;
    memmove(place + count, place,
            (size_t)(model->port_facet_count - first - earlier) * sizeof *place);
    memcpy(place, facets, (size_t)count * sizeof *place);
    model->port_facet_count += count;
    model->port_count += fresh;
    for (int32_t p = number + 1; p < model->port_count; p++)
        model->ports[p].first_facet += count;
    *stored = *port;
    stored->first_facet = first;
    stored->facet_count = earlier + count;
    for (const yf_port_facet *part = place - earlier; part < place + count; part++)
        model->surfaces[yf_surface_number(model->mesh, part->facet)].conductance =
            port->conductance + part->sheet;
}

static yeefem_status store(yeefem_model *model, int32_t number, const yf_port *port, int32_t tag,
                           yf_index count, const yf_port_facet *facets, yf_arena *arena) {
    yf_port *ports = YF_NEW(arena, yf_port, model->port_count + 1);
    yf_port_facet *parts = YF_NEW(arena, yf_port_facet, model->port_facet_count + count);
    YF_REQUIRE_MEMORY(ports && parts);
    YF_TRY(yf_agree_on(model->mesh->comm, yf_hash_integer(port->fingerprint.exact, number),
                       "the port's settings"));
    YF_TRY(yf_agree(model->mesh->comm, yf_model_add_conductance(model, tag, port->conductance)));
    if (model->port_count > 0) {
        memcpy(ports, model->ports, (size_t)model->port_count * sizeof *ports);
        memcpy(parts, model->port_facets, (size_t)model->port_facet_count * sizeof *parts);
    }
    yf_free(&model->arena, model->ports);
    yf_free(&model->arena, model->port_facets);
    model->ports = ports;
    model->port_facets = parts;
    insert(model, number, port, count, facets);
    return YEEFEM_OK;
}

yeefem_status yf_store_port(yeefem_model *model, int32_t number, const yf_port *port, int32_t tag,
                            yf_index count, const yf_port_facet *facets) {
    yf_arena arena = yf_arena_like(&model->arena);
    return yf_adopt_after(&model->arena, &arena,
                          store(model, number, port, tag, count, facets, &arena));
}

yeefem_status yf_port_changed(const yf_port *port, const char *what) {
    return YF_FAIL(YEEFEM_ERROR_STATE,
                   "%s changed after the port of tag %d was declared; declare ports last", what,
                   (int)port->tag);
}

/* In 2D a lumped port's conductance has a length in it. */
yeefem_status yf_check_sheet(const yeefem_model *model, const yf_port *port) {
    const yf_port_facet *parts = model->port_facets + port->first_facet;
    for (yf_index i = 0; i < port->facet_count; i++)
        if (yf_model_boundary(model, parts[i].facet) != YEEFEM_BOUNDARY_PMC ||
            yf_model_conductance(model, parts[i].facet) != port->conductance + parts[i].sheet)
            return yf_port_changed(port, "the condition on its facets");
    if (!yf_is_waveguide(port) && model->mesh->dimension == 2 &&
        model->length_unit != port->length_unit)
        return yf_port_changed(port, "the length unit");
    return YEEFEM_OK;
}
