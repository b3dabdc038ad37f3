/* Each kind of matrix, from its rows. */
#include "matrix/terms.h"

/* What the rows of a product read. */
typedef struct {
    const yeefem_space *space;
    yf_csr inverse;       /* of the full mass */
    yf_csr lumping_error; /* theta (M - Mc) */
    yf_csr correction;    /* lumping_error * inverse */
} factors;

static void prolongation_row(const void *source, yf_index end, yf_row *row) {
    const yeefem_space *space = ((const yf_assembly *)source)->space;
    if (yf_end_has_row(space->mesh, end))
        yf_row_add(row, yf_end_dof(space, end), 1);
}

static void restriction_row(const void *source, yf_index dof, yf_row *row) {
    const yf_dof_ends ends = yf_ends_of_dof(((const yf_assembly *)source)->space, dof);
    for (yf_index i = 0; i < ends.count; i++)
        yf_row_add(row, ends.first + i, 1.0 / ends.count);
}

static void correction_row(const void *source, yf_index end, yf_row *row) {
    const factors *of = source;
    yf_row_add_product(row, 1, &of->lumping_error, &of->inverse, end);
}

static void corrected_inverse_row(const void *source, yf_index end, yf_row *row) {
    const factors *of = source;
    yf_row_add_row(row, 1, &of->inverse, end);
    yf_row_add_product(row, 1, &of->inverse, &of->correction, end);
}

/* R inverse R^T */
static void reduced_inverse_row(const void *source, yf_index dof, yf_row *row) {
    const factors *of = source;
    const yf_csr *inverse = &of->inverse;
    const yf_dof_ends ends = yf_ends_of_dof(of->space, dof);
    const int64_t *starts = inverse->row_starts + ends.first;
    for (int64_t k = starts[0]; k < starts[ends.count]; k++) {
        const yf_index end = inverse->columns[k];
        yf_row_add(row, yf_end_dof(of->space, end),
                   inverse->values[k] * yf_end_share(of->space, end) / ends.count);
    }
}

/* X = inverse(M) + inverse(M) theta (M - Mc) inverse(M) */
static yeefem_status full_mass_inverse(const yf_assembly *assembly, bool imaginary, yf_arena *arena,
                                       yf_arena *scratch, yf_csr *out) {
    if (imaginary || assembly->space->model->has_bloch_vector)
        return yf_bloch_mass_inverse(assembly, imaginary, arena, scratch, out);
    if (!assembly->cell_theta)
        return yf_invert_full_mass(assembly, arena, out);
    const yf_runtime *runtime = yf_space_runtime(assembly->space);
    const yf_index ends = yf_end_count(assembly->space->mesh);
    factors of = {.space = assembly->space};
    YF_TRY(yf_invert_full_mass(assembly, scratch, &of.inverse));
    YF_TRY(yf_csr_from_rows(runtime, ends, ends, yf_lumping_error_row, assembly, scratch,
                            &of.lumping_error));
    YF_TRY(yf_csr_from_rows(runtime, ends, ends, correction_row, &of, scratch, &of.correction));
    return yf_csr_from_rows(runtime, ends, ends, corrected_inverse_row, &of, arena, out);
}

static yeefem_status mass_inverse(const yf_assembly *assembly, bool imaginary, yf_arena *arena,
                                  yf_arena *scratch, yf_csr *out) {
    const yeefem_space *space = assembly->space;
    factors of = {.space = space};
    YF_TRY(full_mass_inverse(assembly, imaginary, scratch, scratch, &of.inverse));
    return yf_csr_from_rows(yf_space_runtime(space), space->dof_count, space->dof_count,
                            reduced_inverse_row, &of, arena, out);
}

static yeefem_status assemble(const yf_assembly *assembly, yeefem_matrix_kind kind, yf_arena *arena,
                              yf_arena *scratch, yf_csr *out) {
    const bool imaginary = yf_is_imaginary_kind(kind);
    if (kind == YEEFEM_MATRIX_MASS_INVERSE || kind == YEEFEM_MATRIX_IMAGINARY_MASS_INVERSE)
        return mass_inverse(assembly, imaginary, arena, scratch, out);
    if (kind == YEEFEM_MATRIX_FULL_MASS_INVERSE || imaginary)
        return full_mass_inverse(assembly, imaginary, arena, scratch, out);
    const yeefem_mesh *mesh = assembly->space->mesh;
    const yf_index dofs = assembly->space->dof_count;
    const yf_index ends = yf_end_count(mesh);
    const yf_index fluxes = yf_mesh_flux_count(mesh);
    const struct {
        yf_index rows, columns;
        yf_row_function function;
    } kinds[YF_MATRIX_KIND_COUNT] = {
        [YEEFEM_MATRIX_CURL_CURL] = {dofs, dofs, yf_curl_curl_row},
        [YEEFEM_MATRIX_LOSS] = {dofs, dofs, yf_loss_row},
        [YEEFEM_MATRIX_FULL_MASS] = {ends, ends, yf_full_mass_row},
        [YEEFEM_MATRIX_PROLONGATION] = {ends, dofs, prolongation_row},
        [YEEFEM_MATRIX_RESTRICTION] = {dofs, ends, restriction_row},
        [YEEFEM_MATRIX_GRADIENT] = {dofs, mesh->vertex_count, yf_gradient_row},
        [YEEFEM_MATRIX_CURL] = {fluxes, dofs, yf_curl_row},
        [YEEFEM_MATRIX_FLUX_MASS] = {fluxes, fluxes, yf_flux_mass_row},
    };
    return yf_csr_from_rows(&mesh->runtime, kinds[kind].rows, kinds[kind].columns,
                            kinds[kind].function, assembly, arena, out);
}

/* The upper ends of edges along z have empty rows and columns, and the host does not see them. */
static void drop_upper_ends(const yeefem_mesh *mesh, yeefem_matrix_kind kind, yf_csr *matrix) {
    const bool full = kind == YEEFEM_MATRIX_FULL_MASS || kind == YEEFEM_MATRIX_FULL_MASS_INVERSE;
    if (full || kind == YEEFEM_MATRIX_PROLONGATION) {
        matrix->row_count = yf_full_count(mesh);
        for (yf_index row = 0; row <= matrix->row_count; row++)
            matrix->row_starts[row] = matrix->row_starts[yf_full_end(mesh, row)];
    }
    if (full || kind == YEEFEM_MATRIX_RESTRICTION) {
        matrix->column_count = yf_full_count(mesh);
        for (int64_t k = 0; k < matrix->row_starts[matrix->row_count]; k++)
            matrix->columns[k] = yf_full_entry(mesh, matrix->columns[k]);
    }
}

yeefem_status yf_matrix_assemble(const yeefem_space *space, yeefem_matrix_kind kind,
                                 double time_step, const double *cell_theta, yeefem_matrix **out) {
    if ((unsigned)kind >= YF_MATRIX_KIND_COUNT)
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT, "the matrix kind is %d and must be from 0 to %d",
                       (int)kind, YF_MATRIX_KIND_COUNT - 1);
    const yf_runtime *runtime = yf_space_runtime(space);
    const yf_assembly assembly = {space, time_step, cell_theta};
    yf_arena arena = yf_arena_make(runtime);
    yf_arena scratch = yf_arena_make(runtime);
    yeefem_matrix *matrix = YF_ZEROED(&arena, yeefem_matrix, 1);
    const yeefem_status status = yf_release_after(
        &scratch,
        matrix ? assemble(&assembly, kind, &arena, &scratch, &matrix->csr) : YEEFEM_ERROR_MEMORY);
    if (status != YEEFEM_OK)
        return yf_release_after(&arena, status);
    if (yf_has_z_edges(space->mesh))
        drop_upper_ends(space->mesh, kind, &matrix->csr);
    matrix->runtime = yf_runtime_hold(runtime);
    matrix->arena = arena;
    *out = matrix;
    return YEEFEM_OK;
}
