/* The contract of refit.h: how the parts fit together, new rows, tiny tables and refusals. */
#include <string.h>

#include "fixtures.h"

static const recipe usual = {150, 12, 2, 0.1, 0.03, 0.05};

static void check_parts(table t, outcome o) {
    const ranksplit_row_parts *p = &o.parts;
    int flagged = 0;
    int missing = 0;
    for (int at = 0; at < t.size; at++) {
        const bool is_missing = isnan(t.cells[at]);
        const bool is_flagged = p->sparse[at] != 0;
        assert_near(p->low_rank[at] + p->sparse[at] + p->noise[at],
                    is_missing ? p->low_rank[at] : t.cells[at], 1e-12);
        assert_near(p->filled[at], is_missing || is_flagged ? p->low_rank[at] : t.cells[at], 0);
        assert_true(!is_flagged || (p->noise[at] == 0 && p->cell_scores[at] * p->sparse[at] > 0));
        assert_true(isnan(p->cell_scores[at]) ? is_missing : !is_missing);
        flagged += is_flagged;
        missing += is_missing;
    }
    assert_int_equal(o.info->flagged, flagged);
    assert_int_equal(o.info->missing, missing);
}

TEST(the_parts_add_up_and_the_scores_tell_the_flags) {
    const table t = plant(usual);
    const outcome o = refit(t, 0, 0);
    check_parts(t, o);
    for (int at = 0; at < t.size; at++) {
        assert_true(t.faults[at] == 0 || o.parts.sparse[at] != 0);
        assert_int_equal(fabs(o.parts.cell_scores[at]) > RANKSPLIT_FLAGGED_SCORE,
                         o.parts.sparse[at] != 0);
    }
    release(t, o);
}

TEST(new_rows_are_split_like_those_of_the_table) {
    table t = plant((recipe){600, 12, 2, 0.1, 0.03, 0.05});
    table first_half = t;
    first_half.rows /= 2;
    first_half.size /= 2;
    const outcome o = refit(first_half, 0, 0);
    double fit[12];
    const ranksplit_row_parts parts = {sizeof parts, fit};
    double squares = 0;
    for (int64_t i = 0; i < t.rows; i++) {
        const ranksplit_matrix row = as_matrix((table){1, 12, 12, t.cells + 12 * i});
        assert_int_equal(ranksplit_refit_split(o.refit, &row, &parts, NULL), RANKSPLIT_OK);
        if (i < first_half.rows) {
            assert_near(rms_difference(fit, o.parts.low_rank + 12 * i, 12), 0, 0);
        } else {
            squares += pow(rms_difference(fit, t.clean + 12 * i, 12), 2);
        }
    }
    assert_near(sqrt(squares / first_half.rows), 0.1 * sqrt(2.0 / 11), 0.01);
    release(t, o);
}

TEST(threads_change_only_the_rounding) {
    const recipe r = {1500, 100, 3, 0.1, 0.03, 0.05};
    const table t = plant(r);
    const outcome one = refit(t, 0, 1);
    const outcome three = refit(t, 0, 3);
    assert_near(rms_difference(one.parts.low_rank, three.parts.low_rank, t.size), 0, 1e-6);
    release((table){0}, one);
    release(t, three);
}

TEST(tiny_tables_are_split_even_if_constant_or_half_missing) {
    for (int rows = 1; rows <= 4; rows++) {
        for (int cols = 1; cols <= 4; cols++) {
            for (int kind = 0; kind < 8; kind++) {
                const table t = plant(
                    (recipe){rows, cols, kind % 2, 0.1 * (kind % 2), 0, kind / 2 % 2 ? 0.5 : 0});
                const int rank = kind < 4 ? 0 : rows < cols ? rows : cols;
                const outcome o = refit(t, rank, 1);
                check_parts(t, o);
                assert_in_range(o.info->rank, rank, rows < cols ? rows : cols);
                release(t, o);
            }
        }
    }
}

static int stop_at_once(const ranksplit_progress *progress, void *calls) {
    ++*(int *)calls;
    return progress->iteration >= 3;
}

TEST(an_interrupted_solve_is_not_refitted) {
    const table t = plant(usual);
    const ranksplit_matrix matrix = as_matrix(t);
    int calls = 0;
    ranksplit_settings solver;
    ranksplit_default_settings(&solver, sizeof solver);
    solver.progress = stop_at_once;
    solver.progress_context = &calls;
    const ranksplit_refit_settings settings = {sizeof settings, .solver = &solver};
    outcome o = {0};
    assert_int_equal(ranksplit_refit_table(&matrix, &settings, &o.refit, NULL), RANKSPLIT_OK);
    o.info = ranksplit_refit_get_info(o.refit);
    assert_int_equal(calls, 3);
    assert_int_equal(o.info->solve->status, RANKSPLIT_INTERRUPTED);
    assert_false(o.info->is_refitted);
    release(t, o);
}

static void check_refusal(table t, ranksplit_refit_settings settings, ranksplit_error error,
                          const char *words) {
    const ranksplit_matrix matrix = as_matrix(t);
    ranksplit_refit *made = NULL;
    ranksplit_message message;
    assert_int_equal(ranksplit_refit_table(&matrix, &settings, &made, &message), error);
    assert_null(made);
    assert_non_null(strstr(message.text, words));
}

TEST(bad_arguments_are_refused_with_their_cause) {
    const table t = plant(usual);
    const outcome o = refit(t, 0, 0);
    const size_t size = sizeof(ranksplit_refit_settings);
    check_refusal(t, (ranksplit_refit_settings){size, 13}, RANKSPLIT_ERROR_ARGUMENT, "1 to 12");
    check_refusal(t, (ranksplit_refit_settings){0}, RANKSPLIT_ERROR_ARGUMENT, "struct_size");
    ranksplit_settings solver;
    ranksplit_default_settings(&solver, sizeof solver);
    const ranksplit_refit_settings with_solver = {size, 0, &solver};
    solver.memory_limit = 1000;
    check_refusal(t, with_solver, RANKSPLIT_ERROR_MEMORY, "limit");
    solver.nonneg = 1;
    check_refusal(t, with_solver, RANKSPLIT_ERROR_ARGUMENT, "nonneg");

    ranksplit_matrix rows = as_matrix(t);
    t.cells[30] = INFINITY;
    check_refusal(t, (ranksplit_refit_settings){size}, RANKSPLIT_ERROR_INFINITE, "infinite");
    assert_int_equal(ranksplit_refit_split(o.refit, &rows, &o.parts, NULL),
                     RANKSPLIT_ERROR_INFINITE);
    rows.cols--;
    assert_int_equal(ranksplit_refit_split(o.refit, &rows, &o.parts, NULL),
                     RANKSPLIT_ERROR_ARGUMENT);
    release(t, o);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_parts_add_up_and_the_scores_tell_the_flags),
        cmocka_unit_test(new_rows_are_split_like_those_of_the_table),
        cmocka_unit_test(threads_change_only_the_rounding),
        cmocka_unit_test(tiny_tables_are_split_even_if_constant_or_half_missing),
        cmocka_unit_test(an_interrupted_solve_is_not_refitted),
        cmocka_unit_test(bad_arguments_are_refused_with_their_cause)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
