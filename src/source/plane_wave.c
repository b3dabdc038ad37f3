/* A plane wave as total and scattered field.

   Let X keep the edges of the total field, and let a be the incident field's integral over time, on
   the edge ends. The stepper holds E - (1 - X) a'. If a' solves the scheme, that takes the current

       j = (X M - M X) a'' + (X K - K X) a

   to which only the cells of the layer contribute. A plane wave is one signal with a delay that
   depends on the place. So the signal goes down a delay line, and each end's current is a fixed
   combination of a few of the line's nodes: a step evaluates the waveform once. The nodes are a
   whole number of steps apart, so that all see the same samples, and what a pulse leaves in the
   integral drives no charge. */
#include "source/source.h"
#include "source/tfsf_layer.h"

#include "mesh/z_edges.h"
#include "space/element.h"

enum { NODES = 6, GRAIN = 8192, LONGEST_LINE = 1 << 28 };

/* An end's current is the sum of weights[k] * node[first + k]. */
typedef struct {
    double weights[NODES];
    yf_index first;
} interpolant;

/* The state is the line: its newest place, then the signal's last `length` values in a ring. */
typedef struct {
    yf_plugin plugin;
    yeefem_waveform waveform;
    int64_t length, stride;
    yf_index node_count;
    double *nodes; /* in the present step; node k is k * stride steps old */
    interpolant *interpolants;
    yf_load load;
    yf_injection *injection;
} plane_wave;

static void combine_nodes(void *job, yf_range range) {
    const plane_wave *wave = job;
    for (int64_t i = range.begin; i < range.end; i++) {
        double sum = 0;
        for (int k = 0; k < NODES; k++)
            sum += wave->interpolants[i].weights[k] * wave->nodes[wave->interpolants[i].first + k];
        wave->load.values[i] = sum;
    }
}

static int64_t newest_place(const plane_wave *wave) {
    const double place = wave->plugin.state[0];
    return place >= 0 && place < (double)wave->length ? (int64_t)place : 0;
}

static yeefem_status add_wave(yf_plugin *plugin, yeefem_stepper *stepper) {
    plane_wave *wave = (plane_wave *)plugin;
    const double *ring = plugin->state + 1;
    const int64_t newest = newest_place(wave);
    double value = 0;
    YF_TRY(yf_waveform_value(&wave->waveform, yeefem_stepper_time(stepper), &value));
    bool changed = wave->nodes[0] != ring[newest] + stepper->op->time_step * value;
    wave->nodes[0] = ring[newest] + stepper->op->time_step * value;
    for (yf_index k = 1; k < wave->node_count; k++) {
        const double node = ring[(newest + 1 - k * wave->stride + wave->length) % wave->length];
        changed |= wave->nodes[k] != node;
        wave->nodes[k] = node;
    }
    if (changed)
        yf_parallel_ranges(yf_space_runtime(stepper->plan->space), wave->load.count, GRAIN,
                           combine_nodes, wave);
    yf_inject(stepper, wave->injection, 1, wave->load.values);
    return YEEFEM_OK;
}

static void shift_line(yf_plugin *plugin, yeefem_stepper *stepper) {
    (void)stepper;
    const plane_wave *wave = (plane_wave *)plugin;
    const int64_t place = (newest_place(wave) + 1) % wave->length;
    plugin->state[0] = (double)place;
    plugin->state[1 + place] = wave->nodes[0];
}

static const yf_plugin_class wave_class = {.before_step = add_wave, .after_step = shift_line};

const yf_load *yf_plane_wave_load(const yf_plugin *plugin) {
    return plugin->class == &wave_class ? &((const plane_wave *)plugin)->load : NULL;
}

/* The wave's settings. Delays are counted in nodes: along . x + offset. */
typedef struct {
    const yeefem_space *space;
    double direction[3], amplitude[3];
    yf_tfsf_layer layer;
    double along[3], offset;
    double time_step, step; /* the second in nodes */
    yf_index *edge_place;   /* of an edge of the layer, among the load's edges */
} wave_setting;

static double delay_at(const wave_setting *setting, yf_index vertex) {
    return yf_dot(setting->along, yf_vertex_position(setting->space->mesh, vertex)) +
           setting->offset;
}

/* Adds `factor` times the signal at a delay, by Lagrange's polynomial through the nodes. */
static void add_sample(interpolant *current, double delay, double factor) {
    static const double scales[NODES] = {-1. / 120, 1. / 24, -1. / 12, 1. / 12, -1. / 24, 1. / 120};
    const double x = delay - current->first;
    double below[NODES] = {factor}, above = 1;
    for (int k = 1; k < NODES; k++)
        below[k] = below[k - 1] * (x - (k - 1));
    for (int k = NODES - 1; k >= 0; k--) {
        current->weights[k] += scales[k] * below[k] * above;
        above *= x - k;
    }
}

/* The amplitude's line integral along an edge. */
static double drop_along(const wave_setting *setting, yf_index edge) {
    double tangent[3];
    yf_edge_direction(setting->space->mesh, edge, tangent);
    return yf_dot(setting->amplitude, tangent) * setting->space->model->length_unit;
}

static interpolant *interpolant_of(const wave_setting *setting, const plane_wave *wave,
                                   yf_index edge, bool higher) {
    return wave->interpolants + 2 * (size_t)setting->edge_place[edge] + higher;
}

/* An entry (row, column) of X A - A X, over that of A. */
static int jump(const wave_setting *setting, yf_index row, yf_index column) {
    return setting->layer.total[row] - setting->layer.total[column];
}

static void add_mass(const wave_setting *setting, yf_index cell, int c, const plane_wave *wave) {
    const yeefem_mesh *mesh = setting->space->mesh;
    const yf_index vertex = yf_cell_vertices(mesh, cell)[c];
    yf_corner corner;
    double mass[3][3];
    yf_corner_geometry(mesh, cell, c, setting->space->model->length_unit, &corner);
    yf_corner_mass(&corner, &setting->layer.medium.eps, mass);
    const uint8_t *own = yf_cell_shape(mesh, cell)->corner_edges[c];
    const yf_index *edges = yf_cell_edges(mesh, cell);
    /* An edge along z is coupled to no other, so the mass has no jump. */
    for (int j = 0; !yf_has_z_edges(mesh) && j < mesh->dimension; j++) {
        const yf_index edge = edges[own[j]];
        const bool higher = yf_edge_vertices(mesh, edge)[0] != vertex;
        double sum = 0;
        for (int k = 0; k < mesh->dimension; k++)
            sum += jump(setting, edge, edges[own[k]]) * mass[j][k] *
                   yf_dot(setting->amplitude, corner.tangents[k]);
        sum *= (higher ? -1 : 1) / (setting->time_step * setting->time_step);
        for (int lag = -1; lag <= 1 && sum != 0; lag++)
            add_sample(interpolant_of(setting, wave, edge, higher),
                       delay_at(setting, vertex) + lag * setting->step, lag == 0 ? -2 * sum : sum);
    }
}

static void cell_stiffness(const wave_setting *setting, yf_index cell,
                           double out[YF_MAX_EDGES][YF_MAX_EDGES]) {
    const yeefem_mesh *mesh = setting->space->mesh;
    const yf_shape *shape = yf_cell_shape(mesh, cell);
    int curl[YF_MAX_FACETS][YF_MAX_EDGES];
    double mass[YF_MAX_FACETS][YF_MAX_FACETS];
    yf_cell_curl(mesh, cell, curl);
    yf_cell_flux_mass(mesh, cell, setting->space->model->length_unit, &setting->layer.medium.nu,
                      mass);
    memset(out, 0, YF_MAX_EDGES * sizeof *out);
    for (int f = 0; f < yf_flux_count(mesh, cell); f++)
        for (int j = 0; j < shape->edge_count; j++)
            for (int g = 0; curl[f][j] != 0 && g < yf_flux_count(mesh, cell); g++)
                for (int k = 0; k < shape->edge_count; k++)
                    out[j][k] += curl[f][j] * mass[f][g] * curl[g][k];
}

/* The curl sees an edge's mean, which Gauss's two points give, and loads each end with half. */
static void add_stiffness(const wave_setting *setting, yf_index cell, const plane_wave *wave) {
    const yeefem_mesh *mesh = setting->space->mesh;
    const yf_index *edges = yf_cell_edges(mesh, cell);
    const int count = yf_cell_shape(mesh, cell)->edge_count;
    double stiffness[YF_MAX_EDGES][YF_MAX_EDGES];
    cell_stiffness(setting, cell, stiffness);
    for (int k = 0; k < count; k++) {
        const yf_index *ends = yf_edge_vertices(mesh, edges[k]);
        const double low = delay_at(setting, ends[0]), high = delay_at(setting, ends[1]);
        const double drop = drop_along(setting, edges[k]);
        for (int j = 0; j < count; j++) {
            const double factor = jump(setting, edges[j], edges[k]) * stiffness[j][k] * drop / 4;
            for (int i = 0; i < 4 && factor != 0; i++)
                add_sample(interpolant_of(setting, wave, edges[j], i / 2),
                           (low + high) / 2 + (i % 2 - 0.5) * (high - low) / sqrt(3), factor);
        }
    }
}

/* Of direction . x over the layer: the least, the greatest, and the widest range in one cell. */
typedef struct {
    double low, high, widest;
} wave_extent;

static wave_extent extent_of(const wave_setting *setting) {
    const yeefem_mesh *mesh = setting->space->mesh;
    wave_extent extent = {INFINITY, -INFINITY, 0};
    for (yf_index i = 0; i < setting->layer.cell_count; i++) {
        const yf_index cell = setting->layer.cells[i];
        double low = INFINITY, high = -INFINITY;
        for (int c = 0; c < yf_cell_shape(mesh, cell)->corner_count; c++) {
            const double x = yf_dot(setting->direction,
                                    yf_vertex_position(mesh, yf_cell_vertices(mesh, cell)[c]));
            low = fmin(low, x);
            high = fmax(high, x);
        }
        extent = (wave_extent){fmin(extent.low, low), fmax(extent.high, high),
                               fmax(extent.widest, high - low)};
    }
    return extent;
}

/* On a grid many delays are whole numbers, and rounding must not choose their nodes. */
static double node_before(double delay) {
    return floor(delay + 1.23e-6);
}

/* An end's nodes span the cells at its edge, with the edge's middle between the central two. */
static yeefem_status lay_line(wave_setting *setting, plane_wave *wave) {
    const wave_extent own = extent_of(setting);
    double bounds[] = {-own.low, own.high, own.widest};
    YF_TRY(yf_max(setting->space->mesh->comm, 3, bounds));
    const wave_extent extent = {-bounds[0], bounds[1], bounds[2]};
    const double steps_per_length = setting->layer.slowness / setting->time_step;
    const double stride = ceil(0.4123 * extent.widest * steps_per_length);
    const double scale = steps_per_length / stride;
    const double node_count = node_before((extent.high - extent.low) * scale) + NODES + 1;
    if (!(node_count * stride <= LONGEST_LINE))
        return YF_FAIL(YEEFEM_ERROR_TOO_LARGE,
                       "the plane wave takes more than %d steps to cross its region", LONGEST_LINE);
    wave->stride = (int64_t)stride;
    wave->node_count = (yf_index)node_count;
    wave->length = wave->node_count * wave->stride;
    for (int i = 0; i < 3; i++)
        setting->along[i] = scale * setting->direction[i];
    setting->offset = NODES / 2.0 - scale * extent.low;
    setting->step = 1 / stride;
    return YEEFEM_OK;
}

static yeefem_status list_ends(wave_setting *setting, yf_arena *scratch, yf_arena *arena,
                               plane_wave *wave) {
    const yeefem_mesh *mesh = setting->space->mesh;
    yf_index *places = setting->edge_place = YF_ZEROED(scratch, yf_index, mesh->edge_count);
    YF_REQUIRE_MEMORY(places);
    yf_index count = 0;
    for (yf_index i = 0; i < setting->layer.cell_count; i++)
        for (int k = 0; k < yf_cell_shape(mesh, setting->layer.cells[i])->edge_count; k++)
            count += places[yf_cell_edges(mesh, setting->layer.cells[i])[k]]++ == 0 ? 2 : 0;
    wave->load = (yf_load){0, YF_NEW(arena, yf_index, count), YF_ZEROED(arena, double, count)};
    wave->interpolants = YF_NEW(arena, interpolant, count);
    YF_REQUIRE_MEMORY(wave->load.ends && wave->load.values && wave->interpolants);
    for (yf_index edge = 0; edge < mesh->edge_count; edge++) {
        if (!places[edge])
            continue;
        const yf_index *ends = yf_edge_vertices(mesh, edge);
        const double middle = (delay_at(setting, ends[0]) + delay_at(setting, ends[1])) / 2;
        const double first = fmin(node_before(middle) + 1 - NODES / 2.0, wave->node_count - NODES);
        places[edge] = wave->load.count / 2;
        for (int end = 0; end < 2; end++) {
            wave->interpolants[wave->load.count] = (interpolant){.first = (yf_index)first};
            wave->load.ends[wave->load.count++] = yf_end(edge, end);
        }
    }
    return YEEFEM_OK;
}

static yeefem_status weigh_ends(wave_setting *setting, yf_arena *scratch, yf_arena *arena,
                                plane_wave *wave) {
    YF_TRY(lay_line(setting, wave));
    YF_TRY(list_ends(setting, scratch, arena, wave));
    for (yf_index i = 0; i < setting->layer.cell_count; i++) {
        const yf_index cell = setting->layer.cells[i];
        add_stiffness(setting, cell, wave);
        for (int c = 0; c < yf_cell_shape(setting->space->mesh, cell)->corner_count; c++)
            add_mass(setting, cell, c, wave);
    }
    wave->plugin.state_count = wave->length + 1;
    wave->plugin.state = YF_ZEROED(arena, double, wave->plugin.state_count);
    wave->nodes = YF_ZEROED(arena, double, wave->node_count);
    return wave->plugin.state && wave->nodes ? YEEFEM_OK : YEEFEM_ERROR_MEMORY;
}

/* Makes the direction a unit vector, and the amplitude exactly normal to it. */
static yeefem_status orient(wave_setting *setting, double polarisation[3]) {
    const double length = yf_norm(setting->direction), strength = yf_norm(setting->amplitude);
    YF_TRY(yf_check_value("the length of direction", length, YF_SMALLEST_VALUE));
    YF_TRY(yf_check_value("the length of amplitude", strength, YF_SMALLEST_VALUE));
    for (int i = 0; i < 3; i++)
        setting->direction[i] /= length;
    const double along = yf_dot(setting->direction, setting->amplitude);
    if (fabs(along) > 1e-4 * strength)
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT,
                       "amplitude is not normal to direction: the cosine of their angle is %s",
                       yf_number_text(along / strength, 3).text);
    yf_add_scaled(setting->amplitude, -along, setting->direction);
    for (int i = 0; i < 3; i++)
        polarisation[i] = setting->amplitude[i] / strength;
    return YEEFEM_OK;
}

static yeefem_status attach_wave(yeefem_stepper *stepper, int32_t cell_tag, wave_setting *setting,
                                 const yeefem_waveform *waveform, yf_arena *scratch,
                                 yf_arena *arena) {
    yf_fingerprint fingerprint =
        yf_fingerprint_integer(yf_fingerprint_kind("plane wave"), cell_tag);
    fingerprint = yf_fingerprint_numbers(yf_fingerprint_waveform(fingerprint, waveform), 3,
                                         setting->direction);
    fingerprint = yf_fingerprint_numbers(fingerprint, 3, setting->amplitude);
    double polarisation[3];
    YF_TRY(orient(setting, polarisation));
    YF_TRY(yf_tfsf_layer_find(setting->space, cell_tag, setting->direction, polarisation, scratch,
                              &setting->layer));
    plane_wave *wave = YF_NEW(arena, plane_wave, 1);
    YF_REQUIRE_MEMORY(wave);
    *wave = (plane_wave){.plugin = {.class = &wave_class, .fingerprint = fingerprint},
                         .waveform = *waveform};
    YF_TRY(weigh_ends(setting, scratch, arena, wave));
    for (const yf_end_list *flux = stepper->flux_surfaces; flux; flux = flux->next)
        YF_TRY(yf_check_flux_clear(setting->space->mesh, flux, &wave->load));
    wave->plugin.end_time = waveform->end + (double)wave->length * setting->time_step;
    return yf_source_attach(stepper, &wave->plugin, &wave->load, arena, &wave->injection);
}

yeefem_status yeefem_stepper_add_plane_wave_impl(yeefem_stepper *stepper, int32_t cell_tag,
                                                 int64_t length, const double *direction,
                                                 const double *amplitude,
                                                 const yeefem_waveform *waveform, double *delay) {
    YF_REQUIRE(stepper);
    const yeefem_mesh *mesh = yf_stepper_mesh(stepper);
    YF_REQUIRE(waveform);
    YF_TRY(yf_check_resolved(waveform, stepper->op->time_step));
    wave_setting setting = {.space = stepper->plan->space, .time_step = stepper->op->time_step};
    YF_TRY(yf_read_vector_pair(mesh, length, "direction", direction, "amplitude", amplitude,
                               setting.direction, setting.amplitude));
    yf_arena scratch = yf_arena_like(&stepper->arena), arena = yf_arena_like(&stepper->arena);
    const yeefem_status status =
        attach_wave(stepper, cell_tag, &setting, waveform, &scratch, &arena);
    yf_arena_release(&scratch);
    yf_arena_release(&arena);
    if (status == YEEFEM_OK && delay)
        *delay = setting.offset / setting.step * setting.time_step;
    return status;
}
