/* Legs, their plates and the panorama. The mean of a plate's keyframes stands in for its scene. */
#include <string.h>

#include "film.h"
#include "src/align/journey.h"
#include "src/align/panorama.h"

enum {
    ROOM = 40,
    PLATE = RS_LARGEST_PLATE * PIXELS
};

typedef struct tour {
    int legs;
    int64_t most_past;
    bool stops_at_cut;
    double worst_error; /* of a frame's background against the world, as a mean over its pixels */
    rs_panorama panorama;
} tour;

static void take_mean(const rs_journey *journey, rs_leg *leg, uint8_t *mean) {
    static uint8_t entries[RS_MOST_KEYFRAMES * PIXELS];
    static uint8_t missing[RS_MOST_KEYFRAMES * PIXELS];
    const int64_t pixels = leg->plate.shape.pixels;
    assert_true(pixels <= PLATE && leg->keyframes * pixels <= (int64_t)sizeof entries);
    rs_journey_mount(journey, leg, NULL, 2, entries, missing);
    for (int64_t i = 0; i < pixels; i++) {
        int sum = 0;
        int count = 0;
        for (int64_t k = 0; k < leg->keyframes; k++) {
            sum += entries[k * pixels + i];
            count += !missing[k * pixels + i];
        }
        assert_int_equal(leg->plate.views[i], count);
        mean[i] = (uint8_t)(count > 0 ? (sum + count / 2) / count : 0);
    }
}

static double background_error(const film *f, int frame, const uint8_t *background) {
    double sum = 0;
    for (int i = 0; i < PIXELS; i++) {
        const int y = i / WIDTH;
        const rs_point p = world_point(&f->script, frame, (rs_point){i % WIDTH + 0.5, y + 0.5});
        sum += fabs(background[i] - world_level(&f->script, frame, p, 0));
    }
    return sum / PIXELS;
}

static void walk_leg(const film *f, rs_journey *journey, rs_leg *leg, tour *t) {
    const rs_waypoint *first = rs_waiting_point(journey, 0);
    rs_easel easel;
    assert_true(rs_easel_open(&easel, &leg->plate, RANKSPLIT_UINT8, RANKSPLIT_UINT8));
    take_mean(journey, leg, easel.background);
    for (int k = 0; k < leg->plate.count; k++) {
        static uint8_t background[PIXELS];
        const rs_picture frame = {f->shape, first[k].frame};
        rs_plate_return_background(&leg->plate, k, &frame, &easel, RANKSPLIT_UINT8, background);
        t->worst_error = fmax(t->worst_error, background_error(f, (int)first[k].time, background));
    }
    assert_true(rs_panorama_add(&t->panorama, &leg->plate,
                                first->starts_shot ? NULL : &first->stride.back, RANKSPLIT_UINT8,
                                easel.background));
    t->stops_at_cut |= first->time > 0 && first->time == f->script.cut;
    t->legs++;
    rs_easel_close(&easel);
}

/* Frames are wiped once they are passed, as a stream would free them. */
static tour travel(script s) {
    const film f = shoot(s);
    static rs_journey journey;
    tour t = {0};
    assert_true(rs_journey_open(&journey, f.shape, ROOM));
    for (int64_t done = 0; done < s.frames;) {
        for (int64_t k = done + journey.waiting; k < s.frames && journey.waiting < ROOM; k++) {
            const rs_view frame = rs_columns(&f.frames, k, 1);
            rs_journey_extend(&journey, k, &frame);
        }
        rs_leg leg;
        assert_true(rs_journey_plan(&journey, done + journey.waiting == s.frames, &leg));
        walk_leg(&f, &journey, &leg, &t);
        assert_true(rs_journey_pass(&journey, &leg));
        done += leg.plate.count;
        memset((void *)f.frames.data, 0, done * PIXELS);
        t.most_past = journey.past > t.most_past ? journey.past : t.most_past;
        rs_plate_close(&leg.plate);
    }
    rs_journey_close(&journey);
    free_film(f);
    return t;
}

/* The world's own spread about its mean is some 12 levels, and the noise's 1.2. */
static const double small_error = 1.5;

TEST(shake_gives_long_legs_and_a_picture_of_a_frames_size) {
    tour t = travel((script){140, .shake = 4});
    assert_in_range(t.legs, 2, 5);
    assert_int_equal(t.most_past, RS_MOST_PAST_FRAMES);
    assert_near(t.worst_error, 0, small_error);
    assert_int_equal(rs_panorama_shape(&t.panorama).pixels, PIXELS);
    rs_panorama_close(&t.panorama);
}

TEST(a_zoom_gets_new_plates) {
    tour t = travel((script){ROOM, .zoom = 0.02});
    assert_true(t.legs >= 2);
    assert_near(t.worst_error, 0, small_error);
    rs_panorama_close(&t.panorama);
}

TEST(no_leg_learns_across_a_cut) {
    tour t = travel((script){70, .pan = 2, .cut = 33});
    assert_true(t.stops_at_cut);
    assert_near(t.worst_error, 0, small_error);
    assert_near(rs_panorama_shape(&t.panorama).width, WIDTH + 2 * 32, 1);
    rs_panorama_close(&t.panorama);
}

TEST(the_panorama_of_a_pan_is_the_world) {
    const script s = {50, .pan = 7};
    tour t = travel(s);
    assert_true(t.legs >= 2);
    assert_near(t.worst_error, 0, small_error);
    const rs_shape shape = rs_panorama_shape(&t.panorama);
    assert_near(shape.width, WIDTH + 7 * 49, 1);
    assert_near(shape.height, HEIGHT, 1);
    static float picture[RS_LARGEST_PANORAMA * PIXELS];
    assert_true(rs_panorama_paint(&t.panorama, RANKSPLIT_FLOAT, picture));
    double error = 0;
    for (int i = 0; i < shape.pixels; i++) {
        const int64_t y = i / shape.width;
        const rs_point p = {(double)(i % shape.width) + 0.5, (double)y + 0.5};
        error += fabs(picture[i] - world_level(&s, 0, p, 0));
    }
    assert_near(error / (double)shape.pixels, 0, small_error);
    rs_panorama_close(&t.panorama);
}

TEST(the_panorama_of_an_endless_pan_is_bounded) {
    tour t = travel((script){70, .pan = 30});
    assert_in_range(rs_panorama_shape(&t.panorama).pixels, 4 * PIXELS,
                    RS_LARGEST_PANORAMA * PIXELS);
    rs_panorama_close(&t.panorama);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(shake_gives_long_legs_and_a_picture_of_a_frames_size),
        cmocka_unit_test(a_zoom_gets_new_plates),
        cmocka_unit_test(no_leg_learns_across_a_cut),
        cmocka_unit_test(the_panorama_of_a_pan_is_the_world),
        cmocka_unit_test(the_panorama_of_an_endless_pan_is_bounded),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
