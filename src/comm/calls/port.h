/* Rows of comm/calls.h. */
YF_CALL(yeefem_far_field_check, MONITOR, const yeefem_monitor *);
YF_CALL(yeefem_far_field_create, MONITOR, const yeefem_monitor *, int64_t, yeefem_far_field **);
YF_CALL(yeefem_far_field_set_feed, SECOND_STEPPER, yeefem_far_field *, const yeefem_stepper *);
YF_CALL(yeefem_monitor_add_mirror, MONITOR, yeefem_monitor *, int32_t, yeefem_mirror_kind);
YF_CALL(yeefem_model_add_lumped_port, MODEL, yeefem_model *, int32_t, double, int64_t,
        const double *);
YF_CALL(yeefem_model_add_port_part, MODEL, yeefem_model *, int32_t, int32_t, int64_t,
        const double *);
YF_CALL(yeefem_model_add_coaxial_port, MODEL, yeefem_model *, int32_t, double, int64_t,
        const double *);
YF_CALL(yeefem_model_add_waveguide_port, MODEL, yeefem_model *, int32_t, yeefem_mode_kind, double,
        double, yeefem_field_function, void *);
YF_CALL(yeefem_model_add_wave_port, MODEL, yeefem_model *, int32_t, int32_t, double);
YF_CALL(yeefem_model_get_port_mode, MODEL, const yeefem_model *, int32_t, double, double *,
        double *);
YF_CALL(yeefem_model_get_port_profile, MODEL, const yeefem_model *, int32_t, int64_t,
        const double *, int64_t, double *, double *);
YF_CALL(yeefem_network_add_run, SECOND_STEPPER, yeefem_network *, const yeefem_stepper *);
YF_CALL(yeefem_network_create, STEPPER, const yeefem_stepper *, yeefem_network **);
YF_CALL(yeefem_stepper_excite_port, STEPPER, yeefem_stepper *, int32_t, double,
        const yeefem_waveform *);
YF_CALL(yeefem_stepper_get_port_signals, STEPPER, const yeefem_stepper *, int32_t, double *,
        double *);
YF_CALL(yeefem_stepper_start_port_spectra, STEPPER, yeefem_stepper *, int64_t, const double *);
YF_CALL(yeefem_stepper_keep_port_ringing, STEPPER, yeefem_stepper *, int64_t);
YF_CALL(yeefem_stepper_get_port_spectrum, STEPPER, const yeefem_stepper *, int32_t, int64_t,
        double *, double *);
