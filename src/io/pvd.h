/* A time series: numbered frames, and ParaView's index of them. The calls are collective. */
#ifndef YF_PVD_H
#define YF_PVD_H

#include "io/decimal.h"
#include "io/vtu.h"

typedef struct yf_series {
    yf_arena arena;
    char *path; /* of the index; NULL if no series was started */
    int64_t frame_count;
    char (*times)[YF_DECIMAL_SIZE]; /* as text, since each frame writes them all again */
    double last_time;
} yf_series;

/* Writes an empty index. On success this series takes the place of the one in `series`. */
yeefem_status yf_series_start(yf_series *series, const yeefem_mesh *mesh, const char *path);

/* Writes a frame, and then the index, which so never lists a file that is missing. */
yeefem_status yf_series_add(yf_series *series, double time, const yeefem_mesh *mesh,
                            int64_t array_count, const yf_vtu_array *arrays);

#endif
