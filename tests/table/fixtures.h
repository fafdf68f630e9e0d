/* Seeded tables whose parts are known, row after row. */
#ifndef RANKSPLIT_TESTS_TABLE_FIXTURES_H
#define RANKSPLIT_TESTS_TABLE_FIXTURES_H

#include <stdbool.h>
#include <stdlib.h>

#include "ranksplit/refit.h"
#include "unit.h"

/* The clean table is a product of standard normal factors. Faults are 3 to 10 in size. */
typedef struct recipe {
    int rows, cols, rank;
    double noise;
    double fault_share;
    double missing_share;
} recipe;

typedef struct table {
    int rows, cols, size;
    double *cells;
    double *clean;
    double *faults;
} table;

typedef struct outcome {
    ranksplit_refit *refit;
    const ranksplit_refit_info *info;
    ranksplit_row_parts parts;
} outcome;

double uniform(uint64_t *seed);
double normal(uint64_t *seed);

table plant(recipe r);
ranksplit_matrix as_matrix(table t);

/* Refits and splits the table, and fails the test on an error. */
outcome refit(table t, int64_t rank, int threads);

double rms_difference(const double *a, const double *b, int count);

void release(table t, outcome o);

#endif
