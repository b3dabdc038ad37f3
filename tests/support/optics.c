#include "support/optics.h"

#include "support/meshes.h"
#include "support/resumable.h"
#include "support/thread_ranks.h"

#include <math.h>
#include <stdlib.h>

enum { MOST_LINES = 1024 };
static const double pi = 3.14159265358979323846;

typedef struct {
    const optical_run *run;
    double half_width, low, high;
} block;

static int32_t in_block(void *user, int64_t count, const double *points, uint8_t *inside) {
    const block *box = user;
    const optical_run *run = box->run;
    for (const double *given = points; given < points + run->dimension * count;
         given += run->dimension) {
        const double at[] = {cos(run->turn) * given[0] + (sin(run->turn) - run->shear) * given[1],
                             cos(run->turn) * given[1] - sin(run->turn) * given[0],
                             given[run->dimension - 1]};
        const double height = at[run->dimension - 1];
        *inside++ = fmax(fabs(at[0]), fabs(at[run->dimension - 2])) < box->half_width &&
                    height > box->low && height < box->high;
    }
    return 0;
}

static yeefem_status tag_block(const optical_run *run, int32_t tag, double half_width, double low,
                               double high) {
    block box = {run, half_width, low, high};
    if (half_width == 0 || fmax(low, run->low) >= high)
        return YEEFEM_OK;
    return yeefem_mesh_tag_cells_in(run->mesh, tag, in_block, &box);
}

static yeefem_status tag_plane(const optical_run *run, int32_t tag, double height) {
    block box = {run, INFINITY, height - 1e-9, height + 1e-9};
    return yeefem_mesh_tag_facets_in(run->mesh, tag, 0, in_block, &box);
}

static void add_lines(double from, double to, double cell, int64_t *count, double *lines) {
    const int64_t cells = llround((to - from) / cell);
    for (int64_t i = 1; i <= cells; i++)
        lines[(*count)++] = from + (to - from) * (double)i / (double)cells;
}

static bool lies_on(double x, int count, const double *planes) {
    for (int i = 0; i < count; i++)
        if (fabs(fabs(x) - planes[i]) < 1e-9)
            return true;
    return false;
}

/* Moves the vertices between the PML by up to a sixth of a cell, and keeps all surfaces. */
static void roughen(optical_run *run) {
    mesh_arrays arrays = arrays_of_mesh(run->mesh);
    const int last = arrays.dimension - 1;
    const double margin = (run->pml_cells + 0.5) * run->cell;
    const double planes[] = {0,         run->film, run->object[0], run->object[1],
                             run->near, run->lit,  run->far,       run->half_width};
    uint64_t seed = 7;
    for (double *x = arrays.coordinates;
         x < arrays.coordinates + arrays.dimension * arrays.vertex_count; x += arrays.dimension) {
        const double side = run->half_width - (run->periodic ? 1e-9 : margin);
        if (fmax(fabs(x[0]), fabs(x[last - 1])) > side || x[last] < run->low + margin ||
            x[last] > run->high - margin)
            continue;
        const bool flat = run->film_refinement > 1 && x[last] < 0 && x[last] > -run->film;
        for (int i = 0; i <= last; i++)
            if (!lies_on(x[i], 8, planes) && !(flat && i == last))
                x[i] += run->cell / 6 * random_signed(&seed);
    }
    yeefem_mesh_release(run->mesh);
    run->mesh = mesh_of_arrays(run->context, &arrays);
    arrays_free(&arrays);
}

static void slant(optical_run *run) {
    const double cosine = cos(run->turn), sine = sin(run->turn);
    mesh_arrays arrays = arrays_of_mesh(run->mesh);
    arrays_transform(&arrays,
                     (double[3][3]){{cosine, run->shear - sine, 0}, {sine, cosine, 0}, {0, 0, 1}},
                     (double[]){0, 0, 0});
    yeefem_mesh_release(run->mesh);
    run->mesh = mesh_of_arrays(run->context, &arrays);
    arrays_free(&arrays);
}

static yeefem_status make_mesh(optical_run *run) {
    double across[MOST_LINES] = {run->half ? 0 : -run->half_width},
           heights[MOST_LINES] = {run->low};
    int64_t widths = 1, count = 1;
    add_lines(across[0], run->half_width, run->cell, &widths, across);
    add_lines(run->low, -run->film, run->cell, &count, heights);
    add_lines(-run->film, 0, run->cell / fmax(run->film_refinement, 1), &count, heights);
    add_lines(0, run->high, run->cell, &count, heights);
    TEST_TRY(run->dimension == 2
                 ? yeefem_mesh_create_grid(run->context, run->type, widths, across, count, heights,
                                           0, NULL, &run->mesh)
                 : yeefem_mesh_create_grid(run->context, run->type, widths, across, widths, across,
                                           count, heights, &run->mesh));
    if (run->rough)
        roughen(run);
    if (run->shear != 0 || run->turn != 0)
        slant(run);
    TEST_TRY(tag_block(run, SUBSTRATE, INFINITY, -INFINITY, -run->film));
    TEST_TRY(tag_block(run, FILM, INFINITY, -run->film, 0));
    TEST_TRY(tag_block(run, OBJECT, run->object[0], 0, run->object[1]));
    if (run->periodic) {
        TEST_TRY(tag_plane(run, ABOVE, run->far));
        TEST_TRY(tag_plane(run, BELOW, -run->near));
        return tag_block(run, LIT, INFINITY, -INFINITY, run->lit);
    }
    TEST_TRY(tag_block(run, NEAR, run->near, -run->near, run->near));
    TEST_TRY(tag_block(run, LIT, run->lit, -run->lit, run->lit));
    return tag_block(run, FAR, run->far, -run->far, run->far);
}

static yeefem_status split_mesh(optical_run *run) {
    const double period = 2 * run->half_width;
    const double translations[] = {period, 0, 0, 0, period, 0};
    yeefem_mesh *whole = run->mesh;
    const int64_t length = run->periodic ? run->dimension * (run->dimension - 1) : 0;
    const yeefem_status status =
        yeefem_mesh_split(NULL, run->transport, whole, 0, NULL, length, translations, &run->mesh);
    yeefem_mesh_release(whole);
    return status;
}

yeefem_status optical_model(optical_run *run) {
    run->dimension = run->type == YEEFEM_TRIANGLE || run->type == YEEFEM_QUADRILATERAL ? 2 : 3;
    TEST_TRY(make_mesh(run));
    TEST_TRY(run->transport ? split_mesh(run) : YEEFEM_OK);
    TEST_TRY(yeefem_model_create(run->mesh, YEEFEM_UNITS_NATURAL, &run->model));
    TEST_TRY(run->ez ? yeefem_model_set_polarization(run->model, YEEFEM_POLARIZATION_EZ)
                     : YEEFEM_OK);
    double thickness[6] = {0};
    for (int32_t side = 0; side < 2 * run->dimension; side++) {
        if (run->periodic && side < 2 * run->dimension - 2) {
            TEST_TRY(side % 2 ? yeefem_model_set_periodic(run->model, side, side + 1, 0, NULL)
                              : YEEFEM_OK);
            continue;
        }
        if (run->half && side == 0)
            continue;
        thickness[side] = run->pml_cells * run->cell;
        TEST_TRY(yeefem_model_set_boundary(run->model, side + 1,
                                           run->pml_cells > 0 ? YEEFEM_BOUNDARY_PEC
                                                              : YEEFEM_BOUNDARY_ABSORBING));
    }
    return run->pml_cells > 0
               ? yeefem_model_set_pml_shell(run->model, 2 * run->dimension, thickness)
               : YEEFEM_OK;
}

yeefem_status optical_stepper(optical_run *run) {
    TEST_TRY(yeefem_space_create(run->model, YEEFEM_REDUCE_AUTO, &run->space));
    TEST_TRY(yeefem_operator_create(run->space, &run->op));
    TEST_TRY(yeefem_operator_set_precision(run->op, run->precision));
    TEST_TRY(yeefem_operator_set_backend(run->op, run->backend));
    TEST_TRY(yeefem_operator_set_tuning(run->op, !run->untuned));
    if (run->time_step > 0) {
        TEST_TRY(yeefem_operator_set_time_step(run->op, run->time_step));
        TEST_TRY(yeefem_operator_set_step_check(run->op, 0));
    }
    TEST_TRY(yeefem_operator_assemble(run->op));
    return yeefem_stepper_create(run->op, &run->stepper);
}

yeefem_status optical_end(optical_run *run, yeefem_status status) {
    yeefem_monitor_release(run->monitors[0]);
    yeefem_monitor_release(run->monitors[1]);
    yeefem_waveform_release(run->waveform);
    yeefem_stepper_release(run->stepper);
    yeefem_operator_release(run->op);
    yeefem_space_release(run->space);
    yeefem_model_release(run->model);
    yeefem_mesh_release(run->mesh);
    return status;
}

optical_wave wave_at(const optical_run *run, double degrees, double azimuth, double s, double p) {
    const double sine = sin(degrees * pi / 180), cosine = cos(degrees * pi / 180);
    const double x = cos(azimuth * pi / 180), y = sin(azimuth * pi / 180);
    const double across = sin(degrees * pi / 180 + run->turn),
                 down = cos(degrees * pi / 180 + run->turn);
    if (run->dimension == 2)
        return (optical_wave){{across, -down}, {run->ez ? s : p * down, run->ez ? 0 : p * across}};
    return (optical_wave){{sine * x, sine * y, -cosine},
                          {p * cosine * x - s * y, p * cosine * y + s * x, p * sine}};
}

double complex waveform_line(const yeefem_waveform *waveform, double frequency) {
    double real = 0, imaginary = 0;
    assert_ok(yeefem_waveform_get_spectrum(waveform, frequency, &real, &imaginary));
    return real + I * imaginary;
}

double complex normal_index(double complex eps, double along) {
    const double complex root = csqrt(eps - along * along);
    return cimag(root) > 0 ? -root : root;
}

void airy(const double complex eps[3], double thickness, double frequency, double along, bool p,
          double complex *reflected, double complex *transmitted) {
    double complex y[3];
    for (int i = 0; i < 3; i++)
        y[i] = normal_index(eps[i], along) / (p ? eps[i] : 1);
    const double complex first = (y[0] - y[1]) / (y[0] + y[1]),
                         second = (y[1] - y[2]) / (y[1] + y[2]);
    const double complex passage =
        cexp(-2 * pi * I * frequency * thickness * normal_index(eps[1], along));
    const double complex echoes = 1 / (1 + first * second * passage * passage);
    *reflected = (first + second * passage * passage) * echoes;
    *transmitted = (1 + first) * (1 + second) * passage * echoes;
}

yeefem_status read_optical_trial(const optical_trial *job, double readings[OPTICAL_READINGS]) {
    optical_run run = job->settings;
    yeefem_status status = job->start(&run);
    if (status == YEEFEM_OK)
        status = yeefem_stepper_advance(run.stepper, job->steps);
    return optical_end(&run, status == YEEFEM_OK ? job->read(&run, readings) : status);
}

typedef struct {
    optical_trial job;
    double readings[MOST_THREAD_RANKS][OPTICAL_READINGS];
} optical_team;

static yeefem_status read_on_rank(const yeefem_transport *transport, void *user) {
    optical_team *team = user;
    optical_trial job = team->job;
    job.settings.transport = transport;
    return read_optical_trial(&job, team->readings[transport->rank]);
}

/* The first run stops early, and one on threads takes over. */
static void read_after_checkpoint(const optical_trial *job, double readings[OPTICAL_READINGS]) {
    optical_run first = job->settings, second = first;
    assert_ok(yeefem_context_create(&second.context));
    assert_ok(yeefem_context_set_threads(second.context, 3));
    assert_ok(job->start(&first));
    assert_ok(job->start(&second));
    assert_ok(yeefem_stepper_advance(first.stepper, job->steps / 3));
    const snapshot saved = snapshot_of(first.stepper);
    assert_ok(read_snapshot(second.stepper, saved));
    free(saved.bytes);
    assert_ok(yeefem_stepper_advance(second.stepper, job->steps - job->steps / 3));
    assert_ok(job->read(&second, readings));
    optical_end(&first, optical_end(&second, YEEFEM_OK));
    yeefem_context_release(second.context);
}

void assert_optics_run_everywhere(optical_trial job) {
    double serial[OPTICAL_READINGS] = {0}, other[OPTICAL_READINGS] = {0};
    assert_ok(read_optical_trial(&job, serial));
    read_after_checkpoint(&job, other);
    assert_memory_equal(other, serial, sizeof serial);
    optical_team team = {.job = job};
    assert_ok(run_thread_ranks(3, read_on_rank, &team));
    job.settings.precision = YEEFEM_SINGLE;
    assert_ok(read_optical_trial(&job, other));
    for (int i = 0; i < OPTICAL_READINGS; i++) {
        assert_true(serial[i] != 0);
        assert_near(other[i] / serial[i], 1, 1e-3);
        for (int rank = 0; rank < 3; rank++)
            assert_near(team.readings[rank][i] / serial[i], 1, 1e-7);
    }
}
