/* What translated PTX is written in, and the tables that it ends with. */
#ifndef RANKSPLIT_TESTS_CUDA_PTX_MACHINE_H
#define RANKSPLIT_TESTS_CUDA_PTX_MACHINE_H

#include <fenv.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>
#include <tgmath.h>

#include "tests/cuda/standin/internal.h"

typedef struct ptx_parameter {
    size_t offset;
    size_t bytes; /* 0 ends a list */
} ptx_parameter;

typedef struct ptx_kernel {
    int file;
    const char *name; /* NULL ends the list */
    standin_work thread;
    unsigned most_threads;
    const ptx_parameter *parameters;
} ptx_kernel;

typedef struct ptx_array {
    char *start;
    size_t bytes;
} ptx_array;

extern const ptx_kernel ptx_kernels[];
extern const ptx_array ptx_shared[];
extern const uint32_t ptx_shared_count;

/* These name the running kernel and thread, and abort. */
__attribute__((noreturn, format(printf, 1, 2))) void ptx_fault(const char *format, ...);
__attribute__((noreturn)) void ptx_unknown(const char *statements);

/* An address is one of device memory unless it has one of these marks. PTX_OWN is for parameters,
 * constants and a thread's local arrays, whose bounds are not checked. */
#define PTX_OWN (UINT64_C(1) << 62)
#define PTX_SHARED (UINT64_C(1) << 61)

/* The shared arrays lie far apart, so that no index strays from one into the next. */
#define PTX_SHARED_SPACING (UINT32_C(1) << 22)
#define PTX_SHARED_ADDRESS(array) ((uint64_t)((array) + 1) * PTX_SHARED_SPACING)

#define PTX_UNSET UINT64_MAX /* NaN in both precisions */
#define PTX_PIN(value) __asm__ volatile("" : "+r"(value) : : "memory")

/* Checks the bounds and the alignment of an access, and gives its place on the host. */
void *ptx_memory(uint64_t address, size_t bytes);

static inline uint64_t ptx_own(const void *memory) {
    return (uintptr_t)memory | PTX_OWN;
}

static inline uint64_t ptx_from_shared(uint64_t address) {
    return (uint32_t)address | PTX_SHARED;
}

static inline float ptx_f32(uint64_t bits) {
    float value;
    memcpy(&value, &(uint32_t){(uint32_t)bits}, sizeof value);
    return value;
}

static inline double ptx_f64(uint64_t bits) {
    double value;
    memcpy(&value, &bits, sizeof value);
    return value;
}

static inline uint64_t ptx_from_f32(float value) {
    uint32_t bits;
    memcpy(&bits, &value, sizeof bits);
    return bits;
}

static inline uint64_t ptx_from_f64(double value) {
    uint64_t bits;
    memcpy(&bits, &value, sizeof bits);
    return bits;
}

#define ptx_flush(value) (fpclassify(value) == FP_SUBNORMAL ? (value)*0 : (value))

/* A number wins over NaN, and -0 is less than +0. */
static inline double ptx_min(double a, double b) {
    return a < b || isnan(b) || (a == b && signbit(a)) ? a : b;
}

static inline double ptx_max(double a, double b) {
    return -ptx_min(-a, -b);
}

__extension__ typedef unsigned __int128 ptx_wide;

/* Clamps a whole number to an integer type. */
static inline uint64_t ptx_saturate(long double value, int bits, bool is_signed) {
    const uint64_t most = UINT64_MAX >> (64 - bits + is_signed);
    const int64_t least = is_signed ? (int64_t)~most : 0;
    if (isnan(value)) {
        return 0;
    }
    if (value < 0) {
        return (uint64_t)(value < least ? least : (int64_t)value);
    }
    return value > most ? most : (uint64_t)value;
}

static inline uint64_t ptx_reverse(uint64_t value) {
    uint64_t reversed = 0;
    for (int i = 0; i < 64; i++) {
        reversed = reversed << 1 | (value >> i & 1);
    }
    return reversed;
}

static inline uint64_t ptx_low_bits(unsigned count) {
    return count < 64 ? (UINT64_C(1) << count) - 1 : UINT64_MAX;
}

static inline uint64_t ptx_field(uint64_t value, unsigned first, unsigned count, unsigned bits,
                                 bool is_signed) {
    const unsigned end = first + count < bits ? first + count : bits;
    const uint64_t mask = ptx_low_bits(end > first ? end - first : 0);
    const bool negative = is_signed && count > 0 && (value >> (end - 1) & 1);
    return (value >> first % 64 & mask) | (negative ? ~mask : 0);
}

static inline uint64_t ptx_insert(uint64_t field, uint64_t into, unsigned first, unsigned count) {
    const uint64_t mask = ptx_low_bits(first + count) & ~ptx_low_bits(first);
    return (into & ~mask) | (field << first % 64 & mask);
}

/* Each half byte of the selector picks a byte, or with its top bit that byte's sign. */
static inline uint64_t ptx_permute(uint64_t bytes, uint64_t selector) {
    uint64_t picked = 0;
    for (int i = 0; i < 4; i++, selector >>= 4) {
        const uint64_t byte = bytes >> (selector & 7) * 8 & 255;
        picked |= (selector & 8 ? (byte >> 7) * 255 : byte) << i * 8;
    }
    return picked;
}

/* Any function of three bits, from its truth table. */
static inline uint64_t ptx_look_up(uint64_t a, uint64_t b, uint64_t c, uint64_t table) {
    uint64_t result = 0;
    for (int row = 0; row < 8; row++) {
        if (table >> row & 1) {
            result |= (row & 4 ? a : ~a) & (row & 2 ? b : ~b) & (row & 1 ? c : ~c);
        }
    }
    return result;
}

#endif
