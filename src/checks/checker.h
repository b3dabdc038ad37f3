/* What all checks share. A check looks at its own cells, and then all subdomains agree on the worst
   that any has found. So every function here that returns a status is collective, and all
   subdomains make the same text. */
#ifndef YF_CHECKS_CHECKER_H
#define YF_CHECKS_CHECKER_H

#include "operator/operator.h"

#include <yeefem/warning.h>

typedef struct yf_checker {
    yeefem_operator *op;
    const yeefem_model *model;
    const yeefem_mesh *mesh;
    yf_arena scratch;
} yf_checker;

/* Around the checks that follow a public call. yf_begin_checks is false, and needs no end, if
   nobody listens. A check that fails, for lack of memory, is dropped: the call has succeeded. */
bool yf_begin_checks(yf_checker *checker, yeefem_operator *op);
void yf_end_checks(yf_checker *checker, yeefem_status status);

/* True the first time for an operator and a kind. */
bool yf_settle(yf_checker *checker, yeefem_warning kind);
bool yf_is_settled(yf_checker *checker, yeefem_warning kind);

void yf_warn(const yf_checker *checker, yeefem_warning kind, const char *format, ...)
    YF_FORMAT(3, 4);

/* The worst of the places that a check has noted. It starts as all zero. */
typedef struct yf_finding {
    double score; /* positive once there is one */
    double point[3];
    yf_index cell;
    double value; /* the check's own, of the worst place */
    double count; /* of all places */
    /* From yf_share_finding, as in "at (0, 1), in a cell of tag 2". */
    char place[128];
} yf_finding;

/* `point` may be NULL for the cell's centre. */
void yf_note(yf_finding *finding, const yeefem_mesh *mesh, yf_index cell, const double *point,
             double score, double value);

/* Makes it that of the whole mesh. */
yeefem_status yf_share_finding(const yeefem_mesh *mesh, yf_finding *finding);

/* In the mesh's coordinates. */
double yf_mean_edge_length(const yeefem_mesh *mesh, yf_index cell);

/* From 0 to tag_count, by the first tag of a cell or facet. It is the same in all subdomains. */
static inline size_t yf_tag_row(const yf_tags *tags, yf_index item) {
    const int32_t tag = yf_first_tag(tags, item);
    return tag == YF_NONE ? 0 : 1 + (size_t)yf_lower_bound(tags->tag_count, tags->tags, tag);
}

/* A cell at the vertex that the subdomain owns, or YF_NONE. */
static inline yf_index yf_own_cell_at(const yeefem_mesh *mesh, yf_index vertex) {
    const yf_index cell = yf_first_cell_at(mesh, vertex);
    return cell != YF_NONE && yf_owns_cell(mesh, cell) ? cell : YF_NONE;
}

#endif
