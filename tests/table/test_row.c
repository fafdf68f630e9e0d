/* A row's fit against Gaussian conditioning on the whole covariance W W' + diag(noise^2). */
#include "fixtures.h"
#include "src/table/row.h"

enum {
    MOST_COLS = 120
};

typedef struct belief {
    double mean[MOST_COLS];
    double covariance[MOST_COLS][MOST_COLS];
} belief;

static void observe(belief *b, int cols, int col, double value) {
    const double variance = b->covariance[col][col];
    for (int j = 0; j < cols; j++) {
        const double gain = j == col ? 0 : b->covariance[j][col] / variance;
        b->mean[j] += gain * (value - b->mean[col]);
        for (int l = 0; l < cols; l++) {
            b->covariance[j][l] -= gain * b->covariance[col][l];
        }
    }
}

/* What the kept cells but one say about that one. */
static void predict(const rs_row *row, int col, double *mean, double *variance) {
    static belief b;
    const rs_loadings *model = row->loadings;
    const int cols = (int)model->cols;
    for (int j = 0; j < cols; j++) {
        b.mean[j] = model->offsets[j];
        for (int l = 0; l < cols; l++) {
            b.covariance[j][l] = j == l ? model->noise[j] * model->noise[j] : 0;
            for (int k = 0; k < model->factors; k++) {
                b.covariance[j][l] += model->weights[k * cols + j] * model->weights[k * cols + l];
            }
        }
    }
    for (int j = 0; j < cols; j++) {
        if (j != col && row->states[j] == RS_KEPT) {
            observe(&b, cols, j, row->cells[j]);
        }
    }
    *mean = b.mean[col];
    *variance = b.covariance[col][col];
}

static void compare(int cols, int factors, int every, bool is_factored, double tolerance) {
    uint64_t seed = 5;
    rs_loadings model;
    assert_int_equal(rs_loadings_open(&model, cols, factors), RANKSPLIT_OK);
    model.degrees = INFINITY;
    double cells[MOST_COLS];
    uint8_t states[MOST_COLS];
    for (int j = 0; j < cols; j++) {
        model.offsets[j] = 10 * normal(&seed);
        model.noise[j] = 0.5 + uniform(&seed);
        model.caution[j] = 1;
        for (int k = 0; k < factors; k++) {
            model.weights[k * cols + j] = normal(&seed);
        }
        cells[j] = model.offsets[j] + 2 * normal(&seed);
        /* A negative `every` keeps those cells and rejects the others. */
        states[j] = (j % every == 1) == (every > 0) ? RS_REJECTED : RS_KEPT;
    }
    rs_row row;
    assert_int_equal(rs_loadings_prepare(&model), RANKSPLIT_OK);
    assert_int_equal(rs_row_open(&row, &model), RANKSPLIT_OK);
    const rs_view view = rs_packed(cells, RANKSPLIT_DOUBLE, cols, 1);
    rs_row_read(&row, &view, 0, states);
    rs_row_fit(&row, 0);
    rs_row_score(&row);
    assert_int_equal(row.is_factored, is_factored);
    for (int j = 0; j < 12; j++) {
        double mean = NAN;
        double variance = NAN;
        predict(&row, j, &mean, &variance);
        const double score = fabs(cells[j] - mean) / sqrt(variance);
        assert_near(sqrt(row.squares[j]) / score, 1, tolerance);
        if (states[j] == RS_REJECTED) {
            assert_near(model.offsets[j] + row.fit[j] * model.noise[j], mean, 1e-3);
        }
    }
    rs_row_close(&row);
    rs_loadings_close(&model);
}

TEST(a_whole_row_needs_no_factoring) {
    compare(12, 3, 1, false, 1e-9);
}

TEST(a_short_row_with_gaps_is_exact) {
    compare(14, 5, 4, true, 1e-9);
    compare(14, 5, -4, true, 1e-9);
}

TEST(a_long_row_with_gaps_has_the_exact_fit_and_close_scores) {
    compare(120, 15, 8, false, 0.05);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_whole_row_needs_no_factoring),
        cmocka_unit_test(a_short_row_with_gaps_is_exact),
        cmocka_unit_test(a_long_row_with_gaps_has_the_exact_fit_and_close_scores)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
