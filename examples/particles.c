/* A particle-in-cell code: the host pushes charges and deposits their current, and yeefem steps the
   fields. A cold plasma in a periodic square rings at its plasma frequency.

       particles [REFINEMENT]

   A particle's charge goes to the vertices by the hat functions, and its current to the edges by
   the line integrals of Whitney's forms along its path. These obey the law of continuity exactly,
   so Gauss's law holds to rounding. Prints the plasma's velocity with its largest error, and
   Gauss's residual. Units are natural, and the plasma frequency is 1. */

#include <yeefem/yeefem.h>

#include <math.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>

#define PI 3.14159265358979323846

static const double SIDE = 8, SPEED = 0.005, DURATION = 4.25 * PI;

enum { PER_AXIS = 4, MOST_PIECES = 8 };

typedef struct {
    double position[2], velocity[2]; /* at whole steps, and half a step before */
} particle;

typedef struct {
    int64_t divisions, across, vertex_count, edge_count, count;
    int64_t *cell_vertices, *cell_edges, *edges;
    double *points;
    particle *particles;
    double charge, time_step; /* charge over mass is -1 */
    double *electric;         /* every edge is reduced, so its unknown has its number */
    yeefem_mesh *mesh;
    yeefem_stepper *stepper;
} plasma;

static void require(bool condition, const char *complaint) {
    if (!condition) {
        fprintf(stderr, "particles: %s\n", complaint);
        exit(EXIT_FAILURE);
    }
}

static void check(yeefem_status status) {
    require(status == YEEFEM_OK, yeefem_last_error());
}

static void print_warning(void *user, int32_t kind, const char *text) {
    (void)user;
    fprintf(stderr, "warning %d: %s\n", (int)kind, text);
}

/* A context whose warnings are printed. It lasts as long as the program. */
static yeefem_context *with_warnings(void) {
    static yeefem_context *context;
    if (!context && yeefem_context_create(&context) == YEEFEM_OK)
        yeefem_context_set_warning_function(context, print_warning, NULL);
    return context;
}

static void *allocate(int64_t count, size_t size) {
    void *items = calloc((size_t)(count > 0 ? count : 1), size);
    require(items != NULL, "out of memory");
    return items;
}

/* A triangle's hat functions at a point, and their gradients. */
typedef struct {
    int64_t cell;
    double hats[3], gradients[3][2];
} place;

static place place_of(const plasma *run, const double position[2]) {
    const double x[2] = {position[0] - SIDE * floor(position[0] / SIDE),
                         position[1] - SIDE * floor(position[1] / SIDE)};
    place at = {0};
    check(yeefem_mesh_find_cells(run->mesh, 2, x, 1, &at.cell));
    const double *corners[3];
    for (int i = 0; i < 3; i++)
        corners[i] = run->points + 2 * run->cell_vertices[3 * at.cell + i];
    for (int i = 0; i < 3; i++) {
        const double *own = corners[i], *a = corners[(i + 1) % 3], *b = corners[(i + 2) % 3];
        const double normal[2] = {a[1] - b[1], b[0] - a[0]};
        const double height = normal[0] * (own[0] - a[0]) + normal[1] * (own[1] - a[1]);
        for (int k = 0; k < 2; k++) {
            at.gradients[i][k] = normal[k] / height;
            at.hats[i] += at.gradients[i][k] * (x[k] - a[k]);
        }
    }
    return at;
}

/* Whitney's form of the edge opposite corner i, which runs from its lower vertex to its higher. */
static double whitney(const plasma *run, const place *at, int i, const double along[2]) {
    const int a = (i + 1) % 3, b = (i + 2) % 3;
    const int64_t *vertices = run->cell_vertices + 3 * at->cell;
    double sum = 0;
    for (int k = 0; k < 2; k++)
        sum += (at->hats[a] * at->gradients[b][k] - at->hats[b] * at->gradients[a][k]) * along[k];
    return vertices[a] < vertices[b] ? sum : -sum;
}

/* The part of a move that comes before the next line x, y, x - y or x + y = a multiple of h. */
static double part_in_one_cell(const double from[2], const double move[2], double h) {
    static const double normals[4][2] = {{1, 0}, {0, 1}, {1, -1}, {1, 1}};
    double part = 1;
    for (int n = 0; n < 4; n++) {
        const double start = (normals[n][0] * from[0] + normals[n][1] * from[1]) / h;
        const double gain = (normals[n][0] * move[0] + normals[n][1] * move[1]) / h;
        const double line = gain > 0 ? floor(start + 1e-13) + 1 : ceil(start - 1e-13) - 1;
        if (fabs(gain) > fabs(line - start))
            part = fmin(part, (line - start) / gain);
    }
    return part;
}

/* The library calls this before each step. The plasma is slow, so the magnetic force is left out.
 */
static int32_t push_and_deposit(void *user, double time, int64_t capacity, int64_t *indices,
                                double *values, int64_t *count) {
    plasma *run = user;
    const double tau = run->time_step, kick = time < tau ? tau / 2 : tau;
    check(yeefem_stepper_get_electric(run->stepper, run->edge_count, run->electric));
    for (particle *p = run->particles; p < run->particles + run->count; p++) {
        place at = place_of(run, p->position);
        for (int k = 0; k < 2; k++)
            for (int i = 0; i < 3; i++)
                p->velocity[k] -= kick * run->electric[run->cell_edges[3 * at.cell + i]] *
                                  whitney(run, &at, i, (double[]){k == 0, k == 1});
        for (double left = tau; left > 0;) {
            double move[2] = {left * p->velocity[0], left * p->velocity[1]}, middle[2];
            const double part = part_in_one_cell(p->position, move, SIDE / (double)run->divisions);
            for (int k = 0; k < 2; k++) {
                move[k] *= part;
                middle[k] = p->position[k] + move[k] / 2;
                p->position[k] += move[k];
            }
            if (*count + 3 > capacity)
                return 1;
            at = place_of(run, middle);
            for (int i = 0; i < 3; i++, ++*count) {
                indices[*count] = run->cell_edges[3 * at.cell + i];
                values[*count] = run->charge * whitney(run, &at, i, move) / tau;
            }
            left *= 1 - part;
        }
    }
    return 0;
}

/* The vertex that stands for its periodic images. */
static int64_t folded(const plasma *run, int64_t vertex) {
    const int64_t n = run->divisions;
    return vertex % (n + 1) % n + vertex / (n + 1) % n * (n + 1);
}

static void add_charges(const plasma *run, double sign, double *charges) {
    for (const particle *p = run->particles; p < run->particles + run->count; p++) {
        const place at = place_of(run, p->position);
        for (int i = 0; i < 3; i++)
            charges[folded(run, run->cell_vertices[3 * at.cell + i])] +=
                sign * run->charge * at.hats[i];
    }
}

static double dot(int64_t count, const double *a, const double *b) {
    double sum = 0;
    for (int64_t i = 0; i < count; i++)
        sum += a[i] * b[i];
    return sum;
}

/* An edge on the far sides repeats one on the near sides. */
static bool is_image(const plasma *run, int64_t edge) {
    const int64_t n = run->divisions, lower = run->edges[2 * edge];
    return lower / (n + 1) == n ||
           (lower % (n + 1) == n && run->edges[2 * edge + 1] == lower + n + 1);
}

/* The electric flux D solves W D = E: conjugate gradients, on the edges that are no images. */
static double *find_flux(const plasma *run, const yeefem_operator *op) {
    const int64_t n = run->edge_count;
    double *flux = allocate(4 * n, sizeof *flux);
    double *rest = flux + n, *search = rest + n, *image = search + n;
    check(yeefem_stepper_get_electric(run->stepper, n, rest));
    for (int64_t e = 0; e < n; e++)
        search[e] = rest[e] = is_image(run, e) ? 0 : rest[e];
    for (double square = dot(n, rest, rest), goal = 1e-32 * square; square > goal;) {
        check(yeefem_operator_apply(op, YEEFEM_MATRIX_MASS_INVERSE, n, search, image));
        const double step = square / dot(n, search, image), before = square;
        for (int64_t e = 0; e < n; e++) {
            flux[e] += step * search[e];
            rest[e] -= is_image(run, e) ? 0 : step * image[e];
        }
        square = dot(n, rest, rest);
        for (int64_t e = 0; e < n; e++)
            search[e] = rest[e] + square / before * search[e];
    }
    return flux;
}

/* The largest gap between a vertex's charge and the flux out of it, in charges of one particle.
   `charges` come as those of the ions. */
static double gauss_residual(const plasma *run, const yeefem_operator *op, double *charges) {
    double *flux = find_flux(run, op), largest = 0;
    add_charges(run, 1, charges);
    for (int64_t e = 0; e < run->edge_count; e++) {
        charges[folded(run, run->edges[2 * e])] -= flux[e];
        charges[folded(run, run->edges[2 * e + 1])] += flux[e];
    }
    for (int64_t v = 0; v < run->vertex_count; v++)
        largest = fmax(largest, fabs(charges[v] / run->charge));
    free(flux);
    return largest;
}

static void make_mesh(plasma *run) {
    check(yeefem_mesh_create_box(with_warnings(), YEEFEM_TRIANGLE, (double[]){0, 0},
                                 (double[]){SIDE, SIDE},
                                 (int64_t[]){run->divisions, run->divisions}, &run->mesh));
    const int64_t cells = yeefem_mesh_cell_count(run->mesh);
    run->vertex_count = yeefem_mesh_vertex_count(run->mesh);
    run->edge_count = yeefem_mesh_edge_count(run->mesh);
    run->points = allocate(2 * run->vertex_count, sizeof(double));
    run->electric = allocate(run->edge_count, sizeof(double));
    run->edges = allocate(2 * run->edge_count, sizeof(int64_t));
    run->cell_vertices = allocate(3 * cells, sizeof(int64_t));
    run->cell_edges = allocate(3 * cells, sizeof(int64_t));
    int64_t *neighbours = allocate(2 * run->edge_count, sizeof(int64_t));
    check(yeefem_mesh_get_vertices(run->mesh, 2 * run->vertex_count, run->points));
    check(yeefem_mesh_get_edges(run->mesh, 2 * run->edge_count, run->edges));
    check(yeefem_mesh_get_cells(run->mesh, 3 * cells, run->cell_vertices));
    check(yeefem_mesh_get_facet_cells(run->mesh, 2 * run->edge_count, neighbours));
    for (int64_t i = 0; i < 2 * run->edge_count; i++)
        for (int64_t c = 3 * neighbours[i]; c >= 0 && c < 3 * neighbours[i] + 3; c++)
            if (run->cell_vertices[c] != run->edges[i] &&
                run->cell_vertices[c] != run->edges[i ^ 1])
                run->cell_edges[c] = i / 2;
    free(neighbours);
}

/* Electrons start on a lattice, and swing along the diagonal with sin(2 pi (x + y) / SIDE). */
static double swing_of(const plasma *run, int64_t i, double home[2]) {
    const int64_t across = run->across, row = i / across;
    home[0] = ((double)(i % across) + 0.3) * SIDE / (double)across;
    home[1] = ((double)row + 0.6) * SIDE / (double)across;
    return sin(2 * PI * (home[0] + home[1]) / SIDE);
}

static void make_electrons(plasma *run) {
    /* The lattice is out of step with the mesh, so that some electrons cross from cell to cell. */
    run->across = PER_AXIS * run->divisions + 1;
    run->count = run->across * run->across;
    run->charge = -SIDE * SIDE / (double)run->count;
    run->particles = allocate(run->count, sizeof(particle));
    for (int64_t i = 0; i < run->count; i++) {
        particle *p = run->particles + i;
        p->velocity[0] = p->velocity[1] = SPEED * swing_of(run, i, p->position);
    }
}

/* The swing's amplitude, over that at the start. */
static double amplitude_of(const plasma *run) {
    double sum = 0, home[2];
    for (int64_t i = 0; i < run->count; i++)
        sum += swing_of(run, i, home) *
               (run->particles[i].velocity[0] + run->particles[i].velocity[1]);
    return sum / (SPEED * (double)run->count);
}

/* Prints the velocity now and then, and returns its largest error. */
static double ring(const plasma *run) {
    const int64_t steps = (int64_t)ceil(DURATION / run->time_step);
    double error = 0;
    printf(" time  velocity    cos t\n");
    for (int64_t n = 0; n < steps; n++) {
        check(yeefem_stepper_step(run->stepper));
        const double time = yeefem_stepper_time(run->stepper) - run->time_step / 2;
        const double velocity = amplitude_of(run);
        if (n % (1 + steps / 20) == 0)
            printf("%5.2f  %8.4f  %7.4f\n", time, velocity, cos(time));
        error = fmax(error, fabs(velocity - cos(time)));
    }
    return error;
}

int main(int argc, char **argv) {
    char *rest = NULL;
    const int64_t refinement = argc > 1 ? strtol(argv[1], &rest, 10) : 2;
    require(argc <= 2 && !(rest && *rest) && refinement >= 1 && refinement <= 4,
            "the only argument is REFINEMENT, from 1 to 4");

    /* 1. Vacuum in a periodic square. */
    plasma run = {.divisions = 24 * refinement};
    make_mesh(&run);
    yeefem_model *model = NULL;
    yeefem_space *space = NULL;
    yeefem_operator *op = NULL;
    check(yeefem_model_create(run.mesh, YEEFEM_UNITS_NATURAL, &model));
    check(yeefem_model_set_periodic(model, 1, 2, 0, NULL));
    check(yeefem_model_set_periodic(model, 3, 4, 0, NULL));
    check(yeefem_space_create(model, YEEFEM_REDUCE_ALL, &space));
    check(yeefem_operator_create(space, &op));
    check(yeefem_operator_assemble(op));
    check(yeefem_stepper_create(op, &run.stepper));
    run.time_step = yeefem_operator_time_step(op);

    /* 2. Electrons, each on top of an ion that never moves. A direct load conserves charge. */
    make_electrons(&run);
    double *charges = allocate(run.vertex_count, sizeof *charges);
    add_charges(&run, -1, charges);
    check(yeefem_stepper_add_sparse_load(run.stepper, YEEFEM_LOAD_DIRECT,
                                         3 * run.count * MOST_PIECES, push_and_deposit, &run,
                                         INFINITY));

    /* 3. A little over two periods, then Gauss's law while the charges are apart. */
    const double error = ring(&run);
    printf("\nparticles=%lld\n", (long long)run.count);
    printf("gauss_residual=%.3g\n", gauss_residual(&run, op, charges));
    printf("error=%.6f\n", error);

    void *const arrays[] = {charges,   run.particles,     run.points,    run.electric,
                            run.edges, run.cell_vertices, run.cell_edges};
    for (size_t i = 0; i < sizeof arrays / sizeof *arrays; i++)
        free(arrays[i]);
    yeefem_stepper_release(run.stepper);
    yeefem_operator_release(op);
    yeefem_space_release(space);
    yeefem_model_release(model);
    yeefem_mesh_release(run.mesh);
    return 0;
}
