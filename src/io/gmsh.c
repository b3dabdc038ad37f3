/* The Gmsh reader's entry points, and the walk over a file's sections. */
#include <yeefem/gmsh.h>

#include "io/gmsh_file.h"
#include "io/input_file.h"
#include "io/system_file.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

enum { SECTION_NAME_SIZE = 128 };

static const char how_to_convert[] = "convert it with \"gmsh FILE -save -format msh41 -o NEW.msh\"";

void yf_gmsh_fail_memory(yf_gmsh_file *file) {
    yf_scan_fail(&file->scanner, YEEFEM_ERROR_MEMORY, "%s", yeefem_last_error());
}

void *yf_gmsh_reserve(yf_gmsh_file *file, void *items, int64_t needed, size_t size) {
    if (!yf_scan_ok(&file->scanner))
        return NULL;
    void *reserved = yf_reserve(file->arena, items, needed, size);
    if (!reserved)
        yf_gmsh_fail_memory(file);
    return reserved;
}

void yf_gmsh_add_key(yf_gmsh_file *file, yf_key_index *index, uint64_t key) {
    if (yf_scan_ok(&file->scanner) && !yf_key_index_add(index, file->arena, key))
        yf_gmsh_fail_memory(file);
}

static int read_version(yf_scanner *scanner) {
    const double version = yf_scan_real(scanner, "the format's version");
    if (yf_scan_peek(scanner) == EOF)
        yf_scan_expected(scanner, "the rest of the header");
    const long tenths = version > 0 && version < 100 ? lround(10 * version) : 0;
    if (tenths != 41 && (tenths < 20 || tenths > 22))
        yf_scan_fail(scanner, YEEFEM_ERROR_UNSUPPORTED,
                     "this is MSH version %ld.%ld, and only 2.2 and 4.1 are read; %s", tenths / 10,
                     tenths % 10, how_to_convert);
    return (int)(tenths / 10);
}

static void read_byte_order(yf_scanner *scanner) {
    yf_scan_begin_data(scanner);
    scanner->big_endian = false;
    const int32_t one = yf_scan_int(scanner, "the byte-order mark");
    scanner->big_endian = one == 1 << 24;
    if (one != 1 && !scanner->big_endian)
        yf_scan_fail(scanner, YEEFEM_ERROR_FORMAT,
                     "the header says binary, but the number 1 does not follow it in binary");
}

static void read_format(yf_gmsh_file *file) {
    yf_scanner *scanner = &file->scanner;
    yf_scan_begin_record(scanner);
    const int version = read_version(scanner);
    /* Views that are appended to a mesh repeat the header, and may have another version. */
    if (!file->nodes_finished)
        file->version = version;
    const int32_t file_type = yf_scan_int(scanner, "0 for ASCII or 1 for binary");
    if (file_type != 0 && file_type != 1)
        yf_scan_expected(scanner, "0 for ASCII or 1 for binary");
    const int32_t data_size = yf_scan_int(scanner, "the data size");
    if (file_type == 1 && data_size != 8 && (data_size != 4 || version == 2))
        yf_scan_expected(scanner, version == 2 ? "a data size of 8" : "a data size of 4 or 8");
    yf_scan_end_record(scanner);
    scanner->size_bytes = version == 4 && data_size == 8 ? 8 : 4;
    scanner->binary_file = file_type == 1;
    if (scanner->binary_file)
        read_byte_order(scanner);
}

static bool read_known_section(yf_gmsh_file *file, const char *name) {
    const bool header = strcmp(name, "MeshFormat") == 0;
    if (!header && file->version == 0)
        return false;
    if (header)
        read_format(file);
    else if (strcmp(name, "PhysicalNames") == 0)
        yf_gmsh_read_names(file);
    else if (strcmp(name, "Entities") == 0 && file->version == 4)
        yf_gmsh_read_entities(file);
    else if (strcmp(name, "PartitionedEntities") == 0 && file->version == 4)
        yf_gmsh_read_partitioned_entities(file);
    else if (strcmp(name, "Nodes") == 0)
        yf_gmsh_read_nodes(file);
    else if (strcmp(name, "ParametricNodes") == 0 && file->version == 2)
        yf_gmsh_read_parametric_nodes(file);
    else if (strcmp(name, "Elements") == 0)
        yf_gmsh_read_elements(file);
    else if (strcmp(name, "Periodic") == 0)
        yf_gmsh_read_periodic(file);
    else
        return false;
    return true;
}

static void skip_section(yf_scanner *scanner, const char *closing) {
    const char *opening = scanner->token;
    const size_t length = strlen(closing);
    for (const char *at = scanner->at; (size_t)(scanner->end - at) >= length; at++) {
        if (*at != '$' || memcmp(at, closing, length) != 0)
            continue;
        scanner->at = at;
        if (yf_scan_accept(scanner, closing))
            return;
        at = scanner->at;
    }
    scanner->token = opening;
    yf_scan_fail(scanner, YEEFEM_ERROR_FORMAT, "this section has no %s: the file may be cut short",
                 closing);
}

static void read_section(yf_gmsh_file *file) {
    yf_scanner *scanner = &file->scanner;
    const size_t length = yf_scan_word(scanner) - 1;
    char closing[SECTION_NAME_SIZE] = "$End";
    char *name = closing + strlen(closing);
    if (length >= sizeof closing - strlen(closing)) {
        yf_scan_expected(scanner, "the name of a section");
        return;
    }
    memcpy(name, scanner->token + 1, length);
    if (!read_known_section(file, name)) {
        skip_section(scanner, closing);
        return;
    }
    scanner->binary = false;
    if (!yf_scan_accept(scanner, closing))
        yf_scan_expected(scanner, closing);
}

static yeefem_status open_scanner(yf_arena *arena, const char *name, const char *bytes,
                                  int64_t length, yf_scanner *scanner) {
    YF_TRY(yf_scan_open(arena, name, bytes, length, scanner));
    const int first = yf_scan_peek(scanner);
    if (yf_scan_accept(scanner, "$NOD"))
        yf_scan_fail(scanner, YEEFEM_ERROR_UNSUPPORTED, "this is MSH version 1; %s",
                     how_to_convert);
    else if (first == 0x1f)
        yf_scan_fail(scanner, YEEFEM_ERROR_FORMAT,
                     "this is no Gmsh MSH file; if gzipped, unpack it");
    else if (first != '$')
        yf_scan_fail(scanner, YEEFEM_ERROR_FORMAT,
                     "this is no Gmsh MSH file, which starts with $MeshFormat; if it is a mesh of "
                     "another format, %s",
                     how_to_convert);
    return scanner->status;
}

static yeefem_status check_start(yf_arena *arena, const char *path, const char *bytes,
                                 int64_t length) {
    yf_scanner scanner;
    return open_scanner(arena, yf_path_tail(path), bytes, length, &scanner);
}

static yeefem_status parse(yf_gmsh_file *file, const char *name, const char *bytes,
                           int64_t length) {
    YF_TRY(open_scanner(file->arena, name, bytes, length, &file->scanner));
    for (int next; (next = yf_scan_peek(&file->scanner)) != EOF;) {
        /* Like Gmsh, pass over text between sections. */
        if (next == '$')
            read_section(file);
        else
            (void)yf_scan_line(&file->scanner);
    }
    if (yf_scan_ok(&file->scanner) && file->version == 0)
        return YF_FAIL(YEEFEM_ERROR_FORMAT, "%s is no Gmsh MSH file: it has no $MeshFormat", name);
    return file->scanner.status;
}

static yeefem_status build(const yf_runtime *runtime, yf_gmsh_file *file, yeefem_mesh **out) {
    yf_mesh_input input;
    YF_TRY(yf_gmsh_make_input(file, &input));
    yeefem_mesh *mesh = NULL;
    yeefem_status status = yf_mesh_build(runtime, &input, &mesh);
    if (status == YEEFEM_OK)
        status = yf_gmsh_check_facets(file, mesh);
    if (status != YEEFEM_OK) {
        yeefem_mesh_release(mesh);
        return YF_FAIL(status, "%s: %s", file->scanner.name, yeefem_last_error());
    }
    *out = mesh;
    return YEEFEM_OK;
}

static yeefem_status read_path(const yf_runtime *runtime, yf_arena *arena, const char *path,
                               yeefem_mesh **out) {
    char *bytes;
    int64_t length;
    yf_gmsh_file file = {.arena = arena};
    YF_TRY(yf_read_file(arena, path, check_start, &bytes, &length));
    YF_TRY(parse(&file, yf_path_tail(path), bytes, length));
    yf_free(arena, bytes);
    return build(runtime, &file, out);
}

yeefem_status yeefem_mesh_read_gmsh(yeefem_context *context, const char *path, yeefem_mesh **out) {
    YF_REQUIRE_OUT(out);
    YF_REQUIRE(path);
    const yf_runtime *runtime = yf_context_runtime(context);
    yf_arena scratch = yf_arena_make(runtime);
    return yf_release_after(&scratch, read_path(runtime, &scratch, path, out));
}

yeefem_status yeefem_mesh_read_gmsh_buffer(yeefem_context *context, int64_t length,
                                           const void *bytes, yeefem_mesh **out) {
    YF_REQUIRE_OUT(out);
    YF_REQUIRE(bytes);
    if (length < 0)
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT, "%s: length is negative", __func__);
    const yf_runtime *runtime = yf_context_runtime(context);
    yf_arena scratch = yf_arena_make(runtime);
    yf_gmsh_file file = {.arena = &scratch};
    yeefem_status status = parse(&file, "the Gmsh buffer", bytes, length);
    if (status == YEEFEM_OK)
        status = build(runtime, &file, out);
    return yf_release_after(&scratch, status);
}
