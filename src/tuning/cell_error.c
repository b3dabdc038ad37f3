#include "tuning/cell_error.h"

/* The edge vectors at a corner, and their duals times the determinant, which is returned. */
static double corner_frame(const yf_straight_cell *cell, int corner, double tangents[3][3],
                           double duals[3][3]) {
    const yf_shape *shape = cell->shape;
    memcpy(tangents[2], (const double[3]){0, 0, 1}, sizeof tangents[2]);
    for (int k = 0; k < shape->dimension; k++) {
        const int other = yf_shape_other_corner(shape, shape->corner_edges[corner][k], corner);
        yf_subtract(cell->points[other], cell->points[corner], tangents[k]);
    }
    yf_cross(tangents[1], tangents[2], duals[0]);
    yf_cross(tangents[2], tangents[0], duals[1]);
    yf_cross(tangents[0], tangents[1], duals[2]);
    return yf_dot(tangents[0], duals[0]);
}

double yf_straight_determinant(const yf_straight_cell *cell, int corner) {
    double tangents[3][3], duals[3][3];
    return corner_frame(cell, corner, tangents, duals);
}

/* At a corner, the gradients of all shape functions. Returns the corner's share of the volume. */
static double gradients_at(const yf_straight_cell *cell, int corner,
                           double gradients[YF_MAX_CORNERS][3]) {
    const yf_shape *shape = cell->shape;
    double tangents[3][3], duals[3][3];
    const double determinant = corner_frame(cell, corner, tangents, duals);
    memset(gradients, 0, YF_MAX_CORNERS * sizeof gradients[0]);
    for (int k = 0; k < shape->dimension; k++) {
        const int other = yf_shape_other_corner(shape, shape->corner_edges[corner][k], corner);
        yf_add_scaled(gradients[other], 1 / determinant, duals[k]);
        yf_add_scaled(gradients[corner], -1, gradients[other]);
    }
    return fabs(determinant) * shape->corner_share;
}

bool yf_finish_straight_cell(yf_straight_cell *cell) {
    double gradients[YF_MAX_CORNERS][3];
    if (!cell->shape->simplex)
        return true;
    if (yf_straight_determinant(cell, 0) == 0)
        return false;
    cell->weight = gradients_at(cell, 0, gradients);
    memcpy(cell->gradients, gradients, sizeof cell->gradients);
    return true;
}

/* The field of each unknown at a corner. Returns the corner's share of the volume. */
static double basis_at(const yf_straight_cell *cell, int corner, yf_static_field field,
                       double basis[YF_MAX_CELL_UNKNOWNS][3]) {
    const yf_shape *shape = cell->shape;
    double gradients[YF_MAX_CORNERS][3];
    const double weight = gradients_at(cell, corner, gradients);
    memset(basis, 0, yf_static_unknowns(shape, field) * sizeof basis[0]);
    if (field == YF_ELECTRIC) {
        memcpy(basis, gradients, shape->corner_count * sizeof basis[0]);
        for (int k = 0; k < shape->dimension; k++) {
            const int edge = shape->corner_edges[corner][k];
            memcpy(basis[shape->corner_count + edge],
                   gradients[yf_shape_other_corner(shape, edge, corner)], sizeof basis[0]);
        }
        return weight;
    }
    /* The circulation around the corner's facet k gives B = -circulation tangents[k] / determinant,
       or twice that for a triangle. */
    double tangents[3][3], duals[3][3];
    const double factor = -1 / corner_frame(cell, corner, tangents, duals);
    for (int k = 0; k < 3; k++) {
        const int side = shape->corner_facets[corner][k], count = shape->facet_corner_count[side];
        for (int i = 0; i < count; i++) {
            const int from = shape->facet_corners[side][i];
            const int to = shape->facet_corners[side][(i + 1) % count];
            yf_add_scaled(basis[yf_shape_edge_between(shape, from, to)],
                          (from < to ? 1 : -1) * (count == 3 ? 2 : 1) * factor, tangents[k]);
        }
    }
    return weight;
}

/* The same for B in a tetrahedron, where it is constant. Returns the volume. */
static double whitney_curls(const yf_straight_cell *cell, double basis[YF_MAX_CELL_UNKNOWNS][3]) {
    for (int e = 0; e < 6; e++) {
        const uint8_t *ends = cell->shape->edge_corners[e];
        yf_cross(cell->gradients[ends[0]], cell->gradients[ends[1]], basis[e]);
        for (int i = 0; i < 3; i++)
            basis[e][i] *= 2;
    }
    return 4 * cell->weight;
}

static inline void add_gram_matrix(int count, double vectors[][3], double weight,
                                   const double medium[3], double *matrix) {
    for (int j = 0; j < count; j++) {
        const double image[3] = {weight * medium[0] * vectors[j][0],
                                 weight * medium[1] * vectors[j][1],
                                 weight * medium[2] * vectors[j][2]};
        if (image[0] != 0 || image[1] != 0 || image[2] != 0)
            for (int k = 0; k < count; k++)
                matrix[j * count + k] += yf_dot(image, vectors[k]);
    }
}

/* Of a simplex: a corner's weight times the products of the shape functions' gradients. */
static inline void gradient_products(const yf_straight_cell *cell, const double medium[3],
                                     double out[4][4]) {
    for (int a = 0; a < 4; a++) {
        double image[3];
        for (int i = 0; i < 3; i++)
            image[i] = cell->weight * medium[i] * cell->gradients[a][i];
        for (int b = 0; b <= a; b++)
            out[a][b] = out[b][a] = yf_dot(image, cell->gradients[b]);
    }
}

/* M - Mc is (d + 1) / (d + 2) of the rule's sum for the corners' fields less their mean. So the
   fields at any two corners meet with the weight `apart`, and those at one with `extra` more. */
typedef struct {
    double apart, extra;
} corner_weights;

static corner_weights weights_for(const yf_shape *shape, double rule, double spread) {
    const double apart = -spread / (shape->corner_count + 1);
    return (corner_weights){apart, rule - shape->corner_count * apart};
}

/* An end's field is the gradient of the shape function of the edge's other corner. */
void yf_end_matrix(const yf_straight_cell *cell, const double medium[3], double spread,
                   double *matrix) {
    const corner_weights weights = weights_for(cell->shape, 1, spread);
    const int count = 2 * cell->shape->edge_count;
    const uint8_t(*ends)[2] = cell->shape->edge_corners;
    double products[4][4], rows[4][12];
    gradient_products(cell, medium, products);
    for (int a = 0; a < 4; a++)
        for (int k = 0; k < count; k++)
            rows[a][k] = products[a][ends[k / 2][1 - k % 2]];
    double factors[4][12];
    for (int a = 0; a < 4; a++)
        for (int k = 0; k < count; k++)
            factors[a][k] = weights.apart;
    for (int k = 0; k < count; k++)
        factors[ends[k / 2][k % 2]][k] += weights.extra;
    for (int j = 0; j < count; j++) {
        const double *row = rows[ends[j / 2][1 - j % 2]], *factor = factors[ends[j / 2][j % 2]];
        for (int k = 0; k < count; k++)
            matrix[j * count + k] = row[k] * factor[k];
    }
}

/* A bubble has 1 at both ends of its edge, and M - Mc vanishes on constant fields. */
void yf_end_excess(const yf_straight_cell *cell, const double medium[3], const double *unknowns,
                   double *out) {
    const yf_shape *shape = cell->shape;
    const corner_weights weights = weights_for(shape, 0, 1);
    double fields[4][3] = {{0}}, sum[3] = {0};
    for (int j = 0; j < 2 * shape->edge_count; j++)
        yf_add_scaled(fields[shape->edge_corners[j / 2][j % 2]],
                      unknowns[shape->corner_count + j / 2],
                      cell->gradients[shape->edge_corners[j / 2][1 - j % 2]]);
    for (int a = 0; a < 4; a++)
        yf_add_scaled(sum, 1, fields[a]);
    for (int a = 0; a < 4; a++)
        for (int i = 0; i < 3; i++)
            fields[a][i] =
                cell->weight * medium[i] * (weights.extra * fields[a][i] + weights.apart * sum[i]);
    for (int j = 0; j < 2 * shape->edge_count; j++)
        out[j] = yf_dot(fields[shape->edge_corners[j / 2][j % 2]],
                        cell->gradients[shape->edge_corners[j / 2][1 - j % 2]]);
}

static inline void electric_simplex_matrix(const yf_straight_cell *cell, int corners,
                                           const double medium[3], double spread,
                                           double *restrict matrix) {
    const corner_weights weights = weights_for(cell->shape, 1, spread);
    const int edges = corners * (corners - 1) / 2, count = corners + edges;
    const uint8_t(*ends)[2] = cell->shape->edge_corners;
    double products[4][4], mixed[4][6];
    gradient_products(cell, medium, products);
    for (int a = 0; a < corners; a++) {
        for (int b = 0; b < corners; b++)
            matrix[a * count + b] = corners * products[a][b];
        for (int e = 0; e < edges; e++)
            matrix[a * count + corners + e] = matrix[(corners + e) * count + a] = mixed[a][e] =
                products[a][ends[e][0]] + products[a][ends[e][1]];
    }
    int bubble[4][4] = {{0}};
    for (int e = 0; e < edges; e++) {
        bubble[ends[e][0]][ends[e][1]] = bubble[ends[e][1]][ends[e][0]] = corners + e;
        for (int f = 0; f < edges; f++)
            matrix[(corners + e) * count + corners + f] =
                weights.apart * (mixed[ends[e][0]][f] + mixed[ends[e][1]][f]);
    }
    for (int a = 0; a < corners; a++)
        for (int b = 0; b < corners; b++)
            for (int c = 0; c < corners && b != a; c++)
                if (c != a)
                    matrix[bubble[a][b] * count + bubble[a][c]] += weights.extra * products[b][c];
}

void yf_static_matrix(const yf_straight_cell *cell, yf_static_field field, const double medium[3],
                      double spread, double *matrix) {
    const int count = yf_static_unknowns(cell->shape, field);
    double basis[YF_MAX_CELL_UNKNOWNS][3];
    if (cell->shape->simplex && field == YF_ELECTRIC) {
        /* The counts as constants, for which the loops unroll. */
        if (cell->shape->corner_count == 4)
            electric_simplex_matrix(cell, 4, medium, spread, matrix);
        else
            electric_simplex_matrix(cell, 3, medium, spread, matrix);
        return;
    }
    memset(matrix, 0, (size_t)count * count * sizeof *matrix);
    if (cell->shape->simplex)
        add_gram_matrix(6, basis, whitney_curls(cell, basis), medium, matrix);
    else
        for (int c = 0; c < cell->shape->corner_count; c++)
            add_gram_matrix(count, basis, basis_at(cell, c, field, basis), medium, matrix);
}

/* The gradients of the shape functions, from those on the reference cell. Returns the ratio of the
   volumes. */
static double map_gradients(const yf_straight_cell *cell, const double reference[][3],
                            double gradients[YF_MAX_CORNERS][3]) {
    const yf_shape *shape = cell->shape;
    double axes[3][3] = {{0}, {0}, {0, 0, shape->dimension == 2}}, duals[3][3];
    for (int c = 0; c < shape->corner_count; c++)
        for (int k = 0; k < 3; k++)
            yf_add_scaled(axes[k], reference[c][k], cell->points[c]);
    yf_cross(axes[1], axes[2], duals[0]);
    yf_cross(axes[2], axes[0], duals[1]);
    yf_cross(axes[0], axes[1], duals[2]);
    const double determinant = yf_dot(axes[0], duals[0]), inverse = 1 / determinant;
    for (int c = 0; c < shape->corner_count; c++)
        for (int i = 0; i < 2; i++)
            gradients[c][i] =
                inverse * (reference[c][0] * duals[0][i] + reference[c][1] * duals[1][i] +
                           reference[c][2] * duals[2][i]);
    return fabs(determinant);
}

/* With N the shape functions, the integrals of F . F, of N[a] F and of N[a] F . grad N[b]. */
typedef struct {
    double volume, energy;
    double fields[YF_MAX_CORNERS][2];
    double slopes[YF_MAX_CORNERS][YF_MAX_CORNERS];
} moments;

static inline void add_slopes(int corners, int a, const double field[2],
                              const double (*gradients)[3], moments *out) {
    for (int b = 0; b < corners; b++)
        out->slopes[a][b] += field[0] * gradients[b][0] + field[1] * gradients[b][1];
}

static inline void integrate(const yf_straight_cell *cell, int corners, bool simplex,
                             const yf_graded_rule *rule, const yf_singular_function *function,
                             moments *out) {
    double points[YF_MAX_GRADED_POINTS][2], fields[YF_MAX_GRADED_POINTS][2];
    double gradients[YF_MAX_CORNERS][3];
    for (int q = 0; q < rule->count; q++) {
        points[q][0] = points[q][1] = 0;
        for (int c = 0; c < corners; c++)
            for (int i = 0; i < 2; i++)
                points[q][i] += rule->blends[q][c] * cell->points[c][i];
    }
    yf_singular_gradients(function, rule->count, points, fields);
    out->volume = out->energy = 0;
    for (int a = 0; a < corners; a++) {
        out->fields[a][0] = out->fields[a][1] = 0;
        for (int b = 0; b < corners; b++)
            out->slopes[a][b] = 0;
    }
    for (int q = 0; q < rule->count; q++) {
        const double jacobian = simplex ? cell->weight / cell->shape->corner_share
                                        : map_gradients(cell, rule->gradients[q], gradients);
        const double weight = jacobian * rule->weights[q];
        out->volume += weight;
        out->energy += weight * (fields[q][0] * fields[q][0] + fields[q][1] * fields[q][1]);
        for (int a = 0; a < corners; a++) {
            const double part[2] = {weight * rule->blends[q][a] * fields[q][0],
                                    weight * rule->blends[q][a] * fields[q][1]};
            out->fields[a][0] += part[0];
            out->fields[a][1] += part[1];
            if (!simplex)
                add_slopes(corners, a, part, (const double(*)[3])gradients, out);
        }
    }
    for (int a = 0; a < corners && simplex; a++)
        add_slopes(corners, a, out->fields[a], cell->gradients, out);
}

void yf_exact_terms_of(const yf_straight_cell *cell, const yf_graded_rule *rule,
                       const yf_singular_function *function, bool magnetic, yf_exact_terms *out) {
    const yf_shape *shape = cell->shape;
    moments sums;
    if (shape->simplex && shape->corner_count == 4)
        integrate(cell, 4, true, rule, function, &sums);
    else
        integrate(cell, shape->corner_count, shape->simplex, rule, function, &sums);
    out->volume = sums.volume;
    out->energy = sums.energy;
    for (int b = 0; b < shape->corner_count; b++) {
        out->loads[YF_ELECTRIC][b] = 0;
        for (int a = 0; a < shape->corner_count; a++)
            out->loads[YF_ELECTRIC][b] += sums.slopes[a][b];
    }
    for (int e = 0; e < shape->edge_count; e++) {
        const int a = shape->edge_corners[e][0], b = shape->edge_corners[e][1];
        out->loads[YF_ELECTRIC][shape->corner_count + e] = sums.slopes[a][b] + sums.slopes[b][a];
        out->loads[YF_MAGNETIC][e] = 0;
    }
    double basis[YF_MAX_CELL_UNKNOWNS][3];
    for (int c = 0; c < shape->corner_count && magnetic; c++) {
        if (!shape->simplex)
            basis_at(cell, c, YF_MAGNETIC, basis);
        else if (c == 0)
            whitney_curls(cell, basis);
        for (int e = 0; e < shape->edge_count; e++)
            out->loads[YF_MAGNETIC][e] +=
                basis[e][0] * sums.fields[c][1] - basis[e][1] * sums.fields[c][0];
    }
}
