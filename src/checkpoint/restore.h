/* Reading a checkpoint, a part at a time, into a copy of the state. Records of what the stepper's
   mesh does not have are passed over. Only yf_restore_commit changes the stepper. */
#ifndef YF_CHECKPOINT_RESTORE_H
#define YF_CHECKPOINT_RESTORE_H

#include "checkpoint/format.h"
#include "checkpoint/problem.h"
#include "stepper/state_layout.h"

typedef struct yf_staged_plugin {
    yf_plugin *plugin;
    yf_state_layout layout; /* all zero unless the plug-in describes one */
    double *state;
    bool seen, *seen_items;
} yf_staged_plugin;

typedef struct yf_restore {
    const yf_problem *problem;
    const char *name;                 /* of the checkpoint, for messages */
    uint64_t header[YF_HEADER_WORDS]; /* of the part that was read last */
    uint64_t parts_read, part_hashes; /* their number, and the sum of their numbers' hashes */

    void *state;
    int64_t plugin_count;
    yf_staged_plugin *plugins;
    /* A bit for each kind of record that has come: at each edge end and cell. */
    uint8_t *seen_ends, *seen_cells;
    yf_index next_cell; /* the likeliest for the next record */
} yf_restore;

yeefem_status yf_restore_create(const yf_problem *problem, const char *name, yf_arena *arena,
                                yf_restore **out);

/* Reads one or more whole parts. */
yeefem_status yf_restore_parts(yf_restore *restore, int64_t length, const uint8_t *bytes);

/* Collective. Fails unless every part has come once, and every record that the stepper needs. */
yeefem_status yf_restore_check(const yf_restore *restore);

void yf_restore_commit(const yf_restore *restore);

/* Fails unless these bytes could start a checkpoint. */
yeefem_status yf_check_checkpoint_start(const char *name, int64_t length, const uint8_t *bytes);

/* The header of the first part among these bytes, if that part is whole. */
yeefem_status yf_read_header(const char *name, int64_t length, const uint8_t *bytes,
                             uint64_t header[YF_HEADER_WORDS]);

/* records.c: takes the records of one part; and names one that has not come. */
yeefem_status yf_restore_records(yf_restore *restore, const uint8_t *bytes, const uint8_t *end);
yeefem_status yf_check_records(const yf_restore *restore);

#endif
