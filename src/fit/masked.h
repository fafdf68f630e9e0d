/* Many small ridge regressions on one design, each with its own observations left out. They run
 * side by side, one in each lane of a vector. */
#ifndef RANKSPLIT_FIT_MASKED_H
#define RANKSPLIT_FIT_MASKED_H

#include <stdint.h>

enum {
    RS_MOST_OBSERVATIONS = 64,
    RS_MOST_TERMS = 16,
    RS_MASKED_LANES = 32 /* regressions that are solved at a time */
};

typedef struct rs_design {
    int observations;
    int terms;
    float columns[RS_MOST_TERMS][RS_MOST_OBSERVATIONS];
    float stiffness[RS_MOST_TERMS]; /* the prior's curvature, above 0 */
    float gap_stiffness; /* what each observation that is left out adds to that, from term 1 on */
    float normal[RS_MOST_TERMS][RS_MOST_TERMS]; /* lower triangle; set by rs_design_prepare */
} rs_design;

void rs_design_prepare(rs_design *design);

/* For each place i < count, finds the c that minimises
 *
 *   sum over k of (targets[k][i] - sum_j columns[j][k] c_j)^2  +  sum_j stiffness_j (c_j - p_j)^2,
 *
 * without the k whose target is NaN, each of which adds gap_stiffness. coefficients[j][i] holds the
 * prior's p_j, and receives c_j. Rows of both arrays are `stride` apart, and count is a multiple of
 * RS_MASKED_LANES. */
void rs_fit_masked(const rs_design *design, const float *targets, int64_t stride, int64_t count,
                   float *coefficients);

#endif
