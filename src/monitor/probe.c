/* Monitors of a field at points, and of its integral along a path. */
#include "mesh/tags.h"
#include "mesh/tree.h"
#include "mesh/z_edges.h"
#include "monitor/monitor.h"
#include "space/adjustment.h"
#include "space/site.h"

#include <string.h>

static const yf_point_location nowhere = {0};

static yf_point_location anchor_centre(const yeefem_mesh *mesh, yeefem_entity entity,
                                       yf_index item) {
    yf_point_location centre = {0};
    if (entity == YEEFEM_FACETS) {
        centre.count = yf_facet_vertices(mesh, item, centre.vertices);
    } else {
        centre.count = yf_cell_shape(mesh, item)->corner_count;
        memcpy(centre.vertices, yf_cell_vertices(mesh, item), centre.count * sizeof(yf_index));
    }
    for (int i = 0; i < centre.count; i++)
        centre.blend[i] = 1.0 / centre.count;
    return centre;
}

/* Adds weights . field, at a point of a cell, to the open row. */
static void write_field(yf_row_writer *writer, yeefem_field field, yf_index cell,
                        const double reference[3], const double weights[3]) {
    yf_element element;
    yf_element_init(&element, writer->space->model, cell);
    yf_element_move(&element, reference);
    double basis[YF_MAX_ENDS][3];
    if (field == YEEFEM_FIELD_E || field == YEEFEM_FIELD_CURL_E) {
        (field == YEEFEM_FIELD_E ? yf_element_edge_basis : yf_element_curl_basis)(&element, basis);
        for (int end = 0; end < element.end_count; end++)
            yf_write_end(writer, element.ends[end], yf_dot(weights, basis[end]));
        return;
    }
    const yf_tensor factor = field == YEEFEM_FIELD_H
                                 ? yf_scheme_coefficient(writer->space, cell, YEEFEM_PERMEABILITY)
                                 : yf_tensor_isotropic(1);
    double scaled[3];
    yf_tensor_apply(&factor, weights, scaled);
    yf_element_flux_basis(&element, basis);
    for (int f = 0; f < yf_flux_count(writer->space->mesh, cell); f++)
        yf_write_flux(writer, cell, f, yf_dot(scaled, basis[f]));
}

/* A row for each component. The mean of the cells that meet there does not depend on their
   numbers, and on a regular grid it is of second order. The rows of a point without vertices are
   empty. */
static void write_point(yf_row_writer *writer, yeefem_field field, const yf_point_location *point) {
    const yeefem_mesh *mesh = writer->space->mesh;
    yf_site site;
    yf_site_around(writer->space, point, &site);
    const int holders = yf_site_holder_count(mesh, &site);
    double position[3] = {0, 0, 0};
    for (int i = 0; i < point->count; i++)
        yf_add_scaled(position, point->blend[i], yf_vertex_position(mesh, point->vertices[i]));
    const yf_components components = yf_field_components(mesh, field == YEEFEM_FIELD_E);
    for (int axis = components.first; axis < components.first + components.count; axis++) {
        double weights[3] = {0, 0, 0};
        weights[axis] = holders > 0 ? 1.0 / holders : 0;
        yf_site_cursor cursor = {0};
        for (int i = 0; i < holders; i++) {
            double reference[3];
            const yf_index cell = yf_site_next(mesh, &site, &cursor, reference);
            double shift[3];
            yf_site_shift(mesh, &site, cursor.image, position, shift);
            yf_write_from_image(writer, shift);
            write_field(writer, field, cell, reference, weights);
        }
        yf_close_row(writer);
    }
}

typedef struct {
    yeefem_field field;
    int64_t length;
    const double *points;
    yeefem_entity entity;
    int32_t tag;
} probe_settings;

static void get_point(const yeefem_mesh *mesh, const probe_settings *probe, int64_t i,
                      double point[3]) {
    point[2] = 0;
    memcpy(point, probe->points + i * mesh->dimension, mesh->dimension * sizeof *point);
}

static yeefem_status name_point(int64_t i, yeefem_status status) {
    return status == YEEFEM_OK ? status
                               : YF_FAIL(status, "point %" PRId64 ": %s", i, yeefem_last_error());
}

static yeefem_status write_probe(yeefem_monitor *monitor, const void *settings,
                                 yf_row_writer *writer, yf_arena *scratch) {
    const probe_settings *probe = settings;
    const yeefem_mesh *mesh = writer->space->mesh;
    monitor->fingerprint =
        yf_fingerprint_numbers(yf_fingerprint_integer(yf_fingerprint_kind("probe"), probe->field),
                               probe->length, probe->points);
    const int64_t count = probe->length / mesh->dimension;
    double *owners = YF_NEW(scratch, double, count);
    YF_REQUIRE_MEMORY(owners);
    double point[3];
    for (int64_t i = 0; i < count; i++) {
        get_point(mesh, probe, i, point);
        yf_point_location place;
        bool owned = false;
        YF_TRY(name_point(i, yf_locate_point(mesh, point, &place, &owned)));
        write_point(writer, probe->field, owned ? &place : &nowhere);
        owners[i] = owned;
    }
    YF_TRY(yf_sum(mesh->comm, count, owners));
    for (int64_t i = 0; i < count; i++)
        if (owners[i] == 0) {
            get_point(mesh, probe, i, point);
            return name_point(i, yf_point_outside(mesh, point));
        }
    return YEEFEM_OK;
}

static yeefem_status write_tag_probe(yeefem_monitor *monitor, const void *settings,
                                     yf_row_writer *writer, yf_arena *scratch) {
    (void)scratch;
    const probe_settings *probe = settings;
    const yeefem_mesh *mesh = writer->space->mesh;
    const yf_fingerprint kind =
        yf_fingerprint_integer(yf_fingerprint_kind("tag probe"), probe->field);
    monitor->fingerprint =
        yf_fingerprint_integer(yf_fingerprint_integer(kind, probe->entity), probe->tag);
    const bool facets = probe->entity == YEEFEM_FACETS;
    monitor->item_kind = facets ? YF_ITEMS_FACETS : YF_ITEMS_CELLS;
    monitor->width = yf_field_components(mesh, probe->field == YEEFEM_FIELD_E).count;
    YF_TRY((facets ? yf_mesh_select_facets : yf_mesh_select_cells)(
        mesh, probe->tag, writer->arena, &monitor->item_count, &monitor->items));
    for (yf_index i = 0; i < monitor->item_count; i++) {
        const yf_index item = monitor->items[i];
        const yf_point_location centre = anchor_centre(mesh, probe->entity, item);
        write_point(writer, probe->field, yf_is_near(mesh, facets, item) ? &centre : &nowhere);
    }
    return YEEFEM_OK;
}

/* A straight piece of a path: from + t * span, for t from 0 to 1. */
typedef struct {
    const yeefem_mesh *mesh;
    const yf_cell_tree *tree;
    double from[3], span[3];
} segment;

static void segment_point(const segment *line, double t, double point[3]) {
    memcpy(point, line->from, sizeof line->from);
    yf_add_scaled(point, t, line->span);
}

static yf_index cell_at(const segment *line, double t) {
    double point[3];
    double reference[3];
    segment_point(line, t, point);
    return yf_tree_find_first(line->mesh, line->tree, point, reference);
}

/* Where the line leaves the cell that it is in at `inside`: the first t beyond, or 1. Bisection
   needs no cases for warped facets, or for a line that runs along facets or edges. */
static double exit_from_cell(const segment *line, double inside) {
    const yf_index cell = cell_at(line, inside);
    double outside = 1;
    if (cell_at(line, outside) == cell)
        return outside;
    while (outside - inside > 1e-14) {
        const double middle = (inside + outside) / 2;
        *(cell_at(line, middle) == cell ? &inside : &outside) = middle;
    }
    return outside;
}

static yeefem_status write_piece(yf_row_writer *writer, const segment *line, double begin,
                                 double end) {
    yf_quadrature rule;
    yf_line_quadrature(&rule);
    for (int q = 0; q < rule.count; q++) {
        double point[3];
        segment_point(line, begin + rule.points[q][0] * (end - begin), point);
        double reference[3];
        yf_index cell = yf_tree_find_first(line->mesh, line->tree, point, reference);
        if (cell == YF_NONE)
            YF_TRY(yf_mesh_locate(line->mesh, point, &cell, reference)); /* for its message */
        double step[3] = {0, 0, 0};
        yf_add_scaled(step, rule.weights[q] * (end - begin) * writer->space->model->length_unit,
                      line->span);
        write_field(writer, YEEFEM_FIELD_E, cell, reference, step);
    }
    return YEEFEM_OK;
}

static bool is_here(const segment *line, double t) {
    if (!line->mesh->subdomain)
        return true;
    const yf_index cell = cell_at(line, t);
    return cell != YF_NONE && yf_owns_cell(line->mesh, cell);
}

/* One subdomain after another follows the line through its own cells. */
static yeefem_status write_segment(yf_row_writer *writer, const segment *line) {
    double reached = 0;
    while (reached < 1) {
        const double start = reached;
        while (reached < 1 && is_here(line, reached)) {
            const double begin = reached;
            reached = exit_from_cell(line, begin);
            YF_TRY(write_piece(writer, line, begin, reached));
        }
        YF_TRY(yf_max(line->mesh->comm, 1, &reached));
        if (reached == start) {
            double point[3];
            segment_point(line, start, point);
            return yf_point_outside(line->mesh, point);
        }
    }
    return YEEFEM_OK;
}

static yeefem_status write_voltage(yeefem_monitor *monitor, const void *settings,
                                   yf_row_writer *writer, yf_arena *scratch) {
    (void)scratch;
    const probe_settings *path = settings;
    monitor->fingerprint =
        yf_fingerprint_numbers(yf_fingerprint_kind("voltage"), path->length, path->points);
    segment line = {.mesh = writer->space->mesh};
    YF_TRY(yf_agree_on(line.mesh->comm, monitor->fingerprint.exact, "the path"));
    YF_TRY(yf_mesh_tree(line.mesh, &line.tree));
    for (int64_t i = 0; i + 1 < path->length / line.mesh->dimension; i++) {
        double to[3];
        get_point(line.mesh, path, i, line.from);
        get_point(line.mesh, path, i + 1, to);
        yf_subtract(to, line.from, line.span);
        const yeefem_status status = write_segment(writer, &line);
        if (status != YEEFEM_OK)
            return YF_FAIL(status, "the path from point %" PRId64 " to the next: %s", i,
                           yeefem_last_error());
    }
    yf_close_row(writer);
    return YEEFEM_OK;
}

static yeefem_status check_field(yeefem_field field) {
    YF_REQUIRE_ENUM(field, YEEFEM_FIELD_H, yeefem_field);
    return YEEFEM_OK;
}

static yeefem_status check_points(const yeefem_stepper *stepper, int fewest, int64_t length,
                                  const double *points) {
    const int dimension = yf_stepper_mesh(stepper)->dimension;
    if (length < fewest * dimension || length % dimension != 0)
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT,
                       "points has length %" PRId64
                       "; it needs %d numbers for each of %d or more points",
                       length, dimension, fewest);
    return yf_check_finite("points", length, points);
}

yeefem_status yeefem_monitor_create_probe_impl(yeefem_stepper *stepper, yeefem_field field,
                                               int64_t length, const double *points,
                                               yeefem_monitor **out) {
    YF_REQUIRE_OUT(out);
    YF_REQUIRE(stepper);
    YF_REQUIRE(points);
    YF_TRY(check_field(field));
    YF_TRY(check_points(stepper, 1, length, points));
    const probe_settings probe = {.field = field, .length = length, .points = points};
    return yf_monitor_create(stepper, write_probe, &probe, out);
}

yeefem_status yeefem_monitor_create_tag_probe_impl(yeefem_stepper *stepper, yeefem_field field,
                                                   yeefem_entity entity, int32_t tag,
                                                   yeefem_monitor **out) {
    YF_REQUIRE_OUT(out);
    YF_REQUIRE(stepper);
    YF_TRY(check_field(field));
    YF_TRY(yf_check_entity(entity));
    const probe_settings probe = {.field = field, .entity = entity, .tag = tag};
    return yf_monitor_create(stepper, write_tag_probe, &probe, out);
}

yeefem_status yeefem_monitor_create_voltage_impl(yeefem_stepper *stepper, int64_t length,
                                                 const double *points, yeefem_monitor **out) {
    YF_REQUIRE_OUT(out);
    YF_REQUIRE(stepper);
    YF_REQUIRE(points);
    YF_TRY(check_points(stepper, 2, length, points));
    if (yf_has_z_edges(yf_stepper_mesh(stepper)))
        return YF_FAIL(YEEFEM_ERROR_UNSUPPORTED,
                       "E along z has no voltage on a path in the plane; use a probe");
    const probe_settings path = {.length = length, .points = points};
    return yf_monitor_create(stepper, write_voltage, &path, out);
}
