/* Vectors and symmetric tensors in three dimensions. In 2D the third component is zero. */
#ifndef YF_VECTOR_H
#define YF_VECTOR_H

#include <math.h>
#include <stdbool.h>

#define YF_PI 3.14159265358979323846

typedef struct yf_tensor {
    double xx, yy, zz, xy, xz, yz;
} yf_tensor;

static inline double yf_dot(const double a[3], const double b[3]) {
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

static inline double yf_norm(const double a[3]) {
    return sqrt(yf_dot(a, a));
}

static inline void yf_subtract(const double a[3], const double b[3], double out[3]) {
    for (int i = 0; i < 3; i++)
        out[i] = a[i] - b[i];
}

static inline double yf_distance(const double a[3], const double b[3]) {
    double gap[3];
    yf_subtract(a, b, gap);
    return yf_norm(gap);
}

/* sum += factor * a */
static inline void yf_add_scaled(double sum[3], double factor, const double a[3]) {
    for (int i = 0; i < 3; i++)
        sum[i] += factor * a[i];
}

static inline void yf_cross(const double a[3], const double b[3], double out[3]) {
    out[0] = a[1] * b[2] - a[2] * b[1];
    out[1] = a[2] * b[0] - a[0] * b[2];
    out[2] = a[0] * b[1] - a[1] * b[0];
}

static inline yf_tensor yf_tensor_isotropic(double value) {
    return (yf_tensor){value, value, value, 0, 0, 0};
}

static inline yf_tensor yf_tensor_scaled(const yf_tensor *t, double factor) {
    return (yf_tensor){factor * t->xx, factor * t->yy, factor * t->zz,
                       factor * t->xy, factor * t->xz, factor * t->yz};
}

static inline yf_tensor yf_tensor_sum(const yf_tensor *a, const yf_tensor *b) {
    return (yf_tensor){a->xx + b->xx, a->yy + b->yy, a->zz + b->zz,
                       a->xy + b->xy, a->xz + b->xz, a->yz + b->yz};
}

static inline bool yf_tensor_equal(const yf_tensor *a, const yf_tensor *b) {
    return a->xx == b->xx && a->yy == b->yy && a->zz == b->zz && a->xy == b->xy && a->xz == b->xz &&
           a->yz == b->yz;
}

/* For a positive semidefinite tensor. */
static inline bool yf_tensor_is_zero(const yf_tensor *t) {
    return t->xx == 0 && t->yy == 0 && t->zz == 0;
}

static inline void yf_tensor_apply(const yf_tensor *t, const double a[3], double out[3]) {
    out[0] = t->xx * a[0] + t->xy * a[1] + t->xz * a[2];
    out[1] = t->xy * a[0] + t->yy * a[1] + t->yz * a[2];
    out[2] = t->xz * a[0] + t->yz * a[1] + t->zz * a[2];
}

/* s t s */
static inline yf_tensor yf_tensor_congruent(const yf_tensor *s, const yf_tensor *t) {
    const double rows[3][3] = {{s->xx, s->xy, s->xz}, {s->xy, s->yy, s->yz}, {s->xz, s->yz, s->zz}};
    double images[3][3];
    for (int i = 0; i < 3; i++)
        yf_tensor_apply(t, rows[i], images[i]);
    return (yf_tensor){yf_dot(rows[0], images[0]), yf_dot(rows[1], images[1]),
                       yf_dot(rows[2], images[2]), yf_dot(rows[0], images[1]),
                       yf_dot(rows[0], images[2]), yf_dot(rows[1], images[2])};
}

static inline yf_tensor yf_tensor_inverse(const yf_tensor *t) {
    const yf_tensor cofactors = {t->yy * t->zz - t->yz * t->yz, t->xx * t->zz - t->xz * t->xz,
                                 t->xx * t->yy - t->xy * t->xy, t->xz * t->yz - t->xy * t->zz,
                                 t->xy * t->yz - t->xz * t->yy, t->xy * t->xz - t->xx * t->yz};
    const double determinant = t->xx * cofactors.xx + t->xy * cofactors.xy + t->xz * cofactors.xz;
    return yf_tensor_scaled(&cofactors, 1 / determinant);
}

#endif
