/* A host on MPI: a dipole must leave the same energy in a split mesh as in the whole one. */
#include <yeefem/mpi.h>

#include <stdio.h>

static void check(yeefem_status status) {
    if (status != YEEFEM_OK) {
        (void)fprintf(stderr, "%s\n", yeefem_last_error());
        MPI_Abort(MPI_COMM_WORLD, 1);
    }
}

/* Releases the mesh. */
static double energy_from_dipole(yeefem_mesh *mesh) {
    const double place[] = {0.4, 0.5}, moment[] = {0, 1};
    yeefem_model *model = NULL;
    yeefem_space *space = NULL;
    yeefem_operator *op = NULL;
    yeefem_stepper *stepper = NULL;
    yeefem_waveform *pulse = NULL;
    double energy = 0;
    check(yeefem_model_create(mesh, YEEFEM_UNITS_NATURAL, &model));
    check(yeefem_space_create(model, YEEFEM_REDUCE_AUTO, &space));
    check(yeefem_operator_create(space, &op));
    check(yeefem_operator_set_time_step(op, 0.02));
    check(yeefem_operator_assemble(op));
    check(yeefem_stepper_create(op, &stepper));
    check(yeefem_waveform_create_ricker(NULL, 2, 0, &pulse));
    check(yeefem_stepper_add_electric_dipole(stepper, 2, place, moment, pulse));
    check(yeefem_stepper_advance(stepper, 60));
    check(yeefem_stepper_get_energy(stepper, &energy));
    yeefem_waveform_release(pulse);
    yeefem_stepper_release(stepper);
    yeefem_operator_release(op);
    yeefem_space_release(space);
    yeefem_model_release(model);
    yeefem_mesh_release(mesh);
    return energy;
}

int main(void) {
    const double lower[] = {0, 0}, upper[] = {1, 1};
    const int64_t divisions[] = {8, 8};
    yeefem_mesh *whole = NULL, *part = NULL;
    MPI_Init(NULL, NULL);
    check(yeefem_mesh_create_box(NULL, YEEFEM_TRIANGLE, lower, upper, divisions, &whole));
    check(yeefem_mpi_mesh_split(NULL, MPI_COMM_WORLD, whole, 0, NULL, 0, NULL, &part));
    const double expected = energy_from_dipole(whole);
    const double error = energy_from_dipole(part) / expected - 1;
    MPI_Finalize();
    return !(error > -1e-10 && error < 1e-10);
}
