/* A mode on the facets of the mesh: E on their edges, H tested with their basis, and the sheet that
   absorbs it. A quadrilateral's basis is taken as that of its two halves, so that the gradient of a
   potential stays one. A line's voltage and current are then exact on any mesh. */
#include "port/mode.h"

/* Until they are turned, the ends of edge k are 2 k, where it leaves corner k, and 2 k + 1. */

static yf_simplex half_of(const yf_face *face, const yf_face_facet *facet, int half) {
    return yf_simplex_of(face->dimension, facet->points[0], facet->points[1 + half],
                         facet->points[2 + half]);
}

/* The facet's edge that is edge k of one of its halves, or -1 for the diagonal. */
static int facet_edge(const yf_face_facet *facet, int half, int k) {
    return facet->corner_count == 4 && k == (half ? 0 : 2) ? -1 : k + half;
}

static void add_weights(const yf_mode *mode, const yf_section_point *at, yf_facet_mode *out) {
    const yf_section *section = &mode->problem.section;
    const int half = section->elements[at->element].half;
    const yf_simplex coarse = half_of(&mode->problem.face, at->facet, half);
    const yf_mode_field field = yf_field_at(&mode->problem, at, mode->x);
    double weight[2], l[3], along[3];
    yf_mode_weight(mode, at, &field, weight);
    yf_barycentric(&coarse, at->position, l);
    for (int c = 0; c < 3; c++)
        along[c] =
            at->weight * (weight[0] * coarse.gradients[c][0] + weight[1] * coarse.gradients[c][1]);
    for (int a = 0; a < yf_element_edge_count(section); a++) {
        const int b = (a + 1) % 3, edge = facet_edge(at->facet, half, a);
        const double ends[] = {l[a] * along[b], -l[b] * along[a]};
        for (int end = 0; end < 2; end++)
            if (edge >= 0)
                out->weights[2 * edge + end] += ends[end];
            else
                out->diagonal += half ? ends[end] : -ends[end];
    }
}

/* Where an element's side lies on an edge of its facet, it adds to the line that fits E best. */
static void add_profile(const yf_mode *mode, yf_index e, int side, yf_facet_mode *out) {
    const yf_section *section = &mode->problem.section;
    const yf_section_element *element = section->elements + e;
    const yf_face_facet *facet = mode->problem.face.facets + element->facet;
    const yf_simplex coarse = half_of(&mode->problem.face, facet, element->half);
    const double *from = section->points[element->vertices[side]];
    const double *to = section->points[element->vertices[(side + 1) % 3]];
    const double step[] = {to[0] - from[0], to[1] - from[1]};
    double l[2][3];
    yf_barycentric(&coarse, from, l[0]);
    yf_barycentric(&coarse, to, l[1]);
    for (int a = 0; a < yf_element_edge_count(section); a++) {
        const int b = (a + 1) % 3, c = (a + 2) % 3, edge = facet_edge(facet, element->half, a);
        if (edge < 0 || fabs(l[0][c]) + fabs(l[1][c]) > 1e-9)
            continue;
        for (int q = 0; q < 2; q++) {
            const double t = 0.5 + (q - 0.5) / sqrt(3), s = l[0][b] + t * (l[1][b] - l[0][b]);
            const yf_section_point at = yf_point_in_element(
                &mode->problem, e, (double[]){from[0] + t * step[0], from[1] + t * step[1]});
            const yf_mode_field field = yf_field_at(&mode->problem, &at, mode->x);
            const double part =
                (field.e[0] * step[0] + field.e[1] * step[1]) * (l[1][b] > l[0][b] ? 0.5 : -0.5);
            out->profile[2 * (size_t)edge] += part * (4 - 6 * s);
            out->profile[2 * edge + 1] += part * (6 * s - 2);
        }
    }
}

static bool is_metal(const yf_face_facet *facet, int edge) {
    return facet->solid || (facet->corner_count > 2 && facet->metal >> edge & 1);
}

static void turn_ends(double ends[2]) {
    const double first = ends[0];
    ends[0] = -ends[1];
    ends[1] = -first;
}

/* The diagonal's line integral is the one that gives both halves the same curl. */
static void finish_facet(const yf_face *face, const yf_face_facet *facet, yf_facet_mode *out) {
    if (facet->corner_count == 4) {
        const double first = half_of(face, facet, 0).measure,
                     second = half_of(face, facet, 1).measure;
        for (int end = 0; end < YF_MAX_FACET_ENDS; end++)
            out->weights[end] += out->diagonal / 2 * (end < 4 ? second : -first) / (first + second);
    }
    for (int k = 0; k < yf_face_edge_count(facet); k++) {
        double *profile = out->profile + 2 * (size_t)k, *weights = out->weights + 2 * (size_t)k;
        if (facet->vertices[k] > facet->vertices[(k + 1) % facet->corner_count]) {
            turn_ends(profile);
            turn_ends(weights);
        }
    }
}

static void take_profiles(const yf_mode *mode, yf_facet_mode *all) {
    const yf_face *face = &mode->problem.face;
    const yf_section *section = &mode->problem.section;
    for (yf_index e = 0; e < section->element_count; e++)
        for (int side = 0; side < yf_element_edge_count(section); side++)
            add_profile(mode, e, side, all + section->elements[e].facet);
    for (yf_index f = 0; f < face->count; f++)
        finish_facet(face, face->facets + f, all + f);
}

/* With E along z the facet's edge k stands at its corner k. */
static void add_z_point(const yf_mode *mode, const yf_section_point *at, yf_facet_mode *out) {
    const yf_simplex coarse = half_of(&mode->problem.face, at->facet, 0);
    const yf_mode_field field = yf_field_at(&mode->problem, at, mode->x);
    double weight[2], l[3];
    yf_mode_weight(mode, at, &field, weight);
    yf_barycentric(&coarse, at->position, l);
    for (int end = 0; end < 4; end++)
        out->weights[end] += at->weight * weight[1] * l[end / 2] / 2;
}

static void take_z_profiles(const yf_mode *mode, yf_facet_mode *all) {
    const yf_section *section = &mode->problem.section;
    for (yf_index e = 0; e < section->element_count; e++)
        for (int end = 0; end < 8; end++) {
            const yf_section_element *element = section->elements + e;
            const yf_index vertex = element->vertices[end / 4];
            if (vertex != section->facet_vertices[element->facet][end / 2 % 2])
                continue;
            const yf_section_point at =
                yf_point_in_element(&mode->problem, e, section->points[vertex]);
            all[element->facet].profile[end % 4] = yf_field_at(&mode->problem, &at, mode->x).e[1];
        }
}

static double dot(const double a[YF_MAX_FACET_ENDS], const double b[YF_MAX_FACET_ENDS]) {
    double sum = 0;
    for (int end = 0; end < YF_MAX_FACET_ENDS; end++)
        sum += a[end] * b[end];
    return sum;
}

static yf_facet_mode *sample(const yf_mode *mode, yf_arena *arena) {
    const yf_mode_problem *problem = &mode->problem;
    yf_facet_mode *all = YF_ZEROED(arena, yf_facet_mode, problem->face.count);
    if (!all)
        return NULL;
    for (int64_t q = 0; q < yf_quadrature_count(problem); q++) {
        const yf_section_point at = yf_quadrature_point(problem, q);
        (problem->face.along_z ? add_z_point : add_weights)(
            mode, &at, all + problem->section.elements[at.element].facet);
    }
    (problem->face.along_z ? take_z_profiles : take_profiles)(mode, all);
    return all;
}

yf_facet_mode *yf_sample_mode(const yf_mode_problem *problem, double *x, yf_arena *arena) {
    return sample(&(yf_mode){*problem, x, .power = 1}, arena);
}

double yf_facet_power(const yf_face *face, const yf_facet_mode *first,
                      const yf_facet_mode *second) {
    double sum = 0;
    for (yf_index f = 0; f < face->count; f++)
        sum += dot(first[f].profile, second[f].weights);
    return sum;
}

static void drop_metal(const yf_face *face, yf_facet_mode *all) {
    for (yf_index f = 0; f < face->count; f++)
        for (int end = 0; end < YF_MAX_FACET_ENDS; end++)
            if (face->along_z ? face->facets[f].metal >> end / 2 & 1
                              : is_metal(face->facets + f, end / 2))
                all[f].profile[end] = all[f].weights[end] = 0;
}

void yf_copy_to_parts(const yeefem_mesh *mesh, const yf_face *face, const yf_facet_mode *all,
                      yf_index count, yf_port_facet *parts) {
    for (yf_index i = 0; i < count; i++) {
        const yf_facet_mode *own = all + yf_find_face_facet(face, mesh, parts[i].facet);
        memcpy(parts[i].profile, own->profile, sizeof own->profile);
        memcpy(parts[i].weights, own->weights, sizeof own->weights);
    }
}

static double mass_product(const yf_face_facet *facet, const double *a, const double *b) {
    double sum = 0;
    for (int end = 0; end < YF_MAX_FACET_ENDS; end++)
        sum += a[end] * dot(facet->mass[end], b);
    return sum;
}

/* A smooth mode that is no line's is scaled by the scheme's own rule of integration, whose error it
   then shares. Returns the integral of the profile's square by that rule. */
static double scale_facets(const yf_mode *mode, yf_facet_mode *all) {
    const yf_face *face = &mode->problem.face;
    const double voltage = yf_facet_power(face, all, all);
    double square = 0;
    for (yf_index f = 0; f < face->count; f++)
        square += mass_product(face->facets + f, all[f].profile, all[f].profile);
    if (!(square > 0 && voltage > 0.5))
        return 0;
    const double scale =
        mode->signals || mode->problem.section.sharp ? mode->volts : 1 / sqrt(square);
    for (yf_index f = 0; f < face->count; f++)
        for (int end = 0; end < YF_MAX_FACET_ENDS; end++) {
            all[f].profile[end] *= scale;
            all[f].weights[end] /= scale * voltage;
        }
    return square * scale * scale;
}

/* The potentials that vanish on metal: one unknown at each corner, then one on each edge. */
enum { POTENTIALS = 2 * YF_MAX_FACET_CORNERS };

static void potential_gradient(const yf_face_facet *facet, int i, double out[YF_MAX_FACET_ENDS]) {
    memset(out, 0, YF_MAX_FACET_ENDS * sizeof *out);
    for (int k = 0; k < yf_face_edge_count(facet); k++) {
        const int next = (k + 1) % facet->corner_count;
        const int rise =
            ((i == next) - (i == k)) * (facet->vertices[k] < facet->vertices[next] ? 1 : -1);
        const int bulge = i == YF_MAX_FACET_CORNERS + k;
        out[2 * (size_t)k] = rise + bulge;
        out[2 * k + 1] = rise - bulge;
    }
}

static yeefem_status number_potentials(const yf_mode *mode, yf_arena *scratch,
                                       yf_connectivity *out) {
    const yf_face *face = &mode->problem.face;
    const yf_section *section = &mode->problem.section;
    const yf_index most = POTENTIALS * face->count;
    uint64_t *keys = YF_NEW(scratch, uint64_t, most);
    yf_index *numbers = YF_NEW(scratch, yf_index, most), count = 0;
    *out = (yf_connectivity){face->count, 0, POTENTIALS, YF_UNSET(scratch, yf_index, most),
                             yf_allocate_zeroed(scratch, face->count, sizeof *out->centres)};
    YF_REQUIRE_MEMORY(keys && numbers && out->unknowns && out->centres);
    for (yf_index i = 0; i < most; i++) {
        const yf_face_facet *facet = face->facets + i / POTENTIALS;
        const yf_index *vertices = section->facet_vertices[i / POTENTIALS];
        const int k = i % YF_MAX_FACET_CORNERS;
        const bool on_edge = i % POTENTIALS >= YF_MAX_FACET_CORNERS;
        if (on_edge ? k >= yf_face_edge_count(facet) || is_metal(facet, k)
                    : k >= facet->corner_count || facet->solid ||
                          section->conductors[vertices[k]] != YF_NONE)
            continue;
        keys[count] = yf_pair_key(vertices[k], vertices[(k + on_edge) % facet->corner_count]);
        out->unknowns[i] = count++;
        memcpy(out->centres[i / POTENTIALS], facet->points[0], sizeof *out->centres);
    }
    YF_TRY(yf_number_keys(scratch, count, keys, numbers, &out->unknown_count));
    for (yf_index i = 0; i < most; i++)
        if (out->unknowns[i] != YF_NONE)
            out->unknowns[i] = numbers[out->unknowns[i]];
    return YEEFEM_OK;
}

/* The resistance that the mode sees in a sheet of conductance 1. Gradients cost next to nothing but
   the sheet's loss, so the field on it is the profile plus the gradient that gives the least loss
   at the same voltage. At the rim of a strip that differs much from the profile. */
static yeefem_status sheet_resistance(const yf_mode *mode, const yf_facet_mode *all, double square,
                                      yf_arena *scratch, double *resistance) {
    const yf_face *face = &mode->problem.face;
    yf_connectivity mesh;
    yf_sparse_factor factor;
    YF_TRY(number_potentials(mode, scratch, &mesh));
    YF_TRY(yf_sparse_analyse(&mesh, scratch, &factor));
    const size_t size = (size_t)factor.size;
    double *matrix = YF_ZEROED(scratch, double, factor.starts[size]);
    double *loads = YF_ZEROED(scratch, double, 4 * (int64_t)size);
    YF_REQUIRE_MEMORY(matrix && loads);
    for (yf_index f = 0; f < face->count; f++) {
        const yf_index *unknowns = mesh.unknowns + (size_t)f * POTENTIALS;
        double gradients[POTENTIALS][YF_MAX_FACET_ENDS], element[POTENTIALS * POTENTIALS];
        for (int i = 0; i < POTENTIALS; i++) {
            potential_gradient(face->facets + f, i, gradients[i]);
            for (int j = 0; j <= i; j++) /* a face without metal leaves a constant free */
                element[i * POTENTIALS + j] = element[j * POTENTIALS + i] =
                    mass_product(face->facets + f, gradients[i], gradients[j]) *
                    (i == j ? 1 + 1e-12 : 1);
            if (unknowns[i] == YF_NONE)
                continue;
            loads[unknowns[i]] += dot(gradients[i], all[f].weights);
            loads[size + unknowns[i]] +=
                mass_product(face->facets + f, gradients[i], all[f].profile);
        }
        yf_sparse_add(&factor, POTENTIALS, unknowns, element, matrix);
    }
    *resistance = 1 / square;
    if (!yf_sparse_factorise(&factor, matrix))
        return YEEFEM_OK;
    double *potentials = memcpy(loads + 2 * size, loads, 2 * size * sizeof *loads);
    yf_sparse_solve(&factor, potentials);
    yf_sparse_solve(&factor, potentials + size);
    const double voltage_left = 1 - yf_sparse_dot(&factor, loads, potentials + size);
    const double square_left = square - yf_sparse_dot(&factor, loads + size, potentials + size);
    *resistance = yf_sparse_dot(&factor, loads, potentials) +
                  voltage_left * voltage_left / fmax(square_left, 1e-6 * square);
    return YEEFEM_OK;
}

yeefem_status yf_put_mode_on_facets(const yeefem_mesh *mesh, const yf_mode *mode, yf_arena *scratch,
                                    yf_port *port, yf_port_facet *parts) {
    const yf_mode_problem *problem = &mode->problem;
    yf_facet_mode *all = sample(mode, scratch);
    YF_REQUIRE_MEMORY(all);
    drop_metal(&problem->face, all);
    const double square = scale_facets(mode, all);
    if (square == 0)
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT, "the facets of tag %d are too few to carry mode %d",
                       (int)port->tag, (int)port->mode);
    yf_copy_to_parts(mesh, &problem->face, all, port->facet_count, parts);
    double resistance = 1 / square;
    if (!problem->face.along_z) /* which has no gradients */
        YF_TRY(sheet_resistance(mode, all, square, scratch, &resistance));
    port->conductance = resistance / port->resistance;
    return YEEFEM_OK;
}
