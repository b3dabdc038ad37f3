/* UTF-8 and UTF-16. */
#ifndef YF_UNICODE_H
#define YF_UNICODE_H

#include "base/arena.h"

/* Steps over a byte-order mark, and turns text that is UTF-16 into UTF-8 in `arena`. The text is
   taken to start with an ASCII character, which shows UTF-16 even without a mark. */
yeefem_status yf_decode_text(yf_arena *arena, const char **text, int64_t *length);

/* The character at *text, which is not its terminator, and steps over it. A byte that starts no
   valid UTF-8 sequence is read as Latin-1. */
uint32_t yf_next_character(const char **text);

#endif
