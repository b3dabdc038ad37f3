/* Rows of comm/calls.h. */
YF_CALL(yeefem_model_add_lumped_element, MODEL, yeefem_model *, int32_t, yeefem_circuit, double,
        double, double, int64_t, const double *);
YF_CALL(yeefem_model_set_conductor, MODEL, yeefem_model *, int32_t, double, double, double, double,
        double);
YF_CALL(yeefem_stepper_set_circuit, STEPPER, yeefem_stepper *, int64_t, const int32_t *,
        yeefem_circuit_function, void *);
YF_CALL(yeefem_model_add_wire, MODEL, yeefem_model *, double, int64_t, const double *);
YF_CALL(yeefem_model_add_wire_port, MODEL, yeefem_model *, double, int64_t, const double *);
