/* Failures end the program, and long runs show their progress. */
#ifndef SCATTERING_PROGRAM_H
#define SCATTERING_PROGRAM_H

#include <yeefem/yeefem.h>

/* Prints a message and ends the program with a failure. */
_Noreturn void give_up(const char *what, const char *detail);

/* Ends the program with the library's message, unless the call succeeded. */
void check(yeefem_status status);

/* A zeroed array, which the caller frees. Never NULL. */
void *allocate(int64_t count, size_t size);

/* A whole number from the command line, which must lie in [low, high]. */
int integer_argument(const char *text, const char *name, int low, int high);

/* A line on standard error. It appears once a run has taken a second, and is rewritten in place on
   a terminal; a log gets a new line every ten seconds. */
typedef struct progress {
    const char *label;
    double started, shown;
} progress;

progress progress_start(const char *label);
void progress_update(progress *line, int64_t done, int64_t total);
void progress_finish(const progress *line);

#endif
