/* The model's list of ports, with their facets and sheets. */
#ifndef YF_PORT_LIST_H
#define YF_PORT_LIST_H

#include "model/model.h"
#include "model/port.h"

yeefem_status yf_check_port(const char *name, int32_t port, int32_t count);

/* The facets of a tag, ascending and without a profile. Fails if one lies on a periodic wall, or
   belongs to a port. */
yeefem_status yf_claim_facets(const yeefem_model *model, int32_t tag, yf_arena *scratch,
                              yf_index *count, yf_port_facet **facets);

/* Collective. Makes `port` number `number`, which may be the next free one. It keeps the facets
   that it had, and gets the `count` facets of `tag` as well. All get its conductance. */
yeefem_status yf_store_port(yeefem_model *model, int32_t number, const yf_port *port, int32_t tag,
                            yf_index count, const yf_port_facet *facets);

/* The failure for a port that is out of date. */
yeefem_status yf_port_changed(const yf_port *port, const char *what);

/* Fails if the port's sheet is no longer as it was declared. */
yeefem_status yf_check_sheet(const yeefem_model *model, const yf_port *port);

#endif
