/* A checkpoint goes from a whole mesh to portions of it that have their own numbers, and back. */
#include "checkpoint/restore.h"
#include "checkpoint/write.h"
#include "support/check.h"
#include "support/resumable.h"
#include "support/runs.h"

#include <stdlib.h>

enum { PARTS = 3, MOST = 512 };

typedef struct {
    trial run;
    int64_t numbers[MOST];
    uint8_t owned[MOST];
    yf_problem *survey;
} portion;

static trial start_on(yeefem_mesh *mesh) {
    yeefem_model *model = NULL;
    assert_ok(yeefem_model_create(mesh, YEEFEM_UNITS_NATURAL, &model));
    assert_ok(yeefem_model_add_debye_pole(model, YEEFEM_ALL_TAGS, 1.5, 0.3));
    assert_ok(yeefem_model_add_lorentz_pole(model, 2, 2, 5, 0.1));
    yeefem_mesh_release(mesh);
    return trial_start(model, (trial_settings){.time_step = 0.005});
}

static int owner_of(const yeefem_mesh *mesh, yf_index vertex) {
    return (int)(0.99 * PARTS * yf_vertex_position(mesh, vertex)[1]);
}

/* The cells at the part's vertices, in reverse order. */
static void cut_out(const yeefem_mesh *whole, int part, portion *out) {
    int32_t types[MOST], tags[MOST];
    int64_t corners[YF_MAX_CORNERS * MOST], local[MOST] = {0};
    int64_t cell_count = 0, length = 0, vertex_count = 0;
    double coordinates[3 * MOST];
    for (yf_index cell = whole->cell_count - 1; cell >= 0; cell--) {
        const int count = yf_cell_shape(whole, cell)->corner_count;
        bool touches = false;
        for (int c = 0; c < count; c++)
            touches |= owner_of(whole, yf_cell_vertices(whole, cell)[c]) == part;
        for (int c = 0; touches && c < count; c++) {
            corners[length] = yf_cell_vertices(whole, cell)[c];
            local[corners[length++]] = 1;
        }
        types[cell_count] = whole->cell_types[cell];
        tags[cell_count] = yf_first_tag(&whole->cell_tags, cell);
        cell_count += touches;
    }
    for (yf_index vertex = 0; vertex < whole->vertex_count; vertex++) {
        if (!local[vertex])
            continue;
        memcpy(coordinates + whole->dimension * vertex_count, yf_vertex_position(whole, vertex),
               (size_t)whole->dimension * sizeof(double));
        out->numbers[vertex_count] = vertex;
        out->owned[vertex_count] = owner_of(whole, vertex) == part;
        local[vertex] = vertex_count++;
    }
    for (int64_t i = 0; i < length; i++)
        corners[i] = local[corners[i]];
    yeefem_mesh *mesh = NULL;
    assert_ok(yeefem_mesh_create_mixed(NULL, vertex_count, coordinates, cell_count, types, length,
                                       corners, tags, &mesh));
    assert_true(cell_count < whole->cell_count);
    out->run = start_on(mesh);
}

static void append(void *user, const void *bytes, size_t size) {
    snapshot *all = user;
    uint8_t *grown = realloc(all->bytes, (size_t)all->size + size);
    assert_non_null(grown);
    memcpy(grown + all->size, bytes, size);
    *all = (snapshot){all->size + (int64_t)size, grown};
}

static void pass_through(portion *piece, int part, snapshot from, yf_arena *arena, snapshot *to) {
    yf_restore *restore = NULL;
    yf_part_writer *writer = NULL;
    assert_ok(yf_restore_create(piece->survey, "test", arena, &restore));
    assert_ok(yf_restore_parts(restore, from.size, from.bytes));
    assert_ok(yf_restore_check(restore));
    yf_restore_commit(restore);
    assert_ok(yf_part_writer_create(piece->survey, part, PARTS, arena, &writer));
    yf_write_part(writer, append, to);
}

static void check_sample(mesh_sample sample) {
    mesh_arrays arrays = arrays_of_sample(sample, 4);
    arrays_shuffle(&arrays, 2);
    arrays.facet_count = 0;
    const trial whole = start_on(mesh_of_arrays(NULL, &arrays));
    stir(whole.stepper, 1);
    assert_ok(yeefem_stepper_advance(whole.stepper, 5));
    const snapshot saved = snapshot_of(whole.stepper);

    yf_arena arena = yf_arena_make(yf_context_runtime(NULL));
    portion pieces[PARTS];
    yf_aspects sum = {0};
    for (int part = 0; part < PARTS; part++) {
        portion *piece = &pieces[part];
        cut_out(whole.space->mesh, part, piece);
        assert_ok(yf_problem_create(piece->run.stepper,
                                    (yf_portion){piece->numbers, piece->owned, NULL}, &arena,
                                    &piece->survey));
        yf_aspects_add(&sum, &piece->survey->fingerprint);
    }
    snapshot parts = {0};
    int64_t all_but_one = 0;
    for (int part = PARTS - 1; part >= 0; part--) {
        pieces[part].survey->fingerprint = sum;
        all_but_one = parts.size;
        pass_through(&pieces[part], part, saved, &arena, &parts);
        trial_end(&pieces[part].run);
    }

    assert_ok(yeefem_stepper_advance(whole.stepper, 3));
    assert_refused(read_snapshot(whole.stepper, (snapshot){all_but_one, parts.bytes}),
                   YEEFEM_ERROR_FORMAT, "has 2 parts, and should have 3");
    assert_ok(read_snapshot(whole.stepper, parts));
    assert_same_snapshot(whole.stepper, saved);
    yf_arena_release(&arena);
    free(saved.bytes);
    free(parts.bytes);
    trial_end(&whole);
    arrays_free(&arrays);
}

static void portions_read_the_whole_and_write_its_parts(void **state) {
    (void)state;
    check_sample(SAMPLE_TRIANGLES_AND_QUADRILATERALS);
    check_sample(SAMPLE_PRISMS_AND_TETRAHEDRA);
    check_sample(SAMPLE_PRISMS_AND_HEXAHEDRA);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(portions_read_the_whole_and_write_its_parts),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
