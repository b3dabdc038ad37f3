/* Runs each scene, writes its checkpoint half way, and prints its results.
     scenes alone           all by itself
     scenes repeat FOLDER   with the time steps of the checkpoints in FOLDER
     scenes resume FOLDER   from those checkpoints */
#include "scene.h"

#include "support/thread_ranks.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { HALF_WAY = 36 };

static const scene scenes[] = {
    {"triangles", YEEFEM_TRIANGLE, 8, JITTER | FILES},
    {"tetrahedra", YEEFEM_TETRAHEDRON, 4, JITTER | TENSORS | LOSS | MATRICES | FILES},
    {"quadrilaterals", YEEFEM_QUADRILATERAL, 8, LOSS | PERIODIC | MATRICES | DIPOLES},
    {"hexahedra", YEEFEM_HEXAHEDRON, 6, SHEETS | SI_UNITS | MATRICES | FILES},
    {"prisms", YEEFEM_PRISM, 4, JITTER | POLES | ABSORBING | MATRICES | FILES},
    {"warped-hexahedra", YEEFEM_HEXAHEDRON, 6, JITTER | TENSORS | SINGLE | DENSITIES},
    {"mixed-2d", YEEFEM_QUADRILATERAL, 8, MIXED | JITTER | TENSORS | LOSS | DENSITIES | LOADS},
    {"mixed-3d", YEEFEM_HEXAHEDRON, 6, MIXED | PERIODIC | POLES | PORTABLE | DIPOLES},
    {"full-space", YEEFEM_TETRAHEDRON, 4, JITTER | FULL_SPACE | LOSS | DENSITIES | PORTABLE},
    {"own-mask", YEEFEM_TRIANGLE, 8, JITTER | OWN_MASK | LOSS | DENSITIES | LOADS | MATRICES},
    {"loads", YEEFEM_TETRAHEDRON, 4, JITTER | PERIODIC | LOADS | SINGLE},
    {"poles-2d", YEEFEM_TRIANGLE, 8, JITTER | POLES | LOSS | SHEETS | SI_UNITS | SINGLE | PORTABLE},
    {"poles-3d", YEEFEM_TETRAHEDRON, 6, JITTER | POLES | LOSS | SHEETS | SI_UNITS | DIPOLES},
    {"pml-2d", YEEFEM_TRIANGLE, 24, JITTER | PML | PLANE_WAVE | FAR_FIELD | LOSS | CORRECTION},
    {"pml-grid-2d", YEEFEM_QUADRILATERAL, 24, PML | PERIODIC | DIPOLES | SINGLE},
    {"pml-3d", YEEFEM_TETRAHEDRON, 8, JITTER | PML | DIPOLES | FAR_FIELD | SI_UNITS | THREADS},
    {"pml-grid-3d", YEEFEM_HEXAHEDRON, 12, PML | PLANE_WAVE | FAR_FIELD | SINGLE},
    {"pml-plasma-2d", YEEFEM_QUADRILATERAL, 24, MIXED | TAGGED_PML | POLES | DIPOLES},
    {"pml-plasma-3d", YEEFEM_PRISM, 8, TAGGED_PML | POLES | DIPOLES | SINGLE},
    {"absorbing", YEEFEM_TETRAHEDRON, 12, JITTER | ABSORBING | PLANE_WAVE | LOSS | SINGLE},
    {"ports-2d", YEEFEM_TRIANGLE, 8, JITTER | PORTS | SHEETS | CORRECTION},
    {"ports-3d", YEEFEM_TETRAHEDRON, 6, JITTER | PORTS | SI_UNITS | LOSS},
    {"ports-grid", YEEFEM_HEXAHEDRON, 6, PORTS | SHEETS | SINGLE},
    {"coax", YEEFEM_PRISM, 6, COAX | SI_UNITS},
    {"correction-2d", YEEFEM_TRIANGLE, 12, JITTER | CORRECTION | PERIODIC | LOSS | MATRICES},
    {"correction-3d", YEEFEM_TETRAHEDRON, 6, JITTER | CORRECTION | LOSS | DENSITIES},
    {"correction-single", YEEFEM_TETRAHEDRON, 6, JITTER | CORRECTION | SINGLE | DIPOLES},
    {"levels-2d", YEEFEM_TRIANGLE, 40, THIN_CELLS | LEVELS | LOSS | POLES | DIPOLES | LOADS},
    {"levels-ports", YEEFEM_QUADRILATERAL, 40, THIN_CELLS | LEVELS | PORTS | SINGLE},
    {"levels-3d", YEEFEM_TETRAHEDRON, 10, THIN_CELLS | LEVELS | ABSORBING | THREADS},
    {"threads", YEEFEM_TETRAHEDRON, 14, JITTER | LOSS | DIPOLES | THREADS},
    {"host-threads", YEEFEM_TRIANGLE, 100, JITTER | CORRECTION | POLES | HOST_THREADS},
    {"ranks-2d", YEEFEM_TRIANGLE, 12, RANKS | JITTER | PML | PLANE_WAVE | FAR_FIELD | CORRECTION},
    {"ranks-3d", YEEFEM_TETRAHEDRON, 6, RANKS | JITTER | PERIODIC | POLES | DIPOLES | FILES},
    {"ranks-ports", YEEFEM_HEXAHEDRON, 6, RANKS | MIXED | PORTS | LOSS | SINGLE},
};

typedef struct {
    const scene *scene;
    const char *folder; /* NULL when alone */
    bool resume;
} order;

/* A host may run the tasks in any order. */
static void run_backwards(void *user, int32_t count, yeefem_task_function task, void *job) {
    (void)user;
    while (count-- > 0)
        task(job, count);
}

static void set_up(simulation *sim, const yeefem_transport *transport) {
    must(yeefem_context_create(&sim->context));
    if (has(sim, THREADS))
        must(yeefem_context_set_threads(sim->context, 2));
    if (has(sim, HOST_THREADS))
        must(yeefem_context_set_parallel_for(sim->context, 3, run_backwards, NULL));
    sim->mesh = sim->rank == 0 ? make_mesh(sim) : NULL;
    if (transport) {
        yeefem_mesh *whole = sim->mesh;
        const int64_t cells = yeefem_mesh_cell_count(whole);
        /* The library's own partition may change, and rank 0's arrays would change with it. */
        int32_t *parts = whole ? new_numbers(cells) : NULL;
        for (int64_t c = 0; c < cells; c++)
            parts[c] = (int32_t)(c * transport->rank_count / (cells + cells / 4));
        must(yeefem_mesh_split(sim->context, transport, whole, cells, parts,
                               has(sim, PERIODIC) ? sim->dimension : 0,
                               (double[]){0, sim->scene->size, 0}, &sim->mesh));
        yeefem_mesh_release(whole);
        free(parts);
    }
    make_model(sim);
    make_space(sim);
    sim->op = make_operator(sim);
}

static yeefem_status play(const yeefem_transport *transport, void *user) {
    const order *asked = user;
    simulation sim = {.scene = asked->scene, .rank = transport ? transport->rank : 0};
    sim.dimension = asked->scene->shape <= YEEFEM_QUADRILATERAL ? 2 : 3;
    sim.time_unit = has(&sim, SI_UNITS) ? 1e-3 / YEEFEM_C0 : 1;
    char own[64], given[512];
    snprintf(own, sizeof own, "%s.yfc", asked->scene->name);
    snprintf(given, sizeof given, "%s/%s", asked->folder ? asked->folder : ".", own);

    set_up(&sim, transport);
    if (asked->folder)
        must(yeefem_operator_set_step_from_checkpoint(sim.op, given));
    must(yeefem_operator_assemble(sim.op));
    if (!asked->resume)
        report_setup(&sim);
    must(yeefem_stepper_create(sim.op, &sim.stepper));
    add_sources(&sim);
    const monitors watching = start_monitors(&sim);
    if (asked->resume) {
        must(yeefem_stepper_read_checkpoint(sim.stepper, given));
    } else {
        must(yeefem_stepper_advance(sim.stepper, HALF_WAY));
        must(yeefem_stepper_write_checkpoint(sim.stepper, own));
        report_file(&sim, own);
    }
    must(yeefem_stepper_step(sim.stepper));
    must(yeefem_stepper_advance(sim.stepper, HALF_WAY));
    report_results(&sim, &watching);

    for (int i = 0; i < watching.count; i++)
        yeefem_monitor_release(watching.all[i]);
    yeefem_stepper_release(sim.stepper);
    yeefem_operator_release(sim.op);
    yeefem_space_release(sim.space);
    yeefem_model_release(sim.model);
    yeefem_mesh_release(sim.mesh);
    yeefem_context_release(sim.context);
    return YEEFEM_OK;
}

/* Checkpoints rest on the numbering of the meshes that the library reads and refines. */
static void report_gmsh_file(const char *path) {
    yeefem_mesh *read = NULL, *refined = NULL;
    must(yeefem_mesh_read_gmsh(NULL, path, &read));
    must(yeefem_mesh_refine(read, &refined));
    report_mesh(&(simulation){.scene = &(scene){.name = path}}, refined);
    yeefem_mesh_release(refined);
    yeefem_mesh_release(read);
}

int main(int argc, char **argv) {
    const bool alone = argc == 2 && strcmp(argv[1], "alone") == 0;
    const bool resume = argc == 3 && strcmp(argv[1], "resume") == 0;
    if (!alone && !resume && (argc != 3 || strcmp(argv[1], "repeat") != 0)) {
        fprintf(stderr, "usage: scenes alone | repeat FOLDER | resume FOLDER\n");
        return 2;
    }
    for (size_t i = 0; i < sizeof scenes / sizeof *scenes; i++) {
        order asked = {&scenes[i], alone ? NULL : argv[2], resume};
        must(scenes[i].features & RANKS ? run_thread_ranks(2, play, &asked) : play(NULL, &asked));
    }
    if (!resume) {
        report_gmsh_file("gmsh/blocks-22-binary.msh");
        report_gmsh_file("gmsh/shapes-41-ascii-flat.msh");
        report_gmsh_file("gmsh/shapes-41-ascii-solid.msh");
    }
    return 0;
}
