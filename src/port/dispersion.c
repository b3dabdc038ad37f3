#include "port/dispersion.h"

#include "port/profile.h"

yeefem_status yf_port_dispersion(const yeefem_model *model, int32_t port, int64_t count,
                                 const double *frequencies, yf_mode_values *out) {
    const yf_port *own = model->ports + port;
    if (own->cutoff > 0 && frequencies[0] <= own->cutoff)
        return YF_FAIL(
            YEEFEM_ERROR_ARGUMENT, "the frequency %s is not above the cut-off of port %d, %s",
            yf_number_text(frequencies[0], 6).text, (int)port, yf_number_text(own->cutoff, 6).text);
    for (int64_t f = 0; f < count; f++) {
        const double ratio = own->cutoff > 0 ? own->cutoff / frequencies[f] : 0;
        out[f] = (yf_mode_values){yf_reference_impedance(own, frequencies[f]),
                                  own->medium_index * sqrt(1 - ratio * ratio)};
    }
    return YEEFEM_OK;
}
