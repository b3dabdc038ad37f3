/* A host of release 1.0.0: small scenes that together use all of its features. It is compiled
   against that release's headers, so no later call belongs here. */
#ifndef RELEASE_SCENE_H
#define RELEASE_SCENE_H

#include <yeefem/yeefem.h>

#include <stdbool.h>

typedef enum {
    /* The mesh. */
    JITTER = 1 << 0,
    MIXED = 1 << 1,
    THIN_CELLS = 1 << 2,
    /* The model. */
    SI_UNITS = 1 << 3,
    LOSS = 1 << 4,
    TENSORS = 1 << 5,
    POLES = 1 << 6,
    PML = 1 << 7,
    TAGGED_PML = 1 << 8,
    ABSORBING = 1 << 9,
    PERIODIC = 1 << 10,
    SHEETS = 1 << 11,
    PORTS = 1 << 12, /* a lumped port and a waveguide port */
    COAX = 1 << 13,
    /* The space and the operator. */
    FULL_SPACE = 1 << 14,
    OWN_MASK = 1 << 15,
    SINGLE = 1 << 16,
    PORTABLE = 1 << 17,
    CORRECTION = 1 << 18,
    LEVELS = 1 << 19,
    /* The sources. A scene with none, and no port, starts from given fields. */
    DIPOLES = 1 << 20,
    DENSITIES = 1 << 21,
    LOADS = 1 << 22,
    PLANE_WAVE = 1 << 23,
    /* The rest. */
    FAR_FIELD = 1 << 24,
    MATRICES = 1 << 25,
    FILES = 1 << 26,
    THREADS = 1 << 27,
    HOST_THREADS = 1 << 28,
    RANKS = 1 << 29
} feature;

/* A square or cube of `size` cells a side, each about 1 wide. */
typedef struct {
    const char *name;
    yeefem_cell_type shape;
    int32_t size;
    int32_t features;
} scene;

/* The tags of cells. The first three are nested cubes around the centre. */
enum { BODY = 11, LIT, ENCLOSED, RIM };
/* The tags of facets. */
enum { XMIN = 1, XMAX, YMIN, YMAX, ZMIN, ZMAX, METAL_SHEET, RESISTIVE_SHEET };

/* A scene as one rank runs it. */
typedef struct {
    const scene *scene;
    int32_t dimension, rank;
    double time_unit; /* the time that light takes across a cell */
    yeefem_context *context;
    yeefem_mesh *mesh;
    yeefem_model *model;
    yeefem_space *space;
    yeefem_operator *op;
    yeefem_stepper *stepper;
} simulation;

static inline bool has(const simulation *sim, int32_t features) {
    return (sim->scene->features & features) != 0;
}

/* problem.c */
yeefem_mesh *make_mesh(const simulation *sim);
void make_model(simulation *sim);
void make_space(simulation *sim);
yeefem_operator *make_operator(const simulation *sim);

/* sources.c. The `user` of the two fields is the simulation; the second is a B. */
int32_t smooth_vector(void *user, double time, int64_t count, const double *points, double *values);
int32_t smooth_flux(void *user, double time, int64_t count, const double *points, double *values);
void add_sources(simulation *sim);

/* results.c */
enum { MOST_MONITORS = 6 };
typedef struct {
    int count;
    yeefem_monitor *all[MOST_MONITORS];
    yeefem_monitor *flux;
} monitors;
monitors start_monitors(const simulation *sim);
void report_results(const simulation *sim, const monitors *watching);

/* setup.c: what does not depend on a run. */
void report_mesh(const simulation *sim, const yeefem_mesh *mesh);
void report_setup(simulation *sim);

/* report.c. A result is a line: its name, a hash of its bits, its tolerance and its values. */
#define must(call) must_succeed((call), #call)
void must_succeed(yeefem_status status, const char *call);
/* Zeroed room for `count` numbers of up to 8 bytes, which the caller frees. */
void *new_numbers(int64_t count);
/* The tolerance is a share of the largest value. */
void report_within(const simulation *sim, const char *name, double tolerance, int64_t count,
                   const double *values);
/* The tolerance is that of rounding, in the scene's precision. */
void report(const simulation *sim, const char *name, int64_t count, const double *values);
/* The bytes may never change. */
void report_fixed(const simulation *sim, const char *name, int64_t size, const void *bytes);
/* The bytes may change, so only the exact comparison looks at them. */
void report_bits(const simulation *sim, const char *name, int64_t size, const void *bytes);
void report_file(const simulation *sim, const char *path);

#endif
