#include "src/solver/survey.h"

#include <math.h>

#include "src/base/message.h"
#include "src/base/minmax.h"

enum {
    RUN = 1024, /* entries read at a time */
    SHARES = 64 /* a fixed split, so that the sums do not depend on the thread count */
};

typedef struct tally {
    double largest;
    double squares;
    double missing;
} tally;

static void tally_run(const double *run, int64_t count, double scale, tally *t) {
    double largest = t->largest;
    double squares = 0;
    double missing = 0;
#pragma omp simd reduction(max : largest) reduction(+ : squares, missing)
    for (int64_t i = 0; i < count; i++) {
        const double size = isnan(run[i]) ? 0 : fabs(run[i]);
        largest = size > largest ? size : largest;
        squares += (size * scale) * (size * scale);
        missing += isnan(run[i]) ? 1.0 : 0.0;
    }
    *t = (tally){largest, t->squares + squares, t->missing + missing};
}

/* The same for bytes, which are most of the data that users have, at the speed of memory. */
static void tally_bytes(const rs_view *matrix, int64_t offset, int64_t count, tally *t) {
    static const uint8_t none_missing[RUN];
    const uint8_t *run = (const uint8_t *)matrix->data + offset;
    const uint8_t *marks = matrix->missing != NULL ? matrix->missing + offset : none_missing;
    uint8_t largest = 0;
    int32_t squares = 0;
    int32_t missing = 0;
    for (int64_t i = 0; i < count; i++) {
        const uint8_t entry = run[i] & (marks[i] ? 0 : UINT8_MAX);
        largest = entry > largest ? entry : largest;
        squares += entry * entry;
        missing += marks[i] != 0;
    }
    *t = (tally){fmax(t->largest, largest), t->squares + squares, t->missing + missing};
}

/* And for 16-bit data with nothing missing. */
static void tally_words(const rs_view *matrix, int64_t offset, int64_t count, tally *t) {
    const uint16_t *run = (const uint16_t *)matrix->data + offset;
    uint16_t largest = 0;
    uint64_t squares = 0;
    for (int64_t i = 0; i < count; i++) {
        largest = run[i] > largest ? run[i] : largest;
        squares += (uint64_t)((uint32_t)run[i] * run[i]);
    }
    *t = (tally){fmax(t->largest, largest), t->squares + (double)squares, t->missing};
}

static tally tally_matrix(rs_view matrix, double scale, int threads) {
    if (matrix.row_step != 1) {
        matrix = rs_transposed(matrix);
    }
    const int64_t runs_a_column = rs_divide_up(matrix.rows, RUN);
    const int64_t runs = runs_a_column * matrix.cols;
    tally shares[SHARES] = {{0}};
#pragma omp parallel for num_threads(threads) if (matrix.rows * matrix.cols > 1 << 16)
    for (int64_t share = 0; share < SHARES; share++) {
        tally own = {0};
        for (int64_t r = runs * share / SHARES; r < runs * (share + 1) / SHARES; r++) {
            const int64_t col = r / runs_a_column;
            const int64_t row = r % runs_a_column * RUN;
            const int64_t count = rs_min(RUN, matrix.rows - row);
            if (matrix.type == RANKSPLIT_UINT8) {
                tally_bytes(&matrix, col * matrix.col_step + row, count, &own);
            } else if (matrix.type == RANKSPLIT_UINT16 && matrix.missing == NULL) {
                tally_words(&matrix, col * matrix.col_step + row, count, &own);
            } else {
                double run[RUN];
                rs_view_read(&matrix, row, col, count, run);
                tally_run(run, count, scale, &own);
            }
        }
        shares[share] = own;
    }
    tally total = {0};
    for (int share = 0; share < SHARES; share++) {
        total.largest = fmax(total.largest, shares[share].largest);
        total.squares += shares[share].squares;
        total.missing += shares[share].missing;
    }
    return total;
}

ranksplit_error rs_name_infinity(const rs_view *matrix, int64_t first_row,
                                 ranksplit_message *message) {
    int64_t i = 0;
    while (!isinf(rs_view_entry(matrix, i / matrix->cols, i % matrix->cols))) {
        i++;
    }
    return RS_FAIL(
        message, RANKSPLIT_ERROR_INFINITE,
        "row %lld, column %lld (counted from 1) is infinite; use NaN for a missing value",
        (long long)(first_row + i / matrix->cols + 1), (long long)(i % matrix->cols + 1));
}

ranksplit_error rs_survey_matrix(const rs_view *matrix, int threads, rs_team *team,
                                 int64_t first_row, rs_survey *survey, ranksplit_message *message) {
    const tally plain = tally_matrix(*matrix, 1, threads);
    if (isinf(plain.largest)) {
        return rs_name_infinity(matrix, first_row, message);
    }
    rs_team_values largest;
    RS_TRY(rs_team_compare(team, plain.largest, &largest));
    int exponent = 0;
    (void)frexp(largest.most, &exponent);
    const double scale = ldexp(1, (int)-rs_max(exponent, -1000));
    const bool squares_in_range = exponent > -400 && exponent < 400;
    double totals[] = {squares_in_range ? plain.squares * scale * scale
                                        : tally_matrix(*matrix, scale, threads).squares,
                       plain.missing};
    RS_TRY(rs_team_sum(team, totals, 2));
    *survey = (rs_survey){scale, sqrt(totals[0]), (int64_t)totals[1]};
    return RANKSPLIT_OK;
}

bool rs_should_transpose(const rs_view *matrix) {
    if (matrix->rows != matrix->cols) {
        return matrix->rows < matrix->cols;
    }
    for (int64_t j = 1; j < matrix->cols; j++) {
        for (int64_t i = 0; i < j; i++) {
            /* fmax puts a missing entry below every magnitude. */
            const double above = fmax(fabs(rs_view_entry(matrix, i, j)), -1);
            const double below = fmax(fabs(rs_view_entry(matrix, j, i)), -1);
            if (above != below) {
                return above > below;
            }
        }
    }
    return false;
}
