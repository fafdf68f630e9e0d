/* When auto takes a GPU, what reason it gives, and that it opens none in vain. */
#include "cases.h"
#include "src/solver/choose.h"
#include "src/solver/gpu.h"
#include "standin/standin.h"

/* A solve on one core with AVX-512, of which only the shape exists. */
typedef struct question {
    int64_t rows, cols;
    bool is_double;
    bool is_exact;
    int threads;      /* 0 is 1 */
    int64_t max_iter; /* 0 is the default */
    bool is_open;     /* the device, from an earlier solve */
    rs_team *team;
} question;

static int fit_consumer_card(void **state) {
    (void)state;
    standin_reset();
    standin.multiprocessors = 28;
    standin.double_ratio = 64;
    return 0;
}

/* Returns what the stand-in has seen, and fits a new card. */
static standin_tally assert_takes(ranksplit_backend expected, const char *words, question q) {
    ranksplit_settings settings =
        cuda_settings(q.is_double ? RANKSPLIT_PRECISION_DOUBLE : RANKSPLIT_PRECISION_SINGLE);
    settings.backend = RANKSPLIT_BACKEND_AUTO;
    settings.tol = 1e-3;
    settings.noise = q.is_exact ? 0 : RANKSPLIT_ESTIMATE_NOISE;
    settings.threads = q.threads > 0 ? q.threads : 1;
    settings.max_iter = q.max_iter > 0 ? q.max_iter : settings.max_iter;
    if (q.is_open) {
        settings.gpu = opened_gpu(&settings);
    } else {
        assert_int_equal(ranksplit_gpu_create(NULL, &settings, &settings.gpu, NULL), RANKSPLIT_OK);
    }
    ranksplit_result result = {
        .problem = rs_outline_problem(rs_packed(NULL, RANKSPLIT_UINT8, q.rows, q.cols), &settings)};
    result.problem.instruction_set = RANKSPLIT_ISA_AVX512;
    result.problem.team = q.team;
    const rs_backend *backend = NULL;
    ranksplit_message message = {""};
    assert_int_equal(rs_choose_backend(&settings, &result, &backend, &message), RANKSPLIT_OK);
    assert_mentions(result.info.backend_reason, words);
    assert_int_equal(result.info.backend, expected);
    assert_true((backend == &rs_cpu_backend) == (expected == RANKSPLIT_BACKEND_CPU));
    assert_string_equal(message.text, "");
    ranksplit_gpu_free(settings.gpu);
    const standin_tally seen = standin_seen;
    (void)fit_consumer_card(NULL);
    return seen;
}

static void assert_gpu(const char *words, question q) {
    assert_int_equal(assert_takes(RANKSPLIT_BACKEND_CUDA, words, q).openings, 1);
}

/* Without so much as a context on the device. */
static void assert_cpu_at_once(const char *words, question q) {
    assert_int_equal(assert_takes(RANKSPLIT_BACKEND_CPU, words, q).entries, 0);
}

static const question long_clip = {442368, .cols = 400};
static const question short_clip = {110592, .cols = 400};

TEST(the_usual_solve_is_counted_at_the_measured_rate) {
    ranksplit_settings settings = cuda_settings(RANKSPLIT_PRECISION_SINGLE);
    settings.tol = 1e-3;
    rs_problem problem =
        rs_outline_problem(rs_packed(NULL, RANKSPLIT_UINT8, 110592, 400), &settings);
    problem.instruction_set = RANKSPLIT_ISA_AVX512;
    const rs_work work = rs_expect_work(&problem, &settings, false);
    assert_in_range(110592 * 400 / rs_cpu_seconds(&problem, &work), 3.4e7, 6e7);
}

TEST(the_size_the_threads_and_the_iterations_count) {
    assert_gpu("holds the whole problem", long_clip);
    assert_cpu_at_once("too small", short_clip);
    assert_cpu_at_once("too small", (question){442368, 400, .threads = 8});
    assert_cpu_at_once("too small", (question){442368, 400, .max_iter = 1});
    assert_gpu("stand-in 0", (question){110592, 400, .is_exact = true});
}

/* With as many entries, more columns mean a wider sketch. */
TEST(the_width_counts) {
    assert_cpu_at_once("too small", (question){150000, .cols = 400});
    assert_gpu("stand-in 0", (question){60000, .cols = 1000});
}

TEST(double_precision_goes_only_to_a_card_that_is_fast_at_it) {
    const question doubles = {442368, 400, .is_double = true, .threads = 2};
    assert_cpu_at_once("slower than the CPU in double precision", doubles);
    standin.double_ratio = 2;
    assert_gpu("stand-in 0", doubles);
}

TEST(an_open_device_takes_smaller_solves_but_not_tiny_ones) {
    assert_gpu("stand-in 0", (question){110592, 400, .is_open = true});
    (void)assert_takes(RANKSPLIT_BACKEND_CPU, "not be faster",
                       (question){1000, 50, .is_open = true});
}

TEST(streamed_batches_count) {
    standin.free_bytes = INT64_C(1) << 30;
    assert_gpu("in batches", long_clip);
    standin.free_bytes = standin_free_bytes_for(20 << 20);
    (void)assert_takes(RANKSPLIT_BACKEND_CPU, "too little free memory",
                       (question){4423680, 400, .threads = 4});
    standin.free_bytes = 100 << 20;
    (void)assert_takes(RANKSPLIT_BACKEND_CPU, "out of memory", long_clip);
}

TEST(a_gpu_that_cannot_run_leaves_the_cpu_and_its_reason) {
    standin.driver_version = 11080;
    assert_cpu_at_once("too old: it supports CUDA 11.8", long_clip);
    standin.devices = 0;
    assert_cpu_at_once("no device", long_clip);
    standin.failing_call = 15;
    (void)assert_takes(RANKSPLIT_BACKEND_CPU, "GPU", long_clip);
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
    double partner = 1;
    rs_team team = {.given = {sizeof(ranksplit_team), 0, 2, sum_with_partner, &partner, 1}};
    const question share = {442368, 400, .team = &team};
    standin.devices = 2;
    assert_gpu("device 1", share);
    assert_cpu_at_once("more members", share);
    team.given.place_on_machine = 0;
    partner = 0;
    (void)assert_takes(RANKSPLIT_BACKEND_CPU, "not every member", share);
    partner = 2;
    (void)assert_takes(RANKSPLIT_BACKEND_CPU, "not every member", share);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_usual_solve_is_counted_at_the_measured_rate),
        cmocka_unit_test_setup(the_size_the_threads_and_the_iterations_count, fit_consumer_card),
        cmocka_unit_test_setup(the_width_counts, fit_consumer_card),
        cmocka_unit_test_setup(double_precision_goes_only_to_a_card_that_is_fast_at_it,
                               fit_consumer_card),
        cmocka_unit_test_setup(an_open_device_takes_smaller_solves_but_not_tiny_ones,
                               fit_consumer_card),
        cmocka_unit_test_setup(streamed_batches_count, fit_consumer_card),
        cmocka_unit_test_setup(a_gpu_that_cannot_run_leaves_the_cpu_and_its_reason,
                               fit_consumer_card),
        cmocka_unit_test_setup(a_team_takes_gpus_only_if_all_members_have_one_kind,
                               fit_consumer_card),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
