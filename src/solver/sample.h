/* A small, evenly spread part of the matrix, on which to estimate the noise. */
#ifndef RANKSPLIT_SOLVER_SAMPLE_H
#define RANKSPLIT_SOLVER_SAMPLE_H

#include "src/backend/backend.h"

typedef struct rs_sample {
    double *entries; /* scaled, column major, NaN where missing; for free */
    int64_t rows;    /* 0 if nothing in the matrix varies */
    int64_t cols;    /* at most rows */
} rs_sample;

/* Leaves out constant rows and columns, such as borders and saturated pixels: they show no noise,
 * and say nothing of the rest. */
ranksplit_error rs_draw_sample(const rs_problem *problem, rs_sample *sample);

/* The largest sample that this matrix can give, without entries. */
rs_sample rs_sample_shape(const rs_problem *problem);

#endif
