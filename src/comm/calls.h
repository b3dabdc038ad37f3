/* The collective public calls: YF_CALL(name, handle, the parameters' types). The library implements
   each as NAME_impl, in plain serial code. comm/comm.h declares those, and api/collective.c makes
   the public functions, which add the agreement on failure among the ranks of the handle. */

YF_CALL(yeefem_mesh_set_tag_name, MESH, yeefem_mesh *, yeefem_entity, int32_t, const char *);
YF_CALL(yeefem_mesh_tag_cells_in, MESH, yeefem_mesh *, int32_t, yeefem_region_function, void *);
YF_CALL(yeefem_mesh_tag_facets_in, MESH, yeefem_mesh *, int32_t, int32_t, yeefem_region_function,
        void *);

YF_CALL(yeefem_model_set_boundary, MODEL, yeefem_model *, int32_t, yeefem_boundary);
YF_CALL(yeefem_model_set_resistive_sheet, MODEL, yeefem_model *, int32_t, double);
YF_CALL(yeefem_model_set_material, MODEL, yeefem_model *, int32_t, double, double, double);
YF_CALL(yeefem_model_set_tensor, MODEL, yeefem_model *, int32_t, yeefem_coefficient, int64_t,
        const double *);
YF_CALL(yeefem_model_set_cell_values, MODEL, yeefem_model *, yeefem_coefficient, int64_t,
        const double *);
YF_CALL(yeefem_model_set_cell_tensors, MODEL, yeefem_model *, yeefem_coefficient, int64_t,
        const double *);
YF_CALL(yeefem_model_add_debye_pole, MODEL, yeefem_model *, int32_t, double, double);
YF_CALL(yeefem_model_add_drude_pole, MODEL, yeefem_model *, int32_t, double, double);
YF_CALL(yeefem_model_add_lorentz_pole, MODEL, yeefem_model *, int32_t, double, double, double);
YF_CALL(yeefem_model_create, MESH, yeefem_mesh *, yeefem_units, yeefem_model **);
YF_CALL(yeefem_model_set_length_unit, MODEL, yeefem_model *, double);
YF_CALL(yeefem_model_set_periodic, MODEL, yeefem_model *, int32_t, int32_t, int64_t,
        const double *);
YF_CALL(yeefem_model_set_periodic_from_mesh, MODEL, yeefem_model *);
YF_CALL(yeefem_model_set_pml_shell, MODEL, yeefem_model *, int64_t, const double *);
YF_CALL(yeefem_model_set_pml, MODEL, yeefem_model *, int64_t, const int32_t *);
YF_CALL(yeefem_model_set_pml_profile, MODEL, yeefem_model *, double, double);

YF_CALL(yeefem_space_evaluate, SPACE, const yeefem_space *, yeefem_field, int64_t, const double *,
        int64_t, const double *, int64_t, double *);
YF_CALL(yeefem_space_get_error_norm, SPACE, const yeefem_space *, yeefem_field, int64_t,
        const double *, int32_t, yeefem_field_function, void *, double, double *);
YF_CALL(yeefem_space_interpolate_electric, SPACE, const yeefem_space *, yeefem_field_function,
        void *, double, int64_t, double *);
YF_CALL(yeefem_space_interpolate_magnetic, SPACE, const yeefem_space *, yeefem_field_function,
        void *, double, int64_t, double *);
YF_CALL(yeefem_space_get_cell_load, SPACE, const yeefem_space *, int32_t, yeefem_field_function,
        void *, double, int64_t, double *);
YF_CALL(yeefem_space_get_facet_load, SPACE, const yeefem_space *, int32_t, yeefem_field_function,
        void *, double, int64_t, double *);
YF_CALL(yeefem_space_create, MODEL, yeefem_model *, yeefem_reduction, yeefem_space **);
YF_CALL(yeefem_space_create_from_mask, MODEL, yeefem_model *, int64_t, const uint8_t *,
        yeefem_space **);

YF_CALL(yeefem_space_exchange, SPACE, const yeefem_space *, int64_t, double *);

YF_CALL(yeefem_operator_set_dispersion_correction, OPERATOR, yeefem_operator *, int32_t);
YF_CALL(yeefem_operator_set_dispersion_theta, OPERATOR, yeefem_operator *, double);
YF_CALL(yeefem_operator_get_step_limit, OPERATOR, yeefem_operator *, double *);
YF_CALL(yeefem_operator_get_paper_step_limit, OPERATOR, yeefem_operator *, double *);
YF_CALL(yeefem_operator_get_limiting_cell, OPERATOR, yeefem_operator *, int64_t *);
YF_CALL(yeefem_operator_create, SPACE, yeefem_space *, yeefem_operator **);
YF_CALL(yeefem_operator_set_time_step, OPERATOR, yeefem_operator *, double);
YF_CALL(yeefem_operator_set_step_check, OPERATOR, yeefem_operator *, int32_t);
YF_CALL(yeefem_operator_set_precision, OPERATOR, yeefem_operator *, yeefem_precision);
YF_CALL(yeefem_operator_set_kernel, OPERATOR, yeefem_operator *, yeefem_kernel);
YF_CALL(yeefem_operator_assemble, OPERATOR, yeefem_operator *);
YF_CALL(yeefem_operator_apply, OPERATOR, const yeefem_operator *, yeefem_matrix_kind, int64_t,
        const double *, double *);

YF_CALL(yeefem_operator_set_local_time_stepping, OPERATOR, yeefem_operator *, int32_t);

YF_CALL(yeefem_stepper_get_energy, STEPPER, yeefem_stepper *, double *);
YF_CALL(yeefem_stepper_set_electric, STEPPER, yeefem_stepper *, int64_t, const double *);
YF_CALL(yeefem_stepper_set_magnetic, STEPPER, yeefem_stepper *, int64_t, const double *);
YF_CALL(yeefem_stepper_advance, STEPPER, yeefem_stepper *, int64_t);
YF_CALL(yeefem_stepper_create, OPERATOR, yeefem_operator *, yeefem_stepper **);
YF_CALL(yeefem_stepper_set_start_time, STEPPER, yeefem_stepper *, double);
YF_CALL(yeefem_stepper_set_callback, STEPPER, yeefem_stepper *, int64_t, yeefem_step_function,
        void *);

YF_CALL(yeefem_stepper_add_source, STEPPER, yeefem_stepper *, yeefem_source_kind, yeefem_load_form,
        int32_t, yeefem_field_function, void *, double);
YF_CALL(yeefem_stepper_add_shaped_source, STEPPER, yeefem_stepper *, yeefem_source_kind,
        yeefem_load_form, int32_t, yeefem_field_function, void *, const yeefem_waveform *);
YF_CALL(yeefem_stepper_add_electric_dipole, STEPPER, yeefem_stepper *, int64_t, const double *,
        const double *, const yeefem_waveform *);
YF_CALL(yeefem_stepper_add_magnetic_dipole, STEPPER, yeefem_stepper *, int64_t, const double *,
        int64_t, const double *, const yeefem_waveform *);
YF_CALL(yeefem_stepper_add_load, STEPPER, yeefem_stepper *, yeefem_load_form, yeefem_load_function,
        void *, double);
YF_CALL(yeefem_stepper_add_sparse_load, STEPPER, yeefem_stepper *, yeefem_load_form, int64_t,
        yeefem_sparse_load_function, void *, double);
YF_CALL(yeefem_stepper_add_plane_wave, STEPPER, yeefem_stepper *, int32_t, int64_t, const double *,
        const double *, const yeefem_waveform *, double *);

YF_CALL(yeefem_stepper_advance_until_decayed, STEPPER, yeefem_stepper *, double, int64_t, double *,
        int32_t *);
YF_CALL(yeefem_far_field_check, MONITOR, const yeefem_monitor *);
YF_CALL(yeefem_far_field_create, MONITOR, const yeefem_monitor *, int64_t, yeefem_far_field **);
YF_CALL(yeefem_monitor_create_flux, STEPPER, yeefem_stepper *, yeefem_entity, int32_t, int64_t,
        const double *, yeefem_monitor **);
YF_CALL(yeefem_resonances_create_from_monitor, MONITOR, const yeefem_monitor *, double, double,
        double, double, yeefem_resonances **);
YF_CALL(yeefem_monitor_get_values, MONITOR, yeefem_monitor *, int64_t, double *);
YF_CALL(yeefem_monitor_create_probe, STEPPER, yeefem_stepper *, yeefem_field, int64_t,
        const double *, yeefem_monitor **);
YF_CALL(yeefem_monitor_create_tag_probe, STEPPER, yeefem_stepper *, yeefem_field, yeefem_entity,
        int32_t, yeefem_monitor **);
YF_CALL(yeefem_monitor_create_voltage, STEPPER, yeefem_stepper *, int64_t, const double *,
        yeefem_monitor **);
YF_CALL(yeefem_monitor_start_record, MONITOR, yeefem_monitor *, int64_t, int64_t);
YF_CALL(yeefem_monitor_get_record, MONITOR, const yeefem_monitor *, int64_t, double *, int64_t,
        double *);
YF_CALL(yeefem_monitor_start_spectrum, MONITOR, yeefem_monitor *, int64_t, int64_t, const double *);
YF_CALL(yeefem_monitor_get_spectrum, MONITOR, const yeefem_monitor *, int64_t, int64_t, double *);

YF_CALL(yeefem_model_add_lumped_port, MODEL, yeefem_model *, int32_t, double, int64_t,
        const double *);
YF_CALL(yeefem_model_add_coaxial_port, MODEL, yeefem_model *, int32_t, double, int64_t,
        const double *);
YF_CALL(yeefem_model_add_waveguide_port, MODEL, yeefem_model *, int32_t, yeefem_mode_kind, double,
        double, yeefem_field_function, void *);
YF_CALL(yeefem_network_add_run, SECOND_STEPPER, yeefem_network *, const yeefem_stepper *);
YF_CALL(yeefem_network_create, STEPPER, const yeefem_stepper *, yeefem_network **);
YF_CALL(yeefem_stepper_excite_port, STEPPER, yeefem_stepper *, int32_t, double,
        const yeefem_waveform *);
YF_CALL(yeefem_stepper_get_port_signals, STEPPER, const yeefem_stepper *, int32_t, double *,
        double *);
YF_CALL(yeefem_stepper_start_port_spectra, STEPPER, yeefem_stepper *, int64_t, const double *);
YF_CALL(yeefem_stepper_get_port_spectrum, STEPPER, const yeefem_stepper *, int32_t, int64_t,
        double *, double *);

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
