#include "io/pvd.h"

#include "base/error.h"
#include "io/system_file.h"
#include "io/xml.h"
#include "subdomain/collective.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

static const char extension[] = ".pvd";

/* The index has been written, so its path is shorter than YF_PATH_SIZE. */
enum { FRAME_PATH_SIZE = YF_PATH_SIZE + 32 };

static void frame_path(const yf_series *series, const yeefem_mesh *mesh, int64_t frame,
                       char path[FRAME_PATH_SIZE]) {
    (void)snprintf(path, FRAME_PATH_SIZE, "%.*s_%06" PRId64 ".%s",
                   (int)(strlen(series->path) - strlen(extension)), series->path, frame,
                   mesh->subdomain ? "pvtu" : "vtu");
}

static yeefem_status write_index(const yf_series *series, const yeefem_mesh *mesh,
                                 int64_t frame_count) {
    if (yf_rank(mesh) > 0)
        return YEEFEM_OK;
    yf_arena scratch = yf_arena_make(&mesh->runtime);
    yf_output *output = NULL;
    yeefem_status status = yf_output_open(&scratch, series->path, &output);
    if (status == YEEFEM_OK) {
        yf_output_text(output, "<?xml version=\"1.0\"?>\n"
                               "<VTKFile type=\"Collection\" version=\"1.0\">\n  <Collection>\n");
        for (int64_t frame = 0; frame < frame_count; frame++) {
            char path[FRAME_PATH_SIZE];
            frame_path(series, mesh, frame, path);
            yf_output_text(output, "    <DataSet timestep=\"");
            yf_output_text(output, series->times[frame]);
            yf_output_text(output, "\" part=\"0\" file=\"");
            yf_xml_write(output, yf_path_name(path));
            yf_output_text(output, "\"/>\n");
        }
        yf_output_text(output, "  </Collection>\n</VTKFile>\n");
        status = yf_output_commit(output);
    }
    yf_arena_release(&scratch);
    return status;
}

yeefem_status yf_series_start(yf_series *series, const yeefem_mesh *mesh, const char *path) {
    const size_t length = strlen(path);
    if (length < strlen(extension) || strcmp(path + length - strlen(extension), extension) != 0)
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT,
                       "the path of a series must end in %s, and %s does not", extension,
                       yf_path_tail(path));
    YF_TRY(yf_xml_check("the file name of the series", yf_path_name(path)));
    yf_series fresh = {.arena = yf_arena_make(&mesh->runtime)};
    fresh.path = yf_duplicate(&fresh.arena, path, (int64_t)length + 1, 1);
    const yeefem_status status =
        yf_agree(mesh, fresh.path ? write_index(&fresh, mesh, 0) : YEEFEM_ERROR_MEMORY);
    yf_arena_release(status == YEEFEM_OK ? &series->arena : &fresh.arena);
    if (status == YEEFEM_OK)
        *series = fresh;
    return status;
}

yeefem_status yf_series_add(yf_series *series, double time, const yeefem_mesh *mesh,
                            int64_t array_count, const yf_vtu_array *arrays) {
    if (!series->path)
        return YF_FAIL(YEEFEM_ERROR_STATE,
                       "a frame needs a series: call yeefem_vtk_start_series first");
    if (!isfinite(time))
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT, "the time of a frame is not finite");
    const int64_t frame = series->frame_count;
    void *times = yf_reserve(&series->arena, series->times, frame + 1, sizeof *series->times);
    if (!times)
        return YEEFEM_ERROR_MEMORY;
    series->times = times;
    yf_format_decimal(time, series->times[frame]);
    if (frame > 0 && time <= series->last_time)
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT, "the frame's time %s is not after the last one's, %s",
                       series->times[frame], series->times[frame - 1]);

    char path[FRAME_PATH_SIZE];
    frame_path(series, mesh, frame, path);
    YF_TRY(yf_vtu_write(mesh, array_count, arrays, path));
    YF_TRY(yf_agree(mesh, write_index(series, mesh, frame + 1)));
    series->frame_count++;
    series->last_time = time;
    return YEEFEM_OK;
}
