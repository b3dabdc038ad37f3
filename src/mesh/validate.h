/* What makes cells a valid mesh, and the words for what does not. */
#ifndef YF_VALIDATE_H
#define YF_VALIDATE_H

#include "mesh/build.h"

/* Refuses flat and tangled cells. Sets mirrored[c] if cell c has negative orientation. */
yeefem_status yf_validate_cells(const yeefem_mesh *mesh, const yf_mesh_input *input,
                                bool *mirrored);

/* Cells that cannot share a facet in the way they do. */
typedef struct yf_clash {
    enum { YF_CLASH_NONE, YF_CLASH_SAME_SIDE, YF_CLASH_PART_OF_FACET, YF_CLASH_THREE_CELLS } kind;
    yf_index cells[3]; /* ascending; the third is YF_NONE unless there are three */
} yf_clash;

/* Sets the message, and returns YEEFEM_ERROR_MESH. */
yeefem_status yf_refuse_clash(const yeefem_mesh *mesh, const yf_mesh_input *input,
                              const yf_clash *clash);

/* Refuses a quadrilateral facet whose diagonal, but not the whole, another cell has too. Needs the
 * topology. */
yeefem_status yf_validate_conformity(const yeefem_mesh *mesh, const yf_mesh_input *input);

#endif
