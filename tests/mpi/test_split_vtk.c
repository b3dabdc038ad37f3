/* Parallel VTK files. They are left in the folder, for vtk/check_pieces.py to read with VTK. */
#include "mesh/subdomain.h"
#include "mpi/twins.h"
#include "stepper/stepper.h"
#include "support/files.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
    char text[64];
} file_name;

/* Runs on several numbers of ranks share a folder. */
static file_name name_of(const char *stem, int number, const char *end) {
    file_name name;
    (void)snprintf(name.text, sizeof name.text, "%s%d_on_%d%s", stem, number, rank_count(), end);
    return name;
}

static yeefem_vtk *writer_with_numbers(yeefem_mesh *mesh) {
    yeefem_vtk *vtk = NULL;
    assert_ok(yeefem_vtk_create(mesh, &vtk));
    double *values = new_doubles(mesh->vertex_count + mesh->cell_count);
    for (yf_index vertex = 0; vertex < mesh->vertex_count; vertex++)
        values[vertex] = (double)yf_global_vertex(mesh, vertex);
    assert_ok(yeefem_vtk_set_point_array(vtk, "vertex", 1, mesh->vertex_count, values));
    for (yf_index cell = 0; cell < mesh->cell_count; cell++)
        values[cell] = (double)yf_global_cell(mesh, cell);
    assert_ok(yeefem_vtk_set_cell_array(vtk, "cell", 1, mesh->cell_count, values));
    free(values);
    return vtk;
}

static int32_t add_frame(void *vtk, yeefem_stepper *stepper) {
    return yeefem_vtk_add_fields(vtk, stepper);
}

static void write_run(yeefem_stepper *run, const char *stem, int number) {
    yeefem_vtk *vtk = writer_with_numbers(mesh_of(run));
    assert_ok(yeefem_vtk_start_series(vtk, name_of(stem, number, ".pvd").text));
    assert_ok(yeefem_stepper_set_callback(run, 2, add_frame, vtk));
    assert_ok(yeefem_stepper_advance(run, 5));
    assert_ok(yeefem_vtk_set_fields(vtk, run));
    assert_ok(yeefem_vtk_write(vtk, name_of(stem, number, ".pvtu").text));
    yeefem_vtk_release(vtk);
}

static long number_after(const char *path, const char *words) {
    size_t size = 0;
    char *text = read_whole_file(path, &size);
    const char *place = strstr(text, words);
    assert_non_null(place);
    const long number = strtol(place + strlen(words), NULL, 10);
    free(text);
    return number;
}

static void each_rank_writes_its_own_cells(void **state) {
    (void)state;
    for (int i = 0; i < 2 * PARTITION_COUNT; i++) {
        const mesh_sample sample =
            i % 2 ? SAMPLE_PRISMS_AND_TETRAHEDRA : SAMPLE_TRIANGLES_AND_QUADRILATERALS;
        const twins pair = twins_start((twin_problem){.sample = sample, .divisions = 4}, i / 2);
        start_alike(pair.runs[PART], pair.runs[WHOLE], 1);
        if (this_rank() == 0)
            write_run(pair.runs[WHOLE], "whole", i);
        write_run(pair.runs[PART], "split", i);
        char end[32];
        (void)snprintf(end, sizeof end, "_000001_%d.vtu", this_rank());
        assert_int_equal(number_after(name_of("split", i, end).text, "NumberOfCells=\""),
                         yeefem_mesh_own_cell_count(mesh_of(pair.runs[PART])));
        twins_end(pair);
    }
}

static void output_that_fails_on_one_rank_fails_on_all(void **state) {
    (void)state;
    const yeefem_status bad = YEEFEM_ERROR_ARGUMENT;
    const twins pair =
        twins_start((twin_problem){.sample = SAMPLE_TRIANGLES, .divisions = 4}, PARTITION_BUILT_IN);
    yeefem_vtk *vtk = writer_with_numbers(mesh_of(pair.runs[PART]));
    assert_refused(yeefem_vtk_write(vtk, "never.vtu"), bad, ".pvtu");
    assert_refused(yeefem_vtk_write(vtk, is_last_rank() ? "absent/lost.pvtu" : "lost.pvtu"),
                   YEEFEM_ERROR_IO, "absent");
    assert_int_not_equal(remove("lost.pvtu"), 0);
    assert_refused(yeefem_vtk_start_series(vtk, "absent/never.pvd"), YEEFEM_ERROR_IO, "absent");
    assert_refused(yeefem_vtk_add_frame(vtk, 0), YEEFEM_ERROR_STATE, "series");
    const int64_t cells = mesh_of(pair.runs[PART])->cell_count;
    double *zeros = new_doubles(cells);
    assert_ok(yeefem_vtk_set_cell_array(vtk, is_last_rank() ? "one" : "another", 1, cells, zeros));
    if (rank_count() > 1)
        assert_refused(yeefem_vtk_write(vtk, "never.pvtu"), bad, "ranks differ");
    free(zeros);
    yeefem_vtk_release(vtk);
    twins_end(pair);
}

static void a_series_from_a_whole_mesh_goes_on_in_pieces(void **state) {
    (void)state;
    const twins pair =
        twins_start((twin_problem){.sample = SAMPLE_TRIANGLES, .divisions = 4}, PARTITION_BUILT_IN);
    const file_name index = name_of("resumed", 0, ".pvd");
    yeefem_vtk *vtk = writer_with_numbers(mesh_of(pair.runs[WHOLE]));
    if (this_rank() == 0)
        assert_ok(yeefem_vtk_start_series(vtk, index.text));
    for (int frame = 0; this_rank() == 0 && frame < 4; frame++)
        assert_ok(yeefem_vtk_add_frame(vtk, frame));
    yeefem_vtk_release(vtk);

    vtk = writer_with_numbers(mesh_of(pair.runs[PART]));
    assert_refused(yeefem_vtk_resume_series(vtk, "absent.pvd", 2), YEEFEM_ERROR_IO, "absent.pvd");
    if (rank_count() > 1)
        assert_refused(yeefem_vtk_resume_series(vtk, index.text, is_last_rank()),
                       YEEFEM_ERROR_ARGUMENT, "ranks differ");
    assert_ok(yeefem_vtk_resume_series(vtk, index.text, 2));
    assert_refused(yeefem_vtk_add_frame(vtk, 1), YEEFEM_ERROR_ARGUMENT, "last one's, 2");
    assert_ok(yeefem_vtk_add_frame(vtk, 2));
    assert_ok(yeefem_vtk_add_frame(vtk, 2.5));
    const char *entries[][2] = {
        {"0", "_000000.vtu"}, {"1", "_000001.vtu"}, {"2", "_000002.pvtu"}, {"2.5", "_000003.pvtu"}};
    char expected[512] = "";
    for (int i = 0, length = 0; i < 4; i++)
        length +=
            snprintf(expected + length, sizeof expected - length,
                     "    <DataSet timestep=\"%s\" part=\"0\" file=\"%s\"/>\n%s", entries[i][0],
                     name_of("resumed", 0, entries[i][1]).text, i == 3 ? "  </Collection>" : "");
    char *text = read_whole_file(index.text, NULL);
    assert_non_null(strstr(text, expected));
    free(text);
    yeefem_vtk_release(vtk);
    twins_end(pair);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_rank_writes_its_own_cells),
        cmocka_unit_test(a_series_from_a_whole_mesh_goes_on_in_pieces),
        cmocka_unit_test(output_that_fails_on_one_rank_fails_on_all),
    };
    return RUN_ON_RANKS(tests);
}
