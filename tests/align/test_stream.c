/* A moving camera through the public stream, against the true masks and backgrounds. */
#include <string.h>

#include "film.h"
#include "ranksplit/stream.h"

enum {
    MOST_FRAMES = 80
};

typedef struct outcome {
    uint8_t masks[MOST_FRAMES * PIXELS];
    uint8_t backgrounds[MOST_FRAMES * PIXELS];
} outcome;

static outcome found;
static outcome other;

static ranksplit_stream_settings settings_for(const film *f) {
    ranksplit_stream_settings s;
    ranksplit_default_stream_settings(&s, sizeof s);
    s.width = WIDTH;
    s.height = HEIGHT;
    s.outputs |= RANKSPLIT_WANT_MODEL | RANKSPLIT_WANT_PICTURE;
    s.rounded_background = 1;
    s.context = (void *)f;
    return s;
}

static int peek(const int64_t *frames, int64_t count, void *entries, void *context) {
    for (int64_t k = 0; k < count; k++) {
        const rs_view frame = rs_columns(&((const film *)context)->frames, frames[k], 1);
        rs_view_copy(&frame, (uint8_t *)entries + k * PIXELS, NULL);
    }
    return 1;
}

static void take_batches(ranksplit_stream *stream, outcome *kept) {
    for (;;) {
        ranksplit_batch *batch = NULL;
        assert_int_equal(ranksplit_stream_take(stream, &batch, NULL), RANKSPLIT_OK);
        if (batch == NULL) {
            return;
        }
        memcpy(kept->masks + batch->first * PIXELS, batch->mask, batch->count * PIXELS);
        memcpy(kept->backgrounds + batch->first * PIXELS, batch->background, batch->count * PIXELS);
        ranksplit_batch_free(batch);
    }
}

/* Feeds so many frames at a time, or lends them all for 0. Free the stream. */
static ranksplit_stream *run(const film *f, ranksplit_stream_settings settings, int at_a_time,
                             outcome *kept) {
    ranksplit_stream *stream = NULL;
    assert_int_equal(ranksplit_stream_create(&settings, &stream, NULL), RANKSPLIT_OK);
    const ranksplit_matrix all = rs_public_matrix(&f->frames);
    assert_true(at_a_time > 0 || ranksplit_stream_lend(stream, &all, NULL) == RANKSPLIT_OK);
    for (int64_t first = 0; at_a_time > 0 && first < all.cols; first += at_a_time) {
        const rs_view some = rs_columns(
            &f->frames, first, first + at_a_time < all.cols ? at_a_time : all.cols - first);
        const ranksplit_matrix matrix = rs_public_matrix(&some);
        assert_int_equal(ranksplit_stream_feed(stream, &matrix, NULL), RANKSPLIT_OK);
        take_batches(stream, kept);
    }
    ranksplit_stream_end(stream);
    take_batches(stream, kept);
    assert_int_equal(ranksplit_stream_get_info(stream)->taken, all.cols);
    return stream;
}

static double f_measure(const script *s, const outcome *kept) {
    double both = 0;
    double total = 0;
    for (int i = 0; i < s->frames * PIXELS; i++) {
        const bool is_true = is_on_ball(s, i / PIXELS, i % WIDTH, i % PIXELS / WIDTH);
        both += is_true && kept->masks[i] != 0;
        total += is_true + (kept->masks[i] != 0);
    }
    return 2 * both / total;
}

/* The mean over the pixels that the ball hides, of which the frame itself shows nothing. */
static double hidden_error(const script *s, const outcome *kept) {
    double sum = 0;
    double count = 0;
    for (int i = 0; i < s->frames * PIXELS; i++) {
        const int y = i % PIXELS / WIDTH;
        if (is_on_ball(s, i / PIXELS, i % WIDTH, y)) {
            const rs_point p = world_point(s, i / PIXELS, (rs_point){i % WIDTH + 0.5, y + 0.5});
            sum += fabs(kept->backgrounds[i] - world_level(s, i / PIXELS, p, 0));
            count++;
        }
    }
    return sum / count;
}

TEST(shake_pan_zoom_and_a_cut_need_no_setting) {
    const script scripts[] = {{40, .shake = 6, .radius = 12, .speed = 3},
                              {40, .pan = 6, .radius = 12, .speed = 1},
                              {40, .zoom = 0.012, .radius = 12, .speed = 3},
                              {60, .pan = 3, .cut = 31, .radius = 12, .speed = 1.5}};
    for (int k = 0; k < COUNT(scripts); k++) {
        const script *s = &scripts[k];
        const film f = shoot(*s);
        ranksplit_stream *stream = run(&f, settings_for(&f), 1, &found);
        const ranksplit_stream_info *info = ranksplit_stream_get_info(stream);
        assert_near(f_measure(s, &found), 1, 0.06);
        assert_near(hidden_error(s, &found), 0, 6);
        assert_true(info->aligned_frames == s->frames && info->lost_frames == 0);
        assert_int_equal(info->cuts, s->cut > 0);
        assert_null(ranksplit_stream_advice(stream, 0));
        assert_int_equal(ranksplit_model_get_info(ranksplit_stream_get_model(stream))->length,
                         PIXELS);
        if (s->zoom == 0) {
            assert_near(info->picture_width, WIDTH + s->pan * ((s->cut ? s->cut : s->frames) - 1),
                        2);
        }
        ranksplit_stream_free(stream);
        free_film(f);
    }
}

TEST(threads_batches_and_the_way_in_change_nothing) {
    const film f = shoot((script){30, .pan = 5, .shake = 1, .radius = 12, .speed = 1});
    ranksplit_settings solver;
    ranksplit_unstated_settings(&solver, sizeof solver);
    for (int way = 0; way < 3; way++) {
        ranksplit_stream_settings settings = settings_for(&f);
        solver.threads = 1 + way;
        settings.solver = &solver;
        settings.stretch = 18;
        settings.batch_length = 1 + 6 * way;
        settings.peek = way == 1 ? peek : NULL;
        settings.expected = way == 1 ? f.script.frames : 0;
        ranksplit_stream_free(run(&f, settings, (way + 1) % 3, way == 0 ? &found : &other));
        assert_true(way == 0 || memcmp(found.masks, other.masks, f.frames.cols * PIXELS) == 0);
        assert_true(way == 0 ||
                    memcmp(found.backgrounds, other.backgrounds, f.frames.cols * PIXELS) == 0);
    }
    free_film(f);
}

TEST(a_still_camera_is_left_alone_until_it_moves) {
    const film f = shoot((script){48, .pan = 4, .start = 30, .radius = 12, .speed = 1.5});
    ranksplit_stream_settings settings = settings_for(&f);
    settings.stretch = 24;
    ranksplit_stream *stream = run(&f, settings, 1, &found);
    assert_int_equal(ranksplit_stream_get_info(stream)->aligned_frames, 24);
    ranksplit_stream_free(stream);
    settings.align = RANKSPLIT_ALIGN_OFF;
    stream = run(&f, settings, 1, &other);
    assert_int_equal(ranksplit_stream_get_info(stream)->aligned_frames, 0);
    assert_memory_equal(found.backgrounds, other.backgrounds, 24 * (size_t)PIXELS);
    assert_near(f_measure(&f.script, &found), 1, 0.08);
    ranksplit_stream_free(stream);
    free_film(f);
}

/* Its keyframes share too little of a view to match. */
TEST(a_fast_pan_is_seen_in_consecutive_frames) {
    const film f = shoot((script){140, .pan = 56});
    ranksplit_stream_settings settings = settings_for(&f);
    ranksplit_stream *stream = NULL;
    ranksplit_batch *batch = NULL;
    const ranksplit_matrix all = rs_public_matrix(&f.frames);
    assert_int_equal(ranksplit_stream_create(&settings, &stream, NULL), RANKSPLIT_OK);
    assert_int_equal(ranksplit_stream_lend(stream, &all, NULL), RANKSPLIT_OK);
    assert_int_equal(ranksplit_stream_take(stream, &batch, NULL), RANKSPLIT_OK);
    assert_true(ranksplit_stream_get_info(stream)->aligned_frames > 0);
    ranksplit_batch_free(batch);
    ranksplit_stream_free(stream);
    free_film(f);
}

TEST(a_model_splits_the_frames_of_a_camera_that_shakes) {
    const film f = shoot((script){40, .shake = 6, .radius = 12, .speed = 3});
    ranksplit_stream_settings settings = settings_for(&f);
    ranksplit_stream *learnt = run(&f, settings, 0, &found);
    settings.model = ranksplit_stream_get_model(learnt);
    ranksplit_stream *stream = run(&f, settings, 3, &found);
    assert_true(ranksplit_stream_get_info(stream)->aligned_frames >= 32);
    assert_near(f_measure(&f.script, &found), 1, 0.06);
    assert_near(hidden_error(&f.script, &found), 0, 8);
    ranksplit_stream_free(stream);
    ranksplit_stream_free(learnt);
    free_film(f);
}

TEST(a_region_stays_with_the_frame) {
    const film f = shoot((script){30, .pan = 3, .radius = 12, .speed = 4});
    static uint8_t region[PIXELS];
    for (int i = 0; i < PIXELS; i++) {
        region[i] = i % WIDTH >= 60;
    }
    ranksplit_stream_settings settings = settings_for(&f);
    settings.region = region;
    ranksplit_stream_free(run(&f, settings, 4, &found));
    for (int i = 0; i < f.script.frames * PIXELS; i++) {
        if (!region[i % PIXELS]) {
            assert_int_equal(found.masks[i], 0);
            assert_int_equal(found.backgrounds[i], ((const uint8_t *)f.frames.data)[i]);
        }
    }
    assert_int_equal(found.masks[15 * PIXELS + 66 * WIDTH + 80], 255);
    free_film(f);
}

static void assert_advises(const film *f, ranksplit_stream_settings settings, const char *words) {
    ranksplit_stream *stream = run(f, settings, 0, &found);
    const char *advice = ranksplit_stream_advice(stream, 0);
    assert_true(advice != NULL && strstr(advice, words) != NULL);
    ranksplit_stream_free(stream);
}

TEST(advice_says_what_to_try) {
    const film f = shoot((script){24, .pan = 3});
    ranksplit_stream_settings settings = settings_for(&f);
    settings.names_flags = 1;
    settings.refine = 0;
    settings.solve = RANKSPLIT_SOLVE_KEYFRAMES;
    assert_advises(&f, settings, "leave out --no-refine");
    settings = settings_for(&f);
    assert_int_equal(ranksplit_stream_resolve(&settings, NULL, NULL, &settings.memory_limit, NULL),
                     RANKSPLIT_OK);
    assert_advises(&f, settings, "raise memory_limit");
    memset((uint8_t *)f.frames.data + 18 * (size_t)PIXELS, 90, 6 * (size_t)PIXELS);
    assert_advises(&f, settings_for(&f), "followed in 6 of 24 frames");
    free_film(f);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(shake_pan_zoom_and_a_cut_need_no_setting),
        cmocka_unit_test(threads_batches_and_the_way_in_change_nothing),
        cmocka_unit_test(a_still_camera_is_left_alone_until_it_moves),
        cmocka_unit_test(a_fast_pan_is_seen_in_consecutive_frames),
        cmocka_unit_test(a_model_splits_the_frames_of_a_camera_that_shakes),
        cmocka_unit_test(a_region_stays_with_the_frame),
        cmocka_unit_test(advice_says_what_to_try),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
