/* What the benchmarks share: meshes, simulations, timing and the lines of the report. */
#ifndef BENCHMARK_MEASURE_H
#define BENCHMARK_MEASURE_H

#include "support/meshes.h"

#include <stdbool.h>

#define PI 3.14159265358979323846

/* A failure ends the benchmark with a message. An array is zeroed, and the caller frees it. */
_Noreturn void give_up(const char *what, const char *detail);
void check(yeefem_status status);
void *allocate(int64_t count, size_t size);

/* Wall-clock time from an arbitrary origin. */
double seconds_now(void);

/* FOLDER/NAME.msh, as tests/benchmark/run makes it. */
yeefem_mesh *read_mesh(const char *folder, const char *name);
mesh_arrays read_arrays(const char *folder, const char *name);

/* Palace's mesh, if the folder of public meshes is known. If not, this says how to give it. */
bool has_public_meshes(void);
yeefem_mesh *coplanar_waveguide(void);

/* A cavity in metal, with a random field. Zero is the default of each setting. */
typedef struct {
    yeefem_precision precision;
    yeefem_kernel kernel;
    double time_step;
    bool empty;
    void (*describe)(yeefem_model *model, const void *user); /* changes the model */
    void (*configure)(yeefem_operator *op);
    const void *user;
} settings;

typedef struct {
    int64_t edges;
    yeefem_space *space;
    yeefem_operator *op;
    yeefem_stepper *stepper;
} simulation;

/* Releases the mesh. */
simulation simulation_on(yeefem_mesh *mesh, settings with);
void simulation_free(simulation run);

/* A mesh from the host's arrays of vertices and cells. The first releases the context. */
yeefem_mesh *mesh_in_context(yeefem_context *context, const mesh_arrays *arrays);
yeefem_mesh *mesh_on_threads(const mesh_arrays *arrays, int32_t threads);

typedef struct {
    void (*run)(void *subject, int64_t count);
    void *subject;
} workload;

workload steps_of(simulation run);

/* Sorts the values. */
double median_of(int count, double *values);

/* Seconds for one unit of each workload. They take turns, so that all meet the same noise, and each
   gets the median of its turns. */
void time_workloads(int count, const workload *workloads, double *seconds);

void print_heading(const char *text);
void print_figure(const char *what, double value, const char *unit);
void print_at_least(const char *what, double value, double target);
void print_at_most(const char *what, double value, double target);

/* Whether a section runs: the arguments after the folder name some, or there are none. */
bool is_chosen(int argc, char **argv, const char *section);

#endif
