#include "mpi/ranks.h"

#include "mesh/geometry.h"
#include "mesh/subdomain.h"
#include "stepper/stepper.h"
#include "support/sparse.h"

#include <stdio.h>
#include <stdlib.h>

static void run_guarded(void **state) {
    const struct CMUnitTest *test = *state;
    void *own_state = test->initial_state;
    test->test_func(&own_state);
    *state = NULL;
}

/* A test that fails leaves the other ranks waiting. */
static int end_unless_passed(void **state) {
    if (*state)
        MPI_Abort(MPI_COMM_WORLD, 1);
    return 0;
}

int run_on_ranks(const struct CMUnitTest *tests, size_t count) {
    int threads = 0;
    MPI_Init_thread(NULL, NULL, MPI_THREAD_FUNNELED, &threads);
    struct CMUnitTest *guarded = calloc(2 * count, sizeof *guarded);
    if (!guarded || (this_rank() > 0 && !freopen("/dev/null", "w", stdout)))
        return MPI_Abort(MPI_COMM_WORLD, 1), free(guarded), 1;
    for (size_t i = 0; i < count; i++) {
        guarded[count + i] = tests[i];
        guarded[i] = (struct CMUnitTest){tests[i].name, run_guarded, NULL, end_unless_passed,
                                         &guarded[count + i]};
    }
    const int failures = _cmocka_run_group_tests("tests", guarded, count, NULL, NULL);
    free(guarded);
    MPI_Finalize();
    return failures;
}

int this_rank(void) {
    int rank = 0;
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    return rank;
}

int rank_count(void) {
    int count = 0;
    MPI_Comm_size(MPI_COMM_WORLD, &count);
    return count;
}

double most_over_ranks(double value) {
    value = isnan(value) ? INFINITY : value;
    MPI_Allreduce(MPI_IN_PLACE, &value, 1, MPI_DOUBLE, MPI_MAX, MPI_COMM_WORLD);
    return value;
}

double sum_over_ranks(double value) {
    MPI_Allreduce(MPI_IN_PLACE, &value, 1, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
    return value;
}

int32_t *parts_of(const yeefem_mesh *whole, partition kind) {
    const int ranks = rank_count();
    int32_t *parts = calloc((size_t)whole->cell_count, sizeof *parts);
    assert_non_null(parts);
    assert_ok(yeefem_mesh_get_partition(whole, ranks, whole->cell_count, NULL, parts));
    double lowest = INFINITY, highest = -INFINITY;
    for (yf_index vertex = 0; vertex < whole->vertex_count; vertex++) {
        lowest = fmin(lowest, yf_vertex_position(whole, vertex)[1]);
        highest = fmax(highest, yf_vertex_position(whole, vertex)[1]);
    }
    uint64_t seed = 11;
    for (yf_index cell = 0; kind != PARTITION_BUILT_IN && cell < whole->cell_count; cell++) {
        double centre[3];
        yf_cell_centre(whole, cell, centre);
        const int slab = (int)((centre[1] - lowest) / (highest - lowest) * (int)(ranks / 2));
        parts[cell] = kind == PARTITION_RANDOM ? (int)((random_signed(&seed) + 1) / 2 * ranks)
                                               : (2 * slab + 1) % ranks;
    }
    return parts;
}

yeefem_mesh *split_mesh(const yeefem_mesh *whole, partition kind, int translation_count,
                        const double *translations) {
    int32_t *parts = kind == PARTITION_BUILT_IN ? NULL : parts_of(whole, kind);
    yeefem_mesh *part = NULL;
    assert_ok(yeefem_mpi_mesh_split(
        NULL, MPI_COMM_WORLD, this_rank() == 0 ? whole : NULL, parts ? whole->cell_count : 0, parts,
        (int64_t)translation_count * whole->dimension, translations, &part));
    free(parts);
    return part;
}

int64_t whole_edge(const yeefem_mesh *part, const yeefem_mesh *whole, int64_t edge) {
    const yf_index *ends = yf_edge_vertices(part, (yf_index)edge);
    const yf_index found = yf_mesh_find_edge(whole, (yf_index)yf_global_vertex(part, ends[0]),
                                             (yf_index)yf_global_vertex(part, ends[1]));
    assert_true(found != YF_NONE);
    return found;
}

double *local_unknowns(const yeefem_space *part, const yeefem_space *whole, const double *dofs) {
    double *local = new_doubles(part->dof_count);
    for (yf_index edge = 0; edge < part->mesh->edge_count; edge++) {
        const yf_index same = (yf_index)whole_edge(part->mesh, whole->mesh, edge);
        assert_int_equal(yf_is_reduced(part, edge), yf_is_reduced(whole, same));
        for (yf_index i = 0; i < 2 - yf_is_reduced(part, edge); i++)
            local[yf_first_dof(part, edge) + i] = dofs[yf_first_dof(whole, same) + i];
    }
    return local;
}

double *local_fluxes(const yeefem_space *part, const yeefem_space *whole, const double *fluxes) {
    const yeefem_mesh *mesh = part->mesh;
    const int64_t count = yeefem_space_flux_count(part);
    double *local = new_doubles(count);
    for (yf_index i = 0; i < count; i++) {
        if (mesh->dimension == 2) {
            local[i] = fluxes[yf_global_cell(mesh, i)];
            continue;
        }
        yf_index vertices[YF_MAX_FACET_CORNERS], mirrored[YF_MAX_FACET_CORNERS];
        const int corners = yf_facet_vertices(mesh, i, vertices);
        for (int c = 0; c < corners; c++)
            vertices[c] = (yf_index)yf_global_vertex(mesh, vertices[c]);
        const yf_index facet = yf_mesh_find_facet(whole->mesh, corners, vertices);
        yf_facet_vertices(whole->mesh, facet, mirrored);
        int first = 0;
        while (mirrored[first] != vertices[0])
            first++;
        local[i] = mirrored[(first + 1) % corners] == vertices[1] ? fluxes[facet] : -fluxes[facet];
    }
    return local;
}

void start_alike(yeefem_stepper *part, yeefem_stepper *whole, uint64_t seed) {
    const yeefem_space *small = part->op->space, *large = whole->op->space;
    double *dofs = random_vector(large->dof_count, seed);
    double *fluxes = random_vector(yeefem_space_flux_count(large), seed + 1);
    assert_ok(yeefem_stepper_set_electric(whole, large->dof_count, dofs));
    assert_ok(yeefem_stepper_set_magnetic(whole, yeefem_space_flux_count(large), fluxes));
    double *own_dofs = local_unknowns(small, large, dofs);
    double *own_fluxes = local_fluxes(small, large, fluxes);
    assert_ok(yeefem_stepper_set_electric(part, small->dof_count, own_dofs));
    assert_ok(yeefem_stepper_set_magnetic(part, yeefem_space_flux_count(small), own_fluxes));
    free(dofs), free(fluxes), free(own_dofs), free(own_fluxes);
}

/* Frees the three arrays. */
static double difference(int64_t count, double *own, double *expected, int64_t whole_count,
                         double *whole) {
    double largest = 0, most = 0;
    for (int64_t i = 0; i < whole_count; i++)
        largest = fmax(largest, fabs(whole[i]));
    for (int64_t i = 0; i < count; i++)
        most = isnan(own[i] - expected[i]) ? INFINITY : fmax(most, fabs(own[i] - expected[i]));
    free(own), free(expected), free(whole);
    return most_over_ranks(most / largest);
}

double electric_difference(const yeefem_stepper *part, const yeefem_stepper *whole) {
    const yeefem_space *small = part->op->space, *large = whole->op->space;
    double *all = electric_of(whole);
    return difference(small->dof_count, electric_of(part), local_unknowns(small, large, all),
                      large->dof_count, all);
}

double magnetic_difference(const yeefem_stepper *part, const yeefem_stepper *whole) {
    const yeefem_space *small = part->op->space, *large = whole->op->space;
    double *all = magnetic_of(whole);
    return difference(yeefem_space_flux_count(small), magnetic_of(part),
                      local_fluxes(small, large, all), yeefem_space_flux_count(large), all);
}
