/* A stepper's fields as arrays of a writer. */
#include "io/vtk.h"

#include "mesh/z_edges.h"
#include "stepper/stepper.h"

#include <yeefem/field.h>
#include <yeefem/space.h>

#include <string.h>

enum { FIELD_COUNT = 4 };

/* The writer's arrays with the fields put in. It owns the list and the fields' values. */
typedef struct array_list {
    yf_arena arena;
    int64_t count;
    yf_vtu_array *arrays;
} array_list;

/* Viewers draw only vectors of three components. */
static void widen_vectors(int64_t count, double *values) {
    for (int64_t i = count - 1; i >= 0; i--) {
        values[3 * i + 2] = 0;
        values[3 * i + 1] = values[2 * i + 1];
        values[3 * i] = values[2 * i];
    }
}

static yeefem_status put_field(array_list *list, const yeefem_stepper *stepper, bool electric,
                               bool imaginary) {
    static const char *const names[2][2] = {{"H", "E"}, {"H_imaginary", "E_imaginary"}};
    const yeefem_space *space = stepper->op->space;
    const int64_t cells = space->mesh->cell_count;
    const int width = yf_field_components(space->mesh, electric).count;
    const int64_t length =
        electric ? yeefem_space_dof_count(space) : yeefem_space_flux_count(space);
    yf_vtu_array array = {names[imaginary][electric], true, width == 1 ? 1 : 3, NULL};
    array.values = YF_NEW(&list->arena, double, array.components *cells);
    double *vector = YF_NEW(&list->arena, double, length);
    YF_REQUIRE_MEMORY(array.values && vector);
    (electric ? yf_fetch_electric : yf_fetch_magnetic)(stepper, imaginary, vector);
    YF_TRY(yeefem_space_evaluate_cells(space, electric ? YEEFEM_FIELD_E : YEEFEM_FIELD_H, length,
                                       vector, width * cells, array.values));
    yf_free(&list->arena, vector);
    if (width == 2)
        widen_vectors(cells, array.values);
    const int64_t place = yf_vtk_find_array(list->count, list->arrays, &array);
    list->arrays[place] = array;
    list->count += place == list->count;
    return YEEFEM_OK;
}

static yeefem_status list_with_fields(const yeefem_vtk *vtk, const yeefem_stepper *stepper,
                                      array_list *list) {
    *list = (array_list){yf_arena_make(&vtk->mesh->runtime), vtk->array_count, NULL};
    if (yf_host_mesh(yf_stepper_mesh(stepper)) != vtk->mesh)
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT, "the stepper is on another mesh than the VTK writer");
    list->arrays = YF_NEW(&list->arena, yf_vtu_array, list->count + FIELD_COUNT);
    YF_REQUIRE_MEMORY(list->arrays);
    if (list->count > 0)
        memcpy(list->arrays, vtk->arrays, (size_t)list->count * sizeof *list->arrays);
    for (int imaginary = stepper->part == YEEFEM_IMAGINARY_PART;
         imaginary <= (stepper->part != YEEFEM_REAL_PART); imaginary++) {
        YF_TRY(put_field(list, stepper, true, imaginary));
        YF_TRY(put_field(list, stepper, false, imaginary));
    }
    return YEEFEM_OK;
}

yeefem_status yeefem_vtk_set_fields_impl(yeefem_vtk *vtk, const yeefem_stepper *stepper) {
    YF_REQUIRE(vtk);
    const yeefem_mesh *mesh = vtk->mesh;
    YF_REQUIRE(stepper);
    array_list list;
    const yeefem_status listed = list_with_fields(vtk, stepper, &list);
    const yeefem_status status = yf_agree(mesh->comm, listed);
    if (listed == YEEFEM_OK && status == YEEFEM_OK) {
        for (int64_t i = 0; i < vtk->array_count; i++)
            if (vtk->arrays[i].values != list.arrays[i].values)
                yf_free(&vtk->arena, vtk->arrays[i].values);
        yf_free(&vtk->arena, vtk->arrays);
        vtk->arrays = list.arrays;
        vtk->array_count = list.count;
        yf_arena_adopt(&vtk->arena, &list.arena);
    }
    return yf_release_after(&list.arena, status);
}

yeefem_status yeefem_vtk_add_fields_impl(yeefem_vtk *vtk, const yeefem_stepper *stepper) {
    YF_REQUIRE(vtk);
    YF_REQUIRE(stepper);
    array_list list;
    yeefem_status status = list_with_fields(vtk, stepper, &list);
    if (status == YEEFEM_OK)
        status = yf_series_add(&vtk->series, yeefem_stepper_time(stepper), vtk->mesh, list.count,
                               list.arrays);
    return yf_release_after(&list.arena, status);
}
