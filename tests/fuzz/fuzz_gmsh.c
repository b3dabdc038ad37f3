/* Any bytes give the Gmsh reader either a mesh or an error with a message, and never a fault, a
   leak or a large allocation. */
#include <yeefem/yeefem.h>

#include <stdlib.h>

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size) {
    yeefem_mesh *mesh = NULL;
    const yeefem_status status = yeefem_mesh_read_gmsh_buffer(NULL, (int64_t)size, bytes, &mesh);
    if (status == YEEFEM_OK ? yeefem_mesh_edge_count(mesh) < 3 : mesh || !*yeefem_last_error())
        abort();
    /* The first user of the periodic links. */
    yeefem_model *model = NULL;
    if (mesh && yeefem_model_create(mesh, YEEFEM_UNITS_NATURAL, &model) == YEEFEM_OK)
        (void)yeefem_model_set_periodic_from_mesh(model);
    yeefem_model_release(model);
    yeefem_mesh_release(mesh);
    return 0;
}
