/* What happens when a device is missing, unfit, full or failing. */
#include "cases.h"
#include "standin/standin.h"

static int reset(void **state) {
    (void)state;
    standin_reset();
    return 0;
}

static ranksplit_matrix small_matrix(void) {
    return make_matrix((recipe){131, 5, RANKSPLIT_UINT8, .rank = 2});
}

static void assert_refused(const ranksplit_matrix *matrix, const ranksplit_settings *settings,
                           ranksplit_error expected, const char *words) {
    ranksplit_result *result = NULL;
    ranksplit_message message;
    assert_int_equal(ranksplit_decompose(matrix, settings, &result, &message), expected);
    assert_mentions(message.text, words);
    assert_int_equal(standin_seen.resources, 0);
}

static void assert_explained(ranksplit_error error, const ranksplit_message *message,
                             int64_t call) {
    const bool blames_gpu = strstr(message->text, "GPU") || strstr(message->text, "NVIDIA");
    if (error == RANKSPLIT_OK || !blames_gpu || standin_seen.current_device != -1) {
        fail_msg("call %d gives error %d, '%s'", (int)call, error, message->text);
    }
}

/* One device serves all these solves, so each failure must also leave it fit for the next. */
static void fail_each_call(const ranksplit_matrix *matrix, ranksplit_settings settings,
                           int64_t host_width) {
    standin_reset();
    settings.gpu = opened_gpu(&settings);
    give_host_steps_up_to(host_width, matrix->cols, settings.gpu);
    const standin_tally opened = standin_seen;
    ranksplit_result *before = solved(matrix, &settings);
    const int64_t calls = standin_seen.calls - opened.calls;
    assert_true(calls > 50);
    for (int64_t call = 1; call <= calls; call++) {
        standin.failing_call = standin_seen.calls + call;
        ranksplit_result *result = NULL;
        ranksplit_message message;
        assert_explained(ranksplit_decompose(matrix, &settings, &result, &message), &message, call);
        assert_null(result);
        assert_int_equal(standin_seen.resources, opened.resources);
    }
    ranksplit_result *after = solved(matrix, &settings);
    assert_near(low_rank_distance(after, before, 0), 0, 0);
    ranksplit_result_free(before);
    ranksplit_result_free(after);
    ranksplit_gpu_free(settings.gpu);
}

TEST(each_failing_call_of_the_opening_is_an_error_and_leaks_nothing) {
    const ranksplit_matrix matrix = small_matrix();
    const ranksplit_settings settings = cuda_settings(RANKSPLIT_PRECISION_SINGLE);
    ranksplit_gpu *gpu = opened_gpu(&settings);
    const int64_t calls = standin_seen.calls;
    ranksplit_gpu_free(gpu);
    assert_true(calls > 10);
    for (int64_t call = 1; call <= calls; call++) {
        standin_reset();
        standin.failing_call = call;
        ranksplit_result *result = NULL;
        ranksplit_message message;
        assert_explained(ranksplit_decompose(&matrix, &settings, &result, &message), &message,
                         call);
    }
    assert_int_equal(standin_seen.resources, 0);
}

TEST(each_failing_call_is_an_error_in_batches) {
    const ranksplit_matrix matrix = small_matrix();
    ranksplit_settings settings = cuda_settings(RANKSPLIT_PRECISION_SINGLE);
    settings.max_iter = 1;
    squeeze(&matrix, &settings, 0.5);
    fail_each_call(&matrix, settings, matrix.cols);
}

static int sum_of_one(double *values, int64_t count, void *context) {
    (void)context;
    memmove(values, values, count * sizeof(double));
    return 0;
}

TEST(each_failing_call_is_an_error_with_a_team_and_the_svd) {
    const ranksplit_matrix matrix = small_matrix();
    ranksplit_settings settings = cuda_settings(RANKSPLIT_PRECISION_DOUBLE);
    settings.max_iter = 2;
    settings.tol = 1e-15;
    settings.team = &(ranksplit_team){sizeof(ranksplit_team), 0, 1, sum_of_one, NULL, 0};
    fail_each_call(&matrix, settings, 0);
    assert_true(standin_seen.svds > 0);
}

TEST(a_cholesky_factor_of_nan_is_tried_again) {
    const ranksplit_matrix matrix = small_matrix();
    ranksplit_settings settings = cuda_settings(RANKSPLIT_PRECISION_DOUBLE);
    standin.spoiled_factor = 2;
    ranksplit_result *result = solved_with_host_up_to(0, &matrix, settings);
    assert_int_equal(ranksplit_result_info(result)->status, RANKSPLIT_CONVERGED);
    assert_true(standin_seen.factors > ranksplit_result_info(result)->iterations);
    ranksplit_result_free(result);
}

static void assert_runs_on(const char *name, const ranksplit_matrix *matrix,
                           const ranksplit_settings *settings) {
    const int callers_device = standin_seen.current_device;
    ranksplit_result *result = solved(matrix, settings);
    assert_string_equal(ranksplit_result_info(result)->device_name, name);
    assert_int_equal(standin_seen.current_device, callers_device);
    ranksplit_result_free(result);
}

static int switch_device(const ranksplit_progress *progress, void *context) {
    (void)progress, (void)context;
    standin_seen.current_device = 0;
    return 0;
}

TEST(the_device_is_the_one_asked_for_or_the_first_usable) {
    const ranksplit_matrix matrix = small_matrix();
    ranksplit_settings settings = cuda_settings(RANKSPLIT_PRECISION_SINGLE);
    settings.max_iter = 2;
    standin.devices = 3;
    assert_runs_on("stand-in 0", &matrix, &settings);
    standin.devices_too_old = 1;
    assert_runs_on("stand-in 1", &matrix, &settings);
    settings.device = 2;
    settings.progress = switch_device;
    standin_seen.current_device = 1;
    assert_runs_on("stand-in 2", &matrix, &settings);
    settings.device = 0;
    assert_refused(&matrix, &settings, RANKSPLIT_ERROR_UNAVAILABLE, "no code for device 0");
    settings.device = 3;
    assert_refused(&matrix, &settings, RANKSPLIT_ERROR_UNAVAILABLE, "no device 3");

    ranksplit_message list;
    assert_int_equal(ranksplit_backend_check(RANKSPLIT_BACKEND_CUDA, &list), RANKSPLIT_OK);
    assert_mentions(list.text, "; device 2: stand-in 2, 4.0 GiB");
    standin.devices_too_old = 3;
    assert_int_equal(ranksplit_backend_check(RANKSPLIT_BACKEND_CUDA, NULL),
                     RANKSPLIT_ERROR_UNAVAILABLE);
}

TEST(too_little_memory_says_whose) {
    const ranksplit_matrix matrix = make_matrix((recipe){2000, 9, RANKSPLIT_UINT8, .rank = 2});
    ranksplit_settings settings = cuda_settings(RANKSPLIT_PRECISION_SINGLE);
    squeeze(&matrix, &settings, 0);
    settings.memory_limit = 150000;
    assert_refused(&matrix, &settings, RANKSPLIT_ERROR_MEMORY, "the memory limit leaves");
    settings.memory_limit = 0;
    settings.device_memory_limit /= 2;
    assert_refused(&matrix, &settings, RANKSPLIT_ERROR_MEMORY, "(stand-in 0) is out of memory");
}

TEST(a_rank_beyond_the_room_is_an_error) {
    const ranksplit_matrix matrix = make_matrix((recipe){140, 128, RANKSPLIT_UINT8, .rank = 3});
    ranksplit_settings settings = cuda_settings(RANKSPLIT_PRECISION_SINGLE);
    settings.noise = 0.01;
    settings.sparse_weight = 1;
    squeeze(&matrix, &settings, 0.5);
    assert_refused(&matrix, &settings, RANKSPLIT_ERROR_MEMORY, "no room for a rank above");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup(each_failing_call_of_the_opening_is_an_error_and_leaks_nothing,
                               reset),
        cmocka_unit_test_setup(each_failing_call_is_an_error_in_batches, reset),
        cmocka_unit_test_setup(each_failing_call_is_an_error_with_a_team_and_the_svd, reset),
        cmocka_unit_test_setup(a_cholesky_factor_of_nan_is_tried_again, reset),
        cmocka_unit_test_setup(the_device_is_the_one_asked_for_or_the_first_usable, reset),
        cmocka_unit_test_setup(too_little_memory_says_whose, reset),
        cmocka_unit_test_setup(a_rank_beyond_the_room_is_an_error, reset),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
