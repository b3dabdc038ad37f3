/* Materials that come whole, with their poles. */
#ifndef YF_MATERIAL_H
#define YF_MATERIAL_H

#include "model/model.h"

/* Collective. As yeefem_model_set_material, with this permittivity, the permeability of vacuum and
   no conductivity. */
yeefem_status yf_model_set_permittivity(yeefem_model *model, int32_t cell_tag,
                                        const yf_permittivity *eps);

#endif
