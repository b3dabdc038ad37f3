/* Reads a checkpoint's file one part at a time. */
#include "checkpoint/format.h"
#include "checkpoint/parts.h"
#include "io/system_file.h"

enum { LEAD_BYTES = YF_HEADER_PART * YF_WORD_BYTES };

static yeefem_status check_read(const yf_part_file *file, int error) {
    if (error)
        yf_set_file_error("read", file->path, error);
    return error ? YEEFEM_ERROR_IO : YEEFEM_OK;
}

yeefem_status yf_part_file_open(const char *path, yf_part_file *out) {
    out->path = path;
    return check_read(out, yf_file_open_to_read(path, &out->descriptor, &out->size));
}

void yf_part_file_close(const yf_part_file *file) {
    (void)yf_file_close(file->descriptor);
}

yeefem_status yf_read_part(const yf_part_file *file, yf_arena *scratch, uint8_t **bytes,
                           int64_t *length) {
    uint8_t lead[LEAD_BYTES] = {0};
    YF_TRY(check_read(file, yf_file_read(file->descriptor, (char *)lead, LEAD_BYTES, length)));
    const int64_t claimed = yf_part_length(lead);
    const bool possible = *length == LEAD_BYTES &&
                          memcmp(lead, YF_CHECKPOINT_MAGIC, YF_WORD_BYTES) == 0 &&
                          claimed > LEAD_BYTES && (file->size == 0 || claimed <= file->size);
    *bytes = YF_NEW(scratch, uint8_t, possible ? claimed : LEAD_BYTES);
    YF_REQUIRE_MEMORY(*bytes);
    memcpy(*bytes, lead, LEAD_BYTES);
    int64_t rest = 0;
    if (possible)
        YF_TRY(check_read(file, yf_file_read(file->descriptor, (char *)*bytes + LEAD_BYTES,
                                             claimed - LEAD_BYTES, &rest)));
    *length += rest;
    return YEEFEM_OK;
}
