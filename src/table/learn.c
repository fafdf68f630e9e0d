/* The maximisation step regresses each column on the designs d = (1, t) of the rows that keep it.
 *
 * With the moments of all rows factored as R'R, the designs d R^-1 are white: centred, and with
 * covariance I. A column's coefficients on them are R (0, b_j), plus the solution of
 *
 *   (I - sum of u d d' over the rows that do not keep it) x = its slopes.
 *
 * Taking those coefficients as the new offset and loadings also fits the mean and covariance of the
 * factors, which is the parameter-expanded form of EM, and takes far fewer steps than the plain
 * one. */
#include "src/table/learn.h"

#include <cblas.h>
#include <math.h>
#include <stdlib.h>

#include "ranksplit/refit.h"
#include "src/base/lapack.h"
#include "src/base/memory.h"
#include "src/base/message.h"
#include "src/base/minmax.h"
#include "src/base/sort.h"
#include "src/table/evidence.h"
#include "src/table/vectors.h"

enum {
    MOST_FAST_STEPS = 200
};

/* Changes of the mean logarithm of the columns' squared misfits. */
static const double settled_change = 2e-3;
static const double fast_fall = 0.1;

static const double plausible_fault_share = 0.06; /* of one column, if the others have few */
static const double least_degrees = 3;            /* from which a row has a variance */
static const double most_degrees = 1000;

/* Estimates nu. The variance of the rows' log scales, beyond what chance gives, is about 2 / (nu -
 * 1). */
static double estimate_degrees(const double *scales) {
    const double rows = fmax(scales[0], 1);
    const double mean = scales[1] / rows;
    const double excess = (scales[2] - scales[3]) / rows - mean * mean;
    return fmax(least_degrees, 1 + 2 / fmax(excess, 2 / most_degrees));
}

/* A skewed column would lose its tail, its noise would shrink, and more would follow. So where a
 * column has many rejected cells, and far more than other columns have, the excess counts as noise
 * if it lies near the cut. This leaves only that part in the tails. work has room for each column.
 */
static void find_own_tails(const rs_tally *sums, int64_t cols, double *work) {
    for (int64_t j = 0; j < cols; j++) {
        work[j] = sums->rejects[j] / fmax(sums->counts[j] + sums->rejects[j], 1);
    }
    const double share = fmax(plausible_fault_share, 2 * rs_select_median(work, cols));
    const double chance = 3; /* cells, which matter in a small table */
    for (int64_t j = 0; j < cols; j++) {
        const double plausible = share * (sums->counts[j] + sums->rejects[j]) + chance;
        sums->tails[j] *= fmax(1 - plausible / fmax(sums->rejects[j], 1), 0);
    }
}

/* Sets each column's noise and caution, and nu. A column's fitted coefficients take up some of its
 * noise, so its variance is raised for the degrees of freedom that they spend. A new cell also
 * meets the error of those coefficients and that of the noise level, and the caution allows for
 * both: the latter by the first term of the series for Student's quantile. */
static void update_noise(const rs_table *table, const rs_tally *sums, rs_loadings *loadings) {
    const double spent = loadings->freedom + 1;
    const double student = (RANKSPLIT_FLAGGED_SCORE * RANKSPLIT_FLAGGED_SCORE + 1) / 2;
    for (int64_t j = 0; j < loadings->cols; j++) {
        const double left = fmax(sums->counts[j] - spent, 1);
        if (sums->counts[j] > 0) {
            const double variance =
                (sums->misfits[j] + sums->doubts[j] + sums->tails[j]) / sums->masses[j];
            loadings->noise[j] = fmax(loadings->noise[j] * sqrt(variance * sums->counts[j] / left),
                                      rs_least_noise(table, j));
        }
        loadings->caution[j] = (1 + spent / left) * (1 + student / left);
    }
    loadings->degrees = estimate_degrees(sums->scales);
}

/* work holds four designs, and listed has room for every row. */
static void update_column(const rs_course *course, const rs_evidence *evidence, int64_t col,
                          rs_loadings *loadings, double *work, int64_t *listed) {
    const int64_t cols = loadings->cols;
    const int64_t factors = loadings->factors;
    const int64_t width = factors + 1;
    const double *root = evidence->sums.moments;
    int64_t dropped = 0;
    for (int64_t i = 0; i < course->count; i++) {
        listed[dropped] = i;
        dropped += course->states[i * cols + col] != RS_KEPT;
    }
    double *coefficients = work;
    for (int64_t k = 0; k < width; k++) {
        coefficients[k] = evidence->sums.slopes[k * cols + col];
    }
    rs_solve_without((rs_vectors){evidence->designs, course->count, width}, listed, dropped,
                     0.01 * sqrt(rs_inner(coefficients, coefficients, width)), coefficients,
                     work + width);
    for (int64_t k = 1; k < width; k++) {
        rs_add_multiple(coefficients, loadings->by_column[col * factors + k - 1], root + k * width,
                        k + 1);
    }
    loadings->offsets[col] += coefficients[0] / root[0] * loadings->noise[col];
    for (int64_t k = 0; k < factors; k++) {
        loadings->weights[k * cols + col] = coefficients[k + 1] / root[0] * loadings->noise[col];
    }
}

static ranksplit_error whiten_designs(const rs_course *course, const rs_evidence *evidence,
                                      int width) {
    const int64_t most_rows = 1 << 16; /* keeps BLAS's sizes within an int */
    const int cols = (int)course->table->cols;
    double *moments = evidence->sums.moments;
    for (int64_t k = 1; k < width; k++) {
        moments[k * (width + 1)] *= 1 + 1e-14; /* above the rounding of the sums */
    }
    RS_TRY(rs_cholesky(width, moments));
    for (int64_t first = 0; first < course->count; first += most_rows) {
        cblas_dtrsm(CblasColMajor, CblasLeft, CblasUpper, CblasTrans, CblasNonUnit, width,
                    (int)rs_min(most_rows, course->count - first), 1, moments, width,
                    evidence->designs + first * width, width);
    }
    cblas_dtrsm(CblasColMajor, CblasRight, CblasUpper, CblasNoTrans, CblasNonUnit, cols, width, 1,
                moments, width, evidence->sums.slopes, cols);
    return RANKSPLIT_OK;
}

static ranksplit_error maximise(const rs_course *course, const rs_evidence *evidence,
                                rs_loadings *loadings) {
    const int64_t cols = loadings->cols;
    const int64_t width = loadings->factors + 1;
    const int threads = (int)rs_min(evidence->threads, cols);
    RS_TRY(whiten_designs(course, evidence, (int)width));
    double *work = rs_allocate(threads, 4 * width, sizeof *work);
    int64_t *listed = rs_allocate(threads, course->count, sizeof *listed);
    const bool is_allocated = work != NULL && listed != NULL;
    if (is_allocated) {
#pragma omp parallel for num_threads(threads) schedule(static, 1)
        for (int64_t s = 0; s < threads; s++) {
            for (int64_t j = cols * s / threads; j < cols * (s + 1) / threads; j++) {
                update_column(course, evidence, j, loadings, work + s * 4 * width,
                              listed + s * course->count);
            }
        }
    }
    free(work);
    free(listed);
    RS_TRY(is_allocated ? RANKSPLIT_OK : RANKSPLIT_ERROR_MEMORY);
    /* The leverages serve as working memory, since they are about to be renewed. */
    find_own_tails(&evidence->sums, cols, loadings->leverage);
    update_noise(course->table, &evidence->sums, loadings);
    bool is_tied = false;
    if (course->ties_offsets) {
        RS_TRY(rs_tie_offsets(loadings, INFINITY, &is_tied));
    }
    return rs_loadings_prepare(loadings);
}

/* The mean logarithm of the columns' squared misfits, by which progress is measured. It stops
 * falling once the misfits are 1e-4 of the least noise. */
static double misfit_level(const rs_table *table, const rs_tally *sums,
                           const rs_loadings *loadings) {
    double level = 0;
    for (int64_t j = 0; j < table->cols; j++) {
        const double unit = loadings->noise[j] / rs_least_noise(table, j);
        const double square = sums->counts[j] > 0 ? sums->misfits[j] / sums->masses[j] : 0;
        level += log(square * unit * unit + 1e-8);
    }
    return level / (double)table->cols;
}

static ranksplit_error iterate(const rs_course *course, rs_evidence *evidence,
                               rs_loadings *loadings) {
    double before = INFINITY;
    for (int step = 0;; step++) {
        const int judged_steps = step - course->is_new;
        rs_gather_evidence(evidence, course,
                           judged_steps < 0    ? RS_TRUST
                           : judged_steps == 0 ? RS_RETRY
                                               : RS_REVIEW);
        const double level = misfit_level(course->table, &evidence->sums, loadings);
        const double fall = before - level;
        const bool is_last = step >= course->most_steps && (step == 0 || fall < fast_fall);
        if (is_last || fabs(fall) < settled_change || step == MOST_FAST_STEPS) {
            return RANKSPLIT_OK;
        }
        before = level;
        RS_TRY(maximise(course, evidence, loadings));
    }
}

ranksplit_error rs_learn(const rs_course *course, rs_loadings *loadings) {
    rs_evidence evidence;
    ranksplit_error error = rs_evidence_open(&evidence, course, loadings);
    error = error == RANKSPLIT_OK ? iterate(course, &evidence, loadings) : error;
    rs_evidence_close(&evidence);
    return error;
}
