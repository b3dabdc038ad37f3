#include "io/output_file.h"

#include "base/error.h"
#include "io/decimal.h"
#include "io/system_file.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>

enum { BUFFER_SIZE = 1 << 16, MAX_ATTEMPTS = 10000 };

struct yf_output {
    const char *path;
    char target[YF_PATH_SIZE];    /* where the path's links lead */
    char temporary[YF_PATH_SIZE]; /* empty if the target is written directly */
    int descriptor;
    int error;
    int64_t room; /* before the process's limit on file sizes */
    size_t used;
    char buffer[BUFFER_SIZE];
};

/* Another thread, or a process on another machine, may have taken a name. */
static int create_temporary(yf_output *output) {
    const int folder_length = (int)(yf_path_name(output->target) - output->target);
    int error = EEXIST;
    for (int attempt = 0; attempt < MAX_ATTEMPTS && error == EEXIST; attempt++) {
        if (snprintf(output->temporary, YF_PATH_SIZE, "%.*syeefem-%" PRId64 "-%d.tmp",
                     folder_length, output->target, yf_process_number(), attempt) >= YF_PATH_SIZE)
            return ENAMETOOLONG;
        error = yf_file_create(output->temporary, output->target, &output->descriptor);
    }
    return error;
}

static int open_descriptor(yf_output *output) {
    yf_path_kind kind;
    const int error = yf_file_resolve(output->path, output->target, &kind);
    if (error)
        return error;
    if (kind == YF_PATH_DESCRIPTOR)
        return yf_file_open_descriptor(output->target, &output->descriptor, &output->room);
    output->room = kind == YF_PATH_STREAM ? INT64_MAX : yf_file_size_limit();
    if (kind == YF_PATH_STREAM || kind == YF_PATH_NAMELESS)
        return yf_file_open_stream(output->target, &output->descriptor);
    return kind == YF_PATH_FOLDER ? EISDIR : create_temporary(output);
}

yeefem_status yf_output_open(yf_arena *arena, const char *path, yf_output **out) {
    if (!path[0])
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT, "the path of the file to write is empty");
    yf_output *output = YF_ZEROED(arena, yf_output, 1);
    if (!output)
        return YEEFEM_ERROR_MEMORY;
    output->path = path;
    const int error = open_descriptor(output);
    if (error) {
        yf_set_file_error("write", path, error);
        return YEEFEM_ERROR_IO;
    }
    *out = output;
    return YEEFEM_OK;
}

static void write_through(yf_output *output, const char *bytes, size_t size) {
    if (output->error)
        return;
    output->room -= (int64_t)size;
    if (output->room < 0)
        output->error = EFBIG;
    else if (output->temporary[0] != '\0')
        output->error = yf_file_write(output->descriptor, bytes, (int64_t)size);
    else
        output->error = yf_file_write_stream(output->descriptor, bytes, (int64_t)size);
}

static void flush(yf_output *output) {
    write_through(output, output->buffer, output->used);
    output->used = 0;
}

void yf_output_bytes(yf_output *output, const void *bytes, size_t size) {
    if (size > BUFFER_SIZE - output->used)
        flush(output);
    if (size > BUFFER_SIZE) {
        write_through(output, bytes, size);
    } else if (size > 0) {
        memcpy(output->buffer + output->used, bytes, size);
        output->used += size;
    }
}

void yf_output_text(yf_output *output, const char *text) {
    yf_output_bytes(output, text, strlen(text));
}

void yf_output_integer(yf_output *output, int64_t value) {
    char text[YF_DECIMAL_SIZE];
    (void)snprintf(text, sizeof text, "%" PRId64, value);
    yf_output_text(output, text);
}

void yf_output_real(yf_output *output, double value) {
    char text[YF_DECIMAL_SIZE];
    yf_format_decimal(value, text);
    yf_output_text(output, text);
}

/* The new file is in place by now, so a failure says only that it may not last. */
static yeefem_status sync_name(const yf_output *output) {
    const int error = yf_file_sync_name(output->target);
    if (!error)
        return YEEFEM_OK;
    yf_set_file_error("sync the folder of", output->path, error);
    return YF_FAIL(YEEFEM_ERROR_IO, "%s; the file is written, but a power cut could lose it",
                   yeefem_last_error());
}

yeefem_status yf_output_commit(yf_output *output) {
    const bool renamed = output->temporary[0] != '\0';
    flush(output);
    int error = output->error;
    if (!error && renamed)
        error = yf_file_sync(output->descriptor);
    const int close_error = yf_file_close(output->descriptor);
    if (!error)
        error = close_error;
    if (!error && renamed)
        error = yf_file_replace(output->temporary, output->target);
    if (!error)
        return renamed ? sync_name(output) : YEEFEM_OK;
    if (renamed)
        yf_file_remove(output->temporary);
    yf_set_file_error("write", output->path, error);
    return YEEFEM_ERROR_IO;
}

void yf_output_abandon(yf_output *output) {
    (void)yf_file_close(output->descriptor);
    if (output->temporary[0] != '\0')
        yf_file_remove(output->temporary);
}
