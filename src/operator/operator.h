/* An operator as the rest of the library reads it. */
#ifndef YF_OPERATOR_H
#define YF_OPERATOR_H

#include "base/warning_log.h"
#include "engine/lanczos.h"
#include "tuning/corrected_cells.h"

enum { YF_METHOD_COUNT = YEEFEM_METHOD_PML_FIT + 1 };

typedef enum { YF_SWITCH_UNSET, YF_SWITCH_OFF, YF_SWITCH_ON } yf_switch;

struct yeefem_operator {
    yf_references references;
    yf_arena arena;
    yeefem_space *host_space;
    const yeefem_space *space; /* that one, or a copy with adjusted media */
    /* Of the whole mesh: the geometric mean of the shortest and the longest edge, and the time that
           light takes along the shortest in vacuum. */
    double typical_length, crossing_time;

    double time_step; /* 0 while it is automatic and unknown */
    bool step_check;
    yeefem_precision precision;
    yeefem_kernel kernel;
    yeefem_backend backend;
    struct yf_zone *bloch_sweep; /* NULL while that is off: see operator/bloch_sweep.h */

    /* The host's switches, by yeefem_method. */
    bool tuning;
    yf_switch switches[YF_METHOD_COUNT];
    float scaling_budget; /* as a checkpoint holds it */
    double band[2];       /* the lowest and the highest frequency of interest; 0 unless stated */

    /* What came of them: see operator/methods.c. */
    bool methods_chosen;
    yf_arena methods_arena;
    bool
        wanted[YF_METHOD_COUNT]; /* less those that tuning has passed over, or that found nothing */
    uint8_t *adjusted_cells[YEEFEM_METHOD_MASS_SCALING + 1]; /* by method, or NULL */
    double scaling_error;

    /* The dispersion correction. */
    yf_corrected_cells correction;
    const uint8_t *corrected_cells; /* a yf_correction for each; NULL while it is off */
    double given_theta;             /* negative: automatic */
    bool theta_chosen;
    bool bounds_correction;    /* its limit comes from the plain scheme's: see yf_corrected_limit */
    double limit_theta, theta; /* those of the limits, and of the steps */

    /* Local time stepping: see operator/local_stepping.c. The limits below stay those of a single
       level. */
    double coarse_limit;      /* 0 until the levels are chosen */
    struct yf_levels *levels; /* NULL for a single level */
    struct yf_grades *grades; /* from that choice until assembly */
    yf_arena grades_arena;

    bool assembled;
    yf_plan *plan; /* before assembly, a lossless one that found the limit, or NULL */

    /* 0 until they are known. */
    double lossless_limit, step_limit;
    bool has_reduced_loss;
    double weak_loss_rate; /* 0 unless it stands in for that loss: see operator/weak_loss.c */

    struct yf_products *products; /* what yeefem_operator_apply builds on first use */
    yf_warning_log warnings;
};

yf_plan_options yf_operator_plan_options(const yeefem_operator *op, yf_plan_purpose purpose);

/* A plan of the whole space, on the backend that the host has forced or else on the fastest. */
yeefem_status yf_operator_make_plan(const yeefem_operator *op, yf_plan_options options,
                                    yf_plan **out);

/* Sets op->step_limit, and theta before it. */
yeefem_status yf_operator_find_limit(yeefem_operator *op);
/* The step limit of a YF_PLAN_LOSS_DEFECT, from a guess. */
double yf_limit_with_loss(const yf_lanczos *lanczos, double guess);
/* Collective. Sets op->weak_loss_rate, from the lossless limit. */
yeefem_status yf_bound_weak_loss(yeefem_operator *op);
double yf_limit_with_weak_loss(const yeefem_operator *op, double lossless);

/* Whether a limit must be found with a YF_PLAN_LOSS_DEFECT. */
static inline bool yf_needs_defect(const yeefem_operator *op) {
    return op->has_reduced_loss && op->weak_loss_rate == 0;
}

/* Whether it has a method that release 1.0.0 lacked, so that its step need not be that release's.
 */
static inline bool yf_is_tuned(const yeefem_operator *op) {
    return op->wanted[YEEFEM_METHOD_EDGE_CORRECTION] || op->wanted[YEEFEM_METHOD_MASS_SCALING] ||
           op->wanted[YEEFEM_METHOD_EXTENDED_CORRECTION];
}

static inline double yf_cell_theta(const yeefem_operator *op, yf_index cell) {
    return op->corrected_cells ? op->theta * yf_correction_weight(op->corrected_cells[cell]) : 0;
}

double yf_automatic_step(const yeefem_operator *op, double limit);

/* Collective. Turns the switches into op->wanted, the adjusted media and the corrected cells. */
yeefem_status yf_operator_choose_methods(yeefem_operator *op);
void yf_operator_forget_methods(yeefem_operator *op);
/* A part of that: fits the PML to the band if that is wanted and needed. */
yeefem_status yf_operator_fit_pml(yeefem_operator *op);

/* Does that, and sets op->limit_theta for the host's step, or for the automatic one. */
yeefem_status yf_operator_choose_theta(yeefem_operator *op);
/* A lossless limit with the correction, from that without. */
double yf_corrected_limit(const yeefem_operator *op, double plain);
/* Sets op->theta for the step that will be taken. */
void yf_operator_settle_theta(yeefem_operator *op, double time_step);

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
