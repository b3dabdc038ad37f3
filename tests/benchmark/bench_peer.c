/* This library's side of against_meep.py, on a mesh of the unit ball or on a grid of so many cells
   a side. Prints the relative error of the ball's lowest resonance, the seconds for 100 time units,
   and the edge updates a second. */
#include "benchmark/ringing.h"

#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>

int main(int argc, char **argv) {
    if (argc != 3)
        give_up("usage", "bench_peer FOLDER MESH|CELLS");
    const bool grid = isdigit((unsigned char)argv[2][0]);
    const simulation run =
        simulation_on(grid ? unit_box(NULL, YEEFEM_HEXAHEDRON, (int)strtol(argv[2], NULL, 10))
                           : read_mesh(argv[1], argv[2]),
                      (settings){0});
    double error = 0;
    const double seconds = seconds_for_100_units(run);
    const double steps = 100 / yeefem_operator_time_step(run.op);
    if (!grid)
        resonance_errors(run, 1, ball_frequencies, &error);
    printf("%g %g %g\n", error, seconds, (double)run.edges * steps / seconds);
    simulation_free(run);
    return 0;
}
