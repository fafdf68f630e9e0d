/* Entry-wise maths on the small matrices of the subspace step, in double, for host and device. */
#ifndef RANKSPLIT_KERNELS_COLUMNS_H
#define RANKSPLIT_KERNELS_COLUMNS_H

#include <stdint.h>

#include "kernels/prox.h"
#include "src/base/random.h"

/* How a column is scaled by its singular value. */
typedef enum rs_column_gain {
    RS_GAIN_NORMALISE, /* 1 / value; 0 up to the level */
    RS_GAIN_SHRINK     /* the value, soft-thresholded at the level */
} rs_column_gain;

RS_ENTRYWISE double rs_gain(rs_column_gain gain, double value, double level) {
    if (gain == RS_GAIN_SHRINK) {
        return rs_soft_threshold(value, level);
    }
    return value > level ? 1 / value : 0;
}

/* The gist of the descending singular values. */
typedef struct rs_summary {
    double largest;
    double least;
    double shrunk_sum;
    int64_t above_level;
    int64_t above_rounding;
} rs_summary;

/* With negated_squares, values holds -sigma^2 and is turned into sigma. rounding is relative. */
RS_ENTRYWISE rs_summary rs_summarise(double *values, int64_t count, bool negated_squares,
                                     double level, double rounding) {
    rs_summary summary = {0, 0, 0, 0, 0};
    for (int64_t j = 0; j < count; j++) {
        if (negated_squares) {
            values[j] = sqrt(rs_larger(-values[j], 0));
        }
        summary.shrunk_sum += rs_soft_threshold(values[j], level);
        summary.above_level += values[j] > level;
        summary.above_rounding += values[j] > rs_smaller(level, rounding * values[0]);
    }
    summary.largest = values[0];
    summary.least = values[count - 1];
    return summary;
}

/* A diagonal entry of P'P, raised so that a dependent or empty column of P can be factored.
 * The second term is far below the rounding of the scaled data, but outweighs squares that
 * underflow. */
RS_ENTRYWISE double rs_shifted_diagonal(double value, double shift) {
    return value * (1 + shift) + 1e-6 * shift * shift;
}

#endif
