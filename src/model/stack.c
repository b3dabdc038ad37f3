#include "model/stack.h"

#include "base/radix.h"
#include "model/declared_laws.h"
#include "model/facet.h"
#include "model/pml.h"
#include "model/uniform.h"
#include "model/wires.h"

#include <string.h>

/* What is rounding in a mesh file, as a share of the stack's height. */
static const double FLAT = 1e-6;

typedef struct {
    const yeefem_model *model;
    const bool *background;
    const char *what;
    yf_arena *scratch;
    double low, high;
    yf_stack *stack;
} reading;

static yf_stack_medium medium_of(const yeefem_model *model, yf_index cell) {
    yf_medium medium;
    yf_model_medium(model, cell, &medium);
    yf_stack_medium out = {medium.eps.xx, medium.nu.zz, medium.sigma.xx,
                           .pole_count = medium.pole_count};
    for (int i = 0; i < medium.pole_count; i++)
        out.poles[i] = medium.poles[i];
    return out;
}

static bool is_same(const yf_stack_medium *a, const yf_stack_medium *b) {
    return a->eps == b->eps && a->nu == b->nu && a->sigma == b->sigma &&
           a->pole_count == b->pole_count &&
           memcmp(a->poles, b->poles, (size_t)a->pole_count * sizeof *a->poles) == 0;
}

static void outward_normal(const yeefem_mesh *mesh, yf_index cell, yf_index facet, double out[3]) {
    double inside[3], on[3];
    yf_facet_area(mesh, facet, out);
    yf_cell_centre(mesh, cell, inside);
    yf_facet_centre(mesh, facet, on);
    if (yf_dot(out, on) < yf_dot(out, inside))
        yf_add_scaled(out, -2, out);
}

/* What an outer facet does to a wave that meets it. */
static yf_stack_end end_at(const yeefem_model *model, yf_index facet, const double outward[3]) {
    if (yf_model_partner(model, facet) != YF_NONE ||
        yf_model_boundary(model, facet) == YEEFEM_BOUNDARY_ABSORBING)
        return YF_STACK_OPEN;
    double centre[3];
    yf_facet_centre(model->mesh, facet, centre);
    for (int side = 0; model->pml_slots && side < YF_PML_SIDES; side++)
        if ((side % 2 ? 1 : -1) * outward[side / 2] > YF_ALIGNED &&
            yf_pml_depth(model->pml_data, side, centre) > 0)
            return YF_STACK_OPEN;
    return yf_facet_is_metal(model, facet) ? YF_STACK_METAL : YF_STACK_MAGNETIC;
}

/* An interface shows the normal better than a wall, and a large facet better than a small one. */
enum { NO_FACET, WALL, INTERFACE };

typedef struct {
    double kind, area, normal[3];
} evidence;

static void prefer(evidence *best, const evidence *other) {
    if (other->kind > best->kind || (other->kind == best->kind && other->area > best->area))
        *best = *other;
}

static void weigh_facets(const reading *job, yf_index cell, const double direction[3],
                         evidence *best) {
    const yeefem_mesh *mesh = job->model->mesh;
    const yf_stack_medium own = medium_of(job->model, cell);
    for (int f = 0; f < yf_cell_shape(mesh, cell)->facet_count; f++) {
        const yf_index facet = yf_cell_facets(mesh, cell)[f];
        const yf_index *cells = yf_facet_cells(mesh, facet);
        evidence found = {.kind = NO_FACET};
        if (cells[1] == YF_NONE) {
            outward_normal(mesh, cell, facet, found.normal);
            if (yf_dot(found.normal, direction) > YF_ALIGNED &&
                end_at(job->model, facet, found.normal) != YF_STACK_OPEN)
                found.kind = WALL;
        } else if (job->background[cells[0] + cells[1] - cell]) {
            const yf_stack_medium other = medium_of(job->model, cells[0] + cells[1] - cell);
            found.kind = is_same(&own, &other) ? NO_FACET : INTERFACE;
        }
        if (found.kind == NO_FACET)
            continue;
        found.area = yf_facet_area(mesh, facet, found.normal);
        prefer(best, &found);
    }
}

/* Its sign is such that the largest component is positive. */
static yeefem_status find_normal(const reading *job, const double direction[3]) {
    const yeefem_mesh *mesh = job->model->mesh;
    evidence best = {NO_FACET, 0, {direction[0], direction[1], direction[2]}};
    for (yf_index cell = 0; cell < yf_own_cell_count(mesh); cell++)
        if (job->background[cell])
            weigh_facets(job, cell, direction, &best);
    yf_inbox all;
    YF_TRY(yf_gather(mesh->comm, 1, sizeof best, &best, job->scratch, &all));
    best = *(const evidence *)all.items;
    for (int64_t i = 1; i < all.count; i++)
        prefer(&best, (const evidence *)all.items + i);
    int axis = 0;
    for (int i = 1; i < 3; i++)
        axis = fabs(best.normal[i]) > 1.0123 * fabs(best.normal[axis]) ? i : axis;
    for (int i = 0; i < 3; i++)
        job->stack->normal[i] = best.normal[axis] > 0 ? best.normal[i] : -best.normal[i];
    return YEEFEM_OK;
}

void yf_stack_span(const yf_stack *stack, const yeefem_model *model, yf_index cell,
                   double span[2]) {
    const yeefem_mesh *mesh = model->mesh;
    span[0] = INFINITY;
    span[1] = -INFINITY;
    for (int c = 0; c < yf_cell_shape(mesh, cell)->corner_count; c++) {
        const double height = yf_stack_height(
            stack, model, yf_vertex_position(mesh, yf_cell_vertices(mesh, cell)[c]));
        span[0] = height < span[0] ? height : span[0];
        span[1] = height > span[1] ? height : span[1];
    }
}

static yeefem_status find_heights(reading *job) {
    double bounds[] = {-INFINITY, -INFINITY};
    for (yf_index cell = 0; cell < yf_own_cell_count(job->model->mesh); cell++)
        if (job->background[cell]) {
            double span[2];
            yf_stack_span(job->stack, job->model, cell, span);
            bounds[0] = fmax(bounds[0], -span[0]);
            bounds[1] = fmax(bounds[1], span[1]);
        }
    YF_TRY(yf_max(job->model->mesh->comm, 2, bounds));
    job->low = -bounds[0];
    job->high = bounds[1];
    job->stack->tolerance = FLAT * (job->high - job->low);
    return YEEFEM_OK;
}

/* `seen` has a mark for each kind of end, at the low end and then at the high one. */
static const char *facet_fault(const reading *job, yf_index cell, yf_index facet,
                               double seen[2][3]) {
    const yeefem_model *model = job->model;
    const bool metal = yf_facet_is_metal(model, facet);
    if (!yf_is_outer(model->mesh, facet) && metal)
        return "touches metal inside the mesh; a ground plane must be an outer wall";
    if (!metal && yf_facet_conducts(model, facet) &&
        yf_model_boundary(model, facet) != YEEFEM_BOUNDARY_ABSORBING)
        return "touches a sheet or a port";
    if (!yf_is_outer(model->mesh, facet))
        return NULL;
    double outward[3], across[3], centre[3];
    outward_normal(model->mesh, cell, facet, outward);
    yf_cross(outward, job->stack->normal, across);
    yf_facet_centre(model->mesh, facet, centre);
    const double cosine = yf_dot(outward, job->stack->normal);
    const double gap =
        yf_stack_height(job->stack, model, centre) - (cosine > 0 ? job->high : job->low);
    const yf_stack_end end = end_at(model, facet, outward);
    if (yf_norm(across) <= YF_ALIGNED && fabs(gap) <= job->stack->tolerance)
        seen[cosine > 0][end] = 1;
    else if (end != YF_STACK_OPEN && fabs(cosine) > YF_ALIGNED)
        return "touches a wall that is neither under the layers, above them, nor upright";
    return NULL;
}

static const char *cell_fault(const reading *job, yf_index cell, double seen[2][3]) {
    const yeefem_model *model = job->model;
    yf_medium medium;
    yf_model_medium(model, cell, &medium);
    const yf_medium conduction = {.eps = medium.sigma, .nu = medium.nu};
    if (!yf_is_isotropic(&medium, model->mesh->dimension) ||
        !yf_is_isotropic(&conduction, model->mesh->dimension))
        return "is anisotropic";
    if (yf_next_law(model, false, cell, NULL))
        return "has a law other than poles";
    if (yf_cell_touches_wire(model, cell))
        return "touches a wire";
    const char *fault = NULL;
    for (int f = 0; !fault && f < yf_cell_shape(model->mesh, cell)->facet_count; f++)
        fault = facet_fault(job, cell, yf_cell_facets(model->mesh, cell)[f], seen);
    return fault;
}

static yeefem_status find_ends(const reading *job) {
    const yeefem_mesh *mesh = job->model->mesh;
    double seen[2][3] = {{0}};
    for (yf_index cell = 0; cell < yf_own_cell_count(mesh); cell++) {
        const char *fault = job->background[cell] ? cell_fault(job, cell, seen) : NULL;
        if (fault)
            return YF_FAIL(YEEFEM_ERROR_UNSUPPORTED,
                           "%s must be flat layers, but cell %" PRId64 " at %s %s", job->what,
                           yf_global_cell(mesh, cell), yf_cell_place(mesh, cell).text, fault);
    }
    for (int side = 0; side < 2; side++) {
        const double *marks = seen[side];
        YF_TRY(yf_max(mesh->comm, 3, seen[side]));
        if (marks[YF_STACK_OPEN] + marks[YF_STACK_METAL] + marks[YF_STACK_MAGNETIC] > 1)
            return YF_FAIL(YEEFEM_ERROR_UNSUPPORTED,
                           "%s must be flat layers, but the wall %s them is of several kinds",
                           job->what, side ? "above" : "under");
        job->stack->ends[side] = marks[YF_STACK_METAL] > 0      ? YF_STACK_METAL
                                 : marks[YF_STACK_MAGNETIC] > 0 ? YF_STACK_MAGNETIC
                                                                : YF_STACK_OPEN;
    }
    return YEEFEM_OK;
}

/* Heights that cells of one medium fill, and the centres of the lowest and the highest of them. */
typedef struct {
    yf_stack_layer layer;
    double centres[2][3];
} slab;

typedef struct {
    yf_index count;
    slab *items;
} slab_list;

/* Slabs come by their lower heights. A subdomain leaves gaps open, since another may fill them. */
static yeefem_status append(const reading *job, const slab *next, bool whole, slab_list *list) {
    if (list->count > 0) {
        slab *last = list->items + list->count - 1;
        const double gap = (next->layer.low - last->layer.high) / job->stack->tolerance;
        const bool same = is_same(&last->layer.medium, &next->layer.medium);
        const int dimension = job->model->mesh->dimension;
        if (same && (whole || gap <= 1)) {
            if (next->layer.high > last->layer.high)
                memcpy(last->centres[1], next->centres[1], sizeof last->centres[1]);
            last->layer.high = fmax(last->layer.high, next->layer.high);
            return YEEFEM_OK;
        }
        if (gap < -1 || (whole && gap > 1))
            return YF_FAIL(YEEFEM_ERROR_UNSUPPORTED,
                           "%s must be flat layers, but those at %s and %s differ in material, "
                           "and %s",
                           job->what, yf_point_text(dimension, last->centres[1]).text,
                           yf_point_text(dimension, next->centres[0]).text,
                           gap < 0 ? "no plane parts the two materials"
                                   : "none lies between them to show the interface");
    }
    list->items = yf_reserve(job->scratch, list->items, list->count + 1, sizeof *next);
    YF_REQUIRE_MEMORY(list->items);
    list->items[list->count++] = *next;
    return YEEFEM_OK;
}

static uint64_t key_of(const reading *job, double height) {
    return (uint64_t)(0x1p31 * (height - job->low) / (job->high - job->low));
}

static yeefem_status list_own_slabs(const reading *job, slab_list *list) {
    const yeefem_mesh *mesh = job->model->mesh;
    uint64_t *keys = YF_NEW(job->scratch, uint64_t, mesh->cell_count);
    yf_index *cells = YF_NEW(job->scratch, yf_index, mesh->cell_count);
    list->items = yf_reserve(job->scratch, NULL, 1, sizeof *list->items);
    YF_REQUIRE_MEMORY(keys && cells && list->items);
    yf_index count = 0;
    double span[2];
    for (yf_index cell = 0; cell < yf_own_cell_count(mesh); cell++)
        if (job->background[cell]) {
            yf_stack_span(job->stack, job->model, cell, span);
            keys[count] = key_of(job, span[0]);
            cells[count++] = cell;
        }
    YF_TRY(yf_radix_sort(job->scratch, count, keys, cells));
    for (yf_index i = 0; i < count; i++) {
        yf_stack_span(job->stack, job->model, cells[i], span);
        slab next = {.layer = {span[0], span[1], medium_of(job->model, cells[i])}};
        yf_cell_centre(mesh, cells[i], next.centres[0]);
        memcpy(next.centres[1], next.centres[0], sizeof next.centres[0]);
        YF_TRY(append(job, &next, false, list));
    }
    return YEEFEM_OK;
}

static yeefem_status find_layers(const reading *job, yf_arena *arena) {
    slab_list own = {0}, whole = {0};
    yf_inbox all;
    YF_TRY(list_own_slabs(job, &own));
    YF_TRY(
        yf_gather(job->model->mesh->comm, own.count, sizeof(slab), own.items, job->scratch, &all));
    const slab *slabs = all.items;
    uint64_t *keys = YF_NEW(job->scratch, uint64_t, all.count);
    yf_index *order = YF_NEW(job->scratch, yf_index, all.count);
    YF_REQUIRE_MEMORY(keys && order);
    for (yf_index i = 0; i < all.count; i++) {
        keys[i] = key_of(job, slabs[i].layer.low);
        order[i] = i;
    }
    YF_TRY(yf_radix_sort(job->scratch, all.count, keys, order));
    for (yf_index i = 0; i < all.count; i++)
        YF_TRY(append(job, slabs + order[i], true, &whole));
    if (whole.count > YF_MOST_STACK_LAYERS)
        return YF_FAIL(YEEFEM_ERROR_TOO_LARGE, "%s make %d layers, and the limit is %d", job->what,
                       (int)whole.count, YF_MOST_STACK_LAYERS);
    yf_stack_layer *layers = job->stack->layers = YF_NEW(arena, yf_stack_layer, whole.count);
    YF_REQUIRE_MEMORY(layers);
    job->stack->count = whole.count;
    for (yf_index i = 0; i < whole.count; i++) {
        layers[i] = whole.items[i].layer;
        layers[i].low = i > 0 ? layers[i - 1].high : layers[i].low;
    }
    return YEEFEM_OK;
}

static yeefem_status read_stack(reading *job, const double direction[3], yf_arena *arena) {
    YF_TRY(find_normal(job, direction));
    YF_TRY(find_heights(job));
    YF_TRY(find_layers(job, arena));
    return find_ends(job);
}

yeefem_status yf_stack_read(const yeefem_model *model, const bool *background, const char *what,
                            const double direction[3], yf_arena *arena, yf_stack *out) {
    yf_arena scratch = yf_arena_like(arena);
    reading job = {model, background, what, &scratch, .stack = out};
    return yf_release_after(&scratch, read_stack(&job, direction, arena));
}

int yf_stack_layer_at(const yf_stack *stack, double height) {
    int low = 0, high = stack->count - 1;
    while (low < high) {
        const int middle = (low + high) / 2;
        if (height > stack->layers[middle].high)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}
