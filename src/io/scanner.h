/* The words and numbers of a file: text, or the binary parts of an MSH file.

   The first failure sets the message and `status`, and moves to the end of the input. Every later
   read gives 0, so a parser needs to look at the status only in its loops. Each `what` says, for
   the message, what is expected: "a node tag". */
#ifndef YF_SCANNER_H
#define YF_SCANNER_H

#include "base/arena.h"

#include <stdbool.h>

typedef struct yf_scanner {
    const char *name; /* of the file */
    const char *start, *at, *end;
    const char *token; /* where the last read began: the place that a message names */
    yeefem_status status;

    bool binary_file;
    bool binary; /* at this point: a binary file has parts in text */
    bool big_endian;
    int size_bytes; /* of a count, node tag or element tag in binary */
    bool in_record; /* reads stay on the line */
} yf_scanner;

/* Starts at the first word, in text. UTF-16 is decoded into `arena`. An empty file fails. */
yeefem_status yf_scan_open(yf_arena *arena, const char *name, const char *bytes, int64_t length,
                           yf_scanner *scanner);

static inline bool yf_scan_ok(const yf_scanner *scanner) {
    return scanner->status == YEEFEM_OK;
}

/* Fails with "FILE, line N: ..." or, in a binary file, "FILE, byte N: ...". */
void yf_scan_fail(yf_scanner *scanner, yeefem_status status, const char *format, ...)
    YF_FORMAT(3, 4);
/* Fails with what was expected and what stands at the token. */
void yf_scan_expected(yf_scanner *scanner, const char *what);

/* A size_t of the format: a count, or the tag of a node or element. */
uint64_t yf_scan_size(yf_scanner *scanner, const char *what);
int32_t yf_scan_int(yf_scanner *scanner, const char *what);
int yf_scan_dimension(yf_scanner *scanner);
/* Finite. */
double yf_scan_real(yf_scanner *scanner, const char *what);
/* Steps over numbers whose values do not matter, of `bytes` each in binary. */
void yf_scan_skip(yf_scanner *scanner, int64_t count, int bytes, const char *what);

/* The number of the `items` that follow, each of at least `numbers` numbers. One that the rest of
   the input cannot hold fails. */
int64_t yf_scan_count(yf_scanner *scanner, int numbers, const char *items);

/* In text, a record is one line, so that a missing number is noticed where it is missing. */
void yf_scan_begin_record(yf_scanner *scanner);
void yf_scan_end_record(yf_scanner *scanner);

/* Goes on in binary, after the end of this line, if the file is binary. */
void yf_scan_begin_data(yf_scanner *scanner);

/* The next byte that is not white space, or EOF. It becomes the token but is not consumed. */
int yf_scan_peek(yf_scanner *scanner);
/* Consumes `word` if it is the next one. */
bool yf_scan_accept(yf_scanner *scanner, const char *word);
/* Consumes the next word, or the rest of the line, and returns its length from the token on,
   without trailing blanks. */
size_t yf_scan_word(yf_scanner *scanner);
size_t yf_scan_line(yf_scanner *scanner);

#endif
