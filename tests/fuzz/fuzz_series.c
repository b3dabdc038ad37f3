/* Any bytes in the index of a series are either refused with a message and left as they are, or
   give an index that resuming again does not change. The files lie in a folder under TMPDIR; one in
   memory is much faster, since each write waits for the disk. */
#define _POSIX_C_SOURCE 200809L

#include <yeefem/yeefem.h>

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size);

static char folder[1024], path[1100];
static yeefem_vtk *vtk;

static void require(int condition) {
    if (!condition)
        abort();
}

static void clean_up(void) {
    (void)remove(path);
    (void)rmdir(folder);
}

static void prepare(void) {
    const char *parent = getenv("TMPDIR");
    (void)snprintf(folder, sizeof folder, "%s/fuzz_series_XXXXXX", parent ? parent : "/tmp");
    require(mkdtemp(folder) != NULL && atexit(clean_up) == 0);
    /* The name of the series in tests/data/series. */
    (void)snprintf(path, sizeof path, "%s/r&d.pvd", folder);
    yeefem_mesh *mesh = NULL;
    require(yeefem_mesh_create(NULL, YEEFEM_TRIANGLE, 3, (const double[]){0, 0, 1, 0, 0, 1}, 1,
                               (const int64_t[]){0, 1, 2}, NULL, &mesh) == YEEFEM_OK);
    require(yeefem_vtk_create(mesh, &vtk) == YEEFEM_OK);
    yeefem_mesh_release(mesh);
}

/* The caller frees the bytes. */
static uint8_t *read_index(size_t *size) {
    FILE *file = fopen(path, "rb");
    require(file && fseek(file, 0, SEEK_END) == 0);
    *size = (size_t)ftell(file);
    uint8_t *bytes = malloc(*size + 1);
    require(bytes && fseek(file, 0, SEEK_SET) == 0 && fread(bytes, 1, *size, file) == *size);
    require(fclose(file) == 0);
    return bytes;
}

static void require_index(const uint8_t *expected, size_t expected_size) {
    size_t size;
    uint8_t *bytes = read_index(&size);
    require(size == expected_size && memcmp(bytes, expected, size) == 0);
    free(bytes);
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size) {
    if (!vtk)
        prepare();
    FILE *file = fopen(path, "wb");
    require(file && fwrite(bytes, 1, size, file) == size && fclose(file) == 0);
    const yeefem_status status = yeefem_vtk_resume_series(vtk, path, size % 2 ? 0.5 : INFINITY);
    if (status != YEEFEM_OK) {
        require(status == YEEFEM_ERROR_FORMAT && strstr(yeefem_last_error(), "r&d.pvd"));
        require_index(bytes, size);
        return 0;
    }
    uint8_t *written = read_index(&size);
    require(yeefem_vtk_resume_series(vtk, path, INFINITY) == YEEFEM_OK);
    require_index(written, size);
    free(written);
    return 0;
}
