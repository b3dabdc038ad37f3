#include "port/mode_problem.h"

#include "base/disjoint_sets.h"

/* An element's unknowns. The potential and p have three at the corners, then three on the edges. */
enum { WHITNEY = 0, INNER = 3, POTENTIAL = 5, LONGITUDINAL = 11, WIDTH = 17, ON_EDGES = 3 };

static const double SHIFT_MARGIN = 1.05;

yf_simplex yf_simplex_of(int corner_count, const double *first, const double *second,
                         const double *third) {
    const double *last = corner_count == 3 ? third : second;
    yf_simplex out = {
        .corners = {{first[0], first[1]}, {second[0], second[1]}, {last[0], last[1]}}};
    const double a[] = {second[0] - first[0], second[1] - first[1]};
    const double b[] = {corner_count == 3 ? last[0] - first[0] : 0,
                        corner_count == 3 ? last[1] - first[1] : 1};
    const double determinant = a[0] * b[1] - a[1] * b[0];
    out.measure = fabs(determinant) / (corner_count - 1);
    for (int k = 0; k < 2; k++) {
        out.gradients[1][k] = (k ? -b[0] : b[1]) / determinant;
        out.gradients[2][k] = corner_count == 3 ? (k ? a[0] : -a[1]) / determinant : 0;
        out.gradients[0][k] = -out.gradients[1][k] - out.gradients[2][k];
    }
    return out;
}

yf_simplex yf_element_simplex(const yf_section *section, yf_index element) {
    const yf_index *vertices = section->elements[element].vertices;
    return yf_simplex_of(section->corner_count, section->points[vertices[0]],
                         section->points[vertices[1]], section->points[vertices[2]]);
}

void yf_barycentric(const yf_simplex *simplex, const double point[2], double out[3]) {
    for (int c = 0; c < 3; c++)
        out[c] = (c == 0) + simplex->gradients[c][0] * (point[0] - simplex->corners[0][0]) +
                 simplex->gradients[c][1] * (point[1] - simplex->corners[0][1]);
}

static yf_section_point element_point(const yf_mode_problem *problem, yf_index element) {
    return (yf_section_point){element,
                              problem->face.facets + problem->section.elements[element].facet,
                              yf_element_simplex(&problem->section, element), .weight = 0};
}

yf_section_point yf_point_in_element(const yf_mode_problem *problem, yf_index element,
                                     const double position[2]) {
    yf_section_point at = element_point(problem, element);
    memcpy(at.position, position, sizeof at.position);
    yf_barycentric(&at.simplex, position, at.barycentric);
    return at;
}

static int points_per_element(const yf_mode_problem *problem) {
    return problem->section.corner_count == 3 ? 6 : 3;
}

int64_t yf_quadrature_count(const yf_mode_problem *problem) {
    return (int64_t)problem->section.element_count * points_per_element(problem);
}

/* Gauss's rule of three points, and the symmetric rule of degree 4 on a triangle. */
yf_section_point yf_quadrature_point(const yf_mode_problem *problem, int64_t number) {
    const int each = points_per_element(problem), q = (int)(number % each);
    yf_section_point at = element_point(problem, (yf_index)(number / each));
    if (each == 3) {
        at.barycentric[1] = 0.5 + (q - 1) * sqrt(0.15);
        at.barycentric[0] = 1 - at.barycentric[1];
        at.weight = at.simplex.measure * (q == 1 ? 8 : 5) / 18;
    } else {
        const double twice = q < 3 ? 0.445948490915965 : 0.091576213509771;
        for (int c = 0; c < 3; c++)
            at.barycentric[c] = c == q % 3 ? 1 - 2 * twice : twice;
        at.weight = at.simplex.measure * (q < 3 ? 0.223381589678011 : 0.109951743655322);
    }
    for (int k = 0; k < 6; k++)
        at.position[k % 2] += at.barycentric[k / 2] * at.simplex.corners[k / 2][k % 2];
    return at;
}

static double cross(const double a[2], const double b[2]) {
    return a[0] * b[1] - a[1] * b[0];
}

/* E along z is continuous across the face, and has the unknowns of the potential. */
static void find_z_basis(const yf_section_point *at, yf_mode_field basis[WIDTH]) {
    const double *l = at->barycentric, slope = at->simplex.gradients[1][0];
    const double values[] = {l[0], l[1], l[0] * l[1]},
                 slopes[] = {-slope, slope, (l[0] - l[1]) * slope};
    memset(basis, 0, WIDTH * sizeof *basis);
    for (int i = 0; i < 3; i++)
        basis[POTENTIAL + (i < 2 ? i : ON_EDGES)] =
            (yf_mode_field){{0, values[i]}, {0, values[i]}, .curl = slopes[i]};
}

/* Whitney's functions run from an edge's lower vertex. Each inner function is one of them times the
   coordinate of the opposite corner. */
static void find_basis(const yf_mode_problem *problem, const yf_section_point *at,
                       yf_mode_field basis[WIDTH]) {
    if (problem->face.along_z) {
        find_z_basis(at, basis);
        return;
    }
    const yf_index *vertices = problem->section.elements[at->element].vertices;
    const double *l = at->barycentric;
    memset(basis, 0, WIDTH * sizeof *basis);
    for (int a = 0; a < 3; a++) {
        const int b = (a + 1) % 3, c = (a + 2) % 3;
        const double *ga = at->simplex.gradients[a], *gb = at->simplex.gradients[b];
        const double sign = vertices[a] < vertices[b] ? 1 : -1;
        yf_mode_field *whitney = basis + WHITNEY + a;
        for (int k = 0; k < 2; k++) {
            whitney->u[k] = sign * (l[a] * gb[k] - l[b] * ga[k]);
            basis[POTENTIAL + a].u[k] = ga[k];
            basis[POTENTIAL + ON_EDGES + a].u[k] = l[a] * gb[k] + l[b] * ga[k];
        }
        whitney->curl = 2 * sign * cross(ga, gb);
        basis[LONGITUDINAL + a].p = l[a];
        basis[LONGITUDINAL + ON_EDGES + a].p = l[a] * l[b];
        if (a < 2)
            basis[INNER + a] = (yf_mode_field){{l[c] * whitney->u[0], l[c] * whitney->u[1]},
                                               .curl = l[c] * whitney->curl +
                                                       cross(at->simplex.gradients[c], whitney->u)};
    }
    for (int i = 0; i < WIDTH; i++)
        for (int k = 0; k < 2; k++)
            basis[i].e[k] =
                i < LONGITUDINAL ? basis[i].u[k] : -basis[i - LONGITUDINAL + POTENTIAL].u[k];
}

yf_mode_field yf_field_at(const yf_mode_problem *problem, const yf_section_point *at,
                          const double *x) {
    const yf_index *unknowns = problem->connectivity.unknowns + (size_t)at->element * WIDTH;
    yf_mode_field basis[WIDTH], sum = {.p = 0};
    find_basis(problem, at, basis);
    for (int i = 0; i < WIDTH; i++) {
        const double value = unknowns[i] == YF_NONE ? 0 : x[unknowns[i]];
        for (int k = 0; k < 2; k++) {
            sum.u[k] += value * basis[i].u[k];
            sum.e[k] += value * basis[i].e[k];
        }
        sum.curl += value * basis[i].curl;
        sum.p += value * basis[i].p;
    }
    return sum;
}

/* The nodes of the graph are the conductors, then the vertices that lie on none. */
static yf_index node_of(const yf_section *section, yf_index vertex) {
    const yf_index conductor = section->conductors[vertex];
    return conductor != YF_NONE ? conductor : section->conductor_count + vertex;
}

static void span_tree(const yf_section *section, yf_index *sets, bool *in_tree) {
    for (yf_index e = 0; e < section->element_count; e++)
        for (int k = 0; k < yf_element_edge_count(section); k++) {
            const yf_section_element *element = section->elements + e;
            const yf_index a = node_of(section, element->vertices[k]);
            const yf_index b = node_of(section, element->vertices[(k + 1) % 3]);
            in_tree[element->edges[k]] |= yf_lowest_of(sets, a) != yf_lowest_of(sets, b);
            yf_unite(sets, a, b);
        }
}

static yf_index take(yf_index *number, yf_index *count) {
    if (*number == YF_NONE)
        *number = (*count)++;
    return *number;
}

/* The potential is 0 at the lowest node of each connected piece. */
static yeefem_status number_unknowns(const yf_section *section, yf_arena *scratch,
                                     yf_connectivity *out) {
    const yf_index nodes = section->conductor_count + section->vertex_count;
    yf_index *sets = yf_new_sets(scratch, nodes), *count = &out->unknown_count;
    bool *in_tree = YF_ZEROED(scratch, bool, section->edge_count);
    yf_index(*at_nodes)[2] = yf_allocate_unset(scratch, nodes, sizeof *at_nodes);
    yf_index(*on_edges)[3] = yf_allocate_unset(scratch, section->edge_count, sizeof *on_edges);
    YF_REQUIRE_MEMORY(sets && in_tree && at_nodes && on_edges);
    span_tree(section, sets, in_tree);
    for (yf_index e = 0; e < section->element_count; e++) {
        const yf_section_element *element = section->elements + e;
        yf_index *own = out->unknowns + (size_t)e * WIDTH;
        for (int c = 0; c < section->corner_count; c++) {
            const yf_index node = node_of(section, element->vertices[c]);
            if (yf_lowest_of(sets, node) != node)
                own[POTENTIAL + c] = take(at_nodes[node], count);
            if (node >= section->conductor_count)
                own[LONGITUDINAL + c] = take(at_nodes[node] + 1, count);
            for (int k = 0; k < 2; k++)
                out->centres[e][k] += section->points[element->vertices[c]][k];
        }
        for (int k = 0; k < yf_element_edge_count(section); k++) {
            yf_index *numbers = on_edges[element->edges[k]];
            if (yf_is_metal_edge(section, element, k))
                continue;
            if (!in_tree[element->edges[k]])
                own[WHITNEY + k] = take(numbers, count);
            own[POTENTIAL + ON_EDGES + k] = take(numbers + 1, count);
            own[LONGITUDINAL + ON_EDGES + k] = take(numbers + 2, count);
        }
        for (int i = 0; i < 2 && section->corner_count == 3; i++)
            own[INNER + i] = (*count)++;
    }
    return YEEFEM_OK;
}

static yeefem_status number_z_unknowns(const yf_section *section, yf_arena *scratch,
                                       yf_connectivity *out) {
    yf_index *at_vertices = YF_UNSET(scratch, yf_index, section->vertex_count);
    YF_REQUIRE_MEMORY(at_vertices);
    for (yf_index e = 0; e < section->element_count; e++) {
        yf_index *own = out->unknowns + (size_t)e * WIDTH + POTENTIAL;
        for (int c = 0; c < 2; c++) {
            const yf_index vertex = section->elements[e].vertices[c];
            if (section->conductors[vertex] == YF_NONE)
                own[c] = take(at_vertices + vertex, &out->unknown_count);
            out->centres[e][0] += section->points[vertex][0];
        }
        own[ON_EDGES] = out->unknown_count++;
    }
    return YEEFEM_OK;
}

yeefem_status yf_lay_out_modes(yf_mode_problem *problem, yf_arena *arena) {
    YF_TRY(yf_make_section(&problem->face, arena, &problem->section));
    const yf_index elements = problem->section.element_count;
    yf_connectivity *mesh = &problem->connectivity;
    *mesh =
        (yf_connectivity){elements, 0, WIDTH, YF_UNSET(arena, yf_index, (int64_t)elements * WIDTH),
                          yf_allocate_zeroed(arena, elements, sizeof *mesh->centres)};
    YF_REQUIRE_MEMORY(mesh->unknowns && mesh->centres);
    yf_arena scratch = yf_arena_like(arena);
    YF_TRY(yf_release_after(&scratch, (problem->face.along_z ? number_z_unknowns : number_unknowns)(
                                          &problem->section, &scratch, mesh)));
    YF_TRY(yf_sparse_analyse(mesh, arena, &problem->factor));
    const int64_t entries = problem->factor.starts[problem->factor.size];
    problem->shifted = YF_NEW(arena, double, entries);
    problem->b = YF_NEW(arena, double, entries);
    problem->longitudinal = YF_ZEROED(arena, bool, mesh->unknown_count);
    YF_REQUIRE_MEMORY(problem->shifted && problem->b && problem->longitudinal);
    for (int64_t i = 0; i < (int64_t)elements * WIDTH; i++)
        if (mesh->unknowns[i] != YF_NONE)
            problem->longitudinal[mesh->unknowns[i]] = i % WIDTH >= LONGITUDINAL;
    return YEEFEM_OK;
}

static void scale_by(const yf_plane_tensor *tensor, double factor, const double in[2],
                     double out[2]) {
    out[0] = factor * (tensor->xx * in[0] + tensor->xy * in[1]);
    out[1] = factor * (tensor->xy * in[0] + tensor->yy * in[1]);
}

/* Adds to the entries i <= j of A and B. */
static void add_point(const yf_mode_problem *problem, const yf_section_point *at, double *a,
                      double *b) {
    const double k2 = problem->face.wavenumber * problem->face.wavenumber;
    const yf_plane_tensor *eps = &at->facet->plane_eps, *nu = &at->facet->plane_nu;
    yf_mode_field basis[WIDTH];
    find_basis(problem, at, basis);
    for (int j = 0; j < WIDTH; j++) {
        yf_mode_field g = {.curl = at->weight * nu->normal * basis[j].curl,
                           .p = -at->weight * k2 * eps->normal * basis[j].p};
        scale_by(nu, at->weight, basis[j].u, g.u);
        scale_by(eps, -at->weight * k2, basis[j].e, g.e);
        for (int i = 0; i <= j; i++) {
            const yf_mode_field *f = basis + i;
            a[j * WIDTH + i] += f->curl * g.curl + f->e[0] * g.e[0] + f->e[1] * g.e[1];
            b[j * WIDTH + i] += f->u[0] * g.u[0] + f->u[1] * g.u[1] + f->p * g.p;
        }
    }
}

static void add_element(const yf_mode_problem *problem, yf_index element) {
    const int each = points_per_element(problem);
    double shifted[WIDTH * WIDTH] = {0}, b[WIDTH * WIDTH] = {0};
    for (int q = 0; q < each; q++) {
        const yf_section_point at = yf_quadrature_point(problem, (int64_t)element * each + q);
        add_point(problem, &at, shifted, b);
    }
    for (int j = 0; j < WIDTH; j++)
        for (int i = 0; i <= j; i++) {
            b[i * WIDTH + j] = b[j * WIDTH + i];
            shifted[j * WIDTH + i] += problem->shift * b[j * WIDTH + i];
            shifted[i * WIDTH + j] = shifted[j * WIDTH + i];
        }
    const yf_index *unknowns = problem->connectivity.unknowns + (size_t)element * WIDTH;
    yf_sparse_add(&problem->factor, WIDTH, unknowns, shifted, problem->shifted);
    yf_sparse_add(&problem->factor, WIDTH, unknowns, b, problem->b);
}

yeefem_status yf_factorise_modes(yf_mode_problem *problem) {
    const yf_face *face = &problem->face;
    const size_t bytes = (size_t)problem->factor.starts[problem->factor.size] * sizeof(double);
    problem->shift = SHIFT_MARGIN * face->wavenumber * face->wavenumber * face->index_square;
    memset(problem->shifted, 0, bytes);
    memset(problem->b, 0, bytes);
    for (yf_index element = 0; element < problem->section.element_count; element++)
        add_element(problem, element);
    if (!yf_sparse_factorise(&problem->factor, problem->shifted))
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT,
                       "the modes of tag %d are lost in rounding; check the frequency, the length "
                       "unit and the materials",
                       (int)face->tag);
    return YEEFEM_OK;
}
