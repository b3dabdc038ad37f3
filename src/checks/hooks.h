/* The checks that follow each public call, once it has succeeded. api/collective.c looks up
   AFTER_name for every row of comm/calls.h. The call's arguments are a, b, c and so on. */
#ifndef YF_CHECKS_HOOKS_H
#define YF_CHECKS_HOOKS_H

#include "checks/checks.h"

/* The leading comma makes the checks the second of YF_CHECKS_AFTER's choices. */
#define YF_HOOK(op, examine, ...) \
    , (yf_begin_checks(&checker, op) ? yf_end_checks(&checker, examine(__VA_ARGS__)) : (void)0)
#define YF_SECOND(first, second, ...) second
#define YF_EXPANDED_SECOND(...) YF_SECOND(__VA_ARGS__)
#define YF_CHECKS_AFTER(name) YF_EXPANDED_SECOND(AFTER_##name, (void)&checker, )

/* Only for a call that a callback has stopped. */
#define YF_CHECKS_AFTER_STOP(name) YF_EXPANDED_SECOND(STOPPED_##name, (void)&checker, )

#define AFTER_yeefem_operator_assemble YF_HOOK(a, yf_examine_operator, &checker)

#define AFTER_yeefem_stepper_add_electric_dipole \
    YF_HOOK(a->op, yf_examine_dipole, &checker, a, c, d, e)
#define AFTER_yeefem_stepper_add_magnetic_dipole \
    YF_HOOK(a->op, yf_examine_dipole, &checker, a, c, NULL, f)
#define AFTER_yeefem_stepper_add_source YF_HOOK(a->op, yf_examine_current, &checker, a, b, d, NULL)
#define AFTER_yeefem_stepper_add_shaped_source \
    YF_HOOK(a->op, yf_examine_current, &checker, a, b, d, g)
#define AFTER_yeefem_stepper_add_plane_wave \
    YF_HOOK(a->op, yf_examine_plane_wave, &checker, a, b, c, e, f)
#define AFTER_yeefem_stepper_add_layered_plane_wave AFTER_yeefem_stepper_add_plane_wave
#define AFTER_yeefem_stepper_add_periodic_plane_wave AFTER_yeefem_stepper_add_plane_wave
#define AFTER_yeefem_stepper_excite_port YF_HOOK(a->op, yf_examine_source, &checker, a, d)

/* A host may advance step by step, so subdomains meet here only if there is something to say. */
#define AFTER_yeefem_stepper_advance                                    \
    , (yf_stays_faint(a) && yf_begin_checks(&checker, a->op)            \
           ? yf_end_checks(&checker, yf_examine_faint_run(&checker, a)) \
           : (void)0)
#define AFTER_yeefem_stepper_advance_until_decayed AFTER_yeefem_stepper_advance
#define STOPPED_yeefem_stepper_advance AFTER_yeefem_stepper_advance
#define STOPPED_yeefem_stepper_advance_until_decayed AFTER_yeefem_stepper_advance

#define AFTER_yeefem_monitor_create_probe YF_HOOK(a->op, yf_examine_probe, &checker, a, b, c, d)
#define AFTER_yeefem_monitor_create_voltage YF_HOOK(a->op, yf_examine_path, &checker, a, b, c)
#define AFTER_yeefem_monitor_create_tag_probe \
    YF_HOOK(a->op, yf_examine_tag_probe, &checker, a, b, c, d)

#define AFTER_yeefem_monitor_start_spectrum YF_HOOK(a->stepper->op, yf_examine_band, &checker, c, d)
#define AFTER_yeefem_stepper_start_port_spectra \
    YF_HOOK(a->op, yf_examine_port_spectra, &checker, a, b, c)

#define AFTER_yeefem_network_create YF_HOOK(a->op, yf_examine_port_run, &checker, *b, a)
#define AFTER_yeefem_network_add_run YF_HOOK(b->op, yf_examine_port_run, &checker, a, b)
#define AFTER_yeefem_diffraction_create YF_HOOK(a->stepper->op, yf_examine_orders, &checker, *d)
#define AFTER_yeefem_stepper_get_energy YF_HOOK(a->op, yf_examine_energy, &checker)

#endif
