/* Sorts the cells into levels, by a local estimate and a model of the cost.

   A cell's stiffness is the largest of its vertices', so that levels overlap the cells that need
   them. Its grade says how far that is below the stiffest cell's, in sixteenths of a level. A
   choice makes the cells of the lowest grades fine. From the highest of these down, each sixteen
   make a level, and the deepest level takes the rest. */
#ifndef YF_GRADES_H
#define YF_GRADES_H

#include "levels/levels.h"

enum { YF_GRADES_A_LEVEL = 16, YF_GRADE_COUNT = 256 };

typedef struct yf_grades {
    const yeefem_space *space;
    double limit; /* of a single level, without loss */
    double stiffest;
    int most_levels, most_grades; /* that may be fine */
    uint8_t *cell_grades;
    /* Of the cells below each grade, with their vertices: what a level of them costs for one sweep,
       in plain steps, and the largest loss rate. */
    double costs[YF_GRADE_COUNT], loss_rates[YF_GRADE_COUNT];
} yf_grades;

yeefem_status yf_grades_create(const yeefem_space *space, const uint8_t *corrected, double limit,
                               yeefem_precision precision, yf_arena *arena, yf_grades **out);

/* The choice that covers a span of time soonest; or, if `step` is not 0, the cheapest that allows
   that step. It takes the eigenvalue of any cells to be `tightness` times their stiffness. */
yf_level_choice yf_choose_levels(const yf_grades *grades, double tightness, double step);

/* Levels with their cells, and no plans yet. */
yeefem_status yf_sort_cells(const yf_grades *grades, yf_level_choice choice, yf_levels **out);

/* What loss at this rate in fine cells leaves of a step, if there is no guard. W_0 has room for
   tau^2/4 K or for tau/2 L, and each gets a part. */
static inline double yf_step_with_loss(double step, double loss_rate) {
    return step / sqrt(1 + step / 2 * loss_rate);
}

typedef struct yf_vertex_demand {
    /* With K_v the vertex's diagonal block of the full space's K, each cell's part taken as many
       times as it has corners: the largest eigenvalue of inverse(M_v) K_v. By Cauchy-Schwarz the
       largest of these bounds the eigenvalues of W K. */
    double stiffness;
    double loss_rate; /* about the largest sigma / eps; infinite where a law has a state */
} yf_vertex_demand;

/* One for each vertex of the mesh. An image has zeros. */
yeefem_status yf_find_demands(const yeefem_space *space, yf_arena *arena, yf_vertex_demand **out);

#endif
