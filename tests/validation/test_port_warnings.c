/* The warnings about the faces of ports, each beside its sound twins. What they say of the error is
   compared with formulas, and with the balance of power. */
#include "base/vector.h"
#include "support/allocator.h"
#include "support/chain.h"
#include "support/check.h"
#include "support/guides.h"
#include "support/thread_ranks.h"

#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* Of the two warnings, over all ranks. The first to come leaves its text. */
static struct {
    atomic_int count;
    int32_t kind;
    char text[640];
} heard;

static void hear(void *user, int32_t kind, const char *text) {
    (void)user;
    if ((kind == YEEFEM_WARNING_SMALL_PORT || kind == YEEFEM_WARNING_UNDECLARED_MODE) &&
        heard.count++ == 0) {
        heard.kind = kind;
        (void)snprintf(heard.text, sizeof heard.text, "%s", text);
    }
}

/* Returns the share that the warning gives in per cent, and forgets it. */
static double take_warning(int32_t kind, int count, const char *words) {
    if (heard.count != count || (count > 0 && (heard.kind != kind || !strstr(heard.text, words))))
        fail_msg("expected %d warnings, but got %d, the first: %s", count, (int)heard.count,
                 heard.text);
    heard.count = 0;
    const char *number = count > 0 ? strstr(heard.text, " %") : NULL;
    while (number && number[-1] != ' ')
        number--;
    return number ? strtod(number, NULL) / 100 : 0;
}

static void assert_quiet(void) {
    take_warning(0, 0, "");
}

enum { FACE = 12, FLOOR = 5, ROOF = 6 };

/* What lies beyond a face. A window is a part of the mesh's wall. */
typedef enum { ABSORBING, PML, METAL_WINDOW, ABSORBING_WINDOW, METAL, MAGNETIC } surround;
typedef enum { MICROSTRIP, STRIPLINE, APERTURE, HOLLOW } cross_section;

/* A strip of the width 2 at the height 1 over its ground, which is the floor but for an aperture.
 */
typedef struct {
    cross_section section;
    surround beyond;
    double reach; /* of the face, to each side of the strip's middle and above a microstrip */
    yeefem_cell_type type;
    double impedance;
} line_face;

static const double EPS = 4.4, LOW = 1e-3;

static yeefem_status make_face(const line_face *l, yeefem_mesh **mesh) {
    const double top = l->section == MICROSTRIP ? l->reach : 1;
    const int margin = l->beyond == METAL_WINDOW || l->beyond == ABSORBING_WINDOW;
    const int below = l->section >= APERTURE, above = margin && l->section != STRIPLINE;
    double y[202] = {-l->reach - 1}, z[202] = {-2};
    const int64_t ys = graded_lines(4, (double[]){-l->reach, -1, 1, l->reach}, 0.8, 2, y + margin);
    const int64_t zs = graded_lines(3, (double[]){-1, 0, top}, 0.8, 2, z + below) + below;
    y[ys + 1] = l->reach + 1;
    z[zs] = top + 1;
    TRY_CALL(yeefem_mesh_create_grid(NULL, l->type ? l->type : YEEFEM_HEXAHEDRON, 2,
                                     (double[]){0, 1}, ys + 2 * (int64_t)margin, y, zs + above, z,
                                     mesh));
    TRY_CALL(tag_box(*mesh, YEEFEM_CELLS, GUIDE_FILLING,
                     (double[]){0, -99, -9, 1, 99, l->section == MICROSTRIP ? 0 : 9}));
    TRY_CALL(tag_box(*mesh, YEEFEM_FACETS, GUIDE_METAL, (double[]){0, -1, 0, 1, 1, 0}));
    return tag_box(*mesh, YEEFEM_FACETS, FACE, (double[]){0, -l->reach, -1, 0, l->reach, top});
}

static yeefem_status declare_face(line_face *l, yeefem_model *model) {
    const bool absorbs = l->beyond == ABSORBING || l->beyond == ABSORBING_WINDOW;
    const double frequency = l->section == HOLLOW ? 0.1 : LOW;
    TRY_CALL(yeefem_model_set_material(model, GUIDE_FILLING, EPS, 1, 0));
    if (l->beyond != MAGNETIC)
        TRY_CALL(yeefem_model_set_boundary(
            model, YEEFEM_ALL_TAGS, absorbs ? YEEFEM_BOUNDARY_ABSORBING : YEEFEM_BOUNDARY_PEC));
    for (int32_t tag = FLOOR; tag <= (l->section == STRIPLINE ? ROOF : FLOOR); tag++)
        TRY_CALL(yeefem_model_set_boundary(model, tag, YEEFEM_BOUNDARY_PEC));
    if (l->section != HOLLOW)
        TRY_CALL(yeefem_model_set_boundary(model, GUIDE_METAL, YEEFEM_BOUNDARY_PEC));
    if (l->beyond == PML)
        TRY_CALL(yeefem_model_set_pml_shell(model, 6, (double[]){0, 0, 1, 1, 0, 1}));
    double index = 0;
    TRY_CALL(yeefem_model_add_wave_port(model, FACE, 0, frequency));
    return yeefem_model_get_port_mode(model, 0, frequency, &index, &l->impedance);
}

static yeefem_status assemble_face(const yeefem_transport *transport, void *user) {
    line_face l = *(line_face *)user;
    yeefem_context *context = NULL;
    yeefem_mesh *whole = NULL;
    handle_chain made = {0};
    TRY_CALL(yeefem_context_create(&context));
    yeefem_status status = yeefem_context_set_warning_function(context, hear, NULL);
    status = status ? status : make_face(&l, &whole);
    status = status ? status
                    : yeefem_mesh_split(context, transport, whole, 0, NULL, 0, NULL, &made.mesh);
    status = status ? status : chain_model(&made);
    status = status ? status : declare_face(&l, made.model);
    status = status ? status : chain_operator(&made);
    for (int again = 0; again < 2; again++)
        status = status ? status : yeefem_operator_assemble(made.op);
    if (transport->rank == 0)
        ((line_face *)user)[1] = l;
    chain_release(&made);
    yeefem_mesh_release(whole);
    yeefem_context_release(context);
    return status;
}

/* Against the formula for a line whose substrate and grounds have no end. */
static double impedance_error(line_face face, int32_t ranks) {
    line_face given_and_found[2] = {face};
    assert_ok(run_thread_ranks(ranks, assemble_face, given_and_found));
    const double exact = face.section == MICROSTRIP ? microstrip_impedance(2, 1, EPS)
                                                    : stripline_impedance(2, 2, EPS);
    return fabs(given_and_found[1].impedance / exact - 1);
}

static void a_small_face_is_found_with_its_error(void **state) {
    (void)state;
    const line_face faces[] = {{MICROSTRIP, ABSORBING, .reach = 4.5},
                               {MICROSTRIP, ABSORBING_WINDOW, 3, .type = YEEFEM_TETRAHEDRON},
                               {MICROSTRIP, METAL_WINDOW, .reach = 4.5},
                               {MICROSTRIP, PML, .reach = 3},
                               {STRIPLINE, METAL_WINDOW, 1.8, .type = YEEFEM_TETRAHEDRON}};
    for (int i = 0; i < 5; i++) {
        const int32_t ranks = i == 2 ? 3 : 1;
        const double error = impedance_error(faces[i], ranks);
        const double said = take_warning(YEEFEM_WARNING_SMALL_PORT, ranks, "of tag 12");
        printf("the impedance is %.1f %% off, and the warning says %.1f %%\n", 100 * error,
               100 * said);
        assert_between(error, 0.02, 1);
        assert_between(said / error, 1 / 1.5, 1.5);
    }
}

static void a_face_that_is_large_enough_is_not(void **state) {
    (void)state;
    const line_face faces[] = {{MICROSTRIP, ABSORBING, .reach = 7},
                               {MICROSTRIP, METAL_WINDOW, .reach = 7},
                               {STRIPLINE, METAL_WINDOW, .reach = 2.3}};
    for (int i = 0; i < 3; i++) {
        assert_between(impedance_error(faces[i], 1), 0, 0.02);
        assert_quiet();
    }
}

/* The formulas fail for these, because they are other lines. The third is a coaxial one. */
static void walls_of_the_guide_may_be_close(void **state) {
    (void)state;
    const line_face faces[] = {{MICROSTRIP, METAL, .reach = 2},
                               {MICROSTRIP, MAGNETIC, .reach = 2},
                               {STRIPLINE, METAL, .reach = 1.5},
                               {APERTURE, METAL_WINDOW, .reach = 1.5},
                               {HOLLOW, METAL_WINDOW, .reach = 2}};
    for (int i = 0; i < 5; i++) {
        assert_between(impedance_error(faces[i], 1), 0.05, INFINITY);
        assert_quiet();
    }
}

/* Its mode is then partly that between the two plates, however wide the face is. */
static void a_stripline_needs_its_grounds_joined(void **state) {
    (void)state;
    assert_between(impedance_error((line_face){STRIPLINE, ABSORBING, .reach = 6}, 1), 0.05, 1);
    take_warning(YEEFEM_WARNING_SMALL_PORT, 1, "join the line's grounds");
}

/* A slab of the thickness 1 and the permittivity 4, with E across it. The variant is the face's
   width. */
static yeefem_status make_slab(const port_problem *problem, yeefem_context *context,
                               yeefem_mesh **mesh) {
    const double reach = problem->variant / 2.0;
    TRY_CALL(yeefem_context_set_warning_function(context, hear, NULL));
    TRY_CALL(yeefem_mesh_create_box(context, YEEFEM_QUADRILATERAL, (double[]){0, -reach},
                                    (double[]){1, reach},
                                    (int64_t[]){8, 8 * (int64_t)problem->variant}, mesh));
    return tag_box(*mesh, YEEFEM_CELLS, GUIDE_FILLING, (double[]){0, -0.5, 0, 1, 0.5, 0});
}

static yeefem_status declare_slab(const port_problem *problem, yeefem_model *model) {
    TRY_CALL(yeefem_model_set_material(model, GUIDE_FILLING, 4, 1, 0));
    TRY_CALL(yeefem_model_set_boundary(model, YEEFEM_ALL_TAGS, YEEFEM_BOUNDARY_PEC));
    TRY_CALL(yeefem_model_set_pml_shell(model, 4, (double[]){0, 0, 0.25, 0.25}));
    return yeefem_model_add_wave_port(model, 1, 0, problem->centre);
}

/* From the slab's eigenvalue equation. `impedance` is the integral of E^2 over that of E x H. */
static double slab_index(double frequency, double *impedance) {
    const double k = 2 * YF_PI * frequency;
    double low = 1, high = 2, inside = 0, outside = 0;
    for (int i = 0; i < 50; i++) {
        const double n = (low + high) / 2;
        inside = k * sqrt(4 - n * n);
        outside = k * sqrt(n * n - 1);
        *(inside * tan(inside / 2) > 4 * outside ? &low : &high) = n;
    }
    const double core = (1 + sin(inside) / inside) / 2, tails = pow(cos(inside / 2), 2) / outside;
    *impedance = low * (core / 16 + tails) / (core / 4 + tails);
    return low;
}

static void a_dielectric_guide_is_no_line_between_the_walls_behind_a_pml(void **state) {
    (void)state;
    double exact_impedance = 0;
    const double exact_index = slab_index(0.27, &exact_impedance);
    for (int width = 2; width <= 6; width += 4) {
        yeefem_context *context = NULL;
        handle_chain made = {0};
        const port_problem problem = {.variant = width, .centre = 0.27};
        double index = 0, impedance = 0;
        assert_ok(yeefem_context_create(&context));
        assert_ok(make_slab(&problem, context, &made.mesh));
        assert_ok(chain_model(&made));
        assert_ok(declare_slab(&problem, made.model));
        assert_ok(yeefem_model_get_port_mode(made.model, 0, 0.27, &index, &impedance));
        assert_ok(chain_operator(&made));
        assert_ok(yeefem_operator_assemble(made.op));
        const double said = take_warning(YEEFEM_WARNING_SMALL_PORT, width == 2, "face larger");
        printf("slab: %.2f %% off in the index and %.2f %% in the impedance, and the warning says "
               "%.1f %%\n",
               100 * (index / exact_index - 1), 100 * (impedance / exact_impedance - 1),
               100 * said);
        if (width == 2)
            assert_between(said / (index / exact_index - 1), 1 / 1.5, 1.5);
        else
            assert_near(impedance / exact_impedance, 1, 0.01);
        chain_release(&made);
        yeefem_context_release(context);
    }
}

/* A metal guide of the width 1 with a block in it, in 2D with E along z, or square in 3D. These
   flags make up its variant. */
enum {
    OFF_CENTRE = 1,
    LOSSY = 2,
    BOTH_MODES = 4,
    BY_FORMULA = 8,
    DEAF = 16,
    HALF_FILLED = 32,
    SHORT = 64
};

static yeefem_status make_guide(const port_problem *problem, yeefem_context *context,
                                yeefem_mesh **mesh) {
    const bool flat = problem->type == YEEFEM_TRIANGLE;
    const int64_t across = flat ? 16 : 6;
    const double length = problem->variant & SHORT ? 0.5 : 2, edge = flat ? 0.25 : 1.0 / 3;
    if (!(problem->variant & DEAF))
        TRY_CALL(yeefem_context_set_warning_function(context, hear, NULL));
    TRY_CALL(yeefem_mesh_create_box(context, flat ? YEEFEM_QUADRILATERAL : problem->type,
                                    (double[]){0, 0, 0}, (double[]){length, 1, 1},
                                    (int64_t[]){(int64_t)(length * (double)across), across, across},
                                    mesh));
    if (problem->variant & HALF_FILLED)
        return tag_box(*mesh, YEEFEM_CELLS, GUIDE_FILLING, (double[]){0, 0, 0, 2, 0.5, 1});
    const double low = problem->variant & OFF_CENTRE ? 0 : edge, high = low + 1 - 2 * edge;
    return tag_box(*mesh, YEEFEM_CELLS, GUIDE_FILLING,
                   (double[]){length / 2 - 0.2, low, flat ? 0 : low, length / 2 + 0.2,
                              high + (flat || low > 0 ? 0 : 0.2), high + (low > 0 ? 0 : 0.2)});
}

static int32_t half_sine(void *user, double time, int64_t count, const double *points,
                         double *values) {
    (void)user, (void)time;
    for (int64_t i = 0; i < count; i++)
        values[i] = sin(YF_PI * points[2 * i + 1]);
    return 0;
}

static yeefem_status declare_guide(const port_problem *problem, yeefem_model *model) {
    if (problem->type == YEEFEM_TRIANGLE)
        TRY_CALL(yeefem_model_set_polarization(model, YEEFEM_POLARIZATION_EZ));
    TRY_CALL(yeefem_model_set_material(model, GUIDE_FILLING,
                                       problem->type == YEEFEM_HEXAHEDRON ? 3 : 1.5, 1,
                                       problem->variant & LOSSY ? 3 : 0));
    TRY_CALL(yeefem_model_set_boundary(model, YEEFEM_ALL_TAGS, YEEFEM_BOUNDARY_PEC));
    for (int32_t mode = 0; mode < (problem->variant & BOTH_MODES ? 2 : 1); mode++)
        for (int32_t tag = 1; tag <= 2; tag++)
            TRY_CALL(problem->variant & BY_FORMULA
                         ? yeefem_model_add_waveguide_port(model, tag, YEEFEM_MODE_TE, 0.5,
                                                           problem->centre, half_sine, NULL)
                         : yeefem_model_add_wave_port(model, tag, mode, problem->centre));
    return YEEFEM_OK;
}

static port_problem guide_problem(yeefem_cell_type type, int variant, double frequency) {
    return (port_problem){make_guide,
                          declare_guide,
                          type,
                          variant,
                          1,
                          frequency,
                          4,
                          20,
                          1,
                          {frequency},
                          .precision = YEEFEM_DOUBLE};
}

/* The share of the power that comes out of no port. */
static double missing_power(port_problem problem) {
    problem.run_count = 1;
    yeefem_network *network = network_of_problem(&problem);
    double missing = 1;
    for (int32_t port = 0; port < (problem.variant & BOTH_MODES ? 4 : 2); port++)
        missing -= pow(cabs(network_s(network, port, 0, 1, 0)), 2);
    yeefem_network_release(network);
    return missing;
}

static void the_power_in_undeclared_modes_is_what_a_lossless_guide_misses(void **state) {
    (void)state;
    const port_problem problems[] = {guide_problem(YEEFEM_TRIANGLE, OFF_CENTRE, 1.25),
                                     guide_problem(YEEFEM_TRIANGLE, OFF_CENTRE | BY_FORMULA, 1.25),
                                     guide_problem(YEEFEM_HEXAHEDRON, OFF_CENTRE, 0.62)};
    for (int i = 0; i < 3; i++) {
        const double missing = missing_power(problems[i]);
        const double said = take_warning(YEEFEM_WARNING_UNDECLARED_MODE, 1, "port 0");
        printf("%.2f %% of the power is missing, and the warning says %.2f %%\n", 100 * missing,
               100 * said);
        assert_near(said / missing, 1, 0.03);
    }
}

static void modes_that_are_declared_cut_off_or_not_excited_draw_no_warning(void **state) {
    (void)state;
    const port_problem problems[] = {guide_problem(YEEFEM_TRIANGLE, OFF_CENTRE | BOTH_MODES, 1.25),
                                     guide_problem(YEEFEM_TRIANGLE, OFF_CENTRE, 0.75),
                                     guide_problem(YEEFEM_TRIANGLE, 0, 1.25),
                                     guide_problem(YEEFEM_HEXAHEDRON, 0, 0.62),
                                     guide_problem(YEEFEM_TETRAHEDRON, HALF_FILLED, 0.7)};
    for (int i = 0; i < 5; i++) {
        assert_near(missing_power(problems[i]), 0, 0.01);
        assert_quiet();
    }
    assert_between(missing_power(guide_problem(YEEFEM_TRIANGLE, LOSSY, 1.25)), 0.3, 1);
    assert_quiet();
}

static void a_port_that_is_too_close_takes_evanescent_modes(void **state) {
    (void)state;
    const double missing = missing_power(guide_problem(YEEFEM_TRIANGLE, OFF_CENTRE | SHORT, 0.9));
    assert_near(take_warning(YEEFEM_WARNING_UNDECLARED_MODE, 1, "feed longer") / missing, 1, 0.03);
}

/* The slab, whose second mode starts at 0.29, goes on with half its thickness, and so radiates. */
static yeefem_status make_step(const port_problem *problem, yeefem_context *context,
                               yeefem_mesh **mesh) {
    (void)problem;
    TRY_CALL(yeefem_context_set_warning_function(context, hear, NULL));
    TRY_CALL(yeefem_mesh_create_box(context, YEEFEM_QUADRILATERAL, (double[]){0, -3},
                                    (double[]){2, 3}, (int64_t[]){16, 48}, mesh));
    TRY_CALL(tag_box(*mesh, YEEFEM_CELLS, GUIDE_FILLING, (double[]){0, -0.5, 0, 1, 0.5, 0}));
    return tag_box(*mesh, YEEFEM_CELLS, GUIDE_FILLING, (double[]){1, 0, 0, 2, 0.5, 0});
}

static yeefem_status declare_step(const port_problem *problem, yeefem_model *model) {
    TRY_CALL(yeefem_model_set_polarization(model, YEEFEM_POLARIZATION_EZ));
    TRY_CALL(declare_slab(problem, model));
    return problem->variant & BOTH_MODES ? yeefem_model_add_wave_port(model, 1, 1, problem->centre)
                                         : YEEFEM_OK;
}

static port_problem step_problem(int variant, double frequency) {
    return (port_problem){
        make_step, declare_step, YEEFEM_QUADRILATERAL,      variant, 1, frequency, 4, 20,
        1,         {frequency},  .precision = YEEFEM_DOUBLE};
}

/* The far wall is metal, so that much of the radiation runs into the face. */
static void an_open_face_tells_guided_modes_from_radiation(void **state) {
    (void)state;
    port_problem problem = step_problem(0, 0.25);
    yeefem_network *network = network_of_problem(&problem);
    assert_between(cabs(network_s(network, 0, 0, 1, 0)), 0, 0.95);
    assert_quiet();
    yeefem_network_release(network);

    problem = step_problem(BOTH_MODES, 0.42);
    network = network_of_problem(&problem);
    const double converted = pow(cabs(network_s(network, 1, 0, 1, 0)), 2);
    assert_quiet();
    yeefem_network_release(network);

    problem.variant = 0;
    yeefem_network_release(network_of_problem(&problem));
    const double said = take_warning(YEEFEM_WARNING_UNDECLARED_MODE, 1, "tag 1");
    printf("the second mode takes %.1f %%, and the warning says %.1f %%\n", 100 * converted,
           100 * said);
    assert_near(said / converted, 1, 0.05);
}

/* One run without a checkpoint, on a whole mesh or on ranks. */
static yeefem_status run_once(const port_problem *problem, yeefem_context *context,
                              const yeefem_transport *transport) {
    handle_chain made = {0};
    yeefem_mesh *whole = NULL;
    yeefem_waveform *pulse = NULL;
    yeefem_network *network = NULL;
    yeefem_status status = problem->make_mesh(problem, context, transport ? &whole : &made.mesh);
    if (transport && !status)
        status = yeefem_mesh_split(context, transport, whole, 0, NULL, 0, NULL, &made.mesh);
    status = status ? status : chain_model(&made);
    status = status ? status : problem->declare(problem, made.model);
    status = status ? status : chain_operator(&made);
    status = status ? status : yeefem_operator_assemble(made.op);
    status = status ? status : yeefem_stepper_create(made.op, &made.stepper);
    status = status ? status
                    : yeefem_waveform_create_modulated_gaussian(NULL, problem->centre,
                                                                problem->width, 0, &pulse);
    status = status ? status : yeefem_stepper_excite_port(made.stepper, 0, 1, pulse);
    status = status ? status
                    : yeefem_stepper_start_port_spectra(made.stepper, problem->frequency_count,
                                                        problem->frequencies);
    status =
        status ? status
               : yeefem_stepper_advance(
                     made.stepper, (int64_t)((yeefem_waveform_end_time(pulse) + problem->duration) /
                                             yeefem_operator_time_step(made.op)));
    status = status ? status : yeefem_network_create(made.stepper, &network);
    yeefem_network_release(network);
    yeefem_waveform_release(pulse);
    chain_release(&made);
    yeefem_mesh_release(whole);
    return status;
}

static yeefem_status run_rank(const yeefem_transport *transport, void *problem) {
    yeefem_context *context = NULL;
    TRY_CALL(yeefem_context_create(&context));
    const yeefem_status status = run_once(problem, context, transport);
    yeefem_context_release(context);
    return status;
}

static void ranks_hear_the_same_over_a_band(void **state) {
    (void)state;
    port_problem problem = step_problem(0, 0.42);
    problem.frequency_count = 41;
    for (int f = 0; f < 41; f++)
        problem.frequencies[f] = 0.4 + 0.001 * f;
    assert_ok(run_rank(NULL, &problem));
    const double said = take_warning(YEEFEM_WARNING_UNDECLARED_MODE, 1, "tag 1");
    assert_ok(run_thread_ranks(3, run_rank, &problem));
    assert_near(take_warning(YEEFEM_WARNING_UNDECLARED_MODE, 3, "tag 1"), said, 0);
}

static void listening_changes_no_result(void **state) {
    (void)state;
    port_problem problem = guide_problem(YEEFEM_TRIANGLE, OFF_CENTRE | SHORT, 0.9);
    problem.run_count = 2;
    assert_same_in_all_ways(&problem, 1e-12, 1e-4);
    heard.count = 0;
    yeefem_network_release(network_of_problem(&problem));
    take_warning(YEEFEM_WARNING_UNDECLARED_MODE, 1, "port 0"); /* once, for both runs */
    const double listening = missing_power(problem);
    heard.count = 0;
    problem.variant |= DEAF;
    assert_near(missing_power(problem), listening, 0);
    assert_quiet();
}

static yeefem_status make_small_step(const port_problem *problem, yeefem_context *context,
                                     yeefem_mesh **mesh) {
    (void)problem;
    TRY_CALL(yeefem_context_set_warning_function(context, hear, NULL));
    TRY_CALL(yeefem_mesh_create_box(context, YEEFEM_QUADRILATERAL, (double[]){0, -1},
                                    (double[]){0.5, 1}, (int64_t[]){2, 8}, mesh));
    TRY_CALL(tag_box(*mesh, YEEFEM_CELLS, GUIDE_FILLING, (double[]){0, -0.5, 0, 0.25, 0.5, 0}));
    return tag_box(*mesh, YEEFEM_CELLS, GUIDE_FILLING, (double[]){0, 0, 0, 1, 0.5, 0});
}

static void the_checks_are_dropped_if_memory_runs_out(void **state) {
    (void)state;
    const port_problem problem = {
        make_small_step,           declare_step, YEEFEM_QUADRILATERAL, 0, 1, 0.42, 2, 2, 1, {0.42},
        .precision = YEEFEM_DOUBLE};
    test_allocator allocator = {0};
    yeefem_context *context = counting_context(&allocator);
    const int64_t live = allocator.live;
    assert_ok(run_once(&problem, context, NULL));
    int64_t survived = 0;
    for (int64_t failing = allocator.calls; failing > 0; failing--) {
        allocator.calls = 0;
        allocator.failing = failing;
        const yeefem_status status = run_once(&problem, context, NULL);
        assert_true(status == YEEFEM_OK || status == YEEFEM_ERROR_MEMORY);
        assert_int_equal(allocator.live, live);
        survived += status == YEEFEM_OK;
    }
    assert_true(survived > 0);
    yeefem_context_release(context);
    heard.count = 0;
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_small_face_is_found_with_its_error),
        cmocka_unit_test(a_face_that_is_large_enough_is_not),
        cmocka_unit_test(walls_of_the_guide_may_be_close),
        cmocka_unit_test(a_stripline_needs_its_grounds_joined),
        cmocka_unit_test(a_dielectric_guide_is_no_line_between_the_walls_behind_a_pml),
        cmocka_unit_test(the_power_in_undeclared_modes_is_what_a_lossless_guide_misses),
        cmocka_unit_test(modes_that_are_declared_cut_off_or_not_excited_draw_no_warning),
        cmocka_unit_test(a_port_that_is_too_close_takes_evanescent_modes),
        cmocka_unit_test(an_open_face_tells_guided_modes_from_radiation),
        cmocka_unit_test(ranks_hear_the_same_over_a_band),
        cmocka_unit_test(the_checks_are_dropped_if_memory_runs_out),
        cmocka_unit_test(listening_changes_no_result)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
