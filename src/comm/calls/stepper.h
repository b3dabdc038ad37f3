/* Rows of comm/calls.h. */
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
