/* The kernels of singular value thresholding, on the small matrices of the subspace step:
 *
 *     X = U diag(s) V'   becomes   L = U diag(max(s - level, 0)) V'
 *
 * cuBLAS and cuSOLVER find s and the vectors. These kernels prepare and check their factors, and
 * scale the vectors. src/backend/subspace.h tells the method. */
#include "kernels/cuda/grid.cuh"
#include "src/base/random.h"

/* r is the upper triangle of gram, with its diagonal raised from column first_shifted on. */
KERNEL copy_shifted(int64_t n, const double *gram, int64_t first_shifted, double shift, double *r) {
    FOR_EACH_ITEM(i, n * n) {
        const int64_t row = i % n;
        const int64_t col = i / n;
        const double value = row <= col ? gram[i] : 0;
        r[i] = row == col && col >= first_shifted ? rs_shifted_diagonal(value, shift) : value;
    }
}

cudaError_t rs_launch_shift(rs_queue queue, int64_t n, const double *gram, int64_t first_shifted,
                            double shift, double *r) {
    return launch(queue, n * n, copy_shifted, n, gram, first_shifted, shift, r);
}

/* Some releases of cuSOLVER report a Cholesky factor that is full of NaN as a success. */
KERNEL check_pivots(int64_t n, const double *r, int *info) {
    FOR_EACH_ITEM(only, 1) {
        bool positive = true;
        for (int64_t j = 0; j < n; j++) {
            positive &= r[j * n + j] > 0;
        }
        if (!positive && *info == 0) {
            *info = 1;
        }
    }
}

cudaError_t rs_launch_check_pivots(rs_queue queue, int64_t n, const double *r, int *info) {
    return launch(queue, 1, check_pivots, n, r, info);
}

/* In place. cuSOLVER's SVD gives V' where V is wanted. */
KERNEL transpose(int64_t n, double *a) {
    FOR_EACH_ITEM(i, n * n) {
        const int64_t mirror = i % n * n + i / n;
        if (i < mirror) {
            const double value = a[i];
            a[i] = a[mirror];
            a[mirror] = value;
        }
    }
}

cudaError_t rs_launch_transpose(rs_queue queue, int64_t n, double *a) {
    return launch(queue, n * n, transpose, n, a);
}

KERNEL summarise(double *values, int64_t count, bool negated_squares, double level, double rounding,
                 rs_summary *summary) {
    FOR_EACH_ITEM(only, 1) {
        *summary = rs_summarise(values, count, negated_squares, level, rounding);
    }
}

cudaError_t rs_launch_summarise(rs_queue queue, double *values, int64_t count, bool negated_squares,
                                double level, double rounding, rs_summary *summary) {
    return launch(queue, 1, summarise, values, count, negated_squares, level, rounding, summary);
}

/* With RS_GAIN_SHRINK, this is the shrinkage of the singular values. */
KERNEL scale_columns(int64_t rows, int64_t cols, const double *from, rs_column_gain gain,
                     const double *values, double level, double *to) {
    FOR_EACH_ITEM(i, rows * cols) {
        to[i] = from[i] * rs_gain(gain, values[i / rows], level);
    }
}

cudaError_t rs_launch_scale_columns(rs_queue queue, int64_t rows, int64_t cols, const double *from,
                                    rs_column_gain gain, const double *values, double level,
                                    double *to) {
    return launch(queue, rows * cols, scale_columns, rows, cols, from, gain, values, level, to);
}

KERNEL randomise(int64_t count, uint64_t first_counter, double centre, double spread, double *a) {
    FOR_EACH_ITEM(i, count) {
        a[i] = centre + spread * rs_random(first_counter + (uint64_t)i);
    }
}

cudaError_t rs_launch_randomise(rs_queue queue, int64_t count, uint64_t first_counter,
                                double centre, double spread, double *a) {
    return launch(queue, count, randomise, count, first_counter, centre, spread, a);
}

cudaError_t rs_find_kernels(void) {
    cudaFuncAttributes attributes;
    return cudaFuncGetAttributes(&attributes, (const void *)randomise);
}
