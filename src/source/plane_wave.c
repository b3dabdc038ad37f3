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
#include "source/tabulated_wave.h"
#include "source/tfsf_matrices.h"

#include "mesh/z_edges.h"
#include "model/uniform.h"
#include "space/element.h"

enum { NODES = YF_TABLE_NODES, GRAIN = 8192, LONGEST_LINE = 1 << 28 };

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

static bool runs_ahead(const yf_plugin *plugin) {
    return ((const plane_wave *)plugin)->waveform.kind != YF_HOST_WAVEFORM;
}

static const yf_plugin_class wave_class = {
    .before_step = add_wave, .after_step = shift_line, .runs_ahead = runs_ahead};

const yf_load *yf_plane_wave_load(const yf_plugin *plugin) {
    if (yf_as_tabulated_wave(plugin))
        return &yf_as_tabulated_wave(plugin)->load;
    return plugin->class == &wave_class ? &((const plane_wave *)plugin)->load : NULL;
}

/* The wave's settings. Delays are counted in nodes: along . x + offset. */
typedef struct {
    const yeefem_operator *op;
    const yeefem_space *space;
    double direction[3], amplitude[3];
    yf_tfsf_layer layer;
    yf_medium medium;
    double slowness; /* the time that light takes for one unit of the mesh's coordinates */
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
    yf_add_node_weights(delay - current->first, factor, current->weights);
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

/* `weight` times the signal's second difference in time, at a vertex. */
static void add_acceleration(const wave_setting *setting, interpolant *current, yf_index vertex,
                             double weight) {
    for (int lag = -1; lag <= 1 && weight != 0; lag++)
        add_sample(current, delay_at(setting, vertex) + lag * setting->step,
                   lag == 0 ? -2 * weight : weight);
}

static void add_mass(const wave_setting *setting, yf_index cell, int c, const plane_wave *wave) {
    const yeefem_mesh *mesh = setting->space->mesh;
    const yf_index vertex = yf_cell_vertices(mesh, cell)[c];
    yf_corner corner;
    double mass[3][3];
    yf_corner_geometry(mesh, cell, c, setting->space->model->length_unit, &corner);
    yf_corner_mass(&corner, &setting->medium.eps, mass);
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
        add_acceleration(setting, interpolant_of(setting, wave, edge, higher), vertex, sum);
    }
}

static void add_correction(const wave_setting *setting, yf_index cell, const plane_wave *wave) {
    yf_mass_entry entries[YF_MOST_MASS_ENTRIES];
    const int count = yf_tfsf_mass(setting->op, &setting->layer, cell, false, entries);
    const double scale = setting->medium.eps.xx / (setting->time_step * setting->time_step);
    for (const yf_mass_entry *at = entries; at < entries + count; at++)
        add_acceleration(setting,
                         interpolant_of(setting, wave, yf_end_edge(at->row), yf_end_side(at->row)),
                         yf_end_vertex(setting->space->mesh, at->column),
                         scale * at->weight * drop_along(setting, yf_end_edge(at->column)));
}

/* The curl sees an edge's mean, which Gauss's two points give, and loads each end with half. */
static void add_stiffness(const wave_setting *setting, yf_index cell, const plane_wave *wave) {
    const yeefem_mesh *mesh = setting->space->mesh;
    const yf_index *edges = yf_cell_edges(mesh, cell);
    const int count = yf_cell_shape(mesh, cell)->edge_count;
    double stiffness[YF_MAX_EDGES][YF_MAX_EDGES];
    yf_tfsf_stiffness(setting->space, &setting->layer, cell, stiffness);
    for (int k = 0; k < count; k++) {
        const yf_index *ends = yf_edge_vertices(mesh, edges[k]);
        const double low = delay_at(setting, ends[0]), high = delay_at(setting, ends[1]);
        const double drop = drop_along(setting, edges[k]);
        for (int j = 0; j < count; j++) {
            const double factor = stiffness[j][k] * drop / 4;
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
    const double steps_per_length = setting->slowness / setting->time_step;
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

static yeefem_status place_nodes(wave_setting *setting, yf_arena *scratch, yf_arena *arena,
                                 plane_wave *wave) {
    const yeefem_mesh *mesh = setting->space->mesh;
    YF_TRY(yf_tfsf_list_ends(mesh, &setting->layer, scratch, arena, &setting->edge_place,
                             &wave->load));
    wave->interpolants = YF_NEW(arena, interpolant, wave->load.count);
    YF_REQUIRE_MEMORY(wave->interpolants);
    for (yf_index i = 0; i < wave->load.count; i++) {
        const yf_index *ends = yf_edge_vertices(mesh, yf_end_edge(wave->load.ends[i]));
        const double middle = (delay_at(setting, ends[0]) + delay_at(setting, ends[1])) / 2;
        const double first = fmin(node_before(middle) + 1 - NODES / 2.0, wave->node_count - NODES);
        wave->interpolants[i] = (interpolant){.first = (yf_index)first};
    }
    return YEEFEM_OK;
}

static yeefem_status weigh_ends(wave_setting *setting, yf_arena *scratch, yf_arena *arena,
                                plane_wave *wave) {
    YF_TRY(lay_line(setting, wave));
    YF_TRY(place_nodes(setting, scratch, arena, wave));
    for (yf_index i = 0; i < setting->layer.cell_count; i++) {
        const yf_index cell = setting->layer.cells[i];
        add_stiffness(setting, cell, wave);
        for (int c = 0; c < yf_cell_shape(setting->space->mesh, cell)->corner_count; c++)
            add_mass(setting, cell, c, wave);
        /* The dispersion correction by itself keeps the results of release 1.0.0. */
        if (yf_is_tuned(setting->op))
            add_correction(setting, cell, wave);
    }
    wave->plugin.state_count = wave->length + 1;
    wave->plugin.state = YF_ZEROED(arena, double, wave->plugin.state_count);
    wave->nodes = YF_ZEROED(arena, double, wave->node_count);
    return wave->plugin.state && wave->nodes ? YEEFEM_OK : YEEFEM_ERROR_MEMORY;
}

static yeefem_status find_layer(const yeefem_stepper *stepper, int32_t cell_tag, yf_arena *scratch,
                                wave_setting *setting) {
    const yeefem_model *model = setting->space->model;
    yf_tfsf_layer *layer = &setting->layer;
    double polarisation[3];
    YF_TRY(yf_orient_wave(setting->direction, setting->amplitude, polarisation));
    YF_TRY(yf_tfsf_layer_mark(setting->space, cell_tag, scratch, layer));
    YF_TRY(yf_common_medium(model, layer->cell_count > 0 ? layer->cells[0] : YF_NONE,
                            &setting->medium));
    setting->slowness = sqrt(setting->medium.eps.xx / setting->medium.nu.zz) * model->length_unit;
    const yf_tfsf_wave entering = {setting->direction, polarisation, .medium = &setting->medium};
    return yf_tfsf_layer_check(stepper, layer, &entering);
}

static yeefem_status attach_wave(yeefem_stepper *stepper, int32_t cell_tag, wave_setting *setting,
                                 const yeefem_waveform *waveform, yf_arena *scratch,
                                 yf_arena *arena) {
    const yf_fingerprint fingerprint = yf_fingerprint_wave("plane wave", cell_tag, waveform,
                                                           setting->direction, setting->amplitude);
    YF_TRY(find_layer(stepper, cell_tag, scratch, setting));
    plane_wave *wave = YF_NEW(arena, plane_wave, 1);
    YF_REQUIRE_MEMORY(wave);
    *wave = (plane_wave){.plugin = {.class = &wave_class, .fingerprint = fingerprint},
                         .waveform = *waveform};
    YF_TRY(weigh_ends(setting, scratch, arena, wave));
    YF_TRY(yf_check_fluxes_clear(stepper, &wave->load));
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
    wave_setting setting = {
        .op = stepper->op, .space = stepper->plan->space, .time_step = stepper->op->time_step};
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
