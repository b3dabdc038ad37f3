/* The file has a palette of colours and one grey, and a zlib stream with a stored block for each
   row. */
#include "png.h"

#include "program.h"

#include <errno.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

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

static void write_palette(FILE *file) {
    static const double anchors[ANCHORS][3] = {
        {6, 6, 20}, {78, 22, 108}, {184, 54, 86}, {246, 142, 32}, {252, 250, 176}};
    uint8_t palette[3 * (COLOURS + 1)];
    memset(palette, 200, sizeof palette);
    for (int i = 0; i < COLOURS; i++) {
        const double place = (i + 0.5) * (ANCHORS - 1) / COLOURS;
        const int below = (int)place;
        for (int c = 0; c < 3; c++) {
            const double from = anchors[below][c];
            const double to = anchors[below + 1][c];
            palette[3 * i + c] = (uint8_t)lround(from + (place - below) * (to - from));
        }
    }
    write_chunk(file, "PLTE", palette, sizeof palette);
}

static void write_pixels(FILE *file, int width, int height, const double *values, double high) {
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
            const double share = fmin(fmax(value / high, 0), 1);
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

void write_png(const char *path, int width, int height, const double *values, double high) {
    if (width < 1 || width > MAX_WIDTH || height < 1)
        give_up(path, "the picture's size is out of range");
    FILE *file = fopen(path, "wb");
    if (!file)
        give_up(path, strerror(errno));
    fputs("\x89PNG\r\n\x1a\n", file);
    uint8_t header[13] = {[8] = 8 /* bits a pixel */, [9] = 3 /* with a palette */};
    put_big_endian(header, (uint32_t)width);
    put_big_endian(header + 4, (uint32_t)height);
    write_chunk(file, "IHDR", header, sizeof header);
    write_palette(file);
    write_pixels(file, width, height, values, high);
    write_chunk(file, "IEND", header, 0);
    const int failed = ferror(file);
    if (fclose(file) != 0 || failed)
        give_up(path, "could not be written");
}
