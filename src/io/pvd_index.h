/* ParaView's index of a time series, a ".pvd" file: written, and read back. */
#ifndef YF_PVD_INDEX_H
#define YF_PVD_INDEX_H

#include "base/arena.h"
#include "io/decimal.h"
#include "io/system_file.h"

#define YF_PVD_EXTENSION ".pvd"

/* A frame's path that is cut short here is too long to be opened. */
enum { YF_FRAME_PATH_SIZE = YF_PATH_SIZE + 32 };

typedef struct yf_frame {
    double time;
    int64_t number; /* in its file's name; a double holds it exactly */
    bool in_pieces;
    char time_text[YF_DECIMAL_SIZE]; /* kept, since each new frame writes all times again */
} yf_frame;

/* Times and numbers ascend. */
typedef struct yf_pvd_index {
    const char *path; /* ends in YF_PVD_EXTENSION */
    int64_t frame_count;
    yf_frame *frames;
} yf_pvd_index;

yf_frame yf_make_frame(double time, int64_t number, bool in_pieces);

void yf_frame_path(const yf_pvd_index *index, const yf_frame *frame, char path[YF_FRAME_PATH_SIZE]);

yeefem_status yf_pvd_write(const yf_pvd_index *index, yf_arena *scratch);

/* Fills an index that has a path and no frames from that file. The frames lie in `arena`. */
yeefem_status yf_pvd_read(yf_pvd_index *index, yf_arena *arena, yf_arena *scratch);

#endif
