/* Integrals of a host's function over cells or facets. The points go to the host in batches, on
   the calling thread. The items of a batch are integrated on all threads, and their results are
   collected in order, so that no sum depends on the number of threads. */
#ifndef YF_SPACE_INTEGRATION_H
#define YF_SPACE_INTEGRATION_H

#include "space/element.h"

/* A host's field at one time. */
typedef struct yf_host_field {
    yeefem_field_function function;
    void *user;
    double time;
    int components;
} yf_host_field;

/* Calls the host, and fails if it stops or if a value is not finite. */
yeefem_status yf_host_field_sample(const yf_host_field *field, int dimension, int64_t count,
                                   const double *points, double *values);

/* One cell, or one facet as a side of its lower cell. */
typedef struct yf_integration_item {
    yf_element element;
    const yf_quadrature *rule;
    int side; /* -1 for a cell */
    /* The host's field at each point of the rule, a single component as z; zero without a field. */
    double values[YF_MAX_QUADRATURE_POINTS][3];
} yf_integration_item;

typedef struct yf_integrand {
    void (*integrate)(const void *job, yf_integration_item *item, double results[YF_MAX_ENDS]);
    /* `index` counts the integration's items from 0. */
    void (*collect)(void *job, yf_index index, const double results[YF_MAX_ENDS]);
    void *job;
} yf_integrand;

typedef struct yf_integration yf_integration;

/* `items` is borrowed; NULL stands for 0 up to `count`. Returns NULL without memory. */
yf_integration *yf_integration_create(const yeefem_model *model, bool on_facets, yf_index count,
                                      const yf_index *items, yf_arena *arena);

/* Allocates nothing. The field's function may be NULL. */
yeefem_status yf_integration_run(yf_integration *integration, const yf_host_field *field,
                                 const yf_integrand *work);

#endif
