#include "support/bloch_cells.h"

#include <math.h>
#include <stdlib.h>

enum { POST = 1, CONDUCTOR, SLAB, PATCH = BLOCH_SHEET + 1, FIN };

static const double turn = 6.283185307179586;

typedef struct {
    const bloch_cell *cell;
    int32_t tag;
} tagging;

/* The patch ends at the walls, and the fin lies in one. */
static int32_t in_tag(void *user, int64_t count, const double *points, uint8_t *inside) {
    const tagging *job = user;
    const bloch_cell *cell = job->cell;
    for (const double *at = points; count-- > 0; at += cell->dimension) {
        const double x = at[0], y = fmod(at[1] + 1e-9 + cell->shift, cell->period);
        const double z = cell->dimension == 3 ? fmod(at[2] + 1e-9, cell->period) : 0.5;
        *inside++ = job->tag == POST          ? x > 2 && x < 4 && y < 1 && z < 1
                    : job->tag == CONDUCTOR   ? x > 3 && x < 5 && y < 2
                    : job->tag == SLAB        ? x > 5 && y < 1
                    : job->tag == BLOCH_SHEET ? fabs(x - 2) < 1e-6
                    : job->tag == PATCH       ? fabs(x - 5) < 1e-6 && y < 1 && z < 1
                    : job->tag == FIN         ? y < 1e-6 && x > 2 && x < 3 && z < 1
                                              : fabs(x - 1) < 1e-6;
    }
    return 0;
}

/* The cuts between the ranks cross the walls. */
static yeefem_status split(bloch_cell *cell) {
    const int64_t count = yeefem_mesh_cell_count(cell->whole);
    int32_t *parts = malloc((size_t)count * sizeof *parts);
    for (int64_t i = 0; i < count; i++)
        parts[i] = (int32_t)(i * cell->transport->rank_count / count);
    const double p = cell->period;
    const yeefem_status status =
        yeefem_mesh_split(NULL, cell->transport, cell->whole, count, parts,
                          cell->dimension == 3 ? 6 : 2, (double[]){0, p, 0, 0, 0, p}, &cell->piece);
    free(parts);
    return status;
}

static yeefem_status make_mesh(bloch_cell *cell) {
    const int across = cell->period * (cell->supercell ? 3 : 1);
    TEST_TRY(yeefem_mesh_create_box(cell->context, cell->type, (double[]){0, 0, 0},
                                    (double[]){BLOCH_LENGTH, across, across},
                                    (int64_t[]){BLOCH_LENGTH, across, across}, &cell->whole));
    for (tagging job = {cell, POST}; job.tag <= SLAB; job.tag++)
        TEST_TRY(yeefem_mesh_tag_cells_in(cell->whole, job.tag, in_tag, &job));
    for (tagging job = {cell, BLOCH_SHEET}; job.tag <= BLOCH_GATE; job.tag++)
        TEST_TRY(yeefem_mesh_tag_facets_in(cell->whole, job.tag, 0, in_tag, &job));
    return cell->transport ? split(cell) : YEEFEM_OK;
}

static yeefem_status fill(const bloch_cell *cell) {
    yeefem_model *model = cell->model;
    const bool lossy = cell->filling != BLOCH_LOSSLESS;
    TEST_TRY(yeefem_model_set_boundary(model, YEEFEM_ALL_TAGS,
                                       lossy ? YEEFEM_BOUNDARY_ABSORBING : YEEFEM_BOUNDARY_PEC));
    for (int axis = 1; axis < cell->dimension; axis++)
        TEST_TRY(yeefem_model_set_periodic(model, 2 * axis + 1, 2 * axis + 2, 0, NULL));
    if (cell->filling == BLOCH_OPEN)
        TEST_TRY(
            yeefem_model_set_pml_shell(model, 2 * (int64_t)cell->dimension, (double[6]){0, 2}));
    TEST_TRY(yeefem_model_set_material(model, CONDUCTOR, 1.5, 2, lossy ? 0.3 : 0));
    TEST_TRY(yeefem_model_set_tensor(model, POST, YEEFEM_PERMITTIVITY, 9,
                                     (double[]){3, 0.5, 0, 0.5, 2, 0, 0, 0, 4}));
    TEST_TRY(yeefem_model_add_lorentz_pole(model, POST, 1, 2, lossy ? 0.1 : 0));
    TEST_TRY(lossy ? yeefem_model_add_drude_pole(model, SLAB, 0.7, 0.05) : YEEFEM_OK);
    TEST_TRY(lossy ? yeefem_model_set_resistive_sheet(model, BLOCH_SHEET, 3) : YEEFEM_OK);
    for (int32_t tag = PATCH; tag <= FIN && cell->period > 1; tag++)
        TEST_TRY(yeefem_model_set_boundary(model, tag, YEEFEM_BOUNDARY_PEC));
    return cell->supercell ? YEEFEM_OK
                           : yeefem_model_set_bloch_vector(model, cell->dimension,
                                                           cell->sweep ? (double[3]){0} : cell->k);
}

static yeefem_status assemble(bloch_cell *cell) {
    TEST_TRY(yeefem_operator_create(cell->space, &cell->op));
    yeefem_operator *op = cell->op;
    TEST_TRY(yeefem_operator_set_precision(op, cell->precision));
    TEST_TRY(yeefem_operator_set_kernel(op, cell->kernel));
    TEST_TRY(yeefem_operator_set_dispersion_correction(op, cell->corrected));
    TEST_TRY(yeefem_operator_set_extended_correction(op, cell->corrected));
    TEST_TRY(yeefem_operator_set_edge_correction(op, cell->corrected && cell->dimension == 2 &&
                                                         cell->shift > 0));
    TEST_TRY(yeefem_operator_set_local_time_stepping(op, cell->levels));
    TEST_TRY(cell->sweep ? yeefem_operator_set_bloch_sweep(op, 1) : YEEFEM_OK);
    TEST_TRY(yeefem_operator_set_step_check(op, 0));
    TEST_TRY(cell->levels ? YEEFEM_OK : yeefem_operator_set_time_step(op, 0.15));
    return yeefem_operator_assemble(op);
}

yeefem_status bloch_start(bloch_cell *cell) {
    cell->dimension = cell->type < YEEFEM_TETRAHEDRON ? 2 : 3;
    cell->k[1] = turn / 3 / cell->period;
    cell->k[2] = cell->dimension == 3 ? -cell->k[1] : 0;
    TEST_TRY(make_mesh(cell));
    TEST_TRY(yeefem_model_create(cell->piece ? cell->piece : cell->whole, YEEFEM_UNITS_NATURAL,
                                 &cell->model));
    TEST_TRY(cell->along_z ? yeefem_model_set_polarization(cell->model, YEEFEM_POLARIZATION_EZ)
                           : YEEFEM_OK);
    TEST_TRY(fill(cell));
    /* Light is so fast there that those cells get a level of their own. */
    TEST_TRY(cell->levels ? yeefem_model_set_material(cell->model, POST, 0.1, 0.1, 0) : YEEFEM_OK);
    TEST_TRY(yeefem_space_create(cell->model, cell->reduction, &cell->space));
    TEST_TRY(assemble(cell));
    return cell->sweep
               ? yeefem_stepper_create_bloch(cell->op, cell->dimension, cell->k, &cell->stepper)
               : yeefem_stepper_create(cell->op, &cell->stepper);
}

yeefem_status bloch_end(bloch_cell *cell, yeefem_status status) {
    yeefem_stepper_release(cell->stepper);
    yeefem_operator_release(cell->op);
    yeefem_space_release(cell->space);
    yeefem_model_release(cell->model);
    yeefem_mesh_release(cell->piece);
    yeefem_mesh_release(cell->whole);
    return status;
}

static int components(const bloch_cell *cell, bool magnetic) {
    return cell->dimension == 2 && cell->along_z != magnetic ? 1 : cell->dimension;
}

typedef struct {
    const bloch_cell *cell;
    int components;
} wave;

/* The real part of exp(i (time - k . x)) times a periodic field. */
static int32_t wave_values(void *user, double time, int64_t count, const double *points,
                           double *values) {
    const wave *of = user;
    const bloch_cell *cell = of->cell;
    for (const double *at = points; count-- > 0; at += cell->dimension) {
        const double z = cell->dimension == 3 ? at[2] : 0;
        const double phase = time - cell->k[1] * at[1] - cell->k[2] * z;
        for (int i = 0; i < of->components; i++)
            *values++ = cos(phase + at[0] + i) * (2 + sin(turn * (at[1] + z) / cell->period + i));
    }
    return 0;
}

static yeefem_status set_part(const bloch_cell *cell, double phase, double *values) {
    const int64_t dofs = yeefem_space_dof_count(cell->space),
                  fluxes = yeefem_space_flux_count(cell->space);
    TEST_TRY(yeefem_space_interpolate_magnetic(cell->space, wave_values,
                                               &(wave){cell, components(cell, true)}, phase + 1,
                                               fluxes, values));
    TEST_TRY(yeefem_stepper_set_magnetic(cell->stepper, fluxes, values));
    TEST_TRY(yeefem_space_interpolate_electric(
        cell->space, wave_values, &(wave){cell, components(cell, false)}, phase, dofs, values));
    return yeefem_stepper_set_electric(cell->stepper, dofs, values);
}

yeefem_status bloch_set_wave(const bloch_cell *cell) {
    double *values = malloc(sizeof *values * (size_t)(yeefem_space_dof_count(cell->space) +
                                                      yeefem_space_flux_count(cell->space)));
    yeefem_status status = YEEFEM_OK;
    for (int part = !cell->supercell; part >= 0 && status == YEEFEM_OK; part--) {
        status = yeefem_stepper_select_part(cell->stepper, (yeefem_complex_part)part);
        if (status == YEEFEM_OK)
            status = set_part(cell, -part * turn / 4, values);
    }
    free(values);
    return status;
}

static yeefem_status add_dipole(const bloch_cell *cell, const double point[3], bool magnetic,
                                double size, const yeefem_waveform *pulse) {
    const double moment[] = {size, 2 * size, -size};
    if (cell->along_z && !magnetic)
        return size == 0 ? YEEFEM_OK
                         : yeefem_stepper_add_electric_dipole(cell->stepper, 3,
                                                              (double[]){point[0], point[1], 0},
                                                              (double[]){0, 0, size}, pulse);
    return magnetic ? yeefem_stepper_add_magnetic_dipole(cell->stepper, cell->dimension, point,
                                                         components(cell, true), moment, pulse)
                    : yeefem_stepper_add_electric_dipole(cell->stepper, cell->dimension, point,
                                                         moment, pulse);
}

static yeefem_status add_images(const bloch_cell *cell, const double point[3], bool magnetic,
                                const yeefem_waveform *pulse) {
    if (!cell->supercell) {
        TEST_TRY(yeefem_stepper_select_part(cell->stepper, YEEFEM_IMAGINARY_PART));
        TEST_TRY(add_dipole(cell, point, magnetic, -1, pulse));
        return yeefem_stepper_select_part(cell->stepper, YEEFEM_REAL_PART);
    }
    for (int j = 0; j < (cell->dimension == 3 ? 3 : 1); j++)
        for (int i = 0; i < 3; i++) {
            const double y = i * cell->period, z = j * cell->period;
            TEST_TRY(add_dipole(cell, (double[]){point[0], point[1] + y, point[2] + z}, magnetic,
                                -sin(cell->k[1] * y + cell->k[2] * z), pulse));
        }
    return YEEFEM_OK;
}

yeefem_status bloch_add_dipole(const bloch_cell *cell, const double point[3], bool magnetic) {
    yeefem_waveform *pulse = NULL;
    TEST_TRY(yeefem_waveform_create_gaussian(cell->context, 1.5, -3, &pulse));
    const yeefem_status status = add_images(cell, point, magnetic, pulse);
    yeefem_waveform_release(pulse);
    return status;
}
