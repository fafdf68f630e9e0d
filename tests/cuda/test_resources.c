/* What the back end allocates, and what it sends over the bus. */
#include "cases.h"
#include "src/backend/cuda/plan.h"
#include "standin/standin.h"

typedef struct watch {
    standin_tally first, last; /* after those iterations */
} watch;

static int take_tally(const ranksplit_progress *progress, void *context) {
    watch *w = context;
    *(progress->iteration == 1 ? &w->first : &w->last) = standin_seen;
    return 0;
}

static watch watched_solve(const ranksplit_matrix *matrix, ranksplit_settings settings) {
    watch w = {{0}, {0}};
    settings.max_iter = 11;
    settings.tol = 1e-9;
    settings.sparse_weight = 0.2;
    settings.progress = take_tally;
    settings.progress_context = &w;
    standin_reset();
    ranksplit_result *result = solved(matrix, &settings);
    const ranksplit_info *info = ranksplit_result_info(result);
    assert_true(info->iterations == 11 && info->rank > 32); /* so the subspace has grown */
    assert_true(info->transfer_seconds > 0 && info->flops > 0 && info->bytes > 0);
    assert_int_equal(w.last.creations, w.first.creations);
    assert_int_equal(standin_seen.resources, 0);
    ranksplit_result_free(result);
    return w;
}

TEST(bytes_go_in_once_and_only_scalars_come_back) {
    const ranksplit_matrix matrix = make_matrix((recipe){320, 50, RANKSPLIT_UINT8, .rank = 45});
    const watch w = watched_solve(&matrix, cuda_settings(RANKSPLIT_PRECISION_SINGLE));
    assert_int_equal(w.last.bytes_to_device, matrix.rows * (matrix.cols + sizeof(float)));
    assert_in_range(w.last.bytes_to_host - w.first.bytes_to_host, 1, 10 * 200);
}

TEST(batches_keep_to_the_limit_and_use_it) {
    const ranksplit_matrix matrix = make_matrix((recipe){320, 50, RANKSPLIT_UINT8, .rank = 45});
    ranksplit_settings settings = cuda_settings(RANKSPLIT_PRECISION_SINGLE);
    int64_t traffic[2];
    for (int roomy = 0; roomy < 2; roomy++) {
        squeeze(&matrix, &settings, 0.8 * roomy);
        const watch w = watched_solve(&matrix, settings);
        assert_true(w.last.most_device_bytes <= (int64_t)settings.device_memory_limit);
        traffic[roomy] = w.last.bytes_to_device - w.first.bytes_to_device;
    }
    assert_true(traffic[0] > 10 * matrix.rows * matrix.cols * 5);
    assert_in_range(traffic[1], 1, traffic[0] / 2);
}

TEST(plans_hold_for_any_shape) {
    uint64_t seed = 1;
    int streamed = 0;
    for (int trial = 0; trial < 20000; trial++) {
        const int64_t cols = 1 + random_below(&seed, 1 << random_below(&seed, 15));
        const int64_t rows = 1 + (int64_t)exp2(random_below(&seed, 3300) / 100.0);
        const double room = exp2(20 + random_below(&seed, 1700) / 100.0);
        const rs_problem problem = {
            .matrix = {NULL, trial % 4, rows, cols, 1, rows, NULL},
            .objective = {.grouped = trial % 3 == 0, .nonneg = trial % 5 == 0},
            .single = trial % 7 < 4};
        const rs_plan plan = rs_plan_batches(&problem, cols, room);
        assert_true(plan.batches * plan.batch_rows >= rows);
        assert_true((plan.batches - 1) * plan.batch_rows < rows);
        assert_true(plan.slab_rows % 32 == 0 && plan.slab_rows <= 2048);
        assert_true(plan.batch_rows * (int64_t)sizeof(double) <= 16 << 20);
        assert_true(plan.device_bytes <= room || plan.batch_rows == 32);
        double bytes = (double)(plan.values_bytes + plan.products_bytes);
        for (rs_bank bank = 0; bank < RS_BANKS; bank++) {
            assert_true(plan.resident[bank] == plan.batches ||
                        plan.resident[bank] + RS_SLOTS < plan.batches);
            bytes += (double)rs_plan_places(&plan, bank) * (double)plan.bytes[bank];
        }
        assert_near(bytes, plan.device_bytes, 0);
        streamed += plan.pinned_bytes > 0;
    }
    assert_in_range(streamed, 2000, 18000);
}

TEST(the_sketch_narrows_only_where_memory_is_short) {
    rs_problem problem = {.matrix = {NULL, RANKSPLIT_UINT8, 4000000, 1000, 1, 4000000, NULL},
                          .objective.grouped = true,
                          .single = true,
                          .memory_limit = INFINITY};
    assert_int_equal(rs_plan_capacity(&problem, 32, 8e9), 1000);
    assert_in_range(rs_plan_capacity(&problem, 32, 1e8), 125, 999);
    problem.memory_limit = 25e9;
    const int64_t capacity = rs_plan_capacity(&problem, 32, 8e9);
    assert_in_range(capacity, 250, 999);
    assert_true(rs_plan_batches(&problem, capacity, 8e9).pinned_bytes < problem.memory_limit);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(bytes_go_in_once_and_only_scalars_come_back),
        cmocka_unit_test(batches_keep_to_the_limit_and_use_it),
        cmocka_unit_test(plans_hold_for_any_shape),
        cmocka_unit_test(the_sketch_narrows_only_where_memory_is_short),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
