/* A readout is a set of linear functions of the fields, its rows. They are written over channels:
   the few values of E at edge ends and fluxes of B that they need, in the order of the mesh.
   So a transform runs on the channels alone, and its state does not depend on the kernels.
   A channel of complex fields has two places, as a value of a plan has (plan/bloch.h). */
#ifndef YF_READOUT_H
#define YF_READOUT_H

#include "space/element.h"
#include "stepper/stepper.h"

/* Row i is entries[start[i]] up to entries[start[i + 1]]. */
typedef struct yf_functionals {
    int64_t count;
    int64_t *start;
    yf_entry *entries;
} yf_functionals;

/* Gathers rows one after another. A lack of memory shows only at the end. */
typedef struct yf_row_writer {
    const yeefem_space *space;
    yf_arena *arena;
    yf_functionals rows;
    int64_t entry_count, row_start;
    double largest[2]; /* of the terms of E, those on metal too, and of B */
    bool failed;
    /* Of complex fields; else NULL. */
    const double *bloch_vector;
    yeefem_complex_part part; /* the stepper's, unless the kind of monitor chooses another */
    yf_complex phase;         /* on the terms that come next */
} yf_row_writer;

/* These add a term to the open row: E at an edge end, or one of a cell's fluxes as mesh/corner.h
   has them. */
void yf_write_end(yf_row_writer *writer, yf_index end, double weight);
void yf_write_flux(yf_row_writer *writer, yf_index cell, int flux, double weight);
void yf_close_row(yf_row_writer *writer);

/* The terms that follow lie beyond a periodic wall, `shift` away from where the row wants them.
   NULL ends that. */
void yf_write_from_image(yf_row_writer *writer, const double shift[3]);

typedef struct yf_readout {
    yf_functionals rows;                    /* whose places are among the channels' */
    yeefem_complex_part part;               /* for both, the rows give the real one */
    int components;                         /* of a channel */
    yf_index channel_count, electric_count; /* those of E come first */
    yf_index *keys;         /* an edge end, or the number of ends plus that of a flux */
    yf_functionals present; /* each of their places from the state, at the stepper's time */
    double *channels;       /* as yf_readout_fetch left them */
    double largest[2];      /* the writer's */
} yf_readout;

/* Takes over the writer's rows, in its arena. */
yeefem_status yf_readout_init(const yeefem_stepper *stepper, yf_row_writer *writer,
                              yf_readout *out);

/* Like `present`, but with B as the state has it, half a step before. */
yeefem_status yf_readout_staggered(const yeefem_stepper *stepper, const yf_readout *readout,
                                   yf_arena *arena, yf_functionals *out);

/* Reads the channels through either of these tables. */
void yf_readout_fetch(const yeefem_stepper *stepper, const yf_readout *readout,
                      const yf_functionals *table);

static inline double yf_readout_row(const yf_readout *readout, int64_t row) {
    const yf_functionals *rows = &readout->rows;
    double sum = 0;
    for (int64_t i = rows->start[row]; i < rows->start[row + 1]; i++)
        sum += rows->entries[i].weight * readout->channels[rows->entries[i].place];
    return sum;
}

/* The imaginary part, if the readout has both. */
static inline double yf_readout_imaginary_row(const yf_readout *readout, int64_t row) {
    double sum = 0;
    for (int64_t i = readout->rows.start[row]; i < readout->rows.start[row + 1]; i++) {
        const yf_entry entry = yf_imaginary_entry(readout->rows.entries[i]);
        sum += entry.weight * readout->channels[entry.place];
    }
    return sum;
}

/* The channel of an entry of the rows. */
static inline yf_index yf_channel_of(const yf_readout *readout, yf_entry entry) {
    return (yf_index)(entry.place >> (readout->components - 1));
}

#endif
