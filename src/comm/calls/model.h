/* Rows of comm/calls.h. */
YF_CALL(yeefem_model_set_boundary, MODEL, yeefem_model *, int32_t, yeefem_boundary);
YF_CALL(yeefem_model_set_resistive_sheet, MODEL, yeefem_model *, int32_t, double);
YF_CALL(yeefem_model_create, MESH, yeefem_mesh *, yeefem_units, yeefem_model **);
YF_CALL(yeefem_model_set_length_unit, MODEL, yeefem_model *, double);
YF_CALL(yeefem_model_set_polarization, MODEL, yeefem_model *, yeefem_polarization);
YF_CALL(yeefem_model_set_periodic, MODEL, yeefem_model *, int32_t, int32_t, int64_t,
        const double *);
YF_CALL(yeefem_model_set_periodic_from_mesh, MODEL, yeefem_model *);
YF_CALL(yeefem_model_set_pml_shell, MODEL, yeefem_model *, int64_t, const double *);
YF_CALL(yeefem_model_set_pml, MODEL, yeefem_model *, int64_t, const int32_t *);
YF_CALL(yeefem_model_set_pml_profile, MODEL, yeefem_model *, double, double);
