/* The tracker, against the true motion of drawn clips. */
#include "film.h"
#include "src/align/tracker.h"

enum {
    MOST_FRAMES = 128
};

static rs_stride strides[MOST_FRAMES];

static void track(const rs_view *frames, rs_shape shape) {
    static rs_camera_tracker tracker;
    assert_true(rs_camera_tracker_open(&tracker, shape));
    for (int k = 0; k < frames->cols; k++) {
        strides[k] = rs_track_camera(&tracker, frames, k);
    }
    rs_camera_tracker_close(&tracker);
}

static void track_script(script s) {
    const film f = shoot(s);
    track(&f.frames, f.shape);
    free_film(f);
}

/* The largest error of the chains from frames (first, end) back to `first`. */
static double drift(const script *s, int first, int end) {
    rs_homography pose = rs_identity();
    double most = 0;
    for (int k = first + 1; k < end; k++) {
        assert_int_equal(strides[k].is_lost, k == s->blank);
        pose = rs_chain(strides[k].back, pose);
        most = fmax(most, k == s->blank ? 0 : map_error(s, k, first, &pose));
    }
    return most;
}

TEST(shake_leaves_no_drift) {
    const script s = {120, .shake = 8, .radius = 15, .speed = 3};
    track_script(s);
    assert_near(drift(&s, 0, s.frames), 0, 3); /* at the worst corner of the worst frame */
    rs_homography pose = rs_identity();
    for (int k = 1; k < s.frames; k++) {
        pose = rs_chain(strides[k].back, pose);
    }
    assert_near(map_error(&s, s.frames - 1, 0, &pose), 0, 0.5);
}

TEST(a_pan_over_two_views_drifts_little) {
    const script s = {60, .colour = true, .pan = 5.3, .shake = 1};
    track_script(s);
    assert_near(drift(&s, 0, 16), 0, 0.3);
    assert_near(drift(&s, 0, s.frames), 0, 3);
}

TEST(a_pan_may_start_with_a_jerk) {
    const script s = {8, .pan = 37, .start = 3};
    track_script(s);
    for (int k = 1; k < s.frames; k++) {
        assert_near(drift(&s, k - 1, k + 1), 0, 0.3);
    }
}

TEST(a_zoom_is_followed) {
    const script s = {50, .zoom = 0.012};
    track_script(s);
    assert_near(drift(&s, 0, s.frames), 0, 0.6);
}

/* It covers a fifth of the view, and has more contrast than the scene. */
TEST(a_large_object_does_not_carry_the_camera_away) {
    const script s = {30, .pan = 2, .radius = 36, .speed = 1.5};
    track_script(s);
    assert_near(drift(&s, 0, s.frames), 0, 2);
}

TEST(a_cut_is_told) {
    const script s = {24, .pan = 2, .cut = 11};
    track_script(s);
    for (int k = 0; k < s.frames; k++) {
        assert_int_equal(strides[k].is_lost, k == s.cut);
        assert_int_equal(strides[k].follows_cut, k == s.cut + 1);
    }
    assert_near(drift(&s, s.cut, s.frames), 0, 0.3);
}

TEST(a_cut_is_told_although_an_object_stays) {
    const script s = {16, .pan = 2, .cut = 9, .radius = 14, .speed = 1};
    track_script(s);
    for (int k = 0; k < s.frames; k++) {
        assert_int_equal(strides[k].follows_cut, k == s.cut + 1);
    }
}

TEST(a_blank_frame_is_lost_and_bridged) {
    const script s = {20, .pan = 2, .shake = 3, .blank = 9};
    track_script(s);
    assert_near(drift(&s, 0, s.frames), 0, 0.4);
    assert_false(strides[s.blank + 1].follows_cut);
}

TEST(doubles_of_any_size_with_gaps_are_tracked) {
    const script s = {6, .shake = 4};
    const film f = shoot(s);
    static double entries[6 * PIXELS];
    const double scales[] = {1e-300, 1, 1e300};
    for (int trial = 0; trial < COUNT(scales); trial++) {
        uint64_t seed = 3;
        for (int i = 0; i < s.frames * PIXELS; i++) {
            const double level = ((const uint8_t *)f.frames.data)[i] * scales[trial];
            entries[i % PIXELS * s.frames + i / PIXELS] = random_below(&seed, 20) ? level : NAN;
        }
        track(&(rs_view){entries, RANKSPLIT_DOUBLE, PIXELS, s.frames, s.frames, 1}, f.shape);
        assert_near(drift(&s, 0, s.frames), 0, 0.4);
    }
    free_film(f);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(shake_leaves_no_drift),
        cmocka_unit_test(a_pan_over_two_views_drifts_little),
        cmocka_unit_test(a_pan_may_start_with_a_jerk),
        cmocka_unit_test(a_zoom_is_followed),
        cmocka_unit_test(a_large_object_does_not_carry_the_camera_away),
        cmocka_unit_test(a_cut_is_told),
        cmocka_unit_test(a_cut_is_told_although_an_object_stays),
        cmocka_unit_test(a_blank_frame_is_lost_and_bridged),
        cmocka_unit_test(doubles_of_any_size_with_gaps_are_tracked),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
