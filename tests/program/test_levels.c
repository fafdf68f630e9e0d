#include "cli/output/levels.h"
#include "unit.h"

TEST(the_cut_out_keeps_just_the_masked_pixels) {
    uint64_t seed = 4;
    for (int trial = 0; trial < 200; trial++) {
        uint8_t mask[7];
        uint8_t cut_out[21];
        for (int i = 0; i < 21; i++) {
            cut_out[i] = (uint8_t)(1 + i);
            mask[i / 3] = random_below(&seed, 2) ? 255 : 0;
        }
        keep_under_mask(mask, 7, 3, cut_out);
        for (int i = 0; i < 21; i++)
            assert_int_equal(cut_out[i], mask[i / 3] ? 1 + i : 0);
    }
}

TEST(quantizing_rounds_and_clips) {
    const float values[] = {-3, 0.49F, 0.51F, 254.6F, 1e20F, NAN};
    const uint8_t expected[] = {0, 0, 1, 255, 255, 0};
    uint8_t pixels[6];
    quantize_levels(SAMPLE_FLOAT, values, 6, (level_range){0, 255}, SAMPLE_UINT8, pixels);
    assert_memory_equal(pixels, expected, sizeof pixels);
}

TEST(doubles_keep_differences_that_a_float_would_lose) {
    const double values[] = {1e12, 1e12 + 1, 1e12 + 200, 1e300, -1e300, NAN};
    const uint8_t expected[] = {0, 1, 200, 255, 0, 0};
    uint8_t pixels[6];
    quantize_levels(SAMPLE_DOUBLE, values, 6, (level_range){1e12, 1e12 + 255}, SAMPLE_UINT8,
                    pixels);
    assert_memory_equal(pixels, expected, sizeof pixels);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_cut_out_keeps_just_the_masked_pixels),
        cmocka_unit_test(quantizing_rounds_and_clips),
        cmocka_unit_test(doubles_keep_differences_that_a_float_would_lose)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
