/* The checks, by family. checks/hooks.h says which public call each one follows. That call has
   succeeded, so its arguments are sound. */
#ifndef YF_CHECKS_CHECKS_H
#define YF_CHECKS_CHECKS_H

#include "checks/checker.h"
#include "stepper/stepper.h"

/* All that an assembled operator shows by itself: the next seven families. */
yeefem_status yf_examine_operator(yf_checker *checker);

yeefem_status yf_examine_mesh(yf_checker *checker);
yeefem_status yf_examine_periodic_sides(yf_checker *checker);
yeefem_status yf_examine_model(yf_checker *checker);
yeefem_status yf_examine_ports(yf_checker *checker);
yeefem_status yf_examine_port_faces(yf_checker *checker);
yeefem_status yf_examine_components(yf_checker *checker);
yeefem_status yf_examine_pml(yf_checker *checker);

/* The mesh and the PML, at frequencies that the host asks for. */
yeefem_status yf_examine_band(yf_checker *checker, int64_t count, const double *frequencies);
yeefem_status yf_examine_waveform(yf_checker *checker, const yeefem_waveform *waveform);

/* Likewise, and starts the spectra that show modes which no port reads. */
yeefem_status yf_examine_port_spectra(yf_checker *checker, yeefem_stepper *stepper, int64_t count,
                                      const double *frequencies);

/* The stepper's latest source, with its waveform, which may be NULL; and a plane wave. */
yeefem_status yf_examine_source(yf_checker *checker, const yeefem_stepper *stepper,
                                const yeefem_waveform *waveform);
void yf_examine_wave_amplitude(yf_checker *checker, int64_t length, const double *amplitude,
                               const yeefem_waveform *waveform);

/* A run for which yf_stays_faint holds. */
yeefem_status yf_examine_faint_run(yf_checker *checker, yeefem_stepper *stepper);

/* Where sources and probes lie. A waveform and a moment may be NULL. */
yeefem_status yf_examine_dipole(yf_checker *checker, const yeefem_stepper *stepper,
                                const double *position, const double *electric_moment,
                                const yeefem_waveform *waveform);
yeefem_status yf_examine_current(yf_checker *checker, const yeefem_stepper *stepper,
                                 yeefem_source_kind kind, int32_t tag,
                                 const yeefem_waveform *waveform);
yeefem_status yf_examine_plane_wave(yf_checker *checker, yeefem_stepper *stepper, int32_t tag,
                                    int64_t length, const double *amplitude,
                                    const yeefem_waveform *waveform);
yeefem_status yf_examine_probe(yf_checker *checker, yeefem_stepper *stepper, yeefem_field field,
                               int64_t length, const double *points);
yeefem_status yf_examine_path(yf_checker *checker, yeefem_stepper *stepper, int64_t length,
                              const double *points);
yeefem_status yf_examine_tag_probe(yf_checker *checker, yeefem_stepper *stepper, yeefem_field field,
                                   yeefem_entity entity, int32_t tag);

/* What is read from a run. */
yeefem_status yf_examine_port_run(yf_checker *checker, const yeefem_network *network,
                                  const yeefem_stepper *run);
yeefem_status yf_examine_undeclared_modes(yf_checker *checker, const yeefem_network *network,
                                          const yeefem_stepper *run, int32_t excited);
yeefem_status yf_examine_energy(yf_checker *checker);
yeefem_status yf_examine_orders(yf_checker *checker, const yeefem_diffraction *orders);

#endif
