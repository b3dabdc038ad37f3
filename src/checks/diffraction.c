/* Diffraction orders that the PML has spoilt. */
#include "checks/checks.h"

/* Either can put an efficiency off by about 0.01. */
static const double most_echo = 1e-4, most_evanescent = 0.01;

yeefem_status yf_examine_orders(yf_checker *checker, const yeefem_diffraction *orders) {
    double echo = 0, evanescent = 0;
    YF_TRY(yeefem_diffraction_get_stray_powers(orders, &echo, &evanescent));
    const bool grazes = echo > most_echo;
    if ((grazes || fabs(evanescent) > most_evanescent) &&
        yf_settle(checker, YEEFEM_WARNING_STRAY_ORDERS))
        yf_warn(checker, YEEFEM_WARNING_STRAY_ORDERS,
                "%s of the incident power %s, and run until the fields have decayed",
                yf_number_text(grazes ? echo : fabs(evanescent), 2).text,
                grazes ? "seems to come back from the PML, so the diffraction orders are off; "
                         "refine the mesh, or make the PML thicker and lower its reflection"
                       : "is in evanescent orders that reach the PML, so the others do not add up; "
                         "move it further from the structure");
    return YEEFEM_OK;
}
