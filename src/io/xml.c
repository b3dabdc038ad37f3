#include "io/xml.h"

#include "io/unicode.h"

#include <string.h>

yeefem_status yf_xml_check(const char *what, const char *text) {
    if (!text[0])
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT, "%s is empty", what);
    for (const char *at = text; *at;) {
        const int64_t place = at - text;
        const uint32_t character = yf_next_character(&at);
        if (character < ' ' || character == 0xfffe || character == 0xffff)
            return YF_FAIL(YEEFEM_ERROR_ARGUMENT,
                           "%s has the control character U+%04" PRIX32 " at byte %" PRId64, what,
                           character, place);
    }
    return YEEFEM_OK;
}

yeefem_status yf_xml_check_file_name(const char *what, const char *name) {
    YF_TRY(yf_xml_check(what, name));
    for (const char *at = name; *at;) {
        const char *start = at;
        if (yf_next_character(&at) >= 0x80 && at == start + 1)
            return YF_FAIL(YEEFEM_ERROR_ARGUMENT,
                           "%s is not UTF-8 at byte %" PRId64
                           ", so its index could not name the files beside it",
                           what, (int64_t)(start - name));
    }
    return YEEFEM_OK;
}

void yf_xml_write(yf_output *output, const char *text) {
    while (*text) {
        const char *start = text;
        const uint32_t character = yf_next_character(&text);
        if (character <= '~' && !strchr("<>&\"'", *start)) {
            yf_output_bytes(output, start, 1);
        } else {
            yf_output_text(output, "&#");
            yf_output_integer(output, character);
            yf_output_text(output, ";");
        }
    }
}
