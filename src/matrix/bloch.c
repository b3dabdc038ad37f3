/* X with a Bloch vector. Let p be the phase of each end's vertex over its master, and Y the inverse
   mass of plain periodic walls. Then Z = p Y conjugate(p) is the inverse mass, and the dispersion
   correction makes it Z + Z D Z, where D = theta (M - Mc) is real. */
#include "space/bloch.h"
#include "matrix/terms.h"

typedef struct {
    const yeefem_space *space;
    int part; /* of the rows in hand: 0 for real, 1 for imaginary */
    yf_csr plain, lumping_error;
    yf_csr turned[2], correction[2]; /* the parts of Z and of D Z */
} factors;

static void turned_row(const void *source, yf_index end, yf_row *row) {
    const factors *of = source;
    const double *k = of->space->model->bloch_vector;
    const yf_complex own = yf_end_phase(of->space, k, end);
    for (int64_t i = of->plain.row_starts[end]; i < of->plain.row_starts[end + 1]; i++) {
        const yf_index other = of->plain.columns[i];
        const bool together =
            yf_end_vertex(of->space->mesh, other) == yf_end_vertex(of->space->mesh, end);
        const yf_complex phase =
            together ? (yf_complex){1, 0}
                     : yf_complex_product(own, yf_conjugate(yf_end_phase(of->space, k, other)));
        yf_row_add(row, other, of->plain.values[i] * (of->part == 0 ? phase.re : phase.im));
    }
}

static void correction_row(const void *source, yf_index end, yf_row *row) {
    const factors *of = source;
    yf_row_add_product(row, 1, &of->lumping_error, &of->turned[of->part], end);
}

static void corrected_row(const void *source, yf_index end, yf_row *row) {
    const factors *of = source;
    yf_row_add_row(row, 1, &of->turned[of->part], end);
    yf_row_add_product(row, 1, &of->turned[0], &of->correction[of->part], end);
    yf_row_add_product(row, of->part == 0 ? -1 : 1, &of->turned[1], &of->correction[1 - of->part],
                       end);
}

yeefem_status yf_bloch_mass_inverse(const yf_assembly *assembly, bool imaginary, yf_arena *arena,
                                    yf_arena *scratch, yf_csr *out) {
    const yf_runtime *runtime = yf_space_runtime(assembly->space);
    const yf_index ends = yf_end_count(assembly->space->mesh);
    factors of = {.space = assembly->space, .part = imaginary};
    YF_TRY(yf_invert_full_mass(assembly, scratch, &of.plain));
    if (!assembly->cell_theta)
        return yf_csr_from_rows(runtime, ends, ends, turned_row, &of, arena, out);
    YF_TRY(yf_csr_from_rows(runtime, ends, ends, yf_lumping_error_row, assembly, scratch,
                            &of.lumping_error));
    for (of.part = 0; of.part < 2; of.part++) {
        YF_TRY(
            yf_csr_from_rows(runtime, ends, ends, turned_row, &of, scratch, &of.turned[of.part]));
        YF_TRY(yf_csr_from_rows(runtime, ends, ends, correction_row, &of, scratch,
                                &of.correction[of.part]));
    }
    of.part = imaginary;
    return yf_csr_from_rows(runtime, ends, ends, corrected_row, &of, arena, out);
}
