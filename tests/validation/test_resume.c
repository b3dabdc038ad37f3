/* A run that is resumed from a checkpoint goes on as the run that wrote it. */
#include "patch/plan.h"
#include "stepper/stepper.h"
#include "support/affine.h"
#include "support/check.h"
#include "support/levels.h"
#include "support/monitors.h"
#include "support/resumable.h"
#include "support/runs.h"
#include "support/scenes.h"

#include <stdlib.h>

/* The second run has a past of its own, of which nothing may remain. */
static void assert_resumes(yeefem_operator *writer, yeefem_operator *reader) {
    const watched_run first = watched_start(writer), second = watched_start(reader);
    assert_ok(yeefem_stepper_set_start_time(first.stepper, 0.0625));
    stir(first.stepper, 1);
    stir(second.stepper, 5);
    assert_ok(yeefem_stepper_advance(first.stepper, 7));
    assert_ok(yeefem_stepper_advance(second.stepper, 12));
    const snapshot saved = snapshot_of(first.stepper);
    assert_ok(read_snapshot(second.stepper, saved));
    assert_same_snapshot(second.stepper, saved);
    assert_ok(yeefem_stepper_advance(first.stepper, 9));
    assert_ok(yeefem_stepper_advance(second.stepper, 9));
    assert_same_run(first, second);
    free(saved.bytes);
    watched_end(first);
    watched_end(second);
}

/* Releases the space. */
static void assert_resumes_in_both_precisions(yeefem_space *space) {
    for (int precision = YEEFEM_DOUBLE; precision <= YEEFEM_SINGLE; precision++) {
        yeefem_operator *op = operator_on(space, (yeefem_precision)precision, 0);
        assert_resumes(op, op);
        yeefem_operator_release(op);
    }
    yeefem_space_release(space);
}

/* Releases the mesh. */
static yeefem_space *dispersive_space(yeefem_mesh *mesh, bool layer, bool periodic) {
    yeefem_model *model = dispersive_model(mesh);
    const double thickness[] = {0.3, 0.4, periodic ? 0 : 0.3, periodic ? 0 : 0.2, 0.3, 0};
    if (layer)
        assert_ok(yeefem_model_set_pml_shell(model, 2 * mesh->dimension, thickness));
    if (periodic)
        assert_ok(yeefem_model_set_periodic(model, 3, 4, 0, NULL));
    yeefem_space *space = NULL;
    assert_ok(yeefem_space_create(model, YEEFEM_REDUCE_AUTO, &space));
    yeefem_model_release(model);
    yeefem_mesh_release(mesh);
    return space;
}

/* Shuffled, so that periodic images run against their masters and cells are mirrored. */
static yeefem_mesh *reordered_mesh(yeefem_context *context, mesh_sample sample, int divisions) {
    mesh_arrays arrays = arrays_of_sample(sample, divisions);
    arrays_shuffle(&arrays, 3);
    yeefem_mesh *mesh = mesh_of_arrays(context, &arrays);
    arrays_free(&arrays);
    return mesh;
}

static bool can_be_periodic(mesh_sample sample) {
    return sample == SAMPLE_TRIANGLES || sample == SAMPLE_QUADRILATERALS ||
           sample == SAMPLE_TETRAHEDRA || sample == SAMPLE_HEXAHEDRA || sample == SAMPLE_PRISMS;
}

static void every_scene_resumes_to_the_bit(void **state) {
    (void)state;
    for (mesh_sample sample = 0; sample < SAMPLE_COUNT; sample++)
        for (scene which = 0; which < SCENE_COUNT; which++) {
            if (which != SCENE_PERIODIC)
                assert_resumes_in_both_precisions(
                    scene_space(rough_mesh(NULL, sample, 3, 1), which));
            if (can_be_periodic(sample))
                assert_resumes_in_both_precisions(
                    scene_space(reordered_mesh(NULL, sample, 3), which));
        }
}

static void poles_and_layers_resume_to_the_bit(void **state) {
    (void)state;
    for (mesh_sample sample = 0; sample < SAMPLE_COUNT; sample++)
        for (int layer = 0; layer < 2; layer++) {
            assert_resumes_in_both_precisions(
                dispersive_space(rough_mesh(NULL, sample, 4, 2), layer, false));
            assert_resumes_in_both_precisions(
                dispersive_space(reordered_mesh(NULL, sample, 4), layer, can_be_periodic(sample)));
        }
}

static void the_dispersion_correction_resumes_to_the_bit(void **state) {
    (void)state;
    for (scene which = 0; which < SCENE_PERIODIC; which++) {
        yeefem_space *space = scene_space(rough_mesh(NULL, SAMPLE_TETRAHEDRA, 9, 1), which);
        yeefem_operator *op = NULL;
        assert_ok(yeefem_operator_create(space, &op));
        if (yeefem_operator_set_dispersion_correction(op, 1) == YEEFEM_OK) {
            assert_ok(yeefem_operator_assemble(op));
            assert_resumes(op, op);
        } else {
            assert_int_equal(which, SCENE_RANDOM_MASK); /* it is lossy everywhere */
        }
        yeefem_operator_release(op);
        yeefem_space_release(space);
    }
}

static void local_time_stepping_resumes_to_the_bit(void **state) {
    (void)state;
    for (scene which = SCENE_CAVITY; which <= SCENE_TENSORS; which++) {
        yeefem_space *space =
            scene_space(pinched_mesh(NULL, SAMPLE_TETRAHEDRA, 10, 0.5, 10), which);
        yeefem_operator *op = levelled_at(space, 0);
        assert_true(yeefem_operator_level_count(op) > 1);
        assert_resumes(op, op);
        yeefem_operator_release(op);
        yeefem_space_release(space);
    }
}

static void a_run_resumes_on_any_number_of_threads(void **state) {
    (void)state;
    yeefem_operator *ops[2];
    for (int i = 0; i < 2; i++) {
        yeefem_context *context = NULL;
        assert_ok(yeefem_context_create(&context));
        assert_ok(yeefem_context_set_threads(context, i == 0 ? 3 : 1));
        yeefem_space *space =
            dispersive_space(rough_mesh(context, SAMPLE_PRISMS_AND_TETRAHEDRA, 13, 1), true, false);
        ops[i] = operator_on(space, YEEFEM_DOUBLE, 0.005);
        assert_true(yf_as_patch_plan(ops[i]->plan)->layout.patch_count > 2);
        yeefem_space_release(space);
        yeefem_context_release(context);
    }
    assert_resumes(ops[0], ops[1]);
    yeefem_operator_release(ops[0]);
    yeefem_operator_release(ops[1]);
}

static yeefem_stepper *lit_stepper(yeefem_operator *op) {
    yeefem_stepper *stepper = NULL;
    yeefem_waveform *wave = NULL;
    assert_ok(yeefem_stepper_create(op, &stepper));
    assert_ok(yeefem_waveform_create_ramped_sine(NULL, 2, 0.5, 0, &wave));
    assert_ok(yeefem_stepper_add_plane_wave(stepper, 7, 2, (double[]){3, 4}, (double[]){-4, 3},
                                            wave, NULL));
    assert_ok(yeefem_stepper_add_magnetic_dipole(stepper, 2, (double[]){0.2, 0.7}, 1, (double[]){1},
                                                 wave));
    assert_ok(yeefem_stepper_add_shaped_source(stepper, YEEFEM_SOURCE_VOLUME_LOAD,
                                               YEEFEM_LOAD_LIFTED, 7, affine_values,
                                               &(affine_field){2, 2, {1, 2}, {{0}}}, wave));
    assert_ok(yeefem_stepper_excite_port(stepper, 0, 1, wave));
    assert_ok(yeefem_stepper_start_port_spectra(stepper, 1, (double[]){2}));
    yeefem_waveform_release(wave);
    return stepper;
}

static void plane_waves_and_ports_resume_to_the_bit(void **state) {
    (void)state;
    yeefem_mesh *mesh = sample_mesh(NULL, SAMPLE_TRIANGLES, 12);
    assert_ok(yeefem_mesh_tag_cells_in(mesh, 7, inside_middle_box, &(middle_box){2, 0.17}));
    yeefem_model *model = metal_cavity(mesh, YEEFEM_UNITS_NATURAL);
    assert_ok(yeefem_model_add_lumped_port(model, 1, 1, 2, (double[]){0, 1}));
    const trial run = trial_start(model, (trial_settings){0});
    yeefem_stepper *steppers[] = {lit_stepper(run.op), lit_stepper(run.op)};
    assert_ok(yeefem_stepper_advance(steppers[0], 37));
    assert_ok(yeefem_stepper_advance(steppers[1], 5));
    const snapshot saved = snapshot_of(steppers[0]);
    assert_ok(read_snapshot(steppers[1], saved));
    double *fields[2], spectra[2][4];
    for (int i = 0; i < 2; i++) {
        assert_ok(yeefem_stepper_advance(steppers[i], 30));
        fields[i] = electric_of(steppers[i]);
        assert_ok(yeefem_stepper_get_port_spectrum(steppers[i], 0, 2, spectra[i], spectra[i] + 2));
        yeefem_stepper_release(steppers[i]);
    }
    assert_true(relative_difference(run.dof_count, fields[0], fields[1]) == 0);
    assert_true(relative_difference(4, spectra[0], spectra[1]) == 0);
    free(fields[0]);
    free(fields[1]);
    free(saved.bytes);
    trial_end(&run);
}

/* In SI units the fluxes' unit is near 1e-25, and these fields are too small to bear it. */
static void the_smallest_fields_resume_to_the_bit(void **state) {
    (void)state;
    yeefem_model *model = metal_cavity(sample_mesh(NULL, SAMPLE_TETRAHEDRA, 2), YEEFEM_UNITS_SI);
    assert_ok(yeefem_model_set_length_unit(model, 1e-3));
    const trial run = trial_start(model, (trial_settings){0});
    double *dofs = new_doubles(run.dof_count);
    for (int64_t i = 0; i < run.dof_count; i++)
        dofs[i] = 1e-298 * sin((double)i);
    assert_ok(yeefem_stepper_set_electric(run.stepper, run.dof_count, dofs));
    const snapshot saved = snapshot_of(run.stepper);
    double *ends[2];
    for (int i = 0; i < 2; i++) {
        assert_ok(yeefem_stepper_advance(run.stepper, 5));
        ends[i] = trial_electric(&run);
        assert_ok(read_snapshot(run.stepper, saved));
    }
    assert_true(relative_difference(run.dof_count, ends[0], ends[1]) == 0);
    free(ends[0]);
    free(ends[1]);
    free(dofs);
    free(saved.bytes);
    trial_end(&run);
}

/* As on another machine: other kernels, and a mesh whose coordinates were rounded otherwise. */
static void a_problem_that_differs_by_rounding_resumes(void **state) {
    (void)state;
    for (mesh_sample sample = 0; sample < SAMPLE_COUNT; sample++) {
        mesh_arrays arrays = arrays_of_sample(sample, 4);
        snapshot saved = {0};
        double *ends[2];
        int64_t count = 0;
        uint64_t seed = 1;
        for (int i = 0; i < 2; i++) {
            yeefem_space *space = dispersive_space(mesh_of_arrays(NULL, &arrays), true, false);
            yeefem_operator *op = NULL;
            assert_ok(yeefem_operator_create(space, &op));
            assert_ok(
                yeefem_operator_set_kernel(op, i ? YEEFEM_KERNEL_PORTABLE : YEEFEM_KERNEL_AUTO));
            assert_ok(yeefem_operator_assemble(op));
            yeefem_stepper *stepper = random_stepper(op, 1 + i);
            assert_ok(yeefem_stepper_advance(stepper, 10));
            if (i == 0)
                saved = snapshot_of(stepper);
            assert_ok(read_snapshot(stepper, saved));
            assert_ok(yeefem_stepper_advance(stepper, 10));
            ends[i] = electric_of(stepper);
            count = space->dof_count;
            for (int64_t k = 0; k < arrays.dimension * arrays.vertex_count; k++)
                arrays.coordinates[k] += 2e-16 * random_signed(&seed);
            yeefem_stepper_release(stepper);
            yeefem_operator_release(op);
            yeefem_space_release(space);
        }
        assert_between(relative_difference(count, ends[1], ends[0]), 0, 1e-12);
        free(ends[0]);
        free(ends[1]);
        free(saved.bytes);
        arrays_free(&arrays);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_scene_resumes_to_the_bit),
        cmocka_unit_test(poles_and_layers_resume_to_the_bit),
        cmocka_unit_test(the_dispersion_correction_resumes_to_the_bit),
        cmocka_unit_test(local_time_stepping_resumes_to_the_bit),
        cmocka_unit_test(a_run_resumes_on_any_number_of_threads),
        cmocka_unit_test(plane_waves_and_ports_resume_to_the_bit),
        cmocka_unit_test(the_smallest_fields_resume_to_the_bit),
        cmocka_unit_test(a_problem_that_differs_by_rounding_resumes),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
