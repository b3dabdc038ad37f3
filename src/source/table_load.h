/* The current with which a tabulated wave enters through a total-field/scattered-field layer:

       j = (X M - M X) J + (X K - K X) a

   as in source/plane_wave.c. Here M has the permittivity 1, and J is the incident current density,
   so that layers may conduct and have poles. */
#ifndef YF_SOURCE_TABLE_LOAD_H
#define YF_SOURCE_TABLE_LOAD_H

#include "source/tfsf_layer.h"
#include "source/wave_table.h"

typedef struct yf_table_load yf_table_load;

/* Along t, the layer starts at `low`, in the model's lengths. `ends` gets all ends of its
   cells, with zeros for values. The table is kept. */
yeefem_status yf_table_load_create(const yeefem_operator *op, const yf_tfsf_layer *layer,
                                   const yf_incidence *incidence, const yf_wave_table *table,
                                   double low, yf_arena *arena, yf_load *ends, yf_table_load **out);

/* One part of the current on the ends, when the table's sample is at `low`. Allocates nothing. */
void yf_table_load_evaluate(yf_table_load *load, int64_t sample, int part, double *values);

/* The layer of the stack in which a cell lies. */
int yf_layer_of_cell(const yf_stack *stack, const yeefem_model *model, yf_index cell);

#endif
