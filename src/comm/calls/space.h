/* Rows of comm/calls.h. */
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
