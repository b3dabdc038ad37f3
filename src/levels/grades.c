#include "levels/grades.h"

#include "ghost/cells.h"
#include "model/pml.h"

#include <string.h>

/* The load on a level is 4 times that on the one above before it is filtered, and so is its
   rounding error. */
enum { MOST_LEVELS_IN_SINGLE = 6 };

/* Loss that takes more than this part of W's blocks needs a guard. */
static const double weak_loss = 0.25;

/* The work of a sweep, in units of one edge of one cell: for each corner of a vertex, its part of
   the block and of the transfers between levels; and the calls of one level. */
static const double block_work = 2, transfer_work = 0.8, call_work = 600;
/* What the dispersion correction multiplies that by. */
static const double corrected_work = 2.5;

/* An eigenvalue falls by 4 / YF_BOUND_MARGIN from level to level. */
static double grades_in(double ratio) {
    return YF_GRADES_A_LEVEL * log(ratio) / log(4 / YF_BOUND_MARGIN);
}

/* A vertex's grade from its own stiffness. */
static uint8_t own_grade(const yf_grades *grades, const yf_vertex_demand *demand) {
    if (demand->stiffness == 0)
        return YF_GRADE_COUNT - 1;
    return (uint8_t)fmin(fmax(0, grades_in(grades->stiffest / demand->stiffness)),
                         YF_GRADE_COUNT - 1);
}

/* In a subdomain, the outermost vertices lack some of their cells. */
static yeefem_status grade_cells(yf_grades *grades, const yf_vertex_demand *demands,
                                 uint8_t *own_grades) {
    const yeefem_mesh *mesh = grades->space->mesh;
    for (yf_index cell = 0; cell < yf_own_cell_count(mesh); cell++)
        for (int c = 0; c < yf_cell_shape(mesh, cell)->corner_count; c++)
            grades->stiffest =
                fmax(grades->stiffest,
                     demands[yf_master_vertex(grades->space, yf_cell_vertices(mesh, cell)[c])]
                         .stiffness);
    YF_TRY(yf_max(mesh->comm, 1, &grades->stiffest));
    for (yf_index vertex = 0; vertex < mesh->vertex_count; vertex++)
        own_grades[vertex] = own_grade(grades, &demands[yf_master_vertex(grades->space, vertex)]);
    for (yf_index cell = 0; cell < mesh->cell_count; cell++) {
        uint8_t lowest = YF_GRADE_COUNT - 1;
        for (int c = 0; c < yf_cell_shape(mesh, cell)->corner_count; c++) {
            const uint8_t grade = own_grades[yf_cell_vertices(mesh, cell)[c]];
            lowest = grade < lowest ? grade : lowest;
        }
        grades->cell_grades[cell] = lowest;
    }
    return yf_fill_ghosts(mesh, 1, grades->cell_grades);
}

/* A vertex is in the plan of any level that has one of its cells. */
static void grade_vertices(const yf_grades *grades, uint8_t *vertex_grades) {
    const yeefem_mesh *mesh = grades->space->mesh;
    memset(vertex_grades, YF_GRADE_COUNT - 1, (size_t)mesh->vertex_count);
    for (yf_index cell = 0; cell < mesh->cell_count; cell++)
        for (int c = 0; c < yf_cell_shape(mesh, cell)->corner_count; c++) {
            uint8_t *grade =
                &vertex_grades[yf_master_vertex(grades->space, yf_cell_vertices(mesh, cell)[c])];
            *grade = grades->cell_grades[cell] < *grade ? grades->cell_grades[cell] : *grade;
        }
}

/* No fine cell may touch a PML, whose laws are not passive. */
static yeefem_status add_up(yf_grades *grades, const uint8_t *corrected,
                            const yf_vertex_demand *demands, const uint8_t *vertex_grades) {
    const yeefem_space *space = grades->space;
    double work[YF_GRADE_COUNT] = {0}, rates[YF_GRADE_COUNT] = {0},
           plain = yf_is_root(space->mesh->comm) ? call_work : 0, most_grades = grades->most_grades;
    for (yf_index cell = 0; cell < yf_own_cell_count(space->mesh); cell++) {
        const double factor = corrected && corrected[cell] ? corrected_work : 1;
        const yf_shape *shape = yf_cell_shape(space->mesh, cell);
        work[grades->cell_grades[cell]] += factor * shape->edge_count;
        plain += factor * (shape->edge_count + shape->corner_count * block_work);
        for (int c = 0; c < shape->corner_count; c++) {
            const yf_index vertex = yf_master_vertex(space, yf_cell_vertices(space->mesh, cell)[c]);
            const int grade = vertex_grades[vertex];
            work[grade] += factor * block_work + transfer_work;
            rates[grade] = fmax(rates[grade], demands[vertex].loss_rate);
            if (yf_in_pml(space->model, cell))
                most_grades = fmin(most_grades, grade);
        }
    }
    yf_comm *comm = space->mesh->comm;
    YF_TRY(yf_sum(comm, YF_GRADE_COUNT, work));
    YF_TRY(yf_sum(comm, 1, &plain));
    YF_TRY(yf_max(comm, YF_GRADE_COUNT, rates));
    YF_TRY(yf_min(comm, 1, &most_grades));
    grades->most_grades = (int)most_grades;
    grades->costs[0] = call_work / plain;
    for (int grade = 1; grade < YF_GRADE_COUNT; grade++) {
        grades->costs[grade] = grades->costs[grade - 1] + work[grade - 1] / plain;
        grades->loss_rates[grade] = fmax(grades->loss_rates[grade - 1], rates[grade - 1]);
    }
    return YEEFEM_OK;
}

static yeefem_status grade_mesh(yf_grades *grades, const uint8_t *corrected, yf_arena *scratch) {
    yf_vertex_demand *demands = NULL;
    YF_TRY(yf_find_demands(grades->space, scratch, &demands));
    uint8_t *vertex_grades = YF_NEW(scratch, uint8_t, grades->space->mesh->vertex_count);
    YF_REQUIRE_MEMORY(vertex_grades);
    YF_TRY(grade_cells(grades, demands, vertex_grades));
    grade_vertices(grades, vertex_grades);
    return add_up(grades, corrected, demands, vertex_grades);
}

yeefem_status yf_grades_create(const yeefem_space *space, const uint8_t *corrected, double limit,
                               yeefem_precision precision, yf_arena *arena, yf_grades **out) {
    yf_grades *grades = YF_NEW(arena, yf_grades, 1);
    uint8_t *cell_grades = YF_NEW(arena, uint8_t, space->mesh->cell_count);
    YF_REQUIRE_MEMORY(grades && cell_grades);
    const int most = precision == YEEFEM_SINGLE ? MOST_LEVELS_IN_SINGLE : YF_MOST_LEVELS;
    *grades = (yf_grades){.space = space,
                          .limit = limit,
                          .most_levels = most - 1, /* and a guard */
                          .most_grades = YF_GRADE_COUNT - 1,
                          .cell_grades = cell_grades};
    yf_arena scratch = yf_arena_make(yf_space_runtime(space));
    const yeefem_status status = grade_mesh(grades, corrected, &scratch);
    yf_arena_release(&scratch);
    *out = grades;
    return status;
}

/* Level l has 2^(l-1) sweeps of its own in a step. */
static void foresee(const yf_grades *grades, yf_level_choice *choice) {
    const double rate = grades->loss_rates[choice->fine_grades];
    int sweeps = choice->guarded ? 2 : 1;
    choice->cost = choice->guarded ? 1 + grades->costs[choice->fine_grades] : 1;
    for (int l = 0; l < choice->count; l++, sweeps *= 2)
        choice->cost += sweeps * grades->costs[choice->fine_grades - l * YF_GRADES_A_LEVEL];
    if (!choice->guarded)
        choice->step =
            choice->step / 2 * rate <= weak_loss ? yf_step_with_loss(choice->step, rate) : 0;
}

/* `depth` is how many grades the coarse cells' eigenvalue lies below the whole mesh's. */
yf_level_choice yf_choose_levels(const yf_grades *grades, double tightness, double step) {
    const double eigenvalue = 4 / (grades->limit * grades->limit);
    const int offset = (int)fmax(0, round(grades_in(tightness * grades->stiffest / eigenvalue)));
    yf_level_choice best = {.cost = INFINITY};
    for (int depth = 1;
         depth <= grades->most_levels * YF_GRADES_A_LEVEL && depth + offset <= grades->most_grades;
         depth++)
        for (int guarded = 0; guarded < 2; guarded++) {
            yf_level_choice choice = {.count = (depth - 1) / YF_GRADES_A_LEVEL + 1,
                                      .fine_grades = depth + offset,
                                      .tightness = tightness,
                                      .guarded = guarded,
                                      .step = grades->limit * exp2(depth / grades_in(4))};
            foresee(grades, &choice);
            if (step > 0 ? choice.step >= step && choice.cost < best.cost
                         : choice.step / choice.cost > best.step / best.cost)
                best = choice;
        }
    return best;
}

static int level_of(yf_level_choice choice, int grade) {
    if (grade >= choice.fine_grades)
        return 0;
    const int level = (choice.fine_grades - grade - 1) / YF_GRADES_A_LEVEL + 1;
    return (level < choice.count ? level : choice.count) + choice.guarded;
}

yeefem_status yf_sort_cells(const yf_grades *grades, yf_level_choice choice, yf_levels **out) {
    const yf_index count = grades->space->mesh->cell_count;
    yf_arena arena = yf_arena_make(yf_space_runtime(grades->space));
    yf_levels *levels = YF_NEW(&arena, yf_levels, 1);
    uint8_t *cell_levels = YF_NEW(&arena, uint8_t, count);
    if (!levels || !cell_levels)
        return yf_release_after(&arena, YEEFEM_ERROR_MEMORY);
    for (yf_index cell = 0; cell < count; cell++)
        cell_levels[cell] = (uint8_t)level_of(choice, grades->cell_grades[cell]);
    *levels = (yf_levels){.arena = arena,
                          .choice = choice,
                          .loss_rate = grades->loss_rates[choice.fine_grades],
                          .cell_levels = cell_levels,
                          .count = choice.count + choice.guarded};
    *out = levels;
    return YEEFEM_OK;
}
