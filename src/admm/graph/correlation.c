#include "src/admm/graph/correlation.h"

#include <float.h>
#include <stdlib.h>

#include "src/admm/engine/vector.h"
#include "src/base/lapack.h"
#include "src/base/minmax.h"
#include "src/base/structs.h"

enum {
    BAND = 512 /* samples that are converted at a time */
};

static const double rounding = 1e-4; /* of a correlation that was written with few digits */

/* Samples are taken from the first one, so that a constant variable has a variance of exactly 0. */
static ranksplit_error sample_covariance(const rs_view *data, double *covariance) {
    const int64_t p = data->cols;
    double *band = rs_new_vector((BAND + 1) * p);
    if (band == NULL) {
        return RANKSPLIT_ERROR_MEMORY;
    }
    double *means = band + BAND * p;
    for (int pass = 0; pass < 2; pass++) {
        for (int64_t first = 0; first < data->rows; first += BAND) {
            const int64_t count = rs_min(BAND, data->rows - first);
            for (int64_t j = 0; j < p; j++) {
                const double origin = rs_view_entry(data, 0, j);
                double *column = band + j * BAND;
                double sum = 0;
                rs_view_read(data, first, j, count, column);
                for (int64_t i = 0; i < count; i++) {
                    sum += column[i] - origin;
                    column[i] = column[i] - origin - means[j];
                }
                means[j] += pass == 0 ? sum / (double)data->rows : 0;
            }
            if (pass == 1) {
                cblas_dsyrk(CblasColMajor, CblasUpper, CblasTrans, (int)p, (int)count,
                            1 / (double)data->rows, band, BAND, first > 0, covariance, (int)p);
            }
        }
    }
    rs_mirror_upper(p, covariance);
    free(band);
    return RANKSPLIT_OK;
}

static ranksplit_error check_semidefinite(int64_t p, const double *correlation,
                                          ranksplit_message *message) {
    double *raised = rs_allocate(p, p, sizeof(double));
    if (raised == NULL) {
        return RANKSPLIT_ERROR_MEMORY;
    }
    rs_copy(p * p, correlation, raised);
    for (int64_t j = 0; j < p; j++) {
        raised[j + j * p] += rounding * sqrt((double)p);
    }
    const ranksplit_error error = rs_cholesky(p, raised);
    free(raised);
    RS_REQUIRE(error == RANKSPLIT_OK, "the covariance is not positive semidefinite");
    return RANKSPLIT_OK;
}

ranksplit_error rs_correlate(const rs_view *data, bool is_covariance, double *c, double *deviations,
                             ranksplit_message *message) {
    const int64_t p = data->cols;
    if (is_covariance) {
        RS_REQUIRE(data->rows == p, "a covariance must be square, and this is %lld x %lld",
                   (long long)data->rows, (long long)p);
        for (int64_t j = 0; j < p; j++) {
            rs_view_read(data, 0, j, p, c + j * p);
        }
    } else {
        RS_REQUIRE(data->rows >= 2, "there is only one sample; give one in each row");
        RS_TRY(sample_covariance(data, c));
    }
    for (int64_t j = 0; j < p; j++) {
        RS_REQUIRE(is_covariance ? rs_all_finite(p, c + j * p) : isfinite(c[j + j * p]),
                   "column %lld (from 1) holds NaN, an infinity or a number too large to square",
                   (long long)j + 1);
        RS_REQUIRE(c[j + j * p] >= DBL_MIN,
                   "column %lld (from 1) has a variance of %g; leave it out", (long long)j + 1,
                   c[j + j * p]);
        deviations[j] = sqrt(c[j + j * p]);
    }
    for (int64_t j = 0; j < p; j++) {
        for (int64_t i = 0; i <= j; i++) {
            const double upper = c[i + j * p] / deviations[i] / deviations[j];
            const double lower = c[j + i * p] / deviations[i] / deviations[j];
            RS_REQUIRE(fabs(upper - lower) <= rounding,
                       "the covariance is not symmetric, in row %lld and column %lld (from 1)",
                       (long long)i + 1, (long long)j + 1);
            c[i + j * p] = c[j + i * p] = (upper + lower) / 2;
        }
    }
    return is_covariance ? check_semidefinite(p, c, message) : RANKSPLIT_OK;
}
