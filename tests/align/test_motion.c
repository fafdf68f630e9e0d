/* What counts as a moving camera, and what does not. */
#include "film.h"
#include "src/align/motion.h"

enum {
    FRAMES = 33
};

static rs_motion judge(const rs_view *frames, rs_shape shape) {
    rs_motion motion = RS_CAMERA_UNKNOWN;
    assert_true(rs_judge_motion(frames, shape, frames->cols, &motion));
    return motion;
}

static rs_motion judge_script(script s) {
    const film f = shoot(s);
    const rs_motion motion = judge(&f.frames, f.shape);
    free_film(f);
    return motion;
}

TEST(shake_drift_pan_and_zoom_count) {
    const script scripts[] = {{FRAMES, .shake = 2, .radius = 20, .speed = 4},
                              {FRAMES, .pan = 0.1},
                              {FRAMES, .pan = 4, .colour = true},
                              {FRAMES, .pan = 40},
                              {FRAMES, .zoom = 0.005},
                              {FRAMES, .pan = 3, .start = 28}};
    for (int k = 0; k < COUNT(scripts); k++) {
        assert_int_equal(judge_script(scripts[k]), RS_CAMERA_MOVES);
    }
}

TEST(objects_and_cuts_do_not) {
    assert_int_equal(judge_script((script){FRAMES, .radius = 10, .speed = 4}), RS_CAMERA_STANDS);
    assert_int_equal(judge_script((script){FRAMES, .radius = 62, .speed = 1}), RS_CAMERA_STANDS);
    assert_int_equal(judge_script((script){FRAMES, .cut = 15}), RS_CAMERA_STANDS);
    assert_int_equal(judge_script((script){4, .radius = 30, .speed = 40}), RS_CAMERA_STANDS);
}

static rs_motion judge_formula(double (*level)(double x, double y, int frame)) {
    static float entries[FRAMES][HEIGHT][WIDTH];
    uint64_t seed = 5;
    for (int frame = 0; frame < FRAMES; frame++) {
        for (int i = 0; i < PIXELS; i++) {
            const int y = i / WIDTH;
            entries[frame][y][i % WIDTH] =
                (float)(level(i % WIDTH, y, frame) + random_below(&seed, 5));
        }
    }
    const rs_view frames = rs_packed(entries, RANKSPLIT_FLOAT, PIXELS, FRAMES);
    return judge(&frames, rs_frame_shape(WIDTH, HEIGHT, 1));
}

static double plain(double x, double y, int frame) {
    return 100 + 0.3 * x + 0.1 * y + frame;
}

/* They all travel to the right, and change their shape within a few frames. */
static double waves(double x, double y, int frame) {
    const double fresh = frame % 5 / 5.0;
    return 100 * (1 - fresh) * bumps((x - 2 * frame) / 6, y / 4, frame / 5) +
           100 * fresh * bumps((x - 2 * frame) / 6, y / 4, frame / 5 + 1);
}

/* One in each square of 20 pixels, all adrift together. */
static double particles(double x, double y, int frame) {
    const double u = (x + 0.7 * frame) / 20;
    const double v = y / 20;
    const double dx = 20 * (u - floor(u)) - 5 - 10 * bumps(floor(u), floor(v), 1);
    const double dy = 20 * (v - floor(v)) - 5 - 10 * bumps(floor(u), floor(v), 2);
    return 150 - 50 * exp(-(dx * dx + dy * dy) / 5);
}

static double wandering_lamp(double x, double y, int frame) {
    const double distance = hypot(x - 5 * frame, y - 60) / 50;
    return (50 + 100 * bumps(x / 5, y / 5, 3)) * (0.3 + exp(-distance * distance));
}

TEST(noise_waves_particles_and_light_do_not) {
    assert_int_not_equal(judge_formula(plain), RS_CAMERA_MOVES);
    assert_int_not_equal(judge_formula(waves), RS_CAMERA_MOVES);
    assert_int_not_equal(judge_formula(particles), RS_CAMERA_MOVES);
    assert_int_equal(judge_formula(wandering_lamp), RS_CAMERA_STANDS);
}

TEST(frames_too_small_to_match_stand) {
    const film f = shoot((script){8, .pan = 3});
    assert_int_equal(judge(&f.frames, rs_frame_shape(PIXELS / 4, 4, 1)), RS_CAMERA_STANDS);
    free_film(f);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(shake_drift_pan_and_zoom_count),
        cmocka_unit_test(objects_and_cuts_do_not),
        cmocka_unit_test(noise_waves_particles_and_light_do_not),
        cmocka_unit_test(frames_too_small_to_match_stand),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
