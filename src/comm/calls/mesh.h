/* Rows of comm/calls.h. */
YF_CALL(yeefem_mesh_set_tag_name, MESH, yeefem_mesh *, yeefem_entity, int32_t, const char *);
YF_CALL(yeefem_mesh_tag_cells_in, MESH, yeefem_mesh *, int32_t, yeefem_region_function, void *);
YF_CALL(yeefem_mesh_tag_facets_in, MESH, yeefem_mesh *, int32_t, int32_t, yeefem_region_function,
        void *);
