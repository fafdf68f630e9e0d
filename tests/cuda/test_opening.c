/* When a GPU is opened, and how often: by a handle, and by a stream for all its solves. */
#include <sched.h>

#include "cases.h"
#include "src/solver/gpu.h"
#include "standin/standin.h"
#include "tests/stream/hall.h"

enum {
    CLIP = 36 /* frames */
};

static outcome kept;

static int reset(void **state) {
    (void)state;
    standin_reset();
    return 0;
}

static ranksplit_settings unstated_on(ranksplit_backend backend) {
    ranksplit_settings solver;
    ranksplit_unstated_settings(&solver, sizeof solver);
    solver.backend = backend;
    solver.threads = 1;
    return solver;
}

static ranksplit_stream *created(ranksplit_stream_settings settings,
                                 const ranksplit_settings *solver) {
    ranksplit_stream *stream = NULL;
    settings.solver = solver;
    assert_int_equal(ranksplit_stream_create(&settings, &stream, NULL), RANKSPLIT_OK);
    return stream;
}

static ranksplit_stream_settings three_windows(void) {
    ranksplit_stream_settings settings = hall_settings();
    settings.outputs = RANKSPLIT_WANT_LOW_RANK;
    settings.expected = CLIP;
    settings.window = CLIP / 3 + 1;
    return settings;
}

TEST(a_handle_opens_once_on_a_thread_of_its_own_and_keeps_no_memory) {
    const ranksplit_matrix matrix = make_matrix((recipe){131, 5, RANKSPLIT_UINT8, .rank = 2});
    ranksplit_settings settings = cuda_settings(RANKSPLIT_PRECISION_SINGLE);
    settings.max_iter = 2;
    standin.devices = 2;
    assert_int_equal(ranksplit_gpu_create(NULL, &settings, &settings.gpu, NULL), RANKSPLIT_OK);
    for (int solves = 0; solves < 3; solves++) {
        ranksplit_result_free(solved(&matrix, &settings));
        assert_true(standin_seen.openings == 1 && standin_seen.openings_aside == 1);
        assert_true(standin_seen.device_bytes == 0 && standin_seen.pinned_bytes == 0);
    }
    settings.device = 1;
    ranksplit_result *result = solved(&matrix, &settings);
    ranksplit_gpu_free(settings.gpu);
    assert_string_equal(ranksplit_result_info(result)->device_name, "stand-in 1");
    assert_true(standin_seen.resources == 0 && standin_seen.current_device == -1);
    ranksplit_result_free(result);
}

TEST(a_handle_refuses_bad_arguments_and_a_missing_driver) {
    ranksplit_settings settings = cuda_settings(RANKSPLIT_PRECISION_SINGLE);
    ranksplit_gpu *gpu = NULL;
    assert_int_equal(ranksplit_gpu_create(NULL, &settings, NULL, NULL), RANKSPLIT_ERROR_ARGUMENT);
    const ranksplit_matrix empty = {.struct_size = sizeof empty};
    assert_int_equal(ranksplit_gpu_create(&empty, NULL, &gpu, NULL), RANKSPLIT_ERROR_ARGUMENT);
    standin.driver_version = 11080;
    ranksplit_message message;
    assert_int_equal(ranksplit_gpu_create(NULL, &settings, &gpu, &message),
                     RANKSPLIT_ERROR_UNAVAILABLE);
    assert_mentions(message.text, "too old");
    assert_null(gpu);
    ranksplit_gpu_free(NULL);
}

TEST(a_handle_under_auto_opens_ahead_only_for_a_shape_that_pays) {
    ranksplit_settings settings = cuda_settings(RANKSPLIT_PRECISION_SINGLE);
    settings.backend = RANKSPLIT_BACKEND_AUTO;
    standin.multiprocessors = 28;
    for (int pays = 0; pays < 2; pays++) {
        const ranksplit_matrix shape = {sizeof shape, .rows = pays ? 1000000 : 1000, .cols = 400};
        ranksplit_gpu *gpu = NULL;
        assert_int_equal(ranksplit_gpu_create(&shape, &settings, &gpu, NULL), RANKSPLIT_OK);
        ranksplit_gpu_free(gpu);
        assert_int_equal(standin_seen.openings_aside, pays);
    }
}

static void assert_opens_once(ranksplit_stream_settings settings, int64_t windows) {
    ranksplit_settings solver = unstated_on(RANKSPLIT_BACKEND_CUDA);
    solver.max_iter = 2;
    ranksplit_stream *stream = created(settings, &solver);
    assert_int_equal(run_stream(stream, CLIP, 5, &kept), RANKSPLIT_OK);
    assert_int_equal(ranksplit_stream_get_info(stream)->windows, windows);
    for (int64_t i = 0; i < windows; i++) {
        assert_int_equal(ranksplit_stream_window(stream, i)->info->backend, RANKSPLIT_BACKEND_CUDA);
    }
    ranksplit_stream_free(stream);
    assert_true(standin_seen.openings == 1 && standin_seen.openings_aside == 1);
    assert_int_equal(standin_seen.resources, 0);
}

TEST(windows_and_the_keyframes_of_their_masks_share_one_opening) {
    ranksplit_stream_settings settings = three_windows();
    settings.outputs |= RANKSPLIT_WANT_MASK;
    assert_opens_once(settings, 3);
}

TEST(stretches_share_one_opening) {
    ranksplit_stream_settings settings = hall_settings();
    settings.solve = RANKSPLIT_SOLVE_KEYFRAMES;
    settings.stretch = CLIP / 3;
    assert_opens_once(settings, 3);
}

/* How often a stream under auto opens the GPU before it has been fed. */
static int64_t openings_ahead(ranksplit_solve solve, int64_t expected, int64_t window) {
    standin_reset();
    standin.multiprocessors = 28;
    ranksplit_stream_settings settings = hall_settings();
    settings.width = settings.height = 200;
    settings.solve = solve;
    settings.expected = expected;
    settings.window = window;
    const ranksplit_settings solver = unstated_on(RANKSPLIT_BACKEND_AUTO);
    ranksplit_stream_free(created(settings, &solver));
    assert_true(standin_seen.openings > 0 || standin_seen.calls == 0);
    return standin_seen.openings;
}

TEST(a_stream_under_auto_opens_ahead_only_for_work_that_pays) {
    assert_int_equal(openings_ahead(RANKSPLIT_SOLVE_ALL, 3000, 0), 1);
    assert_int_equal(openings_ahead(RANKSPLIT_SOLVE_ALL, 200, 0), 0);
    assert_int_equal(openings_ahead(RANKSPLIT_SOLVE_ALL, 20000, 200), 1);
    assert_int_equal(openings_ahead(RANKSPLIT_SOLVE_ALL, 0, 0), 0);
    assert_int_equal(openings_ahead(RANKSPLIT_SOLVE_KEYFRAMES, 20000, 0), 0);
}

/* Exact PCP to many digits is work enough with a few thousand small frames. */
TEST(an_input_of_unknown_length_opens_it_once_enough_has_come) {
    standin.multiprocessors = 28;
    ranksplit_settings solver = unstated_on(RANKSPLIT_BACKEND_AUTO);
    solver.noise = 0;
    solver.tol = 1e-30;
    solver.precision = RANKSPLIT_PRECISION_SINGLE;
    assert_int_equal(ranksplit_gpu_create(NULL, NULL, &solver.gpu, NULL), RANKSPLIT_OK);
    ranksplit_stream *stream = created(hall_settings(), &solver);
    const ranksplit_matrix frames = hall_frames(0, FRAMES);
    for (int turn = 0; turn < 40; turn++) {
        assert_int_equal(ranksplit_stream_feed(stream, &frames, NULL), RANKSPLIT_OK);
        assert_true(turn > 0 || standin_seen.calls == 0);
    }
    ranksplit_stream_free(stream);
    ranksplit_gpu_free(solver.gpu);
    assert_true(standin_seen.openings == 1 && standin_seen.openings_aside == 1);
}

TEST(a_gpu_that_does_not_open_stops_the_reading) {
    standin.devices = 0;
    ranksplit_settings solver = unstated_on(RANKSPLIT_BACKEND_CUDA);
    assert_int_equal(ranksplit_gpu_create(NULL, NULL, &solver.gpu, NULL), RANKSPLIT_OK);
    ranksplit_stream *stream = created(three_windows(), &solver);
    while (atomic_load(&solver.gpu->is_busy)) {
        (void)sched_yield();
    }
    const ranksplit_matrix frame = hall_frames(0, 1);
    ranksplit_message message;
    assert_int_equal(ranksplit_stream_feed(stream, &frame, &message), RANKSPLIT_ERROR_UNAVAILABLE);
    assert_mentions(message.text, "finds no device");
    ranksplit_stream_free(stream);
    ranksplit_gpu_free(solver.gpu);
}

/* Once the first window is solved, another program takes all of the device's memory, just as the
 * second window allocates its last array. */
static int plan_theft(const ranksplit_progress *progress, void *context) {
    (void)progress, (void)context;
    standin.shrinks_at = standin.shrinks_at > 0 ? standin.shrinks_at : 2 * standin_seen.allocations;
    return 0;
}

static ranksplit_stream *robbed_stream(ranksplit_settings *solver) {
    solver->max_iter = 2;
    solver->progress = plan_theft;
    solver->gpu = opened_gpu(solver);
    /* A card for which even these small windows pay. */
    solver->gpu->opened->card.rates = (rs_rates){INFINITY, INFINITY, INFINITY, INFINITY, 0, 1};
    return created(three_windows(), solver);
}

TEST(under_auto_a_window_that_loses_its_memory_is_solved_whole_on_the_cpu) {
    ranksplit_settings solver = unstated_on(RANKSPLIT_BACKEND_AUTO);
    ranksplit_stream *stream = robbed_stream(&solver);
    assert_int_equal(run_stream(stream, CLIP, 5, &kept), RANKSPLIT_OK);
    assert_true(standin_seen.refusals == 1 && ranksplit_stream_get_info(stream)->windows == 3);
    assert_int_equal(ranksplit_stream_window(stream, 0)->info->backend, RANKSPLIT_BACKEND_CUDA);
    const ranksplit_window *second = ranksplit_stream_window(stream, 1);
    assert_true(second->info->backend == RANKSPLIT_BACKEND_CPU && second->count == CLIP / 3 + 1);
    assert_mentions(ranksplit_result_info(ranksplit_stream_get_result(stream))->backend_reason,
                    "run out of memory");
    ranksplit_stream_free(stream);
    ranksplit_gpu_free(solver.gpu);
}

static void count_solves(ranksplit_stage stage, void *context) {
    *(int *)context += stage == RANKSPLIT_STAGE_SOLVING;
}

TEST(under_cuda_too_little_device_memory_is_an_error_and_never_a_shorter_window) {
    const ranksplit_matrix frames = hall_frames(0, CLIP);
    ranksplit_settings squeezed = cuda_settings(RANKSPLIT_PRECISION_SINGLE);
    squeeze(&frames, &squeezed, 0);
    ranksplit_settings solver = unstated_on(RANKSPLIT_BACKEND_CUDA);
    solver.device_memory_limit = squeezed.device_memory_limit * 3 / 4; /* fewer frames would fit */
    ranksplit_stream_settings settings = three_windows();
    int solves = 0;
    settings.window = 0;
    settings.on_stage = count_solves;
    settings.context = &solves;
    ranksplit_stream *stream = created(settings, &solver);
    assert_int_equal(run_stream(stream, CLIP, 5, &kept), RANKSPLIT_ERROR_MEMORY);
    assert_int_equal(solves, 1);
    ranksplit_stream_free(stream);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup(a_handle_opens_once_on_a_thread_of_its_own_and_keeps_no_memory,
                               reset),
        cmocka_unit_test_setup(a_handle_refuses_bad_arguments_and_a_missing_driver, reset),
        cmocka_unit_test_setup(a_handle_under_auto_opens_ahead_only_for_a_shape_that_pays, reset),
        cmocka_unit_test_setup(windows_and_the_keyframes_of_their_masks_share_one_opening, reset),
        cmocka_unit_test_setup(stretches_share_one_opening, reset),
        cmocka_unit_test_setup(a_stream_under_auto_opens_ahead_only_for_work_that_pays, reset),
        cmocka_unit_test_setup(an_input_of_unknown_length_opens_it_once_enough_has_come, reset),
        cmocka_unit_test_setup(a_gpu_that_does_not_open_stops_the_reading, reset),
        cmocka_unit_test_setup(under_auto_a_window_that_loses_its_memory_is_solved_whole_on_the_cpu,
                               reset),
        cmocka_unit_test_setup(
            under_cuda_too_little_device_memory_is_an_error_and_never_a_shorter_window, reset),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
