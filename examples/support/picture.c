#include "picture.h"

#include "support.h"

#include <errno.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static FILE *open_picture(const char *path) {
    FILE *file = fopen(path, "wb");
    if (!file)
        give_up(path, strerror(errno));
    return file;
}

static void close_picture(FILE *file, const char *path) {
    const int failed = ferror(file);
    if (fclose(file) != 0 || failed)
        give_up(path, "could not be written");
}

/* PNG: a palette of colours and one grey, and a zlib stream with a stored block for each row. */

enum { COLOURS = 255, ANCHORS = 5, BLOCK_HEADER = 5, MAX_WIDTH = 65534 };

static void put_big_endian(uint8_t *bytes, uint32_t value) {
    for (int i = 0; i < 4; i++)
        bytes[i] = (uint8_t)(value >> (24 - 8 * i));
}

static uint32_t add_to_crc(uint32_t crc, const uint8_t *bytes, size_t count) {
    for (size_t i = 0; i < count; i++) {
        crc ^= bytes[i];
        for (int bit = 0; bit < 8; bit++)
            crc = (crc >> 1) ^ (crc & 1 ? 0xEDB88320 : 0);
    }
    return crc;
}

static void write_chunk(FILE *file, const char type[4], const uint8_t *data, size_t size) {
    uint8_t head[8];
    uint8_t tail[4];
    put_big_endian(head, (uint32_t)size);
    memcpy(head + 4, type, 4);
    put_big_endian(tail, ~add_to_crc(add_to_crc(UINT32_MAX, head + 4, 4), data, size));
    if (fwrite(head, 1, sizeof head, file) < sizeof head || fwrite(data, 1, size, file) < size ||
        fwrite(tail, 1, sizeof tail, file) < sizeof tail)
        give_up("writing a picture", strerror(errno));
}

static void write_palette(FILE *file, bool diverging) {
    static const double anchors[2][ANCHORS][3] = {
        {{6, 6, 20}, {78, 22, 108}, {184, 54, 86}, {246, 142, 32}, {252, 250, 176}},
        {{20, 50, 130}, {100, 150, 210}, {250, 250, 250}, {226, 122, 92}, {140, 14, 30}}};
    uint8_t palette[3 * (COLOURS + 1)];
    memset(palette, 200, sizeof palette);
    for (int i = 0; i < COLOURS; i++) {
        const double place = (i + 0.5) * (ANCHORS - 1) / COLOURS;
        const int below = (int)place;
        for (int c = 0; c < 3; c++) {
            const double from = anchors[diverging][below][c];
            const double to = anchors[diverging][below + 1][c];
            palette[3 * i + c] = (uint8_t)lround(from + (place - below) * (to - from));
        }
    }
    write_chunk(file, "PLTE", palette, sizeof palette);
}

static void write_pixels(FILE *file, int width, int height, const double *values, double low,
                         double high) {
    const unsigned length = (unsigned)width + 1; /* a row starts with its filter, here none */
    const size_t size = 2 + (size_t)height * (BLOCK_HEADER + length) + 4;
    uint8_t *stream = allocate((int64_t)size, 1);
    stream[0] = 0x78;
    stream[1] = 0x01;
    uint32_t sum = 1;
    uint32_t sum_of_sums = 0;
    for (int y = 0; y < height; y++) {
        uint8_t *block = stream + 2 + (size_t)y * (BLOCK_HEADER + length);
        const uint8_t header[BLOCK_HEADER] = {y == height - 1, (uint8_t)length,
                                              (uint8_t)(length >> 8), (uint8_t)~length,
                                              (uint8_t)(~length >> 8)};
        memcpy(block, header, sizeof header);
        uint8_t *row = block + BLOCK_HEADER;
        for (int x = 0; x < width; x++) {
            const double value = values[(size_t)y * width + x];
            const double share = fmin(fmax((value - low) / (high - low), 0), 1);
            row[1 + x] = isnan(value) ? COLOURS : (uint8_t)lround(share * (COLOURS - 1));
        }
        for (unsigned i = 0; i < length; i++) {
            sum = (sum + row[i]) % 65521;
            sum_of_sums = (sum_of_sums + sum) % 65521;
        }
    }
    put_big_endian(stream + size - 4, sum_of_sums << 16 | sum);
    write_chunk(file, "IDAT", stream, size);
    free(stream);
}

void write_png(const char *path, int width, int height, const double *values, double low,
               double high) {
    if (width < 1 || width > MAX_WIDTH || height < 1)
        give_up(path, "the picture's size is out of range");
    FILE *file = open_picture(path);
    fputs("\x89PNG\r\n\x1a\n", file);
    uint8_t header[13] = {[8] = 8 /* bits a pixel */, [9] = 3 /* with a palette */};
    put_big_endian(header, (uint32_t)width);
    put_big_endian(header + 4, (uint32_t)height);
    write_chunk(file, "IHDR", header, sizeof header);
    write_palette(file, low < 0);
    write_pixels(file, width, height, values, low, high);
    write_chunk(file, "IEND", header, 0);
    close_picture(file, path);
}

/* SVG. The frame's sides are in pixels, and the legend stands to its right. */

enum { LEFT = 80, RIGHT = 620, TOP = 44, BOTTOM = 400, PAGE_WIDTH = 840, PAGE_HEIGHT = 456 };

typedef struct {
    double low, high, tick;
    double first_pixel, last_pixel;
} axis;

/* Widens the range to whole ticks of 1, 2 or 5 times a power of ten. */
static void round_axis(axis *a) {
    if (a->low > a->high)
        a->low = a->high = 0;
    if (a->high - a->low <= 1e-12 * fabs(a->high)) {
        const double margin = a->high == 0 ? 1 : 0.1 * fabs(a->high);
        a->low -= margin;
        a->high += margin;
    }
    const double wanted = (a->high - a->low) / 8;
    const double decade = pow(10, floor(log10(wanted)));
    a->tick = decade * (wanted > 5 * decade ? 10 : wanted > 2 * decade ? 5 : 2);
    a->low = a->tick * floor(a->low / a->tick + 1e-9);
    a->high = a->tick * ceil(a->high / a->tick - 1e-9);
}

static double pixel(const axis *a, double value) {
    return a->first_pixel +
           (value - a->low) / (a->high - a->low) * (a->last_pixel - a->first_pixel);
}

static void write_text(FILE *file, double x, double y, const char *attributes, const char *text) {
    fprintf(file, "<text x='%.1f' y='%.1f' %s>", x, y, attributes);
    for (; *text; text++) {
        if (strchr("<>&", *text))
            fprintf(file, "&#%d;", *text);
        else
            fputc(*text, file);
    }
    fputs("</text>\n", file);
}

static void write_ticks(FILE *file, const axis *a, bool upright) {
    const long long last = llround(a->high / a->tick);
    for (long long i = llround(a->low / a->tick); i <= last; i++) {
        const double at = pixel(a, (double)i * a->tick);
        char number[32];
        snprintf(number, sizeof number, "%g", (double)i * a->tick);
        if (upright) {
            fprintf(file, "<path d='M%d %.1fH%d' stroke='#ddd'/>\n", LEFT, at, RIGHT);
            write_text(file, LEFT - 6, at + 4, "text-anchor='end'", number);
        } else {
            fprintf(file, "<path d='M%.1f %dV%d' stroke='#ddd'/>\n", at, TOP, BOTTOM);
            write_text(file, at, BOTTOM + 18, "text-anchor='middle'", number);
        }
    }
}

/* A dot is a stroke of no length with round ends. */
static void write_series(FILE *file, const axis *x, const axis *y, const plot_series *series,
                         int number) {
    static const char *const colours[] = {"#1c5fa8", "#d1491c", "#23873c",
                                          "#8440a8", "#a07a00", "#444444"};
    const int legend = TOP + 12 + 22 * number;
    fprintf(file, "<path fill='none' stroke='%s' stroke-width='%d' stroke-linecap='round' d='",
            colours[number % (sizeof colours / sizeof colours[0])], series->dots ? 7 : 2);
    fprintf(file, "M%d %dh%d", RIGHT + (series->dots ? 24 : 14), legend, series->dots ? 0 : 20);
    bool joined = false;
    for (int64_t i = 0; i < series->count; i++) {
        const bool finite = isfinite(series->x[i]) && isfinite(series->y[i]);
        if (finite)
            fprintf(file, "%c%.1f %.1f%s", joined ? 'L' : 'M', pixel(x, series->x[i]),
                    pixel(y, series->y[i]), series->dots ? "h0" : "");
        joined = finite && !series->dots;
    }
    fputs("'/>\n", file);
    write_text(file, RIGHT + 42, legend + 4, "", series->label);
}

void write_plot(const char *path, const char *title, const char *x_label, const char *y_label,
                int series_count, const plot_series *series) {
    axis x = {INFINITY, -INFINITY, 0, LEFT, RIGHT};
    axis y = {INFINITY, -INFINITY, 0, BOTTOM, TOP};
    for (const plot_series *s = series; s < series + series_count; s++)
        for (int64_t i = 0; i < s->count; i++)
            if (isfinite(s->x[i]) && isfinite(s->y[i])) {
                x.low = fmin(x.low, s->x[i]);
                x.high = fmax(x.high, s->x[i]);
                y.low = fmin(y.low, s->y[i]);
                y.high = fmax(y.high, s->y[i]);
            }
    round_axis(&x);
    round_axis(&y);
    FILE *file = open_picture(path);
    fprintf(file,
            "<svg xmlns='http://www.w3.org/2000/svg' width='%d' height='%d' font-size='13' "
            "font-family='sans-serif'>\n<rect width='100%%' height='100%%' fill='white'/>\n",
            PAGE_WIDTH, PAGE_HEIGHT);
    write_ticks(file, &x, false);
    write_ticks(file, &y, true);
    fprintf(file, "<path d='M%d %dH%dV%dH%dz' fill='none' stroke='black'/>\n", LEFT, TOP, RIGHT,
            BOTTOM, LEFT);
    const double middle = (LEFT + RIGHT) / 2.0;
    write_text(file, middle, TOP - 16, "text-anchor='middle' font-size='16'", title);
    write_text(file, middle, BOTTOM + 42, "text-anchor='middle'", x_label);
    write_text(file, -(TOP + BOTTOM) / 2.0, 18, "text-anchor='middle' transform='rotate(-90)'",
               y_label);
    for (int s = 0; s < series_count; s++)
        write_series(file, &x, &y, &series[s], s);
    fputs("</svg>\n", file);
    close_picture(file, path);
}
