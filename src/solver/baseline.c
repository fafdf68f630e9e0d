#include "src/solver/baseline.h"

#include "kernels/prox.h"
#include "src/base/minmax.h"

enum {
    MOST_PICKS = 21, /* columns; their median is within 0.3 sigma of the whole row's */
    RUN = 128,       /* rows sorted side by side */
    SHARES = 64      /* a fixed split, so that the sums do not depend on the thread count */
};

/* Missing entries go in as infinities of alternating sign, which leave the median in place. */
static void insert_column(double sorted[][RUN], int64_t filled, double *column,
                          double *next_infinity) {
    for (int64_t i = 0; i < RUN; i++) {
        const bool missing = isnan(column[i]);
        column[i] = missing ? next_infinity[i] : column[i];
        next_infinity[i] = missing ? -next_infinity[i] : next_infinity[i];
    }
    for (int64_t place = 0; place < filled; place++) {
        for (int64_t i = 0; i < RUN; i++) {
            const double held = sorted[place][i];
            sorted[place][i] = rs_smaller(held, column[i]);
            column[i] = rs_larger(held, column[i]);
        }
    }
    for (int64_t i = 0; i < RUN; i++) {
        sorted[filled][i] = column[i];
    }
}

/* Adds the distances to misfit[0] and their number to misfit[1]. */
static void find_medians(const rs_problem *problem, int64_t first_row, const double *guess,
                         double *baseline, double *misfit) {
    const rs_view *matrix = &problem->matrix;
    const double scale = problem->objective.scale;
    const int64_t rows = rs_min(RUN, matrix->rows - first_row);
    const int64_t picks = rs_min(MOST_PICKS, matrix->cols);
    double sorted[MOST_PICKS][RUN] = {{0}};
    double next_infinity[RUN];
    for (int64_t i = 0; i < RUN; i++) {
        next_infinity[i] = INFINITY;
    }
    for (int64_t pick = 0; pick < picks; pick++) {
        double column[RUN] = {0};
        rs_view_read(matrix, first_row, (2 * pick + 1) * matrix->cols / (2 * picks), rows, column);
        insert_column(sorted, pick, column, next_infinity);
    }
    for (int64_t i = 0; i < rows; i++) {
        const double median = sorted[(picks - 1) / 2][i];
        const double guessed = guess != NULL ? guess[first_row + i] * scale : NAN;
        /* The scaled data lies within 1. */
        baseline[i] = fabs(guessed) <= 2 ? guessed : isinf(median) ? 0 : median * scale;
        for (int64_t pick = 0; pick < picks; pick++) {
            if (!isinf(sorted[pick][i])) {
                misfit[0] += fabs(sorted[pick][i] * scale - baseline[i]);
                misfit[1]++;
            }
        }
    }
}

ranksplit_error rs_find_baseline(const rs_problem *problem, const double *guess, double *baseline,
                                 double *mean_misfit) {
    const int64_t runs = rs_divide_up(problem->matrix.rows, RUN);
    double shares[SHARES][2];
#pragma omp parallel for num_threads(problem->threads) if (runs >= SHARES)
    for (int64_t share = 0; share < SHARES; share++) {
        double own[2] = {0, 0};
        for (int64_t run = runs * share / SHARES; run < runs * (share + 1) / SHARES; run++) {
            find_medians(problem, run * RUN, guess, baseline + run * RUN, own);
        }
        shares[share][0] = own[0];
        shares[share][1] = own[1];
    }
    double total[2] = {0, 0};
    for (int share = 0; share < SHARES; share++) {
        total[0] += shares[share][0];
        total[1] += shares[share][1];
    }
    const ranksplit_error error = rs_team_sum(problem->team, total, 2);
    *mean_misfit = total[0] / fmax(total[1], 1);
    return error;
}
