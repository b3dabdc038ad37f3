#include "io/xml_reader.h"

#include "io/unicode.h"

#include <stdio.h>
#include <string.h>

enum { BEYOND_UNICODE = 0x110000 };

static bool starts_with(const char *at, const char *end, const char *text) {
    return (size_t)(end - at) >= strlen(text) && memcmp(at, text, strlen(text)) == 0;
}

static bool accept(yf_scanner *scanner, const char *text) {
    if (!starts_with(scanner->at, scanner->end, text))
        return false;
    scanner->at += strlen(text);
    return true;
}

static void skip_past(yf_scanner *scanner, const char *closing) {
    while (scanner->at < scanner->end) {
        if (accept(scanner, closing))
            return;
        scanner->at++;
    }
    yf_scan_fail(scanner, YEEFEM_ERROR_FORMAT, "no %s follows: the file may be cut short", closing);
}

bool yf_xml_has_more(yf_scanner *scanner) {
    while (yf_scan_peek(scanner) != EOF) {
        if (accept(scanner, "<!--"))
            skip_past(scanner, "-->");
        else if (accept(scanner, "<?"))
            skip_past(scanner, "?>");
        else
            return true;
    }
    return false;
}

static yf_xml_span read_name(yf_scanner *scanner, const char *what) {
    const char *start = scanner->at;
    while (scanner->at < scanner->end && !strchr(" \t\r\n<>/=\"'", *scanner->at))
        scanner->at++;
    if (scanner->at == start)
        yf_scan_expected(scanner, what);
    return (yf_xml_span){start, yf_scan_ok(scanner) ? scanner->at : start};
}

/* False if no attribute follows. */
static bool read_attribute(yf_scanner *scanner, yf_xml_span *name, yf_xml_span *value) {
    const int next = yf_scan_peek(scanner);
    if (next == EOF || next == '/' || next == '>')
        return false;
    *name = read_name(scanner, "an attribute or the end of the tag");
    (void)yf_scan_peek(scanner);
    if (!accept(scanner, "="))
        yf_scan_expected(scanner, "= after the name of an attribute");
    const char *quote = yf_scan_peek(scanner) == '\'' ? "'" : "\"";
    if (!accept(scanner, quote))
        yf_scan_expected(scanner, "a value between quotes");
    value->start = scanner->at;
    skip_past(scanner, quote);
    value->end = scanner->at - 1;
    return yf_scan_ok(scanner);
}

yf_xml_tag yf_xml_read_tag(yf_scanner *scanner, const char *what) {
    if (!yf_xml_has_more(scanner) || !accept(scanner, "<"))
        yf_scan_expected(scanner, what);
    const char *place = scanner->token;
    yf_xml_tag tag = {.closing = accept(scanner, "/")};
    tag.name = read_name(scanner, what);
    tag.attributes.start = scanner->at;
    for (yf_xml_span name, value; read_attribute(scanner, &name, &value);)
        continue;
    tag.attributes.end = scanner->at;
    tag.empty = !tag.closing && accept(scanner, "/");
    if (!accept(scanner, ">"))
        yf_scan_expected(scanner, "the end of the tag");
    scanner->token = place;
    return tag;
}

yf_xml_span yf_xml_attribute(yf_scanner *scanner, const yf_xml_tag *tag, const char *name) {
    yf_scanner inner = *scanner;
    inner.at = tag->attributes.start;
    inner.end = tag->attributes.end;
    yf_xml_span found = {inner.at, inner.at};
    int64_t count = 0;
    for (yf_xml_span key, value; read_attribute(&inner, &key, &value);)
        if (yf_xml_equals(key, name)) {
            found = value;
            count++;
        }
    if (count != 1)
        yf_scan_fail(scanner, YEEFEM_ERROR_FORMAT, "this tag has %s attribute \"%s\"",
                     count == 0 ? "no" : "more than one", name);
    return found;
}

/* After "&#". Gives BEYOND_UNICODE if it is not well formed. */
static uint32_t read_numbered_character(const char **at, const char *end) {
    const bool hexadecimal = starts_with(*at, end, "x");
    const uint32_t base = hexadecimal ? 16 : 10;
    uint32_t character = 0;
    for (*at += hexadecimal; *at < end && character < BEYOND_UNICODE;) {
        const uint32_t byte = (unsigned char)*(*at)++, letter = (byte | 0x20) - 'a';
        if (byte == ';')
            return character;
        const uint32_t digit = letter < 6 ? 10 + letter : byte - '0' < 10 ? byte - '0' : base;
        character = digit < base ? base * character + digit : BEYOND_UNICODE;
    }
    return BEYOND_UNICODE;
}

/* A span of a tag that was read without failure is followed by an ASCII byte, so a UTF-8 sequence
   cannot run past it. */
static uint32_t read_character(const char **at, const char *end) {
    static const char references[][7] = {"&lt;", "&gt;", "&amp;", "&quot;", "&apos;"};
    static const unsigned char characters[] = "<>&\"'";
    if (starts_with(*at, end, "&#")) {
        *at += 2;
        return read_numbered_character(at, end);
    }
    for (size_t i = 0; i < sizeof references / sizeof *references; i++)
        if (starts_with(*at, end, references[i])) {
            *at += strlen(references[i]);
            return characters[i];
        }
    return yf_next_character(at);
}

bool yf_xml_equals(yf_xml_span span, const char *text) {
    while (span.start < span.end && *text)
        if (read_character(&span.start, span.end) != yf_next_character(&text))
            return false;
    return span.start == span.end && !*text;
}
