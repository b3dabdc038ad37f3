/* Writes a file under a temporary name beside it, and renames it only when it is complete and on
   the disk. So a write that fails or is interrupted leaves an earlier file whole.

       yf_output *output;
       YF_TRY(yf_output_open(&scratch, path, &output));
       yf_output_text(output, "...");
       return yf_output_commit(output);

   The first failure is kept for yf_output_commit, and later writes do nothing. Nothing depends on
   the locale, and line ends are not translated. A device, a pipe and an open file such as
   /dev/stdout are written directly. */
#ifndef YF_OUTPUT_FILE_H
#define YF_OUTPUT_FILE_H

#include "base/arena.h"

typedef struct yf_output yf_output;

/* On success, yf_output_commit must follow. `path` is borrowed until then. */
yeefem_status yf_output_open(yf_arena *arena, const char *path, yf_output **out);

void yf_output_bytes(yf_output *output, const void *bytes, size_t size);
void yf_output_text(yf_output *output, const char *text);
void yf_output_integer(yf_output *output, int64_t value);
/* A finite value, with enough digits to read it back exactly. */
void yf_output_real(yf_output *output, double value);

/* Closes the file and puts it in place, or removes it and fails with YEEFEM_ERROR_IO. If only its
   folder cannot be synced, the call fails and the new file stays. */
yeefem_status yf_output_commit(yf_output *output);

/* In place of yf_output_commit: closes the file and removes it. Sets no message. */
void yf_output_abandon(yf_output *output);

#endif
