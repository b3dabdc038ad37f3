/* What tuning gains on bad meshes, and what it costs on good ones. */
#include "benchmark/ringing.h"

#include <math.h>
#include <stdio.h>

static void scale(yeefem_operator *op) {
    check(yeefem_operator_set_mass_scaling(op, 1));
}

static void correct(yeefem_operator *op) {
    check(yeefem_operator_set_dispersion_correction(op, 1));
}

static void tune(yeefem_operator *op) {
    check(yeefem_operator_set_tuning(op, 1));
}

static double step_of(simulation run) {
    return yeefem_operator_time_step(run.op);
}

/* How many times sooner the second run covers a span than the first. */
static double gain_in_time(simulation first, simulation second) {
    double seconds[2];
    time_workloads(2, (workload[]){steps_of(first), steps_of(second)}, seconds);
    return seconds[0] / step_of(first) / (seconds[1] / step_of(second));
}

/* The change that scaling causes is taken at the plain scheme's step. */
static void compare_on_slivers(const char *folder, const char *name, const double *exact,
                               double target) {
    print_heading(name);
    const simulation plain = simulation_on(read_mesh(folder, name), (settings){0});
    const simulation scaled =
        simulation_on(read_mesh(folder, name), (settings){.configure = scale});
    const simulation slowed = simulation_on(
        read_mesh(folder, name), (settings){.configure = scale, .time_step = step_of(plain)});
    const simulation tuned = simulation_on(read_mesh(folder, name), (settings){.configure = tune});
    double estimate = 0, errors[3];
    check(yeefem_operator_get_mass_scaling_error(scaled.op, &estimate));
    const double plain_error = resonance_errors(plain, 1, exact, errors);
    resonance_errors(slowed, 1, exact, errors + 1);
    const double change = fabs(errors[1] - errors[0]);
    print_at_least("step with mass scaling, over the plain one", step_of(scaled) / step_of(plain),
                   target);
    print_figure("estimated change of a frequency", 100 * estimate, "%");
    print_at_most("change of the lowest resonance, in %", 100 * change, 0.05);
    print_at_least("step with tuning, over the plain one", step_of(tuned) / step_of(plain), target);
    print_figure("error of the plain scheme", 100 * plain_error, "%");
    print_figure("error with tuning", 100 * resonance_errors(tuned, 1, exact, errors + 2), "%");
    print_figure("time of the plain scheme, over that with tuning", gain_in_time(plain, tuned), "");
    const simulation all[] = {plain, scaled, slowed, tuned};
    for (int i = 0; i < 4; i++)
        simulation_free(all[i]);
}

static void compare_on_waveguide(void) {
    print_heading("Tuning: Palace's coplanar waveguide");
    const simulation plain = simulation_on(coplanar_waveguide(), (settings){0});
    const simulation tuned = simulation_on(coplanar_waveguide(), (settings){.configure = tune});
    print_figure("step, over the plain one", step_of(tuned) / step_of(plain), "");
    print_at_least("time of the plain scheme, over that with tuning", gain_in_time(plain, tuned),
                   4);
    simulation_free(plain);
    simulation_free(tuned);
}

static void compare_on_smooth_ball(const char *folder) {
    print_heading("Tuning: the ball's first three resonances within 0.1 %");
    const simulation corrected = ball_within(folder, correct, 1e-3);
    const simulation tuned = ball_within(folder, tune, 1e-3);
    print_at_least("time with the dispersion correction, over that with tuning",
                   gain_in_time(corrected, tuned), 1);
    simulation_free(corrected);
    simulation_free(tuned);
}

static void compare_set_up(const char *folder, const char *name) {
    enum { TURNS = 5 };
    void (*const configure[3])(yeefem_operator *) = {NULL, correct, tune};
    mesh_arrays arrays = read_arrays(folder, name);
    double seconds[3][TURNS];
    for (int turn = 0; turn < TURNS; turn++)
        for (int i = 0; i < 3; i++) {
            const double start = seconds_now();
            const simulation run = simulation_on(
                mesh_on_threads(&arrays, 1), (settings){.empty = true, .configure = configure[i]});
            seconds[i][turn] = seconds_now() - start;
            simulation_free(run);
        }
    arrays_free(&arrays);
    const double tuned = median_of(TURNS, seconds[2]);
    printf("    %s\n", name);
    print_at_most("over the plain scheme's", tuned / median_of(TURNS, seconds[0]), 4.0 / 3);
    print_figure("over that with the dispersion correction", tuned / median_of(TURNS, seconds[1]),
                 "");
}

int main(int argc, char **argv) {
    if (!is_chosen(argc, argv, "tuning"))
        return 0;
    const double box[2] = {PI * hypot(1, 1 / 0.8), PI * hypot(1, 1 / 0.72)};
    const char *const balls[] = {"raw-ball-0.17", "raw-ball-0.12", "raw-ball-0.1"};
    const char *const boxes[] = {"chamfer-0.11", "chamfer-0.085", "chamfer-0.065"};
    for (int i = 0; i < 3; i++)
        compare_on_slivers(argv[1], balls[i], ball_frequencies, 1.4);
    for (int i = 0; i < 3; i++)
        compare_on_slivers(argv[1], boxes[i], box, 3);
    if (has_public_meshes())
        compare_on_waveguide();
    compare_on_smooth_ball(argv[1]);
    print_heading("Tuning: set-up from arrays to the first step");
    compare_set_up(argv[1], "ball-0.05");
    return 0;
}
