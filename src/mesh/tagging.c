/* The host's ways to tag a mesh. */
#include "mesh/subdomain.h"
#include "mesh/tags.h"

#include <string.h>

enum { BATCH = 256 };

static yeefem_status check_new_tag(yeefem_entity entity, int32_t tag) {
    YF_TRY(yf_check_entity(entity));
    if (tag < 0)
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT, "the tag %d is negative, which no tag may be", tag);
    if (tag == 0 && entity == YEEFEM_CELLS)
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT,
                       "tag 0 stands for cells without a tag: choose a positive one");
    return YEEFEM_OK;
}

static yeefem_status check_count(int64_t count) {
    if (count < 0)
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT, "the count %" PRId64 " is negative", count);
    return YEEFEM_OK;
}

yeefem_status yeefem_mesh_tag_facets(yeefem_mesh *mesh, int32_t corner_count, int64_t count,
                                     const int64_t *facet_vertices, const int32_t *tags) {
    YF_REQUIRE(mesh);
    YF_TRY(yf_require_serial(mesh->comm, "tagging by numbers"));
    YF_TRY(check_count(count));
    YF_REQUIRE_ARRAY(facet_vertices, count, count, "");
    YF_REQUIRE_ARRAY(tags, count, count, "");
    if (corner_count < mesh->dimension || corner_count > YF_MAX_FACET_CORNERS)
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT, "corner_count is %d, but a facet in %dD has %s",
                       corner_count, mesh->dimension, mesh->dimension == 2 ? "2" : "3 or 4");
    const yf_facet_list list = {count, corner_count, facet_vertices, tags, false};
    return yf_tag_listed_facets(mesh, &list);
}

typedef struct {
    int32_t tag;
    int64_t count;
    const int64_t *numbers;
} list_job;

static yeefem_status tag_list(yf_tag_editor *editor, const yeefem_mesh *mesh, const void *job) {
    (void)mesh;
    const list_job *list = job;
    for (int64_t i = 0; i < list->count; i++)
        YF_TRY(yf_give_tag(editor, list->numbers[i], list->tag));
    return YEEFEM_OK;
}

yeefem_status yeefem_mesh_add_tag(yeefem_mesh *mesh, yeefem_entity entity, int32_t tag,
                                  int64_t count, const int64_t *numbers) {
    YF_REQUIRE(mesh);
    YF_TRY(yf_require_serial(mesh->comm, "tagging by numbers"));
    YF_TRY(check_new_tag(entity, tag));
    YF_TRY(check_count(count));
    YF_REQUIRE_ARRAY(numbers, count, count, "");
    const list_job job = {tag, count, numbers};
    return yf_edit_tags(mesh, entity, tag_list, &job);
}

typedef struct {
    yeefem_entity entity;
    int32_t tag;
    bool boundary_only;
    yeefem_region_function region;
    void *user;
} region_job;

static yeefem_status tag_batch(yf_tag_editor *editor, const yeefem_mesh *mesh,
                               const region_job *job, int count, const yf_index *items) {
    double points[3 * BATCH];
    uint8_t inside[BATCH] = {0};
    for (int i = 0; i < count; i++) {
        double centre[3];
        (job->entity == YEEFEM_CELLS ? yf_cell_centre : yf_facet_centre)(mesh, items[i], centre);
        memcpy(points + (size_t)i * mesh->dimension, centre, mesh->dimension * sizeof(double));
    }
    const int32_t answer = job->region(job->user, count, points, inside);
    if (answer != 0)
        return YF_FAIL(YEEFEM_STOPPED, "the region function of tag %d returned %d", job->tag,
                       answer);
    for (int i = 0; i < count; i++)
        if (inside[i])
            YF_TRY(yf_give_tag(editor, items[i], job->tag));
    return YEEFEM_OK;
}

static yeefem_status tag_region(yf_tag_editor *editor, const yeefem_mesh *mesh,
                                const void *argument) {
    const region_job *job = argument;
    const yf_index item_count = yf_entity_count(mesh, job->entity);
    yf_index items[BATCH];
    int count = 0;
    for (yf_index item = 0; item < item_count; item++) {
        if (!job->boundary_only || yf_is_outer(mesh, item))
            items[count++] = item;
        if (count == BATCH || (count > 0 && item + 1 == item_count)) {
            YF_TRY(tag_batch(editor, mesh, job, count, items));
            count = 0;
        }
    }
    return YEEFEM_OK;
}

static yeefem_status edit_region(yeefem_mesh *mesh, region_job job) {
    YF_TRY(check_new_tag(job.entity, job.tag));
    return yf_edit_tags(mesh, job.entity, tag_region, &job);
}

yeefem_status yeefem_mesh_tag_cells_in_impl(yeefem_mesh *mesh, int32_t tag,
                                            yeefem_region_function region, void *user) {
    YF_REQUIRE(mesh);
    YF_REQUIRE(region);
    return edit_region(mesh, (region_job){YEEFEM_CELLS, tag, false, region, user});
}

yeefem_status yeefem_mesh_tag_facets_in_impl(yeefem_mesh *mesh, int32_t tag, int32_t boundary_only,
                                             yeefem_region_function region, void *user) {
    YF_REQUIRE(mesh);
    YF_REQUIRE(region);
    return edit_region(mesh, (region_job){YEEFEM_FACETS, tag, boundary_only != 0, region, user});
}
