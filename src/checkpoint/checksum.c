#include "checkpoint/checksum.h"

void yf_crc_init(yf_crc_table *table) {
    for (uint32_t byte = 0; byte < 256; byte++) {
        uint32_t remainder = byte;
        for (int bit = 0; bit < 8; bit++)
            remainder = remainder >> 1 ^ (remainder & 1 ? UINT32_C(0xEDB88320) : 0);
        table->after[0][byte] = remainder;
    }
    for (int k = 1; k < 8; k++)
        for (int byte = 0; byte < 256; byte++) {
            const uint32_t before = table->after[k - 1][byte];
            table->after[k][byte] = before >> 8 ^ table->after[0][before & 255];
        }
}

uint32_t yf_crc(const yf_crc_table *table, uint32_t crc, const uint8_t *bytes, size_t size) {
    const uint32_t(*after)[256] = table->after;
    crc = ~crc;
    for (; size >= 8; size -= 8, bytes += 8)
        crc = after[7][(crc & 255) ^ bytes[0]] ^ after[6][(crc >> 8 & 255) ^ bytes[1]] ^
              after[5][(crc >> 16 & 255) ^ bytes[2]] ^ after[4][crc >> 24 ^ bytes[3]] ^
              after[3][bytes[4]] ^ after[2][bytes[5]] ^ after[1][bytes[6]] ^ after[0][bytes[7]];
    for (; size > 0; size--, bytes++)
        crc = crc >> 8 ^ after[0][(crc & 255) ^ *bytes];
    return ~crc;
}
