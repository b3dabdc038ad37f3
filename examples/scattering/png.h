/* A picture of a field as a PNG file. A failed write ends the program. */
#ifndef SCATTERING_PNG_H
#define SCATTERING_PNG_H

/* `values` run along each row, from the top row down. The colours go from black at 0 over red to
   yellow at `high`. A NaN is grey. */
void write_png(const char *path, int width, int height, const double *values, double high);

#endif
