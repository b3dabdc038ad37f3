/* Checkpoints with what release 1.1.0 added to the format still resume. The problems may never
   change. With a folder as its argument, this program first writes their checkpoints there. */
#include "support/chain.h"
#include "support/check.h"
#include "support/scenes.h"

#include <stdio.h>
#include <stdlib.h>

enum { XMIN = 1, XMAX, YMIN, YMAX, ZMIN, ZMAX, HALF, PLATE, STEPS = 12 };

typedef enum { BLOCH_HZ, BLOCH_EZ, BOARD, PROBLEM_COUNT } problem;

static const char *const names[PROBLEM_COUNT] = {"bloch", "bloch-ez", "board"};

typedef struct {
    handle_chain made;
    yeefem_monitor *probe;
} run;

static void describe_cell(handle_chain *made, problem which) {
    assert_ok(chain_box(made, NULL, YEEFEM_TRIANGLE, (int64_t[]){2, 4}));
    assert_ok(chain_model(made));
    if (which == BLOCH_EZ)
        assert_ok(yeefem_model_set_polarization(made->model, YEEFEM_POLARIZATION_EZ));
    assert_ok(yeefem_model_set_pole_pairs(made->model, 0, 2, 4, (double[]){-0.1, 3, 0, -1}));
    assert_ok(yeefem_model_set_periodic(made->model, XMIN, XMAX, 0, NULL));
    assert_ok(yeefem_model_set_bloch_vector(made->model, 2, (double[]){1.3, 0}));
    assert_ok(yeefem_model_set_pml_shell(made->model, 4, (double[]){0, 0, 0, 0.5}));
}

/* A plate of real metal with a sharp rim, and a wire. */
static void describe_board(handle_chain *made) {
    const double up[] = {0, 0, 1};
    assert_ok(chain_box(made, NULL, YEEFEM_PRISM, (int64_t[]){2, 2, 2}));
    assert_ok(yeefem_mesh_add_tag(made->mesh, YEEFEM_CELLS, HALF, 4, (int64_t[]){0, 1, 2, 3}));
    assert_ok(yeefem_mesh_tag_plane(made->mesh, PLATE, HALF, 0.5));
    assert_ok(chain_model(made));
    assert_ok(yeefem_model_set_laminate(made->model, HALF, 3, 0.02, 1, 0.5, 2));
    assert_ok(yeefem_model_set_conductor(made->model, PLATE, 1e6, 0.01, 0, 0.5, 2));
    assert_ok(yeefem_model_add_wire(made->model, 0.01, 6, (double[]){0.5, 0.5, 0.5, 0.5, 0.5, 1}));
    assert_ok(
        yeefem_model_add_lumped_element(made->model, XMAX, YEEFEM_CIRCUIT_SERIES, 1, 1, 1, 3, up));
    assert_ok(yeefem_model_add_lumped_port(made->model, XMIN, 1, 3, up));
}

/* It takes the step and the methods of the checkpoint at `path`, unless that is NULL. */
static run start(problem which, const char *path) {
    run own = {0};
    yeefem_waveform *pulse = NULL;
    const int64_t dimension = which == BOARD ? 3 : 2;
    if (which == BOARD)
        describe_board(&own.made);
    else
        describe_cell(&own.made, which);
    assert_ok(chain_operator(&own.made));
    assert_ok(yeefem_operator_set_tuning(own.made.op, 1));
    assert_ok(yeefem_operator_set_band(own.made.op, which == BLOCH_EZ ? 0.01 : 0.5, 2));
    if (path)
        assert_ok(yeefem_operator_set_step_from_checkpoint(own.made.op, path));
    assert_ok(chain_stepper(&own.made));
    yeefem_stepper *stepper = own.made.stepper;
    assert_ok(yeefem_waveform_create_ricker(NULL, 0.8, -2, &pulse));
    if (which == BOARD) {
        assert_ok(yeefem_stepper_excite_port(stepper, 0, 1, pulse));
        assert_ok(yeefem_stepper_keep_port_ringing(stepper, 32));
    } else {
        assert_ok(yeefem_stepper_select_part(stepper, YEEFEM_IMAGINARY_PART));
        assert_ok(yeefem_stepper_add_electric_dipole(stepper, 2, (double[]){0.1, 0.3},
                                                     (double[]){1, 2}, pulse));
        assert_ok(yeefem_stepper_select_part(stepper, YEEFEM_BOTH_PARTS));
    }
    assert_ok(yeefem_monitor_create_probe(stepper, YEEFEM_FIELD_H, dimension,
                                          (double[]){0.9, 0.2, 0.3}, &own.probe));
    assert_ok(yeefem_monitor_start_spectrum(own.probe, 1, 1, (double[]){0.8}));
    assert_ok(yeefem_stepper_select_part(stepper, YEEFEM_REAL_PART));
    yeefem_waveform_release(pulse);
    return own;
}

static void end(const run *own) {
    yeefem_monitor_release(own->probe);
    chain_release(&own->made);
}

typedef struct {
    char text[4096];
} file_path;

static file_path path_of(const char *folder, problem which) {
    file_path path;
    (void)snprintf(path.text, sizeof path.text, "%s/release-1.1-%s.yfc", folder, names[which]);
    return path;
}

/* Against a run that has read no state. The edge correction comes from an iteration, and so
   repeats less closely than rounding. */
static void files_of_the_release_resume(void **state) {
    (void)state;
    for (problem which = 0; which < PROBLEM_COUNT; which++) {
        const file_path path = path_of(TEST_DATA_DIR "/checkpoint", which);
        const run runs[2] = {start(which, path.text), start(which, path.text)};
        assert_ok(yeefem_stepper_read_checkpoint(runs[0].made.stepper, path.text));
        assert_int_equal(yeefem_stepper_step_count(runs[0].made.stepper), STEPS);
        const int64_t length = which == BOARD ? 6 : which == BLOCH_EZ ? 4 : 2;
        double *fields[2], spectra[2][6];
        for (int64_t i = 0; i < 2; i++) {
            assert_ok(yeefem_stepper_advance(runs[i].made.stepper, (1 + i) * STEPS));
            assert_ok(yeefem_monitor_get_spectrum(runs[i].probe, 0, length, spectra[i]));
            fields[i] = electric_of(runs[i].made.stepper);
        }
        const int64_t count = yeefem_space_dof_count(runs[0].made.space);
        const double tolerance = which == BOARD ? 1e-6 : 1e-11;
        assert_between(relative_difference(count, fields[0], fields[1]), 0, tolerance);
        assert_between(relative_difference(length, spectra[0], spectra[1]), 0, tolerance);
        for (int i = 0; i < 2; i++) {
            free(fields[i]);
            end(&runs[i]);
        }
    }
}

int main(int argc, char **argv) {
    for (problem which = 0; argc > 1 && which < PROBLEM_COUNT; which++) {
        const run own = start(which, NULL);
        assert_ok(yeefem_stepper_advance(own.made.stepper, STEPS));
        assert_ok(yeefem_stepper_write_checkpoint(own.made.stepper, path_of(argv[1], which).text));
        end(&own);
    }
    const struct CMUnitTest tests[] = {cmocka_unit_test(files_of_the_release_resume)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
