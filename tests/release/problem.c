/* The mesh, model, space and operator of a scene. */
#include "scene.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
    int32_t dimension;
    double lower[3], upper[3];
    bool outside;
} box;

static int32_t in_box(void *user, int64_t count, const double *points, uint8_t *inside) {
    const box *region = user;
    for (int64_t i = 0; i < count; i++, points += region->dimension) {
        bool in = true;
        for (int k = 0; k < region->dimension; k++)
            in = in && points[k] > region->lower[k] && points[k] < region->upper[k];
        inside[i] = in != region->outside;
    }
    return 0;
}

static box central_cube(const simulation *sim, double half_side) {
    const double low = sim->scene->size / 2.0 - half_side, high = low + 2 * half_side;
    return (box){sim->dimension, {low, low, low}, {high, high, high}, false};
}

/* The cells across a PML. Only a thick one has the profile that is asked for. */
static double rim(const simulation *sim) {
    return sim->scene->size < 24 ? 2 : 8;
}

static void tag_cells(const simulation *sim, yeefem_mesh *mesh) {
    const double inner = sim->scene->size / 2.0 - rim(sim);
    box cubes[] = {central_cube(sim, 1), central_cube(sim, 2), central_cube(sim, fmax(inner, 1)),
                   central_cube(sim, inner)};
    cubes[RIM - BODY].outside = true;
    for (int32_t tag = BODY; tag <= RIM; tag++)
        must(yeefem_mesh_tag_cells_in(mesh, tag, in_box, &cubes[tag - BODY]));
}

static void tag_facets(const simulation *sim, yeefem_mesh *mesh) {
    const double size = sim->scene->size;
    for (int side = 0; side < 2 * sim->dimension; side++) {
        box wall = central_cube(sim, size);
        wall.lower[side / 2] = side % 2 * size - 1e-9;
        wall.upper[side / 2] = side % 2 * size + 1e-9;
        must(yeefem_mesh_tag_facets_in(mesh, XMIN + side, 1, in_box, &wall));
    }
    for (int sheet = 0; sheet < 2; sheet++) {
        box plate = central_cube(sim, 1);
        plate.lower[0] += 2 * sheet - 0.13;
        plate.upper[0] = plate.lower[0] + 0.26;
        must(yeefem_mesh_tag_facets_in(mesh, METAL_SHEET + sheet, 0, in_box, &plate));
    }
}

static void jitter(const simulation *sim, int64_t count, double *points) {
    box inner = central_cube(sim, sim->scene->size / 2.0 - 0.5);
    for (int64_t v = 0; v < count; v++, points += sim->dimension) {
        uint8_t inside = 0;
        in_box(&inner, 1, points, &inside);
        for (int k = 0; inside && k < sim->dimension; k++)
            points[k] += 0.1 * sin(1.7 * (double)(v * v % 101) + 2.3 * k);
    }
}

/* Cuts the quadrilaterals or hexahedra of the half with large x into triangles or prisms. */
static yeefem_mesh *mixed_mesh(const simulation *sim, int64_t vertex_count, const double *points,
                               int64_t box_count, const int64_t *boxes) {
    const int layers = sim->dimension - 1, size = sim->scene->size;
    int64_t *corners = new_numbers(12 * box_count), length = 0, count = 0;
    int32_t *types = new_numbers(2 * box_count);
    for (int64_t b = 0; b < box_count; b++, boxes += 4 * layers) {
        const bool cut = b % size >= size / 2;
        for (int half = 0; half <= cut; half++) {
            types[count++] = !cut          ? sim->scene->shape
                             : layers == 1 ? YEEFEM_TRIANGLE
                                           : YEEFEM_PRISM;
            for (int layer = 0; layer < layers; layer++)
                for (int k = 0; k < 4 - cut; k++)
                    corners[length++] = boxes[4 * layer + (2 * half + k) % 4];
        }
    }
    yeefem_mesh *mesh = NULL;
    must(yeefem_mesh_create_mixed(sim->context, vertex_count, points, count, types, length, corners,
                                  NULL, &mesh));
    free(corners), free(types);
    return mesh;
}

/* A sector of a coaxial line along z: x becomes the radius, and y the angle. */
static void bend(int64_t count, double *points) {
    for (int64_t v = 0; v < count; v++, points += 3) {
        const double radius = 4 + points[0], angle = points[1] / 8;
        points[0] = radius * cos(angle) - 4, points[1] = radius * sin(angle);
    }
}

static void copy_sides(const yeefem_mesh *from, yeefem_mesh *to) {
    for (int32_t tag = XMIN; tag <= ZMAX; tag++) {
        const int64_t count = yeefem_mesh_tagged_count(from, YEEFEM_FACETS, tag);
        int64_t *facets = new_numbers(count);
        must(yeefem_mesh_get_tagged(from, YEEFEM_FACETS, tag, count, facets));
        must(yeefem_mesh_add_tag(to, YEEFEM_FACETS, tag, count, facets));
        free(facets);
    }
}

yeefem_mesh *make_mesh(const simulation *sim) {
    const int64_t lines = sim->scene->size + 1;
    double *x = new_numbers(lines), *y = new_numbers(lines);
    for (int64_t i = 0; i < lines; i++)
        x[i] = y[i] = (double)i;
    if (has(sim, THIN_CELLS))
        x[1] = 0.15;
    yeefem_mesh *grid = NULL, *mesh = NULL;
    must(yeefem_mesh_create_grid(sim->context, sim->scene->shape, lines, x, lines, y,
                                 sim->dimension == 3 ? lines : 0, y, &grid));

    const int64_t vertices = yeefem_mesh_vertex_count(grid), cells = yeefem_mesh_cell_count(grid);
    double *points = new_numbers(sim->dimension * vertices);
    int64_t *corners = new_numbers(yeefem_mesh_corner_count(grid));
    must(yeefem_mesh_get_vertices(grid, sim->dimension * vertices, points));
    must(yeefem_mesh_get_cells(grid, yeefem_mesh_corner_count(grid), corners));
    if (has(sim, JITTER))
        jitter(sim, vertices, points);
    if (has(sim, COAX))
        bend(vertices, points);
    if (has(sim, MIXED))
        mesh = mixed_mesh(sim, vertices, points, cells, corners);
    else
        must(yeefem_mesh_create(sim->context, sim->scene->shape, vertices, points, cells, corners,
                                NULL, &mesh));
    tag_cells(sim, mesh);
    if (has(sim, COAX))
        copy_sides(grid, mesh);
    else
        tag_facets(sim, mesh);
    yeefem_mesh_release(grid);
    free(x), free(y), free(points), free(corners);
    return mesh;
}

static void set_materials(const simulation *sim) {
    yeefem_model *model = sim->model;
    const double rate = 1 / sim->time_unit, sigma = has(sim, SI_UNITS) ? YEEFEM_EPS0 * rate : 1;
    must(yeefem_model_set_material(model, BODY, 2.5, 1.2, has(sim, LOSS) ? 0.7 * sigma : 0));
    if (has(sim, TENSORS)) {
        const double xz = sim->dimension == 3 ? 0.2 : 0;
        const double tensor[] = {2, 0.3, xz, 0.3, 1.5, -xz, xz, -xz, 1.2};
        const int64_t cells = yeefem_mesh_cell_count(sim->mesh);
        double *values = new_numbers(cells);
        for (int64_t c = 0; c < cells; c++)
            values[c] = 1 + 0.1 * (double)(c % 5);
        must(yeefem_model_set_cell_values(model, YEEFEM_PERMEABILITY, cells, values));
        for (int k = YEEFEM_PERMITTIVITY; k <= YEEFEM_PERMEABILITY + has(sim, LOSS); k++)
            must(yeefem_model_set_tensor(model, BODY, (yeefem_coefficient)k, 9, tensor));
        free(values);
    }
    if (has(sim, POLES)) {
        must(yeefem_model_add_debye_pole(model, BODY, 1.5, 2 / rate));
        must(yeefem_model_add_lorentz_pole(model, BODY, 0.8, 0.9 * rate, 0.05 * rate));
        must(yeefem_model_add_drude_pole(model, has(sim, TAGGED_PML) ? YEEFEM_ALL_TAGS : LIT,
                                         0.4 * rate, 0.1 * rate));
    }
}

static void set_walls(const simulation *sim) {
    yeefem_model *model = sim->model;
    const yeefem_boundary wall =
        has(sim, ABSORBING) ? YEEFEM_BOUNDARY_ABSORBING : YEEFEM_BOUNDARY_PEC;
    must(yeefem_model_set_boundary(model, YEEFEM_ALL_TAGS, wall));
    for (int32_t side = ZMIN; has(sim, PORTS) && side <= 2 * sim->dimension; side++)
        must(yeefem_model_set_boundary(model, side, YEEFEM_BOUNDARY_PMC));
    if (!has(sim, FAR_FIELD | PORTS))
        must(yeefem_model_set_boundary(model, YMAX, YEEFEM_BOUNDARY_PMC));
    if (has(sim, COAX))
        must(yeefem_model_set_boundary(model, YMIN, YEEFEM_BOUNDARY_PMC));
    if (has(sim, PERIODIC))
        must(yeefem_model_set_periodic(model, YMIN, YMAX, 0, NULL));
    if (has(sim, SHEETS)) {
        must(yeefem_model_set_boundary(model, METAL_SHEET, YEEFEM_BOUNDARY_PEC));
        must(yeefem_model_set_resistive_sheet(model, RESISTIVE_SHEET,
                                              has(sim, SI_UNITS) ? 200 : 0.5));
    }
    const double deep = rim(sim) - 0.15, across_y = has(sim, PERIODIC) ? 0 : deep;
    if (has(sim, PML))
        must(yeefem_model_set_pml_shell(
            model, 2 * sim->dimension, (double[]){deep, deep, across_y, across_y, deep, deep - 1}));
    if (has(sim, TAGGED_PML)) {
        must(yeefem_model_set_pml(model, 1, (int32_t[]){RIM}));
        must(yeefem_model_set_pml_profile(model, 1e-3, 0.01 / sim->time_unit));
    }
}

static int32_t along_y(void *user, double time, int64_t count, const double *points,
                       double *values) {
    (void)time;
    const simulation *sim = user;
    const int32_t n = sim->dimension;
    memset(values, 0, (size_t)(n * count) * sizeof *values);
    for (int64_t i = 0; i < count; i++)
        values[n * i + 1] = 1 + 0.05 * points[n * i + n - 1];
    return 0;
}

void make_model(simulation *sim) {
    const bool si = has(sim, SI_UNITS);
    must(yeefem_model_create(sim->mesh, si ? YEEFEM_UNITS_SI : YEEFEM_UNITS_NATURAL, &sim->model));
    if (si)
        must(yeefem_model_set_length_unit(sim->model, YEEFEM_C0 * sim->time_unit));
    set_materials(sim);
    set_walls(sim);
    const double resistance = si ? 50 : 0.8;
    if (has(sim, PORTS)) {
        const double cutoff = sim->dimension == 2 ? 0 : 0.5 / sim->scene->size / sim->time_unit;
        must(yeefem_model_add_lumped_port(sim->model, XMIN, resistance, sim->dimension,
                                          (double[]){0, 1, 0}));
        must(yeefem_model_add_waveguide_port(sim->model, XMAX, YEEFEM_MODE_TE, cutoff,
                                             0.15 / sim->time_unit, along_y, sim));
    }
    if (has(sim, COAX))
        must(yeefem_model_add_coaxial_port(sim->model, ZMIN, resistance, 3, (double[]){-4, 0, 0}));
}

void make_space(simulation *sim) {
    if (!has(sim, OWN_MASK)) {
        must(yeefem_space_create(sim->model,
                                 has(sim, FULL_SPACE) ? YEEFEM_REDUCE_NONE : YEEFEM_REDUCE_AUTO,
                                 &sim->space));
        return;
    }
    const int64_t edges = yeefem_mesh_edge_count(sim->mesh);
    uint8_t *mask = new_numbers(edges);
    must(yeefem_mask_from_rule(sim->model, YEEFEM_REDUCE_ALL, edges, mask));
    must(yeefem_mask_keep_cells(sim->model, BODY, edges, mask));
    must(yeefem_mask_keep_facets(sim->model, YMAX, edges, mask));
    must(yeefem_space_create_from_mask(sim->model, edges, mask, &sim->space));
    free(mask);
}

yeefem_operator *make_operator(const simulation *sim) {
    yeefem_operator *op = NULL;
    must(yeefem_operator_create(sim->space, &op));
    if (has(sim, SINGLE))
        must(yeefem_operator_set_precision(op, YEEFEM_SINGLE));
    if (has(sim, PORTABLE))
        must(yeefem_operator_set_kernel(op, YEEFEM_KERNEL_PORTABLE));
    if (has(sim, CORRECTION))
        must(yeefem_operator_set_dispersion_correction(op, 1));
    if (has(sim, LEVELS))
        must(yeefem_operator_set_local_time_stepping(op, 1));
    return op;
}
