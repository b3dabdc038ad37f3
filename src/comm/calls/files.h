/* Rows of comm/calls.h. */
YF_CALL(yeefem_vtk_create, MESH, yeefem_mesh *, yeefem_vtk **);
YF_CALL(yeefem_vtk_set_point_array, VTK, yeefem_vtk *, const char *, int32_t, int64_t,
        const double *);
YF_CALL(yeefem_vtk_set_cell_array, VTK, yeefem_vtk *, const char *, int32_t, int64_t,
        const double *);
YF_CALL(yeefem_vtk_write, VTK, const yeefem_vtk *, const char *);
YF_CALL(yeefem_vtk_start_series, VTK, yeefem_vtk *, const char *);
YF_CALL(yeefem_vtk_resume_series, VTK, yeefem_vtk *, const char *, double);
YF_CALL(yeefem_vtk_add_frame, VTK, yeefem_vtk *, double);
YF_CALL(yeefem_vtk_set_fields, VTK, yeefem_vtk *, const yeefem_stepper *);
YF_CALL(yeefem_vtk_add_fields, VTK, yeefem_vtk *, const yeefem_stepper *);
YF_CALL(yeefem_stepper_get_checkpoint_size, STEPPER, yeefem_stepper *, int64_t *);
YF_CALL(yeefem_stepper_write_checkpoint, STEPPER, yeefem_stepper *, const char *);
YF_CALL(yeefem_stepper_write_checkpoint_buffer, STEPPER, yeefem_stepper *, int64_t, void *);
YF_CALL(yeefem_stepper_read_checkpoint, STEPPER, yeefem_stepper *, const char *);
YF_CALL(yeefem_stepper_read_checkpoint_buffer, STEPPER, yeefem_stepper *, int64_t, const void *);
YF_CALL(yeefem_operator_set_step_from_checkpoint, OPERATOR, yeefem_operator *, const char *);
YF_CALL(yeefem_operator_set_step_from_checkpoint_buffer, OPERATOR, yeefem_operator *, int64_t,
        const void *);
