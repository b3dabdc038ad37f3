/* Refines a section's triangles, by halving their longest edges, until none is much larger than its
   distance from a singular corner. */
#include "port/section.h"

#include "base/disjoint_sets.h"

/* A potential goes as r^exponent at a corner. Second-order elements need no help above this. */
static const double SMOOTH_EXPONENT = 0.85;
/* The smallest triangles hold this share of the potential's rise over the corner's shortest edge.
 */
static const double INNERMOST_SHARE = 0.05, INNERMOST_AT_DIELECTRIC = 0.4;
static const double LONGEST_EDGE = 0.2, LENGTH_PER_DISTANCE = 1.1;
enum { MOST_ROUNDS = 60, MOST_ELEMENTS = 4 * YF_MOST_FACE_FACETS };

typedef struct {
    double point[2], least_length;
} singular_corner;

typedef struct {
    const yf_face *face;
    yf_section *section;
    yf_arena *arena, *scratch;
    yf_index corner_count;
    singular_corner *corners;
} grading;

static double edge_vector(const yf_section *section, const yf_section_element *element, int k,
                          double out[2]) {
    const double *from = section->points[element->vertices[k]];
    const double *to = section->points[element->vertices[(k + 1) % 3]];
    out[0] = to[0] - from[0];
    out[1] = to[1] - from[1];
    return sqrt(out[0] * out[0] + out[1] * out[1]);
}

static double edge_length(const yf_section *section, const yf_section_element *element, int k) {
    return edge_vector(section, element, k, (double[2]){0});
}

/* Among the edges that have a bit in `choice`. */
static int longest_edge(const yf_section *section, const yf_section_element *element,
                        unsigned choice) {
    int longest = -1;
    for (int k = 0; k < 3; k++)
        if (choice >> k & 1 && (longest < 0 || edge_length(section, element, k) >
                                                   edge_length(section, element, longest)))
            longest = k;
    return longest;
}

/* The triangles' corners at a vertex between two walls, or all around it. Corner c of triangle t
   and the edge that starts there have the number 3 t + c. */
typedef struct {
    double angle, shortest;
    int metal_walls, walls;
    double bend[2]; /* the sum of the directions of the interfaces between dielectrics */
} sector;

static bool media_differ(const yf_face_facet *a, const yf_face_facet *b) {
    return !yf_tensor_equal(&a->eps, &b->eps) || !yf_tensor_equal(&a->nu, &b->nu);
}

static yf_index corner_at(const yf_section *section, yf_index triangle, yf_index vertex) {
    const yf_index *vertices = section->elements[triangle].vertices;
    return 3 * triangle + (vertices[1] == vertex) + 2 * (vertices[2] == vertex);
}

/* `beyond` gets the triangle on the other side of each edge that is no wall. */
static void join_sectors(const yf_section *section, yf_index *first_uses, yf_index *beyond,
                         yf_index *sets) {
    for (yf_index use = 0; use < 3 * section->element_count; use++) {
        const yf_section_element *element = section->elements + use / 3;
        yf_index *first = first_uses + element->edges[use % 3];
        if (*first != YF_NONE && !yf_is_metal_edge(section, element, use % 3)) {
            beyond[use] = *first / 3;
            beyond[*first] = use / 3;
            for (int end = 0; end < 2; end++) {
                const yf_index vertex = element->vertices[(use + end) % 3];
                yf_unite(sets, corner_at(section, use / 3, vertex),
                         corner_at(section, *first / 3, vertex));
            }
        }
        *first = use;
    }
}

static void add_to_sector(const grading *job, yf_index corner, const yf_index *beyond,
                          sector *sum) {
    const yf_section *section = job->section;
    const yf_section_element *element = section->elements + corner / 3;
    double sides[2][2];
    for (int i = 0; i < 2; i++) {
        const int k = (corner + 2 * i) % 3;
        const double length = edge_vector(section, element, k, sides[i]);
        const yf_index other = beyond[corner - corner % 3 + k];
        sum->shortest = sum->shortest > 0 ? fmin(sum->shortest, length) : length;
        sum->walls += other == YF_NONE;
        sum->metal_walls += yf_is_metal_edge(section, element, k);
        const bool interface =
            other != YF_NONE && media_differ(job->face->facets + element->facet,
                                             job->face->facets + section->elements[other].facet);
        for (int axis = 0; axis < 2; axis++) {
            sides[i][axis] /= i ? -length : length;
            sum->bend[axis] += interface ? sides[i][axis] / 2 : 0;
        }
    }
    sum->angle += atan2(fabs(sides[0][0] * sides[1][1] - sides[0][1] * sides[1][0]),
                        sides[0][0] * sides[1][0] + sides[0][1] * sides[1][1]);
}

/* The length of the smallest triangles that a sector needs, or 0. */
static double least_length(const sector *at, yf_section *section) {
    if (at->walls == 0)
        return hypot(at->bend[0], at->bend[1]) > 0.7 ? INNERMOST_AT_DIELECTRIC * at->shortest : 0;
    const double exponent = YF_PI / at->angle / (at->metal_walls == 1 ? 2 : 1);
    if (exponent >= SMOOTH_EXPONENT)
        return 0;
    section->sharp |= at->metal_walls > 0;
    return at->shortest * pow(INNERMOST_SHARE, 1 / exponent);
}

static yeefem_status find_corners(grading *job) {
    yf_section *section = job->section;
    const yf_index count = 3 * section->element_count;
    yf_index *first_uses = YF_UNSET(job->scratch, yf_index, section->edge_count);
    yf_index *beyond = YF_UNSET(job->scratch, yf_index, count);
    yf_index *sets = yf_new_sets(job->scratch, count);
    sector *sectors = YF_ZEROED(job->scratch, sector, count);
    job->corners = YF_NEW(job->scratch, singular_corner, count);
    YF_REQUIRE_MEMORY(first_uses && beyond && sets && sectors && job->corners);
    join_sectors(section, first_uses, beyond, sets);
    for (yf_index corner = 0; corner < count; corner++)
        add_to_sector(job, corner, beyond, sectors + yf_lowest_of(sets, corner));
    for (yf_index corner = 0; corner < count; corner++) {
        const double length = sets[corner] == corner ? least_length(sectors + corner, section) : 0;
        const double *point = section->points[section->elements[corner / 3].vertices[corner % 3]];
        if (length > 0)
            job->corners[job->corner_count++] = (singular_corner){{point[0], point[1]}, length};
    }
    return YEEFEM_OK;
}

static bool is_too_large(const grading *job, const yf_section_element *element, double length) {
    double centre[2] = {0, 0};
    for (int k = 0; k < 6; k++)
        centre[k % 2] += job->section->points[element->vertices[k / 2]][k % 2] / 3;
    const double reach = length / LENGTH_PER_DISTANCE;
    for (const singular_corner *c = job->corners; c < job->corners + job->corner_count; c++) {
        const double x = centre[0] - c->point[0], y = centre[1] - c->point[1];
        if (length > c->least_length && x * x + y * y < reach * reach)
            return true;
    }
    return length > LONGEST_EDGE;
}

/* A triangle that has any edge halved has its longest halved first, which keeps the angles from
   shrinking. Returns the number of marks. */
static yf_index mark_edges(const grading *job, bool *marks) {
    const yf_section *section = job->section;
    yf_index count = 0;
    for (yf_index before = -1; before < count;) {
        const bool first_pass = before < 0;
        before = count;
        for (yf_index e = 0; e < section->element_count; e++) {
            const yf_section_element *element = section->elements + e;
            const yf_index *edges = element->edges;
            const bool touched = marks[edges[0]] || marks[edges[1]] || marks[edges[2]];
            if (!touched && !first_pass)
                continue;
            const int k = longest_edge(section, element, 7);
            if (!marks[edges[k]] &&
                (touched || is_too_large(job, element, edge_length(section, element, k)))) {
                marks[edges[k]] = true;
                count++;
            }
        }
    }
    return count;
}

/* The halves keep the numbers of the edges that stay whole, and have YF_NONE for the others. */
static void halve(yf_section *section, yf_section_element *element, int k, yf_index *middle) {
    const int next = (k + 1) % 3, last = (k + 2) % 3;
    if (*middle == YF_NONE) {
        *middle = section->vertex_count++;
        for (int axis = 0; axis < 2; axis++)
            section->points[*middle][axis] = (section->points[element->vertices[k]][axis] +
                                              section->points[element->vertices[next]][axis]) /
                                             2;
    }
    yf_section_element *second = section->elements + section->element_count++;
    *second = *element;
    element->vertices[next] = second->vertices[k] = *middle;
    element->edges[k] = element->edges[next] = second->edges[k] = second->edges[last] = YF_NONE;
    element->metal &= ~(1U << next);
    second->metal &= ~(1U << last);
}

static yeefem_status refine_once(const grading *job, yf_arena *scratch, bool *done) {
    yf_section *section = job->section;
    bool *marks = YF_ZEROED(scratch, bool, section->edge_count);
    yf_index *middles = YF_UNSET(scratch, yf_index, section->edge_count);
    YF_REQUIRE_MEMORY(marks && middles);
    const int64_t count = mark_edges(job, marks);
    *done = count == 0 || section->element_count + 2 * count > MOST_ELEMENTS;
    if (*done)
        return YEEFEM_OK;
    section->points = yf_reserve(job->arena, section->points, section->vertex_count + count,
                                 sizeof *section->points);
    section->elements = yf_reserve(job->arena, section->elements,
                                   section->element_count + 2 * count, sizeof *section->elements);
    YF_REQUIRE_MEMORY(section->points && section->elements);
    for (yf_index e = 0; e < section->element_count;) {
        yf_section_element *element = section->elements + e;
        unsigned marked = 0;
        for (int k = 0; k < 3; k++)
            marked |= (unsigned)(element->edges[k] != YF_NONE && marks[element->edges[k]]) << k;
        const int k = longest_edge(section, element, marked);
        if (k < 0)
            e++;
        else
            halve(section, element, k, middles + element->edges[k]);
    }
    return yf_number_section_edges(scratch, section);
}

yeefem_status yf_grade_section(const yf_face *face, yf_arena *arena, yf_section *section) {
    yf_arena scratch = yf_arena_like(arena);
    grading job = {face, section, arena, &scratch, 0, NULL};
    yeefem_status status = find_corners(&job);
    bool done = false;
    for (int round = 0; round < MOST_ROUNDS && status == YEEFEM_OK && !done; round++) {
        yf_arena brief = yf_arena_like(arena);
        status = yf_release_after(&brief, refine_once(&job, &brief, &done));
    }
    return yf_release_after(&scratch, status);
}
