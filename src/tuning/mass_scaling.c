#include "tuning/mass_scaling.h"

#include "ghost/cells.h"
#include "model/pml.h"
#include "tuning/cell_frequency.h"

/* Frequencies are compared on a scale with STEPS to a factor of 2 in omega^2, down from the
   highest. So rounding, and with it the partition, seldom changes what is chosen. */
enum { STEPS = 8, GRADES = 40 * STEPS, GRAIN = 64, MOST_NEIGHBOURS = 1 + 6 + 6 * 5 };

/* The fastest cells by the rough estimate are looked at closely: this share, and a few more. */
static const double examined_share = 0.02, examined_least = 64;
/* If their omega^2 lie within this factor there is little to gain, and a smaller share will do. */
static const double even_spread = 4, even_share = 0.003;
/* A sliver has at most this share of its neighbours' mean volume. */
static const double sliver_volume = 0.5;
/* Scaling must promise to divide the highest omega^2 by this much. */
static const double least_gain = 1.25;

typedef struct {
    yf_index cell;
    bool known;
    double volume_share; /* of its neighbours' mean; infinite if it may not be scaled */
    yf_cell_modes modes;
} candidate;

typedef struct {
    const yeefem_space *space;
    yf_index count;
    candidate *candidates;
    yf_mode_workspace *workspaces;
} examination;

/* Whether the field goes on undisturbed from a cell through one of its facets. */
static yf_index neighbour_across(const yeefem_model *model, yf_index cell, yf_index facet) {
    const yf_index *cells = yf_facet_cells(model->mesh, facet);
    const yf_index other = cells[cells[0] == cell];
    if (other == YF_NONE || yf_model_boundary(model, facet) == YEEFEM_BOUNDARY_PEC ||
        yf_facet_conducts(model, facet))
        return YF_NONE;
    yf_medium a, b;
    yf_model_medium(model, cell, &a);
    yf_model_medium(model, other, &b);
    const bool same = a.eps.xx == b.eps.xx && a.nu.zz == b.nu.zz;
    const bool alike =
        (same || fabs(log(a.eps.xx / b.eps.xx)) + fabs(log(a.nu.zz / b.nu.zz)) < 0.1) &&
        a.pole_count == b.pole_count && a.sigma.xx <= 2 * b.sigma.xx &&
        b.sigma.xx <= 2 * a.sigma.xx;
    return alike ? other : YF_NONE;
}

/* Over the cells within two facets, on the same side of any metal or change of material. The cells
   of a gap or a thin layer are then compared only with each other. */
static double volume_share(const yeefem_model *model, yf_index cell) {
    const yeefem_mesh *mesh = model->mesh;
    yf_index cells[MOST_NEIGHBOURS] = {cell};
    int count = 1;
    double sum = 0;
    for (int ring = 0, next = 0; ring < 2; ring++)
        for (const int end = count; next < end; next++)
            for (int side = 0; side < yf_cell_shape(mesh, cells[next])->facet_count; side++) {
                const yf_index other =
                    neighbour_across(model, cells[next], yf_cell_facets(mesh, cells[next])[side]);
                int place = 0;
                while (place < count && cells[place] != other)
                    place++;
                if (other == YF_NONE || place < count)
                    continue;
                cells[count++] = other;
                sum += yf_quick_volume(mesh, other);
            }
    return count > 1 ? yf_quick_volume(mesh, cell) * (count - 1) / sum : INFINITY;
}

static void examine(void *argument, yf_range range) {
    const examination *job = argument;
    const yeefem_model *model = job->space->model;
    for (candidate *at = job->candidates + range.begin; at < job->candidates + range.end; at++) {
        at->known =
            yf_find_cell_modes(job->space, at->cell, job->workspaces + range.task, &at->modes);
        at->volume_share = yf_in_pml(model, at->cell) ? INFINITY : volume_share(model, at->cell);
    }
}

static double highest_of(const candidate *at) {
    return at->known ? fmax(at->modes.squares[0], fmax(at->modes.squares[1], at->modes.squares[2]))
                     : 0;
}

static double square_at(int top, int grade) {
    return exp2((double)(top - grade) / STEPS);
}

static int grade_of(int top, double square) {
    return square > 0 ? (int)fmin(fmax(0, top - ceil(STEPS * log2(square))), GRADES - 1)
                      : GRADES - 1;
}

/* The lowest point of the scale that no value exceeds. */
static yeefem_status find_top(yf_comm *comm, double highest, int *top) {
    YF_TRY(yf_max(comm, 1, &highest));
    *top = highest > 0 && highest < INFINITY ? (int)ceil(STEPS * log2(highest)) : 0;
    return YEEFEM_OK;
}

/* How many grades from the top have at most so many cells together. */
static int grades_holding(const double counts[GRADES], double cells) {
    int grades = 0;
    while (grades < GRADES && counts[grades] <= cells)
        cells -= counts[grades++];
    return grades;
}

static yeefem_status list_candidates(examination *job, const double *squares, double cell_count,
                                     yf_arena *scratch) {
    const yeefem_mesh *mesh = job->space->mesh;
    double highest = 0, counts[GRADES] = {0};
    for (yf_index cell = 0; cell < yf_own_cell_count(mesh); cell++)
        highest = squares[cell] > highest ? squares[cell] : highest;
    int top = 0;
    YF_TRY(find_top(mesh->comm, highest, &top));
    for (yf_index cell = 0; cell < yf_own_cell_count(mesh); cell++)
        counts[grade_of(top, squares[cell])]++;
    YF_TRY(yf_sum(mesh->comm, GRADES, counts));
    int grades = grades_holding(counts, examined_share * cell_count + examined_least);
    if (grades < STEPS * log2(even_spread))
        grades = grades_holding(counts, even_share * cell_count + examined_least);
    const double least = square_at(top, grades);
    for (yf_index cell = 0; cell < yf_own_cell_count(mesh); cell++) {
        if (grades == 0 || !(squares[cell] > least))
            continue;
        job->candidates = yf_reserve(scratch, job->candidates, job->count + 1, sizeof(candidate));
        YF_REQUIRE_MEMORY(job->candidates);
        job->candidates[job->count++] = (candidate){.cell = cell};
    }
    return YEEFEM_OK;
}

/* The energy that a ceiling on omega^2 adds to a cell, over that of a neighbour. H is continuous
   along a sliver, so a mode whose nu is divided by s stores s times as much, and has a third of the
   energy. */
static double added_energy(const candidate *at, double ceiling) {
    double sum = 0;
    for (int k = 0; at->known && at->volume_share <= sliver_volume && k < 3; k++)
        sum += at->modes.squares[k] > ceiling ? (at->modes.squares[k] / ceiling - 1) / 3 : 0;
    return sum > 0 ? sum * at->volume_share : 0;
}

/* The lowest ceiling that the budget allows, or 0. A mesh that suits its fields has about the same
   energy in each cell, and a frequency changes by half the share that is added. */
static yeefem_status choose_ceiling(const examination *job, double cell_count, double budget,
                                    double *ceiling, double *error) {
    yf_comm *comm = job->space->mesh->comm;
    double highest = 0, counts[GRADES] = {0}, errors[GRADES] = {0}, examined = 0;
    for (yf_index i = 0; i < job->count; i++)
        highest = fmax(highest, highest_of(job->candidates + i));
    int top = 0, grade = 0;
    YF_TRY(find_top(comm, highest, &top));
    double ceilings[GRADES];
    for (int g = 0; g < GRADES; g++)
        ceilings[g] = square_at(top, g);
    for (yf_index i = 0; i < job->count; i++) {
        const candidate *at = job->candidates + i;
        const int own = grade_of(top, highest_of(at));
        counts[own]++;
        for (int g = own + 1; g < GRADES; g++)
            errors[g] += added_energy(at, ceilings[g]) / (2 * cell_count);
    }
    YF_TRY(yf_sum(comm, GRADES, counts));
    YF_TRY(yf_sum(comm, GRADES, errors));
    for (int g = 0; g < GRADES; g++)
        examined += counts[g];
    /* Below the median of those that were examined, others that were not would set the step. */
    for (double above = counts[0];
         grade + 1 < GRADES && errors[grade + 1] <= budget && 2 * above < examined;)
        above += counts[++grade];
    const bool worth = grade >= STEPS * log2(least_gain) && errors[grade] > 0;
    *ceiling = worth ? square_at(top, grade) : 0;
    *error = worth ? errors[grade] : 0;
    return YEEFEM_OK;
}

/* `nu` has a tensor for each cell, which is zero unless the cell is scaled. */
static yeefem_status list_scaled(const yeefem_mesh *mesh, const yf_tensor *nu, yf_arena *arena,
                                 yf_mass_scaling *out) {
    for (yf_index cell = 0; cell < mesh->cell_count; cell++) {
        if (yf_tensor_is_zero(nu + cell))
            continue;
        out->cells = yf_reserve(arena, out->cells, out->cell_count + 1, sizeof *out->cells);
        out->nu = yf_reserve(arena, out->nu, out->cell_count + 1, sizeof *out->nu);
        YF_REQUIRE_MEMORY(out->cells && out->nu);
        out->cells[out->cell_count] = cell;
        out->nu[out->cell_count++] = nu[cell];
    }
    return YEEFEM_OK;
}

static yeefem_status scale(examination *job, double budget, double *squares, yf_arena *scratch,
                           yf_arena *arena, yf_mass_scaling *out) {
    const yeefem_mesh *mesh = job->space->mesh;
    double cell_count = yf_own_cell_count(mesh), ceiling = 0;
    YF_TRY(yf_sum(mesh->comm, 1, &cell_count));
    YF_TRY(list_candidates(job, squares, cell_count, scratch));
    job->workspaces =
        YF_NEW(scratch, yf_mode_workspace, yf_task_count(&mesh->runtime, job->count, GRAIN));
    YF_REQUIRE_MEMORY(job->workspaces);
    if (job->count > 0)
        yf_parallel_ranges(&mesh->runtime, job->count, GRAIN, examine, job);
    YF_TRY(choose_ceiling(job, cell_count, budget, &ceiling, &out->error));
    if (ceiling == 0)
        return YEEFEM_OK;
    yf_tensor *nu = YF_ZEROED(scratch, yf_tensor, mesh->cell_count);
    YF_REQUIRE_MEMORY(nu);
    for (yf_index i = 0; i < job->count; i++) {
        const candidate *at = job->candidates + i;
        if (added_energy(at, ceiling) == 0)
            continue;
        for (int k = 0; k < 3; k++) {
            const yf_tensor part =
                yf_tensor_scaled(&at->modes.nu[k], ceiling / fmax(ceiling, at->modes.squares[k]));
            nu[at->cell] = yf_tensor_sum(nu + at->cell, &part);
        }
        squares[at->cell] *= ceiling / highest_of(at);
    }
    YF_TRY(yf_fill_ghosts(mesh, sizeof *nu, nu));
    YF_TRY(yf_fill_ghosts(mesh, sizeof *squares, squares));
    return list_scaled(mesh, nu, arena, out);
}

yeefem_status yf_find_mass_scaling(const yeefem_space *space, double budget, double *squares,
                                   yf_arena *arena, yf_mass_scaling *out) {
    *out = (yf_mass_scaling){0};
    examination job = {.space = space};
    yf_arena scratch = yf_arena_like(arena);
    return yf_release_after(&scratch, scale(&job, budget, squares, &scratch, arena, out));
}
