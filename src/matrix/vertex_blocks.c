/* The inverse of the full mass, one vertex at a time. */
#include "matrix/terms.h"

#include <string.h>

enum { VERTEX_GRAIN = 256 };

/* The next periodic image of a master, or YF_NONE after the last. */
static yf_index next_image(const yeefem_space *space, yf_index master, yf_index image) {
    const yf_index next = space->vertex_next ? space->vertex_next[image] : master;
    return next == master ? YF_NONE : next;
}

static yf_index first_image(const yeefem_space *space, yf_index vertex) {
    return !space->vertex_master || space->vertex_master[vertex] == vertex ? vertex : YF_NONE;
}

/* No fewer than the block has ends. */
static yf_index end_bound(const yeefem_space *space, yf_index vertex) {
    int64_t cells = 0;
    for (yf_index v = first_image(space, vertex); v != YF_NONE; v = next_image(space, vertex, v))
        cells += yf_count_cells_at(space->mesh, v);
    return (yf_index)(cells * space->mesh->dimension);
}

static int corner_of(const yeefem_mesh *mesh, yf_index cell, yf_index vertex) {
    return yf_local_number(yf_cell_shape(mesh, cell)->corner_count, yf_cell_vertices(mesh, cell),
                           vertex);
}

static bool is_free(const yeefem_space *space, yf_index end) {
    return end != YF_NONE && !(space->edge_flags[yf_end_edge(end)] & YF_EDGE_PEC);
}

/* Sets the block's count and ends, for which there must be room. */
static void list_ends(const yeefem_space *space, yf_index vertex, yf_vertex_block *block) {
    const yeefem_mesh *mesh = space->mesh;
    yf_row set = {.capacity = end_bound(space, vertex), .columns = block->ends};
    for (yf_index v = first_image(space, vertex); v != YF_NONE; v = next_image(space, vertex, v))
        for (yf_index i = 0; i < yf_count_cells_at(mesh, v); i++) {
            const yf_index cell = yf_cell_at(mesh, v, i);
            const yf_corner_ends at = yf_ends_at_corner(mesh, cell, corner_of(mesh, cell, v));
            for (int k = 0; k < 3; k++)
                if (is_free(space, at.ends[k]))
                    yf_row_add(&set, at.ends[k], 0);
        }
    block->count = set.count;
}

/* Where the master of a free end lies in the block, and the end's sign against it. */
typedef struct {
    size_t place;
    double sign;
} master_end;

static master_end find_master(const yeefem_space *space, const yf_vertex_block *block,
                              yf_index end) {
    const yf_index master = yf_master_end(space, end);
    return (master_end){(size_t)yf_lower_bound(block->count, block->ends, master),
                        yf_end_side(master) != yf_end_side(end) ? -1 : 1};
}

static void add_corner(const yf_assembly *assembly, yf_index cell, int corner,
                       const yf_vertex_block *block) {
    const yeefem_space *space = assembly->space;
    const yf_corner_ends at = yf_ends_at_corner(space->mesh, cell, corner);
    double mass[3][3];
    yf_corner_full_mass(assembly, cell, corner, &at, mass);
    master_end masters[3] = {{0, 0}}; /* a conductor's end keeps the sign 0, and adds nothing */
    for (int k = 0; k < 3; k++)
        if (is_free(space, at.ends[k]))
            masters[k] = find_master(space, block, at.ends[k]);
    for (int j = 0; j < 3; j++)
        for (int k = 0; k < 3; k++)
            block->inverse[masters[j].place * block->count + masters[k].place] +=
                masters[j].sign * masters[k].sign * mass[j][k];
}

/* Gauss-Jordan elimination, which needs no pivoting on a positive definite matrix. */
static bool invert_in_place(size_t n, double *a) {
    for (size_t p = 0; p < n; p++) {
        double *pivot_row = a + p * n;
        if (!(pivot_row[p] > 0))
            return false;
        const double reciprocal = 1 / pivot_row[p];
        pivot_row[p] = 1;
        for (size_t j = 0; j < n; j++)
            pivot_row[j] *= reciprocal;
        for (size_t i = 0; i < n; i++) {
            const double factor = a[i * n + p];
            if (i == p || factor == 0)
                continue;
            a[i * n + p] = 0;
            for (size_t j = 0; j < n; j++)
                a[i * n + j] -= factor * pivot_row[j];
        }
    }
    for (size_t i = 0; i < n; i++)
        for (size_t j = 0; j < i; j++)
            a[i * n + j] = a[j * n + i] = (a[i * n + j] + a[j * n + i]) / 2;
    return true;
}

/* Gives each image its master's row and column. */
static void copy_to_images(const yeefem_space *space, const yf_vertex_block *block) {
    const size_t n = (size_t)block->count;
    double *a = block->inverse;
    for (size_t i = 0; i < n; i++) {
        const master_end master = find_master(space, block, block->ends[i]);
        for (size_t j = 0; j < n; j++)
            a[i * n + j] = master.sign * a[master.place * n + j];
        for (size_t j = 0; j < n; j++)
            a[j * n + i] = master.sign * a[j * n + master.place];
    }
}

/* Fills the inverse of a block whose ends are listed. False if rounding leaves it indefinite. */
static bool invert_block(const yf_assembly *assembly, yf_index vertex,
                         const yf_vertex_block *block) {
    const yeefem_space *space = assembly->space;
    const yeefem_mesh *mesh = space->mesh;
    const size_t n = (size_t)block->count;
    if (n == 0)
        return true;
    memset(block->inverse, 0, n * n * sizeof *block->inverse);
    for (yf_index v = vertex; v != YF_NONE; v = next_image(space, vertex, v))
        for (yf_index i = 0; i < yf_count_cells_at(mesh, v); i++) {
            const yf_index cell = yf_cell_at(mesh, v, i);
            add_corner(assembly, cell, corner_of(mesh, cell, v), block);
        }
    /* An image's mass went to its master; a unit diagonal holds its place. */
    for (size_t i = 0; i < n; i++)
        if (find_master(space, block, block->ends[i]).place != i)
            block->inverse[i * n + i] = 1;
    if (!invert_in_place(n, block->inverse))
        return false;
    if (space->edge_master)
        copy_to_images(space, block);
    return true;
}

static yeefem_status fail_indefinite(yf_index vertex) {
    return YF_FAIL(YEEFEM_ERROR_MESH,
                   "the mass block at vertex %d is singular to rounding: a cell there is too flat, "
                   "or the materials differ too much",
                   (int)vertex);
}

yeefem_status yf_matrix_vertex_ends(const yeefem_space *space, yf_index vertex, yf_arena *arena,
                                    yf_vertex_block *out) {
    *out = (yf_vertex_block){.ends = YF_NEW(arena, yf_index, end_bound(space, vertex))};
    YF_REQUIRE_MEMORY(out->ends);
    list_ends(space, vertex, out);
    return YEEFEM_OK;
}

yeefem_status yf_matrix_vertex_block(const yeefem_space *space, double time_step, yf_index vertex,
                                     yf_arena *arena, yf_vertex_block *out) {
    yf_vertex_block block;
    YF_TRY(yf_matrix_vertex_ends(space, vertex, arena, &block));
    block.inverse = YF_NEW(arena, double, (int64_t)block.count *block.count);
    YF_REQUIRE_MEMORY(block.inverse);
    if (!invert_block(&(yf_assembly){space, time_step, NULL}, vertex, &block))
        return fail_indefinite(vertex);
    *out = block;
    return YEEFEM_OK;
}

typedef struct {
    yf_vertex_block block;
    yf_index largest; /* the most ends among the task's blocks */
    yf_index failed;  /* a vertex, or YF_NONE */
} block_task;

typedef struct {
    const yf_assembly *assembly;
    block_task *tasks;
    yf_csr matrix;
} block_job;

static void count_range(void *argument, yf_range range) {
    const block_job *job = argument;
    block_task own = job->tasks[range.task];
    for (int64_t vertex = range.begin; vertex < range.end; vertex++) {
        list_ends(job->assembly->space, (yf_index)vertex, &own.block);
        for (yf_index i = 0; i < own.block.count; i++)
            job->matrix.row_starts[own.block.ends[i] + 1] = own.block.count;
        if (own.block.count > own.largest)
            own.largest = own.block.count;
    }
    job->tasks[range.task] = own;
}

static void fill_range(void *argument, yf_range range) {
    const block_job *job = argument;
    yf_vertex_block block = job->tasks[range.task].block;
    for (yf_index vertex = (yf_index)range.begin; vertex < range.end; vertex++) {
        list_ends(job->assembly->space, vertex, &block);
        if (!invert_block(job->assembly, vertex, &block)) {
            job->tasks[range.task].failed = vertex;
            return;
        }
        const size_t n = (size_t)block.count;
        for (size_t i = 0; i < n; i++) {
            const int64_t start = job->matrix.row_starts[block.ends[i]];
            memcpy(job->matrix.columns + start, block.ends, n * sizeof *block.ends);
            memcpy(job->matrix.values + start, block.inverse + i * n, n * sizeof *block.inverse);
        }
    }
}

static yeefem_status invert_blocks(block_job *job, yf_arena *arena, yf_arena *scratch) {
    const yeefem_space *space = job->assembly->space;
    const yf_runtime *runtime = yf_space_runtime(space);
    const yf_index vertex_count = space->mesh->vertex_count;
    const int32_t task_count = yf_task_count(runtime, vertex_count, VERTEX_GRAIN);
    yf_index bound = 0;
    for (yf_index vertex = 0; vertex < vertex_count; vertex++)
        if (end_bound(space, vertex) > bound)
            bound = end_bound(space, vertex);
    job->tasks = YF_NEW(scratch, block_task, task_count);
    yf_index *ends = YF_NEW(scratch, yf_index, (int64_t)task_count * bound);
    job->matrix.row_starts = YF_ZEROED(arena, int64_t, (int64_t)job->matrix.row_count + 1);
    YF_REQUIRE_MEMORY(job->tasks && ends && job->matrix.row_starts);
    for (int32_t t = 0; t < task_count; t++)
        job->tasks[t] = (block_task){.block.ends = ends + (size_t)t * bound, .failed = YF_NONE};
    yf_parallel_ranges(runtime, vertex_count, VERTEX_GRAIN, count_range, job);

    YF_TRY(yf_csr_allocate_entries(&job->matrix, arena));
    for (int32_t t = 0; t < task_count; t++) {
        const int64_t largest = job->tasks[t].largest;
        job->tasks[t].block.inverse = YF_NEW(scratch, double, largest *largest);
        YF_REQUIRE_MEMORY(job->tasks[t].block.inverse);
    }
    yf_parallel_ranges(runtime, vertex_count, VERTEX_GRAIN, fill_range, job);
    for (int32_t t = 0; t < task_count; t++)
        if (job->tasks[t].failed != YF_NONE)
            return fail_indefinite(job->tasks[t].failed);
    yf_csr_drop_zeros(&job->matrix);
    return YEEFEM_OK;
}

yeefem_status yf_invert_full_mass(const yf_assembly *assembly, yf_arena *arena, yf_csr *out) {
    const yf_index end_count = yf_end_count(assembly->space->mesh);
    block_job job = {.assembly = assembly,
                     .matrix = {.row_count = end_count, .column_count = end_count}};
    yf_arena scratch = yf_arena_make(yf_space_runtime(assembly->space));
    const yeefem_status status = invert_blocks(&job, arena, &scratch);
    yf_arena_release(&scratch);
    *out = job.matrix;
    return status;
}
