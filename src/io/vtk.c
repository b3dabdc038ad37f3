#include "io/vtk.h"

#include "io/xml.h"

#include <string.h>

enum { MAX_COMPONENTS = 1024 };

yeefem_status yeefem_vtk_create_impl(yeefem_mesh *mesh, yeefem_vtk **out) {
    YF_REQUIRE_OUT(out);
    YF_REQUIRE(mesh);
    yf_arena arena = yf_arena_make(&mesh->runtime);
    yeefem_vtk *vtk = YF_NEW(&arena, yeefem_vtk, 1);
    const yeefem_status status = yf_agree(mesh->comm, vtk ? YEEFEM_OK : YEEFEM_ERROR_MEMORY);
    if (!vtk || status != YEEFEM_OK)
        return yf_release_after(&arena, status);
    *vtk = (yeefem_vtk){.arena = arena, .mesh = mesh};
    yf_retain(&mesh->references);
    *out = vtk;
    return YEEFEM_OK;
}

void yeefem_vtk_release(yeefem_vtk *vtk) {
    if (!vtk)
        return;
    yeefem_mesh *mesh = vtk->mesh;
    yf_arena_release(&vtk->series.arena);
    yf_arena_release(&vtk->arena);
    yeefem_mesh_release(mesh);
}

int64_t yf_vtk_find_array(int64_t count, const yf_vtu_array *arrays, const yf_vtu_array *array) {
    int64_t place = 0;
    while (place < count && (arrays[place].on_cells != array->on_cells ||
                             strcmp(arrays[place].name, array->name) != 0))
        place++;
    return place;
}

static yeefem_status set_array(const char *function, yeefem_vtk *vtk, bool on_cells,
                               const char *name, int32_t components, int64_t length,
                               const double *values) {
    YF_TRY(yf_xml_check("the array's name", name));
    if (components < 1 || components > MAX_COMPONENTS)
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT, "%s: components is %" PRId32 " and must be 1 to %d",
                       yf_call_name(function).text, components, MAX_COMPONENTS);
    const int64_t count = on_cells ? vtk->mesh->cell_count : vtk->mesh->vertex_count;
    YF_TRY(
        yf_check_array(function, "values", values, length, count * components,
                       on_cells ? "the components of each cell" : "the components of each vertex"));

    yf_vtu_array *arrays =
        yf_reserve(&vtk->arena, vtk->arrays, vtk->array_count + 1, sizeof *arrays);
    YF_REQUIRE_MEMORY(arrays);
    vtk->arrays = arrays;
    /* The name lies after the values, in one block. */
    const size_t size = (size_t)length * sizeof *values, name_size = strlen(name) + 1;
    double *copy = yf_allocate(&vtk->arena, (int64_t)(size + name_size), 1);
    YF_REQUIRE_MEMORY(copy);
    const yeefem_status status = yf_agree(vtk->mesh->comm, YEEFEM_OK);
    if (status != YEEFEM_OK) {
        yf_free(&vtk->arena, copy);
        return status;
    }
    const yf_vtu_array array = {memcpy(copy + length, name, name_size), on_cells, components,
                                size > 0 ? memcpy(copy, values, size) : copy};
    const int64_t place = yf_vtk_find_array(vtk->array_count, arrays, &array);
    if (place < vtk->array_count)
        yf_free(&vtk->arena, arrays[place].values);
    else
        vtk->array_count++;
    arrays[place] = array;
    return YEEFEM_OK;
}

yeefem_status yeefem_vtk_set_point_array_impl(yeefem_vtk *vtk, const char *name, int32_t components,
                                              int64_t length, const double *values) {
    YF_REQUIRE(vtk);
    YF_REQUIRE(name);
    return set_array(__func__, vtk, false, name, components, length, values);
}

yeefem_status yeefem_vtk_set_cell_array_impl(yeefem_vtk *vtk, const char *name, int32_t components,
                                             int64_t length, const double *values) {
    YF_REQUIRE(vtk);
    YF_REQUIRE(name);
    return set_array(__func__, vtk, true, name, components, length, values);
}

yeefem_status yeefem_vtk_write_impl(const yeefem_vtk *vtk, const char *path) {
    YF_REQUIRE(vtk);
    YF_REQUIRE(path);
    return yf_vtu_write(vtk->mesh, vtk->array_count, vtk->arrays, path);
}

yeefem_status yeefem_vtk_start_series_impl(yeefem_vtk *vtk, const char *path) {
    YF_REQUIRE(vtk);
    YF_REQUIRE(path);
    return yf_series_start(&vtk->series, vtk->mesh, path);
}

yeefem_status yeefem_vtk_resume_series_impl(yeefem_vtk *vtk, const char *path, double time) {
    YF_REQUIRE(vtk);
    YF_REQUIRE(path);
    return yf_series_resume(&vtk->series, vtk->mesh, path, time);
}

yeefem_status yeefem_vtk_add_frame_impl(yeefem_vtk *vtk, double time) {
    YF_REQUIRE(vtk);
    return yf_series_add(&vtk->series, time, vtk->mesh, vtk->array_count, vtk->arrays);
}
