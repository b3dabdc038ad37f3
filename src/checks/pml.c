/* Layers that absorb little, or in which fields can grow. */
#include "checks/checks.h"

#include "model/pml.h"

/* A layer of three cells or fewer returns more than this amplitude. */
static const double most_echo = 5e-3;
/* A prism is at risk if its edges between its ends differ by this share of their length, and its
   longest edge is this many times its least height. */
static const double most_twist = 0.05, most_aspect = 3;
/* Straight prisms across a guide's end are at risk too, if their stack is higher than `least_stack`
 * and they are wider than `least_width`. Both are empirical, and in units of a prism's length along
 * the guide. */
static const double least_stack = 4.7, least_width = 0.25;

static void examine_strength(const yf_checker *checker) {
    const yf_pml *pml = checker->model->pml_data;
    int weakest = -1;
    double worst = fmax(most_echo, 2 * pml->reflection);
    for (int side = 0; side < YF_PML_SIDES; side++) {
        const double echo = pml->crossing_rate[side] > 0 ? yf_pml_echo(pml, side) : 0;
        if (echo > worst * (1 + 1e-9)) {
            worst = echo;
            weakest = side;
        }
    }
    if (weakest >= 0)
        yf_warn(
            checker, YEEFEM_WARNING_WEAK_PML,
            "the PML of side %s reflects %d dB or more, because its cells are too coarse for a "
            "stronger one to be stable; put about 8 cells across it, and more in a dielectric%s",
            yf_pml_side_name(weakest), (int)lround(20 * log10(worst)),
            pml->cells_across[weakest] < 2
                ? ". In long prisms, a side of under 2 cells can also make fields grow"
                : "");
}

static void examine_shift(const yf_checker *checker) {
    const yf_pml *pml = checker->model->pml_data;
    const bool single = checker->op->precision == YEEFEM_SINGLE;
    const double least = yf_pml_least_shift(pml, single);
    if (pml->lowest_frequency > 0 && 2 * pml->shift < least)
        yf_warn(checker, YEEFEM_WARNING_UNSTABLE_PML,
                "the PML's lowest_frequency is so low that rounding can make fields grow in it; "
                "raise it to %s%s",
                yf_number_text(least / (2 * YF_PI), 2).text,
                single ? ", or use double precision" : "");
    for (int side = 0; pml->fitted_lowest > 0 && side < YF_PML_SIDES; side++)
        if (pml->crossing_rate[side] > 0 &&
            pml->cells_across[side] < yf_pml_cells_needed(pml, side)) {
            yf_warn(
                checker, YEEFEM_WARNING_WEAK_PML,
                "the PML of side %s has too few cells to be fitted to the band's longest waves, "
                "whose near fields can be several per cent off; put %d cells across it",
                yf_pml_side_name(side), (int)ceil(yf_pml_cells_needed(pml, side)));
            return;
        }
}

/* Whether law/pml.c raises the collision rate of one of the cell's poles. */
static bool has_damped_plasma(const yeefem_model *model, yf_index cell) {
    yf_medium medium;
    yf_model_medium(model, cell, &medium);
    double centre[3];
    yf_cell_centre(model->mesh, cell, centre);
    for (int i = 0; i < medium.pole_count; i++)
        if (medium.poles[i].damping <
            medium.poles[i].inertia * yf_pml_stretch(model, centre).mixed_rate)
            return true;
    return false;
}

/* Its aspect if it is a prism at risk, and else 0. */
static double prism_risk(const yeefem_mesh *mesh, yf_index cell) {
    if (mesh->cell_types[cell] != YEEFEM_PRISM)
        return 0;
    const yf_index *vertices = yf_cell_vertices(mesh, cell);
    double rises[3][3], twist = 0, longest = 0;
    for (int k = 0; k < 3; k++)
        yf_subtract(yf_vertex_position(mesh, vertices[3 + k]),
                    yf_vertex_position(mesh, vertices[k]), rises[k]);
    for (int k = 0; k < 3; k++) {
        twist = fmax(twist, yf_distance(rises[k], rises[(k + 1) % 3]) / yf_norm(rises[k]));
        longest = fmax(longest, fmax(yf_norm(rises[k]),
                                     yf_distance(yf_vertex_position(mesh, vertices[k]),
                                                 yf_vertex_position(mesh, vertices[(k + 1) % 3]))));
    }
    const double aspect = longest / yf_cell_height(mesh, cell);
    return twist > most_twist && aspect > most_aspect ? aspect : 0;
}

/* The prisms of a side whose axis lies across its normal, for one such axis. */
typedef struct {
    double sums[4]; /* of the prisms, their rises, their depths and their widths */
    double ends[2]; /* along the axis: the greatest coordinate, and minus the least */
} prism_stack;

static void add_prism(const yeefem_mesh *mesh, yf_index cell, int normal, int axis,
                      prism_stack *stack) {
    double points[YF_MAX_CORNERS][3], rise[3];
    yf_cell_points(mesh, cell, points);
    yf_subtract(points[3], points[0], rise);
    if (fabs(rise[axis]) < 0.9 * yf_norm(rise))
        return;
    double depth = 0;
    for (int k = 0; k < 3; k++)
        depth = fmax(depth, fabs(points[k][normal] - points[(k + 1) % 3][normal]));
    stack->sums[0]++;
    stack->sums[1] += yf_norm(rise);
    stack->sums[2] += depth;
    stack->sums[3] += depth > 0 ? 2 * yf_cell_volume(mesh, cell) / (yf_norm(rise) * depth) : 0;
    stack->ends[0] = fmax(stack->ends[0], fmax(points[0][axis], points[3][axis]));
    stack->ends[1] = fmax(stack->ends[1], -fmin(points[0][axis], points[3][axis]));
}

/* Short waves that run along a side, and vary slowly along its prisms' axis, can grow there. */
static yeefem_status examine_stack(yf_checker *checker, int side, int axis, bool *found) {
    const yeefem_mesh *mesh = checker->mesh;
    const yf_pml *pml = checker->model->pml_data;
    prism_stack stack = {.ends = {-HUGE_VAL, -HUGE_VAL}};
    for (yf_index cell = 0; cell < yf_own_cell_count(mesh); cell++)
        if (mesh->cell_types[cell] == YEEFEM_PRISM && yf_in_pml(checker->model, cell) &&
            yf_pml_sides(pml, mesh, cell) >> side & 1)
            add_prism(mesh, cell, side / 2, axis, &stack);
    YF_TRY(yf_sum(mesh->comm, 4, stack.sums));
    YF_TRY(yf_max(mesh->comm, 2, stack.ends));
    if (stack.sums[0] == 0)
        return YEEFEM_OK;
    const double height = (stack.ends[0] + stack.ends[1]) * stack.sums[0];
    *found = height > 1.5 * stack.sums[1] && height > least_stack * stack.sums[2] &&
             stack.sums[3] > least_width * stack.sums[2];
    return YEEFEM_OK;
}

/* A layer on a side along another axis takes those waves away. */
static bool ends_guide(const yf_pml *pml, int side) {
    for (int other = 0; other < YF_PML_SIDES; other++)
        if (other / 2 != side / 2 && pml->thickness[other] > 0)
            return false;
    return pml->skew_sides >> side & 1;
}

static yeefem_status examine_stacks(yf_checker *checker) {
    const yf_pml *pml = checker->model->pml_data;
    for (int side = 0; side < YF_PML_SIDES && checker->mesh->dimension == 3; side++)
        for (int turn = 1; turn < 3 && ends_guide(pml, side); turn++) {
            bool found = false;
            YF_TRY(examine_stack(checker, side, (side / 2 + turn) % 3, &found));
            if (!found)
                continue;
            yf_warn(checker, YEEFEM_WARNING_UNSTABLE_PML,
                    "the PML of side %s ends a guide whose prisms lie across it, so fields can "
                    "grow there within some thousand steps; use boxes or tetrahedra in the layer, "
                    "or lay the prisms' axis along the guide",
                    yf_pml_side_name(side));
            return YEEFEM_OK;
        }
    return YEEFEM_OK;
}

yeefem_status yf_examine_pml(yf_checker *checker) {
    const yeefem_mesh *mesh = checker->mesh;
    if (!checker->model->pml_slots)
        return YEEFEM_OK;
    examine_strength(checker);
    examine_shift(checker);
    yf_finding plasma = {0}, prism = {0};
    for (yf_index cell = 0; cell < yf_own_cell_count(mesh); cell++)
        if (yf_in_pml(checker->model, cell)) {
            yf_note(&plasma, mesh, cell, NULL, has_damped_plasma(checker->model, cell), 0);
            yf_note(&prism, mesh, cell, NULL, prism_risk(mesh, cell), 0);
        }
    YF_TRY(yf_share_finding(mesh, &plasma));
    YF_TRY(yf_share_finding(mesh, &prism));
    if (plasma.score > 0)
        yf_warn(checker, YEEFEM_WARNING_WEAK_PML,
                "the PML damps the Drude or Lorentz medium %s to stay stable, and so may reflect "
                "-23 dB in it; end that medium before the layer, or fill a side with it alone, in "
                "boxes or tetrahedra",
                plasma.place);
    if (prism.score > 0)
        yf_warn(checker, YEEFEM_WARNING_UNSTABLE_PML,
                "the PML has prisms that are both distorted and flat or long, the worst %s, in "
                "which fields can grow late in a run; give them parallel and equal ends, or use "
                "boxes or tetrahedra",
                prism.place);
    return prism.score > 0 ? YEEFEM_OK : examine_stacks(checker);
}
