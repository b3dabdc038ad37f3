#include "checkpoint/parts.h"

#include "checkpoint/write.h"
#include "comm/transport.h"
#include "io/output_file.h"

enum { PAGE_BYTES = 4096 };

static const yeefem_mesh *mesh_of(const yf_problem *problem) {
    return yf_stepper_mesh(problem->stepper);
}

/* Whether an own cell has the vertex or one of its images. */
static bool is_needed(const yeefem_space *space, yf_index vertex) {
    const yeefem_mesh *mesh = space->mesh;
    yf_index image = vertex;
    do {
        const yf_index cell = yf_first_cell_at(mesh, image);
        if (cell != YF_NONE && yf_owns_cell(mesh, cell))
            return true;
        image = space->vertex_next ? space->vertex_next[image] : vertex;
    } while (image != vertex);
    return false;
}

static yeefem_status make_problem(yeefem_stepper *stepper, yf_arena *arena, yf_problem **out) {
    const yeefem_space *space = stepper->plan->space;
    const yeefem_mesh *mesh = space->mesh;
    if (!mesh->subdomain)
        return yf_problem_create(stepper, (yf_portion){0}, arena, out);
    uint8_t *owned = YF_NEW(arena, uint8_t, mesh->vertex_count);
    uint8_t *needed = YF_NEW(arena, uint8_t, mesh->vertex_count);
    YF_REQUIRE_MEMORY(owned && needed);
    for (yf_index vertex = 0; vertex < mesh->vertex_count; vertex++) {
        owned[vertex] = yf_owns_vertex(space->mesh, space->vertex_next, vertex);
        needed[vertex] = is_needed(space, vertex);
    }
    YF_TRY(yf_problem_create(stepper, (yf_portion){mesh->subdomain->vertex_numbers, owned, needed},
                             arena, out));
    yf_aspects *sum = &(*out)->fingerprint;
    yf_inbox all;
    YF_TRY(yf_gather(mesh->comm, 1, sizeof *sum, sum, arena, &all));
    *sum = (yf_aspects){0};
    for (int64_t i = 0; i < all.count; i++)
        yf_aspects_add(sum, (const yf_aspects *)all.items + i);
    yf_free(arena, all.items);
    return YEEFEM_OK;
}

yeefem_status yf_prepare_problem(yeefem_stepper *stepper) {
    const yeefem_mesh *mesh = yf_stepper_mesh(stepper);
    if (stepper->problem)
        return YEEFEM_OK;
    yf_arena arena = yf_arena_make(&mesh->runtime);
    yf_problem *problem = NULL;
    const yeefem_status status = yf_agree(mesh->comm, make_problem(stepper, &arena, &problem));
    stepper->problem = status == YEEFEM_OK ? problem : NULL;
    return yf_adopt_after(&stepper->arena, &arena, status);
}

/* The parts go to the root in turn, so that it never holds more than one beside its own. */
static yeefem_status collect_parts(yf_problem *problem, yf_output *output, yf_arena *scratch) {
    const yeefem_mesh *mesh = mesh_of(problem);
    const int64_t pages =
        (yf_part_size(problem, yf_part_number(mesh->comm)) + PAGE_BYTES - 1) / PAGE_BYTES;
    uint8_t *part = yf_allocate_zeroed(scratch, pages, PAGE_BYTES);
    const int32_t *destinations = YF_ZEROED(scratch, int32_t, pages);
    YF_REQUIRE_MEMORY(part && destinations);
    yf_part_writer *writer = NULL;
    YF_TRY(yf_part_writer_create(problem, yf_part_number(mesh->comm), yf_part_count(mesh->comm),
                                 scratch, &writer));
    yf_write_part_to(writer, part);
    for (int32_t turn = 0; turn < yf_part_count(mesh->comm); turn++) {
        yf_inbox inbox;
        YF_TRY(yf_send(mesh->comm, turn == yf_part_number(mesh->comm) ? pages : 0, PAGE_BYTES, part,
                       destinations, scratch, &inbox));
        if (output)
            yf_output_bytes(output, inbox.items, (size_t)yf_part_length(inbox.items));
        yf_free(scratch, inbox.items);
        yf_free(scratch, inbox.starts);
    }
    return YEEFEM_OK;
}

yeefem_status yf_write_from_parts(yf_problem *problem, const char *path, yf_arena *scratch) {
    const yeefem_mesh *mesh = mesh_of(problem);
    yf_output *output = NULL;
    if (yf_is_root(mesh->comm))
        YF_TRY(yf_output_open(scratch, path, &output));
    const yeefem_status status = yf_agree(mesh->comm, collect_parts(problem, output, scratch));
    if (output && status == YEEFEM_OK)
        return yf_output_commit(output);
    if (output)
        yf_output_abandon(output);
    return status;
}

/* All subdomains read the bytes that one of them gives. */
static yeefem_status share_parts(yf_restore *restore, int64_t length, const void *bytes,
                                 yf_arena *scratch, bool *any) {
    yf_inbox inbox;
    YF_TRY(yf_gather(mesh_of(restore->problem)->comm, length, 1, bytes, scratch, &inbox));
    *any = inbox.count > 0;
    if (*any)
        YF_TRY(yf_restore_parts(restore, inbox.count, inbox.items));
    yf_free(scratch, inbox.items);
    yf_free(scratch, inbox.starts);
    return YEEFEM_OK;
}

static yeefem_status check_not_empty(const yf_restore *restore) {
    return restore->parts_read > 0 ? YEEFEM_OK : yf_check_checkpoint_start(restore->name, 0, NULL);
}

yeefem_status yf_restore_buffers_in_parts(yf_restore *restore, int64_t length, const void *bytes,
                                          yf_arena *scratch) {
    const yeefem_mesh *mesh = mesh_of(restore->problem);
    bool any = false;
    for (int32_t turn = 0; turn < yf_part_count(mesh->comm); turn++)
        YF_TRY(share_parts(restore, turn == yf_part_number(mesh->comm) ? length : 0, bytes, scratch,
                           &any));
    return check_not_empty(restore);
}

/* `file` is NULL but on the root. */
static yeefem_status share_file(yf_restore *restore, const yf_part_file *file, yf_arena *scratch) {
    for (bool any = true; any;) {
        uint8_t *bytes = NULL;
        int64_t length = 0;
        if (file)
            YF_TRY(yf_read_part(file, scratch, &bytes, &length));
        YF_TRY(share_parts(restore, length, bytes, scratch, &any));
        yf_free(scratch, bytes);
    }
    return check_not_empty(restore);
}

yeefem_status yf_restore_file_in_parts(yf_restore *restore, const char *path, yf_arena *scratch) {
    if (!yf_is_root(mesh_of(restore->problem)->comm))
        return share_file(restore, NULL, scratch);
    yf_part_file file;
    YF_TRY(yf_part_file_open(path, &file));
    const yeefem_status status = share_file(restore, &file, scratch);
    yf_part_file_close(&file);
    return status;
}
