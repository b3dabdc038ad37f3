#include "program.h"

#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#ifdef _WIN32
#include <io.h>
#else
#include <unistd.h>
#endif

enum { STANDARD_ERROR = 2 };

void give_up(const char *what, const char *detail) {
    fprintf(stderr, "%s: %s\n", what, detail);
    exit(EXIT_FAILURE);
}

void check(yeefem_status status) {
    if (status != YEEFEM_OK)
        give_up("yeefem", yeefem_last_error());
}

void *allocate(int64_t count, size_t size) {
    void *items = calloc(count > 0 ? (size_t)count : 1, size);
    if (!items)
        give_up("calloc", "out of memory");
    return items;
}

int integer_argument(const char *text, const char *name, int low, int high) {
    char *end = NULL;
    const long value = strtol(text, &end, 10);
    if (end == text || *end != '\0' || value < low || value > high) {
        char detail[160];
        snprintf(detail, sizeof detail, "'%s' is not a whole number from %d to %d", text, low,
                 high);
        give_up(name, detail);
    }
    return (int)value;
}

static double seconds_now(void) {
#ifdef _WIN32
    return (double)clock() / CLOCKS_PER_SEC; /* wall-clock time on Windows */
#else
    struct timespec now = {0};
    timespec_get(&now, TIME_UTC);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
#endif
}

progress progress_start(const char *label) {
    const double now = seconds_now();
    return (progress){label, now, now};
}

void progress_update(progress *line, int64_t done, int64_t total) {
    const double now = seconds_now();
    if (now - line->shown < 1 || done <= 0)
        return;
    const int terminal = isatty(STANDARD_ERROR);
    if (!terminal && now - line->shown < 10)
        return;
    line->shown = now;
    const double share = (double)done / (double)total;
    fprintf(stderr, "%s: %3.0f %%, %.0f s left%s", line->label, 100 * share,
            (now - line->started) * (1 - share) / share, terminal ? "    \r" : "\n");
}

void progress_finish(const progress *line) {
    if (line->shown > line->started && isatty(STANDARD_ERROR))
        fprintf(stderr, "%79s\r", "");
}
