/* How much a mode depends on where its face ends. Where the rim is no wall of the guide, the mode
   has had a magnetic wall there, or metal. The true mode lies about midway between those for the
   two kinds of wall, so it is found again with the other kind. */
#ifndef YF_PORT_FACE_RIM_H
#define YF_PORT_FACE_RIM_H

#include "port/arnoldi.h"
#include "port/mode.h"

typedef struct yf_face_rim {
    bool open; /* if not, the rest is unset */
    /* The least beta^2 of a plane wave at the open rim. A mode below that is not bound. */
    double least_square;
    yf_mode_problem problem; /* with the other kind of wall; laid out on first use */
    yf_eigenvectors found;
    yf_facet_mode *samples[YF_MOST_MODES];
} yf_face_rim;

/* `line` says whether the face's port is for a line. Any other guide may be its window in a flange.
 */
yeefem_status yf_find_face_rim(const yf_mode_problem *problem, bool line, yf_arena *arena,
                               yf_face_rim *out);

/* The share of a mode's power that its counterpart lacks, from 0 to 1, for an open rim. For a line
   in one medium that is the step from the higher of its two impedances to the lower. `square` is
   its beta^2, and `line` says whether it may be a mixture of the other problem's lines. */
yeefem_status yf_face_rim_dependence(yf_face_rim *rim, const yf_facet_mode *mode, double square,
                                     bool line, yf_arena *arena, double *share);

#endif
