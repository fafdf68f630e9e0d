/* Seeded problems, and plain matrix algebra that shares nothing with the library. */
#ifndef RANKSPLIT_TESTS_LIBRARY_FIXTURES_H
#define RANKSPLIT_TESTS_LIBRARY_FIXTURES_H

#include <stdbool.h>
#include <stdlib.h>

#include "ranksplit/ranksplit.h"
#include "unit.h"

#define COUNT(array) ((int)(sizeof(array) / sizeof((array)[0])))

/* Packed and column major; free `at`. */
typedef struct grid {
    int rows, cols;
    double *at;
} grid;

/* L = offset + X Y' with factors of N(0, 1 / max(rows, cols)) entries. */
typedef struct recipe {
    int rows, cols, rank;
    double outlier_share;
    double outlier_size; /* with a random sign */
    double noise;
    double missing_share;
    double offset;
    uint64_t seed;
} recipe;

grid new_grid(int rows, int cols);
int grid_size(grid g);
grid transposed(grid g);
double uniform(uint64_t *seed);

/* low_rank may be NULL. */
grid plant(recipe r, grid *low_rank);

/* Dark images with deep shadows, where the best L without the bound has negative entries. */
grid shadowed_faces(int rows, int cols);

ranksplit_matrix as_matrix(grid g);
ranksplit_settings default_settings(void);

/* These fail the test on an error. */
ranksplit_result *solve_matrix(ranksplit_matrix matrix, ranksplit_settings settings);
ranksplit_result *solve(grid g, ranksplit_settings settings);
grid read_part(const ranksplit_result *result, ranksplit_part part);

/* ||L - expected||_F / ||expected||_F */
double low_rank_error(const ranksplit_result *result, grid expected);

/* Fills values, which has room for min(rows, cols). */
void singular_values(grid g, double *values);

#endif
