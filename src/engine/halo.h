/* The edges that subdomains share, as places in a plan's vectors. A whole mesh has no halo, and
   each call here does nothing when it is given NULL. */
#ifndef YF_ENGINE_HALO_H
#define YF_ENGINE_HALO_H

#include "plan/backend.h"

typedef struct yf_halo yf_halo;

yeefem_status yf_halo_create(const yf_plan *plan, yf_arena *arena, yf_halo **out);

/* Complex values travel as they are on the shared edges themselves, since two subdomains may have
   different masters for them. */
void yf_halo_set_bloch_vector(yf_halo *halo, const double k[3]);

/* Together these give the copies in a field, or in a collected load, their owners' values. */
void yf_halo_send(yf_halo *halo, const void *vector, bool mid_sweep);
void yf_halo_receive(yf_halo *halo, void *vector);

static inline void yf_halo_exchange(yf_halo *halo, void *vector) {
    yf_halo_send(halo, vector, false);
    yf_halo_receive(halo, vector);
}

/* For a sum over what is owned: sets the copies in a field to zero, and puts them back. */
void yf_halo_hide_copies(yf_halo *halo, void *field);
void yf_halo_restore_copies(const yf_halo *halo, void *field);

/* The same for B and the laws' states, once yf_halo_prepare_energy has succeeded. */
yeefem_status yf_halo_prepare_energy(yf_halo *halo, yf_arena *arena);
void yf_halo_hide_ghosts(yf_halo *halo, void *state);
void yf_halo_restore_ghosts(const yf_halo *halo, void *state);

/* `sum` is the backend's energy while the ghosts are hidden. This takes out what the fluxes on the
   rim of the own cells still give in the ghosts beyond. */
double yf_halo_own_energy(const yf_halo *halo, const void *state, double flux_weight, double sum);

#endif
