/* However frames reach a stream and leave it, they get the same results. */
#include "hall.h"

#include <string.h>

static outcome one, other;

static ranksplit_stream *create(ranksplit_stream_settings settings, int threads) {
    ranksplit_settings solver;
    ranksplit_unstated_settings(&solver, sizeof solver);
    solver.threads = threads;
    settings.solver = &solver;
    ranksplit_stream *stream = NULL;
    assert_int_equal(ranksplit_stream_create(&settings, &stream, NULL), RANKSPLIT_OK);
    return stream;
}

/* Returns the number of stretches. */
static int64_t run(ranksplit_stream_settings settings, int64_t frames, int64_t at_a_time,
                   outcome *kept) {
    ranksplit_stream *stream = create(settings, 2);
    assert_int_equal(run_stream(stream, frames, at_a_time, kept), RANKSPLIT_OK);
    const ranksplit_stream_info *info = ranksplit_stream_get_info(stream);
    assert_true(info->is_done && kept->frames == frames && info->total->cols == frames);
    const ranksplit_window *last = ranksplit_stream_window(stream, info->windows - 1);
    assert_int_equal(last->first + last->count, frames);
    const int64_t stretches = info->stretches;
    ranksplit_stream_free(stream);
    return stretches;
}

static void assert_same_pictures(void) {
    assert_memory_equal(one.masks, other.masks, sizeof one.masks);
    assert_memory_equal(one.backgrounds, other.backgrounds, sizeof one.backgrounds);
}

static ranksplit_stream_settings in_three_stretches(void) {
    ranksplit_stream_settings settings = hall_settings();
    settings.stretch = FRAMES / 3;
    return settings;
}

TEST(held_peeked_and_solved_frames_get_the_same_pictures) {
    ranksplit_stream_settings settings = in_three_stretches();
    assert_int_equal(run(settings, FRAMES, 1, &one), 3);
    assert_true(f_measure(&one) > 0.95 && one.most_held == settings.stretch);
    double error = 0;
    for (int i = 0; i < ENTRIES; i++) {
        error += (double)fabsf(one.backgrounds[i] - draw_hall()->wall[i]) / ENTRIES;
    }
    assert_near(error, 0, 1);

    settings.expected = FRAMES;
    settings.peek = peek_at_hall;
    settings.batch_length = 3;
    assert_int_equal(run(settings, FRAMES, 1, &other), 3);
    assert_same_pictures();
    assert_int_equal(other.most_held, 3);

    settings.solve = RANKSPLIT_SOLVE_ALL;
    assert_int_equal(run(settings, FRAMES, 7, &other), 3);
    assert_same_pictures();
}

TEST(a_wrong_hint_of_the_length_loses_no_frame) {
    uint64_t seed = 3;
    for (int trial = 0; trial < 24; trial++) {
        int64_t frames = 1 + random_below(&seed, FRAMES);
        ranksplit_stream_settings settings = hall_settings();
        settings.expected = random_below(&seed, 2 * FRAMES);
        settings.stretch = 20 + random_below(&seed, 60);
        settings.batch_length = random_below(&seed, 12);
        settings.peek = trial % 4 != 0 ? peek_at_hall : NULL;
        settings.context = &frames;
        settings.window = trial % 3 == 0 ? 30 + random_below(&seed, 60) : 0;
        run(settings, frames, 1 + random_below(&seed, 9), &one);
        assert_true(frames < 20 || f_measure(&one) > 0.85);
    }
}

TEST(claimed_batches_may_be_split_in_any_order_after_the_stream_is_gone) {
    ranksplit_stream_settings settings = in_three_stretches();
    run(settings, FRAMES, FRAMES, &one);
    settings.held_batches = 4;
    ranksplit_stream *stream = create(settings, 1);
    const ranksplit_matrix frames = hall_frames(0, FRAMES);
    assert_int_equal(ranksplit_stream_feed(stream, &frames, NULL), RANKSPLIT_OK);
    ranksplit_stream_end(stream);
    ranksplit_batch *batches[FRAMES];
    int count = 0;
    int taken = 0;
    for (; !ranksplit_stream_get_info(stream)->is_done; count++) {
        assert_int_equal(ranksplit_stream_claim(stream, &batches[count], NULL), RANKSPLIT_OK);
        if (batches[count] == NULL) {
            assert_int_equal(ranksplit_stream_take(stream, &batches[count], NULL), RANKSPLIT_OK);
            taken++;
        }
    }
    ranksplit_stream_free(stream);
    assert_int_equal(taken, 3);
    int failures = 0;
#pragma omp parallel for num_threads(3) reduction(+ : failures)
    for (int k = count - 1; k >= 0; k--) {
        failures += ranksplit_batch_split(batches[k], NULL) != RANKSPLIT_OK;
    }
    assert_int_equal(failures, 0);
    other.frames = 0;
    for (int k = 0; k < count; k++) {
        keep_batch(&other, batches[k]);
    }
    assert_memory_equal(one.masks, other.masks, sizeof one.masks);
}

TEST(a_lent_input_can_be_read_in_any_order) {
    const ranksplit_stream_settings settings = in_three_stretches();
    run(settings, FRAMES, FRAMES, &one);
    ranksplit_stream *stream = create(settings, 2);
    const ranksplit_matrix frames = hall_frames(0, FRAMES);
    assert_int_equal(ranksplit_stream_lend(stream, &frames, NULL), RANKSPLIT_OK);
    memset(&other, 0, sizeof other);
    for (int64_t first = FRAMES - 30; first >= 0; first -= 30) {
        other.frames = first;
        assert_int_equal(ranksplit_stream_seek(stream, first, 30, settings.outputs, NULL),
                         RANKSPLIT_OK);
        assert_int_equal(take_all(stream, &other), RANKSPLIT_OK);
        assert_int_equal(other.frames, first + 30);
    }
    assert_same_pictures();
    const ranksplit_stream_info *info = ranksplit_stream_get_info(stream);
    assert_true(info->stretches == 3 && info->windows == 3 && info->total->cols == FRAMES);
    ranksplit_stream_free(stream);
}

TEST(the_parts_of_a_solve_of_all_are_those_of_the_solver) {
    ranksplit_stream_settings settings = hall_settings();
    settings.outputs = RANKSPLIT_WANT_LOW_RANK | RANKSPLIT_WANT_BACKGROUND;
    run(settings, FRAMES, 16, &one);
    ranksplit_settings solver;
    ranksplit_default_settings(&solver, sizeof solver);
    solver.tol = 1e-3;
    solver.nonneg = 1;
    solver.threads = 2;
    const ranksplit_matrix frames = hall_frames(0, FRAMES);
    ranksplit_result *result = NULL;
    assert_int_equal(ranksplit_decompose(&frames, &solver, &result, NULL), RANKSPLIT_OK);
    const ranksplit_block block = {sizeof block, other.low_rank, RANKSPLIT_FLOAT, .rows = PIXELS,
                                   .cols = FRAMES};
    assert_int_equal(ranksplit_result_block(result, RANKSPLIT_LOW_RANK, &block), RANKSPLIT_OK);
    ranksplit_result_free(result);
    for (int i = 0; i < ENTRIES; i++) {
        assert_near(one.low_rank[i], other.low_rank[i], 1e-3);
    }
}

TEST(the_parts_add_up_to_the_frames_across_every_seam) {
    static uint8_t region[PIXELS];
    memset(region, 1, PIXELS * 3 / 4);
    for (int kind = 0; kind < 4; kind++) {
        ranksplit_stream_settings settings = in_three_stretches();
        settings.outputs = RANKSPLIT_WANT_LOW_RANK | RANKSPLIT_WANT_SPARSE | RANKSPLIT_WANT_NOISE;
        settings.solve = kind % 2 == 0 ? RANKSPLIT_SOLVE_KEYFRAMES : RANKSPLIT_SOLVE_ALL;
        settings.window = kind % 2 == 0 ? 0 : 40;
        settings.region = kind < 2 ? NULL : region;
        run(settings, FRAMES, 5, &one);
        for (int i = 0; i < ENTRIES; i++) {
            const float frame = draw_hall()->frames[i];
            assert_near(one.low_rank[i] + one.sparse[i] + one.noise[i], frame, 1e-3);
            assert_true(kind < 2 || region[i % PIXELS] || one.low_rank[i] == frame);
        }
    }
}

TEST(a_stopped_stream_gives_what_needs_no_more_learning) {
    ranksplit_stream *stream = create(in_three_stretches(), 1);
    const ranksplit_matrix frames = hall_frames(0, FRAMES);
    ranksplit_batch *batch = NULL;
    assert_int_equal(ranksplit_stream_feed(stream, &frames, NULL), RANKSPLIT_OK);
    assert_int_equal(ranksplit_stream_take(stream, &batch, NULL), RANKSPLIT_OK);
    one.frames = 0;
    keep_batch(&one, batch);
    ranksplit_stream_stop(stream);
    assert_int_equal(take_all(stream, &one), RANKSPLIT_OK);
    assert_true(one.frames == FRAMES / 3 && ranksplit_stream_get_info(stream)->is_done);
    ranksplit_stream_free(stream);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(held_peeked_and_solved_frames_get_the_same_pictures),
        cmocka_unit_test(a_wrong_hint_of_the_length_loses_no_frame),
        cmocka_unit_test(claimed_batches_may_be_split_in_any_order_after_the_stream_is_gone),
        cmocka_unit_test(a_lent_input_can_be_read_in_any_order),
        cmocka_unit_test(the_parts_of_a_solve_of_all_are_those_of_the_solver),
        cmocka_unit_test(the_parts_add_up_to_the_frames_across_every_seam),
        cmocka_unit_test(a_stopped_stream_gives_what_needs_no_more_learning)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
