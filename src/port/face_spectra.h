/* The spectra of E on the faces of ports with modes, at a few of the ports' frequencies. They are
   only for a warning, so they are no part of a checkpoint, and a resumed run has only its own steps
   in them. */
#ifndef YF_PORT_FACE_SPECTRA_H
#define YF_PORT_FACE_SPECTRA_H

#include "port/port.h"

enum { YF_FACE_FREQUENCIES = 16 };

/* The channels are each port's Vs, and then E on the ends of the subdomain's own facets. */
typedef struct yf_face_spectra {
    yf_transform transform;
    int64_t picked[YF_FACE_FREQUENCIES]; /* the frequencies' numbers among those of the ports */
    yf_index entry_count;
    yf_entry *entries;
    yf_index (*channels)[YF_MAX_FACET_ENDS]; /* for each of the model's port facets; or YF_NONE */
    double *samples;
    int64_t interval, step_count; /* between samples, and when it last looked */
} yf_face_spectra;

/* Collective. Adds them to the stepper's port spectra, if it has a port with a mode. */
yeefem_status yf_start_face_spectra(yeefem_stepper *stepper);

/* For the port spectra's after_step, while all subdomains have the step's Vs. */
void yf_sample_faces(yf_face_spectra *faces, const yeefem_stepper *stepper);

static inline bool yf_shares_face(const yf_port *port, const yf_port *with_mode) {
    return yf_has_mode(port) && port->tag == with_mode->tag;
}

/* Whether a port has a mode, and no earlier one has its face. */
bool yf_is_first_on_face(const yeefem_model *model, const yf_port *port);

#endif
