/* Resampling, against pictures that are formulas. */
#include <string.h>

#include "film.h"
#include "src/align/warp.h"

enum {
    SIDE = 300, /* not a whole number of spans */
    ROWS = 7,
    LENGTH = 3 * SIDE * ROWS
};

static const rs_homography slanted = {{{0.9, 0.1, 40.3}, {0.004, 1.1, -0.7}, {1e-4, 0, 1}}};

/* Bilinear interpolation is exact on it. */
static double ramp(rs_point p, int channel) {
    return 0.5 * p.x + 9 * p.y + 15 * channel;
}

/* A step of 2 puts rubbish between the entries. It lasts until the next call. */
static rs_picture draw_ramp(ranksplit_type type, int channels, int step, double gain) {
    static double memory[2 * LENGTH];
    memset(memory, 0x7F, sizeof memory);
    const rs_shape shape = rs_frame_shape(SIDE, ROWS, channels);
    for (int i = 0; i < shape.length; i++) {
        const int row = i / channels / SIDE;
        const double level =
            gain * ramp((rs_point){i / channels % SIDE + 0.5, row + 0.5}, i % channels);
        rs_store_run(memory, type, (int64_t)i * step, 1, &level, 1);
    }
    return (rs_picture){shape, {memory, type, shape.length, 1, step, 1}};
}

TEST(every_type_and_layout_is_interpolated) {
    const double gains[] = {1, 257, 1e30, 7e305};
    for (int variant = 0; variant < 16; variant++) {
        const ranksplit_type type = variant % 4;
        const int channels = variant / 4 % 2 ? 3 : 1;
        const rs_picture source = draw_ramp(type, channels, 1 + variant / 8, gains[type]);
        static double entries[LENGTH];
        static uint8_t missing[LENGTH];
        rs_warp(&source, &slanted, source.shape, entries, missing);
        const rs_view warped = rs_packed(entries, type, source.shape.length, 1);
        int inner = 0;
        for (int i = 0; i < source.shape.length; i++) {
            const int row = i / channels / SIDE;
            const double x = i / channels % SIDE + 0.5;
            const double y = row + 0.5;
            const rs_point p = {(0.9 * x + 0.1 * y + 40.3) / (1 + 1e-4 * x),
                                (0.004 * x + 1.1 * y - 0.7) / (1 + 1e-4 * x)};
            const double margin = fmin(SIDE - p.x, fmin(p.y, ROWS - p.y));
            assert_true(missing[i] == (margin < 0) || fabs(margin) < 0.01);
            if (margin > 0.5) {
                assert_near(rs_view_entry(&warped, i, 0) / gains[type], ramp(p, i % channels),
                            type == RANKSPLIT_UINT8 ? 1.1 : 0.08);
                inner++;
            }
        }
        assert_true(inner > source.shape.length / 2);
    }
}

/* Such maps take the path for spans that are only shifted, which 16-bit entries never do. */
TEST(bytes_that_are_hardly_bent_come_out_as_words_do) {
    static uint8_t bytes[2][LENGTH];
    static uint16_t words[2][LENGTH];
    static uint8_t missing[2][LENGTH];
    static uint8_t inside[SIDE * ROWS];
    uint64_t seed = 1;
    for (int i = 0; i < LENGTH; i++) {
        words[0][i] = bytes[0][i] = (uint8_t)random_below(&seed, 256);
        inside[i / 3] = i / 3 % 211 != 0;
    }
    for (int trial = 0; trial < 20; trial++) {
        const rs_shape shape = rs_frame_shape(SIDE, ROWS, trial % 2 ? 3 : 1);
        const double bend = (trial - 10) / 1013.0;
        const rs_homography map = {
            {{1 + bend, 0, 0.37 * trial - 3}, {bend / 2, 1, 0.113}, {0, 0, 1}}};
        const rs_picture narrow = {shape, rs_packed(bytes[0], RANKSPLIT_UINT8, shape.length, 1),
                                   inside};
        const rs_picture wide = {shape, rs_packed(words[0], RANKSPLIT_UINT16, shape.length, 1),
                                 inside};
        rs_warp(&narrow, &map, shape, bytes[1], missing[0]);
        rs_warp(&wide, &map, shape, words[1], missing[1]);
        assert_memory_equal(missing[0], missing[1], shape.length);
        for (int i = 0; i < shape.length; i++) {
            assert_near(bytes[1][i], words[1][i], 8); /* a 64th of a pixel along both axes */
        }
    }
}

TEST(a_whole_shift_copies) {
    const rs_picture source = draw_ramp(RANKSPLIT_UINT8, 3, 1, 1);
    const rs_homography shift = rs_zoom_and_shift(1, 0, 2);
    static uint8_t entries[LENGTH];
    rs_warp(&source, &shift, source.shape, entries, NULL);
    const size_t row = 3 * (size_t)SIDE;
    assert_memory_equal(entries, (const uint8_t *)source.entries.data + 2 * row, (ROWS - 2) * row);
    assert_int_equal(entries[LENGTH - 1], 0);
}

TEST(what_draws_on_a_missing_entry_is_missing) {
    static uint8_t marks[LENGTH];
    static uint8_t inside[SIDE * ROWS];
    static uint8_t entries[LENGTH];
    static uint8_t missing[LENGTH];
    rs_picture source = draw_ramp(RANKSPLIT_UINT8, 3, 1, 1);
    memset(inside, 255, sizeof inside);
    inside[SIDE + 20] = 0;
    marks[3 * (SIDE + 10) + 1] = 9;
    source.entries.missing = marks;
    source.inside = inside;
    const rs_homography shift = rs_zoom_and_shift(1, 0.25, 0);
    rs_warp(&source, &shift, source.shape, entries, missing);
    for (int i = 0; i < LENGTH; i++) {
        const int x = i / 3 - SIDE;
        assert_int_equal(missing[i], x == 19 || x == 20 || (i % 3 == 1 && (x == 9 || x == 10)));
    }
}

TEST(nothing_is_seen_behind_the_camera) {
    const rs_picture source = draw_ramp(RANKSPLIT_UINT8, 1, 1, 1);
    const rs_homography behind = {{{-1, 0, 0}, {0, -1, 0}, {0, 0, -1}}};
    static uint8_t entries[LENGTH];
    static uint8_t missing[LENGTH];
    rs_warp(&source, &behind, source.shape, entries, missing);
    assert_null(memchr(missing, 0, source.shape.length));
    assert_true(isinf(rs_box_area(rs_map_bounds(&behind, SIDE, ROWS))));
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_type_and_layout_is_interpolated),
        cmocka_unit_test(bytes_that_are_hardly_bent_come_out_as_words_do),
        cmocka_unit_test(a_whole_shift_copies),
        cmocka_unit_test(what_draws_on_a_missing_entry_is_missing),
        cmocka_unit_test(nothing_is_seen_behind_the_camera),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
