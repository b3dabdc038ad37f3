/* A port in a gap of a thin wire. */
#ifndef YF_PORT_WIRE_PORT_H
#define YF_PORT_WIRE_PORT_H

#include "port/port.h"

yeefem_status yf_connect_wire_port(yeefem_stepper *stepper, int32_t number, yf_terminal *terminal);

#endif
