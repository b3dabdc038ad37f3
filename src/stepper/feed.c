#include "stepper/feed.h"

#include "base/radix.h"

#include <string.h>

enum { GRAIN = 32768 };

/* Its entries are sorted by slot. */
struct yf_feed {
    yf_feed *next;
    yf_index count;
    yf_index *sources; /* in the caller's values */
    yf_index *targets; /* in the drive's */
    double *factors;
};

/* From a current at an end to what the kernels add at its slot. */
static double factor_of(const yeefem_stepper *stepper, yf_index end) {
    const yf_plan *plan = stepper->plan;
    const yf_index master = yf_master_end(plan->space, end);
    const double response = plan->end_response ? plan->end_response[master] : 0;
    return ((master ^ end) & 1 ? 2 : -2) * stepper->op->time_step / plan->mass_unit *
           (response > 0 ? response : 1);
}

/* Fills all of the feed but `targets`, which get the slots. */
static yeefem_status list_entries(const yeefem_stepper *stepper, yf_index count,
                                  const yf_index *ends, yf_arena *arena, yf_feed *feed) {
    const yf_plan *plan = stepper->plan;
    uint64_t *slots = YF_NEW(arena, uint64_t, count);
    *feed = (yf_feed){.sources = YF_NEW(arena, yf_index, count),
                      .targets = YF_NEW(arena, yf_index, count),
                      .factors = YF_NEW(arena, double, count)};
    if (!slots || !feed->sources || !feed->targets || !feed->factors)
        return YEEFEM_ERROR_MEMORY;
    for (yf_index i = 0; i < count; i++) {
        const yf_index slot = plan->end_slot[yf_master_end(plan->space, ends[i])];
        if (slot != YF_NONE) {
            slots[feed->count] = (uint64_t)slot;
            feed->sources[feed->count++] = i;
        }
    }
    YF_TRY(yf_radix_sort(arena, feed->count, slots, feed->sources));
    for (yf_index i = 0; i < feed->count; i++) {
        feed->targets[i] = (yf_index)slots[i];
        feed->factors[i] = factor_of(stepper, ends[feed->sources[i]]);
    }
    yf_free(arena, slots);
    return YEEFEM_OK;
}

/* Merges the new feed's slots with the old ones, whose new places go to `moved`. */
static void merge(const yf_drive *old, yf_feed *feed, yf_index *moved, yf_drive *drive) {
    for (yf_index i = 0, j = 0; i < old->count || j < feed->count;) {
        const bool take_old =
            j == feed->count || (i < old->count && old->slots[i] < feed->targets[j]);
        const yf_index slot = take_old ? old->slots[i] : feed->targets[j];
        if (drive->count == 0 || drive->slots[drive->count - 1] != slot)
            drive->slots[drive->count++] = slot;
        *(take_old ? &moved[i++] : &feed->targets[j++]) = drive->count - 1;
    }
}

static void split_by_patch(const yf_layout *layout, yf_index count, const yf_index *slots,
                           yf_index *patch_start) {
    patch_start[0] = 0;
    for (yf_index p = 0, i = 0; p < layout->patch_count; p++) {
        while (i < count && slots[i] < layout->patches[p].end_slot)
            i++;
        patch_start[p + 1] = i;
    }
}

static yeefem_status add_feed(yeefem_stepper *stepper, yf_index count, const yf_index *ends,
                              yf_arena *arena, yf_feed **out) {
    const yf_layout *layout = &stepper->plan->layout;
    yf_drive *old = &stepper->drive;
    yf_feed *feed = YF_NEW(arena, yf_feed, 1);
    if (!feed)
        return YEEFEM_ERROR_MEMORY;
    YF_TRY(list_entries(stepper, count, ends, arena, feed));
    const int64_t most = (int64_t)old->count + feed->count;
    yf_drive drive = {.feeds = feed,
                      .patch_start = YF_NEW(arena, yf_index, layout->patch_count + 1),
                      .slots = YF_NEW(arena, yf_index, most),
                      .values = YF_ZEROED(arena, double, most),
                      .loose = old->loose};
    yf_index *moved = YF_NEW(arena, yf_index, old->count);
    if (!drive.patch_start || !drive.slots || !drive.values || !moved)
        return YEEFEM_ERROR_MEMORY;

    merge(old, feed, moved, &drive);
    feed->next = old->feeds;
    for (const yf_feed *other = old->feeds; other; other = other->next)
        for (yf_index i = 0; i < other->count; i++)
            other->targets[i] = moved[other->targets[i]];
    split_by_patch(layout, drive.count, drive.slots, drive.patch_start);
    yf_free(arena, moved);
    yf_free(&stepper->arena, old->patch_start);
    yf_free(&stepper->arena, old->slots);
    yf_free(&stepper->arena, old->values);
    *old = drive;
    *out = feed;
    return YEEFEM_OK;
}

yeefem_status yf_feed_create(yeefem_stepper *stepper, yf_index count, const yf_index *ends,
                             yf_feed **out) {
    yf_arena arena = yf_arena_make(yf_space_runtime(stepper->plan->space));
    const yeefem_status status = add_feed(stepper, count, ends, &arena, out);
    if (status == YEEFEM_OK)
        yf_arena_adopt(&stepper->arena, &arena);
    yf_arena_release(&arena);
    return status;
}

typedef struct {
    const yf_feed *feed;
    double amplitude;
    const double *values;
    double *sums;
} addition;

/* Entries with one target stay in one task. */
static int64_t next_boundary(const yf_feed *feed, int64_t i) {
    while (i > 0 && i < feed->count && feed->targets[i] == feed->targets[i - 1])
        i++;
    return i;
}

static void add_range(void *argument, int32_t task, int64_t begin, int64_t end) {
    (void)task;
    const addition *job = argument;
    const yf_feed *feed = job->feed;
    end = next_boundary(feed, end);
    for (int64_t i = next_boundary(feed, begin); i < end; i++)
        job->sums[feed->targets[i]] +=
            job->amplitude * feed->factors[i] * job->values[feed->sources[i]];
}

void yf_feed_add(yeefem_stepper *stepper, const yf_feed *feed, double amplitude,
                 const double *values) {
    if (amplitude != 0)
        yf_parallel_ranges(yf_space_runtime(stepper->plan->space), feed->count, GRAIN, add_range,
                           &(addition){feed, amplitude, values, stepper->drive.values});
}

/* The marks, a bit for each slot, put the entries in order without sorting. */
struct yf_loose {
    yf_index word_count;
    uint64_t *marks;
    double *sums; /* by slot; only those that are marked count */
    bool any;
    yf_index *patch_start, *slots;
    double *values;
};

yeefem_status yf_loose_prepare(yeefem_stepper *stepper) {
    if (stepper->drive.loose)
        return YEEFEM_OK;
    const yf_layout *layout = &stepper->plan->layout;
    const yf_index slot_count =
        layout->patch_count > 0 ? layout->patches[layout->patch_count - 1].end_slot : 0;
    yf_arena arena = yf_arena_make(yf_space_runtime(stepper->plan->space));
    const struct yf_loose loose = {.word_count = slot_count / 64 + 1,
                                   .marks = YF_ZEROED(&arena, uint64_t, slot_count / 64 + 1),
                                   .sums = YF_NEW(&arena, double, slot_count),
                                   .patch_start = YF_NEW(&arena, yf_index, layout->patch_count + 1),
                                   .slots = YF_NEW(&arena, yf_index, slot_count),
                                   .values = YF_NEW(&arena, double, slot_count)};
    if (loose.marks && loose.sums && loose.patch_start && loose.slots && loose.values)
        stepper->drive.loose = yf_duplicate(&arena, &loose, 1, sizeof loose);
    if (stepper->drive.loose)
        yf_arena_adopt(&stepper->arena, &arena);
    yf_arena_release(&arena);
    return stepper->drive.loose ? YEEFEM_OK : YEEFEM_ERROR_MEMORY;
}

static void add_at_slot(struct yf_loose *loose, yf_index slot, double value) {
    const uint64_t bit = UINT64_C(1) << slot % 64;
    loose->sums[slot] = (loose->marks[slot / 64] & bit ? loose->sums[slot] : 0) + value;
    loose->marks[slot / 64] |= bit;
    loose->any = true;
}

void yf_loose_add(yeefem_stepper *stepper, yf_index end, double current) {
    const yf_index slot = stepper->plan->end_slot[yf_master_end(stepper->plan->space, end)];
    if (slot != YF_NONE)
        add_at_slot(stepper->drive.loose, slot, factor_of(stepper, end) * current);
}

static yf_slot_loads join_loose(const yf_layout *layout, const yf_drive *drive) {
    struct yf_loose *loose = drive->loose;
    for (yf_index i = 0; i < drive->count; i++)
        add_at_slot(loose, drive->slots[i], drive->values[i]);
    yf_index count = 0;
    for (yf_index word = 0; word < loose->word_count; word++)
        for (uint64_t bits = loose->marks[word], bit = 0; bits != 0; bits >>= 1, bit++) {
            const yf_index slot = 64 * word + (yf_index)bit;
            loose->slots[count] = slot;
            loose->values[count] = bits & 1 ? loose->sums[slot] : 0;
            count += (yf_index)(bits & 1);
        }
    split_by_patch(layout, count, loose->slots, loose->patch_start);
    return (yf_slot_loads){loose->patch_start, loose->slots, loose->values};
}

const yf_slot_loads *yf_drive_currents(yeefem_stepper *stepper) {
    yf_drive *drive = &stepper->drive;
    if (drive->loose && drive->loose->any)
        drive->currents = join_loose(&stepper->plan->layout, drive);
    else if (drive->count > 0)
        drive->currents = (yf_slot_loads){drive->patch_start, drive->slots, drive->values};
    else
        return NULL;
    return &drive->currents;
}

void yf_drive_clear(yeefem_stepper *stepper) {
    struct yf_loose *loose = stepper->drive.loose;
    if (loose && loose->any) {
        memset(loose->marks, 0, (size_t)loose->word_count * sizeof *loose->marks);
        loose->any = false;
    }
    yf_parallel_clear(yf_space_runtime(stepper->plan->space), stepper->drive.values,
                      stepper->drive.count, sizeof(double));
}
