#include "src/table/loadings.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "src/base/lapack.h"
#include "src/base/memory.h"
#include "src/base/message.h"

/* The arrays share one block, of so many vectors of cols entries. */
static int64_t block_vectors(int64_t factors) {
    return 6 + 3 * factors;
}

ranksplit_error rs_loadings_open(rs_loadings *loadings, int64_t cols, int64_t factors) {
    *loadings = (rs_loadings){.cols = cols, .factors = factors};
    loadings->offsets = rs_allocate_zeros(block_vectors(factors), cols, sizeof(double));
    if (loadings->offsets == NULL) {
        return RANKSPLIT_ERROR_MEMORY;
    }
    loadings->noise = loadings->offsets + cols;
    loadings->caution = loadings->noise + cols;
    loadings->steps = loadings->caution + cols;
    loadings->leverage = loadings->steps + cols;
    loadings->prior = loadings->leverage + cols;
    loadings->weights = loadings->prior + cols;
    loadings->by_factor = loadings->weights + factors * cols;
    loadings->by_column = loadings->by_factor + factors * cols;
    return RANKSPLIT_OK;
}

ranksplit_error rs_loadings_copy(rs_loadings *copy, const rs_loadings *source) {
    RS_TRY(rs_loadings_open(copy, source->cols, source->factors));
    memcpy(copy->offsets, source->offsets,
           block_vectors(source->factors) * source->cols * sizeof(double));
    copy->degrees = source->degrees;
    copy->freedom = source->freedom;
    return RANKSPLIT_OK;
}

void rs_loadings_close(rs_loadings *loadings) {
    free(loadings->offsets);
    *loadings = (rs_loadings){0};
}

/* The SVD of W / noise, with offsets / noise as one more vector if count asks for it. */
static ranksplit_error decompose(const rs_loadings *loadings, int64_t count, double *left,
                                 double *values) {
    const int64_t cols = loadings->cols;
    double *whitened = rs_allocate(cols + count, count, sizeof *whitened);
    if (whitened == NULL) {
        return RANKSPLIT_ERROR_MEMORY;
    }
    bool is_finite = true;
    for (int64_t k = 0; k < count; k++) {
        const double *vector =
            k < loadings->factors ? loadings->weights + k * cols : loadings->offsets;
        for (int64_t j = 0; j < cols; j++) {
            whitened[k * cols + j] = vector[j] / loadings->noise[j];
            is_finite = is_finite && fabs(whitened[k * cols + j]) < 1e100;
        }
    }
    const ranksplit_error error =
        is_finite ? rs_svd(cols, count, whitened, left, values, whitened + cols * count)
                  : RANKSPLIT_ERROR_NUMERIC;
    free(whitened);
    return error;
}

ranksplit_error rs_loadings_prepare(rs_loadings *loadings) {
    const int64_t cols = loadings->cols;
    const int64_t factors = loadings->factors;
    if (factors > 0) {
        RS_TRY(decompose(loadings, factors, loadings->by_factor, loadings->prior));
    }
    memset(loadings->leverage, 0, cols * sizeof(double));
    loadings->freedom = 0;
    for (int64_t k = 0; k < factors; k++) {
        const double value = loadings->prior[k];
        loadings->prior[k] = 1 / (1 + value * value);
        const double norm = value * sqrt(loadings->prior[k]);
        loadings->freedom += norm * norm;
        for (int64_t j = 0; j < cols; j++) {
            const double entry = norm * loadings->by_factor[k * cols + j];
            loadings->by_factor[k * cols + j] = loadings->by_column[j * factors + k] = entry;
            loadings->leverage[j] += entry * entry;
        }
    }
    return RANKSPLIT_OK;
}

/* Takes out of a vector its part along a direction that has norm 1 once it is whitened. */
static void remove_direction(const rs_loadings *loadings, const double *direction, double *vector) {
    double part = 0;
    for (int64_t j = 0; j < loadings->cols; j++) {
        part += direction[j] * (vector[j] / loadings->noise[j]);
    }
    for (int64_t j = 0; j < loadings->cols; j++) {
        vector[j] -= part * direction[j] * loadings->noise[j];
    }
}

ranksplit_error rs_tie_offsets(rs_loadings *loadings, double most_loss, bool *is_tied) {
    const int64_t cols = loadings->cols;
    const int64_t factors = loadings->factors;
    double *left = rs_allocate(cols + 1, factors + 1, sizeof *left);
    if (left == NULL) {
        return RANKSPLIT_ERROR_MEMORY;
    }
    double *values = left + cols * (factors + 1);
    const ranksplit_error error = decompose(loadings, factors + 1, left, values);
    *is_tied = error == RANKSPLIT_OK && values[factors] * values[factors] <= most_loss;
    if (*is_tied) {
        const double *weakest = left + factors * cols;
        remove_direction(loadings, weakest, loadings->offsets);
        for (int64_t k = 0; k < factors; k++) {
            remove_direction(loadings, weakest, loadings->weights + k * cols);
        }
    }
    free(left);
    return error;
}
