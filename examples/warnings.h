/* How the examples listen to the library's warnings. */
#ifndef EXAMPLES_WARNINGS_H
#define EXAMPLES_WARNINGS_H

#include <yeefem/yeefem.h>

#include <stdio.h>

static inline void print_warning(void *user, int32_t kind, const char *text) {
    (void)user;
    fprintf(stderr, "warning %d: %s\n", (int)kind, text);
}

/* A context for meshes whose warnings are to be printed. It lasts as long as the program. */
static inline yeefem_context *with_warnings(void) {
    static yeefem_context *context;
    if (!context && yeefem_context_create(&context) == YEEFEM_OK)
        yeefem_context_set_warning_function(context, print_warning, NULL);
    return context;
}

#endif
