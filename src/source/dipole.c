/* Dipoles. Their loads are moment . v and moment . curl v at the point, which is what a probe reads
   there: so the two are reciprocal. */
#include "source/source.h"

#include "mesh/z_edges.h"
#include "space/element.h"
#include "space/site.h"

typedef struct {
    const char *name;
    void (*basis)(const yf_element *element, double out[YF_MAX_ENDS][3]);
    double position[3], moment[3];
} dipole;

/* The cells that meet at the point share the dipole equally. Those beyond a Bloch wall take theirs
   with its phase, which gives the load an imaginary part. */
static yeefem_status assemble(const yeefem_stepper *stepper, const dipole *source, yf_arena *arena,
                              yf_load *load, double **imaginary) {
    const yeefem_space *space = stepper->plan->space;
    yf_site site;
    double holders = 0;
    YF_TRY(yf_site_find(space, source->position, &site, &holders));
    /* The last layer of ghosts may lack some of the holders. */
    const int here = yf_site_holder_count(space->mesh, &site);
    const int64_t most = (int64_t)here * YF_MAX_ENDS;
    *load = (yf_load){0, YF_NEW(arena, yf_index, most), YF_NEW(arena, double, most)};
    const bool turned = stepper->plan->is_complex && site.count > 1;
    *imaginary = turned ? YF_NEW(arena, double, most) : NULL;
    YF_REQUIRE_MEMORY(load->ends && load->values && (*imaginary || !turned));
    yf_site_cursor cursor = {0};
    for (int i = 0; i < here; i++) {
        double reference[3], basis[YF_MAX_ENDS][3];
        yf_element element;
        yf_element_init(&element, space->model,
                        yf_site_next(space->mesh, &site, &cursor, reference));
        yf_element_move(&element, reference);
        source->basis(&element, basis);
        double shift[3];
        yf_site_shift(space->mesh, &site, cursor.image, source->position, shift);
        const yf_complex phase = yf_bloch_phase(stepper->engine.bloch_vector, shift);
        for (int end = 0; end < element.end_count; end++) {
            const double value = yf_dot(source->moment, basis[end]) / holders;
            if (turned)
                (*imaginary)[load->count] = phase.im * value;
            load->ends[load->count] = element.ends[end];
            load->values[load->count++] = phase.re * value;
        }
    }
    yf_make_direct(space, load);
    if (turned)
        yf_make_direct(space, &(yf_load){load->count, load->ends, *imaginary});
    return YEEFEM_OK;
}

static yeefem_status add_dipole(yeefem_stepper *stepper, const dipole *source,
                                const yeefem_waveform *waveform) {
    const yf_fingerprint fingerprint = yf_fingerprint_numbers(
        yf_fingerprint_numbers(yf_fingerprint_kind(source->name), 3, source->position), 3,
        source->moment);
    yf_arena arena = yf_arena_like(&stepper->arena);
    yf_load load = {0};
    double *imaginary = NULL;
    yeefem_status status = assemble(stepper, source, &arena, &load, &imaginary);
    if (status == YEEFEM_OK)
        status = yf_attach_complex(stepper, &load, imaginary, waveform, fingerprint, &arena);
    return yf_release_after(&arena, status);
}

yeefem_status yeefem_stepper_add_electric_dipole_impl(yeefem_stepper *stepper, int64_t length,
                                                      const double *position, const double *moment,
                                                      const yeefem_waveform *waveform) {
    YF_REQUIRE(stepper);
    const yeefem_mesh *mesh = yf_stepper_mesh(stepper);
    YF_REQUIRE(waveform);
    dipole source = {.name = "electric dipole", .basis = yf_element_edge_basis};
    YF_TRY(yf_read_vector_pair(mesh, length, "position", position, "moment", moment,
                               source.position, source.moment));
    return add_dipole(stepper, &source, waveform);
}

yeefem_status yeefem_stepper_add_magnetic_dipole_impl(yeefem_stepper *stepper,
                                                      int64_t position_length,
                                                      const double *position, int64_t moment_length,
                                                      const double *moment,
                                                      const yeefem_waveform *waveform) {
    YF_REQUIRE(stepper);
    const yeefem_mesh *mesh = yf_stepper_mesh(stepper);
    YF_REQUIRE(waveform);
    const int dimension = mesh->dimension;
    dipole source = {.name = "magnetic dipole", .basis = yf_element_curl_basis};
    YF_TRY(yf_read_vector("position", position_length, position, dimension, source.position));
    const int components = yf_field_components(mesh, false).count;
    YF_TRY(yf_read_vector("moment", moment_length, moment, components, source.moment));
    if (components == 1) {
        source.moment[2] = source.moment[0];
        source.moment[0] = 0;
    }
    return add_dipole(stepper, &source, waveform);
}
