#include "unit.h"
#include "vision/levels.h"
#include "vision/mask.h"

TEST(the_threshold_follows_the_noise_and_has_a_floor) {
    assert_near(mask_threshold(40, 200), 2 * mask_threshold(20, 200), 1e-12);
    assert_true(mask_threshold(0, 200) > 1 && mask_threshold(0, 200) < 50);
    assert_true(isinf(mask_threshold(0, 0)));
}

TEST(the_mask_is_the_same_at_any_scale) {
    const float distances[] = {9, 9, -9, 11, -11, 11, 18, 0, 0, 0, 0, 17, NAN, 99, 99};
    const uint8_t expected[] = {0, 255, 255, 0, 0};
    const float scales[] = {1e-30F, 1, 1e30F};
    for (int s = 0; s < 3; s++) {
        float frame[15];
        float background[15];
        for (int i = 0; i < 15; i++) {
            background[i] = 100 * scales[s];
            frame[i] = (100 + distances[i]) * scales[s];
        }
        uint8_t mask[5];
        mask_pixels(frame, background, 5, 3, 10.0 * scales[s], mask);
        assert_memory_equal(mask, expected, sizeof mask);
    }
}

TEST(the_cut_out_keeps_just_the_masked_pixels) {
    uint64_t seed = 4;
    for (int trial = 0; trial < 200; trial++) {
        uint8_t mask[7];
        uint8_t frame[21];
        uint8_t cut_out[21];
        for (int i = 0; i < 21; i++) {
            frame[i] = (uint8_t)(1 + i);
            mask[i / 3] = random_below(&seed, 2) ? 255 : 0;
        }
        mask_cut_out(mask, frame, 7, 3, cut_out);
        for (int i = 0; i < 21; i++)
            assert_int_equal(cut_out[i], mask[i / 3] ? frame[i] : 0);
    }
}

TEST(quantizing_rounds_and_clips) {
    const float values[] = {-3, 0.49F, 0.51F, 254.6F, 1e20F, NAN};
    const uint8_t expected[] = {0, 0, 1, 255, 255, 0};
    uint8_t pixels[6];
    quantize_levels(values, 6, (level_range){0, 255}, SAMPLE_UINT8, pixels);
    assert_memory_equal(pixels, expected, sizeof pixels);
}

TEST(hot_pixels_set_the_contrast_only_of_a_flat_scene) {
    static float ramp[10000];
    static float flat[10000];
    for (int i = 0; i < 10000; i++)
        ramp[i] = i % 7 ? (float)(i % 101) : NAN;
    ramp[1] = flat[1] = 60000;
    assert_near(scene_contrast(SAMPLE_FLOAT, ramp, 10000), 98, 2);
    assert_near(scene_contrast(SAMPLE_FLOAT, flat, 10000), 60000, 0);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_threshold_follows_the_noise_and_has_a_floor),
        cmocka_unit_test(the_mask_is_the_same_at_any_scale),
        cmocka_unit_test(the_cut_out_keeps_just_the_masked_pixels),
        cmocka_unit_test(quantizing_rounds_and_clips),
        cmocka_unit_test(hot_pixels_set_the_contrast_only_of_a_flat_scene)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
