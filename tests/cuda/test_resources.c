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

static watch watched_solve(const ranksplit_matrix *matrix, ranksplit_settings settings,
                           int64_t host_width) {
    watch w = {{0}, {0}};
    settings.max_iter = 11;
    settings.tol = 1e-9;
    settings.sparse_weight = 0.2;
    settings.progress = take_tally;
    settings.progress_context = &w;
    standin_reset();
    ranksplit_result *result = solved_with_host_up_to(host_width, matrix, settings);
    const ranksplit_info *info = ranksplit_result_info(result);
    assert_true(info->iterations == 11 && info->rank > 32); /* so the subspace has grown */
    assert_true(info->transfer_seconds > 0 && info->flops > 0 && info->bytes > 0);
    assert_int_equal(w.last.creations, w.first.creations);
    assert_int_equal(standin_seen.resources, 0);
    ranksplit_result_free(result);
    return w;
}

TEST(with_steps_on_the_device_the_matrix_goes_in_once_and_only_scalars_come_back) {
    const ranksplit_matrix matrix = make_matrix((recipe){320, 50, RANKSPLIT_UINT8, .rank = 45});
    const watch w = watched_solve(&matrix, cuda_settings(RANKSPLIT_PRECISION_SINGLE), 0);
    assert_int_equal(w.last.bytes_to_device, matrix.rows * (matrix.cols + sizeof(float)));
    assert_in_range(w.last.bytes_to_host - w.first.bytes_to_host, 1, 10 * 200);
}

TEST(batches_keep_to_the_limit_and_more_room_means_less_traffic) {
    const ranksplit_matrix matrix = make_matrix((recipe){320, 50, RANKSPLIT_UINT8, .rank = 45});
    ranksplit_settings settings = cuda_settings(RANKSPLIT_PRECISION_SINGLE);
    int64_t traffic[2];
    for (int roomy = 0; roomy < 2; roomy++) {
        squeeze(&matrix, &settings, 0.8 * roomy);
        const watch w = watched_solve(&matrix, settings, 0);
        assert_true(w.last.most_device_bytes <= (int64_t)settings.device_memory_limit);
        traffic[roomy] = w.last.bytes_to_device - w.first.bytes_to_device;
    }
    assert_true(traffic[0] > 10 * matrix.rows * matrix.cols * 5);
    assert_in_range(traffic[1], 1, traffic[0] / 2);
}

TEST(with_steps_on_the_host_only_small_matrices_cross_the_bus) {
    const ranksplit_matrix matrix = make_matrix((recipe){2000, 50, RANKSPLIT_UINT8, .rank = 45});
    const watch w = watched_solve(&matrix, cuda_settings(RANKSPLIT_PRECISION_SINGLE), matrix.cols);
    const int64_t square = matrix.cols * matrix.cols * (int64_t)sizeof(double);
    assert_in_range(w.last.bytes_to_device - w.first.bytes_to_device, 10 * square, 20 * square);
    assert_in_range(w.last.bytes_to_host - w.first.bytes_to_host, 10 * square, 22 * square);
}

TEST(steps_go_to_the_device_as_they_grow_and_as_its_doubles_get_faster) {
    const rs_rates consumer = rs_card_rates(46, 64, 450e9);
    const rs_rates data_centre = rs_card_rates(108, 2, 1500e9);
    assert_true(rs_host_steps_faster(&data_centre, 400, 80, 1));
    assert_false(rs_host_steps_faster(&consumer, 2000, 512, 1));
    assert_true(rs_host_steps_faster(&consumer, 4000, 128, 8));
    assert_false(rs_host_steps_faster(&consumer, 4000, 128, 1));
    assert_true(rs_host_steps_faster(&consumer, 1000, 256, 8));
    assert_false(rs_host_steps_faster(&data_centre, 1000, 256, 8));
    assert_true(rs_host_certifies_faster(&data_centre, 800));
    assert_false(rs_host_certifies_faster(&data_centre, 2000));
}

static ranksplit_matrix tall_matrix(void) {
    return make_matrix((recipe){3000, 12, RANKSPLIT_UINT8, .rank = 3, .missing = true});
}

static ranksplit_settings few_iterations(void) {
    ranksplit_settings settings = cuda_settings(RANKSPLIT_PRECISION_DOUBLE);
    settings.max_iter = 3;
    return settings;
}

TEST(only_what_is_in_flight_is_pinned_and_a_cap_changes_no_bit) {
    const ranksplit_matrix matrix = tall_matrix();
    ranksplit_settings settings = few_iterations();
    squeeze(&matrix, &settings, 0.1);
    standin_reset();
    ranksplit_result *expected = solved(&matrix, &settings);
    const standin_tally uncapped = standin_seen;
    const int64_t state_bytes = matrix.rows * matrix.cols * (int64_t)sizeof(double);
    assert_true(uncapped.bytes_to_device > 3 * state_bytes && uncapped.refusals == 0);
    assert_in_range(uncapped.most_pinned_bytes, 1, state_bytes / 8);
    assert_true(uncapped.pageable_bytes < uncapped.bytes_to_device / 10);
    for (int trial = 0; trial < 4; trial++) {
        standin_reset();
        standin.pinnable_bytes = trial / 2 * uncapped.most_pinned_bytes / 2;
        standin.contrary = trial % 2;
        ranksplit_result *result = solved(&matrix, &settings);
        assert_true(standin_seen.refusals > 0);
        assert_near(low_rank_distance(result, expected, 0), 0, 0);
        assert_near(ranksplit_result_info(result)->gap, ranksplit_result_info(expected)->gap, 0);
        ranksplit_result_free(result);
    }
    ranksplit_result_free(expected);
}

/* Large enough for the threads to share the packing, and the copies to and from staging. */
TEST(several_threads_pack_and_stream_the_same_problem) {
    const ranksplit_matrix matrix =
        make_matrix((recipe){60001, 19, RANKSPLIT_UINT8, .rank = 2, .missing = true});
    ranksplit_settings settings = few_iterations();
    settings.max_iter = 2;
    settings.threads = 2;
    ranksplit_result *expected = solved_on(RANKSPLIT_BACKEND_CPU, &matrix, settings);
    for (int streams = 0; streams < 2; streams++) {
        standin_reset();
        settings.device_memory_limit = streams ? 16 << 20 : 0;
        ranksplit_result *result = solved(&matrix, &settings);
        assert_true(!streams || standin_seen.most_pinned_bytes > RS_SLOTS << 18);
        assert_near(low_rank_distance(result, expected, 0), 0, 1e-9);
        ranksplit_result_free(result);
    }
    ranksplit_result_free(expected);
}

TEST(memory_that_goes_between_solves_means_batches) {
    const ranksplit_matrix matrix = tall_matrix();
    ranksplit_settings settings = few_iterations();
    ranksplit_settings squeezed = settings;
    standin_reset();
    squeeze(&matrix, &squeezed, 0.3);
    settings.gpu = opened_gpu(&settings);
    ranksplit_result *expected = solved(&matrix, &settings);
    const int64_t whole_traffic = standin_seen.bytes_to_device;
    standin.free_bytes = standin_free_bytes_for((int64_t)squeezed.device_memory_limit);
    ranksplit_result *result = solved(&matrix, &settings);
    assert_true(standin_seen.bytes_to_device > 5 * whole_traffic);
    assert_near(low_rank_distance(result, expected, 0), 0, 1e-10);
    ranksplit_result_free(expected);
    ranksplit_result_free(result);
    ranksplit_gpu_free(settings.gpu);
}

TEST(memory_that_goes_after_the_plan_means_a_new_plan) {
    const ranksplit_matrix matrix = tall_matrix();
    const ranksplit_settings settings = few_iterations();
    ranksplit_settings squeezed = settings;
    standin_reset();
    squeeze(&matrix, &squeezed, 0.3);
    standin_reset();
    ranksplit_result *expected = solved(&matrix, &settings);
    const standin_tally undisturbed = standin_seen;
    /* The last allocations are the large ones. */
    for (int64_t before_last = 0; before_last < 5; before_last++) {
        standin_reset();
        standin.shrinks_at = undisturbed.allocations - before_last;
        standin.shrinks_to = standin_free_bytes_for((int64_t)squeezed.device_memory_limit);
        ranksplit_result *result = solved(&matrix, &settings);
        assert_true(standin_seen.refusals == 1 && standin_seen.openings == 1);
        assert_true(standin_seen.bytes_to_device > 4 * undisturbed.bytes_to_device);
        assert_near(low_rank_distance(result, expected, 0), 0, 1e-10);
        ranksplit_result_free(result);
    }
    ranksplit_result_free(expected);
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
        /* At most 56 bytes an entry, in three slots of 2^22 entries, however large the problem. */
        assert_true(plan.staging_bytes <= 3 * 56 * 0x1p22);
        assert_true(plan.device_bytes <= room || plan.batch_rows == 32);
        double bytes = (double)(plan.values_bytes + plan.products_bytes);
        for (rs_bank bank = 0; bank < RS_BANKS; bank++) {
            assert_true(plan.resident[bank] == plan.batches ||
                        plan.resident[bank] + RS_SLOTS < plan.batches);
            bytes += (double)rs_plan_places(&plan, bank) * (double)plan.bytes[bank];
        }
        assert_near(bytes, plan.device_bytes, 0);
        streamed += plan.host_bytes > 0;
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
    assert_true(rs_plan_batches(&problem, capacity, 8e9).host_bytes < problem.memory_limit);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(
            with_steps_on_the_device_the_matrix_goes_in_once_and_only_scalars_come_back),
        cmocka_unit_test(batches_keep_to_the_limit_and_more_room_means_less_traffic),
        cmocka_unit_test(with_steps_on_the_host_only_small_matrices_cross_the_bus),
        cmocka_unit_test(steps_go_to_the_device_as_they_grow_and_as_its_doubles_get_faster),
        cmocka_unit_test(only_what_is_in_flight_is_pinned_and_a_cap_changes_no_bit),
        cmocka_unit_test(several_threads_pack_and_stream_the_same_problem),
        cmocka_unit_test(memory_that_goes_between_solves_means_batches),
        cmocka_unit_test(memory_that_goes_after_the_plan_means_a_new_plan),
        cmocka_unit_test(plans_hold_for_any_shape),
        cmocka_unit_test(the_sketch_narrows_only_where_memory_is_short),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
