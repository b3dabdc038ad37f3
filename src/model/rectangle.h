/* The measures of the facets that carry a lumped element, in the mesh's coordinates. */
#ifndef YF_MODEL_RECTANGLE_H
#define YF_MODEL_RECTANGLE_H

#include "model/model.h"

typedef struct yf_rectangle {
    double length; /* from one terminal to the other */
    double aspect; /* length over width; in 2D the width is 1 */
    double cosine; /* of the angle between the direction and the facets */
} yf_rectangle;

/* Collective. Fails unless the facets span their length along the unit vector `direction`. */
yeefem_status yf_measure_rectangle(const yeefem_model *model, int32_t tag,
                                   const double direction[3], yf_rectangle *out);

#endif
