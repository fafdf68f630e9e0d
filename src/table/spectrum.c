#include "src/table/spectrum.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "src/base/lapack.h"
#include "src/base/memory.h"
#include "src/table/vectors.h"

/* From an SVD of D, since its columns differ too much in size for D'D to hold them all. */
ranksplit_error rs_design_root(const double *designs, int64_t rows, int64_t width, double *root) {
    double *tall = rs_allocate(2 * rows + width + 1, width, sizeof *tall);
    if (tall == NULL) {
        return RANKSPLIT_ERROR_MEMORY;
    }
    double *left = tall + rows * width;
    double *right = left + rows * width;
    double *values = right + width * width;
    for (int64_t i = 0; i < rows; i++) {
        for (int64_t k = 0; k < width; k++) {
            tall[k * rows + i] = designs[i * width + k];
        }
    }
    const ranksplit_error error = rs_svd(rows, width, tall, left, values, right);
    for (int64_t k = 0; k < width && error == RANKSPLIT_OK; k++) {
        for (int64_t l = 0; l < width; l++) {
            root[k * width + l] = values[k] * right[l * width + k];
        }
    }
    free(tall);
    return error;
}

/* Sets A over its unit, and returns that. */
static double fill_directions(const rs_loadings *loadings, const double *scales,
                              double *directions) {
    const int64_t cols = loadings->cols;
    const int64_t size = (loadings->factors + 1) * cols;
    double largest = DBL_MIN;
    for (int64_t at = 0; at < size; at++) {
        const int64_t j = at % cols;
        const double entry =
            at < cols ? loadings->offsets[j] : loadings->by_factor[at - cols] * loadings->noise[j];
        directions[at] = scales != NULL ? entry / scales[j] : entry;
        largest = fmax(largest, fabs(directions[at]));
    }
    const double unit = ldexp(1, ilogb(largest));
    for (int64_t at = 0; at < size; at++) {
        directions[at] /= unit;
    }
    return unit;
}

ranksplit_error rs_find_spectrum(const rs_loadings *loadings, const double *root,
                                 const double *scales, rs_spectrum_of_rows *spectrum) {
    const int64_t cols = loadings->cols;
    const int64_t width = loadings->factors + 1;
    double *directions = rs_allocate(2 * cols + width + 1, width, sizeof *directions);
    if (directions == NULL) {
        return RANKSPLIT_ERROR_MEMORY;
    }
    double *product = directions + cols * width;
    double *values = product + cols * width;
    spectrum->unit = fill_directions(loadings, scales, directions);
    for (int64_t k = 0; k < width; k++) {
        rs_weighted_sum((rs_vectors){directions, width, cols}, root + k * width,
                        product + k * cols);
    }
    const ranksplit_error error = rs_svd(cols, width, product, directions, values, values + width);
    if (error == RANKSPLIT_OK) {
        memcpy(spectrum->basis, directions, spectrum->rank * cols * sizeof(double));
        memcpy(spectrum->values, values, spectrum->rank * sizeof(double));
    }
    free(directions);
    return error;
}

ranksplit_error rs_discount_idle(const rs_loadings *loadings, const double *root, int64_t rows,
                                 int64_t *rank) {
    double *values = rs_allocate(loadings->cols + 1, *rank, sizeof *values);
    if (values == NULL) {
        return RANKSPLIT_ERROR_MEMORY;
    }
    rs_spectrum_of_rows spectrum = {*rank, values + *rank, .values = values};
    const ranksplit_error error = rs_find_spectrum(loadings, root, loadings->noise, &spectrum);
    const double least = 0.01 * sqrt((double)rows);
    while (error == RANKSPLIT_OK && *rank > 0 && values[*rank - 1] * spectrum.unit < least) {
        --*rank;
    }
    free(values);
    return error;
}
