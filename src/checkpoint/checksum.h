/* The CRC-32 of zlib and PNG. */
#ifndef YF_CHECKSUM_H
#define YF_CHECKSUM_H

#include <stddef.h>
#include <stdint.h>

/* after[k][b] is the remainder of the byte b with k zero bytes after it. */
typedef struct yf_crc_table {
    uint32_t after[8][256];
} yf_crc_table;

void yf_crc_init(yf_crc_table *table);

/* `crc` is that of the bytes before these, or 0. */
uint32_t yf_crc(const yf_crc_table *table, uint32_t crc, const uint8_t *bytes, size_t size);

#endif
