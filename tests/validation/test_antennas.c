/* Gains, and far fields with mirrors, against formulas. The wavelength is 1. */
#include "base/vector.h"
#include "support/allocator.h"
#include "support/chain.h"
#include "support/check.h"
#include "support/port_runs.h"
#include "support/thread_ranks.h"

#include <stdio.h>

enum { INSIDE = 10, FEED = 11, ARMS = 12, DIRECTIONS = 4 };
static const yeefem_status ARGUMENT = YEEFEM_ERROR_ARGUMENT, STATE = YEEFEM_ERROR_STATE;
static const double FREQUENCY = 1,
                    TOWARDS[DIRECTIONS][3] = {
                        {0, 0, 1}, {0.6, 0, 0.8}, {-0.48, 0.64, 0.6}, {0.6, 0, -0.8}};

typedef enum { OPEN, ELECTRIC, MAGNETIC } wall;

/* A box about the origin, cut off by walls at x = 0, y = 0 and z = 0. It is 3D unless the type is
   flat. Its source is a dipole, or else a strip along z with a port in its middle. */
typedef struct {
    yeefem_cell_type type;
    double cell;
    int inner, outer; /* cells from the origin to the surface, and to the outer wall */
    int layer;        /* of those, in the PML */
    wall walls[3];
    bool ground; /* the last axis's wall */
    const double *position, *moment;
    double resistance, loss; /* of the port, and of a sheet in parallel; 0 for none */
    yeefem_precision precision;
    int32_t threads;
    bool resumes;
    double duration;
} antenna;

typedef struct {
    const antenna *antenna;
    handle_chain made;
    yeefem_mesh *whole;
    yeefem_waveform *pulse;
    yeefem_monitor *flux;
    yeefem_far_field *far_field;
} session;

static int dimension_of(const antenna *a) {
    return a->type <= YEEFEM_QUADRILATERAL ? 2 : 3;
}

static yeefem_status make_mesh(const antenna *a, yeefem_context *context, yeefem_mesh **mesh) {
    const double reach = a->outer * a->cell, r = a->inner * a->cell, h = a->cell;
    double lower[3];
    int64_t cells[3];
    for (int k = 0; k < 3; k++) {
        lower[k] = a->walls[k] ? 0 : -reach;
        cells[k] = a->walls[k] ? a->outer : 2 * a->outer;
    }
    TRY_CALL(yeefem_mesh_create_box(context, a->type, lower, (double[]){reach, reach, reach}, cells,
                                    mesh));
    TRY_CALL(tag_box(*mesh, YEEFEM_CELLS, INSIDE, (double[]){-r, -r, -r, r, r, r}));
    if (a->position)
        return YEEFEM_OK;
    TRY_CALL(tag_box(*mesh, YEEFEM_FACETS, FEED, (double[]){-h, 0, -h, h, 0, h}));
    TRY_CALL(tag_box(*mesh, YEEFEM_FACETS, ARMS, (double[]){-h, 0, h, h, 0, r - 2 * h}));
    return a->walls[2]
               ? YEEFEM_OK
               : tag_box(*mesh, YEEFEM_FACETS, ARMS, (double[]){-h, 0, 2 * h - r, h, 0, -h});
}

static yeefem_status declare(const antenna *a, yeefem_model *model) {
    const int dimension = dimension_of(a);
    double thickness[6] = {0};
    TRY_CALL(yeefem_model_set_boundary(model, YEEFEM_ALL_TAGS, YEEFEM_BOUNDARY_ABSORBING));
    for (int side = 0; side < 2 * dimension; side++) {
        const wall kind = side % 2 ? OPEN : a->walls[side / 2];
        thickness[side] = kind ? 0 : a->layer * a->cell;
        if (kind)
            TRY_CALL(yeefem_model_set_boundary(
                model, side + 1, kind == ELECTRIC ? YEEFEM_BOUNDARY_PEC : YEEFEM_BOUNDARY_PMC));
    }
    if (a->layer > 0)
        TRY_CALL(yeefem_model_set_pml_shell(model, 2 * (int64_t)dimension, thickness));
    if (a->position)
        return YEEFEM_OK;
    TRY_CALL(yeefem_model_set_boundary(model, ARMS, YEEFEM_BOUNDARY_PEC));
    if (a->loss > 0)
        TRY_CALL(yeefem_model_set_resistive_sheet(model, FEED, a->loss));
    return yeefem_model_add_lumped_port(model, FEED, a->resistance, 3, (double[]){0, 0, -1});
}

static yeefem_status start(void *user) {
    session *s = user;
    const antenna *a = s->antenna;
    yeefem_monitor_release(s->flux);
    yeefem_stepper_release(s->made.stepper);
    s->flux = NULL;
    TRY_CALL(yeefem_stepper_create(s->made.op, &s->made.stepper));
    yeefem_stepper *run = s->made.stepper;
    TRY_CALL(a->position ? yeefem_stepper_add_electric_dipole(run, dimension_of(a), a->position,
                                                              a->moment, s->pulse)
                         : yeefem_stepper_excite_port(run, 0, 1, s->pulse));
    if (!a->position)
        TRY_CALL(yeefem_stepper_start_port_spectra(run, 2, (double[]){0.5, FREQUENCY}));
    TRY_CALL(yeefem_monitor_create_flux(run, YEEFEM_CELLS, INSIDE, 0, NULL, &s->flux));
    return yeefem_monitor_start_spectrum(s->flux, 1, 2, (double[]){FREQUENCY, 1.1});
}

static yeefem_status run_antenna(const antenna *a, yeefem_context *context,
                                 const yeefem_transport *transport, session *s) {
    TRY_CALL(make_mesh(a, context, transport ? &s->whole : &s->made.mesh));
    if (transport)
        TRY_CALL(yeefem_mesh_split(context, transport, s->whole, 0, NULL, 0, NULL, &s->made.mesh));
    TRY_CALL(chain_model(&s->made));
    TRY_CALL(declare(a, s->made.model));
    TRY_CALL(chain_operator(&s->made));
    const double step = a->cell * (a->type == YEEFEM_HEXAHEDRON ? 0.5 : 0.3);
    TRY_CALL(yeefem_operator_set_precision(s->made.op, a->precision));
    TRY_CALL(yeefem_operator_set_time_step(s->made.op, step));
    TRY_CALL(yeefem_operator_assemble(s->made.op));
    TRY_CALL(yeefem_waveform_create_ricker(context, FREQUENCY, 0, &s->pulse));
    s->antenna = a;
    TRY_CALL(start(s));
    TRY_CALL(yeefem_stepper_advance(s->made.stepper,
                                    (int64_t)(yeefem_waveform_end_time(s->pulse) / step) + 1));
    if (a->resumes)
        TRY_CALL(move_through_checkpoint(&s->made.stepper, start, s));
    return yeefem_stepper_advance(s->made.stepper, (int64_t)(a->duration / step));
}

static yeefem_status look(const antenna *a, session *s) {
    for (int k = 0; k < dimension_of(a); k++)
        if (a->walls[k])
            TRY_CALL(yeefem_monitor_add_mirror(s->flux, 2 * k + 1,
                                               a->ground && k + 1 == dimension_of(a)
                                                   ? YEEFEM_MIRROR_GROUND
                                                   : YEEFEM_MIRROR_SYMMETRY));
    TRY_CALL(yeefem_far_field_create(s->flux, 0, &s->far_field));
    return a->position ? YEEFEM_OK : yeefem_far_field_set_feed(s->far_field, s->made.stepper);
}

static void end_session(const session *s) {
    yeefem_far_field_release(s->far_field);
    yeefem_monitor_release(s->flux);
    yeefem_waveform_release(s->pulse);
    yeefem_mesh_release(s->whole);
    chain_release(&s->made);
}

static session session_of(const antenna *a) {
    session s = {0};
    assert_ok(run_antenna(a, NULL, NULL, &s));
    assert_ok(look(a, &s));
    return s;
}

/* A dipole along x, a quarter of a wave above metal, has the factor 2 sin(k h cos theta) from its
   image, and the directivity 4 / (2/3 + 1/pi^2) overhead. In 2D its height is along y. */
static void dipole_over_a_ground_plane_has_the_pattern_of_its_image(void **state) {
    (void)state;
    const antenna a = {YEEFEM_HEXAHEDRON,
                       0.05,
                       8,
                       15,
                       6,
                       {OPEN, OPEN, ELECTRIC},
                       true,
                       (double[]){0.025, 0, 0.25},
                       (double[]){1, 0, 0},
                       .precision = YEEFEM_SINGLE,
                       .duration = 2};
    const session s = session_of(&a);
    double found[DIRECTIONS], pattern[6];
    assert_ok(yeefem_far_field_get_directivity(s.far_field, 3 * (int64_t)DIRECTIONS, TOWARDS[0],
                                               DIRECTIONS, found));
    const double overhead = 4 / (2.0 / 3 + 1 / (YF_PI * YF_PI));
    for (int i = 0; i + 1 < DIRECTIONS; i++) {
        const double *u = TOWARDS[i],
                     exact = overhead * (1 - u[0] * u[0]) * pow(sin(YF_PI / 2 * u[2]), 2);
        printf("over a ground plane: directivity %.4f, exact %.4f\n", found[i], exact);
        assert_near(found[i] / exact, 1, 0.015);
    }
    assert_ok(yeefem_far_field_get_pattern(s.far_field, 3, TOWARDS[3], 6, pattern));
    assert_true(found[3] == 0 && pattern[0] == 0 && pattern[5] == 0);
    end_session(&s);
}

/* A line of dipoles along x radiates as y^2 times the factor of its image. */
static void walls_of_both_kinds_make_images_in_two_dimensions(void **state) {
    (void)state;
    for (wall kind = ELECTRIC; kind <= MAGNETIC; kind++) {
        const antenna a = {YEEFEM_TRIANGLE,
                           0.025,
                           20,
                           36,
                           12,
                           {OPEN, kind},
                           false,
                           (double[]){0.0125, 0.2},
                           (double[]){1, 0},
                           .duration = 3};
        const session s = session_of(&a);
        double found[2], exact[2];
        assert_ok(yeefem_far_field_get_directivity(s.far_field, 4, (double[]){0, 1, 0.6, -0.8}, 2,
                                                   found));
        for (int i = 0; i < 2; i++) {
            const double y = i ? 0.8 : 1;
            exact[i] = pow(y * (kind == ELECTRIC ? sin : cos)(0.4 * YF_PI * y), 2);
        }
        assert_near(found[1] / found[0] / (exact[1] / exact[0]), 1, 0.03);
        end_session(&s);
    }
}

static antenna strip(wall x, wall z, double resistance) {
    return (antenna){YEEFEM_HEXAHEDRON,        0.05,         6, 11, 4, {x, OPEN, z},
                     .resistance = resistance, .duration = 5};
}

typedef struct {
    double radiation, total, gains[DIRECTIONS], realized[DIRECTIONS];
} figures;

static yeefem_status read_figures(const session *s, figures *out) {
    const int64_t length = 3 * (int64_t)DIRECTIONS;
    TRY_CALL(yeefem_far_field_get_efficiency(s->far_field, &out->radiation, &out->total));
    TRY_CALL(yeefem_far_field_get_gain(s->far_field, length, TOWARDS[0], DIRECTIONS, out->gains));
    return yeefem_far_field_get_realized_gain(s->far_field, length, TOWARDS[0], DIRECTIONS,
                                              out->realized);
}

/* The impedance is that of the whole antenna. */
static figures figures_of(const antenna *a, double complex *impedance) {
    const session s = session_of(a);
    figures out;
    yeefem_network *network = NULL;
    double complex values[2];
    assert_ok(read_figures(&s, &out));
    assert_ok(yeefem_network_create(s.made.stepper, &network));
    assert_ok(
        yeefem_network_set_port_walls(network, 0, a->walls[2] && !a->ground, a->walls[0] != OPEN));
    assert_refused(yeefem_network_set_port_walls(network, 0, 2, 1), ARGUMENT, "2 walls");
    assert_refused(yeefem_network_set_port_walls(network, 0, -1, 1), ARGUMENT, "2 walls");
    assert_refused(yeefem_network_set_port_walls(network, 1, 0, 1), ARGUMENT, "1 ports");
    assert_ok(yeefem_network_get_z(network, 0, 0, 4, (double *)values));
    *impedance = values[1];
    yeefem_network_release(network);
    end_session(&s);
    return out;
}

/* A half and a quarter give the whole dipole. As a monopole it has twice the gain at half the
   impedance. */
static void walls_of_symmetry_give_the_whole_antenna(void **state) {
    (void)state;
    antenna parts[] = {strip(OPEN, OPEN, 0.2), strip(MAGNETIC, OPEN, 0.4),
                       strip(MAGNETIC, ELECTRIC, 0.2), strip(MAGNETIC, ELECTRIC, 0.2)};
    parts[3].ground = true;
    double complex whole_impedance = 0, impedance = 0;
    const figures whole = figures_of(parts, &whole_impedance);
    printf("strip dipole: radiation efficiency %.4f\n", whole.radiation);
    assert_near(whole.radiation, 1, 0.02);
    for (int i = 1; i < 4; i++) {
        const figures part = figures_of(parts + i, &impedance);
        const double factor = i == 3 ? 2 : 1;
        assert_near(cabs(factor * impedance / whole_impedance - 1), 0, 1e-6);
        assert_near(part.total / whole.total, 1, 1e-6);
        for (int d = 1; d < DIRECTIONS; d++)
            assert_near(part.realized[d] / whole.realized[d], i == 3 && d == 3 ? 0 : factor, 1e-6);
    }
}

/* The feed is a square, so its sheet is a resistor in parallel with the antenna. A sheet also
   absorbs the fields that are not its port's, so the bare antenna has one of the same conductance.
 */
static void loss_and_mismatch_lower_the_gain_as_circuit_theory_says(void **state) {
    (void)state;
    antenna a = strip(MAGNETIC, ELECTRIC, 1 / (1 / 0.5 + 1 / 0.3));
    double complex bare = 0, loaded = 0;
    const figures lossless = figures_of(&a, &bare);
    a.resistance = 0.5;
    a.loss = 0.3;
    const figures lossy = figures_of(&a, &loaded);
    const double efficiency = creal(1 / bare) / (creal(1 / bare) + 1 / a.loss);
    const double complex impedance = 1 / (1 / bare + 1 / a.loss);
    const double match = 1 - pow(cabs((impedance - 0.5) / (impedance + 0.5)), 2);
    printf("efficiency %.4f of %.4f, match %.4f of %.4f\n", lossy.radiation / lossless.radiation,
           efficiency, lossy.total / lossy.radiation, match);
    assert_near(lossy.radiation / lossless.radiation / efficiency, 1, 1e-4);
    assert_near(lossy.total / lossy.radiation / match, 1, 1e-4);
    assert_near(lossy.gains[1] / lossless.gains[1] / efficiency, 1, 1e-4);
    assert_near(lossy.realized[2] / lossy.gains[2] / match, 1, 1e-4);
}

typedef struct {
    antenna antenna;
    figures found[MOST_THREAD_RANKS];
} job;

static yeefem_status find_figures(yeefem_context *context, const yeefem_transport *transport,
                                  job *work) {
    session s = {0};
    yeefem_status status = run_antenna(&work->antenna, context, transport, &s);
    status = status ? status : look(&work->antenna, &s);
    status = status ? status : read_figures(&s, work->found + (transport ? transport->rank : 0));
    end_session(&s);
    return status;
}

static yeefem_status run_rank(const yeefem_transport *transport, void *user) {
    job *work = user;
    yeefem_context *context = NULL;
    yeefem_status status = yeefem_context_create(&context);
    status = status ? status : yeefem_context_set_threads(context, work->antenna.threads);
    status = status ? status : find_figures(context, transport, work);
    yeefem_context_release(context);
    return status;
}

static antenna small_strip(yeefem_cell_type type) {
    return (antenna){
        type,         0.06,         4, 5, 0, {MAGNETIC, OPEN, ELECTRIC}, true, .resistance = 0.2,
        .threads = 1, .duration = 1};
}

static void gains_are_alike_on_threads_and_ranks_and_through_checkpoints(void **state) {
    (void)state;
    job plain = {.antenna = small_strip(YEEFEM_TETRAHEDRON)}, other = plain;
    assert_ok(run_rank(NULL, &plain));
    other.antenna.threads = 3;
    other.antenna.resumes = true;
    assert_ok(run_rank(NULL, &other));
    assert_memory_equal(other.found, plain.found, sizeof *plain.found);
    other.antenna.threads = 1;
    assert_ok(run_thread_ranks(3, run_rank, &other));
    for (int rank = 0; rank < 3; rank++)
        assert_near(other.found[rank].realized[2] / plain.found[0].realized[2], 1, 1e-10);
    other.antenna.precision = YEEFEM_SINGLE;
    assert_ok(run_rank(NULL, &other));
    assert_near(other.found[0].realized[2] / plain.found[0].realized[2], 1, 1e-4);
}

static yeefem_status run_counted(yeefem_context *context, void *user) {
    return find_figures(context, NULL, user);
}

static void each_allocation_may_fail(void **state) {
    (void)state;
    job work = {.antenna = small_strip(YEEFEM_HEXAHEDRON)};
    work.antenna.cell = 0.1;
    work.antenna.outer = 4;
    fail_each_allocation(run_counted, &work);
}

/* A parallel-plate line of the width 0.1 opens into a ground plane at y = 0. */
static void port_in_the_ground_plane_radiates_what_it_takes(void **state) {
    (void)state;
    session s = {0};
    assert_ok(yeefem_mesh_create_box(NULL, YEEFEM_QUADRILATERAL, (double[]){-1, 0},
                                     (double[]){1, 1}, (int64_t[]){80, 40}, &s.made.mesh));
    assert_ok(tag_box(s.made.mesh, YEEFEM_CELLS, INSIDE, (double[]){-0.5, 0, 0, 0.5, 0.5, 0}));
    assert_ok(tag_box(s.made.mesh, YEEFEM_FACETS, FEED, (double[]){-0.05, 0, 0, 0.05, 0, 0}));
    assert_ok(chain_model(&s.made));
    assert_ok(yeefem_model_set_boundary(s.made.model, YEEFEM_ALL_TAGS, YEEFEM_BOUNDARY_PEC));
    assert_ok(yeefem_model_set_pml_shell(s.made.model, 4, (double[]){0.3, 0.3, 0, 0.3}));
    assert_ok(yeefem_model_add_wave_port(s.made.model, FEED, 0, 0.8));
    assert_ok(chain_operator(&s.made));
    assert_ok(yeefem_operator_assemble(s.made.op));
    assert_ok(yeefem_waveform_create_ricker(NULL, FREQUENCY, 0, &s.pulse));
    const antenna a = {YEEFEM_QUADRILATERAL, .walls = {OPEN, ELECTRIC}, .ground = true};
    s.antenna = &a;
    assert_ok(start(&s));
    assert_ok(yeefem_stepper_advance(s.made.stepper, 600));
    assert_ok(look(&a, &s));
    double radiation = 0, total = 0, gain = 0;
    assert_ok(yeefem_far_field_get_efficiency(s.far_field, &radiation, &total));
    assert_ok(yeefem_far_field_get_gain(s.far_field, 2, (double[]){0.7, 0.7}, 1, &gain));
    assert_near(radiation, 1, 0.01);
    assert_near(gain, 2, 0.03);
    end_session(&s);
}

static void bad_mirror_is_refused(void **state) {
    (void)state;
    const antenna a = small_strip(YEEFEM_HEXAHEDRON);
    const yeefem_status unsupported = YEEFEM_ERROR_UNSUPPORTED;
    const yeefem_mirror_kind ground = YEEFEM_MIRROR_GROUND;
    session s = {0};
    yeefem_monitor *probe = NULL;
    assert_ok(run_antenna(&a, NULL, NULL, &s));
    assert_ok(yeefem_monitor_create_probe(s.made.stepper, YEEFEM_FIELD_E, 3,
                                          (double[]){0.1, 0.1, 0.1}, &probe));
    assert_refused(yeefem_monitor_add_mirror(NULL, 5, ground), ARGUMENT, "null");
    assert_refused(yeefem_monitor_add_mirror(probe, 5, ground), ARGUMENT, "create_flux");
    assert_refused(yeefem_monitor_add_mirror(s.flux, 5, 2), ARGUMENT, "mirror_kind");
    assert_refused(yeefem_monitor_add_mirror(s.flux, 99, ground), ARGUMENT, "99");
    assert_refused(yeefem_monitor_add_mirror(s.flux, 6, ground), unsupported, "no image");
    assert_refused(yeefem_monitor_add_mirror(s.flux, ARMS, ground), unsupported, "no image");
    assert_ok(yeefem_monitor_add_mirror(s.flux, 5, ground));
    assert_refused(yeefem_monitor_add_mirror(s.flux, 5, ground), unsupported, "right angle");
    assert_refused(yeefem_far_field_check(s.flux), ARGUMENT, "add_mirror");
    assert_ok(yeefem_monitor_add_mirror(s.flux, 1, YEEFEM_MIRROR_SYMMETRY));
    assert_ok(yeefem_far_field_check(s.flux));
    yeefem_monitor_release(probe);
    end_session(&s);

    for (int mixed = 0; mixed < 2; mixed++) {
        s = (session){0};
        assert_ok(chain_box(&s.made, NULL, YEEFEM_TRIANGLE, (int64_t[]){2, 2}));
        assert_ok(chain_model(&s.made));
        if (mixed)
            assert_ok(yeefem_model_set_boundary(s.made.model, 1, YEEFEM_BOUNDARY_PEC));
        assert_ok(chain_stepper(&s.made));
        assert_ok(yeefem_monitor_create_flux(s.made.stepper, YEEFEM_FACETS, 2, 0, NULL, &s.flux));
        assert_refused(yeefem_monitor_add_mirror(s.flux, YEEFEM_ALL_TAGS, ground),
                       mixed ? unsupported : ARGUMENT, mixed ? "partly each" : "not flat");
        end_session(&s);
    }
}

static void gain_needs_the_feed_of_its_own_run(void **state) {
    (void)state;
    const antenna a = small_strip(YEEFEM_HEXAHEDRON);
    const session s = session_of(&a);
    yeefem_stepper *run = s.made.stepper;
    yeefem_far_field *other = NULL;
    figures before, after;
    double value = 0;
    assert_ok(read_figures(&s, &before));
    assert_ok(yeefem_far_field_create(s.flux, 1, &other));
    assert_refused(yeefem_far_field_set_feed(other, run), ARGUMENT,
                   "lack the far field's frequency");
    assert_refused(yeefem_far_field_get_gain(other, 3, TOWARDS[1], 1, &value), STATE, "set_feed");
    assert_refused(yeefem_far_field_get_efficiency(other, &value, &value), STATE, "set_feed");
    assert_refused(yeefem_far_field_get_realized_gain(s.far_field, 3, TOWARDS[1], 2, &value),
                   ARGUMENT, "gains");
    assert_refused(yeefem_far_field_get_gain(s.far_field, 3, (double[3]){0}, 1, &value), ARGUMENT,
                   "direction 0");
    assert_refused(yeefem_far_field_get_efficiency(s.far_field, NULL, &value), ARGUMENT,
                   "radiation");
    assert_refused(yeefem_far_field_set_feed(s.far_field, NULL), ARGUMENT, "run");
    yeefem_stepper *second = NULL;
    assert_ok(yeefem_stepper_create(s.made.op, &second));
    assert_refused(yeefem_far_field_set_feed(s.far_field, second), ARGUMENT, "another run");
    yeefem_stepper_release(second);
    assert_ok(yeefem_stepper_start_port_spectra(run, 1, &FREQUENCY));
    assert_refused(yeefem_far_field_set_feed(s.far_field, run), STATE, "no power");
    assert_ok(
        yeefem_stepper_add_electric_dipole(run, 3, (double[]){0.1, 0.1, 0.1}, TOWARDS[0], s.pulse));
    assert_refused(yeefem_far_field_set_feed(s.far_field, run), STATE, "dipole");
    assert_ok(yeefem_stepper_step(run));
    assert_refused(yeefem_far_field_set_feed(s.far_field, run), STATE, "was made at the time");
    assert_ok(read_figures(&s, &after));
    assert_memory_equal(&after, &before, sizeof before);
    yeefem_far_field_release(other);
    end_session(&s);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(dipole_over_a_ground_plane_has_the_pattern_of_its_image),
        cmocka_unit_test(walls_of_both_kinds_make_images_in_two_dimensions),
        cmocka_unit_test(walls_of_symmetry_give_the_whole_antenna),
        cmocka_unit_test(loss_and_mismatch_lower_the_gain_as_circuit_theory_says),
        cmocka_unit_test(gains_are_alike_on_threads_and_ranks_and_through_checkpoints),
        cmocka_unit_test(each_allocation_may_fail),
        cmocka_unit_test(port_in_the_ground_plane_radiates_what_it_takes),
        cmocka_unit_test(bad_mirror_is_refused),
        cmocka_unit_test(gain_needs_the_feed_of_its_own_run),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
