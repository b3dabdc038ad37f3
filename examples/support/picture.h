/* Pictures of fields as PNG, and line plots as SVG. A failed write ends the program. */
#ifndef EXAMPLE_PICTURE_H
#define EXAMPLE_PICTURE_H

#include <stdbool.h>
#include <stdint.h>

/* `values` run along each row, from the top row down. With low < 0 the colours go from blue over
   white to red, otherwise from black over red to yellow. A NaN is grey: use it outside the mesh. */
void write_png(const char *path, int width, int height, const double *values, double low,
               double high);

typedef struct plot_series {
    const char *label;
    int64_t count;
    const double *x, *y;
    bool dots; /* else a line */
} plot_series;

/* Labels are plain text. The axes fit the data; points that are not finite are left out. */
void write_plot(const char *path, const char *title, const char *x_label, const char *y_label,
                int series_count, const plot_series *series);

#endif
