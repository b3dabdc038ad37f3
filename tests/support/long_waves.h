/* A magnetic line source in a square of side 4, whose PML is 0.8 and 8 cells thick. A failure fails
 * the test. */
#ifndef TEST_LONG_WAVES_H
#define TEST_LONG_WAVES_H

#include <yeefem/yeefem.h>

/* The error of H at a distance of 0.9, in per cent. With a `longest` wavelength, the band reaches
   from there to this one and tuning is on. */
double long_wave_error(double wavelength, double longest, yeefem_precision precision);

#endif
