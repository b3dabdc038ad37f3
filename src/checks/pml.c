/* Layers that absorb little, or in which fields can grow. */
#include "checks/checks.h"

#include "model/pml.h"

/* A layer of three cells or fewer returns more than this amplitude. */
static const double most_echo = 5e-3;
/* A prism is at risk if its edges between its ends differ by this share of their length, and its
   longest edge is this many times its least height. */
static const double most_twist = 0.05, most_aspect = 3;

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
        yf_warn(checker, YEEFEM_WARNING_WEAK_PML,
                "the PML of side %s reflects %d dB or more, because its cells are too coarse for a "
                "stronger one to be stable; put about 8 cells across it, and more in a dielectric",
                yf_pml_side_name(weakest), (int)lround(20 * log10(worst)));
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
    return YEEFEM_OK;
}
