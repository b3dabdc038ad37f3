/* The flux of E x H through a surface is a sum over the unknowns on it: E times the current
   -integral of (n x H) . w, with the unknown's basis function w.

   H is of first order on a facet. But Ampere's law, tested with w over the cells behind the
   surface, gives that current from what the scheme itself steps with:

       current = (nu B, curl w) - (sigma E, w) - d/dt (eps E, w)

   The cells ahead give the same with the other sign. The last term, the charge, carries no net
   energy. It is left out of the flux at an instant, and is in the transforms. */
#ifndef YF_FLUX_H
#define YF_FLUX_H

#include "monitor/monitor.h"
#include "space/load.h"

/* The rows of each unknown. */
enum { YF_ROW_ELECTRIC, YF_ROW_CURRENT, YF_ROW_CHARGE, YF_FLUX_ROWS };

/* Lists the surface's unknowns, in the writer's arena, and writes their rows. */
yeefem_status yf_write_surface(const yeefem_operator *op, yf_row_writer *writer, yf_arena *scratch,
                               yf_flux_surface *surface);

/* From the channels as they were fetched. */
double yf_flux_now(const yeefem_monitor *monitor);

yf_complex yf_complex_power(const yeefem_monitor *monitor, const yf_spectral_line *line);

/* The transform of an unknown's whole current. */
yf_complex yf_line_current(const yf_spectral_line *line, yf_index unknown);

/* A vector of the host's as a unit vector. False if it is zero or not finite. */
bool yf_unit_vector(int dimension, const double *vector, double unit[3]);

#endif
