/* What a refit keeps, for the model and the stream that are made from it. */
#ifndef RANKSPLIT_TABLE_REFIT_H
#define RANKSPLIT_TABLE_REFIT_H

#include "src/table/split.h"

struct ranksplit_refit {
    ranksplit_refit_info info;
    rs_loadings loadings;
    ranksplit_result *solve; /* only its info and factors can be read */
    uint8_t *states;         /* of the table's cells, row after row */
    double *root;            /* from rs_design_root */
    int threads;
};

/* The bytes that a refit takes beside the table and its solve. Only what grows with the rank is
 * left out: a few numbers for each factor and row or column. */
double rs_refit_bytes(int64_t rows, int64_t cols);

#endif
