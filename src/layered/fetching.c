/* The column of the state that each operation asks the processor to fetch for a later one. The
   processor does not foresee them, since it reads them in many short runs. */
#include "layered/schedule.h"

/* How many columns ahead of their first use they are asked for. */
enum { LEAST_LEAD = 8, MOST_LEAD = 48 };

typedef struct {
    const yf_program *program;
    uint32_t *columns; /* by their first use, as rows from the start of the state */
    int32_t count;
    bool *listed; /* for each edge column */
} column_list;

static void add_column(column_list *list, size_t place) {
    list->columns[list->count++] = (uint32_t)(place / (size_t)list->program->row);
}

static void add_face(column_list *list, const yf_operation *op) {
    const yf_program *program = list->program;
    const yf_group *curl = &program->groups[op->first_group];
    for (int32_t j = curl->first_input; j < curl->first_input + curl->input_count; j++) {
        const yf_index edge = (program->offsets[j] - program->row) / program->stride;
        if (!list->listed[edge])
            add_column(list, (size_t)yf_edge_column_place(program, edge));
        list->listed[edge] = true;
    }
    add_column(list, program->fluxes + (size_t)op->column * (size_t)program->stride);
}

/* An operation asks for one more column if the lead is below this. The slow ones do it first, so
   that the columns arrive at an even pace. */
static int32_t lead_of(yf_form form) {
    if (form == YF_LOAD_LOOP || form == YF_LOAD_LOOP_WITH_LOSS)
        return 0;
    return form == YF_NO_FORM || yf_is_sum(form) ? MOST_LEAD : MOST_LEAD / 2;
}

yeefem_status yf_choose_fetches(yf_layered_plan *plan, int32_t count, yf_arena *scratch) {
    yf_program *program = &plan->program;
    column_list list = {program,
                        YF_NEW(scratch, uint32_t, (int64_t)plan->edge_count + plan->face_count), 0,
                        YF_ZEROED(scratch, bool, plan->edge_count)};
    YF_REQUIRE_MEMORY(list.columns && list.listed);
    for (int32_t i = 0; i < count; i++) {
        if (program->operations[i].kind == YF_MOVE_FLUX)
            add_face(&list, &program->operations[i]);
        program->loops[i].fetch = (uint32_t)list.count; /* the columns in use so far */
    }
    for (int32_t i = 0, next = 0; i < count; i++) {
        const int32_t used = (int32_t)program->loops[i].fetch;
        next += next < used + lead_of(program->loops[i].form);
        next = next > used + LEAST_LEAD ? next : used + LEAST_LEAD;
        program->loops[i].fetch = list.columns[next < list.count ? next : list.count - 1];
    }
    yf_free(scratch, list.columns);
    yf_free(scratch, list.listed);
    return YEEFEM_OK;
}
