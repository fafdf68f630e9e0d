/* With y the whitened row and K its kept cells, the weights t of the basis B minimise
 *
 *   distance = sum over K of (y_j - b_j t)^2  +  sum of prior_k t_k^2,
 *
 * so N t = sum over K of y_j b_j, where N = I - sum of b_j b_j' over the other cells. A kept cell
 * with leverage h = b_j N^-1 b_j lies (y_j - b_j t) / (1 - h) from what the rest of the row
 * predicts, with variance 1 / (1 - h). A cell's score is that misfit over its deviation, at the
 * scale that the rest of the row shows. It is the same whether the cell is kept or not. */
#include "src/table/row.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "kernels/prox.h"
#include "ranksplit/refit.h"
#include "src/base/clones.h"
#include "src/base/memory.h"
#include "src/table/vectors.h"

enum {
    CHEAP_FACTORING = 1 << 14, /* cols factors^2, up to which N is always factored */
    MOST_PURGES = 100,
    MOST_REVIEWS = 12
};

static const double cut = RANKSPLIT_FLAGGED_SCORE * RANKSPLIT_FLAGGED_SCORE;
static const double largest_value = 1e100; /* whose square can still be summed */
static const double least_freedom = 1e-14; /* 1 - h is rounding below this */

ranksplit_error rs_row_open(rs_row *row, const rs_loadings *loadings) {
    const int64_t cols = loadings->cols;
    const int64_t factors = loadings->factors;
    *row = (rs_row){.loadings = loadings,
                    .cells = rs_allocate(9, cols, sizeof(double)),
                    .states = rs_allocate(cols, 1, 1),
                    .normal = rs_allocate(factors, cols + 2 * factors, sizeof(double)),
                    .dropped = rs_allocate(cols, 1, sizeof(int64_t))};
    if (!row->cells || !row->states || !row->normal || !row->dropped) {
        return RANKSPLIT_ERROR_MEMORY;
    }
    row->values = row->cells + cols;
    row->fit = row->values + cols;
    row->spreads = row->fit + cols;
    row->squares = row->spreads + cols;
    row->weights = row->squares + cols;
    row->work = row->weights + cols;
    row->solved = row->normal + factors * factors;
    return RANKSPLIT_OK;
}

void rs_row_close(rs_row *row) {
    free(row->cells);
    free(row->states);
    free(row->normal);
    free(row->dropped);
    *row = (rs_row){0};
}

RS_CLONED static void whiten(const rs_row *row) {
    const rs_loadings *loadings = row->loadings;
#pragma omp simd
    for (int64_t j = 0; j < loadings->cols; j++) {
        const double value = (row->cells[j] - loadings->offsets[j]) / loadings->noise[j];
        row->values[j] = isnan(value) ? 0 : rs_clip(value, largest_value);
    }
}

void rs_row_read(rs_row *row, const rs_view *rows, int64_t index, const uint8_t *states) {
    const int64_t cols = row->loadings->cols;
    rs_view_read(rows, 0, index, cols, row->cells);
    whiten(row);
    if (states != NULL) {
        memcpy(row->states, states, cols);
        return;
    }
    for (int64_t j = 0; j < cols; j++) {
        row->states[j] = isnan(row->cells[j]) ? RS_ABSENT : RS_KEPT;
    }
}

/* N is summed over the kept cells or over the others, whichever are fewer. */
RS_CLONED static void factor_normal(const rs_row *row) {
    const rs_loadings *loadings = row->loadings;
    const int64_t factors = loadings->factors;
    const bool sums_kept = 2 * row->kept < loadings->cols;
    double *normal = row->normal;
    memset(normal, 0, factors * factors * sizeof *normal);
    for (int64_t j = 0; j < loadings->cols; j++) {
        const double *b = loadings->by_column + j * factors;
        for (int64_t k = 0; k < factors && (row->states[j] == RS_KEPT) == sums_kept; k++) {
            rs_add_multiple(normal + k * factors, sums_kept ? b[k] : -b[k], b, k + 1);
        }
    }
    for (int64_t k = 0; k < factors; k++) {
        double *line = normal + k * factors;
        double pivot = line[k] + (sums_kept ? loadings->prior[k] : 1);
        for (int64_t l = 0; l < k; l++) {
            const double *earlier = normal + l * factors;
            for (int64_t i = 0; i < l; i++) {
                line[l] -= line[i] * earlier[i];
            }
            line[l] /= earlier[l];
            pivot -= line[l] * line[l];
        }
        /* Only rounding takes a pivot below the prior. */
        line[k] = sqrt(rs_larger(pivot, loadings->prior[k] + least_freedom));
    }
}

/* Solves with the Cholesky factor of N: it sets the weights and `solved`, and leaves the leverages
 * in the spreads. */
RS_CLONED static void substitute(const rs_row *row) {
    const rs_loadings *loadings = row->loadings;
    const int64_t cols = loadings->cols;
    const int64_t factors = loadings->factors;
    const int64_t length = cols + factors;
    memset(row->spreads, 0, cols * sizeof(double));
    for (int64_t k = 0; k < factors; k++) {
        const double *line = row->normal + k * factors;
        const double *b = loadings->by_factor + k * cols;
        const double inverse = 1 / line[k];
        double *solved = row->solved + k * length;
        rs_weighted_sum((rs_vectors){row->solved, k, length}, line, solved);
#pragma omp simd
        for (int64_t j = 0; j < cols; j++) {
            solved[j] = (b[j] - solved[j]) * inverse;
            row->spreads[j] += solved[j] * solved[j];
        }
        for (int64_t l = 0; l < k; l++) {
            solved[cols + l] *= -inverse;
        }
        solved[cols + k] = inverse;
        row->weights[k] = (row->weights[k] - rs_inner(line, row->weights, k)) * inverse;
    }
    for (int64_t k = factors - 1; k >= 0; k--) {
        const double *line = row->normal + k * factors;
        row->weights[k] /= line[k];
        rs_add_multiple(row->weights, -row->weights[k], line, k);
    }
}

void rs_row_finish_covariance(rs_row *row) {
    const int64_t factors = row->loadings->factors;
    const int64_t length = row->loadings->cols + factors;
    double *column = row->work;
    double *sum = row->work + factors;
    for (int64_t k = factors - 1; k >= 0; k--) {
        double *solved = row->solved + k * length;
        for (int64_t l = k + 1; l < factors; l++) {
            column[l - k - 1] = row->normal[l * factors + k];
        }
        rs_weighted_sum((rs_vectors){solved + length, factors - k - 1, length}, column, sum);
        const double inverse = 1 / row->normal[k * factors + k];
        for (int64_t j = 0; j < length; j++) {
            solved[j] = (solved[j] - sum[j]) * inverse;
        }
    }
}

/* Sets the spreads and the distance. */
RS_CLONED static void measure(rs_row *row) {
    const rs_loadings *loadings = row->loadings;
    const bool is_factored = row->is_factored;
    const double *leverage = is_factored ? row->spreads : loadings->leverage;
    const double inflation = is_factored ? 1 : row->inflation;
    double distance = 0;
#pragma omp simd reduction(+ : distance)
    for (int64_t j = 0; j < loadings->cols; j++) {
        const bool is_kept = row->states[j] == RS_KEPT;
        const double misfit = is_kept ? row->values[j] - row->fit[j] : 0;
        const double freedom = rs_larger(1 - leverage[j], least_freedom);
        row->spreads[j] = 1 + inflation * leverage[j] / ((is_factored & !is_kept) ? 1 : freedom);
        distance += misfit * misfit;
    }
    for (int64_t k = 0; k < loadings->factors; k++) {
        distance += loadings->prior[k] * row->weights[k] * row->weights[k];
    }
    row->distance = distance;
}

static void solve(rs_row *row) {
    const rs_loadings *loadings = row->loadings;
    const int64_t cols = loadings->cols;
    const int64_t factors = loadings->factors;
    const rs_vectors basis = {loadings->by_factor, factors, cols};
    int64_t dropped = 0;
    for (int64_t j = 0; j < cols; j++) {
        row->dropped[dropped] = j;
        dropped += row->states[j] != RS_KEPT;
    }
    memcpy(row->fit, row->values, cols * sizeof(double));
    for (int64_t at = 0; at < dropped; at++) {
        row->fit[row->dropped[at]] = 0;
    }
    rs_inner_products(basis, row->fit, row->weights);
    row->kept = cols - dropped;
    /* Factoring N gives exact leverages, but is costly in a long row. There each factor has many
     * cells, and it hardly matters to their leverages which others are lost. */
    row->is_factored =
        dropped > 0 && (cols * factors * factors <= CHEAP_FACTORING || row->kept < 2 * factors);
    if (row->is_factored) {
        factor_normal(row);
        substitute(row);
    } else {
        row->inflation =
            ((double)cols - loadings->freedom) / ((double)row->kept - loadings->freedom);
        rs_solve_without((rs_vectors){loadings->by_column, cols, factors}, row->dropped, dropped,
                         1e-3, row->weights, row->work);
    }
    rs_weighted_sum(basis, row->weights, row->fit);
    measure(row);
}

/* Sets the squares, and returns the largest of a kept cell. With infinite degrees, every row has
 * the usual scale. */
RS_CLONED static double score(const rs_row *row, double degrees) {
    const rs_loadings *loadings = row->loadings;
    const double per_degree = 1 / degrees;
    const double kept_gain = 1 / (1 + per_degree * (double)(row->kept - 1));
    const double dropped_gain = 1 / (1 + per_degree * (double)row->kept);
    const double distance = row->distance;
    double worst = 0;
#pragma omp simd reduction(max : worst)
    for (int64_t j = 0; j < loadings->cols; j++) {
        const bool is_kept = row->states[j] == RS_KEPT;
        const double spread = row->spreads[j];
        const double left = row->values[j] - row->fit[j];
        const double misfit = is_kept ? left * spread : left;
        const double rest = rs_larger(distance - (is_kept ? left * misfit : 0), 0);
        const double scale = (1 + per_degree * rest) * (is_kept ? kept_gain : dropped_gain);
        /* A count varies by a step at least, and by more where more is expected. */
        const double step = loadings->steps[j] / loadings->noise[j];
        const double least = step * (step + fabs(row->values[j] - misfit));
        const double square =
            misfit * misfit / rs_larger(loadings->caution[j] * spread * scale, least);
        row->squares[j] = square;
        worst = rs_larger(worst, is_kept ? square : 0);
    }
    return worst;
}

void rs_row_score(rs_row *row) {
    score(row, row->loadings->degrees);
}

int64_t rs_row_majority(const rs_row *row) {
    const uint8_t *states = row->states;
    const int64_t cols = row->loadings->cols;
    int64_t majority = 0;
    for (int64_t j = 0; j < cols; j++) {
        majority += (states[j] == RS_KEPT) - (states[j] == RS_REJECTED);
    }
    return majority;
}

/* One fault makes the other cells look bad too, so only the worst go at a time: in a short row the
 * very worst, and in a long one those with half its score. A row keeps half of its cells. */
static bool reject_worst(rs_row *row, double worst) {
    if (worst <= cut) {
        return false;
    }
    const int64_t cols = row->loadings->cols;
    const bool is_short = rs_is_short(row->loadings, row->kept);
    const double bar = is_short ? worst : rs_larger(worst / 4, cut);
    int64_t spare = rs_row_majority(row);
    bool has_changed = false;
    for (int64_t j = 0; j < cols && spare > 0 && !(is_short && has_changed); j++) {
        if (row->squares[j] >= bar && row->states[j] == RS_KEPT) {
            row->states[j] = RS_REJECTED;
            spare -= 2;
            has_changed = true;
        }
    }
    return has_changed;
}

static bool review(rs_row *row) {
    bool has_changed = reject_worst(row, score(row, row->loadings->degrees));
    for (int64_t at = 0; at < row->loadings->cols - row->kept; at++) {
        const int64_t j = row->dropped[at];
        if (row->states[j] == RS_REJECTED && row->squares[j] <= cut) {
            row->states[j] = RS_KEPT;
            has_changed = true;
        }
    }
    return has_changed;
}

static void settle(rs_row *row, int reviews) {
    for (int round = 0; round < reviews && review(row); round++) {
        solve(row);
    }
}

void rs_row_fit(rs_row *row, int reviews) {
    solve(row);
    settle(row, reviews);
}

/* Many faults would pass for a large scale, so the row is first held to the usual one. If it truly
 * has a large scale, the cells that are left show that, and the others come back. */
void rs_row_fit_afresh(rs_row *row) {
    for (int64_t j = 0; j < row->loadings->cols; j++) {
        row->states[j] = row->states[j] == RS_ABSENT ? RS_ABSENT : RS_KEPT;
    }
    solve(row);
    for (int round = 0; round < MOST_PURGES && reject_worst(row, score(row, INFINITY)); round++) {
        solve(row);
    }
    settle(row, MOST_REVIEWS);
}

double rs_row_anomaly(const rs_row *row) {
    double distance = row->distance;
    int64_t count = row->kept;
    for (int64_t at = 0; at < row->loadings->cols - row->kept; at++) {
        const int64_t j = row->dropped[at];
        if (row->states[j] == RS_REJECTED) {
            const double misfit = row->values[j] - row->fit[j];
            distance += misfit * misfit / row->spreads[j];
            count++;
        }
    }
    return count > 0 ? sqrt(distance / (double)count) : NAN;
}
