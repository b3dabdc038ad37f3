#include "support/open_ends.h"

#include "support/affine.h"
#include "support/check.h"
#include "support/scenes.h"

#include "base/vector.h"
#include "model/model.h"

#include <stdlib.h>

enum { XMAX = 2, YMIN = 3, YMAX = 4, ZMIN = 5, ZMAX = 6, STRIP = 7, SLAB = 1 };

static const double guide_width = 14;

static yeefem_mesh *mesh_of_file(const char *path) {
    yeefem_mesh *mesh = NULL;
    assert_ok(yeefem_mesh_read_gmsh(NULL, path, &mesh));
    return mesh;
}

yeefem_mesh *unstructured_guide(int dimension) {
    return mesh_of_file(dimension == 2 ? TEST_DATA_DIR "/pml/guide-2d.msh"
                                       : TEST_DATA_DIR "/pml/guide-3d.msh");
}

yeefem_mesh *unstructured_slab(int dimension) {
    return mesh_of_file(dimension == 2 ? TEST_DATA_DIR "/pml/slab-2d.msh"
                                       : TEST_DATA_DIR "/pml/slab-3d.msh");
}

/* Coordinates on the box's sides stay, and so do those up to `fixed`. */
static yeefem_mesh *disturbed_box(yeefem_cell_type type, const double upper[3],
                                  const int64_t divisions[3], double jitter, double fixed) {
    yeefem_mesh *mesh = NULL;
    assert_ok(yeefem_mesh_create_box(NULL, type, (double[3]){0}, upper, divisions, &mesh));
    mesh_arrays arrays = arrays_of_mesh(mesh);
    yeefem_mesh_release(mesh);
    uint64_t seed = 5;
    for (int64_t i = 0; i < arrays.vertex_count * arrays.dimension; i++) {
        double *x = &arrays.coordinates[i];
        if (*x > fixed + 1e-9 && *x < upper[i % arrays.dimension] - 1e-9)
            *x += jitter * random_signed(&seed);
    }
    arrays_shuffle(&arrays, seed);
    mesh = mesh_of_arrays(NULL, &arrays);
    arrays_free(&arrays);
    return mesh;
}

yeefem_mesh *grid_guide(yeefem_cell_type type, double jitter) {
    return disturbed_box(type, (double[]){32, guide_width, 2.5}, (int64_t[]){32, 14, 2}, jitter, 0);
}

double mean_edge_length(const yeefem_mesh *mesh) {
    double sum = 0;
    for (yf_index edge = 0; edge < mesh->edge_count; edge++)
        sum += yf_distance(yf_vertex_position(mesh, yf_edge_vertices(mesh, edge)[0]),
                           yf_vertex_position(mesh, yf_edge_vertices(mesh, edge)[1]));
    return sum / mesh->edge_count;
}

typedef struct {
    guide_wave wave;
    int dimension;
} guide_mode;

static int mode_component(guide_mode mode) {
    return mode.wave == WAVE_OBLIQUE_TE ? 2 : 1;
}

static double mode_profile(guide_mode mode, const double *point) {
    const double phase = YF_PI * point[1] / guide_width;
    return mode.wave == WAVE_HEAD_ON ? 1 : mode.wave == WAVE_OBLIQUE_TM ? cos(phase) : sin(phase);
}

static int32_t starting_pulse(void *user, double time, int64_t count, const double *points,
                              double *values) {
    (void)time;
    const guide_mode mode = *(const guide_mode *)user;
    for (int64_t i = 0; i < count; i++, points += mode.dimension)
        for (int k = 0; k < mode.dimension; k++)
            *values++ = k == mode_component(mode)
                            ? mode_profile(mode, points) * exp(-points[0] * points[0] / 3)
                            : 0;
    return 0;
}

/* The Fourier transform of E, in a window that closes slowly enough to leave out the waves that
   linger at the guide's cut-off. */
static void transform_run(yeefem_space *space, guide_mode mode, guide_probe probe, double omega,
                          double *parts[2]) {
    const int64_t count = yeefem_space_dof_count(space);
    yeefem_operator *op = operator_on(space, probe.precision, 0);
    yeefem_stepper *stepper = NULL;
    assert_ok(yeefem_stepper_create(op, &stepper));
    double *field = interpolant_of(space, starting_pulse, &mode);
    assert_ok(yeefem_stepper_set_electric(stepper, count, field));
    while (omega * yeefem_stepper_time(stepper) < 150) {
        const double phase = omega * yeefem_stepper_time(stepper);
        const double complex weight = cexp(I * phase) * erfc((phase - 90) / 22);
        assert_ok(yeefem_stepper_get_electric(stepper, count, field));
        for (int64_t i = 0; i < count; i++) {
            parts[0][i] += creal(weight) * field[i];
            parts[1][i] += cimag(weight) * field[i];
        }
        assert_ok(yeefem_stepper_step(stepper));
    }
    free(field);
    yeefem_stepper_release(stepper);
    yeefem_operator_release(op);
}

/* Fits profile * (a exp(i k x) + b exp(-i k x)) to the cells between the pulse and the boundary, by
   least squares. Returns the square that the fit explains. */
static double fit_two_waves(const yeefem_mesh *mesh, guide_mode mode, double *const values[2],
                            double complex k, double *ratio) {
    const int64_t cells = mesh->cell_count, d = mode.dimension;
    double *centres = new_doubles(cells * d), *volumes = new_doubles(cells);
    assert_ok(yeefem_mesh_get_centres(mesh, YEEFEM_CELLS, cells * d, centres));
    assert_ok(yeefem_mesh_get_cell_volumes(mesh, cells, volumes));
    double complex gram[2][2] = {{0}}, load[2] = {0};
    for (int64_t cell = 0; cell < cells; cell++) {
        const double x = centres[d * cell] - 18, profile = mode_profile(mode, centres + d * cell);
        if (x < -13 || x > 1)
            continue;
        const int64_t at = d * cell + mode_component(mode);
        const double complex waves[2] = {profile * cexp(I * k * x), profile * cexp(-I * k * x)};
        for (int i = 0; i < 2; i++) {
            load[i] += volumes[cell] * conj(waves[i]) * (values[0][at] + I * values[1][at]);
            for (int j = 0; j < 2; j++)
                gram[i][j] += volumes[cell] * conj(waves[i]) * waves[j];
        }
    }
    free(centres);
    free(volumes);
    const double complex determinant = gram[0][0] * gram[1][1] - gram[0][1] * gram[1][0];
    const double complex a = (gram[1][1] * load[0] - gram[0][1] * load[1]) / determinant;
    const double complex b = (gram[0][0] * load[1] - gram[1][0] * load[0]) / determinant;
    *ratio = cabs(b / a);
    return creal(conj(a) * load[0] + conj(b) * load[1]);
}

double guide_reflection(yeefem_model *model, guide_probe probe) {
    const yeefem_mesh *mesh = model->mesh;
    const guide_mode mode = {probe.wave, mesh->dimension};
    const double omega = probe.omega / sqrt(model->eps0 * model->mu0) / model->length_unit;
    for (int32_t side = YMIN; side <= (probe.wave == WAVE_OBLIQUE_TE ? ZMAX : YMAX); side++)
        assert_ok(yeefem_model_set_boundary(model, side, YEEFEM_BOUNDARY_PEC));
    yeefem_space *space = space_on(model, YEEFEM_REDUCE_AUTO);
    const int64_t count = yeefem_space_dof_count(space);
    const int64_t length = (int64_t)mesh->cell_count * mode.dimension;
    double *parts[2] = {new_doubles(count), new_doubles(count)};
    double *values[2] = {new_doubles(length), new_doubles(length)};
    transform_run(space, mode, probe, omega, parts);
    for (int i = 0; i < 2; i++)
        assert_ok(
            yeefem_space_evaluate_cells(space, YEEFEM_FIELD_E, count, parts[i], length, values[i]));
    const double across = probe.wave == WAVE_HEAD_ON ? 0 : YF_PI / guide_width;
    const double complex k = csqrt(probe.omega * probe.omega * probe.eps - across * across);
    double best = 0, reflection = NAN;
    for (int i = -10; i <= 20; i++) { /* the mesh's wavenumber is a little off */
        double ratio = 0;
        const double explained = fit_two_waves(mesh, mode, values, k * (1 + 1e-3 * i), &ratio);
        reflection = explained > best ? ratio : reflection;
        best = fmax(best, explained);
    }
    for (int i = 0; i < 2; i++) {
        free(parts[i]);
        free(values[i]);
    }
    yeefem_space_release(space);
    return reflection;
}

const char *const slab_names[SLAB_COUNT] = {"vacuum",      "strip",   "Drude", "steel",
                                            "dense Drude", "Lorentz", "soil"};

static int32_t in_slab(void *user, int64_t count, const double *points, uint8_t *inside) {
    const int dimension = yeefem_mesh_dimension(user);
    for (int64_t i = 0; i < count; i++)
        inside[i] = points[dimension * i + 1] < 1.5;
    return 0;
}

static int32_t on_strip(void *user, int64_t count, const double *points, uint8_t *inside) {
    const int dimension = yeefem_mesh_dimension(user);
    for (int64_t i = 0; i < count; i++, points += dimension)
        inside[i] =
            fabs(points[1] - 1.5) < 1e-9 && (dimension == 2 ? points[0] > 3 : points[2] < 1.5);
    return 0;
}

yeefem_mesh *grid_slab(yeefem_cell_type type) {
    yeefem_mesh *mesh = disturbed_box(type, (double[]){9, 9, 7.5}, (int64_t[]){6, 6, 5}, 0.25, 1.5);
    assert_ok(yeefem_mesh_tag_cells_in(mesh, SLAB, in_slab, mesh));
    assert_ok(yeefem_mesh_tag_facets_in(mesh, STRIP, 0, on_strip, mesh));
    return mesh;
}

static void fill_slab(yeefem_model *model, slab_kind kind) {
    const double rate = YEEFEM_C0 / 1e-3; /* a radian for each mm that light travels */
    if (kind == SLAB_STRIP) {
        assert_ok(yeefem_model_set_material(model, SLAB, 10, 1, 0));
        assert_ok(yeefem_model_set_boundary(model, YMIN, YEEFEM_BOUNDARY_PEC));
        assert_ok(yeefem_model_set_boundary(model, STRIP, YEEFEM_BOUNDARY_PEC));
    } else if (kind == SLAB_STEEL) {
        assert_ok(yeefem_model_set_material(model, SLAB, 1, 1000, 1.4e6));
    } else if (kind == SLAB_DRUDE || kind == SLAB_DENSE_DRUDE) {
        assert_ok(
            yeefem_model_add_drude_pole(model, SLAB, (kind == SLAB_DRUDE ? 0.5 : 5) * rate, 0));
    } else if (kind == SLAB_LORENTZ) {
        assert_ok(yeefem_model_add_lorentz_pole(model, SLAB, 3, 0.4 * rate, 0));
    } else if (kind == SLAB_SOIL) {
        assert_ok(yeefem_model_set_material(model, SLAB, 4, 1, 1));
        assert_ok(yeefem_model_add_debye_pole(model, SLAB, 5, 10 / rate));
    }
}

yeefem_space *slab_space(yeefem_mesh *mesh, slab_kind kind, bool pml) {
    const int sides = 2 * yeefem_mesh_dimension(mesh);
    yeefem_model *model = NULL;
    assert_ok(yeefem_model_create(mesh, YEEFEM_UNITS_SI, &model));
    yeefem_mesh_release(mesh);
    assert_ok(yeefem_model_set_length_unit(model, 1e-3));
    for (int32_t side = XMAX; side <= sides; side += 2)
        assert_ok(yeefem_model_set_boundary(model, side,
                                            pml ? YEEFEM_BOUNDARY_PEC : YEEFEM_BOUNDARY_ABSORBING));
    if (pml)
        assert_ok(yeefem_model_set_pml_shell(model, sides, (double[]){0, 6, 0, 6, 0, 6}));
    fill_slab(model, kind);
    return space_on(model, YEEFEM_REDUCE_AUTO);
}

double late_growth(yeefem_space *space, yeefem_precision precision, int64_t steps) {
    enum { SAMPLES = 200 }; /* in a tenth, since trapped modes beat */
    const int64_t count = yeefem_space_dof_count(space);
    yeefem_operator *op = operator_on(space, precision, 0);
    yeefem_stepper *stepper = random_stepper(op, 11);
    double *field = new_doubles(count), peaks[10] = {0};
    for (int sample = 0; sample < 10 * SAMPLES; sample++) {
        assert_ok(yeefem_stepper_advance(stepper, steps / SAMPLES / 10));
        assert_ok(yeefem_stepper_get_electric(stepper, count, field));
        double square = 0;
        for (int64_t i = 0; i < count; i++)
            square += field[i] * field[i];
        peaks[sample / SAMPLES] = fmax(peaks[sample / SAMPLES], sqrt(square));
    }
    free(field);
    yeefem_stepper_release(stepper);
    yeefem_operator_release(op);
    yeefem_space_release(space);
    return peaks[9] / peaks[1];
}
