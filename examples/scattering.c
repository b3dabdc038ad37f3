/* The experiment of Radu and Egger's paper. A plane pulse enters the square (-1, 1)^2 through its
   boundary and scatters off a disc with sigma = 100. On each level of refinement it runs with two
   unknowns on every edge (NC), with two only on the disc's rim (N+), and with one everywhere (N0).

       scattering [--from LEVEL] [--to LEVEL] [--direct] [--threads COUNT] [MESH]

   MESH holds triangles that fill the square, with tag 2 in the scatterer; refined once, it is level
   3. Levels go from 3 to 5 unless told, and up to 9. --direct adds two runs with a direct load.
   The folder scattering/ holds the paper's error norm, the picture and the progress line. */

#include "scattering/energy_norm.h"
#include "scattering/png.h"
#include "scattering/program.h"

#include <inttypes.h>
#include <math.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static void print_warning(void *user, int32_t kind, const char *text) {
    (void)user;
    fprintf(stderr, "warning %d: %s\n", (int)kind, text);
}

enum { FIRST_LEVEL = 3, LAST_LEVEL = 9, LAST_LIMIT_LEVEL = 7, SCATTERER = 2 };
enum { PANELS = 3, PANEL_SIZE = 300, PANEL_GAP = 6, WIDTH = 3 * PANEL_SIZE + 2 * PANEL_GAP };
enum { NC, N_PLUS, N_ZERO, N_PLUS_DIRECT, A5_STAR_DIRECT, COARSER_NC, RUN_COUNT };

static const double end_time = 3;
static const double panel_times[PANELS] = {2.5, 3, 3.5};

static const struct {
    const char *name;
    yeefem_reduction reduction;
    bool direct;
} methods[RUN_COUNT] = {
    [NC] = {"nc", YEEFEM_REDUCE_NONE, false},
    [N_PLUS] = {"n_plus", YEEFEM_REDUCE_CONSISTENT, false},
    [N_ZERO] = {"n_zero", YEEFEM_REDUCE_ALL, false},
    [N_PLUS_DIRECT] = {"n_plus_direct", YEEFEM_REDUCE_CONSISTENT, true},
    [A5_STAR_DIRECT] = {"a5_star_direct", YEEFEM_REDUCE_CONSISTENT, true},
    [COARSER_NC] = {"coarser_nc", YEEFEM_REDUCE_NONE, false},
};

typedef struct {
    int first, last, threads;
    bool direct;
    const char *mesh;
} options;

typedef struct {
    yeefem_space *space;
    yeefem_stepper *stepper; /* NULL if the run is left out */
    int64_t dof_count, end_count;
    double *dofs;
    field_step field;
} run;

/* One level's rows of the tables. Limits are over h, for NC and N+. */
typedef struct {
    int64_t unknowns[RUN_COUNT];
    double errors[COARSER_NC];
    double paper_limits[2], sharp_limits[2];
} figures;

/* The pulse is E = (-1, 1) / sqrt(2) a(s), with a(s) = 2 exp(-10 (s + 3)^2) at s = (x + y) /
   sqrt(2) - t. Its curl is a'(s), and this is g = n x curl E on the square's sides. */
static int32_t boundary_data(void *user, double time, int64_t count, const double *points,
                             double *values) {
    (void)user;
    for (int64_t i = 0; i < count; i++) {
        const double x = points[2 * i];
        const double y = points[2 * i + 1];
        const double s = (x + y) / sqrt(2) - time + 3;
        const double curl = -40 * s * exp(-10 * s * s);
        values[2 * i] = fabs(y) > fabs(x) ? y * curl : 0;
        values[2 * i + 1] = fabs(y) > fabs(x) ? 0 : -x * curl;
    }
    return 0;
}

/* 1. A model holds the materials. Its space has one unknown on each edge that the mask marks. */
static yeefem_space *make_space(yeefem_mesh *mesh, int method) {
    const int64_t edge_count = yeefem_mesh_edge_count(mesh);
    uint8_t *mask = allocate(edge_count, 1);
    yeefem_model *model = NULL;
    yeefem_space *space = NULL;
    check(yeefem_model_create(mesh, YEEFEM_UNITS_NATURAL, &model));
    check(yeefem_model_set_material(model, SCATTERER, 1, 1, 100));
    check(yeefem_mask_from_rule(model, methods[method].reduction, edge_count, mask));
    if (method == A5_STAR_DIRECT)
        check(yeefem_mask_keep_facets(model, YEEFEM_ALL_TAGS, edge_count, mask));
    check(yeefem_space_create_from_mask(model, edge_count, mask, &space));
    yeefem_model_release(model);
    free(mask);
    return space;
}

/* 2. An operator holds the matrices for one time step, and a stepper the fields and sources. */
static run start_run(yeefem_mesh *mesh, const triangles *cells, int method, double time_step) {
    run r = {.space = make_space(mesh, method), .end_count = 2 * yeefem_mesh_edge_count(mesh)};
    yeefem_operator *op = NULL;
    check(yeefem_operator_create(r.space, &op));
    check(yeefem_operator_set_time_step(op, time_step));
    check(yeefem_operator_assemble(op));
    check(yeefem_stepper_create(op, &r.stepper));
    yeefem_operator_release(op);
    check(
        yeefem_stepper_add_source(r.stepper, YEEFEM_SOURCE_BOUNDARY_LOAD,
                                  methods[method].direct ? YEEFEM_LOAD_DIRECT : YEEFEM_LOAD_LIFTED,
                                  YEEFEM_ALL_TAGS, boundary_data, NULL, INFINITY));
    r.dof_count = yeefem_space_dof_count(r.space);
    r.dofs = allocate(r.dof_count, sizeof(double));
    r.field = (field_step){cells, allocate(r.end_count, sizeof(double)),
                           allocate(r.end_count, sizeof(double))};
    return r;
}

static void end_run(run *r) {
    yeefem_stepper_release(r->stepper);
    yeefem_space_release(r->space);
    free(r->dofs);
    free(r->field.before);
    free(r->field.after);
}

/* 3. Steps to the given count, and reads E in the full space, where all runs can be compared. */
static void advance_to(run *r, int64_t step, double *full) {
    check(yeefem_stepper_advance(r->stepper, step - yeefem_stepper_step_count(r->stepper)));
    check(yeefem_stepper_get_electric(r->stepper, r->dof_count, r->dofs));
    check(yeefem_space_prolong(r->space, r->dof_count, r->dofs, r->end_count, full));
}

static void draw_panel(const run *r, double *corner) {
    double points[PANEL_SIZE][2];
    double values[PANEL_SIZE][2];
    for (int row = 0; row < PANEL_SIZE; row++) {
        for (int i = 0; i < PANEL_SIZE; i++) {
            points[i][0] = (2.0 * i + 1) / PANEL_SIZE - 1;
            points[i][1] = 1 - (2.0 * row + 1) / PANEL_SIZE;
        }
        check(yeefem_space_evaluate(r->space, YEEFEM_FIELD_E, r->dof_count, r->dofs, 2 * PANEL_SIZE,
                                    &points[0][0], 2 * PANEL_SIZE, &values[0][0]));
        for (int i = 0; i < PANEL_SIZE; i++)
            corner[row * WIDTH + i] = hypot(values[i][0], values[i][1]);
    }
}

/* 4. All runs go side by side. Above level 5 the norms are sampled as far apart in time as the
   steps of level 3, since a sample costs far more than a step. */
static void compare_runs(run *runs, int level, double time_step, double *picture, figures *out) {
    const int64_t steps = (int64_t)ceil(end_time / time_step);
    const int64_t stride = level > 5 ? (int64_t)1 << (level - 3) : 1;
    energy_norm norms[COARSER_NC] = {{0}};
    int panel = picture ? 0 : PANELS;
    char label[32];
    snprintf(label, sizeof label, "level %d", level);
    progress line = progress_start(label);
    for (int64_t step = (steps - 1) % stride + 1; step <= steps; step += stride) {
        for (run *r = runs; r < runs + RUN_COUNT; r++)
            if (r->stepper) {
                advance_to(r, step - 1, r->field.before);
                advance_to(r, step, r->field.after);
            }
        for (int m = 0; m < COARSER_NC; m++)
            if (runs[m].stepper)
                energy_norm_add_step(&norms[m], &runs[m == NC ? COARSER_NC : m].field,
                                     &runs[NC].field);
        if (panel < PANELS && yeefem_stepper_time(runs[N_PLUS].stepper) >= panel_times[panel])
            draw_panel(&runs[N_PLUS], picture + panel++ * (PANEL_SIZE + PANEL_GAP));
        progress_update(&line, step, steps);
    }
    for (run *r = &runs[N_PLUS]; panel < PANELS; panel++) {
        advance_to(r, (int64_t)ceil(panel_times[panel] / time_step), r->field.after);
        draw_panel(r, picture + panel * (PANEL_SIZE + PANEL_GAP));
    }
    progress_finish(&line);
    for (int m = 0; m < COARSER_NC; m++)
        out->errors[m] = runs[m].stepper ? energy_norm_value(&norms[m]) : 0;
}

/* 5. The step limits need no assembly. */
static void find_limits(const run *runs, double h, figures *out) {
    for (int m = NC; m <= N_PLUS; m++) {
        yeefem_operator *op = NULL;
        check(yeefem_operator_create(runs[m].space, &op));
        check(yeefem_operator_get_paper_step_limit(op, &out->paper_limits[m]));
        check(yeefem_operator_get_step_limit(op, &out->sharp_limits[m]));
        out->paper_limits[m] /= h;
        out->sharp_limits[m] /= h;
        yeefem_operator_release(op);
    }
}

static figures run_level(yeefem_mesh *coarser, yeefem_mesh *mesh, int level, bool direct,
                         double *picture) {
    triangles coarser_cells = triangles_of(coarser);
    triangles cells = triangles_of(mesh);
    const double time_step = 0.28 * cells.least_diameter;
    figures result = {0};
    run runs[RUN_COUNT] = {{0}};
    for (int m = 0; m < COARSER_NC; m++)
        if (direct || !methods[m].direct)
            runs[m] = start_run(mesh, &cells, m, time_step);
    runs[COARSER_NC] = start_run(coarser, &coarser_cells, COARSER_NC, time_step);
    compare_runs(runs, level, time_step, picture, &result);
    if (level <= LAST_LIMIT_LEVEL)
        find_limits(runs, cells.least_diameter, &result);
    for (int m = 0; m < RUN_COUNT; m++) {
        result.unknowns[m] = runs[m].dof_count;
        end_run(&runs[m]);
    }
    triangles_free(&cells);
    triangles_free(&coarser_cells);
    return result;
}

/* The errors of `count` methods from `first` on, with the order that each pair of levels shows. */
static void print_errors(const options *o, const figures *rows, int first, int count,
                         const char *title) {
    printf("%s\nlevel", title);
    for (int m = 0; m < count; m++)
        printf(" |    error  order  unknowns");
    for (int level = o->first; level <= o->last; level++) {
        printf("\n%5d", level);
        for (int m = first; m < first + count; m++) {
            char order[16] = "-";
            if (level > o->first)
                snprintf(order, sizeof order, "%.2f",
                         log2(rows[level - 1].errors[m] / rows[level].errors[m]));
            printf(" | %.6f %6s %9" PRId64, rows[level].errors[m], order, rows[level].unknowns[m]);
        }
    }
    printf("\n\n");
}

static void print_tables(const options *o, const figures *rows) {
    print_errors(o, rows, NC, 1, "Table 1: NC against NC on the coarser mesh");
    print_errors(o, rows, N_PLUS, 2, "Table 2: N+ and N0 against NC");
    if (o->direct)
        print_errors(o, rows, N_PLUS_DIRECT, 2, "With a direct load: N+ and (A5*) against NC");
    printf("Table 3: step limits over h\nlevel |  (A4) NC  (A4) N+ | sharp NC sharp N+\n");
    for (int level = o->first; level <= o->last && level <= LAST_LIMIT_LEVEL; level++)
        printf("%5d | %.6f %.6f | %.6f %.6f\n", level, rows[level].paper_limits[NC],
               rows[level].paper_limits[N_PLUS], rows[level].sharp_limits[NC],
               rows[level].sharp_limits[N_PLUS]);
    printf("\nscattering.png shows |E| of N+ at the times 2.5, 3 and 3.5.\n\n");
    for (int level = o->first; level <= o->last; level++) {
        const figures *row = &rows[level];
        for (int m = 0; m < COARSER_NC; m++)
            if (row->unknowns[m] > 0)
                printf("unknowns_%s_%d=%" PRId64 "\nerror_%s_%d=%.6f\n", methods[m].name, level,
                       row->unknowns[m], methods[m].name, level, row->errors[m]);
        for (int m = NC; m <= N_PLUS && level <= LAST_LIMIT_LEVEL; m++)
            printf("paper_limit_%s_%d=%.6f\nsharp_limit_%s_%d=%.6f\n", methods[m].name, level,
                   row->paper_limits[m], methods[m].name, level, row->sharp_limits[m]);
    }
}

static options read_options(int argc, char **argv) {
    options o = {.first = FIRST_LEVEL, .threads = 1};
    for (int i = 1; i < argc; i++) {
        const bool has_value = i + 1 < argc;
        if (has_value && strcmp(argv[i], "--from") == 0)
            o.first = integer_argument(argv[++i], "--from", FIRST_LEVEL, LAST_LEVEL);
        else if (has_value && strcmp(argv[i], "--to") == 0)
            o.last = integer_argument(argv[++i], "--to", FIRST_LEVEL, LAST_LEVEL);
        else if (has_value && strcmp(argv[i], "--threads") == 0)
            o.threads = integer_argument(argv[++i], "--threads", 1, 4096);
        else if (strcmp(argv[i], "--direct") == 0)
            o.direct = true;
        else if (argv[i][0] != '-' && !o.mesh)
            o.mesh = argv[i];
        else
            give_up("usage",
                    "scattering [--from LEVEL] [--to LEVEL] [--direct] [--threads COUNT] [MESH]");
    }
    if (o.last == 0)
        o.last = o.first > 5 ? o.first : 5;
    if (o.last < o.first)
        give_up("--to", "the last level is below the first");
    return o;
}

/* boundary_data knows the normals of the square alone. */
static void require_square(const yeefem_mesh *mesh) {
    triangles cells = triangles_of(mesh);
    const int64_t count = yeefem_mesh_facet_count(mesh);
    double *centres = allocate(2 * count, sizeof *centres);
    int64_t *sides = allocate(2 * count, sizeof *sides);
    check(yeefem_mesh_get_centres(mesh, YEEFEM_FACETS, 2 * count, centres));
    check(yeefem_mesh_get_facet_cells(mesh, 2 * count, sides));
    for (int64_t i = 0; i < 2 * count; i += 2)
        if (sides[i + 1] < 0 && fabs(fmax(fabs(centres[i]), fabs(centres[i + 1])) - 1) > 1e-6)
            give_up("the mesh", "its boundary must be the square (-1, 1)^2");
    free(centres);
    free(sides);
    triangles_free(&cells);
}

int main(int argc, char **argv) {
    const options o = read_options(argc, argv);
    yeefem_context *context = NULL;
    check(yeefem_context_create(&context));
    check(yeefem_context_set_warning_function(context, print_warning, NULL));
    check(yeefem_context_set_threads(context, o.threads));
    yeefem_mesh *coarser = NULL;
    if (o.mesh)
        check(yeefem_mesh_read_gmsh(context, o.mesh, &coarser));
    else
        check(yeefem_mesh_create_ball_in_cube(context, 2, 1, 6, 0.3, 2, &coarser));
    require_square(coarser);

    double *picture = allocate(WIDTH * PANEL_SIZE, sizeof *picture);
    for (int i = 0; i < WIDTH * PANEL_SIZE; i++)
        picture[i] = NAN;
    figures rows[LAST_LEVEL + 1] = {0};
    for (int level = FIRST_LEVEL; level <= o.last; level++) {
        yeefem_mesh *mesh = NULL;
        check(yeefem_mesh_refine(coarser, &mesh));
        if (level >= o.first)
            rows[level] =
                run_level(coarser, mesh, level, o.direct, level == o.last ? picture : NULL);
        yeefem_mesh_release(coarser);
        coarser = mesh;
    }
    write_png("scattering.png", WIDTH, PANEL_SIZE, picture, 3);
    print_tables(&o, rows);
    free(picture);
    yeefem_mesh_release(coarser);
    yeefem_context_release(context);
    return 0;
}
