/* The bytes of a checkpoint, which docs/checkpoint-format.md describes. Files of this format exist,
   so nothing here may change: it grows by new kinds of record, new options and new versions. */
#ifndef YF_CHECKPOINT_FORMAT_H
#define YF_CHECKPOINT_FORMAT_H

#include "checkpoint/aspects.h"

#include <string.h>

#define YF_CHECKPOINT_MAGIC "\x89YFC\r\n\x1a\n"

enum { YF_CHECKPOINT_VERSION = 1, YF_WORD_BYTES = 8, YF_CHECKSUM_BYTES = 4 };

/* The words of a part's header. Those before YF_HEADER_PART, and the checksum at the part's end,
   keep their places in every version. */
enum {
    YF_HEADER_MAGIC,
    YF_HEADER_VERSION,
    YF_HEADER_LENGTH,
    YF_HEADER_PART,
    YF_HEADER_PART_COUNT,
    YF_HEADER_STEP_COUNT,
    YF_HEADER_START_TIME,
    YF_HEADER_TIME_STEP,
    YF_HEADER_FLUX_UNIT,
    YF_HEADER_OPTIONS,
    YF_HEADER_THETA,
    YF_HEADER_PLUGIN_COUNT,
    YF_HEADER_FINGERPRINT,
    YF_HEADER_WORDS = YF_HEADER_FINGERPRINT + YF_ASPECT_COUNT * YF_SUM_COUNT
};

/* Each bit stands for a method as it is today: a better rule needs another bit. With mass scaling,
   the upper half of the word is its budget, as a number of single precision. */
enum {
    YF_OPTION_SINGLE = 1,
    YF_OPTION_CORRECTION = 2,
    YF_OPTION_LOCAL_STEPS = 4,
    YF_OPTION_EDGE_CORRECTION = 8,
    YF_OPTION_MASS_SCALING = 16,
    YF_OPTION_EXTENDED = 32,
    YF_OPTION_EZ = 64,
    YF_OPTION_PML_FIT = 1024
};
enum { YF_BUDGET_SHIFT = 32 };

/* By yeefem_method. */
static const uint64_t yf_method_options[YF_METHOD_COUNT] = {
    YF_OPTION_EDGE_CORRECTION, YF_OPTION_MASS_SCALING, YF_OPTION_CORRECTION,
    YF_OPTION_EXTENDED,        YF_OPTION_LOCAL_STEPS,  YF_OPTION_PML_FIT};

static inline float yf_budget_of(uint64_t options) {
    const uint32_t bits = (uint32_t)(options >> YF_BUDGET_SHIFT);
    float budget;
    memcpy(&budget, &bits, sizeof budget);
    return budget;
}

typedef enum {
    YF_RECORD_EDGE = 1,
    YF_RECORD_END = 2,
    YF_RECORD_CELL = 3,
    YF_RECORD_PLUGIN = 4,
    YF_RECORD_SHARE = 5,
    /* The first three, for complex fields. */
    YF_RECORD_COMPLEX_EDGE = 6,
    YF_RECORD_COMPLEX_END = 7,
    YF_RECORD_COMPLEX_CELL = 8
} yf_record_kind;
enum { YF_COMPLEX_KINDS = YF_RECORD_COMPLEX_EDGE - YF_RECORD_EDGE };

/* The second key of a share: what part of a plug-in's state it holds. */
enum { YF_SHARE_HEAD, YF_SHARE_TERM, YF_SHARE_END, YF_SHARE_FACET, YF_SHARE_CELL };

enum { YF_MAX_KEYS = 2 + YF_MAX_CORNERS };

/* The header of a stepper's checkpoint, with 0 for the length, the part and the part count. */
void yf_header_of(const yeefem_stepper *stepper, const yf_aspects *fingerprint,
                  uint64_t out[YF_HEADER_WORDS]);

static inline uint64_t yf_bits_of(double value) {
    uint64_t bits;
    memcpy(&bits, &value, sizeof bits);
    return bits;
}

static inline double yf_double_of(uint64_t bits) {
    double value;
    memcpy(&value, &bits, sizeof value);
    return value;
}

/* Spelt out, so that compilers make each a single move. */
static inline uint32_t yf_load_half_word(const uint8_t *at) {
    return (uint32_t)at[0] | (uint32_t)at[1] << 8 | (uint32_t)at[2] << 16 | (uint32_t)at[3] << 24;
}

static inline uint64_t yf_load_word(const uint8_t *at) {
    return yf_load_half_word(at) | (uint64_t)yf_load_half_word(at + 4) << 32;
}

/* What the part that starts here claims. */
static inline int64_t yf_part_length(const uint8_t *bytes) {
    return (int64_t)(yf_load_word(bytes + (size_t)YF_HEADER_LENGTH * YF_WORD_BYTES) & INT64_MAX);
}

static inline void yf_store_half_word(uint32_t value, uint8_t *at) {
    at[0] = (uint8_t)value;
    at[1] = (uint8_t)(value >> 8);
    at[2] = (uint8_t)(value >> 16);
    at[3] = (uint8_t)(value >> 24);
}

static inline void yf_store_word(uint64_t value, uint8_t *at) {
    yf_store_half_word((uint32_t)value, at);
    yf_store_half_word((uint32_t)(value >> 32), at + 4);
}

#endif
