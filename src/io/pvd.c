#include "io/pvd.h"

#include "base/hash.h"
#include "io/xml.h"

#include <math.h>
#include <string.h>

static yeefem_status write_index(const yf_pvd_index *index, const yeefem_mesh *mesh) {
    yf_arena scratch = yf_arena_make(&mesh->runtime);
    const yeefem_status status = yf_release_after(
        &scratch, yf_is_root(mesh->comm) ? yf_pvd_write(index, &scratch) : YEEFEM_OK);
    return yf_agree(mesh->comm, status);
}

static yeefem_status set_path(yf_series *fresh, const char *path) {
    const char *extension = strrchr(path, '.');
    if (!extension || strcmp(extension, YF_PVD_EXTENSION) != 0)
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT,
                       "the path of a series must end in %s, and %s does not", YF_PVD_EXTENSION,
                       yf_path_tail(path));
    YF_TRY(yf_xml_check_file_name("the file name of the series", yf_path_name(path)));
    fresh->index.path = yf_duplicate(&fresh->arena, path, (int64_t)strlen(path) + 1, 1);
    return fresh->index.path ? YEEFEM_OK : YEEFEM_ERROR_MEMORY;
}

/* The file is touched only if all subdomains have prepared `fresh`; `status` says if this one has.
 */
static yeefem_status take_over(yf_series *series, const yeefem_mesh *mesh, yf_series *fresh,
                               yeefem_status status) {
    status = yf_agree(mesh->comm, status);
    if (status == YEEFEM_OK)
        status = write_index(&fresh->index, mesh);
    yf_arena_release(status == YEEFEM_OK ? &series->arena : &fresh->arena);
    if (status == YEEFEM_OK)
        *series = *fresh;
    return status;
}

yeefem_status yf_series_start(yf_series *series, const yeefem_mesh *mesh, const char *path) {
    yf_series fresh = {.arena = yf_arena_make(&mesh->runtime)};
    return take_over(series, mesh, &fresh, set_path(&fresh, path));
}

static const yf_frame *last_frame(const yf_pvd_index *index) {
    return index->frame_count > 0 ? &index->frames[index->frame_count - 1] : NULL;
}

/* From the root to the others, which have no frames yet. */
static yeefem_status share_last_frame(yf_series *fresh, const yeefem_mesh *mesh) {
    enum { EXISTS, TIME, NUMBER, COUNT };
    const yf_frame *own = last_frame(&fresh->index);
    double sums[COUNT] = {own != NULL, own ? own->time : 0, own ? (double)own->number : 0};
    YF_TRY(yf_sum(mesh->comm, COUNT, sums));
    if (own || sums[EXISTS] == 0)
        return YEEFEM_OK;
    const yf_frame last = yf_make_frame(sums[TIME], (int64_t)sums[NUMBER], true);
    fresh->index.frames = yf_duplicate(&fresh->arena, &last, 1, sizeof last);
    fresh->index.frame_count = 1;
    return fresh->index.frames ? YEEFEM_OK : YEEFEM_ERROR_MEMORY;
}

static yeefem_status read_up_to(yf_series *fresh, const yeefem_mesh *mesh, const char *path,
                                double time, yf_arena *scratch) {
    if (isnan(time))
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT, "the time at which to resume a series is NaN");
    YF_TRY(set_path(fresh, path));
    YF_TRY(yf_agree_on(mesh->comm, yf_hash_numbers(yf_hash_text(yf_path_name(path)), 1, &time),
                       "the name of the series to resume, or its time"));
    yf_pvd_index *index = &fresh->index;
    if (yf_is_root(mesh->comm))
        YF_TRY(yf_pvd_read(index, &fresh->arena, scratch));
    while (index->frame_count > 0 && index->frames[index->frame_count - 1].time > time)
        index->frame_count--;
    return share_last_frame(fresh, mesh);
}

yeefem_status yf_series_resume(yf_series *series, const yeefem_mesh *mesh, const char *path,
                               double time) {
    yf_series fresh = {.arena = yf_arena_make(&mesh->runtime), .just_resumed = true};
    yf_arena scratch = yf_arena_make(&mesh->runtime);
    const yeefem_status status =
        yf_release_after(&scratch, read_up_to(&fresh, mesh, path, time, &scratch));
    return take_over(series, mesh, &fresh, status);
}

/* Makes `frame` the last of `count`, in the file and in `index`, which has room for them. */
static yeefem_status end_index_with(yf_pvd_index *index, const yeefem_mesh *mesh, int64_t count,
                                    const yf_frame *frame) {
    const yf_frame earlier = count > index->frame_count ? *frame : index->frames[count - 1];
    index->frames[count - 1] = *frame;
    const yeefem_status status =
        write_index(&(yf_pvd_index){index->path, count, index->frames}, mesh);
    if (status == YEEFEM_OK)
        index->frame_count = count;
    else
        index->frames[count - 1] = earlier;
    return status;
}

yeefem_status yf_series_add(yf_series *series, double time, const yeefem_mesh *mesh,
                            int64_t array_count, const yf_vtu_array *arrays) {
    yf_pvd_index *index = &series->index;
    if (!index->path)
        return YF_FAIL(YEEFEM_ERROR_STATE, "a frame needs a series: call yeefem_vtk_start_series "
                                           "or yeefem_vtk_resume_series first");
    if (!isfinite(time))
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT, "the time of a frame is not finite");
    yf_frame *frames =
        yf_reserve(&series->arena, index->frames, index->frame_count + 1, sizeof *frames);
    YF_REQUIRE_MEMORY(frames);
    index->frames = frames;
    const yf_frame *last = last_frame(index);
    const bool repeated = last && series->just_resumed && time == last->time;
    const yf_frame frame =
        yf_make_frame(time, last ? last->number + !repeated : 0, mesh->subdomain != NULL);
    if (last && !repeated && time <= last->time)
        return YF_FAIL(YEEFEM_ERROR_ARGUMENT, "the frame's time %s is not after the last one's, %s",
                       frame.time_text, last->time_text);

    char path[YF_FRAME_PATH_SIZE];
    yf_frame_path(index, &frame, path);
    YF_TRY(yf_vtu_write(mesh, array_count, arrays, path));
    YF_TRY(end_index_with(index, mesh, index->frame_count + !repeated, &frame));
    series->just_resumed = false;
    return YEEFEM_OK;
}
