/* The warning about periodic sides whose link a file of Gmsh's format 2.2 has lost. The mesh is a
   square of 2 by 2 quadrilaterals, whose left and right sides are in a group and linked. */
#include "support/chain.h"
#include "support/check.h"
#include "support/listening.h"
#include "support/port_runs.h"
#include "support/thread_ranks.h"

#include <stdio.h>
#include <string.h>

typedef struct {
    double shift; /* of the top's middle node, along it */
    bool grouped; /* the bottom is */
    bool by_tags, metal, pml, extruded, refined;
    int count;
    char text[640];
} scene;

static void hear(void *user, int32_t kind, const char *text) {
    scene *s = user;
    if (kind == YEEFEM_WARNING_LOST_PERIODICITY && s->count++ == 0)
        (void)snprintf(s->text, sizeof s->text, "%s", text);
}

static yeefem_status make_mesh(const scene *s, yeefem_mesh **mesh) {
    char file[1024];
    const int length = snprintf(
        file, sizeof file,
        "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n9\n1 0 0 0\n2 4 0 0\n3 8 0 0\n4 0 4 0\n"
        "5 4 4 0\n6 8 4 0\n7 0 8 0\n8 %g 8 0\n9 8 8 0\n$EndNodes\n$Elements\n%d\n"
        "1 3 2 1 1 1 2 5 4\n2 3 2 1 1 2 3 6 5\n3 3 2 1 1 4 5 8 7\n4 3 2 1 1 5 6 9 8\n"
        "5 1 2 2 4 1 4\n6 1 2 2 4 4 7\n7 1 2 3 2 3 6\n8 1 2 3 2 6 9\n%s$EndElements\n"
        "$Periodic\n1\n1 2 4\n3\n3 1\n6 4\n9 7\n$EndPeriodic\n",
        4 + s->shift, s->grouped ? 10 : 8, s->grouped ? "9 1 2 4 1 1 2\n10 1 2 4 1 2 3\n" : "");
    TRY_CALL(yeefem_mesh_read_gmsh_buffer(NULL, length, file, mesh));
    if (!s->extruded && !s->refined)
        return YEEFEM_OK;
    yeefem_mesh *first = *mesh;
    const yeefem_status status = s->extruded ? yeefem_mesh_extrude(first, 2, (double[]){0, 4}, mesh)
                                             : yeefem_mesh_refine(first, mesh);
    yeefem_mesh_release(first);
    return status;
}

static yeefem_status describe(const scene *s, yeefem_model *model) {
    if (s->metal)
        TRY_CALL(yeefem_model_set_boundary(model, YEEFEM_ALL_TAGS, YEEFEM_BOUNDARY_PEC));
    if (s->pml)
        TRY_CALL(yeefem_model_set_pml_shell(model, 4, (double[]){0, 0, 2, 2}));
    return s->by_tags ? yeefem_model_set_periodic(model, 2, 3, 0, NULL)
                      : yeefem_model_set_periodic_from_mesh(model);
}

static yeefem_status play(const yeefem_transport *transport, void *user) {
    scene *s = user;
    yeefem_mesh *whole = NULL;
    handle_chain made = {0};
    TRY_CALL(make_mesh(s, &whole));
    yeefem_status status = split_and_listen(transport, whole, hear, s, &made.mesh);
    status = status ? status : chain_model(&made);
    status = status ? status : describe(s, made.model);
    status = status ? status : chain_operator(&made);
    status = status ? status : yeefem_operator_assemble(made.op);
    chain_release(&made);
    return status;
}

/* `words` is NULL for a sound scene. */
static void expect(scene s, int32_t ranks, const char *words) {
    assert_ok(run_thread_ranks(ranks, play, &s));
    if (s.count != (words != NULL) || (words && !strstr(s.text, words)))
        fail_msg("got %d warnings: %s", s.count, s.text);
}

static void copies_without_a_group_or_a_condition_are_found(void **state) {
    (void)state;
    expect((scene){0}, 1, "(4, 8)");
    expect((scene){.refined = true}, 3, "(4, 0)");
    expect((scene){.extruded = true}, 1, "(4, 8, 2)");
}

static void other_sides_are_taken_to_be_meant(void **state) {
    (void)state;
    expect((scene){.shift = 0.5, .refined = true}, 1, NULL);
    expect((scene){.grouped = true}, 1, NULL);
    expect((scene){.grouped = true, .extruded = true}, 1, NULL);
    expect((scene){.by_tags = true}, 1, NULL);
    expect((scene){.metal = true}, 1, NULL);
    expect((scene){.pml = true, .refined = true}, 1, NULL);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(copies_without_a_group_or_a_condition_are_found),
        cmocka_unit_test(other_sides_are_taken_to_be_meant)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
