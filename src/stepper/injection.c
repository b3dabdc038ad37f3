#include "stepper/injection.h"

#include "base/radix.h"

#include <string.h>

enum { GRAIN = 32768 };

/* Its entries are sorted by slot. With complex fields an entry's target is that of the real part,
   which the imaginary part's follows. */
struct yf_injection {
    yf_injection *next;
    yf_index count;
    yf_index *sources; /* in the caller's values */
    yf_index *targets; /* in the currents's */
    double *factors;
    yf_complex *phases; /* NULL for real fields */
    bool imaginary;
};

/* The slot of an end, or YF_NONE; and the factor from its current to the load there. */
static yf_index slot_of(const yeefem_stepper *stepper, yf_index end, double *factor) {
    const yf_plan *plan = stepper->plan;
    const yf_index master = yf_master_end(plan->space, end);
    const yf_index slot = plan->backend->slot(plan, master, factor);
    *factor *= (yf_end_side(master) != yf_end_side(end) ? 2 : -2) * stepper->op->time_step /
               plan->mass_unit;
    return slot;
}

/* From a load on an end to that at its master vertex. */
static yf_complex phase_of(const yeefem_stepper *stepper, yf_index end) {
    return yf_conjugate(yf_end_phase(stepper->plan->space, stepper->engine.bloch_vector, end));
}

/* Fills all of the injection but `targets`, which get the slots. */
static yeefem_status list_entries(const yeefem_stepper *stepper, yf_index count,
                                  const yf_index *ends, yf_arena *arena, yf_injection *injection) {
    uint64_t *slots = YF_NEW(arena, uint64_t, count);
    *injection = (yf_injection){.sources = YF_NEW(arena, yf_index, count),
                                .targets = YF_NEW(arena, yf_index, count),
                                .factors = YF_NEW(arena, double, count),
                                .imaginary = stepper->part == YEEFEM_IMAGINARY_PART};
    if (stepper->plan->is_complex) {
        injection->phases = YF_NEW(arena, yf_complex, count);
        YF_REQUIRE_MEMORY(injection->phases);
    }
    YF_REQUIRE_MEMORY(slots && injection->sources && injection->targets && injection->factors);
    for (yf_index i = 0; i < count; i++) {
        const yf_index slot = slot_of(stepper, ends[i], injection->factors);
        if (slot != YF_NONE) {
            slots[injection->count] = (uint64_t)slot;
            injection->sources[injection->count++] = i;
        }
    }
    YF_TRY(yf_radix_sort(arena, injection->count, slots, injection->sources));
    for (yf_index i = 0; i < injection->count; i++) {
        injection->targets[i] = (yf_index)slots[i];
        slot_of(stepper, ends[injection->sources[i]], injection->factors + i);
        if (injection->phases)
            injection->phases[i] = phase_of(stepper, ends[injection->sources[i]]);
    }
    yf_free(arena, slots);
    return YEEFEM_OK;
}

/* Merges the new injection's slots with the old ones, whose new places go to `moved`. */
static void merge(const yf_currents *old, yf_injection *injection, yf_index *moved,
                  yf_currents *currents) {
    const int components = injection->phases ? 2 : 1;
    for (yf_index i = 0, j = 0; i < old->count || j < injection->count;) {
        const bool take_old =
            j == injection->count || (i < old->count && old->slots[i] < injection->targets[j]);
        const yf_index slot = take_old ? old->slots[i] : injection->targets[j];
        if (currents->count == 0 || currents->slots[currents->count - components] != slot)
            for (int k = 0; k < components; k++)
                currents->slots[currents->count++] = slot + k;
        *(take_old ? &moved[i] : &injection->targets[j]) = currents->count - components;
        i += take_old ? components : 0;
        j += !take_old;
    }
}

static yeefem_status add_injection(yeefem_stepper *stepper, yf_index count, const yf_index *ends,
                                   yf_arena *arena, yf_injection **out) {

    yf_currents *old = &stepper->currents;
    yf_injection *injection = YF_NEW(arena, yf_injection, 1);
    YF_REQUIRE_MEMORY(injection);
    YF_TRY(list_entries(stepper, count, ends, arena, injection));
    const int64_t most = old->count + (int64_t)injection->count * yf_value_width(stepper->plan);
    const int steps = stepper->watch ? stepper->plan->pass_steps : 1;
    yf_currents currents = {.injections = injection,

                            .slots = YF_NEW(arena, yf_index, most),
                            .values = YF_ZEROED(arena, double, most *steps),
                            .sparse = old->sparse};
    yf_index *moved = YF_NEW(arena, yf_index, old->count);
    YF_REQUIRE_MEMORY(currents.slots && currents.values && moved);

    merge(old, injection, moved, &currents);
    injection->next = old->injections;
    for (const yf_injection *other = old->injections; other; other = other->next)
        for (yf_index i = 0; i < other->count; i++)
            other->targets[i] = moved[other->targets[i]];

    yf_free(arena, moved);

    yf_free(&stepper->arena, old->slots);
    yf_free(&stepper->arena, old->values);
    *old = currents;
    *out = injection;
    return YEEFEM_OK;
}

yeefem_status yf_injection_create(yeefem_stepper *stepper, yf_index count, const yf_index *ends,
                                  yf_injection **out) {
    yf_arena arena = yf_arena_make(yf_space_runtime(stepper->plan->space));
    return yf_adopt_after(&stepper->arena, &arena,
                          add_injection(stepper, count, ends, &arena, out));
}

typedef struct {
    const yf_injection *injection;
    yf_complex amplitude;
    const double *values;
    double *sums;
} addition;

/* Entries with one target stay in one task. */
static int64_t next_boundary(const yf_injection *injection, int64_t i) {
    while (i > 0 && i < injection->count && injection->targets[i] == injection->targets[i - 1])
        i++;
    return i;
}

static void add_range(void *argument, yf_range range) {
    const addition *job = argument;
    const yf_injection *injection = job->injection;
    range.end = next_boundary(injection, range.end);
    for (int64_t i = next_boundary(injection, range.begin); i < range.end; i++)
        job->sums[injection->targets[i]] +=
            job->amplitude.re * injection->factors[i] * job->values[injection->sources[i]];
}

static void add_complex_range(void *argument, yf_range range) {
    const addition *job = argument;
    const yf_injection *injection = job->injection;
    range.end = next_boundary(injection, range.end);
    for (int64_t i = next_boundary(injection, range.begin); i < range.end; i++) {
        const yf_complex turned = yf_complex_product(job->amplitude, injection->phases[i]);
        const double load = injection->factors[i] * job->values[injection->sources[i]];
        job->sums[injection->targets[i]] += turned.re * load;
        job->sums[injection->targets[i] + 1] += turned.im * load;
    }
}

void yf_inject_complex(yeefem_stepper *stepper, const yf_injection *injection, yf_complex amplitude,
                       const double *values) {
    if (amplitude.re != 0 || amplitude.im != 0)
        yf_parallel_ranges(yf_space_runtime(stepper->plan->space), injection->count, GRAIN,
                           injection->phases ? add_complex_range : add_range,
                           &(addition){injection, amplitude, values, stepper->currents.values});
}

void yf_inject(yeefem_stepper *stepper, const yf_injection *injection, double amplitude,
               const double *values) {
    yf_inject_complex(
        stepper, injection,
        injection->imaginary ? (yf_complex){0, amplitude} : (yf_complex){amplitude, 0}, values);
}

/* The marks, a bit for each slot, put the entries in order without sorting. */
struct yf_sparse_currents {
    yf_index word_count;
    uint64_t *marks;
    double *sums; /* by slot; only those that are marked count */
    bool any;
    yf_index *slots;
    double *values;
};

yeefem_status yf_prepare_sparse_injection(yeefem_stepper *stepper) {
    if (stepper->currents.sparse)
        return YEEFEM_OK;

    const yf_index slot_count = stepper->plan->slot_count;
    yf_arena arena = yf_arena_make(yf_space_runtime(stepper->plan->space));
    const struct yf_sparse_currents sparse = {.word_count = slot_count / 64 + 1,
                                              .marks =
                                                  YF_ZEROED(&arena, uint64_t, slot_count / 64 + 1),
                                              .sums = YF_NEW(&arena, double, slot_count),

                                              .slots = YF_NEW(&arena, yf_index, slot_count),
                                              .values = YF_NEW(&arena, double, slot_count)};
    if (sparse.marks && sparse.sums && sparse.slots && sparse.values)
        stepper->currents.sparse = yf_duplicate(&arena, &sparse, 1, sizeof sparse);
    if (stepper->currents.sparse)
        yf_arena_adopt(&stepper->arena, &arena);
    yf_arena_release(&arena);
    return stepper->currents.sparse ? YEEFEM_OK : YEEFEM_ERROR_MEMORY;
}

static void add_at_slot(struct yf_sparse_currents *sparse, yf_index slot, double value) {
    const uint64_t bit = UINT64_C(1) << slot % 64;
    sparse->sums[slot] = (sparse->marks[slot / 64] & bit ? sparse->sums[slot] : 0) + value;
    sparse->marks[slot / 64] |= bit;
    sparse->any = true;
}

void yf_inject_at(yeefem_stepper *stepper, yf_index end, yf_complex current) {
    double factor = 0;
    const yf_index slot = slot_of(stepper, end, &factor);
    if (slot == YF_NONE)
        return;
    if (stepper->plan->is_complex) {
        current = yf_complex_product(current, phase_of(stepper, end));
        add_at_slot(stepper->currents.sparse, slot + 1, factor * current.im);
    }
    add_at_slot(stepper->currents.sparse, slot, factor * current.re);
}

static yf_slot_loads join_sparse(const yf_currents *currents) {
    struct yf_sparse_currents *sparse = currents->sparse;
    for (yf_index i = 0; i < currents->count; i++)
        add_at_slot(sparse, currents->slots[i], currents->values[i]);
    yf_index count = 0;
    for (yf_index word = 0; word < sparse->word_count; word++)
        for (uint64_t bits = sparse->marks[word], bit = 0; bits != 0; bits >>= 1, bit++) {
            const yf_index slot = 64 * word + (yf_index)bit;
            sparse->slots[count] = slot;
            sparse->values[count] = bits & 1 ? sparse->sums[slot] : 0;
            count += (yf_index)(bits & 1);
        }

    return (yf_slot_loads){count, sparse->slots, sparse->values};
}

const yf_slot_loads *yf_injected_loads(yeefem_stepper *stepper) {
    yf_currents *currents = &stepper->currents;
    if (currents->sparse && currents->sparse->any)
        currents->loads = join_sparse(currents);
    else if (currents->count > 0)
        currents->loads = (yf_slot_loads){currents->count, currents->slots, currents->values};
    else
        return NULL;
    return &currents->loads;
}

/* A load is an end's charge over half of the plan's unit of mass, which is about its capacitance.
 */
double yf_greatest_injected(const yeefem_stepper *stepper) {
    const yf_currents *currents = &stepper->currents;
    const struct yf_sparse_currents *sparse = currents->sparse;
    double greatest = 0;
    for (yf_index i = 0; i < currents->count; i++)
        greatest = fmax(greatest, fabs(currents->values[i]));
    for (yf_index word = 0; sparse && sparse->any && word < sparse->word_count; word++)
        for (uint64_t bits = sparse->marks[word], bit = 0; bits != 0; bits >>= 1, bit++)
            if (bits & 1)
                greatest = fmax(greatest, fabs(sparse->sums[64 * word + (yf_index)bit]));
    return greatest;
}

void yf_clear_injected(yeefem_stepper *stepper) {
    struct yf_sparse_currents *sparse = stepper->currents.sparse;
    if (sparse && sparse->any) {
        memset(sparse->marks, 0, (size_t)sparse->word_count * sizeof *sparse->marks);
        sparse->any = false;
    }
    yf_parallel_clear(yf_space_runtime(stepper->plan->space), stepper->currents.values,
                      stepper->currents.count, sizeof(double));
}
