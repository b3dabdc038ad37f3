#include "ghost/cells.h"

#include "comm/transport.h"

#include <string.h>

static yeefem_status ask(const yeefem_mesh *mesh, size_t size, yf_cell_answer answer,
                         const void *job, yf_arena *scratch, void *answers) {
    const yf_subdomain *part = mesh->subdomain;
    const yf_index own = part->own_cell_count, ghosts = mesh->cell_count - own;
    yf_inbox inbox;
    YF_TRY(yf_send(mesh->comm, ghosts, sizeof(int64_t), part->cell_numbers + own,
                   part->cell_owners + own, scratch, &inbox));
    char *replies = yf_allocate_zeroed(scratch, inbox.count, size);
    YF_REQUIRE_MEMORY(replies);
    for (int64_t i = 0; i < inbox.count; i++)
        answer(job, (yf_index)yf_find_number(own, part->cell_numbers, ((int64_t *)inbox.items)[i]),
               replies + (size_t)i * size);
    return yf_reply(mesh->comm, &inbox, size, replies, ghosts, part->cell_owners + own, scratch,
                    answers);
}

yeefem_status yf_ask_about_ghosts(const yeefem_mesh *mesh, size_t size, yf_cell_answer answer,
                                  const void *job, void *answers) {
    if (!mesh->subdomain)
        return YEEFEM_OK;
    yf_arena scratch = yf_arena_make(&mesh->runtime);
    return yf_release_after(&scratch, ask(mesh, size, answer, job, &scratch, answers));
}

typedef struct {
    size_t size;
    char *values;
} cell_array;

static void copy_value(const void *job, yf_index cell, void *answer) {
    const cell_array *array = job;
    memcpy(answer, array->values + (size_t)cell * array->size, array->size);
}

yeefem_status yf_fill_ghosts(const yeefem_mesh *mesh, size_t size, void *values) {
    const cell_array array = {size, values};
    return yf_ask_about_ghosts(mesh, size, copy_value, &array,
                               array.values + (size_t)yf_own_cell_count(mesh) * size);
}

typedef struct {
    const yeefem_mesh *mesh;
    const yf_index *masters;
    uint8_t *marks;
} vertex_marks;

static uint8_t *mark_at(const vertex_marks *job, yf_index cell, int corner) {
    const yf_index vertex = yf_cell_vertices(job->mesh, cell)[corner];
    return job->marks + (job->masters ? job->masters[vertex] : vertex);
}

static void list_marks(const void *argument, yf_index cell, void *answer) {
    const vertex_marks *job = argument;
    for (int c = 0; c < yf_cell_shape(job->mesh, cell)->corner_count; c++)
        ((uint8_t *)answer)[c] = *mark_at(job, cell, c);
}

yeefem_status yf_fill_ghost_vertices(const yeefem_mesh *mesh, const yf_index *vertex_master,
                                     uint8_t *marks) {
    if (!mesh->subdomain)
        return YEEFEM_OK;
    vertex_marks job = {mesh, vertex_master, NULL};
    job.marks = marks;
    const yf_index own = yf_own_cell_count(mesh);
    yf_arena scratch = yf_arena_make(&mesh->runtime);
    uint8_t(*told)[YF_MAX_CORNERS] = yf_allocate(&scratch, mesh->cell_count - own, sizeof *told);
    const yeefem_status status =
        told ? ask(mesh, sizeof *told, list_marks, &job, &scratch, told) : YEEFEM_ERROR_MEMORY;
    for (yf_index cell = own; status == YEEFEM_OK && cell < mesh->cell_count; cell++)
        for (int c = 0; c < yf_cell_shape(mesh, cell)->corner_count; c++)
            *mark_at(&job, cell, c) = told[cell - own][c];
    return yf_release_after(&scratch, status);
}

typedef struct {
    const yeefem_mesh *mesh;
    double *fluxes;
} flux_vector;

static double outward_sign(const yeefem_mesh *mesh, yf_index facet, yf_index cell) {
    return yf_facet_cell(mesh, facet, 0) == cell ? 1 : -1;
}

static void list_outward_fluxes(const void *job, yf_index cell, void *answer) {
    const flux_vector *vector = job;
    for (int side = 0; side < yf_cell_shape(vector->mesh, cell)->facet_count; side++) {
        const yf_index facet = yf_cell_facets(vector->mesh, cell)[side];
        ((double *)answer)[side] = outward_sign(vector->mesh, facet, cell) * vector->fluxes[facet];
    }
}

/* A cut facet may lack its first cell here. Its other cell's rank has the owner's value after one
   round, and passes it on in the second. */
static yeefem_status share_facet_fluxes(flux_vector vector, yf_arena *scratch) {
    const yeefem_mesh *mesh = vector.mesh;
    const yf_index own = yf_own_cell_count(mesh);
    double(*told)[YF_MAX_FACETS] = yf_allocate(scratch, mesh->cell_count - own, sizeof *told);
    YF_REQUIRE_MEMORY(told);
    for (int round = 0; round < 2; round++) {
        YF_TRY(yf_ask_about_ghosts(mesh, sizeof *told, list_outward_fluxes, &vector, told));
        for (yf_index cell = own; cell < mesh->cell_count; cell++)
            for (int side = 0; side < yf_cell_shape(mesh, cell)->facet_count; side++) {
                const yf_index facet = yf_cell_facets(mesh, cell)[side];
                if (yf_first_cell(mesh, facet) == cell)
                    vector.fluxes[facet] = outward_sign(mesh, facet, cell) * told[cell - own][side];
            }
    }
    return YEEFEM_OK;
}

yeefem_status yf_share_fluxes(const yeefem_mesh *mesh, double *fluxes) {
    if (!yf_has_facet_fluxes(mesh))
        return yf_fill_ghosts(mesh, sizeof *fluxes, fluxes);
    yf_arena scratch = yf_arena_make(&mesh->runtime);
    return yf_release_after(&scratch, share_facet_fluxes((flux_vector){mesh, fluxes}, &scratch));
}
