#include "io/unicode.h"

#include <string.h>

enum {
    BYTE_ORDER_MARK = 0xfeff,
    HIGH_SURROGATE = 0xd800,
    LOW_SURROGATE = 0xdc00,
    SURROGATE_COUNT = 0x400,
    FIRST_SUPPLEMENTARY = 0x10000,
    LAST_CHARACTER = 0x10ffff
};

/* The lowest character with 0 to 3 continuation bytes, and the marks of its first byte. */
static const uint32_t lowest_character[4] = {0, 0x80, 0x800, FIRST_SUPPLEMENTARY};
static const uint32_t first_byte[4] = {0, 0xc0, 0xe0, 0xf0};

static char *put_utf8(char *to, uint32_t character) {
    int more = 3;
    while (character < lowest_character[more])
        more--;
    *to++ = (char)(first_byte[more] | character >> 6 * more);
    while (more-- > 0)
        *to++ = (char)(0x80 | (character >> 6 * more & 0x3f));
    return to;
}

static uint32_t code_unit(const char *text, int64_t index, bool big_endian) {
    const unsigned char *bytes = (const unsigned char *)text + 2 * index;
    return (uint32_t)bytes[!big_endian] << 8 | bytes[big_endian];
}

static int64_t utf16_to_utf8(const char *text, int64_t count, bool big_endian, char *out) {
    char *to = out;
    for (int64_t i = code_unit(text, 0, big_endian) == BYTE_ORDER_MARK; i < count; i++) {
        uint32_t character = code_unit(text, i, big_endian);
        const uint32_t high = character - HIGH_SURROGATE;
        if (high < SURROGATE_COUNT && i + 1 < count) {
            const uint32_t low = code_unit(text, i + 1, big_endian) - LOW_SURROGATE;
            if (low < SURROGATE_COUNT) {
                character = FIRST_SUPPLEMENTARY + high * SURROGATE_COUNT + low;
                i++;
            }
        }
        to = put_utf8(to, character);
    }
    return to - out;
}

yeefem_status yf_decode_text(yf_arena *arena, const char **text, int64_t *length) {
    if (*length >= 3 && memcmp(*text, "\xef\xbb\xbf", 3) == 0) {
        *text += 3;
        *length -= 3;
        return YEEFEM_OK;
    }
    for (int big_endian = 0; big_endian < 2 && *length >= 2; big_endian++) {
        const uint32_t first = code_unit(*text, 0, big_endian);
        if (first != BYTE_ORDER_MARK && (first == 0 || first >= 0x80))
            continue;
        char *decoded = yf_allocate(arena, *length / 2, 3);
        YF_REQUIRE_MEMORY(decoded);
        *length = utf16_to_utf8(*text, *length / 2, big_endian, decoded);
        *text = decoded;
        break;
    }
    return YEEFEM_OK;
}

uint32_t yf_next_character(const char **text) {
    const unsigned char *bytes = (const unsigned char *)(*text)++;
    int more = 3;
    while (bytes[0] < first_byte[more])
        more--;
    uint32_t character = bytes[0] - first_byte[more];
    for (int i = 1; i <= more; i++) {
        if ((bytes[i] & 0xc0) != 0x80)
            return bytes[0];
        character = character << 6 | (bytes[i] & 0x3f);
    }
    if (character < lowest_character[more] || character > LAST_CHARACTER ||
        character - HIGH_SURROGATE < 2 * SURROGATE_COUNT)
        return bytes[0];
    *text += more;
    return character;
}
