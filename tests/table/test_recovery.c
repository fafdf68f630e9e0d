/* What the refit finds, against the planted truth and the error that theory allows. */
#include "fixtures.h"

static double convex_error(table t) {
    const ranksplit_matrix matrix = as_matrix(t);
    ranksplit_result *result = NULL;
    assert_int_equal(ranksplit_decompose(&matrix, NULL, &result, NULL), RANKSPLIT_OK);
    double *low_rank = calloc((size_t)t.size, sizeof *low_rank);
    const ranksplit_block block = {sizeof block,        low_rank,       RANKSPLIT_DOUBLE,
                                   RANKSPLIT_ROW_MAJOR, .rows = t.rows, .cols = t.cols};
    assert_int_equal(ranksplit_result_block(result, RANKSPLIT_LOW_RANK, &block), RANKSPLIT_OK);
    const double error = rms_difference(low_rank, t.clean, t.size);
    free(low_rank);
    ranksplit_result_free(result);
    return error;
}

TEST(the_error_is_near_that_with_the_faults_known) {
    const recipe recipes[] = {{300, 80, 4, 0.1, 0.05},   {400, 200, 10, 0.1, 0.2},
                              {300, 300, 30, 0.05, 0.1}, {300, 80, 4, 0.1, 0.3},
                              {60, 400, 3, 0.1, 0.05},   {6000, 20, 2, 0.1, 0.02, 0.05}};
    for (size_t k = 0; k < sizeof recipes / sizeof *recipes; k++) {
        const recipe r = recipes[k];
        const table t = plant(r);
        const outcome o = refit(t, 0, 0);
        const double sound_cells = t.size * (1 - r.fault_share - r.missing_share);
        const double ideal = r.noise * sqrt(r.rank * (r.rows + r.cols - r.rank) / sound_cells);
        const double error = rms_difference(o.parts.low_rank, t.clean, t.size);
        assert_near(error / ideal, 1, 0.3);
        assert_true(error < convex_error(t));
        assert_int_equal(o.info->rank, r.rank);
        assert_near(o.info->noise / r.noise, 1, 0.1);
        assert_true(o.info->is_refitted && o.info->has_structure);
        assert_true(o.info->error < o.info->convex_error);
        release(t, o);
    }
}

TEST(data_without_noise_is_recovered_exactly) {
    const recipe recipes[] = {
        {200, 30, 2, 0, 0, 0.08}, {120, 100, 5, 0, 0.1}, {60, 40, 3, 0, 0.05, 0.1}, {50, 6, 1}};
    for (size_t k = 0; k < sizeof recipes / sizeof *recipes; k++) {
        const table t = plant(recipes[k]);
        const outcome o = refit(t, 0, 0);
        assert_near(rms_difference(o.parts.low_rank, t.clean, t.size), 0, 1e-8);
        assert_near(rms_difference(o.parts.sparse, t.faults, t.size), 0, 1e-8);
        assert_int_equal(o.info->rank, recipes[k].rank);
        release(t, o);
    }
}

TEST(clean_data_has_few_flags_and_scores_in_deviations) {
    const recipe recipes[] = {{500, 60, 4, 0.1}, {5000, 6, 2, 0.3}, {40, 600, 2, 0.1}};
    for (size_t k = 0; k < sizeof recipes / sizeof *recipes; k++) {
        const table t = plant(recipes[k]);
        const outcome o = refit(t, 0, 0);
        assert_true(o.info->flagged < t.size / 1000);
        /* The faults are all 0. Few rows make the scores cautious. */
        assert_near(rms_difference(o.parts.cell_scores, t.faults, t.size), 0.92, 0.12);
        assert_near(rms_difference(o.parts.row_scores, t.faults, t.rows), 1, 0.1);
        release(t, o);
    }
}

TEST(offsets_and_units_change_nothing_else) {
    const recipe r = {400, 8, 2, 0.1, 0.02, 0.05};
    const table plain = plant(r);
    const table moved = plant(r);
    for (int at = 0; at < moved.size; at++) {
        const int j = at % r.cols;
        moved.cells[at] = (plain.cells[at] + 50 * j) * pow(10, 3 * j - 10);
    }
    const outcome a = refit(plain, 0, 0);
    const outcome b = refit(moved, 0, 0);
    for (int at = 0; at < moved.size; at++) {
        const int j = at % r.cols;
        b.parts.low_rank[at] = b.parts.low_rank[at] / pow(10, 3 * j - 10) - 50 * j;
    }
    assert_near(rms_difference(a.parts.low_rank, b.parts.low_rank, plain.size), 0, 0.02);
    assert_int_equal(b.info->rank, r.rank + 1);
    assert_near(b.info->flagged, a.info->flagged, 2);
    release(plain, a);
    release(moved, b);
}

TEST(sparse_counts_keep_their_total) {
    const table t = plant((recipe){600, 60, 1});
    uint64_t seed = 3;
    double total = 0;
    for (int at = 0; at < t.size; at++) {
        const double none = exp(-0.08 * fabs(t.clean[at]));
        double product = uniform(&seed);
        for (t.cells[at] = 0; product > none; t.cells[at]++) {
            product *= uniform(&seed);
        }
        total += t.cells[at];
    }
    const outcome o = refit(t, 0, 0);
    double kept = 0;
    for (int at = 0; at < t.size; at++) {
        kept += o.parts.low_rank[at];
    }
    assert_near(total / t.size, 0.05, 0.02);
    assert_near(kept / total, 1, 0.02);
    release(t, o);
}

TEST(a_skewed_column_keeps_its_tail_but_a_broken_one_is_mended) {
    const table t = plant((recipe){600, 10, 2, 0.1});
    uint64_t seed = 4;
    for (double *row = t.cells; row < t.cells + t.size; row += t.cols) {
        row[0] = exp(2 * normal(&seed));
        row[1] += (row - t.cells) / t.cols % 4 == 0 ? 30 : 0;
    }
    const outcome o = refit(t, 0, 0);
    int flagged[10] = {0};
    for (int at = 0; at < t.size; at++) {
        flagged[at % t.cols] += o.parts.sparse[at] != 0;
    }
    assert_in_range(flagged[0], 0, 0.12 * t.rows);
    assert_in_range(flagged[1], t.rows / 4, t.rows / 4 + 3);
    for (int at = 1; at < t.size; at += 4 * t.cols) {
        assert_near(o.parts.filled[at], t.clean[at], 0.5);
    }
    release(t, o);
}

TEST(noise_alone_has_no_structure) {
    const table t = plant((recipe){400, 10, 0, 1});
    const outcome o = refit(t, 0, 0);
    assert_false(o.info->has_structure);
    /* The mean size of a standard normal. */
    assert_near(o.info->median_error, sqrt(2 / acos(-1)), 0.05);
    assert_near(o.info->error / o.info->median_error, 1, 0.02);
    release(t, o);
}

TEST(absurd_cells_spoil_nothing_else) {
    const table t = plant((recipe){200, 20, 2, 0.1});
    const double absurd[] = {1e300, -9.99e30, -1e9, 99999};
    for (int k = 0; k < 4; k++) {
        t.cells[k * 43 + 5] = absurd[k];
    }
    const outcome o = refit(t, 0, 0);
    assert_near(rms_difference(o.parts.low_rank, t.clean, t.size), 0, 0.04);
    for (int k = 0; k < 4; k++) {
        assert_near(o.parts.sparse[k * 43 + 5] / absurd[k], 1, 1e-3);
    }
    release(t, o);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_error_is_near_that_with_the_faults_known),
        cmocka_unit_test(data_without_noise_is_recovered_exactly),
        cmocka_unit_test(clean_data_has_few_flags_and_scores_in_deviations),
        cmocka_unit_test(offsets_and_units_change_nothing_else),
        cmocka_unit_test(sparse_counts_keep_their_total),
        cmocka_unit_test(a_skewed_column_keeps_its_tail_but_a_broken_one_is_mended),
        cmocka_unit_test(noise_alone_has_no_structure),
        cmocka_unit_test(absurd_cells_spoil_nothing_else)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
