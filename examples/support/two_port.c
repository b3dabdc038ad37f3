#include "two_port.h"

#include "support.h"

enum { MOST_STEPS = 1000000 };

yeefem_network *run_two_port(yeefem_model *model, const yeefem_waveform *pulse, int64_t count,
                             const double *frequencies) {
    yeefem_space *space = NULL;
    yeefem_operator *op = NULL;
    check(yeefem_space_create(model, YEEFEM_REDUCE_AUTO, &space));
    check(yeefem_operator_create(space, &op));
    check(yeefem_operator_assemble(op));

    /* The runs share the operator. */
    yeefem_network *network = NULL;
    progress line = progress_start("ports");
    for (int32_t port = 0; port < 2; port++) {
        yeefem_stepper *run = NULL;
        int32_t decayed = 0;
        check(yeefem_stepper_create(op, &run));
        check(yeefem_stepper_excite_port(run, port, 1, pulse));
        check(yeefem_stepper_start_port_spectra(run, count, frequencies));
        check(yeefem_stepper_advance_until_decayed(run, 1e-6, MOST_STEPS, NULL, &decayed));
        if (!decayed)
            give_up("the fields did not decay", "is the pulse within the band?");
        check(network ? yeefem_network_add_run(network, run)
                      : yeefem_network_create(run, &network));
        yeefem_stepper_release(run);
        progress_update(&line, port + 1, 2);
    }
    progress_finish(&line);
    yeefem_operator_release(op);
    yeefem_space_release(space);
    return network;
}
