/* Small seeded problems for the cuda back end, and ways to compare their solutions. */
#ifndef RANKSPLIT_TESTS_CUDA_CASES_H
#define RANKSPLIT_TESTS_CUDA_CASES_H

#include <stdbool.h>
#include <string.h>

#include "ranksplit/ranksplit.h"
#include "unit.h"

typedef struct recipe {
    int64_t rows, cols;
    ranksplit_type type;
    ranksplit_order order;
    int rank;
    bool missing; /* a tenth of the entries: marked, or as often NaN if the type is floating */
    double unit;  /* multiplies floating entries; 0 is 1 */
} recipe;

/* Grey levels of that rank, often 0, with noise and outliers. It has a stride wider than its
 * shape, and lasts until the next call. */
ranksplit_matrix make_matrix(recipe how);

/* For the cuda back end, with a given noise level. */
ranksplit_settings cuda_settings(ranksplit_precision precision);

/* These fail the test on an error. */
ranksplit_result *solved(const ranksplit_matrix *matrix, const ranksplit_settings *settings);
ranksplit_result *solved_on(ranksplit_backend backend, const ranksplit_matrix *matrix,
                            ranksplit_settings settings);

/* A handle whose device is open. Tests change its rates to move the line between host and device.
 */
ranksplit_gpu *opened_gpu(const ranksplit_settings *settings);

/* Makes the host seem faster at the subspace steps of up to this width, on so many columns. For a
 * width of 0 the device takes the certificates too, and otherwise the host does. */
void give_host_steps_up_to(int64_t width, int64_t cols, ranksplit_gpu *gpu);

/* Solves with the steps placed like that. */
ranksplit_result *solved_with_host_up_to(int64_t width, const ranksplit_matrix *matrix,
                                         ranksplit_settings settings);

/* ||L - L'||_F / ||L'||_F for the rows that `result` has, from first_row of `expected` on. */
double low_rank_distance(const ranksplit_result *result, const ranksplit_result *expected,
                         int64_t first_row);

/* Lowers device_memory_limit to a share of the way from the least that the back end can work in to
 * the least in which the whole problem stays on the device. */
void squeeze(const ranksplit_matrix *matrix, ranksplit_settings *settings, double share);

#define assert_mentions(text, words)                                                               \
    do {                                                                                           \
        if (strstr(text, words) == NULL) {                                                         \
            fail_msg("'%s' lacks '%s'", text, words);                                              \
        }                                                                                          \
    } while (0)

#endif
