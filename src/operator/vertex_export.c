/* The inverted vertex blocks, one at a time, for a host that keeps them in a layout of its own. */
#include "matrix/matrix.h"
#include "operator/operator.h"

#include <string.h>

static yeefem_status check_vertex(const yeefem_operator *op, int64_t vertex) {
    YF_TRY(yf_require_serial(op->space->mesh->comm, "the export of a vertex block"));
    const yf_index count = op->space->mesh->vertex_count;
    if (vertex < 0 || vertex >= count)
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT, "the vertex is %" PRId64 " and must be from 0 to %d",
                       vertex, (int)count - 1);
    return YEEFEM_OK;
}

yeefem_status yeefem_operator_get_vertex_block_size(const yeefem_operator *op, int64_t vertex,
                                                    int64_t *size) {
    YF_REQUIRE_ASSEMBLED(op);
    YF_REQUIRE(size);
    YF_TRY(check_vertex(op, vertex));
    yf_arena scratch = yf_arena_make(yf_space_runtime(op->space));
    yf_vertex_block block;
    const yeefem_status status =
        yf_matrix_vertex_ends(op->space, (yf_index)vertex, &scratch, &block);
    if (status == YEEFEM_OK)
        *size = block.count;
    return yf_release_after(&scratch, status);
}

static yeefem_status copy_block(const yeefem_mesh *mesh, const yf_vertex_block *block,
                                int64_t length, int64_t *ends, int64_t inverse_length,
                                double *inverse) {
    const char *function = "yeefem_operator_get_vertex_block";
    const int64_t size = block->count;
    if (size == 0 && length == 0 && inverse_length == 0)
        return YEEFEM_OK;
    YF_TRY(yf_check_array(function, "ends", ends, length, size, "the block's size"));
    YF_TRY(yf_check_array(function, "inverse", inverse, inverse_length, size * size,
                          "the square of the block's size"));
    for (int64_t i = 0; i < size; i++)
        ends[i] = yf_full_entry(mesh, block->ends[i]);
    memcpy(inverse, block->inverse, (size_t)inverse_length * sizeof *inverse);
    return YEEFEM_OK;
}

yeefem_status yeefem_operator_get_vertex_block(const yeefem_operator *op, int64_t vertex,
                                               int64_t length, int64_t *ends,
                                               int64_t inverse_length, double *inverse) {
    YF_REQUIRE_ASSEMBLED(op);
    YF_TRY(check_vertex(op, vertex));
    YF_TRY(yf_operator_check_kind(op, YEEFEM_MATRIX_FULL_MASS_INVERSE));
    if (op->space->model->has_bloch_vector)
        return YF_FAIL(YEEFEM_ERROR_UNSUPPORTED,
                       "with a Bloch vector the vertex blocks are complex; export both parts of "
                       "the full inverse mass");
    yf_arena scratch = yf_arena_make(yf_space_runtime(op->space));
    yf_vertex_block block;
    yeefem_status status =
        yf_matrix_vertex_block(op->space, op->time_step, (yf_index)vertex, &scratch, &block);
    if (status == YEEFEM_OK)
        status = copy_block(op->space->mesh, &block, length, ends, inverse_length, inverse);
    return yf_release_after(&scratch, status);
}
