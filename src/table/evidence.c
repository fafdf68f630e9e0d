/* Each thread fits a share of the rows and keeps its own sums, which are added in a fixed order. A
 * row with k kept cells at the squared distance D counts u = (nu + k) / (nu + D) times. That is the
 * expected 1 / c under Student's t, so a row that is noisy throughout counts for little. */
#include "src/table/evidence.h"

#include <cblas.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "ranksplit/refit.h"
#include "src/base/clones.h"
#include "src/base/memory.h"
#include "src/base/message.h"
#include "src/base/minmax.h"
#include "src/table/vectors.h"

enum {
    BLOCK_ROWS = 32 /* whose misfits go into the slopes in one product */
};

/* One thread's rows. */
struct rs_share {
    rs_row row;
    rs_tally sums;
    double *misfits;      /* BLOCK_ROWS x cols: sqrt(u) misfit, and 0 where a cell is not kept */
    double *variance_sum; /* factors: the diagonal C, over the rows that are not factored */
};

static bool open_tally(rs_tally *sums, int64_t cols, int64_t width) {
    sums->slopes = rs_allocate(cols + width + 1, width + 6, sizeof(double));
    if (sums->slopes == NULL) {
        return false;
    }
    sums->moments = sums->slopes + width * cols;
    sums->misfits = sums->moments + width * width;
    sums->doubts = sums->misfits + cols;
    sums->tails = sums->doubts + cols;
    sums->rejects = sums->tails + cols;
    sums->masses = sums->rejects + cols;
    sums->counts = sums->masses + cols;
    sums->scales = sums->counts + cols;
    sums->size = sums->scales + 4 - sums->slopes;
    return true;
}

ranksplit_error rs_evidence_open(rs_evidence *evidence, const rs_course *course,
                                 const rs_loadings *loadings) {
    const int64_t cols = loadings->cols;
    const int64_t width = loadings->factors + 1;
    const double work = (double)course->count * (double)cols * (double)(width + 16);
    const int threads = (int)rs_min(rs_threads_for(course->table->threads, work),
                                    rs_divide_up(course->count, BLOCK_ROWS));
    *evidence = (rs_evidence){.designs = rs_allocate(course->count, width, sizeof(double)),
                              .shares = rs_allocate_zeros(threads, 1, sizeof(rs_share))};
    if (evidence->designs == NULL || evidence->shares == NULL) {
        return RANKSPLIT_ERROR_MEMORY;
    }
    evidence->threads = threads;
    for (int s = 0; s < threads; s++) {
        rs_share *share = &evidence->shares[s];
        RS_TRY(rs_row_open(&share->row, loadings));
        share->misfits = rs_allocate(BLOCK_ROWS + 1, cols, sizeof(double));
        if (share->misfits == NULL || !open_tally(&share->sums, cols, width)) {
            return RANKSPLIT_ERROR_MEMORY;
        }
        share->variance_sum = share->misfits + BLOCK_ROWS * cols;
    }
    evidence->sums = evidence->shares[0].sums;
    return RANKSPLIT_OK;
}

void rs_evidence_close(rs_evidence *evidence) {
    for (int s = 0; s < evidence->threads; s++) {
        rs_row_close(&evidence->shares[s].row);
        free(evidence->shares[s].sums.slopes);
        free(evidence->shares[s].misfits);
    }
    free(evidence->shares);
    free(evidence->designs);
    *evidence = (rs_evidence){0};
}

RS_CLONED static void add_full_covariance(rs_share *share) {
    rs_row *row = &share->row;
    const int64_t cols = row->loadings->cols;
    const int64_t factors = row->loadings->factors;
    rs_row_finish_covariance(row);
    for (int64_t k = 0; k < factors; k++) {
        double *solved = row->solved + k * (cols + factors);
        for (int64_t at = 0; at < cols - row->kept; at++) {
            solved[row->dropped[at]] = 0;
        }
        rs_add_multiple(share->sums.slopes + (k + 1) * cols, -1, solved, cols);
        rs_add_multiple(share->sums.moments + (k + 1) * (factors + 1) + 1, 1, solved + cols, k + 1);
    }
}

/* For a row that was not factored, C is taken to be diagonal. gather_share takes C b_j off every
 * column at the end, so here it is added for the columns that the row does not keep. */
static void add_diagonal_covariance(rs_share *share) {
    const rs_row *row = &share->row;
    const rs_loadings *loadings = row->loadings;
    const int64_t cols = loadings->cols;
    for (int64_t k = 0; k < loadings->factors; k++) {
        const double prior = loadings->prior[k];
        const double variance = row->inflation / (1 + prior * (row->inflation - 1));
        const double *b = loadings->by_factor + k * cols;
        double *slopes = share->sums.slopes + (k + 1) * cols;
        share->variance_sum[k] += variance;
        for (int64_t at = 0; at < cols - row->kept; at++) {
            slopes[row->dropped[at]] += variance * b[row->dropped[at]];
        }
    }
}

RS_CLONED static void add_cells(const rs_row *row, double root, const rs_tally *sums,
                                double *misfits) {
#pragma omp simd
    for (int64_t j = 0; j < row->loadings->cols; j++) {
        const double kept = row->states[j] == RS_KEPT ? 1 : 0;
        misfits[j] = kept * root * (row->values[j] - row->fit[j]);
        sums->misfits[j] += misfits[j] * misfits[j];
        sums->doubts[j] += kept * (1 - 1 / row->spreads[j]);
        sums->masses[j] += kept * root * root;
        sums->counts[j] += kept;
    }
}

static void add_tails(const rs_row *row, double root, const rs_tally *sums) {
    const double reach = 3 * RANKSPLIT_FLAGGED_SCORE;
    for (int64_t at = 0; at < row->loadings->cols - row->kept; at++) {
        const int64_t j = row->dropped[at];
        const double misfit = root * (row->values[j] - row->fit[j]);
        const double square = misfit * misfit / row->spreads[j];
        const bool is_rejected = row->states[j] == RS_REJECTED;
        sums->tails[j] += is_rejected && square < reach * reach ? square : 0;
        sums->rejects[j] += is_rejected;
    }
}

/* The logarithm of a chi-square with k degrees has a variance of about 2 / (k - 1). */
static void add_scale(const rs_row *row, double *scales) {
    if (row->kept > 2 && row->distance > 0) {
        const double level = log(row->distance / (double)row->kept);
        scales[0]++;
        scales[1] += level;
        scales[2] += level * level;
        scales[3] += 2 / (double)(row->kept - 1);
    }
}

static void add_row(rs_share *share, const rs_table *table, double *misfits, double *design) {
    const rs_row *row = &share->row;
    const double degrees = row->loadings->degrees;
    /* Rows with more counts are no less sure, and weighing them down would lose counts. */
    const double root =
        table->holds_counts ? 1 : sqrt((degrees + (double)row->kept) / (degrees + row->distance));
    design[0] = root;
    for (int64_t k = 0; k < row->loadings->factors; k++) {
        design[k + 1] = root * row->weights[k];
    }
    add_cells(row, root, &share->sums, misfits);
    add_tails(row, root, &share->sums);
    add_scale(row, share->sums.scales);
    if (row->is_factored) {
        add_full_covariance(share);
    } else {
        add_diagonal_covariance(share);
    }
}

/* A row that has lost most of its cells would take many steps to win them back, so it is judged
 * afresh. */
static void fit_row(rs_row *row, rs_scrutiny scrutiny) {
    if (scrutiny != RS_TRUST &&
        (rs_row_majority(row) < 0 ||
         (scrutiny == RS_RETRY && rs_is_short(row->loadings, row->loadings->cols)))) {
        rs_row_fit_afresh(row);
    } else {
        rs_row_fit(row, scrutiny == RS_TRUST ? 0 : scrutiny == RS_REVIEW ? 1 : 4);
    }
}

static void gather_share(rs_share *share, const rs_course *course, int64_t first, int64_t end,
                         rs_scrutiny scrutiny, double *designs) {
    const rs_table *table = course->table;
    rs_row *row = &share->row;
    const int64_t cols = table->cols;
    const int64_t factors = row->loadings->factors;
    const int width = (int)factors + 1;
    memset(share->sums.slopes, 0, share->sums.size * sizeof(double));
    memset(share->variance_sum, 0, factors * sizeof(double));
    for (int64_t block = first; block < end; block += BLOCK_ROWS) {
        const int count = (int)rs_min(BLOCK_ROWS, end - block);
        for (int64_t i = block; i < block + count; i++) {
            uint8_t *states = course->states + i * cols;
            rs_row_read(row, &table->samples, rs_spread_row(table, course->count, i), states);
            fit_row(row, scrutiny);
            memcpy(states, row->states, cols);
            if (course->weights != NULL) {
                memcpy(course->weights + i * factors, row->weights, factors * sizeof(double));
            }
            add_row(share, table, share->misfits + (i - block) * cols, designs + i * width);
        }
        const double *design = designs + block * width;
        cblas_dgemm(CblasColMajor, CblasNoTrans, CblasTrans, (int)cols, width, count, 1,
                    share->misfits, (int)cols, design, width, 1, share->sums.slopes, (int)cols);
        cblas_dsyrk(CblasColMajor, CblasUpper, CblasNoTrans, width, count, 1, design, width, 1,
                    share->sums.moments, width);
    }
    for (int64_t k = 0; k < factors; k++) {
        rs_add_multiple(share->sums.slopes + (k + 1) * cols, -share->variance_sum[k],
                        row->loadings->by_factor + k * cols, cols);
        share->sums.moments[(k + 1) * (width + 1)] += share->variance_sum[k];
    }
}

void rs_gather_evidence(rs_evidence *evidence, const rs_course *course, rs_scrutiny scrutiny) {
    const int threads = evidence->threads;
#pragma omp parallel for num_threads(threads) schedule(static, 1)
    for (int s = 0; s < threads; s++) {
        gather_share(&evidence->shares[s], course, course->count * s / threads,
                     course->count * (s + 1) / threads, scrutiny, evidence->designs);
    }
    for (int s = 1; s < threads; s++) {
        rs_add_multiple(evidence->sums.slopes, 1, evidence->shares[s].sums.slopes,
                        evidence->sums.size);
    }
}
