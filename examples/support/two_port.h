/* The runs that give a model's S-parameters. */
#ifndef EXAMPLE_TWO_PORT_H
#define EXAMPLE_TWO_PORT_H

#include <yeefem/yeefem.h>

/* Sends the pulse into each of the model's two ports in turn. The caller releases the network. */
yeefem_network *run_two_port(yeefem_model *model, const yeefem_waveform *pulse, int64_t count,
                             const double *frequencies);

#endif
