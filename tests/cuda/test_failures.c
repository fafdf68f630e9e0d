/* What happens when a device is missing, unfit, full or failing. */
#include <string.h>

#include "cases.h"
#include "src/solver/choose.h"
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

static void fail_each_call(const ranksplit_matrix *matrix, const ranksplit_settings *settings) {
    standin_reset();
    ranksplit_result_free(solved(matrix, settings));
    const int64_t calls = standin_seen.calls;
    assert_true(calls > 100);
    for (int64_t call = 1; call <= calls; call++) {
        standin_reset();
        standin.failing_call = call;
        ranksplit_result *result = NULL;
        ranksplit_message message;
        const ranksplit_error error = ranksplit_decompose(matrix, settings, &result, &message);
        const bool blames_gpu = strstr(message.text, "GPU") || strstr(message.text, "NVIDIA");
        if (error == RANKSPLIT_OK || !blames_gpu || result != NULL || standin_seen.resources != 0 ||
            standin_seen.current_device != -1) {
            fail_msg("call %d gives error %d, '%s'", (int)call, error, message.text);
        }
    }
}

TEST(each_failing_call_is_an_error_in_batches) {
    const ranksplit_matrix matrix = small_matrix();
    ranksplit_settings settings = cuda_settings(RANKSPLIT_PRECISION_SINGLE);
    settings.max_iter = 1;
    squeeze(&matrix, &settings, 0.5);
    fail_each_call(&matrix, &settings);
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
    fail_each_call(&matrix, &settings);
    assert_true(standin_seen.svds > 0);
}

TEST(a_cholesky_factor_of_nan_is_tried_again) {
    const ranksplit_matrix matrix = small_matrix();
    ranksplit_settings settings = cuda_settings(RANKSPLIT_PRECISION_DOUBLE);
    standin.spoiled_factor = 2;
    ranksplit_result *result = solved(&matrix, &settings);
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
    settings.memory_limit = 400000;
    assert_refused(&matrix, &settings, RANKSPLIT_ERROR_MEMORY, "the memory limit leaves");
    settings.memory_limit = 0;
    settings.device_memory_limit -= 512;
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

static void assert_member_takes(rs_team *team, ranksplit_backend expected, const char *words,
                                int64_t rows, ranksplit_precision precision) {
    ranksplit_settings settings = cuda_settings(precision);
    settings.backend = RANKSPLIT_BACKEND_AUTO;
    ranksplit_result result = {
        .problem = rs_outline_problem(rs_packed(NULL, RANKSPLIT_UINT8, rows, 100), &settings)};
    result.problem.team = team;
    const rs_backend *backend = NULL;
    ranksplit_message message = {""};
    assert_int_equal(rs_choose_backend(&settings, &result, &backend, &message), RANKSPLIT_OK);
    assert_int_equal(result.info.backend, expected);
    assert_true((backend == &rs_cpu_backend) == (expected == RANKSPLIT_BACKEND_CPU));
    assert_mentions(result.info.backend_reason, words);
    assert_string_equal(message.text, "");
    standin_reset();
}

static void assert_auto_takes(ranksplit_backend expected, const char *words, int64_t rows,
                              ranksplit_precision precision) {
    assert_member_takes(NULL, expected, words, rows, precision);
}

/* For member 0 of 2, whose partner has a GPU of its kind times *context. */
static int sum_with_partner(double *values, int64_t count, void *context) {
    if (count == 2) {
        values[1] = values[0] * *(const double *)context;
    }
    for (int64_t i = 0; count != 2 && i < count; i++) {
        values[i] *= 2;
    }
    return 0;
}

TEST(a_team_takes_gpus_only_if_all_members_have_one_kind) {
    const ranksplit_precision single = RANKSPLIT_PRECISION_SINGLE;
    double partner = 1;
    rs_team team = {.given = {sizeof(ranksplit_team), 0, 2, sum_with_partner, &partner, 1}};
    standin.devices = 2;
    assert_member_takes(&team, RANKSPLIT_BACKEND_CUDA, "device 1", 1000000, single);
    assert_member_takes(&team, RANKSPLIT_BACKEND_CPU, "more members", 1000000, single);
    team.given.place_on_machine = 0;
    partner = 0;
    assert_member_takes(&team, RANKSPLIT_BACKEND_CPU, "not every member", 1000000, single);
    partner = 2;
    assert_member_takes(&team, RANKSPLIT_BACKEND_CPU, "not every member", 1000000, single);
}

TEST(auto_takes_a_gpu_where_it_pays_and_says_why) {
    const ranksplit_precision single = RANKSPLIT_PRECISION_SINGLE;
    const int64_t many = 1000000;
    assert_auto_takes(RANKSPLIT_BACKEND_CUDA, "holds the whole problem", many, single);
    assert_auto_takes(RANKSPLIT_BACKEND_CUDA, "in batches", 100 * many, single);
    assert_auto_takes(RANKSPLIT_BACKEND_CUDA, "stand-in 0", many, RANKSPLIT_PRECISION_DOUBLE);
    assert_auto_takes(RANKSPLIT_BACKEND_CPU, "too small", 1000, single);
    standin.double_ratio = 64;
    assert_auto_takes(RANKSPLIT_BACKEND_CPU, "double precision", many, RANKSPLIT_PRECISION_DOUBLE);
    standin.driver_version = 11080;
    assert_auto_takes(RANKSPLIT_BACKEND_CPU, "too old: it supports CUDA 11.8", many, single);
    standin.devices = 0;
    assert_auto_takes(RANKSPLIT_BACKEND_CPU, "no device", many, single);
    standin.free_bytes = 100 << 20;
    assert_auto_takes(RANKSPLIT_BACKEND_CPU, "out of memory", many, single);
    standin.free_bytes = 410 << 20;
    assert_auto_takes(RANKSPLIT_BACKEND_CPU, "too little free memory", many, single);
    standin.failing_call = 15;
    assert_auto_takes(RANKSPLIT_BACKEND_CPU, "GPU", many, single);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup(each_failing_call_is_an_error_in_batches, reset),
        cmocka_unit_test_setup(each_failing_call_is_an_error_with_a_team_and_the_svd, reset),
        cmocka_unit_test_setup(a_cholesky_factor_of_nan_is_tried_again, reset),
        cmocka_unit_test_setup(the_device_is_the_one_asked_for_or_the_first_usable, reset),
        cmocka_unit_test_setup(too_little_memory_says_whose, reset),
        cmocka_unit_test_setup(a_rank_beyond_the_room_is_an_error, reset),
        cmocka_unit_test_setup(auto_takes_a_gpu_where_it_pays_and_says_why, reset),
        cmocka_unit_test_setup(a_team_takes_gpus_only_if_all_members_have_one_kind, reset),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
