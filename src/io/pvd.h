/* A time series: numbered frames, and ParaView's index of them. The calls are collective. */
#ifndef YF_PVD_H
#define YF_PVD_H

#include "io/pvd_index.h"
#include "io/vtu.h"

typedef struct yf_series {
    yf_arena arena;
    /* Its path is NULL if no series was started. Only the root reads and writes the file, and the
       others need only the last frame. */
    yf_pvd_index index;
    bool just_resumed; /* the next frame may take the place of the last */
} yf_series;

/* Each writes an index: an empty one, or the file's own up to `time`. On success this series takes
   the place of the one in `series`. */
yeefem_status yf_series_start(yf_series *series, const yeefem_mesh *mesh, const char *path);
yeefem_status yf_series_resume(yf_series *series, const yeefem_mesh *mesh, const char *path,
                               double time);

/* Writes a frame, and then the index, which so never lists a file that is yet to be written. */
yeefem_status yf_series_add(yf_series *series, double time, const yeefem_mesh *mesh,
                            int64_t array_count, const yf_vtu_array *arrays);

#endif
