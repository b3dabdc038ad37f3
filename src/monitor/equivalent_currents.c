/* From a flux monitor's transforms to the currents that radiate the same field. */
#include "model/declared_laws.h"
#include "model/facet.h"
#include "model/uniform.h"
#include "model/wires.h"
#include "monitor/far_field.h"
#include "monitor/flux.h"

/* What is wrong with a cell's medium, or NULL. The first cell sets `eps` and `nu`. */
static const char *fault_of_cell(const yeefem_model *model, yf_index cell, double *eps,
                                 double *nu) {
    yf_medium medium;
    yf_model_medium(model, cell, &medium);
    if (!yf_tensor_is_zero(&medium.sigma))
        return "a conductor";
    if (medium.pole_count > 0 || yf_next_law(model, false, cell, NULL))
        return "a dispersive material";
    if (yf_cell_touches_wire(model, cell))
        return "a wire";
    if (!yf_is_isotropic(&medium, model->mesh->dimension))
        return "an anisotropic material";
    if (*eps == 0) {
        *eps = medium.eps.xx;
        *nu = medium.nu.zz;
    }
    const bool same = fabs(medium.eps.xx / *eps - 1) < 1e-9 && fabs(medium.nu.zz / *nu - 1) < 1e-9;
    return same ? NULL : "a second material";
}

static bool lies_in_electric_mirror(const yeefem_mesh *mesh, const yf_mirrors *mirrors,
                                    yf_index edge) {
    const yf_index *ends = yf_edge_vertices(mesh, edge);
    const unsigned both = yf_mirrors_at(mirrors, yf_vertex_position(mesh, ends[0])) &
                          yf_mirrors_at(mirrors, yf_vertex_position(mesh, ends[1]));
    for (int m = 0; m < mirrors->count; m++)
        if (both >> m & 1 && mirrors->planes[m].electric)
            return true;
    return false;
}

/* Without `eps` it leaves the media out. */
static const char *fault_of_facet(const yeefem_space *space, const yf_mirrors *mirrors,
                                  yf_index facet, double *eps, double *nu) {
    const yeefem_model *model = space->model;
    const yf_facet_outline outline = yf_outline_of(space->mesh, facet);
    for (int k = 0; k < outline.edge_count; k++)
        if (space->edge_flags[outline.edges[k]] & YF_EDGE_PEC &&
            !lies_in_electric_mirror(space->mesh, mirrors, outline.edges[k]))
            return "metal";
    for (const yf_mirror *mirror = mirrors->planes; mirror < mirrors->planes + mirrors->count;
         mirror++)
        for (int k = 0; k < outline.vertex_count; k++)
            if (yf_mirror_height(mirror, yf_vertex_position(space->mesh, outline.vertices[k])) <
                -mirror->tolerance)
                return "the space behind a mirror";
    if (!yf_is_outer(space->mesh, facet)) {
        if (yf_facet_conducts(model, facet))
            return "a resistive sheet";
    } else if (yf_model_boundary(model, facet) != YEEFEM_BOUNDARY_ABSORBING) {
        return "a wall that does not absorb";
    }
    const char *fault = NULL;
    for (int side = 0; eps && side < 2 && !fault; side++) {
        const yf_index cell = yf_facet_cell(space->mesh, facet, side);
        if (cell != YF_NONE)
            fault = fault_of_cell(model, cell, eps, nu);
    }
    return fault;
}

/* Each subdomain has found one medium, or with an `eps` of 0 none. */
static yeefem_status join_media(const yeefem_mesh *mesh, const char *need, double *eps,
                                double *nu) {
    double most[] = {*eps, *nu, *eps > 0 ? -*eps : -INFINITY, *eps > 0 ? -*nu : -INFINITY};
    YF_TRY(yf_max(mesh->comm, 4, most));
    *eps = most[0];
    *nu = most[1];
    if (!(*eps / -most[2] - 1 < 1e-9 && *nu / -most[3] - 1 < 1e-9))
        return YF_FAIL(YEEFEM_ERROR_UNSUPPORTED, "%s, but this one touches a second material",
                       need);
    return YEEFEM_OK;
}

static yeefem_status check_facets(const yeefem_monitor *flux, const yf_flux_surface *surface,
                                  const char *need, double *eps, double *nu) {
    const yeefem_space *space = flux->stepper->plan->space;
    for (yf_index i = 0; i < surface->count; i++) {
        const char *fault = fault_of_facet(space, &flux->mirrors, surface->facets[i], eps, nu);
        if (fault)
            return YF_FAIL(YEEFEM_ERROR_UNSUPPORTED, "%s, but %s touches %s", need,
                           yf_facet_place(space->mesh, surface->facets[i]).text, fault);
    }
    return YEEFEM_OK;
}

yeefem_status yf_find_surface_medium(const yeefem_monitor *flux, const yf_flux_surface *surface,
                                     const char *need, double *eps, double *nu) {
    *eps = *nu = 0;
    YF_TRY(check_facets(flux, surface, need, eps, nu));
    return join_media(yf_monitor_mesh(flux), need, eps, nu);
}

static yeefem_status check_mirrors(const yf_stack *stack, const yf_mirrors *mirrors) {
    for (int m = 0; m < mirrors->count; m++) {
        const yf_mirror *mirror = mirrors->planes + m;
        const double cosine = yf_dot(stack->normal, mirror->normal);
        if (yf_is_stack_end(stack, mirror) && !(mirror->ground && fabs(cosine) > 1 - YF_ALIGNED &&
                                                stack->ends[cosine < 0] != YF_STACK_OPEN))
            return YF_FAIL(YEEFEM_ERROR_UNSUPPORTED,
                           "the monitor's mirror number %d is neither upright on its layers, nor "
                           "the ground under them",
                           m);
    }
    return YEEFEM_OK;
}

/* The facets that radiate. With mirrors, ports and real metal on the outer boundary belong to the
   walls that close the surface. */
static yeefem_status select_radiating(const yeefem_monitor *flux, yf_arena *scratch,
                                      yf_flux_surface *out) {
    const yeefem_model *model = flux->stepper->plan->space->model;
    const yf_flux_surface *all = flux->surface;
    *out = *all;
    out->facets = YF_NEW(scratch, yf_index, all->count);
    out->flipped = YF_NEW(scratch, uint8_t, all->count);
    YF_REQUIRE_MEMORY(out->facets && out->flipped);
    out->count = 0;
    for (yf_index i = 0; i < all->count; i++)
        if (flux->mirrors.count == 0 || !yf_is_outer(model->mesh, all->facets[i]) ||
            !yf_facet_conducts(model, all->facets[i]) ||
            yf_model_boundary(model, all->facets[i]) == YEEFEM_BOUNDARY_ABSORBING) {
            out->facets[out->count] = all->facets[i];
            out->flipped[out->count++] = all->flipped[i];
        }
    return YEEFEM_OK;
}

typedef struct {
    yf_flux_surface surface;
    double eps, nu;
} enclosure;

static yeefem_status check_surface(const yeefem_monitor *flux, yf_arena *scratch, enclosure *out) {
    if (!flux->surface)
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT,
                       "a far field needs a monitor from yeefem_monitor_create_flux");
    const yeefem_space *space = flux->stepper->plan->space;
    const yf_flux_surface *surface = &out->surface;
    YF_TRY(select_radiating(flux, scratch, &out->surface));
    yf_arena brief = yf_arena_like(scratch);
    YF_TRY(yf_release_after(
        &brief, yf_surface_check_enclosure(space->mesh, surface, &flux->mirrors, &brief)));
    if (surface->stack.count == 0)
        return yf_find_surface_medium(flux, surface,
                                      "a far field without yeefem_monitor_add_layers needs a "
                                      "surface in a uniform, lossless medium",
                                      &out->eps, &out->nu);
    YF_TRY(check_mirrors(&surface->stack, &flux->mirrors));
    return check_facets(flux, surface,
                        "a far field needs a surface that is clear of all but its layers", NULL,
                        NULL);
}

yeefem_status yeefem_far_field_check_impl(const yeefem_monitor *flux) {
    YF_REQUIRE(flux);
    enclosure found;
    yf_arena scratch = yf_arena_like(&flux->arena);
    return yf_release_after(&scratch, check_surface(flux, &scratch, &found));
}

/* n x H, tested with an unknown's basis function, acts along its edge. */
static yf_point_current electric_current(const yeefem_monitor *flux, const yf_spectral_line *line,
                                         yf_index unknown) {
    const yeefem_space *space = flux->stepper->plan->space;
    const yf_index edge = yf_end_edge(flux->surface->ends[unknown]);
    const yf_complex current = yf_line_current(line, unknown);
    yf_point_current out = {0};
    yf_mean_position(space->mesh, 2, yf_edge_vertices(space->mesh, edge), out.position);
    double along[3];
    yf_edge_direction(space->mesh, edge, along);
    for (int i = 0; i < 3; i++)
        yf_complex_add(&out.moment[i], -along[i] * space->model->length_unit, current);
    return out;
}

/* The transform of E at an end of one of the surface's edges. */
static yf_complex electric_at(const yf_flux_surface *surface, const yf_spectral_line *line,
                              yf_index end) {
    const yf_index unknown = yf_lower_bound(surface->unknown_count, surface->ends, end + 1) - 1;
    return yf_line_row(line, YF_FLUX_ROWS * (int64_t)unknown + YF_ROW_ELECTRIC);
}

/* The integral of E x n over the surface's facet i, at its centre; or the part that one of its
 * edges gives, at that edge's middle. */
static yf_point_current magnetic_current(const yeefem_space *space, const yf_flux_surface *surface,
                                         const yf_spectral_line *line, yf_index i, yf_index edge) {
    const yf_index facet = surface->facets[i];
    yf_element element;
    yf_element_init(&element, space->model, yf_facet_cell(space->mesh, facet, 0));
    const int side = yf_cell_side(space->mesh, element.cell, facet);
    const unsigned corners = yf_side_corners(element.shape, side);
    yf_quadrature rule;
    yf_facet_quadrature(element.shape, side, &rule);
    yf_point_current out = {0};
    if (edge == YF_NONE)
        yf_facet_centre(space->mesh, facet, out.position);
    else
        yf_mean_position(space->mesh, 2, yf_edge_vertices(space->mesh, edge), out.position);
    for (int q = 0; q < rule.count; q++) {
        double area[3];
        double basis[YF_MAX_ENDS][3];
        yf_element_move(&element, rule.points[q]);
        yf_element_area(&element, &rule, q, area);
        yf_element_edge_basis(&element, basis);
        for (int end = 0; end < element.end_count; end++) {
            if (!(corners >> element.end_corners[end] & corners >> element.end_corners[end ^ 1] &
                  1) ||
                space->edge_flags[yf_end_edge(element.ends[end])] & YF_EDGE_PEC)
                continue;
            if (edge != YF_NONE && edge != yf_end_edge(element.ends[end]))
                continue;
            const yf_complex electric = electric_at(surface, line, element.ends[end]);
            double turned[3];
            yf_cross(basis[end], area, turned);
            for (int k = 0; k < 3; k++)
                yf_complex_add(&out.moment[k], surface->flipped[i] ? -turned[k] : turned[k],
                               electric);
        }
    }
    return out;
}

/* From the mesh's coordinates to lengths from the middle of the currents' box. */
static void centre_currents(yeefem_far_field *far_field, double length_unit) {
    for (int k = 0; k < 3; k++) {
        double lowest = INFINITY;
        double highest = -INFINITY;
        for (int64_t i = 0; i < far_field->count; i++) {
            lowest = fmin(lowest, far_field->currents[i].position[k]);
            highest = fmax(highest, far_field->currents[i].position[k]);
        }
        const double middle = (lowest + highest) / 2;
        far_field->centre[k] = middle * length_unit;
        for (int64_t i = 0; i < far_field->count; i++)
            far_field->currents[i].position[k] =
                (far_field->currents[i].position[k] - middle) * length_unit;
    }
    for (int64_t i = 0; i < far_field->count; i++)
        far_field->radius = fmax(far_field->radius, yf_norm(far_field->currents[i].position));
}

/* Writes the currents, and after them their images, mirror by mirror. An electric wall turns an
   electric current along it round, and a magnetic wall a magnetic one. */
static void add_images(const yf_mirrors *mirrors, const yf_inbox *currents, bool electric,
                       yf_point_current *out) {
    int64_t count = currents->count;
    memcpy(out, currents->items, (size_t)count * sizeof *out);
    for (int m = 0; m < mirrors->count; m++, count *= 2) {
        const yf_mirror *mirror = mirrors->planes + m;
        const double sign = mirror->electric == electric ? -1 : 1;
        for (const yf_point_current *own = out; own < out + count; own++) {
            yf_point_current image = {0};
            yf_complex across = {0, 0};
            for (int k = 0; k < 3; k++)
                yf_complex_add(&across, mirror->normal[k], own->moment[k]);
            for (int k = 0; k < 3; k++) {
                image.position[k] = own->position[k] -
                                    2 * yf_mirror_height(mirror, own->position) * mirror->normal[k];
                yf_complex_add(image.moment + k, sign, own->moment[k]);
                yf_complex_add(image.moment + k, -2 * sign * mirror->normal[k], across);
            }
            out[count + (own - out)] = image;
        }
    }
}

/* For each of the monitor's unknowns, whether it lies on this part of its surface. */
static bool *mark_unknowns(const yeefem_mesh *mesh, const yf_flux_surface *surface,
                           yf_arena *scratch) {
    bool *marks = YF_ZEROED(scratch, bool, surface->unknown_count);
    for (yf_index i = 0; marks && i < surface->count; i++) {
        const yf_facet_outline outline = yf_outline_of(mesh, surface->facets[i]);
        for (int k = 0; k < outline.edge_count; k++)
            for (yf_index at = yf_lower_bound(surface->unknown_count, surface->ends,
                                              yf_end(outline.edges[k], 0));
                 at < surface->unknown_count && yf_end_edge(surface->ends[at]) == outline.edges[k];
                 at++)
                marks[at] = true;
    }
    return marks;
}

/* Every subdomain gets the currents of all: first those of the unknowns, then those of the facets.
 */
yeefem_status yf_gather_currents(const yeefem_monitor *flux, const yf_flux_surface *surface,
                                 const yf_spectral_line *line, bool by_edges, yf_arena *scratch,
                                 yeefem_far_field *far_field) {
    const yeefem_space *space = flux->stepper->plan->space;
    yf_point_current *own = YF_NEW(
        scratch, yf_point_current,
        surface->unknown_count + (int64_t)surface->count * (by_edges ? YF_MAX_FACET_CORNERS : 1));
    const bool *radiates = mark_unknowns(space->mesh, surface, scratch);
    YF_REQUIRE_MEMORY(own && radiates);
    int64_t unknowns = 0, facets = 0;
    for (yf_index i = 0; i < surface->unknown_count; i++)
        if (radiates[i] && yf_owns_edge(space->shared_edges, yf_end_edge(surface->ends[i])))
            own[unknowns++] = electric_current(flux, line, i);
    for (yf_index i = 0; i < surface->count; i++) {
        if (!yf_owns_facet(space->mesh, surface->facets[i]))
            continue;
        const yf_facet_outline outline = yf_outline_of(space->mesh, surface->facets[i]);
        for (int k = 0; k < (by_edges ? outline.edge_count : 1); k++)
            own[unknowns + facets++] =
                magnetic_current(space, surface, line, i, by_edges ? outline.edges[k] : YF_NONE);
    }
    yf_inbox electric, magnetic;
    YF_TRY(yf_gather(space->mesh->comm, unknowns, sizeof *own, own, scratch, &electric));
    YF_TRY(yf_gather(space->mesh->comm, facets, sizeof *own, own + unknowns, scratch, &magnetic));
    yf_free(scratch, own);
    far_field->electric_count = electric.count << far_field->mirrors.count;
    far_field->count = (electric.count + magnetic.count) << far_field->mirrors.count;
    far_field->currents = YF_NEW(&far_field->arena, yf_point_current, far_field->count);
    YF_REQUIRE_MEMORY(far_field->currents);
    add_images(&far_field->mirrors, &electric, true, far_field->currents);
    add_images(&far_field->mirrors, &magnetic, false,
               far_field->currents + far_field->electric_count);
    centre_currents(far_field, space->model->length_unit);
    return YEEFEM_OK;
}

static yeefem_status fill(const yeefem_monitor *flux, int64_t index, yf_arena *scratch,
                          yeefem_far_field *far_field) {
    enclosure found = {0};
    YF_TRY(check_surface(flux, scratch, &found));
    yf_spectral_line line;
    YF_TRY(yf_monitor_line(flux, index, &line));
    if (line.frequency == 0)
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT, "frequency %" PRId64 " is 0, and has no far field",
                       index);
    YF_TRY(yf_agree_on(yf_monitor_mesh(flux)->comm, (uint64_t)index, "the frequency"));
    far_field->frequency = line.frequency;
    const yf_stack *stack = &flux->surface->stack;
    if (stack->count > 0) {
        far_field->stack = *stack;
        far_field->stack.layers =
            yf_duplicate(&far_field->arena, stack->layers, stack->count, sizeof *stack->layers);
        YF_REQUIRE_MEMORY(far_field->stack.layers);
    } else {
        far_field->wavenumber = 2 * YF_PI * line.frequency * sqrt(found.eps / found.nu);
        far_field->impedance = 1 / sqrt(found.eps * found.nu);
    }
    for (int m = 0; m < flux->mirrors.count; m++)
        if (!yf_is_stack_end(stack, flux->mirrors.planes + m))
            far_field->mirrors.planes[far_field->mirrors.count++] = flux->mirrors.planes[m];
    return yf_gather_currents(flux, &found.surface, &line, false, scratch, far_field);
}

yeefem_status yeefem_far_field_create_impl(const yeefem_monitor *flux, int64_t index,
                                           yeefem_far_field **out) {
    YF_REQUIRE_OUT(out);
    YF_REQUIRE(flux);
    const yeefem_mesh *mesh = yf_monitor_mesh(flux);
    yf_arena arena = yf_arena_make(&mesh->runtime);
    yeefem_far_field *far_field = YF_NEW(&arena, yeefem_far_field, 1);
    YF_REQUIRE_MEMORY(far_field);
    *far_field = (yeefem_far_field){.arena = arena,
                                    .runtime = yf_runtime_hold(&mesh->runtime),
                                    .dimension = mesh->dimension,
                                    .components = yf_field_components(mesh, true),
                                    .time = yeefem_stepper_time(flux->stepper),
                                    .run = (uintptr_t)flux->stepper,
                                    .power = -1};
    yf_arena scratch = yf_arena_like(&arena);
    const yeefem_status status =
        yf_agree(mesh->comm, yf_release_after(&scratch, fill(flux, index, &scratch, far_field)));
    if (status == YEEFEM_OK)
        *out = far_field;
    else
        yeefem_far_field_release(far_field);
    return status;
}

void yeefem_far_field_release(yeefem_far_field *far_field) {
    if (!far_field)
        return;
    const yf_runtime runtime = far_field->runtime;
    yf_arena_release(&far_field->arena);
    yf_runtime_release(&runtime);
}
