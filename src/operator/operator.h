/* An operator as the rest of the library reads it. */
#ifndef YF_OPERATOR_H
#define YF_OPERATOR_H

#include "engine/lanczos.h"

struct yeefem_operator {
    yf_references references;
    yf_arena arena;
    yeefem_space *space;
    /* Of the whole mesh: the geometric mean of the shortest and the longest edge, and the time that
       light takes along the shortest in vacuum. */
    double typical_length, crossing_time;

    double time_step; /* 0 while it is automatic and unknown */
    bool step_check;
    yeefem_precision precision;
    yeefem_kernel kernel;

    /* The dispersion correction. */
    uint8_t *corrected_cells; /* NULL while it is off */
    double given_theta;       /* negative: automatic */
    bool theta_chosen;
    double theta; /* the one that the limits and the plan have */

    /* Local time stepping: see operator/local_stepping.c. The limits below stay those of a single
     * level. */
    bool local_stepping;
    double coarse_limit;      /* 0 until the levels are chosen */
    struct yf_levels *levels; /* NULL for a single level */
    struct yf_grades *grades; /* from that choice until assembly */
    yf_arena grades_arena;

    bool assembled;
    yf_plan *plan; /* before assembly, a lossless one that found the limit, or NULL */

    /* 0 until they are known. */
    double lossless_limit, step_limit;
    bool has_reduced_loss;

    struct yf_products *products; /* what yeefem_operator_apply builds on first use */
};

yf_plan_options yf_operator_plan_options(const yeefem_operator *op, yf_plan_purpose purpose);

/* Sets op->step_limit, and theta before it. */
yeefem_status yf_operator_find_limit(yeefem_operator *op);
/* The step limit of a YF_PLAN_LOSS_DEFECT, from a guess. */

double yf_limit_with_loss(const yf_lanczos *lanczos, double guess);
double yf_automatic_step(const yeefem_operator *op, double limit);

/* Sets op->theta for the host's step, or for the automatic one. */
yeefem_status yf_operator_choose_theta(yeefem_operator *op);
/* Sets the theta that the automatic step would get if the host gave it. */
yeefem_status yf_operator_settle_theta(yeefem_operator *op, double automatic_step);

/* For a setter: fails unless the operator is there and not yet assembled. */
yeefem_status yf_operator_check_open(const char *function, const yeefem_operator *op);
/* After a change that the plan or the limits depend on. */
void yf_operator_forget(yeefem_operator *op);

/* Fails unless `kind` is a matrix that describes this operator. */
yeefem_status yf_operator_check_kind(const yeefem_operator *op, yeefem_matrix_kind kind);

struct yf_products *yf_products_create(yf_arena *arena);
void yf_products_release(struct yf_products *products);

/* Returns from the caller unless the operator is there and assembled. */
#define YF_REQUIRE_ASSEMBLED(op)                                                          \
    do {                                                                                  \
        YF_REQUIRE(op);                                                                   \
        if (!(op)->assembled)                                                             \
            return YF_FAIL(YEEFEM_ERROR_STATE, "%s: call yeefem_operator_assemble first", \
                           yf_call_name(__func__).text);                                  \
    } while (0)

/* The cell that adds most to mode . (tau^2/4 K + tau/2 L) mode, counting L where it is explicit. */
yeefem_status yf_strongest_cell(const yf_plan *plan, const void *mode, double time_step,
                                int64_t *out);

/* The limit of the coarsest step. With local time stepping on, the first call chooses the levels.
 */
yeefem_status yf_stepping_limit(yeefem_operator *op, double *limit);

/* Readies the levels for steps of this length, and drops those that it does not need. The step may
   be shortened if it is the automatic one. */
yeefem_status yf_stepping_assemble(yeefem_operator *op, double *time_step);

/* Drops the levels and their limit. */
void yf_stepping_forget(yeefem_operator *op);

#endif
