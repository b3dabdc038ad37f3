/* The law of a cell in the PML. Its terms stand in for those of its conductivity and poles. */
#ifndef YF_LAW_PML_H
#define YF_LAW_PML_H

#include "law/law.h"
#include "model/pml.h"

int yf_pml_corner_terms(const yf_law_site *site, int corner,
                        yf_corner_term out[YF_MAX_CORNER_TERMS]);
int yf_pml_cell_terms(const yf_law_site *site, yf_cell_term out[YF_MAX_CELL_TERMS]);

/* B is one vector there, so each axis has a term, and no matrix is needed to count them. */
yf_term_counts yf_pml_tetrahedron_terms(const yeefem_model *model, yf_index cell);

#endif
