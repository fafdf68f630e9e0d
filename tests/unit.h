/* cmocka, with the headers that it needs first, and what the unit tests share. */
#ifndef RANKSPLIT_TESTS_UNIT_H
#define RANKSPLIT_TESTS_UNIT_H

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#define TEST(name) static void name(void **state __attribute__((unused)))

/* Fails on NaN too. */
#define assert_near(value, expected, tolerance)                                                    \
    check_near((double)(value), (double)(expected), (double)(tolerance), #value, __FILE__, __LINE__)

static inline void check_near(double value, double expected, double tolerance, const char *text,
                              const char *file, int line) {
    if (!(fabs(value - expected) <= tolerance)) {
        print_error("%s is %.12g, not within %g of %.12g\n", text, value, tolerance, expected);
        _fail(file, line);
    }
}

/* From 0 to limit - 1, by a linear congruential generator. */
static inline int random_below(uint64_t *seed, int limit) {
    *seed = *seed * 6364136223846793005U + 1442695040888963407U;
    return (int)((*seed >> 33) % (uint64_t)limit);
}

#endif
