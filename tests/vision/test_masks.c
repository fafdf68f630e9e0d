/* The masks of drawn clips through the public calls, against their true masks. */
#include "clip.h"

#include <string.h>

static double score_of(script story, bool refine) {
    clip *movie = draw(story);
    movie->settings.refine = refine;
    ranksplit_model_free(learn(movie, 1));
    return f_measure(movie);
}

/* For an F-measure, which is at most 1. It fails on NaN too. */
#define assert_at_least(value, least) assert_near(value, 1, 1 - (least))

static int count_marked(const uint8_t *masks, int64_t count) {
    int marked = 0;
    for (int64_t i = 0; i < count; i++) {
        marked += masks[i] != 0;
    }
    return marked;
}

TEST(every_type_and_scale_gives_the_true_masks) {
    const script stories[] = {{.seed = 1},
                              {.colour = true},
                              {.type = RANKSPLIT_UINT16, .offset = 30000},
                              {.type = RANKSPLIT_FLOAT, .scale = 1e-20, .offset = -8e-19},
                              {.type = RANKSPLIT_DOUBLE, .scale = 1e200}};
    for (size_t i = 0; i < sizeof stories / sizeof *stories; i++) {
        assert_at_least(score_of(stories[i], true), 0.97);
        assert_at_least(score_of(stories[i], false), 0.97);
    }
}

TEST(neighbours_decide_for_missing_pixels) {
    assert_at_least(score_of((script){.type = RANKSPLIT_FLOAT, .missing = 0.2}, true), 0.95);
    assert_at_least(
        score_of((script){.colour = true, .type = RANKSPLIT_FLOAT, .missing = 0.1}, true), 0.95);
}

TEST(ripples_and_light_are_background) {
    assert_at_least(score_of((script){.ripples = 20}, true), 0.95);
    assert_at_least(score_of((script){.dimming = 0.6}, true), 0.97);
    assert_at_least(score_of((script){.lamp_from = 30}, true), 0.95);
}

TEST(an_empty_scene_has_next_to_no_foreground) {
    clip *movie = draw((script){.is_empty = true, .ripples = 15});
    ranksplit_model_free(learn(movie, 1));
    assert_in_range(count_marked(movie->masks, sizeof movie->masks), 0, FRAMES * PIXELS / 2000);
}

TEST(a_figure_that_stands_for_most_of_the_clip_is_foreground) {
    const script story = {.stands_from = 12, .stands_until = FRAMES};
    assert_at_least(score_of(story, true), 0.97);
    assert_true(score_of(story, false) < 0.8);
}

static double score_after(script before, script story) {
    ranksplit_model *previous = learn(draw(before), 1);
    clip *movie = draw(story);
    movie->settings.previous = previous;
    ranksplit_model_free(learn(movie, 1));
    ranksplit_model_free(previous);
    return f_measure(movie);
}

TEST(a_window_inherits_what_a_figure_hides_throughout) {
    const script standing = {.stands_until = FRAMES, .seed = 2};
    assert_true(score_of(standing, true) < 0.8);
    assert_at_least(score_after((script){.scale = 0.7}, standing), 0.97);
}

TEST(a_window_inherits_neither_a_ghost_nor_another_scene) {
    assert_at_least(score_after((script){.stands_until = FRAMES}, (script){.seed = 3}), 0.97);
    assert_at_least(score_after((script){.is_other_wall = true}, (script){.seed = 3}), 0.97);
}

TEST(a_model_splits_new_frames_in_new_light) {
    static double background[FRAMES * PIXELS];
    for (int refine = 0; refine < 2; refine++) {
        clip *movie = draw((script){.seed = 4});
        movie->settings.refine = refine;
        ranksplit_model *model = learn(movie, 1);
        movie = draw((script){.dimming = 0.4, .stands_until = FRAMES, .seed = 5});
        split(model, &movie->matrix, 1,
              (ranksplit_parts){.low_rank = background, .mask = movie->masks});
        assert_at_least(f_measure(movie), 0.97);
        for (int i = 0; i < FRAMES * PIXELS; i++) {
            assert_near(background[i], movie->wall[i], 5);
        }
        ranksplit_model_free(model);
    }
}

TEST(a_figure_that_has_left_since_the_fit_leaves_no_ghost) {
    ranksplit_model *model = learn(draw((script){.stands_until = FRAMES}), 1);
    clip *movie = draw((script){.seed = 6});
    split(model, &movie->matrix, 1, (ranksplit_parts){.mask = movie->masks});
    assert_at_least(f_measure(movie), 0.97);
    ranksplit_model_free(model);
}

TEST(more_sensitivity_finds_more) {
    clip *movie = draw((script){.ripples = 10});
    ranksplit_model *model = learn(movie, 1);
    const double sensitivities[] = {0.01, 1, 3};
    int before = -1;
    for (int i = 0; i < 3; i++) {
        split(model, &movie->matrix, sensitivities[i], (ranksplit_parts){.mask = movie->masks});
        const int marked = count_marked(movie->masks, sizeof movie->masks);
        assert_true(marked > before);
        before = marked;
    }
    ranksplit_model_free(model);
}

TEST(threads_chunks_and_layout_change_no_mask) {
    static uint8_t masks[FRAMES * PIXELS];
    static uint8_t by_row[FRAMES * PIXELS];
    clip *movie = draw((script){.ripples = 20, .stands_until = 30});
    ranksplit_model *model = learn(movie, 3);
    assert_true(count_marked(movie->masks, sizeof masks) > 0);
    memcpy(masks, movie->masks, sizeof masks);
    ranksplit_model_free(learn(movie, 1));
    assert_memory_equal(masks, movie->masks, sizeof masks);
    for (int i = 0; i < FRAMES * PIXELS; i++) {
        by_row[i % PIXELS * FRAMES + i / PIXELS] = ((const uint8_t *)movie->data)[i];
    }
    for (int64_t frame = 0; frame < FRAMES; frame++) {
        const ranksplit_matrix one = {
            sizeof one, by_row + frame, RANKSPLIT_UINT8, RANKSPLIT_ROW_MAJOR, PIXELS, 1, FRAMES,
            NULL};
        split(model, &one, 1, (ranksplit_parts){.mask = movie->masks + frame * PIXELS});
    }
    assert_memory_equal(masks, movie->masks, sizeof masks);
    ranksplit_model_free(model);
}

TEST(a_model_reads_only_the_frames_that_it_lists) {
    enum {
        LONG = 2 * FRAMES
    };
    static uint8_t twice[LONG * PIXELS];
    static uint8_t masks[2][FRAMES * PIXELS];
    const clip *movie = draw((script){.ripples = 10, .lamp_from = 30});
    memcpy(twice, movie->data, sizeof twice / 2);
    memcpy(twice + sizeof twice / 2, movie->data, sizeof twice / 2);
    ranksplit_matrix frames = movie->matrix;
    frames.data = twice;
    frames.cols = LONG;
    ranksplit_result *result = solve_frames(&frames, 1);
    int64_t picked[RANKSPLIT_MOST_MODEL_FRAMES];
    const int64_t count = ranksplit_model_pick_frames(&movie->settings, LONG, picked);
    assert_in_range(count, 1, LONG - 1);
    for (int pass = 0; pass < 2; pass++) {
        ranksplit_model *model = NULL;
        assert_int_equal(ranksplit_model_create(result, &movie->settings, &model, NULL),
                         RANKSPLIT_OK);
        split(model, &movie->matrix, 1, (ranksplit_parts){.mask = masks[pass]});
        ranksplit_model_free(model);
        for (int64_t frame = 0, next = 0; frame < LONG; frame++) {
            if (next < count && picked[next] == frame) {
                next++;
            } else {
                memset(twice + frame * PIXELS, 255, PIXELS);
            }
        }
    }
    assert_memory_equal(masks[0], masks[1], sizeof masks[0]);
    ranksplit_result_free(result);
}

TEST(a_region_is_masked_and_the_rest_passes_through) {
    static uint8_t region[PIXELS];
    static double inside[FRAMES * PIXELS];
    static double parts[2][FRAMES * PIXELS];
    static uint8_t masks[FRAMES * PIXELS];
    clip *movie = draw((script){.type = RANKSPLIT_DOUBLE});
    const ranksplit_matrix whole = movie->matrix;
    int64_t count = 0;
    for (int i = 0; i < FRAMES * PIXELS; i++) {
        region[i % PIXELS] = i % WIDTH >= 20;
        if (region[i % PIXELS]) {
            inside[count++] = movie->data[i];
        } else {
            movie->truth[i] = 0;
        }
    }
    movie->matrix.data = inside;
    movie->matrix.rows = count / FRAMES;
    movie->settings.region = region;
    ranksplit_model *model = learn(movie, 1);
    assert_at_least(f_measure(movie), 0.97);
    movie->data[0] = INFINITY;
    split(model, &whole, 1,
          (ranksplit_parts){.low_rank = parts[0], .sparse = parts[1], .mask = masks});
    assert_memory_equal(masks, movie->masks, sizeof masks);
    for (int i = 0; i < FRAMES * PIXELS; i++) {
        if (region[i % PIXELS]) {
            assert_near(parts[0][i], movie->wall[i], 5);
        } else {
            assert_true(parts[0][i] == movie->data[i] && parts[1][i] == 0 && masks[i] == 0);
        }
    }
    ranksplit_model_free(model);
}

TEST(still_clips_of_any_size_have_no_foreground) {
    const int64_t sizes[][3] = {{1, 1, 1},  {1, 9, 2},   {9, 1, 3},
                                {2, 2, 40}, {20, 15, 1}, {7, 5, 70}};
    clip *movie = draw((script){.colour = true});
    for (int i = 0; i < 24; i++) {
        const int64_t *size = sizes[i / 4];
        memset(movie->data, i % 2 ? 90 : 0, sizeof movie->data);
        movie->settings.refine = i / 2 % 2;
        movie->settings.width = size[0];
        movie->settings.height = size[1];
        movie->matrix.rows = size[0] * size[1] * 3;
        movie->matrix.cols = size[2];
        ranksplit_model_free(learn(movie, 2));
        /* For one frame, L = 0 is as good an optimum as L = M. */
        if (movie->settings.refine || size[2] > 1) {
            assert_int_equal(count_marked(movie->masks, size[0] * size[1] * size[2]), 0);
        }
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_type_and_scale_gives_the_true_masks),
        cmocka_unit_test(neighbours_decide_for_missing_pixels),
        cmocka_unit_test(ripples_and_light_are_background),
        cmocka_unit_test(an_empty_scene_has_next_to_no_foreground),
        cmocka_unit_test(a_figure_that_stands_for_most_of_the_clip_is_foreground),
        cmocka_unit_test(a_window_inherits_what_a_figure_hides_throughout),
        cmocka_unit_test(a_window_inherits_neither_a_ghost_nor_another_scene),
        cmocka_unit_test(a_model_splits_new_frames_in_new_light),
        cmocka_unit_test(a_figure_that_has_left_since_the_fit_leaves_no_ghost),
        cmocka_unit_test(more_sensitivity_finds_more),
        cmocka_unit_test(threads_chunks_and_layout_change_no_mask),
        cmocka_unit_test(a_model_reads_only_the_frames_that_it_lists),
        cmocka_unit_test(a_region_is_masked_and_the_rest_passes_through),
        cmocka_unit_test(still_clips_of_any_size_have_no_foreground)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
