/* Rows of comm/calls.h. */
YF_CALL(yeefem_stepper_add_layered_plane_wave, STEPPER, yeefem_stepper *, int32_t, int64_t,
        const double *, const double *, const yeefem_waveform *, double *);
YF_CALL(yeefem_monitor_add_layers, MONITOR, yeefem_monitor *);
YF_CALL(yeefem_stepper_add_periodic_plane_wave, STEPPER, yeefem_stepper *, int32_t, int64_t,
        const double *, const double *, const yeefem_waveform *, double *);
YF_CALL(yeefem_diffraction_create, MONITOR, const yeefem_monitor *, int64_t,
        yeefem_diffraction_side, yeefem_diffraction **);
