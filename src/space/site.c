#include "space/site.h"

static double shortest_period(const yeefem_space *space, yf_index vertex) {
    double period = INFINITY;
    for (yf_index v = space->vertex_next[vertex]; v != vertex; v = space->vertex_next[v])
        period = fmin(period, yf_distance(yf_vertex_position(space->mesh, v),
                                          yf_vertex_position(space->mesh, vertex)));
    return period;
}

/* The vertex's image at the end of a translation, or YF_NONE. */
static yf_index image_by(const yeefem_space *space, yf_index vertex, const double translation[3],
                         double tolerance) {
    yf_index image = YF_NONE;
    for (yf_index v = space->vertex_next[vertex]; v != vertex; v = space->vertex_next[v]) {
        double shift[3];
        yf_subtract(yf_vertex_position(space->mesh, v), yf_vertex_position(space->mesh, vertex),
                    shift);
        if (yf_distance(shift, translation) < tolerance) {
            tolerance = yf_distance(shift, translation);
            image = v;
        }
    }
    return image;
}

void yf_site_around(const yeefem_space *space, const yf_point_location *point, yf_site *out) {
    out->count = 1;
    out->images[0] = *point;
    if (!space->vertex_next || point->count == 0)
        return;
    const yf_index first = point->vertices[0];
    const double tolerance = shortest_period(space, first) / 2;
    for (yf_index v = space->vertex_next[first]; v != first && out->count < YF_MAX_IMAGES;
         v = space->vertex_next[v]) {
        double translation[3];
        yf_subtract(yf_vertex_position(space->mesh, v), yf_vertex_position(space->mesh, first),
                    translation);
        yf_point_location image = *point;
        bool whole = true;
        for (int i = 0; whole && i < point->count; i++) {
            image.vertices[i] = image_by(space, point->vertices[i], translation, tolerance);
            whole = image.vertices[i] != YF_NONE;
        }
        if (whole)
            out->images[out->count++] = image;
    }
}

/* A subdomain may have cells at an image and none at the point, so the owner tells where they are.
 */
static yeefem_status share_images(const yeefem_mesh *mesh, bool owned, yf_site *site) {
    double told[1 + 3 * YF_MAX_IMAGES] = {owned ? site->count : 0};
    double *positions = told + 1;
    for (size_t i = 1; owned && i < (size_t)site->count; i++)
        for (int k = 0; k < site->images[i].count; k++)
            yf_add_scaled(positions + 3 * i, site->images[i].blend[k],
                          yf_vertex_position(mesh, site->images[i].vertices[k]));
    YF_TRY(yf_sum(mesh->comm, sizeof told / sizeof *told, told));
    if (owned)
        return YEEFEM_OK;
    site->count = (int)fmin(told[0], YF_MAX_IMAGES);
    for (size_t i = 1; i < (size_t)site->count; i++) {
        bool owns_image = false;
        YF_TRY(yf_locate_point(mesh, positions + 3 * i, site->images + i, &owns_image));
    }
    return YEEFEM_OK;
}

yeefem_status yf_site_find(const yeefem_space *space, const double point[3], yf_site *out,
                           double *holders) {
    yf_point_location location;
    bool owned = false;
    YF_TRY(yf_locate_point(space->mesh, point, &location, &owned));
    yf_site_around(space, &location, out);
    YF_TRY(share_images(space->mesh, owned, out));
    *holders = owned ? yf_site_holder_count(space->mesh, out) : 0;
    YF_TRY(yf_sum(space->mesh->comm, 1, holders));
    return *holders > 0 ? YEEFEM_OK : yf_point_outside(space->mesh, point);
}

int yf_site_holder_count(const yeefem_mesh *mesh, const yf_site *site) {
    int count = 0;
    for (int i = 0; i < site->count; i++)
        count += yf_holder_count(mesh, site->images + i);
    return count;
}

yf_index yf_site_next(const yeefem_mesh *mesh, const yf_site *site, yf_site_cursor *cursor,
                      double reference[3]) {
    for (; cursor->image < site->count; cursor->image++, cursor->holder = 0) {
        const yf_index cell =
            yf_next_holder(mesh, site->images + cursor->image, &cursor->holder, reference);
        if (cell != YF_NONE)
            return cell;
    }
    return YF_NONE;
}
