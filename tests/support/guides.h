/* Straight guides along x on graded grids, and their exact modes. Impedances are in units of that
   of the vacuum. */
#ifndef TEST_GUIDES_H
#define TEST_GUIDES_H

#include "support/port_runs.h"

/* The ends have the tags 1 and 2. The slots join a strip to its grounds there: SLOT + end on the
   lower side, and SLOT + 2 + end on the upper. */
enum { GUIDE_FILLING = 10, GUIDE_METAL = 11, GUIDE_SLOT = 12 };

/* Lines of a grid that has `fine` cells at each of the ascending `marks`, apart from the first and
   the last, and grows by `growth` from one cell to the next. Returns their number, at most 200. */
int64_t graded_lines(int mark_count, const double *marks, double fine, double growth, double *out);

/* By conformal mapping, for a thin strip in the middle between two grounds. */
double stripline_impedance(double width, double spacing, double eps);
/* Likewise for a thin coplanar line with wide grounds, in one medium and midway between two covers.
 */
double coplanar_impedance(double width, double gap, double spacing, double eps);
/* Hammerstad and Jensen's static formulas for a thin strip, which hold to 0.2 %. */
double microstrip_permittivity(double width, double height, double eps);
double microstrip_impedance(double width, double height, double eps);

/* The effective indices, falling, of a metal guide of width by height, whose first `filled` of the
   width has `eps`. They come from transverse resonance. Returns their number, at most 16. */
int loaded_guide_indices(double width, double height, double filled, double eps, double frequency,
                         double *out);

#endif
