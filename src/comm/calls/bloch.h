/* Rows of comm/calls.h. */
YF_CALL(yeefem_model_set_bloch_vector, MODEL, yeefem_model *, int64_t, const double *);
YF_CALL(yeefem_operator_set_bloch_sweep, OPERATOR, yeefem_operator *, int32_t);
YF_CALL(yeefem_stepper_create_bloch, OPERATOR, yeefem_operator *, int64_t, const double *,
        yeefem_stepper **);
YF_CALL(yeefem_stepper_select_part, STEPPER, yeefem_stepper *, yeefem_complex_part);
