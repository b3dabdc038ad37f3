/* A program while it is built: operations that name each other, with coefficients in double
   precision. layered/tables.c turns it into the tables of layered/program.h. */
#ifndef YF_LAYERED_DRAFT_H
#define YF_LAYERED_DRAFT_H

#include "layered/plan.h"

typedef struct yf_input {
    uint8_t source;
    int8_t shift;
    int32_t origin; /* the node that writes a scratch column; else the edge column that it is of */
    int32_t place;  /* in the field or among the filters' states */
    yf_index end;   /* the end column whose load it is, where that counts */
} yf_input;

/* One input of a sum, in a list. Its profile is an array, or -1 - k for lane k alone. */
typedef struct yf_summand {
    yf_input input;
    int32_t profile, next;
    double weight;
} yf_summand;

/* An operation, with arrays in place of coefficients. A node whose `producer` is another is just a
   further output of that one. One without a producer is not used. */
typedef struct yf_node {
    yf_operation op; /* `middle` is a node, and `first_run` starts a list */
    int32_t producer;
    int32_t sums[YF_SUM_COUNT];
    yf_index vertex; /* the vertex column with which it runs, at the earliest */
} yf_node;

typedef struct yf_listed_run {
    yf_run run;
    int32_t next, node;
} yf_listed_run;

/* Numbers that all columns with the same ones share. */
typedef struct yf_array {
    int64_t start;
    int32_t length;
    int32_t place; /* among the program's coefficients, or YF_NONE */
    uint64_t hash;
} yf_array;

/* A weight times a profile, and what it was made from. */
typedef struct yf_known_profile {
    int32_t key;
    const uint8_t *lanes; /* a column of them */
    int32_t profile;
    double weight;
} yf_known_profile;

/* The last few, since neighbouring columns mostly have the same. */
enum { YF_RECENT_PROFILES = 8 };
typedef struct yf_recent_profiles {
    yf_known_profile items[YF_RECENT_PROFILES];
    unsigned count;
} yf_recent_profiles;

typedef struct yf_draft {
    yf_layered_plan *plan;
    const yeefem_space *space;
    yf_arena *arena;
    yf_columns columns;
    const char *obstacle;
    int32_t stride;
    double tolerance; /* within which two coefficients are one */

    /* For each cell column and lane: whether the cell is the one below but for its thickness.
       For each master vertex: whether a cell or facet at it is not. */
    bool *repeats, *seams;

    int32_t node_count, summand_count, run_count, array_count;
    yf_node *nodes;
    yf_summand *summands;
    yf_listed_run *runs;
    yf_array *arrays;
    int64_t number_count;
    double *numbers;
    int32_t *recent; /* arrays by their hashes */
    uint32_t recent_mask;
    int32_t ones, zeros;
    double *profile; /* room for two columns */
    double *rows;
    int32_t *classes;
    yf_index *cells;

    /* See layered/plain.c. */
    int32_t *permittivities;
    yf_known_profile face_profiles[2];
    yf_recent_profiles end_profiles;

    /* See layered/copies.c. Cell columns with the same signature have the same media and sheets. */
    uint64_t *signatures, *original_keys;
    struct yf_grid_column *originals;

    int64_t vector_size, filter_size; /* so far */
} yf_draft;

/* Each face and edge column starts with two nodes. */
static inline int32_t yf_flux_node(yf_index face) {
    return 2 * face;
}

static inline int32_t yf_weighing_node(yf_index face) {
    return 2 * face + 1;
}

static inline int32_t yf_load_node(const yf_draft *draft, yf_index edge) {
    return 2 * (draft->columns.face_count + edge);
}

static inline int32_t yf_edge_node(const yf_draft *draft, yf_index edge) {
    return yf_load_node(draft, edge) + 1;
}

static inline yf_input yf_output_of(int32_t node, int shift) {
    return (yf_input){YF_FROM_SCRATCH, (int8_t)shift, node, 0, 0};
}

static inline yf_input yf_means_of(const yf_draft *draft, yf_index edge, int shift) {
    return (yf_input){YF_FROM_FIELD, (int8_t)shift, edge,
                      yf_edge_column_place(&draft->plan->program, edge), 0};
}

yeefem_status yf_draft_init(yf_draft *draft);

yeefem_status yf_add_node(yf_draft *draft, yf_operation_kind kind, yf_index vertex, int32_t *out);
yeefem_status yf_add_summand(yf_draft *draft, int32_t node, int sum, yf_input input,
                             int32_t profile, double weight);
/* Gives the run its states. */
yeefem_status yf_add_run(yf_draft *draft, int32_t node, yf_run run);

yeefem_status yf_share_array(yf_draft *draft, int32_t length, const double *values, int32_t *out);

/* The same for a run's coefficients, given as `count` arrays of its length. */
yeefem_status yf_share_by_rows(yf_draft *draft, int count, int32_t length, const double *arrays,
                               int32_t *out);

static inline const double *yf_array_values(const yf_draft *draft, int32_t array) {
    return draft->numbers + draft->arrays[array].start;
}

/* Writes a column as a weight times a shared profile. The weight of zeros is 0. */
yeefem_status yf_share_profile(yf_draft *draft, const double *column, int32_t *profile,
                               double *weight);

/* The profile with this key and the same lanes, or NULL. */
const yf_known_profile *yf_recall_profile(const yf_draft *draft, const yf_recent_profiles *recent,
                                          int32_t key, const uint8_t *lanes);
/* A new entry, for the caller to fill in. */
yf_known_profile *yf_note_profile(yf_recent_profiles *recent, int32_t key, const uint8_t *lanes);

/* The cell in each lane of a column, or YF_NONE. The list stands until the next call. */
const yf_index *yf_list_cells(const yf_draft *draft, yf_index column);

/* Adds rows[j][k] * input j to a sum, in few groups. Each row is a column. */
yeefem_status yf_add_rows(yf_draft *draft, int32_t node, int sum, int count, const yf_input *inputs,
                          const double *rows);
/* The same for the first sum and for inputs in different units, as those of different laws are. In
   SI units an entry may then matter although it is 1e-13 of another. */
yeefem_status yf_add_unlike_rows(yf_draft *draft, int32_t node, int count, const yf_input *inputs,
                                 const double *rows);

/* Sets the profile and weight of `to` to the total of some sums, whose inputs are all the same. */
yeefem_status yf_add_up_sums(yf_draft *draft, int count, const int32_t *sums, yf_operation *to);

/* Writes a filter's c, gamma and psi to one lane of its arrays, which have room for `order`. */
void yf_write_filter_lane(int order, const double *c, double c_factor,
                          const yf_discrete_filter *step, size_t length, double *lane);

/* The stages, in their order. Each may set the obstacle instead. */
yeefem_status yf_find_repeats(yf_draft *draft);
yeefem_status yf_draft_faces(yf_draft *draft);
yeefem_status yf_draft_edges(yf_draft *draft);
yeefem_status yf_write_tables(yf_draft *draft);

/* Estimates of the processor's cycles for a group. */
static inline double yf_group_cycles(const yf_draft *draft, int inputs) {
    const double rows = (double)draft->stride / draft->plan->program.row;
    return 14 + 1.5 * rows + inputs * (2 + 0.7 * rows);
}

static inline double yf_lane_cycles(int inputs) {
    return 8 + 1.5 * inputs;
}

#endif
