/* What the engine's tests share. */
#ifndef RANKSPLIT_TESTS_ADMM_PROBLEMS_H
#define RANKSPLIT_TESTS_ADMM_PROBLEMS_H

#include <ranksplit/admm.h>
#include <string.h>

#include "unit.h"

#define COUNT(array) ((int)(sizeof(array) / sizeof((array)[0])))
#define EACH_SCHEME(scheme)                                                                        \
    for (ranksplit_scheme scheme = 0; (scheme) <= RANKSPLIT_SCHEME_PROXIMAL; (scheme)++)
#define IDENTITY RANKSPLIT_OPERATOR(IDENTITY)
#define MINUS_IDENTITY RANKSPLIT_OPERATOR(IDENTITY, .scale = -1)
#define DENSE(array) RANKSPLIT_OPERATOR(DENSE, .values = (array))
#define assert_optimum(value, expected)                                                            \
    assert_near(value, expected, 1e-5 * fabs((double)(expected)))

/* Numbers in [-1, 1], the same as in make_expected.py. */
static inline void draw(uint64_t *seed, int count, double *out) {
    for (int i = 0; i < count; i++) {
        out[i] = random_below(seed, 2001) / 1000.0 - 1;
    }
}

static inline ranksplit_admm_settings settings_for(ranksplit_scheme scheme) {
    ranksplit_admm_settings settings;
    ranksplit_admm_default_settings(&settings, sizeof settings);
    settings.scheme = scheme;
    settings.threads = 1;
    return settings;
}

static inline ranksplit_admm_info solve(ranksplit_admm *admm,
                                        const ranksplit_admm_settings *settings) {
    ranksplit_message message;
    if (ranksplit_admm_solve(admm, settings, &message) != RANKSPLIT_OK) {
        fail_msg("%s", message.text);
    }
    return *ranksplit_admm_get_info(admm);
}

/* A block with one term, or with none, in one constraint. */
static inline int add(ranksplit_admm *admm, int64_t size, const ranksplit_term *term,
                      int constraint, const ranksplit_operator *map) {
    const int block = ranksplit_admm_add_block(admm, size);
    if (term != NULL) {
        ranksplit_admm_add_term(admm, block, term);
    }
    ranksplit_admm_couple(admm, constraint, block, map);
    return block;
}

static inline int equations(ranksplit_admm *admm, int64_t rows, const double *q) {
    return ranksplit_admm_add_constraint(admm, rows, RANKSPLIT_EQUAL, q);
}

static inline ranksplit_matrix column_major(const double *data, int64_t rows, int64_t cols) {
    return (ranksplit_matrix){.struct_size = sizeof(ranksplit_matrix),
                              .data = data,
                              .type = RANKSPLIT_DOUBLE,
                              .rows = rows,
                              .cols = cols};
}

#endif
