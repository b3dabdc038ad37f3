#include "io/pvd_index.h"

#include "io/input_file.h"
#include "io/xml.h"
#include "io/xml_reader.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

enum { MAX_NUMBER_DIGITS = 15, SHOWN_LENGTH = 64 };

yf_frame yf_make_frame(double time, int64_t number, bool in_pieces) {
    yf_frame frame = {.time = time, .number = number, .in_pieces = in_pieces};
    yf_format_decimal(time, frame.time_text);
    return frame;
}

void yf_frame_path(const yf_pvd_index *index, const yf_frame *frame,
                   char path[YF_FRAME_PATH_SIZE]) {
    (void)snprintf(path, YF_FRAME_PATH_SIZE, "%.*s_%06" PRId64 ".%s",
                   (int)(strlen(index->path) - strlen(YF_PVD_EXTENSION)), index->path,
                   frame->number, frame->in_pieces ? "pvtu" : "vtu");
}

yeefem_status yf_pvd_write(const yf_pvd_index *index, yf_arena *scratch) {
    yf_output *output = NULL;
    YF_TRY(yf_output_open(scratch, index->path, &output));
    yf_output_text(output, "<?xml version=\"1.0\"?>\n"
                           "<VTKFile type=\"Collection\" version=\"1.0\">\n  <Collection>\n");
    for (int64_t i = 0; i < index->frame_count; i++) {
        char path[YF_FRAME_PATH_SIZE];
        yf_frame_path(index, &index->frames[i], path);
        yf_output_text(output, "    <DataSet timestep=\"");
        yf_output_text(output, index->frames[i].time_text);
        yf_output_text(output, "\" part=\"0\" file=\"");
        yf_xml_write(output, yf_path_name(path));
        yf_output_text(output, "\"/>\n");
    }
    yf_output_text(output, "  </Collection>\n</VTKFile>\n");
    return yf_output_commit(output);
}

static int shown_length(yf_xml_span span) {
    return span.end - span.start < SHOWN_LENGTH ? (int)(span.end - span.start) : SHOWN_LENGTH;
}

static double read_time(yf_scanner *scanner, const yf_xml_tag *tag) {
    const yf_xml_span text = yf_xml_attribute(scanner, tag, "timestep");
    double time = 0;
    if (yf_parse_decimal(text.start, text.end, &time) != text.end || !isfinite(time))
        yf_scan_fail(scanner, YEEFEM_ERROR_FORMAT, "expected a finite time, but found \"%.*s\"",
                     shown_length(text), text.start);
    return yf_scan_ok(scanner) ? time : 0;
}

/* The digits after the last underscore. */
static int64_t number_in(yf_xml_span name) {
    const char *at = name.end;
    while (at > name.start && at[-1] != '_')
        at--;
    int64_t number = 0;
    for (int i = 0; i < MAX_NUMBER_DIGITS && at < name.end && *at >= '0' && *at <= '9'; i++)
        number = 10 * number + (*at++ - '0');
    return number;
}

/* Only a name that the series would give is taken, so writing the index again loses nothing. */
static yf_frame read_frame(yf_scanner *scanner, const yf_xml_tag *tag, const yf_pvd_index *index) {
    const double time = read_time(scanner, tag);
    const yf_xml_span name = yf_xml_attribute(scanner, tag, "file");
    yf_frame frame = yf_make_frame(time, number_in(name), true);
    char path[YF_FRAME_PATH_SIZE];
    yf_frame_path(index, &frame, path);
    frame.in_pieces = yf_xml_equals(name, yf_path_name(path));
    yf_frame_path(index, &frame, path);
    if (!yf_xml_equals(name, yf_path_name(path)))
        yf_scan_fail(scanner, YEEFEM_ERROR_FORMAT,
                     "\"%.*s\" is no frame of this series, whose files have names like \"%.*s\"",
                     shown_length(name), name.start, SHOWN_LENGTH, yf_path_name(path));
    return frame;
}

static yeefem_status append_frame(yf_scanner *scanner, const yf_frame *frame, yf_pvd_index *index,
                                  yf_arena *arena) {
    const yf_frame *last = index->frame_count > 0 ? &index->frames[index->frame_count - 1] : NULL;
    if (last && frame->time <= last->time)
        yf_scan_fail(scanner, YEEFEM_ERROR_FORMAT, "the time %s is not after the one before, %s",
                     frame->time_text, last->time_text);
    if (last && frame->number <= last->number)
        yf_scan_fail(scanner, YEEFEM_ERROR_FORMAT,
                     "the frames' numbers must ascend, but %" PRId64 " follows %" PRId64,
                     frame->number, last->number);
    YF_TRY(scanner->status);
    index->frames = yf_reserve(arena, index->frames, index->frame_count + 1, sizeof *frame);
    YF_REQUIRE_MEMORY(index->frames);
    index->frames[index->frame_count++] = *frame;
    return YEEFEM_OK;
}

static bool is_tag(const yf_scanner *scanner, const yf_xml_tag *tag, bool closing,
                   const char *name) {
    return yf_scan_ok(scanner) && tag->closing == closing && yf_xml_equals(tag->name, name);
}

static yf_xml_tag expect_tag(yf_scanner *scanner, bool closing, const char *name) {
    char what[SHOWN_LENGTH];
    (void)snprintf(what, sizeof what, "<%s%s>", closing ? "/" : "", name);
    const yf_xml_tag tag = yf_xml_read_tag(scanner, what);
    if (!is_tag(scanner, &tag, closing, name))
        yf_scan_expected(scanner, what);
    return tag;
}

/* Up to the collection's closing tag. */
static yeefem_status read_frames(yf_scanner *scanner, yf_pvd_index *index, yf_arena *arena) {
    static const char what[] = "<DataSet> or </Collection>";
    yf_xml_tag tag = yf_xml_read_tag(scanner, what);
    for (; is_tag(scanner, &tag, false, "DataSet"); tag = yf_xml_read_tag(scanner, what)) {
        const yf_frame frame = read_frame(scanner, &tag, index);
        YF_TRY(append_frame(scanner, &frame, index, arena));
        if (!tag.empty)
            (void)expect_tag(scanner, true, "DataSet");
    }
    if (!is_tag(scanner, &tag, true, "Collection"))
        yf_scan_expected(scanner, what);
    return scanner->status;
}

yeefem_status yf_pvd_read(yf_pvd_index *index, yf_arena *arena, yf_arena *scratch) {
    char *bytes;
    int64_t length;
    YF_TRY(yf_read_file(scratch, index->path, NULL, &bytes, &length));
    yf_scanner scanner;
    YF_TRY(yf_scan_open(scratch, yf_path_tail(index->path), bytes, length, &scanner));
    const yf_xml_tag root = expect_tag(&scanner, false, "VTKFile");
    YF_TRY(scanner.status);
    if (root.empty || !yf_xml_equals(yf_xml_attribute(&scanner, &root, "type"), "Collection"))
        yf_scan_fail(&scanner, YEEFEM_ERROR_FORMAT, "this VTK file is not the index of a series");
    if (!expect_tag(&scanner, false, "Collection").empty)
        YF_TRY(read_frames(&scanner, index, arena));
    (void)expect_tag(&scanner, true, "VTKFile");
    if (yf_xml_has_more(&scanner))
        yf_scan_fail(&scanner, YEEFEM_ERROR_FORMAT, "more follows after </VTKFile>");
    return scanner.status;
}
