/* Going on with a series that an earlier run wrote. */
#include "support/allocator.h"
#include "support/check.h"
#include "support/files.h"
#include "support/meshes.h"

#include <locale.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define FIXTURE(name) TEST_DATA_DIR "/series/" name ".pvd"
/* The name of the fixtures' series. */
#define SAVED "r&d.pvd"
/* Its frames start on line 4. */
#define INDEX(frames)                                                                        \
    "<?xml version=\"1.0\"?>\n<VTKFile type=\"Collection\" version=\"1.0\">\n  <Collection>" \
    "\n" frames "  </Collection>\n</VTKFile>\n"
#define ENTRY(time, file) "    <DataSet timestep=\"" time "\" part=\"0\" file=\"" file "\"/>\n"
#define FRAME(time, digit) ENTRY(time, "resumed_00000" digit ".vtu")

static int make_writer(void **vtk) {
    yeefem_mesh *mesh = unit_box(NULL, YEEFEM_QUADRILATERAL, 1);
    assert_ok(yeefem_vtk_create(mesh, (yeefem_vtk **)vtk));
    yeefem_mesh_release(mesh);
    return 0;
}

static int clean_up(void **vtk) {
    yeefem_vtk_release(*vtk);
    const char *paths[] = {SAVED,
                           "r&d_000004.vtu",
                           "resumed.pvd",
                           "resumed_000000.vtu",
                           "resumed_000001.vtu",
                           "resumed_000002.vtu"};
    for (size_t i = 0; i < sizeof paths / sizeof *paths; i++)
        remove(paths[i]);
    return 0;
}

static void write_text(const char *path, const char *text) {
    write_whole_file(path, text, strlen(text));
}

static void check_text(const char *path, const char *expected) {
    char *text = read_whole_file(path, NULL);
    assert_string_equal(text, expected);
    free(text);
}

/* Up to the file's first zero byte. */
static bool holds(const char *path, const char *words) {
    char *text = read_whole_file(path, NULL);
    const bool found = strstr(text, words) != NULL;
    free(text);
    return found;
}

/* Frames at 0.1, 0.2 and 0.1 + 0.2, which have the array "old". */
static void write_earlier_run(void) {
    void *vtk;
    make_writer(&vtk);
    assert_ok(yeefem_vtk_set_cell_array(vtk, "old", 1, 1, (double[]){0}));
    assert_ok(yeefem_vtk_start_series(vtk, "resumed.pvd"));
    for (int frame = 1; frame <= 3; frame++)
        assert_ok(yeefem_vtk_add_frame(vtk, frame * 0.1));
    yeefem_vtk_release(vtk);
}

static void earlier_frames_stay_and_later_ones_give_way(void **vtk) {
    write_earlier_run();
    (void)use_decimal_comma();
    assert_ok(yeefem_vtk_resume_series(*vtk, "resumed.pvd", INFINITY));
    setlocale(LC_ALL, "C");
    check_text("resumed.pvd",
               INDEX(FRAME("0.1", "0") FRAME("0.2", "1") FRAME("0.30000000000000004", "2")));
    assert_ok(yeefem_vtk_resume_series(*vtk, "resumed.pvd", 0.3));
    check_text("resumed.pvd", INDEX(FRAME("0.1", "0") FRAME("0.2", "1")));
    assert_true(holds("resumed_000002.vtu", "\"old\""));
    assert_refused(yeefem_vtk_add_frame(*vtk, 0.15), YEEFEM_ERROR_ARGUMENT, "last one's, 0.2");
    assert_ok(yeefem_vtk_add_frame(*vtk, 0.25));
    check_text("resumed.pvd", INDEX(FRAME("0.1", "0") FRAME("0.2", "1") FRAME("0.25", "2")));
    assert_true(holds("resumed_000001.vtu", "\"old\""));
    assert_false(holds("resumed_000002.vtu", "\"old\""));

    assert_ok(yeefem_vtk_resume_series(*vtk, "resumed.pvd", 0));
    check_text("resumed.pvd", INDEX(""));
    assert_ok(yeefem_vtk_add_frame(*vtk, 0));
    check_text("resumed.pvd", INDEX(FRAME("0", "0")));
}

static void the_first_new_frame_may_replace_the_last_old_one(void **vtk) {
    write_earlier_run();
    assert_ok(yeefem_vtk_resume_series(*vtk, "resumed.pvd", 0.2));
    assert_ok(yeefem_vtk_add_frame(*vtk, 0.2));
    check_text("resumed.pvd", INDEX(FRAME("0.1", "0") FRAME("0.2", "1")));
    assert_false(holds("resumed_000001.vtu", "\"old\""));
    assert_refused(yeefem_vtk_add_frame(*vtk, 0.2), YEEFEM_ERROR_ARGUMENT, "not after");
}

static void check_saved_as(yeefem_vtk *vtk, const char *bytes, size_t size) {
    write_whole_file(SAVED, bytes, size);
    assert_ok(yeefem_vtk_resume_series(vtk, SAVED, INFINITY));
    char *expected = read_whole_file(FIXTURE("written"), NULL);
    check_text(SAVED, expected);
    free(expected);
}

static void an_index_may_be_thinned_out_and_saved_by_other_programs(void **vtk) {
    size_t size;
    char *text = read_whole_file(FIXTURE("edited"), &size);
    check_saved_as(*vtk, text, size);
    char wide[4000] = "\xff\xfe";
    size_t length = 2;
    for (size_t i = 0; i < size; i++, length += 2) {
        if (text[i] == '\n') {
            wide[length] = '\r';
            length += 2;
        }
        wide[length] = text[i];
    }
    free(text);
    check_saved_as(*vtk, wide, length);

    assert_ok(yeefem_vtk_resume_series(*vtk, SAVED, 1));
    assert_ok(yeefem_vtk_add_frame(*vtk, 2));
    assert_true(holds(SAVED, "_000003.pvtu\"/>\n" ENTRY("2", "r&#38;d_000004.vtu") "  </Coll"));

    text = read_whole_file(FIXTURE("empty"), NULL);
    write_text(SAVED, text);
    free(text);
    assert_ok(yeefem_vtk_resume_series(*vtk, SAVED, 1));
    check_text(SAVED, INDEX(""));
}

static void a_name_beyond_ascii_is_known_in_each_spelling(void **vtk) {
    const char *path = "resum\xc3\xa9.pvd";
    write_text(path, INDEX(ENTRY("1", "resum\xc3\xa9_000000.vtu") ENTRY("2", "resum\xe9_000001.vtu")
                               ENTRY("3", "resum&#xE9;_000002.vtu")));
    assert_ok(yeefem_vtk_resume_series(*vtk, path, 1));
    check_text(path, INDEX(ENTRY("1", "resum&#233;_000000.vtu")));
    assert_int_equal(remove(path), 0);
}

static void damage_is_named_with_its_line_and_changes_nothing(void **vtk) {
    const char *cases[][2] = {
        {INDEX(FRAME("0,5", "0")), "line 4: expected a finite time, but found \"0,5\""},
        {INDEX(FRAME("1e999", "0")), "line 4: expected a finite time"},
        {INDEX(FRAME("", "0")), "line 4: expected a finite time"},
        {INDEX(FRAME("2", "0") FRAME("2", "1")), "line 5: the time 2 is not after"},
        {INDEX(FRAME("1", "1") FRAME("2", "1")), "line 5: the frames' numbers must ascend"},
        {INDEX(ENTRY("1", "other_000007.vtu")),
         "line 4: \"other_000007.vtu\" is no frame of this series, whose files have names like "
         "\"resumed_000007.vtu\""},
        {INDEX(ENTRY("1", "resumed_99999999999999999999.vtu")), "is no frame"},
        {INDEX(ENTRY("1", "&#4294967410;esumed_000000.vtu")), "is no frame"},
        {INDEX("<DataSet file='resumed_000000.vtu'/>"), "line 4: this tag has no attribute"},
        {INDEX("<DataSet timestep='1' timestep='2'/>"), "more than one attribute \"timestep\""},
        {INDEX("<DataSet timestep=1/>"), "line 4: expected a value between quotes"},
        {INDEX("<Block/>\n"), "line 4: expected <DataSet> or </Collection>, but found \"<Block/>"},
        {INDEX("<!-- "), "line 4: no --> follows"},
        {INDEX("") INDEX(""), "line 7: more follows"},
        {"<VTKFile type=\"UnstructuredGrid\">\n", "line 1: this VTK file is not the index"},
        {"$MeshFormat\n", "resumed.pvd, line 1: expected <VTKFile>"},
        {"\n", "resumed.pvd is empty"},
    };
    assert_ok(yeefem_vtk_start_series(*vtk, "resumed.pvd"));
    assert_ok(yeefem_vtk_add_frame(*vtk, 5));
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        write_text("resumed.pvd", cases[i][0]);
        assert_refused(yeefem_vtk_resume_series(*vtk, "resumed.pvd", 0), YEEFEM_ERROR_FORMAT,
                       cases[i][1]);
        check_text("resumed.pvd", cases[i][0]);
    }
    assert_ok(yeefem_vtk_add_frame(*vtk, 6));
    check_text("resumed.pvd", INDEX(FRAME("5", "0") FRAME("6", "1")));
}

static void an_index_cut_anywhere_is_refused(void **vtk) {
    size_t size;
    char *text = read_whole_file(FIXTURE("edited"), &size);
    for (size_t cut = 0; cut < size - 1; cut++) {
        remove(SAVED); /* some file systems wait for the disk when a file is overwritten */
        write_whole_file(SAVED, text, cut);
        assert_refused(yeefem_vtk_resume_series(*vtk, SAVED, 0), YEEFEM_ERROR_FORMAT, SAVED);
    }
    free(text);
}

static void bad_arguments_are_named(void **vtk) {
    const yeefem_status bad = YEEFEM_ERROR_ARGUMENT;
    assert_refused(yeefem_vtk_resume_series(NULL, "resumed.pvd", 0), bad, "vtk");
    assert_refused(yeefem_vtk_resume_series(*vtk, NULL, 0), bad, "path");
    assert_refused(yeefem_vtk_resume_series(*vtk, "resumed.vtu", 0), bad, "must end in .pvd");
    assert_refused(yeefem_vtk_resume_series(*vtk, "resumed.pvd", NAN), bad, "NaN");
    assert_refused(yeefem_vtk_resume_series(*vtk, "resumed.pvd", 0), YEEFEM_ERROR_IO,
                   "cannot open resumed.pvd: no such file");
    assert_refused(yeefem_vtk_add_frame(*vtk, 0), YEEFEM_ERROR_STATE, "yeefem_vtk_resume_series");
}

static yeefem_status resume_and_add(yeefem_context *context, void *user) {
    (void)user;
    yeefem_mesh *mesh = NULL;
    yeefem_vtk *vtk = NULL;
    yeefem_status status = yeefem_mesh_create_box(context, YEEFEM_TRIANGLE, (double[]){0, 0},
                                                  (double[]){1, 1}, (int64_t[]){1, 1}, &mesh);
    status = status ? status : yeefem_vtk_create(mesh, &vtk);
    status = status ? status : yeefem_vtk_resume_series(vtk, "resumed.pvd", 0.1);
    status = status ? status : yeefem_vtk_add_frame(vtk, 7);
    yeefem_vtk_release(vtk);
    yeefem_mesh_release(mesh);
    return status;
}

static void each_allocation_may_fail(void **state) {
    (void)state;
    write_earlier_run();
    fail_each_allocation(resume_and_add, NULL);
    check_text("resumed.pvd", INDEX(FRAME("0.1", "0") FRAME("7", "1")));
}

#define test_with_writer(test) cmocka_unit_test_setup_teardown(test, make_writer, clean_up)

int main(void) {
    const struct CMUnitTest tests[] = {
        test_with_writer(earlier_frames_stay_and_later_ones_give_way),
        test_with_writer(the_first_new_frame_may_replace_the_last_old_one),
        test_with_writer(an_index_may_be_thinned_out_and_saved_by_other_programs),
        test_with_writer(a_name_beyond_ascii_is_known_in_each_spelling),
        test_with_writer(damage_is_named_with_its_line_and_changes_nothing),
        test_with_writer(an_index_cut_anywhere_is_refused),
        test_with_writer(bad_arguments_are_named),
        test_with_writer(each_allocation_may_fail),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
