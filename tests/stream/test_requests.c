/* What a stream decides before it has any data, and what it refuses. */
#include "hall.h"

#include <string.h>

static ranksplit_settings unstated(void) {
    ranksplit_settings solver;
    ranksplit_unstated_settings(&solver, sizeof solver);
    return solver;
}

static ranksplit_solve decide(ranksplit_stream_settings settings, ranksplit_settings solver) {
    ranksplit_solve solve = RANKSPLIT_SOLVE_AUTO;
    settings.solver = &solver;
    assert_int_equal(ranksplit_stream_resolve(&settings, &solve, NULL, NULL, NULL), RANKSPLIT_OK);
    return solve;
}

TEST(whoever_states_a_problem_gets_the_solve_of_all_frames) {
    ranksplit_settings stated[9];
    for (int i = 0; i < 9; i++) {
        stated[i] = unstated();
    }
    /* Stating a default's own value counts too. */
    stated[0].sparse_weight = 0.1;
    stated[1].noise = 0;
    stated[2].noise_weight = 1;
    stated[3].scheme = RANKSPLIT_SCHEME_GROUPED;
    stated[4].penalty = 1;
    stated[5].dual_step = 1;
    stated[6].tol = 1e-3;
    stated[7].max_iter = 1000;
    stated[8].certify_every_iteration = 1;
    ranksplit_stream_settings overruled = hall_settings();
    overruled.solve = RANKSPLIT_SOLVE_KEYFRAMES;
    for (int i = 0; i < 9; i++) {
        assert_int_equal(decide(hall_settings(), stated[i]), RANKSPLIT_SOLVE_ALL);
        assert_int_equal(decide(overruled, stated[i]), RANKSPLIT_SOLVE_KEYFRAMES);
    }
    ranksplit_settings machine = unstated();
    machine.nonneg = 0;
    machine.threads = 1;
    machine.precision = RANKSPLIT_PRECISION_DOUBLE;
    assert_int_equal(decide(hall_settings(), machine), RANKSPLIT_SOLVE_KEYFRAMES);
}

TEST(so_does_whoever_wants_what_only_that_solve_has) {
    ranksplit_stream_settings asked[6];
    for (int i = 0; i < 6; i++) {
        asked[i] = hall_settings();
    }
    asked[0].outputs = 0;
    asked[1].outputs |= RANKSPLIT_WANT_LOW_RANK;
    asked[2].outputs |= RANKSPLIT_WANT_NOISE;
    asked[3].refine = 0;
    asked[4].window = 50;
    asked[5].solve = RANKSPLIT_SOLVE_ALL;
    for (int i = 0; i < 6; i++) {
        assert_int_equal(decide(asked[i], unstated()), RANKSPLIT_SOLVE_ALL);
    }
}

TEST(the_defaults_follow_the_kind_of_data) {
    ranksplit_stream_settings settings = hall_settings();
    ranksplit_settings solver = {.struct_size = sizeof solver};
    assert_int_equal(ranksplit_stream_resolve(&settings, NULL, &solver, NULL, NULL), RANKSPLIT_OK);
    assert_true(solver.tol == 1e-3 && solver.nonneg == 1 && solver.max_iter == 1000);
    settings.is_signed = 1;
    assert_int_equal(ranksplit_stream_resolve(&settings, NULL, &solver, NULL, NULL), RANKSPLIT_OK);
    assert_int_equal(solver.nonneg, 0);
    settings.width = settings.height = settings.is_signed = 0;
    settings.columns = 5;
    settings.outputs = RANKSPLIT_WANT_SPARSE;
    assert_int_equal(ranksplit_stream_resolve(&settings, NULL, &solver, NULL, NULL), RANKSPLIT_OK);
    assert_true(solver.tol == 1e-5 && !solver.nonneg &&
                solver.precision == RANKSPLIT_PRECISION_DOUBLE);
}

TEST(the_least_memory_does_not_grow_with_the_clip) {
    ranksplit_stream_settings settings = hall_settings();
    uint64_t needs[2];
    for (int i = 0; i < 2; i++) {
        settings.expected = i == 0 ? 10000 : 1000000000;
        assert_int_equal(ranksplit_stream_resolve(&settings, NULL, NULL, &needs[i], NULL),
                         RANKSPLIT_OK);
    }
    assert_true(needs[0] > UINT64_C(16) * PIXELS && needs[1] == needs[0]);
}

static void assert_refused(const ranksplit_stream_settings *settings, const char *words) {
    ranksplit_stream *stream = NULL;
    ranksplit_message message = {""};
    assert_int_equal(ranksplit_stream_create(settings, &stream, &message),
                     RANKSPLIT_ERROR_ARGUMENT);
    assert_null(stream);
    if (strstr(message.text, words) == NULL) {
        fail_msg("'%s' lacks '%s'", message.text, words);
    }
}

#define ASSERT_REFUSED(change, words)                                                              \
    do {                                                                                           \
        ranksplit_stream_settings s = hall_settings();                                             \
        (change);                                                                                  \
        assert_refused(&s, words);                                                                 \
    } while (0)

TEST(wrong_settings_are_refused) {
    static const uint8_t nothing_inside[PIXELS];
    assert_refused(NULL, "NULL");
    ASSERT_REFUSED(s.struct_size = 8, "struct_size");
    ASSERT_REFUSED(s.width = s.height = 0, "columns");
    ASSERT_REFUSED((s.width = s.height = 0, s.columns = 3), "no background");
    ASSERT_REFUSED(s.type = (ranksplit_type)9, "type");
    ASSERT_REFUSED(s.outputs = 1U << 30, "outputs");
    ASSERT_REFUSED(s.sensitivity = NAN, "sensitivity");
    ASSERT_REFUSED(s.stretch = 1, "at least 2");
    ASSERT_REFUSED(s.standardize = 1, "needs a matrix");
    ASSERT_REFUSED(s.region = nothing_inside, "no pixel");
    ASSERT_REFUSED(s.solve = RANKSPLIT_SOLVE_NOTHING, "needs a model");
    ASSERT_REFUSED((s.solve = RANKSPLIT_SOLVE_KEYFRAMES, s.window = 9), "stretch");
}

TEST(wrong_calls_are_refused_and_do_no_harm) {
    static outcome kept;
    const ranksplit_stream_settings settings = hall_settings();
    ranksplit_stream *stream = NULL;
    assert_int_equal(ranksplit_stream_create(&settings, &stream, NULL), RANKSPLIT_OK);
    ranksplit_matrix wrong[2] = {hall_frames(0, 1), hall_frames(0, 1)};
    wrong[0].rows--;
    wrong[1].type = RANKSPLIT_UINT16;
    float picture[PIXELS];
    assert_int_equal(ranksplit_stream_feed(stream, &wrong[0], NULL), RANKSPLIT_ERROR_ARGUMENT);
    assert_int_equal(ranksplit_stream_feed(stream, &wrong[1], NULL), RANKSPLIT_ERROR_ARGUMENT);
    assert_int_equal(ranksplit_stream_seek(stream, 0, 0, 0, NULL), RANKSPLIT_ERROR_ARGUMENT);
    assert_int_equal(ranksplit_stream_picture(stream, RANKSPLIT_FLOAT, picture, NULL),
                     RANKSPLIT_ERROR_ARGUMENT);
    assert_int_equal(run_stream(stream, 40, 1, &kept), RANKSPLIT_OK);
    assert_true(kept.frames == 40 && f_measure(&kept) > 0.9);
    wrong[0].rows++;
    assert_int_equal(ranksplit_stream_feed(stream, &wrong[0], NULL), RANKSPLIT_ERROR_ARGUMENT);
    ranksplit_stream_free(stream);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(whoever_states_a_problem_gets_the_solve_of_all_frames),
        cmocka_unit_test(so_does_whoever_wants_what_only_that_solve_has),
        cmocka_unit_test(the_defaults_follow_the_kind_of_data),
        cmocka_unit_test(the_least_memory_does_not_grow_with_the_clip),
        cmocka_unit_test(wrong_settings_are_refused),
        cmocka_unit_test(wrong_calls_are_refused_and_do_no_harm)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
