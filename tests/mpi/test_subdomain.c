/* What a subdomain is made of, and the calls that give one result for the whole mesh. */
#include "mpi/ranks.h"

#include "mesh/geometry.h"
#include "stepper/stepper.h"
#include "support/sparse.h"

#include <stdlib.h>
#include <string.h>

static const int64_t wide_gap = INT64_C(1) << 33;

/* This rank's cells as a host would bring them, with all vertices and their first tags. */
static yeefem_mesh *own_piece(const mesh_arrays *all, const int32_t *parts) {
    mesh_arrays own = *all;
    own.cell_count = own.corner_count = own.facet_count = 0;
    for (int64_t cell = 0, corner = 0; cell < all->cell_count; cell++) {
        const int count = yf_shapes[all->cell_types[cell]].corner_count;
        if (parts[cell] == this_rank()) {
            memmove(own.cell_vertices + own.corner_count, all->cell_vertices + corner,
                    (size_t)count * sizeof(int64_t));
            own.cell_types[own.cell_count] = all->cell_types[cell];
            own.cell_tags[own.cell_count++] = all->cell_tags[cell];
            own.corner_count += count;
        }
        corner += count;
    }
    return own.cell_count > 0 ? mesh_of_arrays(NULL, &own) : NULL;
}

static yeefem_mesh *joined_mesh(yeefem_context *context, const yeefem_mesh *whole, partition kind,
                                int64_t gap) {
    mesh_arrays arrays = arrays_of_mesh(whole);
    int32_t *parts = parts_of(whole, kind);
    yeefem_mesh *piece = own_piece(&arrays, parts), *part = NULL;
    const int64_t count = yeefem_mesh_vertex_count(piece);
    for (int64_t vertex = 0; vertex < count; vertex++)
        arrays.vertex_origins[vertex] = vertex * gap;
    assert_ok(yeefem_mpi_mesh_join(context, MPI_COMM_WORLD, piece, count, arrays.vertex_origins, 0,
                                   NULL, &part));
    yeefem_mesh_release(piece);
    arrays_free(&arrays);
    free(parts);
    return part;
}

/* The cells within two layers of this rank's, found on the whole mesh. */
static int64_t count_with_ghosts(const yeefem_mesh *whole, const int32_t *parts) {
    double *reached = new_doubles(whole->vertex_count);
    int64_t count = 0;
    for (int layer = 0; layer <= 2; layer++) {
        count = 0;
        for (yf_index cell = 0; cell < whole->cell_count; cell++) {
            const yf_index *vertices = yf_cell_vertices(whole, cell);
            const int corners = yf_cell_shape(whole, cell)->corner_count;
            bool near = parts[cell] == this_rank();
            for (int c = 0; c < corners; c++)
                near |= reached[vertices[c]] > 0 && reached[vertices[c]] <= layer;
            for (int c = 0; near && c < corners; c++)
                reached[vertices[c]] = reached[vertices[c]] > 0 ? reached[vertices[c]] : layer + 1;
            count += near;
        }
    }
    free(reached);
    return count;
}

static void test_a_rank_has_its_own_cells_and_two_layers_of_ghosts(void **state) {
    (void)state;
    yeefem_mesh *whole = rough_mesh(NULL, SAMPLE_TRIANGLES_AND_QUADRILATERALS, 20, 1);
    for (int kind = 0; kind < PARTITION_COUNT; kind++) {
        int32_t *parts = parts_of(whole, (partition)kind);
        yeefem_mesh *part = joined_mesh(NULL, whole, (partition)kind, wide_gap);
        const int64_t cells = yeefem_mesh_cell_count(part), own = yeefem_mesh_own_cell_count(part);
        assert_int_equal(cells, count_with_ghosts(whole, parts));
        int64_t *numbers = test_calloc((size_t)whole->cell_count, sizeof *numbers);
        assert_ok(yeefem_mesh_get_global_vertices(part, part->vertex_count, numbers));
        for (yf_index i = 0; i < part->vertex_count; i++)
            assert_memory_equal(yf_vertex_position(part, i),
                                yf_vertex_position(whole, (yf_index)(numbers[i] / wide_gap)),
                                3 * sizeof(double));
        assert_ok(yeefem_mesh_get_global_cells(part, cells, numbers));
        int64_t before = 0, seen = 0;
        for (yf_index cell = 0; cell < whole->cell_count; cell++)
            before += parts[cell] < this_rank();
        for (yf_index cell = 0; cell < whole->cell_count; cell++)
            if (parts[cell] == this_rank()) {
                assert_near(yf_cell_volume(part, (yf_index)seen), yf_cell_volume(whole, cell), 0);
                assert_int_equal(numbers[seen], before + seen);
                seen++;
            }
        assert_int_equal(seen, own);
        test_free(numbers);
        free(parts);
        yeefem_mesh_release(part);
    }
    yeefem_mesh_release(whole);
}

static int32_t near_the_origin(void *user, int64_t count, const double *points, uint8_t *inside) {
    (void)user;
    for (int64_t i = 0; i < count; i++)
        inside[i] = points[2 * i] + points[2 * i + 1] < 0.1;
    return 0;
}

static void test_tags_and_names_are_those_of_the_whole_mesh(void **state) {
    (void)state;
    yeefem_mesh *whole = unit_box(NULL, YEEFEM_QUADRILATERAL, 16);
    assert_ok(yeefem_mesh_add_tag(whole, YEEFEM_CELLS, 8, 1, (int64_t[]){255}));
    assert_ok(yeefem_mesh_add_tag(whole, YEEFEM_CELLS, 7, 1, (int64_t[]){255}));
    yeefem_mesh *part = split_mesh(whole, PARTITION_WITH_EMPTY_RANKS, 0, NULL);
    assert_ok(yeefem_mesh_tag_cells_in(part, 3, near_the_origin, NULL));
    assert_ok(yeefem_mesh_tag_facets_in(part, 9, 1, near_the_origin, NULL));
    assert_ok(yeefem_mesh_set_tag_name(part, YEEFEM_CELLS, 3, "corner"));
    int32_t tags[4], tag = 0;
    assert_ok(yeefem_mesh_list_tags(part, YEEFEM_CELLS, 4, tags));
    assert_memory_equal(tags, ((int32_t[]){0, 3, 7, 8}), sizeof tags);
    assert_ok(yeefem_mesh_find_tag(part, YEEFEM_FACETS, "ymax", &tag));
    assert_int_equal(tag, 4);
    assert_int_equal(most_over_ranks((double)yeefem_mesh_tagged_count(part, YEEFEM_FACETS, 9)), 4);
    /* No cut is part of the outer boundary. */
    int64_t sides = 0;
    for (tag = 1; tag <= 4; tag++)
        sides += yeefem_mesh_tagged_count(part, YEEFEM_FACETS, tag);
    assert_int_equal(yeefem_mesh_tagged_count(part, YEEFEM_FACETS, YEEFEM_ALL_TAGS), sides);
    yeefem_mesh_release(part);
    yeefem_mesh_release(whole);
}

static void test_each_unknown_has_one_owner_and_the_lists_pair_up(void **state) {
    (void)state;
    yeefem_mesh *mesh = rough_mesh(NULL, SAMPLE_TETRAHEDRA, 4, 1);
    yeefem_space *part =
        scene_space(split_mesh(mesh, PARTITION_RANDOM, 0, NULL), SCENE_GOOD_CONDUCTOR);
    yeefem_space *whole = scene_space(mesh, SCENE_GOOD_CONDUCTOR);
    double *all = random_vector(whole->dof_count, 1);
    double *expected = local_unknowns(part, whole, all), *values = local_unknowns(part, whole, all);
    int64_t *list = test_calloc((size_t)whole->dof_count, sizeof *list), own = part->dof_count;
    for (int shift = 1; shift < rank_count(); shift++) {
        const int to = (this_rank() + shift) % rank_count();
        const int from = (this_rank() + rank_count() - shift) % rank_count();
        const int64_t sent = yeefem_space_shared_count(part, to, YEEFEM_SHARE_SENT);
        const int64_t received = yeefem_space_shared_count(part, from, YEEFEM_SHARE_RECEIVED);
        double *message = new_doubles(sent + received);
        assert_ok(yeefem_space_get_shared(part, to, YEEFEM_SHARE_SENT, sent, list));
        for (int64_t i = 0; i < sent; i++)
            message[i] = values[list[i]];
        MPI_Sendrecv(message, (int)sent, MPI_DOUBLE, to, 0, message + sent, (int)received,
                     MPI_DOUBLE, from, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
        assert_ok(yeefem_space_get_shared(part, from, YEEFEM_SHARE_RECEIVED, received, list));
        for (int64_t i = 0; i < received; i++) {
            assert_near(message[sent + i], expected[list[i]], 0);
            values[list[i]] = NAN;
        }
        own -= received;
        free(message);
    }
    assert_int_equal(sum_over_ranks((double)own), whole->dof_count);
    assert_ok(yeefem_space_exchange(part, part->dof_count, values));
    assert_memory_equal(values, expected, (size_t)part->dof_count * sizeof *values);
    assert_refused(yeefem_space_get_shared(part, rank_count(), YEEFEM_SHARE_SENT, 0, list),
                   YEEFEM_ERROR_ARGUMENT, "rank");
    test_free(list);
    free(all), free(expected), free(values);
    yeefem_space_release(part);
    yeefem_space_release(whole);
}

static int32_t slope(void *user, double time, int64_t count, const double *points, double *values) {
    (void)user, (void)time;
    memcpy(values, points, 2 * (size_t)count * sizeof *values);
    return 0;
}

static void compare_fields_at_points(yeefem_space *spaces[2], double *vectors[2]) {
    double norms[2], values[2][4];
    for (int i = 0; i < 2; i++) {
        const int64_t count = spaces[i]->dof_count;
        assert_ok(yeefem_space_get_error_norm(spaces[i], YEEFEM_FIELD_E, count, vectors[i], 2,
                                              slope, NULL, 0, &norms[i]));
        assert_ok(yeefem_space_evaluate(spaces[i], YEEFEM_FIELD_E, count, vectors[i], 4,
                                        (double[]){0.5, 0.5, 0.93, 0.11}, 4, values[i]));
    }
    assert_near(norms[1] / norms[0], 1, 1e-13);
    assert_between(relative_difference(4, values[1], values[0]), 0, 1e-13);
    assert_refused(yeefem_space_evaluate(spaces[1], YEEFEM_FIELD_E, spaces[1]->dof_count,
                                         vectors[1], 2, (double[]){2, 2}, 2, values[0]),
                   YEEFEM_ERROR_ARGUMENT, "outside");
}

static void test_products_norms_and_points_are_global(void **state) {
    (void)state;
    yeefem_mesh *mesh = sample_mesh(NULL, SAMPLE_TRIANGLES, 14);
    yeefem_mesh *part = split_mesh(mesh, PARTITION_BUILT_IN, 2, (double[]){1, 0, 0, -1});
    yeefem_space *spaces[] = {scene_space(mesh, SCENE_PERIODIC), scene_space(part, SCENE_PERIODIC)};
    yeefem_operator *ops[] = {operator_on(spaces[0], YEEFEM_DOUBLE, 0.01),
                              operator_on(spaces[1], YEEFEM_DOUBLE, 0.01)};
    const int64_t counts[] = {spaces[0]->dof_count, spaces[1]->dof_count};
    double *x[] = {random_vector(counts[0], 1), NULL};
    x[1] = local_unknowns(spaces[1], spaces[0], x[0]);
    compare_fields_at_points(spaces, x);
    for (int kind = YEEFEM_MATRIX_LOSS; kind >= 0; kind--) {
        double *y[] = {new_doubles(counts[0]), new_doubles(counts[1])};
        for (int i = 0; i < 2; i++)
            assert_ok(
                yeefem_operator_apply(ops[i], (yeefem_matrix_kind)kind, counts[i], x[i], y[i]));
        double *expected = local_unknowns(spaces[1], spaces[0], y[0]);
        if (memcmp(y[1], expected, (size_t)counts[1] * sizeof *expected) != 0)
            assert_between(relative_difference(counts[1], y[1], expected), 0, 1e-13);
        free(expected), free(y[0]), free(y[1]);
    }
    for (int i = 0; i < 2; i++) {
        free(x[i]);
        yeefem_operator_release(ops[i]);
        yeefem_space_release(spaces[i]);
    }
}

static void test_one_small_cell_limits_the_step_of_all_ranks(void **state) {
    (void)state;
    const double lines[] = {0, 1, 2, 3, 4, 5, 6, 6.1, 7, 8};
    yeefem_mesh *meshes[2] = {NULL, NULL};
    assert_ok(
        yeefem_mesh_create_grid(NULL, YEEFEM_TRIANGLE, 10, lines, 10, lines, 0, NULL, meshes));
    meshes[1] = split_mesh(meshes[0], PARTITION_BUILT_IN, 0, NULL);
    double steps[2], limits[2];
    int64_t cells[2];
    for (int i = 0; i < 2; i++) {
        yeefem_space *space = scene_space(meshes[i], SCENE_CAVITY);
        yeefem_operator *op = operator_on(space, YEEFEM_DOUBLE, 0);
        steps[i] = yeefem_operator_time_step(op);
        assert_ok(yeefem_operator_get_paper_step_limit(op, &limits[i]));
        assert_ok(yeefem_operator_get_limiting_cell(op, &cells[i]));
        yeefem_operator_release(op);
        yeefem_space_release(space);
    }
    assert_near(steps[1], steps[0], 0);
    assert_near(limits[1] / limits[0], 1, 1e-3);
    /* The two triangles of the box in row 6 and column 6 are alike. */
    assert_int_equal(cells[1] / 2, 6 * 9 + 6);
}

/* More tasks than the mesh is worth would not be used, so it is a large one. */
static void test_threads_in_a_rank_change_no_bit(void **state) {
    (void)state;
    yeefem_mesh *whole = unit_box(NULL, YEEFEM_TETRAHEDRON, 22);
    double *fields[2];
    int64_t count = 0;
    for (int i = 0; i < 2; i++) {
        yeefem_context *context = NULL;
        assert_ok(yeefem_context_create(&context));
        assert_ok(yeefem_context_set_threads(context, 1 + 2 * i));
        yeefem_space *space =
            scene_space(joined_mesh(context, whole, PARTITION_WITH_EMPTY_RANKS, 1), SCENE_CAVITY);
        yeefem_operator *op = operator_on(space, YEEFEM_DOUBLE, 0.005);
        yeefem_stepper *stepper = random_stepper(op, 2);
        assert_between(most_over_ranks(stepper->plan->task_count), 1 + i, 1 + 2 * i);
        assert_ok(yeefem_stepper_advance(stepper, 5));
        fields[i] = electric_of(stepper);
        count = space->dof_count;
        yeefem_stepper_release(stepper);
        yeefem_operator_release(op);
        yeefem_space_release(space);
        yeefem_context_release(context);
    }
    assert_memory_equal(fields[0], fields[1], (size_t)count * sizeof(double));
    free(fields[0]), free(fields[1]);
    yeefem_mesh_release(whole);
}

static void test_joined_pieces_run_as_the_whole_mesh(void **state) {
    (void)state;
    for (int kind = 0; kind < PARTITION_COUNT; kind++) {
        /* Large enough for several patches on each side of the step's split. */
        yeefem_mesh *mesh = rough_mesh(NULL, SAMPLE_PRISMS_AND_TETRAHEDRA, kind == 0 ? 18 : 6, 3);
        yeefem_mesh *meshes[] = {mesh, joined_mesh(NULL, mesh, (partition)kind, 1)};
        yeefem_stepper *steppers[2];
        for (int i = 0; i < 2; i++) {
            yeefem_model *model = NULL;
            yeefem_space *space = NULL;
            assert_ok(yeefem_model_create(meshes[i], YEEFEM_UNITS_NATURAL, &model));
            assert_ok(yeefem_model_set_boundary(model, YEEFEM_ALL_TAGS, YEEFEM_BOUNDARY_ABSORBING));
            assert_ok(yeefem_model_set_material(model, 2, 2, 1, 3));
            assert_ok(yeefem_space_create(model, YEEFEM_REDUCE_CONSISTENT, &space));
            yeefem_operator *op = operator_on(space, YEEFEM_DOUBLE, 0.008);
            assert_ok(yeefem_stepper_create(op, &steppers[i]));
            yeefem_operator_release(op);
            yeefem_space_release(space);
            yeefem_model_release(model);
            yeefem_mesh_release(meshes[i]);
        }
        start_alike(steppers[1], steppers[0], 4);
        for (int i = 0; i < 2; i++)
            assert_ok(yeefem_stepper_advance(steppers[i], 10));
        assert_between(electric_difference(steppers[1], steppers[0]), 0, 1e-12);
        yeefem_stepper_release(steppers[0]);
        yeefem_stepper_release(steppers[1]);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_a_rank_has_its_own_cells_and_two_layers_of_ghosts),
        cmocka_unit_test(test_tags_and_names_are_those_of_the_whole_mesh),
        cmocka_unit_test(test_each_unknown_has_one_owner_and_the_lists_pair_up),
        cmocka_unit_test(test_products_norms_and_points_are_global),
        cmocka_unit_test(test_one_small_cell_limits_the_step_of_all_ranks),
        cmocka_unit_test(test_threads_in_a_rank_change_no_bit),
        cmocka_unit_test(test_joined_pieces_run_as_the_whole_mesh),
    };
    return RUN_ON_RANKS(tests);
}
