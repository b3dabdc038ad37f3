#include "tuning/singular_quadrature.h"

#include <math.h>
#include <string.h>

enum { MAX_ORDER = 6, MAX_SIMPLEX_POINTS = 24 };

/* Gauss's points on [0, 1], each with its weight, for each order. */
static const double GAUSS[MAX_ORDER + 1][MAX_ORDER][2] = {
    [2] = {{0.2113248654051871, 0.5}, {0.7886751345948129, 0.5}},
    [3] = {{0.1127016653792583, 5.0 / 18}, {0.5, 8.0 / 18}, {0.8872983346207417, 5.0 / 18}},
    [4] = {{0.0694318442029737, 0.1739274225687269},
           {0.3300094782075719, 0.3260725774312731},
           {0.6699905217924281, 0.3260725774312731},
           {0.9305681557970263, 0.1739274225687269}},
    [5] = {{0.0469100770306680, 0.1184634425280945},
           {0.2307653449471585, 0.2393143352496832},
           {0.5, 0.2844444444444444},
           {0.7692346550528415, 0.2393143352496832},
           {0.9530899229693320, 0.1184634425280945}},
    [6] = {{0.0337652428984240, 0.0856622461895852},
           {0.1693953067668677, 0.1803807865240693},
           {0.3806904069584015, 0.2339569672863455},
           {0.6193095930415985, 0.2339569672863455},
           {0.8306046932331323, 0.1803807865240693},
           {0.9662347571015760, 0.0856622461895852}}};

/* Point i of a Gauss rule, crowded towards the ends at which the integrand is singular. */
static double graded_point(int order, int i, bool at_0, bool at_1, double *weight) {
    const double u = GAUSS[order][i][0];
    *weight = GAUSS[order][i][1];
    if (at_0 && at_1) {
        *weight *= 6 * u * (1 - u);
        return u * u * (3 - 2 * u);
    }
    if (!at_0 && !at_1)
        return u;
    *weight *= 2 * u;
    return at_0 ? u * u : 1 - u * u;
}

/* Barycentric coordinates, with weights at any scale. */
typedef struct {
    int count;
    double points[MAX_SIMPLEX_POINTS][4], weights[MAX_SIMPLEX_POINTS];
} simplex_rule;

static int count_bits(unsigned bits) {
    int count = 0;
    for (; bits; bits &= bits - 1)
        count++;
    return count;
}

static void add_point(simplex_rule *rule, unsigned face, int corner, double own, double weight) {
    const double rest = count_bits(face) > 1 ? (1 - own) / (count_bits(face) - 1) : 0;
    for (int c = 0; c < 4; c++)
        rule->points[rule->count][c] = c == corner ? own : rest * (face >> c & 1);
    rule->weights[rule->count++] = weight;
}

/* A symmetric rule on the face with these corners: of degree 2, or if `fine` of degree 4 on an edge
   or a triangle. */
static void face_rule(unsigned face, bool fine, simplex_rule *out) {
    const int corners = count_bits(face);
    out->count = 0;
    for (int c = 0; c < 4; c++) {
        if (!(face >> c & 1))
            continue;
        if (fine && corners == 3) {
            add_point(out, face, c, 0.816847572980459, 0.109951743655322);
            add_point(out, face, c, 0.108103018168070, 0.223381589678011);
        } else if (fine && corners == 2) {
            add_point(out, face, c, GAUSS[3][0][0], GAUSS[3][0][1]);
            if (out->count == 1)
                add_point(out, face, c, 0.5, GAUSS[3][1][1]);
        } else {
            add_point(out, face, c, 1 - (corners - 1) * (1 - 1 / sqrt(corners + 1)) / corners, 1);
        }
    }
}

/* The simplex as the lines from its singular face to the opposite one. */
static void joined_rule(unsigned all, unsigned singular, bool graded_opposite, simplex_rule *out) {
    simplex_rule near, far;
    face_rule(singular, false, &near);
    face_rule(all & ~singular, true, &far);
    const int order = 3 + graded_opposite;
    /* Beside a point of a tetrahedron the volume shrinks fast enough without grading. */
    const bool graded = count_bits(all & ~singular) < 3;
    out->count = 0;
    for (int i = 0; i < order; i++) {
        double weight = 0;
        const double r = graded_point(order, i, graded, graded_opposite, &weight);
        for (int k = 1; k < count_bits(all) - 1; k++)
            weight *= k < count_bits(singular) ? 1 - r : r;
        for (int a = 0; a < near.count; a++)
            for (int b = 0; b < far.count; b++) {
                for (int c = 0; c < 4; c++)
                    out->points[out->count][c] = (1 - r) * near.points[a][c] + r * far.points[b][c];
                out->weights[out->count++] = weight * near.weights[a] * far.weights[b];
            }
    }
}

/* The corners of the shape's simplex over which some of these corners lie. */
static unsigned simplex_shadow(const yf_shape *shape, unsigned corners) {
    unsigned shadow = 0;
    for (int c = 0; c < shape->corner_count; c++)
        shadow |= (corners >> c & 1) << c % (shape->simplex_axes + 1);
    return shadow;
}

/* Whether some of these corners are at one end of an axis and have no twin at the other. */
static bool singular_end(const yf_shape *shape, unsigned corners, int axis, int end) {
    for (int e = 0; e < shape->edge_count; e++)
        for (int k = 0; k < 2; k++) {
            const int a = shape->edge_corners[e][k], b = shape->edge_corners[e][1 - k];
            if (shape->reference[a][axis] == end && shape->reference[b][axis] != end &&
                (corners >> a & 1) && !(corners >> b & 1))
                return true;
        }
    return false;
}

static void add_axis(const yf_shape *shape, unsigned singular, unsigned others, int axis,
                     yf_graded_rule *rule) {
    bool ends[2];
    for (int end = 0; end < 2; end++)
        ends[end] =
            singular_end(shape, singular, axis, end) || singular_end(shape, others, axis, end);
    const int order = ends[0] || ends[1] ? 5 + (ends[0] && ends[1]) : 2, before = rule->count;
    rule->count *= order;
    for (int q = rule->count - 1; q >= 0; q--) {
        double weight = 0;
        memmove(rule->points[q], rule->points[q % before], sizeof rule->points[q]);
        rule->points[q][axis] = graded_point(order, q / before, ends[0], ends[1], &weight);
        rule->weights[q] = weight * rule->weights[q % before];
    }
}

void yf_graded_quadrature(const yf_shape *shape, unsigned singular, unsigned others,
                          yf_graded_rule *out) {
    const unsigned all = (2U << shape->simplex_axes) - 1, shadow = simplex_shadow(shape, singular);
    simplex_rule simplex;
    if (shadow == 0 || shadow == all)
        face_rule(all, shadow != 0, &simplex);
    else
        joined_rule(all, shadow, simplex_shadow(shape, others) & ~shadow, &simplex);
    double sum = 0;
    for (int q = 0; q < simplex.count; q++)
        sum += simplex.weights[q];
    for (int k = 2; k <= shape->simplex_axes; k++)
        sum *= k;
    out->count = simplex.count;
    for (int q = 0; q < simplex.count; q++) {
        memcpy(out->points[q], simplex.points[q] + 1, sizeof out->points[q]);
        out->weights[q] = simplex.weights[q] / sum;
    }
    for (int axis = shape->simplex_axes; axis < shape->dimension; axis++)
        add_axis(shape, singular, others, axis, out);
    for (int q = 0; q < out->count; q++)
        yf_shape_functions(shape, out->points[q], out->blends[q],
                           q == 0 || !shape->simplex ? out->gradients[q] : NULL);
}
