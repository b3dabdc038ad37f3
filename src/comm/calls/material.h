/* Rows of comm/calls.h. */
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
YF_CALL(yeefem_model_set_laminate, MODEL, yeefem_model *, int32_t, double, double, double, double,
        double);
YF_CALL(yeefem_model_set_pole_pairs, MODEL, yeefem_model *, int32_t, double, int64_t,
        const double *);
YF_CALL(yeefem_model_set_fitted_material, MODEL, yeefem_model *, int32_t,
        const yeefem_material_fit *);
