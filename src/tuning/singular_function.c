#include "tuning/singular_function.h"

static const double ORIGIN[2] = {0, 0};

typedef struct {
    double re, im;
} complex_number;

static complex_number times(complex_number a, complex_number b) {
    return (complex_number){a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re};
}

/* With z the point in the panel's coordinates, root = sqrt(z^2 - 1) and w = z - root, on the branch
   for which |w| <= 1. Term k has the potential Re(w^k) / k, and term 0 has log |w|. */
typedef struct {
    complex_number w, root;
    double root_square; /* |root|^2 */
} exterior_map;

static inline exterior_map map_point(const yf_panel *panel, double x, double y) {
    const complex_number z = times((complex_number){x - panel->centre[0], y - panel->centre[1]},
                                   (complex_number){panel->scale[0], panel->scale[1]});
    const double re = (z.re - 1) * (z.re + 1) - z.im * z.im, im = 2 * z.re * z.im;
    const double modulus = sqrt(re * re + im * im);
    const complex_number root = {copysign(sqrt(fabs(modulus + re) / 2), z.re),
                                 copysign(sqrt(fabs(modulus - re) / 2), z.im)};
    return (exterior_map){{z.re - root.re, z.im - root.im}, root, modulus};
}

/* The derivative of the complex potential of a term, over w^k. */
static inline complex_number slope_factor(const yf_panel *panel, const exterior_map *map) {
    const double inverse = -1 / map->root_square;
    return times((complex_number){panel->scale[0], panel->scale[1]},
                 (complex_number){inverse * map->root.re, -inverse * map->root.im});
}

static void term_potentials(const yf_panel *panel, const double point[2],
                            double out[YF_PANEL_TERMS]) {
    const complex_number w = map_point(panel, point[0], point[1]).w;
    const double scale = panel->scale[0] * panel->scale[0] + panel->scale[1] * panel->scale[1];
    complex_number power = w;
    out[0] = log(4 * scale * (w.re * w.re + w.im * w.im)) / 2;
    for (int k = 1; k < YF_PANEL_TERMS; k++) {
        out[k] = power.re * (1.0 / k);
        power = times(power, w);
    }
}

double yf_singular_value(const yf_singular_function *function, const double point[2]) {
    double sum = function->offset;
    for (int p = 0; p < function->count; p++) {
        double potentials[YF_PANEL_TERMS];
        term_potentials(&function->panels[p], point, potentials);
        for (int k = 0; k < YF_PANEL_TERMS; k++)
            sum += function->panels[p].terms[k] * potentials[k];
    }
    return sum;
}

enum { LANES = 4 };

/* map_point() and slope_factor() for a vector of points. This is
   where most of the time goes. */
static void add_panel_gradients(const yf_panel *panel, const float x[LANES], const float y[LANES],
                                float *restrict by_x, float *restrict by_y) {
    const float *terms = panel->narrow, *centre = terms + YF_PANEL_TERMS, *scale = centre + 2;
#pragma GCC unroll 1
    for (int i = 0; i < LANES; i++) {
        const float dx = x[i] - centre[0], dy = y[i] - centre[1];
        const float z_re = dx * scale[0] - dy * scale[1], z_im = dx * scale[1] + dy * scale[0];
        const float re = (z_re - 1) * (z_re + 1) - z_im * z_im, half_im = z_re * z_im;
        const float modulus = sqrtf(re * re + 4 * half_im * half_im) + 1e-12F;
        const float larger = sqrtf((modulus + fabsf(re)) / 2), smaller = fabsf(half_im) / larger;
        const float beyond = 0.5F + copysignf(0.5F, re), beside = 1 - beyond;
        const float root_re = copysignf(beyond * larger + beside * smaller, z_re);
        const float root_im = copysignf(beyond * smaller + beside * larger, z_im);
        const float w_re = z_re - root_re, w_im = z_im - root_im;
        float sum_re = terms[YF_PANEL_TERMS - 1], sum_im = 0;
        for (int k = YF_PANEL_TERMS - 2; k >= 0; k--) {
            const float next = sum_re * w_re - sum_im * w_im + terms[k];
            sum_im = sum_re * w_im + sum_im * w_re;
            sum_re = next;
        }
        const float factor_re = scale[0] * root_re + scale[1] * root_im;
        const float factor_im = scale[1] * root_re - scale[0] * root_im, inverse = 1 / modulus;
        by_x[i] -= inverse * (sum_re * factor_re - sum_im * factor_im);
        by_y[i] += inverse * (sum_re * factor_im + sum_im * factor_re);
    }
}

void yf_singular_gradients(const yf_singular_function *function, int count, double points[][2],
                           double gradients[][2]) {
    for (int first = 0; first < count; first += LANES) {
        float x[LANES], y[LANES], by_x[LANES] = {0}, by_y[LANES] = {0};
        for (int i = 0; i < LANES; i++) {
            x[i] = (float)points[first + i < count ? first + i : first][0];
            y[i] = (float)points[first + i < count ? first + i : first][1];
        }
        for (int p = 0; p < function->count; p++)
            add_panel_gradients(&function->panels[p], x, y, by_x, by_y);
        for (int i = 0; i < LANES && first + i < count; i++) {
            gradients[first + i][0] = by_x[i];
            gradients[first + i][1] = by_y[i];
        }
    }
}

static yf_panel panel_on(const yf_segment *segment) {
    const double dx = (segment->ends[1][0] - segment->ends[0][0]) / 2;
    const double dy = (segment->ends[1][1] - segment->ends[0][1]) / 2;
    yf_panel panel = {.segment = *segment,
                      .scale = {dx / (dx * dx + dy * dy), -dy / (dx * dx + dy * dy)}};
    yf_segment_point(segment, 0.5, panel.centre);
    return panel;
}

/* Where to cut a panel, from 0 to 1, so that its terms can follow the charge that a singular point
   draws onto it; -1 if they can already. `scale` is the least length that matters at the point. */
static double place_to_cut(const yf_panel *panel, const double point[2], double scale) {
    const double length = yf_plane_distance(panel->segment.ends[0], panel->segment.ends[1]);
    double along = 0;
    const double distance = yf_segment_distance(&panel->segment, point, &along);
    const double near = (distance < 1e-3 ? scale : distance) / length;
    if (along > near && along < 1 - near)
        return near < 0.3 && distance >= 1e-3 ? along : -1;
    if (near > 0.1)
        return -1;
    const double piece = fmin(0.5, 6 * near);
    return along < 0.5 ? piece : 1 - piece;
}

static void refine_at(yf_singular_function *function, const double point[2], double scale) {
    for (int p = 0; p < function->count && function->count < YF_MAX_PANELS; p++) {
        const double along = place_to_cut(&function->panels[p], point, scale);
        if (along < 0)
            continue;
        yf_segment first = function->panels[p].segment, second = first;
        yf_segment_point(&first, along, second.ends[0]);
        memcpy(first.ends[1], second.ends[0], sizeof first.ends[1]);
        function->panels[function->count++] = panel_on(&second);
        function->panels[p--] = panel_on(&first);
    }
}

/* The distance from a point to the nearest segment that does not hold it, and at most 1. */
static double clearance(const yf_cross_section *section, const double point[2]) {
    double least = 1;
    for (int p = 0; p < section->count; p++) {
        const double distance = yf_segment_distance(&section->segments[p], point, NULL);
        if (distance >= 1e-3)
            least = fmin(least, distance);
    }
    return least;
}

/* Panels are graded towards the edge, and towards the other corners of metal close to it. A wedge
   needs shorter ones than a rim, whose singularity the terms have. */
static void make_panels(const yf_cross_section *section, yf_static_field field, bool sheet,
                        yf_singular_function *out) {
    out->count = 0;
    for (int i = 0; i < section->count; i++)
        if (section->segments[i].kind == YF_FACET_METAL ||
            section->segments[i].contrast[field] != 0)
            out->panels[out->count++] = panel_on(&section->segments[i]);
    refine_at(out, ORIGIN, clearance(section, ORIGIN) * (sheet ? 1 : 0.1));
    for (int k = 0; k < section->corner_count; k++) {
        const double *corner = section->corners[k];
        const double distance = yf_plane_distance(corner, ORIGIN);
        if (distance < 3)
            refine_at(out, corner, fmax(clearance(section, corner), distance));
    }
}

/* On metal the potential is given. On an interface with the contrast c and the density q, the mean
   of the slopes to the left on its two sides is pi q / c. */
static void collocate(const yf_singular_function *function, yf_static_field field, int index,
                      int node, double *row) {
    const yf_panel *own = &function->panels[index];
    const int unknowns = function->count * YF_PANEL_TERMS + 1;
    const double angle = YF_PI * (node + 0.5) / YF_PANEL_TERMS;
    const bool metal = own->segment.kind == YF_FACET_METAL;
    const double square = own->scale[0] * own->scale[0] + own->scale[1] * own->scale[1];
    /* The normal to the left, as long as half the panel. */
    const complex_number normal = {own->scale[1] / square, own->scale[0] / square};
    const double weight = own->segment.contrast[field] * sin(angle);
    double point[2];
    yf_segment_point(&own->segment, (1 + cos(angle)) / 2, point);
    for (int p = 0; p < function->count; p++) {
        double *entries = row + p * YF_PANEL_TERMS;
        if (metal) {
            term_potentials(&function->panels[p], point, entries);
            continue;
        }
        const exterior_map map = map_point(&function->panels[p], point[0], point[1]);
        complex_number slope = times(normal, slope_factor(&function->panels[p], &map));
        for (int k = 0; k < YF_PANEL_TERMS; k++) {
            entries[k] = p == index ? -cos(k * angle) : weight * slope.re;
            slope = times(slope, map.w);
        }
    }
    row[unknowns - 1] = metal;
    row[unknowns] = own->segment.own;
}

/* Gauss's elimination on n rows of n entries and a right-hand side, which becomes the solution. */
static bool eliminate(int n, double *rows) {
    const size_t width = (size_t)n + 1;
    for (int k = 0; k < n; k++) {
        int best = k;
        for (int i = k + 1; i < n; i++)
            if (fabs(rows[i * width + k]) > fabs(rows[best * width + k]))
                best = i;
        double *pivot = rows + k * width;
        const double inverse = 1 / rows[best * width + k];
        for (int j = k; j <= n; j++) {
            const double entry = rows[best * width + j];
            rows[best * width + j] = pivot[j];
            pivot[j] = inverse * entry;
        }
        for (int i = k + 1; i < n; i++) {
            double *row = rows + i * width;
            const double factor = row[k];
            for (int j = k + 1; j <= n; j++)
                row[j] -= factor * pivot[j];
        }
    }
    for (int k = n - 1; k >= 0; k--)
        for (int j = k + 1; j < n; j++)
            rows[k * width + n] -= rows[k * width + j] * rows[j * width + n];
    return isfinite(rows[n]);
}

bool yf_potentials_differ(const yf_cross_section *section) {
    for (int i = 0; i < section->count; i++)
        if (section->segments[i].contrast[YF_ELECTRIC] !=
            section->segments[i].contrast[YF_MAGNETIC])
            return true;
    return false;
}

bool yf_solve_cross_section(const yf_cross_section *section, yf_static_field field, bool sheet,
                            yf_charge_equations *work, yf_singular_function *out) {
    make_panels(section, field, sheet, out);
    const int n = out->count * YF_PANEL_TERMS + 1;
    const size_t width = (size_t)n + 1;
    /* The last unknown is the potential far away. The charges cancel if there is other metal. */
    double *last = work->rows + (n - 1) * width;
    memset(last, 0, width * sizeof *last);
    last[n] = 1;
    for (int p = 0; p < out->count; p++) {
        for (int node = 0; node < YF_PANEL_TERMS; node++)
            collocate(out, field, p, node, work->rows + (p * YF_PANEL_TERMS + node) * width);
        last[p * YF_PANEL_TERMS] = 1;
        if (out->panels[p].segment.kind == YF_FACET_METAL && !out->panels[p].segment.own)
            last[n] = 0;
    }
    if (!eliminate(n, work->rows))
        return false;
    for (int i = 0; i < n - 1; i++)
        out->panels[i / YF_PANEL_TERMS].terms[i % YF_PANEL_TERMS] = work->rows[i * width + n];
    for (yf_panel *panel = out->panels; panel < out->panels + out->count; panel++) {
        for (int k = 0; k < YF_PANEL_TERMS; k++)
            panel->narrow[k] = (float)panel->terms[k];
        for (int i = 0; i < 2; i++) {
            panel->narrow[YF_PANEL_TERMS + i] = (float)panel->centre[i];
            panel->narrow[YF_PANEL_TERMS + 2 + i] = (float)panel->scale[i];
        }
    }
    out->offset = last[n];
    return true;
}
