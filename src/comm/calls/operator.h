/* Rows of comm/calls.h. */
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
YF_CALL(yeefem_operator_set_backend, OPERATOR, yeefem_operator *, yeefem_backend);
YF_CALL(yeefem_operator_assemble, OPERATOR, yeefem_operator *);
YF_CALL(yeefem_operator_apply, OPERATOR, const yeefem_operator *, yeefem_matrix_kind, int64_t,
        const double *, double *);
YF_CALL(yeefem_operator_set_local_time_stepping, OPERATOR, yeefem_operator *, int32_t);
YF_CALL(yeefem_operator_set_tuning, OPERATOR, yeefem_operator *, int32_t);
YF_CALL(yeefem_operator_set_edge_correction, OPERATOR, yeefem_operator *, int32_t);
YF_CALL(yeefem_operator_set_mass_scaling, OPERATOR, yeefem_operator *, int32_t);
YF_CALL(yeefem_operator_set_mass_scaling_budget, OPERATOR, yeefem_operator *, double);
YF_CALL(yeefem_operator_set_extended_correction, OPERATOR, yeefem_operator *, int32_t);
YF_CALL(yeefem_operator_set_band, OPERATOR, yeefem_operator *, double, double);
YF_CALL(yeefem_operator_set_pml_fit, OPERATOR, yeefem_operator *, int32_t);
