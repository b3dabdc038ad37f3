#include "io/input_file.h"

#include "io/system_file.h"

enum { START_SIZE = 4096 };

typedef struct input_file {
    const char *path;
    int descriptor;
    char *bytes;
    int64_t length;
} input_file;

static yeefem_status read_up_to(yf_arena *arena, input_file *file, int64_t capacity) {
    file->bytes = yf_reserve(arena, file->bytes, capacity, 1);
    YF_REQUIRE_MEMORY(file->bytes);
    int64_t count;
    const int error =
        yf_file_read(file->descriptor, file->bytes + file->length, capacity - file->length, &count);
    if (error) {
        yf_set_file_error("read", file->path, error);
        return YEEFEM_ERROR_IO;
    }
    file->length += count;
    return YEEFEM_OK;
}

static yeefem_status read_all(yf_arena *arena, input_file *file, int64_t expected_size,
                              yf_start_check check) {
    int64_t capacity = START_SIZE;
    YF_TRY(read_up_to(arena, file, capacity));
    if (check)
        YF_TRY(check(arena, file->path, file->bytes, file->length));
    while (file->length == capacity) {
        capacity = expected_size >= capacity ? expected_size + 1 : 2 * capacity;
        YF_TRY(read_up_to(arena, file, capacity));
    }
    return YEEFEM_OK;
}

yeefem_status yf_read_file(yf_arena *arena, const char *path, yf_start_check check, char **bytes,
                           int64_t *length) {
    input_file file = {.path = path};
    int64_t size;
    const int error = yf_file_open_to_read(path, &file.descriptor, &size);
    if (error) {
        yf_set_file_error("open", path, error);
        return YEEFEM_ERROR_IO;
    }
    const yeefem_status status = read_all(arena, &file, size, check);
    (void)yf_file_close(file.descriptor);
    *bytes = file.bytes;
    *length = file.length;
    return status;
}
