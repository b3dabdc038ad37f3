/* The public calls: a stepper writes one part, and reads any number. */
#include "checkpoint/parts.h"
#include "checkpoint/restore.h"
#include "checkpoint/write.h"
#include "io/input_file.h"
#include "io/output_file.h"
#include "io/system_file.h"

#include <yeefem/checkpoint.h>

yeefem_status yeefem_stepper_get_checkpoint_size_impl(yeefem_stepper *stepper, int64_t *size) {
    YF_REQUIRE(stepper);
    const yeefem_mesh *mesh = yf_stepper_mesh(stepper);
    YF_REQUIRE(size);
    YF_TRY(yf_prepare_problem(stepper));
    *size = yf_part_size(stepper->problem, yf_part_number(mesh->comm));
    return YEEFEM_OK;
}

static yeefem_status prepare_writing(yeefem_stepper *stepper) {
    if (stepper->in_circuit)
        return YF_FAIL(YEEFEM_ERROR_STATE,
                       "a circuit's function cannot write a checkpoint, since the step is half "
                       "done; do that in the step callback or between steps");
    return yf_prepare_problem(stepper);
}

static void append_to_file(void *output, const void *bytes, size_t size) {
    yf_output_bytes(output, bytes, size);
}

static yeefem_status write_file(yeefem_stepper *stepper, const char *path, yf_arena *scratch) {
    if (yf_stepper_mesh(stepper)->subdomain)
        return yf_write_from_parts(stepper->problem, path, scratch);
    yf_part_writer *writer = NULL;
    yf_output *output = NULL;
    YF_TRY(yf_part_writer_create(stepper->problem, 0, 1, scratch, &writer));
    YF_TRY(yf_output_open(scratch, path, &output));
    yf_write_part(writer, append_to_file, output);
    return yf_output_commit(output);
}

yeefem_status yeefem_stepper_write_checkpoint_impl(yeefem_stepper *stepper, const char *path) {
    YF_REQUIRE(stepper);
    YF_REQUIRE(path);
    YF_TRY(prepare_writing(stepper));
    yf_arena scratch = yf_arena_like(&stepper->arena);
    return yf_release_after(&scratch, write_file(stepper, path, &scratch));
}

yeefem_status yeefem_stepper_write_checkpoint_buffer_impl(yeefem_stepper *stepper, int64_t length,
                                                          void *bytes) {
    YF_REQUIRE(stepper);
    const yeefem_mesh *mesh = yf_stepper_mesh(stepper);
    YF_TRY(prepare_writing(stepper));
    YF_REQUIRE_ARRAY(bytes, length, yf_part_size(stepper->problem, yf_part_number(mesh->comm)),
                     "as many as yeefem_stepper_get_checkpoint_size gives");
    yf_arena scratch = yf_arena_like(&stepper->arena);
    yf_part_writer *writer = NULL;
    const yeefem_status status = yf_part_writer_create(
        stepper->problem, yf_part_number(mesh->comm), yf_part_count(mesh->comm), &scratch, &writer);
    if (status == YEEFEM_OK)
        yf_write_part_to(writer, bytes);
    return yf_release_after(&scratch, status);
}

/* From `bytes`, or on a subdomain from a `path` that is not NULL. */
static yeefem_status resume(yeefem_stepper *stepper, const char *path, int64_t length,
                            const void *bytes, yf_arena *scratch) {
    const yeefem_mesh *mesh = yf_stepper_mesh(stepper);
    yf_restore *restore = NULL;
    YF_TRY(yf_prepare_problem(stepper));
    YF_TRY(yf_restore_create(stepper->problem, path ? yf_path_tail(path) : "the buffer", scratch,
                             &restore));
    if (!mesh->subdomain)
        YF_TRY(yf_restore_parts(restore, length, bytes));
    else if (path)
        YF_TRY(yf_restore_file_in_parts(restore, path, scratch));
    else
        YF_TRY(yf_restore_buffers_in_parts(restore, length, bytes, scratch));
    YF_TRY(yf_agree(mesh->comm, yf_restore_check(restore)));
    yf_restore_commit(restore);
    /* What is left of a pulse says nothing of its peak. */
    stepper->strength.settled |= stepper->step_count > 0;
    return YEEFEM_OK;
}

static yeefem_status check_start(yf_arena *arena, const char *path, const char *bytes,
                                 int64_t length) {
    (void)arena;
    return yf_check_checkpoint_start(yf_path_tail(path), length, (const uint8_t *)bytes);
}

yeefem_status yeefem_stepper_read_checkpoint_impl(yeefem_stepper *stepper, const char *path) {
    YF_REQUIRE(stepper);
    const yeefem_mesh *mesh = yf_stepper_mesh(stepper);
    YF_REQUIRE(path);
    yf_arena scratch = yf_arena_like(&stepper->arena);
    char *bytes = NULL;
    int64_t length = 0;
    yeefem_status status =
        mesh->subdomain ? YEEFEM_OK : yf_read_file(&scratch, path, check_start, &bytes, &length);
    if (status == YEEFEM_OK)
        status = resume(stepper, path, length, bytes, &scratch);
    return yf_release_after(&scratch, status);
}

yeefem_status yeefem_stepper_read_checkpoint_buffer_impl(yeefem_stepper *stepper, int64_t length,
                                                         const void *bytes) {
    YF_REQUIRE(stepper);
    const yeefem_mesh *mesh = yf_stepper_mesh(stepper);
    if (length != 0 || !mesh->subdomain)
        YF_REQUIRE(bytes);
    if (length < 0)
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT, "the length, %" PRId64 ", is negative", length);
    yf_arena scratch = yf_arena_like(&stepper->arena);
    return yf_release_after(&scratch, resume(stepper, NULL, length, bytes, &scratch));
}
